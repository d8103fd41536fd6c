"""Fits an equation to a line: repeated parts get names, and long sums are broken between their terms."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from numeric.expressions.registry import entry_of
from symbolic.core import Step
from wearout.rendering.conventions import fraction, ordered_terms, prepare_for_print
from wearout.rendering.formula_latex import latex_of, latex_of_prepared
from wearout.rendering.naming import inner_parts
from wearout.rendering.steps_text import sign_before

_SIGNS = {"=": "=", "≈": r"\approx", "⇔": r"\iff"}
_RELATIONS = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq"}
_WORTH_A_NAME, _SCRIPT, _INDENT = 12, 0.72, 5


@dataclass(frozen=True)
class Row:
    """A line of an equation, as pieces of LaTeX between which a narrow screen may break it again."""

    pieces: tuple[str, ...]
    indent: int = 0


def rows_of(step: Step, width: int) -> list[Row]:
    """The step's equation, names and conditions. `width` counts letters of average width."""
    links = step.equation
    names = _Names(links, width - 2 * _INDENT)
    rows = _broken(links, names, width)
    for index in itertools.count():
        if index == len(names.given):
            break
        meaning, name = list(names.given.items())[index]
        first, *rest = _broken((name, meaning), names, width - _INDENT, defining=meaning)
        rows += [Row((r"\text{with }" + first.pieces[0], *first.pieces[1:]), 1), *rest]
    for index, condition in enumerate(step.conditions):
        rows.append(Row((rf"\text{{{'and' if index else 'where'} }} {latex_of(condition)}",), bool(links)))
    return rows


def _broken(links: tuple[sp.Basic, ...], names: _Names, width: int, defining: sp.Expr | None = None) -> list[Row]:
    signs = ["", *(_SIGNS[sign_before(link)] for link in links[1:])]
    if len(links) == 1 and isinstance(relation := links[0], sp.Rel) and width_of(relation) > width:
        links, signs = relation.args, ["", _RELATIONS.get(relation.rel_op, relation.rel_op)]
    sides = [list(_pieces(names.fitted(link, defining), sign)) for link, sign in zip(links, signs, strict=False)]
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


class _Names:
    """The names given within one step. A part that holds an integration variable is named as a function of it."""

    def __init__(self, links: tuple[sp.Basic, ...], width: int) -> None:
        self.width = width
        self.given: dict[sp.Expr, sp.Expr] = {}
        nodes = [node for link in links for node in sp.preorder_traversal(link)]
        self.bound = {x for node in nodes if isinstance(node, sp.Expr) for x in getattr(node, "bound_symbols", ())}
        taken = {node.name for node in nodes if node.is_Symbol}
        self.free = (name for index in itertools.count(1) if (name := f"A_{index}") not in taken)

    def fitted(self, link: sp.Basic, defining: sp.Expr | None = None) -> sp.Basic:
        if not isinstance(link, sp.Expr) or width_of(link) <= self.width:
            return link
        link = link.xreplace({part: name for part, name in self.given.items() if part != defining and part != link})
        for choose in (self._most_repeated, self._too_wide):
            while width_of(link) > self.width and (part := choose(link)) is not None:
                if (shorter := link.xreplace({part: self._name(part)})) == link:
                    del self.given[part]
                    break
                link = shorter
        return link

    def _name(self, part: sp.Expr) -> sp.Expr:
        if part not in self.given:
            variables, name = sorted(part.free_symbols & self.bound, key=str), next(self.free)
            self.given[part] = sp.Function(name)(*variables) if variables else sp.Symbol(name)
        return self.given[part]

    def _most_repeated(self, link: sp.Expr) -> sp.Expr | None:
        counts = Counter(inner_parts(link))
        repeated = [part for part, count in counts.items() if count > 1 and width_of(part) >= _WORTH_A_NAME]
        return max(repeated, key=lambda part: (counts[part] - 1) * width_of(part), default=None)

    def _too_wide(self, link: sp.Expr) -> sp.Expr | None:
        """The widest sum or function inside a term that does not fit by itself."""
        for term in sp.Add.make_args(link):
            if width_of(term) > self.width:
                rows = [value for value, _ in term.args] if term.is_Piecewise else []
                parts = rows or [part for part in inner_parts(term) if not (part.is_Mul or part.is_Pow)]
                return max((part for part in parts if width_of(part) >= _WORTH_A_NAME), key=width_of, default=None)
        return None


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
