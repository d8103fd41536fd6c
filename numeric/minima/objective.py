"""A ratio K(x)/L(x) given by formulas in some parameters, and its global minimum for arrays of their values."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from numeric.evaluation.staged import StagedFunctions
from numeric.evaluation.values_or_nan import vectorise_or_nan
from numeric.expressions.computed import Computed
from numeric.expressions.nodes import Alias, unknowns
from numeric.minima.search import Certainty, Functions, Minima, Ratios, Status, minimise
from numeric.roots.positive_arrays import Function, find_crossings

LEVEL = sp.Dummy("level", real=True)

_ROUGH = 2e-13
_BATCH = 100_000
_BATCH_OF_SOLVED = 128  # each problem keeps a solution of its own while it is searched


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
    end: sp.Expr = sp.oo  # beyond it the ratio is its limit
    horizon: sp.Expr = sp.oo
    beyond: sp.Expr | None = None
    corners: tuple[sp.Expr, ...] = ()  # where the ratio or its slope may jump
    # Positive if the slope changes sign once at most, from − to +. Negative if it is known to stay below 0.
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
            symbols = (*[self.x] * with_x, *self.parameters, *self.named.values())
            self._evaluators[expr, with_x] = vectorise_or_nan(_renamed(expr, self.named), symbols, _loosest(expr))
        return self._evaluators[expr, with_x]

    def joint(self, exprs: tuple[sp.Expr, ...], columns: Sequence[np.ndarray]) -> StagedFunctions:
        """Several functions of x, at these columns of the parameters and of the named constants."""
        renamed, loosest = _prepared(self, exprs)
        return StagedFunctions(renamed, (self.x, *self.parameters, *self.named.values()), columns, loosest)


@lru_cache(maxsize=256)
def _prepared(objective: Objective, exprs: tuple[sp.Expr, ...]) -> tuple[sp.Tuple, float]:
    return sp.Tuple(*(_renamed(expr, objective.named) for expr in exprs)), _loosest(sp.Tuple(*exprs))


def _loosest(expr: sp.Basic) -> float:
    return 1e-11 if expr.has(Computed) else _ROUGH


def _named_constants(expr: sp.Basic, x: sp.Symbol) -> list[Alias]:
    found: list[Alias] = []
    for alias in sorted(expr.atoms(Alias), key=str):
        found += _named_constants(alias.value, x) if x in unknowns(alias) else [alias] * bool(unknowns(alias))
    return found


def _renamed(expr: sp.Expr, names: Mapping[Alias, sp.Dummy]) -> sp.Expr:
    inner = {a: Alias(a.name, _renamed(a.value, names)) for a in expr.atoms(Alias) if a not in names and unknowns(a)}
    return expr.xreplace(inner | dict(names)) if names else expr


class Problems:
    """An objective at rows of values. A column is a single number or has one entry a problem.

    The columns of the parameters come first, and those of the objective's named constants are added.
    """

    def __init__(self, objective: Objective, columns: Sequence[np.ndarray], size: int) -> None:
        self.objective, self.columns, self.size = objective, list(columns), size
        if len(columns) == len(objective.parameters):
            self.columns += [
                vectorise_or_nan(alias, objective.parameters, 1e-12)(*columns) for alias in objective.named
            ]

    @property
    def given(self) -> dict[sp.Symbol, np.ndarray]:
        return dict(zip(self.objective.parameters, self.columns, strict=False))

    def part(self, which: np.ndarray) -> Problems:
        return Problems(self.objective, self._taken(which), len(which))

    def _taken(self, which: np.ndarray) -> list[np.ndarray]:
        return [column[which] if column.ndim else column for column in self.columns]

    def constant(self, expr: sp.Expr) -> np.ndarray:
        if expr.is_Number:
            return np.full(self.size, float(expr))
        return np.broadcast_to(self.objective.evaluator(expr, False)(*self.columns), self.size).copy()

    def function(self, expr: sp.Expr) -> Function:
        evaluated = self.objective.evaluator(expr, True)
        return lambda x, which: evaluated(x, *self._taken(which))

    def functions(self, *exprs: sp.Expr) -> Functions:
        joint = cache(lambda: self.objective.joint(exprs, self.columns))  # compiled only if it is called
        return lambda x, which: joint()(x, which)

    def batches(self) -> list[np.ndarray]:
        size = _BATCH_OF_SOLVED if self.objective.is_solved_numerically else _BATCH
        return [np.arange(first, min(first + size, self.size)) for first in range(0, max(self.size, 1), size)]

    def minima(self, hints: np.ndarray | None = None) -> tuple[Minima, np.ndarray]:
        """The minima, and where one is known to exist although float64 may have missed it."""
        found = [self.part(which)._minima(None if hints is None else hints[which]) for which in self.batches()]
        fields = zip(*(minima for minima, _ in found), strict=True)
        return Minima(*map(np.concatenate, fields)), np.concatenate([exists for _, exists in found])

    def _minima(self, hints: np.ndarray | None) -> tuple[Minima, np.ndarray]:
        objective = self.objective
        initial, limit, turning = map(self.constant, (objective.initial, objective.limit, objective.turning))
        once = (turning > 0) & (initial > 0)
        turns = np.zeros(self.size)
        if once.any():
            turns[once] = self.part(np.flatnonzero(once)).constant(objective.turns)
        never = ((turning < 0) & (initial > 0)) | (turns < 0)
        parts, sides = (objective.top, objective.bottom), (objective.rise, objective.fall)
        ratios = Ratios(
            self.functions(*parts),
            self.functions(*sides),
            np.where(never, np.nan, self.constant(objective.scale)),
            limit,
            initial,
            self.constant(objective.horizon),
            None if objective.beyond is None else self.function(objective.beyond),
            once,
            self.functions(*parts, *sides),
            hints,
        )
        minima = minimise(ratios)
        never &= ~np.isnan(limit)
        minima.where[never], minima.value[never], minima.status[never] = np.inf, limit[never], Status.FALLS_FOR_EVER
        is_alone = once | ((initial > 0) & (self.constant(objective.one_minimum) > 0))
        minima.certainty[never | (turns > 0) | (is_alone & (minima.compared == 1))] = Certainty.PROVED
        return minima, turns > 0

    def span_below(self, levels: np.ndarray, where: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ends of the stretch around `where`, which may be infinite, on which the ratio stays below the level."""
        ends = [self.part(which)._span_below(levels[which], where[which]) for which in self.batches()]
        return np.concatenate([low for low, _ in ends]), np.concatenate([high for _, high in ends])

    def _span_below(self, levels: np.ndarray, where: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        objective = self.objective
        ratio, horizon = self.function(objective.top / objective.bottom), self.constant(objective.horizon)
        start = np.where(np.isinf(where), np.minimum(30 * self.constant(objective.scale), horizon), where)
        start = start * (1 - 1e-12)  # at a jump, the minimum lies just before its place
        low, high = np.where(np.isnan(where) | (levels <= 0), np.nan, 0.0), np.where(np.isnan(where), np.nan, np.inf)

        def end(which: np.ndarray, sign: int, highest: np.ndarray) -> np.ndarray:
            def gap(x: np.ndarray, index: np.ndarray) -> np.ndarray:
                return sign * (ratio(x, which[index]) / levels[which[index]] - 1)

            return find_crossings(gap, np.maximum(start[which], 1e-300), np.minimum(highest[which], 1e300), step=0.1)

        chosen = np.flatnonzero((where > 0) & (levels > 0))
        low[chosen] = end(chosen, -1, np.full(self.size, np.inf) if objective.beyond is None else horizon)
        settles = (self.constant(objective.turning) > 0) & (self.constant(objective.limit) <= levels)
        chosen = np.flatnonzero((where < np.inf) & (levels > 0) & ~settles)
        high[chosen] = end(chosen, +1, horizon * (1 + 1e-9))
        return low, high
