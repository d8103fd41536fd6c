import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import wearout as wo
from numeric.estimators import sums

LIVES = st.lists(st.integers(1, 40), min_size=1, max_size=9)
QUICK = settings(max_examples=40, deadline=None, derandomize=True)


def frees_by_subsets(lives, t):
    return sum(
        sum(sum(part) <= t for part in itertools.combinations(lives, k)) / math.comb(len(lives), k)
        for k in range(1, len(lives) + 1)
    )


def renewals_by_recursion(lives, t):
    found = []
    for now in range(t + 1):
        found.append(sum(1 + found[now - life] for life in lives if life <= now) / Fraction(len(lives)))
    return float(found[-1])


@pytest.mark.parametrize("room", [0, sums.MAX_ATOMS])
@QUICK
@given(lives=LIVES, t=st.integers(0, 120), unit=st.sampled_from([1, 10, 1000]))
def test_frees_and_the_empirical_estimate_follow_their_definitions(room, lives, t, unit):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sums, "MAX_ATOMS", room)
        scaled = np.array(lives) / unit
        assert wo.estimate_renewal(scaled, "frees")(t / unit) == pytest.approx(frees_by_subsets(lives, t), abs=1e-11)
        assert wo.estimate_renewal(scaled)(t / unit) == pytest.approx(renewals_by_recursion(lives, t), abs=1e-9)


def test_the_empirical_estimate_sums_every_generation():
    assert wo.estimate_renewal([1, 2, 3])(4) == pytest.approx(148 / 81, rel=1e-14)


@pytest.mark.parametrize("method", ["frees", "empirical"])
def test_the_lattice_agrees_with_the_exact_sums(method, monkeypatch):
    lives, times = np.random.default_rng(1).gamma(9, 1, 200), np.linspace(1, 22, 30)
    monkeypatch.setattr(sums, "MAX_ATOMS", 10**8)
    exact = wo.estimate_renewal(lives[:70], method)(times)
    monkeypatch.setattr(sums, "MAX_ATOMS", 0)
    assert wo.estimate_renewal(lives[:70], method)(times) == pytest.approx(exact, abs=1e-3)


def test_frees_estimate_is_the_mean_count_over_the_orders_of_the_sample():
    rng = np.random.default_rng(2)
    lives = rng.exponential(1, 200)
    counts = (rng.permuted(np.tile(lives, (20_000, 1)), axis=1).cumsum(axis=1) <= 12).sum(axis=1)
    assert wo.estimate_renewal(lives, "frees")(12) == pytest.approx(counts.mean(), abs=4 * counts.std() / 141)


def test_the_asymptote_uses_the_sample_moments():
    lives = np.array([1, 2, 5, 6, 6.5])
    line = 30 / lives.mean() + lives.var(ddof=1) / (2 * lives.mean() ** 2) - 0.5
    assert wo.estimate_renewal(lives, "asymptotic")(30) == pytest.approx(line)


def test_the_increasing_hazard_pools_adjacent_violators():
    hazard = wo.estimate_renewal([1, 2, 5, 6, 6.5], "increasing-hazard").hazard([0.5, 1, 2, 5, 6, 6.5])
    assert hazard == pytest.approx([0, 2 / 13, 2 / 13, 0.5, 2, np.inf])


def test_the_increasing_hazard_is_the_likeliest_under_censoring_and_late_entry():
    data = wo.Lifetimes.of([1, 2, 2, 3, 5, 6, 6.5, 8], [1, 1, 1, 0, 1, 0, 1, 0], [0, 0, 1.5, 0, 4, 0, 2, 0])
    knots = np.array([1, 2, 5, 6.5])

    def loss(rises):
        total = sum(
            np.maximum(age[:, None] - knots, 0) @ rises * sign for age, sign in ((data.time, 1), (data.entry, -1))
        )
        return total.sum() - np.log((data.time[data.event, None] >= knots) @ rises).sum()

    best = minimize(loss, np.full(4, 0.1), bounds=[(1e-9, None)] * 4, tol=1e-14).x
    assert wo.estimate_renewal(data, "increasing_hazard").hazard(knots) == pytest.approx(best.cumsum(), abs=1e-5)


