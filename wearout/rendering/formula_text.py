"""A formula on one line of a terminal, in Unicode."""

import re
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp
from sympy.printing.str import StrPrinter

from numeric.expressions.nodes import Solution
from numeric.expressions.registry import entry_of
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

_FUNCTIONS = {"Abs": "abs", "Min": "min", "Max": "max"}
_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}
_POWERS = dict(zip("23456789", "²³⁴⁵⁶⁷⁸⁹", strict=True))
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


@lru_cache(maxsize=8192, typed=True)
def text_of(expr: sp.Basic) -> str:
    """A sheet asks for it several times, to see whether a formula is long or is said twice."""
    return str(_TextPrinter().doprint(prepare_for_print(sp.S(expr))))


def name_text(name: str) -> str:
    head, bar, rest = name.replace("^*", "*").removesuffix("^-1").partition("_")
    return GREEK.get(head, head) + bar + ("∞" if rest == "oo" else rest) + "⁻¹" * name.endswith("^-1")


def float_text(number: sp.Float) -> str:
    digits = mpmath.libmp.prec_to_dps(number._prec)
    return re.sub(r"\.0(?=e|$)", "", mpmath.libmp.to_str(number._mpf_, digits, min_fixed=-5, max_fixed=max(digits, 7)))


class _TextPrinter(RegistryPrinter, StrPrinter):
    printmethod, form = None, "text"

    def operand(self, expr: sp.Basic) -> str:
        return self._grouped(expr, tightly=True)

    def subscript(self, index: Any) -> str:
        text = self.operand(sp.S(index))
        return text.translate(_SUBSCRIPTS) if text.isdigit() else f"_{text}"

    def _grouped(self, expr: sp.Basic, tightly: bool = False) -> str:
        """In brackets if it is a sum; `tightly`, also if it is a product, a power or negative."""
        loose = expr.is_Add or expr.is_Piecewise or isinstance(expr, sp.Integral | sp.Sum | sp.Product)
        loose |= tightly and (expr.is_Mul or expr.is_Pow or is_negative(expr) or (expr.is_Rational and expr.q > 1))
        return f"({self._print(expr)})" if loose else self._print(expr)

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        if isinstance(expr, Numeral):
            text = text_of(in_digits(expr.number))
            return f"({text})" if expr.number < 0 or "/" in text else text
        return expr.name if isinstance(expr, Digits) else name_text(expr.name)

    _print_Dummy = _print_Symbol

    def _print_Rational(self, expr: sp.Rational) -> str:
        return str(expr).replace("-", "−")

    _print_Integer = _print_Rational

    def _print_Float(self, expr: sp.Float) -> str:
        return re.sub("^-", "−", float_text(expr))

    def _print_Infinity(self, expr: sp.Expr) -> str:
        return {sp.oo: "∞", -sp.oo: "−∞", sp.pi: "π", sp.E: "e", sp.nan: "undefined"}[expr]

    _print_NegativeInfinity = _print_NaN = _print_Pi = _print_Exp1 = _print_Infinity

    def _print_Add(self, expr: sp.Add, order: Any = None) -> str:
        first, *others = (
            self._grouped(t) if (t.is_Add and k) or t.is_Piecewise else self._print(t)
            for k, t in enumerate(ordered_terms(expr))
        )
        return first + "".join(f" − {text[1:]}" if text.startswith("−") else f" + {text}" for text in others)

    def _print_Mul(self, expr: sp.Expr) -> str:
        negative, above, below = fraction(expr)
        last = above[-1] if above and not below and isinstance(above[-1], sp.Integral | sp.Sum | sp.Product) else None
        top = "·".join(self._print(factor) if factor is last else self._grouped(factor) for factor in above) or "1"
        bottom = "·".join(map(self._grouped, below))
        return "−" * negative + top + (f"/({bottom})" if len(below) > 1 else f"/{bottom}" if below else "")

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        if expr.exp.is_Rational and expr.exp < 0:
            return self._print_Mul(expr)
        base = self._grouped(expr.base, tightly=True)
        if expr.exp == sp.S.Half:
            return f"√{base}"
        return base + (_POWERS.get(exponent := self._grouped(expr.exp, tightly=True)) or f"^{exponent}")

    def _print_Function(self, expr: sp.Function) -> str:
        name, symbol = expr.func.__name__, entry_of(expr).text
        shown = name_text(name) if isinstance(expr, sp.core.function.AppliedUndef) else _FUNCTIONS.get(name, name)
        if isinstance(symbol, str) and (shown := symbol).endswith("_"):
            return f"{symbol[:-1]}{self.subscript(expr.args[0])}({self(*expr.args[1:])})"
        return f"{shown}({self(*expr.args)})" if expr.args else shown

    _print_LatticeOp = _print_Function

    def _print_Copy(self, expr: sp.Function) -> str:
        return f"{self(expr.args[0])}[{self(expr.args[1])}]"

    def _print_Given(self, expr: sp.Function) -> str:
        return " | ".join(map(self, expr.args))

    def _print_Integral(self, expr: sp.Integral) -> str:
        body, *limits = expr.args
        text = self._grouped(body) if body.is_Add else self._print(body)
        for x, *ends in limits:
            text = f"∫{f'[{self(*ends)}]' if ends else ''} {text} d{self._print(x)}"
        return text

    def _print_Sum(self, expr: sp.Sum) -> str:
        body, *limits = expr.args
        sign = "Σ" if isinstance(expr, sp.Sum) else "Π"
        signs = "".join("{}[{} = {}…{}] ".format(sign, *map(self._print, limit)) for limit in limits)
        return signs + self._grouped(body)

    _print_Product = _print_Sum

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        if expr.expr.is_Function and len(expr.expr.args) == 1 and expr.expr.args[0] == expr.variables[0]:
            return self._print(expr.expr).replace("(", "′" * len(expr.variables) + "(", 1)
        if expr.expr.is_Symbol and len(expr.variables) <= 2:
            below = "".join(f"∂{self._print(x)}{'²' * (count - 1)}" for x, count in expr.variable_count)
            return f"∂{'²' * (len(expr.variables) - 1)}{self._print(expr.expr)}/{below}"
        signs = "".join(f"d/d{self._print(x)} " for x in expr.variables)
        return signs + self._grouped(prepare_for_print(expr.expr), tightly=True)

    def _print_Subs(self, expr: sp.Subs) -> str:
        inner = expr.expr
        if isinstance(inner, sp.Derivative) and inner.expr.args == expr.variables and inner.expr.is_Function:
            return f"{name_text(inner.expr.func.__name__)}{'′' * len(inner.variables)}({text_of(expr.point[0])})"
        places = ", ".join(f"{text_of(x)} = {text_of(at)}" for x, at in zip(expr.variables, expr.point, strict=True))
        return f"[{text_of(inner)}]({places})"

    def _print_Limit(self, expr: sp.Limit) -> str:
        body, x, point = expr.args[:3]
        return f"lim[{self._print(x)} → {self._print(point)}] {self._grouped(body)}"

    def _print_Solution(self, expr: Solution) -> str:
        equation, x, lower, upper = map(self._print, expr.args)
        return f"(the {x} in ({lower}, {upper}) where {equation} = 0)"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        return "{" + "; ".join(self.row(*pair.args) for pair in expr.args) + "}"

    def row(self, value: sp.Expr, condition: sp.Basic, gap: str = " ") -> str:
        return self._print(value) + gap + ("otherwise" if condition == sp.true else f"if {self._print(condition)}")

    def _print_Relational(self, expr: sp.Rel) -> str:
        return f"{self._print(expr.lhs)} {_RELATIONS.get(expr.rel_op, expr.rel_op)} {self._print(expr.rhs)}"

    def _print_And(self, expr: sp.Basic) -> str:
        parts = (f"({self._print(p)})" if isinstance(p, sp.And | sp.Or) else self._print(p) for p in expr.args)
        return (" and " if isinstance(expr, sp.And) else " or ").join(parts)

    _print_Or = _print_And

    def _print_BooleanTrue(self, expr: sp.Basic) -> str:
        return "always" if expr else "never"

    _print_BooleanFalse = _print_BooleanTrue


def rows_of(expr: sp.Basic) -> list[str]:
    """A formula as lines: one, or one for each piece."""
    if not expr.is_Piecewise:
        return [text_of(expr)]
    printer, pairs = _TextPrinter(), [pair.args for pair in prepare_for_print(expr).args]
    widths = [len(printer(value)) for value, _ in pairs]
    # The conditions stand in a column, unless that takes them far from their values.
    gaps = [3 + (max(widths) - width) * (max(widths) - min(widths) <= 40) for width in widths]
    return [printer.row(value, where, " " * gap) for (value, where), gap in zip(pairs, gaps, strict=True)]
