"""The minimum of a ratio that is proved to have one local minimum at most.

Any place where its slope crosses 0 upwards is that minimum, however it was found. What is not plain is left FAILED,
for the general search.
"""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from numeric.evaluation.staged import Care, StagedFunctions
from numeric.minima.search import Minima, Status
from numeric.minima.stationary import BOTTOM, TOP, Slope, Stationary
from numeric.roots.positive_arrays import LARGEST
from numeric.roots.secants import kept

_BESIDE = 1e-12
_GUESSED = 0.01  # how wrong a guessed slope may be
_GOLDEN, _NARROW, _MOST_SECTIONS = 0.381966, 0.13, 60


class Shape(IntEnum):
    """The proved course of rise − fall, which starts at −K(0) < 0."""

    RISES = 1
    DIPS = 2  # it falls, and then rises
    HUMPS = 3  # it rises, and then falls


class LoneMinima:
    """The arrays have one entry a problem. What is found goes into `result`, and is not yet compared with the limit."""

    def __init__(self, functions: StagedFunctions, shape: np.ndarray, initial: np.ndarray, horizon: np.ndarray) -> None:
        self.functions, self.stationary = functions, Stationary(functions, initial, shape == Shape.DIPS)
        self.humped, self.high = shape == Shape.HUMPS, np.minimum(horizon, LARGEST)
        self.result = Minima.unsolved(len(shape))

    def solve(self, start: np.ndarray, corners: Sequence[np.ndarray]) -> Minima:
        # A hump that is cut off may leave a second minimum at the end.
        which = np.flatnonzero((start > 0) & (start < np.inf) & ~(self.humped & (self.high < LARGEST)))
        start = start.copy()
        for corner in corners:
            self._try_corner(which, corner, start)
            which = self._unsolved(which)
        self._find_roots(which, np.minimum(start, 0.9 * self.high)[which], self.high[which])
        if len(which := self._unsolved(which[self.humped[which]])):
            which, above = self._climb(which, start[which])
            self._find_roots(which, above / 1.5, above)
        return self.result

    def _unsolved(self, which: np.ndarray) -> np.ndarray:
        return which[self.result.status[which] == Status.FAILED]

    def _record(self, which: np.ndarray, found: Sequence[np.ndarray], status: Status) -> None:
        result, (which, *found) = self.result, kept(~np.isnan(found[1]), which, *found)
        result.where[which], result.value[which], result.error[which] = found
        result.status[which], result.compared[which] = status, 1

    def _find_roots(self, which: np.ndarray, start: np.ndarray, high: np.ndarray) -> None:
        self._record(which, [*self.stationary.from_afar(which, start, high, self.humped[which])], Status.STATIONARY)

    def _try_corner(self, which: np.ndarray, corner: np.ndarray, start: np.ndarray) -> None:
        """Settles the problems whose slope jumps over 0 there. Those that are still falling will `start` past it."""

        def beside(side: int, care: Care) -> Slope:
            return self.stationary.slope(corner[which] * (1 + side * _BESIDE), which, care)

        which = which[(corner[which] > 0) & (corner[which] < self.high[which])]
        gap = beside(+1, Care.GUESS).gap
        later = which[(gap < 0) & ~self.humped[which]]
        start[later] = np.maximum(start[later], 1.1 * corner[later])
        which = which[gap > -_GUESSED]
        which = which[beside(-1, Care.GUESS).gap < _GUESSED]
        for side in (+1, -1):
            slope = beside(side, Care.ROUGH)
            which = which[side * slope.gap > slope.noise]
        top, bottom = self.functions(corner[which], which, (TOP, BOTTOM))
        self._record(which, [corner[which], top / bottom, np.zeros(len(which))], Status.CORNER)

    def _climb(self, which: np.ndarray, start: np.ndarray) -> tuple[np.ndarray, ...]:
        """Goes up the hump by golden sections. It gives the problems whose slope passes 0 on the way, and where.

        If the top is clearly below 0, the ratio falls for ever.
        """
        result, found = self.result, [(which[:0], start[:0])]
        # The best point, and a lower one on either side, which is infinitely far until it is found.
        x, left, right = start, np.full(len(which), -np.inf), np.full(len(which), np.inf)
        best = left_gap = right_gap = np.full(len(which), -np.inf)
        step, first, last = np.zeros(len(which)), start, start
        for count in range(_MOST_SECTIONS):
            trial = x * np.exp(step)
            slope = self.stationary.slope(trial, which, Care.ROUGH)
            gap, first, last = slope.gap, np.minimum(first, trial), np.maximum(last, trial)
            passes, higher = gap > slope.noise, gap > best
            found.append((which[passes], trial[passes]))
            # Until the top is fenced in, a level stretch does not tell which way it lies.
            is_clear = (np.abs(gap - best) > 4 * slope.noise) | (right - left < np.inf)
            if count:
                to_left = higher == (step > 0)
                edge, edge_gap, shift = np.where(higher, 0, step), np.minimum(gap, best), step * higher
                left, left_gap = np.where(to_left, edge, left) - shift, np.where(to_left, edge_gap, left_gap)
                right, right_gap = np.where(to_left, right, edge) - shift, np.where(to_left, right_gap, edge_gap)
            x, best = np.where(higher, trial, x), np.maximum(gap, best)
            spread = best - np.minimum(left_gap, right_gap)
            never = (right - left < _NARROW) & (best + 4 * (spread + slope.noise) < 0) & is_clear
            result.status[which[never]] = Status.FALLS_FOR_EVER
            result.first[which[never]], result.last[which[never]] = first[never], last[never]
            going = ~passes & ~never & is_clear & (right - left > 1e-6) & (slope.noise < 1e-3) & ~np.isnan(gap)
            which, x, left, right, best, left_gap, right_gap, first, last = kept(
                going, which, x, left, right, best, left_gap, right_gap, first, last
            )
            if not len(which):
                break
            wide, short = np.where(right > -left, right, left), np.minimum(right, -left)
            step = np.where(np.isinf(wide), np.sign(wide) * np.where(np.isinf(short), 0.5, 1.6 * short), _GOLDEN * wide)
        return tuple(map(np.concatenate, zip(*found, strict=True)))
