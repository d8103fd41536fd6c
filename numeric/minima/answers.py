"""Finished minima: the float64 search, put right at corners and where float64 is not enough."""

import math
from collections.abc import Mapping
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from numeric.errors import PrecisionError
from numeric.evaluation.arrays import vectorise_with_errors
from numeric.evaluation.digits import evaluate, exact_number
from numeric.minima.objective import Objective
from numeric.minima.precise import polish_root, seek_root
from numeric.minima.problems import Problems
from numeric.minima.search import Certainty, Minima, Status

FLOAT_DIGITS = 12
# An enclosure takes some hundredths of a second, so more problems than this at once are only searched.
MOST_ENCLOSED = 20
_SAME_PLACE = 2e-12
_ROUGHEST = 2e-8
_STEPS = (1e-3, 3e-5, 1e-6)


def in_floats(problems: Problems, enclosing: bool = True) -> Minima:
    """Every `where` holds FLOAT_DIGITS digits, or is NaN with the status FAILED."""
    objective = problems.objective
    minima, exists = _searched(problems, enclosing)
    if len(early := np.flatnonzero(minima.status == Status.AT_ZERO)):
        minima.value[early] = problems.part(early).constant(objective.start())
    if len(far := np.flatnonzero(exists & np.isinf(minima.where))):
        far = far[problems.part(far).falls_to_the_last_float(minima.value[far])]
        minima.status[far], exists[far] = Status.BEYOND_FLOATS, False
    finite = np.isfinite(minima.where)
    flat = np.flatnonzero(finite & (minima.error > 10.0**-FLOAT_DIGITS) & (minima.error < _ROUGHEST))
    if len(flat) and not objective.is_solved_numerically:
        minima.where[flat], minima.error[flat] = _sharpened(problems.part(flat), minima.where[flat], minima.error[flat])
    for index in np.flatnonzero((exists & ~finite) | (finite & ~(minima.error <= 10.0**-FLOAT_DIGITS))):
        point = {symbol: column.item() for symbol, column in problems.part(np.array([index])).given.items()}
        try:
            where = _root(objective, point, minima.where[index], minima.error[index], FLOAT_DIGITS + 2, exists[index])
            value = _value(objective, point, where, FLOAT_DIGITS + 2)
            status = Status.STATIONARY if float(where) < math.inf else Status.BEYOND_FLOATS
        except PrecisionError:
            where, value, status = math.nan, math.nan, Status.FAILED
        minima.where[index], minima.value[index], minima.status[index] = float(where), float(value), status
    return minima


