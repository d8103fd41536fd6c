"""The one root of each of many functions on its own interval, in float64, with an error that signs prove."""

from collections.abc import Callable
from typing import Any

import numpy as np

# Given the indices of some elements and a point for each, it gives mantissas, their errors, and exponents.
Equation = Callable[[np.ndarray, np.ndarray], tuple[Any, Any, Any]]

_MAX_STEPS = 200


def certified_roots(at: Equation, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The roots, and errors that a sure change of sign proves."""
    root = _narrow_brackets(at, *_brackets(at, lower, upper))
    error, unsure = np.full(root.size, np.inf), np.flatnonzero(~np.isnan(root))
    for width in (2e-15, 3e-14, 2e-13, 9e-13, 1e-10, 1e-6):
        if unsure.size:
            step = np.abs(root[unsure]) * width + 1e-320
            sides = np.clip([root[unsure] - step, root[unsure] + step], lower[unsure], upper[unsure])
            value, noise = (part.reshape(2, -1) for part in at(np.tile(unsure, 2), sides.ravel())[:2])
            proved = np.all((np.abs(value) > noise) | (noise == 0), axis=0) & (np.sign(value).prod(axis=0) <= 0)
            error[unsure[proved]] = step[proved]
            unsure = unsure[~proved]
    return root, error


def _brackets(at: Equation, lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two points on either side of each root; the second is NaN if there is none."""

    def point(u: float, k: np.ndarray) -> np.ndarray:
        low, high = lower[k], upper[k]
        from_below = low + np.where(np.isinf(high), np.exp(u), (high - low) / (1 + np.exp(-u)))
        return np.where(np.isinf(low), np.where(np.isinf(high), np.sinh(u), high - np.exp(-u)), from_below)

    active = np.arange(lower.size)
    a, b = point(0.125, active), np.full(lower.size, np.nan)
    start = np.sign(at(active, a)[0])
    nearest = {1: a.copy(), -1: a.copy()}
    for reach in (2, 8, 32, 128, 700):
        for direction, near in nearest.items():
            if active.size:
                x = point(direction * reach, active)
                crossed = np.sign(at(active, x)[0]) * start[active] <= 0
                a[active[crossed]], b[active[crossed]] = near[active[crossed]], x[crossed]
                near[active] = x
                active = active[~crossed]
    return a, b


def _narrow_brackets(at: Equation, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """As in `precise`, but halving is by the count of floats between the ends, which suits every scale."""
    root, active = np.full(a.size, np.nan), np.flatnonzero(~np.isnan(b))
    if not active.size:
        return root
    a, b = a[active], b[active]
    (f_a, _, e_a), (f_b, _, e_b) = at(active, a), at(active, b)
    e_a, e_b, slow = e_a + np.zeros(a.size), e_b + np.zeros(a.size), np.ones(a.size, bool)
    for _ in range(_MAX_STEPS):
        low, high = _ranks(a), _ranks(b)
        middle = _ranks(((low >> 1) + (high >> 1) + (low & high & 1)).view(np.float64)).view(np.float64)
        step = (a - b) / (1 - f_a / f_b * np.exp2(e_a - e_b))
        least = np.copysign(np.abs(b) * 3e-16, a - b)
        x = b + np.where(np.abs(step) > np.abs(least), step, least)
        near = (np.abs(a - b) < np.fmin(np.abs(a), np.abs(b))) & np.isfinite(step)
        x = np.where(near & ~slow, x, middle)
        f_x, noise, e_x = at(active, x)
        ratio = f_x / f_b * np.exp2(e_x - e_b)
        crossed, progress = np.sign(f_x) != np.sign(f_b), np.abs(ratio) < 0.5
        a, e_a = np.where(crossed, b, a), np.where(crossed, e_b, e_a)
        f_a = np.where(crossed, f_b, np.where(progress, f_a * (1 - ratio), f_a))
        b, f_b, e_b, slow = x, f_x, e_x + np.zeros(x.size), ~(progress | slow)
        going = (np.abs(a - b) > np.abs(b) * 7e-16 + 1e-322) & (np.abs(f_x) > np.where(near, noise / 8, 0))
        root[active[~going]] = b[~going]
        if not going.all():
            active, a, b, f_a, f_b, e_a, e_b, slow = (v[going] for v in (active, a, b, f_a, f_b, e_a, e_b, slow))
        if not active.size:
            break
    return root


def _ranks(x: np.ndarray) -> np.ndarray:
    """Integers in the order of the floats. The map is its own inverse."""
    bits = np.ascontiguousarray(x).view(np.int64)
    return np.where(bits < 0, np.iinfo(np.int64).min - bits, bits)
