"""Integrals to some twenty digits in wide numbers, for the few elements at which the 14 of float64 cancel.

The trapezoidal rule needs no table of nodes. It runs in t, where the distance from the lower limit is
y = Y/(1 + ρ·exp(−s)) and s = t − exp(−t) + exp(t − 9), so that both ends fade doubly exponentially.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from numeric.arithmetic.double import DoubleArithmetic
from numeric.expressions.functions.pairs import times_power_of_two
from numeric.expressions.program import Integrand

_FIRST, _BEND, _LAST = -6.0, 9.0, 13.5
_STEPS = (3 / 32, 3 / 128)
_REACH = 3000.0  # in scales of the integrand. What lies beyond is left to float64
_ENOUGH = 1e-17


def sharpened_integral(
    m: Any, integrand: Integrand, lower: Any, upper: Any, arguments: Sequence[Any], size: int
) -> Any:
    """In the wide arithmetic `m`. It is NaN where the rule does not settle, or misses what float64 finds."""
    narrow, length = DoubleArithmetic(1e-14), m.add(upper, m.negated(lower))
    scales = [np.abs(m.floats(arguments[k])[0]) for k in integrand.scales]
    whole = np.broadcast_to(m.floats(length)[0], size)
    scale = np.fmin.reduce(np.broadcast_arrays(whole, *scales))
    length = m.chosen(whole > _REACH * scale, m.unscaled(_REACH * scale), length)
    with narrow.watching():
        start, cut, end, *given = (
            narrow.unscaled(*m.scaled(x)) for x in (lower, m.add(lower, length), upper, *arguments)
        )
        near, far = (narrow.integral(integrand, *ends, given) for ends in ((start, cut), (cut, end)))
    ratio, found = m.unscaled(np.minimum(whole / scale, _REACH)), np.full((3, size), np.nan)
    pending = np.flatnonzero(np.broadcast_to(near.error + far.error < 1e-12 * abs(near.value), size))
    for step in _STEPS:
        if len(pending):
            parts = [x[pending] for x in (lower, length, ratio, *arguments)]
            found[:, pending] = _trapezoids(m, integrand, step, len(pending), *parts)
            pending = pending[~(found[2, pending] < _ENOUGH * abs(found[0, pending]))]
    found[0, pending] = np.nan
    found[0, ~(abs(found[0] - near.value) <= 2 * near.error)] = np.nan
    rest = m.unscaled(*(np.where(whole > _REACH * scale, x, 0.0) for x in (far.value, far.error)))
    return m.add(m.normal(found[:2], found[2]), rest)


def _trapezoids(m: Any, integrand: Integrand, step: float, size: int, *parts: Any) -> np.ndarray:
    """Rows of the high and low parts of the sums, and of their errors, which the rule of twice the step shows."""
    places = np.arange(_FIRST, _LAST, step)
    t, one = m.unscaled(places), m.unscaled(np.float64(1))
    left, right = m.exp(m.negated(t)), m.exp(m.unscaled(places - _BEND))
    fading = m.exp(m.add(left, m.negated(right), m.negated(t)))
    slope = m.mul([m.add(one, left, right), m.unscaled(np.float64(step))], [])
    nodes, elements = np.tile(np.arange(len(places)), size), np.arange(size).repeat(len(places))
    lower, length, ratio, *arguments = (part[elements] for part in parts)
    odds = m.mul([ratio, fading[nodes]], [])
    y = m.mul([length], [whole := m.add(one, odds)])
    terms = m.mul([integrand.run(m, [lower, y, *arguments]), y, odds, slope[nodes]], [whole])
    high, low, noise = (x.reshape(size, -1) for x in (*terms.pair, times_power_of_two(terms.error, terms.exponent)))
    found = np.full((3, size), np.nan)
    for k in np.flatnonzero(np.isfinite(high + noise).all(axis=1)):
        both = np.array([high[k], low[k]])
        total = math.fsum(both.flat)
        change = math.fsum([*both[:, ::2].flat, *(-both[:, 1::2]).flat])
        ends = abs(high[k, 0]) + abs(high[k, -1])
        found[:, k] = total, math.fsum([*both.flat, -total]), abs(change) + noise[k].sum() + ends / step
    return found
