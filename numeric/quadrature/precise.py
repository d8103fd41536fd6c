"""The quadrature described in this package, for one integral in mpmath."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from numeric.errors import PrecisionError

_MAX_PANELS = 600
_MAX_REACH = 2.0**22
_BLIND_REACH = 256


@dataclass(frozen=True)
class _Panel:
    anchor: Any
    direction: int
    low: Any
    high: Any
    reach: float = 2.0


def integrate(
    ctx: Any,
    integrand: Callable[[Any, Any], Any],
    lower: Any,
    upper: Any,
    roots: Sequence[Any],
    scales: Sequence[Any],
    bits: int,
) -> Any:
    """∫ integrand(anchor, offset) from `lower` to `upper` > `lower`, to `bits` bits of the sum of its parts' sizes."""
    rule = _rule(ctx, 16 * math.ceil(bits / 44), ctx.prec)
    waiting = list(_first_panels(ctx, lower, upper, roots, scales))
    done: dict[_Panel, tuple[Any, Any]] = {}
    while waiting:
        if len(done) + len(waiting) > _MAX_PANELS or any(panel.reach > _MAX_REACH for panel in waiting):
            raise PrecisionError("an integral does not converge; it may be infinite")
        done |= {panel: _estimate(ctx, rule, integrand, panel) for panel in waiting}
        size = ctx.fsum(abs(value) for value, _ in done.values())
        worst = max(error for _, error in done.values())
        if size:
            # A far panel may look large only until the main ones are resolved, so the worst go first.
            failing = [p for p, (_, error) in done.items() if error > max(ctx.ldexp(size, -bits), worst / 1024)]
        else:
            failing = [p for p in done if ctx.isinf(p.high - p.low) and p.reach < _BLIND_REACH]
        waiting = [part for panel in failing for part in _split(ctx, panel)]
        for panel in failing:
            del done[panel]
    return ctx.fsum(value for value, _ in done.values())


def _first_panels(ctx: Any, lower: Any, upper: Any, roots: Sequence[Any], scales: Sequence[Any]) -> Iterator[_Panel]:
    inner = sorted({root for root in roots if lower < root < upper})
    if ctx.isinf(lower) and ctx.isinf(upper) and not inner:
        inner = [ctx.zero]
    for start, end in itertools.pairwise([lower, *inner, upper]):
        for anchor, direction in ((start, 1), (end, -1)):
            if ctx.isinf(anchor):
                continue
            length = (end - start) / 2
            marks = [(scale - anchor) * direction for scale in scales]
            marks = [mark if 0 < mark < length else scale for mark, scale in zip(marks, scales, strict=True)]
            edges = sorted({ctx.log(mark) for mark in marks if 0 < mark < length / 2})
            if not edges and ctx.isinf(length):
                edges = [ctx.log(abs(anchor) or 1)]
            for low, high in itertools.pairwise([ctx.ninf, *edges, ctx.log(length)]):
                yield _Panel(anchor, direction, low, high)


def _split(ctx: Any, panel: _Panel) -> list[_Panel]:
    if ctx.isinf(panel.low):
        cut = panel.high - panel.reach
        return [replace(panel, low=cut), replace(panel, high=cut, reach=2 * panel.reach)]
    if ctx.isinf(panel.high):
        cut = panel.low + panel.reach
        return [replace(panel, high=cut), replace(panel, low=cut, reach=2 * panel.reach)]
    cut = (panel.low + panel.high) / 2
    return [replace(panel, high=cut), replace(panel, low=cut)]


def _estimate(ctx: Any, rule: Any, integrand: Callable[[Any, Any], Any], panel: _Panel) -> tuple[Any, Any]:
    nodes, weights, null_rules = rule
    if ctx.isinf(panel.low):
        top = ctx.exp(panel.high)
        points = [(top * node, top) for node in nodes]
    elif ctx.isinf(panel.high):
        bottom = ctx.exp(panel.low)
        points = [(bottom, 0)] + [(bottom / node, bottom / node**2) for node in nodes[1:]]
    else:
        width = panel.high - panel.low
        points = [(y, y * width) for y in (ctx.exp(panel.low + width * node) for node in nodes)]
    values = [integrand(panel.anchor, y * panel.direction) * stretch if stretch else 0 for y, stretch in points]
    return ctx.fdot(weights, values), max(abs(ctx.fdot(null, values)) for null in null_rules)


@lru_cache(maxsize=16)
def _rule(ctx: Any, n: int, precision: int) -> tuple[list[Any], list[Any], list[list[Any]]]:
    """The nodes and weights on [0, 1], and the rules that give two of the last Chebyshev coefficients."""
    cosines = [ctx.cospi(ctx.mpf(k) / n) for k in range(2 * n)]
    moments = [ctx.mpf(1 if k in (0, n) else 2) / (1 - k * k) for k in range(0, n + 1, 2)]
    ends = [ctx.mpf(0.5 if j in (0, n) else 1) / n for j in range(n + 1)]
    weights = [end * ctx.fdot(moments, _even_cosines(cosines, j)) for j, end in enumerate(ends)]
    nodes = [ctx.ldexp(1, -precision)] + [(1 - cosines[j]) / 2 for j in range(1, n + 1)]
    return nodes, weights, [[end * cosines[j * k % (2 * n)] for j, end in enumerate(ends)] for k in (n - 1, n - 2)]


def _even_cosines(cosines: list[Any], j: int) -> list[Any]:
    return [cosines[j * k % len(cosines)] for k in range(0, len(cosines) // 2 + 1, 2)]
