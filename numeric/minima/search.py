"""The global minimum over x > 0 of a ratio K(x)/L(x), with a verdict for each problem of an array.

Minima are located by the sign of the slope, which stays plain where the ratio itself is flat to the last digit.
Where K and L are monotone the ratio is at least min K / max L on a cell. Cells that this bound cannot rule out are
halved until K and L vary by under 1% on each. That is a search; `certainty` encloses its result.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from numeric.roots.positive_arrays import LARGEST, SMALLEST, Brackets, Function, bracket_rising, solve_brackets

Functions = Callable[[np.ndarray, np.ndarray], Sequence[np.ndarray]]

NOISE = 1e-12  # two computed numbers that are relatively closer than this count as equal
_VARIATION, _FINE_VARIATION = 0.01, 2e-4
_AROUND_A_HINT = 1 + np.array([-1e-3, -1e-5, -1e-7, 0, 1e-7, 1e-5, 1e-3])
_CLEAR = 1e-3
_CHUNK = 2000  # its indices fit in 16 bits
_FEW_CELLS, _MANY_MINIMA = 50, 3
# The columns of a sampled point.
_X, _TOP, _BOTTOM, _SIGN = range(4)


class Status(IntEnum):
    STATIONARY = 0  # the slope is 0 at the minimum
    CORNER = 1  # the ratio or its slope jumps at the minimum
    FALLS_FOR_EVER = 2  # there is no local minimum
    LIMIT_IS_LOWER = 3  # there is one, but the limit at infinity is lower
    AT_ZERO = 4  # the ratio rises from the start
    FAILED = 5
    BEYOND_FLOATS = 6  # there is a minimum, too far out for float64


class Certainty(IntEnum):
    SEARCHED = 0
    ENCLOSED = 1  # by ball arithmetic over the whole range
    PROVED = 2  # by what is known of the slope


@dataclass(frozen=True)
class Ratios:
    """The functions take (x, which), where `which` tells the problem of each x. The arrays have one entry a problem."""

    parts: Functions  # K and L
    sides: Functions  # two terms whose difference has the sign of the slope
    scale: np.ndarray  # where the search starts
    limit: np.ndarray  # of the ratio, at infinity
    initial: np.ndarray  # K(0)
    horizon: np.ndarray  # the search ends here: beyond it the ratio is, or tends steadily to, its limit
    beyond: Function | None = None  # a lower bound of the ratio from x on
    one_turn: np.ndarray | bool = False  # the slope is known to change sign once at most, from − to +
    both: Functions | None = None  # the parts and then the sides, if that is cheaper than two calls
    hints: np.ndarray | None = None  # a point near which to look closely


class Minima(NamedTuple):
    """`where` is inf where the limit is not beaten. `rival` is then the best local minimum, or NaN."""

    where: np.ndarray
    value: np.ndarray
    status: np.ndarray
    error: np.ndarray  # of `where`, relative
    rival: np.ndarray
    compared: np.ndarray  # the number of local minima
    certainty: np.ndarray
    first: np.ndarray  # the least and the greatest x that the search tried
    last: np.ndarray


def minimise(ratios: Ratios) -> Minima:
    size = len(ratios.scale)
    nothing = np.full(size, np.nan)
    status = np.full(size, Status.FAILED, dtype=np.int8)
    counts, certainty = np.zeros(size, dtype=np.int32), np.zeros(size, dtype=np.int8)
    result = Minima(
        nothing.copy(), nothing.copy(), status, np.zeros(size), nothing, counts, certainty, *np.zeros((2, size))
    )
    usable = np.isfinite(ratios.scale) & (ratios.scale > 0) & ~np.isnan(ratios.limit)
    with np.errstate(all="ignore"):
        _follow_slope(ratios, np.flatnonzero(usable & ratios.one_turn), result)
        rest = np.flatnonzero(usable & (result.status == Status.FAILED))
        for first in range(0, len(rest), _CHUNK):
            _Scan(ratios, rest[first : first + _CHUNK]).conclude(result)
    return result


def _straightened(ratios: Ratios, margin: float = 0.0) -> Function:
    """A function with the slope's sign that is close to linear in log x when K − K(0) and L are powers of x."""

    def function(x: np.ndarray, which: np.ndarray) -> np.ndarray:
        rise, fall = ratios.sides(x, which)
        unit = np.where(ratios.initial[which] > 0, ratios.initial[which], np.abs(fall))
        gap = (rise - fall - margin * np.abs(fall)) / unit
        return np.log1p(np.maximum(gap, -1.0))

    return function


