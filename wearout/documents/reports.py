"""A document's verdicts as one HTML page that needs no network and no script."""

import html
import re
from collections.abc import Sequence
from importlib.resources import files

from symbolic.checking.verdict import DEFINES, REFUTED, Verdict
from wearout.rendering.formula_latex import latex_of
from wearout.rendering.steps_html import html_page, mathml

_ELEMENTS = (
    "math mrow mi mo mn mtext mspace msub msup msubsup mfrac msqrt mroot mover munder munderover mtable mtr mtd mstyle "
    "menclose mpadded mphantom"
)
_FOOTER = "Checked by wearout. Each formula is shown with its macros expanded."


def as_page(documents: Sequence[Verdict]) -> str:
    style = (files("wearout.documents") / "document.css").read_text(encoding="utf-8")
    body = (_document(number, document) for number, document in enumerate(documents))
    return html_page(", ".join(each.file for each in documents), body, _FOOTER, style)


def _document(number: int, document: Verdict) -> str:
    rows = [(f"step-{number}-{k}", step) for k, step in enumerate(document.steps)]
    slips = ", ".join(f'<a href="#{name}">line {step.line}</a>' for name, step in rows if step.status == REFUTED)
    return (
        f'<h1 class="{document.status}">{html.escape(document.file)}: {document.status}</h1>'
        f"<p>{html.escape(document.reason)}.</p>{f'<p>Refuted: {slips}.</p>' * bool(slips)}"
        f"<table>{''.join(_row(name, step, document.file) for name, step in rows)}</table>"
    )


def _row(name: str, step: Verdict, file: str) -> str:
    mended = step.repair.formula if step.repair else None
    details = [("in", step.file)] * (step.file != file) + (step.details() if step.status != DEFINES else [])
    lines = (
        f'<p class="detail">{label.capitalize()}: '
        f"{_typeset(latex_of(mended)) if label == 'mended' else html.escape(text)}</p>"
        for label, text in details
        if label != "read as" or not step
    )
    formula = step.formula or (latex_of(step.statement) if step.statement is not None else "")
    return (
        f'<tr id="{name}" class="{step.status}"><td>{step.line}</td>'
        f'<td class="formula"><div>{_typeset(formula)}</div></td>'
        f"<td><p><b>{step.status}</b>: {html.escape(step.reason)}</p>{''.join(lines)}</td></tr>\n"
    )


def _typeset(latex: str) -> str:
    """The author's text is shown as text, unless it becomes well-formed MathML with no link and no style of its own."""
    from xml.etree import ElementTree

    latex = re.sub(r"\\mathrm\{t([pq])x\}\(([^(),]*),([^()]*)\)", r"{}_{\2}\1_{\3}", latex)
    latex = re.sub(r"\\(log|ln)(?![A-Za-z_])", r"\\,\\\1\\,", latex)  # Browsers leave no space there.
    try:
        found = mathml(latex) if latex.strip() else "<math></math>"
        nodes = list(ElementTree.fromstring(found).iter())
        if all(node.tag in _ELEMENTS.split() and not {"href", "style", "class"} & node.attrib.keys() for node in nodes):
            if not any(name.startswith("on") for node in nodes for name in node.attrib):
                return found
    except Exception:  # The converter has an error of its own for each fault.
        pass
    return f"<code>{html.escape(latex)}</code>"
