"""Conditions on a model's arguments, and the error that a user gets where one fails."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.evaluation.conditions import first_violation
from numeric.expressions.nodes import open_aliases, release_numbers, unknowns
from symbolic.algebra import substitute
from symbolic.core import Domain


@dataclass(frozen=True)
class Requirement:
    """`condition` must hold, or the user is told `message`, such as "the shape of Weibull must be positive"."""

    condition: sp.Basic
    message: str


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


def enforce_on_arrays(requirements: Sequence[Requirement], values: Mapping[sp.Symbol, np.ndarray]) -> None:
    for requirement in requirements:
        if (where := first_violation(requirement.condition, values)) is not None:
            raise InputError(f"{requirement.message} ({where})")
