"""The renewal equation on one panel, which is enough for a smooth law over some lives, and far cheaper than marching.

Time is stretched, t = horizon·xᵖ, so that a power of t at 0 becomes a high power of x. The unknown is the slope in x of
M − F, as a Chebyshev series. The convolution is folded about t/2, as in `convolution`. Its nodes are fixed shares of
the horizon, so the series' terms are tabulated there once for all laws.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np

from numeric.quadrature.rules import chebyshev_antiderivative, chebyshev_nodes, chebyshev_rows, gauss_legendre
from numeric.renewal.solver import Lifetime

ALLOWED = 2e-13
_POWERS = np.array([2, 3, 4, 6, 8, 12, 20])
_ORDERS = (32, 48, 64, 80, 96, 128)
_RESOLVED, _CONVERGED = 3e-14, 6e-15
_PROBES = np.array([0.083, 0.21, 0.37, 0.52, 0.66, 0.79, 0.91, 0.9993])  # places that are no nodes
_ROUNDING = 1e-15
_MAX_SOLUTIONS = 12


class SmoothRenewals:
    """M and m with their errors, or None where one panel does not give their digits.

    A solution's error is absolute. Early times, where M is small, therefore get a solution with a shorter horizon.
    `rough` is the same law, with errors that need only be small against the largest value of a call.
    """

    def __init__(self, life: Lifetime, rough: Lifetime) -> None:
        self.life, self.rough = life, rough
        self._solutions: list[_Solution] = []  # by rising horizon
        self._too_far = min((float(kink) for kink in life.kinks if kink > 0), default=math.inf)

    def at(self, times: np.ndarray, density: bool) -> tuple[np.ndarray, np.ndarray] | None:
        latest = float(times.max())
        if not self._solutions or latest > self._solutions[-1].horizon:
            # A caller that has come back for a later time will do so again.
            if not ((self._solutions and self._add(3 * latest)) or self._add(latest)):
                return None
        first = (self.life.density if density else self.life.cdf)(times)
        values, errors = np.empty(len(times)), np.empty(len(times))
        pending = np.arange(len(times))
        while True:
            solution = next(each for each in self._solutions if each.horizon >= latest)
            later, errors[pending] = solution.at(times[pending], density)
            if not density:
                # Renewal k comes by t only if each of k lives is shorter than t.
                most = np.where(first[pending] < 0.5, 2 * first[pending] ** 2, np.inf)
                later, errors[pending] = np.clip(later, 0.0, most), np.minimum(errors[pending], most)
            values[pending] = first[pending] + later
            pending = pending[~(errors[pending] <= ALLOWED * values[pending])]
            if not len(pending):
                return values, errors + _ROUNDING * values
            latest = float(times[pending].max())
            if not any(latest <= each.horizon < solution.horizon for each in self._solutions):
                if latest > 0.7 * solution.horizon or not self._add(latest):
                    return None

    def _add(self, horizon: float) -> bool:
        if horizon >= self._too_far or len(self._solutions) >= _MAX_SOLUTIONS:
            return False
        if (solution := _solve_to_horizon(self.rough, horizon)) is None:
            self._too_far = horizon
            return False
        self._solutions = sorted([*self._solutions, solution], key=lambda each: each.horizon)
        return True


@dataclass(frozen=True)
class _Solution:
    horizon: float
    power: int
    series: np.ndarray  # a row for M − F and one for its slope in x
    residual: float  # the most by which the slope misses its equation

    def at(self, times: np.ndarray, density: bool) -> tuple[np.ndarray, np.ndarray]:
        """M − F or m − f, and the absolute error. Every renewal hands the residual on once more."""
        x = (times / self.horizon) ** (1 / self.power)
        later, slope = self.series @ _terms(2 * x - 1, self.series.shape[1])
        error = self.residual * (2 + np.abs(later))
        if density:
            rate = x / (self.power * times)
            return slope * rate, error * rate
        return later, error * x + _ROUNDING * np.abs(self.series[0]).sum()


def _terms(x: np.ndarray, order: int) -> np.ndarray:
    """T_k(x) in row k. For a few places, cosines cost less than the many steps of the recurrence."""
    return np.cos(np.arange(order)[:, None] * np.arccos(x)) if len(x) < 100 else chebyshev_rows(x, 1.0, order)


def _solve_to_horizon(life: Lifetime, horizon: float) -> _Solution | None:
    """The solution in the stretch that gives the cdf its shortest series, if that series ends at all."""
    angles, analysis = _chebyshev(_ORDERS[-1])
    nodes = np.cos(angles / 2) ** 2
    cdf = life.cdf((horizon * nodes ** _POWERS[:, None]).ravel()).reshape(len(_POWERS), -1)
    large = ~(np.abs(cdf @ analysis.T) <= _RESOLVED * cdf[:, -1:])
    degrees = len(nodes) - large[:, ::-1].argmax(axis=1)
    best = int(degrees.argmin())
    for order in [order for order in _ORDERS if order > degrees[best] + 4][:3]:
        solution, size = _collocate(life, horizon, _grid(order, int(_POWERS[best])))
        if solution.residual <= _CONVERGED * size:
            return solution
    return None


def _collocate(life: Lifetime, horizon: float, grid: _Grid) -> tuple[_Solution, float]:
    """A solution, and the largest slope of M in x, against which its residual is judged."""
    order, half = grid.order, grid.shares.shape[1] // 2
    density = life.density(horizon * grid.shares.ravel()).reshape(grid.shares.shape) * horizon
    masses, opposite = density * grid.weights, np.roll(density, half, axis=1)
    known = (masses * opposite).sum(axis=1) * grid.stretch
    operator = grid.basis - np.matmul((opposite * grid.factors)[:, None, :], grid.terms)[:, 0]
    try:
        series = np.linalg.solve(operator[:order], known[:order])
    except np.linalg.LinAlgError:
        series = np.full(order, np.nan)
    slopes, cdf = grid.basis @ series, life.cdf(horizon * grid.times)
    # A peak that falls between the nodes shows as missing mass.
    missing = np.abs(masses.sum(axis=1) - cdf).max()
    size = float(np.abs(slopes).max())
    misses = np.abs(operator @ series - known).max(), np.abs(series[-4:]).max(), missing * size, _ROUNDING * size
    both = np.stack([chebyshev_antiderivative(series[:, None])[:, 0] / 2, np.append(series, 0.0)])
    return _Solution(horizon, grid.power, both, float(np.max(misses))), size + float(cdf.max())


class _Grid:
    """A row for each node and then for each probe, with the horizon as the unit of time.

    The columns are the nodes v of a Gauss rule on (0, t/2), then t − v. The probes have a rule of their own.
    """

    def __init__(self, order: int, power: int) -> None:
        self.order, self.power = order, power
        x = np.concatenate([np.cos(_chebyshev(order)[0] / 2) ** 2, _PROBES])
        self.times, self.stretch = x**power, power * x ** (power - 1)
        # The higher the power, the closer to the end of the rule lies v = t, where the integrand is singular.
        y, weights = gauss_legendre(max(order // 2, round(12.5 * math.sqrt(power))))
        y, weights = (y + 1) / 2, weights / 2
        bend = np.where(np.arange(len(x)) < order, 0.0, 0.1)[:, None]
        y, weights = y + bend * y * (1 - y), weights * (1 + bend * (1 - 2 * y))
        near, weights = y**power / 2, weights * power * y ** (power - 1) / 2
        self.shares = np.hstack([near, 1 - near]) * self.times[:, None]
        self.weights = np.hstack([weights, weights]) * self.times[:, None]
        places = self.shares ** (1 / power)
        self.factors = self.weights * self.stretch[:, None] * places / (power * self.shares)
        self.basis = chebyshev_rows(2 * x - 1, 1.0, order).T
        terms = chebyshev_rows(2 * places.ravel() - 1, 1.0, order).reshape(order, *places.shape)
        self.terms = np.ascontiguousarray(terms.transpose(1, 2, 0))


_grid, _chebyshev = lru_cache(maxsize=12)(_Grid), cache(chebyshev_nodes)
