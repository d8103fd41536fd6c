"""How a table was read: the columns that were used, those that were not, and what they were taken to hold."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from symbolic.core import Step
from wearout.rendering.steps_text import WIDTH

if TYPE_CHECKING:
    from numeric.samples import Columns

_NOUNS = {"preventive": "preventive maintenance"}


class Account(NamedTuple):
    """`tally` counts the rows, and what they stand for."""

    columns: Columns
    tally: Mapping[str, int]

    @classmethod
    def of(cls, sample: Any) -> Account:
        return cls(sample.columns, sample.tally)

    @property
    def lines(self) -> list[str]:
        by_reason: dict[str, list[str]] = {}
        for heading, reason in self.columns.reasons.items():
            by_reason.setdefault(reason, []).append(heading)
        unused = "; ".join(f"{', '.join(headings)} ({reason})" for reason, headings in by_reason.items())
        counts = [_counted(name, count) for name, count in self.tally.items() if count or "_" not in name]
        return [
            f"columns used: {', '.join(f'{role} = {heading}' for role, heading in self.columns.used.items())}",
            f"columns unused: {unused or 'none'}",
            "; ".join([f"read {counts[0]} as {', '.join(counts[1:])}", *self.columns.notes]),
        ]

    @property
    def text(self) -> str:
        return "".join(f"{textwrap.fill(line, WIDTH, subsequent_indent='  ')}\n" for line in self.lines)

    @property
    def step(self) -> Step:
        return Step("The table", substeps=tuple(Step(f"{line[0].upper()}{line[1:]}.") for line in self.lines))

    @property
    def data(self) -> dict[str, Any]:
        read = {**self.tally, "notes": self.columns.notes, "unused_because": self.columns.reasons}
        return {"columns": {"used": self.columns.used, "unused": self.columns.unused}, "table": read}


def _counted(name: str, count: int) -> str:
    if "_" in name:
        return f"{count:,} {name.replace('_', '-')}"
    return f"{count:,} {_NOUNS.get(name, name.removesuffix('s'))}{'s' * (count != 1)}"
