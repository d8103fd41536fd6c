"""Derived ages, likelihoods and bounds, against plain loops over the definitions and the formulas of Dijoux (2008)."""

import itertools
import math

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special

import wearout as wo
from numeric.likelihood import past_summaries
from numeric.likelihood.recursion import scan
from numeric.samples import CM, END, PM, Histories
from symbolic.estimation.fitting import _likelihood_surface
from symbolic.histories.ages import B, U, W

WEIBULL, TURN = "Weibull(shape=2, scale=10)", 9
EVENTS = st.lists(st.tuples(st.floats(0.1, 6), st.sampled_from([CM, PM])), min_size=1, max_size=8)
QUICK = settings(max_examples=12, deadline=None, derandomize=True)


def history(events, last=1.5):
    gaps, types = zip(*events, (last, END), strict=True)
    return Histories.of(None, np.cumsum(gaps), types)


def in_bathtub(young, wear):
    return lambda a, w, rho: a + w + young * (TURN - a - w) if a + w < TURN else wear(a, w, rho)


def arithmetic(a, w, rho):
    return a + w - rho * min(w, a + w - TURN)


STEPS = {
    "ARA1({})": lambda a, w, rho: a + (1 - rho) * w,
    "ARAInf({})": lambda a, w, rho: (1 - rho) * (a + w),
    "KijimaI({})": lambda a, w, q: a + q * w,
    "KijimaII({})": lambda a, w, q: q * (a + w),
    "Bathtub(youth=AIA(0.3), wear=ARA1({}), turning_point=9)": in_bathtub(0.3, arithmetic),
    "Bathtub(wear=ARAInf({}), turning_point=9)": in_bathtub(0, lambda a, w, rho: TURN + (1 - rho) * (a + w - TURN)),
}


def closed_form(model, events, young=0):
    ages = model.ages
    expr = ages.expr.subs({ages.k: len(events), ages.young: young}).doit().doit()
    return float(expr.subs({f(i): x for i, pair in enumerate(events, 1) for f, x in zip((W, U), pair, strict=True)}))


@pytest.mark.parametrize("effect", STEPS)
@QUICK
@given(EVENTS)
def test_ages_follow_the_recursion(effect, events):
    model = wo.parse(f"VirtualAge({WEIBULL}, corrective={effect.format(0.3)}, preventive={effect.format(0.8)})")
    ages = [0, *itertools.accumulate(events, lambda a, e: STEPS[effect](a, e[0], (0.3, 0.8)[e[1]]), initial=0)][1:]
    assert model.ages_along(history(events)) == pytest.approx(ages)
    young = sum(age + gap < TURN for age, (gap, _) in zip(ages, events, strict=False))
    assert closed_form(model, events, young) == pytest.approx(ages[-1])


@QUICK
@given(EVENTS)
def test_a_memory_of_three(events):
    model, times = (
        wo.parse(f"VirtualAge({WEIBULL}, corrective=ARA(0.4, 3), preventive=ARA(0.4, 3))"),
        history(events).time[:-1],
    )
    age = times[-1] - 0.4 * sum(0.6**j * time for j, time in enumerate(times[::-1][:3]))
    assert [model.ages_along(history(events))[-1], closed_form(model, events)] == pytest.approx([age, age])


def test_hidden_outcomes_in_the_closed_form():
    ages = wo.parse(f"VirtualAge({WEIBULL}, corrective=BrownProschan(p))").ages
    assert ages.expr.subs(ages.k, 3).doit().subs({B(1): 1, B(2): 0, B(3): 0}) == W(2) + W(3)


@QUICK
@given(EVENTS, EVENTS)
def test_summaries_of_the_past(first, second):
    one, other = history(first), history(second)
    both = Histories.of([1] * len(one) + [2] * len(other), [*one.time, *other.time], [*one.type, *other.type])
    rows = [
        s
        for events in (first, second)
        for s in itertools.accumulate(
            events, lambda s, e: past_summaries.summary_after(s, e[1], e[0]), initial=past_summaries.NEW
        )
    ]
    for name in past_summaries.MEANINGS:
        assert past_summaries.summary_column(name, both) == pytest.approx([row[name] for row in rows])


