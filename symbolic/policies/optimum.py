"""A policy's optimum: where it is, why, and how much it moves with each parameter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from numeric.budget import within
from numeric.errors import InputError, PrecisionError
from numeric.evaluation.digits import check_digits, evaluate
from numeric.expressions.computed import Computed
from numeric.memory import one_request, remembered_property
from numeric.minima import answers
from numeric.minima.problems import Problems
from numeric.minima.search import Certainty, Minima, Status
from numeric.time_limits import TWIN_SECONDS
from symbolic.core import Displayed, Step
from symbolic.modelling import SHOWN_DIGITS, values
from symbolic.policies.closed_optimum import BEST
from symbolic.policies.named_numbers import with_names_for_numbers
from symbolic.policies.search import Searchable

MAX_PROBLEMS = 20_000_000

_REASONS = {
    Status.STATIONARY: "the slope of the cost rate is 0 there, and no other time costs less",
    Status.CORNER: "the cost rate falls up to this time, where it or its slope jumps: replace just before it",
    Status.FALLS_FOR_EVER: "never replace: no finite time costs less than running to failure",
    Status.AT_ZERO: "the cost rate rises from the start: replace as early as possible",
    Status.FAILED: "the cost rate could not be evaluated well enough to find its minimum",
    Status.BEYOND_FLOATS: "the optimum lies beyond 1e308, where it saves nothing measurable; ask for digits to see it",
}
# What is left of each claim where it rests on a search alone.
_SEARCH = "a search from T = {:.3g} to {:.3g} found no time that costs less"
_SEARCHED = {
    Status.STATIONARY: "the slope of the cost rate is 0 there, and {}",
    Status.CORNER: _REASONS[Status.CORNER] + "; {}",
    Status.AT_ZERO: "the cost rate rises at first: replace as early as possible; {}",
    Status.FALLS_FOR_EVER: "run to failure: {}",
    Status.LIMIT_IS_LOWER: "run to failure: {}",
}
HOW_CERTAIN = {
    Certainty.PROVED: "That is proved, by the signs that the slope can take.",
    Certainty.ENCLOSED: "That is enclosed by ball arithmetic over the whole range, to ten digits of the cost rate.",
    Certainty.SEARCHED: "That rests on a search: it is neither proved nor enclosed.",
}


class Sensitivity(NamedTuple):
    """Derivatives by one parameter, and elasticities: per cent of change for one per cent. Good to six digits."""

    time: Any
    cost_rate: Any
    time_elasticity: Any
    cost_rate_elasticity: Any


@dataclass(frozen=True, eq=False, repr=False)
class Optimum(Displayed):
    """`time` is infinite where it is best never to replace. With arrays, every figure is an array of their shape."""

    policy: Searchable
    time: Any
    cost_rate: Any
    digits: int | None
    given: Mapping[sp.Symbol, Any]
    shape: tuple[int, ...]
    problems: Problems
    minima: Minima
    chosen: Mapping[str, Any] = field(default_factory=dict)  # parameters that were optimised along with the time
    searched: np.ndarray | None = None  # for each problem, words on how those were searched for

    def _shaped(self, flat: np.ndarray) -> Any:
        return flat.reshape(self.shape) if self.shape else flat.item()

    @remembered_property
    def reason(self) -> Any:
        status, problems = self.minima.status, self.problems
        reasons = np.array([_REASONS.get(Status(code), "") for code in range(len(Status))], dtype=object)[status]
        never = np.flatnonzero(status == Status.FALLS_FOR_EVER)
        if len(never):
            turning = problems.part(never).constant(problems.objective.turning)
            reasons[never[turning > 0]] = f"never replace: {self.policy.too_little}"
            for code, (_, words) in enumerate(self.policy.existence.futile, 1):
                reasons[never[turning == -code]] = f"never replace: {words}"
        for index in np.flatnonzero(status == Status.LIMIT_IS_LOWER):
            rival = self.minima.rival[index]
            reasons[index] = (
                f"never replace: the best local minimum, at {rival:.6g}, costs more than running to failure"
            )
        for index in np.flatnonzero((status == Status.STATIONARY) & (self.minima.compared > 1)):
            reasons[index] = f"the lowest of {self.minima.compared[index]} local minima of the cost rate"
        for index in np.flatnonzero((self.minima.certainty == Certainty.SEARCHED) & np.isin(status, [*_SEARCHED])):
            search = _SEARCH.format(self.minima.first[index], self.minima.last[index])
            is_many = status[index] == Status.STATIONARY and self.minima.compared[index] > 1
            reasons[index] = f"{reasons[index]}; {search}" if is_many else _SEARCHED[status[index]].format(search)
        if self.searched is not None:
            reasons = reasons + self.searched
        return self._shaped(reasons)

    @property
    def decisions(self) -> dict[str, Any]:
        return {"T": self.time, **self.chosen}

    @remembered_property
    def _certainty(self) -> np.ndarray:
        is_open = (self.minima.status == Status.FAILED) | (self.searched is not None)
        return np.where(is_open, Certainty.SEARCHED, self.minima.certainty)

    @remembered_property
    def certainty(self) -> Any:
        """Why no other choice costs less: "proved", "enclosed" or "searched", where `reason` names the range."""
        return self._shaped(np.array([each.name.lower() for each in Certainty], dtype=object)[self._certainty])

    @remembered_property
    def run_to_failure(self) -> Any:
        """The cost rate without preventive replacement; NaN if that limit was not found."""
        objective = self.problems.objective
        if self.policy.run_to_failure.formula.has(sp.Limit):
            return self._shaped(np.full(self.problems.size, np.nan))
        if self.digits is not None:
            return evaluate(objective.limit, self.given, self.digits)
        return self._shaped(self.problems.limit())

    @remembered_property
    def saving(self) -> Any:
        """The share of the cost of running to failure that the optimum saves, to 12 decimals."""
        limit, value = np.ravel(np.asarray(self.run_to_failure, dtype=float)), self.minima.value
        with np.errstate(all="ignore"):
            share = np.where(np.isinf(limit), 1.0, np.maximum((limit - value) / np.abs(limit), 0.0))
        return self._shaped(np.where(np.isinf(self.minima.where), 0.0, share))

    def near_optimal(self, share: float = 0.01) -> tuple[Any, Any]:
        """The ends of the stretch of times around the optimum that cost at most `share` more than it."""
        if not (isinstance(share, int | float) and 1e-9 <= share < math.inf):
            raise InputError(f"the share must be a number from 1e-9 up, such as 0.01, not {share!r}")
        levels = self.minima.value + share * np.abs(self.minima.value)
        low, high = self.problems.span_below(levels, self.minima.where)
        return self._shaped(low), self._shaped(high)

    @remembered_property
    def sensitivity(self) -> dict[str, Sensitivity]:
        """By each parameter, and by each argument that was given as a number other than 0.

        A figure is NaN where it does not exist, as for an infinite time.
        """
        twin, numbers = with_names_for_numbers(self.policy)
        known = {symbol.name: column for symbol, column in self.problems.given.items()}
        known |= {name: np.asarray(float(evaluate(number, {}, 17))) for name, number in numbers.items()}
        objective = within(TWIN_SECONDS, lambda: twin.objective, "deriving the policy for any numbers")
        problems = Problems(objective, [known[s.name] for s in twin.objective.parameters], self.problems.size)
        found = {}
        for (symbol, size), time, cost in zip(
            problems.given.items(), *answers.sensitivities(problems, self.minima), strict=True
        ):
            with np.errstate(all="ignore"):
                figures = time / size, cost / size, time / self.minima.where, cost / self.minima.value
            found[symbol.name] = Sensitivity(*map(self._shaped, figures))
        return found

    @remembered_property
    def extras(self) -> dict[str, Any]:
        """What else was optimised, and the figures that are special to the policy."""
        return {**self.chosen, **self.policy.extras(self.cost_rate)}

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name not in ("extras", "chosen") and name in self.extras:
            return self.extras[name]
        raise AttributeError(f"an optimum has no '{name}'")

    @property
    @one_request
    def derivation(self) -> Step:
        if self.shape:
            finite = int(np.isfinite(self.minima.where).sum())
            counts = zip(Certainty, np.bincount(self._certainty, minlength=len(Certainty)), strict=True)
            sure = ", ".join(f"{count:,} {each.name.lower()}" for each, count in counts if count)
            return Step(f"Optima of {self.problems.size:,} problems, of which {finite:,} are finite ({sure})")
        cost, shown = self.policy.folded("cost_rate"), self.digits or answers.FLOAT_DIGITS
        title = f"Optimal {self.policy.planned}"
        steps = [
            Step(f"{self.reason[0].upper()}{self.reason[1:]}.", (BEST, _number(self.time, shown)), listed_as=title),
            Step(HOW_CERTAIN[self._certainty[0]]),
            Step("The cost rate there:", (cost(BEST), _number(self.cost_rate, shown)), listed_as="Least cost rate"),
            *(
                Step(f"The {name.replace('_', ' ')}:", (sp.Symbol(name), _number(x, shown)))
                for name, x in self.extras.items()
            ),
        ]
        if self.time < math.inf and self.run_to_failure < math.inf:
            head = self.policy.folded("run_to_failure")()
            words = f"The saving over running to failure is {100 * self.saving:.4g}%."
            steps.append(Step(words, (head, _number(self.run_to_failure, shown))))
        return Step(title, substeps=tuple(steps))


def _number(value: Any, digits: int) -> sp.Expr:
    return sp.oo if value == math.inf else sp.Float(value, digits)


@one_request
def find_optimum(policy: Searchable, parameters: Mapping[str, Any], digits: int | None) -> Optimum:
    objective = policy.objective
    if digits is not None:
        check_digits(digits)
        if any(np.ndim(value) for value in parameters.values()):
            raise InputError("digits can be asked for one problem at a time; arrays are solved to 12 digits")
        point = values.numbers(policy, parameters, objective.parameters)
        problems, minima, time, cost = answers.to_digits(objective, point, digits)
        return _checked(Optimum(policy, time, cost, digits, point, (), problems, minima))
    arrays = values.arrays(policy, parameters, objective.parameters)
    shape = common_shape(arrays)
    if math.prod(shape) > MAX_PROBLEMS:
        raise InputError(f"{math.prod(shape):,} problems were given; the limit is {MAX_PROBLEMS:,}")
    columns = [
        arrays[s] if not arrays[s].ndim else np.broadcast_to(arrays[s], shape).ravel() for s in objective.parameters
    ]
    problems = Problems(objective, columns, math.prod(shape))
    minima = answers.in_floats(problems)
    time, cost = (flat.reshape(shape).copy() if shape else flat.item() for flat in (minima.where, minima.value))
    return _checked(Optimum(policy, time, cost, None, arrays, shape, problems, minima))


def common_shape(arrays: Mapping[sp.Symbol, np.ndarray]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        listed = ", ".join(f"{symbol} has {array.shape}" for symbol, array in arrays.items() if array.ndim)
        raise InputError(f"the shapes do not broadcast together: {listed}") from None


def _checked(best: Optimum) -> Optimum:
    if not best.shape and best.minima.status[0] == Status.FAILED:
        raise PrecisionError(_REASONS[Status.FAILED])
    if np.isinf(best.minima.where).any() and best.policy.run_to_failure.formula.has(sp.Limit):
        raise PrecisionError("no finite time is best, but the limit of the cost rate could not be found")
    return best


def usual_digits(policy: Searchable) -> int | None:
    """The digits to show unasked: all of a float's, unless that would take seconds."""
    objective = policy.objective
    return None if any(side.has(Computed, sp.Integral) for side in (objective.top, objective.bottom)) else SHOWN_DIGITS
