"""Where to start climbing, whatever the unit of time and however the model was typed."""

from collections.abc import Mapping

import numpy as np

from numeric.likelihood.jets import Jet
from numeric.likelihood.rows import evaluate_on_rows
from numeric.likelihood.space import Surface
from numeric.samples import END

_TIMES = np.geomspace(0.02, 5, 24)
_CANDIDATES_A_START = 8


def starting_points(surface: Surface, count: int, given: Mapping[int, float]) -> np.ndarray:
    """The coordinates of the more promising of many random points, always the same. All hold the `given` values."""
    rng = np.random.default_rng(0)
    for spread in (1.0, 2.0, 4.0):
        u = _candidates(surface, max(count * _CANDIDATES_A_START, 30) * int(spread**2), spread, rng)
        for k, value in given.items():
            u[:, k] = surface.ranges[k].coordinate(value, surface.time)
        heights = surface(u, derivatives=False).assured
        ranked = np.argsort(-heights)[: np.isfinite(heights).sum()]
        if len(ranked) >= count:
            break
    if not len(ranked):
        return u[:1]
    # The best points tend to lie on one hill. So the best at either extreme of each coordinate go first.
    places = np.argsort(np.argsort(u[ranked], axis=0), axis=0) / len(ranked)
    extremes = np.concatenate([np.argmax(places >= 0.85, axis=0), np.argmax(places < 0.15, axis=0)])
    chosen = [*dict.fromkeys([0, *extremes.tolist(), *range(0, len(ranked), 3), *range(len(ranked))])][:count]
    return np.unique(u[ranked[chosen]], axis=0)


def _candidates(surface: Surface, count: int, spread: float, rng: np.random.Generator) -> np.ndarray:
    """Points that suit times about 1, moved to the times of the data."""
    u = rng.normal(0, spread, (count, len(surface.ranges)))
    log_time = np.log(surface.time)
    for k, each in enumerate(surface.ranges):
        if each.is_interval:
            u[:, k] = np.clip((rng.permutation(count) + 0.5) / count, 0.02, 0.98)
        elif each.is_linear:
            u[:, k] = np.exp(0.7 * u[:, k])
    powers = _dimensions(surface, u)
    # A formula need not have a unit at all, and the times of one system may span far more than an interval.
    guessed = rng.random(count) < 0.25
    powers[guessed] = rng.choice([-1, 0, 0, 1], powers[guessed].shape)
    longest = np.bincount(np.cumsum(surface.rows.first), surface.rows.gap).max()
    stretch = (rng.random(count) < 0.4) * rng.random(count) * np.log(max(longest / surface.time, 1))
    for k, each in enumerate(surface.ranges):
        if each.is_real and each.dimension is None:
            u[:, k] = np.arcsinh(u[:, k] + log_time + stretch)
        elif each.origin is not None and each.direction > 0:
            u[:, k] += log_time + stretch if each.dimension == 1 else powers[:, k] * (log_time + stretch)
    return np.clip(u, surface.low, surface.high)


def _dimensions(surface: Surface, u: np.ndarray) -> np.ndarray:
    """The power of the unit of time in each positive parameter: a change of unit leaves survival as it is.

    So the slope of log S against log t, and its slopes against the logarithms of the parameters times their powers,
    add up to zero at every t. In a·t^b this finds the power −b for a.
    """
    process, count = surface.process, len(surface.ranges)
    scope = {}
    for k, (symbol, each) in enumerate(zip(process.parameters, surface.ranges, strict=True)):
        value, slope, _ = each.at(u[:, k : k + 1], 1.0)
        scope[symbol] = Jet(value, 0.0, {} if each.is_linear else {k: slope})
    found = evaluate_on_rows(process, process.logs[END], scope | {process.clock: Jet(_TIMES, 0.0, {count: _TIMES})})
    slopes = np.zeros((len(u), len(_TIMES), count + 1))
    for k, slope in found.gradient.items():
        slopes[..., k] = slope
    slopes = np.nan_to_num(slopes / abs(slopes).max(-1, keepdims=True), posinf=0, neginf=0)
    return np.clip(-(np.linalg.pinv(slopes[..., :count], 1e-9) @ slopes[..., count:])[..., 0], -30, 30)