def _polish(ratios: Ratios, which: np.ndarray, brackets: Brackets) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The roots of the slope, the ratio there, and the relative error of the roots."""
    roots, slopes = solve_brackets(_straightened(ratios), which, brackets)
    values, errors = np.full(len(which), np.nan), np.full(len(which), np.nan)
    good = ~np.isnan(roots)
    if good.any():
        top, bottom = ratios.parts(roots[good], which[good])
        values[good] = top / bottom
        initial = ratios.initial[which[good]]
        errors[good] = 1e-15 * np.where(initial > 0, np.maximum(np.abs(top) / initial, 1.0), 1.0) / slopes[good]
    return roots, values, errors


def _beside(ratios: Ratios, which: np.ndarray, roots: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The slope may change sign where the ratio jumps. This is the ratio on the low side of such a jump, or inf."""
    lows, good = np.full(len(roots), np.inf), ~np.isnan(values)
    if good.any():
        top, bottom = ratios.parts(np.outer([1 - 1e-14, 1 + 1e-14], roots[good]).ravel(), np.tile(which[good], 2))
        lows[good] = (top / bottom).reshape(2, -1).min(axis=0)
    return np.where(lows < values - NOISE * np.abs(values), lows, np.inf)


def _follow_slope(ratios: Ratios, which: np.ndarray, result: Minima) -> None:
    """Settle the problems whose slope turns once. What is not plain is left FAILED, for the scan."""
    if not len(which):
        return
    # Asking for a margin keeps rounding from passing for a root where the slope only tends to 0.
    walk = bracket_rising(_straightened(ratios, NOISE), which, ratios.scale[which], ratios.horizon[which])
    close = np.flatnonzero(walk.found & ~(np.minimum(walk.near_value, walk.far_value) < -_CLEAR))
    if len(close):
        # A step may have landed on the root by chance. Where the slope is flat, a step back does not help.
        low, high = np.sort([walk.near[close], walk.far[close]], axis=0)
        walk.far[close], walk.far_value[close] = high, np.maximum(walk.near_value, walk.far_value)[close]
        walk.near[close] = low / 2
        walk.near_value[close] = _straightened(ratios, NOISE)(low / 2, which[close])
    clear = walk.found & (np.minimum(walk.near_value, walk.far_value) < -_CLEAR)
    roots, values, errors = _polish(ratios, which, walk._replace(found=clear))
    good = ~np.isnan(values)
    turns = which[good]
    result.where[turns], result.value[turns], result.error[turns] = roots[good], values[good], errors[good]
    result.status[turns], result.compared[turns] = Status.STATIONARY, 1
    never = which[~walk.found & (walk.far_value <= 0) & (walk.far >= LARGEST)]
    result.where[never], result.value[never], result.status[never] = np.inf, ratios.limit[never], Status.FALLS_FOR_EVER
    result.last[never] = LARGEST


