"""What a catalogue holds, once it is read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import derivations

BUILT_IN = Path(derivations.__file__).parent / "catalogue"
FORMAT = 1
HOLDS, REFUTED, APPROXIMATE, UNDECIDED = "holds", "refuted", "approximate", "undecided"
KINDS = ("formula", "claim", "table", "approximation", "simulation")
ORIGINS = {
    "ocr": "it may come from the OCR",
    "source": "it is probably the source's own",
    "unclear": "its origin is unclear",
}


@dataclass(frozen=True)
class Context:
    """What gives a formula's names their meaning and their range, and a table's cells their values."""

    model: str | None = None
    assume: tuple[str, ...] = ()
    notation: Mapping[str, str] = field(default_factory=dict)
    at: Mapping[str, str] = field(default_factory=dict)
    procedure: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def __or__(self, inner: Context) -> Context:
        """With `inner` laid over it: conditions add up, and all else is replaced name by name."""
        return Context(
            inner.model or self.model,
            (*self.assume, *inner.assume),
            {**self.notation, **inner.notation},
            {**self.at, **inner.at},
            inner.procedure or self.procedure,
            {**self.options, **inner.options},
        )


@dataclass(frozen=True)
class Cell:
    """A printed figure, and the formula and the row that produce it."""

    place: str
    value: str
    context: Context
    printed: str
    corrected: str | None = None
    rounding: str | None = None
    tolerance: str | None = None


@dataclass(frozen=True)
class Entry:
    """`formula` is what is checked: the printed form, or its reading where that is prose or is past the parser.

    `corrected` is the entry as it should have been printed.
    """

    source: str
    id: str
    item: str
    kind: str
    file: Path
    context: Context = field(default_factory=Context)
    about: str = ""
    printed: str = ""
    formula: str = ""
    quantity: str | None = None
    claim: str | None = None
    tolerance: str | None = None
    witness: Mapping[str, str] = field(default_factory=dict)
    cells: tuple[Cell, ...] = ()
    over: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    error: str | None = None
    expected: str = HOLDS
    corrected: Entry | None = None
    origin: str | None = None
    note: str = ""

    @property
    def name(self) -> str:
        return f"{self.source}/{self.id}"

    @property
    def label(self) -> str:
        """The printed number, with the id where that says more."""
        return self.item if self.id == "-".join(self.item.lower().split()) else f"{self.item} [{self.id}]"

    @property
    def is_built_in(self) -> bool:
        return self.file.parent == BUILT_IN

    @property
    def place(self) -> str:
        return f"{self.file}, entry '{self.id}'"

    def with_corrected_cells(self) -> Entry:
        return replace(self, cells=tuple(replace(c, printed=c.corrected or c.printed) for c in self.cells))


@dataclass(frozen=True)
class LeftOut:
    source: str
    items: tuple[str, ...]
    reason: str


@dataclass(frozen=True)
class Catalogue:
    """`sources` maps each key to its citation."""

    sources: Mapping[str, str]
    entries: tuple[Entry, ...]
    left_out: tuple[LeftOut, ...]
