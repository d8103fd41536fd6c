"""From a syntax tree to a SymPy expression. Only the tables of `functions` are called: nothing typed is executed."""

import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import lark
import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.errors import InputError
from numeric.time_limits import READING_SECONDS
from symbolic.reading.arithmetic import guarded_power, read_decimal, require_defined
from symbolic.reading.functions import CONSTANTS, FUNCTIONS, WITH_LISTS, call_named
from symbolic.reading.names import spell_name
from symbolic.reading.source import LocatedError, Source, suggestion

RELATIONS = {
    **{"<": sp.Lt, "<=": sp.Le, "≤": sp.Le, ">": sp.Gt, ">=": sp.Ge, "≥": sp.Ge},
    **{"=": sp.Eq, "==": sp.Eq, "!=": sp.Ne, "≠": sp.Ne},
}
_BINDERS = {"Integral": sp.Integral, "integrate": sp.Integral, "Sum": sp.Sum, "Product": sp.Product}
CONSTRUCTS = ("Piecewise", *WITH_LISTS, *_BINDERS)


def read_formula(text: str, symbols: Mapping[str, sp.Expr] | None = None) -> sp.Expr:
    """The formula `text`. A name is looked up in `symbols`, and is otherwise a new positive symbol."""
    source = Source(text)
    return FormulaReader(source, symbols or {}).read(source.tree())


def read_condition(text: str, symbols: Mapping[str, sp.Expr] | None = None) -> sp.Basic:
    """A comparison such as `0 < p < 1`, or several joined by `and` and `or`."""
    source = Source(text)
    return FormulaReader(source, symbols or {}).read(source.tree(), condition=True)


def read_in_time(build: Callable[[], Any], source: Source, where: int | lark.Tree) -> Any:
    try:
        return within(READING_SECONDS, build)
    except (OutOfTime, RecursionError, OverflowError):
        raise source.error("this formula is too intricate to read", where) from None


