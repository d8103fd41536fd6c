"""Reads the formulas of random times: events as numbers, If, copies, streams and wear, and P, E, Var and Cov."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, cast

import lark
import sympy as sp

from numeric.errors import InputError
from numeric.expressions.random_times import (
    OF_A_LAW,
    OF_A_STREAM,
    OF_WEAR,
    Choice,
    Copy,
    Cov,
    E,
    Kth,
    Nth,
    P,
    Statistic,
    Var,
)
from symbolic.core import t
from symbolic.reading.formula import FormulaReader
from symbolic.reading.names import spell_name
from symbolic.reading.source import Source, suggestion

KINDS = {"law": OF_A_LAW, "stream": OF_A_STREAM, "wear process": OF_WEAR}
NODES = {node.__name__: (kind, node) for kind, nodes in KINDS.items() for node in nodes}
_EVENTS = ("relation", "either", "both", "negated")


STATISTICS = {statistic.__name__: statistic for statistic in (P, E, Var, Cov)}


@lru_cache(maxsize=1024)
def as_number(condition: sp.Basic) -> sp.Expr:
    return sp.Piecewise((1, condition), (0, True))


@dataclass
class RulesReader(FormulaReader):
    """`kinds` tells, for each name of the model, whether it is a "law", a "stream", a "wear process" or a "formula"."""

    kinds: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls, text: str | Source, kinds: Mapping[str, str], parameters: Mapping[str, sp.Symbol] | None = None
    ) -> "RulesReader":
        # A random value may be negative, and SymPy must not decide its sign.
        return cls(
            text if isinstance(text, Source) else Source(text),
            {"t": t, **(parameters or {}), **{name: sp.Symbol(name, real=True) for name in kinds}},
            kinds,
        )

    def whole(self, condition: bool = False) -> sp.Expr:
        return self.read(self.source.tree(), condition)

    def value_and_event(self, node: lark.Tree) -> tuple[sp.Expr, sp.Expr]:
        """`X | A`, or X alone."""
        parts: list[Any] = node.children if node.data == "given" else [node]
        if len(parts) > 2:
            raise InputError("only one '|' may stand here; write 'or' between events")
        return self.formula(parts[0]), as_number(self.condition(parts[1])) if len(parts) > 1 else sp.S.One

    def _formula(self, node: lark.Tree) -> sp.Expr:
        parts: list[Any] = node.children
        if node.data in _EVENTS:
            return as_number(self.condition(node))
        if node.data == "given":
            raise InputError("'|' conditions a P, an E, a Var or a Cov; between events, write 'or'")
        if node.data == "indexed":
            name = spell_name(parts[0])
            if name in STATISTICS and name not in self.kinds:
                return self.call(name, parts[1:])
            return self._drawn("Copy", [lark.Tree("name", [parts[0]]), *parts[1:]])
        return super()._formula(node)

    def condition(self, node: lark.Tree) -> sp.Basic:
        if node.data == "name" and self.kinds.get(name := spell_name(str(node.children[0]))) == "formula":
            return sp.Ne(self.symbols[name], 0)
        found = super().condition(node)
        return found.replace(lambda part: isinstance(part, sp.Sum), _with_choices) if found.has(sp.Sum) else found

    def name(self, name: str) -> sp.Expr:
        if (kind := self.kinds.get(name)) in ("stream", "wear process"):
            uses = ", ".join(f"{node.__name__}({name}, …)" for node in KINDS[kind])
            raise InputError(f"'{name}' is a {kind}, not a number: use {uses}")
        return super().name(name)

    def call(self, name: str, arguments: list[lark.Tree]) -> sp.Expr:
        if name in NODES:
            return self._drawn(name, arguments)
        if (kind := self.kinds.get(name)) in ("stream", "wear process"):
            # As in print, N(t) is a count and D(t) a level.
            return self._drawn("Count" if kind == "stream" else "Level", [lark.Tree("name", [name]), *arguments])
        if name == "If":
            if len(arguments) != 3:
                raise InputError("write If(event, value, other value)")
            return sp.Piecewise(
                (self.formula(arguments[1]), self.condition(arguments[0])), (self.formula(arguments[2]), True)
            )
        if name in STATISTICS:
            if len(arguments) != 1 + (name == "Cov"):
                raise InputError("write Cov(X, Y)" if name == "Cov" else f"{name} takes one argument")
            last, given = self.value_and_event(arguments[-1])
            event = arguments[0].children[0] if arguments[0].data == "given" else arguments[0]
            if name == "P":
                last = as_number(self.condition(event))
            values = [*map(self.formula, arguments[:-1]), last, given]
            if any(value.has(Statistic) for value in values[-1:]):
                raise InputError("a condition cannot hold a P or an E")
            return STATISTICS[name](*values)
        if (
            hint := suggestion(name, [*NODES, *STATISTICS, "If"])
            if name[0].isupper() and len(name) > 2 and name not in ("Min", "Max", "Sum", "Abs")
            else ""
        ):
            try:
                return super().call(name, arguments)
            except InputError:
                raise InputError(f"unknown function '{name}'{hint}") from None
        return super().call(name, arguments)

    def _drawn(self, function: str, arguments: list[lark.Tree]) -> sp.Expr:
        kind, node = NODES[function]
        if len(arguments) not in cast(Any, node).nargs:
            raise InputError(f"write {str(node.__doc__).partition(')')[0]})")
        name = spell_name(str(arguments[0].children[0])) if arguments[0].data == "name" else ""
        if self.kinds.get(name) != kind:
            known = [each for each, its_kind in self.kinds.items() if its_kind == kind]
            what = (
                f"'{name}' is a {self.kinds[name]}"
                if name in self.kinds
                else f"'{name}' is not defined"
                if name
                else "this is a formula"
            )
            needs = "a copy" if node is Copy else function
            raise InputError(
                f"{needs} needs the name of a {kind}, but {what}" + f"; there is {', '.join(known)}" * bool(known)
            )
        values = [self.formula(argument) for argument in arguments[1:]]
        if node in (Copy, Kth, Nth):
            values = [self._whole_number(value, 0 if node is Nth else 1) for value in values]
            if node is Kth and (values[1] - values[0]).is_negative:
                raise InputError("in Kth(X, k, n), k cannot exceed n")
        return node(self.symbols[name], *values)

    def _whole_number(self, value: sp.Expr, least: int) -> sp.Expr:
        """A parameter that counts is whole."""
        if value.is_number and not (value.is_Integer and value >= least):
            raise InputError(f"a whole number from {least} is needed here, not {value}")
        return make_whole(value) if value.is_polynomial() else value

    def _bound(self, name: str, arguments: list[lark.Tree]) -> sp.Expr:
        found = super()._bound(name, arguments)
        if isinstance(found, sp.Sum):
            ends = found.limits[-1][1:]
            return found.xreplace(
                {symbol: make_whole(symbol) for end in ends if end.is_polynomial() for symbol in end.free_symbols}
            )
        return found


def _with_choices(total: sp.Sum) -> sp.Sum:
    def choice(*rows: sp.Tuple) -> sp.Expr:
        return Choice(rows[0][1], rows[0][0], choice(*rows[1:])) if len(rows) > 1 else rows[0][0]

    return sp.Sum(total.function.replace(sp.Piecewise, choice), *total.limits)


def make_whole(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace(
        {
            s: sp.Symbol(s.name, integer=True, positive=True)
            for s in expr.free_symbols
            if s.is_positive and type(s) is sp.Symbol
        }
    )
