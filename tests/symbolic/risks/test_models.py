"""Every model's derived quantities against its own simulator, which uses none of them, and against identities."""

import numpy as np
import pytest

import wearout as wo
from symbolic.risks.competing import CompetingRisks

EXAMPLES = [kind.example for kind in wo.Model.registry.values() if issubclass(kind, CompetingRisks)]
WEIBULL, EXPONENTIAL = "Weibull(shape=1.7, scale=1.5)", "Exponential(rate=1)"


def alert_delay(failure, delay, alert="p=0.6"):
    return f"AlertDelay(failure={failure}, delay={delay}, {alert})"


QUICK = [
    alert_delay(WEIBULL, "Exponential(rate=3)"),
    alert_delay(WEIBULL, "0.5"),
    alert_delay('Law(density="2*t", upper=1)', 'Law(survival="(1 - t)^2", upper=1)'),
    alert_delay(EXPONENTIAL, "Mixture([Deterministic(value=0), Exponential(rate=2)], [0.3])"),
    alert_delay(EXPONENTIAL, "Exponential(rate=3)", 'alert="max(t - 0.5, 0)"'),
    alert_delay(EXPONENTIAL, "Exponential(rate=3)", 'alert="0.6*min(t, 1.2)"'),
    alert_delay(EXPONENTIAL, "Exponential(rate=3)", 'alert="Piecewise((0.5*t, t < 1), (0.9*(t - 1) + 0.5, True))"'),
    alert_delay(EXPONENTIAL, "0.4", 'alert="log(1 + t)"'),
    f"IndependentRisks(failure={WEIBULL}, preventive=1.2)",
    f'RepairAlert(failure={EXPONENTIAL}, q=0.4, alert="t^2")',
    'JointSurvival("exp(-y - 2*z - 0.5*max(y, z))")',
]
LONG = [
    alert_delay('Law(hazard="1 + sin(t)^2")', "Exponential(rate=3)"),
    alert_delay('Law(hazard="0.5 + t^2")', 'Law(survival="1/(1 + t)^3")'),
    alert_delay('Law(hazard="Piecewise((0.5, t < 1), (2, True))")', "Exponential(rate=3)"),
    alert_delay("Uniform(low=0.5, high=2)", "Uniform(low=0, high=1)"),
    alert_delay("Deterministic(value=2)", "Exponential(rate=2)", "p=0.3"),
    alert_delay("Weibull(shape=0.5, scale=2)", "Weibull(shape=0.6, scale=0.3)"),
    alert_delay("LogNormal(mu=0, sigma=1)", "LogNormal(mu=-1, sigma=0.5)"),
    alert_delay("Lomax(shape=4.5, scale=4)", "Gamma(shape=0.5, scale=1)"),
    alert_delay("Gumbel(loc=2, scale=1)", "TruncatedNormal(mu=0.5, sigma=0.2)"),
    alert_delay("Gompertz(a=0.3, b=0.9)", "Erlang(shape=3, rate=4)"),
    alert_delay(WEIBULL, "Uniform(low=0, high=1)", 'alert="1 - exp(-t)"'),
    alert_delay(WEIBULL, "Exponential(rate=3)", 'alert="0.7*t^2/(1 + t)"'),
    alert_delay(EXPONENTIAL, "Exponential(rate=2)", 'alert="t*exp(-t)"'),
    alert_delay(EXPONENTIAL, "Exponential(rate=2)", 'alert="t - 1 + exp(-t)"'),
    "RepairAlert(failure=Uniform(low=0.2, high=2), q=0.3)",
    "KoziolGreen(failure=Uniform(low=0.2, high=2), theta=0.5)",
    f"DelayTime(alert={WEIBULL}, preventive=0.4, failure=Weibull(shape=0.7, scale=1))",
    f"CopulaRisks(failure={EXPONENTIAL}, preventive={WEIBULL}, copula=Frank(theta=-3))",
    f"CopulaRisks(failure={EXPONENTIAL}, preventive={WEIBULL}, copula=Gumbel(theta=2))",
    f'CopulaRisks(failure={EXPONENTIAL}, preventive={WEIBULL}, copula=Archimedean("1/t - t - log(t)"), on="survival")',
    f"FrailtyRisks(failure={EXPONENTIAL}, preventive={WEIBULL}, frailty=LogNormal(mu=0, sigma=0.5))",
    "ConstantWarning(failure=Uniform(low=0, high=3), interval=0.7, lead=0.4)",
    f"ConstantWarning(failure={EXPONENTIAL}, interval=0.7, lead=1)",
    "RandomWarning(failure=Uniform(low=0.2, high=3), interval=0.7, lead=Uniform(low=0, high=0.5))",
    f"IndependentTwin({alert_delay(WEIBULL, 'Exponential(rate=3)')})",
]
MODELS = [*EXAMPLES, *QUICK, *(pytest.param(text, marks=pytest.mark.slow) for text in LONG)]
RUNS = 20_000


