"""The error bounds, on which every promise about digits rests, must enclose mpmath's value in each arithmetic."""

import mpmath
import numpy as np
import pytest
import sympy as sp

from numeric.arithmetic.double import DoubleArithmetic
from numeric.arithmetic.wide import WideArithmetic
from numeric.expressions.functions.pairs import decimal_excess
from numeric.expressions.program import compile_program

mp = mpmath.MPContext()
mp.dps = 70
a, b, t = SYMBOLS = sp.symbols("a b t", real=True)
POINTS = 40


def even(low, high):
    return lambda rng: rng.uniform(low, high, POINTS)


def spread(low, high):
    return lambda rng: np.sign(low) * np.exp(rng.uniform(np.log(abs(low)), np.log(abs(high)), POINTS))


def halves(low, high):
    return lambda rng: rng.integers(2 * low, 2 * high, POINTS) / 2


BINOMIAL = sp.hyper([a, b], [b + 1], t), lambda a, b, t: mp.hyp2f1(a, b, b + 1, t)
CASES = {
    "exp": (sp.exp(t) - 1 - t, lambda t: mp.exp(t) - 1 - t, spread(1e-12, 100)),
    "log": (sp.log(1 + t) - t, lambda t: mp.log(1 + t) - t, spread(1e-12, 100)),
    "log of a complement": (sp.log(1 - sp.exp(-t)), lambda t: mp.log1p(-mp.exp(-t)), spread(1e-12, 100)),
    "square": ((sp.log(t) - 1) ** 2, lambda t: (mp.log(t) - 1) ** 2, even(2.7, 2.74)),
    "power": (sp.exp(-(t**a)), lambda a, t: mp.exp(-(t**a)), spread(0.2, 50), spread(1e-3, 1.5)),
    "gamma": (sp.gamma(t), mp.gamma, even(-20, 200)),
    "loggamma": (sp.loggamma(t), mp.loggamma, spread(1e-9, 1e9)),
    "erf": (sp.erf(t), mp.erf, spread(1e-9, 30)),
    "erfc": (sp.erfc(t), mp.erfc, even(-6, 30)),
    "erfcinv": (sp.erfcinv(t), lambda t: mp.erfinv(1 - t), spread(1e-20, 1.9)),
    "Ei": (sp.Ei(t), mp.ei, even(-50, 50)),
    "lowergamma": (sp.lowergamma(a, t), lambda a, t: mp.gammainc(a, 0, t), spread(0.01, 100), spread(1e-4, 1e3)),
    "uppergamma": (sp.uppergamma(a, t), mp.gammainc, spread(1e-3, 100), spread(1e-4, 1e3)),
    "expint": (sp.expint(1, t), mp.e1, spread(1e-3, 900)),
    "negative order": (sp.uppergamma(a, t), mp.gammainc, even(-30, 1), spread(1e-4, 500)),
    "large order": (
        sp.uppergamma(a, a * t) / sp.gamma(a),
        lambda a, t: mp.gammainc(a, a * t, regularized=True),
        spread(10, 1000),
        even(0.5, 1.6),
    ),
    "2F1 far out": (*BINOMIAL, even(-5, 8), spread(0.02, 10), spread(-1e-6, -1e12)),
    "2F1 with logarithms": (*BINOMIAL, halves(-2, 4), halves(0.5, 4), spread(-1e-3, -1e9)),
    "2F1 within the disc": (*BINOMIAL, even(-30, 30), spread(0.02, 50), even(-1, 1)),
    "1F1": (sp.hyper([a], [b], t), mp.hyp1f1, even(-3, 5), spread(0.1, 9), even(-80, 80)),
    "1F1 far out": (sp.hyper([a], [b], t), mp.hyp1f1, even(-3, 5), spread(0.1, 9), even(-3000, 3000)),
    "besselk": (sp.besselk(a, t), mp.besselk, even(0, 20), spread(1e-3, 900)),
    "LambertW": (sp.LambertW(t), mp.lambertw, spread(1e-9, 1e9)),
}


def in_float64(program, columns):
    arithmetic = DoubleArithmetic(2e-13)
    with arithmetic.watching():
        result = program(arithmetic, [arithmetic.given(column) for column in columns])
        return [(mp.mpf(value), mp.mpf(error)) for value, error in zip(result.value, result.error, strict=True)]


def in_wide_numbers(program, columns):
    arithmetic = WideArithmetic()
    with np.errstate(all="ignore"):
        result = program(arithmetic, [arithmetic.given(column) for column in columns])
    return [
        ((mp.mpf(high) + low) * mp.mpf(2) ** exponent, error * mp.mpf(2) ** exponent)
        for high, low, error, exponent in zip(*(field.tolist() for field in result.fields), strict=True)
    ]


@pytest.mark.parametrize("name", CASES)
def test_bounds_enclose_the_true_value(name):
    expr, reference, *ranges = CASES[name]
    rng = np.random.default_rng(1)
    columns = [draw(rng) for draw in ranges]
    program = compile_program(expr, tuple(symbol for symbol in SYMBOLS if expr.has(symbol)))
    truths = [reference(*(mp.mpf(repr(float(x))) for x in point)) for point in zip(*columns, strict=True)]
    for (value, error), truth in zip(in_float64(program, columns), truths, strict=True):
        assert not abs(value - truth) > error
    for (value, error), truth in zip(in_wide_numbers(program, columns), truths, strict=True):
        assert abs(value - truth) <= error + abs(truth) * mp.mpf("1e-60")
        assert error < 1e-12 * abs(truth)


def test_the_decimal_behind_a_float_is_the_one_that_python_prints():
    rng = np.random.default_rng(2)
    floats = np.concatenate([10.0 ** rng.uniform(-300, 300, 500), np.round(rng.uniform(0.1, 9, 500), 3), [0.5, 1e23]])
    for x, excess in zip(floats.tolist(), decimal_excess(floats).tolist(), strict=True):
        assert abs(mp.mpf(repr(x)) / x - 1 - excess) < 1e-30


def test_the_upper_gamma_of_many_small_arguments_keeps_its_digits():
    rng = np.random.default_rng(0)
    orders, places = rng.uniform(0.001, 1.2, 300), 1.1 * rng.uniform(0, 1, 300) ** 3
    arithmetic = DoubleArithmetic(1e-13)
    with arithmetic.watching():
        found = compile_program(sp.uppergamma(a, t), (a, t))(arithmetic, [*map(arithmetic.given, (orders, places))])
    right = [float(mp.gammainc(*pair)) for pair in zip(orders[::3], places[::3], strict=True)]
    np.testing.assert_allclose(found.value[::3], right, rtol=3e-15)
