"""The numbers that a user gives for a model's parameters: matched to its symbols, and held to its requirements."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.evaluation.conditions import as_floats, first_violation
from numeric.expressions.nodes import open_aliases, release_numbers, unknowns
from symbolic.algebra.substitution import substitute
from symbolic.core.domain import Domain
from symbolic.modelling.roles import Requirement, read_expression

if TYPE_CHECKING:
    from symbolic.modelling.model import Model


def own_range(symbol: sp.Symbol) -> Iterator[Requirement]:
    """What the symbol's own assumptions ask."""
    if symbol.is_nonnegative:
        relation, words = (sp.Gt, "positive") if symbol.is_positive else (sp.Ge, "zero or positive")
        yield Requirement(relation(symbol, 0, evaluate=False), f"'{symbol}' must be {words}")


def enforce(requirements: Iterable[Requirement], values: Mapping[sp.Symbol, sp.Expr]) -> None:
    """Raises InputError for the first requirement that is sure to fail with `values`."""
    for requirement in requirements:
        condition = requirement.condition
        if _fails(condition, values):
            given = {s: values[s] for s in sorted(unknowns(condition), key=str) if s in values}
            found = ", ".join(f"{symbol} = {_brief(value)}" for symbol, value in given.items())
            if not given and isinstance(condition, sp.Rel) and condition.rhs.is_Number:
                raise InputError(f"{requirement.message}, not {_brief(condition.lhs)}")
            raise InputError(requirement.message + (f" (here {found})" if found else ""))


def _fails(condition: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> bool:
    if isinstance(condition, sp.And | sp.Or):
        return (any if isinstance(condition, sp.And) else all)(_fails(part, values) for part in condition.args)
    if not isinstance(condition, sp.Rel):
        return condition == sp.false
    left, right = (release_numbers(substitute(side, values)) for side in condition.args)
    if left.has(sp.nan, sp.zoo) or right.has(sp.nan, sp.zoo):
        return True
    if left.is_Number and right.is_Number:
        return not condition.func(left, right)
    return Domain().holds(condition.func(left, right, evaluate=False)) is False


def _brief(value: sp.Expr) -> str:
    value = open_aliases(value)
    return f"{float(value):.12g}" if value.is_Number and 1e-300 < abs(value) < 1e300 else str(value)[:60]


def by_symbol(model: Model, named: Mapping[str, Any], needed: Iterable[sp.Symbol]) -> dict[sp.Symbol, Any]:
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


def numbers(model: Model, named: Mapping[str, Any], needed: Iterable[sp.Symbol] = ()) -> dict[sp.Symbol, sp.Expr]:
    """Exact, admissible values for the parameters `named`, which must include those `needed`."""
    values = {symbol: number(value, f"'{symbol}'") for symbol, value in by_symbol(model, named, needed).items()}
    if endless := [symbol for symbol, value in values.items() if value.is_infinite]:
        raise InputError(f"'{endless[0]}' must be finite")
    enforce(applicable(model, values), values)
    model.validate(values)
    return values


def arrays(model: Model, named: Mapping[str, Any], needed: Iterable[sp.Symbol] = ()) -> dict[sp.Symbol, np.ndarray]:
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


def enforce_on_arrays(requirements: Sequence[Requirement], values: Mapping[sp.Symbol, np.ndarray]) -> None:
    for requirement in requirements:
        if (where := first_violation(requirement.condition, values)) is not None:
            raise InputError(f"{requirement.message} ({where})")


def applicable(model: Model, values: Collection[sp.Symbol]) -> list[Requirement]:
    stated = [requirement for requirement in model.requirements if unknowns(requirement.condition) <= {*values}]
    conditions = {requirement.condition for requirement in stated}
    return stated + [r for symbol in values for r in own_range(symbol) if r.condition not in conditions]
