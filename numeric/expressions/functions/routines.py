"""What the entries build their routines from."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from numeric.expressions.functions.pairs import ROUNDING
from numeric.expressions.nodes import hold_number, primitive

# SciPy gives up, and returns zero, somewhat before float64 does.
_FLOOR = 1e-300
# The exponential of a number with more bits than this before its point would not fit in memory.
HUGE_BITS = 2**14
# Arb's special functions cannot be interrupted, and take seconds at orders beyond this.
LARGEST_ORDER = 5000


class Formula:
    """A routine that is written in simpler functions, so that an array arithmetic runs it with error bounds."""

    def __init__(self, symbols: Sequence[sp.Symbol], build: Callable[[], sp.Expr]) -> None:
        self.symbols, self.build = tuple(symbols), cache(build)

    def __call__(self, arithmetic: Any, *arguments: Any) -> Any:
        return arithmetic.run_formula(self.build(), self.symbols, arguments)


def cases(*branches: tuple[Any, Any]) -> sp.Expr:
    return sp.Piecewise(*branches, evaluate=False)


def hypergeometric_series(above: Sequence[Any], below: Sequence[Any], z: sp.Expr) -> sp.Expr:
    return primitive("series")(len(above), *above, *below, z)


def with_order(function: type) -> Callable[..., sp.Expr]:
    """Reads f(order, x). The order is held, unless SymPy's own evaluation of it is short."""
    return lambda order, x: function(order if order == sp.S.Half else hold_number(order), x)


def scipy_special() -> Any:
    import scipy.special

    return scipy.special


def floored(result: Any, *operands: Any) -> Any:
    """`result` of a positive function, with room for underflow except where an operand is 0 or infinite."""
    low, high = result.span
    if not low > _FLOOR:
        small = result.value <= _FLOOR
        for x in operands:
            small = small & ~(np.isinf(x.value) | ((x.value == 0) & (x.error == 0)))
        floor = small * np.maximum(result.value, 2e-308)
        result.absolute = floor if result.absolute is None else result.absolute + floor
    if high == np.inf:
        result.value = np.where(np.isinf(result.value), np.nan, result.value)[()]
    return result


def probed(function: Callable[..., tuple[Any, Any]]) -> Callable[..., Any]:
    """A function that reports its own error, to which is added what a nudge of each argument shows."""

    def probed(m: Any, *arguments: Any) -> Any:
        places = [x.value for x in arguments]
        value, error = function(*places)
        for k, x in enumerate(arguments):
            if x.relative or x.absolute is not None:
                # Towards zero, which stays within a domain that ends at 1.
                step = 64 * np.maximum(x.error, abs(x.value) * ROUNDING)
                moved = function(*places[:k], x.value - np.copysign(step, x.value), *places[k + 1 :])[0]
                error = error + np.where(x.error == 0, 0, 1.3 * abs(moved - value) * (x.error / step))
        value = np.where(np.isinf(value), np.nan, value)[()]
        exact = (places[-1] == 0) | (places[-1] == 1)
        return type(arguments[0])(value, 0.0, error + np.where((abs(value) < _FLOOR) & ~exact, _FLOOR, 0)[()])

    return probed


def library(name: str, roundings: float, floor: float = 0.0) -> Callable[..., Any]:
    """The float64 routine for a function of NumPy or SciPy that is right to so many roundings of |value| + floor."""

    def function(*arguments: Any) -> tuple[Any, Any]:
        value = (getattr(np, name, None) or getattr(scipy_special(), name))(*arguments)
        return value, (abs(value) + floor) * (roundings * ROUNDING)

    return probed(function)


def exponential(ctx: Any, x: Any) -> Any:
    """At a high precision, mpmath raises e to a large argument by repeated squaring, which takes minutes."""
    if not ctx.isfinite(x) or ctx.mag(x) < 32:
        return ctx.exp(x)
    with ctx.extraprec(ctx.mag(x) + 10):
        doublings = int(x / ctx.ln2)
        rest = x - doublings * ctx.ln2
    return ctx.ldexp(ctx.exp(rest), doublings)
