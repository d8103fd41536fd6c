"""A derivation in LaTeX: a whole document, or one formula for a notebook."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator

import sympy as sp

from symbolic.derivation import Step
from symbolic.reading.names import GREEK
from wearout.rendering.formula_latex import latex_of
from wearout.rendering.steps_text import conclusion, filled, sign_before

_SIGNS = {"=": "=", "≈": r"\approx", "⇔": r"\iff"}
_MATHEMATICAL = {letter: "\\" + name for name, letter in GREEK.items()} | {
    **{"−": "-", "·": r"\cdot", "×": r"\times", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "±": r"\pm"},
    **{"∞": r"\infty", "→": r"\to", "∫": r"\int", "√": r"\surd", "′": "'", "″": "''", "…": r"\ldots", "∝": r"\propto"},
    **{"<": "<", ">": ">", "|": "|", "\\": r"\backslash", "~": r"\sim", "^": r"\hat{\ }", "²": "{}^2", "³": "{}^3"},
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{chr(0x2080 + digit): f"{{}}_{digit}" for digit in range(10)},
}
_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.5em}
\begin{document}"""
_LONG = 160


def escaped(words: str) -> str:
    """Plain words as LaTeX text. Signs go through math mode, where both LaTeX and MathJax know them."""
    return "".join(
        f"${_MATHEMATICAL[c]}$" if c in _MATHEMATICAL else c if " " <= c <= "ÿ" and c.isprintable() else "?"
        for c in words
    ).replace("$$", " ")


def _sentence(step: Step) -> str:
    return filled(step, lambda expr: f"${{{latex_of(expr)}}}$", escaped).replace("$$", " ")


def _rows(step: Step) -> list[str]:
    links = conclusion(step)
    first, rest = "".join(map(latex_of, links[:1])), [f"{_SIGNS[sign_before(x)]} {latex_of(x)}" for x in links[1:]]
    rows = (
        [" ".join([first, *rest])]
        if len(first) + sum(map(len, rest)) < _LONG
        else [first + " " + "".join(rest[:1]), *rest[1:]]
    )
    where = [rf"\text{{where }} {latex_of(sp.And(*step.conditions))}"] if step.conditions else []
    return [row for row in (rows[0], *(rf"\qquad {row}" for row in rows[1:]), *where) if row]


def as_latex(root: Step) -> str:
    def block(step: Step, depth: int) -> Iterator[str]:
        command = (
            (r"\section*{{\raggedright {}}}", r"\subsection*{{{}}}")[depth]
            if depth == 0 or (depth == 1 and step.substeps)
            else "{}"
        )
        yield "\n" + command.format(_sentence(step))
        for substep in step.substeps:
            yield from block(substep, depth + 1)
        if rows := _rows(step):
            yield "\\begin{align*}\n" + " \\\\\n".join(f"& {row}" for row in rows) + "\n\\end{align*}"

    return "\n".join([_PREAMBLE, *block(root, 0), r"\end{document}", ""])


def as_notebook(root: Step) -> str:
    def block(step: Step, depth: int) -> Iterator[str]:
        indent = r"\quad " * max(0, depth - 1)
        lines = [_sentence(step)] if step.inline else map(escaped, textwrap.wrap(step.reason, 100))
        for line in lines:
            parts = re.split(r"(?<!\\)\$", line)
            yield indent + " ".join(part if i % 2 else rf"\text{{{part}}}" for i, part in enumerate(parts) if part)
        for substep in step.substeps:
            yield from block(substep, depth + 1)
        yield from (indent + r"\quad " * bool(depth) + rf"\displaystyle {row}" for row in _rows(step))

    return r"$$\begin{array}{l}" + r" \\ ".join(block(root, 0)) + r"\end{array}$$"
