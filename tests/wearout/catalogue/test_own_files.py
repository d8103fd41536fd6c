"""A user's own catalogue: verdicts, exit statuses, reports and bad files."""

import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wearout as wo
from wearout.catalogue.figures import Figure
from wearout.cli import run

LAW = 'model = "Exponential(rate=a)"\n'
RIGHT = LAW + "quantity = 'survival'\nprinted = 'e^{-at}'\n"
WRONG = LAW + "quantity = 'survival'\nprinted = 'e^{-t/a}'\n"
REFUTED = "expected = 'refuted'\n"
TABLE = LAW + "inputs = ['a', 't']\ncolumns = ['S(t)', 'mean']\n"
NEAR = LAW + "printed = 'F(t) ≈ a*t'\nkind = 'approximation'\nover = { a = [1], t = [0.1, 0.5] }\n"
STUDY = LAW + (
    "kind = 'simulation'\nprocedure = 'study'\noptions = { method = 'asymptotic', times = [0], replicates = 150 }\n"
    "at = { a = 1 }\ninputs = ['size']\ncolumns = ['mean_M1']\n"
)


@pytest.fixture
def paper(tmp_path):
    def written(*entries, head="format = 1\n", encoding="utf-8", newline="\n"):
        text = head + "".join(f"[[entry]]\nitem = {number}\n{entry}\n" for number, entry in enumerate(entries, 1))
        (tmp_path / "paper.toml").write_text(text, encoding=encoding, newline=newline)
        return str(tmp_path / "paper.toml")

    return written


@pytest.mark.parametrize(
    ("entry", "status", "exit_status"),
    [
        (RIGHT, "proved", 0),
        (RIGHT + REFUTED, "proved", 1),
        (WRONG, "refuted", 1),
        (WRONG + REFUTED + "corrected = 'e^{-at}'", "refuted", 0),
        (WRONG + REFUTED + "corrected = 'e^{at}'", "refuted", 1),
        (WRONG + REFUTED + "corrected = { assume = 'a = 1' }\nwitness = { a = 2, t = 1 }", "refuted", 0),
        (WRONG + "witness = { a = 1, t = 1 }", "refuted", 1),
        ("printed = 'x + 1 = y'\nassume = 'x > y, y > x'", "undecided", 3),
        (TABLE + "rows = '2 1 0,135 0.5'", "agrees", 0),
        (TABLE + "rows = '| 1 | 1 | 0.367 | - |'", "agrees", 0),
        (TABLE + "rows = '1 1 0.367 1'\nrounding = 'nearest'", "refuted", 1),
        (TABLE + "rows = '1 1 0.366 1'", "refuted", 1),
        (TABLE + "rows = '1 1 0.366 1'\ntolerance = '1%'", "agrees", 0),
        (TABLE + REFUTED + "rows = '1 1 0.386->0.368 1'", "refuted", 0),
        (TABLE + REFUTED + "rows = '1 1 0.386->0.368 2'", "refuted", 1),
        (TABLE + REFUTED + "rows = '1 1 0.386->0.368 1.0->1.00'", "refuted", 1),
        (NEAR + "error = 0.107", "agrees", 0),
        (NEAR + "error = 0.100", "agrees", 1),
        (LAW + "printed = 'F(t) < a*t'\nover = { a = [1, 2], t = [0.1, 3] }", "agrees", 0),
        (LAW + "printed = 'S(t) > 1/2'\nover = { a = [1], t = [0.1, 3] }", "refuted", 1),
        (LAW + "printed = 'S(t) > 1/2'\nassume = 't < 1'\nover = { a = [1], t = [0.1, 3] }", "agrees", 0),
        (LAW + "printed = 'S(t) > 1/2'\nassume = 't > 5'\nover = { a = [1], t = [0.1, 3] }", "undecided", 3),
        # For n exponential lives, the mean of (sample variance)/(sample mean)² is n/(n + 1).
        (STUDY + "rows = '3 -0.125'", "agrees", 0),
        (STUDY + "rows = '3 0.125'", "refuted", 1),
        (STUDY + REFUTED + "rows = '3 0.125'\ndeparture = 500", "refuted", 1),
        (TABLE + REFUTED + "rows = '1 1 0.386 1'\ncorrected = { columns = ['-', 'mean'] }", "refuted", 0),
    ],
)
def test_the_computed_verdict_is_held_to_the_record(paper, capsys, entry, status, exit_status):
    assert run(["verify", paper(entry), "--simulations", "--format", "json"]) == exit_status
    (found,) = json.loads(capsys.readouterr().out)["entries"]
    assert (found["source"], found["item"], found["status"]) == ("paper", "1", status)
    assert bool(found["witness"]) == (status == "refuted")


