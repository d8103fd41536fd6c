"""A fleet's units at given values of the parameters: the formulas that the numerical routes take."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.evaluation.digits import evaluate
from numeric.evaluation.values_or_nan import vectorise_or_nan
from numeric.renewal import count_laws
from numeric.renewal.approximations import Positions, gaussian_generations
from numeric.renewal.interpolation import interpolate_in_runs
from numeric.renewal.life import AGE
from numeric.renewal.nodes import CountTail
from symbolic.algebra import substitute
from symbolic.core import t
from symbolic.laws.renewal_function.routes import certain_life, first_failure, solver_node
from symbolic.laws.renewal_function.solver_input import delayed_life, for_the_solver, stationary_life
from symbolic.modelling import Working
from symbolic.renewal.process import RenewalProcess

_OLD = sp.Dummy("a", nonnegative=True)


@dataclass(frozen=True)
class Units:
    """`size` copies of `position`. Units that are alike have one entry in `ages`, which stands for them all."""

    position: RenewalProcess
    ages: np.ndarray
    size: int
    is_stationary: bool
    point: dict[sp.Symbol, sp.Expr]

    def number(self, expr: sp.Expr) -> float:
        return float(evaluate(expr, self.point))

    def _function(self, expr: sp.Expr, *variables: sp.Symbol) -> Any:
        function = vectorise_or_nan(Working(self.position).unfold(expr), (*self.point, *variables), 1e-9)
        return partial(function, *map(self.number, self.point))

    def oscillation(self, times: np.ndarray, mean: float, variance: float, pairs: int) -> tuple[np.ndarray, int]:
        """What the slowest poles add to the asymptote, and how many pairs of them were found."""
        if (life := self.position.life).atoms:
            return 0 * times, 0
        left = delayed_life(life, _OLD)
        kinks = [self.number(substitute(kink, {_OLD: sp.S.Zero})) for kink in left.kinks]
        density, dose = self._function(left.density, AGE, _OLD), self._function(life.cumulative_hazard.complete, t)
        swing, found = Positions(self.ages, density, dose, kinks, self.number(life.upper), mean).oscillation(
            times, variance, pairs
        )
        return self.size / len(self.ages) * swing, found

    def generations(self, times: np.ndarray, mean: float, variance: float) -> np.ndarray:
        life, x = self.position.life, sp.Dummy("x", positive=True)
        if not self.ages.any():
            return self.size * gaussian_generations(times, np.zeros(1), mean, variance)
        if (certain := certain_life(life)) is not None:
            moments = [certain - _OLD, (certain - _OLD) ** 2]
        else:
            S = life.folded("survival")
            moments = [sp.Integral(k * (x - _OLD) ** (k - 1) * S(x), (x, _OLD, life.upper)) / S(_OLD) for k in (1, 2)]
        used = self._function(first_failure(life, _OLD), t, _OLD), *(self._function(each, _OLD) for each in moments)
        return gaussian_generations(times, self.ages, mean, variance, used)

    def count_law(self, time: float) -> np.ndarray:
        """The chance of 0, 1, 2, … renewals by `time`."""
        if not 0 <= time < np.inf:
            raise InputError(f"the time must be finite and zero or positive, not {time:g}")
        return count_laws.total_from_tails(self._tails(time), self.size) if time else np.ones(1)

    def _tails(self, time: float) -> np.ndarray:
        """P(N ≥ 1), P(N ≥ 2), … for each of the ages."""
        position, life = self.position, self.position.life
        point = {symbol: self.number(symbol) for symbol in self.point}
        if (certain := certain_life(life)) is not None:
            if self.is_stationary:
                return count_laws.tails_around(time / float(evaluate(certain, point)))
            named = {symbol.name: point.get(symbol, self.ages) for symbol in position.parameters.values()}
            return count_laws.tails_around(position.renewal_function.numpy()(time, **named))
        if life.atoms:
            raise InputError("the law of the number of failures needs a life without atoms, or a deterministic one")
        if self.is_stationary:
            node = CountTail(t, 1, for_the_solver(life), stationary_life(life))
        else:
            node = solver_node(CountTail, life, position.age)
        return interpolate_in_runs(
            lambda ages: node.every_count(time, point | {position.age: ages}, len(ages)), self.ages
        )
