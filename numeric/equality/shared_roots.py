"""Whether two functions of one variable have the same roots, at given values of their other symbols."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from numeric.arithmetic.arb_precision import arb_precision
from numeric.equality.ball_functions import Undefined, Unresolved, size
from numeric.equality.ball_roots import brackets, dips, narrow_bracket, remembering, sign_at
from numeric.equality.balls import Balls, Point, find_cuts, is_enclosed
from numeric.equality.switches import find_switches, peaks
from numeric.expressions.nodes import unknowns

_FINE = [fmpq(101, 100) * fmpq(5, 4) ** power for power in range(-62, 63)]
_COARSE = [fmpq(101, 100) * fmpq(2) ** power for power in range(-8, 9)]
_FAR = [fmpq(10) ** power for power in (-12, -9, -6, -4, -3, 3, 4, 5, 6, 8, 10, 12)]
_FAR_BEYOND = [fmpq(10) ** power for power in (-60, -30, -20, 20, 30, 60)]
_NEARBY = fmpq(1, 100)
_MOST_DIPS = 3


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
        special = find_cuts(
            rough, x, find_switches(1 / first, scanned=False) + find_switches(first, scanned=False) + peaks(first)
        )
        beside = [place * (1 + side * fmpq(1, 10**9)) for place in special for side in (1, -1)]
        places = {*(_FINE + _FAR_BEYOND if closed else _COARSE), *_FAR, *beside}
        places |= set() if x.is_nonnegative else {-place for place in places}
        grid = [place for place in sorted(places) if admits(place)]
        found = [(first, at, at) for at in special if admits(at) and sign_at(rough.along(first, x), at) == 0]
        # A double root of the whole is a plain one of its factor; where there is none, the function dips to 0.
        for factor in _vanishing_factors(first, x):
            function = remembering(rough.along(factor, x))
            valleys = list(itertools.islice(dips(function, grid), _MOST_DIPS if is_enclosed(factor) else 0))
            crossed = sorted([*grid, *(place for place, crosses in valleys if crosses)])
            spans = list(itertools.islice(brackets(function, crossed), 12))
            spans += [(place, place) for place, crosses in valleys if not crosses]
            known = [at for whole, at, end in found if at == end]
            found += [(factor, a, b) for a, b in spans if not any(_is_among(at, a, b) for at in known)]
    for factor, low, high in found:
        try:
            with arb_precision(8 * digits + 200):
                balls = Balls(point, digits + 14)
                root = _examine_root(factor, second, x, balls, low, high, closed)
                if root is not None and root.other is not None and not _vanishes(balls.along(first, x), root.place):
                    continue  # Another factor has a pole there, or no value.
        except (Undefined, Unresolved):
            continue
        if root is not None and admits(root.place):
            yield root


def _vanishing_factors(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    powers = (factor.args if factor.is_Pow else (factor, sp.S.One) for factor in sp.Mul.make_args(expr))
    bases = (base for base, exponent in powers if x in unknowns(base) and not exponent.is_negative)
    return [base.args[0] if isinstance(base, sp.Abs) else base for base in bases if not base.is_positive]


def _is_among(place: Any, low: Any, high: Any) -> bool:
    return bool(low - abs(low) / 10**15 < place < high + abs(high) / 10**15)


def _vanishes(function: Callable[[Any], Any], place: Any) -> bool:
    beside = [acb(function(place * (1 + side * _NEARBY))) for side in (1, -1)]
    return bool(size(function(place)) <= max(value.abs_lower() for value in beside) / 1000)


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
    if low == high and sign_at(f, low) != 0:
        # The floor of a dip is known to half the digits, and that it reaches 0 is not certain.
        return Root(low, None if size(value) <= nearby(g) / 10**8 else value, False)
    if not closed:
        again = Balls({**balls.point, x: low}, balls.digits, second_opinion=True)
        if not (
            size(again.value(first)) <= nearby(f) / 10**digits and size(again.value(second) - value) < size(value) / 100
        ):
            return None
    return Root(low, value, closed)
