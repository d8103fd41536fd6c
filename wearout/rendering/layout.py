"""Fits a typeset equation to a line: long sums are broken between their terms."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from numeric.expressions.registry import entry_of
from symbolic.core import Step
from wearout.rendering.conventions import fraction, ordered_terms, prepare_for_print
from wearout.rendering.formula_latex import latex_of_prepared
from wearout.rendering.naming import Line
from wearout.rendering.steps_text import sign_before

_SIGNS = {"=": "=", "≈": r"\approx", "⇔": r"\iff"}
_RELATIONS = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq"}
_SCRIPT, _INDENT = 0.72, 5


@dataclass(frozen=True)
class Row:
    """A line of an equation, as pieces of LaTeX between which a narrow screen may break it again."""

    pieces: tuple[str, ...]
    indent: int = 0


def line_of(width: int) -> Line:
    """`width` counts letters of average width, here and below."""
    return Line(width_of, width - 2 * _INDENT)


def rows_of(step: Step, width: int) -> list[Row]:
    """The step's equation and its conditions."""
    rows = _broken(step.equation, width)
    for index, condition in enumerate(step.conditions):
        first, *rest = _broken((condition,), width - _INDENT)
        word = rf"\text{{{'and' if index else 'where'} }}"
        rows += [Row((f"{word} {first.pieces[0]}", *first.pieces[1:]), bool(step.equation)), *rest]
    return rows


def _broken(links: tuple[sp.Basic, ...], width: int) -> list[Row]:
    signs = ["", *(_SIGNS[sign_before(link)] for link in links[1:])]
    if len(links) == 1 and isinstance(relation := links[0], sp.Rel) and width_of(relation) > width:
        links, signs = relation.args, ["", _RELATIONS.get(relation.rel_op, relation.rel_op)]
    sides = [list(_pieces(link, sign)) for link, sign in zip(links, signs, strict=False)]
    lines: list[tuple[int, list[str]]] = [(0, [])]
    used = 0.0
    fits = sum(size for side in sides for _, size in side) <= width
    for index, side in enumerate(sides):
        whole = sum(size for _, size in side)
        for position, (text, size) in enumerate(side):
            starts_a_link = not position and (index > 1 or (used + whole > width and used > 3 * _INDENT))
            if lines[-1][1] and not fits and (starts_a_link or used + size > width):
                lines.append((2 if position else 1, []))
                used = _INDENT * lines[-1][0]
            lines[-1][1].append(text)
            used += size
    return [Row(tuple(pieces), indent) for indent, pieces in lines if pieces]


def _pieces(link: sp.Basic, sign: str) -> Iterator[tuple[str, float]]:
    shown = prepare_for_print(link)
    if isinstance(shown, sp.And):
        for index, part in enumerate(shown.args):
            text = latex_of_prepared(part)
            text = rf"\left({text}\right)" if isinstance(part, sp.Or) else text
            yield (r"\text{ and }" if index else sign) + " " + text, _width(part) + 5
        return
    for index, term in enumerate(ordered_terms(shown) if shown.is_Add else [shown]):
        text = latex_of_prepared(term)
        text = rf"\left({text}\right)" if shown.is_Add and ((term.is_Add and index) or term.is_Piecewise) else text
        joint = sign if not index else "" if text.startswith("-") else "+"
        yield f"{joint} {text}".strip(), _width(term) + 2.5 * bool(index or sign)


def width_of(expr: sp.Basic) -> float:
    return _width(prepare_for_print(expr))


@lru_cache(maxsize=8192)
def _width(expr: sp.Basic) -> float:
    """About how many letters wide a prepared expression is when typeset."""
    if expr.is_Rational:
        return max(len(str(expr.p)), len(str(expr.q)))
    if not expr.args:
        name = latex_of_prepared(expr)
        return (
            1.2
            if name.startswith("\\") and name[1:].isalpha()
            else 0.2 + sum(map(str.isalnum, name.replace("mathrm", "")))
        )
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
        negative, *lines = fraction(expr)
        return 1.5 * negative + max(sum(_width(x) + 0.4 + 2.4 * x.is_Add for x in line) for line in lines) + 0.5
    if expr.is_Pow:
        return _width(expr.base) + 2.4 * bool(expr.base.args) + _SCRIPT * _width(expr.exp)
    if expr.is_Piecewise:
        return sum(max(_width(pair.args[side]) for pair in expr.args) for side in (0, 1)) + 9
    inside = sum(map(_width, expr.args))
    if isinstance(expr, sp.exp):
        return 6 + inside if r"\frac" in latex_of_prepared(expr) else 1 + _SCRIPT * inside
    if expr.is_Add or isinstance(expr, sp.Rel | sp.And | sp.Or):
        return inside + 2.5 * (len(expr.args) - 1)
    letters = 0 if isinstance(expr, sp.Tuple) else 1.5 if len(str(entry_of(expr).text)) == 1 else 3
    return letters + inside + len(expr.args) + 1.4
