"""The NumPy evaluator against mpmath's own functions, at the decimals that the floats print as."""

import subprocess
import sys

import mpmath
import numpy as np
import pytest
import sympy as sp

from numeric.errors import InputError, PrecisionError
from numeric.evaluation.arrays import vectorise, vectorise_with_errors
from numeric.expressions.forms import Form
from numeric.expressions.nodes import Solution, unknowns
from symbolic.reading import read_formula

mp = mpmath.MPContext()
mp.dps = 80
t, x = sp.symbols("t x", positive=True)
SCALES = np.array([1e-9, 1, 1e9])[:, None]


def function(formula, make=vectorise):
    """The formula as a function of its names, in alphabetical order."""
    expr = read_formula(formula) if isinstance(formula, str) else formula
    return make(expr, sorted(unknowns(expr), key=str))


def check(formula, reference, *arguments):
    expected = np.vectorize(lambda *point: float(reference(*(mp.mpf(repr(float(p))) for p in point))), otypes=[float])
    with np.errstate(all="ignore"):
        wanted = expected(*arguments)
    np.testing.assert_allclose(function(formula)(*arguments), wanted, rtol=1e-12, atol=3e-308)


def precisely(reference, digits=700):
    def at(*point):
        with mp.workdps(digits):
            return reference(*point)

    return at


@pytest.mark.usefixtures("without_mpmath")
class TestWhereLambdifyFails:
    def test_the_regularised_beta_function_stays_regularised(self):
        check("betainc_regularized(2.5, 3, 0, t)", lambda t: mp.betainc(2.5, 3, 0, t, True), [1e-9, 0.3, 0.999, 1])

    @pytest.mark.parametrize("order", ["1", "2", "0.3", "2.7", "-1.5"])
    def test_expint_of_any_order(self, order):
        check(f"expint({order}, t)", lambda t: mp.expint(mp.mpf(order), t), [1e-9, 0.2, 1, 7, 600])

    def test_uppergamma_of_orders_at_and_below_zero(self):
        orders = np.array([1e-9, 0, -1e-9, -0.5, -1, -3, -2.9999999, -25.5])[:, None]
        check("uppergamma(a, t)", mp.gammainc, orders, [1e-6, 0.4, 1, 3.5, 80, 650])

    def test_hyper_and_lerchphi(self):
        check(sp.hyper([1, 2], [sp.S(7) / 2], -t), lambda t: mp.hyp2f1(1, 2, 3.5, -t), [0.1, 0.9, 5])
        check(sp.hyper([sp.S(2) / 5], [sp.S(7) / 5], -t), lambda t: mp.hyp1f1("0.4", "1.4", -t), [0.1, 30, 2000])
        check(sp.lerchphi(t, 2, sp.S(3) / 2), lambda t: mp.lerchphi(t, 2, 1.5).real, [0.1, 0.8])

    def test_gamma_functions_that_overflow_apart(self):
        a = [200, 1000, 20000]
        check("lowergamma(a, t)/gamma(a)", lambda a, t: mp.gammainc(a, 0, t, regularized=True), a, a)
        check("gamma(t + 0.5)/gamma(t)", lambda t: mp.gamma(t + 0.5) / mp.gamma(t), [200, 1e6])

    def test_a_tail_times_its_exponential(self):
        check("exp(t)*uppergamma(1/2, t)", lambda t: mp.exp(t) * mp.gammainc(0.5, t), [1, 800, 1e9])

    def test_a_ratio_of_erfc(self):
        check("erfc(t + 0.01)/erfc(t)", lambda t: mp.erfc(t + mp.mpf("0.01")) / mp.erfc(t), [-3, 26.5, 28, 3000])

    def test_lowergamma_of_a_whole_order_near_zero(self):
        check("lowergamma(5, t)", lambda t: mp.gammainc(5, 0, t), [1e-30, 1e-3, 1])
        check(sp.lowergamma(5, t), lambda t: mp.gammainc(5, 0, t), [1e-2, 1])

    def test_the_alert_delay_survival_on_and_beside_its_special_case(self):
        a, mu, p = sp.symbols("a mu p", positive=True)
        generic = (a * sp.exp(-(a + mu - p * mu) * t) - p * mu * sp.exp(-a * t / p)) / (a - p * mu)
        definition = sp.exp(-a * t / p) + sp.Integral(a * sp.exp(-a * x - mu * (t - p * x)), (x, t, t / p))
        rates = [2.1, 2.1 + 1e-15, 2.1 - 1e-12, 2.1 + 1e-7]
        found = vectorise(generic, (a, mu, p, t), [Form(lambda: definition)])(rates, 3, 0.7, 0.5)
        assert round(found[0], 5) == 0.32354
        for rate, value in zip(map(mp.mpf, map(repr, rates)), found, strict=True):
            end = 1 / mp.mpf("1.4")
            inside = mp.quad(lambda z, r=rate: r * mp.exp(-r * z - 1.5 + mp.mpf("2.1") * z), [0.5, end])
            assert abs(value / (mp.exp(-rate * end) + inside) - 1) < 1e-12


