"""The arithmetic that runs a program on intervals: the result holds every value that the formula takes on them."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import arb

from numeric.arithmetic.ball_functions import LARGEST_ORDER, to_ball
from numeric.enclosure import intervals
from numeric.enclosure.integrals import Antiderivative
from numeric.enclosure.intervals import INF, ONE, POSITIVE, WHOLE, ZERO, Interval, down, hull, meet, negate, up
from numeric.enclosure.tails import in_simpler_functions
from numeric.errors import PrecisionError
from numeric.expressions.program import Constant, Integrand, Program
from numeric.expressions.registry import BY_CLASS, FUNCTIONS, Special, Trait

_MOST_TERMS = 1000
_HUGE = arb((1, 2**40))


class NoEnclosure(PrecisionError):
    """The formula holds something that is only estimated, or its enclosure would take too much work."""


class Truth:
    """Whether a condition may hold, and whether it may fail, somewhere on the intervals."""

    def __init__(self, may_hold: bool, may_fail: bool) -> None:
        self.may_hold, self.may_fail = may_hold, may_fail

    @classmethod
    def of(cls, value: Any) -> Truth:
        return value if isinstance(value, Truth) else cls(value, not value)

    def __and__(self, other: Truth) -> Truth:
        return Truth(self.may_hold and other.may_hold, self.may_fail or other.may_fail)

    def __or__(self, other: Truth) -> Truth:
        return Truth(self.may_hold or other.may_hold, self.may_fail and other.may_fail)

    def __xor__(self, _: bool) -> Truth:
        return Truth(self.may_fail, self.may_hold)


class _Signs:
    """The signs that a difference may have. A program compares this with 0."""

    def __init__(self, gap: Interval) -> None:
        self.signs = {sign for sign, may in ((-1, gap.low < 0), (0, not gap.sign), (1, gap.high > 0)) if may}

    def _among(self, *signs: int) -> Truth:
        return Truth(not self.signs.isdisjoint(signs), not self.signs.issubset(signs))

    def __lt__(self, _: int) -> Truth:
        return self._among(-1)

    def __le__(self, _: int) -> Truth:
        return self._among(-1, 0)

    def __gt__(self, _: int) -> Truth:
        return self._among(1)

    def __ge__(self, _: int) -> Truth:
        return self._among(0, 1)

    def __eq__(self, _: object) -> Any:
        return self._among(0)

    def __ne__(self, _: object) -> Any:
        return self._among(-1, 1)


class IntervalArithmetic:
    """Runs within `arb_precision`. `may_break` is set wherever a jump, a pole or a gap is not ruled out."""

    def __init__(self) -> None:
        self.may_break = False
        self._constants: dict[int, tuple[Interval, Any]] = {}
        self._antiderivatives: dict[Any, Antiderivative] = {}
        self._is_integrating = False

    def number(self, value: Fraction) -> Interval:
        if id(value) not in self._constants:
            self._constants[id(value)] = Interval.of(to_ball(value)), value
        return self._constants[id(value)][0]

    def constant(self, constant: Constant) -> Interval:
        if id(constant) not in self._constants:
            self._constants[id(constant)] = constant.run(self, ()), constant
        return self._constants[id(constant)][0]

    def named(self, name: str) -> Interval:
        return Interval.of(getattr(arb, name if name == "pi" else f"const_{name}")())

    def limitless(self, name: str) -> Interval:
        self.may_break |= name == "nan"
        return {"inf": Interval(_HUGE, INF), "-inf": Interval(-INF, -_HUGE)}.get(name, WHOLE)

    def optional(self, arguments: Sequence[Interval], program: Program) -> Interval:
        before, value = self.may_break, program(self, arguments)
        self.may_break = before
        return value

    def add(self, *terms: Interval) -> Interval:
        return reduce(intervals.add, terms)

    def beside(self, root: Interval, anchor: Interval, offset: Interval) -> Interval:
        return self.add(anchor, offset, negate(root))

    def mul(self, above: Sequence[Interval], below: Sequence[Interval]) -> Interval:
        self.may_break |= not all(x.sign for x in below)
        return reduce(intervals.multiply, [*above, *map(intervals.invert, below)] or [ONE])

    def pow(self, base: Interval, exponent: Interval) -> Interval:
        if exponent.is_bounded and exponent.low == exponent.high and exponent.low.is_integer():
            self.may_break |= exponent.low < 0 and not base.sign
            return intervals.whole_power(base, int(exponent.low.unique_fmpz()))
        self.may_break |= base.sign != 1 and not (base.low >= 0 and exponent.sign == 1)
        if base.low < 0 and (base.high <= 0 or not exponent.is_bounded or exponent.ball.contains_integer()):
            return WHOLE
        if base.is_zero:
            return ZERO if exponent.sign == 1 else WHOLE
        power = intervals.exp(intervals.multiply(exponent, intervals.log(meet(base, POSITIVE))))
        return power._replace(nonzero=base.sign == 1)

    def exp(self, x: Interval) -> Interval:
        return intervals.exp(x)

    def expm1(self, x: Interval) -> Interval:
        return intervals.exp(x, less_one=True)

    def log(self, x: Interval) -> Interval:
        self.may_break |= x.sign != 1
        return intervals.log(x)

    def log1p(self, x: Interval) -> Interval:
        self.may_break |= not x.low > -1
        return intervals.log(x, plus_one=True)

    def log_of_either(self, x: Interval, less_one: Interval) -> Interval:
        return meet(self.log(x), intervals.log(less_one, plus_one=True))

    def call(self, name: str, *arguments: Interval) -> Interval:
        *orders, z = arguments
        if name == "Abs":
            return intervals.size(z)
        if name in ("sign", "floor", "ceiling"):
            step = _stepped(name, z)
            self.may_break |= step.low != step.high
            return step
        entry, balls = FUNCTIONS[name], [order.ball for order in orders]
        if entry.has(Trait.NOT_IN_ARB):
            raise NoEnclosure(f"Arb has no {name}")
        if not all(abs(order) < LARGEST_ORDER for order in balls):
            self.may_break = True
            return WHOLE
        is_odd = entry.has(Trait.ODD_AND_RISING)
        if direction := is_odd or (entry.direction and entry.direction(*balls, z.low)):
            ends = [entry.in_arb(*balls, end) if type(end) is arb else arb.nan() for end in z[:2]]
            least, most = ends[::direction]
            value = meet(Interval(down(least), up(most), is_odd and z.nonzero), _known_range(entry, balls, z, True))
            # A function with an order is continuous for all z > 0, if it keeps its direction there.
            is_defined = all(end.is_finite() for end in ends) or (len(orders) == 1 and z.sign == 1)
            self.may_break |= not (entry.has(Trait.CONTINUOUS) or is_defined)
            return value
        if not orders and (formula := in_simpler_functions(name)):
            return formula(self, [z])
        value = Interval.of(entry.in_arb(*balls, z.ball)) if z.is_bounded else WHOLE
        self.may_break |= not (value.is_bounded or entry.has(Trait.CONTINUOUS))
        return meet(value, _known_range(entry, balls, z, False))

    def compare(self, left: Interval, right: Interval) -> _Signs:
        return _Signs(self.add(left, negate(right)))

    def cases(self, arguments: Sequence[Interval], branches: Sequence[tuple[Program, Program]]) -> Interval:
        values = []
        for condition, value in branches:
            truth = Truth.of(condition(self, arguments))
            if truth.may_hold:
                values.append(value(self, arguments))
            if not truth.may_fail:
                self.may_break |= len(values) > 1
                return reduce(hull, values)
        self.may_break = True
        return WHOLE

    def integral(self, integrand: Integrand, lower: Interval, upper: Interval, arguments: list[Interval]) -> Interval:
        if self._is_integrating:
            raise NoEnclosure("an integral within an integral")
        key = id(integrand), *(end if type(end) is float else end.man_exp() for x in arguments for end in x[:2])
        if key not in self._antiderivatives:
            self._antiderivatives[key] = Antiderivative(integrand, arguments, self)
        antiderivative, before = self._antiderivatives[key], self.may_break
        self.may_break, self._is_integrating = False, True
        try:
            value = antiderivative.between(lower, upper)
        finally:
            self._is_integrating = False
        # A step leaves the integral smooth enough, unless it moves with an argument. A pole does not.
        antiderivative.moves_a_step |= self.may_break and not antiderivative.is_sharp
        self.may_break = before or antiderivative.moves_a_step or antiderivative.has_a_pole
        return value

    def sum(self, term: Program, lower: Interval, upper: Interval, arguments: list[Interval]) -> Interval:
        last = _stepped("floor", self.add(upper, negate(lower)))
        if not (last.low == last.high and last.high < _MOST_TERMS):
            raise NoEnclosure("a series")
        indices = (self.add(lower, Interval.of(arb(k))) for k in range(int(float(last.high)) + 1))
        return self.add(ZERO, *(term(self, [k, *arguments]) for k in indices))

    def solve(self, *_: Any) -> Interval:
        raise NoEnclosure("a function that is solved for numerically")

    computed = solve


def _stepped(name: str, z: Interval) -> Interval:
    if name == "sign":
        return Interval.between(min(signs := _Signs(z).signs), max(signs))
    step = arb.floor if name == "floor" else arb.ceil
    low, high = (end if type(end) is float else step(end) for end in z[:2])
    return Interval(low, high)


def _known_range(entry: Special, orders: list[Any], z: Interval, is_monotone: bool) -> Interval:
    """What the entry says of all values. With an order, it says so only where the function keeps its direction."""
    if orders and not is_monotone:
        return WHOLE
    known = Interval.between(-(bound := entry.bound(lambda _: None, None)), bound) if entry.bound else WHOLE
    if entry.complete and orders[0] > 0:
        known = Interval(ZERO.low, up(BY_CLASS[entry.complete].in_arb(orders[0])))
    return meet(known, POSITIVE) if entry.has(Trait.POSITIVE) or entry.has(Trait.TAIL) else known
