"""A quantity as a short function in plain NumPy and SciPy, to be pasted into other code."""

import re
import textwrap
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.codegen.rewriting import expm1_opt, log1p_opt, optimize
from sympy.printing.numpy import SciPyPrinter

from numeric.errors import InputError
from numeric.expressions.complements import PowerLessOne, without_complements
from numeric.expressions.computed import Computed
from numeric.expressions.nodes import Primitive, Solution, open_aliases, outermost, unknowns
from numeric.expressions.registry import BY_CLASS, entry_of
from symbolic.core import Domain, Folded
from symbolic.modelling import Model, Quantity
from wearout.generating.sources import docstring, identifiers, quantities_with_numbers
from wearout.rendering.formula_text import text_of

_MOST_NAMES, _MOST_CAUSES, _LONGEST_CAUSE = 16, 3, 50
_MODULES = {"numpy": "np", "scipy.special": "special", "scipy.integrate": "integrate"}
_TAKEN = ("np", "special", "integrate", "float", "abs")
# SymPy would turn a complement back into the difference, so it stands as a Primitive until it is printed.
_BY_NAME = {entry.name: kind for kind, entry in BY_CLASS.items()}
_NO_SHORT_FORM = "has no short form in NumPy and SciPy; --format python writes a module for it"


class _Printer(SciPyPrinter):
    """SymPy's own, mended where SciPy lacks a function or takes it in another form."""

    def _module_format(self, name: str, register: bool = True) -> str:
        module, _, member = name.rpartition(".")
        return {"scipy.constants": "np", "math": "np", **_MODULES}.get(module, module) + "." * bool(module) + member

    def _print_not_supported(self, expr: sp.Basic) -> str:
        raise InputError(f"{type(expr).__name__} {_NO_SHORT_FORM}")

    _print_Function = _print_Sum = _print_Product = _print_Limit = _print_Derivative = _print_not_supported

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        text = "np.nan"
        for value, condition in expr.args[::-1]:
            own = self._print(value)
            text = own if condition == sp.true else f"np.where({self._print(condition)}, {own}, {text})"
        return text

    def _print_Relational(self, expr: sp.Rel) -> str:
        return f"{self._print(expr.lhs)} {expr.rel_op} {self._print(expr.rhs)}"

    def _print_And(self, expr: sp.And | sp.Or) -> str:
        return (" & " if isinstance(expr, sp.And) else " | ").join(f"({self._print(part)})" for part in expr.args)

    def _print_Min(self, expr: sp.Min | sp.Max) -> str:
        first, *rest = expr.args
        return f"np.{type(expr).__name__.lower()}imum({self._listed(first, expr.func(*rest))})"

    _print_Or, _print_Max = _print_And, _print_Min

    def _print_Integral(self, expr: sp.Integral) -> str:
        body, x, low, high = outermost(expr)
        others = ", ".join(sorted(map(self._print, unknowns(expr))))
        area = (
            f"integrate.quad(lambda {self._print(x)}: {self._print(body)}, {self._print(low)}, {self._print(high)})[0]"
        )
        return f"np.vectorize(lambda {others}: {area})({others})" if others else area

    def _print(self, expr: Any, **options: Any) -> str:
        if isinstance(expr, Primitive):
            expr = _BY_NAME[type(expr).__name__](*expr.args, evaluate=False)
        if (hook := entry_of(expr).in_scipy) is None:
            return str(super()._print(expr, **options))
        text = hook(self._listed, *expr.args) if callable(hook) else hook.format(*map(self._print, expr.args))
        return text or self._print_not_supported(expr)

    def _listed(self, *arguments: sp.Basic) -> str:
        return ", ".join(map(self._print, arguments))


def as_numpy(shown: Model | Quantity) -> str:
    """A function for the quantity, or for each quantity of the model that has one."""
    functions = [_function(shown)] if isinstance(shown, Quantity) else []
    for quantity in quantities_with_numbers(shown) if isinstance(shown, Model) else ():
        with suppress(InputError):
            functions.append(_function(quantity))
    if not functions:
        raise InputError(f"this model {_NO_SHORT_FORM}")
    code = "\n\n\n".join(functions)
    parts = [name for name in ("integrate", "special") if re.search(rf"\b{name}\.\w+\(", code)]
    return "import numpy as np\n" + f"from scipy import {', '.join(parts)}\n" * bool(parts) + f"\n\n{code}\n"


