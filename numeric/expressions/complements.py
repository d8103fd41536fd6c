"""Finds the terms of a sum that would cancel, such as 1 − exp(x) or Γ(a) − Γ(a, x), and that one function gives whole.

The same is done for the factors of a product that would overflow and underflow.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from numeric.expressions.nodes import release_numbers
from numeric.expressions.registry import entry_of

_MAX_UNROLLED_POWER = 8
_MAX_SPLIT_FACTORS = 4


class PowerLessOne(sp.Function):
    """base^exponent − 1."""


class _Split(NamedTuple):
    """A term, as a constant part and the rest."""

    constant: sp.Expr
    rest: sp.Expr


def without_complements(terms: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Terms with the same sum. Where one is c·(k + g(x)) and another is −c·k, the two are replaced by c·g(x)."""
    left, merged = list(terms), []
    for term in terms:
        splits = _product_splits(term) if any(other.is_Number for other in left) else _splits(term)
        split = next((split for split in splits if -split.constant in left), None) if term in left else None
        if split:
            left.remove(term)
            left.remove(-split.constant)
            merged.append(split.rest)
    return merged + _mixture(left)


def _mixture(terms: list[sp.Expr]) -> list[sp.Expr]:
    """1 − Σ wᵢSᵢ with Σ wᵢ = 1, as Σ wᵢ(1 − Sᵢ)."""
    splits = [next(_splits(term), None) for term in terms]
    found = [split for split in splits if split]
    others = [term for term, split in zip(terms, splits, strict=True) if not split]
    wanted = sp.Add.make_args(-sp.Add(*(split.constant for split in found)))
    if len(found) > 1 and all(term in others for term in wanted):
        return [*(split.rest for split in found), *(term for term in others if term not in wanted)]
    return terms


def _splits(term: sp.Expr) -> Iterator[_Split]:
    factors = sp.Mul.make_args(term)
    for factor in sorted(factors, key=lambda factor: factor.is_Pow):
        for constant, sign, rest in _identities(factor):
            cofactor = sp.Mul(*(other for other in factors if other is not factor))
            yield _Split(cofactor * constant, sign * cofactor * rest)


def _product_splits(term: sp.Expr, depth: int = _MAX_SPLIT_FACTORS) -> Iterator[_Split]:
    """Also splits one factor after another, for a series system: S₁S₂ = 1 − F₁S₂ − F₂."""
    splits = list(_splits(term))
    yield from splits
    for outer in splits[:2] if depth > 1 else ():
        for inner in _product_splits(outer.constant, depth - 1):
            yield _Split(inner.constant, inner.rest + outer.rest)


def _power_less_one(base: sp.Expr, exponent: sp.Expr) -> Iterator[sp.Expr]:
    n = release_numbers(exponent)
    if not n.is_integer:
        if not base.is_negative:
            yield PowerLessOne(base, exponent)
    elif sp.S.One in sp.Add.make_args(base):
        # A whole power keeps clear of logarithms where it can: it is exact in fractions, and its base may be negative.
        if n.is_Integer and abs(n) <= _MAX_UNROLLED_POWER:
            sum_of_powers = sp.Add(*(base**k for k in range(min(n, 0), max(n, 0))), evaluate=False)
            yield sp.sign(n) * sp.UnevaluatedExpr(base - 1) * sp.UnevaluatedExpr(sum_of_powers)
        elif base.is_positive:
            yield PowerLessOne(base, exponent)


def _about_a_constant_power(base: sp.Expr, exponent: sp.Expr) -> list[tuple[sp.Expr, int, sp.Expr]]:
    """α^(1 − S) is α + α(α^−S − 1), which keeps its digits where a survival S is small."""
    whole, rest = exponent.as_coeff_Add()
    if whole != 1 or not rest.has(sp.exp, sp.Pow) or not base.is_positive:
        return []
    return [(base, 1, base * PowerLessOne(base, rest))]


def _identities(f: sp.Expr) -> list[tuple[sp.Expr, int, sp.Expr]]:
    """The ways to write f as constant + sign·rest."""
    if isinstance(f, sp.exp):
        return [(sp.S.One, 1, PowerLessOne(sp.E, f.exp)), *_about_a_constant_power(sp.E, f.exp)]
    if f.is_Pow:
        return [(sp.S.One, 1, rest) for rest in _power_less_one(*f.args)] + _about_a_constant_power(*f.args)
    complements = entry_of(f).complements
    return complements(*f.args) if complements else []


def with_scaled_tails(factors: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Factors with the same product, in which exp(x) and Γ(a, x), each beyond any range for a large x, are one."""
    result = list(factors)
    for factor in factors:
        tail, power = factor.args if factor.is_Pow else (factor, sp.S.One)
        if (scaled := entry_of(tail).scaled) is None or abs(power) != 1:
            continue
        x = tail.args[-1]
        growth = next((f for f in result if isinstance(f, sp.exp) and power * x in sp.Add.make_args(f.exp)), None)
        if growth is not None:
            result = [f for f in result if f is not factor and f is not growth]
            result += sp.Mul.make_args(sp.exp(growth.exp - power * x) * scaled(*tail.args) ** power)
    return result
