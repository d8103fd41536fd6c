"""Generated modules run in a process where only NumPy and SciPy can be imported."""

import json
import subprocess
import sys

import mpmath
import numpy as np
import pytest

import wearout as wo
from wearout.cli import run

RUNNER = """
import json, sys, warnings
sys.modules.update(dict.fromkeys(["sympy", "mpmath", "flint", "lark", "wearout", "symbolic", "numeric"]))
warnings.simplefilter("error")
warnings.filterwarnings("ignore", ".* may be wrong by .*e-(1[1-9]|[2-9].)")
import generated

def called(name, unnamed, named):
    try:
        return getattr(generated, name)(*unnamed, **named).tolist()
    except (ValueError, ArithmeticError) as error:
        return f"{type(error).__name__}: {error}"

print(json.dumps([called(*call) for call in json.load(sys.stdin)]))
"""


@pytest.fixture
def standalone(tmp_path):
    def results(shown, *calls):
        wo.report(shown, tmp_path / "generated.py")
        done = subprocess.run(
            [sys.executable, "-c", RUNNER], cwd=tmp_path, input=json.dumps(calls), capture_output=True, text=True
        )
        assert not done.stderr
        return json.loads(done.stdout)

    return results


def to_12_digits(expected):
    return pytest.approx(np.array(expected, dtype=float), rel=1e-12, abs=1e-305)


def test_a_policy_has_a_function_for_each_quantity(standalone):
    policy = wo.AgeReplacement(wo.Weibull(shape="beta", scale="eta"), preventive_cost="c_p", failure_cost="c_f")
    values = {"beta": 2.5, "eta": 1000, "c_p": 1, "c_f": 5}
    rates, best, refusal = standalone(
        policy,
        ("cost_rate", [[1e-9, 493.0469575966341, np.inf]], values),
        ("optimal_time", [], values),
        ("cycle_length", [1], values | {"eta": -1}),
    )
    assert rates == to_12_digits([1e9, 0.003462042738789269, 5 / (1000 * mpmath.gamma(1.4))])
    assert best == to_12_digits(493.0469575966341)
    assert refusal == "InputError: 'scale' of Weibull must be positive"


@pytest.mark.parametrize(
    ("model", "name", "times", "values"),
    [
        ("Gamma(shape=k, scale=1)", "cdf", [0.001, 200], {"k": [5, 200]}),
        ("Gamma(shape=0.5, scale=1)", "hazard", [1e-30, 800, 1e7, np.inf], {}),
        ("TruncatedNormal(mu=1, sigma=s)", "hazard", [0, 41, 4000], {"s": 1}),
        ("Lomax(shape=a, scale=2)", "restricted_mean", [1e-9, 3, 3, 3], {"a": [2, 1, 1 + 1e-15, 1 - 1e-9]}),
        ("Law(hazard='Piecewise((9, sin(t) > c), (1, True))')", "cumulative_hazard", [1, 50], {"c": 0.99}),
        ("Law(hazard='0.01 + exp(-10^6*log(t/70)^2)')", "survival", [60, 200], {}),
        ("Mixture([Exponential(rate=2), Lomax(shape=0.5, scale=1)], weights=[p])", "mean_residual_life", [1], {"p": 1}),
        ("Weibull(mean=9080, sd=3027)", "laplace", [1e-9, 1e-3, 1], {}),
        ("Weibull(shape=k, scale=1)", "renewal_function", [0, 0.01, 4], {"k": 0.5}),
        (
            "AlertDelay(failure=Exponential(rate=lambda), delay=Exponential(rate=mu), p=p)",
            "survival",
            [0.5, 0.5, 0.5],
            {"lambda": [2.1, 2.1 + 1e-13, 1], "mu": 3, "p": [0.7, 0.7, 0]},
        ),
    ],
    ids=lambda value: value[:16] if isinstance(value, str) else "",
)
def test_the_code_keeps_its_digits_where_plain_numpy_loses_them(standalone, model, name, times, values):
    quantity = wo.parse(model).quantity(name)
    (found,) = standalone(quantity, (name, [times], values))
    columns = {key: np.broadcast_to(value, len(times)).tolist() for key, value in values.items()}
    points = [{key: column[k] for key, column in columns.items()} for k in range(len(times))]
    assert found == to_12_digits([quantity.value(x, digits=14, **at) for x, at in zip(times, points, strict=True)])


def test_a_module_carries_only_the_operations_of_its_formulas(standalone, tmp_path):
    times = [1e-300, 0.3, 350]
    assert standalone(wo.Exponential(rate="a").survival, ("survival", [times, 2], {})) == [
        to_12_digits([mpmath.exp(-2 * mpmath.mpf(x)) for x in times])
    ]
    source = (tmp_path / "generated.py").read_text(encoding="utf-8")
    assert "def exp(" in source
    assert not [name for name in ("pow", "log", "log1p", "named", "call") if f"def {name}(" in source]


def test_a_parameter_may_have_any_name(standalone):
    law = wo.parse("Law(hazard='fn + v1*t + class*t^2 + λ*t^3')")
    values = {"fn_": 1, "v1": 2, "class": 3, "lambda_": 4}
    assert standalone(law.survival, ("survival", [1], values)) == to_12_digits([np.exp(-4)])


def test_an_unspecified_law_has_no_code(capsys):
    assert run(["derive", "AnyLaw()", "--format", "python"]) == 2
    assert "no code to write" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", [kind for kind in wo.Model.registry.values() if kind.recipes], ids=lambda k: k.__name__
)
def test_every_example_gives_what_the_package_gives(standalone, kind):
    model = wo.parse(kind.example)
    values, calls, expected = dict.fromkeys(model.parameters, 0.6), [], []
    for name in model.recipes:
        try:
            if "argmax" in str(model.quantity(name)):
                continue
            times = [[1, 2]] * len(model.quantity(name).variables) if name != "quantile" else [[0.1, 0.9]]
            expected.append(model.quantity(name).numpy()(*times, **values))
            calls.append((name, times, values))
        except wo.WearoutError:
            continue
    for call, found, value in zip(calls, standalone(model, *calls) if calls else [], expected, strict=True):
        assert found == pytest.approx(value, rel=3e-12, abs=1e-305), call