def _sharpened(problems: Problems, where: np.ndarray, error: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Roots of a slope that is too flat for float64, from a change of its sign in wide numbers, with their errors."""
    objective, width = problems.objective, np.maximum(10 * error, 1e-9)
    low, high = where * (1 - width), where * (1 + width)
    gap = sp.Add(objective.rise, sp.Mul(-1, objective.fall, evaluate=False), evaluate=False)
    estimate = vectorise_with_errors(gap, (objective.x, *objective.parameters), 0.0, sharpens=True)
    (below, above), noise = estimate(np.array([low, high]), *problems.given.values())
    with np.errstate(all="ignore"):
        bound = 2 * width * noise.max(axis=0) / (above - below) + 10 * width**2
        better = (below < 0) & (above > 0) & (bound < error)
        return np.where(better, low + (high - low) * below / (below - above), where), np.where(better, bound, error)


def _searched(problems: Problems, enclosing: bool, hints: np.ndarray | None = None) -> tuple[Minima, np.ndarray]:
    minima, exists = problems.minima(hints)
    unproved = np.flatnonzero((minima.certainty == Certainty.SEARCHED) & np.isfinite(minima.value))
    if enclosing and 0 < len(unproved) <= MOST_ENCLOSED and not problems.objective.is_solved_numerically:
        from numeric.minima.certainty import enclose

        for index in unproved.tolist():
            enclose(problems.part(np.array([index])), minima, index)
    with np.errstate(all="ignore"):
        for corner in map(problems.constant, problems.objective.corners):
            there = np.abs(minima.where / corner - 1) < _SAME_PLACE
            minima.where[there], minima.status[there], minima.error[there] = corner[there], Status.CORNER, 0.0
    return minima, exists


def to_digits(
    objective: Objective, point: Mapping[sp.Symbol, sp.Expr], digits: int, enclosing: bool = True
) -> tuple[Problems, Minima, mpmath.mpf, mpmath.mpf]:
    """One problem whose parameters are exact numbers: its form in floats, then the place and the value in full."""
    problems = Problems(objective, [np.asarray(float(evaluate(point[s], {}, 17))) for s in objective.parameters], 1)
    minima, _ = _searched(problems, enclosing)
    where, value, status = _in_full(objective, point, minima, digits)
    minima.where[0], minima.value[0], minima.status[0] = float(where), float(value), status
    return problems, minima, mpmath.mp.make_mpf(where._mpf_), value


def _in_full(
    objective: Objective, point: Mapping[sp.Symbol, Any], rough: Minima, digits: int
) -> tuple[Any, Any, Status]:
    where, status = float(rough.where[0]), Status(rough.status[0])
    # Rounding the parameters may have moved the problem across the boundary of existence.
    once = evaluate(objective.turning, point) > 0 and evaluate(objective.initial, point) > 0
    turns = evaluate(objective.turns, point) if once else 0
    if turns < 0 or (where == math.inf and not turns):
        rough.certainty[0] = Certainty.PROVED if turns else rough.certainty[0]
        return mpmath.inf, evaluate(objective.limit, point, digits), Status.FALLS_FOR_EVER if turns else status
    if status == Status.FAILED and not turns:
        return mpmath.nan, mpmath.nan, status
    if status == Status.AT_ZERO:
        return mpmath.mpf(0), evaluate(objective.start(), point, digits), status
    if status == Status.CORNER:
        corner = _exact_corner(objective, point, where, digits)
        sides = (_value(objective, point, corner * (1 - sp.Rational(k, 10 ** (digits + 5))), digits) for k in (0, 1))
        return evaluate(corner, {}, digits), min(sides), status
    root = _root(objective, point, where, rough.error[0], digits, turns > 0)
    return root, _value(objective, point, root, digits), Status.STATIONARY


def _root(
    objective: Objective, point: Mapping[sp.Symbol, Any], near: float, error: float, digits: int, sure: bool
) -> Any:
    if sure and not (math.isfinite(near) and error < 1e-4):
        return seek_root(objective, point, digits)
    return polish_root(objective, point, float(near), float(error), digits)


def _value(objective: Objective, point: Mapping[sp.Symbol, Any], where: Any, digits: int) -> mpmath.mpf:
    return evaluate(objective.top / objective.bottom, {**point, objective.x: where}, digits)


def _exact_corner(objective: Objective, point: Mapping[sp.Symbol, Any], where: float, digits: int) -> sp.Expr:
    for corner in objective.corners:
        if abs(float(place := evaluate(corner, point, digits + 15)) / where - 1) < _SAME_PLACE:
            return exact_number(place)
    if digits > FLOAT_DIGITS:
        raise PrecisionError(f"the minimum is at a jump near {where:.12g}, known to {FLOAT_DIGITS} digits only")
    return exact_number(where)


def sensitivities(problems: Problems, minima: Minima) -> np.ndarray:
    """d(where)/d(log p) and d(value)/d(log p) for each parameter p and problem, by solving again on both sides of p.

    They hold about six digits, and are NaN where the minimum does not move smoothly, as on the boundary of existence.
    """
    count = len(problems.objective.parameters)
    parameter, problem = np.divmod(np.arange(count * problems.size), max(problems.size, 1))
    centres, result = np.array([minima.where, minima.value])[:, problem], np.full((2, len(problem)), np.nan)
    pending = np.flatnonzero(~np.isnan(centres[0]))
    # The search must not lose a minimum that only the enclosure found.
    hints = centres[0] if (minima.certainty == Certainty.ENCLOSED).any() else None
    for step in _STEPS:
        if not len(pending):
            break
        moved, centre = np.tile(pending, 4), centres[:, pending]
        factors = np.exp(step * np.repeat([-2, -1, 1, 2], len(pending)))
        given = problems.part(problem[moved]).given.values()
        columns = [column * np.where(parameter[moved] == k, factors, 1.0) for k, column in enumerate(given)]
        found, _ = _searched(
            Problems(problems.objective, columns, len(moved)), False, hints[moved] if hints is not None else None
        )
        with np.errstate(all="ignore"):
            far_left, left, right, far_right = np.array([found.where, found.value]).reshape(2, 4, -1).swapaxes(0, 1)
            near, far = (right - left) / (2 * step), (far_right - far_left) / (4 * step)
            room = 1e-3 * np.abs(near) + 1e-8 * np.abs(centre)
            bend = np.abs(right + left - 2 * centre) / step
            smooth = (np.abs(near - far) <= room) & (bend <= 50 * room + 0.05 * np.abs(centre))
            result[:, pending] = np.where(smooth, (4 * near - far) / 3, np.nan)
        pending = pending[~(smooth | np.isinf(centre)).all(axis=0)]
    return result.reshape(2, count, problems.size)
