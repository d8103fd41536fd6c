"""Closed edges, poles, oscillation, narrow peaks and the like. The default run takes a share of each kind."""

import itertools
import re
import zlib
from pathlib import Path

import pytest
import sympy as sp

import wearout as wo
from symbolic.checking.instances import instances_of
from symbolic.checking.premises import Premise
from symbolic.checking.stand_ins import SEPARATING
from symbolic.core import t

# One claim in so many runs by default.
SHARES = {"any law": 20, "minimisers": 10, "strictly": 10, "trends": 8, "peaks": 6}


def claims():
    kind = ""
    for line in Path(__file__).with_name("awkward_claims.txt").read_text(encoding="utf-8").splitlines():
        if line.startswith("["):
            kind = line.strip("[]")
        elif line and not line.startswith("#"):
            fields = [None if field == "-" else field for field in [*line.split(" | "), "-", "-", "-"][:5]]
            is_long = line.startswith("true") and "AnyLaw" in line  # Every law is tried.
            marks = pytest.mark.slow if is_long or zlib.crc32(line.encode()) % SHARES.get(kind, 5) else ()
            yield pytest.param(*fields, id=f"{kind}: {fields[1]}", marks=marks)


@pytest.mark.parametrize(("truth", "formula", "model", "assume", "claim"), list(claims()))
def test_the_verdict_is_right(check, truth, formula, model, assume, claim):
    model, _, quantity = (model or "").partition("@")
    against = wo.parse(model).quantity(quantity) if quantity else model or None
    verdict = check(formula, against, assume=assume and assume.split("; "), claim=claim, repair=False)
    assert verdict.status in (("proved", "agrees") if truth == "true" else ("refuted",)), verdict
    assert verdict or verdict.witness


def test_a_witness_on_an_edge_gives_the_value_there(check):
    verdict = check("limit((p*q)^n, n, oo) = 0", assume="p in [0, 1], q in [0, 1]")
    assert dict(verdict.witness) == {"p": 1, "q": 1} and (verdict.witness.left, verdict.witness.right) == ("1", "0")


@pytest.mark.parametrize(
    ("formula", "assume", "reason"),
    [
        ("t*exp(-t) < 0.37", None, "ball arithmetic"),
        ("1 - exp(-a*t) > 0", None, "signs of its factors"),
        ("limit(q^n, n, oo) = 0", "q in [0, 1)", "limits worked out"),
        ("n/2^n is nonincreasing in n", "n integer", "from n to n + 1"),
        ("x^3 is strictly increasing", "x real", "isolated points"),
    ],
)
def test_what_can_be_proved_is(check, formula, assume, reason):
    verdict = check(formula, assume=assume)
    assert verdict.status == "proved" and reason in verdict.reason, verdict


def test_the_law_of_a_witness_can_be_typed_and_does_refute(check):
    witness = check("t*f(t) <= 5", "AnyLaw()", repair=False).witness
    assert witness["t"] * wo.parse(witness.laws).density.value(witness["t"]) > 5


def test_a_minimiser_that_only_agrees_says_what_was_searched(check):
    policy = "AgeReplacement(Weibull(shape=b, scale=1), preventive_cost=1, failure_cost=5)"
    verdict = check("oo", policy, assume="b <= 1", claim="minimiser")
    low, high = map(float, re.search(r"with T from (\S+) to (\S+);", verdict.reason).groups())
    assert verdict.status == "agrees" and low < 1e-12 and high > 1e12


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in SEPARATING if ", not " in name])
def test_a_separating_law_is_in_its_class_and_no_narrower_one(name):
    law, s, x = wo.AnyLaw(), *sp.symbols("s x", positive=True)
    S, mean, left = law.folded("survival"), law.mean.formula, law.mean_residual_life.formula
    ageing = {
        ("IFR", "DFR"): (law.hazard.formula, t),
        ("IFRA", "DFRA"): (law.cumulative_hazard.formula / t, t),
        ("DMRL", "IMRL"): (-left, t),
        ("NBU", "NWU"): (S(s) * S(t) - S(s + t), None),
        ("NBUE", "NWUE"): (mean - left, None),
        ("HNBUE", "HNWUE"): (mean * sp.exp(-t / mean) - sp.Integral(S(x), (x, t, sp.oo)), None),
    }
    classes = {
        label: Premise(side * formula, variable)
        for (labels, (formula, variable)), side in itertools.product(ageing.items(), (1, -1))
        for label in [labels[side < 0]]
    }
    inside, outside = name.split(", not ")
    instance = next(instances_of([S(t)], [SEPARATING[name]], True))
    assert classes[inside].is_met_by(instance)
    assert [other for other in outside.split(" or ") if classes[other].is_met_by(instance)] == []
