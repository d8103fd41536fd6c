"""The minimum of a ratio that is proved to have one local minimum at most.

Any place where its slope crosses 0 upwards is that minimum, however it was found. What is not plain is left FAILED,
for the general search.
"""

from collections.abc import Sequence
from enum import IntEnum
from typing import Protocol

import numpy as np

from numeric.evaluation.staged import Care, StagedFunctions
from numeric.minima.search import Certainty, Minima, Status
from numeric.minima.sketch import Sketch
from numeric.minima.stationary import BOTTOM, RISE, TOP, Stationary
from numeric.roots.positive_arrays import LARGEST
from numeric.roots.secants import kept

_BESIDE = 1e-12
_NEAR = 0.03  # in log x: a sketched turn so near a corner may be that corner
_GOLDEN, _MOST_SECTIONS = 0.381966, 60
_FENCES = (0.13, 1e-3)  # the narrow one is for the few problems that the first leaves open
_PIECES = (16, 256, 4096)  # of a fence, on each of which K′/L′ is bounded


class Shape(IntEnum):
    """The proved course of rise − fall, which starts at −K(0) < 0."""

    RISES = 1
    DIPS = 2  # it falls, and then rises
    HUMPS = 3  # it rises, and then falls


class Questions(Protocol):
    """What only some problems need, and is worked out when it is asked for."""

    def marginal(self) -> StagedFunctions | None: ...

    def sketch(self) -> Sketch | None: ...

    def limit(self, which: np.ndarray) -> np.ndarray: ...


class LoneMinima:
    """The arrays have one entry a problem. What is found goes into `result`, and is not yet compared with the limit."""

    def __init__(
        self,
        functions: StagedFunctions,
        shape: np.ndarray,
        initial: np.ndarray,
        horizon: np.ndarray,
        questions: Questions,
    ) -> None:
        self.functions, self.stationary = functions, Stationary(functions, initial, shape == Shape.DIPS)
        self.humped, self.high, self.questions = shape == Shape.HUMPS, np.minimum(horizon, LARGEST), questions
        self.result = Minima.unsolved(len(shape))

    def solve(self, start: np.ndarray, corners: Sequence[np.ndarray]) -> Minima:
        # A hump that is cut off may leave a second minimum at the end.
        which = np.flatnonzero((start > 0) & (start < np.inf) & ~(self.humped & (self.high < LARGEST)))
        if self.functions.integrates and (sketch := self.questions.sketch()):
            self._follow(sketch, which, start, corners)
        else:
            self._step(which, start.copy(), corners)
        for width in _FENCES:
            if len(humps := self._unsolved(which[self.humped[which]])) and (marginal := self.questions.marginal()):
                self._pass_hump(marginal, *_fence_top(marginal, humps, start[humps], width))
        self._try_last_float(self._unsolved(which))
        return self.result

    def _step(self, which: np.ndarray, start: np.ndarray, corners: Sequence[np.ndarray]) -> None:
        origin = np.zeros(len(start))
        for corner in corners:
            later = self._try_corner(which, corner)
            origin[later] = np.maximum(origin[later], corner[later])
            start[later], which = np.maximum(start[later], 1.1 * corner[later]), self._unsolved(which)
        self.stationary.origin = origin if corners else None
        self._find_roots(which, np.minimum(start, 0.9 * self.high + 0.1 * origin)[which], self.high[which])

    def _follow(self, sketch: Sketch, which: np.ndarray, start: np.ndarray, corners: Sequence[np.ndarray]) -> None:
        """Where every value is a quadrature, the long steps are taken on a sketch."""
        place, ratio, slope = np.full((3, len(start)), np.nan)
        place[which], ratio[which], slope[which] = sketch.first_turns(which, self.humped[which], corners)
        for corner in corners:
            may_jump = np.isnan(slope) & ~(np.abs(np.log(place / corner)) > _NEAR)
            self._try_corner(self._unsolved(which[may_jump[which]]), corner)
        self._try_last_float(which[np.isinf(ratio[which])])
        which = self._unsolved(which[~(self.humped & np.isinf(ratio))[which]])
        place = np.where(place > 0, place, start)
        place = np.where(place < self.high, place, 0.9 * self.high)
        found = self.stationary.near(which, *(each[which] for each in (place, self.high, self.humped, slope)))
        self._record(which, [*found], Status.STATIONARY)

    def _unsolved(self, which: np.ndarray) -> np.ndarray:
        return which[self.result.status[which] == Status.FAILED]

    def _record(self, which: np.ndarray, found: Sequence[np.ndarray], status: Status) -> None:
        result, (which, *found) = self.result, kept(~np.isnan(found[1]), which, *found)
        result.where[which], result.value[which], result.error[which] = found
        result.status[which], result.compared[which] = status, 1

    def _find_roots(self, which: np.ndarray, start: np.ndarray, high: np.ndarray) -> None:
        self._record(which, [*self.stationary.from_afar(which, start, high, self.humped[which])], Status.STATIONARY)

    def _try_corner(self, which: np.ndarray, corner: np.ndarray) -> np.ndarray:
        """Settles the problems whose slope jumps over 0 there, and gives those whose minimum must lie later."""
        which = which[(corner[which] > 0) & (corner[which] < self.high[which])]
        if not len(which):
            return which
        after = self.stationary.slope(corner[which] * (1 + _BESIDE), which, Care.ROUGH)
        later, which = which[(after.gap < 0) & ~self.humped[which]], which[after.gap > after.noise]
        before = self.stationary.slope(corner[which] * (1 - _BESIDE), which, Care.ROUGH)
        which = which[before.gap < -before.noise]
        top, bottom = self.functions(corner[which], which, (TOP, BOTTOM))
        self._record(which, [corner[which], top / bottom, np.zeros(len(which))], Status.CORNER)
        return later

    def _pass_hump(self, marginal: StagedFunctions, which: np.ndarray, *fence: np.ndarray) -> None:
        """The slope tops where K′/L′ does. If it is negative on both sides, the ratio falls everywhere but in between.

        There K gains at least what the lower end of K′/L′ allows, which gives the ratio a floor. Nothing beats the
        limit if that floor is above it, or above all that K′/L′ reaches.
        """
        left, right, lowest = fence
        before, after = (self.stationary.slope(x, which, Care.ROUGH) for x in (left, right))
        (cost, length), longer = before.values[:RISE], after.values[BOTTOM]
        blur = before.errors[TOP] / abs(cost) + (before.errors[BOTTOM] + after.errors[BOTTOM]) / length
        floor = (cost + lowest * (longer - length)) / longer - 4 * blur * (abs(cost) / length + abs(lowest))
        never = (before.gap < -before.noise) & (after.gap < -after.noise)
        unsure = np.flatnonzero(never)
        unsure = unsure[~(floor[unsure] > self.questions.limit(which[unsure]))]
        for pieces in _PIECES:
            unsure = unsure[~(marginal.ceilings(left[unsure], right[unsure], pieces, which[unsure]) < floor[unsure])]
        never[unsure] = False
        self.result.status[which[never]], self.result.certainty[which[never]] = Status.FALLS_FOR_EVER, Certainty.PROVED
        above = np.select([before.gap > before.noise, after.gap > after.noise], [left, right], np.nan)
        which, above = kept(above > 0, which, above)
        self._find_roots(which, above / 1.5, above)

    def _try_last_float(self, which: np.ndarray) -> None:
        """A slope that turns once at most, and is still below 0 there, leaves nothing to search for."""
        if not len(which := which[~self.humped[which] & (self.high[which] == LARGEST)]):
            return
        slope = self.stationary.slope(self.high[which], which, Care.ROUGH)
        never = which[slope.gap < -slope.noise]
        self.result.status[never], self.result.last[never] = Status.FALLS_FOR_EVER, LARGEST


