"""Sums of polynomials times geometric terms, in closed form."""

from collections import defaultdict

import sympy as sp

from numeric.expressions.nodes import outermost, release_numbers
from symbolic.algebra import distribute, power_table, safe_power, substitute, tidy
from symbolic.core import Domain

_LONGEST_UNROLLED, _HIGHEST_DEGREE = 6, 6


def geometric_parts(expr: sp.Expr, n: sp.Symbol) -> dict[sp.Expr, sp.Expr] | None:
    """`expr` as Σ polynomial(n)·ratioⁿ, by ratio; None if it has no such form."""
    parts: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in distribute(expr):
        ratio = polynomial = sp.S.One
        for base, exponent in power_table(term, Domain()).items():
            slope = sp.expand(exponent).diff(n)
            if slope.has(n) or (
                base.has(n)
                and not (
                    slope == 0
                    and base.is_polynomial(n)
                    and release_numbers(exponent).is_Integer
                    and release_numbers(exponent) >= 0
                )
            ):
                return None
            ratio *= safe_power(base, slope)
            polynomial *= (
                base ** release_numbers(exponent)
                if base.has(n)
                else safe_power(base, sp.expand(exponent).xreplace({n: sp.S.Zero}))
            )
        parts[ratio] += polynomial
    return parts if all(sp.degree(part, n) <= _HIGHEST_DEGREE for part in parts.values()) else None


def falling_factorials(polynomial: sp.Expr, n: sp.Symbol) -> list[sp.Expr]:
    """The weights of 1, n, n(n − 1), … in a polynomial: its differences at 0, as in Newton's formula."""
    weights = []
    while (polynomial := sp.expand(polynomial)) != 0:
        weights.append(polynomial.xreplace({n: sp.S.Zero}))
        polynomial = (polynomial.xreplace({n: n + 1}) - polynomial) / len(weights)
    return weights


def close_sums(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """With each sum in closed form where it is short, or geometric with a ratio that is known not to be 1."""
    return expr.replace(lambda node: isinstance(node, sp.Sum), lambda node: _closed(node, domain))


def _closed(total: sp.Sum, domain: Domain) -> sp.Expr:
    body, n, low, high = outermost(total)
    if (count := high - low + 1).is_Integer and count <= _LONGEST_UNROLLED:
        return sp.Add(*(substitute(body, {n: low + k}) for k in range(count)))
    if body.has(sp.Piecewise, sp.Integral, sp.Sum) or (parts := geometric_parts(body, n)) is None:
        return total
    z, value = sp.Dummy(positive=True), sp.S.Zero
    for ratio, polynomial in parts.items():
        if high is sp.oo and (ratio == 1 or domain.sign(1 - ratio) != 1):
            return total
        for order, weight in enumerate(falling_factorials(polynomial, n)):
            if ratio == 1:
                # A falling factorial is the difference of the next one.
                value += (
                    weight
                    * (sp.expand_func(sp.ff(high + 1, order + 1)) - sp.expand_func(sp.ff(low, order + 1)))
                    / (order + 1)
                )
            else:
                plain = (z**low - (0 if high is sp.oo else z ** (high + 1))) / (1 - z)
                value += weight * substitute(z**order * plain.diff(z, order), {z: ratio})
    return tidy(value, domain)
