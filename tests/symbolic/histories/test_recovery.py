"""Each model recovers its parameters from its own simulator."""

import math

import numpy as np
import pytest

import wearout as wo
from symbolic.estimation.fitting import as_history

W, AGEING = "Weibull(shape=b, scale=e)", {"b": 2.5, "e": 100}
E = "Exponential(rate=l)"
FLEET, PLANNED = {"systems": 30, "events": 15}, {"systems": 30, "events": 15, "period": 130}
BOTH = "corrective={0}(c), preventive={0}(r)"
TWO = AGEING | {"c": 0.3, "r": 0.7}
SLOW = pytest.mark.slow
CASES = [
    (f"VirtualAge({W}, {BOTH.format('ARA1')})", TWO, PLANNED),
    (f"VirtualAge({W}, {BOTH.format('ARAInf')})", TWO, PLANNED),
    (f"VirtualAge({W}, corrective=ARA(c, 3), preventive=AsGoodAsNew())", AGEING | {"c": 0.4}, FLEET | {"period": 500}),
    (f"VirtualAge({W}, corrective=BrownProschan(c), preventive=KijimaI(r))", TWO, PLANNED),
    ("VirtualAge(Gamma(shape=b, scale=e), corrective=KijimaII(c))", AGEING | {"c": 0.4}, FLEET),
    (f"VirtualAge(RepairAlert(failure={W}, q=q), {BOTH.format('ARA1')})", TWO | {"q": 0.4}, FLEET),
    (f"VirtualAge(RepairAlert(failure={W}, q=q), {BOTH.format('BrownProschan')})", TWO | {"q": 0.4}, FLEET),
    (f"VirtualAge(KoziolGreen(failure={W}, theta=h), {BOTH.format('ARA1')})", TWO | {"h": 0.4}, FLEET),
    (
        "VirtualAge(PerturbedExponential(eta=e, epsilon=x), corrective=Bathtub(youth=AIA(c), wear=ARA1(r)))",
        {"e": 100, "x": 0.8, "c": 0.5, "r": 0.7},
        {"systems": 100, "time": 1000},
    ),
    (
        "VirtualAge(Hjorth(delta=d, theta=h, beta=1), corrective=Bathtub(youth=BTBP(c), wear=BTBP(r)))",
        {"d": 0.3, "h": 3, "c": 0.5, "r": 0.2},
        {"systems": 150, "events": 8},
    ),
    (
        "VirtualAge(UsefulLifeBathtub(rate=l, alpha_J=a, beta_J=3, t_J=10, alpha_V=c, beta_V=d, t_V=30),"
        " corrective=Bathtub(wear=ARA1(r)))",
        {"l": 1, "a": 0.01, "c": 0.01, "d": 3, "r": 0.5},
        {"systems": 4, "time": 80},
    ),
    (
        "ConditionallyIndependent(preventive_rate=l, failure_rate=m, alpha=a, beta=b, gamma=g, counting=last)",
        {"l": 1, "m": 2, "a": 0.6, "b": 1.4, "g": 1.2},
        FLEET,
    ),
    (f"ProportionalRisks(time={E}, q=q*(1 - last_cm) + r*last_cm)", {"l": 1, "q": 0.3, "r": 0.6}, FLEET),
    (f"ProportionalRisks(time={E}, q=1 - (1 - q)*h^run_cm)", {"l": 1, "q": 0.3, "h": 0.6}, FLEET),
    (f"ProportionalRisks(time={E}, q=q + (1 - q)*n_cm/(n_events + 1))", {"l": 1, "q": 0.3}, FLEET),
    (f"RepairAlert(failure={W}, q=1 - (1 - q)^(n_cm + 1))", AGEING | {"q": 0.2}, FLEET),
    (f"HighlyCorrelated(failure={W}, q=1 - (1 - q)^(run_cm + 1), p=p)", AGEING | {"q": 0.2, "p": 0.3}, FLEET),
    (
        "AlertDelay(failure=Exponential(rate=l*a^n_events), delay=Exponential(rate=m*(1 + run_cm)), p=p*d^run_cm)",
        {"l": 1, "a": 1.05, "m": 5, "p": 0.7, "d": 0.7},
        FLEET,
    ),
    (
        "HistoryDependent(Exponential(rate=l*a^n_efficient*1.5^(n_events - n_efficient)), efficiency=p)",
        {"l": 1, "a": 0.4, "p": 0.3},
        FLEET,
    ),
    (f"AlertDelay(failure={E}, delay=Exponential(rate=m), p=p)", {"l": 1, "m": 4, "p": 0.6}, FLEET),
    (
        f"CopulaRisks(failure={W}, preventive={E}, copula=Clayton(theta=h), on=survival)",
        AGEING | {"l": 0.01, "h": 2},
        FLEET,
    ),
    (f"ProportionalWarning(failure={W}, interval=40, delta=1.25)", AGEING, FLEET),
    pytest.param(
        f"VirtualAge(AlertDelay(failure=Residual({W}, age=virtual_age), delay=Exponential(rate=m), p=p),"
        " corrective=ARAInf(r), preventive=ARAInf(r))",
        AGEING | {"m": 0.05, "p": 0.6, "r": 0.5},
        FLEET,
        marks=SLOW,
    ),
]


def simulated(model, values, plan, seed=1):
    plan = dict(plan)
    return model.simulate(plan.pop("events", None), seed=seed, **plan, **values)


@pytest.mark.parametrize(("text", "values", "plan"), CASES)
def test_recovery(text, values, plan):
    model = as_history(wo.parse(text))
    data = simulated(model, values, plan)
    found = wo.fit(model, data)
    gain = found.log_likelihood - wo.fit(model.given(values), data).log_likelihood
    assert 0 < gain < len(values) + 6
    for name, value in values.items():
        assert abs(found.estimates[name] - value) < 4 * found.standard_errors[name] < math.inf


def test_standard_errors_match_the_spread_of_the_estimates():
    model, values = wo.parse(f"VirtualAge({W}, corrective=ARAInf(c))"), AGEING | {"c": 0.4}
    fits = [wo.fit(model, model.simulate(40, systems=20, seed=seed, **values)) for seed in range(40)]
    scores = np.array([[(f.estimates[name] - x) / f.standard_errors[name] for name, x in values.items()] for f in fits])
    assert abs(scores.mean(0)).max() < 0.5 and abs(scores.std(0) - 1).max() < 0.35


def test_the_moment_estimator_follows_equation_3_50():
    model = wo.parse(f"AlertDelay(failure={E}, delay=Exponential(rate=m), p=p)")
    data = as_history(model).simulate(5000, l=1, m=4, p=0.6)
    u, y, z = data.type.mean(), data.gaps[data.type == 1].mean(), data.gaps[data.type == 0].mean()
    found = wo.fit(model, data, method="moments")
    assert found.estimates == pytest.approx(
        {"l": (1 - u) / z, "m": u / (z - (1 - u) * (y - z)), "p": (1 - u) * (y / z - 1)}
    )
    assert abs(found.estimates["p"] - 0.6) < 3 * found.standard_errors["p"] < 0.15
