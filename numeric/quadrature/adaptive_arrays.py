"""The quadrature described in this package, for many integrals at once. Each has its own panels and its own scale."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

# The integrand at distances y, one row a panel, along the given stretches: flat mantissas, errors and exponents.
Sampler = Callable[[np.ndarray, np.ndarray], tuple[Any, Any, Any]]

_ORDER = 32
TOLERANCE = 4e-14
_PANELS_AT_ONCE = 480
_MAX_PANELS = 400
_MAX_ROUNDS = 60
_BLIND_REACH = 64
_NEAREST, _FARTHEST = 1e-290, 1e300
# With fewer panels than this, a round costs the same whatever their number, so they are split twice.
_FEW_PANELS = 48

_STRETCH, _LOW, _HIGH, _REACH, _VALUE, _ERROR, _NOISE, _EXPONENT = range(8)


@dataclass(frozen=True)
class Stretches:
    """Ranges 0 < y < length of x = anchor + direction·y, each a part of the integral numbered `owner`."""

    owner: np.ndarray
    anchor: np.ndarray
    direction: np.ndarray
    length: np.ndarray
    length_error: np.ndarray  # relative
    scales: Sequence[np.ndarray]


def integrate(sample: Sampler, stretches: Stretches, size: int) -> tuple[np.ndarray, np.ndarray, Any]:
    """The mantissas, errors and exponents of `size` integrals. One that does not converge has an infinite error."""
    total, bound, scale = np.zeros(size), np.zeros(size), np.zeros(size)
    waiting, panels = _first_panels(stretches), np.empty((8, 0))
    rounds = 0
    while waiting.size:
        rounds += 1
        batches = range(0, waiting.shape[1], _PANELS_AT_ONCE)
        panels = np.hstack([panels, *(_estimate(sample, waiting[:, k : k + _PANELS_AT_ONCE]) for k in batches)])
        stretch = panels[_STRETCH].astype(np.intp)
        owner = stretches.owner[stretch]
        value, error, noise = _on_one_scale(panels, owner, scale)
        whole = np.bincount(owner, np.abs(value), size)[owner]
        worst = np.zeros(size)
        unsettled = np.where(error > 2 * noise, error, 0)
        np.maximum.at(worst, owner, unsettled)
        # A far panel may look large only until the main ones are resolved, so the worst go first.
        failing = unsettled > np.maximum(TOLERANCE * whole, worst[owner] * 1e-6)
        open_ended = (panels[_LOW] == 0) | (panels[_HIGH] == np.inf)
        failing |= (whole == 0) & open_ended & (panels[_REACH] < _BLIND_REACH)
        stuck = failing & ((panels[_HIGH] <= _NEAREST) | (panels[_LOW] >= _FARTHEST) | (rounds > _MAX_ROUNDS))
        hopeless = np.bincount(owner, stuck | ~np.isfinite(error + noise), size) > 0
        hopeless |= np.bincount(owner, minlength=size) > _MAX_PANELS
        failing &= ~hopeless[owner]
        ended = (np.bincount(owner, failing, size) == 0)[owner]
        # The last coefficients bound the error of the interpolant; that of its integral is far smaller.
        slack = error / 2 + noise + np.abs(value) * (stretches.length_error[stretch] + 1.5e-15)
        total += np.bincount(owner[ended], value[ended], size)
        bound += np.bincount(owner[ended], slack[ended], size)
        bound[hopeless] = np.inf
        waiting, panels = _split(panels[:4, failing]), panels[:, ~(failing | ended)]
        if 0 < waiting.shape[1] < _FEW_PANELS:
            waiting = _split(waiting)
    return total, bound, scale if scale.any() else 0


def _on_one_scale(panels: np.ndarray, owner: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """The values, errors and noise of the panels, in units of 2^scale, which is set to each integral's largest."""
    if not panels[_EXPONENT].any():
        scale[owner] = 0
        return panels[_VALUE:_EXPONENT]
    exponent = np.where(panels[_VALUE:_EXPONENT].any(axis=0), panels[_EXPONENT], -1e300)
    scale[owner] = -1e300
    np.maximum.at(scale, owner, exponent)
    return np.asarray(panels[_VALUE:_EXPONENT] * np.exp2(exponent - scale[owner]))


