"""Encloses a minimum: shows in ball arithmetic that K − c·L is never negative, for c just below the best ratio found.

Wherever it is negative the ratio is lower, and the search starts again from there.
"""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
import sympy as sp

from numeric.budget import within
from numeric.enclosure.subdivision import Box, Function, Subdivision
from numeric.errors import WearoutError
from numeric.evaluation.digits import exact_number
from numeric.minima.objective import LEVEL
from numeric.minima.problems import Problems
from numeric.minima.search import Certainty, Minima, Status
from numeric.time_limits import ENCLOSURE_SECONDS

# No time costs less than an enclosed minimum by more than this share.
MARGIN = 1e-10
# Boxes for a first look, which settles the tails if they can be settled; and boxes in all.
_FIRST_BOXES, _MOST_BOXES = 300, 20_000


def enclose(problem: Problems, minima: Minima, index: int) -> None:
    """Raises the certainty of this one problem's minimum, at `index`, and moves it if a lower point exists."""
    with suppress(WearoutError):
        function = problem.objective.excess()
        within(ENCLOSURE_SECONDS, lambda: _enclose(function, problem, minima, index))


def level_below(value: float) -> float:
    return value - MARGIN * abs(value)


def _enclose(function: Function, problem: Problems, minima: Minima, index: int) -> None:
    objective = problem.objective
    scale, end = (float(problem.constant(expr)[0]) for expr in (objective.scale, objective.end))
    values = {symbol: exact_number(column.item()) for symbol, column in problem.given.items()}
    values[LEVEL] = exact_number(level_below(minima.value[index]))
    search = Subdivision(function, values, ((0.0, end),), [scale])
    if end == math.inf and search.lacks_a_tail_bound():
        return

    def is_tail(box: Box) -> bool:
        return box[0][0] == 0 or box[0][1] == math.inf

    def distance(box: Box) -> float:
        return -1 if is_tail(box) else min(abs(math.log(x) - math.log(scale)) for x in box[0])

    for boxes in (_FIRST_BOXES, _MOST_BOXES):
        for (x,) in search.negative_points(boxes, distance):
            lower, _ = problem.minima(hints=np.array([x]))
            if not lower.value[0] < minima.value[index]:
                minima.where[index], minima.value[index], minima.status[index] = np.nan, np.nan, Status.FAILED
                return
            minima.put(np.array([index]), lower)
            search.set(LEVEL, exact_number(level_below(lower.value[0])))
        if any(map(is_tail, search.unsettled)):
            return
    if not search.unsettled:
        minima.certainty[index] = Certainty.ENCLOSED


def lower_point(
    top: sp.Expr,
    bottom: sp.Expr,
    variables: tuple[sp.Symbol, ...],
    box: Box,
    scale: float,
    values: Mapping[sp.Symbol, sp.Expr],
    least: float,
    condition: sp.Basic = sp.true,
) -> tuple[tuple[float, ...] | None, Certainty]:
    """A point of the box at which top/bottom is below `least`, if one is found, and how certain it is that none is."""
    excess = top - LEVEL * bottom
    function = Function(variables, (*values, LEVEL), excess, tuple(excess.diff(x) for x in variables), condition)
    with suppress(WearoutError):
        search = Subdivision(function, {**values, LEVEL: exact_number(level_below(least))}, box, [scale] * len(box))
        if point := within(ENCLOSURE_SECONDS / 10, lambda: next(search.negative_points(2 * _FIRST_BOXES), None)):
            return point, Certainty.SEARCHED
        if not search.unsettled:
            return None, Certainty.ENCLOSED
    return None, Certainty.SEARCHED
