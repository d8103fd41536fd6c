"""The exponential alert-delay model against Dijoux (2008), section 3.3, and at the values where those formulas fail."""

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import wearout as wo

MODEL = wo.parse("AlertDelay(failure=Exponential(rate=lambda), delay=Exponential(rate=mu), p=p)")
lam, mu, p = (MODEL.parameters[name] for name in ("lambda", "mu", "p"))
(t,), (y, z) = MODEL.survival.variables, MODEL.joint_survival.variables
a, gap = lam + (1 - p) * mu, lam - p * mu
fast, slow, ratio = sp.exp(-a * t), sp.exp(-lam * t / p), sp.exp(-(1 - p) * gap * t / p)

JOINT = (lam * sp.exp(-gap * z - mu * y) - p * mu * sp.exp(-lam * y / p)) / gap
PUBLISHED = {
    "preventive_survival": ("3.33", (lam * sp.exp(-mu * t) - p * mu * slow) / gap),
    "survival": ("3.34", (lam * fast - p * mu * slow) / gap),
    "preventive_subsurvival": ("3.35", lam * mu / (gap * a) * fast - p * mu / gap * slow),
    "failure_subsurvival": ("3.36", lam / a * fast),
    "failure_probability": ("3.37", lam / a),
    "preventive_probability": ("3.37", (1 - p) * mu / a),
    "preventive_conditional": ("3.38", (lam * fast - p * a * slow) / ((1 - p) * gap)),
    "failure_conditional": ("3.39", fast),
    "phi": ("3.42", mu / a * (lam * fast - p * a * slow) / (lam * fast - p * mu * slow)),
    "failure_subhazard": ("3.44", lam * gap / (lam - p * mu * ratio)),
    "preventive_subhazard": ("3.45", lam * mu * (1 - ratio) / (lam - p * mu * ratio)),
    "preventive_subdensity": ("3.46", lam * mu / gap * (fast - slow)),
    "failure_subdensity": ("3.46", lam * fast),
    "preventive_mean": ("3.48", (lam / a - p**2 * a / lam) / ((1 - p) * gap)),
    "failure_mean": ("3.48", 1 / a),
}


def is_identity(left, right):
    return sp.cancel(sp.together(sp.expand(left - right))) == 0


def published(name, time, rate, delay_rate, share):
    """The printed formula in 200 digits, at parameters moved by 1e-60 off any value where it divides by zero."""
    function = sp.lambdify((t, lam, mu, p), PUBLISHED[name][1], "mpmath")
    with mpmath.workdps(200):
        time, rate, delay_rate, share = (mpmath.mpf(str(x)) for x in (time, rate, delay_rate, share))
        return function(time, rate, delay_rate, share + mpmath.mpf("1e-60") * (1 if share < 1 else -1))


@pytest.mark.parametrize("name", PUBLISHED, ids=[f"{number}-{name}" for name, (number, _) in PUBLISHED.items()])
def test_a_quantity_is_the_published_formula(name):
    assert MODEL.quantity(name).is_closed_form
    assert is_identity(MODEL.quantity(name).formula, PUBLISHED[name][1])


def test_the_joint_survival_is_3_32():
    (early, where), (late, _) = MODEL.joint_survival.formula.args
    assert where.canonical == (y < p * z).canonical
    assert early == sp.exp(-lam * z)
    assert is_identity(late, JOINT)


def test_the_conditional_subsurvivals_differ_by_3_40():
    difference = MODEL.preventive_conditional.formula - MODEL.failure_conditional.formula
    assert is_identity(difference, p * a / ((1 - p) * gap) * (fast - slow))


def test_the_slope_of_phi_refutes_3_43_as_transcribed():
    printed = lam * mu * (1 - p) * gap**2 / a * ratio / (lam * fast - p * mu * slow) ** 2
    point = {lam: 1, mu: 10, p: sp.Rational(7, 10), t: sp.Rational(1, 5)}
    slope = float(MODEL.phi_slope.value("0.2", lambda_=1, mu=10, p=0.7))
    assert slope == pytest.approx(float(PUBLISHED["phi"][1].diff(t).subs(point)), rel=1e-14)
    assert slope == pytest.approx(float((printed * fast**2).subs(point)), rel=1e-14)
    assert float(printed.subs(point)) > 4 * slope


def test_the_special_cases_are_shown():
    cases = {condition: case.formula for condition, case in MODEL.survival.cases}
    assert is_identity(cases[sp.Eq(p, 0)], sp.exp(-(lam + mu) * t))
    assert is_identity(cases[sp.Eq(lam, p * mu)], (1 + (1 - p) * mu * t) * sp.exp(-mu * t))
    assert "λ = μ·p" in str(MODEL.survival.derivation)


SPECIAL = [(2.1 + step, 3, 0.7) for step in (0, 4e-16, -1e-12, 1e-8, -1e-4)]
SPECIAL += [(0.8, 1.5, share) for share in (0, 1e-300, 1e-12, 1e-5, 1 - 1e-12)]


@pytest.mark.parametrize("name", PUBLISHED)
def test_on_and_beside_the_special_values(name):
    quantity = MODEL.quantity(name)
    at = [0.5] * len(quantity.variables)
    expected = [published(name, 0.5, *point) for point in SPECIAL]
    for (rate, delay_rate, share), wanted in zip(SPECIAL, expected, strict=True):
        found = quantity.value(*at, digits=30, lambda_=rate, mu=delay_rate, p=share)
        assert abs(found - wanted) < 1e-30 * wanted
    rate, delay_rate, share = np.array(SPECIAL).T
    # As a float, 1 − 1e-12 is not the decimal that it prints as, which 1 − p magnifies.
    found = quantity.numpy()(*at, lambda_=rate, mu=delay_rate, p=share)[:-1]
    np.testing.assert_allclose(found, np.array(expected, dtype=float)[:-1], rtol=1e-12)


@pytest.mark.parametrize(("rate", "delay_rate", "share"), [SPECIAL[0], SPECIAL[1], SPECIAL[5], SPECIAL[7]])
def test_the_joint_survival_on_and_beside_the_special_values(rate, delay_rate, share):
    with mpmath.workdps(200):
        exact = [mpmath.mpf(str(x)) for x in (rate, delay_rate, share)]
        wanted = sp.lambdify((y, z, lam, mu, p), JOINT, "mpmath")(0.75, 0.5, *exact[:2], exact[2] + mpmath.mpf("1e-60"))
    parameters = {"lambda": rate, "mu": delay_rate, "p": share}
    assert abs(MODEL.joint_survival.value(0.75, 0.5, digits=30, **parameters) - wanted) < 1e-30
    assert MODEL.joint_survival.numpy()(0.75, 0.5, **parameters) == pytest.approx(float(wanted), rel=1e-12)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.floats(0.01, 50), st.floats(0.01, 50), st.floats(0.01, 0.99), st.floats(1e-6, 1e3), st.integers(-9, 9))
def test_numpy_holds_in_any_unit_of_time(rate, delay_rate, share, time, decade):
    unit = 10.0**decade
    found = MODEL.phi.numpy()(time * unit, lambda_=rate / unit, mu=delay_rate / unit, p=share)
    assert found == pytest.approx(float(published("phi", time, rate, delay_rate, share)), rel=1e-11)
