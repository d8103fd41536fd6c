"""The best value of one parameter of an objective, where each value is judged by its own minimum over x."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from numeric.arithmetic.context import private_context
from numeric.errors import PrecisionError
from numeric.evaluation.digits import evaluate, exact_number
from numeric.evaluation.values_or_nan import vectorise_or_nan
from numeric.minima import answers
from numeric.minima.objective import Objective
from numeric.minima.problems import Problems
from numeric.minima.search import NOISE
from numeric.roots.positive_arrays import Brackets, solve_brackets
from numeric.roots.precise import polish_by_secants


@dataclass(frozen=True)
class Nested:
    """At a minimum over x the ratio does not move with x, so `slope`, its partial derivative, is the whole slope.

    `final_slope` is that of its limit, for where the minimum is at infinity.
    """

    objective: Objective
    parameter: sp.Symbol
    slope: sp.Expr
    final_slope: sp.Expr

    def best(self, others: Mapping[sp.Symbol, float], grid: np.ndarray) -> tuple[float, bool]:
        """The best value, and whether the slope is 0 there. Every local minimum that the grid brackets is compared."""
        costs, slopes = self._at(others, grid)
        turns = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0) & (grid[:-1] > 0))
        brackets = Brackets(grid[turns], grid[turns + 1], slopes[turns], slopes[turns + 1], turns >= 0)
        with np.errstate(all="ignore"):
            roots, _ = solve_brackets(lambda values, _: self._at(others, values)[1], turns, brackets)
        roots = roots[~np.isnan(roots)]
        tried = np.concatenate([roots, grid])
        costs = np.concatenate([self._at(others, roots)[0], costs])
        if np.isnan(costs).any():
            raise PrecisionError(f"the cost could not be evaluated at {self.parameter} = {tried[np.isnan(costs)][0]:g}")
        # Of those that tie, a root of the slope is taken, or else the least value.
        chosen = int(np.argmax(costs <= costs.min() + NOISE * abs(costs.min())))
        return float(tried[chosen]), chosen < len(roots)

    def _at(self, others: Mapping[sp.Symbol, float], values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        objective = self.objective
        columns = [values if s == self.parameter else np.asarray(others[s]) for s in objective.parameters]
        minima = answers.in_floats(Problems(objective, columns, len(values)), enclosing=False)
        slopes = np.full(len(values), np.nan)
        for expr, chosen in ((self.slope, np.isfinite(minima.where)), (self.final_slope, np.isinf(minima.where))):
            if (chosen := chosen & (values > 0)).any():
                function = vectorise_or_nan(expr, (objective.x, *objective.parameters), 1e-3)
                slopes[chosen] = function(minima.where[chosen], *(c[chosen] if c.ndim else c for c in columns))
        return minima.value, slopes

    def polished(self, others: Mapping[sp.Symbol, Any], start: float, digits: int) -> mpmath.mpf:
        ctx, working = private_context(), digits + 6

        def gap(value: Any) -> Any:
            point = {**others, self.parameter: exact_number(value)}
            _, _, where, cost = answers.to_digits(self.objective, point, working + 2, enclosing=False)
            expr, at = (
                (self.final_slope, point) if where == math.inf else (self.slope, {**point, self.objective.x: where})
            )
            return ctx.mpf(evaluate(expr, at, working)) * value / cost

        with ctx.workdps(working + 10):
            root = polish_by_secants(ctx, gap, ctx.mpf(start), 1e-10, digits, working)
        if root is None:
            raise PrecisionError(f"the best '{self.parameter}' could not be confirmed to {digits} digits")
        return mpmath.mp.make_mpf(root._mpf_)
