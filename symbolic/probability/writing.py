"""Formulas of random times in the words of the rules, fit only for printing."""

from collections.abc import Iterable
from functools import partial

import sympy as sp

from numeric.expressions.random_times import Choice, Drawn, Statistic
from symbolic.probability.events import At, Holds

_If, _Indicator = sp.Function("If"), sp.Function("I")


class Given(sp.Function):
    """Prints as `value | event`."""


def to_notation(expr: sp.Basic, indicators: bool = True, random: Iterable[sp.Symbol] = ()) -> sp.Basic:
    """If(…) for a choice, I(…) for an event as a number, and P(A | B). In a comparison, what is `random` goes first."""
    if not expr.has(At, Holds, sp.Piecewise, Drawn, Statistic, sp.Rel):
        return expr
    inner, event = (partial(to_notation, indicators=each, random=random) for each in (indicators, True))
    if isinstance(expr, Holds):
        return _Indicator(event(expr.relation))
    if isinstance(expr, Choice):
        return inner(expr.opened())
    if isinstance(expr, At):
        return sp.Function("delta")(inner(expr.args[0]))
    if isinstance(expr, sp.Piecewise):
        (value, condition), *others = expr.args
        rest = sp.Piecewise(*others, evaluate=False) if len(others) > 1 else others[0][0] if others else sp.nan
        return (
            _Indicator(event(condition))
            if indicators and (value, rest) == (1, 0)
            else _If(inner(condition), inner(value), inner(rest))
        )
    if isinstance(expr, Statistic):
        *parts, last, given = map(event, expr.args)
        last = _event(last) if type(expr).__name__ == "P" else last
        return sp.Function(type(expr).__name__)(*parts, last if given == 1 else Given(last, _event(given)))
    if isinstance(expr, sp.Rel) and expr.rhs.has(*random) and not expr.lhs.has(*random):
        expr = expr.reversed
    arguments = [inner(argument) for argument in expr.args]
    is_held = isinstance(expr, sp.Rel | sp.Min | sp.Max | sp.And | sp.Or)
    return expr.func(*arguments, evaluate=False) if is_held else expr.func(*arguments)


def _event(number: sp.Basic) -> sp.Basic:
    return number.args[0] if number.func == _Indicator else sp.Symbol("certain" if number == 1 else "impossible")
