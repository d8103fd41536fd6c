"""Delimited tables as people save them: any usual separator, decimal commas, title rows and empty rows."""

from __future__ import annotations

import csv
import io
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from numeric.errors import InputError
from wearout.files.text import read_text

_SEPARATORS = ("\t", ";", ",", "|", " ")
_LINES_BEFORE_HEADER = 50
_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_SIMPLE_COLUMN = re.compile(r"[0-9.eE+\-\n]*")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_CURRENCY = re.compile(r"^[$€£¥]\s*|\s*[$€£¥]$")
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": " ", "'": " "})


@dataclass(frozen=True)
class Table:
    """Cells are trimmed text. `lines` has the line of each row, and `places` the column of each name that was found."""

    source: str
    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    places: dict[str, int]
    separator: str
    decimal: str | None = None

    def cells(self, name: str) -> list[str]:
        place = self.places[name]
        return [row[place] for row in self.rows]

    def numbers(self, name: str) -> tuple[np.ndarray, dict[int, str]]:
        """A column as floats, and by row the reason for each NaN in it."""
        cells = self.cells(name)
        faults = {index: self._overflow(index) for index, row in enumerate(self.rows) if len(row) > len(self.header)}
        values = _simple_numbers(cells) if self._decimal_mark == "." else None
        if values is None:
            values = np.full(len(cells), np.nan)
            for index, cell in enumerate(cells):
                try:
                    values[index] = _number(cell, self._decimal_mark)
                except InputError as error:
                    faults.setdefault(index, f"line {self.lines[index]}: {self.header[self.places[name]]} {error}")
        values[list(faults)] = np.nan
        return values, faults

    def _overflow(self, index: int) -> str:
        hint = "; a decimal comma needs quotes in a comma-separated file" if self.separator == "," else ""
        return f"line {self.lines[index]}: {len(self.rows[index])} cells under {len(self.header)} headings{hint}"

    @cached_property
    def _decimal_mark(self) -> str | None:
        """The mark that the numbers of the named columns show to be the decimal one; None if they do not tell."""
        if self.decimal:
            return self.decimal
        text = "\n".join(itertools.chain.from_iterable(self.cells(name) for name in self.places))
        if "," not in text and self.separator != ";" and not re.search(r"\.\d{3}\.", text):
            return "."
        marks = {_mark_shown(cell) for cell in set(text.split("\n"))} - {None}
        return marks.pop() if len(marks) == 1 else None


