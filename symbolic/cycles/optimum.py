"""The best decisions of a cycle, from a search over all of them at once."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp

from numeric.budget import within
from numeric.errors import InputError, PrecisionError, WearoutError
from numeric.evaluation.arrays import vectorise_with_errors
from numeric.evaluation.digits import check_digits, evaluate
from numeric.minima.search import Certainty
from numeric.minima.several import Function, Search
from numeric.time_limits import NESTED_SEARCH_SECONDS
from symbolic.core import Displayed, Folded, Step
from symbolic.cycles.rules import CycleRules
from symbolic.laws import Lifetime
from symbolic.modelling import values
from symbolic.policies.optimum import HOW_CERTAIN
from symbolic.probability.model import Query

DIGITS = 8
_RESTARTS = 5


@dataclass(frozen=True, repr=False)
class BestDecisions(Displayed):
    """`decisions` are good to 8 digits and the cost rate to 10. An infinite decision means never."""

    policy: CycleRules
    decisions: dict[str, Any]
    cost_rate: float
    reason: str
    certainty: str
    given: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    digits = DIGITS

    @property
    def main(self) -> str:
        """The decision T, or else the first."""
        return "T" if "T" in self.decisions else next(iter(self.decisions))

    @property
    def time(self) -> Any:
        return self.decisions[self.main]

    @property
    def scale(self) -> float:
        return _scale(self.policy, self.given)

    def profile(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The cost rate along the main decision, with the others at their best. It is nan where a condition fails."""
        row = list(self.decisions).index(self.main)
        if self.policy.decisions[row].is_integer:
            places = np.unique(np.ceil(places))
        search = _search(self.policy, self.given)
        held = [axis[-1] if x == math.inf else x for x, axis in zip(self.decisions.values(), search.axes, strict=True)]
        points = np.repeat(np.array(held, float)[:, None], len(places), axis=1)
        points[row] = places
        with np.errstate(all="ignore"):
            allowed = np.all([margin(points) >= -1e-9 for margin in search.margins], axis=0)
            return places, np.where(allowed, search.cost(points), np.nan)

    @property
    def derivation(self) -> Step:
        def shown(x: float, digits: int) -> sp.Expr:
            return sp.oo if x == math.inf else sp.Integer(x) if x == int(x) else sp.Float(x, digits)

        steps = [Step("", (sp.Symbol(f"{name}^*"), shown(x, DIGITS))) for name, x in self.decisions.items()]
        said = Step(f"{self.reason[0].upper()}{self.reason[1:]}.", substeps=tuple(steps))
        cost = Step("The cost rate there:", (sp.Symbol("C^*"), shown(self.cost_rate, DIGITS + 2)))
        return Step("The best decisions", substeps=(said, Step(HOW_CERTAIN[Certainty[self.certainty.upper()]]), cost))


def best_decisions(cycle: CycleRules, digits: int | None, parameters: Mapping[str, Any]) -> BestDecisions:
    if digits is not None:
        check_digits(digits)
        if digits > DIGITS:
            raise PrecisionError(f"the decisions of this cycle are found to {DIGITS} digits only")
    if any(np.ndim(value) for value in parameters.values()):
        raise InputError("this cycle is optimised for one set of parameters at a time")
    top, bottom = cycle.cycle_cost.complete, cycle.cycle_length.complete
    if sp.Tuple(top, bottom).has(Folded):
        raise InputError("the law is unspecified, so the optimum has no numerical value")
    point = values.numbers(cycle, parameters, cycle.parameters.values())
    search, hints, certainty = _search(cycle, point), list[Any](), Certainty.SEARCHED
    for _ in range(_RESTARTS):
        best = within(NESTED_SEARCH_SECONDS, lambda: search.best(hints), "the search for the best decisions")
        if search.whole.any():
            break
        from numeric.minima.certainty import lower_point

        condition = sp.And(*(sp.Le(*_sides(cycle, each), evaluate=False) for each in cycle.conditions))
        box = ((0.0, math.inf),) * len(search.whole)
        lower, certainty = lower_point(top, bottom, cycle.decisions, box, search.scale, point, best.value, condition)
        if lower is None:
            break
        hints.append(lower)
    decisions = {
        x.name: int(place) if x.is_integer and place < math.inf else float(place)
        for x, place in zip(cycle.decisions, best.point, strict=True)
    }
    on_edges = [
        str(c)
        for c, margin in zip(cycle.conditions, search.margins, strict=True)
        if margin(best.point[:, None])[0] < 1e-9
    ]
    return BestDecisions(
        cycle,
        decisions,
        float(best.value),
        _reason(decisions, on_edges, search, certainty),
        certainty.name.lower(),
        point,
    )


def _search(cycle: CycleRules, point: Mapping[sp.Symbol, sp.Expr]) -> Search:
    gaps = [_sides(cycle, condition) for condition in cycle.conditions]

    def function(expr: sp.Expr, floor: float = 0.0) -> Function:
        row = [float(evaluate(value, {})) for value in point.values()]
        vectorised = vectorise_with_errors(expr, (*cycle.decisions, *point), 1e-10, floor)

        def at(places: np.ndarray) -> np.ndarray:
            found, errors = vectorised(*places, *row)
            return np.broadcast_to(np.where(errors <= 1e-9 * abs(found) + floor, found, np.nan), places.shape[1])

        return at

    margins = [function((high - low) / (abs(high) + abs(low)), 1e-13) for low, high in gaps]
    whole = np.array([bool(decision.is_integer) for decision in cycle.decisions])
    rate = function(cycle.cycle_cost.complete / cycle.cycle_length.complete)
    return Search(rate, margins, whole, _scale(cycle, point))


def _sides(cycle: CycleRules, condition: sp.Rel) -> tuple[sp.Expr, sp.Expr]:
    low, high = (
        Query(cycle, formula=side).quantity("result").complete if side.atoms(sp.Function) else cycle.in_sources(side)
        for side in (condition.lts, condition.gts)
    )
    return low, high


def _scale(cycle: CycleRules, point: Mapping[sp.Symbol, sp.Expr]) -> float:
    """The geometric mean of the laws' medians."""
    logs = []
    for law in (
        law for source in cycle.sources.values() for law in (source, *source.parts) if isinstance(law, Lifetime)
    ):
        with suppress(WearoutError, ValueError):
            logs.append(math.log(evaluate(law.quantile(sp.S.Half), point, 3)))
    return math.exp(np.mean(logs)) if logs else 1.0


def _reason(decisions: Mapping[str, Any], on_edges: list[str], search: Search, certainty: Certainty) -> str:
    parts = [
        f"{name} is best as {'large' if x else 'small'} as can be"
        for name, x in decisions.items()
        if x in (0, math.inf)
    ]
    parts += [f"the optimum lies on the edge of {condition}" for condition in on_edges]
    if certainty == Certainty.ENCLOSED:
        return "; ".join([*parts, "no other admissible decisions cost less"])
    ranges = (f"{name} from {axis[0]:.3g} to {axis[-1]:.3g}" for name, axis in zip(decisions, search.axes, strict=True))
    return "; ".join(
        [*parts, f"a search of {' and '.join(ranges)}, and onward from its best points, found nothing that costs less"]
    )
