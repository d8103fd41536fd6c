"""A ratio K(x)/L(x) given by formulas in some parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from numeric.evaluation.staged import is_dear
from numeric.evaluation.values_or_nan import vectorise_or_nan
from numeric.expressions.computed import Computed
from numeric.expressions.nodes import Alias, unknowns

LEVEL = sp.Dummy("level", real=True)

TOLERANCE = 2e-13


class Rates(NamedTuple):
    growth: sp.Expr  # bottom′
    marginal: sp.Expr  # top′/bottom′
    is_plain: bool  # what happens between two points must show in top


@dataclass(frozen=True)
class Objective:
    """All but `top`, `bottom`, `rise` and `fall` are free of x. See `Ratios` for their meaning."""

    x: sp.Symbol
    parameters: tuple[sp.Symbol, ...]
    top: sp.Expr
    bottom: sp.Expr
    rise: sp.Expr
    fall: sp.Expr
    initial: sp.Expr
    limit: sp.Expr
    scale: sp.Expr
    start: Callable[[], sp.Expr]  # the limit of the ratio at 0, built only if a minimum lies there
    excess: Callable[[], Any]  # top − LEVEL·bottom as a `subdivision.Function`, built only for an enclosure
    by_quadrature: Callable[[], tuple[sp.Expr, ...]]  # the first four, with integrals in place of closed forms
    rates: Callable[[], Rates | None]  # None unless bottom grows
    # What stands in where arrays cannot evaluate `limit` or `scale`, built only then.
    limit_by_quadrature: Callable[[], sp.Expr]
    other_scale: Callable[[], sp.Expr]
    end: sp.Expr = sp.oo  # beyond it the ratio is its limit
    horizon: sp.Expr = sp.oo
    beyond: sp.Expr | None = None
    corners: tuple[sp.Expr, ...] = ()  # where the ratio or its slope may jump
    # The slope's `Shape` if it changes sign once at most, from − to +. Negative if it is known to stay below 0.
    turning: sp.Expr = sp.S.Zero
    # Where `turning` is positive, this is 1 if the slope does change sign, −1 if not, and 0 if that is not known.
    turns: sp.Expr = sp.S.Zero
    # Positive if the ratio falls at first, and has one local minimum at most.
    one_minimum: sp.Expr = sp.S.Zero

    @cached_property
    def is_solved_numerically(self) -> bool:
        return bool(self.top.has(Computed) or self.bottom.has(Computed))

    @cached_property
    def named(self) -> dict[Alias, sp.Dummy]:
        """The long constants, such as a shape that solves an equation, which are worked out once for a search."""
        formulas = sp.Tuple(self.top, self.bottom, self.rise, self.fall, self.limit, self.scale)
        return {alias: sp.Dummy(**alias.assumptions0) for alias in _named_constants(formulas, self.x)}

    @cached_property
    def _evaluators(self) -> dict[tuple[sp.Expr, bool], Callable[..., np.ndarray]]:
        return {}

    def evaluator(self, expr: sp.Expr, with_x: bool) -> Callable[..., np.ndarray]:
        """`expr` as a function of x, if asked, then of the parameters and of the named constants."""
        if (expr, with_x) not in self._evaluators:
            symbols = (*[self.x] * with_x, *self.symbols)
            self._evaluators[expr, with_x] = vectorise_or_nan(self.renamed(expr), symbols, loosest_for(expr))
        return self._evaluators[expr, with_x]

    def renamed(self, expr: sp.Expr) -> sp.Expr:
        """`expr` in terms of `symbols`."""
        return _renamed(expr, self.named)

    @cached_property
    def symbols(self) -> tuple[sp.Symbol, ...]:
        """Those that `Problems` has columns for."""
        return (*self.parameters, *self.named.values())

    @cached_property
    def is_dear(self) -> bool:
        return is_dear(sp.Tuple(self.top, self.bottom))


@lru_cache(maxsize=256)
def searched_parts(objective: Objective, by_quadrature: bool, with_marginal: bool) -> tuple[sp.Expr, ...]:
    closed = objective.top, objective.bottom, objective.rise, objective.fall
    parts = objective.by_quadrature() if by_quadrature else closed
    rates = objective.rates() if with_marginal and not objective.is_solved_numerically else None
    return (*parts, rates.marginal) if rates and rates.is_plain else parts


@lru_cache(maxsize=1024)
def prepared(objective: Objective, parts: tuple[sp.Expr, ...]) -> tuple[sp.Tuple, float, bool]:
    exprs = sp.Tuple(*(objective.renamed(expr) for expr in parts))
    return exprs, loosest_for(exprs), has_integrals(exprs)


@lru_cache(maxsize=1024)
def has_integrals(expr: sp.Basic) -> bool:
    return expr.has(sp.Integral) or any(has_integrals(alias.value) for alias in expr.atoms(Alias))


def loosest_for(expr: sp.Basic) -> float:
    return 1e-11 if expr.has(Computed) else TOLERANCE


def _named_constants(expr: sp.Basic, x: sp.Symbol) -> list[Alias]:
    found: list[Alias] = []
    for alias in sorted(expr.atoms(Alias), key=str):
        found += _named_constants(alias.value, x) if x in unknowns(alias) else [alias] * bool(unknowns(alias))
    return found


def _renamed(expr: sp.Expr, names: Mapping[Alias, sp.Dummy]) -> sp.Expr:
    if not names:
        return expr
    inner = {a: Alias(a.name, _renamed(a.value, names)) for a in expr.atoms(Alias) if a not in names and unknowns(a)}
    return expr.xreplace(inner | dict(names))
