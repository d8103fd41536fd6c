"""The law of a fleet's number K of renewals, the stock of spares that it calls for, and limits to watch it by."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.evaluation.digits import evaluate
from numeric.renewal import count_laws
from numeric.renewal.interpolation import interpolate_in_runs
from numeric.renewal.nodes import CountTail
from numeric.renewal.total import Ages
from symbolic.core.steps import Displayed, Step
from symbolic.core.variables import t
from symbolic.laws.renewal_function.routes import certain_life, solver_node
from symbolic.laws.renewal_function.solver_input import for_the_solver, stationary_life
from symbolic.modelling import values

if TYPE_CHECKING:
    from symbolic.fleet.fleet import Fleet

HOLDING, SHORTAGE = sp.symbols("A B", positive=True)
_RULES = {
    "exact": "By the exact law of K",
    "poisson": "If K were Poisson",
    "binomial": "If K were binomial",
    "gaussian": "If K were Gaussian",
}


@cache
def critical_ratio() -> tuple[sp.Expr, Step]:
    """The chance of having enough spares that is worth paying for, in HOLDING and SHORTAGE, and its derivation."""
    (v, k), chance = sp.symbols("v k", integer=True, nonnegative=True), sp.Dummy()
    cost, enough, p = (sp.Function(name) for name in ("C", "P", "p"))
    over, short = HOLDING * (v - k), SHORTAGE * (k - v)
    stated = sp.Sum(over * p(k), (k, 0, v)) + sp.Sum(short * p(k), (k, v + 1, sp.oo))
    change = over.diff(v) * enough(v) + short.diff(v) * (1 - enough(v))
    (ratio,) = sp.solve(change.subs(enough(v), chance), chance)
    steps = (
        Step(
            "A spare left over costs A, and a lacking one B. With v spares, and K = k failures with chance p(k):",
            (cost(v), stated),
        ),
        Step(
            "One more spare is left over if K ≤ v, which has the chance P(v), and else it is used.",
            (cost(v + 1) - cost(v), change),
        ),
        Step("This rises with v. So the best stock is the least v with", (sp.Ge(enough(v), ratio),)),
    )
    return ratio, Step("The stock of spares for a lead time", substeps=steps)


class Demand:
    """The renewals of a fleet by one time."""

    def __init__(self, fleet: Fleet, time: Any, parameters: dict[str, Any]) -> None:
        self.fleet = fleet
        self.point = {symbol: float(evaluate(value, {})) for symbol, value in fleet.numbers(parameters).items()}
        self.time = float(values.number(time, "the time"))
        self.size = round(float(evaluate(fleet.size, self.point)))
        if not 0 <= self.time < math.inf:
            raise InputError(f"the time must be finite and zero or positive, not {self.time:g}")

    def _tails(self) -> np.ndarray:
        """P(N ≥ 1), P(N ≥ 2), … of each position, or of one if they are alike."""
        fleet, life = self.fleet, self.fleet.life
        ages = fleet.ages.values if isinstance(fleet.ages, Ages) and fleet.age != 0 else np.zeros(1)
        if (certain := certain_life(life)) is not None:
            if fleet.is_stationary:
                mean = np.array([self.time / float(evaluate(certain, self.point))])
            else:
                named = {symbol.name: self.point.get(symbol, ages) for symbol in fleet.position.parameters.values()}
                mean = np.atleast_1d(fleet.position.renewal_function.numpy()(self.time, **named))
            return np.clip(mean[:, None] - np.arange(int(mean.max()) + 1), 0, 1)
        if life.atoms:
            raise InputError("the law of the number of failures needs a life without atoms, or a deterministic one")
        node = (
            CountTail(t, 1, for_the_solver(life), stationary_life(life))
            if fleet.is_stationary
            else solver_node(CountTail, life, fleet.age)
        )
        return interpolate_in_runs(
            lambda some: node.every_count(self.time, {**self.point, fleet.age: some}, len(some)), ages
        )

    @cached_property
    def exact(self) -> np.ndarray:
        if not self.time:
            return np.ones(1)
        tails = self._tails()
        # What is below the solver's own error would only lengthen the convolutions.
        laws = count_laws.from_tails(tails[:, : 1 + np.count_nonzero(tails.max(axis=0) > 1e-17)])
        return count_laws.total(np.broadcast_to(laws, (self.size, laws.shape[1])))


class Stock(NamedTuple):
    """A stock, with the cost and the risk of a shortage that it really has."""

    stock: int
    expected_cost: float
    shortage_probability: float


@dataclass(frozen=True, repr=False)
class Spares(Displayed):
    """`binomial` is None where more renewals are expected than there are units."""

    critical_ratio: float
    mean: float
    variance: float
    exact: Stock
    poisson: Stock
    binomial: Stock | None
    gaussian: Stock

    @property
    def stock(self) -> int:
        return self.exact.stock

    @property
    def derivation(self) -> Step:
        found = {words: getattr(self, name) for name, words in _RULES.items() if getattr(self, name)}
        lines = [
            f"Here the ratio is {self.critical_ratio:.6g}; "
            f"K has the mean {self.mean:.6g} and the variance {self.variance:.6g}.",
            *(
                f"{words}: {v} spares, which cost {cost:.6g} and run out with probability {risk:.3g}."
                for words, (v, cost, risk) in found.items()
            ),
        ]
        general = critical_ratio()[1]
        return Step(general.reason, substeps=(*general.substeps, Step(lines[0], substeps=tuple(map(Step, lines[1:])))))

    def __repr__(self) -> str:
        return str(self)


def spares(demand: Demand, holding_cost: Any, shortage_cost: Any) -> Spares:
    prices = {
        HOLDING: values.number(holding_cost, "holding_cost"),
        SHORTAGE: values.number(shortage_cost, "shortage_cost"),
    }
    holding, shortage = map(float, prices.values())
    if not (0 < holding < math.inf and 1e-10 <= shortage / holding <= 1e10):
        raise InputError("holding_cost and shortage_cost must be positive, and within a factor 1e10 of each other")
    risk = float(evaluate(1 - critical_ratio()[0], prices))
    law, (mean, variance) = demand.exact, count_laws.moments(demand.exact)

    def judged(stock: int) -> Stock:
        surplus, shortfall = count_laws.surplus_and_shortfall(law, stock)
        return Stock(stock, holding * surplus + shortage * shortfall, float(law[stock + 1 :].sum()))

    def by(assumed: np.ndarray) -> Stock:
        return judged(count_laws.smallest_exceeded(assumed, risk))

    binomial = by(count_laws.binomial(demand.size, mean / demand.size)) if mean <= demand.size else None
    gaussian = judged(count_laws.gaussian_exceeded(mean, variance, risk))
    return Spares(1 - risk, mean, variance, by(law), by(count_laws.poisson(mean)), binomial, gaussian)


class Limits(NamedTuple):
    """Each limit is passed with a chance of at most half of what the level leaves."""

    lower: Any
    expected: Any
    upper: Any

    def admits(self, observed: Any) -> Any:
        """Whether the observed numbers of failures agree with the law."""
        seen = values.array(observed, "the observed failures")
        if np.ndim(seen) and np.ndim(self.lower) and seen.shape != np.shape(self.lower):
            raise InputError(f"{np.size(self.lower)} counts are needed, one for each time, not {seen.size}")
        inside = (self.lower <= seen) & (seen <= self.upper)
        return inside if np.ndim(inside) else bool(inside)


def control_limits(fleet: Fleet, time: Any, level: float, parameters: dict[str, Any]) -> Limits:
    if not 0 < (level := float(values.number(level, "the level"))) <= 1 - 1e-10:
        raise InputError(f"the level must be above 0 and at most 1 − 1e-10, such as 0.95, not {level:g}")
    times = values.array(time, "the time")
    laws = [Demand(fleet, float(each), parameters).exact for each in times.ravel()]
    lower, upper = np.reshape([count_laws.central_limits(law, level) for law in laws], (-1, 2)).T
    columns = (
        np.reshape(column, times.shape) for column in (lower, [count_laws.moments(law)[0] for law in laws], upper)
    )
    return Limits(*(column if times.ndim else column.item() for column in columns))
