"""Exact numbers and guarded operations: whatever a reader builds, it builds through these."""

import math
import re
from fractions import Fraction

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.errors import InputError
from numeric.expressions.nodes import MAX_DEGREE, hold_number, release_numbers, unknowns

MAX_DIGITS = 1_200
MAX_EXPONENT = 10_000

_DECIMAL = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE](?P<exponent>[-+]?[0-9]+))?")
_TOO_LARGE = f"this number needs more than {MAX_DIGITS:,} digits, which is the limit"


def read_decimal(text: str) -> sp.Rational:
    """The decimal `text`, exactly: 0.7 is 7/10."""
    text = text.replace("−", "-")
    match = _DECIMAL.fullmatch(text)
    if match is None:
        raise InputError(f"'{text[:40]}' is not a number")
    if len(text) > MAX_DIGITS or abs(int(match["exponent"] or 0)) > MAX_DIGITS:
        raise InputError(_TOO_LARGE)
    return require_defined(sp.Rational(Fraction(text)))


def require_defined(expr: sp.Expr) -> sp.Expr:
    """`expr`, unless it is undefined or carries a number past the limit."""
    if expr.has(sp.zoo, sp.nan):
        raise InputError("this is undefined (a division by zero, or a function at its pole)")
    if expr.has(sp.I):
        raise InputError("this is not a real number")
    if any(_digits(rational) > MAX_DIGITS for rational in expr.atoms(sp.Rational)):
        raise InputError(_TOO_LARGE)
    return expr


def is_constant(expr: sp.Expr) -> bool:
    """Whether it is a finite number already. f(2) is not, until the name f has its meaning."""
    return bool(not unknowns(expr) and not expr.has(AppliedUndef) and expr.is_finite)


def guarded_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """base^exponent, refused at once where it would be astronomical. An awkward exponent is held (see `Alias`)."""
    if is_constant(exponent):
        size = abs(approximately(exponent))
        if size > MAX_EXPONENT:
            raise InputError(f"this exponent is larger than {MAX_EXPONENT:,}, which is the limit")
        if is_constant(base):
            if size * _size(base) > MAX_DIGITS:
                raise InputError(_TOO_LARGE)
            if exponent.is_Integer:
                return require_defined(base**exponent)
            if approximately(base) < 0:
                raise InputError("a negative number has no real fractional power")
            if base.is_zero:
                return require_defined(base**exponent)
    if base is sp.E:
        return exponential(exponent)
    if abs(exponent) == sp.S.Half or (
        exponent.is_Integer and (base.is_Symbol or base.is_Add) and abs(exponent) <= MAX_DEGREE
    ):
        return require_defined(base**exponent)
    return require_defined(base ** hold_number(exponent))


def exponential(argument: sp.Expr) -> sp.Expr:
    # SymPy turns exp(n log b) into b^n, term by term.
    for term in sp.Add.make_args(argument):
        if not term.is_finite:
            continue
        if (term.has(sp.log) or term is argument) and is_constant(term):
            if abs(approximately(term)) > MAX_DIGITS * math.log(10):
                raise InputError(_TOO_LARGE)
        elif isinstance(term.as_coeff_Mul()[1], sp.log):
            coefficient, logarithm = term.as_coeff_Mul()
            return require_defined(guarded_power(logarithm.args[0], coefficient) * exponential(argument - term))
    return require_defined(sp.exp(argument))


def approximately(constant: sp.Expr) -> sp.Float:
    value = release_numbers(constant).evalf(15)
    if not value.is_extended_real or not value.is_Number:
        raise InputError("this is not a real number")
    return value


def _size(constant: sp.Expr) -> float:
    """The decimal digits that each further power of `constant` adds."""
    if constant.is_Rational:
        return _digits(constant)
    value = abs(approximately(constant))
    return abs(float(sp.log(value))) / math.log(10) if value else 0.0


def _digits(rational: sp.Rational) -> float:
    return math.log10(max(abs(rational.p), rational.q))
