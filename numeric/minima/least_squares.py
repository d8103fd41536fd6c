"""The positive parameters at which some functions of them take given values."""

from collections.abc import Callable, Iterable

import numpy as np

_FAR = 1e3


def match_targets(
    functions: Callable[[np.ndarray], np.ndarray], targets: np.ndarray, starts: Iterable[np.ndarray], signed: np.ndarray
) -> tuple[np.ndarray, float, bool]:
    """The best parameters, their largest relative miss, and whether the values single them out locally.

    `functions` gives NaN where the parameters are not admissible. Those marked `signed` may be negative.
    """
    from scipy.optimize import least_squares

    def placed(free: np.ndarray) -> np.ndarray:
        return np.where(signed, free, np.exp(np.clip(free, -600, 600)))

    def misses(free: np.ndarray) -> np.ndarray:
        return np.nan_to_num(np.log(functions(placed(free)) / targets), nan=_FAR, posinf=_FAR, neginf=-_FAR)

    with np.errstate(all="ignore"):
        points = [np.where(signed, start, np.log(np.abs(start))) for start in starts]
        results = []
        for point in sorted(points, key=lambda point: np.abs(misses(point)).max())[:4]:
            results.append(least_squares(misses, point, xtol=1e-14, ftol=1e-14, gtol=1e-14, max_nfev=60))
            if results[-1].cost < 1e-22:
                break
        best = min(results, key=lambda result: result.cost)
        sizes = np.linalg.svd(best.jac / np.maximum(np.abs(best.jac).max(axis=0), 1e-300), compute_uv=False)
        return placed(best.x), float(np.abs(best.fun).max()), bool(sizes[-1] > 1e-6)
