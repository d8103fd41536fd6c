"""A costly function at many points, from few of its values: Chebyshev interpolation on runs that it resolves."""

from collections.abc import Callable

import numpy as np

from numeric.renewal.arithmetic import float64


def interpolate_in_runs(
    function: Callable[[np.ndarray], np.ndarray], points: np.ndarray, tolerance: float = 1e-13
) -> np.ndarray:
    """`function`, which gives a row for each x ≥ 0, at the points. Errors are small against its largest value."""
    arithmetic = float64()
    distinct, places = np.unique(points, return_inverse=True)

    def run(x: np.ndarray) -> np.ndarray:
        if len(x) <= 2 * arithmetic.order:
            return function(x)
        middle = 1
        if x[0] > 0:
            half = np.log(x[-1] / x[0]) / 2
            values = function(x[0] * np.exp(half * (arithmetic.nodes + 1)))
            series = arithmetic.coefficients(values)
            if np.abs(series[-3:]).max() <= tolerance * np.abs(values).max():
                return arithmetic.polynomial(series, np.log(x / x[0]) / half - 1)
            middle = int(
                np.clip(np.searchsorted(x, x[0] * np.exp(half)), min(arithmetic.order, len(x) // 2), len(x) - 1)
            )
        return np.concatenate([run(x[:middle]), run(x[middle:])])

    return run(distinct)[places]
