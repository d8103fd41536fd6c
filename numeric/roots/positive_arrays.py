"""Bracketed roots of many functions of a positive variable, found together.

Steps are taken in log x, so that nothing depends on the unit of x.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from numeric.errors import PrecisionError

Function = Callable[[np.ndarray, np.ndarray], np.ndarray]  # (x, which problem each x belongs to) -> value

SMALLEST, LARGEST = 1e-300, 1e300
_WIDTH = 4e-16
_KNOTS = 300


class Brackets(NamedTuple):
    """For each problem, two points and the function's values there. `found` is False where no sign change was met."""

    near: np.ndarray
    far: np.ndarray
    near_value: np.ndarray
    far_value: np.ndarray
    found: np.ndarray


def bracket_rising(
    rising: Function,
    which: np.ndarray,
    start: np.ndarray,
    highest: np.ndarray | float = LARGEST,
    step: float = 1.0,
    lowest: np.ndarray | float = SMALLEST,
) -> Brackets:
    """Walk from `start` to where a rising function changes sign, at first by `step` in log x. A NaN ends a walk."""
    highest, lowest = np.broadcast_to(highest, start.shape), np.broadcast_to(lowest, start.shape)
    far = np.clip(start, lowest, highest)
    far_value = rising(far, which)
    near, near_value = far.copy(), far_value.copy()
    upwards = far_value <= 0
    steps, found = np.full(len(which), step), np.zeros(len(which), dtype=bool)
    active = np.flatnonzero(~np.isnan(far_value))
    while len(active):
        up, before = upwards[active], far_value[active]
        near[active], near_value[active] = far[active], before
        x = np.clip(far[active] * np.exp(np.where(up, 1, -1) * steps[active]), lowest[active], highest[active])
        value = rising(x, which[active])
        far[active], far_value[active] = x, value
        found[active] = np.where(up, value > 0, value <= 0)
        # Aim a little past the secant's root, but let the step neither stall nor run away.
        secant = 1.2 * value / (before - value)
        steps[active] *= np.where(secant > 0, np.clip(secant, 1.0, 3.0), 2.0)
        active = active[~found[active] & ~np.isnan(value) & (x > lowest[active]) & (x < highest[active])]
    return Brackets(near, far, near_value, far_value, found)


def solve_brackets(function: Function, which: np.ndarray, brackets: Brackets) -> tuple[np.ndarray, np.ndarray]:
    """The root in each bracket, by Chandrupatla's method, and the size of the slope there against log x.

    Both are NaN where there is no bracket. Where the function jumps across 0, the root is the place of the jump.
    """
    roots, slopes = np.full(len(which), np.nan), np.full(len(which), np.nan)
    active = np.flatnonzero(brackets.found)
    a, b, fa, fb = (part[active] for part in brackets[:4])
    span = np.log(b / a)
    slope = np.abs((fb - fa) / span)
    share = np.clip(np.nan_to_num(fa / (fa - fb), nan=0.5), 0.02, 0.98)
    share[~np.isfinite(fa - fb)] = 0.5
    for _ in range(200):
        if not len(active):
            break
        x = a + a * np.expm1(share * span) if np.abs(span).max() < 1 else a * np.exp(share * span)
        fx = function(x, which[active])
        moved = np.abs(share * span)
        slope = np.where((moved > 1e-7) & ~np.isnan(fx - fa), np.abs(fx - fa) / moved, slope)
        same = (fx > 0) == (fa > 0)
        c, fc = np.where(same, a, b), np.where(same, fa, fb)
        b, fb = np.where(same, b, a), np.where(same, fb, fa)
        a, fa = x, fx
        span, back = np.log(b / a), np.log(c / a)
        place, height = span / (span - back), (fa - fb) / (fc - fb)
        smooth = (height**2 < place) & ((1 - height) ** 2 < 1 - place)
        parabola = fa / (fb - fa) * fc / (fb - fc) + back / span * fa / (fc - fa) * fb / (fc - fb)
        share = np.where(smooth, parabola, 0.5)
        settled = smooth & (np.abs(share * span) < 1e-14) & (moved < 1e-4)
        done = settled | (np.abs(span) < 2 * _WIDTH) | (fa == 0) | np.isnan(fa)
        if done.any():
            best = np.where(settled, a + a * share * span, np.where(np.abs(fb) < np.abs(fa), b, a))
            roots[active[done]] = np.where(np.isnan(fa), np.nan, best)[done]
            slopes[active[done]] = slope[done]
            active, a, b, fa, fb, span, share, slope = (
                part[~done] for part in (active, a, b, fa, fb, span, share, slope)
            )
        margin = _WIDTH / np.abs(span)
        share = np.clip(share, margin, 1 - margin)
    return roots, slopes


def find_crossings(
    rising: Function, start: np.ndarray, highest: np.ndarray | float = LARGEST, step: float = 1.0
) -> np.ndarray:
    """Where each rising function crosses 0: inf if it stays below, 0 if it stays above, NaN if it has no value."""
    which = np.arange(len(start))
    with np.errstate(all="ignore"):
        brackets = bracket_rising(rising, which, start, highest, step)
        roots, _ = solve_brackets(rising, which, brackets)
    missed = np.select([brackets.far_value <= 0, brackets.far_value > 0], [np.inf, 0.0], np.nan)
    return np.where(brackets.found, roots, missed)


def invert_rising(
    rising: Function, levels: np.ndarray, start: np.ndarray | float, highest: float = LARGEST
) -> np.ndarray:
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
