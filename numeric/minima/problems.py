"""An objective at arrays of its parameters' values, and which search finds the global minimum of each."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
import sympy as sp

from numeric.evaluation.staged import AT_ONCE, StagedFunctions, guess, is_everyone
from numeric.evaluation.values_or_nan import UNDERFLOW, in_arrays_or_nan, vectorise_or_nan
from numeric.expressions.nodes import unknowns
from numeric.minima.lone import LoneMinima, Shape
from numeric.minima.objective import TOLERANCE, Objective, has_integrals, loosest_for, prepared, searched_parts
from numeric.minima.search import NOISE, Certainty, Minima, Ratios, Status, compare_with_limits, minimise
from numeric.minima.sketch import Sketch
from numeric.minima.sketched import sketched_minima
from numeric.minima.stationary import BOTTOM, FALL, MARGINAL, RISE, TOP, Stationary
from numeric.roots.positive_arrays import Function, find_crossings

_BATCH = 100_000
_BATCH_OF_SOLVED = 128  # each problem keeps a solution of its own while it is searched
_SEVERAL, _MANY = 30, 300  # from these numbers of problems on, a further program pays for its compilation


class Problems:
    """An objective at rows of values. A column is a single number or has one entry a problem.

    The columns of the parameters come first, and those of the objective's named constants are added.
    """

    def __init__(self, objective: Objective, columns: Sequence[np.ndarray], size: int, among: int = 0) -> None:
        self.objective, self.columns, self.size = objective, list(columns), size
        self.among = among or size  # the size of the whole that these are a part of
        if len(columns) == len(objective.parameters):
            self.columns += [
                vectorise_or_nan(alias, objective.parameters, 1e-12)(*columns) for alias in objective.named
            ]

    @property
    def given(self) -> dict[sp.Symbol, np.ndarray]:
        return dict(zip(self.objective.parameters, self.columns, strict=False))

    def part(self, which: np.ndarray) -> Problems:
        if is_everyone(which, self.size):
            return self
        return Problems(self.objective, self._taken(which), len(which), self.among)

    def _taken(self, which: np.ndarray) -> list[np.ndarray]:
        return [column[which] if column.ndim else column for column in self.columns]

    def constant(self, expr: sp.Expr) -> np.ndarray:
        if expr.is_Number:
            return np.full(self.size, float(expr))
        if self.among >= _MANY and has_integrals(expr):
            return self._functions(expr)(np.ones(self.size), np.arange(self.size), [0])[0]
        return np.broadcast_to(self.objective.evaluator(expr, False)(*self.columns), self.size).copy()

    def _backed_up(self, expr: sp.Expr, backup: Callable[[], sp.Expr]) -> np.ndarray:
        """A batch turns to another formula before it turns to mpmath, which takes its elements one by one."""
        if self.among < _SEVERAL or expr.is_Number or has_integrals(expr):
            return self.constant(expr)
        found = self._without_mpmath(expr)
        for other in (backup, lambda: expr):
            if len(rest := np.flatnonzero(np.isnan(found))):
                found[rest] = self.part(rest).constant(other())
        return found

    def _without_mpmath(self, expr: sp.Expr) -> np.ndarray:
        found = in_arrays_or_nan(self.objective.renamed(expr), self.objective.symbols, loosest_for(expr), self.columns)
        return np.broadcast_to(found, self.size).copy()

    def function(self, expr: sp.Expr) -> Function:
        evaluated = self.objective.evaluator(expr, True)
        return lambda x, which: evaluated(x, *self._taken(which))

    def batches(self) -> list[np.ndarray]:
        size = _BATCH_OF_SOLVED if self.objective.is_solved_numerically else _BATCH
        return _in_batches(np.arange(self.size), size) or [np.arange(0)]

    @cached_property
    def scale(self) -> np.ndarray:
        """Where a search starts, for which one digit is enough."""
        objective = self.objective
        scale = guess(objective.renamed(objective.scale), objective.symbols, self.columns, self.size)
        if len(rest := np.flatnonzero(np.isnan(scale))):
            scale[rest] = self.part(rest)._backed_up(objective.scale, objective.other_scale)
        return scale

    def _staged(self, scanning: bool = False) -> StagedFunctions:
        """`top`, `bottom`, `rise`, `fall` and perhaps K′/L′. Quadrature stands in where it costs a batch less."""
        objective = self.objective
        by_quadrature = (
            self.size >= _MANY and not objective.is_solved_numerically and (objective.is_dear or self._cancels())
        )
        return self._functions(*searched_parts(objective, by_quadrature, scanning and self.among >= _SEVERAL))

    def _functions(self, *parts: sp.Expr) -> StagedFunctions:
        exprs, loosest, integrates = prepared(objective := self.objective, parts)
        return StagedFunctions(exprs, (objective.x, *objective.symbols), self.columns, loosest, integrates)

    def limit(self, which: np.ndarray | None = None) -> np.ndarray:
        objective, problems = self.objective, self if which is None else self.part(which)
        return problems._backed_up(objective.limit, objective.limit_by_quadrature) if problems.size else np.zeros(0)

    def falls_to_the_last_float(self, limits: np.ndarray) -> np.ndarray:
        """Whether the ratio is still falling there, and has all but reached its limit long before."""
        objective, rates = self.objective, self.objective.rates()
        which, last = np.arange(self.size), np.full(self.size, sys.float_info.max)
        with np.errstate(all="ignore"):
            top, bottom = self._staged()(np.sqrt(last), which, (TOP, BOTTOM))
            rise = self.function(rates.marginal if rates else objective.rise)(last, which)
            fall = limits if rates else self.function(objective.fall)(last, which)
            return (rise < fall - NOISE * np.abs(fall)) & (np.abs(top / bottom / limits - 1) < NOISE)

    def marginal(self) -> StagedFunctions | None:
        return (rates := self.objective.rates()) and self._functions(rates.marginal)

    def sketch(self) -> Sketch | None:
        objective = self.objective
        if not (rates := objective.rates()):
            return None
        functions = self._functions(rates.growth, rates.marginal, *[objective.top] * (not has_integrals(objective.top)))
        return Sketch(functions, self.constant(objective.initial), self.scale)

    def _cancels(self) -> bool:
        """Whether float64 loses the digits of `bottom` for a good share of a sample of the problems."""
        objective, which = self.objective, np.arange(0, self.size, self.size // 64)
        if isinstance(objective.bottom, sp.Integral):
            return False
        bottom, columns = objective.renamed(objective.bottom), [self.scale[which] / 5, *self._taken(which)]
        found = guess(bottom, (objective.x, *objective.symbols), columns, len(which), 2 * TOLERANCE)
        return bool(np.isnan(found).mean() > 0.04)

    def minima(self, hints: np.ndarray | None = None) -> tuple[Minima, np.ndarray]:
        """The minima, and where one is known to exist although float64 may have missed it."""
        found = [self.part(which)._minima(None if hints is None else hints[which]) for which in self.batches()]
        if len(found) == 1:
            return found[0]
        fields = zip(*(minima for minima, _ in found), strict=True)
        return Minima(*map(np.concatenate, fields)), np.concatenate([exists for _, exists in found])

    def _minima(self, hints: np.ndarray | None) -> tuple[Minima, np.ndarray]:
        objective = self.objective
        initial, (shape, exists) = self.constant(objective.initial), self._shapes()
        shape[~(initial > 0)], exists[~(initial > 0)] = 0, False
        never, is_alone, once = shape < 0, shape > 0, (shape > 0) & (shape != Shape.HUMPS)
        quick = np.flatnonzero(is_alone & (hints is None and not objective.is_solved_numerically))
        minima = Minima.unsolved(self.size)
        for which in _in_batches(quick, AT_ONCE):
            minima.put(which, self.part(which)._lone_minima(initial[which], shape[which]))
        minima.status[never] = Status.FALLS_FOR_EVER
        # Of a slope that turns once, the root is the minimum. Any other must be compared with the limit.
        if len(which := np.flatnonzero((minima.status != Status.FAILED) & ~(once & (minima.compared == 1)))):
            compare_with_limits(minima, which, self.limit(which))
        if len(which := np.flatnonzero((shape == 0) & (initial > 0))) >= _MANY and hints is None and self._is_smooth():
            for each in _in_batches(which, AT_ONCE):
                minima.put(each, self.part(each)._sketched_minima(initial[each]))
        if len(which := np.flatnonzero((minima.status == Status.FAILED) & ~never)):
            rest = self.part(which)._searched(initial[which], once[which], None if hints is None else hints[which])
            minima.put(which, rest)
        never &= minima.status != Status.FAILED
        minima.certainty[never | exists | (is_alone & (minima.compared == 1))] = Certainty.PROVED
        return minima, exists

    def _shapes(self) -> tuple[np.ndarray, np.ndarray]:
        """If the slope starts below 0: its `Shape`, −1 if it stays there, or 0; and where it is known to cross 0."""
        objective = self.objective
        shape, exists = self._verdicts(objective.turning), np.zeros(self.size, dtype=bool)
        if len(once := np.flatnonzero(shape > 0)):
            turns = self.part(once)._verdicts(objective.turns)
            shape[once[turns < 0]], exists[once[turns > 0]] = -1, True
        if len(rest := np.flatnonzero(shape == 0)):
            shape[rest[self.part(rest)._verdicts(objective.one_minimum) > 0]] = Shape.HUMPS
        return shape, exists

    def _verdicts(self, cases: sp.Expr) -> np.ndarray:
        """0 where a condition has no value, which among many problems is not worth asking mpmath about."""
        is_plain = self.size < _SEVERAL or cases.is_Number or has_integrals(cases)
        return np.nan_to_num(self.constant(cases) if is_plain else self._without_mpmath(cases)).astype(np.int8)

    def _lone_minima(self, initial: np.ndarray, shape: np.ndarray) -> Minima:
        objective = self.objective
        horizon, *corners = map(self.constant, (objective.horizon, *objective.corners))
        search = LoneMinima(self._staged(), shape, initial, horizon, self)
        with np.errstate(all="ignore"):
            return search.solve(self.scale, corners)

    def _is_smooth(self) -> bool:
        """Whether a sketch can see all that happens, and may come to an end."""
        objective = self.objective
        if objective.corners or objective.horizon is not sp.oo or objective.is_solved_numerically:
            return False
        rates = objective.rates()
        return bool(
            rates and rates.is_plain and objective.x in unknowns(rates.growth) and not has_integrals(objective.top)
        )

    def _sketched_minima(self, initial: np.ndarray) -> Minima:
        sketch, stationary = self.sketch(), Stationary(self._staged(), initial, dip=np.ones(self.size, dtype=bool))
        with np.errstate(all="ignore"):
            return sketched_minima(sketch, stationary, self) if sketch else Minima.unsolved(self.size)

    def _searched(self, initial: np.ndarray, once: np.ndarray, hints: np.ndarray | None) -> Minima:
        objective = self.objective
        functions = self._staged(scanning=not once.all())
        stationary = Stationary(functions, initial, dip=np.ones(self.size, dtype=bool))
        ratios = Ratios(
            partial(functions, rows=(TOP, BOTTOM)),
            partial(functions, rows=(RISE, FALL)),
            self.scale,
            self.limit(),
            initial,
            self.constant(objective.horizon),
            None if objective.beyond is None else self.function(objective.beyond),
            once,
            partial(_sample, functions),
            None if objective.is_solved_numerically else stationary.between,
            hints,
        )
        return minimise(ratios)

    def span_below(self, levels: np.ndarray, where: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ends of the stretch around `where`, which may be infinite, on which the ratio stays below the level."""
        ends = [self.part(which)._span_below(levels[which], where[which]) for which in self.batches()]
        return np.concatenate([low for low, _ in ends]), np.concatenate([high for _, high in ends])

    def _span_below(self, levels: np.ndarray, where: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        objective = self.objective
        ratio, horizon = self.function(objective.top / objective.bottom), self.constant(objective.horizon)
        start = np.where(np.isinf(where), np.minimum(30 * self.scale, horizon), where)
        start = start * (1 - 1e-12)  # at a jump, the minimum lies just before its place
        low, high = np.where(np.isnan(where) | (levels <= 0), np.nan, 0.0), np.where(np.isnan(where), np.nan, np.inf)

        def end(which: np.ndarray, sign: int, highest: np.ndarray) -> np.ndarray:
            def gap(x: np.ndarray, index: np.ndarray) -> np.ndarray:
                return sign * (ratio(x, which[index]) / levels[which[index]] - 1)

            return find_crossings(gap, np.maximum(start[which], 1e-300), np.minimum(highest[which], 1e300), step=0.1)

        chosen = np.flatnonzero((where > 0) & (levels > 0))
        low[chosen] = end(chosen, -1, np.full(self.size, np.inf) if objective.beyond is None else horizon)
        settles = (self.constant(objective.turning) > 0) & (self.limit() <= levels)
        chosen = np.flatnonzero((where < np.inf) & (levels > 0) & ~settles)
        high[chosen] = end(chosen, +1, horizon * (1 + 1e-9))
        return low, high


def _in_batches(which: np.ndarray, size: int) -> list[np.ndarray]:
    return [which[first : first + size] for first in range(0, len(which), size)]


def _sample(functions: StagedFunctions, x: np.ndarray, which: np.ndarray, level: np.ndarray) -> list[np.ndarray]:
    """See `Ratios.sample`. Only the values that a decision may turn on are worth a dearer arithmetic."""
    values, errors = functions.estimates(x, which)
    shares = errors / np.abs(values)
    is_above = values[TOP] / values[BOTTOM] > level + 1e-6 * np.abs(level)
    is_loose = ~(errors <= functions.tolerance * np.abs(values) + UNDERFLOW)
    for row in (TOP, BOTTOM):
        functions.mend(row, values[row], is_loose[row] & ~(is_above & (shares[row] < 1e-9)), x, which)
    ratio, (rise, fall) = values[TOP] / values[BOTTOM], values[RISE:MARGINAL]
    is_unclear = (is_loose[RISE] | is_loose[FALL]) & ~(np.abs(rise - fall) > 2 * (errors[RISE] + errors[FALL]))
    rise[is_unclear] = np.nan
    is_unclear &= ~(ratio > level + 1e-3 * np.abs(level))
    if len(values) == MARGINAL:
        for row in (RISE, FALL):
            functions.mend(row, values[row], is_unclear, x, which)
        return [*values, np.nan * x]
    # The slope also has the sign of K′/L′ − K/L, which spares the integrals.
    marginal = np.where(shares[MARGINAL] < 1e-8, values[MARGINAL], np.nan)
    functions.mend(MARGINAL, marginal, is_unclear, x, which)
    rise[is_unclear], fall[is_unclear] = marginal[is_unclear], ratio[is_unclear]
    return [*values[:MARGINAL], marginal]
