"""Optima against dense grids of cost rates that are written out by hand, and limits against their definitions."""

import json
import math
import re

import mpmath
import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats

import wearout as wo
from wearout.cli import run

SEEDED = settings(max_examples=4, derandomize=True, deadline=None, phases=[Phase.generate])
WEIBULL = "Weibull(shape=2, scale=10)"


def aged(law):
    return wo.parse(f"AgeReplacement({law}, preventive_cost=1, failure_cost=5)")


@pytest.mark.parametrize(
    ("law", "certainty"),
    [
        ("Weibull(shape=2.5, scale=1000)", "proved"),
        ("Exponential(rate=2)", "proved"),
        ("LogNormal(mu=0.2, sigma=0.4)", "proved"),
        ("Hjorth(delta=1, theta=3, beta=1)", "proved"),
        ("LogNormal(mu=0.2, sigma=1.5)", "proved"),
        ("Deterministic(value=2)", "enclosed"),
        ("Mixture([Deterministic(value=1), Exponential(rate=0.1)], weights=[0.5, 0.5])", "enclosed"),
        ("Mixture([Weibull(shape=8, scale=1), Weibull(shape=4, scale=10)], weights=[0.3, 0.7])", "enclosed"),
        ("Law(hazard='0.01*t + exp(-(t - 5)^2)')", "enclosed"),
    ],
)
def test_an_optimum_says_how_certain_it_is(law, certainty):
    assert aged(law).optimum().certainty == certainty


def test_a_search_names_its_range_and_claims_no_more():
    best = wo.BlockReplacement(wo.Weibull(shape=3, scale=1), preventive_cost=200, failure_cost=1200).optimum()
    low, high = map(float, re.search(r"from T = (\S+) to (\S+) found", best.reason).groups())
    assert best.certainty == "searched"
    assert low < best.time < high
    assert "no other" not in best.reason


def test_each_problem_of_an_array_has_its_own_certainty():
    law = "Mixture([Weibull(shape=8, scale=1), Weibull(shape=4, scale=10)], weights=[0.3, 0.7])"
    policy = wo.parse(f"AgeReplacement({law}, preventive_cost=1, failure_cost=c)")
    assert policy.optimum(c=[0.5, 5]).certainty.tolist() == ["proved", "enclosed"]
    many = policy.optimum(c=np.linspace(1.01, 1.02, 30))
    assert set(many.certainty) == {"searched"}
    assert all("a search from" in reason and "never" not in reason for reason in many.reason)


def test_a_limit_that_is_chosen_too_is_only_searched():
    best = wo.parse(wo.RepairCostLimit.example.replace("limit=80", "limit=L")).optimum()
    assert best.certainty == "searched"
    assert "a search from 0 to" in best.reason


def test_the_command_line_gives_the_certainty(capsys):
    alert = "AlertDelay(failure=Exponential(rate=1), delay=Exponential(rate=10), preventive_cost=1, failure_cost=5)"
    for model, certainty in ((wo.AgeReplacement.example, "proved"), (alert, "enclosed")):
        assert run(["optimize", model, "--format", "json"]) == 0
        assert json.loads(capsys.readouterr().out)["certainty"] == certainty


@pytest.mark.parametrize(
    ("law", "costs", "time"),
    [
        ("Minimum(LogLogistic(shape=4, scale=1), Weibull(shape=3, scale=1e7))", (1, 100000), 31931564.730626772163),
        ("Law(cumulative_hazard='log(1 + t^6) + (t/1e6)^2')", (1, 20000), 9508209.4429920025851),
        ("Law(hazard='1 + sin(2*pi*t) + t/100')", (200, 1), 200),
        ("Law(hazard='2 + cos(2*pi*t) + t/50')", (500, 2), 157.75099587247687179),
    ],
)
def test_a_far_or_a_seasonal_minimum_is_the_global_one(law, costs, time):
    best = wo.MinimalRepair(wo.parse(law), preventive_cost=costs[0], repair_cost=costs[1]).optimum()
    assert (best.time, best.certainty) == (pytest.approx(time, rel=1e-11), "enclosed")


SEASONAL = wo.MinimalRepair(wo.Law(hazard="2 + sin(w*t) + g*t"), preventive_cost="c", repair_cost=1)
DIPPED = wo.Policy(wo.Exponential(rate=1), cycle_cost="1 + T^2 - (m - 1)*T/cosh(k*(T - m))", cycle_length="T")
MIXED = aged("Mixture([Weibull(shape=a, scale=1), Weibull(shape=b, scale=s)], weights=[p, 1 - p])")


