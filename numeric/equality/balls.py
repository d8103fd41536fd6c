"""The value of an expression at a rational point, as an exact fraction or an Arb ball that encloses it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import flint
import numpy as np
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
    small_power,
    widen,
)
from numeric.equality.ball_roots import distinct_places, place_key, polynomial_roots, scan_roots
from numeric.equality.switches import PERIODIC, Switch, find_switches, rational_coefficients
from numeric.equality.waves import split_into_waves, sum_waves
from numeric.errors import WearoutError
from numeric.evaluation.digits import evaluate
from numeric.expressions.computed import Computed
from numeric.expressions.nodes import Alias, unknowns
from numeric.memory import remember

Point = Mapping[sp.Symbol, Any]

_FLOAT_DIGITS, _FLOAT_ERROR = 14, 1e-12  # The digits include a guard.
_CONSTANTS = {sp.pi: arb.pi, sp.E: arb.const_e, sp.EulerGamma: arb.const_euler, sp.Catalan: arb.const_catalan}
_ZERO = acb(0)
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


def needs_a_solver(expr: sp.Basic) -> bool:
    return isinstance(expr, Computed) and expr.needs_a_solver


def _is_tabled(expr: sp.Basic) -> bool:
    return type(expr).__name__ in FUNCTIONS and type(expr).__module__.startswith("sympy.functions")


class Balls(dict["Node", Number]):
    """The value of each node at one point, at the current `arb_precision`, worked out when it is first looked up.

    What cannot be enclosed is estimated to `digits`. With `second_opinion`, integrals go to the quadrature of
    `numeric.evaluation.digits` instead of the quick rule.
    """

    __slots__ = ("digits", "line", "point", "second_opinion")

    def __init__(self, point: Point, digits: int = 45, second_opinion: bool = False) -> None:
        self.point, self.digits, self.second_opinion = point, digits, second_opinion
        self.line: _Line | None = None

    def along(self, expr: sp.Expr, symbol: sp.Symbol) -> Callable[[Number], Number]:
        """`expr` as a function of one symbol. What does not depend on that is worked out once."""
        node, variable, line = node_of(expr), node_of(symbol), _Line(self, symbol.name, {})

        def at(value: Number) -> Number:
            inner = Balls({**self.point, symbol: value}, self.digits, self.second_opinion)
            inner.update(line.constants)
            inner.line, inner[variable] = line, value
            return inner[node]

        return at

    def value(self, expr: sp.Expr) -> Number:
        """Raises Undefined where there is no value, and Unresolved where it is out of reach."""
        return self[node_of(expr)]

    def extended(self, expr: sp.Expr) -> Number:
        """The value, where ±∞ is a float."""
        return extended(self, node_of(expr))

    def holds(self, condition: sp.Basic) -> bool:
        return bool(self[node_of(condition)])

    def __missing__(self, node: Node) -> Number:
        if (line := self.line) is None or line.name in node.names:
            found = self[node] = node.work(self)
        else:
            found = self[node] = line.constants[node] = line.outer[node]
        return found

    def limit(self, expr: sp.Limit) -> Number:
        body, x, target, side = expr.args
        is_periodic = not x.is_integer and any(node.has(x) for node in body.atoms(*PERIODIC))
        return estimates.limit(
            self.along(body, x), self.extended(target), str(side), self.digits, is_enclosed(body), is_periodic
        )

    def over(self, expr: sp.Expr) -> Number:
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
            return self.by_mpmath(expr)
        # The adaptive rule does not know limits, and would not end on a double integral.
        return self.by_mpmath(expr) if self.second_opinion and is_enclosed(body) else quick

    def solved(self, expr: Computed) -> Number:
        """For few digits, by the solver in float64, which takes milliseconds where that in Arb takes seconds."""
        if self.digits <= _FLOAT_DIGITS and not self.second_opinion:
            with suppress(WearoutError, OverflowError):
                value, error = expr.in_floats([np.array(float(rational(self.value(x)))) for x in expr.operands])
                if np.isfinite(value + error):
                    return widen(float(value), float(10 * error + abs(value) * _FLOAT_ERROR))
        return self.by_mpmath(expr)

    def by_mpmath(self, expr: sp.Expr) -> Number:
        fractions = {symbol: rational(self.value(symbol)) for symbol in unknowns(expr)}
        values = {symbol: sp.Rational(int(value.p), int(value.q)) for symbol, value in fractions.items()}
        try:
            found = evaluate(expr, values, self.digits + 2)
        except WearoutError:
            raise Unresolved from None
        if is_infinite(centre := to_ball(found)):
            raise Infinite(1 if found > 0 else -1)
        return widen(centre, centre / 10**self.digits)


@dataclass(slots=True)
class _Line:
    """What the points share that differ from `outer` in the symbol of this name alone."""

    outer: Balls
    name: str
    constants: dict[Node, Number]


Work = Callable[[Balls], Any]


@dataclass(eq=False, slots=True)
class Node:
    """An expression or a condition, looked at once: to ask SymPy what it is costs far more than its arithmetic."""

    work: Work
    names: frozenset[str]  # of its unknowns


@lru_cache(maxsize=50_000)
def node_of(expr: sp.Basic) -> Node:
    prepare = _condition if isinstance(expr, (*_LOGIC, sp.Rel)) else _atom if expr.is_Atom else _compound
    return Node(prepare(expr), frozenset(symbol.name for symbol in unknowns(expr)))


def _atom(expr: sp.Expr) -> Work:
    if expr.is_Rational:
        number = fmpq(expr.p, expr.q)
        return lambda _: number
    if isinstance(expr, Alias):
        meaning = node_of(expr.value)
        return lambda balls: balls[meaning]
    if expr in _CONSTANTS:
        return lambda _: acb(_CONSTANTS[expr]())

    def look_up(balls: Balls) -> Number:
        if (value := balls.point.get(expr)) is not None:
            return value
        if expr is sp.I:
            return acb(0, 1)
        if expr in (sp.oo, -sp.oo):
            raise Infinite(1 if expr is sp.oo else -1)
        raise Undefined if expr in (sp.nan, sp.zoo) else Unresolved

    return look_up


def _compound(expr: sp.Expr) -> Work:
    if expr.is_Add or expr.is_Mul:
        return _sum_or_product(expr)
    if expr.is_Pow:
        return _power(node_of(expr.base), expr.exp)
    if isinstance(expr, sp.Piecewise):
        return _cases([(node_of(value), node_of(condition)) for value, condition in expr.args])
    if isinstance(expr, sp.Tuple):
        return _call(lambda *row: row, *expr.args)
    if _is_tabled(expr):
        return _call(FUNCTIONS[type(expr).__name__], *expr.args)
    if isinstance(expr, sp.Limit):
        return _costly(Balls.limit, expr)
    if isinstance(expr, sp.Integral | sp.Sum | sp.Product) and len(expr.limits[-1]) == 3:
        return _costly(Balls.over, expr)
    return _costly(Balls.solved if needs_a_solver(expr) else Balls.by_mpmath, expr)


def _costly(method: Callable[[Balls, Any], Number], expr: sp.Expr) -> Work:
    """A search meets such a part again wherever it changes only other symbols: the mean, at every point."""
    symbols = tuple(unknowns(expr))

    def work(balls: Balls) -> Number:
        values = [balls.point.get(symbol) for symbol in symbols]
        if not all(isinstance(value, fmpq) for value in values):
            return method(balls, expr)
        places = tuple(zip(symbols, map(place_key, values), strict=True))
        found = _outcome(method, expr, places, balls.digits, balls.second_opinion, flint.ctx.prec)
        if isinstance(found, Exception):
            raise copy(found)
        return found

    return work


@remember(4096)
def _outcome(
    method: Callable[[Balls, Any], Number], expr: sp.Expr, places: Any, digits: int, second_opinion: bool, _bits: int
) -> Any:
    """The value, or the reason why there is none."""
    try:
        return method(Balls({symbol: fmpq(*pair) for symbol, pair in places}, digits, second_opinion), expr)
    except (Undefined, Unresolved) as failure:
        return copy(failure)  # which holds no frames


def extended(balls: Balls, node: Node) -> Number:
    try:
        return balls[node]
    except Infinite as infinite:
        return infinite.sign * math.inf


def _sum_or_product(expr: sp.Expr) -> Work:
    is_sum, (first, *others) = expr.is_Add, (nodes := [*map(node_of, expr.args)])
    number = fmpq(expr.args[0].p, expr.args[0].q) if expr.args[0].is_Rational else None

    def work(balls: Balls) -> Number:
        node = first
        try:
            total = balls[node] if number is None else number
            for node in others:
                total = total + balls[node] if is_sum else total * balls[node]
        except Infinite as infinite:
            place = nodes.index(node)
            before, after = ([extended(balls, each) for each in row] for row in (nodes[:place], nodes[place + 1 :]))
            raise _infinite([*before, infinite.sign * math.inf, *after], is_sum) from None
        # A factor with no finite ball may be the reciprocal of a zero, and 0/0 is no value.
        if not is_sum and type(total) is acb and total == _ZERO and all(acb(balls[n]).is_finite() for n in nodes):
            return fmpq(0)
        return total

    return work


def _power(base: Node, raised_to: sp.Expr) -> Work:
    exponent, small = node_of(raised_to), int(raised_to) if raised_to.is_Integer and abs(raised_to) <= 16 else None

    def work(balls: Balls) -> Number:
        try:
            below = balls[base]
        except Infinite as infinite:
            below = infinite.sign * math.inf
        if small and type(below) is not float:
            return small_power(below, small)
        try:
            above = balls[exponent]
        except Infinite:
            raise Unresolved from None
        if type(below) is not float:
            return power(below, above)
        if sign(above) < 0:
            return fmpq(0)
        raise Infinite(1) if below > 0 and sign(above) else Undefined

    return work


def _cases(rows: list[tuple[Node, Node]]) -> Work:
    def work(balls: Balls) -> Number:
        for value, condition in rows:
            if balls[condition]:
                return balls[value]
        raise NoValue("none of its cases applies")

    return work


def _call(function: Callable[..., Number], *arguments: sp.Expr) -> Work:
    nodes, is_lone = [*map(node_of, arguments)], len(arguments) == 1

    def work(balls: Balls) -> Number:
        try:
            values = [balls[nodes[0]]] if is_lone else [balls[node] for node in nodes]
        except Infinite:
            raise Unresolved from None
        return function(*values)

    return work


def _condition(condition: sp.Basic) -> Work:
    nodes = [*map(node_of, condition.args)]
    if isinstance(condition, sp.And | sp.Or):
        combine = all if isinstance(condition, sp.And) else any
        return lambda balls: combine(map(balls.__getitem__, nodes))
    if isinstance(condition, sp.Not):
        return lambda balls: not balls[nodes[0]]
    if isinstance(condition, sp.ITE):
        return lambda balls: balls[nodes[1 if balls[nodes[0]] else 2]]
    if not isinstance(condition, sp.Rel):
        return lambda _: bool(condition)
    signs = _SIGNS[condition.rel_op]

    def work(balls: Balls) -> bool:
        left, right = extended(balls, nodes[0]), extended(balls, nodes[1])
        if type(left) is float or type(right) is float:
            left, right = (side if type(side) is float else 0.0 for side in (left, right))
            return (left > right) - (left < right) in signs
        return sign(left - right) in signs

    return work


def find_cuts(balls: Balls, x: sp.Symbol, among: Iterable[Switch]) -> list[Any]:
    """The values of x, in rising order, at which a switch changes sign or, if it is a polynomial, vanishes."""
    found: list[Any] = []
    for switch in (switch for switch in among if x in unknowns(switch.expr)):
        with suppress(Undefined, Unresolved):
            if (polynomials := rational_coefficients(switch.expr, x)) is not None:
                found.extend(root for row in polynomials for root in polynomial_roots(map(balls.value, row)))
            elif switch.scanned and is_enclosed(switch.expr):
                found.extend(scan_roots(balls.along(switch.expr, x), switch.expr, x, switch.is_branch))
    return distinct_places(found)


def _infinite(parts: list[Number], is_sum: bool) -> Exception:
    if is_sum:
        signs = {1 if part > 0 else -1 for part in parts if isinstance(part, float)}
        return Infinite(signs.pop()) if len(signs) == 1 else Unresolved()
    product = math.prod((1 if part > 0 else -1) if isinstance(part, float) else sign(part) for part in parts)
    return Infinite(product) if product else Undefined()
