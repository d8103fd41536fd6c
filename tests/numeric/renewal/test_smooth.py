"""The solver on one panel: its stated errors hold, and it declines what it cannot resolve."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from numeric.renewal.smooth import Family, SmoothRenewals


def solver(density, cdf, kink=np.inf):
    """For one law, without parameters."""
    functions = (lambda ages, _: density(ages)), (lambda ages, _: cdf(ages))
    renewals = SmoothRenewals(Family(*functions, *functions, lambda _: [kink]))
    return lambda times, density: renewals.at(times, np.zeros((1, 0)), np.zeros(len(times), dtype=int), density)


def by_generations(shape, x, density):
    """The sum of k gamma lives is a gamma life."""
    with mpmath.workdps(30):
        orders, x = [k * mpmath.mpf(shape) for k in range(1, int(80 / shape) + 10)], mpmath.mpf(x)
        if density:
            return float(sum(x ** (a - 1) * mpmath.exp(-x) * mpmath.rgamma(a) for a in orders))
        return float(sum(mpmath.gammainc(a, 0, x, regularized=True) for a in orders))


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.floats(0.4, 5), st.sampled_from([1e-9, 1.0, 1e9]), st.booleans())
def test_gamma_laws_keep_their_relative_accuracy_from_near_0_on(shape, scale, density):
    law, x = stats.gamma(shape, scale=scale), shape * np.array([1e-4, 0.01, 0.3, 1, 2.2, 5])
    values, errors = solver(law.pdf, law.cdf)(x * scale, density)
    expected = np.array([by_generations(shape, each, density) for each in x]) / (scale if density else 1)
    np.testing.assert_allclose(values, expected, rtol=3e-13)
    # SciPy's own rounding is not the solver's error.
    assert (np.abs(values - expected) <= errors + 2e-14 * expected).all()


def test_later_and_earlier_times_are_served_in_any_order():
    law = stats.gamma(2.5)
    renewals = solver(law.pdf, law.cdf)
    for time in (1.0, 9.0, 1e-3, 2.0, 20.0):
        assert renewals(np.array([time]), False)[0][0] == pytest.approx(by_generations(2.5, time, False), rel=3e-13)


@pytest.mark.parametrize("mass", [1e-2, 1e-6, 1e-11])
@pytest.mark.parametrize("place", [1e-3, 0.7, 4.9])
def test_a_peak_between_the_nodes_is_declined(mass, place):
    wide, peak = stats.gamma(2), stats.norm(place, 1e-7)
    renewals = solver(
        lambda t: (1 - mass) * wide.pdf(t) + mass * peak.pdf(t), lambda t: (1 - mass) * wide.cdf(t) + mass * peak.cdf(t)
    )
    assert np.isnan(renewals(np.array([5.0]), False)[0][0])


def test_a_kink_ends_its_reach():
    law = stats.uniform(0, 1)
    renewals = solver(law.pdf, law.cdf, 1.0)
    assert renewals(np.array([0.9]), False)[0][0] == pytest.approx(np.expm1(0.9), rel=1e-13)
    assert np.isnan(renewals(np.array([1.1]), False)[0][0])


@pytest.mark.parametrize("density", [False, True])
def test_many_laws_share_the_calls_of_their_functions_and_one_that_is_declined_spoils_no_other(density):
    calls = []

    def counted(function):
        return lambda ages, shapes: calls.append(ages.size) or function(ages, shapes)

    def first_kink(shapes):
        return np.where(shapes[:, 0] == shapes[:, 0].max(), 1.0, np.inf)

    functions = counted(stats.gamma.pdf), counted(stats.gamma.cdf)
    shapes, labels = np.linspace(1.5, 3, 120), np.random.default_rng(0).permutation(np.arange(360) % 120)
    times = shapes[labels] * np.array([0.01, 0.7, 2])[np.argsort(np.argsort(labels, kind="stable")) % 3]
    values, _ = SmoothRenewals(Family(*functions, *functions, first_kink)).at(times, shapes[:, None], labels, density)
    assert (np.isnan(values) == (labels == 119)).all()
    assert len(calls) < len(shapes)
    for k in np.flatnonzero(labels % 30 == 0):
        assert values[k] == pytest.approx(by_generations(shapes[labels[k]], times[k], density), rel=3e-13)


@pytest.mark.parametrize("density", [False, True])
@pytest.mark.parametrize(("shape", "lives"), [(8, 4), (30, 4), (100, 3)])
def test_a_law_that_is_flat_at_0_is_solved_from_its_delay_on(shape, lives, density):
    """The sum of k inverse Gaussian lives of mean 1 and shape λ is one of mean k and shape λk²."""

    def of_sum(k, t):
        t, root = mpmath.mpf(t), mpmath.sqrt(shape * k * k / mpmath.mpf(t))
        if density:
            return root / t * mpmath.npdf(root * (t / k - 1))
        return mpmath.ncdf(root * (t / k - 1)) + mpmath.exp(2 * shape * k) * mpmath.ncdf(-root * (t / k + 1))

    law, times = stats.invgauss(1 / shape, scale=shape), np.array([0.5, 0.9, 1.1, 0.9 * lives, lives])
    values, errors = solver(law.pdf, law.cdf)(times, density)
    with mpmath.workdps(30):
        expected = np.array([float(sum(of_sum(k, time) for k in range(1, 30))) for time in times])
    np.testing.assert_allclose(values, expected, rtol=3e-13)
    assert (np.abs(values - expected) <= errors + 5e-14 * expected).all()
