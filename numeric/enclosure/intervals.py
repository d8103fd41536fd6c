"""Intervals with exact Arb ends. A ball cannot be unbounded, and a wide one forgets that it is positive."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from flint import arb

INF = math.inf
# Arb gives up on the exponential of a larger number.
_FARTHEST = arb(2**60)


class Interval(NamedTuple):
    """An infinite end is a float. With `nonzero`, an end at 0 is approached but never reached."""

    low: Any
    high: Any
    nonzero: bool = False

    @classmethod
    def of(cls, ball: Any) -> Interval:
        return cls(down(ball), up(ball))

    @classmethod
    def between(cls, low: float, high: float, nonzero: bool = False) -> Interval:
        return cls(
            low if math.isinf(low) else arb(low), high if math.isinf(high) else arb(high), nonzero and low != high
        )

    @property
    def is_bounded(self) -> bool:
        return type(self.low) is type(self.high) is arb

    @property
    def ball(self) -> Any:
        return self.low.union(self.high) if self.is_bounded else arb.nan()

    @property
    def sign(self) -> int:
        """±1 if every value has that sign, and else 0."""
        if self.low > 0 or (self.nonzero and self.low >= 0):
            return 1
        return -1 if self.high < 0 or (self.nonzero and self.high <= 0) else 0

    @property
    def is_zero(self) -> bool:
        return bool(self.low == 0 == self.high)


WHOLE, ZERO, ONE = Interval(-INF, INF), Interval(arb(0), arb(0)), Interval(arb(1), arb(1))
POSITIVE = Interval(arb(0), INF, True)


def down(ball: Any) -> Any:
    return ball.lower() if ball.is_finite() else -INF


def up(ball: Any) -> Any:
    return ball.upper() if ball.is_finite() else INF


def hull(first: Interval, second: Interval) -> Interval:
    return Interval(min(first.low, second.low), max(first.high, second.high), first.sign == second.sign != 0)


def meet(first: Interval, second: Interval) -> Interval:
    """What two enclosures of one value leave."""
    return Interval(max(first.low, second.low), min(first.high, second.high), first.nonzero or second.nonzero)


def negate(x: Interval) -> Interval:
    # Arb rounds a negation, unless it is told not to.
    low, high = (-end if type(end) is float else end.neg(exact=True) for end in (x.high, x.low))
    return Interval(low, high, x.nonzero)


def add(x: Interval, y: Interval) -> Interval:
    low = down(x.low + y.low) if type(x.low) is type(y.low) is arb else -INF
    high = up(x.high + y.high) if type(x.high) is type(y.high) is arb else INF
    one_sided = (x.nonzero or y.nonzero) and ((x.low >= 0 and y.low >= 0) or (x.high <= 0 and y.high <= 0))
    return Interval(low, high, one_sided)


def _product(a: Any, b: Any, rounded: Callable[[Any], Any]) -> Any:
    if type(a) is type(b) is arb:
        return rounded(a * b)
    # An infinite end is never reached, so zero times it is zero.
    return ZERO.low if a == 0 or b == 0 else INF if (a > 0) == (b > 0) else -INF


def multiply(x: Interval, y: Interval) -> Interval:
    (a, b, _), (c, d, _) = x, y
    if not a >= 0 and not b <= 0:
        a, b, c, d = c, d, a, b
    if a >= 0:
        low, high = _product(a if c >= 0 else b, c, down), _product(b if d >= 0 else a, d, up)
    elif b <= 0:
        low, high = _product(a if d >= 0 else b, d, down), _product(b if c >= 0 else a, c, up)
    else:
        low, high = min(_product(a, d, down), _product(b, c, down)), max(_product(a, c, up), _product(b, d, up))
    return Interval(low, high, (x.nonzero or y.nonzero) and bool(x.sign and y.sign))


def invert(x: Interval) -> Interval:
    """1/x wherever x is not 0."""
    if x.is_zero or x.low < 0 < x.high:
        return WHOLE
    if x.low < 0:
        return negate(invert(negate(x)))
    return Interval(ZERO.low if x.high == INF else down(1 / x.high), INF if x.low == 0 else up(1 / x.low), True)


def size(x: Interval) -> Interval:
    if x.low < 0 < x.high:
        return Interval(ZERO.low, max(x.high, negate(x).high), x.nonzero)
    return negate(x) if x.low < 0 else x


def exp(x: Interval, less_one: bool = False) -> Interval:
    function, floor = (arb.expm1, arb(-1)) if less_one else (arb.exp, ZERO.low)
    low = floor if x.low < -_FARTHEST else max(floor, down(function(min(x.low, _FARTHEST))))
    high = INF if x.high > _FARTHEST else up(function(max(x.high, -_FARTHEST)))
    return Interval(low, high, x.nonzero or not less_one)


def log(x: Interval, plus_one: bool = False) -> Interval:
    """The logarithm of x, or of 1 + x, wherever that is positive."""
    function = arb.log1p if plus_one else arb.log
    low, high = (
        end if type(end) is float else rounded(function(end)) for end, rounded in ((x.low, down), (x.high, up))
    )
    return Interval(low, high, x.nonzero and plus_one)


def whole_power(x: Interval, n: int) -> Interval:
    if n <= 0:
        return invert(whole_power(x, -n)) if n else ONE
    base = x if n % 2 else size(x)
    ends = (end if type(end) is float else rounded(end**n) for end, rounded in ((base.low, down), (base.high, up)))
    return Interval(next(ends), next(ends), x.nonzero)


def split_point(low: float, high: float, scale: float = 1.0) -> float:
    """Where to halve an interval, which may reach 0 or ∞: by its logarithm if it is wide, and ever faster in a tail."""
    if low < 0:
        return 0.0 if high > 0 else -split_point(-high, -low, scale)
    if high == math.inf:
        return scale if low < scale / 2 else min(low * max(2, low / scale), 1e300)
    if low == 0:
        return scale if high > 2 * scale else max(high * min(0.5, high / scale), 1e-300)
    return math.sqrt(low) * math.sqrt(high) if high > 2 * low else (low + high) / 2
