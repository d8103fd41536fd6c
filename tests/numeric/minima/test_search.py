"""The global search on ratios whose minima are known by calculus or by a fine grid."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wearout as wo
from numeric.minima.search import Ratios, Status, minimise


def per_unit_time(cost, slope, limit, scale, initial=1.0, one_turn=False):
    """cost(x)/x, for functions of (x, which)."""
    scale = np.atleast_1d(np.asarray(scale, dtype=float))
    same = np.ones(len(scale))
    return Ratios(
        lambda x, which: (cost(x, which), x),
        lambda x, which: (x * slope(x, which), cost(x, which)),
        scale,
        limit * same,
        initial * same,
        np.inf * same,
        one_turn=one_turn,
    )


@pytest.mark.parametrize("one_turn", [False, True])
def test_powers_in_any_unit(one_turn):
    power, unit = np.array([1.01, 2, 3.5, 40]), np.array([1, 1e-9, 1e9, 3.0])
    found = minimise(
        per_unit_time(
            lambda x, i: 1 + (x / unit[i]) ** power[i],
            lambda x, i: power[i] * (x / unit[i]) ** power[i] / x,
            np.inf,
            unit,
            one_turn=one_turn,
        )
    )
    np.testing.assert_allclose(found.where, unit * (power - 1) ** (-1 / power), rtol=1e-12)
    assert (found.status == Status.STATIONARY).all()


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.floats(0.05, 0.95), st.floats(2, 20), st.floats(0.01, 0.3))
def test_the_best_of_many_local_minima(depth, frequency, growth):
    def cost(x, _=None):
        return 1 + x + depth * np.sin(frequency * x) / frequency + growth * x**2

    found = minimise(per_unit_time(cost, lambda x, _: 1 + depth * np.cos(frequency * x) + 2 * growth * x, np.inf, 1))
    grid = np.linspace(0.1, 30, 300_000)
    assert found.value[0] == pytest.approx((cost(grid) / grid).min(), rel=1e-7)


def test_a_ratio_that_falls_for_ever():
    found = minimise(per_unit_time(lambda x, _: 1 + 2 * x, lambda x, _: 2 + 0 * x, 2.0, 1))
    assert (found.where[0], found.value[0], found.status[0]) == (np.inf, 2, Status.FALLS_FOR_EVER)


def test_a_minimum_just_before_a_jump():
    found = minimise(per_unit_time(lambda x, _: 1 + 9.0 * (x >= 3) + x**2 / 100, lambda x, _: x / 50, np.inf, 1))
    assert found.status[0] == Status.CORNER
    assert (found.where[0], found.value[0]) == pytest.approx((3, 1.09 / 3), rel=1e-14)


def test_a_seasonal_hazard_whose_minima_only_approach_the_limit_is_never_replaced():
    seasonal = wo.Law(hazard="1 + sin(t)")
    repaired = wo.MinimalRepair(seasonal, preventive_cost=1, repair_cost=2).optimum()
    # The cost rate is 2 + (3 − 2·cos T)/T.
    assert (repaired.time, repaired.cost_rate) == (float("inf"), 2)
    assert wo.AgeReplacement(seasonal, preventive_cost=1, failure_cost=5).optimum().time == float("inf")


def test_a_hazard_whose_slope_has_two_terms_is_proved_to_rise():
    life = wo.Law(survival="(1 + t^b)*exp(-t^b)")
    policy = wo.AgeReplacement(life, preventive_cost=1, failure_cost=5)
    # The slope of the hazard has the sign of (2b − 1) + (b − 1)·t^b.
    assert [bool(policy.existence.rises.subs(life.parameters["b"], b)) for b in (0.4, 0.9, 1, 2)] == [0, 0, 1, 1]
