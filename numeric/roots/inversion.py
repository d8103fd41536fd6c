"""Inverts a rising function on arrays, as a simulation by the inverse of a distribution needs."""

from __future__ import annotations

import numpy as np

from numeric.errors import PrecisionError
from numeric.roots.brackets import SMALLEST, Function, find_crossings

_KNOTS = 300


def invert_rising(rising: Function, levels: np.ndarray, start: np.ndarray | float, highest: float) -> np.ndarray:
    """Where `rising`, which starts at 0 and may jump, reaches each positive level; infinite if it never does."""

    def gap(x: np.ndarray, which: np.ndarray) -> np.ndarray:
        # Such a function is undefined only where its parts have run out, beyond every level.
        value = np.nan_to_num(np.abs(rising(x, which)), nan=np.inf, posinf=np.inf)
        return np.clip(np.log(value / levels[which]), -800, 800)

    with np.errstate(all="ignore"):
        found = find_crossings(gap, np.broadcast_to(start, levels.shape).astype(float), highest)
    if np.isnan(found).any():
        raise PrecisionError("a distribution could not be inverted for the simulation")
    return found


def invert_by_table(rising: Function, levels: np.ndarray, highest: float) -> np.ndarray:
    """Like `invert_rising`, for one function that is dear to evaluate: exact at some levels, and interpolated between.

    An interpolation is used only between two knots at whose midpoint it holds five digits.
    """
    order = np.sort(levels)
    knots = np.unique(order[np.linspace(0, order.size - 1, _KNOTS).astype(int)])
    if knots.size < _KNOTS or knots[0] <= 0:
        return invert_rising(rising, levels, 1.0, highest)
    logs = np.log(knots)
    logs = np.insert(logs, np.arange(1, logs.size), (logs[1:] + logs[:-1]) / 2)
    with np.errstate(all="ignore"):
        places = np.log(np.maximum(invert_rising(rising, np.exp(logs), 1.0, highest), SMALLEST))
        before, middle, after = places[:-2:2], places[1::2], places[2::2]
        is_smooth = (np.abs(before + after - 2 * middle) < 8e-5) | (before == after)
        found = np.exp(np.interp(np.log(levels), logs, places))
    rough = ~is_smooth[np.clip(np.searchsorted(knots, levels) - 1, 0, is_smooth.size - 1)] | np.isnan(found)
    found[rough] = invert_rising(rising, levels[rough], np.where(np.isfinite(found[rough]), found[rough], 1.0), highest)
    return found


def product_limit_lives(times: np.ndarray, is_seen: np.ndarray, doses: np.ndarray) -> np.ndarray:
    """Where the Kaplan-Meier cumulative hazard reaches each dose; infinite past the last of the sorted `times`."""
    with np.errstate(divide="ignore"):
        hazard = np.cumsum(-np.log1p(-(is_seen / np.arange(times.size, 0, -1))))
    return np.append(times, np.inf)[np.searchsorted(hazard, doses)]
