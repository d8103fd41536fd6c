"""Optima that were computed from the definitions by other means, at two precisions."""

import json
from functools import cache
from pathlib import Path

import mpmath
import pytest

import wearout as wo

ROWS = json.loads(Path(__file__).with_name("reference.json").read_text())


@cache
def optima(model, digits):
    policy = wo.parse(model)
    return policy.optimum(digits=digits), policy.optimum()


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['model']}-{row['quantity']}")
def test_to_its_digits_and_in_floats(row):
    precise, plain = (getattr(best, row["quantity"].split(".")[1]) for best in optima(row["model"], row["digits"]))
    with mpmath.workdps(40):
        expected = mpmath.mpf(row["value"])
        assert precise == expected or abs(precise / expected - 1) < mpmath.mpf(10) ** -row["digits"]
    assert plain == pytest.approx(float(expected), rel=1e-12, abs=0)
