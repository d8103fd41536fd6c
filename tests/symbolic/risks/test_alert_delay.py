"""The alert-delay model for other laws: general formulas, closed forms, edge cases, moments and the best alert."""

import json
import runpy
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy.integrate import quad
from scipy.optimize import minimize_scalar

import wearout as wo
from wearout.cli import run

ROOT = Path(__file__).parents[3]
TABLE = runpy.run_path(str(ROOT / "benchmarks" / "alert_delay_forms.py"))
EXPONENTIAL = wo.parse("AlertDelay(failure=Exponential(rate=lambda), delay=Exponential(rate=mu), p=p)")
WEIBULL = wo.Weibull(shape=2.5, scale=1000)


def test_unspecified_laws_give_3_7_to_3_18():
    model = wo.parse("AlertDelay(failure=AnyLaw(), delay=AnyLaw(), p=p)")
    (t,), (y, z), p, x = (
        model.survival.variables,
        model.joint_survival.variables,
        model.p,
        sp.Symbol("x", positive=True),
    )
    S_Z, f_Z, S_E, f_E = (law.folded(name) for law in (model.life, model.wait) for name in ("survival", "density"))

    def later(y, z):
        return sp.Integral(S_E(y - p * x) * f_Z(x), (x, z, y / p)) + S_Z(y / p)

    def missed(z):
        return sp.Integral(S_E((1 - p) * x) * f_Z(x), (x, z, sp.oo))

    published = {
        "preventive_survival": later(t, 0),
        "survival": later(t, t),
        "failure_subsurvival": missed(t),
        "preventive_subsurvival": later(t, t) - missed(t),
        "preventive_probability": 1 - missed(0),
        "preventive_conditional": (later(t, t) - missed(t)) / (1 - missed(0)),
        "failure_conditional": missed(t) / missed(0),
        "phi": 1 - missed(t) / later(t, t),
        "failure_subhazard": S_E((1 - p) * t) * f_Z(t) / later(t, t),
        "preventive_subhazard": sp.Integral(f_E(t - p * x) * f_Z(x), (x, t, t / p)) / later(t, t),
    }
    for name, formula in published.items():
        assert sp.cancel(sp.together(model.quantity(name).formula - formula)) == 0, name
    assert model.joint_survival.formula == sp.Piecewise((S_Z(z), y < p * z), (later(y, z), True))


@pytest.mark.parametrize(
    ("failure", "delay"),
    [(failure, "Exponential") for failure in TABLE["FAILURES"][1:8]]
    + [(TABLE["FAILURES"][0], "Erlang, shape 2")]
    + [(failure, delay) for failure in TABLE["FAILURES"][8:10] for delay in ("Uniform from 0", "Constant")],
)
def test_the_promised_pairs_have_closed_forms(failure, delay):
    assert TABLE["cell"](failure, TABLE["DELAYS"][delay]) == "closed"


@pytest.mark.slow
@pytest.mark.parametrize("failure", TABLE["FAILURES"])
def test_the_table_in_the_docs_is_the_one_the_code_gives(failure):
    assert TABLE["row"](failure) in (ROOT / "docs" / "competing-risks.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("mu", [0.5, 2 / 0.6, 2 / 0.6 + 1e-9, 9])
def test_a_gamma_failure_on_each_side_of_its_special_rate(mu):
    model = wo.parse("AlertDelay(failure=Gamma(shape=k, scale=s), delay=Exponential(rate=mu), p=p)")
    density = lambda x: 2**2.5 * x**1.5 * np.exp(-2 * x) / 1.329340388179137  # noqa: E731
    expected = quad(lambda x: np.exp(-mu * (0.9 - 0.6 * x)) * density(x), 0.9, 1.5)[0] + quad(density, 1.5, 60)[0]
    assert model.survival.numpy()(0.9, k=2.5, s=0.5, mu=mu, p=0.6) == pytest.approx(expected, rel=1e-10)


def test_an_integral_without_a_closed_form_evaluates_in_both_arithmetics():
    survival = wo.AlertDelay(failure=WEIBULL, delay=wo.Exponential(rate=0.02), p=0.8).survival
    assert not survival.is_closed_form
    with mpmath.workdps(40):
        k = mpmath.mpf(5) / 2

        def integrand(u):
            return mpmath.exp(-20 * (mpmath.mpf(7) - 8 * u) / 10) * k * u ** (k - 1) * mpmath.exp(-(u**k))

        expected = mpmath.quad(integrand, [mpmath.mpf(7) / 10, 0.875]) + mpmath.exp(-(mpmath.mpf(0.875) ** k))
        assert abs(survival.value(700, digits=30) - expected) < 1e-30
    np.testing.assert_allclose(survival.numpy()([0, 700, np.inf]), [1, float(expected), 0], rtol=1e-12)


def test_the_edge_cases():
    wait, life = wo.Exponential(rate=0.001), lambda t: np.exp(-((t / 1000) ** 2.5))
    independent, useless = (wo.AlertDelay(failure=WEIBULL, delay=wait, p=p) for p in (0, 1))
    assert independent.joint_survival.numpy()(500, 800) == pytest.approx(np.exp(-0.5) * life(800))
    assert useless.preventive_probability.expr == 0
    assert useless.survival.numpy()(800) == pytest.approx(life(800))
    prompt = wo.AlertDelay(failure=WEIBULL, delay=0, p=0.8)
    assert prompt.preventive_probability.expr == 1
    assert prompt.survival.numpy()(800) == pytest.approx(life(1000))
    with pytest.raises(wo.InputError, match="never comes first"):
        _ = prompt.failure_conditional


def test_the_edge_cases_of_free_parameters():
    constant = wo.AlertDelay(failure=WEIBULL, delay="d", p="p").preventive_probability
    assert list(constant.numpy()(d=[0, 0, 50], p=[0.5, 1, 1])) == [1, 1, 0]
    assert constant.value(d=0, p=1) == 1
    assert wo.AlertDelay(failure=WEIBULL, delay=wo.Exponential(rate=0.02), p="p").phi.value(500, p=1) == 0


def test_the_moment_estimators_are_3_50():
    e_u, e_y, e_z = EXPONENTIAL.moment_estimators.equations
    published = {
        "lambda": (1 - e_u) / e_z,
        "mu": e_u / (e_z - (1 - e_u) * (e_y - e_z)),
        "p": (1 - e_u) * (e_y / e_z - 1),
    }
    found = EXPONENTIAL.moment_estimators.formulas
    assert {name: sp.cancel(found[name] - formula) for name, formula in published.items()} == dict.fromkeys(found, 0)


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (EXPONENTIAL, {"lambda": 1, "mu": 10, "p": 0.7}),
        (wo.parse("AlertDelay(failure=Weibull(shape=2.5, scale=s), delay=d, p=0.7)"), {"s": 1000, "d": 150}),
        (wo.parse("HighlyCorrelated(failure=Exponential(rate=a), q=q, p=p)"), {"a": 2, "q": 0.4, "p": 0.3}),
    ],
)
def test_moment_estimates_recover_the_parameters(model, truth):
    y, z = model.sample(200_000, np.random.default_rng(3), **truth)
    assert model.moment_estimators.estimates(np.minimum(y, z), y <= z) == pytest.approx(truth, rel=0.04)


