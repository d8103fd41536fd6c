"""Definite integrals: cut at the integrand's breaks, find antiderivatives, take the limits, and check the result."""

from dataclasses import dataclass

import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.expressions.nodes import outermost
from numeric.memory import remember
from numeric.time_limits import INTEGRATION_SECONDS
from symbolic.algebra import Section, Unbroken, branching_nodes, compare_places, resolve_branches, sections, tidy
from symbolic.asymptotics import NoExpansion, converges, eventual_sign, limit_in
from symbolic.core import Case, Domain, Folded, Step, Undecided, by_cases, chain, join_cases, matches_definition
from symbolic.integration.complete import over_the_whole_range
from symbolic.integration.engine import pose
from symbolic.integration.problem import Range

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
    if len(cases) == 1:
        return cases[0].result
    steps = [
        Step("Where {0}:", substeps=case.result.steps, inline=(sp.And(*case.conditions),))
        for case in cases
        if case.result.steps
    ]
    return Integration(join_cases([Case(case.result.value, guard=case.guard) for case in cases]), tuple(steps))


def _in_case(integral: sp.Integral, domain: Domain) -> Integration:
    body, *outer = outermost(integral)
    integrand = domain.applied(body)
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
    if divergent := _divergence(integrand, x, section, domain):
        return divergent
    problem = pose(integrand, Range(x, section.start, section.end, inside))
    try:
        found = problem.solver(problem)
    except Undecided as fork:
        if not fork.expr.has(x):
            raise
        found = None
    if found is not None:
        try:
            ends = [
                limit_in(found.value, x, end, domain, side) for end, side in ((section.end, -1), (section.start, 1))
            ]
        except NoExpansion:
            return Integration(integral, (Step(_NO_FORM),))
        value, steps, reason = tidy(ends[0] - ends[1], domain), found.steps, "Take this between the limits."
        if ends[0].has(sp.log) and not matches_definition(value, integral, domain):
            # Two logarithms of negative numbers have a real difference.
            value = tidy(_with_merged_logarithms(*ends), domain)
    elif (whole := over_the_whole_range(problem)) is not None:
        value, steps, reason = whole.equation[-1], (), whole.reason
    else:
        return Integration(integral, (Step(_UNSPECIFIED if integral.has(Folded) else _NO_FORM),))
    if not matches_definition(value, integral, domain):
        return Integration(integral, (Step(f"A closed form was found, but quadrature did not confirm it. {_NO_FORM}"),))
    return Integration(value, (*steps, Step(reason, chain(integral, value))) if steps or found is None else ())


def _with_merged_logarithms(upper: sp.Expr, lower: sp.Expr) -> sp.Expr:
    """upper − lower, with c·log(a) − c·log(b) written as c·log(a/b) if each has one logarithm."""
    logarithms = [end.atoms(sp.log) for end in (upper, lower)]
    if any(len(found) != 1 for found in logarithms):
        return upper - lower
    (a,), (b,) = logarithms
    return upper.xreplace({a: sp.log(a.args[0] / b.args[0])}) - lower.xreplace({b: 0})


def _divergence(integrand: sp.Expr, x: sp.Symbol, section: Section, domain: Domain) -> Integration | None:
    for end, side in ((section.end, -1), (section.start, 1)):
        try:
            if not end.is_infinite and _is_finite_at(integrand, x, end, side, domain):
                continue
            if not converges(integrand, x, end, domain, side):
                value = eventual_sign(integrand, x, end, domain, side) * sp.oo
                pace = "falls off too slowly" if end.is_infinite else "grows too fast"
                equation = (sp.Integral(integrand, (x, section.start, section.end)), value)
                reason = f"The integral diverges: its integrand {pace} as {{0}} tends to {{1}}."
                return Integration(value, (Step(reason, equation, inline=(x, end)),))
        except NoExpansion:
            continue
    return None


def _is_finite_at(integrand: sp.Expr, x: sp.Symbol, end: sp.Expr, side: int, domain: Domain) -> bool:
    try:
        return not limit_in(integrand, x, end, domain, side).is_infinite
    except Undecided:
        return False