def test_a_report_leads_with_the_substantive_refutations(paper):
    def of_kind(kind):
        return f"{WRONG}{REFUTED}refutation_kind = '{kind}'\nabout = 'On {kind}'\n"

    mislabelled = RIGHT + REFUTED + "refutation_kind = 'mathematics'"
    entries = [RIGHT, of_kind("slip"), of_kind("figure"), of_kind("mathematics"), WRONG + REFUTED, mislabelled]
    found = wo.verify(paper(*entries), jobs=1)
    lead = [
        "Substantive refutations, 2 of 4:",
        "paper 4: mathematics: On mathematics",
        "paper 3: wrong figure: On figure",
    ]
    assert [line.strip() for line in str(found).splitlines()[:3]] == lead
    assert found.derivation.substeps[0].reason == lead[0]
    assert "4 refuted (mathematics 1, wrong figure 1, slip 1, of no recorded kind 1)" in found.summary
    data = found.as_dict()
    assert data["totals"]["refuted"] == 4 and data["refutation_kinds"] == {"mathematics": 1, "figure": 1, "slip": 1}
    assert [each["refutation_kind"] for each in data["entries"]] == [None, "slip", "figure", "mathematics", None, None]
    assert {each["kind"] for each in data["entries"]} == {"formula"}


@pytest.mark.parametrize(
    ("record", "origin", "is_shown"),
    [
        ("refutation_kind = 'mathematics'", "source", False),
        ("refutation_kind = 'slip'\norigin = 'ocr'", "ocr", True),
        ("origin = 'source'", "source", True),
        ("", None, False),
    ],
)
def test_an_origin_is_shown_only_where_the_kind_does_not_imply_it(paper, record, origin, is_shown):
    found = wo.verify(paper(WRONG + REFUTED + record))
    assert found.as_dict()["entries"][0]["origin"] == origin and ("origin:" in str(found)) == is_shown


def test_the_error_of_a_printed_figure_follows_from_its_replicates(paper):
    # Of two exponential lives, the estimate at 0 is U² − 1/2 for a uniform U: its mean is −1/6, its variance 4/45.
    study = STUDY.replace("replicates = 150", "replicates = 150, printed_replicates = 2000")
    (cell,) = wo.verify(paper(study + "rows = '2 0.1000'"), simulations=True).entries[0].finding.cells
    assert cell.printed_error == pytest.approx(math.sqrt(4 / 45 / 2000), rel=0.15)
    assert cell.departure == pytest.approx((0.1 + 1 / 6) / math.sqrt(4 / 45 * (1 / 150 + 1 / 2000)), abs=4)


def test_true_values_may_come_from_another_law(paper):
    # The empirical estimate of M(0.1) = 0.1 is all but unbiased, and the reference has M(0.1) = 0.5.
    study = STUDY.replace("'asymptotic', times = [0]", "'empirical', times = [0.1], reference = 'Exponential(rate=5)'")
    assert wo.verify(paper(study.replace("mean_M1", "bias_M1") + "rows = '30 -0.400'"), simulations=True)


def test_a_simulation_runs_only_on_request(paper):
    path = paper(RIGHT, STUDY + "rows = '3 0.125'")
    assert wo.verify(path) and len(wo.verify(path).not_run) == 1
    assert not wo.verify(path, item="2")


def test_a_fit_reads_its_data_beside_the_catalogue(paper, tmp_path):
    (tmp_path / "lives.csv").write_text("time\n1\n2\n5\n")
    fit = "procedure = 'fit'\noptions = { data = 'lives.csv' }\ncolumns = ['a', 'log_likelihood']\n"
    assert wo.verify(paper(LAW + fit + f"rows = '0.375 {3 * math.log(3 / 8) - 3:.4f}'"))


