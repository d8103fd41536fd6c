"""The columns of a table that hold times, as numbers, durations or dates, and the faults found in its rows."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from numeric.errors import InputError
from numeric.samples import Columns
from wearout.files.cells import FAULTS_SHOWN, Faults, Table, as_column, blocks, distinct, texts
from wearout.files.dates import UNITS, Calendar, in_seconds, is_compact_date, is_date, unit_name
from wearout.files.durations import UNIT_WORDS, read_duration, unit_of
from wearout.files.headings import LIFE, unit_in, words_of
from wearout.files.layout import fold_heading

_SAMPLED = 40
_TIMED = ("time", "entry", "start", "age", "low", "high")
MAX_COUNT = 1e15


class Reading:
    """One pass over a table. It marks the `bad` rows, and gathers the first `faults`, `warnings` and `notes`."""

    def __init__(self, table: Table, unit: str | None, dates: str | None, given: Iterable[Any] = ()) -> None:
        self.table, self._asked = table, None if unit is None else unit_name(unit)
        self._unit: str | None = None  # that of the first times to be read, which the others then take
        self.faults: Faults = table.broken_faults(FAULTS_SHOWN)
        self.bad = np.zeros(len(table), bool)
        self.bad[table.broken[:, 0]] = True
        self.warnings, self.notes = list(table.warnings), list[str]()
        self._given = [value for value in given if value is not None]
        timed = (texts(block) for name in table.places if name in _TIMED for block in blocks(table.column(name)))
        self._calendar = Calendar(
            itertools.chain(texts(as_column(self._given)), itertools.chain.from_iterable(timed)), dates
        )

    @property
    def columns(self) -> Columns:
        return self.table.report(self.notes)

    def blame(self, rows: np.ndarray, name: str, reason: str | Callable[[int], str], offset: int = 0) -> None:
        """`rows` is a mask, which starts at the row `offset`."""
        self.bad[offset : offset + len(rows)] |= rows
        for row in np.flatnonzero(rows)[:FAULTS_SHOWN].tolist():
            said = reason if isinstance(reason, str) else reason(row)
            self.faults.setdefault(offset + row, self.table.fault(offset + row, name, said))

    def _some(self, name: str) -> list[str]:
        column = self.table.column(name)
        some = [cell for cell in texts(column[:: max(len(column) // _SAMPLED, 1)]) if cell]
        return some or [
            *itertools.islice((cell for block in blocks(column) for cell in texts(block) if cell), _SAMPLED)
        ]

    def is_dated(self, name: str) -> bool:
        if name not in self.table.places:
            return False
        column = self.table.column(name)
        if isinstance(column, np.ndarray) and column.dtype.kind in "mM":
            return column.dtype.kind == "M"
        cells = self._some(name)
        expected = self._given or "start" in self.table.places or "date" in fold_heading(self.heading(name))
        return 2 * sum(is_date(cell) or (bool(expected) and is_compact_date(cell)) for cell in cells) > len(cells)

    def heading(self, name: str) -> str:
        return self.table.heading(name)

    def instants(self, name: str, required: bool = True) -> np.ndarray:
        """A column of dates, in seconds. Empty cells are NaN."""
        column = self.table.column(name)
        if isinstance(column, np.ndarray) and column.dtype.kind == "M":
            self.blame(np.isnat(column) & required, name, "is empty")
            return in_seconds(column)
        found, offset = np.empty(len(column)), 0
        for block in blocks(column):
            cells, which = distinct(texts(block))
            values, faults = self._calendar.seconds(cells)
            found[offset : offset + len(block)] = values[which]
            if wrong := [place for place in faults if required or cells[place]]:
                self.blame(np.isin(which, wrong), name, lambda row: faults[which[row]], offset)  # noqa: B023
            offset += len(block)
        return found

    def given_instants(self, values: Iterable[Any], option: str) -> np.ndarray:
        found, faults = self._calendar.seconds(texts(as_column(values)))
        if faults:
            raise InputError(f"'{option}' {faults[min(faults)]}")
        return found

    def in_unit(self, seconds: np.ndarray, own: str | None = None) -> np.ndarray:
        """In the unit that was asked for, or else in their `own`, or in days. The array is reused."""
        if self._unit is None:
            self._unit = self._asked or own or "days"
        self.notes.append(f"times are in {self._unit}")
        seconds /= UNITS[self._unit]
        return seconds

    def since(self, name: str, instants: np.ndarray, starts: np.ndarray) -> np.ndarray:
        """The ages at the dates of a column."""
        if np.isnan(starts).all() and not self.faults:
            raise InputError(
                f"{self.table.source}: {self.heading(name)} holds dates, so a start of service is needed: "
                "add a column named start, or give --start"
            )
        self.blame(np.isnan(starts) & ~np.isnan(instants), name, "is a date, but there is no start of service")
        self.blame(instants < starts, name, "is before the start of service")
        return self.in_unit(instants - starts)

    def expect_no_start(self, name: str, start: Any) -> None:
        said = f"{self.heading(name)} holds numbers, which are ages already"
        if start is not None:
            raise InputError(f"{self.table.source}: {said}; a start of service is only for dates")
        if "start" in self.table.places:
            heading = self.heading("start")
            if not self.is_dated("start") and np.nan_to_num(self.table.numbers("start", most=0)[0]).any():
                roles = [role for role in ("entry", "low") if role in self.table.layout.names]
                raise InputError(
                    f"{self.table.source}: {heading} holds numbers, which could be serial dates, origins or ages: "
                    f"format them as dates, subtract them, or give {self.table.options(heading, *roles)}"
                )
            self.warnings.append(f"{said}, so {heading} is not used")
            self.table = self.table.with_roles(start=None)

    def numbers(self, name: str, special: Mapping[str, float] | None = None, **how: Any) -> np.ndarray:
        values, faults = self.table.numbers(name, special, FAULTS_SHOWN, **how)
        self.faults = faults | self.faults
        self.bad |= np.isnan(values)
        return values

    def counts(self, name: str, special: Mapping[str, float] | None = None) -> np.ndarray:
        counts = self.numbers(name, special)
        wrong = (
            (counts < 0) | (counts > MAX_COUNT) | np.concatenate([block > np.floor(block) for block in blocks(counts)])
        )
        self.blame(wrong, name, "is not a whole number, 0 or more")
        if 2 * np.count_nonzero(wrong | np.isnan(counts)) > len(counts) and name not in self.table.layout.chosen:
            hint = f"if it does not count units, give {self.table.options(self.heading(name))}"
            raise InputError(f"{self.table.summary(self.faults, np.count_nonzero(self.bad))}; {hint}")
        return counts

    def durations(self, name: str, special: Mapping[str, float] | None = None) -> np.ndarray:
        """Ages. `special` has the values of some texts, such as the empty one."""
        column, named = self.table.column(name), unit_in(self.heading(name))
        if isinstance(column, np.ndarray) and column.dtype.kind == "m":
            values = np.nan_to_num(self.in_unit(in_seconds(column)), nan=(special or {}).get("", np.nan))
            self.blame(np.isnan(values), name, "is empty")
        elif units := self._units_in_cells(name, special or {}):
            values = self.in_unit(self.numbers(name, special, read=read_duration), named or units[0])
            if "" in units:
                self._refuse_times_of_day(name, values)
                self.notes.append(f"{self.heading(name)} is read as hours:minutes")
        elif "unit" in self.table.places:
            names = list(UNITS)
            known = {word: names.index(unit) for word, unit in UNIT_WORDS.items()}
            kinds = self.codes("unit", lambda word: known.get(fold_heading(word).rstrip("."), -1), "a unit of time")
            values = self.in_unit(self.numbers(name, special) * np.array([*UNITS.values()])[kinds], names[kinds[0]])
        else:
            values = self._plain_ages(name, special, named)
        self.blame(values < 0, name, "is negative")
        return values

    def _units_in_cells(self, name: str, special: Mapping[str, float]) -> list[str]:
        cells = [cell for cell in self._some(name) if cell.casefold() not in special and cell != "0"]
        units = [unit for unit in map(unit_of, cells) if unit is not None]
        return units if 2 * len(units) > len(cells) else []

    def _refuse_times_of_day(self, name: str, ages: np.ndarray) -> None:
        table, is_short = self.table, not (ages * UNITS[self._unit or "days"] >= UNITS["days"]).any()
        if is_short and name not in table.layout.chosen and not words_of(self.heading(name)) & LIFE:
            if any(is_date(cell) for column in table.columns for cell in texts(column[:3])):
                raise InputError(
                    f"{table.source}: {self.heading(name)} may be the time of day of a date: put both in one column, "
                    f"or if it is a duration give {table.options(self.heading(name), name, or_ignore=False)}"
                )

    def _plain_ages(self, name: str, special: Mapping[str, float] | None, named: str | None) -> np.ndarray:
        values, heading = self.numbers(name, special), self.heading(name)
        if "date" in fold_heading(heading).split("_"):
            self.warnings.append(f"{heading} holds numbers, which are read as ages and not as dates")
        if named and self._unit and named != self._unit:
            self.notes.append(f"{heading} is converted from {named}")
            return self.in_unit(values * UNITS[named])
        if name != "entry":
            self._unit = self._unit or named
            if self._asked and self._asked != named:
                self.warnings.append(f"the unit is for dates and durations; the numbers in {heading} stay as they are")
        return values

    def codes(self, name: str, meaning: Callable[[str], int], allowed: str) -> np.ndarray:
        """The `meaning` of each cell's word, which is −1 if it has none."""
        codes, offset = np.empty(len(self.table), np.int8), 0
        for block in blocks(self.table.column(name)):
            words, which = distinct(texts(block))
            codes[offset : offset + len(block)] = found = np.array([*map(meaning, words)], np.int8)[which]

            def fault(row: int, words: list[str] = words, which: np.ndarray = which) -> str:
                return f"is {word[:40]!r}, not {allowed}" if (word := words[which[row]]) else "is empty"

            self.blame(found < 0, name, fault, offset)
            offset += len(block)
        return codes

    def sound_rows(self, skip_bad: bool, groups: np.ndarray | None = None) -> np.ndarray:
        """Refuses bad rows, or with `skip_bad` leaves them out, each with the rest of its group."""
        self.warnings += self._calendar.warnings.values()
        if not self.faults:
            return ~self.bad
        kept = ~self.bad if groups is None else ~np.isin(groups, groups[self.bad])
        summary = self.table.summary(self.faults, np.count_nonzero(self.bad))
        if not (skip_bad and kept.any()):
            raise InputError(summary)
        what = "" if groups is None else f", all those of {len(np.unique(groups[~kept])):,} of the systems"
        self.warnings.append(f"rows left out: {np.count_nonzero(~kept):,}{what} ({summary})")
        return kept
