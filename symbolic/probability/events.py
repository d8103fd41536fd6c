"""Events as factors that are 1 or 0, so that a probability is a mean and splitting by cases is algebra."""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

import sympy as sp

from numeric.errors import InputError
from numeric.memory import remember
from symbolic.core import Domain, balance_sides

_MOST_TERMS = 400


class Stuck(InputError):
    """No rule reduces this part."""


class Holds(sp.Function):
    """Holds(gap, 1) is 1 where gap > 0, and Holds(gap, 0) where gap ≥ 0. Elsewhere it is 0."""

    is_nonnegative = True

    @classmethod
    def eval(cls, gap: sp.Expr, strict: sp.Integer) -> sp.Expr | None:
        return sp.S(int(bool(gap > 0 if strict else gap >= 0))) if gap.is_Rational else None

    @property
    def gap(self) -> sp.Expr:
        return self.args[0]

    @property
    def is_strict(self) -> bool:
        return bool(self.args[1])

    @property
    def relation(self) -> sp.Basic:
        left, right = balance_sides(self.gap)
        ratio = 1 if left - right == self.gap else -1 if right - left == self.gap else (left - right) / self.gap
        is_above = sp.expand(sp.cancel(ratio)).is_positive if isinstance(ratio, sp.Expr) else ratio > 0
        kinds = (sp.Gt, sp.Ge) if is_above else (sp.Lt, sp.Le)
        return kinds[not self.is_strict](left, right, evaluate=False)

    def _eval_power(self, exponent: sp.Expr) -> sp.Expr | None:
        return self if exponent.is_positive else None


class At(sp.Function):
    """Dirac's δ(gap): its mean is the density of the gap at 0."""

    is_nonnegative = True

    @classmethod
    def eval(cls, gap: sp.Expr) -> sp.Expr | None:
        return sp.S.Zero if {sp.oo, -sp.oo} & {*sp.Add.make_args(gap)} else None


@remember(4096)
def holds(gap: sp.Expr, strict: bool, domain: Domain) -> sp.Expr:
    """The event gap > 0, or gap ≥ 0; or 1 or 0 if that is certain."""
    if ends := {sp.oo, -sp.oo} & {*sp.Add.make_args(gap)}:
        return sp.S(int(sp.oo in ends))
    gap = _without_divisors(gap, domain)
    gap = sp.expand_mul(gap, deep=False) if gap.is_Mul else gap
    factors = sp.Mul.make_args(sp.factor_terms(gap, clear=True) if _may_factor(gap) else gap)
    if (gap := sp.Mul(*(-1 if f.is_negative else f for f in factors if not f.is_positive))).is_Mul:
        gap = sp.expand_mul(gap, deep=False)
    try:
        verdict = (sp.Gt if strict else sp.Ge)(gap, 0)
    except TypeError:
        raise Stuck("an event compares a value that is not a real number") from None
    known = (
        bool(verdict)
        if verdict in (sp.true, sp.false)
        else domain.holds((sp.Gt if strict else sp.Ge)(gap, 0, evaluate=False))
    )
    return Holds(gap, int(strict)) if known is None else sp.S(int(known))


def _may_factor(gap: sp.Expr) -> bool:
    """Most gaps are plain, as y − p·z is, and SymPy is slow to see that their terms share nothing."""
    terms = [set(sp.Mul.make_args(term)) - {sp.S.NegativeOne} for term in gap.args]
    return gap.is_Add and not (all(f.is_Symbol for term in terms for f in term) and not set.intersection(*terms))


def _without_divisors(gap: sp.Expr, domain: Domain) -> sp.Expr:
    """y/p − z as y − p·z. Beside a count they stay, for as a slope it might be 0."""
    for term in sp.Add.make_args(gap) if not any(symbol.is_integer for symbol in gap.free_symbols) else ():
        top, bottom = term.as_numer_denom()
        if (
            bottom.free_symbols
            and not top.has(*bottom.free_symbols)
            and bottom.is_polynomial()
            and domain.sign(bottom) == 1
        ):
            return sp.expand_mul(top + (gap - term) * bottom)
    return gap


