"""Values that were computed by series and by Laplace inversion, at two precisions."""

import json
from pathlib import Path

import mpmath
import pytest

import wearout as wo

ROWS = json.loads(Path(__file__).with_name("reference.json").read_text())


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['model']}-{row['quantity']}-{row['at'][:5]}")
def test_to_its_digits_and_in_floats(row):
    quantity = wo.parse(row["model"]).quantity(row["quantity"])
    found = quantity.value(row["at"], digits=row["digits"])
    with mpmath.workdps(40):
        assert abs(found / mpmath.mpf(row["value"]) - 1) < mpmath.mpf(10) ** -row["digits"]
    assert quantity.numpy()(float(row["at"])) == pytest.approx(float(row["value"]), rel=1e-12, abs=0)
