"""Inverts a rational Laplace transform: each pole gives the residue of exp(s·t) times the transform there."""

from typing import NamedTuple

import sympy as sp

from numeric.expressions.nodes import release_numbers
from numeric.renewal.pole_sum import PoleSum
from symbolic.algebra import distribute, exponential_term, power_transform
from symbolic.core import Domain, t

MAX_DEGREE = 12


class Residue(NamedTuple):
    """`words` hold `place` as {0}."""

    words: str
    place: sp.Basic
    value: sp.Expr


def rational_transform(density: sp.Expr, s: sp.Symbol) -> sp.Expr | None:
    """The transform of a sum of terms c·tⁿ·exp(−k·t), each of which gives c·n!/(s + k)ⁿ⁺¹. None for any other."""
    if density.has(sp.Piecewise, sp.Integral, sp.Sum):
        return None
    total = sp.S.Zero
    for term in distribute(release_numbers(density)):
        factors = sp.Mul.make_args(term)
        exponent = sp.Add(*(factor.exp for factor in factors if isinstance(factor, sp.exp)))
        rate, polynomial = -exponent.diff(t), sp.Mul(*(f for f in factors if not isinstance(f, sp.exp))).as_poly(t)
        if rate == 0 or rate.has(t) or polynomial is None or polynomial.degree() >= MAX_DEGREE:
            return None
        for (n,), coefficient in polynomial.terms():
            total += coefficient * sp.exp(exponent.subs(t, 0)) * power_transform(n, s + rate)
    return total


def residues(top: sp.Expr, bottom: sp.Expr, s: sp.Symbol, domain: Domain) -> list[Residue] | None:
    """One for each factor of the polynomial `bottom`. None past the limits of this method."""
    if sp.degree(bottom, s) > MAX_DEGREE + 1:
        return None
    pairs = [factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(bottom)) if factor.has(s)]
    found = []
    for base, order in sorted(pairs, key=lambda pair: (pair[0] != s, sp.degree(pair[0], s))):
        factor, rest = sp.Poly(base, s), top / sp.cancel(bottom / base**order)
        if factor.degree() > 1 and order > 1:
            return None
        found.append(
            _one_pole(rest, factor, order, s, domain) if factor.degree() == 1 else _several(rest, factor, s, domain)
        )
    return found


def in_positive_factors(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """`expr` factored, with (1 − p) in place of −(p − 1)."""
    sign, factors = sp.S.One, []
    for base, power in (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(expr))):
        if base.is_Add and power.is_Integer and domain.sign(base) == -1:
            sign, base = sign * (-1) ** power, -base
        factors.append(base**power)
    return sp.Mul(sign, *factors)


def _one_pole(rest: sp.Expr, factor: sp.Poly, order: int, s: sp.Symbol, domain: Domain) -> Residue:
    """Leibniz's rule on the derivative of order − 1 of rest·exp(s·t)."""
    pole, value = sp.factor(-factor.nth(0) / factor.nth(1)), sp.S.Zero
    for k in range(order):
        coefficient = rest.diff(s, k).subs(s, pole) / factor.nth(1) ** order * exponential_term(1, k)
        value += in_positive_factors(coefficient, domain) * exponential_term(t, order - 1 - k)
    kind = {1: "A simple pole", 2: "A double pole"}.get(order, f"A pole of order {order}")
    return Residue(
        f"{kind} at {{0}}:", sp.Eq(s, pole, evaluate=False), value * sp.exp(in_positive_factors(pole * t, domain))
    )


def _several(rest: sp.Expr, factor: sp.Poly, s: sp.Symbol, domain: Domain) -> Residue:
    above, below = sp.fraction(sp.together(rest))
    polynomial, row = factor.as_expr(), factor.all_coeffs()
    # At a root of the factor, a rational function equals a polynomial of lower degree.
    top = sp.Poly(sp.rem(sp.expand(above * sp.invert(below, polynomial, s)), polynomial, s), s)
    place = sp.Eq(sp.collect(polynomial, s), 0, evaluate=False)
    if len(row) == 3:
        a, b, c = row
        centre, square = sp.factor(-b / (2 * a)), sp.factor((b**2 - 4 * a * c) / (4 * a**2))
        even, odd = sp.factor(top.nth(1) / a), sp.factor(top.as_expr().subs(s, centre) / a)
        if (sign := domain.sign(square)) == -1:
            w = sp.sqrt(-square)
            waves = even * sp.cos(w * t) + odd / w * sp.sin(w * t)
            return Residue("Two conjugate poles, where {0}:", place, sp.exp(centre * t) * waves)
        if sign == 1:
            w = sp.sqrt(square)
            decays = ((even + k * odd / w) / 2 * sp.exp((centre + k * w) * t) for k in (1, -1))
            return Residue("Two real poles, where {0}:", place, sp.Add(*decays))
    return Residue("Simple poles where {0}:", place, PoleSum(t, [*map(sp.factor, top.all_coeffs())], row))
