"""Files of lifetimes and of maintenance histories."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from numeric.errors import InputError
from numeric.samples import TYPES, Histories, Lifetimes
from wearout.files.table import Table, read_table


def read_lifetimes(data: Any, *, encoding: str | None = None, decimal: str | None = None) -> Lifetimes:
    """The column `time`, and optionally `event` and `entry`."""
    if isinstance(data, Lifetimes):
        return data
    if not isinstance(data, str | os.PathLike):
        return Lifetimes.of(data)
    table = read_table(data, ["time"], ["event", "entry"], encoding=encoding, decimal=decimal)
    time, event, entry = (_numbers(table, n) if n in table.places else None for n in ("time", "event", "entry"))
    return Lifetimes.of(time, event, entry)


def read_histories(data: Any, *, encoding: str | None = None, decimal: str | None = None) -> Histories:
    """The columns `system`, `time` and `type`."""
    if isinstance(data, Histories):
        return data
    table = read_table(data, ["time", "type"], ["system"], encoding=encoding, decimal=decimal)
    types = np.array([cell.upper() for cell in table.cells("type")])
    if (unknown := ~np.isin(types, TYPES)).any():
        raise InputError(f"{table.source}, line {table.lines[np.argmax(unknown)]}: type must be CM, PM or END")
    return Histories.of(table.cells("system") if "system" in table.places else None, _numbers(table, "time"), types)


def _numbers(table: Table, name: str) -> np.ndarray:
    values, faults = table.numbers(name)
    if faults:
        raise InputError(f"{table.source}, {faults[min(faults)]}")
    return values
