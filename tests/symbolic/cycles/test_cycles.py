"""Policies stated by their rules, against reference values and against the built-in policies."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import wearout as wo
from wearout.cli import run

PUBLISHED = json.loads(Path(__file__).with_name("published.json").read_text())
SLOW = ("two-failure-types-by-age", "replacement-overtime", "wiener-alarm-with-delay", "delay-time-one-component")
LIFE = "Weibull(shape=2.5, scale=10)"
AGE = f"Cycle(X={LIFE}, length=Min(X, T), cost=If(X < T, 5, 1))"
NTH = "Cycle(F=Repairs(Weibull(shape=2, scale=1)), length=Nth(F, N), cost=4.5 + N, decide=[N], integer=[N])"


@pytest.mark.parametrize(
    "case",
    [pytest.param(case, id=case["name"], marks=[pytest.mark.slow] * (case["name"] in SLOW)) for case in PUBLISHED],
)
def test_the_cost_rate_and_the_optimum_of_a_published_policy(case):
    cycle, rate, best = wo.parse(case["model"]), float(case["cost_rate"]), case["optimum"]
    assert wo.parse(str(cycle)) == cycle
    assert float(cycle.cost_rate.value(digits=13, **case["at"])) == pytest.approx(rate, rel=1e-12)
    value, error = cycle.simulate(5000, **case["at"]).cost_rate
    assert abs(value - rate) < 4 * error
    found = cycle.optimum()
    assert found.decisions == pytest.approx({name: float(x) for name, x in best["decisions"].items()}, rel=1e-8)
    assert found.cost_rate == pytest.approx(float(best["cost_rate"]), rel=1e-10)


@pytest.mark.parametrize("more", ["", ", discount=0.03"])
def test_age_replacement_by_its_rules_is_the_built_in_one(more):
    ours = wo.parse(f"{AGE[:-1]}{more})").optimum()
    theirs = wo.parse(f"AgeReplacement({LIFE}, preventive_cost=1, failure_cost=5{more})").optimum()
    assert (ours.time, ours.cost_rate) == pytest.approx((theirs.time, theirs.cost_rate), rel=1e-12)


def test_an_optimum_on_the_edge_of_a_condition():
    best = wo.parse(f"{AGE[:-1]}, where=P(X < T) <= 0.05)").optimum()
    assert best.time == pytest.approx(10 * (-math.log(0.95)) ** 0.4, rel=1e-9)
    assert "edge" in best.reason


def test_the_best_count_is_that_of_a_table():
    rates = {n: (4.5 + n) * math.gamma(n) / math.gamma(n + 0.5) for n in range(1, 50)}
    assert wo.parse(NTH).optimum().decisions == {"N": min(rates, key=rates.get)}


def test_conditions_print_as_they_are_read():
    rules = "cost=If(X < T and (X < 1 or X > 5), 5, 1), where=T >= 1 and P(X < T) <= 0.5"
    cycle = wo.parse(f"Cycle(X={LIFE}, length=Min(X, T), {rules})")
    assert wo.parse(str(cycle)) == cycle


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ("X=Exponential(rate=1), length=X - T, cost=1", "can be negative"),
        ("X=Lomax(shape=0.5, scale=1), length=X + T, cost=1", "no finite mean"),
        ("X=Exponential(rate=1), length=X, cost=1", "depends on T"),
        ("X=Exponential(rate=1), length=a + b + c + d + f, cost=X, decide=[a, b, c, d, f]", "from 1 to 4"),
        ("X=Exponential(rate=1), length=T, cost=X, where=X < T", "must stand in a P or an E"),
    ],
)
def test_bad_rules_are_refused(rules, message):
    with pytest.raises(wo.InputError, match=message):
        wo.parse(f"Cycle({rules})").cost_rate  # noqa: B018


def test_a_fraction_is_no_whole_decision():
    cycle = wo.parse(NTH)
    for attempt in (cycle.cost_rate.value, cycle.cost_rate.numpy(), cycle.simulate):
        with pytest.raises(wo.InputError, match="whole number"):
            attempt(N=1.5)


def test_every_command_takes_a_cycle(tmp_path, capsys):
    def as_json(*arguments):
        assert run([*arguments, "--format", "json"]) == 0
        return json.loads(capsys.readouterr().out)

    rate = 9.5 * math.gamma(5) / math.gamma(5.5)
    best = as_json("optimize", NTH, "--plot", str(tmp_path / "best.svg"))
    assert (best["decisions"], float(best["cost_rate"])) == ({"N": "5"}, pytest.approx(rate))
    assert float(as_json("optimize", AGE)["sensitivity"]["X_scale"]["time_elasticity"]) == pytest.approx(1)
    assert as_json("simulate", NTH, "--set", "N=5", "-n", "20000")["cost_rate"] == pytest.approx(rate, rel=0.01)
    ranked = as_json("compare", NTH, AGE, "--plot", str(tmp_path / "both.svg"))["policies"]
    assert [wo.parse(row["model"]) for row in ranked] == [wo.parse(AGE), wo.parse(NTH)]
    assert run(["derive", NTH, "cost_rate", "-o", str(tmp_path / "code.py")]) == 0
    exec((tmp_path / "code.py").read_text(encoding="utf-8"), names := {"__name__": __name__})  # noqa: S102
    assert names["cost_rate"](np.array(5)) == pytest.approx(rate)
