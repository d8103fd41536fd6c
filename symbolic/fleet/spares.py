"""The law of a fleet's number K of renewals, the stock of spares that it calls for, and limits to watch it by."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.evaluation.digits import evaluate
from numeric.memory import one_request, remember
from numeric.renewal import count_laws
from numeric.renewal.count_laws import Stock
from symbolic.core import Displayed, Step
from symbolic.fleet.units import Units
from symbolic.modelling import values

HOLDING, SHORTAGE = sp.symbols("A B", positive=True)
_RULES = {
    "exact": "By the exact law of K",
    "poisson": "If K were Poisson",
    "binomial": "If K were binomial",
    "gaussian": "If K were Gaussian",
}


@remember()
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
    @one_request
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


def best_spares(units: Units, time: float, holding_cost: Any, shortage_cost: Any) -> Spares:
    prices = {
        HOLDING: values.number(holding_cost, "holding_cost"),
        SHORTAGE: values.number(shortage_cost, "shortage_cost"),
    }
    holding, shortage = map(float, prices.values())
    if not (0 < holding < math.inf and 1e-10 <= shortage / holding <= 1e10):
        raise InputError("holding_cost and shortage_cost must be positive, and within a factor 1e10 of each other")
    risk, law = float(evaluate(1 - critical_ratio()[0], prices)), units.count_law(time)
    return Spares(1 - risk, *count_laws.moments(law), **count_laws.stocks(law, units.size, holding, shortage, risk))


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


def control_limits(units: Units, time: Any, level: float) -> Limits:
    if not 0 < (level := float(values.number(level, "the level"))) <= 1 - 1e-10:
        raise InputError(f"the level must be above 0 and at most 1 − 1e-10, such as 0.95, not {level:g}")
    times = values.array(time, "the time")
    laws = (units.count_law(float(each)) for each in times.ravel())
    rows = [(*count_laws.central_limits(law, level), count_laws.moments(law)[0]) for law in laws]
    columns = (np.reshape([row[k] for row in rows], times.shape) for k in (0, 2, 1))
    return Limits(*(column if times.ndim else column.item() for column in columns))
