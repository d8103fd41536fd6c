"""Spreadsheets: xlsx, and also xls and ods."""

import io
import re
import zipfile
import zlib
from typing import Any

from numeric.errors import InputError
from wearout.files.cells import MAX_CELLS, Table, as_column, texts
from wearout.files.delimited import ROWS_BEFORE_HEADER
from wearout.files.layout import Layout, fold_heading

MAX_UNPACKED = 1_000_000_000
SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FAR_CELL = re.compile(rb'<c r="([A-Z]{2,3})\d+"[^>]*(?<!/)>')


def from_workbook(data: bytes, source: str, layout: Layout, sheet: str | int | None) -> Table:
    """The one sheet that has the columns, or else `sheet`: a name, or a number from 1."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        _check_size(data, source)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        sheets = [book.get_sheet_by_name(name) for name in _choose_sheets(names, sheet, source)]
        tops = [_header(each, layout) for each in sheets]
        suitable = [place for place, (_, header) in enumerate(tops) if not layout.missing(header)]
        if len(suitable) > 1:
            rivals = ", ".join(sheets[place].name for place in suitable)
            raise InputError(f"{source} has such a table on several sheets ({rivals}): choose one with --sheet")
        place = suitable[0] if suitable else 0
        where = f"{source}, sheet {sheets[place].name}" if len(names) > 1 else source
        return _table(sheets[place], *tops[place], where, layout)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"{source} cannot be read as a spreadsheet: {error}") from None


def _choose_sheets(names: list[str], sheet: str | int | None, source: str) -> list[str]:
    if sheet is None and names:
        return names
    named = [name for name in names if fold_heading(name) == fold_heading(str(sheet))]
    if found := named or [name for place, name in enumerate(names, 1) if str(place) == str(sheet)]:
        return found[:1]
    raise InputError(f"{source} has no sheet {sheet!r}; its sheets are {', '.join(names) or 'none'}")


def _header(sheet: Any, layout: Layout) -> tuple[int, list[str]]:
    """The row that has the most of the wanted headings, and its place among the rows in use."""
    rows = [texts(as_column(row)) for row in sheet.to_python(nrows=ROWS_BEFORE_HEADER)] or [[]]
    place = min(
        range(len(rows)),
        key=lambda n: (len(layout.missing(rows[n])), -len(layout.matches(rows[n])), -sum(map(bool, rows[n]))),
    )
    return place, rows[place]


def _table(sheet: Any, start: int, header: list[str], source: str, layout: Layout) -> Table:
    if not header:
        raise InputError(f"{source} is empty")
    layout.places(header, source)
    rows, (top, left) = sheet.to_python(), sheet.start
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():  # a system's name may span its rows
        if first - top > start and 0 <= column - left < len(header):
            for row in rows[first - top + 1 : last - top + 1]:
                row[column - left] = rows[first - top][column - left]
    width, heading = len(header), rows[start]
    kept = [n for n in range(start + 1, len(rows)) if rows[n] != heading and _is_filled(rows[n], width)]
    if not kept:
        raise InputError(f"{source} has a header on row {top + start + 1} but no rows")
    columns = [as_column(rows[n][place] for n in kept) for place in range(width)]
    return Table(source, header, columns, [top + n + 1 for n in kept], layout, "row")


def _is_filled(row: list[Any], width: int) -> bool:
    return row.count("") < width and any(not isinstance(cell, str) or cell.strip() for cell in row)


def _check_size(data: bytes, source: str) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell in a far corner could exhaust the memory."""
    if not data.startswith(SIGNATURES[0]):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED:
            raise InputError(f"{source} unpacks to more than the limit of {MAX_UNPACKED:,} bytes")
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                xml = archive.read(name)
                last = re.match(rb'<c r="[A-Z]+(\d+)', xml[xml.rfind(b'<c r="', 0, xml.rfind(b"</c>")) :][:40])
                width = max((_column_number(letters) for letters in set(_FAR_CELL.findall(xml))), default=26)
                if last and int(last[1]) * width > MAX_CELLS:
                    raise InputError(f"{source} has a sheet that spans more than the limit of {MAX_CELLS:,} cells")


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
