"""Where a formula changes its nature: the expressions whose sign matters."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from numeric.expressions.nodes import Alias, is_held, unknowns

_MAX_DEGREE = 12
_STEPS = (1, 2, 3)  # The jumps of floor and ceiling that are visited.


@dataclass(frozen=True)
class Switch:
    """`expr` is zero where something happens. A branch chooses between formulas; the rest are poles and peaks."""

    expr: sp.Expr
    is_branch: bool = True
    scanned: bool = True  # Whether its roots are searched for where it is not a polynomial.


@lru_cache(maxsize=2048)
def switches(expr: sp.Basic, scanned: bool = True) -> tuple[Switch, ...]:
    """Without `scanned`, only branches are searched for numerically."""
    found: dict[sp.Expr, bool] = {}
    for zero, is_branch in _zeros(expr):
        for factor in sp.Mul.make_args(zero):
            base = factor.base if factor.is_Pow else factor
            if unknowns(base) and not base.has(sp.oo, -sp.oo, sp.nan) and not (base.is_positive or base.is_negative):
                base = -base if -base in found else base
                found[base] = found.get(base, False) or is_branch
    return tuple(Switch(zero, is_branch, is_branch or scanned) for zero, is_branch in found.items())


def _zeros(node: sp.Basic) -> Iterator[tuple[sp.Expr, bool]]:
    if isinstance(node, Alias):
        yield from _zeros(node.value)
    elif isinstance(node, sp.Integral | sp.Sum | sp.Product) and all(len(limits) == 3 for limits in node.limits):
        inner = [(switch.expr, switch.is_branch) for switch in switches(node.function)]
        for x, lower, upper in node.limits:
            ends = [end for end in (lower, upper) if not end.is_infinite]
            inner = [(zero.subs(x, end), is_branch) for zero, is_branch in inner for end in ends]
            inner += [(upper - lower, False), *_zeros(lower), *_zeros(upper)]
        yield from inner
    elif isinstance(node, sp.Limit):
        yield from ((zero, False) for zero, _ in _zeros(node.args[0]) if node.args[1] not in unknowns(zero))
    elif not getattr(node, "bound_symbols", None):
        for argument in node.args:
            yield from _zeros(argument)
        yield from _own_zeros(node)


def _own_zeros(node: sp.Basic) -> Iterator[tuple[sp.Expr, bool]]:
    if isinstance(node, sp.Rel):
        yield node.lhs - node.rhs, True
    elif isinstance(node, sp.Abs | sp.sign | sp.Heaviside):
        yield node.args[0], True
    elif isinstance(node, sp.Min | sp.Max):
        yield from ((first - second, True) for first, second in itertools.combinations(node.args, 2))
    elif isinstance(node, sp.floor | sp.ceiling):
        yield from ((node.args[0] - step, True) for step in _STEPS)
    elif node.is_Pow:
        yield node.base, not node.exp.is_integer
    elif isinstance(node, sp.log):
        yield node.args[0], True
    elif isinstance(node, sp.exp):
        # The sign of a rate decides whether an integral or a limit exists.
        yield from ((term, False) for term in sp.Add.make_args(node.exp) if term.is_Mul)


@lru_cache(maxsize=4096)
def rational_coefficients(expr: sp.Expr, x: sp.Symbol) -> tuple[tuple[sp.Expr, ...], ...] | None:
    """The coefficients of the numerator and of the denominator, if `expr` is a rational function of x."""
    expr = expr.xreplace({symbol: symbol.value for symbol in expr.free_symbols if is_held(symbol)})
    if any(isinstance(symbol, Alias) and x in unknowns(symbol) for symbol in expr.free_symbols):
        return None
    if not expr.is_rational_function(x) or sp.count_ops(expr) > 60:
        return None
    if any(abs(power.exp) > _MAX_DEGREE for power in expr.atoms(sp.Pow) if power.has(x) and power.exp.is_Number):
        return None
    parts = [part.as_poly(x) for part in expr.as_numer_denom()]
    return None if any(part is None for part in parts) else tuple(tuple(part.all_coeffs()[::-1]) for part in parts)
