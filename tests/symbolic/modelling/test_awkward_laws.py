"""Zero weights, tails that 1 − F would lose, and laws known only by a density without an antiderivative."""

import math

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from scipy import integrate, optimize, stats

import wearout as wo

HEAVY = "Mixture([Exponential(rate=2), Lomax(shape=0.5, scale=1)], weights=[p, 1 - p])"
THREE = "Mixture([Exponential(rate=2), Exponential(rate=1), Lomax(shape=0.5, scale=1)], weights=[p, q])"


@pytest.mark.parametrize(
    ("model", "name", "at", "point", "expected"),
    [
        (HEAVY, "mean", [], {"p": 1}, 0.5),
        (HEAVY, "variance", [], {"p": 1}, 0.25),
        (HEAVY, "mean_residual_life", [3], {"p": 1}, 0.5),
        (HEAVY, "hazard", [math.inf], {"p": 1}, 2),
        (f"Shifted({HEAVY}, shift=2)", "mean", [], {"p": 1}, 2.5),
        (f"AgeReplacement({HEAVY}, preventive_cost=1, failure_cost=5)", "run_to_failure", [], {"p": 1}, 10),
        (THREE, "mean", [], {"p": 0.3, "q": 0.7}, 0.85),
        ("Mixture([Lomax(shape=k, scale=1), Exponential(rate=2)], weights=[p])", "mean", [], {"p": 0, "k": 0.5}, 0.5),
        ("Mixture([Uniform(low=0, high=2), Exponential(rate=1)], weights=[p])", "quantile", [1], {"p": 1}, 2),
        ("Law(survival='p*exp(-2*t) + (1 - p)/(1 + t)')", "mean", [], {"p": 1}, 0.5),
    ],
)
def test_a_part_without_weight_has_no_say(model, name, at, point, expected):
    quantity = wo.parse(model).quantity(name)
    assert float(quantity.value(*at, **point)) == pytest.approx(expected, rel=1e-14)
    assert quantity.numpy()(*at, **point) == pytest.approx(expected, rel=1e-12)


def test_any_weight_above_zero_keeps_the_mean_infinite():
    mean = wo.parse(HEAVY).mean
    assert mean.numpy()(p=[0, 1 - 1e-12, 1]).tolist() == [math.inf, math.inf, 0.5]
    assert "no weight where p = 1" in str(mean.derivation)


@pytest.mark.parametrize(
    ("cdf", "of"),
    [
        ("(a^G - 1)/(a - 1)", lambda G, a: (a**G - 1) / (a - 1)),
        ("(a^(G^2) - 1)/(a - 1)", lambda G, a: (a ** (G**2) - 1) / (a - 1)),
        ("G*a^(G - 1)", lambda G, a: G * a ** (G - 1)),
        ("log(1 + a*G)/log(1 + a)", lambda G, a: mp.log(1 + a * G) / mp.log(1 + a)),
        ("sin(pi*G/2)^a", lambda G, a: mp.sin(mp.pi * G / 2) ** a),
    ],
)
def test_the_tail_of_a_law_given_by_its_cdf(cdf, of):
    times = [0.5, 10, 18, 40, 100]
    survival = wo.Law(cdf=cdf.replace("G", "(1 - exp(-2*t))")).survival.numpy()
    with mp.workdps(250):
        expected = [float(1 - of(-mp.expm1(-2 * time), mp.mpf("2.3"))) for time in times]
    assert survival(times, a=2.3) == pytest.approx(expected, rel=1e-12, abs=0)


def test_age_replacement_on_a_rice_law():
    law, rice = wo.Law(density="t*exp(-(t^2 + 4)/2)*besseli(0, 2*t)"), stats.rice(2)

    def used(age):
        return integrate.quad(rice.sf, 0, age)[0]

    best = optimize.brentq(lambda T: rice.pdf(T) / rice.sf(T) * used(T) - rice.cdf(T) - 1 / 4, 0.5, 3, xtol=1e-13)
    assert law.restricted_mean.numpy()([1, np.inf]) == pytest.approx([used(1), rice.mean()], rel=1e-10)
    assert float(law.mean_residual_life.value(1)) == pytest.approx((rice.mean() - used(1)) / rice.sf(1), rel=1e-10)
    policy = wo.AgeReplacement(law, preventive_cost=1, failure_cost=5)
    assert all(len(integral.limits) == 1 for integral in policy.cost_rate.expr.atoms(sp.Integral))
    assert policy.optimum().time == pytest.approx(best, rel=1e-10)
