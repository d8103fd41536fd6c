"""Each construction states its life as a formula in independent lives. The engine gives the survival function."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.functions.gamma import unexpanded_gamma
from numeric.expressions.nodes import release_numbers, unknowns
from numeric.expressions.random_times import E, Kth, P
from numeric.memory import remembered_property
from symbolic.algebra import compare_places, positive_roots, substitute
from symbolic.asymptotics import limit
from symbolic.core import Undecided, fresh_symbol, t
from symbolic.laws import LAW, Definition, Lifetime
from symbolic.laws.as_printed import EULER, read_definition
from symbolic.laws.composed import OfSeveral
from symbolic.laws.defined_law import Route
from symbolic.modelling import AGE, Demand, Formula, Number, Requirement, Working, argument, quantity
from symbolic.probability.model import Query, Random
from symbolic.probability.reading import as_number
from symbolic.reading.source import Source

_RANK = Number("a positive whole number", integer=True)


class Construction(Lifetime):
    """A subclass gives its `value`, its `support` and, if it is conditioned, the `event`."""

    reason = ""

    def value(self, *lives: sp.Symbol) -> sp.Expr:
        raise NotImplementedError

    def support(self) -> tuple[sp.Expr, sp.Expr]:
        raise NotImplementedError

    def event(self, *lives: sp.Symbol) -> sp.Basic:
        return sp.true

    @remembered_property
    def lives(self) -> list[sp.Symbol]:
        taken = [*self.parameters.values()]
        for _ in self.parts:
            taken.append(fresh_symbol("X Y Z V W", *taken, real=True))
        return taken[len(self.parameters) :]

    def statistic(self, kind: Any, of: sp.Expr) -> sp.Expr:
        """P or E of a formula in the lives, still folded."""
        model = Random(**{life.name: law for life, law in zip(self.lives, self.parts, strict=True)})
        return Query(model, formula=kind(of, sp.S.One)).derived().head

    def defined(self) -> Definition:
        event = self.event(*self.lives)
        tail = self.statistic(P, as_number((self.value(*self.lives) > t) & event))
        tail /= 1 if event == sp.true else self.statistic(P, as_number(event))
        return Definition("survival", tail, *self.support(), self.reason)

    def stated_density(self, S: Any, F: Any, f: Any) -> Route | None:
        """On the support, from the functions of the one part, where that is plainer than the slope of survival."""
        return None

    @quantity("f", t, traits=("never_negative",))
    def density(self, d: Working) -> sp.Expr:
        """Density."""
        life = self.parts[0].labelled(f"{self.label}0")
        if life.atoms or not (stated := self.stated_density(*map(life.folded, ("survival", "cdf", "density")))):
            return Lifetime.recipes["density"].method(self, d)
        reason, inside = stated
        return d.define(reason, sp.Piecewise((0, t < self.lower), (inside, True)), self.upper)


class Maximum(OfSeveral, Construction):
    """The longest of independent lives: a parallel system."""

    example = "Maximum(Exponential(rate=0.2), Weibull(shape=2, scale=5))"
    reason = "At least one life must go on."

    def value(self, *lives: sp.Symbol) -> sp.Expr:
        return sp.Max(*lives)

    def support(self) -> tuple[sp.Expr, sp.Expr]:
        return sp.Max(*(law.lower for law in self.laws)), sp.Max(*(law.upper for law in self.laws))


class Convolution(OfSeveral, Construction):
    """The sum of independent lives: a unit and its cold spares."""

    example = "Convolution(Exponential(rate=0.2), Exponential(rate=0.5))"
    reason = "The lives follow one another."

    def value(self, *lives: sp.Symbol) -> sp.Expr:
        return sp.Add(*lives)

    def support(self) -> tuple[sp.Expr, sp.Expr]:
        return sp.Add(*(law.lower for law in self.laws)), sp.Add(*(law.upper for law in self.laws))

    def means_of(self, g: sp.Expr, x: sp.Symbol, what: str, d: Working) -> Iterator[Route]:
        """A power or an exponential of a sum needs no density of the sum."""
        if isinstance(g, sp.exp):
            mgfs = (law.labelled(f"{self.label}{k}").folded("mgf")(g.exp / x) for k, law in enumerate(self.laws, 1))
            yield f"{what}, as the product of the independent lives' own.", sp.Mul(*mgfs)
        elif g.is_polynomial(x) and g.free_symbols == {x} and not g.has(sp.Function):
            with suppress(InputError):
                yield f"{what}, from those of the parts.", self.statistic(E, g.subs(x, self.value(*self.lives)))
        yield from super().means_of(g, x, what, d)

    has_a_plain_density = True


class OrderStatistic(Construction):
    """The k-th shortest of n independent lives: a system that fails with its k-th unit."""

    life: Lifetime = argument(LAW, positional=True)
    k: sp.Expr = argument(_RANK, positional=True)
    n: sp.Expr = argument(_RANK, positional=True)
    example = "OrderStatistic(Weibull(shape=2, scale=5), k=2, n=3)"
    reason = "Fewer than k of the lives may have ended."
    has_a_plain_density = True

    def constraints(self) -> Iterator[Requirement]:
        yield Requirement(sp.Le(self.k, self.n, evaluate=False), "'k' of OrderStatistic must be at most 'n'")

    def value(self, *lives: sp.Symbol) -> sp.Expr:
        return Kth(*lives, self.k, self.n)

    def support(self) -> tuple[sp.Expr, sp.Expr]:
        return self.life.lower, self.life.upper

    @remembered_property
    def atoms(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        return Lifetime.atoms.func(self) if self.life.atoms else ()

    def stated_density(self, S: Any, F: Any, f: Any) -> Route:
        orderings = unexpanded_gamma(self.n + 1) / (unexpanded_gamma(self.k) * unexpanded_gamma(self.n - self.k + 1))
        reason = "One of the n lives ends at t, and exactly k − 1 of the others before it."
        return reason, orderings * F(t) ** (self.k - 1) * f(t) * S(t) ** (self.n - self.k)


class Truncated(Construction):
    """A life, given that it lies above `low` and at or below `high`."""

    life: Lifetime = argument(LAW, positional=True)
    low: sp.Expr = argument(AGE, default=0, positional=True)
    high: sp.Expr = argument(Number(dimension=1, may_be_infinite=True), default=sp.oo, positional=True)
    example = "Truncated(Weibull(shape=2, scale=5), low=1, high=8)"
    reason = "Condition on the range."

    def constraints(self) -> Iterator[Requirement]:
        for low, high in ((self.low, self.high), (self.low, self.life.upper), (self.life.lower, self.high)):
            if high is not sp.oo:
                yield Requirement(
                    sp.Lt(low, high, evaluate=False), "no life lies between 'low' and 'high' of Truncated"
                )

    def value(self, *lives: sp.Symbol) -> sp.Expr:
        return lives[0]

    def event(self, *lives: sp.Symbol) -> sp.Basic:
        return sp.And(lives[0] > self.low, lives[0] <= self.high if self.high is not sp.oo else True)

    def support(self) -> tuple[sp.Expr, sp.Expr]:
        return sp.Max(self.low, self.life.lower), sp.Min(self.high, self.life.upper)

    def stated_density(self, S: Any, F: Any, f: Any) -> Route:
        return self.reason, f(t) / (S(self.low) - S(self.high))

    may_be_zero = False


class _Function(Formula):
    """In t, or else in x, plain or in LaTeX."""

    takes_printed_text = True

    def read(self, value: Any, what: str) -> sp.Expr:
        if isinstance(value, str | Source):
            value = read_definition(Source(value) if isinstance(value, str) else value).formula.xreplace({EULER: sp.E})
            by_name = {symbol.name: symbol for symbol in unknowns(value)}
            value = substitute(value, {by_name.get("t", by_name.get("x", t)): t})
        if not (formula := super().read(value, what)).has(t):
            raise InputError(f"{what} must be a formula in t, such as 1/t")
        return formula


class Transformed(Construction):
    """The law of `by` at the life, for a formula in t that only rises or only falls."""

    life: Lifetime = argument(LAW, positional=True)
    by: sp.Expr = argument(_Function(), positional=True)
    example = 'Transformed(Gamma(shape=4.5, scale=2), by="1/t")'
    reason = "Undo the function."
    has_a_plain_density = True

    def value(self, *lives: sp.Symbol) -> sp.Expr:
        return substitute(release_numbers(self.by), {t: lives[0]})

    @remembered_property
    def _ends(self) -> tuple[int, sp.Expr, sp.Expr]:
        """Whether it rises, and its limits at the two ends of the life's support."""
        ends = ((self.life.lower, 1), (self.life.upper, -1))
        first, last = (limit(self.by, t, end, self.domain, side) for end, side in ends)
        if first is not None and last is not None and not sp.Tuple(first, last).has(sp.Piecewise):
            with suppress(Undecided):
                direction = self.domain.sign(self.by.diff(t)) or compare_places(last, first, self.domain)
                return direction, first, last
        raise InputError("'by' of Transformed must rise for all values of its parameters, or fall for all")

    def support(self) -> tuple[sp.Expr, sp.Expr]:
        direction, first, last = self._ends
        return (first, last) if direction > 0 else (last, first)

    def stated_density(self, S: Any, F: Any, f: Any) -> Route | None:
        x, inside = sp.Dummy(positive=True), self.domain.assuming(t > self.lower, t < self.upper)
        roots = positive_roots(substitute(self.by, {t: x}) - t, x, inside) or []
        if len(roots) != 1:
            return None
        return "The density where the function takes the value t, over its slope.", f(roots[0]) * roots[0].diff(
            t
        ) * self._ends[0]

    def demands(self) -> Iterator[Demand]:
        def on_support(value: sp.Expr) -> sp.Expr:
            return sp.Piecewise((0, t < self.life.lower), (value, True))

        monotone = "'by' of Transformed must only rise or only fall"
        yield Demand(on_support(self.by.diff(t) * (self._ends[0] or 1)), monotone, end=self.life.upper)
        yield Demand(on_support(self.by), "'by' of Transformed must not be negative", end=self.life.upper)
