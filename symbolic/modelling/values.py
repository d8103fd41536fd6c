"""The numbers that a user gives for a model's parameters: matched to its symbols, and held to its requirements."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.evaluation.arrays import as_floats
from numeric.expressions.nodes import open_aliases, unknowns
from symbolic.modelling.parametric import Parametric
from symbolic.modelling.requirements import Requirement, enforce, enforce_on_arrays, own_range
from symbolic.modelling.roles import read_expression


def by_symbol(model: Parametric, named: Mapping[str, Any], needed: Iterable[sp.Symbol]) -> dict[sp.Symbol, Any]:
    given = {model.parameter(name): value for name, value in named.items()}
    if len(given) < len(named):
        raise InputError("a parameter is given twice, under two spellings")
    if missing := sorted(symbol.name for symbol in needed if symbol not in given):
        hint = " (for Euler's number, write exp)" * bool({"e", "E"} & {*missing}) + " (time is t)" * ("x" in missing)
        raise InputError(f"{'a value is' if len(missing) == 1 else 'values are'} needed for {', '.join(missing)}{hint}")
    return given


def number(value: Any, what: str) -> sp.Expr:
    """`value`, which may be a text such as "1/3", as an exact number."""
    if isinstance(value, list | tuple) or np.ndim(value):
        raise InputError(f"{what} must be one number; for arrays, use .numpy()")
    expr = read_expression(value, what)
    if unknowns(expr):
        raise InputError(f"{what} must be a number, not '{str(value)[:40]}'")
    return open_aliases(expr)


def numbers(model: Parametric, named: Mapping[str, Any], needed: Iterable[sp.Symbol] = ()) -> dict[sp.Symbol, sp.Expr]:
    """Exact, admissible values for the parameters `named`, which must include those `needed`."""
    values = {symbol: number(value, f"'{symbol}'") for symbol, value in by_symbol(model, named, needed).items()}
    if endless := [symbol for symbol, value in values.items() if value.is_infinite]:
        raise InputError(f"'{endless[0]}' must be finite")
    enforce(applicable(model, values), values)
    model.validate(values)
    return values


def arrays(
    model: Parametric, named: Mapping[str, Any], needed: Iterable[sp.Symbol] = ()
) -> dict[sp.Symbol, np.ndarray]:
    """Like `numbers`, in float64 arrays, which are not broadcast yet."""
    values = {symbol: array(value, f"'{symbol}'") for symbol, value in by_symbol(model, named, needed).items()}
    for symbol, column in values.items():
        if not np.isfinite(column).all():
            raise InputError(f"'{symbol}' must be finite, and no NaN")
    enforce_on_arrays(applicable(model, values), values)
    model.validate(values)
    return values


def array(value: Any, what: str) -> np.ndarray:
    return as_floats(float(number(value, what)) if isinstance(value, str | sp.Basic) else value, what)


def applicable(model: Parametric, values: Collection[sp.Symbol]) -> list[Requirement]:
    stated = [requirement for requirement in model.requirements if unknowns(requirement.condition) <= {*values}]
    conditions = {requirement.condition for requirement in stated}
    return stated + [r for symbol in values for r in own_range(symbol) if r.condition not in conditions]
