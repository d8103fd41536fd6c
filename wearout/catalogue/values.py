"""The value of a formula in a model's names, at one row of a table."""

import math
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.errors import InputError, PrecisionError
from numeric.evaluation.digits import evaluate
from numeric.expressions.nodes import Alias, unknowns
from symbolic.checking.claims import Reader
from symbolic.checking.declarations import with_usual_variables
from symbolic.checking.scope import Scope
from symbolic.modelling import Model
from symbolic.modelling.values import number
from symbolic.reading.names import spell_name
from symbolic.reading.source import Source
from wearout.catalogue.entries import Context
from wearout.catalogue.procedures import Found, Row, carried_out, model_of, options_of

_DIGITS = 15
_BINDING = (sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Derivative, sp.Subs, sp.Piecewise)
# A study is seeded and reads no file, so the tables that print its different estimates can share one run.
_STUDIES: dict[str, Found] = {}


class Evaluator:
    """Remembers what each procedure found, since the cells of a row share it."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._found: dict[str, Found] = {}

    def value(self, formula: str, context: Context) -> tuple[float, float, float]:
        """The value, its Monte Carlo error as against a printed one, and that of the printed one alone, or 0."""
        model = model_of(context.model) if context.model else None
        options = options_of(context.procedure) if context.procedure else {}
        given = {spell_name(name): text for name, text in context.at.items()}
        values = {
            name: number(text, f"'{name}'")
            for name, text in given.items()
            if name not in options or options[name].annotation.startswith(("int", "float"))
        }
        found = Found({})
        if context.procedure:
            parameters = model.parameters if model else {}
            chosen = {**context.options, **{name: given[name] for name in given if name in options}}
            found = self._carried_out(
                context.procedure, model, {n: values[n] for n in values if n in parameters}, chosen
            )
        if missing := [name for name, value in found.values.items() if math.isnan(value) and name == formula]:
            raise PrecisionError(f"{missing[0]} could not be computed")
        values |= {name: _exact(value) for name, value in found.values.items()}
        expr, scope = _read(formula, model, tuple(context.notation.items()), tuple(values))
        value = _value(expr, scope, values)
        moved = (
            _value(expr, scope, values | {name: values[name] + _exact(error)})
            for name, error in found.errors.items()
            if name in {symbol.name for symbol in unknowns(scope.unfold(expr))}
        )
        error = sum(abs(other - value) for other in moved)
        return value, error, error * found.printed_share

    def _carried_out(self, name: str, model: Model | None, values: Mapping[str, Any], options: Any) -> Found:
        key = repr((name, model, sorted(values.items()), sorted(options.items())))
        found = _STUDIES if name == "study" else self._found
        if key not in found:
            found[key] = carried_out(name, Row(model, values, self.folder), options)
        return found[key]


def _exact(value: float) -> sp.Expr:
    return sp.Rational(repr(float(value))) if math.isfinite(value) else sp.Float(value)


@lru_cache(maxsize=1024)
def _read(
    formula: str, model: Model | None, notation: tuple[tuple[str, str], ...], names: tuple[str, ...]
) -> tuple[sp.Expr, Scope]:
    reader = Reader()
    if model is not None:
        reader.model(model)
    scope = with_usual_variables(reader.scope)
    for name in names:
        if name in scope.meanings and not scope.meanings[name].needs_arguments:
            raise InputError(f"'{name}' is a quantity of the model, and cannot be given a value")
    own = [sp.Symbol(name, real=True) for name in names if name not in scope.symbols]
    meanings = {name: meaning for name, meaning in scope.meanings.items() if name not in names}
    reader.scope = Scope(model, scope.symbols, meanings).with_symbols(*own)
    reader.notation([(Source(name), Source(meaning)) for name, meaning in notation])
    side, scope = reader.side(Source(formula), reader.scope)
    return side.expr, scope


def _value(expr: sp.Expr, scope: Scope, values: Mapping[str, sp.Expr]) -> float:
    def reduced(node: sp.Expr) -> sp.Expr:
        """Each quantity goes through its own evaluator for floats, which is far quicker than one for digits."""
        if isinstance(node, (Alias, *_BINDING)):
            return node
        meaning = scope.meanings.get(node.name) if isinstance(node, AppliedUndef | sp.Symbol) else None
        if meaning is not None and meaning.quantity is not None:
            model, key = meaning.quantity
            places = [_value(place, scope, values) for place in node.args or meaning.variables]
            parameters = {name: float(values[name]) for name in model.parameters if name in values}
            return _exact(float(model.quantity(key).numpy()(*places, **parameters)))
        return node.func(*map(reduced, node.args)) if node.args else node

    plain = scope.unfold(reduced(expr))
    if missing := sorted(symbol.name for symbol in unknowns(plain) if symbol.name not in values):
        raise InputError(f"a value is needed for {', '.join(missing)}")
    point = {symbol: values[symbol.name] for symbol in unknowns(plain)}
    plain = point.get(plain, plain)
    return float(plain if plain.is_Number else evaluate(plain, point, _DIGITS))
