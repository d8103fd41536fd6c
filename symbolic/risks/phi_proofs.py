"""Proofs about φ: the signs of its slope, and its limits."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.errors import InputError
from numeric.time_limits import RATIO_PROOF_SECONDS
from symbolic.algebra import Section, Unbroken, printed_size, sections, tidy
from symbolic.asymptotics import NoExpansion, limit_in
from symbolic.core import Case, Domain, Folded, Undecided, by_cases, join_cases, t
from symbolic.risks.subsurvivals import Subsurvivals
from symbolic.trends.courses import overall_pattern, prove_course

_MAX_SIZE = 200
_OPAQUE = (sp.Integral, sp.Sum, sp.floor, Folded)

# The signs that the slope takes, in rising order, and the argument that shows it.
Slopes = tuple[tuple[int, ...], str]


def proved_slopes(model: Subsurvivals) -> list[Case[Slopes]]:
    """For each case of the parameters; empty unless every case is proved."""
    if not model.phi.formula.has(t):
        return [Case(((), "it does not depend on t"))]
    if model.atoms_of("preventive") or model.atoms_of("failure"):
        return []
    _ = model.preventive_subdensity, model.failure_subdensity  # derived outside the proof's budget
    return _in_every_case(_slopes, model)


def _in_every_case(proof: Callable[[Subsurvivals, Domain], Any], model: Subsurvivals) -> list[Case[Any]]:
    def in_case(domain: Domain) -> Any:
        """A case that fixes a parameter may be one in which the generic formulas fail."""
        return proof(model.given(dict(domain.fixed)) if domain.fixed else model, domain)

    try:
        return within(RATIO_PROOF_SECONDS, lambda: by_cases(in_case, model.domain, forks=3))
    except (OutOfTime, Undecided, Unbroken, NoExpansion, InputError):
        return []


def _while_events_come(formula: sp.Expr, model: Subsurvivals, domain: Domain) -> list[Section]:
    last = sections(model.survival.formula, t, sp.S.Zero, sp.oo, domain)[-1]
    return sections(formula, t, sp.S.Zero, last.start if last.formula == 0 else sp.oo, domain)


def _odds(model: Subsurvivals, domain: Domain) -> list[Section]:
    """The odds that an event at t is preventive."""
    odds = model.preventive_subdensity.formula / model.failure_subdensity.formula
    return _while_events_come(odds, model, domain)


def _signs(parts: list[Section], domain: Domain) -> tuple[int, ...] | None:
    """The signs of the slope within the pieces of a finite function."""
    found: set[int] = set()
    for part in parts:
        if printed_size(part.formula) > _MAX_SIZE or part.formula.has(sp.nan, sp.zoo):
            return None
        formula = tidy(part.formula, domain.assuming(t > part.start, t < part.end))
        if formula.has(t):
            if formula.has(sp.Integral) or not (
                course := prove_course(formula, t, part.start, part.end, domain, 2, True)
            ):
                return None
            found |= set(overall_pattern(course)) - {0}
    return tuple(sorted(found))


def _slopes(model: Subsurvivals, domain: Domain) -> Slopes:
    odds = _odds(model, domain)
    if len(odds) == 1 and (signs := _signs(odds, domain)) is not None and len(signs) < 2:
        return signs, "so is the ratio f_Y*/f_Z* of the subdensities"
    # Without atoms φ is continuous, so its pieces tell everything.
    if (signs := _signs(_while_events_come(model.phi.formula, model, domain), domain)) is None:
        raise NoExpansion("the sign of the slope was not proved")
    return signs, "by the sign of its derivative"


def first_value(model: Subsurvivals) -> sp.Expr:
    """φ is continuous from the right, and a failure cannot come at 0."""
    if not model.atoms_of("preventive"):
        return model.preventive_probability.formula
    return tidy(1 - model.failure_probability.formula / model.survival(0), model.domain)


def last_value(model: Subsurvivals) -> sp.Expr | None:
    """The limit of φ where the survival of W runs out, if it is found."""
    if not model.phi.formula.has(t):
        return model.phi.formula
    if (known := model.final_phi()) is not None:
        return known
    return join_cases(cases) if (cases := _in_every_case(_last, model)) else None


def _last(model: Subsurvivals, domain: Domain) -> sp.Expr:
    if not (model.atoms_of("preventive") or model.atoms_of("failure")):
        # By l'Hôpital's rule, the subsurvivals end in the ratio of the subdensities.
        odds = _odds(model, domain)[-1]
        formula = tidy(odds.formula, domain.assuming(t > odds.start, t < odds.end))
        if not formula.has(*_OPAQUE, sp.nan, sp.zoo):
            value = limit_in(formula, t, odds.end, domain, -1)
            return sp.S.One if value is sp.oo else tidy(value / (1 + value), domain)
    last = _while_events_come(model.phi.formula, model, domain)[-1]
    if last.formula.has(*_OPAQUE, sp.nan, sp.zoo):
        raise NoExpansion("φ has no formula to expand")
    return tidy(limit_in(last.formula, t, last.end, domain, -1), domain)
