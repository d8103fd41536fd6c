"""Models and formulas as one would type them: the reader gives back what was printed.

The checker echoes a claim by `symbolic.checking.verdict.as_echo`, which keeps names and fractions as they were typed.
Here every alias is opened and every exact decimal is written as one.
"""

from typing import Any

import sympy as sp
from sympy import ordered
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from numeric.expressions.nodes import Alias
from symbolic.modelling import Formula, Model, Role
from wearout.rendering.conventions import Numeral, RegistryPrinter, decimal


class _TypedPrinter(RegistryPrinter, StrPrinter):
    form = "typed"

    def _print_Alias(self, expr: Alias) -> str:
        text = self._print(expr.value)
        return text if expr.value.is_Atom and "/" not in text else f"({text})"

    def _print_Numeral(self, expr: Numeral) -> str:
        return f"({self._print(expr.number)})"

    def _print_Rational(self, expr: sp.Rational) -> str:
        exact = decimal(abs(expr)) if expr else None
        return "-" * (expr.p < 0) + exact if exact else str(expr)

    _print_Integer = _print_Rational

    def _print_Mul(self, expr: sp.Mul) -> str:
        number, rest = expr.as_coeff_Mul()
        if number.is_Rational and number.q > 1 and abs(number.p) > 1 and decimal(abs(number)):
            return f"{self._print(number)}*{self.parenthesize(rest, PRECEDENCE['Mul'], strict=True)}"
        return str(super()._print_Mul(expr))

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Relational(self, expr: sp.Rel) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)}"

    def _print_And(self, expr: sp.And) -> str:
        return " and ".join(self.parenthesize(part, PRECEDENCE["Or"]) for part in ordered(expr.args))

    def _print_Or(self, expr: sp.Or) -> str:
        return " or ".join(map(self._print, ordered(expr.args)))

    def _print_Not(self, expr: sp.Not) -> str:
        return f"not ({self._print(expr.args[0])})"

    def _print_Copy(self, expr: sp.Function) -> str:
        return f"{self._print(expr.args[0])}[{self._print(expr.args[1])}]"

    def _print_Given(self, expr: sp.Function) -> str:
        return " | ".join(map(self._print, expr.args))

    def _print_Function(self, expr: sp.Function) -> str:
        return str(super()._print_Function(expr)) if expr.args else expr.func.__name__


def typed_text(expr: sp.Basic) -> str:
    return str(_TypedPrinter().doprint(expr)).replace("**", "^")


def model_text(model: Model) -> str:
    if (own := getattr(model, "stands_for", None)) is not None:
        return model_text(own)
    accepted, texts = model.accepted(), list[str]()
    for name, value in model.given_arguments.items():
        text = _value(value, accepted[name].role)
        texts.append(text if accepted[name].positional and not texts else f"{name}={text}")
    return f"{type(model).__name__}({', '.join(texts)})"


def _value(value: Any, role: Role) -> str:
    if isinstance(value, Model):
        return model_text(value)
    if isinstance(value, tuple):
        return f"[{', '.join(_value(item, role) for item in value)}]"
    text = typed_text(role.as_typed(value)) if isinstance(value, sp.Basic) else str(value)
    return f'"{text}"' if isinstance(role, Formula) or isinstance(value, str) else text
