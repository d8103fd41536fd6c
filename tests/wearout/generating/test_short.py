"""The pasted functions, run without the package, against `.numpy()` and the registry's own values."""

import inspect

import numpy as np
import pytest
import sympy as sp
from scipy import special
from scipy.integrate import quad

import wearout as wo
from numeric.evaluation.digits import evaluate
from numeric.expressions.registry import FUNCTIONS
from wearout.generating.short import _Printer

POINT = {"a": 1.7, "b": 0.8, "p": 0.6, "lambda_": 1.1, "np_": 2, "t": [0.3, 1.2], "T": [0.4, 2], "q": [0.1, 0.9]}


@pytest.mark.parametrize(
    ("model", "name"),
    [
        ("Exponential(rate=lambda)", "mean"),
        ("Weibull(shape=np, scale=b)", "mean_residual_life"),
        ("Law(density='a^2/(1 + a)*(1 + t)*exp(-a*t)')", "quantile"),
        ("Uniform(low=0.5, high=a)", "restricted_mean"),
        ("Gompertz(a=a, b=b)", "mean"),
        ("AgeReplacement(Law(cumulative_hazard='a*t^2*exp(t)'), preventive_cost=1, failure_cost=5)", "cost_rate"),
        ("AlertDelay(failure=Rayleigh(scale=a), delay=Exponential(rate=b), p=p)", "preventive_subsurvival"),
    ],
)
def test_a_pasted_function_is_short_and_right(model, name):
    quantity, space = wo.parse(model).quantity(name), {}
    exec(source := wo.report(quantity, format="numpy"), space)  # noqa: S102
    assert len(source.splitlines()) <= 30 and "# May lose digits" in source and "wearout" not in source
    point = {key: POINT[key] for key in inspect.signature(space[name]).parameters}
    places = [point.pop(x.name) for x in quantity.variables]
    assert space[name](*places, **point) == pytest.approx(quantity.numpy()(*places, **point), rel=1e-9)


def test_a_special_value_has_its_own_formula_and_is_warned_of():
    model, space = wo.parse("AlertDelay(failure=Exponential(rate=a), delay=Exponential(rate=b), p=p)"), {}
    exec(source := wo.report(model.survival, format="numpy"), space)  # noqa: S102
    assert space["survival"](2, a=0.5, b=1, p=0.5) == pytest.approx(2 * np.exp(-2))
    assert "b·p − a" in source


@pytest.mark.parametrize("entry", [each for each in FUNCTIONS.values() if each.in_scipy], ids=lambda each: each.name)
def test_each_call_of_scipy_is_the_function(entry):
    checked, z = 0, sp.Symbol("z", real=True)
    for example in entry.examples:
        *orders, last = sp.sympify(str(example), rational=True)
        call = (entry.node or getattr(sp, entry.name))(*orders, z)
        try:
            source = _Printer().doprint(call)
        except wo.InputError:
            continue
        exact = float(evaluate(call, {z: sp.Rational(str(last))}))
        found = eval(source, {"np": np, "special": special, "z": float(last)})  # noqa: S307
        assert found == pytest.approx(exact, rel=1e-8, abs=1e-13)
        checked += 1
    assert checked


def test_what_has_no_short_form_is_refused():
    with pytest.raises(wo.InputError, match="--format python"):
        wo.report(wo.Weibull(shape=2.5, scale=1).renewal_function, format="numpy")


def test_an_incomplete_beta_function_takes_a_negative_order():
    quantity, space = wo.parse("Random(X=Exponential(rate=1))").query("E(X)*betainc(2.5, -0.3, 0, a)"), {}
    exec(wo.report(quantity, format="numpy"), space)  # noqa: S102
    assert space[quantity.name](0.3) == pytest.approx(quad(lambda x: x**1.5 * (1 - x) ** -1.3, 0, 0.3)[0], rel=1e-9)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("TruncatedNormal(mu=-a, sigma=b)", special.ndtr(-11.5) / special.ndtr(-10)),
        ("Law(cdf='erf(a*t/b)')", special.erfc(15)),
    ],
)
def test_a_complement_keeps_its_digits_in_a_far_tail(model, expected):
    space = {}
    exec(source := wo.report(wo.parse(model).survival, format="numpy"), space)  # noqa: S102
    assert space["survival"](1.5, a=10, b=1) == pytest.approx(expected, rel=1e-11, abs=0)
    assert " - special.erf" not in source


def test_a_long_warning_is_wrapped():
    law = wo.parse("TruncatedNormal(mu=location, sigma=spread)")
    comments = [line for line in wo.report(law.cdf, format="numpy").splitlines() if line.startswith("    #")]
    assert len(comments) > 1 and max(map(len, comments)) <= 120
    assert "2 - special.erfc" not in wo.report(law.survival, format="numpy")
