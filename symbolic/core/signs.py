"""Proofs that an expression has one sign, given inequalities between its symbols.

Each inequality is used to write one symbol in terms of new positive ones: 0 < p < 1 becomes p = 1/(1 + w). A
polynomial in positive symbols whose coefficients share a sign has that sign. Functions are replaced by bounds in the
same way, e^g = 1 + g + w, so that a proof is always sound and a failure only means "not shown".
"""

import itertools
from collections import defaultdict
from functools import lru_cache
from typing import Any

import sympy as sp

from numeric.budget import times_out_of_time
from numeric.errors import WearoutError
from numeric.evaluation.digits import evaluate
from numeric.expressions.nodes import hold_number, is_held, release_numbers, unknowns
from numeric.expressions.registry import Trait, entry_of, functions_with
from numeric.memory import remember
from symbolic.core.rational import Fraction, TooLarge, cancel, irreducibles, numerator_and_denominator


@remember(4096)
def constant_sign(constant: sp.Expr) -> int | None:
    if not constant.has(*functions_with(Trait.INCOMPLETE | Trait.UNROLLS)):
        constant = release_numbers(constant)
    if constant.is_Number:
        return None if constant is sp.nan else int(sp.sign(constant))
    try:
        return int(sp.sign(sp.Float(evaluate(constant, {}, 10))))
    except WearoutError:
        return None


