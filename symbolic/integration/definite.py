"""Definite integrals: cut at the integrand's breaks, find antiderivatives, take the limits, and check the result."""

from dataclasses import dataclass

import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.expressions.nodes import outermost
from numeric.memory import remember
from numeric.time_limits import INTEGRATION_SECONDS
from symbolic.algebra import Section, Unbroken, branching_nodes, compare_places, resolve_branches, sections, tidy
from symbolic.asymptotics import NoExpansion, converges, eventual_sign, limit_in
from symbolic.core import (
    Case,
    Domain,
    Folded,
    Step,
    Undecided,
    by_cases,
    chain,
    is_infinite,
    join_cases,
    matches_definition,
)
from symbolic.integration.engine import pose
from symbolic.integration.problem import SPAN, Range

_NO_FORM = "No rule gives a closed form, so the integral stays; it is evaluated by quadrature."
_UNSPECIFIED = "The law is unspecified, so the integral stays."


@dataclass(frozen=True)
class Integration:
    """`value` holds whatever integrals had no closed form, and is ±∞ where the integral diverges."""

    value: sp.Expr
    steps: tuple[Step, ...] = ()
    conditions: tuple[sp.Basic, ...] = ()


@remember(2048)
def integrate(integrand: sp.Expr, limits: tuple[sp.Symbol, sp.Expr, sp.Expr], domain: Domain) -> Integration:
    """∫ integrand over limits = (x, lower, upper), for every value of the parameters in `domain`."""
    x, lower, upper = limits[0], sp.S(limits[1]), sp.S(limits[2])
    stuck = sp.Integral(integrand, (x, lower, upper))
    try:
        cases = within(INTEGRATION_SECONDS, lambda: by_cases(lambda part: _in_case(stuck, part), domain))
    except OutOfTime:
        return Integration(stuck, (Step(f"The search ended at its budget of {INTEGRATION_SECONDS} s. {_NO_FORM}"),))
    except (Undecided, Unbroken):
        return Integration(stuck, (Step(_NO_FORM),))
    # Where the integrand is 0/0, the quantity is derived afresh with that value put in.
    cases = [case for case in cases if case.result.value is not sp.nan] or [Case(Integration(stuck, (Step(_NO_FORM),)))]
    if len({case.result.value for case in cases}) == 1:
        return cases[-1].result
    steps = [
        Step("Where {0}:", substeps=case.result.steps, inline=(sp.And(*case.conditions),))
        for case in cases
        if case.result.steps
    ]
    rows = [Case(case.result.value, guard=case.guard if case is not cases[-1] else ()) for case in cases]
    return Integration(join_cases(_without_repeats(rows, domain)), tuple(steps))


def _without_repeats(rows: list[Case[sp.Expr]], domain: Domain) -> list[Case[sp.Expr]]:
    """A case goes if the next one, which would then take its place, gives the same value there."""
    kept = rows[-1:]
    for row in rows[-2::-1]:
        following = kept[0]
        is_same = row.result == following.result
        if row.guard and isinstance(row.guard[-1], sp.Eq) and not (is_same or is_infinite(row.result)):
            there = domain.assuming(*row.guard).applied(following.result)
            is_same = (isinstance(following.result, sp.Integral) and row.result.is_Number) or (
                not there.has(sp.nan, sp.zoo) and tidy(there) == row.result
            )
        if not (is_same and following.guard == row.guard[:-1]):
            kept.insert(0, row)
    return kept


def _in_case(integral: sp.Integral, domain: Domain) -> Integration:
    body, *outer = outermost(integral)
    integrand = domain.applied(body)
    if integrand.has(sp.nan, sp.zoo) and not body.has(sp.nan, sp.zoo):
        return Integration(sp.nan)
    x, lower, upper = (resolve_branches(domain.applied(part), domain) for part in outer)
    # An antiderivative serves in both directions, so the order of the limits is settled only if there are pieces.
    if branching_nodes(integrand, x):
        order = compare_places(upper, lower, domain)
    else:
        order = -1 if domain.sign(upper - lower) == -1 else 1
    if order == 0 or lower == upper:
        return Integration(sp.S.Zero)
    lower, upper = (lower, upper)[::order]
    parts = [_over(part, x, domain) for part in sections(integrand, x, lower, upper, domain)]
    value = sp.Add(*(part.value for part in parts)) * order
    if value.has(sp.nan):
        return Integration(domain.applied(integral), (Step(_NO_FORM),))
    value = next((end for end in (sp.oo, -sp.oo) if end in sp.Add.make_args(value)), value)
    return Integration(tidy(value, domain), tuple(step for part in parts for step in part.steps))


