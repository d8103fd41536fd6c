"""Formulas of random times in the words of the rules, fit only for printing."""

from functools import partial

import sympy as sp

from numeric.expressions.random_times import Drawn, Statistic
from symbolic.probability.events import Holds

_If, _Indicator = sp.Function("If"), sp.Function("I")


class Given(sp.Function):
    """Prints as `value | event`."""


def written(expr: sp.Basic, indicators: bool = True) -> sp.Basic:
    """If(…) for a choice, I(…) for an event as a number, and P(A | B)."""
    if not expr.has(Holds, sp.Piecewise, Drawn, Statistic):
        return expr
    inner = partial(written, indicators=indicators)
    if isinstance(expr, Holds):
        return _Indicator(written(expr.relation))
    if isinstance(expr, sp.Piecewise):
        (value, condition), *others = expr.args
        rest = sp.Piecewise(*others, evaluate=False) if len(others) > 1 else others[0][0] if others else sp.nan
        return (
            _Indicator(written(condition))
            if indicators and (value, rest) == (1, 0)
            else _If(inner(condition), inner(value), inner(rest))
        )
    if isinstance(expr, Statistic):
        *parts, last, given = map(written, expr.args)
        last = _event(last) if type(expr).__name__ == "P" else last
        return sp.Function(type(expr).__name__)(*parts, last if given == 1 else Given(last, _event(given)))
    arguments = [inner(argument) for argument in expr.args]
    return (
        expr.func(*arguments, evaluate=False) if isinstance(expr, sp.Rel | sp.Min | sp.Max) else expr.func(*arguments)
    )


def _event(number: sp.Basic) -> sp.Basic:
    return number.args[0] if number.func == _Indicator else sp.Symbol("certain" if number == 1 else "impossible")
