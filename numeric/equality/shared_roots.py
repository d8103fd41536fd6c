"""Whether two functions of one variable have the same roots, at given values of their other symbols."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from numeric.arithmetic.arb_precision import arb_precision
from numeric.equality.ball_functions import Undefined, Unresolved, size
from numeric.equality.ball_roots import brackets, narrow_bracket, sign_at
from numeric.equality.balls import Balls, Point, find_cuts, is_enclosed
from numeric.equality.switches import switches

_FINE = [fmpq(101, 100) * fmpq(5, 4) ** power for power in range(-62, 63)]
_COARSE = [fmpq(101, 100) * fmpq(2) ** power for power in range(-8, 9)]
_FAR = [fmpq(10) ** power for power in (-12, -9, -6, -4, -3, 3, 4, 5, 6, 8, 10, 12)]
_FAR_BEYOND = [fmpq(10) ** power for power in (-60, -30, -20, 20, 30, 60)]
_NEARBY = fmpq(1, 100)


@dataclass(frozen=True)
class Root:
    """A root of one function. `other` is the other function's value there, or None if that vanishes too."""

    place: Any
    other: Any
    rigorous: bool


def roots_of(
    first: sp.Expr, second: sp.Expr, x: sp.Symbol, point: Point, admits: Callable[[Any], bool], digits: int
) -> Iterator[Root]:
    """The roots of `first`, each with what `second` does there. Those that cannot be settled are left out."""
    closed = is_enclosed(first) and is_enclosed(second)
    with arb_precision(320):
        rough = Balls(point, 12)
        special = find_cuts(rough, x, switches(1 / first, scanned=False) + switches(first, scanned=False))
        beside = [place * (1 + side * fmpq(1, 10**9)) for place in special for side in (1, -1)]
        places = {*(_FINE + _FAR_BEYOND if closed else _COARSE), *_FAR, *beside}
        places |= set() if x.is_nonnegative else {-place for place in places}
        grid = [place for place in sorted(places) if admits(place)]
        function = rough.along(first, x)
        found = [(place, place) for place in special if admits(place) and sign_at(function, place) == 0]
        spans = list(itertools.islice(brackets(function, grid), 12))
        found += [(low, high) for low, high in spans if not any(low < place < high for place, _ in found)]
    for low, high in found:
        try:
            with arb_precision(8 * digits + 200):
                root = _examine_root(first, second, x, Balls(point, digits + 14), low, high, closed)
        except (Undefined, Unresolved):
            continue
        if root is not None and admits(root.place):
            yield root


def _examine_root(
    first: sp.Expr, second: sp.Expr, x: sp.Symbol, balls: Balls, low: Any, high: Any, closed: bool
) -> Root | None:
    f, g = balls.along(first, x), balls.along(second, x)
    digits = balls.digits - 14
    if low != high:
        low, high = narrow_bracket(f, low, high, int(3.33 * (digits + 5)))

    def nearby(function: Callable[[Any], Any]) -> Any:
        return max(acb(function(low * (1 + side * _NEARBY))).abs_lower() for side in (1, -1))

    if not size(f(low)) <= nearby(f) / 10**digits:
        return None  # A pole, or a jump.
    value = acb(g(acb(arb(low).union(arb(high)))) if closed and low != high else g(low))
    if not value.is_finite() or not value.imag.contains(0):
        return None
    if size(value) <= nearby(g) / 10**digits or {sign_at(g, low), sign_at(g, high)} == {1, -1}:
        return Root(low, None, closed)
    if value.real.contains(0):
        return None
    if not closed:
        again = Balls({**balls.point, x: low}, balls.digits, second_opinion=True)
        if not (
            size(again.value(first)) <= nearby(f) / 10**digits and size(again.value(second) - value) < size(value) / 100
        ):
            return None
    return Root(low, value, closed)
