"""The special functions in wide numbers. The gamma family has the full width; the rest are taken from float64."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
import sympy as sp

from numeric.arithmetic import pairs, series
from numeric.arithmetic.double import DoubleArithmetic
from numeric.arithmetic.elementwise import ROUNDING, times_power_of_two
from numeric.arithmetic.formulas import Formula, cases, hypergeometric_series
from numeric.expressions.nodes import primitive

if TYPE_CHECKING:
    from numeric.arithmetic.wide import Wide, WideArithmetic

# From here on, twelve terms of Stirling's series give 30 digits.
_STIRLING_FROM, _STIRLING_TERMS = 25, 12
_MAX_SHIFT = 200

a, x = sp.Dummy("a"), sp.Dummy("x")
_fraction, _low_order, _stirling = primitive("gamma_fraction"), primitive("low_order"), primitive("stirling")
_lower, _upper, _gamma = primitive("lowergamma"), primitive("uppergamma"), primitive("gamma")


def in_float64(m: WideArithmetic, name: str, *arguments: Wide) -> Wide:
    narrow = DoubleArithmetic(0.0)
    with narrow.watching():
        result = narrow.call(name, *(narrow.unscaled(*m.scaled(argument)) for argument in arguments))
        return m.unscaled(*narrow.scaled(result))


def _series(m: WideArithmetic, count: Wide, *arguments: Wide) -> Wide:
    numbers = [(*number.pair, times_power_of_two(number.error, number.exponent)) for number in arguments]
    above = int(m.floats(count)[0])
    return m.normal(*series.hypergeometric_in_pairs(numbers[:above], numbers[above:-1], numbers[-1]))


def _gamma_fraction(m: WideArithmetic, order: Wide, place: Wide) -> Wide:
    """Γ(a, x) eˣ x⁻ᵃ, a mean of (1 + u/x)ᵃ⁻¹/x, whose relative change is that of x − a, or less."""
    value = series.gamma_fraction_in_pairs(order.pair, place.pair, m.resolution)
    blur = times_power_of_two(order.error, order.exponent) * np.fmin(1, 2 * value[0]) + place.share * (
        1 + place.pair[0] * value[0]
    )
    return m.normal(value, value[0] * (blur + 4 * m.resolution))


def _shifted_gamma(m: WideArithmetic, z: Wide) -> Wide:
    """Γ(z) = Γ(z + n) / z(z + 1)…(z + n − 1), with z + n large enough for Stirling's series."""
    values = m.floats(z)[0]
    least = np.min(values, initial=_STIRLING_FROM, where=values > -_MAX_SHIFT)
    steps = [m.number(Fraction(k)) for k in range(int(np.ceil(_STIRLING_FROM - least)) + 1)]
    moved = m.add(z, steps[-1])
    result = m.mul(
        [m.exp(m.call("stirling", moved))], [m.add(z, step) if k else z for k, step in enumerate(steps[:-1])]
    )
    return m.chosen(values > -_MAX_SHIFT, result, m.limitless("nan"))


@cache
def _stirling_coefficients() -> list[pairs.Pair]:
    bernoulli = [Fraction(1)]
    for n in range(1, 2 * _STIRLING_TERMS + 1):
        bernoulli.append(-sum(math.comb(n + 1, k) * b for k, b in enumerate(bernoulli)) / Fraction(n + 1))
    return [pairs.of(bernoulli[2 * n] / (2 * n * (2 * n - 1))) for n in range(_STIRLING_TERMS, 0, -1)]


def _stirling_remainder(m: WideArithmetic, z: Wide) -> Wide:
    inverse = m.mul([], [z]).pair
    square, total = pairs.mul(inverse, inverse), (0.0, 0.0)
    for coefficient in _stirling_coefficients():
        total = pairs.add(pairs.mul(total, square), coefficient)
    return m.normal(pairs.mul(total, inverse), z.share + 1e-30)


