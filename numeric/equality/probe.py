"""One point at which many candidate formulas are tried cheaply, before the few that fit are checked in earnest."""

from fractions import Fraction

import sympy as sp
from flint import acb

from numeric.arithmetic.arb_precision import arb_precision
from numeric.equality.ball_functions import Number, Undefined, Unresolved, rational, size
from numeric.equality.balls import Balls, Point
from numeric.equality.comparison import DIGITS, fraction

_BITS = 400
_LARGEST_HEIGHT = 10**8


class Probe:
    def __init__(self, point: Point) -> None:
        self.balls = Balls(point, DIGITS + 6)

    def _value(self, expr: sp.Expr) -> Number:
        try:
            value = acb(self.balls.value(expr))
        except (Undefined, Unresolved):
            return acb("nan")
        return value if value.imag.contains(0) else acb("nan")

    def equal(self, left: sp.Expr, right: sp.Expr) -> bool:
        with arb_precision(_BITS):
            first, second = self._value(left), self._value(right)
            if not (first.is_finite() and second.is_finite()):
                return False
            return bool(size(first - second) <= size(second) / 10**DIGITS or (first.contains(0) and second == 0))

    def multiple(self, target: sp.Expr, unit: sp.Expr) -> sp.Rational | None:
        """The simple fraction c, other than 0, for which target = c·unit, if there is one."""
        with arb_precision(_BITS):
            ratio = self._value(target) / self._value(unit)
            if not ratio.is_finite() or ratio.rel_accuracy_bits() < 60 or not 1e-300 < abs(ratio) < 1e300:
                return None
            try:
                value = fraction(rational(ratio))
            except (Undefined, Unresolved):
                return None
        for guess in (value.limit_denominator(10**4), Fraction(f"{float(value):.3e}")):
            is_simple = abs(guess.numerator) * guess.denominator < _LARGEST_HEIGHT or guess.denominator % 10**9 == 0
            if guess and is_simple and abs(guess - value) < abs(value) / 10**17:
                return sp.Rational(guess)
        return None