@QUICK
@given(st.lists(st.tuples(st.floats(-1, 1), st.floats(-9, 9)), min_size=1, max_size=40))
def test_the_scan(pairs):
    expected = [*itertools.accumulate(pairs, lambda x, pair: pair[0] * x + pair[1], initial=0)][1:]
    assert scan(*np.array(pairs).T) == pytest.approx(expected, abs=1e-12)


def ipra(age, gap, type):
    def survival(x):
        return math.exp(-dose) - 0.4 * dose * special.exp1(dose) if (dose := (x / 10) ** 2) else 1

    x = age + gap
    return (0.6 * math.exp(-((x / 10) ** 2)) * x / 50, 0.4 * special.exp1((x / 10) ** 2) * x / 50, survival(x))[
        type
    ] / survival(age)


@pytest.mark.parametrize(
    ("effect", "ideal"), [("BrownProschan({})", 0), ("Bathtub(youth=BTBP(0.5), wear=BTBP({}), turning_point=9)", TURN)]
)
@QUICK
@given(EVENTS)
def test_hidden_repairs_are_summed_over_every_outcome(effect, ideal, events):
    total = 0
    for outcomes in itertools.product((0, 1), repeat=len(events)):
        age, weight = 0, 1
        for (gap, type), success in zip(events, outcomes, strict=True):
            chance = 0.5 if age + gap < ideal else (0.3, 0.8)[type]
            weight *= ipra(age, gap, type) * (chance if success else 1 - chance)
            age = ideal if success else age + gap
        total += weight * ipra(age, 1.5, END)
    effects = f"corrective={effect.format(0.3)}, preventive={effect.format(0.8)}"
    model = f"VirtualAge(RepairAlert(failure={WEIBULL}, q=0.4), {effects})"
    assert wo.fit(model, history(events)).log_likelihood == pytest.approx(math.log(total), rel=1e-11)


def test_a_long_hidden_history_against_the_full_filter():
    model = wo.parse("VirtualAge(Weibull(shape=1.3, scale=10), corrective=BrownProschan(0.05))")
    data, ages, weights = model.simulate(300), np.zeros(1), np.ones(1)
    total = 0
    for gap in data.gaps:
        weights = weights * 0.13 * ((ages + gap) / 10) ** 0.3 * np.exp((ages / 10) ** 1.3 - ((ages + gap) / 10) ** 1.3)
        total += math.log(weights.sum())
        ages, weights = np.append(ages + gap, 0), np.append(0.95 * weights / weights.sum(), 0.05)
    assert wo.fit(model, data).log_likelihood == pytest.approx(total, rel=1e-11)


def test_hidden_efficiency():
    model = wo.parse(
        "HistoryDependent(Exponential(rate=2*0.5^n_efficient*1.5^(n_events - n_efficient)), efficiency=0.3)"
    )
    data, total = Histories.of(None, [1, 1.4, 3, 3.1], [CM] * 4), 0
    for outcomes in itertools.product((0, 1), repeat=3):
        rates = 2 * np.cumprod([1, *np.where(outcomes, 0.5, 1.5)])
        total += np.prod(np.where(outcomes, 0.3, 0.7)) * np.prod(rates * np.exp(-rates * data.gaps))
    assert wo.fit(model, data).log_likelihood == pytest.approx(math.log(total), rel=1e-12)
    assert float(model.mean_interval.value(5)) == pytest.approx((0.3 / 0.5 + 0.7 / 1.5) ** 5 / 2)  # 4.103


@pytest.mark.parametrize(
    "text",
    [
        "VirtualAge(Gamma(shape=k, scale=s), corrective=ARA(a, 3), preventive=ARAInf(b))",
        "VirtualAge(Weibull(shape=k, scale=s), corrective=BrownProschan(a), preventive=ARA1(b))",
        "VirtualAge(PerturbedExponential(eta=s, epsilon=k),"
        " corrective=Bathtub(youth=AIA(a), wear=ARA1(b)), preventive=BTBP(p))",
        "AlertDelay(failure=Weibull(shape=k, scale=s), delay=Exponential(rate=m), p=p*0.9^run_cm)",
    ],
)
def test_gradient_and_hessian_against_differences(text):
    _, surface = _likelihood_surface(
        wo.parse(text), history([(0.3, CM), (0.9, PM), (0.4, CM), (1.1, CM), (0.6, PM)]), {}
    )
    u, steps = np.full((1, len(surface.ranges)), 0.45), 1e-5 * np.eye(len(surface.ranges))
    with np.errstate(all="ignore"):
        at, above, below = surface(u), surface(u + steps), surface(u - steps)
    assert at.gradient[0] == pytest.approx((above.value - below.value) / 2e-5, rel=1e-7, abs=1e-8)
    assert at.hessian[0] == pytest.approx((above.gradient - below.gradient) / 2e-5, rel=1e-5, abs=1e-6)


