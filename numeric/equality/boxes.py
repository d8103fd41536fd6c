"""Branch and bound on behalf of a search. A point that it finds counts only once the search has confirmed it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import sympy as sp
from flint import fmpq

from numeric.budget import clock
from numeric.enclosure.subdivision import Box, Function, Subdivision
from numeric.equality.balls import Point
from numeric.equality.sampling import round_to_digits
from numeric.equality.search import Search
from numeric.expressions.nodes import open_aliases
from numeric.time_limits import BOX_WITNESS_SECONDS

_MOST_BOXES = 1500
_MOST_SUSPECTS = 12


def enclose(search: Search, excess: sp.Expr, slopes: Mapping[sp.Symbol, sp.Expr], point: Point) -> bool:
    """Whether `excess` is shown never to be negative as the keys of `slopes` vary, and the rest stay at `point`."""
    variables, fixed = tuple(slopes), {x: value for x, value in point.items() if x not in slopes}
    conditions = [open_aliases(condition) for condition in search.sampler.conditions]
    function = Function(variables, tuple(fixed), excess, tuple(slopes.values()), sp.And(*conditions))
    values = {x: sp.Rational(int(value.p), int(value.q)) for x, value in fixed.items()}
    box = tuple(_ends(x, conditions) for x in variables)
    boxes = Subdivision(function, values, box, [1.0] * len(box), strict=search.relation in ("<", ">"))
    for count, place in enumerate(boxes.negative_points(_MOST_BOXES, _rank)):
        search.try_points((fixed | near for near in _points_near(variables, place)), clock() + BOX_WITNESS_SECONDS)
        if search.counterexample or count == _MOST_SUSPECTS:
            return False
    return not boxes.unsettled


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
