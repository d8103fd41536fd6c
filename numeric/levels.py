"""Inverts a rising function on arrays, as a simulation by the inverse of a distribution needs."""

from __future__ import annotations

import numpy as np

from numeric.errors import PrecisionError
from numeric.minima.brackets import Function, crossing


def reached(rising: Function, levels: np.ndarray, start: np.ndarray | float, highest: float) -> np.ndarray:
    """Where `rising`, which starts at 0 and may jump, reaches each positive level; infinite if it never does."""

    def gap(x: np.ndarray, which: np.ndarray) -> np.ndarray:
        # Such a function is undefined only where its parts have run out, beyond every level.
        value = np.nan_to_num(np.abs(rising(x, which)), nan=np.inf, posinf=np.inf)
        return np.clip(np.log(value / levels[which]), -800, 800)

    with np.errstate(all="ignore"):
        found = crossing(gap, np.broadcast_to(start, levels.shape).astype(float), highest)
    if np.isnan(found).any():
        raise PrecisionError("a distribution could not be inverted for the simulation")
    return found
