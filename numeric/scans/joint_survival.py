"""Looks over the quarter plane for a rectangle to which a joint survival function gives a negative probability."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import sympy as sp

from numeric.scans.signs import curve_at, representative_points

_SCALES = np.logspace(-18, 18, 145)
_LINES = 160
_MOST_SETS = 12


def first_negative_mass(S: sp.Expr, y: sp.Symbol, z: sp.Symbol, values: Mapping[sp.Symbol, np.ndarray]) -> str | None:
    """Words for such a rectangle. Of many sets of `values`, the extremes and an even choice of the rest are tried."""
    found = (_in_one_set(S, y, z, tuple(point.items())) for point in representative_points(values, _MOST_SETS))
    return next(filter(None, found), None)


@lru_cache(maxsize=256)
def _in_one_set(S: sp.Expr, y: sp.Symbol, z: sp.Symbol, point: tuple[tuple[sp.Symbol, float], ...]) -> str | None:
    function = curve_at(S, (y, z), dict(point))
    ys, zs = _lines(function(_SCALES, 0.0)[0]), _lines(function(0.0, _SCALES)[0])
    value, error = function(ys[:, None], zs)
    with np.errstate(all="ignore"):
        # The last row and column of zeros stand for infinity, so that a rising margin is a negative mass too.
        value, error = np.pad(value, (0, 1)), np.pad(error + 4e-16 * np.abs(value), (0, 1))
        mass = np.diff(np.diff(value, axis=0), axis=1)
        noise = error[1:, 1:] + error[:-1, 1:] + error[1:, :-1] + error[:-1, :-1]
        wrong = np.where(mass < -4 * noise - 1e-300, mass, 0.0)
    if not wrong.any():
        return None
    i, j = np.unravel_index(np.argmin(wrong), wrong.shape)
    ys, zs = np.append(ys, np.inf), np.append(zs, np.inf)
    here = "".join(f", {symbol} = {number:.6g}" for symbol, number in point)
    rectangle = f"{ys[i]:.4g} < Y ≤ {ys[i + 1]:.4g} and {zs[j]:.4g} < Z ≤ {zs[j + 1]:.4g}"
    return f"it gives the probability {wrong[i, j]:.3g} to {rectangle}{here}"


def _lines(margin: np.ndarray) -> np.ndarray:
    """Times spread over where the margin changes, and more thinly over all scales."""
    alive = np.flatnonzero((np.abs(margin - 1) > 1e-5) & (np.abs(margin) > 1e-9))
    first, last = (max(alive[0] - 1, 0), min(alive[-1] + 1, len(_SCALES) - 1)) if alive.size else (0, -1)
    low, high = _SCALES[first], _SCALES[last]
    return np.unique([0.0, *_SCALES[::4], *np.geomspace(low, high, _LINES), *np.linspace(low, high, _LINES // 4)])
