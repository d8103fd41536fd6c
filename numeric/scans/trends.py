"""The course of a function over the times at which a survival function falls: where it surely rises or falls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from numeric.scans.signs import curve_at

_RAREST = 1e-20
_POINTS = 120
_NOISE = 1e-11


@dataclass(frozen=True)
class Course:
    """At each of `times`, the function lies between `low` and `high`."""

    times: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @property
    def directions(self) -> set[int]:
        """1 if it surely rises between some two times, and −1 if it surely falls."""
        rises, falls = self.low > np.minimum.accumulate(self.high), self.high < np.maximum.accumulate(self.low)
        return {sign for sign, seen in ((1, rises), (-1, falls)) if seen.any()}

    def sides_of(self, level: float) -> set[int]:
        return {sign for sign, seen in ((1, self.low > level), (-1, self.high < level)) if seen.any()}


def scan_course(
    expr: sp.Expr, survival: sp.Expr, x: sp.Symbol, landmarks: Sequence[sp.Expr], point: Mapping[sp.Symbol, Any]
) -> Course:
    """`expr`, a probability, at those times of a grid at which it has five digits or more."""
    times = np.logspace(-18, 18, 73)
    for _ in range(2):
        left = np.nan_to_num(curve_at(survival, (x,), point, 1e-6)(times)[0])
        first, bulk, last = (int(np.sum(left > level)) for level in (left[0] * (1 - 1e-7), 1e-2, _RAREST))
        start, middle, end = times[np.clip([first - 1, bulk, last], 0, times.size - 1)]
        times = np.geomspace(start, end, _POINTS)
    places = (float(curve_at(mark, (x,), point, 1e-6)(1.0)[0]) for mark in landmarks)
    marks = [place * (1 + side) for place in places for side in (-1e-3, -1e-9, 1e-9, 1e-3)]
    times = np.unique([*times, *np.linspace(start, middle, _POINTS), *(m for m in marks if 0 < m < end)])
    values, errors = curve_at(expr, (x,), point, 1e-6)(times)
    sure = errors < 1e-5
    margin = 4 * errors[sure] + _NOISE
    return Course(times[sure], values[sure] - margin, values[sure] + margin)
