"""The precise evaluator at its limits, against identities and mpmath's own functions."""

import flint
import mpmath
import pytest
import sympy as sp

from numeric.errors import PrecisionError
from numeric.evaluation.digits import evaluate
from numeric.expressions.nodes import hold_number
from symbolic.reading import read_formula

mp = mpmath.MPContext()
mp.dps = 1030
short = mpmath.MPContext()
short.dps = 70


def check(formula, expected, digits):
    value = evaluate(read_formula(formula) if isinstance(formula, str) else formula, {}, digits)
    assert abs(mp.mpf(value) / mp.mpf(expected) - 1) < mp.mpf(10) ** -digits


def binomial_integral(a, b, z):
    a, b = hold_number(sp.Rational(a)), hold_number(sp.Rational(b))
    return sp.hyper([a, b], [b + 1], sp.Rational(z))


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("uppergamma(1.4, 2.3) - 0.4*uppergamma(0.4, 2.3)", lambda: mp.mpf("2.3") ** mp.mpf("0.4") / mp.exp("2.3")),
        ("uppergamma(-29.5, 2.5) + 30.5*uppergamma(-30.5, 2.5)", lambda: mp.mpf(2.5) ** -30.5 / mp.exp(2.5)),
        ("uppergamma(-6, 1500) + 7*uppergamma(-7, 1500)", lambda: mp.mpf(1500) ** -7 / mp.exp(1500)),
        ("uppergamma(0, 0.25)", lambda: mp.e1(0.25)),
        ("erfc(30)", lambda: mp.gammainc(0.5, 900) / mp.sqrt(mp.pi)),
        ("Ei(-300.5)", lambda: -mp.e1(300.5)),
        ("besselk(1, 2.5)*besseli(2, 2.5) + besselk(2, 2.5)*besseli(1, 2.5)", lambda: mp.mpf("0.4")),
        (binomial_integral("1", "1/2", "-9/4"), lambda: mp.atan(1.5) / 1.5),
        (binomial_integral("7/5", "2/5", "-50"), lambda: mp.mpf(51) ** mp.mpf("-0.4")),
    ],
)
def test_a_thousand_digits_of_closed_forms(formula, expected):
    check(formula, expected(), 1000)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("Integral(exp(-(x/1e9)^50), (x, 0, oo))", lambda: 10**9 * short.gamma("1.02")),
        ("Integral(exp(-x^50), (x, 1.5, oo))", lambda: short.gammainc("0.02", short.mpf(1.5) ** 50) / 50),
        (
            "Integral(exp(-x^50), (x, 10, oo))/Integral(50*x^49*exp(-x^50), (x, 10, oo))",
            lambda: (1 - short.mpf("0.98e-50")) * short.mpf("2e-51"),
        ),
        ("Integral(1 - exp(-x^50), (x, 0, 1e-9))", lambda: short.mpf("1e-459") / 51),
        ("Integral((1 + x)^(-1.01), (x, 0, oo))", lambda: 100),
        ("Integral(uppergamma(2.3, x)/gamma(2.3), (x, 0, oo))", lambda: short.mpf("2.3")),
        ("Integral(erfc((log(x) - 20)/(0.001*sqrt(2)))/2, (x, 0, oo))", lambda: short.exp("20.0000005")),
        ("Integral(1/sqrt(1 - (x/0.3)^2.5), (x, 0, 0.3))", lambda: short.beta("0.4", 0.5) * short.mpf("0.12")),
        ("Integral(1 - (x/0.3)^2.5, (x, 0.3 - 1e-60, 0.3))", lambda: short.mpf("1e-119") / short.mpf("2.4")),
        ("Integral(Min(x^2, 2), (x, 0, 3))", lambda: 6 - 4 * short.sqrt(2) / 3),
        ("Integral(exp(-Integral(1.5*sqrt(y), (y, 0, x))), (x, 0, oo))", lambda: short.gamma(short.mpf(5) / 3)),
        ("Integral(Integral(exp(-y^2), (y, x, oo)), (x, 0, oo))", lambda: 0.5),
        ("Integral(exp(-x), (x, 0, 1)) - Integral(exp(-x), (x, 1e-30, 1))", lambda: -short.expm1("-1e-30")),
    ],
)
def test_fifty_digits_of_integrals(formula, expected):
    check(formula, expected(), 50)


def test_a_weibull_with_exponential_convolution():
    # In v = √x the integrand is entire, which suits mpmath's own quadrature.
    expected = short.quad(lambda v: 5 * v**4 * short.exp(-(v**5) - 3 * (2 - v * v)), [0, 1, short.sqrt(2)])
    check("Integral(2.5*x^1.5*exp(-x^2.5 - 3*(2 - x)), (x, 0, 2))", expected, 50)


def test_an_inner_integral_that_depends_on_the_outer_variable():
    check("Integral(Integral(exp(-x*y), (y, 0, 1)), (x, 0, 1))", short.euler + short.e1(1), 30)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("Sum(1/(k + 0.3)^1.5, (k, 0, oo))", lambda: short.zeta(1.5, "0.3")),
        ("Sum((-1)^k/(k + 1), (k, 0, oo))", lambda: short.log(2)),
        ("Sum(0.9999^k/k, (k, 1, oo))", lambda: short.log(10_000)),
        ("Sum((-300)^k/factorial(k), (k, 0, oo))", lambda: short.exp(-300)),
        ("Sum(binomial(0.3, k)*(-1)^k/(k + 1), (k, 0, oo))", lambda: 1 / short.mpf("1.3")),
    ],
)
def test_series_that_converge_slowly_or_cancel(formula, expected):
    check(formula, expected(), 40)


@pytest.mark.parametrize("term", ["1/k", "(-1)^k", "(-1.0001)^k/k^2", "1/(k*log(k + 1))"])
def test_a_divergent_series_is_not_summed(term):
    with pytest.raises(PrecisionError, match="converge"):
        evaluate(read_formula(f"Sum({term}, (k, 1, oo))"), {}, 15)


def test_tiny_values_beside_the_end_of_a_support_keep_their_sign():
    survival = read_formula("1 - (t/0.3)^2.5")
    (t,) = (symbol for symbol in survival.free_symbols if symbol.name == "t")
    for side in (1, -1):
        value = evaluate(survival, {t: sp.Rational(3, 10) * (1 - sp.Rational(side, 10**200))}, 30)
        assert abs(mp.mpf(value) / mp.mpf("2.5e-200") - side) < 1e-30


def test_arbs_precision_is_given_back():
    before = flint.ctx.prec
    check("Integral(exp(-x), (x, 0, oo))", 1, 40)
    assert flint.ctx.prec == before
