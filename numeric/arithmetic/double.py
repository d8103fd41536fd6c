"""Arithmetic in float64 that keeps a running bound on its own error.

While nothing cancels or underflows, the bound is one relative figure for a whole array and costs almost nothing.
Otherwise it is an array. Overflow and division by zero give NaN, so an infinity is always a true one.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from numeric.arithmetic.constants import fold_constant
from numeric.arithmetic.elementwise import ElementwiseArithmetic, Scaled
from numeric.expressions.functions.pairs import ROUNDING, times_power_of_two
from numeric.expressions.program import Constant, Program
from numeric.expressions.registry import FUNCTIONS

SMALLEST, SMALLEST_NORMAL = 5e-324, 2.2250738585072014e-308

_DIVIDE, _OVERFLOW, _UNDERFLOW = 1, 2, 4
_LIBRARY = 2 * ROUNDING  # exp, log and pow are right to a unit in the last place
_TIE = 64 * ROUNDING
_LOOSEST_AT_NODES = 1e-14


class Double:
    """`value`, wrong by at most relative·|value| + absolute. `sign` is ±1 if no element has the other sign, else 0."""

    __slots__ = ("_span", "absolute", "relative", "sign", "value")

    def __init__(self, value: Any, relative: float = 0.0, absolute: Any = None, sign: int = 0) -> None:
        self.value, self.relative, self.absolute, self.sign = value, relative, absolute, sign
        self._span: tuple[float, float] | None = None

    def __getitem__(self, index: Any) -> Double:
        if not self.value.ndim:
            return self
        absolute = self.absolute[index] if isinstance(self.absolute, np.ndarray) else self.absolute
        return Double(self.value[index], self.relative, absolute, self.sign)

    @property
    def span(self) -> tuple[float, float]:
        if self._span is None:
            self._span = _span(self.value)
        return self._span

    @property
    def error(self) -> Any:
        if not self.relative:
            return 0.0 if self.absolute is None else self.absolute
        error = abs(self.value) * self.relative
        return error if self.absolute is None else error + self.absolute

    @property
    def share(self) -> Any:
        """The relative error of each element; infinite once it is too large for first-order bounds to hold."""
        if self.absolute is None:
            return self.relative
        share = self.absolute / np.maximum(abs(self.value), SMALLEST) + self.relative
        return np.where(share < 0.01, share * 1.02, np.inf)[()]


class Largest:
    """Measures a whole array by its worst element, so that a bound written for elements gives one figure."""

    @staticmethod
    def size(x: Double) -> float:
        low, high = x.span
        return max(-low, high)

    @staticmethod
    def log_size(x: Double) -> float:
        low, high = x.span
        return max(-math.log(low), math.log(high)) if low > 0 else 745.0

    least = staticmethod(min)


class Each:
    @staticmethod
    def size(x: Double) -> Any:
        return np.fmin(abs(x.value), 1e300)

    @staticmethod
    def log_size(x: Double) -> Any:
        return np.fmin(abs(np.log(abs(x.value))), 745.0)

    least = staticmethod(np.minimum)


class DoubleArithmetic(ElementwiseArithmetic):
    """Run it within `watching()`. A bound for a whole array is kept as long as it is below `loosest`."""

    resolution = ROUNDING / 4

    def __init__(self, loosest: float, rescue: Callable[[Program, list[Double]], Scaled] | None = None) -> None:
        super().__init__()
        self.loosest, self.rescue = loosest, rescue
        self.flags = 0

    def watching(self) -> np.errstate:
        return np.errstate(divide="call", over="call", under="call", invalid="ignore", call=self._flagged)

    def _flagged(self, _: str, flags: int) -> None:
        self.flags |= flags

    def given(self, values: Any) -> Double:
        """Floats that stand for the decimals that they print as."""
        x = Double(values, ROUNDING)
        low, high = x.span
        x.sign = 1 if low >= 0 else -1 if high <= 0 else 0
        if low == high and ((abs(low) < 1e15 and low.is_integer()) or (abs(low) < 1e7 and (256 * low).is_integer())):
            x.relative = 0.0
        return x

    def unscaled(self, mantissa: Any, error: Any = 0.0, exponent: Any = 0) -> Double:
        if type(exponent) is int:
            return Double(mantissa, 0.0, None if type(error) is float and not error else error)
        value = times_power_of_two(mantissa, exponent)
        error = times_power_of_two(error, exponent) + SMALLEST * (
            (mantissa != 0) & (abs(value) < SMALLEST_NORMAL) | (error != 0)
        )
        return Double(np.where(np.isinf(value) & np.isfinite(mantissa), np.nan, value)[()], 0.0, error)

    def scaled(self, x: Double) -> Scaled:
        return x.value, x.error, 0

    def merged(self, size: int, pieces: Sequence[tuple[Any, Double]]) -> Double:
        value = np.full(size, np.nan)
        for index, x in pieces:
            value[index] = x.value
        if all(x.absolute is None for _, x in pieces):
            signs = {x.sign for _, x in pieces}
            relative = max((x.relative for _, x in pieces), default=0.0)
            return Double(value, relative, None, signs.pop() if len(signs) == 1 else 0)
        absolute = np.zeros(size)
        for index, x in pieces:
            absolute[index] = x.error if x.absolute is not None else np.where(np.isinf(x.value), 0, x.error)
        return Double(value, 0.0, absolute)

    def sampled(self, program: Program, arguments: list[Double]) -> Scaled:
        outer, self.loosest = self.loosest, min(self.loosest, _LOOSEST_AT_NODES)
        result = program(self, arguments)
        self.loosest = outer
        value, error = result.value, result.error
        if self.rescue and np.ndim(value) and not math.isfinite(np.sum(error) + value.sum()):
            failed = np.flatnonzero(~np.isfinite(value + error))
            if failed.size:
                mended = self.unscaled(*self.rescue(program, [argument[failed] for argument in arguments]))
                value, error = value.copy(), error + np.zeros(value.size)
                value[failed], error[failed] = mended.value, mended.error
        return value, error, 0

    def number(self, value: Fraction) -> Double:
        return self._constant((value.numerator, value.denominator))

    def constant(self, constant: Constant) -> Double:
        if self._constant(constant) is None:
            # Roots and integrals are found in float64, once.
            arithmetic = DoubleArithmetic(0.0, self.rescue)
            with arithmetic.watching():
                _constants[constant] = constant.run(arithmetic, ())
        return self._constant(constant)

    def _constant(self, key: Any) -> Double:
        if key not in _constants:
            if len(_constants) > 10_000:
                _constants.clear()
            _constants[key] = self._rounded(fold_constant(key))
        return _constants[key]

    def _rounded(self, parts: tuple[float, float, float] | None) -> Any:
        if parts is None:
            return None
        high, low, exponent = parts
        if abs(exponent) > 1000:
            return self.unscaled(np.float64(high), np.float64(ROUNDING), np.float64(exponent))
        return Double(
            np.float64(math.ldexp(high, int(exponent))), ROUNDING if low else 0.0, None, -1 if high < 0 else 1
        )

    def named(self, name: str) -> Double:
        return self._constant(name)

    def negated(self, x: Double) -> Double:
        result = Double(-x.value, x.relative, x.absolute, -x.sign)
        result._span = x._span and (-x._span[1], -x._span[0])
        return result

    def _plus(self, x: Double, y: Double) -> Double:
        self.flags = 0
        value = x.value + y.value
        if self.flags:
            value = _finite(value)
        sign = x.sign if x.sign == y.sign else 0
        if sign:
            absolute = (
                x.absolute if y.absolute is None else y.absolute if x.absolute is None else x.absolute + y.absolute
            )
            return Double(value, max(x.relative, y.relative) + ROUNDING, absolute, sign)
        if x.absolute is None and y.absolute is None:
            if not (x.relative or y.relative):
                return Double(value, ROUNDING)
            low, high = _span(y.value / value)
            relative = max(1 - low, high - 1) * x.relative + max(-low, high) * y.relative + ROUNDING
            if relative <= self.loosest:
                return Double(value, relative)
        return Double(value, ROUNDING, _unless_infinite(value, x.error + y.error))

    def beside(self, root: Double, anchor: Double, offset: Double) -> Double:
        gap, error = anchor.value - root.value, anchor.error + root.error
        apart = ~(abs(gap) <= error)
        return self._plus(Double(gap * apart, ROUNDING, error * apart), offset)

    def mul(self, above: Sequence[Double], below: Sequence[Double]) -> Double:
        return reduce(self._over, below, reduce(self._times, above) if above else _ONE)

    def _times(self, x: Double, y: Double) -> Double:
        if not (x.value.ndim or x.relative) and x.absolute is None and abs(x.value) == 1:
            return y if x.value > 0 else self.negated(y)
        self.flags = 0
        value, absolute = x.value * y.value, None
        if x.absolute is not None:
            absolute = x.absolute * (abs(y.value) if y.absolute is None else abs(y.value) + y.absolute)
        if y.absolute is not None:
            absolute = y.absolute * abs(x.value) if absolute is None else absolute + y.absolute * abs(x.value)
        return self._checked(value, x.relative + y.relative + ROUNDING, absolute, x.sign * y.sign)

    def _over(self, x: Double, y: Double) -> Double:
        self.flags = 0
        value = x.value / y.value
        absolute = None if x.absolute is None else x.absolute / abs(y.value)
        if y.absolute is None:
            return self._checked(value, x.relative + y.relative + ROUNDING, absolute, x.sign * y.sign)
        absolute = abs(value) * y.share if absolute is None else absolute + (abs(value) + absolute) * y.share
        return self._checked(value, x.relative + ROUNDING, absolute, x.sign * y.sign)

    def _checked(self, value: Any, relative: float, absolute: Any, sign: int) -> Double:
        """The result of an operation, given the floating-point flags that it raised."""
        if self.flags & (_DIVIDE | _OVERFLOW):
            value = _finite(value)
        if self.flags & _UNDERFLOW:
            absolute = SMALLEST if absolute is None else absolute + SMALLEST
        return Double(value, relative, absolute, sign)

    def bounded(self, value: Any, bound: Callable[[Any], Any], operands: Sequence[Double], sign: int = 0) -> Double:
        """`value`, with the relative error `bound(measure)`, measured by `Largest` if that will do, else `Each`."""
        flags = self.flags
        if all(x.absolute is None for x in operands) and (relative := bound(Largest)) <= self.loosest:
            self.flags = flags
            return self._checked(value, relative, None, sign)
        share = bound(Each)
        absolute = _unless_infinite(value, abs(value) * np.where(share < 0.01, share * 1.01, np.inf)[()])
        self.flags = flags
        return self._checked(value, 0.0, absolute, sign)

    def pow(self, base: Double, exponent: Double) -> Double:
        power, self.flags = exponent.value, 0
        if base.absolute is not None and exponent.span == (2, 2) and not (power.ndim or exponent.error):
            absolute = base.absolute * (2 * abs(base.value) + base.absolute)
            return self._checked(np.square(base.value), 2 * base.relative + ROUNDING, absolute, 1)
        value = base.value**power
        flags, own, others = self.flags, base.share, exponent.share
        self.flags = flags
        if base.absolute is None and exponent.absolute is None and not others:
            return self.bounded(value, lambda m: m.size(exponent) * own + _LIBRARY, (), int(base.sign > 0))
        result = self.bounded(
            value,
            lambda m: m.size(exponent) * (own + others * m.log_size(base)) + _LIBRARY,
            (base, exponent),
            int(base.sign > 0),
        )
        if base.absolute is not None and np.any(lost := np.isinf(own) & (power > 0) & (others < 1e-9)):
            # A positive power of what may be zero is still small.
            reach = 2 * (abs(base.value) + base.error) ** power + SMALLEST
            result.absolute = np.where(lost, reach, result.absolute)[()]
        return result

    def exp(self, x: Double) -> Double:
        self.flags = 0
        value = np.exp(x.value)
        if x.absolute is None:
            # Past the point of underflow the floor covers all. An exponential is mostly a last step, so it has leeway.
            relative = x.relative * min(Largest.size(x), 750) + _LIBRARY
            if relative <= 3 * self.loosest:
                return self._checked(value, relative, None, 1)
        flags = self.flags
        absolute = self._growth(x, value)
        self.flags |= flags
        return self._checked(value, _LIBRARY, absolute, 1)

    def _growth(self, x: Double, exponential: Any) -> Any:
        """How far the error of x can move exp(x)."""
        error = x.error
        if _span(np.asarray(error))[1] < 1e-3:
            return exponential * error
        reach = x.value * (1 + np.sign(x.value) * x.relative) + (0 if x.absolute is None else x.absolute)
        flags, far = self.flags, np.exp(reach)
        self.flags = flags
        return _unless_infinite(x.value, np.where(error < 1e-3, exponential * error, far + SMALLEST)[()])

    def expm1(self, x: Double) -> Double:
        self.flags = 0
        value = np.expm1(x.value)
        if x.absolute is None:
            relative = x.relative * (1 if x.sign < 0 else 1 + max(x.span[1], 0)) + _LIBRARY
            if relative <= self.loosest:
                return self._checked(value, relative, None, x.sign)
        return self._checked(value, _LIBRARY, self._growth(x, value + 1), x.sign)

    def log(self, x: Double) -> Double:
        value, share = np.log(x.value), x.share
        if x.absolute is None:
            if not share:
                return Double(value, _LIBRARY)
            low, high = x.span
            nearest = math.log(low) if low > 1 else -math.log(high) if 0 < high < 1 else 0
            if share < nearest * min(self.loosest, 16 * ROUNDING + 2 * share):
                return Double(value, share / nearest + _LIBRARY, None, 1 if low > 1 else -1)
        return Double(value if x.absolute is None else _unless_doubtful(value, x.absolute), _LIBRARY, share)

    def log1p(self, x: Double) -> Double:
        value = np.log1p(x.value)
        if x.absolute is None and (x.sign > 0 or x.span[0] > -0.75):
            return Double(value, x.relative * (1 if x.sign > 0 else 2.2) + _LIBRARY, None, x.sign)
        share = _unless_infinite(x.value, Double(1 + x.value, 0.0, x.error).share)
        return Double(_unless_doubtful(value, share), _LIBRARY, share, x.sign)

    def log_of_either(self, x: Double, less_one: Double) -> Double | None:
        """log x, from whichever of x and x − 1 keeps its digits. None unless both have a bound for the whole array."""
        if x.absolute is not None or less_one.absolute is not None:
            return None
        # One logarithm serves both: near 1 it is put right by what rounding took. That is NaN only at 0 and ∞.
        whole = np.where(is_near := x.value >= 0.5, 1 + less_one.value, x.value)
        value = np.log(whole) + np.fmax((less_one.value - (whole - 1)) * is_near / whole, -1)
        return Double(value, 1.5 * max(x.relative, less_one.relative) + 3 * _LIBRARY, None, less_one.sign)

    def call(self, name: str, *arguments: Double) -> Double:
        if name == "Abs":
            x = arguments[0]
            return Double(abs(x.value), x.relative, x.absolute, 1)
        if name in ("sign", "floor", "ceiling"):
            return self.stepped(name, arguments)
        routine: Any = FUNCTIONS[name].float64 or FUNCTIONS[name].arrays
        return self.recall(routine, *arguments)

    def compare(self, left: Double, right: Double) -> Any:
        """A number with the sign of left − right. Values that differ only by rounding are equal."""
        gap = left.value - right.value
        clean = left.absolute is None and right.absolute is None
        if clean:
            low, high = (gap.min(initial=np.inf), gap.max(initial=-np.inf)) if gap.ndim else (gap, gap)
            margin = 2 * (left.relative + right.relative) * Largest.size(right)
            if low > margin or high < -margin:
                return np.float64(1 if low > 0 else -1)
        # Rounding keeps order, so two numbers that were rounded only once differ exactly if their floats do.
        error = 0.0 if clean and max(left.relative, right.relative) <= ROUNDING else left.error + right.error
        apart = (abs(gap) > error) | (np.isinf(gap) & (clean or np.isfinite(_absolute(left) + _absolute(right))))
        tied = ~apart & (error <= _TIE * abs(left.value)) & ((abs(gap) <= error) | (left.value == right.value))
        if not (apart | tied).all():
            self.doubt = self.doubt | ~(apart | tied)
        return np.where(apart, np.sign(gap), 0.0)[()]


_ONE = Double(np.float64(1), sign=1)
_constants: dict[Any, Any] = {}


def _span(values: Any) -> tuple[float, float]:
    """The least and the greatest value, NaN aside."""
    if not values.ndim:
        return float(values), float(values)
    if not values.size:
        return 1.0, 1.0
    return float(np.fmin.reduce(values)), float(np.fmax.reduce(values))


def _absolute(x: Double) -> Any:
    return 0.0 if x.absolute is None else x.absolute


def _finite(values: Any) -> Any:
    return np.where(np.isinf(values), np.nan, values)[()]


def _unless_doubtful(values: Any, error: Any) -> Any:
    """NaN for the infinities that come from an argument with an error."""
    infinite = np.isinf(values)
    return np.where(infinite & (error != 0), np.nan, values)[()] if infinite.any() else values


def _unless_infinite(values: Any, error: Any) -> Any:
    infinite = np.isinf(values)
    return np.where(infinite, 0.0, error)[()] if infinite.any() else error
