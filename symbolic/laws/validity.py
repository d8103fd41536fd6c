"""What makes a typed formula a lifetime law."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import open_aliases, unknowns
from numeric.memory import remember
from numeric.time_limits import LAW_PROOF_SECONDS
from symbolic.algebra import flatten_pieces, positive_roots, resolve_branches, sections, substitute, tidy
from symbolic.asymptotics import NoExpansion, converges, limit
from symbolic.core import Domain, Folded, Undecided, by_cases, fresh_symbol, join_cases, t
from symbolic.integration import integrate
from symbolic.laws.defined_law import DefinedLaw
from symbolic.laws.definition import LEVEL, OUTSIDE
from symbolic.laws.exponential import Exponential
from symbolic.modelling import Demand, find_jumps, limit_is
from symbolic.modelling.validity import open_demands
from symbolic.trends.courses import prove_by_cases
from symbolic.trends.sign_patterns import sign_pattern

_MOST_TESTS = 6


def demands_on_a_law(law: DefinedLaw) -> Iterator[Demand]:
    hint = "this is no lifetime law: {found}; if the support ends, give upper=, and if it starts late, lower="
    for demand in _demands(law):
        end = law.upper if law.definition.quantile is None else sp.S.One
        yield replace(demand, complaint=f"this is no lifetime law: {demand.complaint}", end=end, if_not_real=hint)


@remember(256)
def where_a_law(law: DefinedLaw) -> tuple[sp.Basic, bool]:
    """The parameters for which the formula is proved to be a law, and whether it is proved to be none for the rest."""
    _ = law.definition

    def judge(depth: int, part: Domain) -> bool | None:
        verdicts = [_is_met(demand, part, depth) for demand in open_demands(law, demands_on_a_law)]
        return False if False in verdicts else None if None in verdicts else True

    totals = [d for d in open_demands(law, demands_on_a_law) if _is_an_equation(d)]
    cases = prove_by_cases(judge, law.domain, seconds=LAW_PROOF_SECONDS)
    met = sp.Or(*(sp.And(*case.conditions) for case in cases if case.result))
    met = sp.true if all(case.result for case in cases) else _joined(met)
    return sp.And(met, *(sp.Eq(d.value, d.low) for d in totals)), all(case.result is not None for case in cases)


def _joined(condition: sp.Basic) -> sp.Basic:
    """a < 1 or a = 1, as a ≤ 1."""
    return sp.simplify_logic(condition).simplify() if len(condition.atoms(sp.Rel)) <= _MOST_TESTS else condition


def _is_an_equation(demand: Demand) -> bool:
    value = demand.value
    return demand.low == demand.high and not value.has(t, sp.Piecewise, sp.Integral) and bool(unknowns(value))


def _is_met(demand: Demand, domain: Domain, depth: int) -> bool | None:
    """May raise Undecided."""
    value = domain.applied(demand.value)
    if t in unknowns(value):
        parts = sections(value, t, sp.S.Zero, domain.applied(demand.end), domain)
        patterns = [sign_pattern(part.formula, t, part.start, part.end, domain, depth) for part in parts]
        return False if any(-1 in (pattern or ()) for pattern in patterns) else None if None in patterns else True
    value = resolve_branches(value, domain)
    if value.is_infinite or demand.low.is_infinite:
        return bool(value.is_infinite and demand.low <= value <= demand.high)
    if demand.low == demand.high:
        is_met = _is_an_equation(demand) or domain.vanishes(value - demand.low)
        return is_met or (None if unknowns(value) else False)
    return domain.decide(value - demand.low) >= 0 and (demand.high is sp.oo or domain.decide(demand.high - value) >= 0)


def _opened(law: Any) -> sp.Expr:
    """The formula with each generator's own. A family must be a law for every generator, so one stands in for any."""

    def function(generator: DefinedLaw, name: str) -> Any:
        return (Exponential(rate=1) if generator.survival.formula.has(Folded) else generator).quantity(name)

    return law.written_out(function) if law.parts else law.definition.formula


