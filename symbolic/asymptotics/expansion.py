"""The asymptotic series of an expression as x → ∞, built from its leaves up."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NoReturn

import sympy as sp

from symbolic.algebra.pieces import alternatives
from symbolic.algebra.powers import canonical_form
from symbolic.asymptotics.series import LOG, ONE, SLIGHT, Expander, NoExpansion, Order, Series, TooShort, X, constant

_BY_EXPONENTIALS = (sp.sinh, sp.cosh, sp.tanh)
_BY_LOGARITHMS = (sp.asinh, sp.atanh)
_SMOOTH = (
    sp.erf,
    sp.erfc,
    sp.erfi,
    sp.atan,
    sp.sin,
    sp.cos,
    sp.Ei,
    sp.lowergamma,
    sp.uppergamma,
    sp.hyper,
    sp.gamma,
    sp.polylog,
)


@dataclass(frozen=True)
class Expansion(Expander):
    """With `rough`, a fast decay is only bounded, which often settles a limit without splitting it into cases."""

    x: sp.Symbol
    rough: bool = False

    def of(self, expr: sp.Expr) -> Series:
        if self.x not in expr.free_symbols:
            if expr.has(sp.nan, sp.zoo) or expr.is_infinite:
                raise NoExpansion("the function is not finite")
            return constant(expr)
        if expr == self.x:
            return Series({X: sp.S.One})
        if expr.is_Add or expr.is_Mul:
            return (self.add if expr.is_Add else self.mul)(*map(self.of, expr.args))
        if isinstance(expr, sp.exp):
            return self._exponential(self.of(expr.exp))
        if expr.is_Pow:
            if expr.exp.has(self.x):
                return self._exponential(self.mul(self.of(expr.exp), self.of(sp.log(expr.base))))
            return self.pow(self.of(expr.base), expr.exp)
        if isinstance(expr, sp.log):
            return self.log(self.of(expr.args[0]))
        if isinstance(expr, sp.Piecewise | sp.Min | sp.Max | sp.Abs | sp.sign):
            return self.of(self.branch(expr))
        if isinstance(expr, sp.Integral) and len(expr.limits) == 1:
            return self._integral(expr.function, *expr.limits[0])
        if isinstance(expr, _BY_EXPONENTIALS + _BY_LOGARITHMS):
            return self.of(expr.rewrite(sp.exp if isinstance(expr, _BY_EXPONENTIALS) else sp.log, deep=False))
        if isinstance(expr, sp.expint):
            n, z = expr.args
            return self.of(z ** (n - 1) * sp.uppergamma(1 - n, z, evaluate=False))
        if isinstance(expr, _SMOOTH) and not any(argument.has(self.x) for argument in expr.args[:-1]):
            return self._function(expr)
        raise NoExpansion(f"no expansion of {expr.func} is known")

    def _exponential(self, exponent: Series) -> Series:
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
        argument = self.of(expr.args[-1])
        end = self.limit(argument)
        z = expr.args[-1]
        if end.is_infinite:
            return self._at_infinity(expr, z, 1 if end is sp.oo else -1)
        small = self.add(argument, constant(-end))
        if end == 0 and isinstance(expr, sp.lowergamma | sp.uppergamma | sp.Ei):
            return self._beside_zero(expr, z, small)
        if isinstance(expr, sp.hyper) and len(expr.ap) > len(expr.bq) and self.domain.vanishes(end - 1):
            return self._binomial_beside_one(expr)
        if isinstance(expr, sp.gamma) and self.domain.sign(end) != 1:
            raise NoExpansion("the gamma function may be at a pole")
        if isinstance(expr, sp.polylog) and end == 0:
            return self.polynomial([sp.S(j) ** -expr.args[0] if j else sp.S.Zero for j in range(self.length)], small)
        y = sp.Dummy(positive=True)
        derivatives = [expr.func(*expr.args[:-1], y)]
        for _ in range(self.length - 1):
            derivatives.append(derivatives[-1].diff(y))
        values = [_at_zero(d.xreplace({y: end})) / sp.factorial(j) for j, d in enumerate(derivatives)]
        return self.polynomial(values, small)

    def _at_infinity(self, expr: sp.Expr, z: sp.Expr, side: int) -> Series:
        if isinstance(expr, sp.erf | sp.erfc):
            tail = self.mul(constant(side / sp.sqrt(sp.pi)), self._upper_gamma(sp.S.Half, z**2))
            if isinstance(expr, sp.erfc):
                return self.add(constant(1 - side), tail)
            return self.add(constant(side), self.mul(constant(-1), tail))
        if isinstance(expr, sp.atan):
            return self.of(side * sp.pi / 2 - sp.atan(1 / z))
        if isinstance(expr, sp.sin | sp.cos):
            return Series({}, frozenset({ONE}))
        if isinstance(expr, sp.Ei):
            return self.mul(constant(-1), self._upper_gamma(sp.S.Zero, -z))
        if isinstance(expr, sp.uppergamma) and side > 0:
            return self._upper_gamma(expr.args[0], z)
        if isinstance(expr, sp.lowergamma) and side > 0:
            return self.add(constant(sp.gamma(expr.args[0])), self.mul(constant(-1), self._upper_gamma(*expr.args)))
        if isinstance(expr, sp.hyper) and side < 0 and len(expr.ap) == 2:
            return self._binomial_at_infinity(expr)
        if isinstance(expr, sp.hyper) and len(expr.ap) == 1 and canonical_form(expr.bq[0] - expr.ap[0]) == 1:
            s = expr.ap[0]
            if side < 0:
                return self.of(s * (-z) ** -s * sp.lowergamma(s, -z, evaluate=False))
            return self.mul(self.of(s * sp.exp(z) / z), self._gamma_tail_factor(s, -z))
        raise NoExpansion(f"no expansion of {expr.func} at infinity is known")

    def _upper_gamma(self, s: sp.Expr, z: sp.Expr) -> Series:
        """Γ(s, z) ~ z^(s−1)·e^(−z)·(1 + (s−1)/z + …), by parts again and again."""
        argument = self.of(z)
        decay = self._exponential(self.mul(constant(-1), argument))
        return self.mul(self.pow(argument, s - 1), decay, self._gamma_tail_factor(s, z))

    def _gamma_tail_factor(self, s: sp.Expr, z: sp.Expr) -> Series:
        return self.polynomial([sp.ff(s - 1, j).expand(func=True) for j in range(self.length)], self.of(1 / z))

    def _beside_zero(self, expr: sp.Expr, z: sp.Expr, small: Series) -> Series:
        """γ(s, z) = z^s·Σ (−z)^j/(j!·(s + j)); where s + j = 0, that term is a logarithm."""
        if isinstance(expr, sp.Ei):
            rest = self.polynomial(
                [1 / (j * sp.factorial(j)) if j else sp.EulerGamma for j in range(self.length)], small
            )
            return self.add(self.of(sp.log(self.sign(z) * z)), rest)
        s = expr.args[0]
        pole = -canonical_form(s) if canonical_form(s).is_Integer and canonical_form(s) <= 0 else None
        count = self.length + int(pole or 0)
        weights = [0 if j == pole else (-1) ** j / (sp.factorial(j) * (s + j)) for j in range(count)]
        lower = self.mul(self.pow(small, s), self.polynomial(weights, small))
        if isinstance(expr, sp.lowergamma):
            return lower
        whole = sp.gamma(s) if pole is None else (-1) ** pole / sp.factorial(pole) * (sp.digamma(pole + 1) - sp.log(z))
        return self.add(self.of(whole), self.mul(constant(-1), lower))

    def _binomial_at_infinity(self, expr: sp.hyper) -> Series:
        """₂F₁(a, b; b+1; −y) = b·y^(−b)·∫₀^y w^(b−1)·(1 + w)^(−a) dw: the whole integral, less its tail."""
        (a, b), y = _binomial_parameters(expr), -expr.argument
        return self._beta_less_its_end(b, a - b, y**-b, 1 / y, sp.hyper([a, a - b], [a - b + 1], -1 / y))

    def _binomial_beside_one(self, expr: sp.hyper) -> Series:
        """₂F₁(a, b; b+1; z) = b·z^(−b)·∫₀^z w^(b−1)·(1 − w)^(−a) dw: the whole integral, less its end."""
        (a, b), z = _binomial_parameters(expr), expr.argument
        return self._beta_less_its_end(b, 1 - a, z**-b, 1 - z, sp.hyper([1 - b, 1 - a], [2 - a], 1 - z))

    def _beta_less_its_end(self, b: sp.Expr, c: sp.Expr, factor: sp.Expr, gap: sp.Expr, end: sp.Expr) -> Series:
        if canonical_form(c) == 0:
            rest = self.polynomial([sp.S.Zero], self.of(gap))
            inside = self.add(self.of(-sp.log(gap) - sp.digamma(b) - sp.EulerGamma), rest)
        elif canonical_form(c).is_Integer and canonical_form(c) < 0:
            inside = self.mul(self.of(-(gap**c) / c), Series({ONE: sp.S.One}, frozenset({SLIGHT})))
        else:
            inside = self.of(sp.gamma(b) * sp.gamma(c) / sp.gamma(b + c) - gap**c / c * end)
        return self.mul(self.of(b * factor), inside)

    def _integral(self, f: sp.Expr, y: sp.Symbol, lower: sp.Expr, upper: sp.Expr) -> Series:
        """Only the leading term: that of the integrand at the moving end, integrated."""
        if f.has(self.x) or (lower.has(self.x) and upper.has(self.x)):
            raise NoExpansion("the integral depends on x in more than one place")
        moving, still, direction = (upper, lower, 1) if upper.has(self.x) else (lower, upper, -1)
        end = self.limit(self.of(moving))
        slope = self.of(direction * f.xreplace({y: moving}) * moving.diff(self.x))
        whole = sp.S.Zero if end == still else direction * sp.Integral(f, (y, still, end))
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
                factor, inverse = self._primitive(sp.S.One, fastest) if fastest.exponent else _unknown(c)
                return c * factor / rates[fastest], order * inverse * fastest**-2
            if fastest.power != 0:
                return c / (rates[fastest] * fastest.power), order * X * fastest**-1
            return c / (rates[fastest] * fastest.logs), order * X * Order(logs=1 - fastest.logs)
        if self.domain.decide(order.power + 1):
            return c / (order.power + 1), order * X
        if self.domain.decide(order.logs + 1):
            return c / (order.logs + 1), Order(logs=order.logs + 1)
        return _unknown(c)


def _binomial_parameters(expr: sp.hyper) -> tuple[sp.Expr, sp.Expr]:
    for a, b in (expr.ap, expr.ap[::-1]) if len(expr.ap) == 2 else ():
        if canonical_form(expr.bq[0] - b) == 1:
            return a, b
    return _unknown(expr)


def _at_zero(expr: sp.Expr) -> sp.Expr:
    return expr.replace(lambda node: isinstance(node, sp.hyper) and node.argument == 0, lambda _: sp.S.One)


def _unknown(expr: sp.Expr) -> NoReturn:
    raise NoExpansion(f"no expansion of {expr} is known here")
