"""A formula in LaTeX that needs only amsmath."""

import re
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from numeric.expressions.nodes import Solution
from symbolic.core import Folded
from symbolic.reading.names import GREEK
from wearout.rendering.book_forms import is_negative
from wearout.rendering.conventions import (
    Digits,
    Numeral,
    RegistryPrinter,
    fraction,
    in_digits,
    ordered_terms,
    prepare_for_print,
)
from wearout.rendering.formula_text import float_text

# Brackets that need not grow are set closer.
_LOW_BRACKETS = re.compile(r"\\left\(((?:(?!\\(?:frac|int|sum|prod|left|begin|sqrt|right|middle)).)*)\\right\)")


def latex_of(expr: sp.Basic) -> str:
    return latex_of_prepared(prepare_for_print(sp.S(expr)))


def latex_of_prepared(shown: sp.Basic) -> str:
    text, count = _LatexPrinter({"order": "none"}).doprint(shown), 1
    while count:
        text, count = _LOW_BRACKETS.subn(r"(\1)", text)
    return str(text)


def _word(word: str) -> str:
    if word in GREEK or word == "oo":
        return "\\" + word.replace("oo", "infty")
    safe = re.sub(r"[^A-Za-z0-9,*'+-]", lambda match: r"\_" if match[0] == "_" else "?", word)
    return safe if len(word) == 1 or word.isdigit() else rf"\mathrm{{{safe}}}"


def _name(name: str) -> str:
    if name == "ℓ":
        return r"{\ell}"
    if name.endswith("^-1"):
        return _name(name.removesuffix("^-1")) + "^{-1}"
    star = "^{*}" if name.endswith("*") or "*_" in name else ""
    head, _, subscript = name.replace("^*", "").replace("*", "").partition("_")
    if len(head) > 3 and len(subscript) > 3 and head not in GREEK:
        return _word(f"{head}_{subscript}") + star
    return _word(head) + (f"_{{{_word(subscript)}}}" if subscript else "") + star


def _number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    power = f"10^{{{int(exponent)}}}" if exponent else ""
    return power if mantissa == "1" and power else mantissa + (rf" \times {power}" if power else "")


def _bracketed(text: str) -> str:
    is_tall = re.search(r"\\(frac|int|sum|prod|left|begin|sqrt)", text)
    return rf"\left({text}\right)" if is_tall else f"({text})"


class _LatexPrinter(RegistryPrinter, LatexPrinter):
    form = "latex"

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        if isinstance(expr, Numeral):
            text = latex_of(in_digits(expr.number))
            return rf"\left({text}\right)" if expr.number < 0 else text
        return _number(expr.name) if isinstance(expr, Digits) else _name(expr.name)

    _print_Dummy = _print_Symbol

    def _print_Float(self, expr: sp.Float) -> str:
        return _number(float_text(expr))

    def _print(self, expr: Any, **options: Any) -> str:
        return r"\text{undefined}" if expr is sp.nan else super()._print(expr, **options)

    def _grouped(self, expr: sp.Basic, tightly: bool = False) -> str:
        text = self._print(expr)
        loose = expr.is_Add or expr.is_Piecewise
        loose |= tightly and (expr.is_Mul or is_negative(expr) or "^" in text or text.startswith(r"\frac"))
        return _bracketed(text) if loose else text

    def _print_Add(self, expr: sp.Add, order: Any = None) -> str:
        first, *others = (
            self._print(t) if t.is_Add and not k else self._grouped(t) for k, t in enumerate(ordered_terms(expr))
        )
        return first + "".join(f" - {text[1:]}" if text.startswith("-") else f" + {text}" for text in others)

    def _line(self, factors: list[sp.Expr]) -> str:
        texts = [self._grouped(factor) if len(factors) > 1 else self._print(factor) for factor in factors]
        return "".join((r" \cdot " if text[0].isdigit() else r"\, ") * bool(i) + text for i, text in enumerate(texts))

    def _print_Mul(self, expr: sp.Expr) -> str:
        negative, above, below = fraction(expr)
        top = self._line(above) if below or len(above) > 1 else "".join(map(self._grouped, above))
        return "-" * negative + (rf"\frac{{{top or 1}}}{{{self._line(below)}}}" if below else top or "1")

    def _print_Rational(self, expr: sp.Rational) -> str:
        return str(expr) if expr.q == 1 else "-" * (expr.p < 0) + rf"\frac{{{abs(expr.p)}}}{{{expr.q}}}"

    def _print_Pow(self, expr: sp.Pow) -> str:
        if expr.exp.is_Rational and expr.exp < 0:
            return self._print_Mul(expr)
        if expr.exp == sp.S.Half:
            return rf"\sqrt{{{self._print(expr.base)}}}"
        return f"{self._grouped(expr.base, tightly=True)}^{{{self._print(expr.exp)}}}"

    def _print_ExpBase(self, expr: sp.Expr, exp: Any = None) -> str:
        exponent = self._print(expr.args[0])
        return rf"\exp\left({exponent}\right)" if r"\frac" in exponent else f"e^{{{exponent}}}"

    def _print_Function(self, expr: sp.Function, exp: Any = None) -> str:
        if not isinstance(expr, AppliedUndef):
            return str(super()._print_Function(expr, exp))
        name = expr.func.__name__
        # Upright, so that the mean is not taken for a random value E.
        is_operator = name in ("P", "E", "I") and not isinstance(expr, Folded)
        return (rf"\text{{{name}}}" if is_operator else _name(name)) + self._arguments(expr.args)

    def _print_Copy(self, expr: sp.Function, exp: Any = None) -> str:
        return f"{{{self(expr.args[0])}}}_{{{self(expr.args[1])}}}" + (f"^{{{exp}}}" if exp else "")

    def _print_And(self, expr: sp.Basic) -> str:
        parts = (_bracketed(self(part)) if isinstance(part, sp.And | sp.Or) else self(part) for part in expr.args)
        return (r" \text{ and } " if isinstance(expr, sp.And) else r" \text{ or } ").join(parts)

    _print_Or = _print_And

    def _print_Given(self, expr: sp.Function) -> str:
        return r" \mid ".join(map(self, expr.args))

    def _arguments(self, arguments: tuple[sp.Basic, ...]) -> str:
        return _bracketed(self(*arguments)) if arguments else ""

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        if isinstance(expr.expr, AppliedUndef) and expr.expr.args == expr.variables[:1]:
            name, primes = _name(expr.expr.func.__name__), "'" * len(expr.variables)
            return ("{" + name + "}" if "^" in name else name) + primes + self._arguments(expr.expr.args)
        signs = "".join(rf"\frac{{d}}{{d{self._print(x)}}}" for x in expr.variables)
        return signs + self._grouped(prepare_for_print(expr.expr), tightly=True)

    def _print_Integral(self, expr: sp.Integral) -> str:
        text = self._grouped(expr.args[0])
        for x, *ends in expr.args[1:]:
            limits = "_{{{}}}^{{{}}}".format(*map(self._print, ends)) if ends else ""
            text = rf"\int{limits} {text}\, d{self._print(x)}"
        return text

    def _print_Solution(self, expr: Solution) -> str:
        equation, x, lower, upper = map(self._print, expr.args)
        return rf"\left\{{{x} \in ({lower}, {upper}) : {equation} = 0\right\}}"
