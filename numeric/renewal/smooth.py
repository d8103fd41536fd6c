"""The renewal equation on one panel, which is enough for a smooth law over some lives, and far cheaper than marching.

Time is stretched, t = horizon·xᵖ, so that a power of t at 0 becomes a high power of x. The unknown is the slope in x of
M − F, as a Chebyshev series. The convolution is folded about t/2, as in `convolution`. Its nodes are fixed shares of
the horizon, so the series' terms are tabulated there once for all laws, and many laws are solved together.

A law that is flat at 0 needs long series in any such stretch. But it has no mass worth counting below some share of the
horizon, its delay. Then the ages start there, and x starts at twice that, where a second renewal can first come.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np

from numeric.evaluation.arrays import CHUNK
from numeric.quadrature.rules import chebyshev_antiderivative, chebyshev_nodes, chebyshev_rows, gauss_legendre

Function = Callable[[np.ndarray, np.ndarray], np.ndarray]

ALLOWED = 2e-13
KEPT_LAWS = 300  # more than a search has in hand at once
_POWERS = np.array([1, 2, 3, 4, 6, 8, 12, 20])
_DELAYS, _NO_MASS = np.array([2, 3, 4, 5, 6, 8, 10, 12, 16]) / 32, 1e-20
_LEFT_OUT = 1000 * _NO_MASS  # of the slope, by ignoring that mass where the density is so many times its mean
_ORDERS = (32, 48, 64, 80, 96, 128)
_RESOLVED, _CONVERGED = 3e-14, 6e-15
_PROBES = np.array([0.083, 0.21, 0.37, 0.52, 0.66, 0.79, 0.91, 0.9993])  # places that are no nodes
_ROUNDING = 1e-15
_MAX_SOLUTIONS = 12
_TRIES = 3  # orders, for one solution
_SOLVED_AT_ONCE = 128


@dataclass(frozen=True)
class Family:
    """Laws that differ in their parameters. A function takes a row of ages for each row of parameters.

    The errors of the rough functions need only be small against the largest value of a row.
    """

    density: Function
    cdf: Function
    rough_density: Function
    rough_cdf: Function
    first_kink: Callable[[np.ndarray], np.ndarray]  # for each row of parameters; inf where there is none


class _Solution(NamedTuple):
    horizon: float
    power: int
    delay: float
    series: np.ndarray  # a row for M − F and one for its slope in x
    residual: float  # the most by which the slope misses its equation
    rounding: float  # of the sum of the first row


@dataclass
class _Law:
    parameters: tuple[float, ...]
    too_far: float = math.nan  # the least horizon that one panel does not reach
    solutions: list[_Solution] = field(default_factory=list)  # by rising horizon

    def solution_for(self, time: float) -> _Solution | None:
        return next((each for each in self.solutions if each.horizon >= time), None)


class SmoothRenewals:
    """M and m with their errors, for many laws at once. They are NaN for a law whose digits one panel does not give.

    A solution's error is absolute. Early times, where M is small, therefore get a solution with a shorter horizon.
    """

    def __init__(self, family: Family) -> None:
        self.family, self._law = family, lru_cache(maxsize=KEPT_LAWS)(_Law)

    def at(
        self, times: np.ndarray, parameters: np.ndarray, labels: np.ndarray, density: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """`parameters` has a row for each law, and `labels` gives the row of each time."""
        laws = [self._law(tuple(row)) for row in parameters.tolist()]
        latest = _latest(times, labels, len(laws))
        if beyond := [(laws[k], time) for k, time in latest.items() if not laws[k].solution_for(time)]:
            # A caller that has come back for a later time will do so again. For one law, calls cost more than nodes.
            ahead, orders = (3, _ORDERS) if len(beyond) == 1 else (2, _ORDERS[:-1])
            self._add([(law, ahead * time) for law, time in beyond if law.solutions], orders)
            self._add([(law, time) for law, time in beyond if not law.solution_for(time)])
        first, values, errors = np.full((3, len(times)), np.nan)
        chosen = [laws[k].solution_for(time) for k, time in latest.items()]
        pending = np.arange(len(times)) if all(chosen) else np.flatnonzero(_is_solved(chosen)[labels])
        if len(pending):
            function = self.family.density if density else self.family.cdf
            rows = parameters[labels[pending]] if len(laws) > 1 else parameters
            first[pending] = function(times[pending, None], rows)[:, 0]
        while len(pending):
            later, errors[pending] = _read(chosen, labels[pending], times[pending], density)
            if not density:
                # Renewal k comes by t only if each of k lives is shorter than t.
                most = np.where(first[pending] < 0.5, 2 * first[pending] ** 2, np.inf)
                later, errors[pending] = np.clip(later, 0.0, most), np.minimum(errors[pending], most)
            values[pending] = first[pending] + later
            if not len(pending := pending[~(errors[pending] <= ALLOWED * values[pending])]):
                break
            chosen = self._shorter(laws, chosen, _latest(times[pending], labels[pending], len(laws)))
            values[pending] = np.nan
            pending = pending[_is_solved(chosen)[labels[pending]]]
        return values, errors + _ROUNDING * values

    def _shorter(
        self, laws: list[_Law], tried: list[_Solution | None], latest: dict[int, float]
    ) -> list[_Solution | None]:
        """For each law that has a time left, a solution that reaches it with a shorter horizon than the one tried."""
        stuck = {k: each for k, time in latest.items() if (each := laws[k].solution_for(time)) and each is tried[k]}
        self._add([(laws[k], latest[k]) for k, each in stuck.items() if latest[k] <= 0.7 * each.horizon])
        found = [law.solution_for(latest[k]) if k in latest else None for k, law in enumerate(laws)]
        return [None if new is old else new for new, old in zip(found, tried, strict=True)]

    def _add(self, wanted: list[tuple[_Law, float]], orders: tuple[int, ...] = _ORDERS) -> None:
        if new := [law for law, _ in wanted if math.isnan(law.too_far)]:
            for law, kink in zip(new, self.family.first_kink(np.array([law.parameters for law in new])), strict=True):
                law.too_far = float(kink)
        wanted = [(law, time) for law, time in wanted if time < law.too_far and len(law.solutions) < _MAX_SOLUTIONS]
        for start in range(0, len(wanted), _SOLVED_AT_ONCE):
            laws, horizons = zip(*wanted[start : start + _SOLVED_AT_ONCE], strict=True)
            rows = np.array([law.parameters for law in laws])
            solutions = _solve_to_horizons(self.family, rows, np.array(horizons), orders)
            for law, horizon, solution in zip(laws, horizons, solutions, strict=True):
                if solution is not None:
                    law.solutions = sorted([*law.solutions, solution], key=lambda each: each.horizon)
                elif orders == _ORDERS:
                    law.too_far = horizon


def _is_solved(solutions: list[_Solution | None]) -> np.ndarray:
    return np.array([each is not None for each in solutions])


def _latest(times: np.ndarray, labels: np.ndarray, count: int) -> dict[int, float]:
    if count == 1:
        return {0: float(times.max())}
    latest = np.zeros(count)
    np.maximum.at(latest, labels, times)
    return {label: time for label, time in enumerate(latest.tolist()) if time}


def _read(
    solutions: list[_Solution | None], labels: np.ndarray, times: np.ndarray, density: bool
) -> tuple[np.ndarray, np.ndarray]:
    """M − F or m − f, and the absolute error. Every renewal hands the residual on once more."""
    solution = (len(solutions) == 1 and solutions[0]) or _gathered(solutions, labels)
    horizon, power, delay, series, residual, rounding = solution
    x = (np.maximum(times / horizon - 2 * delay, 0.0) / (1 - 2 * delay)) ** (1 / power)
    terms = _terms(2 * x - 1, series.shape[-1])
    later, slope = series @ terms if series.ndim == 2 else np.einsum("tik,kt->it", series, terms)
    error = residual * (2 + np.abs(later))
    if density:
        rate = np.where(delay > 0, 1 / (horizon * (1 - 2 * delay)), x / (power * times))
        return slope * rate * (x > 0), error * rate
    return later * (x > 0), error * x + rounding


def _gathered(solutions: list[_Solution | None], labels: np.ndarray) -> tuple[Any, ...]:
    """The fields of a solution, with an entry for each label."""
    order = max(each.series.shape[1] for each in solutions if each)
    series, numbers = np.zeros((len(solutions), 2, order)), np.ones((len(solutions), 5))
    for label, each in enumerate(solutions):
        if each:
            series[label, :, : each.series.shape[1]] = each.series
            numbers[label] = each.horizon, each.power, each.delay, each.residual, each.rounding
    horizon, power, delay, residual, rounding = numbers[labels].T
    return horizon, power, delay, series[labels], residual, rounding


def _terms(x: np.ndarray, order: int) -> np.ndarray:
    """T_k(x) in row k. For a few places, cosines cost less than the many steps of the recurrence."""
    return np.cos(np.arange(order)[:, None] * np.arccos(x)) if len(x) < 100 else chebyshev_rows(x, 1.0, order)


def _solve_to_horizons(
    family: Family, parameters: np.ndarray, horizons: np.ndarray, orders: tuple[int, ...]
) -> list[_Solution | None]:
    """For each law, the solution in the stretch that gives its cdf the shortest series, if that series ends at all."""
    x = np.cos(_chebyshev(_ORDERS[-1])[0] / 2) ** 2
    shares = x ** _POWERS[:, None]
    cdf = family.rough_cdf(horizons[:, None] * shares.ravel(), parameters).reshape(-1, shares.shape[1])
    degrees = _degrees(cdf, cdf[:, -1:]).reshape(len(horizons), -1)
    # Unstretched, a series is often short for the cdf and yet too short for M. It is for laws that are flat at 0.
    degrees[degrees[:, 1:].min(axis=1) < _ORDERS[-2], 0] = _ORDERS[-1]
    solutions: list[_Solution | None] = [None] * len(horizons)
    is_open = np.ones(len(horizons), dtype=bool)

    def solve(laws: np.ndarray, powers: np.ndarray, delays: np.ndarray, needed: np.ndarray) -> None:
        lowest = np.searchsorted(_ORDERS, needed + 4, side="right")
        for rank in range(lowest.min(), min(lowest.max() + _TRIES, len(orders))):
            if not is_open[laws].any():
                break
            is_tried = is_open[laws] & (lowest <= rank) & (rank < lowest + _TRIES)
            for power, delay in set(zip(powers[is_tried].tolist(), delays[is_tried].tolist(), strict=True)):
                grid, alike = _grid(_ORDERS[rank], power, delay), laws[is_tried & (powers == power) & (delays == delay)]
                step = max(1, CHUNK // grid.shares.size)
                for rows in (alike[start : start + step] for start in range(0, len(alike), step)):
                    for row, found in zip(
                        rows, _collocate(family, parameters[rows], horizons[rows], grid), strict=True
                    ):
                        solutions[row], is_open[row] = found, found is None

    unstretched, least = cdf[:: len(_POWERS)], degrees.min(axis=1)
    if len(flat := np.flatnonzero(unstretched[:, np.searchsorted(x, _DELAYS[0]) - 1] <= _ROUNDING)):
        unit, rows = horizons[flat, None], parameters[flat]
        delays = np.where(family.cdf(unit * _DELAYS, rows) <= _NO_MASS, _DELAYS, 0.0).max(axis=1, keepdims=True)
        for row in flat[delays[:, 0] == 0.5]:  # No second renewal comes in time.
            is_open[row], left_out = False, _LEFT_OUT * unstretched[row, -1]
            solutions[row] = _Solution(float(horizons[row]), 1, 0.25, np.zeros((2, 1)), left_out, 0.0)
        needed = _degrees(family.rough_cdf(unit * (delays + (1 - 2 * delays) * x), rows), unstretched[flat, -1:])
        if (gains := is_open[flat] & (delays[:, 0] > 0) & (needed < least[flat])).any():
            solve(flat[gains], np.ones(gains.sum(), dtype=int), delays[gains, 0], needed[gains])
    solve(np.arange(len(horizons)), _POWERS[degrees.argmin(axis=1)], np.zeros(len(horizons)), least)
    return solutions


def _degrees(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """How many terms each row of values takes as a Chebyshev series."""
    large = ~(np.abs(values @ _chebyshev(_ORDERS[-1])[1].T) <= _RESOLVED * sizes)
    return np.where(large.any(axis=1), values.shape[1] - large[:, ::-1].argmax(axis=1), 0)


def _collocate(family: Family, parameters: np.ndarray, horizons: np.ndarray, grid: _Grid) -> list[_Solution | None]:
    """The solutions whose residual is small against the largest slope of M in x. The first axis is that of the laws."""
    order, half, unit = grid.order, grid.shares.shape[1] // 2, horizons[:, None]
    density = (family.rough_density(unit * grid.shares.ravel(), parameters) * unit).reshape(-1, *grid.shares.shape)
    near, far = density[..., :half], density[..., half:]
    known = 2 * np.einsum("lrc,lrc,rc->lr", near, far, grid.weights[:, :half]) * grid.stretch
    kernel = np.concatenate([far, near], axis=2) * grid.factors
    operator = grid.basis - np.matmul(kernel.swapaxes(0, 1), grid.terms).swapaxes(0, 1)
    series = np.array([*map(_solved, operator[:, :order], known[:, :order])])
    size, cdf = np.abs(series @ grid.basis.T).max(axis=1), family.rough_cdf(unit * grid.oldest, parameters)
    whole = family.rough_cdf(unit, parameters)[:, 0] if grid.delay else cdf.max(axis=1)
    # A peak that falls between the nodes shows as missing mass.
    missing = np.abs(np.einsum("lrc,rc->lr", density, grid.weights) - cdf).max(axis=1)
    unmet = np.abs(np.matmul(operator, series[:, :, None])[:, :, 0] - known).max(axis=1)
    left_out = _LEFT_OUT * whole * bool(grid.delay)
    residuals = np.max([unmet, np.abs(series[:, -4:]).max(axis=1), missing * size, _ROUNDING * size, left_out], axis=0)
    both = np.zeros((len(series), 2, order + 1))
    both[:, 0], both[:, 1, :-1] = chebyshev_antiderivative(series.T).T / 2, series
    roundings = _ROUNDING * np.abs(both[:, 0]).sum(axis=1)
    return [
        _Solution(float(horizons[k]), grid.power, grid.delay, both[k], residuals[k], roundings[k])
        if has_converged
        else None
        for k, has_converged in enumerate(residuals <= _CONVERGED * (size + whole))
    ]


def _solved(matrix: np.ndarray, known: np.ndarray) -> np.ndarray:
    """One system at a time, so that a singular one spoils no other."""
    try:
        return np.linalg.solve(matrix, known)
    except np.linalg.LinAlgError:
        return np.full(len(known), np.nan)


class _Grid:
    """A row for each node and then for each probe, with the horizon as the unit of time.

    The columns are the nodes v of a Gauss rule on (delay, t/2), then t − v. The probes have a rule of their own.
    """

    def __init__(self, order: int, power: int, delay: float) -> None:
        self.order, self.power, self.delay = order, power, delay
        x = np.concatenate([np.cos(_chebyshev(order)[0] / 2) ** 2, _PROBES])
        span = 1 - 2 * delay
        lengths, self.stretch = span * x[:, None] ** power, span * power * x ** (power - 1)
        self.oldest = delay + lengths[:, 0]
        # The higher the power, the closer to the end of the rule lies v = t, where the integrand is singular.
        y, weights = gauss_legendre(max(order // 2, round(12.5 * math.sqrt(power))))
        y, weights = (y + 1) / 2, weights / 2
        bend = np.where(np.arange(len(x)) < order, 0.0, 0.1)[:, None]
        y, weights = y + bend * y * (1 - y), weights * (1 + bend * (1 - 2 * y))
        near, weights = y**power / 2, weights * power * y ** (power - 1) / 2
        self.shares = delay + np.hstack([near, 1 - near]) * lengths
        self.weights = np.hstack([weights, weights]) * lengths
        since = self.shares - 2 * delay
        places = (np.maximum(since, 0.0) / span) ** (1 / power)
        self.factors = self.weights * self.stretch[:, None] * places / (power * np.where(since, since, 1.0))
        self.basis = chebyshev_rows(2 * x - 1, 1.0, order).T
        terms = chebyshev_rows(2 * places.ravel() - 1, 1.0, order).reshape(order, *places.shape)
        self.terms = np.ascontiguousarray(terms.transpose(1, 2, 0))


_grid, _chebyshev = lru_cache(maxsize=32)(_Grid), cache(chebyshev_nodes)