@pytest.mark.parametrize("text", MODELS)
def test_the_quantities_agree_with_a_simulation(text):
    model, time = wo.parse(text), 1.1 if "Warning" in text else 0.45
    simulated = model.simulate(RUNS, seed=5, time=time)
    assert len(simulated) == 13
    for name, (estimate, error) in simulated.items():
        quantity = model.quantity(name)
        derived = quantity.numpy()(*[time] * len(quantity.variables))
        assert abs(derived - estimate) <= 4.5 * error + 3 / RUNS, name
    y, z = model.sample(RUNS, np.random.default_rng(6))
    for a, b in ((time, 0.6 * time), (0.6 * time, time)):
        share = model.joint_survival.numpy()(a, b)
        assert abs(np.mean((y > a) & (z > b)) - share) <= 4.5 * np.sqrt(share * (1 - share) / RUNS) + 3 / RUNS


@pytest.mark.parametrize("text", MODELS)
def test_the_subsurvivals_add_up_and_the_subhazards_are_their_slopes(text):
    model, times = wo.parse(text), np.array([0, 0.05, 0.45, 0.95, 1.3, 2.6])
    survival = model.survival.numpy()
    parts = {kind: model.quantity(f"{kind}_subsurvival").numpy() for kind in ("preventive", "failure")}
    np.testing.assert_allclose(sum(part(times) for part in parts.values()), survival(times), rtol=1e-11)
    # No subdensity has a corner between these two times.
    start, end = (1.3, 1.39) if "Warning" in text else (0.41, 0.45)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    nodes = start + (end - start) * (1 + nodes) / 2
    for kind, part in parts.items():
        if not model.atoms_of(kind):
            density = model.quantity(f"{kind}_subhazard").numpy()(nodes) * survival(nodes)
            assert density @ weights * (end - start) / 2 == pytest.approx(part(start) - part(end), rel=1e-9)


@pytest.mark.parametrize("text", EXAMPLES)
def test_peterson_s_bounds_hold(text):
    model, times = wo.parse(text), np.array([0.05, 0.45, 1.3])
    lowest = model.survival.numpy()(times) * (1 - 1e-11)
    for kind in ("preventive", "failure"):
        margin = model.quantity(f"{kind}_survival").numpy()(times)
        assert (lowest <= margin).all()
        assert (margin <= model.quantity(f"{kind}_upper_bound").numpy()(times) * (1 + 1e-11)).all()


def test_the_inspections_share_the_preventive_probability():
    model = wo.parse("ProportionalWarning(failure=Weibull(shape=1.6, scale=2.5), interval=1, delta=1.25)")
    shares = model.inspection_probability.numpy()(np.arange(1, 60))
    assert shares.sum() == pytest.approx(float(model.preventive_probability.value()), rel=1e-11)
    with pytest.raises(wo.InputError, match="atoms, so it has no density"):
        _ = model.preventive_subhazard
    assert "no density" in str(model.derivation)


def test_a_seed_fixes_a_simulation_and_leaves_numpy_s_state_alone():
    model, before = wo.parse(alert_delay("Exponential(rate=a)", "0.2")), np.random.get_state()[1].copy()
    runs = [model.simulate(500, seed=seed, a=2) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]
    assert (np.random.get_state()[1] == before).all()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (alert_delay(EXPONENTIAL, "1", "p=1.2"), "between 0 and 1"),
        (alert_delay(EXPONENTIAL, "1", 'p=0.5, alert="t"'), "exactly one of p and alert"),
        (alert_delay(EXPONENTIAL, "1", 'alert="t^2"'), "between 0 and the failure"),
        (alert_delay(EXPONENTIAL, "1", 'alert="t - 1"'), "between 0 and the failure"),
        (alert_delay(EXPONENTIAL, "-1"), "zero or positive"),
        (alert_delay(EXPONENTIAL, "1", "p=0.5, failure_cost=5"), "both preventive_cost and failure_cost"),
        (f'EbrahimiMolefe(failure={EXPONENTIAL}, g="t", u="1 + 2*t")', "no distribution"),
        (f'RepairAlert(failure={EXPONENTIAL}, q=0.4, alert="t*exp(-t)")', "never fall"),
        ('JointSurvival("exp(-y - z - 3*y*z)")', "no distribution"),
        ('JointSurvival("0.9*exp(-y - z)")', "must be 1"),
        (f'CopulaRisks(failure={EXPONENTIAL}, preventive={EXPONENTIAL}, copula=Archimedean("1 - t^2"))', "no copula"),
        (f"CopulaRisks(failure={EXPONENTIAL}, preventive={EXPONENTIAL}, copula=Gumbel(theta=0.5))", "at least 1"),
        (f"ProportionalWarning(failure={EXPONENTIAL}, interval=1, delta=0.8)", "above 1"),
        (f"IndependentTwin({alert_delay('Deterministic(value=1)', EXPONENTIAL)})", "without atoms"),
    ],
)
def test_a_construction_that_is_no_distribution_is_refused(text, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        wo.parse(text)


def test_a_construction_is_refused_as_soon_as_its_numbers_allow():
    model = wo.JointSurvival("exp(-y - z - c*y*z)")
    assert float(model.survival.value(1, c=0.5)) == pytest.approx(np.exp(-2.5))
    with pytest.raises(wo.InputError, match="no distribution"):
        model.survival.value(1, c=3)
