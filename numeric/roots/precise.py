"""One root in mpmath, to any number of digits: sought on a whole interval, or polished from a float."""

from collections.abc import Callable
from typing import Any

from numeric.errors import PrecisionError

_MAX_DOUBLINGS = 24
_MAX_SECANT_STEPS = 40


def bracketed_root(ctx: Any, function: Callable[[Any], Any], lower: Any, upper: Any, bits: int) -> Any | None:
    """The search runs over the whole real line, mapped onto the interval, so every scale is in reach."""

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


def polish_by_secants(
    ctx: Any, gap: Callable[[Any], Any], start: Any, error: float, digits: int, working: int
) -> Any | None:
    """The root of a rising `gap` that is right to `working` decimals. None if no change of sign confirms it."""
    width, noise = ctx.mpf(10) ** -digits / 2, ctx.mpf(10) ** -working
    before, x = start * (1 - min(max(error, 1e-13), 0.01)), start
    gap_before, step = gap(before), x - before
    for _ in range(_MAX_SECANT_STEPS):
        gap_here = gap(x)
        if gap_here == gap_before:
            return None
        last, step = step, gap_here * (before - x) / (gap_here - gap_before)
        before, gap_before, x = x, gap_here, x + step
        if not start / 2 < x < 2 * start:
            return None
        if abs(step * last) < width * x**2 / 1000 and gap(x * (1 - width)) < -noise and gap(x * (1 + width)) > noise:
            return x
        if abs(step) < width * x / 1000:
            return None
    return None
