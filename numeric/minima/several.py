"""The least value of a function of several positive variables, some of them whole, where some margins are not negative.

This is a search: a grid over six decades, a closer look around its best points, and Newton's method to finish.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from numeric.errors import InputError, PrecisionError

Function = Callable[[np.ndarray], np.ndarray]  # from a row for each variable; NaN where there is no value

DECADES = 3
_REAL_POINTS, _WHOLE_POINTS = (0, 61, 19, 9, 7), (0, 24, 10, 6, 5)
_RIVALS, _LARGEST_WHOLE = 3, 4096
_TIE = 1e-12
# The weights of the central difference of order 8, and its step in the logarithm.
_WEIGHTS, _STEP = np.array([4 / 5, -1 / 5, 4 / 105, -1 / 280]), 0.005


class Least(NamedTuple):
    point: np.ndarray
    value: float


@dataclass
class Search:
    cost: Function
    margins: Sequence[Function]
    whole: np.ndarray
    scale: float

    @property
    def axes(self) -> list[np.ndarray]:
        real = self.scale * np.logspace(-DECADES, DECADES, _REAL_POINTS[int((~self.whole).sum())])
        return [np.arange(1.0, _WHOLE_POINTS[int(self.whole.sum())] + 1) if whole else real for whole in self.whole]

    def best(self, hints: Iterable[Sequence[float]] = ()) -> Least:
        """A variable is 0 or ∞ where the function only settles as it goes there."""
        with np.errstate(all="ignore"):
            free = ~self.whole
            starts = [*self._starts(), *(Least(point := np.array(hint), self._at(point)) for hint in hints)]
            rough = min((self._zoomed(start, free, 0.01) for start in starts), key=lambda least: least.value)
            return self._finished(self._walked(rough, free), free, np.full(len(free), np.nan))

    def _admitted(self, points: np.ndarray) -> np.ndarray:
        """The function, and ∞ where a margin is negative."""
        values, allowed = np.full(points.shape[1], np.inf), np.ones(points.shape[1], bool)
        for margin in self.margins:
            allowed[allowed] = margin(points[:, allowed]) >= -_TIE
        if allowed.any():
            values[allowed] = np.nan_to_num(self.cost(points[:, allowed]), nan=np.inf, posinf=np.inf)
        return values

    def _at(self, point: np.ndarray) -> float:
        return float(self._admitted(point[:, None])[0])

    def _starts(self) -> list[Least]:
        """The lowest points of the grid that no neighbour beats."""
        grid = np.array(np.meshgrid(*self.axes, indexing="ij"))
        values = self._admitted(points := grid.reshape(len(grid), -1)).reshape(grid.shape[1:])
        if not np.isfinite(values).any():
            return [self._admissible(points)]
        is_low = np.isfinite(values)
        for axis, shift in itertools.product(range(values.ndim), (-1, 1)):
            beside = np.roll(values, shift, axis)
            np.moveaxis(beside, axis, 0)[min(shift, 0)] = np.inf
            is_low &= values <= beside
        lows = np.flatnonzero(is_low)
        _, first = np.unique(
            np.round(values.ravel()[lows] / abs(values[is_low]).min().clip(1e-300), 9), return_index=True
        )
        return [Least(points[:, k], values.flat[k]) for k in lows[first[:_RIVALS]]]

    def _admissible(self, points: np.ndarray) -> Least:
        """Where the grid has no admissible point, the one that comes nearest is moved until it is."""

        def shortfall(places: np.ndarray) -> np.ndarray:
            return -np.min([margin(places) for margin in self.margins], axis=0)

        if not self.margins or np.nanmin(missed := shortfall(points)) <= 0:
            raise PrecisionError("the cost rate could not be evaluated at any admissible decision")
        start = Least(points[:, np.nanargmin(missed)], float(np.nanmin(missed)))
        nearest = Search(shortfall, (), self.whole, self.scale)._zoomed(start, ~self.whole, 1e-14)
        if nearest.value > _TIE:
            raise InputError("no decision was found that meets the conditions of 'where'")
        return Least(nearest.point, self._at(nearest.point))

    def _zoomed(self, least: Least, free: np.ndarray, until: float, reach: float = 0.5) -> Least:
        """A small grid follows the best point, and shrinks whenever that lies inside it."""
        count = int(free.sum())
        offsets = np.array(list(itertools.product(np.linspace(-1, 1, 9 if count == 1 else 5), repeat=count))).T
        for _ in range(80 if count else 0):
            points = np.repeat(least.point[:, None], offsets.shape[1], axis=1)
            points[free] *= np.exp(reach * offsets)
            k = int(np.argmin(values := self._admitted(points)))
            gains = values[k] < least.value - 1e-15 * abs(values[k])
            least = Least(points[:, k], values[k]) if gains else least
            if not (gains and abs(offsets[:, k]).max() == 1):
                reach /= 4 if count == 1 else 2
            if reach < until or abs(np.log10(least.point[free] / self.scale)).max() > 2 * DECADES:
                break
        return least

    def _walked(self, least: Least, free: np.ndarray) -> Least:
        """Each whole variable moves, by ever longer strides, for as long as that pays once the others have followed."""
        least = self._zoomed(least, free, 1e-5, 0.02)
        while True:
            start = least
            for k, stride in itertools.product(np.flatnonzero(self.whole & (least.point < _LARGEST_WHOLE)), (1, -1)):
                while 1 <= (point := least.point + stride * (np.arange(len(free)) == k))[k] <= _LARGEST_WHOLE:
                    other = self._zoomed(Least(point, self._at(point)), free, 1e-5, 0.2)
                    if not other.value < least.value - _TIE * abs(least.value):
                        break
                    least, stride = other, 2 * stride
            if least is start:
                return least

    def _finished(self, least: Least, free: np.ndarray, ends: np.ndarray) -> Least:
        """`ends` holds 0 or ∞ for each variable that has gone there, and else NaN."""
        for k, end in itertools.product(np.flatnonzero(np.isnan(ends))[::-1], (math.inf, 0.0)):
            if (far := self._far(least, k, end)) is not None:
                free, ends = free & (np.arange(len(free)) != k), np.where(np.arange(len(free)) == k, end, ends)
                return self._finished(self._zoomed(far, free, 1e-5), free, ends)
        if free.any():
            least = self._by_newton(least, free) or self._zoomed(least, free, 1e-15, 1e-4)
        return Least(np.where(np.isnan(ends), least.point, ends), least.value)

    def _far(self, least: Least, k: int, end: float) -> Least | None:
        """The point with one variable so far out that the function has settled, if it costs no more there."""
        if self.whole[k] and not end:
            return None
        before = None
        for decades in (0.3, 0.6, 1.2, 1.8) if self.whole[k] else (0.5, 1, 2, 4, 8, 12, 16, 32):
            point = least.point.copy()
            point[k] = (
                np.ceil(point[k] * 10**decades) if self.whole[k] else point[k] * 10 ** (decades if end else -decades)
            )
            if not (value := self._at(point)) <= least.value + _TIE * abs(least.value):
                if value < math.inf or before is None:
                    return None
                break
            if before is not None and abs(value - before) <= _TIE * max(abs(value), 1e-3 * abs(least.value)):
                return Least(point, value if abs(value) > 1e-13 * abs(least.value) else 0.0)
            before = value
        raise PrecisionError(
            "the cost rate keeps falling as a decision goes to 0 or to ∞, and its limit was not reached"
        )

    def _by_newton(self, least: Least, free: np.ndarray) -> Least | None:
        """Lagrange's conditions on the margins that are all but spent. None where the minimum is not smooth."""
        active = [margin for margin in self.margins if margin(least.point[:, None])[0] < 1e-4]
        point, count, functions = least.point.copy(), int(free.sum()), [self.cost, *active]
        for _ in range(6):
            beside = np.repeat(point[:, None], count + 1, axis=1)
            beside[free, 1:] *= np.exp(1e-4 * np.eye(count))
            slopes = np.array([_gradients(function, beside, free) for function in functions])
            if not np.isfinite(slopes).all():
                return None
            normals = slopes[1:, :, 0]
            weights = np.linalg.lstsq(normals.T, slopes[0, :, 0])[0] if active else np.zeros(0)
            lagrange = slopes[0] - np.tensordot(weights, slopes[1:], 1)
            system = np.block(
                [[(lagrange[:, 1:] - lagrange[:, :1]) / 1e-4, normals.T], [normals, np.zeros((len(active),) * 2)]]
            )
            gaps = [*lagrange[:, 0], *(margin(point[:, None])[0] for margin in active)]
            step = np.linalg.lstsq(system, -np.array(gaps))[0][:count]
            if not abs(step).max() < 0.3:
                return None
            point[free] *= np.exp(step)
            if abs(step).max() < 1e-9:
                found = Least(point, self._at(point))
                closer = self._zoomed(found, free, 1, 1e-5)
                return found if found.value <= min(least.value, closer.value) + _TIE * abs(found.value) else None
        return None


def _gradients(function: Function, points: np.ndarray, free: np.ndarray) -> np.ndarray:
    """By the logarithm of each free variable, at each point."""
    steps = _STEP * np.outer([1, -1], np.arange(1, 5))
    moved = points[:, None, :, None, None] * np.exp(np.eye(len(free))[:, free][:, :, None, None, None] * steps)
    values = function(moved.reshape(len(free), -1)).reshape(moved.shape[1:])
    return (values[..., 0, :] - values[..., 1, :]) @ _WEIGHTS / _STEP
