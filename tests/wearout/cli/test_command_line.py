import json
import subprocess
import sys
from importlib import import_module

import mpmath
import pytest

import wearout as wo
from wearout.cli import application, run

AGE = "AgeReplacement({}, preventive_cost=c_p, failure_cost=c_f)"


@pytest.fixture
def wearout(capsys):
    def printed(*arguments, status=0):
        assert run(list(arguments)) == status
        return "".join(capsys.readouterr())

    return printed


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_derive_prints_the_textbook_condition(wearout):
    printed = wearout("derive", AGE.format("Weibull(shape=beta, scale=eta)"))
    assert "Substitute u = (x/η)^β" in printed
    assert "r(T*)·∫[0, T*] S(x) dx − F(T*) = c_p/(c_f − c_p)" in printed
    assert max(map(len, printed.splitlines())) <= 120


def test_eval_gives_fifty_digits(wearout):
    with mpmath.workdps(60):
        expected = mpmath.quad(lambda x: mpmath.exp(-(30 * x + 45 * x * x) / 100), [0, 2, 6, 20, mpmath.inf])
        assert wearout("eval", 'Law(hazard="0.3 + 0.9*t")', "mean", "--digits", "50").strip() == mpmath.nstr(
            expected, 50
        )


def test_json_is_strict_even_for_an_infinite_value(wearout):
    found = strict(wearout("eval", "Lomax(shape=0.5, scale=1)", "mean", "--format", "json"))
    assert float(found["value"]) == float("inf") and "diverges" in found["reason"]


def test_a_formula_in_json_reads_back_as_the_same_function(wearout):
    found = strict(wearout("derive", "Weibull(shape=k, scale=a)", "hazard", "--format", "json"))
    hazard = wo.Law(hazard=found["quantities"]["hazard"]["formula"]).hazard
    assert float(hazard.value(3, k=2, a=5)) == pytest.approx(2 * 3 / 25)


def test_an_output_file_takes_its_format_from_its_ending(wearout, tmp_path):
    wearout("derive", "Exponential(rate=lambda)", "mean", "-o", str(tmp_path / "mean.tex"))
    assert r"\frac{1}{\lambda}" in (tmp_path / "mean.tex").read_text()


def test_a_failure_leaves_the_output_file_as_it_was(wearout, tmp_path):
    kept = tmp_path / "kept.txt"
    kept.write_text("before")
    wearout("derive", "Exponential(rate=-1)", "-o", str(kept), status=2)
    assert "cannot write" in wearout("list", "-o", str(tmp_path / "no" / "list.txt"), status=2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["before"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["eval", "Exponential(rate=1)", "survivl", "--at", "1"], "survival"),
        (["eval", "Exponential(rate=1)", "survival"], "--at t"),
        (["eval", "Exponential(rate=a)", "mean"], "a"),
        (["eval", "Exponential(rate=1)", "mean", "--digits", "0"], "digits"),
        (["derive", "Exponential(rate=1)", "mean", "--format", "pdf"], "unknown format"),
        (["list", "Weibul"], "Weibull"),
    ],
)
def test_bad_input_exits_with_2_and_the_cause(wearout, arguments, cause):
    printed = wearout(*arguments, status=2)
    assert printed.startswith("error: ") and cause in printed


def test_every_listed_example_is_a_model(wearout):
    entries = strict(wearout("list", "--format", "json"))["models"]
    assert {"Weibull", "AgeReplacement", "AlertDelay"} <= {entry["name"] for entry in entries}
    assert all(type(wo.parse(entry["example"])).__name__ == entry["name"] for entry in entries)


def test_every_command_has_help_with_an_example(wearout):
    for name in application.list_commands():
        assert f"wearout {name}" in wearout(name, "--help").partition("Example")[2]


def test_the_help_lists_every_command_with_its_summary(wearout):
    listed = " ".join(wearout("--help").partition("Commands:")[2].split())
    for name in application.list_commands():
        summary = import_module(f"wearout.cli.commands.{name}").command.__doc__.partition("\n")[0]
        assert f"{name} {summary}" in listed


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["derve"], "did you mean 'derive'"),
        (["eval"], "MODEL"),
        (["eval", "Exponential(rate=1)", "mean", "--digits", "many"], "--digits"),
        (["forecast", "Exponential(rate=1)", "ages.csv"], "--at"),
    ],
)
def test_a_bad_command_line_exits_with_2(wearout, arguments, cause):
    assert cause in wearout(*arguments, status=2)


def test_an_interrupt_is_not_taken_for_a_refutation(wearout, monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("wearout.cli.commands.eval.parse", interrupted)
    wearout("eval", "Exponential(rate=1)", "mean", status=130)


def test_a_command_imports_only_what_it_uses():
    """One process runs them in turn, so each list holds only what no earlier command needs."""
    never = ["scipy", "matplotlib", "pandas", "rich", "numpy.random", "sympy.physics", "numeric.renewal"]
    never += ["numeric.likelihood", "symbolic.checking", "symbolic.reading.latex", "symbolic.probability.processes"]
    unused = [
        (["--version"], ["sympy", "numpy", "lark"]),
        (["--help"], ["sympy", "numpy", "lark"]),
        (["eval", "Exponential(rate=2)", "mean"], ["symbolic.probability", "symbolic.laws.weibull"]),
        (["derive", "AlertDelay(failure=AnyLaw(), delay=Exponential(rate=1), p=p)"], ["numeric.minima.search"]),
        (["derive", AGE.format("AnyLaw()")], ["symbolic.policies.block", "numeric.simulation.playing"]),
    ]
    probe = f"""
import sys, wearout.cli
for arguments, names in {unused}:
    assert wearout.cli.run(arguments) == 0
    assert not (loaded := sys.modules.keys() & {{*names, *{never}}}), (arguments, loaded)
"""
    done = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True)
    assert (done.stderr, done.stdout.partition("\n")[0]) == ("", f"wearout {wo.__version__}")


def test_a_quantity_and_its_derivation_typeset_in_a_notebook():
    mean = wo.Exponential(rate="lambda").mean
    assert all(r"\frac{1}{\lambda}" in shown._repr_latex_() for shown in (mean, mean.derivation))