@dataclass
class FormulaReader:
    """Builds the nodes of one text. A subclass may override `name` and `call` to give names other meanings."""

    source: Source
    symbols: Mapping[str, sp.Expr] = field(default_factory=dict)

    def read(self, node: lark.Tree, condition: bool = False) -> sp.Expr:
        return read_in_time(lambda: self.condition(node) if condition else self.formula(node), self.source, node)

    def formula(self, node: lark.Tree) -> sp.Expr:
        try:
            return self._formula(node)
        except LocatedError:
            raise
        except InputError as error:
            raise self.source.error(str(error), node) from None

    def _formula(self, node: lark.Tree) -> sp.Expr:
        parts: list[Any] = node.children
        match node.data:
            case "number":
                return read_decimal(parts[0])
            case "name":
                return self.name(spell_name(parts[0]))
            case "call":
                return self.call(spell_name(parts[0]), parts[1:])
            case "root":
                return call_named("sqrt", [self.formula(parts[0])])
            case "signed":
                return self.formula(parts[1]) if parts[0] == "+" else -self.formula(parts[1])
            case "power":
                return guarded_power(self.formula(parts[0]), self.formula(parts[2]))
            case "superscript":
                return guarded_power(self.formula(parts[0]), read_decimal(unicodedata.normalize("NFKC", parts[1])))
            case "sum":
                terms = [self.formula(term) * (1 if sign == "+" else -1) for sign, term in _pairs(parts)]
                return require_defined(sp.Add(self.formula(parts[0]), *terms))
            case "product":
                factors = [self.formula(factor) ** (-1 if sign in "/÷" else 1) for sign, factor in _pairs(parts)]
                return require_defined(sp.Mul(self.formula(parts[0]), *factors))
        found = {"string": "a quoted text", "sequence": "a list", "keyword": "a named argument"}
        found["indexed"] = "an index; a function's arguments go in round brackets"
        raise InputError(f"a formula is expected here, not {found.get(node.data, 'a condition')}")

    def name(self, name: str) -> sp.Expr:
        if name in self.symbols:
            return self.symbols[name]
        if name.lower() == "nan":
            raise InputError("'nan' is not a number")
        return CONSTANTS[name] if name in CONSTANTS else sp.Symbol(name, positive=True)

    def call(self, name: str, arguments: list[lark.Tree]) -> sp.Expr:
        if name in FUNCTIONS:
            return call_named(name, [self.formula(argument) for argument in arguments])
        if name == "Piecewise":
            return self._piecewise(arguments)
        if name in _BINDERS:
            return self._bound(name, arguments)
        if name in WITH_LISTS:
            return self._with_lists(name, arguments)
        hint = suggestion(name, [*FUNCTIONS, *CONSTRUCTS]) or f"; a product is written {name}*(...)"
        raise InputError(f"unknown function '{name}'{hint}")

    def condition(self, node: lark.Tree) -> sp.Basic:
        parts: list[Any] = node.children
        if node.data in ("given", "either", "both"):
            return (sp.And if node.data == "both" else sp.Or)(*map(self.condition, parts))
        if node.data == "negated":
            return ~self.condition(parts[0])
        if node.data == "name" and parts[0] in ("True", "true", "otherwise"):
            return sp.true
        if node.data == "call" and parts[0] in ("And", "Or") and len(parts) > 1:
            return (sp.Or if parts[0] == "Or" else sp.And)(*map(self.condition, parts[1:]))
        if node.data == "call" and parts[0] in ("Eq", "Ne") and len(parts) == 3:  # As SymPy prints them.
            return (sp.Eq if parts[0] == "Eq" else sp.Ne)(*map(self.formula, parts[1:]))
        if node.data != "relation":
            raise self.source.error("a condition such as t < 1 is expected here", node)
        sides = [self.formula(side) for side in parts[::2]]
        try:
            return sp.And(*(RELATIONS[sign](a, b) for sign, a, b in zip(parts[1::2], sides, sides[1:], strict=False)))
        except TypeError:
            raise self.source.error("only real numbers can be compared", node) from None

    def _piecewise(self, arguments: list[lark.Tree]) -> sp.Expr:
        pairs = [self._items(argument, 2, "(value, condition)") for argument in arguments]
        pieces = [(self.formula(value), self.condition(condition)) for value, condition in pairs]
        if all(condition is sp.false for _, condition in pieces):
            raise InputError("Piecewise needs a (value, condition) whose condition can hold")
        return sp.Piecewise(*pieces)

    def _bound(self, name: str, arguments: list[lark.Tree]) -> sp.Expr:
        if len(arguments) != 2:
            raise InputError(f"write {name}(formula, (x, lower, upper))")
        variable, lower, upper = self._items(arguments[1], 3, "(x, lower, upper)")
        if variable.data != "name":
            raise self.source.error("the name of a variable is expected here", variable)
        limits = self.formula(lower), self.formula(upper)
        x = bound_variable(spell_name(str(variable.children[0])), limits, whole=_BINDERS[name] is not sp.Integral)
        return _BINDERS[name](self.formula_in(x, arguments[0]), (x, *limits))

    def formula_in(self, x: sp.Symbol, node: lark.Tree) -> sp.Expr:
        """The formula, in which the name of `x` is bound to it."""
        outer, self.symbols = self.symbols, {**self.symbols, x.name: x}
        try:
            return self.formula(node)
        finally:
            self.symbols = outer

    def _with_lists(self, name: str, arguments: list[lark.Tree]) -> sp.Expr:
        if len(arguments) != 3 or any(row.data != "sequence" for row in arguments[:2]):
            raise InputError(f"write {name}([a, b], [c], z)")
        rows: list[Any] = arguments[:2]
        top, bottom = ([self.formula(item) for item in row.children] for row in rows)
        return WITH_LISTS[name](top, bottom, self.formula(arguments[2]))

    def _items(self, node: lark.Tree, count: int, shape: str) -> list[Any]:
        if node.data != "sequence" or len(node.children) != count:
            raise self.source.error(f"{shape} is expected here", node)
        return node.children


def bound_variable(name: str, limits: tuple[sp.Expr, sp.Expr], whole: bool = False) -> sp.Symbol:
    if whole:
        return sp.Symbol(name, integer=True)
    positive = all(limit.is_extended_nonnegative for limit in limits)
    return sp.Symbol(name, positive=True) if positive else sp.Symbol(name, real=True)


def _pairs(parts: list[Any]) -> list[tuple[lark.Token, lark.Tree]]:
    return list(zip(parts[1::2], parts[2::2], strict=True))
