"""The data sets and the lessons that come with the package."""

import re
from importlib.resources import as_file, files
from pathlib import Path

from numeric.errors import InputError
from numeric.samples import Histories
from wearout.files.records import read_histories
from wearout.files.writing import write_new
from wearout.rendering.steps_markdown import notebook_json

_CONTENT = files("derivations")


def dataset(name: str) -> Histories:
    """The records "edf1" or "edf2" of Électricité de France, in days: tables 2.1 and 4.4 of Dijoux (2008)."""
    known = {
        entry.name.removesuffix(".csv"): entry for entry in (_CONTENT / "data").iterdir() if entry.name.endswith(".csv")
    }
    if str(name).lower() not in known:
        raise InputError(f"there is no data set '{str(name)[:40]}'; there are {', '.join(sorted(known))}")
    with as_file(known[name.lower()]) as path:
        return read_histories(path)


def copy_lessons(folder: Path, with_solutions: bool = True) -> dict[Path, bool]:
    """Each lesson as Jupytext Markdown and as a notebook, and whether it was written: what exists is left alone."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder '{folder}': {error.strerror}") from None
    written = {}
    for lesson in sorted((_CONTENT / "lessons").iterdir(), key=lambda entry: int(entry.name.partition("-")[0])):
        text, path = lesson.read_text(encoding="utf-8"), folder / lesson.name
        text = text if with_solutions else text.partition("\n## Solutions")[0]
        written[path] = write_new(path, text)
        written[path.with_suffix(".ipynb")] = write_new(path.with_suffix(".ipynb"), _as_notebook(text))
    return written


def _as_notebook(lesson: str) -> str:
    parts = re.split(r"^```(?:python)?\n", lesson.split("---\n", 2)[2], flags=re.MULTILINE)
    return notebook_json([(bool(index % 2), part.strip()) for index, part in enumerate(parts) if part.strip()])
