"""Integrals, sums, limits, derivatives and evaluation bars, each of which binds a variable."""

from typing import Any

import lark
import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from symbolic.reading.formula import bound_variable
from symbolic.reading.latex.shapes import Builder, Row, factors_of, kind, script
from symbolic.reading.vocabulary import Subs, derivative, limit

_USUAL_VARIABLES = ("t", "u", "v", "w", "x", "y", "z", "s")


def operator(row: Row, factor: Any) -> sp.Expr:
    if kind(factor) == "SERIES":
        return _series(row, factor)
    if len(factor.children) > 1:
        raise InputError("put brackets round what this mark applies to")
    return {"integral": _integral, "limit": _limit, "derivative": _derivative}[kind(factor)](row, factor.children[0])


def _integral(row: Row, node: Any) -> sp.Expr:
    builder, lower, upper = row.builder, script(node, "lower"), script(node, "upper")
    if lower is None or upper is None:
        raise InputError("an integral needs both its limits")
    ends = _only(builder, lower), _only(builder, upper)
    *_, body, name = node.children
    x = bound_variable(str(name), ends)
    if body in (lower, upper):  # The integrand is 1, or follows its differential.
        integrand = builder.binding(x, row.product) if row.waiting else sp.S.One
    else:
        integrand = builder.binding(x, lambda: builder.formula(body))
    return sp.Integral(integrand, (x, *ends))


def _series(row: Row, factor: Any) -> sp.Expr:
    builder, lower, upper = row.builder, script(factor, "lower"), script(factor, "upper")
    name, sign, start = _assignment(lower)
    if name is None or (sign, upper is None) not in (("=", False), (">=", True)):
        raise InputError("write the range as \\sum_{k=0}^{n}")
    ends = builder.formula(start), _only(builder, upper) if upper else sp.oo
    index = bound_variable(name, ends, whole=True)
    term = builder.binding(index, row.product)
    builder.released.append(builder.vocabulary.symbol(name))
    return (sp.Sum if factor.children[0] == "sum" else sp.Product)(term, (index, *ends))


def _limit(row: Row, node: Any) -> sp.Expr:
    builder = row.builder
    name, arrow, target = node.children
    side = str(arrow) or "+-"
    factors = factors_of(target) or []
    if len(factors) == 1 and getattr(factors[0].children[-1], "children", None) in (["+"], ["-"]):
        side = str(factors[0].children.pop().children[0])
    point = builder.formula(target)
    x = builder.vocabulary.tending(str(name), point, side)
    body = builder.binding(x, row.product)
    builder.released.append(builder.vocabulary.symbol(str(name)))
    return limit(body, x, point, side)


def _derivative(row: Row, node: Any) -> sp.Expr:
    builder = row.builder
    x, order = builder.symbol(str(node.children[0])), builder.formula(node.children[1])
    if kind(row.next) != "bracket":
        return derivative(row.product(), x, order)
    if script(row.next, "lower"):  # d/dp [ … ]_{p=0} is the derivative's value there.
        bracket = row.waiting.pop(0)
        return evaluation_bar(builder, derivative(builder.formula(bracket.children[0]), x, order), bracket)
    value = derivative(row.factor(), x, order)
    for later in row.waiting:
        if kind(later) == "AT":
            break
        if isinstance(later, lark.Tree) and any(later.scan_values(lambda token: token == node.children[0])):
            raise builder.source.error("is this inside the derivative? Add brackets", later)
    return value


def evaluation_bar(builder: Builder, value: sp.Expr, factor: Any) -> sp.Expr:
    """[value]_a^b, or value|_{x=a}."""
    lower, upper = script(factor, "lower"), script(factor, "upper")
    if lower is None or len(factor.children) > 2 + bool(upper):
        raise InputError("write an evaluation as |_{x=a} or [ … ]_a^b")
    alone = factors_of(lower.children[0]) or []
    if not upper and len(alone) == 1 and kind(alone[0]) == "bracket" and len(alone[0].children[0].children) > 3:
        return _at_point(value, builder.arguments(alone[0].children[0]))
    name, sign, start = _assignment(lower)
    ends = [builder.formula(start) if sign == "=" else _only(builder, lower)]
    if upper:
        _, upper_sign, end = _assignment(upper)
        ends.append(builder.formula(end) if upper_sign == "=" else _only(builder, upper))
    if name and sign == "=":
        x = builder.symbol(name)
    else:
        candidates = set(unknowns(value)).difference(*map(unknowns, ends))
        new = {symbol for symbol in candidates if symbol.name not in builder.vocabulary}
        x = _single([new, candidates, {symbol for symbol in new or candidates if symbol.name in _USUAL_VARIABLES}])
    if x is None or not x.is_Symbol or (name is None and upper is None):
        raise InputError("which variable takes these values? Name it, as in [ … ]_{x=0}^{x=T}")
    values = [limit(value, x, end) if end.is_infinite else sp.Subs(value, x, end) for end in ends]
    return values[1] - values[0] if upper else values[0]


def _at_point(value: sp.Expr, point: list[sp.Expr]) -> sp.Expr:
    """[∂S(y, z)/∂y]_{(w, w)}."""
    variables = {call.args for call in value.atoms(sp.core.function.AppliedUndef) if len(call.args) == len(point)}
    if len(variables) != 1 or not all(variable.is_Symbol for variable in next(iter(variables))):
        raise InputError("which variables take these values? Name each, as in |_{y=w}")
    return Subs(value, variables.pop(), point)


def variable_of(builder: Builder, value: sp.Expr) -> sp.Symbol:
    """What the prime on a bracket differentiates by."""
    symbols = set(unknowns(value))
    arguments = {symbol for call in value.atoms(sp.core.function.AppliedUndef) for symbol in unknowns(call)}
    found = _single([symbols & set(builder.bound), symbols & {builder.vocabulary.variable}, symbols, arguments])
    if found is None:
        raise InputError("which variable does this prime differentiate by? Write \\frac{d}{dx}")
    return found


def _single(choices: list[set[Any]]) -> sp.Symbol | None:
    return next((choice.pop() for choice in choices if len(choice) == 1), None)


def _only(builder: Builder, mark: Any) -> sp.Expr:
    if len(mark.children) != 1:
        raise builder.source.error("one formula is expected here", mark)
    return builder.formula(mark.children[0])


def _assignment(mark: Any) -> tuple[str | None, str, Any]:
    """The name, sign and value in a script such as k = 0."""
    relation = mark.children[0] if mark is not None and len(mark.children) == 1 else None
    if getattr(relation, "data", "") != "relation" or relation is None or len(relation.children) != 3:
        return None, "", None
    left, sign, value = relation.children
    factors = factors_of(left) or []
    if len(factors) != 1 or kind(factors[0]) != "NAME" or len(factors[0].children) > 1:
        return None, "", None
    return str(factors[0].children[0]), str(sign), value