def _over(section: Section, x: sp.Symbol, domain: Domain) -> Integration:
    if section.formula == 0:
        return Integration(sp.S.Zero)
    inside = domain.assuming(x > section.start, x < section.end)
    integrand = tidy(section.formula, inside)
    integral = sp.Integral(integrand, (x, section.start, section.end))
    divergent, converges_surely = _divergence(integrand, x, section, domain)
    if divergent:
        return divergent
    reason = _UNSPECIFIED if integral.has(Folded) else _NO_FORM
    for with_resorts in (False, True)[: 1 + (converges_surely and not integral.has(Folded))]:
        problem = pose(integrand, Range(x, section.start, section.end, inside, converges_surely), with_resorts)
        try:
            found = problem.solver(problem)
            value = found and _between_the_limits(found.value, integral, domain)
        except NoExpansion:
            continue
        except Undecided as fork:
            if not fork.expr.has(x):
                raise
            continue
        if found is not None and matches_definition(value, integral, domain):
            last = Step(
                "Altogether:" if found.value.has(SPAN) else "Take this between the limits.", chain(integral, value)
            )
            is_said = bool(found.steps) and found.steps[-1].equation == last.equation
            return Integration(value, (*found.steps, *[last] * (not is_said)) if found.steps else ())
        reason = reason if found is None else f"A closed form was found, but quadrature did not confirm it. {_NO_FORM}"
    return Integration(integral, (Step(reason),))


def _between_the_limits(primitive: sp.Expr, integral: sp.Integral, domain: Domain) -> sp.Expr:
    x, lower, upper = integral.limits[0]
    places = ((upper, -1, sp.S.One), (lower, 1, sp.S.Zero))
    ends = [limit_in(primitive.xreplace({SPAN: share}), x, end, domain, side) for end, side, share in places]
    value = tidy(ends[0] - ends[1], domain)
    if ends[0].has(sp.log) and not matches_definition(value, integral, domain):
        # Two logarithms of negative numbers have a real difference.
        return tidy(_with_merged_logarithms(*ends), domain)
    return value


def _with_merged_logarithms(upper: sp.Expr, lower: sp.Expr) -> sp.Expr:
    """upper − lower, with c·log(a) − c·log(b) written as c·log(a/b) if each has one logarithm."""
    logarithms = [end.atoms(sp.log) for end in (upper, lower)]
    if any(len(found) != 1 for found in logarithms):
        return upper - lower
    (a,), (b,) = logarithms
    return upper.xreplace({a: sp.log(a.args[0] / b.args[0])}) - lower.xreplace({b: 0})


def _divergence(integrand: sp.Expr, x: sp.Symbol, section: Section, domain: Domain) -> tuple[Integration | None, bool]:
    """The integral if it diverges, and whether both ends were judged."""
    is_judged = True
    for end, side in ((section.end, -1), (section.start, 1)):
        try:
            if not end.is_infinite and _is_finite_at(integrand, x, end, side, domain):
                continue
            if not converges(integrand, x, end, domain, side):
                value = eventual_sign(integrand, x, end, domain, side) * sp.oo
                pace = "falls off too slowly" if end.is_infinite else "grows too fast"
                equation = (sp.Integral(integrand, (x, section.start, section.end)), value)
                reason = f"The integral diverges: its integrand {pace} as {{0}} tends to {{1}}."
                return Integration(value, (Step(reason, equation, inline=(x, end)),)), True
        except NoExpansion:
            is_judged = False
    return None, is_judged


def _is_finite_at(integrand: sp.Expr, x: sp.Symbol, end: sp.Expr, side: int, domain: Domain) -> bool:
    try:
        return not is_infinite(limit_in(integrand, x, end, domain, side))
    except Undecided:
        return False
