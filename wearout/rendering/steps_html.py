"""A derivation as one HTML file that needs no network and no script: MathML, and figures in inline SVG."""

import base64
import html
import re
from collections.abc import Iterable
from dataclasses import replace
from importlib.resources import files

from symbolic.core import Step
from wearout.rendering.editing import edited
from wearout.rendering.formula_latex import latex_of
from wearout.rendering.formula_text import text_of
from wearout.rendering.layout import line_of, rows_of
from wearout.rendering.steps_text import fill_reason, is_heading

_WIDTH = 80
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
{body}
<footer>{footer}</footer>
</body>
</html>
"""


def as_html(root: Step, figures: Iterable[str] = ()) -> str:
    root = edited(root, line_of(_WIDTH), keeps_results=True)
    sections = [_section(step, f"{index}. " * (len(root.substeps) > 1)) for index, step in enumerate(root.substeps, 1)]
    heading = _sentence(root) if root.inline else re.sub(r"(?<=\()", "<wbr>", _sentence(root))
    body = [f"<h1{_status(root)}>{heading}</h1>", *sections, _equation(root)]
    body += [f"<figure>{figure}</figure>" for figure in figures]
    return html_page(fill_reason(root, text_of), body, "Derived by wearout.")


def html_page(title: str, body: Iterable[str], footer: str, more_style: str = "") -> str:
    """With a mathematics font in it. Without one, a browser cannot stretch a root or place a subscript."""
    font = base64.b64encode((files(__package__) / "math.woff2").read_bytes()).decode()
    face = f'@font-face {{ font-family: WearoutMath; src: url("data:font/woff2;base64,{font}"); }}\n'
    style = (files(__package__) / "report.css").read_text(encoding="utf-8") + face + more_style
    return _PAGE.format(title=html.escape(title), style=style, body="\n".join(body), footer=footer)


def _section(step: Step, number: str) -> str:
    """The result stays in sight when the steps that led to it are folded away."""
    head = f"<h2>{number}{_sentence(step)}</h2>" if step.substeps or is_heading(step, 1) else _sentence(step)
    if step.is_table:
        cells = ((_sentence(row), _equation(row) + "".join(map(_block, row.substeps))) for row in step.substeps)
        rows = "".join(f'<tr><th scope="row">{label}</th><td>{cell}</td></tr>\n' for label, cell in cells)
        return f"<section>{head}<table>\n{rows}</table></section>"
    working = [substep for substep in step.substeps if not substep.is_result]
    steps = _folding(head, replace(step, substeps=tuple(working)), is_open=True) if working else f"<p>{head}</p>"
    results = [*(substep for substep in step.substeps if substep.is_result), Step("", step.equation, step.conditions)]
    return f"<section{_status(step)}>{steps}{''.join(map(_block, results))}</section>"


def _block(step: Step) -> str:
    words = _sentence(step)
    return (_folding(words, step, is_open=False) if step.substeps else f"<p>{words}</p>" * bool(words)) + _equation(
        step
    )


def _folding(summary: str, step: Step, is_open: bool) -> str:
    # A step with no result of its own would say nothing while closed.
    opened = " open" * (is_open or not step.equation)
    inner = "\n".join(map(_block, step.substeps))
    return f'<details{opened}><summary>{summary}</summary><div class="steps">\n{inner}\n</div></details>'


def _status(step: Step) -> str:
    found = re.match(r"(?:[^:]{0,60}, )?(proved|agrees|refuted|undecided)\b", step.reason, re.IGNORECASE)
    return f' class="{found[1].lower()}"' if found else ""


def _sentence(step: Step) -> str:
    return fill_reason(step, lambda expr: mathml(latex_of(expr), large=False), _words)


def _words(text: str) -> str:
    """An event such as P(Z > t) is not broken across lines."""
    return html.escape(
        re.sub(r"(?<=P\()[^()]{1,24}(?=\))", lambda event: event[0].replace(" ", "\N{NO-BREAK SPACE}"), text)
    )


def _equation(step: Step) -> str:
    rows = (
        f'<div class="row indent-{int(row.indent)}">'
        + "".join(mathml("{}" * bool(index or row.indent) + piece) for index, piece in enumerate(row.pieces))
        + "</div>"
        for row in rows_of(step, _WIDTH)
    )
    body = "".join(rows)
    return f'<div class="equation">{body}</div>' if body else ""


def mathml(latex: str, large: bool = True) -> str:
    from latex2mathml.converter import convert

    body = convert(latex).partition(">")[2]
    # Browsers set a lone capital Greek letter in italics, and space an operator only if they are told that it is one.
    body = re.sub(r"<mi>(&#x003[9A][0-9A-F];)</mi>", r'<mi mathvariant="normal">\1</mi>', body)
    body = re.sub(r"(&#x00028;|&#x0003D;)</mo><mo>&#x02212;", r'\1</mo><mo form="prefix">&#x02212;', body)
    body = re.sub(r"^<mrow><mrow /><mo>", '<mrow><mo form="infix">', body)
    return ('<math displaystyle="true">' if large else "<math>") + body
