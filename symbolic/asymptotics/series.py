"""Asymptotic series as x → ∞: a few terms, and the orders of what was left out."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import sympy as sp

from symbolic.algebra import canonical_form, exponential_term, safe_power
from symbolic.core import Domain, Undecided
from symbolic.core.rational import factor


class NoExpansion(Exception):
    """The function has no expansion on this scale, or none that is known here."""


class TooShort(NoExpansion):
    """What was left out matters: more terms are needed."""


@dataclass(frozen=True)
class Order:
    """exp(Σ cᵢ·orderᵢ)·x^power·log(x)^logs, times an unknown o(1) to the power `slight`."""

    power: sp.Expr = sp.S.Zero
    logs: sp.Expr = sp.S.Zero
    exponent: frozenset[tuple[Order, sp.Expr]] = frozenset()
    slight: int = 0

    def __mul__(self, other: Order) -> Order:
        rates = dict(self.exponent)
        for order, rate in other.exponent:
            rates[order] = canonical_form(rates.get(order, 0) + rate)
        exponent = frozenset(pair for pair in rates.items() if pair[1] != 0)
        power, logs = canonical_form(self.power + other.power), canonical_form(self.logs + other.logs)
        return Order(power, logs, exponent, self.slight + other.slight)

    def __pow__(self, n: sp.Expr | int) -> Order:
        exponent = frozenset((order, canonical_form(rate * n)) for order, rate in self.exponent)
        return Order(
            canonical_form(self.power * n),
            canonical_form(self.logs * n),
            exponent,
            self.slight and self.slight * int(n),
        )


ONE, X, LOG, SLIGHT = Order(), Order(power=sp.S.One), Order(logs=sp.S.One), Order(slight=1)


@dataclass(frozen=True)
class Series:
    terms: dict[Order, sp.Expr] = field(default_factory=dict)
    errors: frozenset[Order] = frozenset()


def constant(value: sp.Expr) -> Series:
    return Series({ONE: sp.S(value)} if value != 0 else {})


@dataclass(frozen=True)
class Expander:
    """The arithmetic of series, where each function is expanded to `length` terms."""

    domain: Domain
    length: int

    def growth(self, order: Order) -> int:
        """+1 if `order` tends to infinity, −1 if to zero, 0 if it is constant."""
        if order.exponent:
            rates = dict(order.exponent)
            if order.power != 0 and not all(self.surely_below(LOG, other) for other in rates):
                rates[LOG] = order.power
            signs = {self.domain.sign(rate) for rate in rates.values()}
            return self.domain.decide(rates[self.dominant(rates)]) if signs not in ({1}, {-1}) else signs.pop() or 0
        return self.domain.decide(order.power) or self.domain.decide(order.logs) or -min(order.slight, 1)

    def surely_below(self, order: Order, other: Order) -> bool:
        try:
            return self.growth(order * other**-1) < 0
        except Undecided:
            return False

    def dominant(self, orders: Iterable[Order]) -> Order:
        if len(every := list(orders)) == 1:
            return every[0]
        every.sort(key=repr)
        best, *rivals = [order for order in every if not any(self.surely_below(order, other) for other in every)]
        for rival in rivals:
            best = rival if self.growth(rival * best**-1) > 0 else best
        return best

    def lead(self, series: Series) -> tuple[sp.Expr, Order]:
        if not series.terms:
            raise TooShort if series.errors else NoExpansion("the function is zero")
        order = self.dominant(series.terms)
        if any(self.growth(error * order**-1) >= 0 for error in series.errors):
            raise TooShort
        return series.terms[order], order

    def split(self, series: Series) -> tuple[Series, sp.Expr, Series]:
        """The terms that grow, the constant, and what tends to zero."""
        if any(self.growth(error) >= 0 for error in series.errors):
            raise TooShort
        large = {order: c for order, c in series.terms.items() if self.growth(order) > 0}
        small = {order: c for order, c in series.terms.items() if order != ONE and order not in large}
        return Series(large), series.terms.get(ONE, sp.S.Zero), Series(small, series.errors)

    def limit(self, series: Series) -> sp.Expr:
        large = {order: c for order, c in series.terms.items() if self.growth(order) > 0}
        if not large:
            return self.split(series)[1]
        signs = {self.domain.sign(c) for c in large.values()}
        if signs in ({1}, {-1}) and all(any(self.surely_below(e, order) for order in large) for e in series.errors):
            return signs.pop() * sp.oo
        sign = self.domain.decide(self.lead(Series(large, series.errors))[0])
        if not sign:
            raise NoExpansion("a leading coefficient vanishes")
        return sign * sp.oo

    def add(self, *parts: Series) -> Series:
        return self._pruned(
            (pair for part in parts for pair in part.terms.items()), (e for p in parts for e in p.errors)
        )

    def mul(self, first: Series, *others: Series) -> Series:
        for second in others:
            terms = [(a * b, c * d) for a, c in first.terms.items() for b, d in second.terms.items()]
            errors = [a * b for a in first.errors for b in (*second.terms, *second.errors)]
            first = self._pruned(terms, errors + [a * b for a in first.terms for b in second.errors])
        return first

    def _pruned(self, terms: Iterable[tuple[Order, sp.Expr]], errors: Iterable[Order]) -> Series:
        left_out = set(errors)
        left_out = {e for e in left_out if not any(self.surely_below(e, other) for other in left_out if other != e)}
        sums: dict[Order, list[sp.Expr]] = {}
        for order, coefficient in terms:
            sums.setdefault(order, []).append(coefficient)
        kept = {
            order: sp.Add(*parts)
            for order, parts in sums.items()
            if order not in left_out and not any(self.surely_below(order, error) for error in left_out)
        }
        return Series({order: c for order, c in kept.items() if not self.domain.vanishes(c)}, frozenset(left_out))

    def polynomial(self, coefficients: Sequence[sp.Expr], small: Series) -> Series:
        """Σ cⱼ·small^j, and the next power as the error."""
        total, power = Series(), constant(sp.S.One)
        for coefficient in coefficients:
            total = self.add(total, self.mul(constant(coefficient), power))
            power = self.mul(power, small)
        return self.add(total, Series({}, frozenset((*power.terms, *power.errors))))

    def taylor(self, derivatives: Sequence[sp.Expr], small: Series) -> Series:
        """The series of a function that has these derivatives at 0."""
        return self.polynomial([exponential_term(1, j) * value for j, value in enumerate(derivatives)], small)

    def _relative(self, series: Series) -> tuple[sp.Expr, Order, Series]:
        """c, order and ε, such that the series is c·order·(1 + ε)."""
        c, order = self.lead(series)
        if self.domain.is_strict and self.domain.is_zero(c):
            raise NoExpansion("a leading coefficient vanishes")
        rest = Series({other: d for other, d in series.terms.items() if other != order}, series.errors)
        return c, order, self.mul(rest, Series({order**-1: 1 / c}))

    def pow(self, base: Series, n: sp.Expr) -> Series:
        whole = canonical_form(n)
        if whole.is_Integer and 0 < whole <= 3:
            return self.mul(*[base] * int(whole))
        if not base.terms and self.domain.sign(n) == 1:
            return Series({}, frozenset(error**n for error in base.errors))
        c, order, small = self._relative(base)
        c = c if whole.is_Integer or not c.is_Add else factor(c)
        derivatives = [sp.ff(n, j).expand(func=True) for j in range(self.length)]
        return self.mul(Series({order**n: safe_power(c, n)}), self.taylor(derivatives, small))

    def exp(self, series: Series) -> Series:
        large, value, small = self.split(series)
        rates = {order: canonical_form(rate) for order, rate in large.terms.items()}
        order = Order(rates.pop(LOG, sp.S.Zero), exponent=frozenset(rates.items()))
        return self.mul(Series({order: sp.exp(value)}), self.taylor([sp.S.One] * self.length, small))

    def log(self, series: Series) -> Series:
        c, order, small = self._relative(series)
        if self.domain.is_strict and self.domain.decide(c) < 0:
            raise NoExpansion("the logarithm is not real")
        taylor = self.polynomial([sp.Rational(-((-1) ** j), j) if j else sp.S.Zero for j in range(self.length)], small)
        # log log x is off the scale: it is only known to be below every power of log x.
        errors = frozenset({Order(logs=sp.Rational(1, 1000))} if order.logs != 0 else ())
        return self.add(Series(dict(order.exponent), errors), Series({LOG: order.power}), constant(sp.log(c)), taylor)
