"""Arithmetic in mpmath, in a private context. Rational values stay exact fractions for as long as they can.

Where a sum cancels, noise of the size of the lost rounding is added to it. Two runs at different precisions then
disagree exactly when the cancellation matters, even if both would have cancelled to a clean, wrong zero.
"""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from numeric.arithmetic.context import FAILURES, GUARD_BITS, private_context
from numeric.arithmetic.scalar import ScalarArithmetic
from numeric.errors import Undefined
from numeric.expressions.computed import Computed
from numeric.expressions.functions.routines import HUGE_BITS, exponential
from numeric.expressions.program import Constant, Integrand, Program
from numeric.expressions.registry import FUNCTIONS, Special, Trait
from numeric.roots.precise import bracketed_root

_MAX_EXACT_BITS = 20_000
_MAX_EXACT_TERMS = 2_000
_MODEST_BITS = 200


class MultipleArithmetic(ScalarArithmetic):
    """Runs programs at the context's current precision, with integrals, sums and roots good to `bits` bits."""

    def __init__(self, bits: int) -> None:
        self.ctx = private_context()
        self.bits, self.nan = bits, self.ctx.nan
        self.lost_bits = self._blurs = 0
        self.underflowed = False

    def real(self, x: Any) -> Any:
        return self.ctx.mpf(x.numerator) / x.denominator if type(x) is Fraction else x

    def number(self, value: Fraction) -> Any:
        return value

    def limitless(self, name: str) -> Any:
        if name == "nan":
            raise Undefined("the formula is undefined here")
        return self.ctx.mpf(name)

    def named(self, name: str) -> Any:
        return +getattr(self.ctx, name)

    def constant(self, constant: Constant) -> Any:
        value, lost_bits, underflowed = _constant(constant, self.bits, self.ctx.prec, self.ctx)
        self.lost_bits, self.underflowed = max(self.lost_bits, lost_bits), self.underflowed or underflowed
        return value

    def add(self, *terms: Any) -> Any:
        ctx = self.ctx
        inexact = [term for term in terms if type(term) is not Fraction]
        if not inexact:
            return sum(terms)
        if len(inexact) < len(terms):
            inexact.append(self.real(sum(term for term in terms if type(term) is Fraction)))
        total = inexact[0] + inexact[1] if len(inexact) == 2 else ctx.fsum(inexact)
        largest = max(map(ctx.mag, inexact))
        if ctx.isinf(largest) or ctx.isnan(total):
            return self._defined(total)
        return self._blurred(total, largest)

    def _blurred(self, value: Any, magnitude: int) -> Any:
        lost = magnitude - self.ctx.mag(value) if value else self.ctx.prec
        if lost <= 8:
            return value
        self.lost_bits = max(self.lost_bits, min(lost, self.ctx.prec))
        # The blur differs by sum and by precision, or a quotient of two blurs would settle on a value.
        self._blurs += 1
        weight = 1 + hash((self._blurs, self.ctx.prec, magnitude)) % 1021 / 1021
        return value + self.ctx.ldexp(weight, magnitude - self.ctx.prec)

    def beside(self, root: Any, anchor: Any, offset: Any) -> Any:
        root = self.real(root)
        return offset if self.compare(root, anchor) == 0 else self.add(anchor, -self._defined(root), offset)

    def mul(self, above: Sequence[Any], below: Sequence[Any]) -> Any:
        if not all(below):
            raise Undefined("the formula divides by zero here")
        exact, inexact = Fraction(1), None
        for factor in above:
            if type(factor) is Fraction:
                exact *= factor
            else:
                inexact = factor if inexact is None else inexact * factor
        for factor in below:
            if type(factor) is Fraction:
                exact /= factor
            else:
                inexact = (1 if inexact is None else inexact) / factor
        if inexact is None:
            return exact
        product = self._defined(inexact if exact == 1 else inexact * exact.numerator / exact.denominator)
        return product if exact else exact

    def pow(self, base: Any, exponent: Any) -> Any:
        whole = type(exponent) is Fraction and exponent.denominator == 1
        if not base and self.compare(exponent, Fraction(0)) < 0:
            raise Undefined("the formula divides by zero here")
        if type(base) is Fraction:
            if base in (0, 1):
                return base if exponent else Fraction(1)
            size = max(base.numerator.bit_length(), base.denominator.bit_length())
            if whole and size * abs(exponent) < _MAX_EXACT_BITS:
                return base**exponent
        base, power = self.real(base), exponent.numerator if whole else self.real(exponent)
        if base > 0 and not whole and self.ctx.mag(power) > 64:
            return self.exp(power * self.log(base))
        return self._defined(base**power)

    def exp(self, x: Any) -> Any:
        if type(x) is Fraction and not x:
            return Fraction(1)
        x = self.real(x)
        size = self.ctx.mag(x)
        if size > HUGE_BITS:
            self.underflowed |= not self.ctx.isinf(x)
            return self.ctx.zero if x < 0 else self.ctx.inf
        if size > GUARD_BITS:
            self.lost_bits = max(self.lost_bits, size)
        return exponential(self.ctx, x)

    def expm1(self, x: Any) -> Any:
        size = self.ctx.mag(self.real(x)) if x else None
        if size is None:
            return x
        if size > 0:
            return self.exp(x) - 1
        return self.ctx.expm1(self.real(x))

    def log(self, x: Any) -> Any:
        if type(x) is Fraction:
            return self.log1p(x - 1) if 0.5 < x < 2 else self._defined(self.ctx.log(self.real(x)))
        value = self._defined(self.ctx.log(x))
        return self._blurred(value, 0) if abs(value) < 1 else value

    def log1p(self, x: Any) -> Any:
        if x < -0.5:
            return self.log(self.add(x, Fraction(1)))
        return self.ctx.log1p(self.real(x)) if x else x

    def call(self, name: str, *arguments: Any) -> Any:
        if name in ("floor", "ceiling", "sign", "Abs"):
            return self._stepped(name, *arguments)
        *orders, x = map(self.real, arguments)
        if not _is_dyadic(arguments[-1]):
            # Rounding may have landed on a special point, as 2 − 1e-99 does on the end of a domain, in every run alike.
            x -= self.ctx.ldexp(x, 2 - self.ctx.prec) if self.ctx.isfinite(x) else 0
        try:
            value = self._defined(_special(self.ctx, FUNCTIONS[name], [*orders, x]))
        except FAILURES as error:
            raise Undefined(f"{name} cannot be evaluated here") from error
        if not value and x and self.ctx.isfinite(x) and FUNCTIONS[name].has(Trait.TAIL):
            self.underflowed = True
        return value

    def _stepped(self, name: str, x: Any) -> Any:
        if name == "Abs":
            return abs(x)
        if name == "sign":
            return Fraction(self.compare(x, Fraction(0)))
        if type(x) is Fraction:
            return Fraction(math.floor(x) if name == "floor" else math.ceil(x))
        if self.ctx.isinf(x):
            return x
        nearest = Fraction(int(self.ctx.nint(x)))
        side = self.compare(x, nearest)
        return nearest + (min(side, 0) if name == "floor" else max(side, 0))

    def _defined(self, value: Any) -> Any:
        if type(value) is self.ctx.mpc:
            if abs(value.imag) > self.ctx.ldexp(abs(value.real), 8 - self.ctx.prec):
                raise Undefined("the formula is not a real number here")
            value = value.real
        if self.ctx.isnan(value):
            raise Undefined("the formula is undefined here")
        return value

    def compare(self, left: Any, right: Any) -> int:
        """The sign of left − right. Values that differ only by rounding are equal."""
        if type(left) is not Fraction or type(right) is not Fraction:
            left, right = self.real(left), self.real(right)
            if abs(left - right) < self.ctx.ldexp(min(abs(left), abs(right)), -self.bits - GUARD_BITS // 2):
                return 0
        return int(left > right) - int(left < right)

    def computed(self, node: Computed, operands: Sequence[Any]) -> Any:
        return node.in_multiple(self, operands)

    def integral(self, integrand: Integrand, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        if self.compare(upper, lower) == 0:
            return Fraction(0)
        return self._in_balls("integral", integrand, [lower, upper, *arguments])

    def sum(self, term: Program, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        if self.real(upper) - self.real(lower) > _MAX_EXACT_TERMS:
            return self._in_balls("sum", term, [lower, upper, *arguments])
        indices = itertools.takewhile(lambda k: self.compare(k, upper) <= 0, itertools.count(lower))
        return self.add(Fraction(0), *(term(self, [k, *arguments]) for k in indices))

    def _in_balls(self, method: str, body: Any, operands: list[Any]) -> Any:
        from numeric.arithmetic.ball import on_behalf

        value, error = on_behalf(method, body, operands, self.bits, MultipleArithmetic)
        return value + error + self.ctx.ldexp(value, -self.bits)

    def solve(self, equation: Program, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        def at(x: Any) -> Any:
            earlier, self.underflowed = self.underflowed, False
            value = self.real(equation(self, [x, *arguments]))
            vanished, self.underflowed = self.underflowed and not value, earlier
            if vanished:
                raise Undefined("an equation has no solution here")
            return value

        lost_before = self.lost_bits
        root = bracketed_root(self.ctx, at, self.real(lower), self.real(upper), self.bits)
        # The search visits absurd places, and what is lost there is no guide to the precision that the root needs.
        self.lost_bits = max(lost_before, min(self.lost_bits, self.ctx.prec))
        if root is None:
            raise Undefined("an equation has no solution here")
        return root


@lru_cache(maxsize=1024)
def _constant(constant: Constant, bits: int, precision: int, context: Any) -> tuple[Any, int, bool]:
    arithmetic = MultipleArithmetic(bits)
    return constant.run(arithmetic, ()), arithmetic.lost_bits, arithmetic.underflowed


def _is_dyadic(x: Any) -> bool:
    return type(x) is Fraction and x.denominator.bit_count() == 1 and x.numerator.bit_length() < 53


def _special(ctx: Any, entry: Special, arguments: list[Any]) -> Any:
    """By Arb, where mpmath would take seconds at a high precision."""
    if ctx.prec > _MODEST_BITS and entry.has(Trait.SLOW_IN_MPMATH):
        from numeric.arithmetic.ball_functions import at_points, centre, to_ball

        if (value := at_points(entry, [to_ball(x) for x in arguments], ctx.prec)) is not None:
            return +centre(value)
    return entry.in_mpmath(ctx, *arguments)
