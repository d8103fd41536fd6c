"""Where a formula changes its nature: the expressions whose sign matters, and their roots along one symbol."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

import flint
import sympy as sp
from flint import acb, fmpq, fmpq_poly

from numeric.equality.ball_functions import Number, Undefined, Unresolved, rational, sign
from numeric.expressions.nodes import Alias, is_held, unknowns

if TYPE_CHECKING:
    from numeric.equality.balls import Balls

_MAX_DEGREE = 12
_STEPS = (1, 2, 3)  # The jumps of floor and ceiling that are visited.
_DECADES = [fmpq(10) ** power for power in (-60, -30, -15, -9, -6, -4, -3, 3, 4, 6, 9, 15, 30, 60)]
_GRID = sorted([*_DECADES, *(fmpq(7, 5) ** power * fmpq(101, 100) for power in range(-16, 17))])
_WIDE_GRID = sorted([*_GRID, *(fmpq(10) ** power for power in (-5000, -300, 300, 5000))])
_POLE_BITS = 90
_MAX_DIPS = 3
_DIP_TURNS = 140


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


def cuts(balls: Balls, x: sp.Symbol, among: Iterable[Switch]) -> list[Any]:
    """The values of x, in rising order, at which a switch changes sign or, if it is a polynomial, vanishes."""
    found: set[Any] = set()
    for switch in among:
        if x in unknowns(switch.expr):
            try:
                found.update(_roots(balls, x, switch))
            except (Undefined, Unresolved):
                continue
    return sorted(found)


def _roots(balls: Balls, x: sp.Symbol, switch: Switch) -> Iterator[Any]:
    from numeric.equality.balls import is_enclosed

    if (polynomials := _polynomials(switch.expr, x)) is not None:
        for coefficients in polynomials:
            polynomial = fmpq_poly([rational(balls.value(coefficient)) for coefficient in coefficients])
            for factor, _ in polynomial.factor()[1] if polynomial.degree() > 1 else [(polynomial, 1)]:
                if factor.degree() == 1:
                    yield -factor[0] / factor[1]
                elif factor.degree() > 1:
                    # Rounding an irrational coefficient may push a double root just off the real line.
                    near = (z for z, _ in factor.complex_roots() if abs(z.imag) < abs(z) / 2 ** (flint.ctx.prec // 3))
                    yield from (rational(acb(root.real)) for root in near)
    elif switch.scanned and is_enclosed(switch.expr):
        function = balls.along(switch.expr, x)
        grid = _WIDE_GRID if _is_slow(switch.expr, x) else _GRID
        grid = grid if x.is_nonnegative else [-place for place in reversed(grid)] + grid
        function = cache(function)
        dips = list(itertools.islice(_dips(function, grid), _MAX_DIPS))
        yield from (place for place, crosses in dips if not crosses)
        for low, high in brackets(function, sorted([*grid, *(place for place, crosses in dips if crosses)])):
            yield narrow_bracket(function, low, high, flint.ctx.prec - 40 if switch.is_branch else _POLE_BITS)[0]


@lru_cache(maxsize=1024)
def _is_slow(expr: sp.Expr, x: sp.Symbol) -> bool:
    """Whether `expr` is made of logarithms and fixed powers of x, which may turn only astronomically far out."""
    varying = [node for node in expr.atoms(sp.Function, sp.Pow) if x in unknowns(node)]
    return all(isinstance(node, sp.log) or (node.is_Pow and not unknowns(node.exp)) for node in varying)


def _dips(function: Callable[[Number], Number], grid: list[Any]) -> Iterator[tuple[Any, bool]]:
    """Where the function comes back from zero between places of the grid: (place, whether it crosses or touches)."""

    def height(place: Any, side: int) -> Any:
        value = acb(function(place))
        if not value.is_finite() or not value.imag.contains(0):
            raise Undefined
        return side * value.real

    for low, middle, high in zip(grid, grid[1:], grid[2:], strict=False):
        try:
            side = sign(function(middle))
            lowest, rim = height(middle, side), min(height(low, side), height(high, side))
            if not (low * high > 0 and 0 < lowest < rim):
                continue
            # Golden section, for as long as the floor of the valley keeps sinking towards zero.
            for turn in range(_DIP_TURNS):
                far = high if high - middle > middle - low else low
                trial = rational(flint.arb(middle + (far - middle) * fmpq(382, 1000)))
                if (value := height(trial, side)) < 0:
                    yield trial, True
                    break
                if value < lowest:
                    (low, high), middle, lowest = sorted((middle, far)), trial, value
                else:
                    low, high = (low, trial) if far is high else (trial, high)
                if turn > 8 and max(height(low, side), height(high, side)) < lowest * 1.01:
                    break
            else:
                yield middle, False
        except (Undefined, Unresolved):
            continue


@lru_cache(maxsize=4096)
def _polynomials(expr: sp.Expr, x: sp.Symbol) -> tuple[tuple[sp.Expr, ...], ...] | None:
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


def sign_at(function: Callable[[Number], Number], place: Any) -> int | None:
    try:
        return sign(function(place))
    except (Undefined, Unresolved):
        return None


def brackets(function: Callable[[Number], Number], grid: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
    """Neighbouring places of `grid` between which the sign changes."""
    known = ((place, found) for place in grid if (found := sign_at(function, place)))
    return ((low, high) for (low, before), (high, after) in itertools.pairwise(known) if before != after)


def narrow_bracket(function: Callable[[Number], Number], low: Any, high: Any, bits: int) -> tuple[Any, Any]:
    """The bracket shrunk to a relative width of 2^-bits, or as far as the signs can be told."""
    at_low, at_high = function(low), function(high)
    side, kept, slow = sign(at_low), 0, False
    for _ in range(3 * bits):
        width, tolerance = high - low, max(abs(low), abs(high)) / 2**bits
        if width <= tolerance:
            break
        if low * high > 0 and max(low / high, high / low) > 2:
            middle = rational(flint.arb(low * high).sqrt()) * (1 if low > 0 else -1)
        elif slow:
            middle = (low + high) / 2
        else:
            try:
                share = rational(flint.acb(at_low) / (at_low - at_high))
            except Unresolved:
                share = fmpq(1, 2)
            # Off the root by a little, so that the sign there can still be told and the bracket closes.
            middle = low + min(max(share * width, tolerance / 2), width - tolerance / 2)
        middle = rational(flint.arb(middle))
        try:
            value = function(middle)
            found = sign(value)
        except (Undefined, Unresolved):
            around = (middle - tolerance / 2, middle + tolerance / 2)
            if [sign_at(function, place) for place in around] == [side, -side]:
                return around
            if slow:
                break
            slow = True
            continue
        if not found:
            return middle, middle
        # The Illinois rule: an end that stays has its value halved.
        if found == side:
            low, at_low, at_high = middle, value, at_high / 2 if kept > 0 else at_high
            kept = max(kept, 0) + 1
        else:
            high, at_high, at_low = middle, value, at_low / 2 if kept < 0 else at_low
            kept = min(kept, 0) - 1
        slow = abs(kept) > 3
    return low, high
