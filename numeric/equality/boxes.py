"""Branch and bound on behalf of a search. A point that it finds counts only once the search has confirmed it."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp
from flint import fmpq

from numeric.arithmetic.wide import WideArithmetic
from numeric.budget import clock
from numeric.enclosure.intervals import split_point
from numeric.enclosure.subdivision import Box, Function, Subdivision
from numeric.equality.balls import Point
from numeric.equality.regions import round_to_digits
from numeric.equality.search import Search
from numeric.expressions.nodes import open_aliases
from numeric.time_limits import BOX_WITNESS_SECONDS

_FIRST_BOXES, _MOST_BOXES = 160, 1500  # The rest are spent only where they may yet give a proof.
_ENDS_TRIED = 2
_SCANNED = 4000
_MOST_SUSPECTS = 12


def enclose(search: Search, excess: sp.Expr, slopes: Mapping[sp.Symbol, sp.Expr], point: Point) -> bool:
    """Whether `excess` is shown never to be negative as the keys of `slopes` vary, and the rest stay at `point`."""
    variables, fixed = tuple(slopes), {x: value for x, value in point.items() if x not in slopes}
    conditions = [open_aliases(condition) for condition in search.sampler.conditions]
    function = Function(variables, tuple(fixed), excess, tuple(slopes.values()), sp.And(*conditions))
    values = {x: sp.Rational(int(value.p), int(value.q)) for x, value in fixed.items()}
    whole = tuple(_ends(x, conditions) for x in variables)
    boxes = _Boxes(Subdivision(function, values, whole, [1.0] * len(whole), search.relation in ("<", ">")), whole)

    def suspects() -> Iterator[Sequence[float]]:
        yield from boxes.negative_points(_FIRST_BOXES)
        if not search.closed or not (fixed or boxes.is_hopeless()):
            yield from boxes.negative_points(_MOST_BOXES - _FIRST_BOXES)
        elif boxes.open:
            yield from _scan(function, [*map(float, fixed.values())], boxes.open)

    for count, place in enumerate(suspects()):
        search.try_points((fixed | near for near in _points_near(variables, place)), clock() + BOX_WITNESS_SECONDS)
        if search.counterexample or count == _MOST_SUSPECTS:
            return False
    return not boxes.open and not boxes.is_stuck


class _Boxes:
    """Boxes are taken by their rank, to which a trail of cuts adds nothing if each left the doubt in one half.

    A peak does that, however narrow it is. What an enclosure merely exaggerates is in both halves.
    """

    def __init__(self, subdivision: Subdivision, whole: Box) -> None:
        self.examine, self.whole = subdivision.examine, whole
        self.is_stuck = False  # Whether a box could be neither settled nor cut.
        self._order = itertools.count()
        self._queue: list[tuple[float, int, int, Sequence[Box]]] = [(0.0, -1, 0, [whole])]

    @property
    def open(self) -> list[Box]:
        return [part for *_, parts in self._queue for part in parts]

    def negative_points(self, most_boxes: int) -> Iterator[tuple[float, ...]]:
        while self._queue and most_boxes > 0:
            *_, trail_before, parts = heapq.heappop(self._queue)
            most_boxes -= len(parts)
            halves = [(part, self.examine(part)) for part in parts]
            yield from (found.point for _, found in halves if found.point is not None)
            self.is_stuck |= any(found.parts == [part] for part, found in halves)
            left = [found for part, found in halves if found.parts and found.parts != [part]]
            for found in left:
                is_alone = all(other is found or 2 * other.shortfall < found.shortfall for other in left)
                trail = trail_before + 1 if is_alone else 0
                heapq.heappush(
                    self._queue, (min(map(_rank, found.parts)) - trail, next(self._order), trail, found.parts)
                )

    def is_hopeless(self) -> bool:
        """Whether a box is stuck, or will be at an end of the range, where the sides cannot be told apart."""
        boxes = self.open
        for k, side in itertools.product(range(len(self.whole)), (0, 1)):
            touching = [box for box in boxes if box[k][side] == self.whole[k][side] and box[k][0] < box[k][1]]
            for box in sorted(touching, key=_rank)[:_ENDS_TRIED] if not self.is_stuck else ():
                sliver = [(x, x) for x in (low if low == high else split_point(low, high) for low, high in box)]
                sliver[k] = _last_stretch(box[k], side)
                while (parts := self.examine(tuple(sliver)).parts) and parts != [tuple(sliver)]:
                    sliver = [*parts[0]]
                self.is_stuck |= bool(parts)
        return self.is_stuck


def _last_stretch(ends: tuple[float, float], side: int) -> tuple[float, float]:
    """What cutting leaves in the end, beside the lower end or the upper one."""
    low, high = ends
    while low < (middle := split_point(low, high)) < high:
        low, high = (middle, high) if side else (low, middle)
    return low, high


def _scan(function: Function, parameters: Sequence[float], boxes: Sequence[Box]) -> Iterator[Sequence[float]]:
    """Where the function is surely negative, among more points than further cuts would reach, spread as theirs."""
    random, ranks = np.random.default_rng(0), np.array([*map(_rank, boxes)])
    weights = np.exp2(ranks.min() - ranks)
    ends = np.array(boxes)[random.choice(len(boxes), _SCANNED, p=weights / weights.sum())]
    near, far, shares = abs(ends).min(axis=2), abs(ends).max(axis=2), random.random(ends.shape[:2])
    with np.errstate(all="ignore"):
        # Towards 0 and ∞, each decade has half the points of the one before.
        spread = shares ** -math.log2(10)
        sizes = np.where(near == 0, np.where(far < np.inf, far / spread, shares / (1 - shares)), near * spread)
        sizes = np.where((near > 0) & (far < np.inf), near * (far / near) ** shares, sizes)
        columns = np.where(ends[..., 1] > 0, sizes, -sizes).T
        arithmetic = WideArithmetic()
        given = [arithmetic.given(column) for column in (*columns, *map(np.float64, parameters))]
        found = function.program(function.formula)(arithmetic, given)
        is_negative = (found.value < -found.error) & np.isfinite(columns).all(axis=0)
        is_negative &= function.program(function.condition)(arithmetic, given)
    return iter(columns.T[is_negative].tolist())


def _ends(x: sp.Symbol, conditions: Sequence[sp.Basic]) -> tuple[float, float]:
    low, high = float(x.is_integer is True and x.is_positive is True) if x.is_nonnegative else -math.inf, math.inf
    for test in (test for test in conditions if isinstance(test, sp.Lt | sp.Le | sp.Gt | sp.Ge)):
        if test.gts == x and test.lts.is_Rational:
            low = max(low, _outwards(test.lts, -math.inf))
        if test.lts == x and test.gts.is_Rational:
            high = min(high, _outwards(test.gts, math.inf))
    return low, max(low, high)


def _outwards(number: sp.Rational, towards: float) -> float:
    nearest = float(number)
    return nearest if math.isfinite(nearest) and sp.Rational(nearest) == number else math.nextafter(nearest, towards)


def _rank(box: Box) -> float:
    """Wide boxes first, and those of a moderate size: far out, or round a point of contact, there is no end of them."""
    rank = 0.0
    for low, high in (sorted(map(abs, ends)) for ends in box if ends[0] * ends[1] >= 0 or math.inf in map(abs, ends)):
        sizes = [abs(math.log10(end)) for end in (low, high) if 0 < end < math.inf]
        width = math.log(high / low) if 0 < low < high < math.inf else 1.0
        rank += min(sizes, default=0) - math.log2(min(max(width, 1e-17), 1))
    return rank


def _points_near(variables: Sequence[sp.Symbol], place: Sequence[float]) -> Iterator[dict[sp.Symbol, Any]]:
    for digits, whole in ((6, math.floor), (17, math.ceil)):
        pairs = zip(variables, place, strict=True)
        yield {x: fmpq(whole(value)) if x.is_integer else round_to_digits(value, digits) for x, value in pairs}