def test_the_renewals_of_the_increasing_hazard_match_a_simulation():
    estimate, rng = wo.estimate_renewal([1, 2, 5, 6, 6.5], "increasing_hazard"), np.random.default_rng(3)
    lives = np.interp(rng.exponential(size=(200_000, 12)), np.cumsum([0, 2 / 13, 6 / 13, 0.5, 1]), [1, 2, 5, 6, 6.5])
    for t in (1.5, 6.6, 12):
        assert estimate(t) == pytest.approx((lives.cumsum(axis=1) <= t).sum(axis=1).mean(), abs=0.006)
    assert estimate.mean == pytest.approx(lives.mean(), abs=0.005)


@pytest.mark.parametrize("method", ["empirical", "increasing_hazard"])
@pytest.mark.parametrize("t", [1e3, 1e8])
def test_far_out_the_renewals_come_at_the_rate_of_the_mean(method, t):
    estimate = wo.estimate_renewal(np.random.default_rng(5).exponential(1, 50), method)
    assert estimate(t) == pytest.approx(t / estimate.mean, rel=1e-3)


def test_censoring_and_late_entry_follow_kaplan_and_meier():
    censored = wo.estimate_renewal({"time": [2, 3, 5, 7], "event": [1, 0, 1, 0]})
    assert censored([2, 4, 5]) == pytest.approx([1 / 4, 1 / 4 + 1 / 16, 5 / 8 + 1 / 16])
    late = wo.estimate_renewal({"time": [2, 3, 5, 7], "entry": [0, 0, 2, 4]})
    assert late.survival([2, 3, 5]) == pytest.approx([1 / 2, 1 / 4, 1 / 8])
    with pytest.raises(wo.InputError, match="ends at 7"):
        censored(8)


def test_frees_estimate_holds_up_to_the_first_censoring():
    estimate = wo.estimate_renewal({"time": [1, 2, 3, 6, 6], "event": [1, 1, 1, 0, 0]}, "frees")
    assert estimate(6) == pytest.approx(frees_by_subsets([1, 2, 3, 50, 70], 6))
    with pytest.raises(wo.InputError, match="ends at 6"):
        estimate(6.1)


@pytest.mark.parametrize("method", ["frees", "empirical", "increasing_hazard"])
@pytest.mark.parametrize("unit", [1e-7, 1, 1e9])
def test_no_period_beats_the_optima(method, unit):
    lives = unit * np.random.default_rng(4).weibull(3, 30)
    estimate, periods = wo.estimate_renewal(lives, method), np.linspace(0.01 * unit, 3 * unit, 30_000)
    for best, count in (
        (estimate.block_optimum(preventive_cost=1, failure_cost=4), estimate),
        (estimate.minimal_repair_optimum(preventive_cost=1, repair_cost=4), estimate.cumulative_hazard),
    ):
        assert ((1 + 4 * count(periods)) / periods).min() == pytest.approx(best.cost_rate, rel=5e-4)
        assert (1 + 4 * count(best.time * (1 - 1e-9))) / best.time == pytest.approx(best.cost_rate, rel=1e-5)


@pytest.mark.parametrize("method", ["asymptotic", "frees", "empirical", "increasing_hazard"])
def test_cheap_failures_are_never_prevented(method):
    estimate = wo.estimate_renewal([1, 2, 5, 6, 6.5], method)
    best = estimate.block_optimum(preventive_cost=1, failure_cost=1)
    assert (best.time, best.cost_rate) == (math.inf, pytest.approx(1 / estimate.mean))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: wo.estimate_renewal([1, 2], "free"), "frees"),
        (lambda: wo.estimate_renewal([0, 2]), "age 0"),
        (lambda: wo.estimate_renewal({"time": [1], "event": [0]}), "no failure"),
        (lambda: wo.estimate_renewal([1, 2])(-1), "zero or positive"),
        (lambda: wo.estimate_renewal([1, 2]).block_optimum(preventive_cost=0, failure_cost=1), "positive"),
        (lambda: wo.estimate_renewal([8, 9], "asymptotic").block_optimum(preventive_cost=1, failure_cost=9), "minimum"),
        (lambda: wo.estimate_renewal(np.sqrt(np.arange(1, 300_000)), "frees")(1e5), "too costly"),
    ],
)
def test_refusals_name_their_cause(call, cause):
    with pytest.raises(wo.InputError, match=cause):
        call()