class Prover:
    """Knows that each of some expressions is positive. A sign of ±1 allows isolated zeros, as that of (x − 1)² does."""

    is_strict = False

    def __init__(self) -> None:
        self.chart: dict[sp.Symbol, sp.Expr] = {}
        self.uncharted: list[sp.Expr] = []
        self._signs: dict[sp.Expr, int | None] = {}

    def knowing(self, positive: sp.Expr) -> "Prover":
        """A prover that knows this too."""
        wiser = Prover()
        wiser.chart, wiser.uncharted = {**self.chart}, [*self.uncharted]
        if not wiser._chart(positive):
            wiser.uncharted.append(positive)
        return wiser

    def coordinate(self, symbol: sp.Symbol) -> sp.Expr:
        """`symbol` in terms of free symbols, all positive but for those that stand for real ones."""
        return self.chart.get(symbol) or _free_coordinate(symbol)

    def _chart(self, positive: sp.Expr) -> bool:
        positive = release_numbers(positive)
        if not positive.is_rational_function(*positive.free_symbols):
            return False
        charted = positive.xreplace({symbol: self.coordinate(symbol) for symbol in _varying(positive)})
        above, below = numerator_and_denominator(charted)
        if not (orientation := _rational_sign(below)):
            return False
        above = orientation * above
        if _rational_sign(above) == 1:
            return True
        for free in sorted(_varying(above), key=_turn):
            slope, rest = above.coeff(free), above.coeff(free, 0)
            direction = _rational_sign(slope)
            if not direction or cancel(slope * free + rest - above) != 0:
                continue
            new, root = sp.Dummy("w", positive=True), -rest / slope
            if free.is_integer:
                # One whole number above another, as n in k ≤ n.
                if not (direction == 1 and root.is_Symbol and root.is_integer and root.is_positive):
                    continue
                moved = root + sp.Dummy("w", positive=True, integer=True)
            elif not free.is_positive:
                moved = root + direction * new
            elif _rational_sign(rest) == -direction:
                moved = root * (1 + new) ** direction
            else:
                continue
            for symbol in {*self.chart, *_varying(positive)}:
                self.chart[symbol] = self.coordinate(symbol).xreplace({free: moved})
            return True
        return False

    def sign(self, expr: sp.Expr) -> int | None:
        if expr in self._signs:
            return self._signs[expr]
        before, is_whole = times_out_of_time(), False
        try:
            self._signs[expr] = None  # This ends a proof that goes in a circle. It must not outlast an interrupt.
            found = self._signs[expr] = self._sign(expr) if unknowns(expr) else constant_sign(expr)
            is_whole = times_out_of_time() == before
            return found
        finally:
            if not is_whole:
                self._signs.pop(expr, None)

    def _sign(self, expr: sp.Expr) -> int | None:
        if expr.has(sp.I):  # exp(ix) is not positive.
            return None
        if expr.is_Symbol:
            return 1 if expr.is_nonnegative else self._sign_of_sum(expr)
        if expr.is_Mul:
            signs = [self.sign(factor) for factor in expr.args]
            return 0 if 0 in signs else self._known(expr) if None in signs else (-1) ** signs.count(-1)
        if expr.is_Add:
            kinds = {self.sign(term) for term in expr.args} - {0}
            return kinds.pop() if kinds in ({1}, {-1}) else self._sign_of_sum(expr)
        if expr.is_Pow:
            exponent = release_numbers(expr.exp)
            if expr.base.is_negative and not exponent.is_Integer:
                return None
            # A fractional power is real only where its base is positive.
            return self.sign(expr.base) if exponent.is_odd or (exponent.is_integer and not exponent.is_even) else 1
        return self._sign_of_function(expr) or self._known(expr)

    def _sign_of_function(self, expr: sp.Expr) -> int | None:
        entry = entry_of(expr)
        if (
            isinstance(expr, sp.exp | sp.Abs)
            or entry.has(Trait.POSITIVE)
            or getattr(expr.func, "never_negative", False)
        ):
            return 1
        if isinstance(expr, sp.sign) or entry.has(Trait.ODD_AND_RISING):
            return self.sign(expr.args[0])
        if isinstance(expr, sp.log):
            return self.sign(expr.args[0] - 1)
        if isinstance(expr, sp.sin | sp.cos):
            angle = expr.args[0] + (sp.pi / 2 if isinstance(expr, sp.cos) else 0)
            return 1 if self.sign(angle) == 1 == self.sign(sp.pi - angle) else None
        if entry.has(Trait.POSITIVE_AT_POSITIVE_ORDER):
            return 1 if self.sign(expr.args[0]) == 1 else None
        if isinstance(expr, sp.Integral) and len(expr.limits) == 1:
            _, lower, upper = expr.limits[0]
            return self.sign(expr.function) if upper is sp.oo or self.sign(upper - lower) == 1 else None
        if isinstance(expr, sp.Min | sp.Max):
            signs = {self.sign(argument) for argument in expr.args}
            return signs.pop() if len(signs) == 1 else None
        return 1 if expr.is_positive else None

    def _known(self, expr: sp.Expr) -> int | None:
        """The sign of a multiple of an uncharted inequality, or of one plus terms of its sign."""
        for positive in self.uncharted:
            if positive.free_symbols <= expr.free_symbols:
                for sign in (1, -1):
                    rest = sp.Add.make_args(cancel(sign * expr - positive))
                    if all(term.is_nonnegative for term in rest):
                        return sign
                ratio = cancel(expr / positive)
                if ratio.is_positive or ratio.is_negative:
                    return 1 if ratio.is_positive else -1
        return None

    def _sign_of_sum(self, expr: sp.Expr) -> int | None:
        if expr.has(sp.oo, -sp.oo):
            return None
        if known := self._known(expr):
            return known
        if (sign := _rational_sign(self._bounded(expr, {}), self.is_strict)) is not None:
            return sign
        if len(expr.args) == 2 and expr.is_Add and {self.sign(term) for term in expr.args} == {1, -1}:
            plus, minus = expr.args[:: self.sign(expr.args[0])]
            ratio = _as_one_power(-plus / minus)
            if isinstance(ratio, sp.exp):
                return self.sign(ratio.exp)
            if ratio.is_Pow and self.sign(ratio.base) == 1 and not ratio.exp.is_Integer:
                return self.sign(sp.Mul(ratio.exp, ratio.base - 1, evaluate=False))
        return None

    def _bounded(self, expr: sp.Expr, bounds: dict[sp.Expr, sp.Expr]) -> sp.Expr:
        """A rational function of free symbols that takes every value `expr` can take."""
        if not unknowns(expr):
            return release_numbers(expr)
        if expr.is_Symbol:
            return self.coordinate(expr)
        if expr.is_Add or expr.is_Mul:
            return expr.func(*(self._bounded(argument, bounds) for argument in expr.args))
        if expr.is_Pow:
            shift, rest = release_numbers(expr.exp).as_coeff_Add()
            whole = sp.floor(shift)
            if whole:
                fractional = expr.base ** hold_number(rest + shift - whole) if expr.exp != whole else sp.S.One
                return self._bounded(expr.base, bounds) ** whole * self._bounded(fractional, bounds)
        if (expr.is_Pow or isinstance(expr, sp.exp)) and expr.exp.could_extract_minus_sign():
            return 1 / self._bounded(expr.base**-expr.exp, bounds)
        if expr not in bounds:
            bounds[expr] = self._bound(expr, bounds)
        return bounds[expr]

    def _bound(self, expr: sp.Expr, bounds: dict[sp.Expr, sp.Expr]) -> sp.Expr:
        slack = _slack(expr)
        if isinstance(expr, sp.exp) and (direction := self.sign(expr.exp)):
            return (1 + direction * self._bounded(expr.exp, bounds) + slack) ** direction
        if expr.is_Pow and (direction := self.sign(expr.exp)) and (side := self.sign(expr.base - 1)):
            return (1 + slack) ** (direction * side)
        if isinstance(expr, sp.log) and self.sign(expr) == 1:
            return self._bounded(expr.args[0] - 1, bounds) / (1 + slack)
        if bound := entry_of(expr).bound:
            return bound(self.sign, *expr.args) * (self.sign(expr) or 1 - slack) / (1 + slack)
        if getattr(expr.func, "at_most_one", False):
            return (self.sign(expr) or 1) / (1 + slack)
        return sign * slack if (sign := self.sign(expr)) else sp.Dummy(real=True)


