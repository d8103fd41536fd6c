"""Every lesson runs from top to bottom, as a student gets it."""

from importlib.resources import files

import jupytext
import pytest
from matplotlib import pyplot

import wearout as wo
from wearout.cli import run

LESSONS = sorted(entry.name for entry in (files("derivations") / "lessons").iterdir())


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lessons") / "new" / "course"
    assert run(["lessons", str(folder)]) == 0
    return folder


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_runs_draws_and_accepts_its_solutions(course, shell, name):
    cells = jupytext.read(course / name).cells
    code = [cell.source for cell in cells if cell.cell_type == "code"]
    assert code == [
        c.source for c in jupytext.read((course / name).with_suffix(".ipynb")).cells if c.cell_type == "code"
    ]
    pyplot.close("all")
    for source in code:
        done = shell.run_cell(source)
        done.raise_error()
        if hasattr(done.result, "_repr_latex_"):
            assert done.result._repr_latex_()
    exercises = [value for value in shell.user_ns.values() if isinstance(value, wo.Exercise)]
    assert pyplot.get_fignums() and len(exercises) == code[-1].count("assert") == 2
    assert all("Hint: " in str(exercise.mark("0.123")) for exercise in exercises)


def test_nothing_is_overwritten(tmp_path, capsys):
    (tmp_path / LESSONS[0]).write_text("my answers")
    assert run(["lessons", str(tmp_path)]) == 0
    assert (tmp_path / LESSONS[0]).read_text() == "my answers" and "kept" in capsys.readouterr().out
    assert len([*tmp_path.iterdir()]) == 2 * len(LESSONS) == 18
    assert run(["lessons", str(tmp_path / LESSONS[0])]) == 2


@pytest.mark.parametrize(
    ("answer", "is_right", "comment"),
    [
        (r"\frac{1}{e^{at}}", True, "Right"),
        ("cosh(a*t) - sinh(a*t)", True, "Right"),
        ("exp(a*t)", False, "Hint: It falls."),
        ("S(t)", False, "write it out"),
        ("exp(-b*t)", False, "unknown symbol 'b'"),
        ("", False, "No answer yet"),
    ],
)
def test_an_answer_is_marked_in_any_form(answer, is_right, comment):
    mark = wo.Exercise(wo.Exponential(rate="a").survival, hint="It falls.").mark(answer)
    assert bool(mark) == is_right and comment in str(mark)
