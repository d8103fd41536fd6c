"""The 78 reference integrals, each reached through the model that needs it, from the bare survival function."""

import json
from pathlib import Path

import pytest
import sympy as sp

import wearout as wo
from numeric.evaluation.digits import evaluate
from numeric.expressions.nodes import unknowns

LAWS = json.loads(Path(__file__).with_name("closed_forms.json").read_text())["laws"]
CELLS = [pytest.param(law, name, id=f"{law['name']}-{name}") for law in LAWS for name in law["integrals"]]


def derived(row, name):
    law = wo.Law(survival=row["survival"], upper=row["upper"])
    if name == "discounted_tail":
        return wo.IndependentRisks(failure=law, preventive=wo.Exponential(rate="m")).failure_subsurvival
    if name == "power_integral":
        return wo.ImperfectRepair(
            law, preventive_cost=1, failure_cost=5, repair_probability="1 - p", repair_cost=1
        ).cycle_length
    return law.restricted_mean


@pytest.mark.parametrize(("row", "name"), CELLS)
def test_a_known_form_is_found_and_every_cell_evaluates(row, name):
    quantity, cell = derived(row, name), row["integrals"][name]
    if cell["closed_form_known"]:
        assert quantity.is_closed_form
        assert sp.count_ops(quantity.formula) < 130
    elif not quantity.is_closed_form:
        assert "No rule gives a closed form" in str(quantity.derivation)
    for point, expected in zip(row["points"], cell["values"], strict=True):
        at = point["z" if name == "discounted_tail" else "T"]
        values = {key: value for key, value in point.items() if key in quantity.model.parameters}
        if row["name"] == "Gumbel max":
            # It is no lifetime law, so its values are refused, and the formula is evaluated by itself.
            with pytest.raises(wo.InputError, match="must be 1 at t = 0"):
                quantity.value(at, **values)
            given = {s: sp.Rational(values.get(s.name, at)) for s in unknowns(quantity.formula)}
            assert float(evaluate(quantity.formula, given, 17)) == pytest.approx(expected, rel=1e-14)
            continue
        assert float(quantity.value(at, digits=17, **values)) == pytest.approx(expected, rel=1e-14, abs=0)
        floats = {key: float(sp.Rational(value)) for key, value in values.items()}
        assert quantity.numpy()(float(sp.Rational(at)), **floats) == pytest.approx(expected, rel=1e-12, abs=0)


def test_the_table_is_whole():
    known = [cell["closed_form_known"] for law in LAWS for cell in law["integrals"].values()]
    assert (len(known), sum(known)) == (78, 56)