def test_an_expanded_lowergamma_that_cancels_beyond_the_wide_numbers():
    check(sp.lowergamma(5, t), lambda t: mp.gammainc(5, 0, t), [1e-3, 1e-30])


@pytest.mark.usefixtures("without_mpmath")
@pytest.mark.parametrize(
    ("formula", "reference"),
    [
        ("1 - exp(-t^2.5)", lambda t: -mp.expm1(-(t**2.5))),
        ("1 - erfc(log(t))/2", lambda t: mp.erfc(-mp.log(t)) / 2),
        ("1 + erf(log(t))", lambda t: mp.erfc(-mp.log(t))),
        ("-log(erfc(log(t)/4)/2)", lambda t: -mp.log(mp.erfc(mp.log(t) / 4) / 2)),
        ("1 - uppergamma(2.5, t)/gamma(2.5)", lambda t: mp.gammainc(2.5, 0, t, regularized=True)),
        ("1 - (1 - exp(-t))^2.5", lambda t: 1 - (1 - mp.exp(-t)) ** 2.5),
        ("1 - 0.25*exp(-t) - 0.75*exp(-2*t)", lambda t: 1 - mp.exp(-t) / 4 - 3 * mp.exp(-2 * t) / 4),
        ("1 - 1/(1 + t^2.5)", lambda t: 1 - 1 / (1 + t**2.5)),
        ("1 - (1 - t)^6", lambda t: 1 - (1 - t) ** 6),
    ],
)
def test_complements_hold_in_both_tails(formula, reference):
    check(formula, precisely(reference), [1e-60, 1e-9, 0.01, 0.7, 3, 40, 600])


@pytest.mark.usefixtures("without_mpmath")
class TestIntegrals:
    @pytest.mark.parametrize("shape", [0.2, 1, 3.7, 50])
    def test_weibull_at_any_scale(self, shape):
        times = SCALES * np.array([1e-12, 1e-3, 1, 30, 600]) ** (1 / shape)
        head, tail = "Integral(exp(-(x/s)^k), (x, 0, t))", "Integral(exp(-(x/s)^k), (x, t, oo))"
        check(head, lambda k, s, t: s / k * mp.gammainc(1 / k, 0, (t / s) ** k), shape, SCALES, times)
        check(tail, lambda k, s, t: s / k * mp.gammainc(1 / k, (t / s) ** k), shape, SCALES, times)

    def test_a_tail_far_below_the_smallest_float(self):
        formula = "exp(t^3)*Integral(exp(-x^3), (x, t, oo))"
        check(formula, lambda t: mp.exp(t**3) * mp.gammainc(mp.mpf(1) / 3, t**3) / 3, [1, 10, 1000])

    def test_an_integrand_that_overflows_on_the_way(self):
        check("Integral(exp(t*(1 - exp(x))), (x, 0, oo))", lambda t: mp.exp(t) * mp.e1(t), [1e-9, 1, 1e9])

    def test_singular_ends_and_a_slow_tail(self):
        check(
            "Integral(x^(-0.8)*(t - x)^(-0.5), (x, 0, t))", lambda t: mp.beta("0.2", 0.5) * t ** mp.mpf("-0.3"), SCALES
        )
        check("Integral((1 + x/t)^(-1.1), (x, 0, oo))", lambda t: 10 * t, SCALES)

    def test_a_narrow_peak_far_from_the_ends(self):
        formula = "Integral(exp(-(log(x) - m)^2/0.0002)/x, (x, 0, oo))"
        check(formula, lambda m: mp.sqrt(mp.pi * mp.mpf("0.0002")), [-20, 0, 20])

    def test_kinks_reversed_limits_and_the_whole_line(self):
        check("Integral(Abs(x - t), (x, 0, 1))", lambda t: (t * t + (1 - t) * abs(1 - t)) / 2, [0.3, 1, 2])
        check("Integral(Min(x^2, t), (x, 0, 3))", lambda t: 3 * t - 2 * t**1.5 / 3, [0.5, 2])
        check("Integral(exp(x), (x, 1, t))", lambda t: mp.exp(t) - mp.e, [0, 1, 1 + 1e-13, 5])
        check("Integral(exp(-(x - t)^2), (x, -oo, oo))", lambda t: mp.sqrt(mp.pi), [0, 1e6])

    def test_nested(self):
        formula = "Integral(exp(-Integral(1.5*sqrt(y), (y, 0, x))), (x, 0, t))"
        check(formula, lambda t: mp.gammainc(mp.mpf(2) / 3, 0, t**1.5) * 2 / 3, [1e-6, 1, 50])

    def test_sums_and_roots(self):
        check("Sum((-t)^k/factorial(k), (k, 0, oo))", lambda t: mp.exp(-t), [0, 0.1, 15])
        check("Sum(k^2, (k, 1, floor(t)))", lambda t: sum(k * k for k in range(int(t) + 1)), [0.5, 3, 99.9])
        check(Solution(x * sp.exp(x) - t, x, 0, sp.oo), lambda t: mp.lambertw(t), [1e-200, 1e-9, 3, 1e200])


