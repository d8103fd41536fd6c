"""The columns of a table that hold times, as numbers or as dates, and the faults found in its rows."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from numeric.errors import InputError
from wearout.files.cells import Faults, Table, as_column, distinct, texts
from wearout.files.dates import Calendar, in_seconds, is_compact_date, is_date, unit_length
from wearout.files.layout import fold_heading

_SAMPLED = 40


class Reading:
    """One pass over a table. It gathers `faults` by row, the first of each, and `warnings`."""

    def __init__(self, table: Table, unit: str | None, dates: str | None, given: Iterable[Any] = ()) -> None:
        self.table, self.unit, self._names_a_unit = table, unit_length(unit), unit is not None
        self.faults: Faults = dict(table.broken)
        self.warnings = list(table.warnings)
        self._given = [value for value in given if value is not None]
        timed = (table.cells(name) for name in table.places if name in ("time", "entry", "start", "age"))
        self._calendar = Calendar(
            itertools.chain(texts(as_column(self._given)), itertools.chain.from_iterable(timed)), dates
        )

    def blame(self, rows: np.ndarray, name: str, reason: str) -> None:
        for row in np.flatnonzero(rows).tolist():
            self.faults.setdefault(row, self.table.fault(row, name, reason))

    def is_dated(self, name: str) -> bool:
        if name not in self.table.places:
            return False
        column = self.table.column(name)
        if isinstance(column, np.ndarray) and column.dtype.kind in "mM":
            return column.dtype.kind == "M"
        cells = [cell for cell in texts(column[:: max(len(column) // _SAMPLED, 1)]) if cell]
        expected = self._given or "start" in self.table.places or "date" in fold_heading(self.heading(name))
        return 2 * sum(is_date(cell) or (bool(expected) and is_compact_date(cell)) for cell in cells) > len(cells)

    def heading(self, name: str) -> str:
        return self.table.header[self.table.places[name]]

    def instants(self, name: str, required: bool = True) -> np.ndarray:
        """A column of dates, in seconds. Empty cells are NaN."""
        column = self.table.column(name)
        if isinstance(column, np.ndarray) and column.dtype.kind == "M":
            self.blame(np.isnat(column) & required, name, "is empty")
            return in_seconds(column)
        cells, which = distinct(self.table.cells(name))
        values, faults = self._calendar.seconds(cells)
        for row in np.flatnonzero(np.isnan(values)[which]).tolist():
            if required or cells[which[row]]:
                self.faults.setdefault(row, self.table.fault(row, name, faults[which[row]]))
        return values[which]

    def given_instants(self, values: Iterable[Any], option: str) -> np.ndarray:
        found, faults = self._calendar.seconds(texts(as_column(values)))
        if faults:
            raise InputError(f"'{option}' {faults[min(faults)]}")
        return found

    def durations(self, name: str, blank: float | None = None) -> np.ndarray:
        column = self.table.column(name)
        if isinstance(column, np.ndarray) and column.dtype.kind == "m":
            values = np.nan_to_num(in_seconds(column) / self.unit, nan=np.nan if blank is None else blank)
            self.blame(np.isnan(values), name, "is empty")
        else:
            values, faults = self.table.numbers(name, blank)
            self.faults = faults | self.faults
            if "date" in fold_heading(self.heading(name)).split("_"):
                self.warnings.append(f"{self.heading(name)} holds numbers, which are read as ages and not as dates")
            if self._names_a_unit and name != "entry":
                self.warnings.append(f"the unit is for dates; the numbers in {self.heading(name)} stay as they are")
        self.blame(values < 0, name, "is negative")
        return values

    def codes(self, name: str, meanings: Mapping[str, int], allowed: str) -> np.ndarray:
        """What each cell's word means, or −1."""
        words, which = distinct(self.table.cells(name))
        known = [
            meanings.get(fold_heading(word).replace(",", ".").rstrip(".").removesuffix(".00").removesuffix(".0"), -1)
            for word in words
        ]
        codes = np.array(known, np.int8)[which]
        for row in np.flatnonzero(codes < 0).tolist():
            said = f"is {word[:40]!r}, not {allowed}" if (word := words[which[row]]) else "is empty"
            self.faults.setdefault(row, self.table.fault(row, name, said))
        return codes

    def sound_rows(self, skip_bad: bool, groups: np.ndarray | None = None) -> np.ndarray:
        """Refuses bad rows, or with `skip_bad` leaves them out, each with the rest of its group."""
        kept = np.ones(len(self.table), bool)
        kept[list(self.faults)] = False
        if groups is not None:
            kept = ~np.isin(groups, groups[~kept])
        if self.faults and not (skip_bad and kept.any()):
            raise InputError(self.table.summary(self.faults))
        if self.faults:
            what = "" if groups is None else f", all those of {len(np.unique(groups[~kept])):,} of the systems"
            self.warnings.append(
                f"rows left out: {np.count_nonzero(~kept):,}{what} ({self.table.summary(self.faults)})"
            )
        self.warnings += self._calendar.warnings.values()
        return kept
