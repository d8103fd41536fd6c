"""Where a function rises and falls along an interval, across its pieces and its jumps."""

import itertools
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TypeVar

import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.expressions.computed import Computed
from numeric.expressions.nodes import unknowns
from numeric.expressions.registry import Trait, functions_with
from numeric.time_limits import TREND_PROOF_SECONDS
from symbolic.algebra import Section, Unbroken, sections, tidy
from symbolic.asymptotics import NoExpansion, limit_in
from symbolic.core import Case, Domain, Folded, by_cases, carry_out_derivatives
from symbolic.trends.sign_patterns import Pattern, sign_pattern, sign_runs

Result = TypeVar("Result")

_FORKS = 4
STAIRS = (sp.floor, sp.ceiling, sp.sign, sp.Heaviside)
_STEPPED = (*STAIRS, sp.Piecewise, sp.tan, sp.cot, sp.sec, sp.csc, sp.coth)
_OPAQUE = (Folded, Computed, sp.Sum, sp.Derivative, sp.nan, sp.zoo)


@dataclass(frozen=True)
class Stretch:
    """The function has the slopes `pattern` between `start` and `end`, which are equal for a jump."""

    pattern: Pattern
    start: sp.Expr
    end: sp.Expr


Course = tuple[Stretch, ...]


def slope(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The derivative away from any jump."""
    flat = {node: sp.Dummy(real=True) for node in expr.atoms(*STAIRS) if unknowns(node) <= unknowns(expr)}
    return carry_out_derivatives(differentiate(expr.xreplace(flat), x)).xreplace(
        {dummy: node for node, dummy in flat.items()}
    )


@lru_cache(maxsize=8192)
def differentiate(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """`expr.diff(x)`, which would ask at each level whether the whole result so far is zero."""
    if not expr.has(x):
        return sp.S.Zero
    if expr.is_Add:
        return sp.Add(*(differentiate(term, x) for term in expr.args))
    if expr.is_Mul:
        slopes = enumerate(differentiate(factor, x) for factor in expr.args)
        return sp.Add(*(sp.Mul(*expr.args[:k], each, *expr.args[k + 1 :]) for k, each in slopes if each != 0))
    if isinstance(expr, sp.exp):
        return expr * differentiate(expr.exp, x)
    if expr.is_Pow and not expr.exp.has(x):
        return expr * (differentiate(expr.base, x) * expr.exp / expr.base)
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((differentiate(value, x), test) for value, test in expr.args))
    return expr.diff(x)


def overall_pattern(course: Iterable[Stretch]) -> Pattern:
    """(1,) if it never falls and is not level throughout; (−1, 1) if it falls and then rises; (0,) if it is level."""
    return sign_runs([sign for stretch in course for sign in stretch.pattern if sign]) or (0,)


def prove_course(
    expr: sp.Expr, x: sp.Symbol, start: sp.Expr, end: sp.Expr, domain: Domain, depth: int = 2, is_finite: bool = False
) -> Course | None:
    """The course of `expr` on start < x < end, or None if it is not proved. May raise Undecided.

    A pole ends the proof, unless the caller knows that `expr` `is_finite` there.
    """
    course: list[Stretch] = []
    try:
        parts = sections(domain.applied(expr), x, domain.applied(start), domain.applied(end), domain)
        for before, part in zip([None, *parts], parts, strict=False):
            if before:
                course.append(_jump(before, part, x, domain))
            inside = domain.assuming(x > part.start, x < part.end)
            if part.formula.has(*_OPAQUE) or not is_continuous(part.formula, x, inside, is_finite):
                return None
            if not (pattern := sign_pattern(part.formula.diff(x), x, part.start, part.end, domain, depth)):
                return None
            course.append(Stretch(pattern, part.start, part.end))
    except (NoExpansion, Unbroken):
        return None
    return tuple(course)


def _jump(before: Section, after: Section, x: sp.Symbol, domain: Domain) -> Stretch:
    gap = limit_in(after.formula, x, after.start, domain) - limit_in(before.formula, x, before.end, domain, -1)
    if gap is sp.nan:
        raise NoExpansion("the function is infinite on both sides")
    direction = int(sp.sign(gap)) if gap.is_infinite else domain.decide(tidy(gap, domain))
    return Stretch((direction,), after.start, after.start)


def is_continuous(expr: sp.Expr, x: sp.Symbol, domain: Domain, is_finite: bool = False) -> bool:
    """Whether `expr` is shown to have no step and no pole in x."""
    if any(x in unknowns(node) for node in expr.atoms(*_STEPPED)):
        return False
    poles = [power.base for power in expr.atoms(sp.Pow) if not power.exp.is_nonnegative]
    poles += [call.args[0] for call in expr.atoms(sp.log)]
    # These have poles at the negative integers, so it is not enough that their argument is never 0.
    orders = [call.args[-1] for call in expr.atoms(*functions_with(Trait.POLES_BELOW_ZERO))]
    inside = domain.strictly()
    return is_finite or (
        all(inside.sign(base) for base in poles if x in unknowns(base))
        and all(inside.sign(order) == 1 for order in orders if x in unknowns(order))
    )


def has_no_jump(expr: sp.Expr, x: sp.Symbol, domain: Domain) -> bool:
    """Whether `expr` is shown to be continuous for all x > 0, also where its formula changes."""

    def is_joined(_: int, part: Domain) -> bool | None:
        try:
            parts = sections(part.applied(expr), x, sp.S.Zero, sp.oo, part)
            gaps = (_jump(before, after, x, part) for before, after in itertools.pairwise(parts))
            pieces = (is_continuous(each.formula, x, part.assuming(x > each.start, x < each.end)) for each in parts)
            return all(pieces) and all(gap.pattern == (0,) for gap in gaps)
        except (NoExpansion, Unbroken):
            return None

    return is_continuous(expr, x, domain) or all(case.result for case in prove_by_cases(is_joined, domain, 0))


def prove_by_cases(
    work: Callable[[int, Domain], Result | None], domain: Domain, deepest: int = 2, seconds: float = TREND_PROOF_SECONDS
) -> list[Case[Result | None]]:
    """`work(depth, part)` for each case of the parameters. None marks a case that was not proved.

    The signs of the terms are tried first, so that what they show is kept if Rolle's theorem uses up the budget.
    """
    stuck: Case[Result | None] = Case(None)

    def to_depth(depth: int) -> list[Case[Result | None]]:
        return by_cases(lambda part: work(depth, part), domain, _FORKS, stuck)

    cases = [stuck]
    for depth in sorted({0, deepest}):
        if any(case.result is None for case in cases):
            with suppress(OutOfTime):
                found = within(seconds, partial(to_depth, depth))
                cases = found if any(case.result is not None for case in found) else cases
    return cases
