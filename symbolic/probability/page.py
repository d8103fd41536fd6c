"""The state of one reduction: the sources in play, the names in use, and the steps so far."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy as sp

from numeric.expressions.nodes import unknowns
from symbolic.algebra import printed_size
from symbolic.core import Domain, fresh_symbol
from symbolic.laws import Lifetime
from symbolic.modelling import Working
from symbolic.probability.events import by_events, conjunction
from symbolic.probability.variables import Continuous, Source
from symbolic.probability.writing import written

P, E = sp.Function("P"), sp.Function("E")
_LONGEST_SHOWN = 90


class Page:
    """A source is added once and never changed, so a mean that was found once can be used again."""

    def __init__(self, d: Working, taken: Iterable[sp.Symbol]) -> None:
        self.d, self.taken = d, [*taken]
        self.sources: dict[sp.Symbol, Source] = {}
        self.fixed: frozenset[sp.Symbol] = frozenset()  # random values that are conditioned on for now

    def mean(self, expr: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    @property
    def domain(self) -> Domain:
        return self.d.domain

    def fresh(self, names: str, **assumptions: bool) -> sp.Symbol:
        self.taken.append(symbol := self.d.fresh(names, *self.taken, **assumptions))
        return symbol

    def bound(self, names: str, *beside: sp.Basic, **assumptions: bool) -> sp.Symbol:
        """A variable of integration, whose name is free again outside."""
        return fresh_symbol(
            names, *self.d.model.parameters.values(), *self.d.variables, *self.taken, *beside, **assumptions
        )

    def add(self, names: str, source: Source, **assumptions: bool) -> sp.Symbol:
        self.sources[symbol := self.fresh(names, **assumptions)] = source
        return symbol

    def randoms(self, *exprs: sp.Basic) -> frozenset[sp.Symbol]:
        return frozenset(s for expr in exprs for s in unknowns(expr) if s in self.sources) - self.fixed

    def ancestry(self, symbols: Iterable[sp.Symbol]) -> frozenset[sp.Symbol]:
        """These, and every random value that their laws depend on."""
        found = frozenset(symbols)
        parents = self.randoms(*(parent for symbol in found for parent in self.sources[symbol].given))
        return found if parents <= found else self.ancestry(found | parents)

    def function(self, law: Lifetime, name: str) -> Any:
        """Folded, as a textbook has it; but opened where a folded function would hide a random argument."""
        hides = any(symbol in self.sources for symbol in law.parameters.values())
        return law.quantity(name) if hides or not law.label else law.folded(name)

    def of_law(self, law: Lifetime) -> Continuous:
        def part(name: str) -> Any:
            return lambda *at: self.function(law, name)(*at)

        density = None if law.atoms and law.density.formula == 0 else part("density")
        survival = law.survival.formula
        effort = printed_size(survival) + 20 * len(survival.atoms(sp.Function, sp.Integral) - survival.atoms(sp.exp))
        given = frozenset(law.parameters.values())

        def mean() -> sp.Expr:
            # Two infinite means must not cancel by their name.
            return sp.oo if law.mean.formula is sp.oo else part("mean")()

        return Continuous(given, part("survival"), density, sp.S.Zero, part("cdf"), mean, law.atoms, law, effort)

    def variable(self, names: str, law: Lifetime) -> sp.Symbol:
        return self.add(names, self.of_law(law), **{"nonnegative" if law.may_be_zero else "positive": True})

    def note(self, reason: str, expr: sp.Expr, result: sp.Expr | None = None, inline: Iterable[sp.Basic] = ()) -> None:
        """A step from the mean of `expr`. A result that is too long to read is left to the steps that follow."""
        links = [self.shown_mean(expr), *([] if result is None else [written(result)])]
        self.d.step(
            reason,
            *links[: 2 * (sum(map(printed_size, links)) <= 2 * _LONGEST_SHOWN and len(links) > 1)],
            inline=map(written, inline),
        )

    def shown_mean(self, expr: sp.Expr) -> sp.Expr:
        """Written as E(…), or as P(…) if it is an event."""
        if not self.randoms(expr):
            return written(expr)
        if len(terms := by_events(expr)) == 1:
            ((events, value),) = terms.items()
            if events and not self.randoms(value):
                return written(value) * P(written(conjunction(events)))
        return E(written(expr))

    def shown_sum(self, expr: sp.Expr) -> sp.Expr:
        return sp.Add(*(self.shown_mean(value * sp.Mul(*events)) for events, value in by_events(expr).items()))
