"""Integrands whose jumps and peaks no linear factor gives away, against sums over periods and mpmath's quadrature."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import wearout as wo
from numeric.errors import PrecisionError
from numeric.evaluation.arrays import vectorise
from numeric.evaluation.digits import evaluate

x, T, k = sp.symbols("x T k", positive=True)
wave, share = sp.sin(2 * sp.pi * x), sp.Rational(999, 1000)


def window():
    return mp.acos(mp.mpf("0.999")) / mp.pi


def assert_integral(integrand, upper, expected):
    integral = sp.Integral(integrand, (x, 0, T))
    assert abs(evaluate(integral, {T: upper}, 20) - expected) < 1e-19 * expected
    assert vectorise(integral, [T])(upper) == pytest.approx(float(expected), rel=1e-12)


PERIODIC = [
    (sp.Piecewise((10, wave > share), (1, True)), 20, lambda: 20 + 180 * window()),
    (sp.Piecewise((2, wave > 0), (1, True)), 100.25, lambda: 150.5),
    (sp.Piecewise((x, wave > 0), (1, True)), 10, lambda: 5 + 22.5 + 1.25),
    (sp.Piecewise((3, (wave > 0) & (sp.sin(2 * sp.pi * x / 7) > 0)), (1, True)), 14, lambda: 22),
    (sp.Piecewise((3, sp.tan(sp.pi * x) > 100), (1, True)), 30, lambda: 30 + 60 * mp.acot(100) / mp.pi),
    (sp.Piecewise((2, x - sp.floor(x) < 1 - share), (1, True)), 20, lambda: mp.mpf("20.02")),
    (sp.Piecewise((3, sp.sin(x**2) > 0), (1, True)), 3, lambda: 9 + 2 * mp.sqrt(mp.pi) * (1 - mp.sqrt(2))),
    (1 + sp.Abs(wave), 30, lambda: 30 + 60 / mp.pi),
    (1 + sp.Max(0, wave), 30, lambda: 30 + 30 / mp.pi),
    (2 + sp.sign(wave), 30.25, lambda: 60.75),
    (1 + sp.Heaviside(wave - share), 20, lambda: 20 + 20 * window()),
    (1 + sp.exp(10**5 * (wave - 1)), 5, lambda: 5 + 5 * mp.besseli(0, 10**5) * mp.exp(-(10**5))),
    (1 + wave**10000, 5, lambda: 5 + 5 * mp.binomial(10000, 5000) / mp.mpf(2) ** 10000),
]


@pytest.mark.parametrize(("integrand", "upper", "expected"), PERIODIC, ids=[str(case[0]) for case in PERIODIC])
def test_periodic_pieces_and_peaks(integrand, upper, expected):
    with mp.workdps(30):
        assert_integral(integrand, upper, expected())


PEAKS = [
    sp.exp(-(10**6) * sp.log(x / 70) ** 2),
    sp.exp(-(10**5) * sp.Abs(sp.log(x / 70))),
    1 / sp.cosh(10**4 * sp.log(x / 70)),
    1 / (1 + (x**2 - 4900) ** 8),
    sp.exp(-(10**6) * (x / 70 + 70 / x - 2)),
    sp.exp(-(10**7) * (sp.atan(x / 70) - sp.pi / 4) ** 2),
    sp.exp(-(10**7) * (1 - (x / 70) ** sp.Rational(3, 2)) ** 2),
    sp.erfc(10**6 * sp.log(x / 70) ** 2),
    sp.uppergamma(2, 10**6 * sp.log(x / 70) ** 2, evaluate=False),
]


@pytest.mark.parametrize("peak", PEAKS, ids=str)
def test_a_narrow_peak_on_a_flat_ground(peak):
    with mp.workdps(25):
        edges = sorted(70 + side * mp.mpf(4) ** power for side in (-1, 1) for power in range(-6, 3))
        area = mp.quad(sp.lambdify(x, peak, "mpmath"), sorted([0, *edges, 70, 200]), method="gauss-legendre")
        assert_integral(1 + peak, 200, 200 + area)


def test_each_element_has_its_own_limits_and_parameters():
    integral = sp.Integral(sp.Piecewise((2, sp.sin(2 * sp.pi * x / k) > 0), (1, True)), (x, 3, T))
    times, periods = np.append(np.random.default_rng(1).uniform(0, 40, 50), [0, 3, 12])[:, None], np.array([0.5, 1, 7])

    def accumulated(time):
        return time + time // periods * periods / 2 + np.minimum(time % periods, periods / 2)

    assert vectorise(integral, [T, k])(times, periods) == pytest.approx(accumulated(times) - accumulated(3), rel=1e-12)


def test_pieces_without_end():
    integral = sp.Integral(sp.exp(-x) * sp.Abs(sp.sin(k * x)), (x, 0, sp.oo))
    expected = 3 / 10 / np.tanh(np.pi / 6)
    assert float(evaluate(integral, {k: 3})) == pytest.approx(expected, rel=1e-14)
    assert vectorise(integral, [k])(3) == pytest.approx(expected, rel=1e-12)


def test_an_integral_of_an_integral_with_periodic_pieces():
    law = wo.Law(hazard="Piecewise((2, sin(2*pi*t) > 0), (1, True))")
    first_period = -np.expm1(-1) / 2 - np.exp(-1) * np.expm1(-0.5)
    assert law.mean.numpy()() == pytest.approx(first_period / -np.expm1(-1.5), rel=1e-12)
    assert float(law.restricted_mean.value(2)) == pytest.approx(first_period * (1 + np.exp(-1.5)), rel=1e-14)


def test_too_many_periods_are_refused():
    with pytest.raises(PrecisionError, match="too many pieces"):
        evaluate(sp.Integral(sp.Piecewise((2, wave > share), (1, True)), (x, 0, T)), {T: 10**7})
