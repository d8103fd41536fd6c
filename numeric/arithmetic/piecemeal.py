"""Integrals over arrays that are cut at the jumps, kinks and narrow peaks which a survey of the integrand finds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from numeric.expressions.functions.pairs import ROUNDING
from numeric.quadrature.survey import GLANCE, MOST_POINTS, PEAK, Places, find_places

_ROWS_AT_ONCE = 256
_MOST_CUTS = 2_000_000
_NEGLIGIBLE = 1e-17


def integrate_in_pieces(m: Any, survey: Any, lower: Any, upper: Any, arguments: list[Any], size: int) -> Any | None:
    """The integrals in the arithmetic `m`, or None if the survey finds nothing to cut at."""
    first, last, *given = (np.broadcast_to(m.floats(x)[0], size) for x in (lower, upper, *arguments))
    low, high = np.minimum(first, last), np.maximum(first, last)
    work = _Pieces(m, survey, arguments, given, size)
    places = work.places(low, high, np.arange(size), GLANCE)
    is_whole = places.reached[work.row] >= high
    if not (places.x.size or survey.switches):
        return None
    # A range without end is taken window by window, until the last one adds nothing.
    is_endless = ~is_whole & (high == np.inf) & np.isfinite(low)
    blur = [np.broadcast_to(m.floats(x)[1], size) for x in (lower, upper)]
    ends = np.array([low, high, *np.where(first <= last, blur, blur[::-1])])
    span = (places.reached[work.row] - work.start[work.row]) / 8
    ends[1, is_endless], ends[3, is_endless] = (low + span)[is_endless], 0
    total, error, active = np.zeros(size), np.zeros(size), np.arange(size)
    if not is_whole.all():
        places = work.places(ends[0], ends[1], active, MOST_POINTS)
    while active.size:
        value, slack = work.integrals(places, active, ends[:, active])
        total[active] += value
        error[active] += slack
        active = active[is_endless[active] & np.isfinite(slack) & ~(abs(value) < _NEGLIGIBLE * abs(total[active]))]
        reached = ends[1, active]
        ends[:3, active] = reached, 2 * reached - low[active], 0 * reached
        if active.size:
            places = work.places(ends[0], ends[1], active, MOST_POINTS)
    return m.unscaled(total * np.where(first <= last, 1, -1), error)


class _Pieces:
    """Integrals with the same arguments form a row, which shares its survey and its whole pieces."""

    def __init__(self, m: Any, survey: Any, arguments: list[Any], given: Sequence[np.ndarray], size: int) -> None:
        self.m, self.survey, self.arguments = m, survey, arguments
        self.member, self.row = np.zeros(1, np.intp), np.zeros(size, np.intp)
        if varying := [column for column, x in zip(given, arguments, strict=True) if np.ndim(x.value)]:
            keys = np.nan_to_num(np.column_stack(varying), nan=-1e308)
            _, self.member, row = np.unique(keys, axis=0, return_index=True, return_inverse=True)
            self.row = row.ravel()
        self.given = [column[self.member] for column in given]

    def places(self, low: np.ndarray, high: np.ndarray, elements: np.ndarray, most: int) -> Places:
        """For each row, in one range that holds those of `elements`."""
        count = self.member.size
        self.start, end = np.full(count, np.nan), np.full(count, np.nan)
        np.fmin.at(self.start, self.row[elements], low[elements])
        np.fmax.at(end, self.row[elements], high[elements])
        parts, step = [], _ROWS_AT_ONCE if most == GLANCE else 4
        for k in range(0, count, step):
            rows = slice(k, k + step)
            found = find_places(self.survey, self.start[rows], end[rows], [c[rows] for c in self.given], most)
            parts.append(found._replace(row=found.row + k))
        return Places(*map(np.concatenate, zip(*parts, strict=True)))

    def _blur(self, places: Places) -> np.ndarray:
        """How far each true switch may be from its float. A peak can be cut anywhere."""
        m, blur = self.m, np.zeros(places.x.size)
        for number, switch in enumerate(self.survey.switches):
            if (k := np.flatnonzero(places.switch == number)).size:
                x, arguments = places.x[k], [a[self.member[places.row[k]]] for a in self.arguments]
                step = abs(x) * 1e-10 + 1e-300
                (before, _), (at, slack), (after, _) = (
                    m.floats(switch(m, [m.unscaled(x + side * step), *arguments])) for side in (-1, 0, 1)
                )
                blur[k] = np.nan_to_num((abs(at) + slack) * 2 * step / abs(after - before), nan=np.inf)
        return blur

    def _cuts(self, places: Places) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Places within rounding of each other are one, and the switch that tells it best speaks for them."""
        row, x, blur = places.row, places.x, np.where(places.switch == PEAK, np.nan, self._blur(places))
        starts = np.flatnonzero((np.diff(x, prepend=-np.inf) > 64 * ROUNDING * abs(x)) | (np.diff(row, prepend=-1) > 0))
        blur = np.fmin.reduceat(blur, starts) if starts.size else blur
        return row[starts], x[starts], np.where(np.isnan(blur), 0, blur)

    def integrals(self, places: Places, elements: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """`ends` has the lower and the upper ends, and their errors."""
        (row, x, blur), own, count = self._cuts(places), self.row[elements], elements.size
        low, high = ends[:2]
        # The cuts of an element are first, …, last − 1. Complex numbers sort by the row, and then by the place.
        keys, margin = row + 1j * x, 64 * ROUNDING
        first = np.searchsorted(keys, own + 1j * np.clip(low + margin * abs(np.nan_to_num(low)), -1e308, 1e308))
        last = np.searchsorted(keys, own + 1j * np.clip(high - margin * abs(np.nan_to_num(high)), -1e308, 1e308))
        is_cut = last > first
        spanned = np.bincount(first[is_cut], minlength=x.size + 1) - np.bincount(last[is_cut] - 1, minlength=x.size + 1)
        inner = np.flatnonzero(np.cumsum(spanned) > 0)
        if inner.size > _MOST_CUTS:
            return np.full(count, np.nan), np.full(count, np.inf)
        cuts, opening = np.array([x, blur]), ends.copy()
        opening[1::2, is_cut] = cuts[:, first[is_cut]]
        closing = ends[:, is_cut]
        closing[::2] = cuts[:, last[is_cut] - 1]
        whole = np.array([x[inner], x[inner + 1], blur[inner], blur[inner + 1]])
        owners = np.concatenate([elements, elements[is_cut], self.member[row[inner]]])
        found = self._each(np.hstack([opening, closing, whole]), owners)
        total, between = found[:, :count], np.zeros((2, x.size + 1))
        total[:, is_cut] += found[:, count : count + closing.shape[1]]
        between[:, inner] = found[:, count + closing.shape[1] :]
        if (several := last - 1 > first).any():
            total[:, several] += np.add.reduceat(between, np.ravel([first[several], last[several] - 1], "F"), 1)[:, ::2]
        return total[0], np.where(places.reached[own] < high, np.inf, total[1] + 16 * ROUNDING * abs(total[0]))

    def _each(self, ends: np.ndarray, owners: np.ndarray) -> np.ndarray:
        m, (low, high, low_blur, high_blur) = self.m, ends
        # Not the middle, where a condition such as sin x < 1 may just fail.
        witness = np.where(np.isinf(high), low + 1.3 * abs(low) + (low == 0), low + 0.4142 * (high - low))
        witness = np.where(np.isinf(low), np.where(np.isinf(high), 0.4142, high - 1.3 * abs(high) - 1), witness)
        limits = [m.unscaled(low, low_blur), m.unscaled(high, high_blur), m.unscaled(witness)]
        result = self.survey.piece(m, [*limits, *(argument[owners] for argument in self.arguments)])
        value, error = m.floats(result)
        # What underflows here is still not exactly zero.
        return np.array([value, error + 5e-324 * (result.value != 0)]) + np.zeros(low.size)
