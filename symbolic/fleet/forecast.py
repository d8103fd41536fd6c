"""A fleet's mean number of renewals, exactly and by the four formulas of Givry (1965), each with its error."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.evaluation.digits import evaluate
from numeric.evaluation.values_or_nan import vectorise_or_nan
from numeric.renewal.approximations import Positions, gaussian_generations
from numeric.renewal.interpolation import interpolate_in_runs
from numeric.renewal.life import AGE
from numeric.renewal.total import Ages
from numeric.roots.positive_arrays import find_crossings
from symbolic.algebra.substitution import substitute
from symbolic.core.steps import Displayed, Step
from symbolic.core.variables import t
from symbolic.laws.renewal_function.routes import certain_life, first_failure
from symbolic.laws.renewal_function.solver_input import delayed_life
from symbolic.modelling import values
from symbolic.modelling.working import Working

if TYPE_CHECKING:
    from symbolic.fleet.fleet import Fleet

MAX_POLES = 20
FORMULAS = {
    "short_term": "First failures only",
    "long_term": "The asymptote",
    "residues": "The asymptote and the residues at the poles",
    "generations": "Successive generations, taken to be Gaussian",
}
_NEGLIGIBLE_DOSE = 150
_OLD = sp.Dummy("a", nonnegative=True)


@dataclass(frozen=True, repr=False)
class Forecast(Displayed):
    """A formula that needs a finite variance is NaN without one. `poles` counts the pairs taken; inf if all were."""

    time: Any
    exact: Any
    short_term: Any
    long_term: Any
    residues: Any
    generations: Any
    poles: float

    @property
    def errors(self) -> dict[str, Any]:
        """Each formula, less the exact value."""
        return {name: getattr(self, name) - self.exact for name in FORMULAS}

    @property
    def derivation(self) -> Step:
        steps = []
        for index in np.ndindex(np.shape(self.time)):
            time, exact = (np.asarray(each)[index] for each in (self.time, self.exact))
            found = {words: np.asarray(getattr(self, name))[index] for name, words in FORMULAS.items()}
            lines = (f"{words}: {x:.6g}, off by {float(f'{x - exact:.3g}'):+g}" for words, x in found.items() if x == x)
            steps.append(Step(f"By {time:g}, exactly: {exact:.12g}", substeps=tuple(map(Step, lines))))
        return Step("Mean number of renewals", substeps=tuple(steps))

    def __repr__(self) -> str:
        return str(self)


def forecast(fleet: Fleet, time: Any, poles: int, parameters: dict[str, Any]) -> Forecast:
    if isinstance(poles, bool) or not isinstance(poles, int) or not 0 <= poles <= MAX_POLES:
        raise InputError(f"poles must be a whole number from 0 to {MAX_POLES}, not {poles!r}")
    point, times = fleet.numbers(parameters), values.array(time, "the time")
    if np.isinf(times).any():
        raise InputError("the time must be finite")
    exact, short = (each.numpy()(times, **parameters) for each in (fleet.renewals, fleet.short_term))
    if fleet.is_stationary:
        return Forecast(times[()], exact, short, exact, exact, exact, math.inf)
    mean, variance = (float(evaluate(each.complete, point)) for each in (fleet.life.mean, fleet.life.variance))
    if math.isinf(variance):
        unknown = exact * math.nan
        return Forecast(times[()], exact, short, unknown, unknown, unknown, 0)
    long, flat = fleet.long_term.numpy()(times, **parameters), times.ravel()
    units = _Units(fleet, point)
    generations = units.generations(flat, mean, variance).reshape(times.shape)[()]
    if fleet.renewals.is_closed_form:
        return Forecast(times[()], exact, short, long, exact, generations, math.inf)
    swing, taken = (
        (0 * flat, 0) if fleet.life.atoms else units.positions(mean).oscillation(flat, mean, math.sqrt(variance), poles)
    )
    return Forecast(
        times[()], exact, short, long, long + units.weight * swing.reshape(times.shape)[()], generations, taken
    )


class _Units:
    """A fleet's units in floats. New units are alike, so one stands for `weight` of them."""

    def __init__(self, fleet: Fleet, point: dict[sp.Symbol, sp.Expr]) -> None:
        self.life, self.point = fleet.life, point
        mixed = isinstance(fleet.ages, Ages)
        self.ages = fleet.ages.values if mixed else np.zeros(1)
        self.weight = 1.0 if mixed else float(evaluate(fleet.size, point))
        self.unfold = Working(fleet).unfold

    def _function(self, expr: sp.Expr, *variables: sp.Symbol) -> Any:
        numbers = [float(evaluate(value, {})) for value in self.point.values()]
        function = vectorise_or_nan(expr, (*variables, *self.point), 1e-9)
        return lambda *at: function(*at, *numbers)

    def positions(self, mean: float) -> Positions:
        life = self.life
        dose, upper = self._function(life.cumulative_hazard.complete, t), float(evaluate(life.upper, self.point))

        def reach(ages: np.ndarray) -> np.ndarray:
            if upper < math.inf:
                return upper - ages
            enough = dose(ages) + _NEGLIGIBLE_DOSE
            return find_crossings(lambda u, which: dose(ages[which] + u) / enough[which] - 1, np.full(len(ages), mean))

        left = delayed_life(life, _OLD)
        kinks = [float(evaluate(substitute(kink, {_OLD: sp.S.Zero}), self.point)) for kink in left.kinks]
        return Positions(self.ages, self._function(left.density, AGE, _OLD), reach, kinks, upper < math.inf)

    def generations(self, times: np.ndarray, mean: float, variance: float) -> np.ndarray:
        """What is left of a used unit's life is far from Gaussian, so its own failure is counted exactly."""
        life, x = self.life, sp.Dummy("x", positive=True)
        old, new = self.ages[self.ages > 0], np.count_nonzero(self.ages == 0)
        total = new * gaussian_generations(times, np.array([mean]), np.array([variance]), mean, variance, 0)[0]
        if not len(old):
            return self.weight * total
        S = life.folded("survival")
        if (certain := certain_life(life)) is not None:
            moments = [certain - _OLD, (certain - _OLD) ** 2]
        else:
            areas = (sp.Integral(k * (x - _OLD) ** (k - 1) * S(x), (x, _OLD, life.upper)) for k in (1, 2))
            moments = [self.unfold(area / S(_OLD)) for area in areas]
        first, second = (self._function(moment, _OLD) for moment in moments)
        own = self._function(self.unfold(first_failure(life, _OLD)), t, _OLD)

        def later(ages: np.ndarray) -> np.ndarray:
            left = first(ages)
            return gaussian_generations(times, left, second(ages) - left**2, mean, variance, 1)

        return total + own(times, old[:, None]).sum(axis=0) + interpolate_in_runs(later, old, 1e-8).sum(axis=0)