class _Scan:
    """Sampled points of some problems. A point is a row: x, K, L and the sign of the slope (0 when unclear)."""

    def __init__(self, ratios: Ratios, which: np.ndarray) -> None:
        self.ratios, self.which = ratios, which
        self.best = ratios.limit[which].astype(float)
        self.cut_short = np.zeros(len(which), dtype=bool)  # the ratio has no value where it might still be lower
        self.points: list[np.ndarray] = []
        self.owners: list[np.ndarray] = []
        everyone = np.arange(len(which))
        middle = self._sample(np.minimum(ratios.scale[which], ratios.horizon[which]), everyone)
        self._walk(middle, everyone, -1, self._done_below)
        self._walk(middle, everyone, +1, self._done_above)
        if ratios.hints is not None:
            hinted = np.flatnonzero((ratios.hints[which] > 0) & (ratios.hints[which] < LARGEST))
            self._sample(np.outer(_AROUND_A_HINT, ratios.hints[which[hinted]]).ravel(), np.tile(hinted, 7))
        self._refine(np.full(len(which), _VARIATION))
        # A slope that turns again and again may turn within a cell, as under a seasonal hazard.
        points, owner = self._sorted()
        signs, owner = points[points[:, _SIGN] != 0, _SIGN], owner[points[:, _SIGN] != 0]
        turns = np.bincount(owner[1:][(signs[1:] != signs[:-1]) & (owner[1:] == owner[:-1])], minlength=len(which))
        if (turns > _MANY_MINIMA).any():
            self._refine(np.where(turns > _MANY_MINIMA, _FINE_VARIATION, _VARIATION))

    def _sample(self, x: np.ndarray, owner: np.ndarray) -> np.ndarray:
        ratios, which = self.ratios, self.which[owner]
        found = ratios.both(x, which) if ratios.both else (*ratios.parts(x, which), *ratios.sides(x, which))
        top, bottom, rise, fall = found
        sign = np.where(np.abs(rise - fall) > NOISE * np.abs(fall), np.sign(rise - fall), 0.0)
        points = np.column_stack([x, top, bottom, sign])
        np.fmin.at(self.best, owner, top / bottom)
        valid = ~np.isnan(top / bottom)
        self.points.append(points[valid])
        self.owners.append(owner[valid])
        return points

    def _walk(self, points: np.ndarray, owner: np.ndarray, way: int, done: Callable[..., np.ndarray]) -> None:
        distance = 0.0
        while len(owner := owner[keep := ~done(points, owner, distance)]):
            step = 0.5 if distance < 4 else distance / 2
            distance += step
            highest = np.minimum(self.ratios.horizon[self.which[owner]], LARGEST)
            points = self._sample(np.clip(points[keep, _X] * np.exp(way * step), SMALLEST, highest), owner)

    def _done_below(self, points: np.ndarray, owner: np.ndarray, distance: float) -> np.ndarray:
        initial = self.ratios.initial[self.which[owner]]
        bound = np.minimum(initial, points[:, _TOP]) / points[:, _BOTTOM]
        ruled_out = (initial > 0) & (bound > self.best[owner]) & (points[:, _SIGN] < 0)
        return ruled_out | (points[:, _X] <= SMALLEST) | ((distance > 60) & ~(initial > 0))

    def _done_above(self, points: np.ndarray, owner: np.ndarray, distance: float) -> np.ndarray:
        which, best = self.which[owner], self.best[owner]
        x, value = points[:, _X], points[:, _TOP] / points[:, _BOTTOM]
        done = (x >= np.minimum(self.ratios.horizon[which], LARGEST)) | np.isnan(value)
        arrived = np.abs(value - self.ratios.limit[which]) <= NOISE * np.abs(value)
        done |= (points[:, _SIGN] > 0) & (distance > 0) & (arrived | np.isinf(value))
        if self.ratios.beyond is not None:
            ruled_out = self.ratios.beyond(x, which) > best + NOISE * np.abs(best)
            self.cut_short[owner[np.isnan(value) & ~ruled_out]] = True
            done |= ruled_out & (distance > 0)
        return done

    def _sorted(self) -> tuple[np.ndarray, np.ndarray]:
        points, owner = np.concatenate(self.points), np.concatenate(self.owners)
        # Two passes, the second a radix sort, take half the time of `lexsort`.
        order = np.argsort(points[:, _X])
        order = order[np.argsort(owner[order].astype(np.int16), kind="stable")]
        return points[order], owner[order]

    def _refine(self, variation: np.ndarray) -> None:
        points, owner = self._sorted()
        cells = owner[1:] == owner[:-1]
        left, right, owner = points[:-1][cells], points[1:][cells], owner[1:][cells]
        while len(owner):
            width = np.log(right[:, _X] / left[:, _X])
            least, most = np.minimum(left, right), np.maximum(left, right)
            bound = least[:, _TOP] / np.where(least[:, _TOP] > 0, most[:, _BOTTOM], least[:, _BOTTOM])
            change = np.abs((right - left) / (np.abs(right) + np.abs(left)))[:, _TOP : _BOTTOM + 1]
            coarse = 2 * np.nan_to_num(change).sum(axis=1) > variation[owner]
            distance = np.abs(np.log(left[:, _X] / self.ratios.scale[self.which[owner]]))
            # Far out both parts may grow without end while the ratio sits at its limit.
            # Where the minimum is well below that limit, the cells that may hold it are few.
            best = self.best[owner]
            is_deep = (variation[owner] < _VARIATION) & (best < (1 - _CLEAR) * self.ratios.limit[self.which[owner]])
            coarse &= is_deep | (width > 0.004 * (distance / 3) ** 3 * (distance > 3))
            coarse |= (width > 0.13) & (distance < 4)
            split = (coarse | _hides_a_turn(left, right)) & (bound <= best + NOISE * np.abs(best)) & (width > 2e-15)
            left, right, owner = left[split], right[split], owner[split]
            if len(owner):
                # With few cells a call costs more than its points, so two halvings are made at once.
                pieces = 4 if len(owner) < _FEW_CELLS and width[split].min() > 1e-13 else 2
                x = left[:, _X] * np.exp(np.arange(1, pieces)[:, None] * width[split] / pieces)
                inner = self._sample(x.ravel(), np.tile(owner, pieces - 1))
                left, right, owner = np.vstack([left, inner]), np.vstack([inner, right]), np.tile(owner, pieces)

    def conclude(self, result: Minima) -> None:
        ratios, which = self.ratios, self.which
        points, owner = self._sorted()
        if not len(owner):
            return
        value = points[:, _TOP] / points[:, _BOTTOM]
        changes = owner[1:] != owner[:-1]
        first, last = np.append(True, changes), np.append(changes, True)
        limit = ratios.limit[which[owner]]

        signed = np.flatnonzero(points[:, _SIGN] != 0)
        left, right = signed[:-1], signed[1:]
        turn = (owner[left] == owner[right]) & (points[left, _SIGN] < 0) & (points[right, _SIGN] > 0)
        left, right = left[turn], right[turn]
        ends, infinite = (points[left, _X], points[right, _X]), np.full(len(left), np.inf)
        roots, lows, errors = _polish(ratios, which[owner[left]], Brackets(*ends, -infinite, infinite, infinite > 0))
        lows = np.minimum(lows, _beside(ratios, which[owner[left]], roots, lows))

        narrow = ~changes & (np.log(points[1:, _X] / points[:-1, _X]) <= 2e-15)
        jumps = np.append(narrow & _hides_a_turn(points[:-1], points[1:]), False)
        edge = last & (points[:, _SIGN] < 0) & (value < limit - 1e3 * NOISE * np.abs(value))
        edge &= points[:, _X] >= ratios.horizon[which[owner]]
        corners = np.flatnonzero(jumps | edge)
        corners += (jumps[corners]) & (points[corners, _SIGN] > 0)  # after a drop, the low side is the right
        signed_first = signed[np.append(True, np.diff(owner[signed]) != 0)] if len(signed) else signed
        starts = np.flatnonzero(first & np.isin(owner, owner[signed_first[points[signed_first, _SIGN] > 0]]))

        holder = np.concatenate([owner[left], owner[corners], owner[starts]])
        where = np.concatenate([roots, points[corners, _X], 0.0 * starts])
        lows = np.concatenate([lows, value[corners], value[starts]])
        errors = np.concatenate([errors, np.zeros(len(corners) + len(starts))])
        kinds = np.repeat([Status.STATIONARY, Status.CORNER, Status.AT_ZERO], [len(left), len(corners), len(starts)])

        seen = which[owner[first]]
        result.where[seen], result.value[seen], result.status[seen] = np.inf, ratios.limit[seen], Status.FALLS_FOR_EVER
        result.first[seen], result.last[seen] = points[first, _X], points[last, _X]
        np.add.at(result.compared, which[holder], 1)
        order = np.lexsort((where, lows, holder))
        chosen = order[np.append(True, np.diff(holder[order]) != 0)] if len(order) else order
        problem = which[holder[chosen]]
        # On a tie the finite point wins: the ratio rises after it, and whatever fall comes later is fainter still.
        # But a slope that oscillates for ever has minima that only approach the limit, and a tie among those is no win.
        margin = np.where(result.compared[problem] > _MANY_MINIMA, -NOISE, NOISE)
        wins = lows[chosen] <= ratios.limit[problem] + margin * np.abs(lows[chosen])
        result.rival[problem[~wins]], result.status[problem[~wins]] = where[chosen[~wins]], Status.LIMIT_IS_LOWER
        problem, chosen = problem[wins], chosen[wins]
        result.where[problem], result.value[problem] = where[chosen], lows[chosen]
        result.status[problem], result.error[problem] = kinds[chosen], errors[chosen]
        # No answer may be worse than a point that was sampled.
        failed = which[~(result.value[which] <= self.best + 1e-9 * np.abs(self.best))]
        failed = np.concatenate([failed, which[holder[np.isnan(lows)]], which[self.cut_short]])
        result.where[failed], result.value[failed], result.status[failed] = np.nan, np.nan, Status.FAILED


def _hides_a_turn(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Whether the ratio moves against the slope that it has at both ends of a cell."""
    before, after = left[:, _TOP] / left[:, _BOTTOM], right[:, _TOP] / right[:, _BOTTOM]
    rise = np.where(np.abs(after - before) > 10 * NOISE * np.abs(before), np.sign(after - before), 0.0)
    return (rise != 0) & (left[:, _SIGN] == -rise) & (right[:, _SIGN] != rise)
