"""A derivation is data: an immutable tree of steps, which every format renders."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from numeric.memory import one_request
from numeric.printable import printable
from symbolic.core.portable import Portable


class Plotted(Portable):
    """Can be drawn."""

    def plot(self, /, **options: Any) -> Any:
        """Draws this with Matplotlib and gives the axes. The options are those of `wearout.plot`."""
        return self.renderers["plot"](self, **options)


class Displayed(Plotted):
    """Prints in a terminal and typesets in Jupyter."""

    @printable
    @one_request
    def __str__(self) -> str:
        return self.renderers["text"](self) if self.renderers else object.__repr__(self)

    def __repr__(self) -> str:
        return str(self)

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    @one_request
    def _repr_latex_(self) -> str:
        return self.renderers["notebook"](self)


@dataclass(frozen=True, repr=False)
class Step(Displayed):
    """A reason in plain words, and what follows from it.

    `equation` is a chain of equal expressions, or one relation, or empty. `conditions` are what the step needs.
    `{0}`, `{1}`… in the reason stand for the expressions of `inline`. `substeps` show how the step was reached.
    """

    reason: str
    equation: tuple[sp.Basic, ...] = ()
    conditions: tuple[sp.Basic, ...] = ()
    substeps: tuple[Step, ...] = ()
    inline: tuple[sp.Basic, ...] = ()
    is_result: bool = False  # One of several results of the step above, which then has no equation of its own.
    is_table: bool = False  # Its substeps are rows: a label, and an equation or else one substep in words.
    listed_as: str = ""  # Its label in the sheet's table of results, if it is a finding of a remark.

    def walk(self) -> Iterator[Step]:
        """This step and all below it, in the order in which they are read."""
        yield self
        for substep in self.substeps:
            yield from substep.walk()


def chain(*links: sp.Basic) -> tuple[sp.Basic, ...]:
    """An equation's links, without those that only repeat an earlier one."""
    return tuple(dict.fromkeys(links))
