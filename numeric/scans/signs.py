"""Looks along the whole half-line, at every scale, for where a function is negative or changes sign."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import PrecisionError
from numeric.evaluation.arrays import vectorise_with_errors
from numeric.evaluation.digits import evaluate
from numeric.expressions.nodes import unknowns

_DECADES = 18
_ZOOMS, _DIPS = 5, 8
_LEVELS = 1e-12, 700

Curve = Callable[..., tuple[np.ndarray, np.ndarray]]
_vectorise = lru_cache(maxsize=64)(vectorise_with_errors)


def grid(upper: float, landmarks: Sequence[float] = (), per_decade: int = 60) -> np.ndarray:
    """Times in (0, upper), evenly spread on a log scale, and closing in on each landmark from both sides."""
    steps = np.logspace(-_DECADES, _DECADES, 2 * _DECADES * per_decade + 1)
    near = np.logspace(-9, 0, 9 * max(2, per_decade // 4), endpoint=False)
    marks = [mark for mark in (*landmarks, upper) if 0 < mark < np.inf]
    times = np.unique(np.concatenate([steps, *(mark * (1 + side * near) for mark in marks for side in (-1, 1))]))
    return times[(times > 0) & (times < upper)]


def signs(curve: Curve, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The times at which the sign is sure, and the signs. The deepest dips towards zero are looked into closely."""
    values, errors = curve(times)
    size = np.where(np.abs(values) > errors, np.abs(values), np.nan)
    with np.errstate(all="ignore"):
        depth = np.minimum(size[:-2], size[2:]) / size[1:-1]
    dips = [index for index in np.argsort(-np.nan_to_num(depth))[:_DIPS] if depth[index] > 1]
    found = [(times, values, errors)]
    low, high = times[dips], times[[index + 2 for index in dips]]
    for _ in range(_ZOOMS if dips else 0):
        closer = np.linspace(low, high, 17)
        near, near_errors = curve(closer)
        found.append((closer.ravel(), near.ravel(), near_errors.ravel()))
        best, columns = np.clip(np.argmin(np.nan_to_num(np.abs(near), nan=np.inf), axis=0), 1, 15), range(len(dips))
        low, high = closer[best - 1, columns], closer[best + 1, columns]
    times, values, errors = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(times)
    sure = order[np.abs(values[order]) > 4 * errors[order]]
    return times[sure], np.sign(values[sure])


def first_negative(
    expr: sp.Expr, x: sp.Symbol, upper: sp.Expr, landmarks: Sequence[sp.Expr], values: Mapping[sp.Symbol, Any]
) -> str | None:
    """Words for a place in (0, upper) where `expr` is negative or not real, for any of the sets of `values`."""
    symbols = sorted((unknowns(expr) | unknowns(upper)) - {x}, key=str)
    points = representative_points({symbol: values[symbol] for symbol in symbols}, 40)
    for point in points:
        end, *marks = (float(curve_at(m, (), point)()[0]) if m.is_finite else np.inf for m in (upper, *landmarks))
        times = grid(end, marks, 3 if expr.has(sp.Integral, sp.Sum) else 60 if len(points) < 10 else 10)
        curve = curve_at(expr, (x,), point)
        sure, found = signs(curve, times)
        bad = sure[found < 0]
        unreal = not bad.size and _unreal_place(expr, x, times[np.isnan(curve(times)[0])], point)
        if bad.size or unreal:
            time = unreal or _plainest(bad)
            place = ", ".join(f"{symbol} = {value:.6g}" for symbol, value in {x: time, **point}.items())
            return f"it is not a real number at {place}" if unreal else f"it fails at {place}"
    return None


def representative_points(values: Mapping[sp.Symbol, Any], most: int) -> list[dict[sp.Symbol, float]]:
    """All the sets of values if they are few; else those with each one's extremes, and an even choice of the rest."""
    columns = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in values.values()), 0.0)
    sets = np.unique(np.stack([column.ravel() for column in columns], axis=1), axis=0)
    if len(sets) > most:
        sets = sets[np.unique([*sets.argmin(0), *sets.argmax(0), *np.linspace(0, len(sets) - 1, most).astype(int)])]
    return [dict(zip(values, row, strict=False)) for row in sets.tolist()]


def _plainest(times: np.ndarray) -> float:
    return float(times[np.argmin(np.abs(np.log(times)))])


def _unreal_place(expr: sp.Expr, x: sp.Symbol, times: np.ndarray, point: dict[sp.Symbol, float]) -> float | None:
    """A NaN in float64 may be only an overflow, so mpmath is asked."""
    if times.size:
        time = float(times[times.size // 2]) if times.size < 3 else _plainest(times[1:-1])
        try:
            evaluate(expr, {**point, x: time}, 3)
        except PrecisionError as error:
            return time if "not a real number" in str(error) else None
    return None


def curve_at(expr: sp.Expr, variables: Sequence[sp.Symbol], point: Mapping[sp.Symbol, Any], *tolerance: float) -> Curve:
    """The values and errors of `expr` as a function of the variables, with its other symbols at the point."""
    symbols = sorted(unknowns(expr) - set(variables), key=str)
    function = _vectorise(expr, (*variables, *symbols), *tolerance)
    return lambda *times: function(*times, *(float(point[symbol]) for symbol in symbols))


def _times_that_matter(
    guide: sp.Expr, x: sp.Symbol, upper: sp.Expr, landmarks: Sequence[sp.Expr], point: Mapping[sp.Symbol, Any]
) -> np.ndarray:
    """The grid, cut to where `guide`, a rising function such as a cumulative hazard, is neither minute nor huge."""
    end, *marks = (float(curve_at(m, (), point, 0.1)()[0]) if m is not sp.oo else np.inf for m in (upper, *landmarks))
    coarse = grid(end, marks, 2)
    level = curve_at(guide, (x,), point, 0.1)(coarse)[0]
    first, last = np.flatnonzero((level < _LEVELS[0]) & (level > 0)), np.flatnonzero(level > _LEVELS[1])
    times = grid(end, marks, 8 if guide.has(sp.Integral) else 40)
    return times[(times >= coarse[first[-1] if first.size else 0]) & (times <= coarse[last[0] if last.size else -1])]


def sign_changes(
    expr: sp.Expr,
    x: sp.Symbol,
    upper: sp.Expr,
    landmarks: Sequence[sp.Expr],
    point: Mapping[sp.Symbol, Any],
    guide: sp.Expr,
) -> list[tuple[int, float, float]]:
    """The sign, the first time and the last time of each stretch on which `expr` was seen to have one sign."""
    times, found = signs(curve_at(expr, (x,), point, 0.1), _times_that_matter(guide, x, upper, landmarks, point))
    stretches = np.split(np.arange(times.size), np.flatnonzero(np.diff(found)) + 1)
    return [(int(found[part[0]]), times[part[0]], times[part[-1]]) for part in stretches if part.size]


def signs_seen(
    expr: sp.Expr, variables: Sequence[sp.Symbol], upper: sp.Expr, point: Mapping[sp.Symbol, Any], guide: sp.Expr
) -> set[int]:
    """The signs that `expr` surely takes on a grid of its variables, each a time."""
    times = _times_that_matter(guide, variables[0], upper, (), point)
    used = [x for x in variables if x in unknowns(expr)]
    times = times[:: max(1, times.size // (16 if expr.has(sp.Integral) else 60))]
    values, errors = curve_at(expr, used, point, 0.1)(*np.meshgrid(*[times] * len(used), sparse=True))
    return set(np.sign(values[np.abs(values) > 4 * errors]).astype(int).tolist())