def holds_but_for_ties(gap: sp.Expr, strict: bool, domain: Domain) -> sp.Expr:
    """For where two limits meet, so that it does not matter which is taken."""
    sign = None if gap.has(sp.oo, -sp.oo) else domain.sign(gap)
    return holds(gap, strict, domain) if sign is None else sp.S(int(sign > 0 or (sign == 0 and not strict)))


@remember(1024)
def indicator(condition: sp.Basic, domain: Domain) -> sp.Expr:
    """A condition as a sum of events that exclude each other."""
    if isinstance(condition, sp.Not | sp.ITE):
        return indicator(condition.to_nnf(simplify=False), domain)
    if isinstance(condition, sp.And):
        return sp.Mul(*(indicator(part, domain) for part in condition.args))
    if isinstance(condition, sp.Or):
        return any_of(condition.args, domain)
    if not isinstance(condition, sp.Rel):
        return sp.S(int(bool(condition)))
    if isinstance(condition, sp.Eq | sp.Ne):
        above, below = (
            holds(side * (condition.lhs - condition.rhs), condition.func is sp.Ne, domain) for side in (1, -1)
        )
        return above + below if condition.func is sp.Ne else above * below
    return holds(condition.gts - condition.lts, isinstance(condition, sp.Lt | sp.Gt), domain)


@lru_cache(maxsize=4096)
def slope_of(gap: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """Most gaps are linear, and their slope can be read off."""
    terms = (term.as_independent(x, as_Add=False) for term in sp.Add.make_args(gap) if term.has(x))
    slopes = [factor if part == x else None for factor, part in terms]
    return gap.diff(x) if None in slopes else sp.Add(*slopes)


def is_event(value: sp.Expr) -> bool:
    """Whether it is a condition as a number."""
    return bool(value.is_Piecewise and [piece for piece, _ in value.args] == [1, 0])


def any_of(conditions: Iterable[sp.Basic], domain: Domain) -> sp.Expr:
    """The first holds; or it does not, and the second does; and so on."""
    total, none_yet = sp.S.Zero, sp.S.One
    for condition in conditions:
        total, none_yet = total + none_yet * indicator(condition, domain), none_yet * indicator(~condition, domain)
    return total


def by_events(expr: sp.Expr) -> dict[frozenset[Holds], sp.Expr]:
    """`expr` as a sum of values, each under its own set of events."""
    if isinstance(expr, Holds):
        return {frozenset([expr]): sp.S.One}
    if not (expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 0)) or not expr.has(
        Holds
    ):
        return {frozenset(): expr}
    found: dict[frozenset[Holds], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    if expr.is_Add:
        for events, value in (pair for term in expr.args for pair in by_events(term).items()):
            found[events] += value
    else:
        first, rest = expr.as_two_terms() if expr.is_Mul else (expr.base, expr.base ** (expr.exp - 1))
        later = by_events(rest)
        for ours, a in by_events(first).items():
            for theirs, b in later.items():
                if (both := _together(ours | theirs)) is not None:
                    found[both] += a * b
    if len(found) > _MOST_TERMS:
        raise Stuck(f"it splits into more than {_MOST_TERMS} cases")
    return {events: value for events, value in found.items() if value != 0}


def _together(events: frozenset[Holds]) -> frozenset[Holds] | None:
    """Without those that another implies; None if two contradict each other."""
    strict = {event.gap for event in events if event.is_strict}
    if any(-event.gap in strict for event in events):
        return None
    return frozenset(event for event in events if event.is_strict or event.gap not in strict)


def conjunction(events: Iterable[Holds]) -> sp.Basic:
    return sp.And(*(event.relation for event in events))


def in_pieces(expr: sp.Expr) -> sp.Expr:
    """With each event as the condition of a Piecewise, which can be evaluated."""
    if not expr.has(Holds):
        return expr
    terms = by_events(expr).items()
    if [events for events, _ in terms] == [frozenset()]:
        return expr.func(*map(in_pieces, expr.args))
    return sp.Add(*(sp.Piecewise((in_pieces(value), conjunction(events)), (0, True)) for events, value in terms))
