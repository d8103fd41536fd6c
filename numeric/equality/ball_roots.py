"""Every root of a function in balls, at rational places, by signs that are certain."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

import flint
import sympy as sp
from flint import acb, fmpq, fmpq_poly

from numeric.equality.ball_functions import Number, Undefined, Unresolved, rational, sign
from numeric.expressions.nodes import unknowns

_DECADES = [fmpq(10) ** power for power in (-60, -30, -15, -9, -6, -4, -3, 3, 4, 6, 9, 15, 30, 60)]
_GRID = sorted([*_DECADES, *(fmpq(7, 5) ** power * fmpq(101, 100) for power in range(-16, 17))])
_WIDE_GRID = sorted([*_GRID, *(fmpq(10) ** power for power in (-5000, -300, 300, 5000))])
_MAX_DIPS = 3
_DIP_TURNS = 140
_POLE_BITS = 90
_GOLDEN, _NAN = fmpq(382, 1000), flint.arb.nan()


def place_key(place: Any) -> tuple[Any, Any]:
    """For a set or a dictionary: the hash of an fmpq itself takes ten times as long."""
    return place.p, place.q


def distinct_places(places: Iterable[Any]) -> list[Any]:
    """In rising order."""
    return [place for place, _ in itertools.groupby(sorted(places))]


def remembering(function: Callable[[Any], Number]) -> Callable[[Any], Number]:
    """A function of rational places that works out each value once."""
    known: dict[tuple[Any, Any], Number] = {}

    def at(place: Any) -> Number:
        if (value := known.get(key := place_key(place))) is None:
            value = known[key] = function(place)
        return value

    return at


def polynomial_roots(coefficients: Iterable[Number]) -> Iterator[Any]:
    polynomial = fmpq_poly([*map(rational, coefficients)])
    for factor, _ in polynomial.factor()[1] if polynomial.degree() > 1 else [(polynomial, 1)]:
        if factor.degree() == 1:
            yield -factor[0] / factor[1]
        elif factor.degree() > 1:
            # Rounding an irrational coefficient may push a double root just off the real line.
            near = (z for z, _ in factor.complex_roots() if abs(z.imag) < abs(z) / 2 ** (flint.ctx.prec // 3))
            yield from (rational(acb(root.real)) for root in near)


def scan_roots(function: Callable[[Number], Number], expr: sp.Expr, x: sp.Symbol, is_branch: bool) -> Iterator[Any]:
    """Where `function`, which is `expr` along x, crosses or touches zero on a grid of all scales."""
    grid, function = _WIDE_GRID if _is_slow(expr, x) else _GRID, remembering(function)
    grid = grid if x.is_nonnegative else [-place for place in reversed(grid)] + grid
    valleys = list(itertools.islice(dips(function, grid), _MAX_DIPS))
    yield from (place for place, crosses in valleys if not crosses)
    for low, high in brackets(function, sorted([*grid, *(place for place, crosses in valleys if crosses)])):
        yield narrow_bracket(function, low, high, flint.ctx.prec - 40 if is_branch else _POLE_BITS)[0]


@lru_cache(maxsize=1024)
def _is_slow(expr: sp.Expr, x: sp.Symbol) -> bool:
    """Whether `expr` is made of logarithms and fixed powers of x, which may turn only astronomically far out."""
    varying = [node for node in expr.atoms(sp.Function, sp.Pow) if x in unknowns(node)]
    return all(isinstance(node, sp.log) or (node.is_Pow and not unknowns(node.exp)) for node in varying)


def dips(function: Callable[[Number], Number], grid: list[Any]) -> Iterator[tuple[Any, bool]]:
    """Where the function comes back from zero between places of the grid: (place, whether it crosses or touches)."""

    def level(place: Any) -> Any:
        """NaN where there is no real value, and that is neither above nor below another."""
        try:
            value = acb(function(place))
        except (Undefined, Unresolved):
            return _NAN
        return value.real if value.is_finite() and value.imag.contains(0) else _NAN

    levels = [*map(level, grid)]
    for k in range(1, len(grid) - 1):
        side = 1 if levels[k] > 0 else -1
        at_low, lowest, at_high = levels[k - 1 : k + 2] if side > 0 else (-value for value in levels[k - 1 : k + 2])
        low, middle, high = grid[k - 1 : k + 2]
        if not (lowest < at_low and lowest < at_high and lowest > 0 and low * high > 0):
            continue
        # Golden section, for as long as the floor of the valley keeps sinking towards zero.
        for turn in range(_DIP_TURNS):
            is_upwards = high - middle > middle - low
            trial = rational(flint.arb(middle + ((high if is_upwards else low) - middle) * _GOLDEN))
            if not (value := side * level(trial)).is_finite():
                break
            if value < 0:
                yield trial, True
                break
            if value < lowest:
                (trial, value), (middle, lowest), is_upwards = (middle, lowest), (trial, value), not is_upwards
            if is_upwards:
                high, at_high = trial, value
            else:
                low, at_low = trial, value
            if turn > 8 and max(at_low, at_high) < lowest * 1.01:
                break
        else:
            yield middle, False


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
