"""Where a formula changes its nature: the expressions whose sign matters."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from numeric.expressions.nodes import Alias, is_held, open_aliases, unknowns
from numeric.expressions.registry import Trait, functions_with

PERIODIC = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc, sp.floor, sp.ceiling)  # Of the last two, x − f(x) is.

_MAX_DEGREE = 12
_STEEP = 16
_STEPS = (1, 2, 3)  # The jumps of floor and ceiling that are visited.


@dataclass(frozen=True)
class Switch:
    """`expr` is zero where something happens. A branch chooses between formulas; the rest are poles and peaks."""

    expr: sp.Expr
    is_branch: bool = True
    scanned: bool = True  # Whether its roots are searched for where it is not a polynomial.
    is_border: bool = True  # Whether the formula itself is singular there.


@lru_cache(maxsize=2048)
def find_switches(expr: sp.Basic, scanned: bool = True) -> tuple[Switch, ...]:
    """Without `scanned`, only branches are searched for numerically."""
    found: dict[sp.Expr, bool] = {}
    for zero, is_branch in _zeros(expr):
        for factor in sp.Mul.make_args(zero):
            base = factor.base if factor.is_Pow else factor
            if unknowns(base) and not base.has(sp.oo, -sp.oo, sp.nan) and not (base.is_positive or base.is_negative):
                base = -base if -base in found else base
                found[base] = found.get(base, False) or is_branch
    return tuple(Switch(zero, is_branch, is_branch or scanned) for zero, is_branch in found.items())


@lru_cache(maxsize=2048)
def peaks(expr: sp.Basic) -> tuple[Switch, ...]:
    """Where a smooth formula may do all that it does within a hair's breadth: 1/cosh(u) at u = 0, and u²⁰⁰ at u = 1."""
    centres = [node.args[0] for node in expr.atoms(sp.cosh, sp.tanh, sp.atan, *functions_with(Trait.STEP))]
    powers = ((node.base, open_aliases(node.exp)) for node in expr.atoms(sp.Pow))
    centres += [base - 1 for base, exponent in powers if exponent.is_number and abs(exponent) > _STEEP]
    factors = {
        factor for centre in centres for factor in sp.Mul.make_args(centre) if factor.is_Add or factor.is_Function
    }
    free = (factor for factor in factors if unknowns(factor) and unknowns(factor) <= unknowns(expr))
    return tuple(Switch(zero, False, is_border=False) for zero in sorted(free, key=sp.default_sort_key))


def _zeros(node: sp.Basic) -> Iterator[tuple[sp.Expr, bool]]:
    if isinstance(node, Alias):
        yield from _zeros(node.value)
    elif isinstance(node, sp.Integral | sp.Sum | sp.Product) and all(len(limits) == 3 for limits in node.limits):
        inner = [(switch.expr, switch.is_branch) for switch in find_switches(node.function)]
        for x, lower, upper in node.limits:
            ends = [end for end in (lower, upper) if not end.is_infinite]
            inner = [(zero.subs(x, end), is_branch) for zero, is_branch in inner for end in ends]
            inner += [(upper - lower, False), *_zeros(lower), *_zeros(upper)]
        yield from inner
    elif isinstance(node, sp.Limit):
        body, x = node.args[:2]
        inner = [factor for zero, _ in _zeros(body) for factor in sp.Mul.make_args(zero)]
        inner += [
            term.as_independent(x, as_Add=False)[0]
            for total in body.atoms(sp.Add)
            for term in total.args
            if term.has(x)
        ]
        # A power tends to 0, 1 or ∞ by its base, or by the sign of its exponent.
        for power in body.atoms(sp.Pow):
            inner += [power.base - 1, power.base + 1] * power.exp.has(x) + [power.exp] * power.base.has(x)
        yield from ((zero, False) for zero in inner if x not in unknowns(zero))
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
    elif isinstance(node, sp.tan | sp.sec | sp.cot | sp.csc):
        yield from ((node.args[0] - turns * sp.pi / 2, False) for turns in (1, 2, 3, 4))


@lru_cache(maxsize=4096)
def rational_coefficients(expr: sp.Expr, x: sp.Symbol) -> tuple[tuple[sp.Expr, ...], ...] | None:
    """The coefficients of the numerator and of the denominator, if `expr` is a rational function of x."""
    expr = expr.xreplace({symbol: symbol.value for symbol in expr.free_symbols if is_held(symbol)})
    if any(isinstance(symbol, Alias) and x in unknowns(symbol) for symbol in expr.free_symbols):
        return None
    if any(x in unknowns(part) for part in _opaque_parts(expr)) or sp.count_ops(expr) > 60:
        return None
    if any(abs(power.exp) > _MAX_DEGREE for power in expr.atoms(sp.Pow) if power.has(x) and power.exp.is_Number):
        return None
    # SymPy would multiply out the inside of each function and integral, and choose a domain for them.
    hidden = {part: sp.Dummy() for part in _opaque_parts(expr)}
    shown = {symbol: part for part, symbol in hidden.items()}
    parts = (sp.Poly(part, x, domain=sp.EXRAW) for part in expr.xreplace(hidden).as_numer_denom())
    return tuple(tuple(each.xreplace(shown) for each in part.all_coeffs()[::-1]) for part in parts)


def _opaque_parts(expr: sp.Expr) -> set[sp.Expr]:
    """The largest parts that are no sums, products or whole powers, nor atoms."""
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return set().union(*map(_opaque_parts, expr.args))
    return set() if expr.is_Atom else {expr}