def _fence_top(humped: StagedFunctions, which: np.ndarray, x: np.ndarray, width: float) -> Sequence[np.ndarray]:
    """Golden sections, down to `width` in log x or until the values tie within their errors.

    For the problems whose top is then fenced in, it gives the two ends, and the lower of the values there.
    """
    found = np.full((3, len(which)), np.nan)
    index, (best, noise) = np.arange(len(which)), np.concatenate(humped.estimates(x, which, Care.ROUGH))
    # In log x from the best point, a lower one on either side, which is infinitely far until it is found.
    left, right = np.full(len(x), -np.inf), np.full(len(x), np.inf)
    left_value = right_value = left
    for _ in range(_MOST_SECTIONS):
        wide, short = np.where(right > -left, right, left), np.minimum(right, -left)
        step = np.where(np.isinf(wide), np.sign(wide) * np.where(np.isinf(short), 0.5, 1.6 * short), _GOLDEN * wide)
        value, error = np.concatenate(humped.estimates(x * np.exp(step), which[index], Care.ROUGH))
        going = (np.abs(value - best) > noise + error) & (right - left > width)
        k = np.flatnonzero(~going & np.isfinite(wide))
        found[:, index[k]] = *(x[k] * np.exp([left[k], right[k]])), np.minimum(left_value, right_value)[k]
        index, x, step, value, error, left, right, best, noise, left_value, right_value = kept(
            going, index, x, step, value, error, left, right, best, noise, left_value, right_value
        )
        if not len(index):
            break
        higher, lower = value > best, np.minimum(value, best) - noise - error
        to_left, edge, shift = higher == (step > 0), step * ~higher, step * higher
        left, left_value = np.where(to_left, edge, left) - shift, np.where(to_left, lower, left_value)
        right, right_value = np.where(to_left, right, edge) - shift, np.where(to_left, right_value, lower)
        x, best, noise = x * np.exp(shift), np.maximum(value, best), np.where(higher, error, noise)
    return kept(found[0] > 0, which, *found)
