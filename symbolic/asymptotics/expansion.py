"""The asymptotic series of an expression as x → ∞, built from its leaves up."""

from dataclasses import dataclass
from typing import NoReturn

import sympy as sp

from numeric.expressions.registry import Trait, entry_of
from symbolic.algebra import alternatives, canonical_form
from symbolic.asymptotics.series import LOG, ONE, SLIGHT, Expander, NoExpansion, Order, Series, TooShort, X, constant
from symbolic.core import is_infinite

_NO_PRIMITIVE = "no expansion of this integral is known here"


@dataclass(frozen=True)
class Expansion(Expander):
    """With `rough`, a fast decay is only bounded, which often settles a limit without splitting it into cases."""

    x: sp.Symbol
    rough: bool = False

    def of(self, expr: sp.Expr) -> Series:
        if self.x not in expr.free_symbols:
            if expr.has(sp.nan, sp.zoo) or is_infinite(expr):
                raise NoExpansion("the function is not finite")
            return constant(expr)
        if expr == self.x:
            return Series({X: sp.S.One})
        if expr.is_Add or expr.is_Mul:
            return (self.add if expr.is_Add else self.mul)(*map(self.of, expr.args))
        if isinstance(expr, sp.exp):
            return self.exponential(self.of(expr.exp))
        if expr.is_Pow:
            if self.domain.is_strict and not expr.base.has(self.x) and (side := self.domain.decide(expr.base)) < 1:
                if side:  # Of a power that alternates, only the size is known.
                    return self.mul(self.bounded(), self.of((-expr.base) ** expr.exp))
                return Series() if self.sign(expr.exp) > 0 else self.refuse("0 has no such power")
            if expr.exp.has(self.x):
                return self.exponential(self.mul(self.of(expr.exp), self.of(sp.log(expr.base))))
            return self.pow(self.of(expr.base), expr.exp)
        if isinstance(expr, sp.log):
            return self.log(self.of(expr.args[0]))
        if isinstance(expr, sp.Piecewise | sp.Min | sp.Max | sp.Abs | sp.sign):
            return self.of(self.branch(expr))
        if isinstance(expr, sp.Integral) and len(expr.limits) == 1:
            return self._integral(expr.function, *expr.limits[0])
        if rewrite := entry_of(expr).expanded_as:
            return self.of(rewrite(*expr.args))
        if entry_of(expr).has(Trait.SMOOTH) and not any(argument.has(self.x) for argument in expr.args[:-1]):
            return self._function(expr)
        raise NoExpansion(f"no expansion of {expr.func} is known")

    def exponential(self, exponent: Series) -> Series:
        if self.rough and (bound := self._decay_bound(exponent)):
            return bound
        try:
            return self.exp(exponent)
        except TooShort:
            if self.length >= 3 and (bound := self._decay_bound(exponent)):
                return bound
            raise

    def _decay_bound(self, exponent: Series) -> Series | None:
        """However little is known of an exponent that falls faster than log x, half of a leading term bounds it."""
        falling = [o for o, c in exponent.terms.items() if self.domain.sign(c) == -1 and self.surely_below(LOG, o)]
        others = [*exponent.errors, *(order for order in exponent.terms if order not in falling)]
        if not falling or not all(any(self.surely_below(other, order) for order in falling) for other in others):
            return None
        order = min(falling, key=repr)
        return Series({}, frozenset(self.exp(Series({order: exponent.terms[order] / 2})).terms))

    def sign(self, expr: sp.Expr) -> int:
        series = self.of(expr)
        return self.domain.decide(self.lead(series)[0]) if series.terms or series.errors else 0

    def branch(self, node: sp.Expr) -> sp.Expr:
        """The formula that a function defined in pieces ends up with."""

        def holds(condition: sp.Basic) -> bool:
            signs = {r: r.func(self.sign(r.lhs - r.rhs), 0) for r in condition.atoms(sp.Rel)}
            return bool(condition.xreplace(signs))

        return next((value for value, condition in alternatives(node) if holds(condition)), sp.nan)

    def _function(self, expr: sp.Expr) -> Series:
        entry, argument = entry_of(expr), self.of(expr.args[-1])
        end = self.limit(argument)
        if is_infinite(end):
            found = entry.at_infinity and entry.at_infinity(self, 1 if end is sp.oo else -1, *expr.args)
            return found or self.refuse(f"no expansion of {expr.func} at infinity is known")
        small = self.add(argument, constant(-end))
        if entry.beside and (found := entry.beside(self, end, small, *expr.args)) is not None:
            return found
        y = sp.Dummy(positive=True)
        derivatives = [expr.func(*expr.args[:-1], y)]
        for _ in range(self.length - 1):
            derivatives.append(derivatives[-1].diff(y))
        return self.taylor([_at_zero(d.xreplace({y: end})) for d in derivatives], small)

    # What the series in the registry are written with.

    simplest = staticmethod(canonical_form)

    def times(self, factor: sp.Expr, series: Series, plus: sp.Expr = None) -> Series:
        product = self.mul(constant(factor), series)
        return product if plus is None else self.add(constant(plus), product)

    def leading(self, term: sp.Expr) -> Series:
        """`term`, and then something smaller."""
        return self.mul(self.of(term), Series({ONE: sp.S.One}, frozenset({SLIGHT})))

    def bounded(self) -> Series:
        return Series({}, frozenset({ONE}))

    def refuse(self, reason: str) -> NoReturn:
        raise NoExpansion(reason)

    def _integral(self, f: sp.Expr, y: sp.Symbol, lower: sp.Expr, upper: sp.Expr) -> Series:
        """Only the leading term: that of the integrand at the moving end, integrated."""
        if f.has(self.x) or (lower.has(self.x) and upper.has(self.x)):
            raise NoExpansion("the integral depends on x in more than one place")
        moving, still, direction = (upper, lower, 1) if upper.has(self.x) else (lower, upper, -1)
        end = self.limit(self.of(moving))
        slope = self.of(direction * f.xreplace({y: moving}) * moving.diff(self.x))
        whole = sp.S.Zero if end == still else sp.Integral(f, (y, *(still, end)[::direction]))
        if not slope.terms and all(self.growth(error * X) < 0 for error in slope.errors):
            return self.add(constant(whole), Series({}, frozenset(error * X for error in slope.errors)))
        c, order = self._primitive(*self.lead(slope))
        part = Series({order: c}, frozenset({order * SLIGHT}))
        return part if self.growth(order) > 0 else self.add(constant(whole), part)

    def _primitive(self, c: sp.Expr, order: Order) -> tuple[sp.Expr, Order]:
        if order.exponent:
            rates = dict(order.exponent)
            fastest = self.dominant(rates)
            if fastest.exponent or (fastest.power == 0 and self.domain.decide(fastest.logs - 1) < 0):
                factor, inverse = self._primitive(sp.S.One, fastest) if fastest.exponent else self.refuse(_NO_PRIMITIVE)
                return c * factor / rates[fastest], order * inverse * fastest**-2
            if fastest.power != 0:
                return c / (rates[fastest] * fastest.power), order * X * fastest**-1
            return c / (rates[fastest] * fastest.logs), order * X * Order(logs=1 - fastest.logs)
        if self.domain.decide(order.power + 1):
            return c / (order.power + 1), order * X
        if self.domain.decide(order.logs + 1):
            return c / (order.logs + 1), Order(logs=order.logs + 1)
        return self.refuse(_NO_PRIMITIVE)


def _at_zero(expr: sp.Expr) -> sp.Expr:
    return expr.replace(lambda node: entry_of(node).has(Trait.ONE_AT_ZERO) and node.args[-1] == 0, lambda _: sp.S.One)
