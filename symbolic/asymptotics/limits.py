"""Limits, eventual signs and the convergence of integrals."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.budget import OutOfTime, within
from numeric.expressions.registry import Trait, entry_of, functions_with
from numeric.time_limits import LIMIT_SECONDS
from symbolic.algebra import tidy
from symbolic.asymptotics.expansion import Expansion
from symbolic.asymptotics.series import LOG, NoExpansion, TooShort, X
from symbolic.core import Domain, Undecided, by_cases, is_infinite, join_cases

Result = TypeVar("Result")

_LENGTHS = (1, 2, 3, 5)
# One variable serves every expansion, so that what SymPy found out about one is there for the next.
_LARGE = sp.Dummy("x", positive=True)


def limit(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, domain: Domain | None = None, side: int = 1) -> sp.Expr | None:
    """The limit as x tends to `point` (from above, or with side=−1 from below), or None if it was not found.

    It may be infinite, and is a Piecewise where it depends on the parameters.
    """

    def work(part: Domain) -> sp.Expr:
        return tidy(limit_in(expr, x, sp.S(point), part, side), part)

    try:
        return within(LIMIT_SECONDS, lambda: join_cases(by_cases(work, domain or Domain())))
    except (NoExpansion, Undecided, OutOfTime):
        return None


def limit_in(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, domain: Domain, side: int = 1) -> sp.Expr:
    """The limit within one case, for work under `by_cases`: raises Undecided, or NoExpansion."""
    expr, point = domain.applied(expr), domain.applied(point)
    value = _by_continuity(expr, x, point, domain) if not point.is_infinite else None
    if value is not None:
        return value
    # Of an unspecified function only the value is known, so an indeterminate form such as t·S(t) stays one.
    if any(node.has(x) for node in expr.atoms(AppliedUndef)) and not (value := expr.xreplace({x: point})).has(
        sp.nan, sp.zoo, sp.oo
    ):
        return value

    def find(expansion: Expansion, moved: sp.Expr) -> sp.Expr:
        while moved.is_Piecewise:
            moved = expansion.branch(moved)
        return moved if is_infinite(moved) else expansion.limit(expansion.of(moved))

    return _expanded(find, expr, x, point, domain, side)


def eventual_sign(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, domain: Domain, side: int = 1) -> int:
    """The sign of `expr` close to `point`. Raises Undecided, or NoExpansion."""
    return _expanded(Expansion.sign, expr, x, point, domain, side)


def converges(integrand: sp.Expr, x: sp.Symbol, point: sp.Expr, domain: Domain, side: int = 1) -> bool:
    """Whether the integral converges at its end `point`. Raises Undecided, or NoExpansion."""

    def find(expansion: Expansion, moved: sp.Expr) -> bool:
        series = expansion.of(moved if point.is_infinite else moved / expansion.x**2)
        if all(expansion.surely_below(order * X * LOG**2, LOG**0) for order in (*series.terms, *series.errors)):
            return True
        order = expansion.lead(series)[1] * X
        if order.exponent or domain.decide(order.power):
            return expansion.growth(order) < 0
        return domain.decide(order.logs + 1) < 0

    return _expanded(find, integrand, x, point, domain, side)


def _expanded(
    find: Callable[[Expansion, sp.Expr], Result], expr: sp.Expr, x: sp.Symbol, point: sp.Expr, domain: Domain, side: int
) -> Result:
    is_nested = expr.has(_LARGE) or point.has(_LARGE)
    large = sp.Dummy("x", positive=True) if is_nested else _LARGE
    path = sp.sign(point) * large if point.is_infinite else point + side / large
    moved = domain.applied(expr.subs(x, path) if expr.has(sp.Integral, sp.Sum) else expr.xreplace({x: path}))
    if moved.has(sp.exp, *functions_with(Trait.TAIL)):
        with suppress(TooShort, Undecided):
            return find(Expansion(domain, 1, large, rough=True), moved)
    for length in _LENGTHS:
        try:
            return find(Expansion(domain, length, large), moved)
        except TooShort:
            continue
    raise NoExpansion(f"{_LENGTHS[-1]} terms of each function were not enough")


def _by_continuity(expr: sp.Expr, x: sp.Symbol, point: sp.Expr, domain: Domain) -> sp.Expr | None:
    """The value at `point`, unless some part of `expr` is singular there."""
    if not expr.has(x) or expr == x:
        return point if expr == x else expr
    if isinstance(expr, sp.Piecewise | sp.Integral | sp.Sum | sp.floor | sp.ceiling | sp.sign) or not expr.args:
        return None
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Function):
        return None
    arguments = [_by_continuity(argument, x, point, domain) for argument in expr.args]
    if any(argument is None for argument in arguments):
        return None
    entry = entry_of(expr)
    last: sp.Expr = arguments[0 if expr.is_Pow else -1]
    if expr.is_Add or expr.is_Mul or isinstance(expr, sp.exp | sp.Abs) or entry.has(Trait.CONTINUOUS):
        return expr.func(*arguments)
    if entry.branch_point and (place := entry.branch_point(*expr.args)) and domain.vanishes(last - place):
        return None
    if not domain.is_zero(last):
        value = expr.func(*arguments)
        return None if value.has(sp.zoo, sp.nan) or is_infinite(value) else value
    if expr.is_Pow or entry.has(Trait.POWER_AT_ZERO):
        return sp.S.Zero if domain.sign(arguments[1 if expr.is_Pow else 0]) == 1 else None
    if entry.has(Trait.ONE_AT_ZERO):
        return sp.S.One
    return None if isinstance(expr, sp.log) or entry.has(Trait.SINGULAR_AT_ZERO) else expr.func(*arguments[:-1], 0)