def test_the_mean_time_to_the_next_event_2_57():
    model = wo.parse(f"VirtualAge(RepairAlert(failure={WEIBULL}, q=0.4), corrective=ARA1(r), preventive=ARA1(r))")
    assert model.mean_time_to_next.is_closed_form
    area = integrate.quad(lambda w: ipra(7, w, END), 0, 80)[0]
    assert float(model.mean_time_to_next.value(7)) == pytest.approx(area, rel=1e-9)
    assert float(model.reliability.value(3, 7)) == pytest.approx(ipra(7, 3, END))
    assert float(model.preventive_intensity.value(3, 7)) == pytest.approx(ipra(7, 3, PM) / ipra(7, 3, END))


def test_minimal_wear_and_the_useful_life_6_11_and_6_18():
    law = wo.UsefulLifeBathtub(rate=1, alpha_J=0.01, beta_J=3, t_J=10, alpha_V=0.01, beta_V=3, t_V=30)
    model, hazard = wo.VirtualAge(law, corrective=wo.Bathtub(wear=wo.ARA1("rho"))), law.hazard.numpy()
    times = np.array([4, 20, 76, 77, 120.0])
    assert model.minimal_intensity.numpy()(times, rho=0.7) == pytest.approx(
        hazard(times - 0.7 * np.maximum(times - 10, 0))
    )
    assert float(model.useful_life_end.value(rho=0.7)) == pytest.approx((30 - 7) / 0.3)
    assert model.useful_life_end.value(rho=1) == sp.oo


@pytest.mark.parametrize("youth", [0.4, 0.7])
def test_no_history_goes_below_the_minimal_intensity_6_32(youth):
    law = wo.PerturbedExponential(eta=110, epsilon=0.8)
    model = wo.VirtualAge(law, corrective=wo.Bathtub(youth=wo.AIA(youth), wear=wo.ARA1(0.7)))
    data, turn, hazard = model.simulate(systems=50, time=900), float(law.turning_point.value()), law.hazard.numpy()
    least = model.minimal_intensity.numpy()(data.time)
    assert least == pytest.approx(hazard(turn + 0.3 * np.maximum(data.time - turn, 0)))
    assert (model.failure_intensity.numpy()(data.gaps, model.ages_along(data)) >= least * (1 - 1e-12)).all()


def test_the_simulator_of_minimal_repairs_counts_the_cumulative_hazard():
    data = wo.parse(f"VirtualAge({WEIBULL}, corrective=AsBadAsOld(), preventive=AsGoodAsNew())").simulate(
        systems=500, time=50, period=25
    )
    assert np.count_nonzero(data.type == CM) == pytest.approx(500 * 2 * 2.5**2, abs=4 * math.sqrt(6250))
    assert set(data.time[data.type == PM]) == {25} and set(data.time[data.type == END]) == {50}


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: wo.ARA1(1.2), "at most 1"),
        (lambda: wo.ARA(0.5, "m"), "whole number"),
        (lambda: wo.Bathtub(youth=wo.ARA1(0.5)), "must be one of"),
        (lambda: wo.parse(f"VirtualAge({WEIBULL}, corrective=AIA(0.5))").simulate(5), "turning point"),
        (lambda: wo.parse(f"VirtualAge({WEIBULL}, corrective=ARA1(0.5))").simulate(5, period=3), "say what they do"),
        (lambda: wo.parse(f"VirtualAge({WEIBULL}, corrective=ARA1(0.5))").simulate(10**8), "at most"),
        (lambda: wo.parse("HistoryDependent(Exponential(rate=2^n_cm))").simulate(time=1000), "pile up"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(wo.InputError, match=words):
        call()
