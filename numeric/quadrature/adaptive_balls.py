"""The quadrature described in this package, for one integral in Arb balls, at Arb's current precision."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import flint
from flint import arb, arb_mat, fmpq

from numeric.errors import PrecisionError, Undefined

Sampler = Callable[[Any, Any], Any]  # of an anchor and an offset

_MAX_PANELS, _MORE_PANELS_A_SEGMENT = 1450, 50
_MAX_REACH = 2**22
_BLIND_REACH = 256


class Segment(NamedTuple):
    """A range without a root inside. An infinite end, and then the length, is None."""

    start: Any
    end: Any
    length: Any


class Quadrature(NamedTuple):
    value: Any
    # Whether rounding, rather than the rule, keeps it from the bits asked for: a higher precision would then help.
    noisy: bool


class _Panel(NamedTuple):
    anchor: Any
    direction: int
    low: Any  # None in a head
    high: Any  # None in a tail
    reach: int = 2


class _Estimate(NamedTuple):
    panel: _Panel
    value: Any
    error: Any


def integrate(integrand: Sampler, segments: Sequence[Segment], scales: Sequence[Any], bits: int) -> Quadrature:
    """The integral over the segments, to `bits` bits of the sum of its parts' sizes."""
    rule, tolerance = _rule(_order(bits), bits, flint.ctx.prec), arb((1, -bits - 3))
    waiting = [panel for segment in segments for panel in _first_panels(segment, scales)]
    done: list[_Estimate] = []
    size, most = arb(0), _MAX_PANELS + _MORE_PANELS_A_SEGMENT * len(segments)
    while waiting:
        if len(done) + len(waiting) > most or any(panel.reach > _MAX_REACH for panel in waiting):
            raise PrecisionError("an integral does not converge; it may be infinite")
        done += [_estimate(rule, integrand, panel) for panel in waiting]
        size = sum((abs(part.value.mid()) for part in done), arb(0)).mid()
        if size.is_zero():
            failing = [None in (part.panel.low, part.panel.high) and part.panel.reach < _BLIND_REACH for part in done]
        else:
            # A far panel may look large only until the main ones are resolved, so the worst go first.
            bar = max((size * tolerance).mid(), max(part.error for part in done) / 1024)
            failing = [part.error > bar for part in done]
        waiting = [half for part in itertools.compress(done, failing) for half in _split(part.panel)]
        done = [part for part, fails in zip(done, failing, strict=True) if not fails]
    total = sum((part.value for part in done), arb(0))
    return Quadrature(total + arb(0, sum((part.error for part in done), arb(0))), total.rad() > size * tolerance * 4)


def short_step(integrand: Sampler, start: Any, length: Any, bits: int) -> Any:
    """The integral over a range that is short enough for one panel of half the order, whatever its error."""
    rule = _rule(_order(bits) // 2, bits, flint.ctx.prec)
    _, value, error = _estimate(rule, integrand, _Panel(start, 1, None, length))
    return value + arb(0, error)


def _order(bits: int) -> int:
    return 8 * math.ceil(bits / 22) + 8


def _first_panels(segment: Segment, scales: Sequence[Any]) -> Iterator[_Panel]:
    length = None if segment.length is None else segment.length / 2
    for anchor, direction in ((segment.start, 1), (segment.end, -1)):
        if anchor is None:
            continue
        edges: list[Any] = []
        marks = [(scale - anchor) * direction for scale in scales]
        marks = [m if m > 0 and (length is None or m < length) else s for m, s in zip(marks, scales, strict=True)]
        # A head that is much longer than its anchor's distance from zero could hide a peak that stands on the anchor.
        if length is None or 16 * abs(anchor) < length:
            marks.append(abs(anchor))
        for mark in sorted(mark.mid() for mark in marks if mark > 0 and (length is None or 2 * mark < length)):
            if not edges or 4 * mark > 5 * edges[-1]:
                edges.append(mark)
        if not edges and length is None:
            edges = [arb(1)]
        for low, high in itertools.pairwise([None, *edges, length]):
            yield _Panel(anchor, direction, low, high)


def _split(panel: _Panel) -> list[_Panel]:
    if panel.low is None:
        cut = (panel.high * arb(-panel.reach).exp()).mid()
    elif panel.high is None:
        cut = (panel.low * arb(panel.reach).exp()).mid()
    else:
        cut = (panel.low * panel.high).sqrt().mid()
    reach = 2 * panel.reach if None in (panel.low, panel.high) else 2
    return [panel._replace(high=cut, reach=reach), panel._replace(low=cut, reach=reach)]


def _estimate(rule: tuple[list[Any], Any], integrand: Sampler, panel: _Panel) -> _Estimate:
    (nodes, sums), (anchor, direction, low, high, _) = rule, panel
    if low is None:
        factor, top = high, high * direction
        values = [integrand(anchor, top * node) for node in nodes]
    elif high is None:
        factor, bottom = low, low * direction
        values = [arb(0), *(integrand(anchor, bottom / node) / (node * node) for node in nodes[1:])]
    else:
        width, bottom = (high / low).log(), low * direction
        factor = width * direction
        values = [integrand(anchor, y) * y for y in (bottom * (width * node).exp() for node in nodes)]
    value, *last = (sums * arb_mat(len(values), 1, values) * factor).entries()
    if not value.is_finite():
        raise Undefined("an integrand is infinite or undefined in its range")
    # Coefficients that are lost in rounding say nothing about the rule.
    return _Estimate(panel, value, max(coefficient.abs_lower() for coefficient in last))


@lru_cache(maxsize=32)
def _rule(n: int, bits: int, precision: int) -> tuple[list[Any], Any]:
    """The nodes on [0, 1], and as rows the weights and the rules for two of the last Chebyshev coefficients."""
    cosines = [arb.cos_pi_fmpq(fmpq(k, n)) for k in range(2 * n)]
    ends = [arb(1) / (2 * n if j in (0, n) else n) for j in range(n + 1)]
    moments = {k: arb(1 if k in (0, n) else 2) / (1 - k * k) for k in range(0, n + 1, 2)}
    weights = [end * sum(m * cosines[j * k % (2 * n)] for k, m in moments.items()) for j, end in enumerate(ends)]
    last = [[end * cosines[j * k % (2 * n)] for j, end in enumerate(ends)] for k in (n - 1, n - 2)]
    nodes = [arb((1, -bits - 8))] + [((1 - cosines[j]) / 2).mid() for j in range(1, n + 1)]
    return nodes, arb_mat([weights, *last]).mid()
