"""Whether arrays of numbers satisfy a condition, and where they first do not."""

from collections.abc import Mapping
from operator import eq, ge, gt, le, lt, ne

import numpy as np
import sympy as sp

from numeric.evaluation.arrays import vectorise_with_errors
from numeric.expressions.nodes import unknowns

COMPARISONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "==": eq, "!=": ne}


def first_violation(condition: sp.Basic, values: Mapping[sp.Symbol, np.ndarray]) -> str | None:
    """Words for the first element at which `condition` fails, if there is one."""
    met = condition_holds(condition, values)
    if met.all():
        return None
    index = np.unravel_index(np.argmin(met), met.shape)
    symbols = sorted(unknowns(condition), key=str)
    found = ", ".join(f"{s} = {np.broadcast_to(values[s], met.shape)[index]:.12g}" for s in symbols)
    return f"here {found}" + (f", at index {', '.join(map(str, index))}" if index else "")


def condition_holds(condition: sp.Basic, values: Mapping[sp.Symbol, np.ndarray]) -> np.ndarray:
    if isinstance(condition, sp.And | sp.Or):
        parts = np.broadcast_arrays(*(condition_holds(part, values) for part in condition.args))
        return np.asarray((np.all if isinstance(condition, sp.And) else np.any)(parts, axis=0))
    test = COMPARISONS[condition.rel_op]
    if condition.lhs in values and condition.rhs.is_Number:
        return np.asarray(test(values[condition.lhs], float(condition.rhs)))
    symbols = sorted(unknowns(condition), key=str)
    difference = sp.Add(condition.lhs, -condition.rhs, evaluate=False)
    gap, error = vectorise_with_errors(difference, symbols)(*(values[symbol] for symbol in symbols))
    # Sides that differ only by rounding are equal, as the decimals behind them would be.
    return np.asarray(test(np.where((np.abs(gap) <= error) & np.isfinite(error), 0.0, gap), 0.0))