def _at_low_order(m: WideArithmetic, order: Wide, place: Wide) -> Wide:
    (orders, of_order), (places, _) = m.floats(order), m.floats(place)
    value = series.scaled_upper_gamma(orders, np.where(places > 1e-300, places, np.nan))
    return m.unscaled(value, value * (place.share + of_order * (1 + abs(np.log(places))) + 60 * ROUNDING))


def _lower_gamma() -> sp.Expr:
    return cases(
        (sp.nan, a <= 0),
        (x**a * sp.exp(-x) / a * hypergeometric_series([1], [a + 1], x), x < a + 12),
        (_gamma(a) - _upper(a, x), True),
    )


def _upper_gamma() -> sp.Expr:
    front = x**a * sp.exp(-x)
    return cases(
        # So far out, all that can be said of it is an upper bound.
        (2 * sp.exp(-x / 2), (x > 10**16) & (x > 10**6 * a)),
        (_gamma(a) - _lower(a, x), (x < a + 12) & (a > sp.Rational(1, 10**6))),
        (front * _fraction(a, x), (x > 2) | (a < -20)),
        (-primitive("Ei")(-x), sp.Eq(a, 0, evaluate=False)),
        (front * _low_order(a, x), True),
    )


def _erf() -> sp.Expr:
    kummer = hypergeometric_series([1], [sp.Rational(3, 2)], x**2)
    return cases(
        (2 / sp.sqrt(sp.pi) * x * sp.exp(-(x**2)) * kummer, x**2 < 12),
        (sp.sign(x) * (1 - _upper(sp.S.Half, x**2) / sp.sqrt(sp.pi)), True),
    )


def _erfc() -> sp.Expr:
    return cases((1 - primitive("erf")(x), x < sp.Rational(7, 2)), (_upper(sp.S.Half, x**2) / sp.sqrt(sp.pi), True))


def _exponential_integral() -> sp.Expr:
    return cases(
        (-_upper(0, -x), x < -2),
        (sp.EulerGamma + sp.log(abs(x)) + x * hypergeometric_series([1, 1], [2, 2], x), x < 200),
        (sp.exp(x) / x * hypergeometric_series([1, 1], [], 1 / x), True),
    )


FUNCTIONS: dict[str, Callable[..., Wide]] = {
    "series": _series,
    "gamma_fraction": _gamma_fraction,
    "low_order": _at_low_order,
    "stirling_remainder": _stirling_remainder,
    "stirling": Formula(
        [x], lambda: (x - sp.S.Half) * sp.log(x) - x + sp.log(2 * sp.pi) / 2 + primitive("stirling_remainder")(x)
    ),
    "gamma": _shifted_gamma,
    "loggamma": Formula([x], lambda: cases((_stirling(x), x > _STIRLING_FROM), (sp.log(_gamma(x)), x > 0))),
    "binomial": Formula([a, x], lambda: _gamma(a + 1) / (_gamma(x + 1) * _gamma(a - x + 1))),
    "lowergamma": Formula([a, x], _lower_gamma),
    "uppergamma": Formula([a, x], _upper_gamma),
    "gammainc": Formula([a, x], lambda: _lower(a, x) / _gamma(a)),
    "gammaincc": Formula([a, x], lambda: _upper(a, x) / _gamma(a)),
    "erf": Formula([x], _erf),
    "erfc": Formula([x], _erfc),
    "Ei": Formula([x], _exponential_integral),
    "erfi": Formula([x], lambda: 2 / sp.sqrt(sp.pi) * x * primitive("hyper")(1, sp.S.Half, 1 + sp.S.Half, x**2)),
    "sinh": Formula([x], lambda: primitive("expm1")(x) * (1 + sp.exp(-x)) / 2),
    "cosh": Formula([x], lambda: (sp.exp(x) + sp.exp(-x)) / 2),
    "tanh": Formula([x], lambda: primitive("sinh")(x) / primitive("cosh")(x)),
    "expm1": lambda m, z: m.expm1(z),
    "besselk": Formula([a, x], lambda: primitive("scaled_besselk")(a, x) * sp.exp(-x)),
    "besseli": Formula([a, x], lambda: primitive("scaled_besseli")(a, x) * sp.exp(abs(x))),
}