def _first_panels(stretches: Stretches) -> np.ndarray:
    length = stretches.length
    marks = np.empty((len(stretches.scales) + 3, length.size))
    for row, scale in zip(marks, stretches.scales, strict=False):
        mark = (scale - stretches.anchor) * stretches.direction
        mark = np.where((mark > 0) & (mark < length), mark, scale)
        row[:] = np.where((mark > _NEAREST) & (mark < np.fmin(length / 2, _FARTHEST)), mark, length)
    # A head that is much longer than its anchor's distance from zero could hide a peak that stands on the anchor.
    own = np.abs(stretches.anchor)
    unmarked = np.isinf(marks[:-3]).all(axis=0) & np.isinf(length)
    marks[-3] = np.where((own > _NEAREST) & (own < length / 16), own, np.where(unmarked, 1, length))
    marks[-2], marks[-1] = 0, length
    marks.sort(axis=0)
    rows, stretch = np.nonzero(marks[1:] > marks[:-1])
    return np.array([stretch, marks[rows, stretch], marks[rows + 1, stretch], np.full(rows.size, 2.0)])


def _split(panels: np.ndarray) -> np.ndarray:
    _, low, high, reach = panels
    head, tail = low == 0, high == np.inf
    cut = np.where(head, np.fmin(np.fmax(high * np.exp(-reach), _NEAREST), high / 2), np.sqrt(low) * np.sqrt(high))
    cut = np.where(tail, np.fmax(np.fmin(low * np.exp(reach), _FARTHEST), low * 2), cut)
    below, above = panels.copy(), panels.copy()
    below[_HIGH] = above[_LOW] = cut
    below[_REACH] = above[_REACH] = np.fmin(2 * reach, 512)
    return np.hstack([below, above])


def _estimate(sample: Sampler, panels: np.ndarray) -> np.ndarray:
    nodes, rules = clenshaw_curtis(_ORDER)
    low, high = panels[_LOW, :, None], panels[_HIGH, :, None]
    head, tail = panels[_LOW] == 0, panels[_HIGH] == np.inf
    width = np.log(high / low)
    y = low * np.exp(width * nodes)
    stretch = y * width
    y[head], stretch[head] = high[head] * nodes, high[head]
    if tail.any():
        y[tail] = low[tail] / nodes
        stretch[tail] = y[tail] / nodes
        y[tail, 0], stretch[tail, 0] = low[tail, 0], 0
    mantissa, error, exponent = sample(panels[_STRETCH].astype(np.intp), y)
    mantissa, error, top = mantissa.reshape(y.shape), error.reshape(y.shape), np.zeros(len(y))
    if type(exponent) is not int:
        stretch, more = np.frexp(stretch)
        exponent = np.where((stretch != 0) & ((mantissa != 0) | (error != 0)), exponent.reshape(y.shape) + more, -1e300)
        top = exponent.max(axis=1)
        stretch *= np.exp2(exponent - top[:, None])
    sums = (mantissa * stretch) @ rules
    noise = (error * stretch) @ rules[:, 0]
    # A bound that underflows here is still a bound on something that is not exactly zero.
    noise[(noise == 0) & error.any(axis=1)] = 5e-324
    return np.vstack([panels, sums[:, 0], np.maximum(np.abs(sums[:, 1]), np.abs(sums[:, 2])), noise, top])


@cache
def clenshaw_curtis(n: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes on [0, 1], and as columns the weights and the rules for two of the last Chebyshev coefficients."""
    j = np.arange(n + 1)
    cosines = np.cos(np.pi * (np.outer(j, j) % (2 * n)) / n)
    ends = np.where(j % n == 0, 0.5, 1.0)
    weights = cosines[:, ::2] @ (2 * ends[::2] / (1 - j[::2] ** 2))
    nodes = np.sin(np.pi * j / (2 * n)) ** 2
    nodes[0] = 2.0**-48
    return nodes, np.column_stack([weights, cosines[:, n - 1], cosines[:, n - 2]]) * (ends / n)[:, None]
