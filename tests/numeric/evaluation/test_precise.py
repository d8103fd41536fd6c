import mpmath
import pytest
import sympy as sp

from numeric.errors import InputError, PrecisionError
from numeric.evaluation.digits import evaluate
from numeric.expressions.nodes import Solution
from symbolic.reading import read_formula

mp = mpmath.MPContext()
mp.dps = 120


def holds(value, expected, digits):
    return abs(mp.mpf(value) / expected - 1) < mp.mpf(10) ** -digits


@pytest.mark.parametrize("scale", ["1e-9", "1", "1e9"])
@pytest.mark.parametrize("shape", ["0.2", "1.3", "50"])
def test_a_weibull_mean_by_quadrature_at_any_scale(shape, scale):
    integral = read_formula(f"Integral(exp(-(x/{scale})^{shape}), (x, 0, oo))")
    assert holds(evaluate(integral, {}, 30), mp.mpf(scale) * mp.gamma(1 + 1 / mp.mpf(shape)), 30)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("exp(1e-40) - 1 - 1e-40", lambda: mp.mpf("5e-81") * (1 + mp.mpf("1e-40") / 3)),
        ("lowergamma(200, 200)/gamma(200)", lambda: mp.gammainc(200, 0, 200, regularized=True)),
        ("betainc_regularized(2.5, 3, 0, 0.3)", lambda: mp.betainc(2.5, 3, 0, mp.mpf("0.3"), regularized=True)),
        ("Integral((1 - x)^(-0.9), (x, 0, 1))", lambda: mp.mpf(10)),
        ("Integral(Abs(x - 0.3), (x, 0, 1))", lambda: mp.mpf("0.29")),
        ("Integral(exp(-x^2), (x, 30, oo))", lambda: mp.sqrt(mp.pi) * mp.erfc(30) / 2),
        ("Sum(2^k/factorial(k), (k, 0, oo))", lambda: mp.exp(2)),
    ],
)
def test_fifty_digits(formula, expected):
    assert holds(evaluate(read_formula(formula), {}, 50), expected(), 50)


def test_the_root_of_an_equation():
    x = sp.Symbol("x", positive=True)
    assert holds(evaluate(Solution(x * sp.exp(x) - 3, x, 0, sp.oo), {}, 60), mp.lambertw(3), 60)


def test_a_divergent_integral_is_no_number():
    with pytest.raises(PrecisionError, match="converge"):
        evaluate(read_formula("Integral(1/(1 + x), (x, 0, oo))"), {}, 15)


@pytest.mark.parametrize("digits", [0, -1, 2.5, "9", True, 10**6])
def test_digits_are_a_whole_number_within_the_limit(digits):
    with pytest.raises(InputError, match="digits"):
        evaluate(sp.pi, {}, digits)


def test_the_callers_precision_is_neither_read_nor_changed():
    with mpmath.workdps(5):
        value = evaluate(sp.sqrt(2), {}, 50)
        assert mpmath.mp.dps == 5
    assert holds(value, mp.sqrt(2), 50)
