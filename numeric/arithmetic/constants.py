"""Constants for the array arithmetics, worked out once in mpmath."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp

from numeric.arithmetic.context import GUARD_BITS, private_context
from numeric.arithmetic.multiple import MultipleArithmetic
from numeric.errors import PrecisionError
from numeric.expressions.computed import Computed
from numeric.expressions.nodes import Alias, Solution
from numeric.expressions.program import Constant

_BITS = 110


@lru_cache(maxsize=8192)
def fold_constant(
    constant: Constant | tuple[int, int] | str, patiently: bool = False
) -> tuple[float, float, float] | None:
    """A constant, a fraction or a named number as (high + low) · 2^exponent; None if arrays had better compute it.

    Roots, sums and integrals take a while, and are worked out only `patiently`.
    """
    if isinstance(constant, Constant) and _is_slow(constant.expr) != patiently:
        return None
    ctx = private_context()
    try:
        rough, value = (_value(constant, bits) for bits in (_BITS, _BITS + 24))
    except PrecisionError:
        return None
    with ctx.workprec(2 * _BITS):
        if not ctx.isfinite(value) or abs(value - rough) > ctx.ldexp(abs(value), 6 - _BITS):
            return None
        mantissa, exponent = ctx.frexp(value)
        high = float(mantissa)
        return (high, float(mantissa - high), float(exponent)) if abs(exponent) < 2**52 else None


def _value(constant: Constant | tuple[int, int] | str, bits: int) -> Any:
    arithmetic = MultipleArithmetic(bits)
    with arithmetic.ctx.workprec(bits + GUARD_BITS):
        if isinstance(constant, tuple):
            return arithmetic.real(Fraction(*constant))
        value = arithmetic.named(constant) if isinstance(constant, str) else arithmetic.constant(constant)
        return arithmetic.ctx.nan if arithmetic.underflowed else arithmetic.real(value)


def _is_slow(expr: sp.Expr) -> bool:
    return expr.has(sp.Integral, sp.Sum, Solution, Computed) or any(
        _is_slow(alias.value) for alias in expr.atoms(Alias)
    )