def test_a_moment_estimate_outside_its_range_is_put_on_the_bound():
    with pytest.warns(UserWarning, match="put at 0"):
        found = EXPONENTIAL.moment_estimators.estimates([1, 1, 4], [True, True, False])
    assert found == pytest.approx({"lambda": 1 / 6, "mu": 1 / 3, "p": 0})


@pytest.mark.parametrize(
    ("times", "kinds", "complaint"),
    [([1, 2], [1, 1], "both kinds"), ([1, 2], [1], "one length"), ([1, -2], [1, 0], "positive"), ([1], ["PM"], "true")],
)
def test_bad_events_are_refused(times, kinds, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        EXPONENTIAL.moment_estimators.estimates(times, kinds)


def test_moments_that_cannot_tell_the_parameters_are_refused():
    model = wo.parse(
        "DelayTime(alert=Exponential(rate=a), preventive=Exponential(rate=b), failure=Exponential(rate=c))"
    )
    with pytest.raises(wo.InputError, match="do not determine"):
        _ = model.moment_estimators.formulas


def test_the_best_alert_against_a_search_on_the_definition():
    def cost_rate(p):
        def mean(g):
            return quad(lambda u: g(1000 * u) * 2.5 * u**1.5 * np.exp(-(u**2.5)), 0, 6, epsrel=1e-12)[0]

        missed = mean(lambda x: np.exp(-0.02 * (1 - p) * x))
        return (1 + 4 * missed) / mean(lambda x: p * x - np.expm1(-0.02 * (1 - p) * x) / 0.02)

    model = wo.AlertDelay(failure=WEIBULL, delay=wo.Exponential(rate=0.02), preventive_cost=1, failure_cost=5)
    best, expected = model.optimum(), minimize_scalar(cost_rate, bounds=(0, 1), options={"xatol": 1e-9})
    assert best.p == pytest.approx(expected.x, abs=1e-6)
    assert best.cost_rate == pytest.approx(expected.fun, rel=1e-10)
    estimate, error = model.simulate(50_000, seed=1, p=best.p)["cost_rate"]
    assert abs(estimate - best.cost_rate) < 4 * error


def test_the_best_alert_to_many_digits_and_on_arrays():
    model = wo.AlertDelay(
        failure=wo.Exponential(rate=1), delay=wo.Exponential(rate=10), preventive_cost=1, failure_cost="c"
    )
    with mpmath.workdps(50):
        # With q = 1 − p the cost rate is (c + 10q)/(1 + 10q − 10q²), so 10q² + 2cq + 1 − c = 0.
        expected = 1 - (mpmath.sqrt(65) - 5) / 10
        assert abs(model.optimum(digits=40, c=5).p - expected) < mpmath.mpf(10) ** -40
    np.testing.assert_allclose(model.optimum(c=[0.5, 5]).p, [1, float(expected)], rtol=1e-12)


def test_the_best_alert_at_a_jump():
    best = wo.AlertDelay(failure=wo.Deterministic(value=2), delay=0.5, preventive_cost=1, failure_cost=5).optimum()
    assert (best.p, best.cost_rate) == pytest.approx((0.75, 0.5), rel=1e-12)


def test_the_command_line(capsys):
    def output(*arguments):
        assert run([*arguments, "--format", "json"]) == 0
        return json.loads(capsys.readouterr().out)

    model = (
        "AlertDelay(failure=Exponential(rate=1), delay=Exponential(rate=10), p=0.7, preventive_cost=1, failure_cost=5)"
    )
    assert float(output("optimize", model)["p"]) == pytest.approx(1.5 - 65**0.5 / 10)
    assert output("derive", model, "properties")["phi_trend"] == {
        "value": "increasing",
        "status": "proved",
        "cases": [],
    }
    assert output("simulate", model, "--at", "0.2")["phi"] == pytest.approx(0.8599, abs=0.006)
    assert output("derive", str(EXPONENTIAL), "moment_estimators")["formulas"]["lambda"] == "(1 - e_u)/e_z"
