import csv
import json

import pytest

from wearout.cli import run

AGE = "AgeReplacement(Weibull(shape=b, scale=s), preventive_cost=200, failure_cost=f)"


@pytest.fixture
def printed(capsys):
    def call(*arguments, status=0):
        assert run([*map(str, arguments)]) == status
        return "".join(capsys.readouterr())

    return call


def test_optimize_as_json(printed):
    model = "AgeReplacement(Weibull(mean=9080, sd=3027), preventive_cost=100, failure_cost=1100)"
    found = json.loads(printed("optimize", model, "--format", "json"))
    assert (found["time"], found["cost_rate"]) == ("3921.886197611901", "0.03675381807980446")
    moves = found["sensitivity"]
    # Stretching the mean and the spread alike is a change of unit.
    assert moves["mean"]["time_elasticity"] + moves["sd"]["time_elasticity"] == pytest.approx(1, abs=1e-5)


def test_the_names_in_a_typed_law_have_sensitivities(printed):
    model = "MinimalRepair(Law(hazard='a*t'), preventive_cost=8, repair_cost=1)"
    found = json.loads(printed("optimize", model, "--set", "a=4", "-f", "json"))
    assert (float(found["time"]), found["sensitivity"]["a"]["time_elasticity"]) == pytest.approx((2, -0.5))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,b,s,f\npump,1.5,1,1200\nfan,0.5,1,1200\n", "utf-8"),
        ("Parc été\r\n\r\nname;B;S;F\r\npump;1,5;1;1200\r\nfan;0,5;1;1200\r\n", "cp1252"),
        ("name\tb\ts\tf\npump\t1.5\t1\t1200\nfan\t0.5\t1\t1200\n", "utf-16"),
    ],
)
def test_a_table_of_assets(text, encoding, printed, tmp_path):
    (path := tmp_path / "assets.csv").write_bytes(text.encode(encoding))
    rows = csv.DictReader(printed("optimize", AGE, "--table", path).splitlines())
    assert [(row["name"], row["time"]) for row in rows] == [("pump", "0.57376333845"), ("fan", "inf")]


@pytest.mark.parametrize("cell", ["-2", "high", ""])
def test_a_bad_cell_is_named_by_its_line(cell, printed, tmp_path):
    (path := tmp_path / "assets.csv").write_text(f"b,s,f\n2,1,1200\n{cell},1,1200\n")
    assert "line 3" in printed("optimize", AGE, "--table", path, "-o", tmp_path / "out.csv", status=2)
    good, bad = csv.DictReader((tmp_path / "out.csv").read_text().splitlines())
    assert (good["time"][:6], bad["time"], bad["reason"][:6]) == ("0.4548", "", "line 3")


def test_compare_ranks_the_policies(printed):
    costs = ("--preventive-cost", 200, "--failure-cost", 1200, "--repair-cost", 1250)
    found = json.loads(printed("compare", "Weibull(shape=2, scale=1)", *costs, "-f", "json"))["policies"]
    assert [each["policy"] for each in found] == ["AgeReplacement", "BlockReplacement", "MinimalRepair"]
    assert [float(each["cost_rate"]) for each in found] == pytest.approx([909.607530173, 950.324669831, 1000])
    assert "--failure-cost" in printed("compare", "Weibull(shape=2, scale=1)", *costs[:2], status=2)


def test_simulate(printed):
    values = ("--set", "b=2", "--set", "s=1", "--set", "f=1200")
    found = json.loads(printed("simulate", AGE, *values, "-f", "json"))
    assert found["cost_rate"] == pytest.approx(909.6075, abs=4 * found["standard_errors"]["cost_rate"])
    assert "no rules" in printed("simulate", "ARA1(0.5)", status=2)
