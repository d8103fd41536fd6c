"""An expression on arrays for an algorithm that feels its way: where there is no value it gets NaN, not an error."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import WearoutError
from numeric.evaluation.arrays import vectorise, vectorise_with_errors

UNDERFLOW = 1e-305


@lru_cache(maxsize=512)
def vectorise_or_nan(
    expr: sp.Expr, symbols: tuple[sp.Symbol, ...], tolerance: float = 1e-11
) -> Callable[..., np.ndarray]:
    """The float64 value wherever its bound is within the relative tolerance, and a careful one elsewhere."""
    rough, careful = vectorise_with_errors(expr, symbols, tolerance, UNDERFLOW), vectorise(expr, symbols)

    def values(*arguments: Any) -> np.ndarray:
        found, errors = rough(*arguments)
        with np.errstate(all="ignore"):
            doubtful = ~(errors <= tolerance * np.abs(found) + UNDERFLOW)
        if doubtful.any():
            columns = [np.broadcast_to(argument, found.shape)[doubtful] for argument in arguments]
            found[doubtful] = _each(careful, columns, int(doubtful.sum()))
        return found

    return values


def in_arrays_or_nan(
    expr: sp.Expr, symbols: tuple[sp.Symbol, ...], tolerance: float, arguments: Sequence[Any]
) -> np.ndarray:
    """Like `vectorise_or_nan`, but it never turns to mpmath, which takes the elements one by one."""
    values, errors = vectorise_with_errors(expr, symbols, tolerance, UNDERFLOW)(*arguments)
    return np.where(errors <= tolerance * np.abs(values) + UNDERFLOW, values, np.nan)


def _each(function: Callable[..., np.ndarray], columns: Sequence[np.ndarray], size: int) -> np.ndarray:
    """Halve the elements until those that fail are alone."""
    values = np.full(size, np.nan)
    known = ~np.isnan(columns).any(axis=0) if columns else np.ones(size, bool)
    try:
        values[known] = function(*(column[known] for column in columns))
    except WearoutError:
        for half in np.array_split(np.arange(size), 2) if size > 1 else ():
            values[half] = _each(function, [column[half] for column in columns], len(half))
    return values
