"""Refuses a typed formula that cannot play its part, with the reason, as soon as its numbers allow."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError, PrecisionError
from numeric.evaluation.conditions import first_violation
from numeric.evaluation.digits import evaluate
from numeric.expressions.nodes import open_aliases, unknowns
from numeric.expressions.registry import Trait, functions_with
from numeric.memory import remember
from numeric.scans.signs import first_negative
from symbolic.algebra import branchwise, break_points, piecewise_rows, tidy
from symbolic.asymptotics import limit
from symbolic.core import Domain, t
from symbolic.modelling.parametric import Parametric

# A typed constant such as 0.398942280401433 for 1/√(2π) leaves a total this close to 1.
_TOTAL_TOLERANCE = sp.Rational(1, 10**12)


@dataclass(frozen=True)
class Demand:
    """`value` must lie between `low` and `high`; if it depends on t, it must not be negative below `end`."""

    value: sp.Expr
    complaint: str
    low: sp.Expr = sp.S.Zero
    high: sp.Expr = sp.oo
    is_yes_or_no: bool = False
    end: sp.Expr = sp.oo
    if_not_real: str = "{complaint} ({found})"

    def refusal(self, found: str | None) -> InputError:
        if found and "real" in found:
            return InputError(self.if_not_real.format(complaint=self.complaint, found=found))
        return InputError(self.complaint + f" ({found})" * bool(found and not self.is_yes_or_no))


Demands = Callable[[Any], Iterable[Demand]]


def limit_is(expr: sp.Expr, end: Any, wanted: Any, complaint: str, domain: Domain, side: int = 1) -> Iterator[Demand]:
    """As t tends to `end`. A limit that is not found passes."""
    if (found := limit(expr, t, end, domain, -1 if end is sp.oo else side)) is not None:
        yield Demand(found, complaint, sp.S(wanted), sp.S(wanted))


def find_jumps(expr: sp.Expr, domain: Domain) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """The place and the size of each jump in t, as far as they are found."""
    for place in break_points(expr, t, domain):
        before, after = (limit(expr, t, place, domain, side) for side in (-1, 1))
        if before is not None and after is not None:
            yield place, tidy(after - before, domain)


def refuse_unless_met(model: Parametric, demands: Demands, values: Mapping[sp.Symbol, Any]) -> None:
    """Each of `demands(model)` is proved if it can be, and else tried in numbers once `values` holds all it needs."""
    own = {symbol: values[symbol] for symbol in model.parameters.values() if symbol in values}
    is_array = any(isinstance(value, np.ndarray) for value in own.values())
    (_refuse if is_array else _refuse_once)(model, demands, tuple(own.items()))


def _refuse(model: Parametric, demands: Demands, given: tuple[tuple[sp.Symbol, Any], ...]) -> None:
    values = dict(given)
    for demand in open_demands(model, demands):
        over_time = t in unknowns(demand.value)
        if unknowns(demand.value).union(unknowns(demand.end) if over_time else ()) - {t} <= values.keys():
            if over_time:
                found = first_negative(demand.value, t, demand.end, break_points(demand.value, t, model.domain), values)
            else:
                found = _outside(demand, values)
            if found is not None:
                raise demand.refusal(found)


_refuse_once = remember(1024)(_refuse)


def _outside(demand: Demand, values: dict[sp.Symbol, Any]) -> str | None:
    if any(isinstance(value, np.ndarray) for value in values.values()) and unknowns(demand.value):
        inside = sp.Piecewise(*((_excess(value, demand), where) for value, where in piecewise_rows(demand.value)))
        return first_violation(sp.Le(inside, 0, evaluate=False), values) if unknowns(inside) else None
    try:
        value = sp.Float(evaluate(demand.value, {} if not unknowns(demand.value) else values, 15))
    except PrecisionError as error:
        return "it is infinite or undefined" if "converge" in str(error) or "real" in str(error) else None
    if (
        demand.low - _TOTAL_TOLERANCE * abs(demand.low if demand.low.is_finite else 0)
        <= value
        <= demand.high * (1 + _TOTAL_TOLERANCE)
    ):
        return None
    return f"it is {float(value):.12g}"


def _excess(value: sp.Expr, demand: Demand) -> sp.Expr:
    if value.is_infinite or demand.low.is_infinite:
        return sp.S(int(not (value.is_infinite and demand.low <= value <= demand.high)))
    gap = (
        demand.low - value
        if demand.high is sp.oo
        else sp.Abs(value - (demand.low + demand.high) / 2) - (demand.high - demand.low) / 2
    )
    return gap - _TOTAL_TOLERANCE


@remember(256)
def open_demands(model: Parametric, demands: Demands) -> tuple[Demand, ...]:
    """The demands that algebra does not settle. One that fails for all values of the parameters is raised at once."""
    unsettled = []
    for demand in demands(model):
        if (
            demand.end is sp.oo
            and t in unknowns(demand.value)
            and any(piece.args[-1][1] != sp.true for piece in demand.value.atoms(sp.Piecewise))
        ):
            raise InputError("the pieces of a formula leave some times out; end with (value, True)")
        domain = model.domain.assuming(t < demand.end)
        verdicts = {
            verdict for verdict, _ in piecewise_rows(branchwise(demand.value, partial(_verdict, demand), domain))
        }
        has_numbers = not unknowns(demand.value) - {t}
        if verdicts == {-1} and not has_numbers and not _may_hold_in_a_limit(demand):
            raise demand.refusal(None if demand.value.has(t) else f"it is {open_aliases(demand.value)}")
        if verdicts != {1} and not demand.value.has(sp.core.function.AppliedUndef):
            unsettled.append(demand)
    return tuple(unsettled)


def _may_hold_in_a_limit(demand: Demand) -> bool:
    """A law on the whole line, typed as it stands, has S(0) just below 1. Its numbers tell if that matters."""
    return (
        demand.low == demand.high
        and not demand.is_yes_or_no
        and demand.value.has(sp.exp, *functions_with(Trait.INCOMPLETE | Trait.CONTINUOUS))
    )


def _verdict(demand: Demand, value: sp.Expr, domain: Domain) -> sp.Expr:
    """1 if the demand is proved to pass, −1 if to fail, else 0."""
    if value.is_infinite or demand.low.is_infinite:
        return sp.S(1 if value.is_infinite and demand.low <= value <= demand.high else -1)
    if demand.low == demand.high and domain.vanishes(value - demand.low):
        return sp.S.One
    signs = [domain.sign(value - demand.low), 1 if demand.high is sp.oo else domain.sign(demand.high - value)]
    # A sign proof takes every root for real, so a formula with roots of sums is still looked at in numbers.
    doubtful = any(not p.exp.is_Integer and domain.sign(p.base) != 1 for p in value.atoms(sp.Pow))
    return sp.S(-1 if -1 in signs else 0 if None in signs or doubtful else 1)
