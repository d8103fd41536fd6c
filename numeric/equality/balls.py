"""The value of an expression at a rational point, as an exact fraction or an Arb ball that encloses it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from numeric.arithmetic.ball_functions import is_infinite, to_ball
from numeric.equality import estimates
from numeric.equality.ball_functions import (
    FUNCTIONS,
    Infinite,
    NoValue,
    Number,
    Undefined,
    Unresolved,
    power,
    rational,
    sign,
    widen,
)
from numeric.equality.ball_roots import polynomial_roots, scan_roots
from numeric.equality.switches import PERIODIC, Switch, find_switches, rational_coefficients
from numeric.equality.waves import split_into_waves, sum_waves
from numeric.errors import WearoutError
from numeric.evaluation.digits import evaluate
from numeric.expressions.nodes import Alias, unknowns

Point = Mapping[sp.Symbol, Any]

_CONSTANTS = {sp.pi: arb.pi, sp.E: arb.const_e, sp.EulerGamma: arb.const_euler, sp.Catalan: arb.const_catalan}
_SIGNS = {"==": (0,), "!=": (-1, 1), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
_STRUCTURE = (sp.Add, sp.Mul, sp.Pow, sp.Atom, sp.Tuple, sp.Piecewise, sp.Rel)
_LOGIC = (sp.logic.boolalg.BooleanAtom, sp.And, sp.Or, sp.Not, sp.ITE)


@lru_cache(maxsize=8192)
def is_enclosed(expr: sp.Basic) -> bool:
    """Whether the ball of `expr` is rigorous: no integral, series, limit or root has to be estimated."""
    if isinstance(expr, Alias):
        return is_enclosed(expr.value)
    if isinstance(expr, sp.Sum | sp.Product):
        return not any(limits.has(sp.oo, -sp.oo) for limits in expr.limits) and is_enclosed(expr.function)
    return (isinstance(expr, _STRUCTURE + _LOGIC) or _is_tabled(expr)) and all(map(is_enclosed, expr.args))


def _is_tabled(expr: sp.Basic) -> bool:
    return type(expr).__name__ in FUNCTIONS and type(expr).__module__.startswith("sympy.functions")


class Balls:
    """Evaluates at one point, at the current `arb_precision`. What cannot be enclosed is estimated to `digits`.

    With `second_opinion`, integrals go to the quadrature of `numeric.evaluation.digits` instead of the quick rule.
    """

    def __init__(self, point: Point, digits: int = 45, second_opinion: bool = False) -> None:
        self.point, self.digits, self.second_opinion = point, digits, second_opinion
        self.known: dict[sp.Basic, Number] = dict(point)
        self.outer: tuple[Balls, sp.Symbol] | None = None

    def binding(self, symbol: sp.Symbol, value: Number) -> Balls:
        inner = Balls({**self.point, symbol: value}, self.digits, self.second_opinion)
        inner.outer = self, symbol
        return inner

    def along(self, expr: sp.Expr, symbol: sp.Symbol) -> Callable[[Number], Number]:
        return lambda value: self.binding(symbol, value).value(expr)

    def value(self, expr: sp.Expr) -> Number:
        """Raises Undefined where there is no value, and Unresolved where it is out of reach."""
        found = self.known.get(expr)
        if found is None:
            if self.outer and self.outer[1] not in unknowns(expr):
                return self.outer[0].value(expr)
            found = self.known[expr] = self._value(expr)
        return found

    def extended(self, expr: sp.Expr) -> Number:
        """The value, where ±∞ is a float."""
        try:
            return self.value(expr)
        except Infinite as infinite:
            return infinite.sign * math.inf

    def holds(self, condition: sp.Basic) -> bool:
        if isinstance(condition, sp.And | sp.Or):
            return (all if isinstance(condition, sp.And) else any)(map(self.holds, condition.args))
        if isinstance(condition, sp.Not):
            return not self.holds(condition.args[0])
        if isinstance(condition, sp.ITE):
            return self.holds(condition.args[1 if self.holds(condition.args[0]) else 2])
        if not isinstance(condition, sp.Rel):
            return bool(condition)
        sides = [self.extended(side) for side in condition.args]
        if any(isinstance(side, float) for side in sides):
            left, right = (side if isinstance(side, float) else 0.0 for side in sides)
            return (left > right) - (left < right) in _SIGNS[condition.rel_op]
        return sign(sides[0] - sides[1]) in _SIGNS[condition.rel_op]

    def _value(self, expr: sp.Expr) -> Number:
        if expr.is_Add or expr.is_Mul:
            parts = [self.extended(part) for part in expr.args]
            if any(isinstance(part, float) for part in parts):
                raise _infinite(parts, expr.is_Add)
            # A factor with no finite ball may be the reciprocal of a zero, and 0/0 is no value.
            if expr.is_Mul and any(part == 0 for part in parts) and all(acb(part).is_finite() for part in parts):
                return fmpq(0)
            return sum(parts[1:], parts[0]) if expr.is_Add else math.prod(parts[1:], start=parts[0])
        if expr.is_Atom:
            return self._atom(expr)
        if expr.is_Pow:
            base, exponent = self.extended(expr.base), self._finite(expr.exp)
            if not isinstance(base, float):
                return power(base, exponent)
            if sign(exponent) < 0:
                return fmpq(0)
            raise Infinite(1) if base > 0 and sign(exponent) else Undefined
        if isinstance(expr, sp.Piecewise):
            for value, condition in expr.args:
                if self.holds(condition):
                    return self.value(value)
            raise NoValue("none of its cases applies")
        if _is_tabled(expr):
            arguments = ([*map(self._finite, x)] if isinstance(x, sp.Tuple) else self._finite(x) for x in expr.args)
            return FUNCTIONS[type(expr).__name__](*arguments)
        if isinstance(expr, sp.Limit):
            body, x, target, side = expr.args
            is_periodic = not x.is_integer and any(node.has(x) for node in body.atoms(*PERIODIC))
            return estimates.limit(
                self.along(body, x), self.extended(target), str(side), self.digits, is_enclosed(body), is_periodic
            )
        if isinstance(expr, sp.Integral | sp.Sum | sp.Product) and len(expr.limits[-1]) == 3:
            return self._over(expr)
        return self._by_mpmath(expr)

    def _finite(self, expr: sp.Expr) -> Number:
        try:
            return self.value(expr)
        except Infinite:
            raise Unresolved from None

    def _atom(self, expr: sp.Expr) -> Number:
        if expr.is_Rational:
            return fmpq(expr.p, expr.q)
        if isinstance(expr, Alias):
            return self.value(expr.value)
        if expr in _CONSTANTS:
            return acb(_CONSTANTS[expr]())
        if expr is sp.I:
            return acb(0, 1)
        if expr in (sp.oo, -sp.oo):
            raise Infinite(1 if expr is sp.oo else -1)
        raise Undefined if expr in (sp.nan, sp.zoo) else Unresolved

    def _over(self, expr: sp.Expr) -> Number:
        x, *ends = expr.limits[-1]
        body = expr.function if len(expr.limits) == 1 else expr.func(expr.function, *expr.limits[:-1])
        lower, upper = map(self.extended, ends)
        function = self.along(body, x)
        if isinstance(expr, sp.Sum) and isinstance(upper, float) and (waves := split_into_waves(body, x)):
            return sum_waves([(self.value(speed), self.along(g, x)) for speed, g in waves], lower, self.digits)
        if not isinstance(expr, sp.Integral):
            return estimates.series(function, lower, upper, self.digits, isinstance(expr, sp.Product))
        breaks = find_cuts(self, x, find_switches(body, scanned=False))
        try:
            quick = estimates.integral(function, lower, upper, breaks, self.digits)
        except Unresolved:
            return self._by_mpmath(expr)
        # The adaptive rule does not know limits, and would not end on a double integral.
        return self._by_mpmath(expr) if self.second_opinion and is_enclosed(body) else quick

    def _by_mpmath(self, expr: sp.Expr) -> Number:
        fractions = {symbol: rational(self.value(symbol)) for symbol in unknowns(expr)}
        values = {symbol: sp.Rational(int(value.p), int(value.q)) for symbol, value in fractions.items()}
        try:
            found = evaluate(expr, values, self.digits + 2)
        except WearoutError:
            raise Unresolved from None
        if is_infinite(centre := to_ball(found)):
            raise Infinite(1 if found > 0 else -1)
        return widen(centre, centre / 10**self.digits)


def find_cuts(balls: Balls, x: sp.Symbol, among: Iterable[Switch]) -> list[Any]:
    """The values of x, in rising order, at which a switch changes sign or, if it is a polynomial, vanishes."""
    found: set[Any] = set()
    for switch in (switch for switch in among if x in unknowns(switch.expr)):
        with suppress(Undefined, Unresolved):
            if (polynomials := rational_coefficients(switch.expr, x)) is not None:
                found.update(root for row in polynomials for root in polynomial_roots(map(balls.value, row)))
            elif switch.scanned and is_enclosed(switch.expr):
                found.update(scan_roots(balls.along(switch.expr, x), switch.expr, x, switch.is_branch))
    return sorted(found)


def _infinite(parts: list[Number], is_sum: bool) -> Exception:
    if is_sum:
        signs = {1 if part > 0 else -1 for part in parts if isinstance(part, float)}
        return Infinite(signs.pop()) if len(signs) == 1 else Unresolved()
    product = math.prod((1 if part > 0 else -1) if isinstance(part, float) else sign(part) for part in parts)
    return Infinite(product) if product else Undefined()
