"""A derivation in LaTeX: a whole document, a fragment to paste, or one formula for a notebook."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

from symbolic.core import Step
from symbolic.reading.names import GREEK
from wearout.rendering.editing import edited
from wearout.rendering.formula_latex import latex_of
from wearout.rendering.layout import Row, line_of, rows_of
from wearout.rendering.steps_text import fill_reason, is_heading

_MATHEMATICAL = {letter: "\\" + name for name, letter in GREEK.items()} | {
    **{"−": "-", "·": r"\cdot", "×": r"\times", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "±": r"\pm"},
    **{"∞": r"\infty", "→": r"\to", "∫": r"\int", "√": r"\surd", "′": "'", "″": "''", "…": r"\ldots", "∝": r"\propto"},
    **{"<": "<", ">": ">", "|": "|", "\\": r"\backslash", "~": r"\sim", "^": r"\hat{\ }", "²": "{}^2", "³": "{}^3"},
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    **{chr(0x2080 + digit): f"{{}}_{digit}" for digit in range(10)},
}
_PLAINER = str.maketrans({"–": "-", "—": "-", "’": "'", "‘": "'", "“": "``", "”": "''", "\n": " ", "\t": " ", "`": "'"})
_PLAINER |= dict(zip(map(ord, "«»ÐðÞþ"), '""DdTt', strict=True))
_PREAMBLE = r"""\documentclass[fleqn]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath}
\allowdisplaybreaks
\raggedright
\setlength{\parskip}{0.5em}
\begin{document}"""
# The letters in a line: of this preamble's page, and of a plain article's.
_PAGE, _COLUMN = 88, 62
_COLUMNS = r"{@{}p{0.23\linewidth}@{\hspace{0.02\linewidth}}p{0.75\linewidth}@{}}"
_AXIS = "enlarge x limits=false, yticklabel style={/pgf/number format/fixed, /pgf/number format/precision=3}"


def escape_words(words: str) -> str:
    """Plain words as LaTeX text. Signs go through math mode, where both LaTeX and MathJax know them."""

    def letter(c: str) -> str:
        if c in _MATHEMATICAL:
            return f"${_MATHEMATICAL[c]}$"
        if " " <= c <= "ÿ" and c.isprintable():
            return c
        base = unicodedata.normalize("NFKD", c)[0]
        return base if base.isascii() and base.isalnum() else "?"

    return re.sub(r"(?<!\\)\$\$", " ", "".join(map(letter, words.translate(_PLAINER))))


def _sentence(step: Step) -> str:
    return re.sub(r"(?<!\\)\$\$", " ", fill_reason(step, lambda expr: f"${{{latex_of(expr)}}}$", escape_words))


def line(row: Row) -> str:
    return r"\quad " * row.indent + "{}" * bool(row.indent) + " ".join(row.pieces)


def as_latex(root: Step) -> str:
    return "\n".join([_PREAMBLE, *_blocks(edited(root, line_of(_PAGE)), 0, _PAGE), r"\end{document}", ""])


def as_latex_fragment(root: Step) -> str:
    """Without a preamble or a title. It needs amsmath."""
    body = Step("", root.equation, root.conditions, root.substeps) if root.substeps else root
    return "\n".join(_blocks(edited(body, line_of(_COLUMN)), 0, _COLUMN)).strip() + "\n"


def _blocks(step: Step, depth: int, width: int) -> Iterator[str]:
    if step.reason:
        command = (r"\section*", r"\subsection*")[depth > 0]
        # A model's text may have no space at which to break.
        words = _sentence(step) if depth or step.inline else _sentence(step).replace("(", r"(\allowbreak{}")
        yield "\n" + (rf"{command}{{\raggedright {words}}}" if is_heading(step, depth) else words)
    if step.is_table:
        yield from _table(step, width)
        return
    for substep in step.substeps:
        yield from _blocks(substep, depth + 1, width)
    if rows := rows_of(step, width):
        yield "\\begin{align*}\n" + " \\\\\n".join(f"& {line(row)}" for row in rows) + "\n\\end{align*}"


def _table(table: Step, width: int) -> Iterator[str]:
    """Each row is a tabular of its own, so that a page may end between two without a further package."""
    for index, row in enumerate(table.substeps):
        lines = " \\\\ ".join(f"& {line(each)}" for each in rows_of(row, width * 4 // 5))
        cell = [rf"$\begin{{aligned}}[t] {lines} \end{{aligned}}$"] * bool(lines) + [*map(_sentence, row.substeps)]
        yield "\n".join(
            [
                r"\par\nointerlineskip" * bool(index) + r"{\parskip=0pt\noindent\begin{tabular}" + _COLUMNS,
                r"\hline" * (not index) + r"\noalign{\smallskip}",
                rf"\raggedright {_sentence(row)} & " + r" \newline ".join(cell) + r" \\",
                r"\noalign{\smallskip}" + r"\hline" * (row is table.substeps[-1]) + r"\end{tabular}\par}",
            ]
        )


def as_section(root: Step, title: str, figure: str = "", whole: bool = True) -> str:
    """A section of a paper, under `title`, with `figure` after its tables. If `whole`, inside a document."""
    tables = max((k + 1 for k, step in enumerate(root.substeps) if step.is_table), default=0)
    sections = [
        "\n".join(_blocks(step, 1, _PAGE if whole else _COLUMN)).replace(r"\subsection*", r"\subsection")
        for step in edited(root, line_of(_PAGE if whole else _COLUMN)).substeps
    ]
    needs = "amsmath" + " and pgfplots" * bool(figure)
    head = f"% {escape_words(root.reason)}\n% This section needs {needs}.\n\\section{{{escape_words(title)}}}"
    body = "\n".join([head, *sections[:tables], *filter(None, [figure]), *sections[tables:]])
    preamble = _PREAMBLE.replace(r"\allow", "\\usepackage{pgfplots}\n" * bool(figure) + r"\allow")
    return "\n".join([preamble, body, r"\end{document}", ""]) if whole else body + "\n"


def as_figure(curves: Mapping[str, tuple[Sequence[float], Sequence[float], float]], caption: str) -> str:
    """Plots side by side, for pgfplots. Each label has its times, its values and the top of its axis."""
    plots = []
    for label, (times, heights, top) in curves.items():
        shown = ((x, y) for x, y in zip(times, heights, strict=True) if math.isfinite(y))
        points = textwrap.fill(
            " ".join(f"({x:.5g},{min(y, 3 * top):.5g})" for x, y in shown), 110, break_on_hyphens=False
        )
        axis = f"width=0.47\\linewidth, xlabel={{$t$}}, title={{{escape_words(label)}}}, xmin=0, ymin=0, ymax={top:.4g}"
        plots.append(
            f"\\begin{{tikzpicture}}\n\\begin{{axis}}[{axis},\n  {_AXIS}]\n"
            f"\\addplot[thick] coordinates {{\n{points}\n}};\n\\end{{axis}}\n\\end{{tikzpicture}}"
        )
    body = "\\hfill\n".join(plots)
    return f"\n\\begin{{figure}}[htb]\n\\centering\n{body}\n\\caption{{{escape_words(caption)}}}\n\\end{{figure}}"


def as_notebook(root: Step) -> str:
    def block(step: Step, depth: int) -> Iterator[str]:
        indent = r"\quad " * max(0, depth - 1)
        lines = [_sentence(step)] if step.inline else map(escape_words, textwrap.wrap(step.reason, 100))
        for words in lines:
            parts = re.split(r"(?<!\\)\$", words)
            yield indent + " ".join(part if i % 2 else rf"\text{{{part}}}" for i, part in enumerate(parts) if part)
        for substep in step.substeps:
            yield from block(substep, depth + 1)
        yield from (indent + r"\quad " * bool(depth) + rf"\displaystyle {line(row)}" for row in rows_of(step, _PAGE))

    return (
        r"$$\begin{array}{l}"
        + r" \\ ".join(block(edited(root, line_of(_PAGE)), 0)).replace("``", "''")
        + r"\end{array}$$"
    )
