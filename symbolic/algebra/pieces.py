"""Functions defined in pieces: where they break, and their one formula on each stretch."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cmp_to_key

import sympy as sp

from numeric.expressions.computed import Computed
from numeric.expressions.nodes import Solution
from symbolic.algebra.solving import positive_roots
from symbolic.core import Domain, Undecided, by_cases

_BRANCHING = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.sign)
_MAX_FORKS = 3
_CLOSED = (sp.Integral, sp.Sum, Solution, Computed)


class Unbroken(Exception):
    """The place where a function changes its formula could not be found."""


@dataclass(frozen=True)
class Section:
    start: sp.Expr
    end: sp.Expr
    formula: sp.Expr


def branching_nodes(expr: sp.Basic, x: sp.Symbol | None = None) -> list[sp.Expr]:
    """The innermost nodes that choose between formulas (by `x`, if given), outside integrals and sums."""
    if isinstance(expr, _CLOSED) or not expr.has(*_BRANCHING):
        return []
    inner = [node for argument in expr.args for node in branching_nodes(argument, x)]
    if inner or not isinstance(expr, _BRANCHING):
        return inner
    return [expr] if x is None or any(c.has(x) for _, c in alternatives(expr)) else []


def alternatives(node: sp.Expr) -> list[tuple[sp.Expr, sp.Basic]]:
    if isinstance(node, sp.Piecewise):
        return [tuple(pair) for pair in node.args]
    if isinstance(node, sp.Abs | sp.sign):
        size = node.args[0] if isinstance(node, sp.Abs) else sp.S.One
        return [(-size, node.args[0] < 0), (size, sp.true)]
    first, rest = node.args[0], node.func(*node.args[1:])
    return [(first, first < rest if isinstance(node, sp.Min) else first > rest), (rest, sp.true)]


def resolve_branches(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """The one formula that `expr` has in `domain`, or Undecided. An equality counts only if the domain fixes it."""
    if isinstance(expr, _CLOSED) or not expr.has(*_BRANCHING):
        return expr
    if isinstance(expr, _BRANCHING):
        chosen = (value for value, condition in alternatives(expr) if _is_true(condition, domain))
        return resolve_branches(next(chosen, sp.nan), domain)
    return expr.func(*(resolve_branches(argument, domain) for argument in expr.args))


def _is_true(condition: sp.Basic, domain: Domain) -> bool:
    if isinstance(condition, sp.ITE | sp.Not):
        condition = condition.to_nnf()
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(_is_true(part, domain) for part in condition.args)
    if not isinstance(condition, sp.Rel):
        return bool(condition)
    if condition.has(sp.oo, -sp.oo) and (sp.oo in condition.args or -sp.oo in condition.args):
        return bool(condition.func(*(side if side.is_infinite else 0 for side in condition.args)))
    gap = resolve_branches(condition.lhs - condition.rhs, domain)
    if isinstance(condition, sp.Eq | sp.Ne):
        return bool(condition.func(0 if domain.sign(gap) == 0 else 1, 0))
    return bool(condition.func(domain.decide(gap, zero_apart=False), 0))


def compare_places(first: sp.Expr, second: sp.Expr, domain: Domain) -> int:
    """The sign of first − second, either of which may be infinite, or Undecided."""
    if first.is_infinite or second.is_infinite:
        return 0 if first == second else 1 if first is sp.oo or second is -sp.oo else -1
    return domain.decide(first - second, zero_apart=False)


def sections(expr: sp.Expr, x: sp.Symbol, start: sp.Expr, end: sp.Expr, domain: Domain) -> list[Section]:
    """`expr` on start < x < end, cut wherever its formula changes. May raise Undecided, or Unbroken."""
    try:
        return [Section(start, end, resolve_branches(expr, domain.assuming(x > start, x < end)))]
    except Undecided as fork:
        if not fork.expr.has(x):
            raise
        switch = fork.expr
    found = positive_roots(switch, x, domain)
    inner = [
        root for root in found or () if compare_places(root, start, domain) > 0 > compare_places(root, end, domain)
    ]
    if not inner:
        if found is None:
            raise Unbroken(f"{switch} = 0 could not be solved")
        # No root inside, so one inner point tells the side; the prover alone could not.
        middle = start + 1 if end is sp.oo else (start + end) / 2
        side = domain.decide(switch.xreplace({x: middle}), zero_apart=False)
        if domain.assuming(side * switch > 0) == domain:
            raise Unbroken(f"the sign of {switch} could not be used")
        return sections(expr, x, start, end, domain.assuming(side * switch > 0))
    cuts = [start, *sorted(inner, key=cmp_to_key(lambda a, b: compare_places(a, b, domain))), end]
    merged: list[Section] = []
    for section in (s for a, b in itertools.pairwise(cuts) for s in sections(expr, x, a, b, domain)):
        if merged and merged[-1].formula == section.formula:
            section = Section(merged.pop().start, section.end, section.formula)
        merged.append(section)
    return merged


def sole_formula(expr: sp.Expr, x: sp.Symbol, start: sp.Expr, end: sp.Expr, domain: Domain) -> sp.Expr | None:
    """The formula of `expr` between `start` and `end`, if it is known to have only one there."""
    try:
        parts = sections(expr, x, start, end, domain)
    except (Undecided, Unbroken):
        return None
    return parts[0].formula if len(parts) == 1 else None


def join_sections(parts: list[Section], x: sp.Symbol) -> sp.Expr:
    """One expression, continuous from the right, whose last section goes on for ever."""
    return sp.Piecewise(*((part.formula, x < part.end) for part in parts[:-1]), (parts[-1].formula, True))


def flatten_pieces(expr: sp.Expr, x: sp.Symbol, domain: Domain, end: sp.Expr = sp.oo) -> sp.Expr:
    """`expr` on 0 < x < end as one table of pieces; or as it is, if its breaks cannot be put in order."""
    if not branching_nodes(expr, x) or expr.has(sp.Eq):
        return expr
    try:
        cases = by_cases(
            lambda part: join_sections(sections(expr, x, sp.S.Zero, end, part), x), domain, forks=_MAX_FORKS
        )
    except (Undecided, Unbroken):
        return expr
    return piecewise_table([(case.result, sp.And(*case.guard)) for case in cases])


def piecewise_rows(expr: sp.Expr) -> list[tuple[sp.Expr, sp.Basic]]:
    return alternatives(expr) if expr.is_Piecewise else [(expr, sp.true)]


def piecewise_table(pairs: list[tuple[sp.Expr, sp.Basic]]) -> sp.Expr:
    """One Piecewise from (value, condition) pairs whose values may be Piecewise themselves."""
    flat = [(value, sp.And(outer, inner)) for values, outer in pairs for value, inner in piecewise_rows(values)]
    return sp.Piecewise(*flat)


def branchwise(
    expr: sp.Expr, work: Callable[[sp.Expr, Domain], sp.Expr], domain: Domain, apart_from: Sequence[sp.Symbol] = ()
) -> sp.Expr:
    """`work` on each formula of `expr`, in the part of `domain` where it applies, as one table.

    A Piecewise that chooses by one of `apart_from` is left in place.
    """
    nodes = [node for node in _tables(expr) if not any(c.has(*apart_from) for _, c in node.args)]
    if not nodes:
        return work(expr, domain)
    pairs = []
    for value, condition in nodes[0].args:
        verdict = domain.holds(condition)
        if verdict is not False:
            part = domain.assuming(condition)
            chosen = part.applied(expr.xreplace({nodes[0]: value}))
            pairs.append((branchwise(chosen, work, part, apart_from), sp.true if verdict else condition))
            if verdict:
                break
            domain = domain.assuming(~condition)
    return piecewise_table(pairs)


def _tables(expr: sp.Basic) -> list[sp.Piecewise]:
    if isinstance(expr, _CLOSED) or not expr.has(sp.Piecewise):
        return []
    return [expr] * isinstance(expr, sp.Piecewise) + [node for argument in expr.args for node in _tables(argument)]


def break_points(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> list[sp.Expr]:
    """The places where `expr` may change its formula, in no order, as far as they can be solved for."""
    tests = {test for node in expr.atoms(*_BRANCHING) for _, c in alternatives(node) for test in c.atoms(sp.Rel)}
    gaps = sorted((test.lhs - test.rhs for test in tests if x in test.free_symbols), key=sp.default_sort_key)
    return list(dict.fromkeys(root for gap in gaps for root in positive_roots(gap, x, domain) or ()))
