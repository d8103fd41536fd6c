"""The minima that a sketch makes plain, where no shape is proved. The rest is left FAILED, for the general search."""

import numpy as np

from numeric.minima.lone import Questions
from numeric.minima.search import NOISE, Minima, Status
from numeric.minima.sketch import BLUR, Sketch
from numeric.minima.stationary import Stationary
from numeric.roots.secants import kept

_CLEAR = 5e-4
# In log x beyond the end of a sketch.
_TAIL = np.array([0, 0.13, 0.3, 0.6, 1, 2, 4, 8, 14, 25])[:, None]


def sketched_minima(sketch: Sketch, stationary: Stationary, questions: Questions) -> Minima:
    result, traced = Minima.unsolved(size := len(sketch.scale)), sketch.lowest_turns(np.arange(size))
    result.compared[:], result.first[:], result.last[:] = traced.turns, traced.first, traced.last
    # The lowest turn is solved if it may win, and counts if the true ratio bears the sketch out.
    value, rest = result.value, np.minimum(traced.rest * (1 - BLUR), traced.end)
    value[:] = traced.lowest[1] * (1 - BLUR)
    place, _, slope = traced.lowest[:3, which := np.flatnonzero(value < rest * (1 + _CLEAR))]
    found = stationary.near(which, place, 1.2 * place, np.zeros(len(which), dtype=bool), slope)
    agrees = (found[1] > value[which]) & (np.minimum(found[1], traced.end[which]) < traced.least[which] * (1 + BLUR))
    result.where[which], value[which], result.error[which] = np.where(agrees, found, np.nan)
    result.status[is_clear := value < (1 - _CLEAR) * rest] = Status.STATIONARY
    has_no_rival = np.minimum(traced.rest, traced.level) * (1 - BLUR) > traced.end
    if len(which := np.flatnonzero(~is_clear & has_no_rival & ~np.isnan(value))):
        _against_the_limit(result, which, traced.end[which], questions)
    value[result.status == Status.FAILED] = result.where[result.status == Status.FAILED] = np.nan
    return result


def _against_the_limit(result: Minima, which: np.ndarray, end: np.ndarray, questions: Questions) -> None:
    """The limit wins only if K′/L′ stays below it beyond the sketch, where a minimum would save too little to show."""
    limit = questions.limit(which)
    is_known, wins = np.abs(end / limit - 1) < _CLEAR / 2, result.value[which] <= limit + NOISE * np.abs(limit)
    result.status[which[is_known & wins]] = Status.STATIONARY
    which, limit = kept(is_known & ~wins, which, limit)
    if not len(which) or not (marginal := questions.marginal()):
        return
    x = result.last[which] * np.exp(_TAIL)
    tail = marginal.without_mpmath(x.ravel(), np.tile(which, len(x))).reshape(x.shape)
    # So far out, a K′/L′ that no longer rises is taken to stay below.
    falls = (tail < (1 - _CLEAR) * limit).all(axis=0) & (tail[-1] <= tail[-2] + 1e-9 * np.abs(tail[-2]))
    never = which[falls]
    result.where[never], result.value[never], result.last[never] = np.inf, limit[falls], x[-1, falls]
    result.status[never] = np.where(result.compared[never], Status.LIMIT_IS_LOWER, Status.FALLS_FOR_EVER)
