"""Ranges on x ≥ b that keep track of the power of x, so that x² − x and x/(1 + x) are not ∞ − ∞ and ∞/∞."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, reduce
from typing import Any, NamedTuple

import sympy as sp

from numeric.arithmetic.ball_functions import to_ball
from numeric.enclosure import intervals
from numeric.enclosure.intervals import INF, ONE, ZERO, Interval, add, meet, multiply, negate
from numeric.expressions.program import Constant, Program, compile_program
from numeric.expressions.registry import FUNCTIONS, Trait

_STEEPEST = 40
_NONE, _FAINT = Fraction(0), Fraction(1, 16)


@cache
def in_simpler_functions(name: str) -> Program | None:
    """The program of a function of one argument that is a formula in others, as cosh is in exp."""
    z, expanded = sp.Dummy(real=True), FUNCTIONS[name].expanded_as
    return compile_program(expanded(z), (z,)) if expanded else None


class Growth(NamedTuple):
    """A value that lies in `plain`, and also in x^power·`factor`."""

    plain: Interval
    power: Fraction
    factor: Interval
    exact: Fraction | None = None  # the value itself, if it is a fraction

    @classmethod
    def of(cls, plain: Interval) -> Growth:
        return cls(plain, _NONE, plain)


class TailArithmetic:
    """Runs a program with x ≥ `start` > 0. What it has no rule for, the `IntervalArithmetic` does on plain ranges."""

    def __init__(self, arithmetic: Any, start: float) -> None:
        self.arithmetic, self.span = arithmetic, Interval.between(start, INF)
        self.x = Growth(self.span, Fraction(1), ONE)

    def __getattr__(self, name: str) -> Any:
        def plainly(*operands: Any) -> Any:
            found = getattr(self.arithmetic, name)(*map(_plain, operands))
            return Growth.of(found) if isinstance(found, Interval) else found

        return plainly

    def number(self, value: Fraction) -> Growth:
        return Growth.of(self.arithmetic.number(value))._replace(exact=value)

    def constant(self, constant: Constant) -> Growth:
        return constant.run(self, ())

    def x_to(self, power: Fraction) -> Interval:
        found: Interval = self.arithmetic.pow(self.span, Interval.of(to_ball(power)))
        return found

    def _joined(self, plain: Interval, power: Fraction, factor: Interval) -> Growth:
        return (
            Growth(meet(plain, multiply(self.x_to(power), factor)), power, factor)
            if power
            else Growth.of(meet(plain, factor))
        )

    def add(self, *terms: Growth) -> Growth:
        power = max((term.power for term in terms if not term.plain.is_zero), default=_NONE)
        factor = reduce(add, (multiply(self.x_to(term.power - power), term.factor) for term in terms))
        exact = _exactly(operator.add, terms)
        return self._joined(reduce(add, (term.plain for term in terms)), power, factor)._replace(exact=exact)

    def beside(self, root: Growth, anchor: Growth, offset: Growth) -> Growth:
        return self.add(anchor, offset, Growth.of(negate(root.plain)))

    def mul(self, above: Sequence[Growth], below: Sequence[Growth]) -> Growth:
        plain = self.arithmetic.mul(*_plain([list(above), list(below)]))
        factors = [*(each.factor for each in above), *(intervals.invert(each.factor) for each in below)]
        power = sum((each.power for each in above), _NONE) - sum(each.power for each in below)
        top, bottom = (_exactly(operator.mul, side) if side else Fraction(1) for side in (above, below))
        exact = top / bottom if top is not None and bottom else None
        return self._joined(plain, power, reduce(multiply, factors))._replace(exact=exact)

    def pow(self, base: Growth, exponent: Growth) -> Growth:
        plain = self.arithmetic.pow(base.plain, exponent.plain)
        if not (base.power and exponent.exact is not None and base.factor.sign == 1):
            return Growth.of(plain)
        return self._joined(plain, base.power * exponent.exact, self.arithmetic.pow(base.factor, exponent.plain))

    def exp(self, value: Growth) -> Growth:
        """exp(−k·xᵖ)·x^q falls from where k·p·xᵖ = q on, so its value at the start bounds it."""
        plain = intervals.exp(value.plain)
        if not (value.power > 0 and value.factor.sign):
            return Growth.of(plain)
        direction, start = value.factor.sign, Interval(self.span.low, self.span.low)
        least = multiply(intervals.size(value.factor), self.x_to(value.power)).low
        steepness = min(intervals.down(least * to_ball(value.power)), _STEEPEST)
        power = direction * Fraction(max(math.ceil(float(steepness)) - 1, 0))
        edge = Interval(least, least) if direction > 0 else negate(Interval(least, least))
        edge = multiply(intervals.exp(edge), intervals.whole_power(start, -int(power)))
        return Growth(plain, power, Interval(edge.low, INF) if direction > 0 else Interval(ZERO.low, edge.high, True))

    def log(self, value: Growth) -> Growth:
        """log(xᵖ·c) = p·log x + log c, and log x ≤ x^ε/(e·ε)."""
        plain = self.arithmetic.log(value.plain)
        if not (value.power > 0 and self.span.low >= 1 and value.factor.is_bounded and value.factor.low > 0):
            return Growth.of(plain)
        most = Interval.of(to_ball(value.power / _FAINT / 2))
        rest = multiply(intervals.log(value.factor), self.x_to(-_FAINT))
        return Growth(plain, _FAINT, add(Interval(ZERO.low, most.high), rest))

    def log1p(self, value: Growth) -> Growth:
        return (
            self.log(self.add(Growth.of(ONE), value))
            if value.power > 0
            else Growth.of(self.arithmetic.log1p(value.plain))
        )

    def call(self, name: str, *arguments: Growth) -> Growth:
        plain = self.arithmetic.call(name, *_plain(list(arguments)))
        if name in FUNCTIONS and len(arguments) == 1 and FUNCTIONS[name].has(Trait.GROWS):
            if formula := in_simpler_functions(name):
                found = formula(self, arguments)
                return found._replace(plain=meet(found.plain, plain))
        return Growth.of(plain)

    def cases(self, arguments: Sequence[Growth], branches: Sequence[tuple[Program, Program]]) -> Growth:
        for condition, value in branches:
            if (truth := condition(self, arguments)) is True or (truth is not False and not truth.may_fail):
                return value(self, arguments)
            if truth is not False and truth.may_hold:
                break
        return Growth.of(self.arithmetic.cases(_plain(arguments), branches))

    def optional(self, arguments: Sequence[Growth], program: Program) -> Growth:
        return Growth.of(self.arithmetic.optional(_plain(arguments), program))


def _exactly(operation: Any, operands: Sequence[Growth]) -> Fraction | None:
    values = [each.exact for each in operands]
    return None if None in values else reduce(operation, values)


def _plain(operand: Any) -> Any:
    if isinstance(operand, list):
        return [_plain(each) for each in operand]
    return operand.plain if isinstance(operand, Growth) else operand
