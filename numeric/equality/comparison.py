"""Two expressions compared at one point, with the precision raised until the answer is clear."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from numeric.arithmetic.arb_precision import arb_precision
from numeric.equality.ball_functions import NeedsMoreBits, NoValue, Number, Undefined, Unresolved, size
from numeric.equality.balls import Balls, Node, Point, extended, is_enclosed, node_of

DIGITS = 40
NOT_REAL = "not a real number"

_BITS = (400, 1600, 6400)
_GUARD_DIGITS = 6


@dataclass
class Comparison:
    """`order` is the sign of left − right: 0 for equal to the digits asked, None where just one side is real."""

    point: Point
    left: Number
    right: Number
    order: int | None
    rigorous: bool
    exact: bool = False  # Whether an order of 0 is an exact equality.
    vanishes: bool = False  # Whether both sides are zero or infinite, which says little.
    difference: Number = None

    def gap(self) -> float:
        """log₁₀ of the relative difference."""
        return self._gap

    @cached_property
    def _gap(self) -> float:
        if self.order is None or isinstance(self.left, float) or isinstance(self.right, float):
            return 0.0
        with arb_precision(_BITS[-1] if self.difference is None else 64):
            difference = self.left - self.right if self.difference is None else self.difference
            ratio = size(difference) / (size(self.left) + size(self.right))
        return max(float(ratio.log()) / 2.302585, -2000.0) if ratio > 0 else -2000.0

    def shown(self) -> tuple[str, str]:
        """Both values, with enough digits to tell them apart, if sixty will do."""
        digits = max(10, 4 - int(self.gap())) if self.gap() > -60 else 10
        return ball_text(self.left, digits), ball_text(self.right, digits)


class OneSided(Undefined):
    """One side has a value, and the other has none on a whole region."""


def compare(
    left: sp.Expr,
    right: sp.Expr,
    point: Point,
    digits: int = DIGITS,
    second_opinion: bool = False,
    is_hasty: bool = False,
) -> Comparison:
    """Raises Undefined where the sides cannot be compared, and Unresolved where the answer is out of reach.

    With `is_hasty`, the precision is not raised.
    """
    sides, rigorous = _prepared(left, right)
    working = digits + _GUARD_DIGITS
    rounds = [(bits, working) for bits in _BITS]
    if not rigorous and not (left.has(sp.Limit) or right.has(sp.Limit)):
        rounds = [(8 * working + 40, working), (8 * working + 300, working + 30)]
    radius, rounds = None, rounds[:1] if is_hasty else rounds
    for last, (bits, estimated) in enumerate(rounds, 1 - len(rounds)):
        with arb_precision(bits):
            balls = Balls(point, estimated, second_opinion)
            try:
                first, second = _both(balls, sides)
            except NeedsMoreBits:
                continue
            # A ball without bounds may be ∞ itself.
            if (type(first) is acb and not first.is_finite()) or (type(second) is acb and not second.is_finite()):
                continue
            if isinstance(first, float) or isinstance(second, float):
                heights = [value if isinstance(value, float) else 0.0 for value in (first, second)]
                order = (heights[0] > heights[1]) - (heights[0] < heights[1])
                return Comparison(point, first, second, order, rigorous, not order, not order)
            real = _may_be_real(first), _may_be_real(second)
            if not any(real):
                raise Undefined
            if not all(real):
                if acb(first - second).imag.contains(0):
                    continue
                return Comparison(point, first, second, None, rigorous)
            difference = first - second
            order = _sure_sign(difference)
            if rigorous and not order and not isinstance(difference, fmpq):
                # SymPy cancels the terms that both sides share, which lays bare a difference of any smallness.
                bare = extended(balls, _difference(left, right))
                if not isinstance(bare, float) and (order := _sure_sign(bare)):
                    difference = bare
            if order:
                return Comparison(point, first, second, order, rigorous, difference=difference)
            exact = isinstance(difference, fmpq)
            if size(difference) <= min(acb(first).abs_lower(), acb(second).abs_lower()) / 10**digits:
                return Comparison(point, first, second, 0, rigorous, exact, first == 0)
            if acb(first).contains(0) and acb(second).contains(0):
                # Zero has no significant digits: it is a ball that keeps shrinking as the precision rises.
                shrinks = radius is not None and size(difference) < radius / 10**15
                if (shrinks and not last) or size(difference) < arb(10) ** -3000 or _limit_is_zero(left, right, balls):
                    return Comparison(point, first, second, 0, rigorous, vanishes=True)
                radius = size(difference)
    raise Unresolved


def _may_be_real(value: Number) -> bool:
    return type(value) is not acb or value.imag.contains(0)


def _sure_sign(value: Number) -> int:
    """Of the real part; 0 if that may be zero."""
    number = value.p if isinstance(value, fmpq) else value.real
    return 1 if number > 0 else -1 if number < 0 else 0


def _limit_is_zero(left: sp.Expr, right: sp.Expr, balls: Balls) -> bool:
    """A limit's ball does not shrink with the precision, only with the distance."""
    sides = (left, right)
    return any(side.has(sp.Limit) for side in sides) and all(size(balls.value(side)) < 1e-40 for side in sides)


@lru_cache(maxsize=256)
def _prepared(left: sp.Expr, right: sp.Expr) -> tuple[tuple[Node, Node], bool]:
    return (node_of(left), node_of(right)), is_enclosed(left) and is_enclosed(right)


@lru_cache(maxsize=256)
def _difference(left: sp.Expr, right: sp.Expr) -> Node:
    return node_of(left - right)


def _both(balls: Balls, sides: tuple[Node, Node]) -> list[Number]:
    values, lacking = [], []
    for side in sides:
        try:
            values.append(extended(balls, side))
        except NoValue as error:
            lacking.append(str(error))
    if lacking:
        raise OneSided(lacking[0]) if values else Undefined
    return values


def ball_text(value: Number, digits: int = 10) -> str:
    if isinstance(value, float):
        return "∞" if value > 0 else "-∞"
    with arb_precision(4 * digits + 60):
        ball = acb(value)
        if not ball.imag.contains(0):
            return NOT_REAL
        if ball.real.contains(0):
            return "0"
        digits = max(1, min(digits, int(ball.real.rel_accuracy_bits() * 0.3)))
        mantissa, _, exponent = ball.real.mid().str(digits, radius=False).partition("e")
    mantissa = mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa
    return f"{mantissa}e{exponent.lstrip('+')}" if exponent else mantissa


def fraction(value: Any) -> Fraction:
    return Fraction(int(value.p), int(value.q))