def assert_unbeaten(best, costs):
    assert best.cost_rate <= np.nanmin(costs) * (1 + 1e-7)
    assert best.cost_rate == pytest.approx(np.nanmin(costs), rel=1e-4)
    assert best.certainty == "enclosed"


@SEEDED
@given(st.floats(1, 30), st.floats(0.003, 0.3), st.floats(1, 300))
def test_no_grid_beats_the_optimum_of_a_seasonal_hazard(w, g, c):
    T = np.linspace(0.01, 1000, 2_000_000)
    assert_unbeaten(SEASONAL.optimum(w=w, g=g, c=c), (c + 2 * T + (1 - np.cos(w * T)) / w + g * T**2 / 2) / T)


@SEEDED
@given(st.floats(5, 60), st.floats(30, 3000))
def test_no_grid_beats_an_optimum_in_a_narrow_dip(m, k):
    T = np.concatenate([np.linspace(0.1, 70, 10_000), m + np.linspace(-1, 1, 100_001) / k])
    with np.errstate(over="ignore"):
        assert_unbeaten(DIPPED.optimum(m=m, k=k), T + 1 / T - (m - 1) / np.cosh(k * (T - m)))


@SEEDED
@given(st.floats(0.7, 20), st.floats(1.5, 20), st.floats(2, 50), st.floats(0.05, 0.6))
def test_no_grid_beats_the_optimum_of_a_mixture(a, b, s, p):
    T = np.linspace(0, 1, 400_000) ** 2 * 12 * s
    S = p * stats.weibull_min.sf(T, a) + (1 - p) * stats.weibull_min.sf(T, b, scale=s)
    area = np.cumsum((S[1:] + S[:-1]) / 2 * np.diff(T))
    assert_unbeaten(MIXED.optimum(a=a, b=b, s=s, p=p), (5 - 4 * S[1:]) / area)


MEAN = 5 * math.sqrt(math.pi)


@pytest.mark.parametrize(
    ("law", "cost", "length", "limit"),
    [
        (WEIBULL, "1 + 5*Integral(F(x), (x, T, T + 1))", "U(T) + 1", 6 / (MEAN + 1)),
        (WEIBULL, "1 + Integral(S(x), (x, T, 2*T))", "U(T)", 1 / MEAN),
        (WEIBULL, "1 + Integral(F(x), (x, T, 3*T))", "T", 2),
        (WEIBULL, "1 + Integral(F(T - x), (x, 0, T))", "T + U(T)", 1),
        (WEIBULL, "1 + F(T/(1 + T))", "U(T)", (2 - math.exp(-0.01)) / MEAN),
        (WEIBULL, "1 + F(T)*T + H(T)/T", "T", 1.01),
        (WEIBULL, "1 + M(T + 3)", "2*T", 0.5 / MEAN),
        ("Lomax(shape=1, scale=3)", "1 + T*S(T)", "2 - S(T)", 2),
        ("Lomax(shape=1, scale=1)", "1 + U(2*T) - U(T)", "F(T)", 1 + math.log(2)),
        ("Lomax(shape=0.5, scale=1)", "1 + U(4*T)", "U(T)", 2),
        ("Exponential(rate=1)", "1 + S(T + 1)/S(T)", "U(T)", 1 + math.exp(-1)),
    ],
)
def test_running_to_failure_is_a_true_limit(law, cost, length, limit):
    policy = wo.Policy(wo.parse(law), cycle_cost=cost, cycle_length=length)
    assert float(policy.run_to_failure.value()) == pytest.approx(limit, rel=1e-12)


def test_a_window_that_moves_out_does_not_hide_the_optimum():
    policy = wo.Policy(wo.parse(WEIBULL), cycle_cost="1 + 5*Integral(F(x), (x, T, T+1))", cycle_length="U(T) + 1")

    def cost_rate(T):
        area = mpmath.quad(lambda x: 1 - mpmath.exp(-((x / 10) ** 2)), [T, T + 1])
        return (1 + 5 * area) / (MEAN * mpmath.erf(T / 10) + 1)

    best = mpmath.findroot(lambda T: mpmath.diff(cost_rate, T), 3)
    assert policy.optimum().time == pytest.approx(float(best), rel=1e-9)
