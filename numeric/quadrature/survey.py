"""Finds in float64 where an integrand switches or peaks, from the parts that `numeric.expressions.hidden` picks."""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

Curve = Callable[[np.ndarray, np.ndarray], np.ndarray]  # of places, and of the ranges that they belong to

PEAK = -1
TOO_MANY_PIECES = "an integrand has too many pieces or peaks in its range"
# Points of the grid in one range: for a first look, and at most.
GLANCE, MOST_POINTS = 2_000, 1_000_000
_PHASE_STEP = 0.25
_DECADES = 15
_SHARP_DROP = 1.0
_ZOOM = np.linspace(0, 1, 17)
_ROUNDS = 18


class Places(NamedTuple):
    """Sorted by `row`, the number of the range, and then by `x`. `switch` numbers the switch there, or is PEAK."""

    row: np.ndarray
    x: np.ndarray
    switch: np.ndarray
    reached: np.ndarray  # for each range, how far it was looked through


class PlainArithmetic:
    """Runs a program of elementary functions on floats, without bounds."""

    def number(self, value: Fraction) -> Any:
        return np.float64(value)

    def add(self, *terms: Any) -> Any:
        return reduce(operator.add, terms)

    def mul(self, above: Sequence[Any], below: Sequence[Any]) -> Any:
        return reduce(operator.truediv, below, reduce(operator.mul, above, 1.0))

    def cases(self, arguments: Sequence[Any], branches: Sequence[tuple[Any, Any]]) -> Any:
        return np.select(*([program(self, arguments) for program in side] for side in zip(*branches, strict=True)))

    def call(self, name: str, argument: Any) -> Any:
        return getattr(self, name)(argument)

    def __getattr__(self, name: str) -> Any:
        if name == "log_of_either":
            return lambda x, less_one: np.where(x < 0.5, np.log(x), np.log1p(less_one))
        others = {"pow": "power", "compare": "subtract", "negated": "negative", "Abs": "abs", "ceiling": "ceil"}
        name = {**others, "atan": "arctan", "asinh": "arcsinh"}.get(name, name)
        return getattr(np, name, None) or np.vectorize(getattr(math, name), otypes=[float])


def find_places(survey: Any, low: np.ndarray, high: np.ndarray, arguments: Sequence[Any], most: int) -> Places:
    """The jumps, kinks and narrow peaks in each range. `arguments` hold one value a range."""
    arithmetic = PlainArithmetic()

    def curve(program: Any) -> Curve:
        return lambda x, row: program(arithmetic, [x, *(argument[row] for argument in arguments)]) + 0 * x

    with np.errstate(all="ignore"):
        row, x, reached = _grid([curve(phase) for phase in survey.phases], low, high, most)
        found = [(*_summits(curve(height), row, x, _is_sharp), PEAK) for height in survey.heights]
        if survey.switches:
            row, x = _merged([(row, x), *(part[:2] for part in found)])
            found += [(*_crossings(curve(g), row, x), k) for k, g in enumerate(survey.switches)]
    row, x = (np.concatenate([part[k] for part in found]) for k in (0, 1))
    switch = np.concatenate([np.full(part[0].size, part[2]) for part in found])
    order = np.lexsort((x, row))
    return Places(row[order], x[order], switch[order], reached)


