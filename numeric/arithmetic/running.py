"""float64 for a search, which asks for the same integrals again and again with only their upper limit moved.

Such an integral goes on from the nearest limit at which it is known. What is left is mostly one plain panel: a head,
which starts at the lower limit, or a step in the logarithm of the distance from there. All else goes the general way.
"""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
import sympy as sp

from numeric.arithmetic.double import Double, DoubleArithmetic, Largest
from numeric.arithmetic.elementwise import Selection
from numeric.expressions.functions.pairs import ROUNDING
from numeric.expressions.nodes import for_sympy, outermost, unknowns
from numeric.expressions.program import Integrand, Program
from numeric.quadrature.doubling import integrate_by_doubling

# With y = u^5, a power of y at the end of a head is too smooth in u for the rule to notice. Powers above 1 need only
# u^3, which takes fewer nodes, so many heads try that first if a sample of them bears it out.
_FLATTENING, _GENTLE, _MANY = 5, 3, 1000
# The widest step, in log y, that starts at each order. A wider one starts at the last.
_ORDERS, _WIDEST = (3, 6, 12, 24), (1e-4, 0.1, 1.5)
_WIDE, _NEGLIGIBLE = 3000.0, 1e-18
_FARTHEST_BACK = 1.5  # a step back subtracts, which costs digits
_LOOSEST_AT_NODES = 3e-14
_FEW = 200  # integrals, for which a call costs more than its nodes
_APART = 4096.0  # more than the range of log y


