"""A recursion over the rows of many systems, solved for all rows at once, with its derivatives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from numeric.likelihood import jets
from numeric.likelihood.jets import Jet

_MAX_SWEEPS = 200


def scan(factors: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """x[k] = factors[k]·x[k−1] + terms[k] along the last axis. Pairing neighbours halves it, so the work is linear."""
    count = terms.shape[-1]
    if count == 1:
        return terms
    even, odd = slice(0, count - count % 2, 2), slice(1, None, 2)
    paired = scan(factors[..., odd] * factors[..., even], factors[..., odd] * terms[..., even] + terms[..., odd])
    found = np.empty((*paired.shape[:-1], count))
    found[..., 0], found[..., odd] = terms[..., 0], paired
    found[..., 2::2] = factors[..., 2::2] * paired[..., : (count - 1) // 2] + terms[..., 2::2]
    return found


def previous(x: Jet, first: np.ndarray, start: Jet) -> Jet:
    """For each row, what the row before it has; `start` for the first row of a system."""
    return jets.where(first, start, x.mapped(lambda part: np.roll(part, 1, -1) if np.ndim(part) else part))


def running_sum(x: Jet, first: np.ndarray) -> Jet:
    factors = np.where(first, 0.0, 1.0)
    return x.mapped(lambda part: scan(factors, part + 0 * factors))


def solve_recursion(
    step: Callable[[Jet], Jet], slope: Callable[[Jet], Jet], is_linear: bool, first: np.ndarray, start: Jet
) -> Jet:
    """The state at the start of each row, where `step` gives the state after a row from the state before it.

    Newton's method on the whole sequence: one sweep if the step is linear, a few if it is so in pieces. Derivatives
    obey the linearised recursion, the second ones once the first are known.
    """
    state = Jet(np.zeros(len(first)))
    for _ in range(_MAX_SWEEPS):
        following = previous(step(state), first, start)
        gaps = following.value - state.value
        unsettled = abs(gaps) > 1e-13 * abs(following.value)
        if _ and not unsettled.any():
            break
        factors = np.where(first, 0.0, previous(Jet(slope(state).value), first, jets.ZERO).value)
        state = Jet(state.value + scan(factors, gaps + 0 * factors))
        if is_linear:
            following = previous(step(state), first, start) if following.gradient else following
            break
    else:
        state = Jet(np.where(unsettled, np.nan, state.value))
    if not is_linear:
        factors = np.where(first, 0.0, previous(Jet(slope(state).value), first, jets.ZERO).value)

    def carried(parts: dict[Any, Any]) -> dict[Any, Any]:
        return {key: scan(factors, part + 0 * factors) for key, part in parts.items()}

    state.gradient = carried(following.gradient)
    if following.hessian is not None:
        state.hessian = {}
        state.hessian = carried(previous(step(state), first, start).hessian or {})
    return state
