"""A table of assets: a row for each, and a column for each free parameter of a policy."""

from __future__ import annotations

import os
import re

from numeric.errors import InputError
from symbolic.policies import Optimum, RenewalReward
from wearout.files.table import Table, read_table

_FAULTS_SHOWN = 5


def read_assets(
    policy: RenewalReward, path: str | os.PathLike[str], encoding: str | None = None, decimal: str | None = None
) -> Table:
    optional = policy.optimisable
    needed = [name for name in policy.parameters if name not in optional]
    if not needed:
        raise InputError("the model has no free parameter for the table to fill: write names in place of numbers")
    return read_table(path, needed, optional, encoding=encoding, decimal=decimal)


def optima_of(policy: RenewalReward, table: Table) -> Optimum:
    columns, faults = {}, dict[int, str]()
    for name in table.places:
        columns[name], more = table.numbers(name)
        faults = more | faults
    if faults:
        shown = [faults[row] for row in sorted(faults)[:_FAULTS_SHOWN]]
        rest = f"; and {len(faults) - len(shown):,} more rows" if len(faults) > len(shown) else ""
        raise InputError(f"{table.source}, {'; '.join(shown)}{rest}")
    try:
        return policy.optimum(None, **columns)
    except InputError as error:
        if (place := re.search(r", at index (\d+)", str(error))) is None:
            raise
        raise InputError(
            f"{table.source}, line {table.lines[int(place[1])]}: {str(error).replace(place[0], '')}"
        ) from None