class Milestones:
    """The values of one integral that are known, sorted by problem and then by the distance y between the limits."""

    def __init__(self) -> None:
        self.keys, self.rows = np.array([-np.inf, np.inf]), np.full((3, 2), np.nan)

    def nearest(self, which: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Rows of y, of the integral and of its error. NaN where none is of use."""
        keys = which * _APART + np.log(y)
        after = np.searchsorted(self.keys, keys).clip(1, len(self.keys) - 1)
        forward, back = keys - self.keys[after - 1], self.keys[after] - keys
        goes_back = back < np.minimum(forward, _FARTHEST_BACK)
        return self.rows[:, (after - 1 + goes_back) * (goes_back | (forward < _APART / 2))]

    def add(self, which: np.ndarray, rows: np.ndarray) -> None:
        known = np.flatnonzero(np.isfinite(rows).all(axis=0) & (rows[0] > 0))
        keys = np.concatenate([self.keys, which[known] * _APART + np.log(rows[0, known])])
        order = np.argsort(keys, kind="stable")
        self.keys, self.rows = keys[order], np.hstack([self.rows, rows[:, known]]).take(order, axis=1)


class RunningArithmetic(DoubleArithmetic):
    """`which` tells the problem of each element, and `known` keeps the integrals up to `x` from one run to the next."""

    def __init__(self, loosest: float, rescue: Any, x: sp.Symbol, which: Any, known: dict[Any, Milestones]) -> None:
        super().__init__(loosest, rescue)
        self.x, self.which, self.known = x, which, known

    def _for(self, which: Any, work: Callable[..., Any], *arguments: Any) -> Any:
        outer, self.which = self.which, which
        try:
            return work(*arguments)
        finally:
            self.which = outer

    def cases(self, arguments: Sequence[Any], branches: Sequence[tuple[Program, Program]]) -> Any:
        if (which := self.which) is None:
            return super().cases(arguments, branches)

        def run(program: Program, _: Any, a: Any) -> Any:
            return self._for(which if a is arguments else which[a.elements], program, self, a)

        return super().cases(arguments, [(partial(run, test), partial(run, value)) for test, value in branches])

    def beside(self, root: Double, anchor: Double, offset: Double) -> Double:
        """The same, with one bound for the whole array where the anchors are all the root, or all exactly 0."""
        if np.array_equal(root.value, anchor.value):
            return offset
        if anchor.span == (0, 0) and anchor.absolute is None:
            return self.add(self.negated(root), offset)
        return super().beside(root, anchor, offset)

    def pow(self, base: Double, exponent: Double) -> Double:
        """At nodes, a plain power is an exponential of a logarithm: a third faster, for a bound half as large again."""
        if self.which is None and base.value.ndim and base.absolute is exponent.absolute is None and base.span[0] > 0:
            drift = Largest.log_size(base) * (exponent.relative + 3 * ROUNDING)
            relative = Largest.size(exponent) * (base.relative + drift) + 2 * ROUNDING
            if exponent.relative and relative <= self.loosest:
                self.flags = 0
                return self._checked(np.exp(exponent.value * np.log(base.value)), relative, None, 1)
        return super().pow(base, exponent)

    def _spread(self, compute: Callable[[int], Any], *operands: Any) -> Any:
        return self._for(None, super()._spread, compute, *operands)

    def integral(self, integrand: Integrand, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        if integrand.survey or integrand.source is None:
            return super().integral(integrand, lower, upper, arguments)
        which = self.which if _runs_with(integrand.source, self.x) else None
        return self._spread(partial(self._onward, integrand, lower, upper, arguments, which), lower, upper, *arguments)

    def _onward(
        self, integrand: Integrand, lower: Double, upper: Double, arguments: list[Double], which: Any, size: int
    ) -> Double:
        length = self.add(upper, self.negated(lower))
        y, slack = np.broadcast_to(length.value, size), np.broadcast_to(length.error, size)
        milestones = None if which is None else self.known.setdefault(integrand.source, Milestones())
        at_nodes = RunningArithmetic(_LOOSEST_AT_NODES, self.rescue, self.x, None, self.known)
        with np.errstate(all="ignore"):
            rows = np.full((3, size), np.nan) if milestones is None else milestones.nearest(which, y)
            panels = _Panels(at_nodes, integrand, lower, arguments, rows)
            if np.isposinf(y).all():
                y, slack = np.full(size, np.nan), np.zeros(size)
                panels.go_to_infinity()
            else:
                panels.go_to(y, slack)
        value, error, height = *rows[1:], panels.height
        if len(rest := np.flatnonzero(np.isnan(value))):
            found = self._integral(integrand, lower[rest], upper[rest], [x[rest] for x in arguments], len(rest))
            value[rest], error[rest], height[rest] = found.value, found.error, 0
        with np.errstate(all="ignore"):
            if milestones is not None:
                milestones.add(which, np.array([y, value, error]))
            return Double(value, 0.0, error + np.where(height == 0, 0, abs(height) * slack))


class _Panels:
    """Carries integrals on from `rows` as `Milestones` gives them, which it changes. `height` is the last integrand."""

    def __init__(
        self, m: RunningArithmetic, integrand: Integrand, lower: Double, arguments: list[Double], rows: np.ndarray
    ) -> None:
        self.m, self.integrand, self.lower, self.arguments = m, integrand, lower, arguments
        self.reached, self.value, self.error = rows
        self.height = np.zeros(rows.shape[1])
        scales = (np.broadcast_to(abs(arguments[k].value), rows.shape[1]) for k in integrand.scales)
        self.marks = [np.where(scale > lower.value, scale - lower.value, scale) for scale in scales]

    def go_to_infinity(self) -> None:
        """Past every scale, and on until the integrand is negligible. The value is NaN if that takes too long."""
        is_cut = any(np.any(self.arguments[k].value > self.lower.value) for k in self.integrand.roots)
        if is_cut or not self.marks:
            return
        self.go_to(np.fmax.reduce(self.marks), np.zeros(len(self.value)))
        self._fade(np.full(len(self.value), np.inf))
        self.value[~self._has_faded()] = np.nan

    def _fade(self, farthest: np.ndarray) -> None:
        self._step(np.minimum(4 * self.reached, farthest))
        for factor in (4, 16, 256):
            self._step(np.minimum(self.reached * np.where(self._has_faded(), 1, factor), farthest))

    def _has_faded(self) -> np.ndarray:
        return np.asarray(abs(self.height * self.reached) < _NEGLIGIBLE * abs(self.value))

    def go_to(self, y: np.ndarray, slack: np.ndarray) -> None:
        """The value is NaN where a root lies in the way, or a panel does not converge."""
        lower, is_plain = self.lower.value, (y > 100 * slack) & (y < np.inf)
        for root in self.integrand.roots:
            place = self.arguments[root].value - lower
            is_plain &= ~((place > 1e-15 * abs(lower)) & (place < np.fmax(y, self.reached) - slack))
        self.value[~is_plain] = np.nan
        if len(new := np.flatnonzero(is_plain & np.isnan(self.reached))):
            self._head(new, y)
        # A wide step could pass over what happens at a scale, so it stops there.
        if self.marks and (is_wide := y > self.reached * _WIDE).any():
            for mark in np.sort(self.marks, axis=0):
                stops: Any = np.where(is_wide & (mark > self.reached) & (mark < y), mark, self.reached)
                self._step(stops)
            self._fade(np.where(y > self.reached * _WIDE, y, self.reached))
        self._step(y)

    def _head(self, k: np.ndarray, y: np.ndarray) -> None:
        """It ends at the first scale, unless it has to flatten the upper limit too."""
        first, last = _singular_ends(self.integrand.source)
        end = self.reached
        end[k] = np.fmin.reduce([y, *(mark * (30 if last else 1) for mark in self.marks)])[k]

        def flattened(power: int, k: np.ndarray, *orders: int) -> np.ndarray:
            def spread(u: np.ndarray, elements: np.ndarray) -> tuple[Any, Any]:
                v, slope, length = u**power, power * u ** (power - 1), end[elements]
                if last:
                    v, slope = v * (3 + v * (v - 3)), slope * 3 * (1 - v) ** 2
                return v * length, slope * length

            found = integrate_by_doubling(partial(self._sampler, spread), k, np.zeros(len(k)), *orders)
            self.value[k], self.error[k], self.height[k] = found[0], found[1], found[2] / end[k] / power
            return np.isnan(found[0])

        if first and len(k) > _MANY and flattened(_GENTLE, k[:: len(k) // 40], 32, 32).mean() < 0.2:
            k = k[flattened(_GENTLE, k, 32, 32)]
        flattened(_FLATTENING if first else 1, k, 24 if first or last else 12)

    def _step(self, y: np.ndarray) -> None:
        start = self.reached
        widths = np.log1p((y - start) / start)

        def spread(u: np.ndarray, elements: np.ndarray) -> tuple[Any, Any]:
            width = widths[elements]
            offset = start[elements] * np.exp(u * width)
            return offset, offset * width

        moving = np.flatnonzero((widths != 0) & ~np.isnan(self.value))
        kinds = np.searchsorted(_WIDEST, abs(widths[moving]))
        if len(moving) < _FEW:
            kinds[:] = kinds.max(initial=0)
        for kind in np.flatnonzero(np.bincount(kinds)):
            k = moving[kinds == kind]
            gain, error, height = integrate_by_doubling(
                partial(self._sampler, spread), k, abs(self.value[k]), _ORDERS[kind]
            )
            self.value[k] += gain
            self.error[k] += error + 2e-16 * abs(self.value[k])
            self.height[k] = height / (widths[k] * y[k])
        self.reached = y

    def _sampler(self, spread: Callable[..., tuple[Any, Any]], elements: np.ndarray) -> Any:
        """`spread` gives the distances from the lower limit that belong to some nodes, and their weights."""

        @cache
        def repeated(count: int) -> Selection:
            return Selection([self.lower, self.lower, *self.arguments], np.tile(elements, count))

        def at(nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            (offset, weight), arguments = spread(nodes, elements), repeated(len(nodes))
            arguments.taken[1] = Double(offset.ravel(), sign=1)
            with self.m.watching():
                result = self.m.mul([self.integrand.run(self.m, arguments), Double(weight.ravel())], [])
            return result.value.reshape(offset.shape), np.reshape(result.error, offset.shape)

        return at


@lru_cache(maxsize=256)
def _runs_with(integral: sp.Integral, x: sp.Symbol) -> bool:
    body, _, lower, upper = outermost(integral)
    return x in unknowns(upper) and x not in unknowns(body) | unknowns(lower)


@lru_cache(maxsize=256)
def _singular_ends(integral: sp.Integral) -> tuple[bool, ...]:
    """For each limit, whether a root, a logarithm or a special function has the argument 0 there."""
    body, x, *ends = outermost(integral)
    body = for_sympy(body)
    arguments = [power.base for power in body.atoms(sp.Pow) if not (power.exp.is_Integer and power.exp > 0)]
    arguments += [call.args[-1] for call in body.atoms(sp.Function) if not isinstance(call, sp.exp | sp.Piecewise)]
    factors = {f.as_base_exp()[0] for argument in arguments for f in sp.Mul.make_args(argument)}
    return tuple(bool(factors & {x - end, end - x}) for end in map(for_sympy, ends))
