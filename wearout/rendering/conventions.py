"""What the text and the LaTeX of a formula agree on: decimals, the order of terms, roots, the side of a variable."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.printing.printer import Printer

from numeric.expressions.computed import Computed
from numeric.expressions.nodes import is_held, open_aliases, release_numbers, unknowns
from numeric.expressions.registry import entry_of
from symbolic.algebra.powers import HALVES
from symbolic.core import Folded, t
from wearout.rendering.book_forms import as_in_a_book, has_a_variable, is_negative, is_time, is_variable


class Digits(sp.Symbol):
    """A positive number, as it is to be printed. SymPy leaves it alone."""


class Numeral(sp.Symbol):
    """A symbol that is printed as its `number`, and keeps the place that it had in the formula."""

    number: sp.Number

    @classmethod
    def of(cls, symbol: sp.Symbol, number: sp.Expr) -> Numeral:
        numeral = sp.Symbol.__xnew__(cls, symbol.name, **symbol.assumptions0)
        numeral.number = number if number.is_Number else sp.N(open_aliases(number), 7)
        return numeral

    def _hashable_content(self) -> tuple[object, ...]:
        return (*super()._hashable_content(), self.number)


class RegistryPrinter(Printer):
    """A printer that lets a special function's entry write it, if the entry has a hook for this `form`.

    The hook is handed the printer as `show`: `show(a, b)` is the list "a, b".
    """

    form: str

    def __call__(self, *items: sp.Basic) -> str:
        return ", ".join(map(self._print, items))

    def _print(self, expr: Any, **options: Any) -> str:
        hook = getattr(entry_of(expr), self.form)
        return (callable(hook) and hook(self, *expr.args)) or super()._print(expr, **options)


def decimal(number: sp.Rational) -> str | None:
    """The exact decimal of a positive `number`, if it has one."""
    rest, places = number.q, 0
    for prime in (2, 5):
        count = sp.multiplicity(prime, rest)
        rest, places = rest // prime**count, max(places, count)
    if rest != 1:
        return None
    digits = str(number.p * 10**places // number.q)
    zeros = len(digits) - len(digits.rstrip("0"))
    exact = Decimal((0, tuple(map(int, digits.rstrip("0"))), zeros - places))
    return (f"{exact:f}" if -6 <= exact.adjusted() <= 6 or 0 <= zeros - places <= 4 else f"{exact:e}").replace("+", "")


def in_digits(number: sp.Number) -> sp.Expr:
    """`number` as it would be typed, in a form that SymPy leaves alone."""
    size = abs(number)
    if size in (0, 1) or not number.is_Rational:
        return number
    if shown := decimal(size):
        return sp.sign(number) * Digits(shown, positive=True)
    if size.q > 100 and (shown := decimal(1 / size)):
        return sp.sign(number) / Digits(shown, positive=True)
    return (
        sp.sign(number) * (Digits(str(size.p), positive=True) if size.p > 1 else 1) / Digits(str(size.q), positive=True)
    )


def _number(number: sp.Rational) -> sp.Expr:
    """In a formula, a quarter is 1/4 and not 0.25."""
    return number if _is_plain_fraction(number) or abs(number) * 5 == 1 else in_digits(number)


def _is_plain_fraction(number: sp.Rational) -> bool:
    """Such as 3/8 or 9/64, whose decimals are longer; but not 155/4."""
    return number.q in (2, 4, 8, 16, 32, 64) and abs(number.p) < max(20, number.q)


def _coefficient(number: sp.Rational) -> sp.Expr:
    """Halves, thirds and 1/1000 stay fractions; 3/10 is 0.3."""
    if number.is_Integer:
        return in_digits(number) if abs(number) >= 10**7 else number
    if abs(number.p) == 1:
        return sp.sign(number) / in_digits(sp.Integer(number.q)) if number.q >= 10**7 else number
    if _is_plain_fraction(number):
        return number
    return in_digits(number) if number.q > 4 and (decimal(abs(number)) or number.q > 100) else number


def prepare_for_print(expr: sp.Basic) -> sp.Basic:
    """An expression of the same value that is only fit for printing: it must not be computed with."""
    return _prepared(as_in_a_book(expr))


@lru_cache(maxsize=8192)
def _prepared(expr: sp.Basic) -> sp.Basic:
    if expr is sp.EulerGamma:
        return sp.Symbol("gamma_E")
    if is_held(expr):
        return _number(expr.value)
    if isinstance(expr, Folded) and (written := expr.owner.written_as(expr.key)) is not None:
        return prepare_for_print(written.xreplace({t: expr.args[0]}) if expr.args else written)
    if isinstance(expr, Computed):
        return prepare_for_print(expr.shown())
    if isinstance(expr, sp.Expr) and not unknowns(expr) and not expr.is_Float and not expr.is_Function:
        if (number := release_numbers(expr)).is_Rational and all(map(is_held, expr.free_symbols)):
            return number if number.is_Integer and abs(number) < 10**7 and expr.is_Rational else _number(number)
    if not expr.args:
        return expr
    if isinstance(expr, sp.Rel):
        flip = is_time(expr.rhs) and not is_time(expr.lhs)
        flip |= is_variable(expr.rhs) and not has_a_variable(expr.lhs)
        flip |= not unknowns(expr.lhs) and bool(unknowns(expr.rhs))
        flip &= not isinstance(expr, sp.Eq)
        # A capital is a random value, which stays on the left.
        flip &= not any(symbol.name[0].isupper() and symbol.name != "T" for symbol in expr.lhs.free_symbols)
        relation = expr.reversed if flip else expr
        return relation.func(*map(_prepared, relation.args), evaluate=False)
    if expr.is_Mul:
        return _product(expr)
    if expr.is_Pow:
        # A shape that was typed as 2.5 stays so.
        power = release_numbers(expr.exp) if expr.exp.free_symbols else None
        shown = in_digits(power) if power is not None and power.is_Rational else _prepared(expr.exp)
        return sp.Pow(_prepared(expr.base), expr.exp if expr.exp.is_Rational else shown, evaluate=False)
    if expr.is_Add and len(expr.args) == 2:
        number, rest = expr.as_coeff_Add()
        if entry_of(-rest).mirror == number:
            return (-rest).func(_prepared(-(-rest).args[0]), evaluate=False)
    if expr.is_Add and (together := _over_one_denominator(expr)) is not None:
        return together
    arguments = [*map(_prepared, expr.args)]
    return expr.func(*arguments, evaluate=False) if expr.is_Add else _shell(expr, arguments)


def _over_one_denominator(total: sp.Add) -> sp.Expr | None:
    """2b/3 + c/6 is (4b + c)/6."""
    terms = [term.as_coeff_Mul(rational=True) for term in total.args]
    is_shared = len({share.q for share, _ in terms}) == 1 and all(abs(k.p) == 1 or name == 1 for k, name in terms)
    is_small = all(not is_time(name) and share.q <= 12 for share, name in terms)
    if not (is_shared or is_small) or not all(
        (type(name) is sp.Symbol or (name == 1 and share.q > 12)) and share.q > 1 for share, name in terms
    ):
        return None
    share, whole = total.primitive()
    return sp.Mul(share, _prepared(whole), evaluate=False)


def _shell(expr: sp.Basic, arguments: list[sp.Basic]) -> sp.Basic:
    """A node of the same class with other arguments, built without its constructor's simplifications."""
    if isinstance(expr, sp.Derivative | sp.Subs):
        return expr
    shell = sp.Basic.__new__(type(expr), *arguments)
    if isinstance(expr, sp.And | sp.Or | sp.Min | sp.Max):
        shell._argset = frozenset(arguments)
    if isinstance(expr, sp.Integral | sp.Sum | sp.Product):
        shell.is_commutative = True
    return shell


