"""The solver against sums of convolution powers, which are known for gamma and uniform lives."""

import math
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

from numeric.errors import PrecisionError
from numeric.renewal.arithmetic import extended_arithmetic, float64
from numeric.renewal.atoms import AtomicProcess
from numeric.renewal.process import Process
from numeric.renewal.solver import Lifetime


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


def gamma(shape, scale=1.0):
    return Lifetime(lambda t: stats.gamma._pdf(t / scale, shape) / scale, lambda t: special.gammainc(shape, t / scale))


def uniform(low, high):
    width = high - low
    return Lifetime(lambda t: ((t > low) & (t < high)) / width, lambda t: np.clip((t - low) / width, 0, 1), [low, high])


def uniform_renewals(low, high, t):
    """The sum over n of the Irwin-Hall cdf, in exact arithmetic."""
    total = Fraction(0)
    for n in range(1, int(t / low) + 1):
        x = (t - n * low) / (high - low)
        total += sum((-1) ** k * math.comb(n, k) * (x - k) ** n for k in range(min(n, int(x)) + 1)) / math.factorial(n)
    return total


@settings(max_examples=12, derandomize=True, deadline=None)
@given(st.floats(0.1, 20), st.sampled_from([1e-9, 1.0, 1e9]))
def test_gamma_from_near_zero_to_100_means_in_any_unit(shape, scale):
    x = shape * np.geomspace(1e-6, 100, 60)
    shapes = shape * np.arange(1, 2000)[:, None]
    process = Process(gamma(shape, scale), float64())
    np.testing.assert_allclose(process.function(x * scale), special.gammainc(shapes, x).sum(axis=0), rtol=1e-12)
    # Further out, SciPy's gamma density of a large shape is itself short of 12 digits.
    expected = stats.gamma.pdf(x[:50], shapes).sum(axis=0) / scale
    np.testing.assert_allclose(process.density(x[:50] * scale), expected, rtol=1e-12)


def test_the_density_keeps_its_digits_in_a_deep_trough():
    life = Lifetime(
        lambda t: 2 * np.exp(-(((t - 20) * 2) ** 2) / 2) / math.sqrt(2 * math.pi), lambda t: special.ndtr(2 * t - 40)
    )
    n = np.arange(1, 4)
    expected = stats.norm.pdf(26, 20 * n, 0.5 * np.sqrt(n)).sum()
    assert expected < 1e-30
    assert Process(life, float64()).density(np.array([26.0]))[0] == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(("low", "high"), [("0.7", "1.93"), ("1", "1.25")])
def test_kinks_and_bounded_support(low, high):
    times = [Fraction(k, 8) for k in (3, 9, 13, 17, 20, 33, 81, 200)]
    expected = [float(uniform_renewals(Fraction(low), Fraction(high), t)) for t in times]
    found = Process(uniform(float(low), float(high)), float64()).function(np.array(times, dtype=float))
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def test_a_million_means_away_the_solution_is_on_its_asymptote():
    assert Process(gamma(3), float64()).function(np.array([3e6]))[0] == pytest.approx(1e6 - 1 / 3, rel=1e-12)


def test_thirty_digits_for_a_singular_density_leave_flint_as_it_was():
    before = flint.ctx.prec
    with extended_arithmetic(30) as arithmetic:
        density = np.frompyfunc(lambda t: (-t).exp() / (flint.arb.pi() * t).sqrt(), 1, 1)
        life = Lifetime(density, np.frompyfunc(lambda t: t.sqrt().erf(), 1, 1))
        found = Process(life, arithmetic).function(arithmetic.array([2]))[0]
    assert flint.ctx.prec == before
    with mpmath.workdps(40):
        expected = sum(mpmath.gammainc(mpmath.mpf(n) / 2, 0, 2, regularized=True) for n in range(1, 120))
        assert abs(mpmath.mpf(found) / expected - 1) < 1e-30


def test_each_generation_is_a_gamma_law():
    times = np.array([0.3, 4.0, 25.0])
    found = Process(gamma(0.7), float64(), generations=60).cumulative(times)
    np.testing.assert_allclose(found, special.gammainc(0.7 * np.arange(1, 62), times[:, None]), atol=1e-12, rtol=0)


def test_an_aged_first_unit():
    shape, age, time = 0.6, 0.01, 3.0
    law = stats.gamma(shape)
    shapes = shape * np.arange(1, 80)
    expected = integrate.quad(
        lambda u: law.pdf(age + u) * special.gammainc(shapes, time - u).sum(), 0, time, epsrel=1e-12
    )
    found = Process(gamma(shape), float64()).convolved(
        lambda u, row: law.cdf(age + u) - law.cdf(age), np.array([time]), np.zeros((1, 0))
    )
    assert found.sum() == pytest.approx(expected[0], rel=1e-11)


def test_a_law_with_an_atom():
    """Half the lives last 1, the others are exponential: n lives add up to a whole number and a gamma variable."""
    half = Lifetime(lambda t: np.exp(-t) / 2, lambda t: -np.expm1(-t) / 2)
    expected = sum(
        stats.binom.pmf(j, n, 0.5) * (special.gammainc(n - j, 2.5 - j) if n > j else 1)
        for n in range(1, 60)
        for j in range(min(n, 2) + 1)
    )
    assert AtomicProcess(half, [(1.0, 0.5)], float64()).function(np.array([2.5]))[0] == pytest.approx(
        expected, rel=1e-12
    )


def test_a_noisy_density_is_refused():
    rng = np.random.default_rng(0)
    life = Lifetime(lambda t: np.exp(-t) * (1 + 1e-6 * rng.standard_normal(len(t))), lambda t: -np.expm1(-t))
    with pytest.raises(PrecisionError):
        Process(life, float64()).function(np.array([3.0]))
