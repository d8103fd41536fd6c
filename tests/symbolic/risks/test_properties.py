"""The derived properties against those that Dijoux (2008) states, and the independent twin against its definition."""

import numpy as np
import pytest
from scipy.integrate import quad

import wearout as wo

ALERT = "AlertDelay(failure=Exponential(rate=lambda), delay=Exponential(rate=mu), p=p)"
RISING = "increasing", "preventive above", "incompatible"
FALLING = "decreasing", "failure above", "compatible"
LEVEL = "constant", "equal", "borderline"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ALERT, RISING),
        ("ExponentialMixture(rate_1=a, rate_2=b, p=p, preventive_rate=c)", RISING),
        ("RepairAlert(failure=AnyLaw(), q=q)", FALLING),
        ("HighlyCorrelated(failure=Weibull(shape=2, scale=1.5), q=0.4, p=0.3)", FALLING),
        ("KoziolGreen(failure=AnyLaw(), theta=theta)", LEVEL),
        ("ProportionalRisks(time=AnyLaw(), q=q)", LEVEL),
        ("DelayTime(alert=Exponential(rate=a), preventive=Exponential(rate=b), failure=Exponential(rate=c))", LEVEL),
    ],
)
def test_the_published_properties_are_proved(text, expected):
    properties = wo.parse(text).properties
    found = properties.phi_trend, properties.order, properties.random_sign
    assert [(each.value, each.status) for each in found] == [(value, "proved") for value in expected]


def test_a_trend_is_proved_by_cases():
    model = wo.parse("IndependentRisks(failure=Weibull(shape=k, scale=s), preventive=Exponential(rate=a))")
    cases = {str(where): value for where, value in model.properties.phi_trend.cases}
    assert cases == {"k > 1": "decreasing", "Eq(k, 1)": "constant", "k < 1": "increasing"}


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("ProportionalWarning(failure=Exponential(rate=1), interval=1, delta=1.25)", [0.5, 0.99, 1]),
        ("AlertDelay(failure=Weibull(shape=1.7, scale=1.5), delay=Exponential(rate=3), p=0.6)", [0.01, 1.5, 12]),
    ],
)
def test_a_phi_that_rises_and_falls_is_found_by_sampling(text, times):
    model = wo.parse(text)
    first, peak, last = model.phi.numpy()(times)
    assert first < peak > last
    assert (model.properties.phi_trend.value, model.properties.phi_trend.status) == ("not monotone", "sampled")


@pytest.mark.parametrize(("rate", "expected"), [(5, 3 / 5.9), (2.1, 1), (1, 1)])
def test_the_limits_of_phi(rate, expected):
    model = wo.parse(ALERT)
    point = dict(zip(model.parameters.values(), (rate, 3, 0.7), strict=True))
    assert float(model.properties.phi_end.value.subs(point)) == pytest.approx(expected)
    assert float(model.properties.phi_start.value.subs(point)) == pytest.approx(0.9 / (rate + 0.9))


@pytest.mark.parametrize(
    ("text", "late"),
    [
        ("AlertDelay(failure=Gamma(shape=2.5, scale=0.2), delay=Exponential(rate=3), p=0.6)", 1e4),
        ("AlertDelay(failure=Uniform(low=0.5, high=2), delay=Uniform(low=0, high=1), p=0.5)", 2 - 1e-6),
        ('JointSurvival("exp(-y - 2*z - 0.5*y*z)")', 1e4),
    ],
)
def test_the_last_limit_is_where_phi_goes(text, late):
    model = wo.parse(text)
    assert model.properties.phi_end.status == "proved"
    assert float(model.properties.phi_end.value) == pytest.approx(float(model.phi.value(late)), rel=1e-3)


def test_nothing_is_claimed_of_an_unspecified_law():
    properties = wo.parse("AlertDelay(failure=AnyLaw(), delay=AnyLaw(), p=p)").properties
    assert {properties.phi_trend.status, properties.order.status, properties.random_sign.status} == {"undecided"}


def test_the_twin_has_the_same_subsurvivals_and_another_law_of_failure():
    model = wo.parse(ALERT).given(lambda_=2.3, mu=0.9, p=0.35)
    y, z = model.twin.preventive_survival.numpy(), model.twin.failure_survival.numpy()

    def comes_first(x):
        return (z(x * (1 - 1e-5)) - z(x * (1 + 1e-5))) / (2e-5 * x) * y(x)

    assert quad(comes_first, 0.8, 20)[0] == pytest.approx(float(model.failure_subsurvival.value(0.8)), rel=1e-7)
    assert y(0.8) * z(0.8) == pytest.approx(float(model.survival.value(0.8)), rel=1e-12)
    assert model.failure_survival.numpy()(0.8) == pytest.approx(np.exp(-2.3 * 0.8))
    assert z(0.8) == pytest.approx(0.1894873439, rel=1e-9)


def test_the_twin_of_a_model_with_inspections():
    model = wo.parse("ProportionalWarning(failure=Exponential(rate=1), interval=1, delta=1.25)")
    simulated = model.twin.simulate(20_000, seed=2, time=1.5)
    # Failures are seen on (0, 1) and from 1.25 on, at the hazard 1.
    assert model.twin.failure_survival.numpy()(1.5) == pytest.approx(np.exp(-1.25))
    for name in ("failure_survival", "failure_subsurvival", "preventive_subsurvival"):
        assert (
            abs(simulated[name].value - model.twin.quantity(name).numpy()(1.5)) < 4.5 * simulated[name].standard_error
        )
