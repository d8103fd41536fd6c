"""The one root of a function that changes sign once on an interval, which may be infinite."""

from collections.abc import Callable
from typing import Any

import numpy as np

from numeric.errors import PrecisionError

_MAX_DOUBLINGS = 24


def bracketed_root(ctx: Any, function: Callable[[Any], Any], lower: Any, upper: Any, bits: int) -> Any | None:
    """In mpmath. The search runs over the whole real line, mapped onto the interval, so every scale is in reach."""

    def point(u: Any) -> Any:
        if ctx.isinf(lower):
            return ctx.sinh(u) if ctx.isinf(upper) else upper - ctx.exp(-u)
        return lower + (ctx.exp(u) if ctx.isinf(upper) else (upper - lower) / (1 + ctx.exp(-u)))

    def at(u: Any) -> Any:
        return function(point(u))

    bracket = _bracket(ctx, at)
    if bracket is None:
        return None
    (a, f_a), (b, f_b) = bracket
    slow = True
    for _ in range(4 * ctx.prec):
        width = abs(b - a)
        tolerance = ctx.ldexp(min(1, max(abs(a), abs(b))) if ctx.isinf(lower) else 1, -bits - 4)
        if width <= tolerance or not f_b:
            return point(b)
        u = (a + b) / 2
        if not (slow or width > 1 or ctx.isinf(f_a - f_b)):
            u = b - f_b * (b - a) / (f_b - f_a)
            u = u if abs(u - b) > tolerance / 2 else b + ctx.sign(a - b) * tolerance / 2
        f_u = at(u)
        progress = abs(f_u) < abs(f_b) / 2
        if f_u * f_b < 0:
            a, f_a = b, f_b
        elif progress:
            f_a *= 1 - f_u / f_b  # Anderson and Björck's remedy for an end that never moves
        b, f_b, slow = u, f_u, not (progress or slow)
    raise PrecisionError("the root of an equation could not be narrowed down")


def _bracket(ctx: Any, at: Callable[[Any], Any]) -> tuple[tuple[Any, Any], tuple[Any, Any]] | None:
    start = ctx.mpf(0.125)
    nearest = dict.fromkeys((1, -1), (start, at(start)))
    for doubling in range(_MAX_DOUBLINGS):
        for direction, (u, value) in list(nearest.items()):
            further = ctx.ldexp(direction, doubling)
            try:
                nearest[direction] = further, at(further)
            except PrecisionError:
                del nearest[direction]
                continue
            if value * nearest[direction][1] <= 0:
                return (u, value), nearest[direction]
    return None


def bisected(sign: Callable[[np.ndarray], np.ndarray], lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """In float64, for arrays: halves the run of floats between the ends. `sign` must be negative below the root."""
    low, high = _ranks(lower), _ranks(upper)
    for _ in range(64):
        middle = (low >> 1) + (high >> 1) + (low & high & 1)
        below = sign(_ranks(middle.view(np.float64)).view(np.float64)) < 0
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return _ranks(high.view(np.float64)).view(np.float64)


def _ranks(x: np.ndarray) -> np.ndarray:
    """Integers in the order of the floats. The map is its own inverse."""
    bits = np.ascontiguousarray(x).view(np.int64)
    return np.where(bits < 0, np.iinfo(np.int64).min - bits, bits)
