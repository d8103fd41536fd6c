"""Rational functions in FLINT, which cancels and factors them a hundred times faster than SymPy does.

Whatever is not a sum, a product or a whole power counts as a variable of its own.
"""

import math
from functools import lru_cache
from typing import Any

import flint
import sympy as sp

_MAX_POWER = 40
_MAX_TERMS = 5_000


class TooLarge(Exception):
    pass


class Fraction:
    """`expr` in lowest terms, as polynomials `above` and `below` in `variables`. May raise TooLarge."""

    def __init__(self, expr: sp.Expr) -> None:
        self.variables = sorted(_variables(expr), key=_place)
        self._ring = flint.fmpz_mpoly_ctx.get(("x", len(self.variables) or 1), "lex")
        self._one = self._ring.constant(1)
        self._known = {variable: (x, self._one) for variable, x in zip(self.variables, self._ring.gens(), strict=False)}
        self.above, self.below = self._of(expr)

    def _of(self, expr: sp.Expr) -> tuple[Any, Any]:
        if expr not in self._known:
            above, below = self._unreduced(expr)
            if below == 0 or len(above) + len(below) > _MAX_TERMS:
                raise TooLarge
            common = above.gcd(below)
            self._known[expr] = above / common, below / common
        return self._known[expr]

    def _unreduced(self, expr: sp.Expr) -> tuple[Any, Any]:
        if expr.is_Rational:
            return self._one * expr.p, self._one * expr.q
        if expr.is_Pow:
            n = int(expr.exp)
            above, below = self._of(expr.base)[:: 1 if n > 0 else -1]
            if math.comb(max(len(above), len(below)) + abs(n) - 1, abs(n)) > 100 * _MAX_TERMS:
                raise TooLarge
            return above ** abs(n), below ** abs(n)
        above, below = self._of(expr.args[0])
        for top, bottom in map(self._of, expr.args[1:]):
            if len(above) + len(below) > _MAX_TERMS:
                raise TooLarge
            if expr.is_Mul:
                above, below = above * top, below * bottom
            else:
                common = below.gcd(bottom)
                above, below = above * (bottom / common) + top * (below / common), below * (bottom / common)
        return above, below

    def monomial(self, exponents: tuple[int, ...]) -> list[sp.Expr]:
        return [variable ** int(n) for variable, n in zip(self.variables, exponents, strict=False) if n]

    def expression(self, polynomial: Any) -> sp.Expr:
        return sp.Add(*(sp.Mul(int(c), *self.monomial(exponents)) for exponents, c in polynomial.terms()))


def _is_rational_node(expr: sp.Expr) -> bool:
    return expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and abs(expr.exp) <= _MAX_POWER)


@lru_cache(maxsize=16384)
def _variables(expr: sp.Expr) -> frozenset[sp.Expr]:
    if _is_rational_node(expr):
        return frozenset().union(*map(_variables, expr.args))
    return frozenset() if expr.is_Rational else frozenset({expr})


@lru_cache(maxsize=16384)
def _place(variable: sp.Expr) -> tuple[Any, ...]:
    return variable.sort_key()


def irreducibles(polynomial: Any) -> tuple[Any, list[tuple[Any, int]]]:
    """The content of a polynomial of a Fraction, and its factors with their multiplicities."""
    try:
        return polynomial.factor()
    except OverflowError:
        # python-flint 0.9 sorts integer factors by a key that overflows past 2³¹. Over the rationals it does not.
        ring = polynomial.context()
        rational = flint.fmpq_mpoly_ctx.get(ring.names(), "lex").from_dict(polynomial.to_dict())
    parts = []
    for part, n in rational.factor()[1]:
        scale = math.lcm(*(int(c.q) for c in part.coeffs()))
        parts.append((ring.from_dict({key: (c * scale).p for key, c in part.to_dict().items()}).primitive()[1], n))
    return polynomial.leading_coefficient() // math.prod(part.leading_coefficient() ** n for part, n in parts), parts


@lru_cache(maxsize=8192)
def factor(expr: sp.Expr) -> sp.Expr:
    """`expr` as a product of irreducible polynomials, or as it is if they would be too long."""
    try:
        fraction = Fraction(expr)
    except TooLarge:
        return expr
    factors = []
    for polynomial, side in ((fraction.above, 1), (fraction.below, -1)):
        content, parts = irreducibles(polynomial)
        factors += [sp.Integer(int(content)) ** side, *(fraction.expression(p) ** (side * int(n)) for p, n in parts)]
    return sp.Mul(*factors)


def cancel(expr: sp.Expr) -> sp.Expr:
    """`expr` as one multiplied-out numerator over one denominator; as a sum, if that is a single term."""
    above, below = numerator_and_denominator(expr)
    return above / below if below.is_Add else sp.Add(*(term / below for term in sp.Add.make_args(above)))


@lru_cache(maxsize=8192)
def numerator_and_denominator(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    try:
        fraction = Fraction(expr)
    except TooLarge:
        return expr, sp.S.One
    side = 1 if fraction.below.leading_coefficient() > 0 else -1
    return fraction.expression(side * fraction.above), fraction.expression(side * fraction.below)
