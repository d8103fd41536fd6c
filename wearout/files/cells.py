"""A table's cells, whatever they came from."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from numeric.errors import InputError
from wearout.files.layout import Layout
from wearout.files.numbers import decimal_mark, read_number, simple_numbers

MAX_CELLS = 50_000_000
_FAULTS_SHOWN = 5

Column = list[Any] | np.ndarray  # a list holds trimmed texts, and floats where the source had true numbers
Faults = dict[int, str]  # by row


@dataclass(frozen=True, eq=False)
class Table:
    """`lines` has each row's place in the source, counted in `counted`. `broken` rows have too many cells."""

    source: str
    header: list[str]
    columns: list[Column]
    lines: Sequence[int]
    layout: Layout
    counted: str = "line"
    separator: str = ""
    broken: Mapping[int, str] = field(default_factory=dict)
    decimal: str | None = None
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def places(self) -> dict[str, int]:
        """The column of each name that was found."""
        return self.layout.places(self.header, self.source)

    @property
    def unused(self) -> list[str]:
        return [heading for place, heading in enumerate(self.header) if heading and place not in self.places.values()]

    def column(self, name: str) -> Column:
        return self.columns[self.places[name]]

    def cells(self, name: str) -> list[str]:
        return texts(self.column(name))

    def where(self, row: Any) -> str:
        return f"{self.counted} {self.lines[row]}"

    def fault(self, row: Any, name: str, reason: str) -> str:
        return f"{self.where(row)}: {self.header[self.places[name]]} {reason}"

    def summary(self, faults: Faults) -> str:
        shown = [faults[row] for row in sorted(faults)[:_FAULTS_SHOWN]]
        rest = f"; and {len(faults) - len(shown):,} more rows" if len(faults) > len(shown) else ""
        return f"{self.source}, {'; '.join(shown)}{rest}"

    def numbers(self, name: str, blank: float | None = None) -> tuple[np.ndarray, Faults]:
        """A column as floats, and the reason for each NaN in it. An empty cell is a fault, or is `blank`."""
        column, faults = self.column(name), dict(self.broken)
        values = None
        if isinstance(column, np.ndarray) and column.dtype.kind in "iuf":
            values = column.astype(float) if np.isfinite(column).all() else None
        elif isinstance(column, list) and set(map(type, column)) == {str}:
            values = simple_numbers("\n".join(column), self._decimal_mark)
        if values is None or len(values) != len(self):
            values = np.full(len(self), np.nan)
            for row, cell in enumerate(column if isinstance(column, list) else map(as_cell, column)):
                try:
                    if blank is not None and cell == "":
                        cell = float(blank)
                    values[row] = cell if isinstance(cell, float) else read_number(cell, self._decimal_mark)
                except InputError as error:
                    faults.setdefault(row, self.fault(row, name, str(error)))
        values[list(faults)] = np.nan
        return values, faults

    @cached_property
    def _decimal_mark(self) -> str | None:
        if self.decimal:
            return self.decimal
        columns = [self.column(name) for name in self.places if name not in self.layout.words]
        text = "\n".join(cell for column in columns if isinstance(column, list) for cell in column if type(cell) is str)
        return decimal_mark(text, self.separator == ";")


def as_cell(value: Any) -> str | float:
    """A finite float, or else a text. What is missing is empty, and dates are in ISO form."""
    if isinstance(value, str):
        return str(value).strip()
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else "" if math.isnan(value) else str(value)
    if value is None or str(value) in ("NaT", "<NA>", "--"):
        return ""
    if isinstance(value, bool | np.bool_ | np.timedelta64):
        return str(value)
    if isinstance(value, np.floating) or (isinstance(value, int | np.integer) and abs(int(value)) < 2**53):
        return as_cell(float(value))
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return value.isoformat() if isinstance(value, datetime.date) else str(value)


def as_column(values: Iterable[Any]) -> Column:
    cells = [*map(as_cell, values)]
    return np.array(cells) if set(map(type, cells)) == {float} else cells


def texts(column: Column) -> list[str]:
    if isinstance(column, np.ndarray):
        cells = map(as_cell, column) if column.dtype.kind in "mM" else column.tolist()
        return [cell if isinstance(cell, str) else "" if cell != cell else _float_text(cell) for cell in cells]
    return [cell if isinstance(cell, str) else _float_text(cell) for cell in column]


def _float_text(value: float) -> str:
    return repr(value).removesuffix(".0")


def distinct(cells: list[str]) -> tuple[list[str], np.ndarray]:
    """The different texts in order of appearance, and which of them each cell is."""
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return list(places), np.fromiter(map(places.__getitem__, cells), np.intp, len(cells))