class TestNothingIsSilent:
    def test_a_pole_names_its_element(self):
        with pytest.raises(PrecisionError, match=r"t = 2\.0 \(element 1, 0\)"):
            function("1/(t - 2)")([[1], [2]])

    @pytest.mark.parametrize(
        ("formula", "words"),
        [("exp(t)", "too large"), ("sqrt(1 - t)", "not a real"), ("Integral(1/(t + x), (x, 0, oo))", "converge")],
    )
    def test_no_float_is_an_error(self, formula, words):
        with pytest.raises(PrecisionError, match=words):
            function(formula)([0.5, 1000])

    def test_a_declared_infinity_and_true_underflow_are_values(self, without_mpmath):
        assert function(sp.Piecewise((sp.oo, t <= 1), (1 / (t - 1), True)))([0.5, 1, 3]).tolist() == [np.inf] * 2 + [
            0.5
        ]
        assert function("t*exp(-t^50)")([2, 1e9]).tolist() == [0, 0]

    def test_floats_are_the_decimals_that_they_print_as(self, without_mpmath):
        assert function("0.3 - t")([0.3, 0.2999999999999999]).tolist() == [0, 1e-16]
        a, p = sp.symbols("a p", positive=True)
        assert function(sp.Piecewise((1, sp.Eq(a, 3 * p)), (0, True)))([2.1, 2.1000001], 0.7).tolist() == [1, 0]

    def test_limits_serve_the_ends(self):
        ends = [Form(lambda: sp.S.One, (t, 0.0)), Form(lambda: sp.E, (t, np.inf))]
        found = vectorise(sp.exp(t * sp.log(1 + 1 / t)), [t], ends)([0, 1, np.inf])
        np.testing.assert_allclose(found, [1, 2, np.e], rtol=1e-14)

    @pytest.mark.parametrize(
        ("arguments", "words"),
        [(([1, np.nan], 1), "'a' is NaN"), (([1, 2], [1, 2, 3]), "broadcast"), ((1j, 1), "real"), ((1,), "2 values")],
    )
    def test_bad_arguments(self, arguments, words):
        with pytest.raises(InputError, match=words):
            function("a + t")(*arguments)


def test_shapes_broadcast_over_many_chunks():
    a, times = np.array([[0.5], [2.0]]), np.linspace(0, 3, 40_001)
    np.testing.assert_allclose(function("exp(-t^a)")(a, times), np.exp(-(times**a)), rtol=1e-13)
    assert function("exp(-t^a)")(2, 1).shape == ()
    assert function("Integral(exp(-x), (x, 0, t))")(np.empty((0, 3))).shape == (0, 3)
    assert vectorise(sp.S(2), [t])([1, 2]).tolist() == [2, 2]


def test_estimates_report_failure_instead_of_raising():
    values, errors = function("1/(t - 2) + sqrt(t - 1)", vectorise_with_errors)([0.5, 2, 5])
    assert errors[:2].tolist() == [np.inf, np.inf]
    assert abs(values[2] - 7 / 3) <= errors[2] < 1e-14


def test_the_callers_error_mode_is_neither_read_nor_changed():
    with np.errstate(all="raise"):
        found = function("exp(t)*erfc(sqrt(t)) + Integral(exp(-x^2), (x, t, oo))")([1e4])
        assert set(np.geterr().values()) == {"raise"}
    assert abs(found[0] / (mp.exp(10_000) * mp.erfc(100)) - 1) < 1e-12


def test_elementary_formulas_do_not_import_scipy():
    code = (
        "import sys, sympy as sp; from numeric.evaluation.arrays import vectorise; t = sp.Symbol('t');"
        "vectorise(sp.exp(t) - 1 - t, [t])([1e-6, 1]); sys.exit('scipy.special' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
