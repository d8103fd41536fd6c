"""Integrals with a proved error: a Taylor polynomial on each panel, and the range of its next coefficient."""

from __future__ import annotations

import bisect
import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import arb, arb_series

from numeric.arithmetic.ball_functions import to_ball
from numeric.enclosure.intervals import (
    INF,
    POSITIVE,
    WHOLE,
    ZERO,
    Interval,
    add,
    hull,
    meet,
    multiply,
    negate,
    split_point,
)
from numeric.enclosure.tails import Growth, TailArithmetic, in_simpler_functions
from numeric.errors import PrecisionError
from numeric.expressions.program import Constant, Integrand, Program
from numeric.expressions.registry import FUNCTIONS

_TERMS = 10
_TOLERANCE = 1e-14
_MOST_PANELS, _MOST_DOUBLINGS = 400, 60


class NoSeries(PrecisionError):
    """The integrand holds a special function whose integral cannot be enclosed closely."""


class _Rough(Exception):
    """The integrand may not be smooth on this panel."""


class _TaylorArithmetic:
    """Runs a program on Taylor series in x, whose coefficients are balls."""

    def number(self, value: Fraction) -> Any:
        return to_ball(value)

    def constant(self, constant: Constant) -> Any:
        return constant.run(self, ())

    def named(self, name: str) -> Any:
        return getattr(arb, name if name == "pi" else f"const_{name}")()

    def add(self, *terms: Any) -> Any:
        return reduce(operator.add, terms)

    def beside(self, root: Any, anchor: Any, offset: Any) -> Any:
        return anchor - root + offset

    def mul(self, above: Sequence[Any], below: Sequence[Any]) -> Any:
        return reduce(operator.mul, [*above, *(1 / self._nonzero(factor) for factor in below)])

    def pow(self, base: Any, exponent: Any) -> Any:
        if type(exponent) is arb and exponent.is_integer() and 0 < exponent < 10:
            return self.mul([base] * int(float(exponent)), [])
        if type(exponent) is arb and exponent.is_integer():
            return self._nonzero(base) ** exponent
        return (exponent * self.log(base)).exp()

    def exp(self, x: Any) -> Any:
        return x.exp()

    def expm1(self, x: Any) -> Any:
        return x.exp() - 1

    def log(self, x: Any) -> Any:
        return self._nonzero(x).log()

    def log1p(self, x: Any) -> Any:
        return self.log(1 + x)

    def log_of_either(self, x: Any, _: Any) -> Any:
        return self.log(x)

    def call(self, name: str, *arguments: Any) -> Any:
        *orders, z = arguments
        if name == "Abs":
            return z * self.compare(z, 0)
        if name not in FUNCTIONS:
            raise _Rough
        if not orders and (formula := in_simpler_functions(name)):
            return formula(self, [z])
        routine = FUNCTIONS[name].taylor or (None if orders else getattr(arb_series, name, None))
        if routine is None and orders:
            # Ranges alone would use up the budget, and not come near the digits that are needed.
            raise NoSeries(f"{name} has no Taylor series here")
        if routine is None or arb_series in map(type, orders):
            raise _Rough
        return routine(*orders, arb_series(z, prec=_TERMS) if type(z) is arb else z)

    def compare(self, left: Any, right: Any) -> int:
        return 1 if _value(self._nonzero(left - right)) > 0 else -1

    def cases(self, arguments: Sequence[Any], branches: Sequence[tuple[Program, Program]]) -> Any:
        for condition, value in branches:
            if condition(self, arguments):
                return value(self, arguments)
        raise _Rough

    def _nonzero(self, x: Any) -> Any:
        if not (_value(x) > 0 or _value(x) < 0):
            raise _Rough
        return x

    def __getattr__(self, name: str) -> Any:
        raise _Rough


def _value(x: Any) -> Any:
    return x if type(x) is arb else x[0]


