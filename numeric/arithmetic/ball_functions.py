"""Calls of the special functions on Arb balls, and the bridge between Arb and mpmath."""

from fractions import Fraction
from typing import Any

import flint
import mpmath
from flint import arb, fmpq

from numeric.arithmetic.arb_precision import arb_precision
from numeric.arithmetic.context import FAILURES, private_context
from numeric.expressions.functions.routines import LARGEST_ORDER
from numeric.expressions.registry import Special, Trait


def to_ball(x: Any) -> Any:
    """A fraction, rounded, or an mpmath number, exactly."""
    if type(x) is Fraction:
        return arb(fmpq(x.numerator, x.denominator))
    sign, mantissa, exponent, _ = x._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent))) if mantissa else arb(float(x))


def centre(ball: Any) -> Any:
    """The centre of a ball in mpmath, exactly."""
    ctx, middle = private_context(), ball.mid()
    if not middle.is_finite():
        return ctx.mpf(float(middle))
    return ctx.make_mpf(mpmath.libmp.from_man_exp(*map(int, middle.man_exp())))


def is_infinite(x: Any) -> bool:
    return not x.is_finite() and abs(float(x.mid())) == float("inf") and x.rad().is_finite()


def at_points(entry: Special, points: list[Any], bits: int) -> Any | None:
    """A function of exact numbers, to `bits` bits; None where Arb does not get there."""
    if not all(abs(order) < LARGEST_ORDER for order in points[:-1]) or not points[-1].is_finite():
        return None
    if entry.arb_stalls and entry.arb_stalls(bits, *points):
        return None
    for precision in (bits + 30, 2 * bits + 100, 4 * bits + 1000):
        with arb_precision(precision):
            value = entry.in_arb(*points)
        if value.is_finite() and value.rel_accuracy_bits() >= bits:
            return value
    return None


def call_on_balls(entry: Special, arguments: tuple[Any, ...]) -> Any:
    if entry.takes_balls:
        value = entry.in_arb(*arguments)
        if value.is_finite() or not any(map(is_infinite, arguments)):
            return value
    if not all(x.is_finite() or is_infinite(x) for x in arguments):
        return arb.nan()
    value = _at_centres(entry, arguments)
    if all(x.rad().is_zero() for x in arguments):
        return value
    if entry.spread and arguments[-1] > 0 and (share := entry.spread(*arguments)) < 0.01:
        return value * arb(1, 2 * share)
    # Unequal steps, so that the effects of two arguments do not cancel.
    moved = [
        x.mid() - x.mid().sgn() * x.rad() * 4 ** (k + 1) + x.rad() * x.mid().is_zero() for k, x in enumerate(arguments)
    ]
    return value + arb(0, (_at_centres(entry, moved) - value).abs_upper())


def _at_centres(entry: Special, arguments: Any) -> Any:
    bits, points = flint.ctx.prec, [x.mid() for x in arguments]
    if entry.has(Trait.DELICATE) and (value := at_points(entry, points, bits - 10)) is not None:
        return value
    ctx = private_context()
    with ctx.workprec(bits):
        try:
            found = entry.in_mpmath(ctx, *map(centre, points))
        except FAILURES:
            return arb.nan()
    return to_ball(found) * arb(1, arb((1, 10 - bits))) if type(found) is ctx.mpf else arb.nan()
