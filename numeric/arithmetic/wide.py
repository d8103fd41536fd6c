"""Arithmetic in wide numbers: some 30 digits and an exponent of their own, so nothing overflows or underflows.

It takes the elements that float64 fails. Run it with NumPy's floating-point errors ignored.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from numeric.arithmetic.constants import fold_constant
from numeric.arithmetic.double import DoubleArithmetic
from numeric.arithmetic.elementwise import ElementwiseArithmetic, Scaled
from numeric.expressions.functions import pairs
from numeric.expressions.functions.pairs import PAIR_ROUNDING, ROUNDING, Pair, times_power_of_two
from numeric.expressions.program import Constant, Integrand, Program
from numeric.expressions.registry import FUNCTIONS

# Exponents are floats, which must stay whole. Zero has one below all others.
_MAX_LOGARITHM, _BEYOND = 1e15, 1e18
_MAX_UNROLLED_POWER = 16
_TIE = 1e-13
_MOST_SHARPENED = 1000


class Wide:
    """(value + low ± error) · 2^exponent. A `monomial` is a product of powers of the decimals that were given."""

    __slots__ = ("error", "exponent", "low", "monomial", "value")

    def __init__(self, value: Any, low: Any, error: Any, exponent: Any, monomial: bool = False) -> None:
        self.value, self.low, self.error, self.exponent, self.monomial = value, low, error, exponent, monomial

    def __getitem__(self, index: Any) -> Wide:
        if not self.value.ndim:
            return self
        return Wide(self.value[index], self.low[index], self.error[index], self.exponent[index], self.monomial)

    @property
    def fields(self) -> tuple[Any, Any, Any, Any]:
        return self.value, self.low, self.error, self.exponent

    @property
    def mantissa(self) -> Pair:
        return self.value, self.low

    @property
    def pair(self) -> Pair:
        return times_power_of_two(self.value, self.exponent), times_power_of_two(self.low, self.exponent)

    @property
    def share(self) -> Any:
        """The relative error; infinite once it is too large for first-order bounds to hold."""
        share = self.error / np.maximum(abs(self.value), 1e-300)
        return _where(share < 0.01, share * 1.02, np.inf)


class WideArithmetic(ElementwiseArithmetic):
    """If it `sharpens`, it tries for more digits of an integral than float64 has."""

    resolution = 1e-26

    def __init__(self, sharpens: bool = False) -> None:
        super().__init__()
        self.sharpens = sharpens

    def normal(self, mantissa: Pair, error: Any, exponent: Any = 0.0, monomial: bool = False) -> Wide:
        """The number, scaled so that the larger of its mantissa and its error is near 1."""
        high, low = mantissa
        size = np.maximum(abs(high), error)
        shift = -np.frexp(size)[1]
        exponent = _where(size == 0, -_BEYOND, exponent - shift)
        return Wide(np.ldexp(high, shift), np.ldexp(low, shift), np.ldexp(error, shift), exponent, monomial)

    def _are_same(self, x: Wide, y: Wide) -> bool:
        return x is y or all(map(np.array_equal, x.fields, y.fields))

    def _with_infinities(self, result: Wide, plain: Callable[[], Any], *operands: Wide) -> Wide:
        """`result`, but `plain` where an operand is infinite, which double-double formulas turn into NaN."""
        endless = np.isinf(operands[0].value) | np.isinf(operands[-1].value)
        if not _any(endless):
            return result
        sure = np.isfinite(operands[0].error + operands[-1].error)
        return self.chosen(endless, self.unscaled(plain(), _where(sure, 0.0, np.inf)), result)

    def chosen(self, condition: Any, x: Wide, y: Wide) -> Wide:
        return Wide(*(_where(condition, a, b) for a, b in zip(x.fields, y.fields, strict=True)))

    def given(self, values: Any) -> Wide:
        mantissa, exponent = np.frexp(values)
        low = _where(np.isfinite(values), mantissa * pairs.decimal_excess(values), 0.0)
        return self.normal((mantissa, low), (low != 0) * PAIR_ROUNDING, exponent + 0.0, monomial=True)

    def unscaled(self, mantissa: Any, error: Any = 0.0, exponent: Any = 0) -> Wide:
        return self.normal((mantissa, 0.0), error, exponent + 0.0)

    def scaled(self, x: Wide) -> Scaled:
        return x.value, x.error + np.minimum(abs(x.low), ROUNDING), x.exponent

    def merged(self, size: int, pieces: Sequence[tuple[Any, Wide]]) -> Wide:
        fields = np.full(size, np.nan), np.zeros(size), np.zeros(size), np.zeros(size)
        for index, x in pieces:
            for whole, part in zip(fields, x.fields, strict=True):
                whole[index] = part
        return Wide(*fields)

    def sampled(self, program: Program, arguments: list[Wide]) -> Scaled:
        return self.scaled(program(self, arguments))

    def number(self, value: Fraction) -> Wide:
        return self._constant((value.numerator, value.denominator)) or self.limitless("nan")

    def named(self, name: str) -> Wide:
        return self._constant(name) or self.limitless("nan")

    def constant(self, constant: Constant) -> Wide:
        return self._constant(constant) or self._constant(constant, patiently=True) or constant.run(self, ())

    def _constant(self, key: Any, patiently: bool = False) -> Wide | None:
        if (parts := fold_constant(key, patiently)) is None:
            return None
        high, low, exponent = parts
        fields = np.array([high, low, PAIR_ROUNDING if low else 0.0, exponent if high else -_BEYOND])
        return Wide(fields[0], fields[1], fields[2], fields[3], monomial=type(key) is tuple)

    def negated(self, x: Wide) -> Wide:
        return Wide(-x.value, -x.low, x.error, x.exponent, x.monomial)

    def _plus(self, x: Wide, y: Wide) -> Wide:
        top = np.maximum(x.exponent, y.exponent)
        # Terms far below the rounding error are shifted no further, which keeps subnormal numbers out.
        a, b = (np.exp2(np.maximum(z.exponent - top, -400)) for z in (x, y))
        left, right = (x.value * a, x.low * a), (y.value * b, y.low * b)
        high, low = pairs.add(left, right)
        error = x.error * a + y.error * b + (abs(left[0]) + abs(right[0])) * PAIR_ROUNDING
        if x.monomial and y.monomial:
            # Two products of decimals that agree to 29 digits are equal.
            apart = ~(abs(high) <= error)
            high, low, error = high * apart, low * apart, error * apart
        return self._with_infinities(self.normal((high, low), error, top), lambda: x.value + y.value, x, y)

    def beside(self, root: Wide, anchor: Wide, offset: Wide) -> Wide:
        gap = self._plus(anchor, self.negated(root))
        return self.chosen(abs(gap.value) <= gap.error, offset, self._plus(gap, offset))

    def mul(self, above: Sequence[Wide], below: Sequence[Wide]) -> Wide:
        return reduce(self._over, below, reduce(self._times, above) if above else self.number(Fraction(1)))

    def _times(self, x: Wide, y: Wide) -> Wide:
        product = pairs.mul(x.mantissa, y.mantissa)
        error = x.error * (abs(y.value) + y.error) + y.error * abs(x.value) + abs(product[0]) * PAIR_ROUNDING
        result = _in_range(self.normal(product, error, x.exponent + y.exponent, x.monomial and y.monomial))
        return self._with_infinities(result, lambda: _signed(x) * _signed(y), x, y)

    def _over(self, x: Wide, y: Wide) -> Wide:
        quotient, blur = pairs.div(x.mantissa, y.mantissa), x.error / abs(y.value)
        error = blur + (abs(quotient[0]) + blur) * (y.share + PAIR_ROUNDING)
        result = _in_range(self.normal(quotient, error, x.exponent - y.exponent, x.monomial and y.monomial))
        return self._with_infinities(result, lambda: x.value / _signed(y), x, y)

    def pow(self, base: Wide, exponent: Wide) -> Wide:
        power, rest = exponent.pair
        whole = (power == np.rint(power)) & (abs(rest) <= times_power_of_two(exponent.error, exponent.exponent))
        if not power.ndim and whole and 0 < abs(power) <= _MAX_UNROLLED_POWER and exponent.share < self.resolution:
            product = base
            for bit in bin(int(abs(power)))[3:]:
                product = self.mul([product, product, base] if bit == "1" else [product, product], [])
            if not exponent.monomial:
                # An exponent such as 1 − exp(−80) is whole only within its error.
                drift = exponent.share * abs(power) * (abs(base.exponent) + 1) * abs(product.value)
                product = Wide(
                    product.value, product.low, product.error + _where(np.isfinite(drift), drift, 0.0), product.exponent
                )
            return product if power > 0 else self.mul([], [product])
        lost = np.isinf(base.share) & (power > 0)
        # A positive power of what may be zero is still small.
        size = self.call("Abs", base)
        size = (
            self.chosen(lost, self.unscaled(size.value + size.error, 0.0, size.exponent), size) if _any(lost) else size
        )
        result = self.exp(self._times(exponent, self.log(size)))
        sign = _where(base.value < 0, _where(whole, 1 - 2 * (power % 2), np.nan), 1.0)
        sign = _where(lost, 0.0, _where((base.value == 0) & (power < 0), np.nan, sign))
        error = _where(lost, 2 * result.value + result.error, result.error)
        result = Wide(result.value * sign, result.low * sign, error, result.exponent)
        trivial = (exponent.value == 0) & (exponent.error == 0) & np.isfinite(base.value)
        return self.chosen(trivial, self.number(Fraction(1)), result) if _any(trivial) else result

    def exp(self, x: Wide) -> Wide:
        high, low = x.pair
        error = times_power_of_two(x.error, x.exponent) + (abs(high) + 4) * 2 * PAIR_ROUNDING
        doublings = np.rint(high / pairs.LOG_TWO[0])
        rest = pairs.add((high, low), pairs.mul((-doublings, 0.0), pairs.LOG_TWO))
        mantissa = pairs.add(pairs.expm1(rest), pairs.ONE)
        result = self.normal(mantissa, mantissa[0] * error * 1.01, doublings)
        if _any(rough := ~((abs(high) < _MAX_LOGARITHM) & (error < 0.01))):
            # All that is known is an upper bound.
            reach = np.maximum(
                times_power_of_two(x.value + x.error + 1e-15 * abs(x.value), x.exponent), -_MAX_LOGARITHM
            )
            bound = _where(reach < _MAX_LOGARITHM, 2.0, np.inf)
            result = self.chosen(rough, self.unscaled(0 * bound, bound, np.ceil(reach / pairs.LOG_TWO[0])), result)
        return self._with_infinities(result, lambda: np.exp(x.value), x)

    def expm1(self, x: Wide) -> Wide:
        def near_zero(_: Any, a: Sequence[Wide]) -> Wide:
            value = pairs.expm1(a[0].pair)
            return self._nearly_linear(a[0], value, 1.02 + value[0])

        def elsewhere(_: Any, a: Sequence[Wide]) -> Wide:
            return self._plus(self.exp(a[0]), self.number(Fraction(-1)))

        return self.either([x], _is_small(x), near_zero, elsewhere)

    def log1p(self, x: Wide) -> Wide:
        def near_zero(_: Any, a: Sequence[Wide]) -> Wide:
            return self._nearly_linear(a[0], pairs.log1p(a[0].pair), 1.4)

        def elsewhere(_: Any, a: Sequence[Wide]) -> Wide:
            return self.log(self._plus(a[0], self.number(Fraction(1))))

        return self.either([x], _is_small(x), near_zero, elsewhere)

    def _nearly_linear(self, x: Wide, value: Pair, slope: Any) -> Wide:
        result = self.normal(value, times_power_of_two(x.error, x.exponent) * slope + abs(value[0]) * 8 * PAIR_ROUNDING)
        linear = Wide(x.value, x.low, x.error + abs(x.value) * PAIR_ROUNDING, x.exponent)
        return self.chosen(x.exponent < -120, linear, result)

    def log(self, x: Wide) -> Wide:
        shift = np.rint(np.log2(x.value))
        scale = np.exp2(-shift)
        near = pairs.log1p(pairs.add((x.value * scale, x.low * scale), (-1.0, 0.0)))
        value = pairs.add(near, pairs.mul((x.exponent + shift, 0.0), pairs.LOG_TWO))
        result = self.normal(value, x.share + abs(value[0]) * 12 * PAIR_ROUNDING)
        if _any(endless := ((x.value == 0) | (x.value == np.inf)) & (x.error == 0)):
            return self.chosen(endless, self.unscaled(np.log(x.value)), result)
        return result

    def call(self, name: str, *arguments: Wide) -> Wide:
        if name == "Abs":
            x = arguments[0]
            return Wide(abs(x.value), x.low * np.sign(x.value), x.error, x.exponent, x.monomial)
        if name in ("sign", "floor", "ceiling"):
            return self.stepped(name, arguments)
        if routine := FUNCTIONS[name].wide or FUNCTIONS[name].arrays:
            return self.recall(routine, *arguments)
        narrow = DoubleArithmetic(0.0)
        with narrow.watching():
            result = narrow.call(name, *(narrow.unscaled(*self.scaled(argument)) for argument in arguments))
            return self.unscaled(*narrow.scaled(result))

    def _integral(self, integrand: Integrand, lower: Wide, upper: Wide, arguments: list[Wide], size: int) -> Wide:
        """The general rule has the nodes and weights of float64, and so its 14 digits."""
        if not self.sharpens or size > _MOST_SHARPENED or integrand.survey:
            return super()._integral(integrand, lower, upper, arguments, size)
        from numeric.arithmetic.wide_trapezoids import sharpened_integral

        found: Wide = sharpened_integral(WideArithmetic(), integrand, lower, upper, arguments, size)
        if not len(k := np.flatnonzero(np.isnan(found.value))):
            return found
        rest = super()._integral(integrand, lower[k], upper[k], [x[k] for x in arguments], len(k))
        return self.merged(size, [(slice(None), found), (k, rest)])

    def solve(self, equation: Program, lower: Wide, upper: Wide, arguments: list[Wide]) -> Wide:
        """The float64 root, and one step of the secant method to fill the width."""
        rough: Wide = super().solve(equation, lower, upper, arguments)
        root, error = self.floats(rough)
        step = np.maximum(error, abs(root) * 1e-14)
        a, b = self.unscaled(root - step), self.unscaled(root + step)
        f_a, f_b = (equation(self, [x, *arguments]) for x in (a, b))
        move = self.mul([f_a, self.add(b, self.negated(a))], [self.add(f_a, self.negated(f_b))])
        # The slope may change by itself over the distance to the nearest end, and a thousand times faster if steep.
        room = np.fmin(abs(root), np.fmin(root - self.floats(lower)[0], self.floats(upper)[0] - root))
        fine = self.add(a, move, self.unscaled(0 * root, 1000 * step * (step / room)))
        return self.chosen(self.floats(fine)[1] < error, fine, rough)

    def compare(self, left: Wide, right: Wide) -> Any:
        """A number with the sign of left − right. Values that differ only by rounding are equal."""
        gap = self._plus(left, self.negated(right))
        apart = abs(gap.value) > gap.error
        small = times_power_of_two(gap.error, gap.exponent - left.exponent) <= _TIE * abs(left.value)
        tied = ((abs(gap.value) <= gap.error) & small) | (np.isinf(left.value) & (left.value == right.value))
        if _any(unsure := ~(apart | tied)):
            self.doubt = self.doubt | unsure
        return _where(apart, np.sign(gap.value), 0.0)


def _is_small(x: Wide) -> Any:
    return (abs(times_power_of_two(x.value, x.exponent)) < 0.25) & (times_power_of_two(x.error, x.exponent) < 0.01)


def _signed(x: Wide) -> Any:
    """The mantissa, or NaN where not even its sign is sure."""
    return _where(abs(x.value) > x.error, x.value, np.nan)


def _in_range(x: Wide) -> Wide:
    if _any(beyond := abs(x.exponent) >= 2.0**52):
        x.value = _where(beyond & (x.value != 0), np.nan, x.value)
    return x


def _where(condition: Any, x: Any, y: Any) -> Any:
    if isinstance(condition, np.ndarray) or isinstance(x, np.ndarray) or isinstance(y, np.ndarray):
        return np.where(condition, x, y)
    return np.float64(x if condition else y)


def _any(flags: Any) -> bool:
    return bool(np.count_nonzero(flags) if isinstance(flags, np.ndarray) else flags)