def read_table(
    path: str | os.PathLike[str],
    names: Sequence[str],
    optional: Sequence[str] = (),
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Table:
    """The table whose header holds all the `names`, in any letter case. What comes before that header is a title."""
    source, text = os.fspath(path), read_text(path, encoding=encoding)
    if decimal not in (None, ".", ","):
        raise InputError(f"the decimal mark must be '.' or ',', not {decimal!r}")
    lines = text.split("\n", _LINES_BEFORE_HEADER)
    start, separator, header = _find_header(lines[:_LINES_BEFORE_HEADER], names, source)
    rows, numbers = [], []
    for line, row in _rows("\n".join(lines[start + 1 :]), separator, source, start + 2):
        if row != header:  # tables that were pasted together repeat it
            rows.append(row + [""] * (len(header) - len(row)))
            numbers.append(line)
    if not rows:
        raise InputError(f"{source} has a header on line {start + 1} but no rows")
    places: dict[str, int] = {}
    for name in (*names, *optional):
        found = _columns_named(name, header, (*names, *optional))
        if len(found) > 1:
            raise InputError(f"{source}, line {start + 1}: {len(found)} columns are named {name}")
        places |= {name: found[0]} if found else {}
    return Table(source, header, rows, numbers, places, separator, decimal)


def _rows(text: str, separator: str, source: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold something, without their empty last cells, each with the line on which it starts."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = first_line
    try:
        for cells in reader:
            row = [cell.strip() for cell in cells]
            while row and not row[-1]:
                row.pop()
            if reader.line_num + first_line - line > 1 and text.count('"') % 2:
                raise InputError(f"{source}, line {line}: a quotation mark is never closed")
            if row and not (len(row) == 1 and row[0].startswith("#")):
                yield line, row
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{source}, line {line}: {error}") from None


def _find_header(lines: list[str], names: Sequence[str], source: str) -> tuple[int, str, list[str]]:
    closest: tuple[int, int, list[str]] = (0, 0, [])
    for index, line in enumerate(lines):
        # A header of one column shows no separator. A semicolon then leaves decimal commas whole.
        for separator in [mark for mark in _SEPARATORS if mark in line.strip(" ")] + [";"]:
            header = next(_rows(line, separator, source, index + 1), (0, []))[1]
            found = sum(bool(_columns_named(name, header, names)) for name in names)
            below = next(_rows("\n".join(lines[index + 1 :]), separator, source, index + 2), (0, header))[1]
            if found == len(names) and (separator != " " or _is_data(below, header)):
                alone = len(header) == 1 and separator == ";" and not any("," in rest for rest in lines[index:])
                return index, "," if alone else separator, header
            closest = max(closest, (found, len(header) * (separator != " "), header), key=lambda entry: entry[:2])
    if not any(line.strip() for line in lines):
        raise InputError(f"{source} is empty")
    missing = [name for name in names if not _columns_named(name, closest[2], names)] or names
    seen = f"; its columns are {', '.join(closest[2][:12])}" if closest[2] else ""
    raise InputError(f"{source} has no column named {', '.join(missing)}{seen}")


def _is_data(row: list[str], header: list[str]) -> bool:
    """Tells a header that is aligned with spaces from a title that mentions the names."""
    return len(row) == len(header) and any(_PLAIN.fullmatch(cell.replace(",", ".")) for cell in row)


def _columns_named(name: str, header: list[str], all_names: Sequence[str]) -> list[int]:
    exact = [place for place, cell in enumerate(header) if cell == name]
    loose = [place for place, cell in enumerate(header) if _key(cell) == _key(name) and cell not in all_names]
    return exact or loose


def _key(heading: str) -> str:
    return re.sub(r"[\s_\-]+", "_", _UNIT.sub("", heading).strip().casefold())


def _simple_numbers(cells: list[str]) -> np.ndarray | None:
    """The quick way, for a column with nothing unusual in it."""
    try:
        values = np.array(cells, dtype=float) if _SIMPLE_COLUMN.fullmatch("\n".join(cells)) else None
    except ValueError:
        return None
    return values if values is not None and np.isfinite(values).all() else None


def _bare(cell: str) -> str:
    return _CURRENCY.sub("", cell.translate(_SPELLINGS).strip())


def _readings(text: str) -> dict[str, str]:
    """The plain number that the text is, under each decimal mark that can read it."""
    readings = {}
    for mark, other in (".,", ",."):
        whole, _, fraction = text.partition(mark)
        if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(?:[ {other}]\d{{3}})+", whole):
            whole = whole.replace(" ", "").replace(other, "")
        plain = f"{whole}.{fraction}" if mark in text else whole
        if other not in whole + fraction and _PLAIN.fullmatch(plain):
            readings[mark] = plain
    return readings


def _mark_shown(cell: str) -> str | None:
    readings = _readings(_bare(cell))
    return next(iter(readings)) if len(readings) == 1 else None


def _number(cell: str, mark: str | None) -> float:
    if not cell:
        raise InputError("is empty")
    text = _bare(cell)
    percent = text.endswith("%")
    text = text.removesuffix("%").strip()
    readings = _readings(text)
    if mark is None and _EITHER_WAY.fullmatch(text):
        raise InputError(f"is {cell!r}, with a decimal mark or a thousands separator: say which with --decimal")
    plain = readings.get(mark) if mark else next(iter(readings.values()), None)
    if plain is None or not np.isfinite(value := float(plain)):
        raise InputError(f"is {cell[:40]!r}, which is not a number")
    return float(f"{plain}e-2") if percent and "e" not in plain.lower() else value / (100 if percent else 1)
