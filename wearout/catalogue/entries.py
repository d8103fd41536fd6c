"""What a catalogue holds, once it is read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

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


class RefutationKind(NamedTuple):
    """`origin` is the one that goes without saying. An entry states its own only where it is another."""

    title: str
    meaning: str
    origin: str
    is_substantive: bool = False


# The weightiest first, which is the order of every report.
REFUTATION_KINDS = {
    "mathematics": RefutationKind("mathematics", "A formula or a claim is false, beyond a misprint.", "source", True),
    "figure": RefutationKind("wrong figure", "Figures are wrong, or a conclusion rests on such.", "source", True),
    "unsettled": RefutationKind("unsettled", "Figures were not reproduced, and no cause was found.", "unclear"),
    "method": RefutationKind("method", "The figures come from another method or convention.", "source"),
    "reading": RefutationKind("our reading", "False as it is read here; a kinder reading holds.", "unclear"),
    "slip": RefutationKind("slip", "Of the scan or of typing; the work around it does not rely on it.", "unclear"),
    "digit": RefutationKind("last digits", "Right but for the last digits.", "source"),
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

    `corrected` is the entry as it should have been printed. `departure` is how many standard errors lie between a
    simulation table and its furthest figure.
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
    refutation_kind: str | None = None
    departure: str | None = None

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

    @property
    def is_substantive(self) -> bool:
        return self.refutation_kind is not None and REFUTATION_KINDS[self.refutation_kind].is_substantive

    @property
    def stated_origin(self) -> str | None:
        """The origin, unless the kind of the refutation implies it."""
        is_implied = self.refutation_kind and REFUTATION_KINDS[self.refutation_kind].origin == self.origin
        return None if is_implied else self.origin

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
