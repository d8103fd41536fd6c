"""The share p of the life at which an alert should come, for the least long-run cost rate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from numeric.errors import InputError, PrecisionError
from numeric.evaluation.digits import check_digits, evaluate, exact_number
from numeric.evaluation.values_or_nan import vectorise_or_nan
from numeric.expressions.nodes import Solution
from numeric.memory import one_request
from numeric.minima.answers import MOST_ENCLOSED
from numeric.minima.search import Certainty
from numeric.minima.unit_interval import lowest_dip
from symbolic.core import Displayed, Step
from symbolic.modelling import values
from symbolic.risks.subsurvivals import Subsurvivals, Undefined

FLOAT_DIGITS = 12
MAX_PROBLEMS = 1000
_RESTARTS = 10

_AT_THE_ENDS = ("start the delay at once", "let the alert come with the failure")
_STATIONARY, _JUMP = "the slope of the cost rate changes sign there", "the cost rate jumps there"
_CLAIMS = {
    Certainty.ENCLOSED: "no other p costs less",
    Certainty.SEARCHED: "a search from 0 to 1 found no p that costs less",
}


@dataclass(frozen=True, repr=False)
class BestAlert(Displayed):
    """With arrays, each figure is an array of their shape."""

    p: Any
    cost_rate: Any
    reason: Any
    digits: int | None = None
    certainty: Any = "searched"  # or "enclosed", by ball arithmetic

    @property
    @one_request
    def derivation(self) -> Step:
        if np.ndim(self.p):
            return Step(f"The best p for each of {self.p.size} problems is in .p, and its cost rate in .cost_rate.")
        p, cost = (sp.Float(value, self.digits or FLOAT_DIGITS) for value in (self.p, self.cost_rate))
        return Step(
            "The best alert",
            substeps=(
                Step(f"{self.reason[0].upper()}{self.reason[1:]}.", (sp.Symbol("p^*"), int(p) if p % 1 == 0 else p)),
                Step("The cost rate there:", (sp.Symbol("C^*"), cost)),
            ),
        )


def best_alert(
    free: Subsurvivals, p: sp.Symbol, may_jump: bool, digits: int | None, others: Mapping[str, Any]
) -> BestAlert:
    """The best `p` of the model `free`. Its cost rate `may_jump` if the delay has atoms."""
    needed = [symbol for symbol in free.parameters.values() if symbol != p]
    if digits is not None or not any(np.ndim(value) for value in others.values()):
        if digits is not None:
            check_digits(digits)
        return _one(free, p, may_jump, values.numbers(free, others, needed), digits)
    columns = values.arrays(free, others, needed)
    try:
        problems = np.broadcast(*columns.values())
    except ValueError:
        raise InputError("the shapes of the arrays do not broadcast together") from None
    if problems.size > MAX_PROBLEMS:
        raise InputError(f"at most {MAX_PROBLEMS:,} alerts are optimised at once, not {problems.size:,}")
    found = [
        _one(
            free,
            p,
            may_jump,
            dict(zip(columns, map(exact_number, row), strict=True)),
            None,
            problems.size <= MOST_ENCLOSED,
        )
        for row in problems
    ]
    places, costs, reasons, certainties = (
        np.reshape([getattr(best, key) for best in found], problems.shape)
        for key in ("p", "cost_rate", "reason", "certainty")
    )
    return BestAlert(places, costs, reasons, None, certainties)


def _one(
    model: Subsurvivals,
    p: sp.Symbol,
    may_jump: bool,
    point: dict[sp.Symbol, sp.Expr],
    digits: int | None,
    enclosing: bool = True,
) -> BestAlert:
    from numeric.minima.certainty import lower_point

    wanted, named = digits or 15, {symbol.name: value for symbol, value in point.items()}
    rate, row = model.cost_rate, [float(value) for value in point.values()]

    def cost_at_an_end(end: int) -> Any:
        try:
            return model.given({p: end}).cost_rate.value(digits=wanted, **named)
        except Undefined:
            return mpmath.inf

    def answer(place: Any, cost: Any, reason: str) -> BestAlert:
        place, cost = (place, cost) if digits else (float(place), float(cost))
        return BestAlert(place, cost, f"{reason}, and {_CLAIMS[certainty]}", digits, certainty.name.lower())

    costs = vectorise_or_nan(rate.formula, (p, *point))
    at_end, end = min((cost_at_an_end(end), end) for end in (0, 1))
    hints, certainty = list[float](), Certainty.SEARCHED
    for _ in range(_RESTARTS):
        dip = lowest_dip(lambda places: costs(places, *row), hints)
        if not enclosing or not np.isfinite(least := min(float(at_end), dip.value)):
            break
        lower, certainty = lower_point(rate.formula, sp.S.One, (p,), ((0.0, 1.0),), 1.0, point, least)
        if lower is None:
            break
        hints += lower
    if at_end <= dip.value * (1 + 1e-13):
        return answer(mpmath.mpf(end), at_end, _AT_THE_ENDS[end])
    slope = rate.formula.diff(p)
    before, after = vectorise_or_nan(slope, (p, *point), 1e-2)(np.array([dip.left, dip.right]), *row)
    if before < 0 < after:
        root = evaluate(Solution(slope, p, exact_number(dip.left), exact_number(dip.right)), point, wanted + 3)
        if (cost := rate.value(digits=wanted, **named, **{p.name: root})) <= dip.value * (1 + 1e-10):
            return answer(root, cost, _STATIONARY)
    if not may_jump or (digits or 0) > FLOAT_DIGITS:
        raise PrecisionError(f"the least cost rate is near p = {dip.place:.12g}, where no slope confirms more digits")
    return answer(mpmath.mpf(dip.place), mpmath.mpf(dip.value), _JUMP)