def test_two_processes_give_the_same_results_in_order(paper, capsys):
    path = paper(*[RIGHT, WRONG + REFUTED, TABLE + "rows = '1 1 0.368 1'"] * 3)
    assert wo.verify(path, jobs=2, progress=True).as_dict() == wo.verify(path, jobs=1).as_dict()
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize("ending", ["html", "tex", "md", "ipynb"])
def test_reports(paper, tmp_path, ending):
    path = paper(WRONG + REFUTED + "corrected = 'e^{-at}'\nabout = '<script>{0}'", TABLE + "rows = '1 1 0.368 1'")
    report = tmp_path / f"report.{ending}"
    assert run(["verify", path, "-o", str(report)]) == 0
    text = report.read_text(encoding="utf-8")
    assert "Witness" in text and "Corrected" in text and "<script>{" not in text


@pytest.mark.parametrize(("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_a_file_as_people_save_it(paper, encoding, newline):
    found = wo.verify(paper(RIGHT + "about = 'Fiabilité'", encoding=encoding, newline=newline))
    assert found and found.entries[0].entry.about == "Fiabilité"


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (RIGHT + "asume = 'a > 1'", "entry '1': unknown key 'asume'; did you mean 'assume'"),
        (LAW + 'printed = "\\frac{1}{a}"', "single quotes"),
        (LAW + 'printed = "\\lambda"', "single quotes"),
        (LAW, "'printed' is missing"),
        (RIGHT + "context = 'none'", "unknown context"),
        (RIGHT + "corrected = '1'", "must say expected"),
        (RIGHT + "[[entry]]\nitem = 1\n" + RIGHT, "another entry has this id"),
        (RIGHT + "refutation_kind = 'slip'", "must say expected"),
        (WRONG + REFUTED + "refutation_kind = 'typo'", "must be one of mathematics"),
        (STUDY + "rows = '3 0'\ndeparture = 'far'", "departure.*no figure"),
        (STUDY.replace("150", "2, inside_bounds = true") + "rows = '3 0'", "needs `bounds`"),
        (RIGHT + "assume = true", "must be a text"),
        (RIGHT.replace("survival", "survivl"), "entry '1'.*survival"),
        (RIGHT.replace("Exponential(rate=a)", "__import__('os')"), "entry '1'"),
        (TABLE + "rows = '1 1 0.368'", "row 1 has 3 cells, not 4"),
        (TABLE + "rows = '1 1 much 1'", "is no figure"),
        (TABLE + "rows = '1 1 - -'", "no figure"),
        (TABLE + "rows = '-1 1 0.3 1'", "a = -1.*positive"),
        (TABLE + "rows = '1 1 0.3 1'\nprocedure = 'optimum'", "needs a policy"),
        (TABLE + "rows = '1 1 0.3 1'\nprocedure = 'fit'", "needs the option 'data'"),
        (STUDY.replace("150", "'many'") + "rows = '3 0'", "must be a whole number"),
        (LAW + "columns = ['mean']\nrows = '1'", "needed for a"),
    ],
)
def test_a_bad_entry_is_refused_with_its_place(paper, entry, cause):
    with pytest.raises(wo.InputError, match=cause) as refusal:
        wo.verify(paper(entry), simulations=True)
    assert "paper.toml" in str(refusal.value)


def test_bad_requests_are_refused(paper):
    for cause, request in {
        "reads format 1": lambda: wo.verify(paper(RIGHT, head="format = 2\n")),
        "is no catalogue": lambda: wo.verify(paper(RIGHT, head="")),
        "holds no": lambda: wo.verify(paper()),
        "no item '7'": lambda: wo.verify(paper(RIGHT), item="7"),
        "unknown source": lambda: wo.verify("barlow"),
        "no such file": lambda: wo.verify("absent.toml"),
    }.items():
        with pytest.raises(wo.InputError, match=cause):
            request()


@settings(derandomize=True, deadline=None)
@given(st.floats(-1e4, 1e4), st.integers(0, 5))
def test_a_value_is_admitted_as_python_prints_it_and_not_two_units_off(value, decimals):
    figure = Figure.read(f"{value:.{decimals}f}")
    assert figure.admits(value, "nearest") and figure.admits(value)
    assert not figure.admits(value + 2 * figure.unit) and not figure.admits(value - 2 * figure.unit)
