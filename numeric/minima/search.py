"""The global minimum over x > 0 of a ratio K(x)/L(x), with a verdict for each problem of an array.

Minima are located by the sign of the slope, which stays plain where the ratio itself is flat to the last digit.
Where K and L are monotone the ratio is at least min K / max L on a cell. Cells that this bound cannot rule out are
halved until K and L vary by under 1% on each, or until K′/L′ at a cell's ends and middle explains K to a millionth.
That is a search; `certainty` encloses its result.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from numeric.roots.positive_arrays import LARGEST, SMALLEST, Brackets, Function, bracket_rising, solve_brackets

Functions = Callable[[np.ndarray, np.ndarray], Sequence[np.ndarray]]

NOISE = 1e-12  # two computed numbers that are relatively closer than this count as equal
_VARIATION, _FINE_VARIATION, _UNEXPLAINED = 0.01, 2e-4, 1e-6
_AROUND_A_HINT = 1 + np.array([-1e-3, -1e-5, -1e-7, 0, 1e-7, 1e-5, 1e-3])
_CLEAR = 1e-3
_FAR = 25  # in log x, from where the search starts
_CHUNK, _SMALL_CHUNK, _MOST_POINTS = 10_000, 1000, 1_000_000  # a chunk's indices fit in 16 bits
_FEW_CELLS, _MANY_MINIMA = 50, 3
# The rows of a sampled point.
_X, _TOP, _BOTTOM, _SIGN, _MARGINAL = range(5)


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
    # The parts, the sides and K′/L′ or NaN, of (x, which, level). Where the ratio is clearly above the level, the
    # parts may have fewer digits and the sides may be NaN.
    sample: Callable[[np.ndarray, np.ndarray, np.ndarray], Sequence[np.ndarray]] | None = None
    # Of (which, low, high): what `_polish` gives, or NaN where the root is not plain.
    stationary: Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray] | None = None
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

    @classmethod
    def unsolved(cls, size: int) -> "Minima":
        where, value, rival = (np.full(size, np.nan) for _ in range(3))
        status = np.full(size, Status.FAILED, dtype=np.int8)
        counts, certainty = np.zeros(size, dtype=np.int32), np.zeros(size, dtype=np.int8)
        return cls(where, value, status, np.zeros(size), rival, counts, certainty, np.zeros(size), np.zeros(size))

    def put(self, which: np.ndarray, others: "Minima") -> None:
        for field, found in zip(self, others, strict=True):
            field[which] = found


class _CrowdedError(Exception):
    """A scan needs so many points that it must take fewer problems at once."""


def minimise(ratios: Ratios) -> Minima:
    result = Minima.unsolved(len(ratios.scale))
    usable = np.isfinite(ratios.scale) & (ratios.scale > 0) & ~np.isnan(ratios.limit)
    with np.errstate(all="ignore"):
        _follow_slope(ratios, np.flatnonzero(usable & ratios.one_turn), result)
        rest = np.flatnonzero(usable & (result.status == Status.FAILED))
        size = _CHUNK
        while len(rest):
            try:
                _Scan(ratios, rest[:size]).conclude(result)
                rest = rest[size:]
            except _CrowdedError:
                size = _SMALL_CHUNK
    return result


def compare_with_limits(minima: Minima, which: np.ndarray, limits: np.ndarray) -> None:
    """These problems have one local minimum or none. On a tie the minimum wins, since the ratio rises after it."""
    value = minima.value[which]
    loses = ~(value <= limits + NOISE * np.abs(value))
    which, limits = which[loses], limits[loses]
    has_one = which[minima.compared[which] == 1]
    minima.rival[has_one], minima.status[has_one] = minima.where[has_one], Status.LIMIT_IS_LOWER
    minima.where[which], minima.value[which] = np.where(np.isnan(limits), np.nan, np.inf), limits
    minima.status[which[np.isnan(limits)]] = Status.FAILED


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


def _minima_between(ratios: Ratios, which: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Rows as from `_polish`, where the slope is negative at `low` and positive at `high`."""
    found = ratios.stationary(which, low, high) if ratios.stationary else np.full((3, len(which)), np.nan)
    k = np.flatnonzero(np.isnan(found[1]))
    infinite = np.full(len(k), np.inf)
    roots, lows, errors = _polish(ratios, which[k], Brackets(low[k], high[k], -infinite, infinite, infinite > 0))
    found[:, k] = roots, np.minimum(lows, _beside(ratios, which[k], roots, lows)), errors
    return found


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
    """Sampled points of some problems. A point is a column: x, K, L, the sign of the slope (0 when unclear), K′/L′."""

    def __init__(self, ratios: Ratios, which: np.ndarray) -> None:
        self.ratios, self.which, self.count = ratios, which, 0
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
        signs, owner = points[_SIGN, points[_SIGN] != 0], owner[points[_SIGN] != 0]
        turns = np.bincount(owner[1:][(signs[1:] != signs[:-1]) & (owner[1:] == owner[:-1])], minlength=len(which))
        if (turns > _MANY_MINIMA).any():
            self._refine(np.where(turns > _MANY_MINIMA, _FINE_VARIATION, _VARIATION))

    def _sample(self, x: np.ndarray, owner: np.ndarray) -> np.ndarray:
        ratios, which = self.ratios, self.which[owner]
        if ratios.sample:
            top, bottom, rise, fall, marginal = ratios.sample(x, which, self.best[owner])
        else:
            top, bottom, rise, fall, marginal = *ratios.parts(x, which), *ratios.sides(x, which), np.nan * x
        sign = np.where(np.abs(rise - fall) > NOISE * np.abs(fall), np.sign(rise - fall), 0.0)
        points = np.array([x, top, bottom, sign, marginal])
        np.fmin.at(self.best, owner, top / bottom)
        valid = ~np.isnan(top / bottom)
        self.points.append(points if valid.all() else points[:, valid])
        self.owners.append(owner[valid])
        self.count += len(x)
        if self.count > _MOST_POINTS and len(self.which) > _SMALL_CHUNK:
            raise _CrowdedError
        return points

    def _walk(self, points: np.ndarray, owner: np.ndarray, way: int, done: Callable[..., np.ndarray]) -> None:
        distance, has_risen = 0.0, np.ones(len(owner), dtype=bool)
        while len(owner := owner[keep := ~done(points, owner, distance, has_risen)]):
            before = points[_MARGINAL, keep]
            step = 0.5 if distance < 4 else distance / 2
            distance += step
            highest = np.minimum(self.ratios.horizon[self.which[owner]], LARGEST)
            points = self._sample(np.clip(points[_X, keep] * np.exp(way * step), SMALLEST, highest), owner)
            has_risen = ~(points[_MARGINAL] <= before + 1e-9 * np.abs(before))

    def _done_below(self, points: np.ndarray, owner: np.ndarray, distance: float, _: np.ndarray) -> np.ndarray:
        initial = self.ratios.initial[self.which[owner]]
        bound = np.minimum(initial, points[_TOP]) / points[_BOTTOM]
        ruled_out = (initial > 0) & (bound > self.best[owner]) & (points[_SIGN] < 0)
        return ruled_out | (points[_X] <= SMALLEST) | ((distance > 60) & ~(initial > 0))

    def _done_above(self, points: np.ndarray, owner: np.ndarray, distance: float, has_risen: np.ndarray) -> np.ndarray:
        which, best = self.which[owner], self.best[owner]
        x, value = points[_X], points[_TOP] / points[_BOTTOM]
        done = (x >= np.minimum(self.ratios.horizon[which], LARGEST)) | np.isnan(value)
        arrived = np.abs(value - self.ratios.limit[which]) <= NOISE * np.abs(value)
        done |= (points[_SIGN] > 0) & (distance > 0) & (arrived | np.isinf(value))
        # Having settled at its limit, the ratio will not come down to a minimum that is clearly lower.
        done |= arrived & (distance > 0) & (best < value - _CLEAR * np.abs(value))
        # So far out, a K′/L′ that is below the ratio and no longer rises is taken to stay there.
        done |= (arrived | (self.ratios.limit[which] == 0)) & (distance > _FAR) & (points[_SIGN] < 0) & ~has_risen
        if self.ratios.beyond is not None:
            ruled_out = self.ratios.beyond(x, which) > best + NOISE * np.abs(best)
            self.cut_short[owner[np.isnan(value) & ~ruled_out]] = True
            done |= ruled_out & (distance > 0)
        return done

    def _sorted(self) -> tuple[np.ndarray, np.ndarray]:
        if len(self.points) > 1:
            points, owner = np.hstack(self.points), np.concatenate(self.owners)
            # Two passes, the second a radix sort, take half the time of `lexsort`.
            order = np.argsort(points[_X])
            order = order[np.argsort(owner[order].astype(np.int16), kind="stable")]
            self.points, self.owners = [points.take(order, 1)], [owner[order]]
        return self.points[0], self.owners[0]

    def _refine(self, variation: np.ndarray) -> None:
        points, owner = self._sorted()
        cells = np.flatnonzero(owner[1:] == owner[:-1])
        left, right, owner = points.take(cells, 1), points.take(cells + 1, 1), owner[cells]
        is_smooth = np.zeros(len(owner), dtype=bool)
        while len(owner):
            best, least = self.best[owner], np.minimum(left[_TOP], right[_TOP])
            lengths = left[_BOTTOM], right[_BOTTOM]
            bound = least / np.where(least > 0, np.maximum(*lengths), np.minimum(*lengths))
            k = np.flatnonzero(bound <= best + NOISE * np.abs(best))
            left, right, owner, best = left.take(k, 1), right.take(k, 1), owner[k], best[k]
            width = np.log(right[_X] / left[_X])
            change = [np.abs(right[n] - left[n]) / (np.abs(right[n]) + np.abs(left[n])) for n in (_TOP, _BOTTOM)]
            coarse = 2 * (np.fmax(change[0], 0) + np.fmax(change[1], 0)) > variation[owner]
            coarse &= ~(is_smooth[k] & (variation[owner] == _VARIATION))
            distance = np.abs(np.log(left[_X] / self.ratios.scale[self.which[owner]]))
            # Far out both parts may grow without end while the ratio sits at its limit.
            # Where the minimum is well below that limit, the cells that may hold it are few.
            is_deep = (variation[owner] < _VARIATION) & (best < (1 - _CLEAR) * self.ratios.limit[self.which[owner]])
            coarse &= is_deep | (distance <= 3) | (width > 0.004 / 27 * distance * distance * distance)
            coarse |= (width > 0.13) & (distance < 4)
            k = np.flatnonzero((coarse | _hides_a_turn(left, right)) & (width > 2e-15))
            if not len(k):
                break
            left, right, owner, width = left.take(k, 1), right.take(k, 1), owner[k], width[k]
            # With few cells a call costs more than its points, so two halvings are made at once.
            pieces = 4 if len(owner) < _FEW_CELLS and width.min() > 1e-13 else 2
            x = left[_X] * np.exp(np.arange(1, pieces)[:, None] * width / pieces)
            inner = self._sample(x.ravel(), np.tile(owner, pieces - 1))
            is_smooth = np.tile(_is_smooth(left, inner, right) if pieces == 2 else owner < 0, pieces)
            left, right, owner = np.hstack([left, inner]), np.hstack([inner, right]), np.tile(owner, pieces)

    def conclude(self, result: Minima) -> None:
        ratios, which = self.ratios, self.which
        points, owner = self._sorted()
        if not len(owner):
            return
        value = points[_TOP] / points[_BOTTOM]
        changes = owner[1:] != owner[:-1]
        first, last = np.append(True, changes), np.append(changes, True)
        limit = ratios.limit[which[owner]]

        signed = np.flatnonzero(points[_SIGN] != 0)
        left, right = signed[:-1], signed[1:]
        turn = (owner[left] == owner[right]) & (points[_SIGN, left] < 0) & (points[_SIGN, right] > 0)
        left, right = left[turn], right[turn]
        roots, lows, errors = _minima_between(ratios, which[owner[left]], points[_X, left], points[_X, right])

        narrow = ~changes & (np.log(points[_X, 1:] / points[_X, :-1]) <= 2e-15)
        jumps = np.append(narrow & _hides_a_turn(points[:, :-1], points[:, 1:]), False)
        edge = last & (points[_SIGN] < 0) & (value < limit - 1e3 * NOISE * np.abs(value))
        edge &= points[_X] >= ratios.horizon[which[owner]]
        corners = np.flatnonzero(jumps | edge)
        corners += (jumps[corners]) & (points[_SIGN, corners] > 0)  # after a drop, the low side is the right
        signed_first = signed[np.append(True, np.diff(owner[signed]) != 0)] if len(signed) else signed
        starts = np.flatnonzero(first & np.isin(owner, owner[signed_first[points[_SIGN, signed_first] > 0]]))

        holder = np.concatenate([owner[left], owner[corners], owner[starts]])
        where = np.concatenate([roots, points[_X, corners], 0.0 * starts])
        lows = np.concatenate([lows, value[corners], value[starts]])
        errors = np.concatenate([errors, np.zeros(len(corners) + len(starts))])
        kinds = np.repeat([Status.STATIONARY, Status.CORNER, Status.AT_ZERO], [len(left), len(corners), len(starts)])

        seen = which[owner[first]]
        result.where[seen], result.value[seen], result.status[seen] = np.inf, ratios.limit[seen], Status.FALLS_FOR_EVER
        result.first[seen], result.last[seen] = points[_X, first], points[_X, last]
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
    before, after = left[_TOP] / left[_BOTTOM], right[_TOP] / right[_BOTTOM]
    rise = np.where(np.abs(after - before) > 10 * NOISE * np.abs(before), np.sign(after - before), 0.0)
    return (rise != 0) & (left[_SIGN] == -rise) & (right[_SIGN] != rise)


def _is_smooth(left: np.ndarray, middle: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Whether the parabola through K′/L′ at three points accounts for all that K gains between them."""
    first, second = middle[_BOTTOM] - left[_BOTTOM], right[_BOTTOM] - middle[_BOTTOM]
    before, at, after = left[_MARGINAL], middle[_MARGINAL], right[_MARGINAL]
    bend = ((after - at) / second - (at - before) / first) / (first + second)
    gain = first * ((before + at) / 2 - bend * first * first / 6) + second * ((at + after) / 2 - bend * second**2 / 6)
    return np.abs(right[_TOP] - left[_TOP] - gain) < _UNEXPLAINED * np.abs(middle[_TOP])
