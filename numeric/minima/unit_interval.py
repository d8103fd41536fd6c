"""The least value of a function of a share, strictly between 0 and 1."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

_NEAR = np.logspace(-12, -2.2, 40)
_GRID = np.concatenate([_NEAR, np.linspace(0.01, 0.99, 197), 1 - _NEAR[::-1]])
_RIVALS, _ZOOMS = 3, 17


class Dip(NamedTuple):
    """The lowest point found, and the neighbours of the grid point from which it was reached."""

    value: float
    place: float
    left: float
    right: float


def lowest_dip(function: Callable[[np.ndarray], np.ndarray], hints: Sequence[float] = ()) -> Dip:
    """The lowest few local minima of a grid are closed in on, without a slope, and compared. NaN counts as high."""

    def values(places: np.ndarray) -> np.ndarray:
        return np.nan_to_num(function(places), nan=np.inf, posinf=np.inf)

    grid = np.union1d(_GRID, np.clip(np.outer(hints, [1 - 1e-4, 1, 1 + 1e-4]), _GRID[0], _GRID[-1]))
    heights = values(grid)
    walled = np.pad(heights, 1, constant_values=np.inf)
    dips = np.flatnonzero((heights <= walled[:-2]) & (heights <= walled[2:]))
    dips = dips[np.argsort(heights[dips])[:_RIVALS]]
    left, right = grid[np.maximum(dips - 1, 0)], grid[np.minimum(dips + 1, grid.size - 1)]
    low, high, each = left, right, np.arange(dips.size)
    for _ in range(_ZOOMS):
        places = np.linspace(low, high, 17)
        heights = values(places)
        best = heights.argmin(axis=0)
        low, high = places[np.maximum(best - 1, 0), each], places[np.minimum(best + 1, 16), each]
    winner = int(heights[best, each].argmin())
    return Dip(*map(float, (heights[best[winner], winner], places[best[winner], winner], left[winner], right[winner])))