def _grid(phases: Sequence[Curve], low: np.ndarray, high: np.ndarray, most: int) -> tuple[Any, Any, np.ndarray]:
    """Points at every scale and along the range, and so close that no phase moves far from one to the next."""
    size = np.fmax(1, np.fmin(abs(low), abs(high)))
    a, b = (np.where(np.isinf(end), np.sign(end) * size * 10.0**_DECADES, end)[:, None] for end in (low, high))
    decades = _DECADES * (1 if np.isfinite(high - low).all() else 2)
    shares = 10.0 ** (np.arange(-12 * decades, 0) / 12)
    # A point beside each end shows which way a curve leaves it.
    along = np.concatenate([np.linspace(0, 1, 33), [1e-9, 1 - 1e-9]])
    points = np.hstack(
        [a + (b - a) * along, a + abs(a) * 1e-9, b * shares, a * shares[: shares.size * (low < 0).any()]]
    )
    points = np.sort(np.clip(points, a, b), axis=1)
    is_new = np.diff(points, axis=1, prepend=-np.inf) > 0
    row, x, reached = np.nonzero(is_new)[0], points[is_new], high.copy()
    for _ in range(3 if phases else 0):
        moves = reduce(np.fmax, (abs(np.diff(phase(x, row), append=np.nan)) for phase in phases))
        is_cell = (np.diff(row, append=-1) == 0) & (moves > _PHASE_STEP) & (moves < np.inf)
        if not is_cell.any():
            break
        counts = np.where(is_cell, np.ceil(moves / _PHASE_STEP), 1)
        step = np.where(is_cell, np.diff(x, append=0), 0) / counts
        counts = np.fmin(counts, most + 1).astype(np.intp)
        before = np.cumsum(counts) - counts
        taken = np.clip(most - (before - before[np.searchsorted(row, row)]), 0, counts)
        cut_short = row[taken < counts]
        cell = np.repeat(np.arange(x.size), taken)
        row, x = row[cell], x[cell] + step[cell] * (np.arange(cell.size) - (np.cumsum(taken) - taken)[cell])
        reached[cut_short] = x[np.searchsorted(row, cut_short, "right") - 1]
    return row, x, reached


def _merged(parts: Sequence[tuple[Any, Any]]) -> tuple[np.ndarray, np.ndarray]:
    row, x = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.lexsort((x, row))
    return row[order], x[order]


def _is_sharp(top: np.ndarray, foot: np.ndarray) -> np.ndarray:
    return np.asarray(top - foot > np.fmax(_SHARP_DROP, 1e-12 * abs(top)))


def _may_reach_zero(top: np.ndarray, foot: np.ndarray) -> np.ndarray:
    return np.asarray((top <= 0) & (foot < top * (1 + 1e-9)))


def _summits(curve: Curve, row: np.ndarray, x: np.ndarray, matters: Callable[..., Any]) -> tuple[Any, Any]:
    """The local maxima that `matters`, given the highest point of the grid there and the lower of its neighbours."""
    y = curve(x, row)
    left, top, right = y[:-2], y[1:-1], y[2:]
    k = np.flatnonzero((top > left) & (top >= right) & (row[:-2] == row[2:]))
    k = k[matters(top[k], np.fmin(left[k], right[k]))]
    row, low, best, high, each = row[k], x[k], x[k + 1], x[k + 2], np.arange(k.size)
    for _ in range(_ROUNDS if k.size else 0):
        # The best point so far stays among the new ones, so that a summit at a jump is not lost.
        closer = np.hstack([_between(low, best, _ZOOM[:-1:2]), _between(best, high, _ZOOM[::2])])
        j = np.clip(np.argmax(np.fmax(curve(closer, row[:, None]), -np.inf), axis=1), 1, 15)
        low, best, high = closer[each, j - 1], closer[each, j], closer[each, j + 1]
    return row, best


def _crossings(curve: Curve, row: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where the sign changes. Each turn towards zero is looked into, as it may hold two changes."""
    troughs = _summits(lambda x, row: -curve(x, row), row, x, _may_reach_zero)
    crests = _summits(curve, row, x, _may_reach_zero)
    row, x = _merged([(row, x), troughs, crests])
    signs = np.sign(curve(x, row))
    row, x, signs = (column[abs(signs) == 1] for column in (row, x, signs))
    k = np.flatnonzero((signs[:-1] != signs[1:]) & (row[:-1] == row[1:]))
    row, low, high, sign, each = row[k], x[k], x[k + 1], signs[k, None], np.arange(k.size)
    for _ in range(_ROUNDS if k.size else 0):
        closer = _between(low, high, _ZOOM)
        changed = curve(closer, row[:, None]) * sign <= 0
        changed[:, 0], changed[:, -1] = False, True
        j = np.argmax(changed, axis=1)
        low, high = closer[each, j - 1], closer[each, j]
    return row, high


def _between(low: np.ndarray, high: np.ndarray, shares: np.ndarray) -> np.ndarray:
    return np.asarray(low[:, None] + (high - low)[:, None] * shares)
