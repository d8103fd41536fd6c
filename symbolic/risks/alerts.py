"""What the alert-delay model needs to know of a typed alert function g: its range, its pieces and its inverse."""

from collections.abc import Iterator

import sympy as sp

from numeric.expressions.nodes import Solution, unknowns
from symbolic.algebra import alternatives, branching_nodes, piecewise_rows, positive_roots, substitute, tidy
from symbolic.asymptotics import limit
from symbolic.core import Domain, matches_definition, t
from symbolic.modelling import Requirement
from symbolic.trends.courses import prove_by_cases, prove_course

OUT_OF_RANGE = "the 'alert' must come between 0 and the failure: 0 ≤ alert(t) ≤ t"


def formulas(g: sp.Expr) -> list[sp.Expr]:
    """Every formula that g takes somewhere."""
    nodes = branching_nodes(g, t)
    if not nodes:
        return [g]
    return [found for value, _ in alternatives(nodes[0]) for found in formulas(g.xreplace({nodes[0]: value}))]


def is_linear_in_pieces(g: sp.Expr) -> bool:
    return not any(piece.diff(t).has(t) for piece in formulas(g))


def is_flat_somewhere(g: sp.Expr) -> bool:
    return not all(piece.has(t) for piece in formulas(g))


def bounds_on_parameters(g: sp.Expr) -> Iterator[Requirement]:
    """g(t)/t must not pass 1 at either end, which tells the derivation that p ≤ 1 in g = p·min(t, a)."""
    for end, side in ((0, 1), (sp.oo, -1)):
        share = limit(g / t, t, end, side=side)
        if share is not None and share.is_finite is not False and unknowns(share) and len(piecewise_rows(share)) == 1:
            yield Requirement(sp.Le(share, 1, evaluate=False), OUT_OF_RANGE)


def rises_without_jumps(g: sp.Expr, domain: Domain) -> bool:
    """Whether g is proved to be continuous and never to fall."""

    def rises(depth: int, part: Domain) -> bool | None:
        course = prove_course(g, t, sp.S.Zero, sp.oo, part, depth, is_finite=True)
        return all(each.pattern in [(0,), *[(1,)] * (each.start != each.end)] for each in course) if course else None

    return all(case.result for case in prove_by_cases(rises, domain))


def inverse(g: sp.Expr, level: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr:
    """The x at which the monotone g(x) equals `level`: a formula if one gives back every t, else the equation."""
    value = sp.Dummy("level", positive=True)
    for root in (positive_roots(g - value, t, domain) or ()) if not branching_nodes(g, t) else ():
        if matches_definition(substitute(root, {value: g}), t, domain):
            return tidy(substitute(root, {value: level}), domain)
    return Solution(substitute(g, {t: x}) - level, x, 0, sp.oo)
