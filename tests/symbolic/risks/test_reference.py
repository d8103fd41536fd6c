"""Reference values, model-computed in mpmath from each model's definition and without this package."""

import json
from pathlib import Path

import mpmath
import pytest

import wearout as wo

ROWS = json.loads((Path(__file__).parent / "reference.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['model'].split('(')[0]}-{row['quantity']}")
def test_a_reference_value_holds_to_its_digits(row):
    quantity = wo.parse(row["model"]).quantity(row["quantity"])
    at = [] if row["at"] is None else [row["at"]]
    with mpmath.workdps(40):
        expected = mpmath.mpf(row["value"])
        assert abs(quantity.value(*at, digits=row["digits"]) / expected - 1) < mpmath.mpf(10) ** -row["digits"]
    assert quantity.numpy()(*map(float, at)) == pytest.approx(float(expected), rel=1e-12, abs=0)
