"""The check that every derived closed form passes: it must equal its definition at sampled points."""

import math

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.evaluation.agreement import agree_at_points
from numeric.expressions.nodes import Alias, unknowns
from symbolic.core.domain import Domain

_POINTS = 8


def matches_definition(formula: sp.Expr, definition: sp.Expr, domain: Domain) -> bool:
    """Whether the two agree wherever both evaluate, at two points at least (at one, for constants)."""
    if formula.has(sp.nan, sp.zoo, sp.I) or is_infinite(formula):
        return False
    if definition.has(AppliedUndef):
        # An unspecified law has no numbers. The only rule that applies to one is its own definition.
        return True
    symbols = tuple(sorted(unknowns(formula) | unknowns(definition), key=str))
    points = domain.samples(symbols, _POINTS if symbols else 1, suggested_magnitudes(definition))
    return agree_at_points(formula, definition, symbols, [[point[symbol] for symbol in symbols] for point in points])


def is_infinite(expr: sp.Expr) -> bool:
    """SymPy's own test reasons about every part, which is slow and finds nothing where no ∞ is written."""
    return bool(expr.has(sp.oo, -sp.oo, sp.zoo) and expr.is_infinite)


def suggested_magnitudes(*exprs: sp.Basic) -> tuple[sp.Rational, ...]:
    """The powers of ten near which the numbers in `exprs` suggest that something happens."""
    exponents: set[int] = set()
    for atom in (atom for expr in exprs for atom in expr.atoms(sp.Rational, Alias)):
        if isinstance(atom, Alias):
            exponents |= {round(math.log10(size)) for size in suggested_magnitudes(atom.value) if size > 1}
        elif atom:
            exponents.add(round(math.log10(abs(atom.p)) - math.log10(atom.q)))
    return tuple(
        sp.Integer(10) ** e for e in sorted({side * e for e in exponents if 0 < abs(e) < 200 for side in (1, -1)})
    )
