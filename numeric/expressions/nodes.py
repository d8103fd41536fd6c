"""The nodes that wearout adds to SymPy: above all a symbol that stands for a value, and the root of an equation."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from numeric.expressions.registry import Trait, functions_with

# SymPy multiplies out larger whole powers and unrolls larger orders of the incomplete gamma function.
_SMALL_INTEGER = 2
_LONG, _FLOAT_DIGITS = 10_000, 60
# To tell the sign of a polynomial it isolates the roots, which takes minutes for a high degree.
MAX_DEGREE = 100


class Alias(sp.Symbol):
    """A symbol that stands for `value`, which SymPy is thereby kept from opening.

    Left alone, SymPy turns (t/1000)^2.5 into sqrt(10) t^(5/2)/10^8, and factors huge integers for an exponent of
    3.3031199. An alias also gives a long expression, such as the shape that matches two moments, a short name.
    """

    __slots__ = ("value",)
    value: sp.Expr

    def __new__(cls, name: str, value: sp.Expr, **assumptions: bool) -> Alias:
        alias = sp.Symbol.__xnew__(cls, name, **assumptions)
        alias.value = value
        return alias

    def __getnewargs_ex__(self) -> tuple[tuple[Any, ...], dict[str, bool]]:
        return (self.name, self.value), self._assumptions_orig

    def _hashable_content(self) -> tuple[Any, ...]:
        return (*super()._hashable_content(), self.value)


class Primitive(sp.Function):
    """The base of functions that only the arithmetics know, by the name of the class."""


@cache
def primitive(name: str) -> Any:
    """The arithmetic's own function of that name, of which SymPy knows nothing and so rewrites nothing."""
    return type(name, (Primitive,), {})


class Solution(sp.Expr):
    """The x in (lower, upper) at which `equation`, which changes sign there exactly once, is zero."""

    is_commutative = True
    is_real = True
    as_float: Any  # The evaluator lives a layer above, and enters itself here.

    def __new__(cls, equation: sp.Expr, x: sp.Symbol, lower: sp.Expr, upper: sp.Expr) -> Solution:
        return sp.Expr.__new__(cls, equation, x, sp.S(lower), sp.S(upper))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        equation, x, lower, upper = self.args
        return (equation.free_symbols - {x}) | lower.free_symbols | upper.free_symbols

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.args[1]]

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_is_positive(self) -> bool | None:
        return True if self.args[2].is_nonnegative else None

    def _eval_subs(self, old: sp.Expr, new: sp.Expr) -> Solution | None:
        return self if old == self.args[1] else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        equation, x = self.args[:2]
        return (-equation.diff(symbol) / equation.diff(x)).xreplace({x: self})

    def _eval_evalf(self, bits: int) -> sp.Float | None:
        return None if unknowns(self) else Solution.as_float(self, max(64, bits))


def hold_number(value: sp.Expr) -> sp.Expr:
    """`value`, fit to be an exponent or an order: a number other than a small integer is put behind an alias."""
    if not value.is_Rational or (value.is_Integer and abs(value) <= _SMALL_INTEGER):
        return value
    return sp.sign(value) * Alias(str(abs(value)), abs(value), positive=True)


def is_held(expr: sp.Basic) -> bool:
    return isinstance(expr, Alias) and expr.value.is_Rational


def is_long(number: sp.Expr) -> bool:
    """Whether this is a fraction of many digits, as a fitted 2.342408131592345 is."""
    return bool(number.is_Rational and min(abs(number.p), number.q) > _LONG)


def is_releasable(expr: sp.Basic) -> bool:
    """A long number stays held, and is derived with like a name.

    As an exponent it would make SymPy raise an integer to the power 10¹⁵, which no budget can interrupt.
    """
    return is_held(expr) and not is_long(expr.value)


def release_numbers(expr: sp.Expr) -> sp.Expr:
    """`expr` with its short held numbers put back, and its other aliases kept."""
    return _rebuilt(expr, "held")


def open_aliases(expr: sp.Expr) -> sp.Expr:
    """`expr` with every alias replaced by its value."""
    return _rebuilt(expr, "exact")


def for_sympy(expr: sp.Basic) -> sp.Basic:
    """`open_aliases`, and safe to compute with: a long number in an exponent becomes a float of many digits."""
    return _rebuilt(expr, "float")


def with_values(expr: sp.Basic, point: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """`expr` at `point`, safe to compute with and exact: a long number in an exponent stays held."""
    exponents = {symbol for power in expr.atoms(sp.Pow) for symbol in unknowns(power.exp)}
    named = {alias: with_values(alias.value, point) for alias in expr.atoms(Alias) if not is_held(alias)}
    values = {symbol: hold_number(x) if symbol in exponents and is_long(x) else x for symbol, x in point.items()}
    return expr.xreplace(values | named)


@lru_cache(maxsize=8192)
def _rebuilt(expr: sp.Basic, long: str) -> sp.Basic:
    """The one walk that opens aliases. A `long` number is "held" as it is, "exact", or in an exponent a "float"."""
    if isinstance(expr, Alias):
        return _rebuilt(expr.value, long) if long != "held" or is_releasable(expr) else expr
    args = tuple(_rebuilt(arg, long) for arg in expr.args)
    if args == expr.args:
        return expr
    if expr.is_Pow and long == "float":
        floats = {x: sp.Float(x, _FLOAT_DIGITS) for x in args[1].atoms(sp.Rational) if is_long(x)}
        args = args[0], args[1].xreplace(floats)
    if expr.is_Pow and long == "held" and args[1].is_Rational and _holds_a_huge_power(sp.Pow(*args, evaluate=False)):
        return sp.Pow(args[0], hold_number(args[1]))
    return expr.func(*args, evaluate=False) if _is_explosive(expr.func, args) else expr.func(*args)


def _is_explosive(func: type, args: tuple[sp.Expr, ...]) -> bool:
    """Whether SymPy's automatic evaluation of func(*args) would build huge integers or huge sums."""
    if issubclass(func, sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Rel) and any(map(_holds_a_huge_power, args)):
        return True
    if func is sp.Pow:
        base, exponent = args
        return exponent.is_Rational and max(exponent.q, abs(exponent)) > 100 and base.has(sp.Rational)
    unrolls = func in functions_with(Trait.UNROLLS)
    return unrolls and args[0].is_Rational and abs(args[0]) > (30 if len(args) > 1 else 200)


@lru_cache(maxsize=8192)
def _holds_a_huge_power(expr: sp.Basic) -> bool:
    """Whatever is built on such a power would evaluate it again."""
    if expr.is_Pow and expr.exp.is_Rational and expr.exp.q > 100 and expr.base.as_coeff_Mul()[0] != 1:
        return True
    return any(map(_holds_a_huge_power, expr.args))


@lru_cache(maxsize=16384)
def unknowns(expr: sp.Basic) -> frozenset[sp.Symbol]:
    """The symbols that need a value before `expr` is a number, looking through aliases."""
    if type(expr) in (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.Piecewise, ExprCondPair):
        return frozenset().union(*map(unknowns, expr.args))
    found: set[sp.Symbol] = set()
    for symbol in expr.free_symbols:
        found |= unknowns(symbol.value) if isinstance(symbol, Alias) else {symbol}
    return frozenset(found)


def outermost(expr: sp.Expr) -> tuple[sp.Expr, ...]:
    """An integral or a sum as its body, its variable and its ends. Any further limits stay in the body."""
    return expr.function if len(expr.limits) == 1 else expr.func(expr.function, *expr.limits[:-1]), *expr.limits[-1]
