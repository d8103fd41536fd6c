"""The state of one reduction: the sources in play, the names in use, and the steps so far."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sympy as sp

from numeric.expressions.nodes import Solution, unknowns
from numeric.expressions.random_times import Drawn
from symbolic.algebra import printed_size
from symbolic.core import Domain, Step, chain, fresh_symbol
from symbolic.laws import Lifetime
from symbolic.laws.composed import ProportionalHazard
from symbolic.modelling import Working
from symbolic.probability.events import Holds, by_events, holds, is_event, slope_of
from symbolic.probability.variables import Continuous, Source
from symbolic.probability.writing import to_notation

P, E = sp.Function("P"), sp.Function("E")
_LONGEST_SHOWN = 90

# A reason, the expressions that it mentions, and a term with the same mean. Without a reason it is no step.
Rewrite = tuple[str, list[sp.Basic], sp.Expr]


def visible(expr: sp.Basic, *kinds: Any) -> Iterator[sp.Expr]:
    """The nodes of these kinds, the innermost first, that lie in no integral and no sum."""
    if expr.has(*kinds):
        if not isinstance(expr, sp.Integral | sp.Sum | Solution):
            for argument in expr.args:
                yield from visible(argument, *kinds)
        if isinstance(expr, kinds):
            yield expr


def renamed(expr: sp.Basic, names: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """SymPy is slow to rebuild conditions, and a model meets the same ones again at its special values."""
    return _renamed(expr, frozenset(pair for pair in names.items() if pair[0] != pair[1]))


@lru_cache(maxsize=1024)
def _renamed(expr: sp.Basic, pairs: frozenset[tuple[sp.Symbol, sp.Expr]]) -> sp.Basic:
    return expr.xreplace(dict(pairs))


class Page:
    """A source is added once and never changed, so a mean that was found once can be used again."""

    def __init__(self, d: Working, taken: Iterable[sp.Symbol]) -> None:
        self.d, self.taken = d, [*taken]
        self.sources: dict[sp.Symbol, Source] = {}
        self.fixed: frozenset[sp.Symbol] = frozenset()  # random values that are conditioned on for now
        self.roots: dict[sp.Symbol, tuple[sp.Lambda, sp.Expr]] = {}  # where a rising function reaches a level
        self.named: dict[sp.Expr, sp.Expr] = {}  # events of streams, as plain random values
        self._readings: set[Step] = set()  # steps that only read a value off a law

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

    def random_nodes(self, term: sp.Expr, *kinds: Any) -> list[sp.Expr]:
        return [node for node in dict.fromkeys(visible(term, *kinds)) if self.randoms(node)]

    def decided(self, expr: sp.Expr) -> sp.Expr:
        """A substitution may have made an event certain, and an event may tell which of two values is the less."""
        expr = expr.xreplace({event: holds(event.gap, event.is_strict, self.domain) for event in visible(expr, Holds)})
        if not expr.has(Holds) or not self.random_nodes(expr, sp.Min, sp.Max):
            return expr
        terms = []
        for events, value in by_events(expr).items():
            for node in (node for node in self.random_nodes(value, sp.Min, sp.Max) if len(node.args) == 2):
                for less, more in (node.args, node.args[::-1]):
                    if any(holds(more - less, strict, self.domain) in events for strict in (True, False)):
                        value = value.xreplace({node: less if isinstance(node, sp.Min) else more})
            terms.append(value * sp.Mul(*events))
        return sp.Add(*terms)

    def ancestry(self, symbols: Iterable[sp.Symbol]) -> frozenset[sp.Symbol]:
        """These, and every random value that their laws depend on."""
        found = frozenset(symbols)
        parents = self.randoms(*(parent for symbol in found for parent in self.sources[symbol].given))
        return found if parents <= found else self.ancestry(found | parents)

    def childless(self, term: sp.Expr) -> frozenset[sp.Symbol]:
        """Its random values on which the law of none of the others depends."""
        randoms = self.randoms(term)
        return randoms - self.ancestry(self.randoms(*(parent for X in randoms for parent in self.sources[X].given)))

    def function(self, law: Lifetime, name: str) -> Any:
        """Folded, as a textbook has it; but opened where a folded function would hide a random argument."""
        hides = any(symbol in self.sources for symbol in law.parameters.values())
        if isinstance(law, ProportionalHazard) and law.label and not law.life.atoms:
            life = law.life.labelled(law.life.label or f"{law.label}0")
            if name == "survival":
                return lambda x: sp.exp(-law.factor * self.function(life, "cumulative_hazard")(x))
            if name == "density" and life.upper is sp.oo:
                return lambda x: law.factor * self.function(life, "hazard")(x) * self.function(law, "survival")(x)
        return law.quantity(name) if hides or not law.label else law.folded(name)

    def of_law(self, law: Lifetime) -> Continuous:
        def part(name: str) -> Any:
            def at(*given: sp.Expr) -> sp.Expr:
                places = [*map(sp.S, given)]
                # The corners of a formula in pieces are events. Where they are curved, only the engine can solve them.
                is_curved = any(self.randoms(slope_of(x, X)) for x in places for X in self.randoms(x))
                is_opened = is_curved and law.quantity(name).formula.has(sp.Piecewise)
                gathered = (x if x.is_Atom else sp.collect(x, sorted(self.randoms(x), key=str)) for x in places)
                return (law.quantity(name) if is_opened else self.function(law, name))(*gathered)

            return at

        density = None if law.atoms and law.density.formula == 0 else part("density")
        survival = law.survival.formula
        effort = printed_size(survival) + 20 * len(survival.atoms(sp.Function, sp.Integral) - survival.atoms(sp.exp))
        given = frozenset(law.parameters.values())

        def mean() -> sp.Expr:
            # Two infinite means must not cancel by their name.
            return sp.oo if law.mean.formula is sp.oo else part("mean")()

        # A life that never ends is an atom at ∞.
        atoms = law.atoms + (((sp.oo, share),) if (share := law.lasting_share) != 0 else ())
        return Continuous(given, part("survival"), density, sp.S.Zero, part("cdf"), mean, atoms, law, effort)

    def variable(self, names: str, law: Lifetime) -> sp.Symbol:
        return self.add(names, self.of_law(law), **{"nonnegative" if law.may_be_zero else "positive": True})

    def written(self, expr: sp.Basic) -> sp.Basic:
        return to_notation(expr, random=self.sources)

    def note(self, reason: str, expr: sp.Expr, result: sp.Expr | None = None, inline: Iterable[sp.Basic] = ()) -> None:
        """A step from the mean of `expr`. A result that is too long to read is left to the steps that follow."""
        links = [self.shown_mean(expr), *([] if result is None else [self.written(result)])]
        self.d.step(
            reason,
            *links[: 2 * (sum(map(printed_size, links)) <= 2 * _LONGEST_SHOWN and len(links) > 1)],
            inline=map(self.written, inline),
        )

    def mark_as_reading(self) -> None:
        self._readings.add(self.d.steps[-1])

    def carry_on(self, work: Callable[[], sp.Expr], is_obvious: bool = False) -> sp.Expr:
        """Finishes the last step. If all that `work` does is to read values off laws, they become its last link.

        A step that `is_obvious` also takes in one other short step, with its reason.
        """
        steps, at = self.d.steps, len(self.d.steps) - 1
        value = work()
        own, later = steps[at], [step for step in steps[at + 1 :] if step not in self._readings]
        if is_obvious and len(later) == 1 and len(later[0].equation) == 2:
            own, later = replace(later[0], equation=own.equation), []
        if own.equation and not later and printed_size(value) <= _LONGEST_SHOWN:
            steps[at:] = [replace(own, equation=chain(*own.equation, self.written(value)))]
        return value

    def shown_mean(self, expr: sp.Expr) -> sp.Expr:
        """Written as E(…), or as P(…) if it is an event."""
        if not self.randoms(expr):
            return self.written(expr)
        if is_event(expr):
            return P(self.written(expr.args[0].cond))
        if len(terms := by_events(expr)) == 1:
            ((events, value),) = terms.items()
            if events and not self.randoms(value):
                relations = sorted((event.relation for event in events), key=sp.default_sort_key)
                return self.written(value) * P(self.written(sp.And(*relations, evaluate=False)))
            if events:
                factor, value = value.as_independent(*self.randoms(value), as_Add=False)
                return self.written(factor) * E(self.written(value * sp.Mul(*events)))
        return E(self.written(expr))

    def shown_sum(self, expr: sp.Expr) -> sp.Expr:
        return sp.Add(*(self.shown_mean(value * sp.Mul(*events)) for events, value in by_events(expr).items()))


@dataclass(frozen=True, eq=False)
class Process(Source):
    def rewrite(self, page: Page, term: sp.Expr, nodes: list[Drawn]) -> Rewrite:
        """`nodes` are all of this source's in the term. The arguments of the first are plain."""
        raise NotImplementedError

    def mean_count(self, page: Page, until: sp.Expr) -> Rewrite | None:
        """Of a stream's events up to a time that is independent of them."""
        return None
