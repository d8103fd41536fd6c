"""Constants for the array arithmetics, worked out once in mpmath."""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp

from numeric.arithmetic.multiple import GUARD_BITS, MultipleArithmetic, private_context
from numeric.errors import PrecisionError
from numeric.nodes import Alias, Solution
from numeric.program import Constant

_BITS = 160


@lru_cache(maxsize=8192)
def folded(constant: Constant | tuple[int, int] | str) -> tuple[float, float, float] | None:
    """A constant, a fraction or a named number as (high + low) · 2^exponent; None if arrays had better compute it."""
    ctx, arithmetic = private_context(), MultipleArithmetic(_BITS)
    with ctx.workprec(_BITS + GUARD_BITS):
        value: Any
        if isinstance(constant, Constant):
            if _is_slow(constant.expr):
                return None
            try:
                value = constant.run(arithmetic, ())
            except PrecisionError:
                return None
        else:
            value = arithmetic.named(constant) if isinstance(constant, str) else Fraction(*constant)
        value = arithmetic.real(value)
        if arithmetic.lost_bits > _BITS - 100 or arithmetic.underflowed or not ctx.isfinite(value):
            return None
        mantissa, exponent = ctx.frexp(value)
        high = float(mantissa)
        return (high, float(mantissa - high), float(exponent)) if abs(exponent) < 2**52 else None


def _is_slow(expr: sp.Expr) -> bool:
    return expr.has(sp.Integral, sp.Sum, Solution) or any(_is_slow(alias.value) for alias in expr.atoms(Alias))
