"""What is read off a solution of the renewal equation, each value with its error checked."""

from collections.abc import Callable

import numpy as np

from numeric.errors import PrecisionError
from numeric.quadrature.rules import tanh_sinh
from numeric.renewal.arithmetic import Arithmetic, Array, floats
from numeric.renewal.solver import Lifetime, Solver

Kernel = Callable[[Array, np.ndarray], Array]

MAX_GENERATIONS = 2000
_ROWS_AT_ONCE = 100


class Process:
    """The renewals of one law. Times are arrays of positive numbers of the arithmetic.

    With `generations` = k, results have a column for each of the first k + 1 renewals, and their errors are absolute.
    Without, the two columns are the first renewal and all the others.
    """

    def __init__(self, life: Lifetime, arithmetic: Arithmetic, generations: int = 0) -> None:
        if generations > MAX_GENERATIONS:
            raise PrecisionError(f"the law of the number of renewals is followed up to {MAX_GENERATIONS} of them")
        self.life, self.arithmetic, self.generations = life, arithmetic, generations
        self.allowed = arithmetic.tolerance * (100 if arithmetic.extended else 10)
        self._solver: Solver | None = None
        self._last: tuple[Solver, bytes, Array] | None = None
        self._earliest, self._depth = np.inf, 0.1

    def function(self, times: Array) -> Array:
        """M(t), the expected number of renewals."""
        values = self.cumulative(times).sum(axis=1)
        self._require(self.error(times), times, "function")
        return values

    def density(self, times: Array) -> Array:
        """m(t). Deep in a trough it is far below the mean rate, and the equation is solved again more finely."""
        for _ in range(4):
            solver = self._solver_for(times)
            values = self.densities(times).sum(axis=1)
            scaled = floats(values * times)
            level = np.minimum(1.0, floats(self.cumulative(times).sum(axis=1)))
            with np.errstate(all="ignore"):
                depths = np.where(scaled == 0, 1.0, np.abs(scaled) / level)
                local = np.append(solver.errors, 0.0)[solver.later.locate(times)] / np.abs(scaled)
                errors = self.error(times) + solver.worst * self._depth / depths
            errors = np.where(scaled == 0, 0.0, np.maximum(errors, local))
            if errors.max() <= self.allowed or depths.min() >= self._depth:
                break
            self._depth, self._solver = max(depths.min() / 10, 1e-250), None
        self._require(errors, times, "density")
        return values

    def error(self, times: Array) -> np.ndarray:
        """An estimate of the relative error of M: the worst panel's, and a rounding for every renewal."""
        solver = self._solver_for(times)
        return np.full(len(times), solver.worst + self.arithmetic.roundoff * (4 + float(solver.later.totals[-1].sum())))

    def cumulative(self, times: Array) -> Array:
        """M, its slope and their errors are asked for at the same times in turn, so the last answer is kept."""
        solver = self._solver_for(times)
        if self.arithmetic.extended:
            return self._cumulative(solver, times)
        if self._last is None or self._last[:2] != (solver, times.tobytes()):
            self._last = solver, times.tobytes(), self._cumulative(solver, times)
        return self._last[2].copy()

    def _cumulative(self, solver: Solver, times: Array) -> Array:
        solved = self._within(times)
        later = solver.later.at(solved, integral=True)
        if solver.steady:
            later = later + (times - solved)[:, None] * solver.later.at(solved)
        return np.concatenate([self.life.cdf(times)[:, None], later], axis=1)

    def densities(self, times: Array) -> Array:
        return np.concatenate(
            [self.life.density(times)[:, None], self._solver_for(times).later.at(self._within(times))], 1
        )

    def convolved(self, kernel: Kernel, times: Array, cuts: Array, floors: np.ndarray | float = 0.0) -> Array:
        """∫₀ᵗ kernel(u, row) g(t − u) du for the density g of each column. Row i of `cuts` lists its kernel's kinks.

        This is how a first unit that is not new enters: the kernel is its cdf, or its density. Errors are kept
        small against each integral plus its floor.
        """
        self._solver_for(times)
        blocks = np.array_split(np.arange(len(times)), -(-len(times) // _ROWS_AT_ONCE))
        floors = np.broadcast_to(floors, len(times))
        return np.concatenate([self._convolve_rows(kernel, times, cuts, rows, floors[rows]) for rows in blocks])

    def _convolve_rows(self, kernel: Kernel, times: Array, cuts: Array, rows: np.ndarray, floors: np.ndarray) -> Array:
        arithmetic, solver = self.arithmetic, self._solver_for(times)
        edges, column = solver.later.edges, times[rows, None]
        ends = np.concatenate([np.tile(edges, (len(rows), 1)), column - cuts[rows], column - edges, column], axis=1)
        ends = np.where(floats(ends) < float(edges[0]), edges[0], ends)
        ends = np.where(floats(ends) > floats(column), column, ends)
        ends = np.take_along_axis(ends, np.argsort(floats(ends), axis=1), axis=1)
        row, place = np.nonzero(np.diff(floats(ends), axis=1) > 0)
        low, high = ends[row, place], ends[row, place + 1]
        sums = arithmetic.array(np.zeros((len(row), 1 + solver.later.series.shape[2])))
        totals = arithmetic.array(np.zeros((len(rows), sums.shape[1])))
        active = np.arange(len(row))
        for level in range(1, 10):
            if not len(active):
                np.add.at(totals, row, sums)
                return totals
            left, right, weights = _nodes_of_level(arithmetic, level)
            width = (high - low)[active, None]
            s = (low[active, None] + width * left).ravel()
            u = ((column[row[active], 0] - high[active])[:, None] + width * right).ravel()
            first = solver.first.at(s) if arithmetic.extended else self.life.density(s)[:, None]
            terms = np.concatenate([first, solver.later.at(self._within(s))], axis=1)
            terms *= (kernel(u, np.repeat(rows[row[active]], len(left))) * (width * weights).ravel())[:, None]
            updated = sums[active] / 2 + terms.reshape(len(active), len(left), -1).sum(axis=1)
            change = np.abs(floats(updated - sums[active])).sum(axis=1)
            sums[active] = updated
            size = (np.bincount(row, np.abs(floats(sums)).sum(axis=1), len(rows)) + floors)[row[active]]
            active = active[~(change <= arithmetic.tolerance * size) | (level < 2)]
        raise PrecisionError("the renewals that follow an aged unit could not be integrated to these digits")

    def _solver_for(self, times: Array) -> Solver:
        sizes = floats(times)
        if self._solver is None or sizes.min() < self._earliest:
            # A caller that has come back for an earlier time will do so again.
            earliest = times[sizes.argmin()] / (1 if self._earliest == np.inf else 4)
            self._solver = Solver(self.life, self.arithmetic, earliest, self.generations, self._depth)
            self._earliest = float(earliest) * 0.99
        solver, self._solver = self._solver, None  # a solver that was interrupted must not be used again
        solver.extend(times[sizes.argmax()])
        self._solver = solver
        return solver

    def _within(self, times: Array) -> Array:
        assert self._solver is not None
        end = self._solver.later.edges[-1]
        return np.where(floats(times) > float(end), end, times) if self._solver.steady else times

    def _require(self, errors: np.ndarray, times: Array, what: str) -> None:
        if not errors.max() <= self.allowed:
            worst = float(times[np.argmax(errors)])
            raise PrecisionError(f"the renewal {what} at t = {worst:g} is known to a relative {errors.max():.0e} only")


def _nodes_of_level(arithmetic: Arithmetic, level: int) -> tuple[Array, Array, Array]:
    """The nodes that a level adds, as distances from both ends of (0, 1), and their weights."""
    reach = int(np.arcsinh(-np.log(arithmetic.tolerance / 1e4) / 3) * 2**level) + 1
    steps = np.arange(-reach, reach + 1)
    odds, spacing = tanh_sinh(arithmetic.array(steps[(steps % 2 == 1) | (level == 1)] / 2**level), 2.0**-level, 3)
    left, right = 1 / (1 + np.exp(-odds)), 1 / (1 + np.exp(odds))
    return left, right, spacing * left * right
