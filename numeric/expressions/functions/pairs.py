"""Double-double numbers: unevaluated sums (high, low) of two floats or arrays, good to about 31 digits."""

import math
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

Pair = tuple[Any, Any]

ROUNDING, PAIR_ROUNDING = 2.0**-53, 2.0**-102
LOG_TWO: Pair = (0.6931471805599453, 2.3190468138462996e-17)
ONE: Pair = (1.0, 0.0)

_STEPS = 256
_LOWEST_POWER, _HIGHEST_POWER = -295, 343


def of(value: Any) -> Pair:
    """A fraction or an mpmath number."""
    high = float(value)
    return high, float(value - (Fraction(high) if isinstance(value, Fraction) else high))


def times_power_of_two(x: Any, exponent: Any) -> Any:
    """x · 2^exponent, for a whole exponent of any size."""
    if type(exponent) is int and not exponent:
        return x
    return np.ldexp(x, np.fmin(np.fmax(exponent, -5000), 5000).astype(np.int32))


def neg(x: Pair) -> Pair:
    return -x[0], -x[1]


def add(x: Pair, y: Pair) -> Pair:
    """Wrong by at most PAIR_ROUNDING · (|x| + |y|)."""
    total = x[0] + y[0]
    part = total - x[0]
    return _gathered(total, (x[0] - (total - part)) + (y[0] - part) + (x[1] + y[1]))


def mul(x: Pair, y: Pair) -> Pair:
    product, rest = _exact_product(x[0], y[0])
    return _gathered(product, rest + (x[0] * y[1] + x[1] * y[0]))


def div(x: Pair, y: Pair) -> Pair:
    quotient = x[0] / y[0]
    product, rest = _exact_product(quotient, y[0])
    return _gathered(quotient, ((x[0] - product) - rest + (x[1] - quotient * y[1])) / y[0])


def _gathered(high: Any, low: Any) -> Pair:
    total = high + low
    return total, low - (total - high)


def _exact_product(a: Any, b: Any) -> Pair:
    """Dekker's: each factor is cut into two halves of 26 bits, whose products are exact."""
    a_cut, b_cut = a * 134217729.0, b * 134217729.0
    a_high, b_high = a_cut - (a_cut - a), b_cut - (b_cut - b)
    a_low, b_low, product = a - a_high, b - b_high, a * b
    return product, ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low


def expm1(x: Pair) -> Pair:
    """For |x| < 0.69: a table, and Taylor's series for what the table leaves."""
    step = np.fmin(np.fmax(np.rint(x[0] * (_STEPS / LOG_TWO[0])), -_STEPS), _STEPS)
    r = add(x, mul((-step / _STEPS, 0.0), LOG_TWO))
    tail = 0.0
    for n in range(10, 5, -1):
        tail = (tail + 1 / math.factorial(n)) * r[0]
    series = (tail, 0.0)
    for coefficient in _TAYLOR:
        series = mul(add(series, coefficient), r)
    tabled = tuple(_exponentials()[:, step.astype(np.intp) + _STEPS])
    return add(add(tabled, series), mul(tabled, series))


_TAYLOR = [of(Fraction(1, math.factorial(n))) for n in range(5, 0, -1)]


def log1p(x: Pair) -> Pair:
    """For −0.49 < x < 0.99: one step of Newton's method from the float64 value."""
    guess = np.log1p(x[0])
    back = expm1((guess, 0.0))
    return _gathered(guess, add(x, neg(back))[0] / (1 + back[0]))


@cache
def _exponentials() -> np.ndarray:
    digits = Context(prec=45)
    logarithms = (digits.multiply(digits.ln(Decimal(2)), digits.divide(k, _STEPS)) for k in range(-_STEPS, _STEPS + 1))
    return np.array([of(Fraction(digits.exp(x)) - 1) for x in logarithms]).T


def decimal_excess(x: Any) -> Any:
    """(d − x)/x, where d is the shortest decimal that rounds to the float x: the number that x prints as."""
    size = np.where(np.isfinite(x) & (x != 0), abs(x), 1.0)[()]
    mantissa, exponent = np.frexp(size)
    high, low, shift = _powers_of_ten()[:, (16 - _LOWEST_POWER - np.floor(np.log10(size))).astype(np.intp)]
    scale = np.exp2(shift + exponent)
    digits = mul((mantissa, 0.0), (high * scale, low * scale))  # 17 of them before the point
    excess, last_three = 0 * size, np.fmod(digits[0], 1000)
    for unit in (0.1, 1, 10, 100):
        gap = (unit * np.rint((last_three + digits[1]) / unit) - last_three) - digits[1]
        excess = np.where(abs(gap) * mantissa < digits[0] * 2.0**-54, gap, excess)[()]
    return excess * (abs(excess) > 1e-14) / digits[0]


@cache
def _powers_of_ten() -> np.ndarray:
    shifts = {k: round(k * math.log2(10)) for k in range(_LOWEST_POWER, _HIGHEST_POWER)}
    return np.array([(*of(Fraction(10) ** k / Fraction(2) ** shift), shift) for k, shift in shifts.items()]).T
