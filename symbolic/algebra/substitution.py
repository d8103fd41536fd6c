"""Puts values for symbols, without capturing a bound variable and without letting SymPy open awkward numbers."""

from collections.abc import Mapping
from functools import lru_cache

import sympy as sp

from numeric.expressions.nodes import Alias, Solution, hold_number, outermost, unknowns
from numeric.expressions.registry import Trait, entry_of
from symbolic.algebra.powers import safe_power
from symbolic.algebra.tidying import hold_order
from symbolic.core import fresh_symbol


def substitute(expr: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    if expr in values:
        return values[expr]
    if _symbols(expr).isdisjoint(values):
        return expr
    if isinstance(expr, Alias):
        return Alias(expr.name, substitute(expr.value, values), **expr.assumptions0)
    if isinstance(expr, sp.Integral | sp.Sum | Solution):
        return _under_binding(expr, values)
    arguments = [substitute(argument, values) for argument in expr.args]
    if expr.is_Pow and arguments[1] != expr.exp:
        return safe_power(arguments[0], hold_number(arguments[1]) if arguments[1].is_Integer else arguments[1])
    if entry_of(expr).has(Trait.UNROLLS) and arguments[0].is_Rational:
        arguments[0] = hold_order(arguments[0], complete=len(arguments) == 1)
    return expr.func(*arguments)


@lru_cache(maxsize=16384)
def _symbols(expr: sp.Basic) -> frozenset[sp.Symbol]:
    """The aliases and the unknowns. They are gathered from the parts, since each part is asked in its turn."""
    if type(expr) in (sp.Add, sp.Mul, sp.Pow, sp.exp):
        return frozenset().union(*map(_symbols, expr.args))
    return unknowns(expr) | expr.free_symbols


def _under_binding(expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    body, x, *ends = expr.args if isinstance(expr, Solution) else outermost(expr)
    inner = {symbol: value for symbol, value in values.items() if symbol != x}
    if any(symbol.name == x.name for value in inner.values() for symbol in value.free_symbols):
        inner[x] = fresh_symbol("x y z u v w" if not x.is_integer else "n j i", expr, *inner.values(), **x.assumptions0)
    body, x, ends = substitute(body, inner), inner.get(x, x), [substitute(end, values) for end in ends]
    if isinstance(expr, Solution):
        return Solution(body, x, *ends)
    is_empty = isinstance(expr, sp.Integral) and len(ends) == 2 and ends[0] == ends[1]
    return sp.S.Zero if is_empty else expr.func(body, (x, *ends))