class StrictProver(Prover):
    """Gives ±1 only to what is never zero where the inequalities are strict, and no symbol that may be 0 is."""

    is_strict = True

    def __init__(self, weak: Prover) -> None:
        self.weak, self.chart, self.uncharted, self._signs = weak, weak.chart, weak.uncharted, {}

    def _sign(self, expr: sp.Expr) -> int | None:
        if expr.is_Add or isinstance(expr, sp.Min | sp.Max):
            kinds = {self.weak.sign(term) for term in expr.args} - {0}
            side = kinds.pop() if kinds in ({1}, {-1}) else None
            one_is_enough = expr.is_Add or side == (1 if isinstance(expr, sp.Max) else -1)
            if side and one_is_enough and any(self.sign(term) for term in expr.args):
                return side
        if expr.is_Pow or isinstance(expr, sp.Abs):
            # Where the base of a negative power is zero, the power has no value.
            if not (self.sign(expr.args[0]) or (expr.is_Pow and self.sign(expr.exp) == -1)):
                return self._known(expr)
        if getattr(expr.func, "never_negative", False) and any(self.sign(place) != 1 for place in expr.args):
            return None
        return super()._sign(expr)

    def _sign_of_sum(self, expr: sp.Expr) -> int | None:
        """Waves cannot bring to zero what is larger than all their amplitudes together."""
        waves = [term for term in sp.Add.make_args(expr) if isinstance(term.as_coeff_Mul()[1], sp.sin | sp.cos)]
        rest, reach = expr - sp.Add(*waves), sum(abs(wave.as_coeff_Mul()[0]) for wave in waves)
        if waves and (side := self.sign(rest)) and self.sign(rest - side * reach) == side:
            return side
        return super()._sign_of_sum(expr)

    def _bound(self, expr: sp.Expr, bounds: dict[sp.Expr, sp.Expr]) -> sp.Expr:
        """A wave reaches its bounds, and so does a share before time 0."""
        is_early = getattr(expr.func, "at_most_one", False) and not self.sign(expr)
        return sp.Dummy(real=True) if is_early or isinstance(expr, sp.sin | sp.cos) else super()._bound(expr, bounds)


