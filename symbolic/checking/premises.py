"""What is assumed of an unspecified law at all times: a trend, as in IFRA, or an inequality, as in NBU."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from numeric.budget import clock, note_out_of_time
from numeric.equality.search import Search
from numeric.expressions.nodes import unknowns
from numeric.memory import remember
from numeric.time_limits import PREMISE_SECONDS
from symbolic.checking.instances import Instance, instances_of
from symbolic.checking.stand_ins import FAMILIES, PANEL, PARAMETERS
from symbolic.checking.subscripts import Indexed
from symbolic.core import Folded
from symbolic.trends.courses import differentiate

_FEWEST_POINTS = 6


@dataclass(frozen=True)
class Premise:
    """`formula` is never negative or, given `x`, never falls as x grows. With `is_strict`, it is not 0 or level."""

    formula: sp.Expr
    x: sp.Symbol | None = None
    is_strict: bool = False

    @property
    def fact(self) -> sp.Basic:
        """The premise at one place, for a proof."""
        return (sp.Gt if self.is_strict else sp.Ge)(self._excess(self.formula), 0, evaluate=False)

    def _excess(self, formula: sp.Expr) -> sp.Expr:
        return formula if self.x is None else differentiate(formula, self.x)

    def is_met_by(self, instance: Instance, thoroughly: bool = True) -> bool:
        """Without `thoroughly`, only whether a few points fail to rule it out."""
        excess = self._excess(replace(instance, uses_moments=True)(self.formula))
        return _is_never_negative(excess, self.is_strict, thoroughly)


@remember(1024)
def _is_never_negative(excess: sp.Expr, is_strict: bool, thoroughly: bool) -> bool:
    search = Search(excess, ">=", sp.S.Zero, simplify=False)
    search.glance(clock() + PREMISE_SECONDS, count=_FEWEST_POINTS)
    is_level = not any(found.order for found in search.held)
    if thoroughly and not search.counterexample and not is_level:
        if not search.closed:
            search.glance(clock() + PREMISE_SECONDS, count=4 * _FEWEST_POINTS)
        else:
            (search.skim if excess.has(*PARAMETERS) else search.run)(clock() + PREMISE_SECONDS)
    if search.was_cut_short:
        note_out_of_time()
    # A law that was not searched to the end might refute a claim that is not about it.
    is_seen = len(search.held) >= (_FEWEST_POINTS if search.sampler.symbols else 1) and not search.was_cut_short
    return not search.counterexample and is_seen and not (is_strict and is_level)


def as_premise(condition: sp.Basic, claimed: set[sp.Symbol]) -> Premise | None:
    """`condition`, if it says what kind of law is meant. S(t) > 1/2 only says which t is, for no law meets it always.

    One that some laws meet always is of the first kind if the unit of time does not matter to it, or if it has a
    variable that is not among the `claimed` ones.
    """
    if not isinstance(condition, sp.Lt | sp.Le | sp.Gt | sp.Ge) or not condition.has(Folded, Indexed):
        return None
    premise = Premise(condition.gts - condition.lts, None, isinstance(condition, sp.Lt | sp.Gt))
    inside = set().union(*(unknowns(node) for node in condition.atoms(Folded, Indexed, sp.Integral)))
    if not unknowns(condition) or not unknowns(condition) <= inside:
        return None
    laws = FAMILIES[:3] + (() if unknowns(condition) <= claimed else PANEL)
    return premise if any(map(premise.is_met_by, instances_of([condition], laws, True))) else None
