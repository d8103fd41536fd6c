"""A derivation in Markdown that GitHub and Jupyter both typeset, and as a notebook."""

import json
import re
from collections.abc import Iterator, Sequence

from symbolic.core import Step
from wearout.rendering.editing import edited
from wearout.rendering.formula_latex import latex_of
from wearout.rendering.layout import line_of, rows_of
from wearout.rendering.steps_latex import line
from wearout.rendering.steps_text import fill_reason, is_heading

_WIDTH = 80
# GitHub reads Markdown's escapes and emphasis before the mathematics, and refuses \operatorname.
_PORTABLE = {
    **{r"\\": r"\cr ", r"\, d": r"\ d", r"\,": "", r"\:": r"\ ", r"\;": r"\ ", r"\!": "", r"\{": r"\lbrace "},
    **{r"\}": r"\rbrace ", r"\_": r"\ ", "*": r"\ast ", "<": r"\lt ", ">": r"\gt ", r"\operatorname": r"\mathrm"},
}


def _portable(latex: str) -> str:
    latex = re.sub("|".join(map(re.escape, _PORTABLE)), lambda match: _PORTABLE[match[0]], latex)
    return re.sub(r"(?<![A-Za-z0-9])_", "_ ", latex).strip()


def _words(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>&|~#$]", lambda match: "\\" + match[0], re.sub(r"\s", " ", text))


def _blocks(step: Step, depth: int, number: str = "") -> Iterator[str]:
    words = fill_reason(step, lambda expr: f"${_portable(latex_of(expr))}$", _words).strip()
    words = re.sub(r"^(\d*)([-+=.)])(?= |$)", r"\1\\\2", words)
    if words:
        yield f"{'#' * (depth + 1)} {number}{words}" if is_heading(step, depth) else words
    if step.is_table:
        yield "\n".join(["| Quantity | Result |", "| --- | --- |", *map(_table_row, step.substeps)])
        return
    for index, substep in enumerate(step.substeps, 1):
        yield from _blocks(substep, depth + 1, f"{index}. " * (len(step.substeps) > 1))
    if len(rows := rows_of(step, _WIDTH)) == 1:
        yield f"$$\n{_portable(line(rows[0]))}\n$$"
    elif rows:
        body = " \\cr\n".join(f"& {_portable(line(row))}" for row in rows)
        yield f"$$\n\\begin{{aligned}}\n{body}\n\\end{{aligned}}\n$$"


def _table_row(row: Step) -> str:
    parts = [f"${_portable(line(each))}$" for each in rows_of(row, _WIDTH)]
    parts += [block for note in row.substeps for block in _blocks(note, 2)]
    cell = " ".join(parts).replace(r"\|", "&#124;").replace("|", r"\vert ")
    return f"| {_words(row.reason)} | {cell} |"


def as_markdown(root: Step) -> str:
    return "\n\n".join(_blocks(edited(root, line_of(_WIDTH)), 0)) + "\n"


def as_ipynb(root: Step, code: Sequence[str]) -> str:
    """The steps as text, followed by the cells of `code`, which compute them again."""
    root = edited(root, line_of(_WIDTH))
    title, *rest = _blocks(Step(root.reason, inline=root.inline), 0)
    sections = ["\n\n".join(_blocks(step, 1)) for step in (*root.substeps, Step("", root.equation, root.conditions))]
    texts = [title, *rest, *filter(None, sections), "## In Python"]
    return notebook_json([*((False, text) for text in texts), *((True, text) for text in code)])


def notebook_json(cells: Sequence[tuple[bool, str]]) -> str:
    """From pairs: whether the cell is code, and its text."""
    kinds: tuple[dict[str, object], ...] = (
        {"cell_type": "markdown"},
        {"cell_type": "code", "execution_count": None, "outputs": []},
    )
    content = {
        "nbformat": 4,
        "nbformat_minor": 5,
        "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}},
        "cells": [
            {"id": f"cell-{k}", "metadata": {}, **kinds[is_code], "source": text}
            for k, (is_code, text) in enumerate(cells)
        ],
    }
    return json.dumps(content, indent=1, ensure_ascii=False) + "\n"