def _demands(law: DefinedLaw) -> Iterator[Demand]:
    kind, domain, upper = law.definition.kind, law.domain, law.upper
    if (quantile := law.definition.quantile) is not None:
        yield Demand(law.lower, "the quantile must not be negative")
        yield Demand(tidy(substitute(quantile, {LEVEL: t}).diff(t), domain), "the quantile must never fall")
        return
    formula, name, lower = _opened(law), kind.replace("_", " "), law.lower
    at_start = formula
    if lower != 0:
        formula = sp.Piecewise((OUTSIDE[kind][0], t < lower), (formula, True))
    formula = flatten_pieces(formula, t, domain, upper)
    if formula.has(sp.nan) or any(
        piece.args[-1][1] != sp.true for piece in formula.atoms(sp.Piecewise) if upper is sp.oo
    ):
        raise InputError(
            f"this is no lifetime law: the pieces of the {name} leave some times out; end with (value, True)"
        )
    if formula.has(sp.floor, sp.ceiling):
        raise InputError("a law cannot use floor or ceiling: write its pieces with Piecewise")
    if kind in ("density", "hazard"):
        yield Demand(formula, f"the {name} must not be negative")
        yield from _total(kind, formula, law)
        return
    rising = sp.S.One - formula if kind == "survival" else formula
    start, end = (1, 0) if kind == "survival" else (0, 1 if kind == "cdf" else sp.oo)
    late = "; if the support starts late, give lower=" * (lower == 0)
    yield from limit_is(
        at_start, lower, start, f"the {name} must be {start} at t = {open_aliases(lower)}{late}", domain
    )
    never = f"the {name} must never {'rise' if kind == 'survival' else 'fall'}"
    yield Demand(tidy(rising.diff(t), domain), never)
    for place, jump in find_jumps(rising, domain):
        yield Demand(jump, f"{never}, so its jump at t = {place} has the wrong sign")
    if (last := limit(formula, t, upper, domain, -1)) is not None and upper is sp.oo:
        hint = "; if the support ends, give upper="
        yield Demand(last, f"the {name} must tend to {str(end).replace('oo', 'infinity')}{hint}", sp.S(end), sp.S(end))
    elif last is not None and end is not sp.oo:
        yield Demand(last, f"the {name} must stay between 0 and 1 up to 'upper'", sp.S.Zero, sp.S.One)


def _total(kind: str, formula: sp.Expr, law: DefinedLaw) -> Iterator[Demand]:
    if kind == "density":
        x = fresh_symbol("x y z", formula, law.upper)
        total = integrate(substitute(formula, {t: x}), (x, sp.S.Zero, law.upper), law.domain).value
        unset = " and ".join(f"{end}=" for end in ("lower", "upper") if end not in law.given_arguments)
        hint = f"; if the support is narrower, give {unset}" * bool(unset and total.has(sp.oo))
        yield Demand(total, f"the density must integrate to 1{hint}", sp.S.One, sp.S.One)
        return
    ends = [(law.lower, 1, True, f"the hazard's integral near t = {open_aliases(law.lower)} must be finite")]
    if law.upper is sp.oo:
        ends.append((sp.oo, -1, False, "the hazard's integral must be infinite, or some lives never end"))
    divisors = {power.base for power in formula.atoms(sp.Pow) if power.base.is_Add and law.domain.sign(power.exp) == -1}
    for pole in (
        root for base in sorted(divisors, key=str) if base.has(t) for root in positive_roots(base, t, law.domain) or ()
    ):
        if law.domain.holds(sp.And(pole > law.lower, pole < law.upper)):
            ends.insert(0, (pole, -1, True, f"no life outlasts t = {open_aliases(pole)}, so give that as upper="))
    for end, side, wanted, complaint in ends:
        try:
            cases = by_cases(partial(converges, formula, t, end, side=side), law.domain)
        except (NoExpansion, Undecided):
            continue
        passes = join_cases([replace(case, result=sp.S(int(case.result == wanted))) for case in cases])
        yield Demand(passes, complaint, sp.S.One, sp.S.One, is_yes_or_no=True)