def _product(expr: sp.Mul) -> sp.Expr:
    """Square roots are gathered into one above the line and one below: √2·x/(2σ) is x/(√2·σ)."""
    number, rest = expr.as_coeff_Mul()
    radicands, factors = {1: sp.S.One, -1: sp.S.One}, []
    for factor in sp.Mul.make_args(rest):
        if factor.is_Pow and factor.exp in HALVES and factor.base.is_Atom:
            side = int(sp.sign(factor.exp))
            if factor.base.is_Integer and number.is_Rational and number.q % factor.base == 0:
                number, side = number * factor.base, -1
            radicands[side] *= factor.base
        else:
            factors.append(_prepared(factor))
    if radicands[1] != 1 and radicands[-1] != 1:
        radicands = {1: radicands[1] / radicands[-1]}
    roots = [
        sp.Pow(_prepared(value), sp.S.Half * side, evaluate=False) for side, value in radicands.items() if value != 1
    ]
    numbers = sp.Mul.make_args(_coefficient(number) if number.is_Rational else number)
    ordered = [factor for factor in (*numbers, *sorted((*roots, *factors), key=_rank)) if factor != 1]
    flat = [part for factor in ordered for part in (factor.args if factor.is_Mul else [factor])]
    return sp.Mul(*flat, evaluate=False)


def _rank(factor: sp.Expr) -> tuple[float, str]:
    """Numbers, parameters and their sums, variables, other sums and powers, then functions and integrals."""
    base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
    varies = any(map(is_variable, base.atoms(sp.Symbol)))
    kind: float
    if base.is_Atom or (exponent.is_Rational and exponent.q == 2 and not base.is_Add):
        kind = 0 if base.is_Number or isinstance(base, Digits) else 3 if varies else 1
        kind += 0 if exponent.is_Integer or kind == 0 else 1
    elif isinstance(base, sp.Integral | sp.Sum | sp.Product):
        kind = 9
    elif base.is_Add and exponent.is_Integer and not varies and not base.has(sp.Function):
        kind = 2.5
    else:
        kind = 6 if isinstance(base, sp.exp) else 7 if base.is_Function else 5
    return kind, str(base) if base.is_Atom else ""


@lru_cache(maxsize=4096)
def ordered_terms(total: sp.Add) -> Sequence[sp.Expr]:
    """Added terms before subtracted ones, and among each the simpler first: 1 − exp(−λ·t), a + b·t, β − 1, n + 1."""
    is_count = len(total.args) == 2 and any(term.is_Symbol and term.is_integer for term in total.args)
    return sorted(
        total.args,
        key=lambda term: (
            term.func.__name__ == "o",
            is_negative(term),
            (is_count or is_negative(term)) and not _weight(term),
            _weight(term),
            sp.default_sort_key(term),
        ),
    )


def _weight(term: sp.Expr) -> int:
    return sum(
        1 + 3 * is_time(node)
        for node in sp.preorder_traversal(term)
        if not isinstance(node, Digits) and not node.is_Number and not node.is_Mul
    )


def fraction(product: sp.Expr) -> tuple[bool, list[sp.Expr], list[sp.Expr]]:
    """Whether a prepared product is negative, and its factors above and below the line."""
    negative, above, below = False, [], []
    for factor in sp.Mul.make_args(product):
        if factor.is_Number and factor.is_extended_negative:
            negative, factor = not negative, -factor
        if factor.is_Rational:
            above += [sp.Integer(factor.p)] * (factor.p != 1)
            below += [sp.Integer(factor.q)] * (factor.q != 1)
        elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            below.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False))
        else:
            above.append(factor)
    return negative, above, below
