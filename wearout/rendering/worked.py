"""A calculation as it is written by hand: the formula, the formula with the numbers in, and the value."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from numeric.errors import WearoutError
from numeric.evaluation.digits import evaluate
from numeric.expressions.nodes import Alias, is_held, unknowns
from symbolic.algebra import piecewise_rows
from symbolic.core import Step, chain
from symbolic.modelling import SHOWN_DIGITS, Model
from symbolic.modelling.values import number
from symbolic.policies.named_numbers import with_names_for_numbers
from wearout.rendering.conventions import Numeral, in_digits

_INSERTED_DIGITS = 7


def in_numbers(model: Model, name: str, at: Sequence[sp.Expr], given: Mapping[str, Any]) -> list[Step]:
    """The calculation if it was asked for by `at`, or if the quantity is a constant whose numbers are all known."""
    if not at and (model.quantity(name).variables or not (given or with_names_for_numbers(model)[1])):
        return []
    try:
        return [_worked(model, name, at, {key: number(value, f"'{key}'") for key, value in given.items()})]
    except WearoutError:
        if at:
            raise
        return []


def _worked(model: Model, name: str, at: Sequence[sp.Expr], numbers: dict[str, sp.Expr]) -> Step:
    """The model's own numbers go by the names of their arguments."""
    exact = model.quantity(name)
    value = exact.value(*at, digits=SHOWN_DIGITS, **numbers)
    general, own = with_names_for_numbers(model)
    quantity = general.quantity(name)
    point = {general.parameter(key): x for key, x in (own | numbers).items()}
    point |= dict(zip(quantity.variables, at, strict=True))
    formula = next(
        (part for part, where in piecewise_rows(quantity.complete) if _holds(where, point)), quantity.formula
    )
    for alias in formula.atoms(Alias):
        if not is_held(alias):
            point[alias] = sp.Float(evaluate(alias.value, point, _INSERTED_DIGITS), _INSERTED_DIGITS)
    numerals = {symbol: Numeral.of(symbol, x) for symbol, x in point.items()}
    given = [sp.Eq(symbol, in_digits(_short(point[symbol])), evaluate=False) for symbol in point if formula.has(symbol)]
    reason = "With " + ", ".join(f"{{{index}}}" for index in range(len(given))) + ":" if given else "It is a constant."
    links = chain(quantity.head, formula, formula.xreplace(numerals), sp.Float(value, SHOWN_DIGITS))
    return Step(f"{exact.step.reason}, in numbers", substeps=(Step(reason, links, inline=tuple(given)),))


def _short(number: sp.Expr) -> sp.Expr:
    return number if number.is_Number else sp.Float(evaluate(number, {}, _INSERTED_DIGITS), _INSERTED_DIGITS)


def _holds(condition: sp.Basic, point: dict[sp.Symbol, sp.Expr]) -> bool:
    chosen = sp.Piecewise((1, condition), (0, True))
    return bool(evaluate(chosen, {symbol: point[symbol] for symbol in unknowns(chosen)}, 5))
