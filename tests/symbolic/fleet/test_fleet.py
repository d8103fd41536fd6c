"""Fleets against Poisson and binomial laws, simulation, and the figures of Givry (1965)."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import wearout as wo

AGES = [0, 12, 12, 30, 55, 71]
WEIBULL = wo.Weibull(shape=3, scale=80)
GIVRY = wo.TruncatedNormal(mu=71, sigma=19)


@pytest.mark.parametrize("life", [WEIBULL, wo.Uniform(low=20, high=90), wo.Law(hazard="0.003 + t/3000")], ids=str)
def test_a_mixed_fleet_against_simulation(life):
    fleet = wo.Fleet(life, ages=AGES)
    seen, law = fleet.simulate(20_000, time=15), fleet.distribution(15)
    assert fleet.renewals.numpy()(15) == pytest.approx(seen.failures.value, abs=4 * seen.failures.standard_error)
    assert law[0] == pytest.approx(seen.no_failure.value, abs=4 * seen.no_failure.standard_error)
    assert law @ np.arange(len(law)) == pytest.approx(fleet.renewals.numpy()(15), rel=1e-11)


def test_ten_thousand_ages_against_a_sum_over_phases():
    """An Erlang unit of age a is in its second phase with probability a/(1 + a)."""
    ages = np.random.default_rng(0).uniform(0, 6, 10_000)
    counts, second = np.arange(1, 40), ages / (1 + ages)
    tails = np.outer(1 - second, special.gammainc(2 * counts, 1.5))
    tails += np.outer(second, special.gammainc(2 * counts - 1, 1.5))
    fleet = wo.Fleet(wo.Erlang(shape=2, rate=1), ages=ages)
    spares = fleet.spares(1.5, holding_cost=1, shortage_cost=9)
    assert (fleet.renewals.numpy()(1.5), spares.mean) == pytest.approx([tails.sum()] * 2, rel=1e-11)
    assert spares.variance == pytest.approx((tails @ (2 * counts - 1) - tails.sum(axis=1) ** 2).sum(), rel=1e-9)


def test_each_formula_is_good_in_its_own_range():
    found = wo.Fleet(WEIBULL, ages=AGES).forecast([2, 71, 900])
    errors = {name: np.abs(error) for name, error in found.errors.items()}
    first = sum(1 - math.exp((a / 80) ** 3 - ((a + 2) / 80) ** 3) for a in AGES)
    assert found.short_term[0] == pytest.approx(first, rel=1e-12)
    assert errors["short_term"][0] < 1e-5 < 1 < errors["short_term"][2]
    assert errors["long_term"][2] < 1e-9 < 1e-2 < errors["long_term"][0]
    assert errors["residues"][1] < errors["long_term"][1] / 100
    assert errors["generations"][1] < 0.05


def test_the_generations_of_a_gaussian_life():
    found = wo.Fleet(GIVRY, size=1).forecast(71)
    assert found.exact == pytest.approx(0.503967, abs=1e-6)
    n = np.arange(1, 9)
    life = stats.truncnorm(-71 / 19, np.inf, 71, 19)
    assert found.generations == pytest.approx(stats.norm.cdf(71, n * life.mean(), np.sqrt(n * life.var())).sum())


def test_the_stationary_fleet_of_givry():
    fleet = wo.Fleet(GIVRY, size=91, ages="stationary")
    spares = fleet.spares(6, holding_cost=1, shortage_cost=9)
    assert (spares.critical_ratio, spares.stock, spares.poisson.stock) == (0.9, 11, 11)
    assert (spares.mean, spares.variance) == pytest.approx((7.69, 7.04), abs=0.005)
    assert integrate.quad(fleet.stationary_profile.numpy(), 0, 250)[0] == pytest.approx(91)


def test_the_stock_is_the_cheapest_by_direct_summation():
    spares = wo.Fleet(wo.Exponential(rate=0.1), ages=AGES).spares(30, holding_cost=2, shortage_cost=25)
    k = np.arange(100)
    costs = [stats.poisson.pmf(k, 18) @ np.maximum(2 * (v - k), 25 * (k - v)) for v in k]
    assert spares.stock == spares.poisson.stock == np.argmin(costs)
    assert spares.exact.expected_cost == pytest.approx(min(costs), rel=1e-10)
    assert spares.binomial is None


def test_the_binomial_example_of_givry():
    """Each of 20 units fails with probability 0.1, and none twice."""
    fleet = wo.Fleet(wo.Uniform(low=10, high=20), size=20)
    assert list(np.cumsum(fleet.distribution(11))[3:5]) == pytest.approx([0.867, 0.9568], abs=1e-4)
    spares = fleet.spares(11, holding_cost=1, shortage_cost=9)
    assert spares.stock == spares.binomial.stock == 4


def test_control_limits():
    limits = wo.Fleet(wo.Exponential(rate=0.1), size=30).control_limits([2, 10], level=0.9)
    np.testing.assert_array_equal([limits.lower, limits.upper], stats.poisson.interval(0.9, [6, 30]))
    assert list(limits.admits([6, 50])) == [True, False]


def test_deterministic_lives():
    fleet = wo.Fleet(wo.Deterministic(value=10), ages=[0, 4, 9])
    assert list(fleet.renewals.numpy()([0.5, 1, 6, 25])) == [0, 1, 2, 7]
    assert fleet.spares(6, holding_cost=1, shortage_cost=9).exact == (2, 0, 0)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: wo.Fleet(WEIBULL), "ages"),
        (lambda: wo.Fleet(WEIBULL, ages=[1, -2]), "item 2"),
        (lambda: wo.Fleet(WEIBULL, ages=[]), "list of 1"),
        (lambda: wo.Fleet(WEIBULL, ages=[1, 2], size=3), "2 ages"),
        (lambda: wo.Fleet(wo.Uniform(low=0, high=5), ages=[6]), "pass the age"),
        (lambda: wo.Fleet(WEIBULL, size=2).spares(1, holding_cost=0, shortage_cost=1), "positive"),
        (lambda: wo.Fleet(WEIBULL, size=2).control_limits(1, level=95), "level"),
        (lambda: wo.Fleet(WEIBULL, size=2).forecast(-1), "positive"),
        (lambda: wo.Fleet(wo.AnyLaw(), size=2).forecast(1), "unspecified"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(wo.InputError, match=words):
        call()
