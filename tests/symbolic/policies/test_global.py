"""The optimum is the lowest point of a fine grid, or "never" for the right reason."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special

import wearout as wo

POLICIES = [
    "AgeReplacement({}, preventive_cost=1, failure_cost=8)",
    "BlockReplacement({}, preventive_cost=1, failure_cost=8)",
    "MinimalRepair({}, preventive_cost=2, repair_cost=1)",
    "ImperfectRepair({}, preventive_cost=1, failure_cost=8, repair_probability=0.4, repair_cost=2)",
]
# A law, its survival function written again, and a time past its optima.
LAWS = [
    ("Law(hazard='1 + 0.9*sin(5*t) + t/5')", lambda t: np.exp(-t - 0.18 * (1 - np.cos(5 * t)) - t**2 / 10), 8),
    ("Law(density='6*t*(1 - t)', upper=1)", lambda t: np.maximum(1 - t, 0) ** 2 * (1 + 2 * t), 1),
    ("Law(hazard='Piecewise((0.1, t < 1), (3, True))')", lambda t: np.exp(-np.maximum(t / 10, 3 * t - 2.9)), 3),
    ("Law(cumulative_hazard='t^0.8 + t^4')", lambda t: np.exp(-(t**0.8) - t**4), 2),
    ("Law(cdf='(1 - exp(-t^2))^3')", lambda t: 1 - (1 - np.exp(-(t**2))) ** 3, 4),
    ("Law(hazard='log(1 + t)')", lambda t: np.exp(t - (1 + t) * np.log1p(t)), 6),
    ("Uniform(low=2, high=3)", lambda t: np.clip(3 - t, 0, 1), 3),
    ("Weibull(shape=40, scale=1e-6)", lambda t: np.exp(-((t / 1e-6) ** 40)), 1.1e-6),
    ("Gamma(shape=150.5, scale=2)", lambda t: special.gammaincc(150.5, t / 2), 600),
    ("Gompertz(a=0.03, b=0.9)", lambda t: np.exp(-np.expm1(0.9 * t) / 30), 6),
]
CASES = [
    pytest.param(policy, *law, id=policy.format(law[0]), marks=[pytest.mark.slow] * (i > 1 and (i + j) % 4 != 0))
    for i, law in enumerate(LAWS)
    for j, policy in enumerate(POLICIES)
]
WEIBULL = wo.AgeReplacement(wo.Weibull(shape="b", scale="s"), preventive_cost="c", failure_cost="f")


@pytest.mark.parametrize(("text", "law", "survival", "span"), CASES)
def test_the_optimum_is_the_lowest_point_of_a_grid(text, law, survival, span, grid_costs):
    policy, x = wo.parse(text.format(law)), np.linspace(0, span, 3001)
    best, costs = policy.optimum(), grid_costs(policy, x, survival(x))
    lowest = (x[np.nanargmin(costs)], np.nanmin(costs))
    if "Block" in text and (never := 8 / integrate.quad(survival, 0, span)[0]) < lowest[1]:
        lowest = (math.inf, never)
    assert best.time == pytest.approx(lowest[0], abs=span / 1000)
    assert best.cost_rate == pytest.approx(lowest[1], rel=2e-4)


def weibull_age(shape, ratio):
    def gap(x):
        z = x**shape
        return z / x * special.gamma(1 / shape) * special.gammainc(1 / shape, z) + np.expm1(-z) - 1 / (ratio - 1)

    return math.exp(optimize.brentq(lambda u: gap(math.exp(u)), -30, 12, xtol=1e-14))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.floats(1.2, 12), st.floats(0.3, 9), st.integers(-12, 12), st.integers(-9, 9))
def test_any_cost_ratio_in_any_unit_of_time_and_money(shape, ratio, time_unit, money):
    best = WEIBULL.optimum(b=shape, s=10.0**time_unit, c=10.0**money, f=10.0 ** (money + ratio))
    assert best.time == pytest.approx(10.0**time_unit * weibull_age(shape, 10**ratio), rel=1e-11, abs=0)


def test_each_element_of_an_array_has_its_own_answer_and_reason():
    best = WEIBULL.optimum(b=[2, 1, 0.5, 2, 2], s=1, c=1, f=[5, 5, 5, 1, 0.5])
    assert list(best.time) == pytest.approx([weibull_age(2, 5), *[math.inf] * 4])
    assert list(best.cost_rate[1:4]) == pytest.approx([5, 2.5, 1 / special.gamma(1.5)])
    assert ["does not rise" in reason for reason in best.reason] == [False, True, True, False, False]
    assert ["costs no more" in reason for reason in best.reason] == [False, False, False, True, True]


def test_an_optimum_beyond_the_floats_is_said_to_be_so():
    best = WEIBULL.optimum(b=[1.01, 1.001, 1.00001], s=1, c=1, f=1.1)
    assert list(best.time) == pytest.approx([(11 / special.gamma(1 / 1.01)) ** 100, math.inf, math.inf], rel=1e-11)
    assert "beyond 1e308" in best.reason[2]
    with pytest.raises(wo.PrecisionError, match="too far out"):
        WEIBULL.optimum(20, b=1.00001, s=1, c=1, f=1.01)


def test_a_local_minimum_that_loses_is_named():
    best = wo.AgeReplacement(wo.LogNormal(mu=0, sigma=1), preventive_cost=1, failure_cost=12).optimum()
    assert best.time == math.inf
    assert "0.28504" in best.reason


def test_the_later_of_two_local_minima_may_win(grid_costs):
    life = wo.Mixture([wo.Weibull(shape=8, scale=1), wo.Weibull(shape=8, scale=4)], weights=[0.2, 0.8])
    x = np.linspace(0, 5, 5001)
    S = 0.2 * np.exp(-(x**8)) + 0.8 * np.exp(-((x / 4) ** 8))
    best = wo.AgeReplacement(life, preventive_cost=1, failure_cost="f").optimum(f=[6, 40])
    for time, failure in zip(best.time, (6, 40), strict=True):
        costs = grid_costs(wo.AgeReplacement(life, preventive_cost=1, failure_cost=failure), x, S)
        assert time == pytest.approx(x[costs.argmin()], abs=1e-3)
    assert best.time[1] < 1 < best.time[0]


@pytest.mark.parametrize(("policy", "boundary"), [(wo.AgeReplacement, 2), (wo.BlockReplacement, 4)])
def test_on_and_beside_the_boundary_of_existence(policy, boundary):
    best = policy(wo.Erlang(shape=2, rate=1), preventive_cost=1, failure_cost="f").optimum(
        f=boundary + np.array([-1e-6, 0, 1e-6])
    )
    assert list(np.isfinite(best.time)) == [False, False, True]


@pytest.mark.parametrize(
    ("model", "time", "cost"),
    [
        ("AgeReplacement(Deterministic(value=3), preventive_cost=1, failure_cost=5)", 3, 1 / 3),
        ("BlockReplacement(Deterministic(value=3), preventive_cost=1, failure_cost=5)", 3, 1 / 3),
        ("BlockReplacement(Law(survival='exp(-t)', upper=2), preventive_cost=1, failure_cost=8)", 2, 8.5),
        ("AgeReplacement(Weibull(shape=2, scale=1), preventive_cost=0, failure_cost=5)", 0, 0),
        ("AgeReplacement(Lomax(shape=0.8, scale=1), preventive_cost=1, failure_cost=5)", math.inf, 0),
        ("MinimalRepair(Gamma(shape=2, scale=1), preventive_cost=100, repair_cost=1)", math.exp(101), 1),
    ],
)
def test_jumps_and_ends(model, time, cost):
    best = wo.parse(model).optimum()
    assert (best.time, best.cost_rate) == pytest.approx((time, cost), rel=1e-12)


def test_sensitivity_and_the_range_within_one_per_cent():
    """Here T* = scale·(c_p/(c_r·(shape − 1)))^(1/shape)."""
    best = wo.MinimalRepair(wo.Weibull(shape=2, scale=10), preventive_cost=9, repair_cost=1).optimum()
    elasticities = {name: each.time_elasticity for name, each in best.sensitivity.items()}
    expected = {"shape": -1 - math.log(3), "scale": 1, "preventive_cost": 0.5, "repair_cost": -0.5}
    assert elasticities == pytest.approx(expected, rel=1e-6)
    assert best.sensitivity["preventive_cost"].cost_rate == pytest.approx(1 / 30, rel=1e-6)
    assert best.near_optimal() == pytest.approx(sorted(np.roots([0.01, -0.6 * 1.01, 9])), rel=1e-10)


def test_a_minimum_at_a_jump_is_explained_and_has_its_range():
    policy = wo.AgeReplacement(wo.Deterministic(value="a"), preventive_cost=1, failure_cost=5)
    assert policy.optimum(a=3).near_optimal() == pytest.approx((3 / 1.01, 3))
    assert "jumps, as at a." in (sheet := str(policy.derivation))
    assert "zoo" not in sheet


def test_fifty_digits_for_a_typed_law():
    best = wo.AgeReplacement(wo.Law(hazard="0.3 + 0.9*t"), preventive_cost=1, failure_cost=12).optimum(50)
    with mpmath.workdps(60):

        def S(x):
            return mpmath.exp(-3 * x / 10 - 9 * x**2 / 20)

        gap = (3 + 9 * best.time) / 10 * mpmath.quad(S, [0, best.time]) - 1 + S(best.time) - mpmath.mpf(1) / 11
        assert abs(gap) < 1e-50


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: WEIBULL.optimum(b=2, s=1, c=1), "needed for f"),
        (lambda: WEIBULL.optimum(b=[2, -1], s=1, c=1, f=3), "index 1"),
        (lambda: WEIBULL.optimum(b=[2, 3], s=[1, 2, 3], c=1, f=3), "broadcast"),
        (lambda: WEIBULL.optimum(20, b=[2, 3], s=1, c=1, f=3), "one problem"),
        (lambda: wo.AgeReplacement(wo.AnyLaw(), preventive_cost=1, failure_cost=2).optimum(), "unspecified"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(wo.InputError, match=words):
        call()
