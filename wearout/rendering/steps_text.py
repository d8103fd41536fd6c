"""A derivation as plain text."""

import itertools
import re
import textwrap
from collections.abc import Callable, Iterator

import sympy as sp

from symbolic.core import Step
from wearout.rendering.editing import edited
from wearout.rendering.formula_text import rows_of, text_of

WIDTH, LAST_COLUMN, _WIDEST_LABEL = 110, 120, 44
_INDENT = "   "


def fill_reason(step: Step, formula: Callable[[sp.Basic], str], words: Callable[[str], str] = str) -> str:
    """The step's reason, with its inline expressions in place."""
    parts = re.split(r"\{(\d+)\}", step.reason) if step.inline else [step.reason]
    return "".join(formula(step.inline[int(part)]) if index % 2 else words(part) for index, part in enumerate(parts))


def is_heading(step: Step, depth: int) -> bool:
    """The title is one, and so is a section whose reason is no sentence."""
    return depth == 0 or (depth == 1 and not step.reason.endswith((".", ":")))


def sign_before(link: sp.Basic) -> str:
    return "≈" if link.is_Float else "⇔" if isinstance(link, sp.Rel | sp.And | sp.Or) else "="


def as_text(root: Step) -> str:
    """The root's reason is the title, and its substeps are numbered."""
    root = edited(root)
    lines = [fill_reason(root, text_of), ""]
    for number, step in enumerate(root.substeps, 1):
        label = f"{number}. " if len(root.substeps) > 1 else ""
        first, *rest = [*_lines(step, WIDTH - len(label))] or [""]
        lines += [label + first, *(" " * len(label) + x.removeprefix(_INDENT) if label else x for x in rest), ""]
    lines += _equation(root.equation, root.conditions, WIDTH)
    return "\n".join(part for line in lines for part in _broken(line)).rstrip() + "\n"


def _broken(line: str) -> Iterator[str]:
    """A line that no name has made short enough is broken at the outermost sign that fits."""
    indent = " " * min(len(line) - len(line.lstrip()) + 4, LAST_COLUMN // 2)
    if brace := re.search("[⎧⎪⎩] ", line[: LAST_COLUMN // 2]):
        indent = " " * brace.start() + ("  " if "⎩" in brace[0] else "⎪ ") + "    "
    while len(line) > LAST_COLUMN:
        depths = list(itertools.accumulate((c in "([{") - (c in ")]}") for c in line))
        places = [
            (depths[found.start()] - (found[0] == " if "), found[0] in "·/ ", -found.start())
            for found in re.finditer(r" [+−=<>≤≥] | (?:and|or|if) |(?<=,) |[·/]", line[: LAST_COLUMN + 1])
            if found.start() > len(indent) + 10
        ]
        at = -min(places)[2] if places else LAST_COLUMN
        yield line[:at].rstrip()
        line = indent + line[at:].lstrip()
    yield line


def _lines(step: Step, width: int) -> Iterator[str]:
    # A formula in a sentence is not broken across lines.
    words = fill_reason(step, lambda expr: text_of(expr).replace(" ", "\0"))
    for line in textwrap.wrap(words, max(width, 40), break_long_words=False, break_on_hyphens=False):
        yield line.replace("\0", " ")
    if step.is_table:
        yield from (_INDENT + line for line in _table(step, width - len(_INDENT)))
        return
    inner = [line for substep in step.substeps for line in _lines(substep, width - len(_INDENT))]
    inner += _equation(step.equation, step.conditions, width - len(_INDENT))
    yield from (_INDENT * bool(step.reason) + line for line in inner)


def _table(table: Step, width: int) -> Iterator[str]:
    """A row that does not fit beside its label comes under it."""
    margin = max((len(row.reason) for row in table.substeps if len(row.reason) < _WIDEST_LABEL), default=0) + 2

    def cell(row: Step, room: int) -> list[str]:
        return _equation(row.equation, row.conditions, room) + [
            line for note in row.substeps for line in _lines(note, room)
        ]

    for row in table.substeps:
        lines = cell(row, width - margin)
        if len(row.reason) < margin and all(margin + len(line) <= width + 4 for line in lines):
            yield from ((row.reason * (k == 0)).ljust(margin) + line for k, line in enumerate(lines))
        else:
            yield from (row.reason, *(_INDENT + line for line in cell(row, width - len(_INDENT))))


def _equation(links: tuple[sp.Basic, ...], conditions: tuple[sp.Basic, ...], width: int) -> list[str]:
    lines = []
    if links:
        lines, rest = rows_of(links[0]), [(sign_before(link), rows_of(link)) for link in links[1:]]
        margin = len(lines[-1]) if len(lines[-1]) < width // 3 else 3
        one_line = len(lines[-1]) + sum(3 + len(rows[0]) + width * (len(rows) > 1) for _, rows in rest) <= width
        for index, (sign, rows) in enumerate(rest):
            if len(rows) > 1:
                rows = [brace + " " + row for brace, row in zip("⎧" + "⎪" * (len(rows) - 2) + "⎩", rows, strict=True)]
            if not one_line and (index or margin != len(lines[-1])):
                lines.append(" " * margin)
            lines[-1] += f" {sign} {rows[0]}"
            lines += [" " * (margin + 3) + row for row in rows[1:]]
    texts = [f"({text_of(c)})" if isinstance(c, sp.Or) and len(conditions) > 1 else text_of(c) for c in conditions]
    if len(joined := f"where {' and '.join(texts)}") <= width:
        return lines + [joined] * bool(conditions)
    return lines + [f"{'  and' if index else 'where'} {text}" for index, text in enumerate(texts)]