def _function(quantity: Quantity) -> str:
    if quantity.formula.has(Folded):
        raise InputError("an unspecified law has no values, so there is no code to write")
    if (formula := open_aliases(quantity.complete)).has(Computed, Solution):
        raise InputError(f"{quantity.name} is found numerically, so it {_NO_SHORT_FORM}")
    symbols = [*quantity.variables, *(s for s in quantity.model.parameters.values() if s in unknowns(formula))]
    bound = sorted({x for node in formula.atoms(sp.Integral) for x in node.variables} - {*symbols}, key=str)
    names = identifiers([*symbols, *bound], _TAKEN)
    renamed = formula.xreplace(
        {s: sp.Symbol(n, **s.assumptions0) for s, n in zip([*symbols, *bound], names, strict=True)}
    )
    lines, arguments = list(_statements(renamed, names)), ", ".join(names[: len(symbols)])
    if renamed.has(sp.Piecewise):
        lines = ['with np.errstate(all="ignore"):', *(f"    {line}" for line in lines)]
    if symbols:
        floats = (
            f"np.asarray({arguments}, float)" if len(symbols) == 1 else f"(np.asarray(x, float) for x in ({arguments}))"
        )
        lines.insert(0, f"{arguments} = {floats}")
    about = textwrap.fill(f"{quantity.step.reason}: {quantity.model}.", 110, max_lines=2, placeholder=" …")
    warning = "".join(c if c.isprintable() else " " for c in _warning(_with_exact_ones(formula), quantity.domain))
    comment = textwrap.wrap(warning, 110, initial_indent="    # ", subsequent_indent="    # ", break_on_hyphens=False)
    body = [docstring(about, "    "), *comment, *(f"    {line}" for line in lines)]
    return "\n".join([f"def {quantity.name}({arguments}):", *body])


def _statements(formula: sp.Expr, taken: list[str]) -> Iterator[str]:
    """The longest parts that come twice get names. Those of an integrand cannot, for they may hold its variable."""
    printer, fresh = _Printer(), (sp.Symbol(f"v{k}") for k in range(1, 10**6) if f"v{k}" not in taken)
    formula = _with_exact_ones(formula)
    shared, (result,) = sp.cse(formula, order="none") if not formula.has(sp.Integral) else ([], [formula])
    kept = sorted((pair for pair in shared if sp.count_ops(pair[1]) > 1), key=lambda pair: -sp.count_ops(pair[1]))
    meanings: dict[sp.Symbol, Any] = {}
    for name, part in shared:
        is_named = (name, part) in kept[:_MOST_NAMES] and isinstance(part, sp.Expr)
        meanings[name] = next(fresh) if is_named else part.xreplace(meanings)
        if is_named:
            yield f"{meanings[name]} = {printer.doprint(part.xreplace(meanings))}"
    yield f"return {printer.doprint(result.xreplace(meanings))}"


def _with_exact_ones(formula: sp.Expr) -> sp.Expr:
    """exp(x) − 1, log(1 + x) and differences such as Γ(a) − Γ(a, x), as the functions that keep their digits."""
    return optimize(formula.replace(lambda node: node.is_Add, _without_complements), [expm1_opt, log1p_opt])


def _without_complements(total: sp.Add) -> sp.Expr:
    """Those of special functions. A power less one is left to `expm1_opt`."""
    merged = sp.Add(*without_complements(total.args))
    is_printable = all(type(node).__name__ in _BY_NAME for node in merged.atoms(Primitive))
    return merged if is_printable and not merged.has(PowerLessOne, sp.UnevaluatedExpr) else total


def _warning(formula: sp.Expr, domain: Domain) -> str:
    """Only a difference cancels, and only a function that grows leaves the range of floats early."""
    sums = sorted(formula.atoms(sp.Add), key=lambda node: (sp.count_ops(node), sp.default_sort_key(node)))
    differences = [node for node in sums if unknowns(node) and {*map(domain.sign, node.args)} not in ({1}, {-1})]
    texts = [text for node in differences if len(text := text_of(node)) <= _LONGEST_CAUSE][:_MOST_CAUSES]
    more = ["another difference" if texts else "a difference"] * (len(differences) > len(texts))
    causes = [f"where {' or '.join([*texts, *more])} is near 0"] * bool(differences)
    causes += ["in the quadrature, which aims at 8 digits"] * formula.has(sp.Integral)
    return f"May lose digits {', '.join([*causes, 'and ' * bool(causes) + 'where a part overflows or underflows'])}."
