"""The rules of a built-in model, or of a user's class: its sources and formulas, and what the engine makes of them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from numeric.memory import remembered_property
from symbolic.core import Step, T, chain, fresh_symbol
from symbolic.laws import Lifetime
from symbolic.laws.unspecified import AnyLaw
from symbolic.modelling import Model, Part, Reason, Working, argument
from symbolic.probability.engine import Engine
from symbolic.probability.page import renamed
from symbolic.probability.reading import RulesReader
from symbolic.probability.sources import KINDS, Coin


def random_values(names: str) -> tuple[sp.Symbol, ...]:
    """The symbols by which formulas refer to the sources of these names."""
    return sp.symbols(names, real=True, seq=True)


def If(event: sp.Basic, value: Any, otherwise: Any) -> sp.Expr:
    return sp.Piecewise((value, event), (otherwise, True))


class _InGeneral(AnyLaw):
    """Stands for `life` where its form must play no part, so that a result holds for every law."""

    life: Lifetime = argument(Part(Lifetime), positional=True)
    may_be_zero = False

    @remembered_property
    def lasting_share(self) -> sp.Expr:
        return self.life.lasting_share

    def folded(self, name: str) -> Any:
        return self.life.folded(name)


def _in_general(part: Any) -> Any:
    if not isinstance(part, Model) or isinstance(part, Coin):
        return part
    return _InGeneral(part) if isinstance(part, Lifetime) else part.replacing(_in_general)


def _by_their_names(steps: list[Step], engine: Engine) -> list[Step]:
    """An event of a stream goes by its short name from the first step on, so the steps that name it fall away."""
    names = {engine.written(event): when for event, when in engine.named.items() if when.is_Symbol}
    kept = []
    for step in steps:
        links = chain(*(link.xreplace(names) for link in step.equation))
        if len(links) > 1 or len(step.equation) < 2:
            kept.append(replace(step, equation=links))
    said = tuple(sp.Eq(when, event, evaluate=False) for event, when in names.items())
    return [replace(step, conditions=(*step.conditions, *said)) for step in kept[:1]] + kept[1:]


class StatedRules:
    """`stated` names sources and formulas. A formula in text may use the names before it, and the model's arguments."""

    def __init__(self, model: Model, stated: Mapping[str, Any], facts: Iterable[sp.Basic] = ()) -> None:
        self.model, self.sources, self.formulas = model, dict[sp.Symbol, Model](), dict[str, sp.Expr]()
        self._symbols: dict[sp.Symbol, sp.Expr] = {}
        kinds = dict[str, str]()
        for name, value in stated.items():
            kind = next((kind for kind, base in KINDS.items() if isinstance(value, base)), "formula")
            if kind != "formula":
                self.sources[meaning := fresh_symbol(name, *model.parameters.values(), real=True)] = value
            else:
                if isinstance(value, str):
                    arguments = {k: v for k in model.declared if isinstance(v := getattr(model, k), sp.Expr)}
                    value = RulesReader.of(value, kinds, {"T": T, **model.parameters, **arguments}).whole()
                meaning = self.formulas[name] = self.in_sources(value)
            kinds[name], self._symbols[sp.Symbol(name, real=True)] = kind, meaning
        self.facts = [self.in_sources(fact) for fact in facts]

    def in_sources(self, expr: sp.Basic) -> sp.Basic:
        return renamed(sp.S(expr), self._symbols)

    def random_times(self) -> dict[str, Any]:
        return {symbol.name: source for symbol, source in self.sources.items()} | self.formulas

    def mean(
        self, expr: sp.Expr, words: str = "", in_general: bool = False, known: Mapping[str, sp.Expr] | None = None
    ) -> tuple[Reason, sp.Expr]:
        """With the steps that lead to it, after `words` on what it is. Events on the parameters are still `Holds`."""
        page = Working(self.model)
        sources = {name: _in_general(source) if in_general else source for name, source in self.sources.items()}
        engine = Engine(page, sources, self.facts)
        for name, mean in (known or {}).items():
            engine.know(self.formulas[name], mean)
        value = engine.reduce(self.in_sources(expr))
        first, *others = _by_their_names(page.steps, engine) or [Step("")]
        first = replace(first, reason=f"{words} {first.reason}".strip())
        if others:
            return (first, *others, Step("Altogether:")), value
        # Whoever states the value puts it in again, with its own names for the parts.
        return (replace(first, equation=first.equation[:-1]),), value
