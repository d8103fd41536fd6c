"""Arithmetic in mpmath, in a private context. Rational values stay exact fractions for as long as they can.

Where a sum cancels, noise of the size of the lost rounding is added to it. Two runs at different precisions then
disagree exactly when the cancellation matters, even if both would have cancelled to a clean, wrong zero.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import mpmath

from numeric.arithmetic.multiple_functions import FUNCTIONS, HUGE_BITS
from numeric.errors import PrecisionError
from numeric.program import Constant, Integrand, Program
from numeric.quadrature.precise import integrate
from numeric.roots import bracketed_root

GUARD_BITS = 30
_MAX_EXACT_BITS = 20_000
_MAX_TERMS = 20_000
_threads = threading.local()


class Undefined(PrecisionError):
    """The formula, as it is written, has no real value here: 0/0, a pole, the root of a negative number."""


def private_context() -> Any:
    """This thread's own mpmath context. Set its precision with `workprec`."""
    if not hasattr(_threads, "context"):
        _threads.context = mpmath.MPContext()
    return _threads.context


class MultipleArithmetic:
    """Runs programs at the context's current precision, with integrals, sums and roots good to `bits` bits."""

    def __init__(self, bits: int) -> None:
        self.ctx = private_context()
        self.bits = bits
        self.lost_bits = 0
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
        return constant.run(self, ())

    def optional(self, arguments: Sequence[Any], program: Program) -> Any:
        try:
            return program(self, arguments)
        except Undefined:
            return self.ctx.nan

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
        self.lost_bits = max(self.lost_bits, lost)
        return value + self.ctx.ldexp(1, magnitude - self.ctx.prec)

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
            self.underflowed = True
            return self.ctx.zero if x < 0 else self.ctx.inf
        return self.ctx.exp(x)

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
        try:
            value = self._defined(FUNCTIONS[name](self.ctx, *map(self.real, arguments)))
        except (ValueError, ZeroDivisionError, OverflowError, mpmath.libmp.NoConvergence) as error:
            raise Undefined(f"{name} cannot be evaluated here") from error
        if not value and arguments[-1] and name in ("erfc", "uppergamma", "gammaincc"):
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

    def cases(self, arguments: Sequence[Any], branches: Sequence[tuple[Program, Program]]) -> Any:
        for condition, value in branches:
            if condition(self, arguments):
                return value(self, arguments)
        raise Undefined("no case of the formula applies here")

    def integral(self, integrand: Integrand, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        order = self.compare(upper, lower)
        if order == 0:
            return Fraction(0)
        lower, upper = sorted((self.real(lower), self.real(upper)))
        # Fractions are slow, and nothing at a node is exact anyway; whole numbers stay whole for the powers.
        arguments = [a if type(a) is Fraction and a.denominator == 1 else self.real(a) for a in arguments]
        roots = [self.real(arguments[index]) for index in integrand.roots]
        roots = [root for root in roots if self.compare(root, lower) and self.compare(root, upper)]
        scales = [abs(self.real(arguments[index])) for index in integrand.scales]

        def at(anchor: Any, offset: Any) -> Any:
            value = self._carefully(lambda: integrand.run(self, [anchor, offset, *arguments]))
            if self.ctx.isinf(value):
                raise Undefined("an integrand is infinite here")
            return value

        total = integrate(self.ctx, at, lower, upper, roots, scales, self.bits)
        return order * (total + self.ctx.ldexp(total, -self.bits))

    def _carefully(self, compute: Callable[[], Any]) -> Any:
        """`compute()`, run again at a higher precision while it cancels more than the guard digits."""
        outer, precision = self.lost_bits, self.ctx.prec
        try:
            for extra in (0, precision, 3 * precision):
                self.lost_bits, self.ctx.prec = 0, precision + extra
                try:
                    value = self.real(compute())
                except Undefined:
                    if extra > precision:
                        raise
                    continue
                if self.lost_bits < extra + GUARD_BITS - 8:
                    break
            return value
        finally:
            self.lost_bits, self.ctx.prec = outer, precision

    def sum(self, term: Program, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        terms: list[Any] = []
        total, quiet = self.ctx.zero, 0
        for count in range(_MAX_TERMS):
            if self.compare(lower + count, upper) > 0:
                return self.add(Fraction(0), *terms)
            terms.append(term(self, [lower + count, *arguments]))
            value = self.real(terms[-1])
            total += value
            quiet = quiet + 1 if abs(value) <= self.ctx.ldexp(abs(total), -self.ctx.prec) else 0
            if type(upper) is not Fraction and quiet >= (8 if total else 200):
                return self.add(Fraction(0), *terms)
        raise PrecisionError(f"a series has not converged after {_MAX_TERMS:,} terms")

    def solve(self, equation: Program, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        def at(x: Any) -> Any:
            return self.real(equation(self, [x, *arguments]))

        root = bracketed_root(self.ctx, at, self.real(lower), self.real(upper), self.bits)
        if root is None:
            raise Undefined("an equation has no solution here")
        return root
