"""Runs every example in the README and the docs.

A `pycon` block is a doctest; the blocks of one page share their names. In a `console` block, each `$ wearout …` line is
run and its output compared, with `...` as a wildcard, and `$ cat FILE` writes the lines below it to that file.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from wearout.cli import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"^```(pycon|console)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def run_session(session, capsys):
    for command, expected in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE):
        program, *arguments = shlex.split(command.replace("\\\n", " "))
        if program == "cat" and not Path(arguments[0]).exists():
            Path(arguments[0]).write_text(expected, encoding="utf-8")
            continue
        if program == "cat":
            printed = Path(arguments[0]).read_text(encoding="utf-8")
        else:
            assert program == "wearout", f"the tests cannot run: {command}"
            status = run(arguments)
            printed = "".join(capsys.readouterr())
            assert status != 2 or expected.startswith("error"), f"{command}\n{printed}"
        assert not expected or doctest.OutputChecker().check_output(expected, printed, FLAGS), f"{command}\n{printed}"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_examples_run_as_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, text in blocks(page):
        if language == "console":
            run_session(text, capsys)
            continue
        test, failures = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0), []
        doctest.DocTestRunner(optionflags=FLAGS).run(test, out=failures.append, clear_globs=False)
        assert not failures, "".join(failures)
        names = test.globs


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_example_hides_from_the_tests_and_no_link_is_dead(page):
    text = page.read_text(encoding="utf-8")
    assert not re.search(r"^```(python|py|bash|shell)$", text, re.MULTILINE)
    for target in re.findall(r"\]\(([\w./-]+\.\w+)(?:#[\w-]*)?\)", text):
        assert (page.parent / target).exists(), target


def test_the_page_of_models_is_current(capsys):
    """Rewrite it with: wearout list -o docs/models.md"""
    assert run(["list", "--format", "markdown"]) == 0
    assert (ROOT / "docs" / "models.md").read_text(encoding="utf-8") == capsys.readouterr().out


def test_the_readme_links_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []
