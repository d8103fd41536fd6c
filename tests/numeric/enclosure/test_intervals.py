"""An enclosure must hold every true value, here from plain mpmath, and must be narrow enough to be of use."""

import math

import mpmath
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from numeric.arithmetic.arb_precision import arb_precision
from numeric.enclosure.arithmetic import IntervalArithmetic
from numeric.enclosure.intervals import Interval
from numeric.enclosure.subdivision import Function, Subdivision
from numeric.enclosure.tails import TailArithmetic
from numeric.expressions.nodes import open_aliases
from numeric.expressions.program import compile_program
from symbolic.reading import read_formula

FORMULAS = [
    "x^3 - 2*x^2 + 1/(1 + x^2)",
    "(1 - exp(-x))^2.5*log(1 + x)",
    "x^(-0.3)*exp(-x^1.7)",
    "sin(3*x)*cos(x) + atan(x - 2)",
    "1/cosh(5*(x - 1)) + tanh(x - 3) + sinh(1 - x)",
    "erfc(log(x)) - erf(2 - x)",
    "lowergamma(0.4, x) + uppergamma(2.5, x)/gamma(2.5)",
    "exp(x)*uppergamma(0.3, x) + expint(1, x)",
    "besseli(0, x)*besselk(1.5, x)",
    "Piecewise((x, x < 1), (5 - x, x < 3), (2, True)) + floor(x) + Abs(x - 2)",
    "Max(x, 2)/(x - 1)^2 + tan(x)",
    "gamma(x) + LambertW(x)",
    "(x^2.5 - 3*x + log(1 + x^4))/(1 + x^2) + x^3*exp(-x/2) - exp(sqrt(x))/x",
]


def read(text):
    expr = read_formula(text)
    return expr, next(symbol for symbol in open_aliases(expr).free_symbols if symbol.name == "x")


def enclosure(text, low, high):
    (expr, x), arithmetic = read(text), IntervalArithmetic()
    with arb_precision(96):
        if low > 0 and high == math.inf:
            tail = TailArithmetic(arithmetic, low)
            return compile_program(expr, (x,))(tail, [tail.x]).plain, arithmetic.may_break
        return compile_program(expr, (x,))(arithmetic, [Interval.between(low, high, True)]), arithmetic.may_break


def as_mpf(end):
    return end if isinstance(end, float) else mpmath.ldexp(*map(int, end.man_exp()))


@pytest.mark.parametrize("text", FORMULAS)
@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(0.01, 6), st.sampled_from([0, 1e-6, 0.1, 1, 30, math.inf]), st.sampled_from([0, 1e-6, 0.3, 1]))
def test_the_true_value_lies_inside(text, x, above, below):
    expr, symbol = read(text)
    found, _ = enclosure(text, x * (1 - below), x + above)
    with mpmath.workdps(60):
        try:
            truth = sp.lambdify(symbol, open_aliases(expr), "mpmath")(mpmath.mpf(x))
        except ZeroDivisionError:
            return
        assert as_mpf(found.low) <= truth <= as_mpf(found.high)
        if not (above or below):
            assert as_mpf(found.high) - as_mpf(found.low) < 1e-20 * (1 + abs(truth))


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        (
            "Integral(exp(-y^2.5 - y^0.3), (y, 0, x))",
            lambda x: mpmath.quad(lambda y: mpmath.exp(-(y**2.5) - y**0.3), [0, 1e-6, 1, x]),
        ),
        ("Integral(Piecewise((2, sin(y) > 0), (1, True)), (y, 0, x))", lambda x: x + mpmath.pi),
        ("Integral(erfc(y)*y, (y, x - 4, x))", lambda x: mpmath.quad(lambda y: mpmath.erfc(y) * y, [x - 4, x])),
        ("Integral(exp(-y^2), (y, x - 4, oo))", lambda x: mpmath.sqrt(mpmath.pi) / 2 * mpmath.erfc(1)),
        ("Integral(exp(-10^6*(y - 3)^2), (y, 0, x))", lambda x: mpmath.sqrt(mpmath.pi) / 1000),
    ],
)
def test_an_integral_is_enclosed_to_twelve_digits(text, truth):
    found, may_break = enclosure(text, 5.0, 5.0)
    with mpmath.workdps(30):
        value = truth(mpmath.mpf(5))
        assert value * (1 - 1e-12) < as_mpf(found.low) <= value <= as_mpf(found.high) < value * (1 + 1e-12)
    assert not may_break


@pytest.mark.parametrize(
    ("text", "may_break"),
    [("1/(x - 2)^2", True), ("floor(x)", True), ("tan(x)", True), ("log(x - 2)", True), ("1/x + exp(-x)", False)],
)
def test_a_pole_or_a_jump_is_not_taken_for_continuous(text, may_break):
    assert enclosure(text, 1.25, 2.5)[1] is may_break


def subdivided(text, strict=False):
    expr = read_formula(text)
    variables = tuple(sorted(open_aliases(expr).free_symbols, key=str))
    function = Function(variables, (), expr, tuple(expr.diff(x) for x in variables))
    search = Subdivision(function, {}, ((0.0, math.inf),) * len(variables), [1.0] * len(variables), strict)
    return next(search.negative_points(2000), None), search.unsettled


@pytest.mark.parametrize(
    ("text", "strict"),
    [
        ("exp(x) - 1 - x", False),
        ("1.001 - 1/cosh(100*(x - 37))", True),
        ("x - log(1 + x)", False),
        ("2 + sin(x) - exp(-x*y)*cos(y)", False),
        ("x - sin(x)", False),
        ("x^2.5 - 30*x*sin(x)^2 + 200 - log(1 + x^4)", True),
        ("5 - x^3*exp(-x)", True),
        ("1.4 - Integral(exp(-y - sin(y)^2), (y, 0, x))", True),
    ],
)
def test_a_true_inequality_is_proved_on_the_whole_half_line(text, strict):
    assert subdivided(text, strict) == (None, [])


@pytest.mark.parametrize(
    ("text", "place"), [("1/2 - 1/cosh(100*(x - 37))", 37), ("0.9 - exp(-10^9*log(x/7e8)^2)", 7e8)]
)
def test_a_narrow_dip_is_found(text, place):
    assert subdivided(text)[0][0] == pytest.approx(place, rel=1e-3)


def test_a_function_that_touches_zero_is_not_proved_positive():
    assert subdivided("(x - 2)^2", strict=True)[1]
