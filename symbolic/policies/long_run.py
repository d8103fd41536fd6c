"""The limit of a formula as the planned time grows, from the limits of its parts where those settle it."""

from collections.abc import Callable

import sympy as sp

from symbolic.algebra import branchwise, piecewise_rows
from symbolic.asymptotics import limit
from symbolic.core import Folded, T
from symbolic.modelling import Working

# The limit of one of the life's functions that is not known at ∞ by itself, or None.
Ends = Callable[[Folded], sp.Expr | None]


def varying_parts(expr: sp.Basic) -> list[sp.Expr]:
    """The outermost named functions and integrals that depend on T."""
    if isinstance(expr, Folded | sp.Integral):
        return [expr] * (T in expr.free_symbols)
    return list(dict.fromkeys(part for argument in expr.args for part in varying_parts(argument)))


def limit_by_parts(expr: sp.Expr, ends: Ends, d: Working) -> sp.Expr:
    """Still in the life's functions. NaN where the parts leave it open, as in T·S(T), or in ∞ − ∞."""
    names = {part: sp.Dummy(positive=True) for part in varying_parts(expr)}
    outline, limits = expr.xreplace(names), [_limit_of_part(part, ends, d) for part in names]
    if not names and (found := limit(expr, T, sp.oo, d.domain)) is not None:
        return found
    if outline.has(T, sp.Piecewise, sp.floor, sp.ceiling, sp.sign) or any(each.has(sp.nan) for each in limits):
        return sp.nan

    def joined(values: sp.Tuple, _: object = None) -> sp.Expr:
        return outline.xreplace(dict(zip(names.values(), values, strict=True)))

    is_open = branchwise(sp.Tuple(*map(d.evaluate, limits)), joined, d.domain).has(sp.nan, sp.zoo)
    return sp.nan if is_open else joined(limits)


def _limit_of_part(part: sp.Expr, ends: Ends, d: Working) -> sp.Expr:
    if isinstance(part, Folded):
        if len(part.args) != 1 or limit_by_parts(part.args[0], ends, d) is not sp.oo:
            return sp.nan
        found = ends(part) if isinstance(known := part.func(sp.oo), Folded) else known
        return sp.nan if found is None else found
    x, start, stop = part.limits[-1]
    body = part.function if len(part.limits) == 1 else sp.Integral(part.function, *part.limits[:-1])
    if T in body.free_symbols:
        return sp.nan
    first, last = (limit_by_parts(end, ends, d) for end in (start, stop))
    if not (first.is_infinite and first == last):
        return sp.nan if sp.nan in (first, last) else sp.Integral(body, (x, first, last))
    # A window that moves out holds its width times the integrand's limit, and nothing of an integral that converges.
    window = limit_by_parts(stop - start, ends, d) * limit_by_parts(body.xreplace({x: T}), ends, d)
    if first is sp.oo and not d.evaluate(window).has(sp.nan):
        return window
    tail = d.evaluate(sp.Integral(body, (x, 1, sp.oo)))
    converges = not tail.has(sp.Integral) and not any(value.is_infinite for value, _ in piecewise_rows(tail))
    return sp.S.Zero if first is sp.oo and converges else sp.nan