class Antiderivative:
    """The integrals of one integrand. Each new limit is reached from the nearest one that is known."""

    def __init__(self, integrand: Integrand, arguments: list[Interval], arithmetic: Any) -> None:
        self.run, self.arguments, self.arithmetic = integrand.run, arguments, arithmetic
        self.balls = [argument.ball for argument in arguments]
        self.is_sharp = all(ball.is_finite() and ball.rad() <= abs(ball.mid()) * 1e-16 for ball in self.balls)
        self.moves_a_step = False
        self.has_a_pole = False  # perhaps, within the last limits
        self._places: list[float] = []
        self._values: list[Interval] = []
        self._size = 0.0

    def between(self, lower: Interval, upper: Interval) -> Interval:
        """From a float within each limit's interval; the rest of that interval adds its width times the integrand."""
        self.has_a_pole = False
        (a, before), (b, after) = self._anchored(lower), self._anchored(upper)
        if not self._places:
            self._places, self._values = [a], [ZERO]
        start = self._at(a)
        main = add(self._at(b), negate(start))
        self.has_a_pole |= not main.is_bounded
        return reduce(add, [main, after, negate(before)])

    def _anchored(self, limit: Interval) -> tuple[float, Interval]:
        ends = [float(end) for end in limit[:2] if abs(end) < 1e305]
        if limit.high == INF and limit.low > 0:
            return self._far_out(ends[0], True) if ends else self._far_out(max([1.0, *self._places[:1]]), False)
        if not ends:
            return 0.0, WHOLE
        place = min(ends, key=abs)
        anchor = Interval.between(place, place)
        span = hull(anchor, limit)._replace(nonzero=limit.nonzero)
        rest = add(limit, negate(anchor))
        height = ZERO if rest.is_zero else self._range(span)
        self.has_a_pole |= self.arithmetic.may_break and not height.is_bounded
        return place, multiply(rest, height)

    def _far_out(self, place: float, may_stop: bool) -> tuple[float, Interval]:
        """A place, and the integral from there to ∞, or to anywhere if it `may_stop`: ∫ xᵖ = bᵖ⁺¹/(−p − 1) from b."""
        for _ in range(_MOST_DOUBLINGS):
            tail = TailArithmetic(self.arithmetic, place)
            height = self.run(tail, [Growth.of(ZERO), tail.x, *map(Growth.of, self.arguments)])
            rest = multiply(POSITIVE, height.plain)
            if height.power < -1:
                area = multiply(tail.x_to(height.power + 1), Interval.of(to_ball(-1 / (height.power + 1))))
                rest = meet(rest, multiply(area, height.factor))
            if may_stop or rest.high - rest.low < _TOLERANCE**2:
                break
            place *= 2
        else:
            place /= 2
        self.has_a_pole |= self.arithmetic.may_break and not height.plain.is_bounded
        return place, hull(ZERO, rest)

    def _range(self, span: Interval) -> Interval:
        found: Interval = self.run(self.arithmetic, [ZERO, span, *self.arguments])
        return found

    def _at(self, place: float) -> Interval:
        rank = bisect.bisect_left(self._places, place)
        # From below where that can be, so that a small integral is not the difference of two large ones.
        near = rank if rank == 0 or self._places[rank : rank + 1] == [place] else rank - 1
        if (start := self._places[near]) == place:
            return self._values[near]
        step = self._over(min(start, place), max(start, place))
        value = add(self._values[near], step if start < place else negate(step))
        self._places.insert(rank, place)
        self._values.insert(rank, value)
        return value

    def _over(self, start: float, end: float) -> Interval:
        """The panel with the largest error is halved until the errors are small against the integral."""
        panels = [self._panel(start, end)]
        for _ in range(_MOST_PANELS if self.is_sharp else 3):
            total = sum(panel[3] for panel in panels)
            error, low, high, *_ = worst = max(panels, key=operator.itemgetter(0))
            middle = split_point(low, high)
            if error <= _TOLERANCE * max(total, 1e-3 * self._size) or not low < middle < high:
                break
            panels.remove(worst)
            panels += [self._panel(low, middle), self._panel(middle, high)]
        self._size = max(self._size, sum(panel[3] for panel in panels))
        value = reduce(add, (panel[4] for panel in panels))
        return value

    def _panel(self, low: float, high: float) -> tuple[float, float, float, float, Interval]:
        """The error, the ends, the least size and the enclosure of one panel's integral."""
        span = Interval.between(low, high, nonzero=low * high >= 0)
        value = multiply(Interval.of(arb(high) - arb(low)), self._range(span))
        if not 0 < 4 * min(abs(low), abs(high)) < high - low:
            value = meet(value, self._by_taylor(span))
        least = 0.0 if value.low < 0 < value.high else float(min(abs(value.low), abs(value.high)))
        return float(value.high - value.low) if value.is_bounded else math.inf, low, high, least, value

    def _by_taylor(self, span: Interval) -> Interval:
        half = (span.high - span.low) / 2
        try:
            about, over = (
                self.run(_TaylorArithmetic(), [arb(0), arb_series([x, 1], prec=_TERMS), *self.balls])
                for x in (span.low + half, span.ball)
            )
        except (_Rough, ValueError, ZeroDivisionError):
            return WHOLE
        if type(about) is arb:
            return Interval.of(2 * half * about)
        # Odd powers integrate to 0, and an even one keeps its sign, so the last coefficient may be taken anywhere.
        last = (min(about.prec, over.prec) - 1) // 2 * 2
        terms = ((over if k == last else about)[k] * half ** (k + 1) / (k + 1) for k in range(0, last + 1, 2))
        return Interval.of(2 * sum(terms))
