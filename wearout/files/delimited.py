"""Delimited text as people save it: any usual separator, title rows, comments and empty rows."""

import array
import csv
import itertools
import re
from collections.abc import Iterable, Iterator

from numeric.errors import InputError
from wearout.files.cells import MAX_CELLS, Column, Table
from wearout.files.layout import Layout
from wearout.files.numbers import is_number

ROWS_BEFORE_HEADER = 50
_SEPARATORS = ("\t", ";", ",", "|", " ")
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def from_text(text: str, source: str, layout: Layout) -> Table:
    if not text.strip():
        raise InputError(f"{source} is empty")
    start, separator, header = _find_header(text, layout, source)
    lines = (match[0] for match in itertools.islice(_LINE.finditer(text), start, None))
    width, flat, numbers, broken = len(header), list[str](), array.array("q"), dict[int, str]()
    hint = "; a decimal comma needs quotes in a comma-separated file" if separator == "," else ""
    for line, row in _rows(lines, separator, source, start + 1):
        if row == header:  # tables that were pasted together repeat it
            continue
        if len(row) != width:
            if len(row) > width:
                broken[len(numbers)] = f"line {line}: {len(row)} cells under {width} headings{hint}"
            row = (row + [""] * width)[:width]
            if len(flat) > MAX_CELLS:
                raise InputError(f"{source} has more than the limit of {MAX_CELLS:,} cells")
        flat += row
        numbers.append(line)
    if not numbers:
        raise InputError(f"{source} has a header on line {start} but no rows")
    columns: list[Column] = [flat[place::width] for place in range(width)]
    return Table(source, header, columns, numbers, layout, "line", separator, broken)


def _rows(lines: Iterable[str], separator: str, source: str, first: int) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold something, without their empty last cells, each with the line on which it starts."""
    ended = False

    def watched() -> Iterator[str]:
        nonlocal ended
        yield from lines if separator != " " else (line.strip() + "\n" for line in lines)
        ended = True

    reader, line = csv.reader(watched(), delimiter=separator, skipinitialspace=True), first
    try:
        for cells in reader:
            if ended:
                raise InputError(f"{source}, line {line}: a quotation mark is never closed")
            row = [*map(str.strip, cells)]
            while row and not row[-1]:
                row.pop()
            if row and not (row[0][:1] in ("#", "`") and _is_comment(row)):
                yield line, row
            line = first + reader.line_num
    except csv.Error as error:
        cause = "a cell is too long, or a quotation mark is never closed" if "limit" in str(error) else error
        raise InputError(f"{source}, line {line}: {cause}") from None


def _is_comment(row: list[str]) -> bool:
    """A row that starts with #3 is about unit 3, and #N/A is a spreadsheet's error."""
    if row[0].startswith("`"):
        return row == ["```"]
    if re.fullmatch(r"#[A-Z/0]+[!?]|#N/A|###+", row[0]):
        return False
    return len(row) == 1 or (not re.match(r"#\s*\d", row[0]) and not any(re.match(r"\d", cell) for cell in row[1:]))


def _split(line: str, separator: str) -> list[str]:
    try:
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]
    except csv.Error:
        return []
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _find_header(text: str, layout: Layout, source: str) -> tuple[int, str, list[str]]:
    """How many lines come before the rows, the separator and the headings."""
    lines = text.split("\n", ROWS_BEFORE_HEADER)[:ROWS_BEFORE_HEADER]
    filled = [(index, line) for index, line in enumerate(lines) if line.strip(" \t;,|")]
    best: tuple[tuple[int, int], int, str, list[str]] = ((-len(layout.names) - 1, 0), 0, "", [])
    for place, (index, line) in enumerate(filled):
        below = filled[place + 1][1] if place + 1 < len(filled) else ""
        # A header of one column shows no separator. A semicolon then leaves decimal commas whole.
        for separator in [mark for mark in _SEPARATORS if mark in line.strip(" ")] + [";"]:
            header = _split(line.strip() if separator == " " else line, separator)
            under = _split(below.strip() if separator == " " else below, separator)
            # Spaces part the columns only if figures stand below them; otherwise they part the words of a title.
            if separator == " " and (len(under) != len(header) or not any(re.match(r"[-+.]?\d", c) for c in under)):
                continue
            missing = len(layout.missing(header))
            score = (-missing, len(layout.matches(header)) if not missing else len(header))
            best = (score, index, separator, header) if score > best[0] else best
        if best[0][0] == 0 and re.search(r"\d", below) and not layout.matches(_split(below, best[2])):
            break
    (missing, _), index, separator, header = best
    if missing and 1 in layout.unnamed and not layout.chosen and all(is_number(line) for _, line in filled):
        if any("," in line for _, line in filled):
            raise InputError(f"{source} needs a header, to tell whether its commas part columns or are decimal")
        return 0, "\t", list(layout.unnamed[1])
    layout.places(header, source)
    alone = len(header) == 1 and separator == ";" and not any("," in line for line in lines[index:])
    return index + 1, "\t" if alone and ";" not in lines[index] else separator, header
