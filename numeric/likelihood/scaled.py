"""Jets times exp(shift), for sums and integrals of terms that float64 could not hold."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from numeric.likelihood import jets
from numeric.likelihood.jets import ONE, ZERO, Jet
from numeric.quadrature.rules import tanh_sinh

USUAL_NODES = 120
_STEPS = (1 / 12, 1 / 24, 1 / 48)
_REACH = 4.5
_TOLERANCE = 1e-9


class Scaled(NamedTuple):
    mantissa: Jet
    shift: Any


def exp(x: Jet) -> Scaled:
    return Scaled(jets.exp(x, np.float64(1)), x.value)


def log(x: Scaled) -> Jet:
    return jets.log(x.mantissa) + Jet(x.shift)


def plain(x: Scaled, unit: Any = 0.0) -> Jet:
    """The number itself, in units of exp(unit)."""
    factor = np.exp(x.shift - unit)
    return jets.where(factor == 0, ZERO, x.mantissa.mapped(lambda part: part * factor))


def _size(x: Scaled) -> Any:
    """A shift for the number, by which one that is exactly zero does not push the others out of range."""
    return x.shift + np.log(np.maximum(abs(x.mantissa.value), 1e-100))


def add(x: Scaled, y: Scaled) -> Scaled:
    top = np.maximum(_size(x), _size(y))
    top = np.where(np.isfinite(top), top, 0.0)
    return Scaled(plain(x, top) + plain(y, top), top)


def multiply(x: Scaled, y: Scaled) -> Scaled:
    return Scaled(x.mantissa * y.mantissa, x.shift + y.shift)


def whole_power(x: Scaled, n: int) -> Scaled:
    return Scaled(jets.whole_power(x.mantissa, n), n * x.shift)


def where(condition: Any, yes: Scaled, no: Scaled) -> Scaled:
    return Scaled(jets.where(condition, yes.mantissa, no.mantissa), np.where(condition, yes.shift, no.shift))


def integral(integrand: Callable[..., Scaled], lower: Jet, upper: Jet, *others: Jet) -> Scaled:
    """The nodes move with the limits, so the derivatives of the sum are those of the integral."""
    depth = max(np.ndim(part) for x in (lower, upper, *others) for part in (x.value, *x.gradient.values()))
    for step in _STEPS:
        places = step * np.arange(-round(_REACH / step), round(_REACH / step) + 1)
        odds, spacing = tanh_sinh(places.reshape(-1, *[1] * depth), step)
        x, stretch = _place_nodes(lower, upper, odds)
        terms = multiply(integrand(x, *others), Scaled(stretch, np.log(spacing)))
        # A node that has rounded onto an end, or lies where the parts overflow, carries no weight.
        size = _size(terms)
        parts = (*terms.mantissa.gradient.values(), *(terms.mantissa.hessian or {}).values())
        lost = ~np.isfinite(sum(parts, size + terms.mantissa.error)) & (abs(odds) > 30)
        top = np.max(np.where(lost, -np.inf, size), axis=0)
        top = np.where(np.isfinite(top), top, 0.0)
        sampled = jets.where(lost, ZERO, plain(terms, top))
        values = np.broadcast_to(sampled.value, lost.shape)
        total = sampled.mapped(lambda part: np.broadcast_to(part, lost.shape).sum(0))  # noqa: B023
        # Halving the step about doubles the digits; the power 1.5 is on the safe side of that.
        doubt = np.nan_to_num(abs(2 * values[::2].sum(0) / total.value - 1)) ** 1.5
        if np.mean(doubt > _TOLERANCE) < 0.01:
            break
    total.error = total.error + (doubt * abs(total.value) + abs(values[0]) + abs(values[-1]))
    return where(lower.value == upper.value, Scaled(ZERO, 0.0), Scaled(total, top))


def _place_nodes(lower: Jet, upper: Jet, odds: np.ndarray) -> tuple[Jet, Jet]:
    """The nodes, and their slopes against the log-odds. A wide range of positive times is divided by ratios."""
    share, slope = Jet(1 / (1 + np.exp(-odds))), Jet(1 / (2 + 2 * np.cosh(odds)))
    is_endless, is_wide = upper.value == np.inf, (lower.value > 0) & (upper.value > 4 * lower.value)
    x, stretch = lower + (upper - lower) * share, (upper - lower) * slope
    if np.any(is_wide):
        span = jets.log(upper) - jets.log(lower)
        by_ratio = lower * jets.exp(span * share)
        x, stretch = jets.where(is_wide, by_ratio, x), jets.where(is_wide, by_ratio * span * slope, stretch)
    if np.any(is_endless):
        beyond = jets.where(lower.value > 0, lower, ONE) * Jet(np.exp(odds / 2))
        x, stretch = jets.where(is_endless, lower + beyond, x), jets.where(is_endless, beyond * Jet(0.5), stretch)
    return x, stretch
