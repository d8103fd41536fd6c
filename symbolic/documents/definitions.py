"""Names that a document defines, and what it later says that they are."""

from __future__ import annotations

import re
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.expressions.random_times import Statistic
from symbolic.checking.declarations import head_of
from symbolic.checking.scope import names_in
from symbolic.checking.subscripts import split_name
from symbolic.checking.verdict import DEFINES
from symbolic.documents.findings import Finding
from symbolic.documents.knowledge import BY_CUSTOM, Definition, Knowledge
from symbolic.documents.links import Link, Side, Trial
from symbolic.documents.meanings import Reading, shown, statistic_key
from symbolic.documents.passages import Place


def defined_name(side: Side) -> tuple[str, tuple[str, ...]] | None:
    """The name that a side could define, and its variables."""
    expr = side.expr
    if expr is None:
        head = head_of(side.text)
        return (f"{head.name}{'()' * bool(head.arguments)}", tuple(map(str, head.arguments))) if head else None
    if expr.is_Symbol:
        return expr.name, ()
    if isinstance(expr, AppliedUndef) and all(x.is_Symbol for x in expr.args) and len(set(expr.args)) == len(expr.args):
        return f"{expr.name}()", tuple(x.name for x in expr.args)
    return None


def new_name(known: Knowledge, head: Side | None, link: Link | None = None) -> tuple[str, tuple[str, ...]] | None:
    if head is None or (name := defined_name(head)) is None:
        return None
    if name[0].endswith("()") and known.role_of(name[0][:-2], is_head=True):
        return None
    before = known.definitions.get(name[0])
    is_known = before is not None and before.body is not None and not before.is_value
    if link is not None and name[0].removesuffix("()") in names_in(link.right.expr):
        return None
    return None if is_known and link is not None else name


def define(
    known: Knowledge, name: str, variables: tuple[str, ...], body: sp.Expr | None, place: Place, is_value: bool = False
) -> None:
    stem, indices = split_name(name)
    if not variables and body is not None and len(indices) == 1 and indices[0].is_Symbol and not is_value:
        if indices[0].name in Reading(known, {}).reach(body) and indices[0].name in "ijknxt":
            name, variables = f"{stem}_()", (indices[0].name,)
    if re.match("[Ll](?!ambda)|ell", name):  # A likelihood is written with its arguments or without.
        known.definitions.pop(name.removesuffix("()") if variables else f"{name}()", None)
    known.definitions[name] = Definition(variables, body, place, is_value=is_value)
    known.affirm(place)


def as_definition(known: Knowledge, name: tuple[str, tuple[str, ...]], link: Link) -> Finding:
    body = link.right.expr
    is_parameter = any(name[0] in law.parameters for law in known.laws.values())
    is_value = not name[1] and (
        not names_in(body) or link.is_derived or name[0] in "txy" or (is_parameter and link.cues.is_hypothetical)
    )
    define(known, *name, body, link.place, is_value)
    return Finding.defining(link, f"it {'gives a value to' if is_value else 'defines'} {shown(link.left.expr)}")


def believe(known: Knowledge, head: Side, value: sp.Expr, place: Place) -> None:
    """A slip is blamed once, so what follows from the last formula of a chain is right too."""
    name = defined_name(head)
    if isinstance(head.expr, Statistic) and not value.has(head.expr):
        key, letters = statistic_key(head.expr)
        known.beliefs[key] = Definition(letters, value, place)
        known.affirm(place)
    elif name is None or name[0].removesuffix("()") in names_in(value):
        return
    elif name[0] in known.definitions and known.definitions[name[0]].variables == name[1]:
        known.definitions[name[0]] = replace(known.definitions[name[0]], outcome=value)
    elif name[1] and name[1][0] in names_in(value):
        known.beliefs[name[0]] = Definition(name[1], value, place)
        known.affirm(place)


def is_redefined(
    known: Knowledge, name: tuple[str, tuple[str, ...]], trial: Trial, doubt: tuple[str, str] | None
) -> bool:
    is_by_custom = known.definitions[name[0]].place == BY_CUSTOM
    if name[1] and not set(name[1]) & set(names_in(trial.link.right.expr)) and doubt and doubt[0] == DEFINES:
        return trial.link.cues.introduces
    is_general = is_by_custom and trial.link.right.expr.has(AppliedUndef, Statistic) and not name[1]
    if doubt is not None or is_general or trial.link.cues.introduces or trial.link.cues.varies:
        return True
    # One explicit formula after another is a second case; after a definition by an operator, it is its value.
    body = known.definitions[name[0]].body
    return (
        not is_by_custom
        and body is not None
        and not body.has(sp.Integral, sp.Sum, sp.Product, sp.Derivative, AppliedUndef, Statistic)
    )