@lru_cache(maxsize=4096)
def _as_one_power(product: sp.Expr) -> sp.Expr:
    """`powsimp` is dear, and cannot help where there is no power to take in the other factors."""
    pairs = [factor.as_base_exp() for factor in sp.Mul.make_args(product)]
    powers = {base for base, exponent in pairs if base is sp.E or not exponent.is_Integer}
    is_left_out = any(base.is_Atom and base is not sp.E for base, _ in pairs)
    return product if not powers or (powers == {sp.E} and is_left_out) else sp.powsimp(product)


@lru_cache(maxsize=4096)
def _free_coordinate(symbol: sp.Symbol) -> sp.Symbol:
    if symbol.is_nonnegative:
        return sp.Dummy(symbol.name + "'", positive=True, **({"integer": True} if symbol.is_integer else {}))
    return sp.Dummy(symbol.name + "'", real=True)


@lru_cache(maxsize=4096)
def _slack(_: sp.Expr) -> sp.Dummy:
    """One for each function, so that a bound is the same expression in every proof that meets it."""
    return sp.Dummy("slack", positive=True)


def _turn(free: sp.Symbol) -> tuple[bool, str]:
    """Variables are moved before the parameters that bound them."""
    return free.name.removesuffix("'") not in ("w", "t", "T", "x", "y", "z"), free.name


def _varying(expr: sp.Expr) -> set[sp.Symbol]:
    return {symbol for symbol in expr.free_symbols if not is_held(symbol) and unknowns(symbol)}


@remember(8192)
def _rational_sign(expr: sp.Expr, strict: bool = False) -> int | None:
    try:
        fraction = Fraction(expr)
    except TooLarge:
        return None
    if fraction.above == 0:
        return 0
    total = 1
    for polynomial in (fraction.above, fraction.below):
        if (sign := _coefficient_sign(fraction, polynomial, strict)) is not None:
            total *= sign
            continue
        content, factors = irreducibles(polynomial)
        parts = [(_coefficient_sign(fraction, part, strict), n) for part, n in factors if n % 2 or strict]
        signs = [1 if content > 0 else -1, *(sign and sign**n for sign, n in parts)]
        if None in signs:
            return None
        total *= 0 if 0 in signs else (-1) ** signs.count(-1)
    return total


def _coefficient_sign(fraction: Fraction, polynomial: Any, strict: bool = False) -> int | None:
    """The sign that all terms share, once those that differ only by constants such as √2 are added up."""
    is_constant = [not unknowns(variable) for variable in fraction.variables]
    is_signed = [not variable.is_nonnegative for variable in fraction.variables]
    coefficients: dict[tuple[int, ...], Any] = defaultdict(int)
    for exponents, c in polynomial.terms():
        free = tuple(0 if constant else n for n, constant in zip(exponents, is_constant, strict=False))
        if any(n % 2 and signed for n, signed in zip(free, is_signed, strict=True)):
            return None
        constants = fraction.monomial(tuple(n - k for n, k in zip(exponents, free, strict=False)))
        coefficients[free] += sp.Mul(int(c), *constants) if constants else int(c)
    lasting = (c for free, c in coefficients.items() if not any(itertools.compress(free, is_signed)))
    if strict and not any(constant_sign(sp.S(c)) for c in lasting):
        return None  # Every term has a factor that may be 0.
    signs = {(c > 0) - (c < 0) if isinstance(c, int) else constant_sign(c) for c in coefficients.values()} - {0}
    return 0 if not signs else signs.pop() if len(signs) == 1 else None
