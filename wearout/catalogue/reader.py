"""Reads catalogue files. They are data: nothing in them is executed."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from numeric.errors import InputError
from symbolic.reading.source import suggestion
from wearout.catalogue.entries import (
    APPROXIMATE,
    FORMAT,
    HOLDS,
    KINDS,
    ORIGINS,
    REFUTATION_KINDS,
    REFUTED,
    Catalogue,
    Cell,
    Context,
    Entry,
    LeftOut,
)
from wearout.catalogue.fields import Decimal, Fields
from wearout.catalogue.figures import ROUNDINGS, Figure
from wearout.catalogue.procedures import PROCEDURES
from wearout.files.text import read_text

MAX_BYTES = 2_000_000
MAX_CELLS = 10_000

_CONTEXT = ("context", "model", "assume", "notation", "at", "procedure", "options")
_RECORD = ("expected", "corrected", "refutation_kind", "origin", "note")
_COMMON = ("id", "item", "kind", "about", "printed", *_RECORD, *_CONTEXT)
_FORMULA = ("reading", "quantity", "claim", "tolerance", "witness", "over")
_TABLE = ("inputs", "columns", "rows", "rounding", "tolerance")
_KEYS: dict[str, tuple[str, ...]] = {"formula": _FORMULA, "claim": _FORMULA, "table": _TABLE}
_KEYS["simulation"] = (*_TABLE, "departure")
_KEYS["approximation"] = ("reading", "quantity", "over", "error")
_NONE = ("", "-", "–", "—")
_COLUMN = ("value", "heading", "rounding", "tolerance", *_CONTEXT)


def read_catalogue(files: Iterable[Path]) -> Catalogue:
    sources: dict[str, str] = {}
    entries: list[Entry] = []
    left_out: list[LeftOut] = []
    for path in files:
        file = _File(path)
        sources[file.source] = sources.get(file.source) or file.citation
        entries += file.entries()
        left_out += file.left_out()
    counts = Counter(entry.name for entry in entries)
    for entry in entries:
        if counts[entry.name] > 1:
            raise InputError(f"{entry.place}: another entry has this id; give each an `id` of its own")
    return Catalogue(sources, tuple(entries), tuple(left_out))


def files_in(folder: Path) -> list[Path]:
    """In natural order, so that chapter 10 follows chapter 9."""
    found = (path for path in folder.iterdir() if path.suffix.lower() == ".toml" and not path.name.startswith("."))
    return sorted(found, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(9), path.stem))


class _File:
    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            table = tomllib.loads(read_text(path, max_bytes=MAX_BYTES), parse_float=Decimal)
        except InputError:
            raise
        except (ValueError, RecursionError) as error:
            hint = "; put LaTeX between single quotes" if re.search("escape|hex", str(error), re.IGNORECASE) else ""
            raise InputError(f"{path} is not valid TOML: {error}{hint}") from None
        version = Fields(table, str(path)).text("format")
        if version is None:
            raise InputError(f"{path} is no catalogue: it must begin with the line `format = {FORMAT}`")
        if version != str(FORMAT):
            raise InputError(f"{path} has format {version[:20]}, and this version of wearout reads format {FORMAT}")
        self.top = Fields(table, str(path), ("format", "source", "citation", "context", "entry", "left_out"))
        self.source = self.top.text("source") or path.stem
        self.citation = self.top.text("citation") or ""
        self.contexts: dict[str, Context] = {}
        named = self.top.part("context")
        for name in named.table:
            self.contexts[name] = self._context(named.part(name, _CONTEXT))

    def entries(self) -> Iterator[Entry]:
        for number, table in enumerate(self.top.items("entry"), 1):
            loose = Fields(table, f"{self.path}, entry {number}")
            item = loose.required("item")
            name = loose.text("id") or re.sub(r"\s+", "-", item.lower())
            guessed = "table" if "rows" in loose else "approximation" if "error" in loose else "formula"
            kind = loose.text("kind", KINDS) or guessed
            fields = Fields(table, f"{self.path}, entry '{name}'", (*_COMMON, *_KEYS[kind]))
            yield self._recorded(self._stated(Entry(self.source, name, item, kind, self.path), fields), fields)

    def left_out(self) -> Iterator[LeftOut]:
        for number, table in enumerate(self.top.items("left_out"), 1):
            fields = Fields(table, f"{self.path}, left_out {number}", ("items", "reason"))
            if not fields.texts("items"):
                raise fields.error("'items' is missing")
            yield LeftOut(self.source, fields.texts("items"), fields.required("reason"))

    def _named(self, name: str, fields: Fields) -> Context:
        if name not in self.contexts:
            raise fields.error(f"unknown context '{name[:40]}'{suggestion(name, self.contexts)}")
        return self.contexts[name]

    def _context(self, fields: Fields) -> Context:
        context = Context()
        for name in fields.texts("context"):
            context |= self._named(name, fields)
        return context | Context(
            fields.text("model"),
            fields.texts("assume"),
            fields.mapping("notation"),
            fields.mapping("at"),
            fields.text("procedure", PROCEDURES),
            _plain(fields.part("options").table),
        )

    def _stated(self, entry: Entry, fields: Fields) -> Entry:
        """What the entry claims."""
        printed, context = fields.text("printed") or "", self._context(fields)
        entry = replace(entry, context=context, printed=printed, about=fields.text("about") or "")
        if entry.kind in ("table", "simulation"):
            return replace(entry, cells=tuple(self._cells(fields, context)))
        if context.procedure and "over" not in fields:
            raise fields.error("a procedure needs a table's `rows`, or `over`")
        if "quantity" in fields and context.model is None:
            raise fields.error("a quantity needs a model")
        over = fields.part("over")
        is_listed = entry.kind == "approximation" or "over" in fields
        if is_listed and not (over.table and all(map(over.texts, over.table))):
            raise fields.error("`over` must list the values at which to evaluate, as in { t = [1, 2] }")
        if "error" in fields:
            _figure(fields.required("error"), fields, "error")
        return replace(
            entry,
            formula=fields.text("reading") or fields.required("printed"),
            quantity=fields.text("quantity"),
            claim=fields.text("claim"),
            tolerance=fields.text("tolerance"),
            witness=fields.mapping("witness"),
            over={name: over.texts(name) for name in over.table},
            error=fields.text("error"),
        )

    def _recorded(self, entry: Entry, fields: Fields) -> Entry:
        """What is on record about the claim."""
        corrected = self._corrected(entry, fields)
        usual = APPROXIMATE if entry.kind == "approximation" else HOLDS
        expected = fields.text("expected", (usual, REFUTED)) or usual
        if corrected is not None and expected != REFUTED:
            raise fields.error('an entry with a correction must say expected = "refuted"')
        kind, departure = fields.text("refutation_kind", REFUTATION_KINDS), fields.text("departure")
        if kind is not None and expected != REFUTED:
            raise fields.error('an entry with a refutation_kind must say expected = "refuted"')
        if departure is not None:
            _figure(departure, fields, "departure")
        return replace(
            entry,
            expected=expected,
            corrected=corrected,
            refutation_kind=kind,
            origin=fields.text("origin", ORIGINS) or (kind and REFUTATION_KINDS[kind].origin),
            departure=departure,
            note=" ".join((fields.text("note") or "").split()),
        )

    def _corrected(self, entry: Entry, fields: Fields) -> Entry | None:
        if "corrected" not in fields:
            return entry.with_corrected_cells() if any(cell.corrected for cell in entry.cells) else None
        if isinstance(fields.table["corrected"], dict) or entry.cells:
            changes = dict(fields.part("corrected", ("formula", *_CONTEXT, *_KEYS[entry.kind])).table)
        else:
            changes = {"formula": fields.required("corrected")}
        if "formula" in changes:
            changes["printed"] = changes.pop("formula")
            changes.setdefault("reading", changes["printed"])
        for key in ("notation", "at", "options"):
            if isinstance(changes.get(key), dict):
                changes[key] = fields.part(key).table | changes[key]
        merged = {key: value for key, value in fields.table.items() if key != "witness"} | changes
        return self._stated(entry, Fields(merged, f"{fields.place}, corrected")).with_corrected_cells()

    def _cells(self, fields: Fields, context: Context) -> Iterator[Cell]:
        inputs = fields.texts("inputs")
        columns = [
            Fields(each if isinstance(each, dict) else {"value": each}, f"{fields.place}, column {number}", _COLUMN)
            for number, each in enumerate(fields.items("columns"), 1)
        ]
        lines = [line.strip() for text in fields.texts("rows") for line in text.splitlines() if line.strip()]
        if not columns or not lines:
            raise fields.error("a table needs `columns` and `rows`")
        if len(lines) * len(columns) > MAX_CELLS:
            raise fields.error(f"a table has at most {MAX_CELLS:,} cells")
        count = 0
        for number, line in enumerate(lines, 1):
            line = re.sub(r"\s*(->|→)\s*", "→", line)
            texts = [text.strip() for text in line.strip("|").split("|")] if "|" in line else line.split()
            if len(texts) != len(inputs) + len(columns):
                raise fields.error(f"row {number} has {len(texts)} cells, not {len(inputs) + len(columns)}")
            given = dict(zip(inputs, texts, strict=False))
            for column, text in zip(columns, texts[len(inputs) :], strict=True):
                if text not in _NONE and column.required("value") not in _NONE:
                    count += 1
                    yield self._cell(fields, context, given, column, text)
        if not count:
            raise fields.error("the table has no figure")

    def _cell(self, table: Fields, context: Context, given: Mapping[str, str], column: Fields, text: str) -> Cell:
        value = column.required("value")
        row = [own if name == "context" else f"{name} = {own}" for name, own in given.items()]
        place = ", ".join([*row, column.text("heading") or value])
        printed, _, corrected = text.partition("→")
        for figure in (printed, corrected) if "→" in text else (printed,):
            _figure(figure, table, place)
        if "context" in given:
            context |= self._named(given["context"], table)
        at = {name: re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", own) for name, own in given.items() if name != "context"}
        return Cell(
            place,
            value,
            context | Context(at=at) | self._context(column),
            printed,
            corrected or None,
            column.text("rounding", ROUNDINGS) or table.text("rounding", ROUNDINGS),
            column.text("tolerance") or table.text("tolerance"),
        )


def _figure(text: str, fields: Fields, place: str) -> None:
    try:
        Figure.read(text)
    except InputError as error:
        raise fields.error(f"{place}: {error}") from None


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return float(value) if isinstance(value, Decimal) else value
