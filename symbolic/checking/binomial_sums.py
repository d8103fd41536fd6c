"""Sums of R(i)·C(n, i)·xⁱ up to n, by the binomial theorem. SymPy spends seconds on one, and gives it back."""

from itertools import pairwise

import sympy as sp

from numeric.expressions.nodes import unknowns
from symbolic.core import Domain
from symbolic.core.rational import factor

_MOST_TERMS = 12


def has_binomial_terms(expr: sp.Expr) -> bool:
    return isinstance(expr, sp.Sum) and bool(expr.has(sp.binomial))


def sum_binomial_terms(term: sp.Expr, i: sp.Symbol, lower: sp.Expr, upper: sp.Expr, domain: Domain) -> sp.Expr | None:
    """None if the sum is of another kind. R is rational; its polynomial part is summed, and the rest stays a sum."""
    counts = [part for part in sp.Mul.make_args(term) if isinstance(part, sp.binomial) and i in unknowns(part)]
    if len(counts) != 1:
        return None
    n, shift = counts[0].args[0], counts[0].args[1] - i
    is_whole = n.is_integer and i not in unknowns(n) and (n.is_nonnegative or domain.sign(n) == 1)
    if not (is_whole and shift.is_Integer and upper + shift == n and lower + shift in range(_MOST_TERMS)):
        return None
    parts = sp.Mul.make_args((term / counts[0]).xreplace({i: i - shift}))
    powers = [part for part in parts if i in unknowns(part.as_base_exp()[1])]
    constant, rational = sp.Mul(*(part for part in parts if part not in powers)).as_independent(i, as_Add=False)
    ratio = _common_ratio(powers, i)
    if ratio is None or i in unknowns(constant) or not rational.is_rational_function(i) or factor(1 + ratio) == 0:
        return None
    above, below = rational.as_numer_denom()
    polynomial, remainder = sp.div(above, below, i) if i in unknowns(below) else (rational, sp.S.Zero)
    if not unknowns(rational) <= rational.free_symbols or (degree := max(sp.degree(polynomial, i), 0)) > _MOST_TERMS:
        return None
    geometric = sp.Mul(*powers)
    # The polynomial is Σ Δᵐ·C(i, m), with its differences at 0; and C(n, i)·C(i, m) = C(n, m)·C(n − m, i − m).
    total, values = sp.S.Zero, [polynomial.subs(i, m) for m in range(degree + 1)]
    for m in range(degree + 1):
        total += values[0] * _choose(n, m) * geometric.subs(i, m) * factor(1 + ratio) ** (n - m)
        values = [after - before for before, after in pairwise(values)]
    total -= sum(_choose(n, m) * (polynomial * geometric).subs(i, m) for m in range(lower + shift))
    rest = sp.Sum(remainder / below * sp.binomial(n, i) * geometric, (i, lower + shift, n)) if remainder != 0 else 0
    return constant * (total + rest)


def _common_ratio(powers: list[sp.Expr], i: sp.Symbol) -> sp.Expr | None:
    """Of their product, from one i to the next."""
    ratio = sp.S.One
    for base, exponent in (power.as_base_exp() for power in powers):
        step = exponent.diff(i)
        if i in unknowns(base) | unknowns(step) or step == 0 or not (step.is_integer or base.is_positive):
            return None
        ratio *= base**step
    return ratio


def _choose(n: sp.Expr, m: int) -> sp.Expr:
    return sp.Mul(*((n - k) / (k + 1) for k in range(m)))
