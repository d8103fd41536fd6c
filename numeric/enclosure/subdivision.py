"""Branch and bound: shows that a function is never negative on a box, or finds the points where it is."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any, NamedTuple

import sympy as sp

from numeric.arithmetic.arb_precision import arb_precision
from numeric.enclosure.arithmetic import IntervalArithmetic, Truth
from numeric.enclosure.intervals import WHOLE, Interval, add, meet, multiply, negate, split_point
from numeric.enclosure.tails import Growth, TailArithmetic
from numeric.expressions.program import Program, compile_program

Box = tuple[tuple[float, float], ...]

BITS = 96
_FAR = sp.Integer(2) ** 990


@dataclass(frozen=True)
class Monotone:
    """A part of a formula that never turns as the one variable grows, with its limits at 0 and ∞ where known."""

    formula: sp.Expr
    direction: int
    first: sp.Expr | None
    last: sp.Expr | None


@dataclass(frozen=True, eq=False)
class Function:
    """`formula`, with its partial derivatives wherever it is continuous. It matters only where `condition` holds.

    `outline` is the same function, in which each key of `parts` stands for a monotone part. The range of such a part
    lies between its values at the ends, however much its formula cancels.
    """

    variables: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]
    formula: sp.Expr
    slopes: tuple[sp.Expr, ...]
    condition: sp.Basic = sp.true
    outline: sp.Expr | None = None
    parts: Mapping[sp.Symbol, Monotone] = field(default_factory=dict)

    @cached_property
    def _programs(self) -> dict[sp.Basic, Program]:
        return {}

    def program(self, expr: sp.Basic) -> Program:
        if expr not in self._programs:
            self._programs[expr] = compile_program(expr, (*self.variables, *self.parameters, *self.parts))
        return self._programs[expr]


class Examined(NamedTuple):
    """What is left of a box; a point at which the function is negative; and how far below 0 its enclosure reaches."""

    parts: Sequence[Box] = ()
    point: tuple[float, ...] | None = None
    shortfall: Any = 0


class Subdivision:
    """`negative_points` gives points at which the function is surely negative. Afterwards, `unsettled` holds the boxes
    on which it was not shown to be at least 0 (with `strict`: above 0). A positive variable is never 0 itself.

    The caller may change a parameter on the way, provided that the function does not fall by it.
    """

    def __init__(
        self,
        function: Function,
        values: Mapping[sp.Symbol, sp.Expr],
        box: Box,
        scales: Sequence[float],
        strict: bool = False,
    ) -> None:
        self.function, self.scales, self.strict = function, scales, strict
        self.arithmetic = IntervalArithmetic()
        self.unsettled: list[Box] = [box]
        self._values: dict[sp.Symbol, Interval] = {}
        self._programs: dict[sp.Symbol, Program] = {}
        self._part_values: dict[tuple[sp.Symbol, float], Interval] = {}
        for symbol in function.parameters:
            self.set(symbol, values[symbol])

    def set(self, parameter: sp.Symbol, value: sp.Expr) -> None:
        with arb_precision(BITS):
            self._programs[parameter] = compile_program(value, ())
            self._values[parameter] = self._programs[parameter](self.arithmetic, ())

    def negative_points(
        self, most_boxes: int, rank: Callable[[Box], float] = lambda _: 0
    ) -> Iterator[tuple[float, ...]]:
        """Boxes of a lower `rank` are taken first, and else the oldest. A second call goes on where this one ended."""
        order = itertools.count()
        queue, self.unsettled = [(rank(box), next(order), box) for box in self.unsettled], []
        try:
            for _ in range(most_boxes):
                if not queue:
                    break
                boxes, point, _ = self.examine(queue[0][2])
                box = heapq.heappop(queue)[2]
                self.unsettled += [box] * (boxes == [box])
                for each in boxes if boxes != [box] else ():
                    heapq.heappush(queue, (rank(each), next(order), each))
                if point is not None:
                    yield point
        finally:
            self.unsettled += [box for _, _, box in queue]

    def lacks_a_tail_bound(self) -> bool:
        """Whether every part has a finite limit, and one is an integral whose far end cannot be bounded."""
        limits = [part.last for part in self.function.parts.values()]
        if any(last is None or last.is_infinite for last in limits):
            return False
        endless = (node for node in sp.Tuple(*limits).atoms(sp.Integral) if node.limits[-1][-1] is sp.oo)
        (end,) = self.function.variables
        tails = (sp.Integral(node.function, *node.limits[:-1], (node.limits[-1][0], _FAR, end)) for node in endless)
        with arb_precision(BITS):
            return any(not self._run(tail, ((float(_FAR), math.inf),)).is_bounded for tail in tails)

    def examine(self, box: Box) -> Examined:
        """A box that cannot be cut is its own only part."""
        with arb_precision(BITS):
            return self._examine(box)

    def _examine(self, box: Box) -> Examined:
        if not self._truth(box).may_hold:
            return Examined()
        value, is_continuous = self._range(box)
        if self._is_enough(value):
            return Examined()
        slopes = [self._run(slope, box) for slope in self.function.slopes] if is_continuous else []
        if slopes:
            # The least value lies on the face towards which the function falls.
            face = tuple(_lowest_end(ends, slope) for ends, slope in zip(box, slopes, strict=True))
            if face != box and not self._is_open_at(face, box):
                return Examined([face], None, -value.low)
            if face != box and self._starts_high_enough(face, box, slopes):
                return Examined()
        middle = tuple(
            low if low == high else split_point(low, high, s) for (low, high), s in zip(box, self.scales, strict=True)
        )
        centre = tuple((x, x) for x in middle)
        there = value if centre == box else self._range(centre)[0]
        point = middle if there.high < 0 and not self._truth(centre).may_fail else None
        offsets = (
            add(Interval.between(*ends), negate(Interval.between(x, x))) for ends, x in zip(box, middle, strict=True)
        )
        centred = reduce(add, map(multiply, slopes, offsets), there) if slopes else WHOLE
        if self._is_enough(centred):
            return Examined()
        return Examined(_halves(box, middle), point, -max(value.low, centred.low))

    def _is_enough(self, value: Interval) -> bool:
        return value.sign == 1 if self.strict else bool(value.low >= 0)

    def _is_open_at(self, face: Box, box: Box) -> bool:
        """Whether the face is no part of the range: a positive variable is 0 there, or the condition may fail."""
        ends = zip(self.function.variables, face, strict=True)
        return any(x.is_positive and high == 0 for x, (_, high) in ends) or self._truth(box).may_fail

    def _starts_high_enough(self, face: Box, box: Box, slopes: list[Interval]) -> bool:
        value, is_continuous = self._range(face)
        moves = zip(self.function.variables, face, box, slopes, strict=True)
        leaves_zero = any(x.is_positive and end == (0, 0) != ends and slope.sign == 1 for x, end, ends, slope in moves)
        return is_continuous and (self._is_enough(value) or (leaves_zero and bool(value.low >= 0)))

    def _truth(self, box: Box) -> Truth:
        return Truth.of(self.function.condition is sp.true or self._run(self.function.condition, box))

    def _run(self, expr: sp.Basic, box: Box, parts: Sequence[Interval] = ()) -> Any:
        spans = [
            Interval.between(*ends, bool(x.is_positive)) for x, ends in zip(self.function.variables, box, strict=True)
        ]
        program, given = self.function.program(expr), [*spans, *self._values.values(), *parts]
        far = next((k for k, (low, high) in enumerate(box) if low > 0 and high == math.inf), None)
        if far is None:
            return program(self.arithmetic, given)
        tail, operands = TailArithmetic(self.arithmetic, box[far][0]), [*map(Growth.of, given)]
        operands[far], first = tail.x, len(spans)
        operands[first : first + len(self._values)] = (value(tail, ()) for value in self._programs.values())
        found = program(tail, operands)
        return found.plain if isinstance(found, Growth) else found

    def _range(self, box: Box) -> tuple[Interval, bool]:
        """The range of the function, and whether it is continuous on the box."""
        function, self.arithmetic.may_break = self.function, False
        value = self._run(function.formula, box)
        is_continuous = not self.arithmetic.may_break
        if function.outline is not None and box[0][0] != box[0][1] and not self._is_enough(value):
            value = meet(
                value, self._run(function.outline, box, [self._part(name, *box[0]) for name in function.parts])
            )
        return value, is_continuous

    def _part(self, name: sp.Symbol, low: float, high: float) -> Interval:
        part = self.function.parts[name]
        for x in (low, high):
            if (name, x) not in self._part_values:
                formula = part.first if x == 0 else part.last if x == math.inf else part.formula
                self._part_values[name, x] = WHOLE if formula is None else self._run(formula, ((x, x),))
        least, most = (self._part_values[name, x] for x in (low, high)[:: part.direction])
        return Interval(least.low, most.high)


def _lowest_end(ends: tuple[float, float], slope: Interval) -> tuple[float, float]:
    end = ends[0] if slope.low >= 0 else ends[1] if slope.high <= 0 else math.inf
    return ends if math.isinf(end) else (end, end)


def _halves(box: Box, middle: tuple[float, ...]) -> list[Box]:
    """The box cut across its relatively widest side; or the box itself, if floats cannot cut it."""

    def width(k: int) -> float:
        low, high = sorted(map(abs, box[k]))
        if box[k][0] < 0 < box[k][1] or (low, high) == (0, math.inf):
            return math.inf
        # A tail is never narrow, but it must not take every cut.
        return math.log(high / low) if low and high < math.inf else 8 / (1 + abs(math.log(abs(middle[k]))))

    sides = [k for k, ((low, high), x) in enumerate(zip(box, middle, strict=True)) if low < x < high]
    if not sides:
        return [box]
    k = max(sides, key=width)
    return [(*box[:k], ends, *box[k + 1 :]) for ends in ((box[k][0], middle[k]), (middle[k], box[k][1]))]
