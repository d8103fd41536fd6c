"""The renewal equation m = f + f ∗ m, by collocation on panels that are chosen as the solution marches on.

The unknown is r = m − f, the density of every renewal after the first. It is continuous where f jumps, and far smaller
than f near 0, so M = F + ∫r keeps its relative accuracy there.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from numeric.errors import PrecisionError
from numeric.quadrature.rules import chebyshev_rows
from numeric.renewal.arithmetic import Arithmetic, Array, floats
from numeric.renewal.convolution import Convolution
from numeric.renewal.panels import Panels

MAX_PANELS = 1500
MAX_EXTENDED_NODES = 3_000_000
_NARROWEST = 1e-13
_PROBE = 0.97  # a place in a panel that is no node
_SLIVER, _MAX_SLIVERS = 1e-3, 200  # fewer narrow panels in a row than this pass any singular age


@dataclass(frozen=True)
class Lifetime:
    """A law without atoms, as functions of an array of ages. `kinks` are the ages where its density is not smooth."""

    density: Callable[[Array], Array]
    cdf: Callable[[Array], Array]
    kinks: Sequence[Any] = ()

    def peaks(self, ages: Sequence[Any], arithmetic: Arithmetic, mass: float = 0.0) -> list[float]:
        """Those of the ages where the density is unbounded, and the narrowest panel would hide more than `mass`."""
        if not (ages := [age for age in ages if float(age) > 0]):
            return []
        beside = np.outer(arithmetic.array(ages), arithmetic.array(1 + _NARROWEST * np.array([-1e3, -1, 1, 1e3])))
        cdf = self.cdf(beside.ravel()).reshape(-1, 4)
        narrow, wide = floats(cdf[:, 2] - cdf[:, 1]), floats(cdf[:, 3] - cdf[:, 0])
        return floats(ages)[(narrow > mass) & (narrow > 1.02e-3 * wide)].tolist()


class Solver:
    """A solution that grows on demand.

    With `generations` = k the columns are the densities of renewals 2 to k + 1, in place of their sum.
    Errors are kept small against M from the time `earliest` on, and against m wherever t·m(t) > depth·min(1, M(t)).
    """

    def __init__(
        self, life: Lifetime, arithmetic: Arithmetic, earliest: Any, generations: int = 0, depth: float = 0.1
    ) -> None:
        self.life, self.arithmetic, self.generations, self.depth = life, arithmetic, generations, depth
        self.floor = depth * max(float(life.cdf(arithmetic.array([earliest]))[0]), arithmetic.tolerance)
        self.kinks = _Kinks(life.kinks, arithmetic.order)
        self._peak = min(life.peaks(life.kinks, arithmetic, 10 * _NARROWEST), default=math.inf)
        start = self._start(earliest)
        self.later = Panels(arithmetic, start, max(generations, 1))
        self.first = Panels(arithmetic, start, 1)
        self.cdf = life.cdf(self.later.edges)  # at every edge
        self.errors: list[float] = []  # of t·r(t) on each panel
        self.worst = arithmetic.roundoff  # the largest relative error that a panel hands on
        self.reach: Any = None  # the age beyond which the law has no mass worth counting
        self.steady = False
        self._stride = 8.0
        self._nodes_used = self._spare_nodes = 0
        self._basis = chebyshev_rows(np.append(floats(arithmetic.nodes), _PROBE), 1.0, arithmetic.order).T
        self._synthesis = self._basis[:-1]

    def extend(self, horizon: Any) -> None:
        if float(horizon) >= self._peak:
            raise PrecisionError(
                f"the renewal equation is not solved past {self._peak:g}, where the density is unbounded"
            )
        while float(self.later.edges[-1]) < float(horizon) * (1 - 1e-15) and not self.steady:
            if len(self.later) >= MAX_PANELS or self._nodes_used > MAX_EXTENDED_NODES:
                reached = float(self.later.edges[-1])
                raise PrecisionError(
                    f"the renewal equation is too costly to solve to these digits past t = {reached:g}"
                )
            widths = floats(self.later.half_widths[-_MAX_SLIVERS:])
            if len(widths) == _MAX_SLIVERS and widths.max() < _SLIVER:
                raise PrecisionError(f"the density is too rough near t = {float(self.later.edges[-1]):g}")
            self._advance(horizon)

    def _start(self, earliest: Any) -> Any:
        """An age below which the law's mass is negligible."""
        arithmetic, negligible = self.arithmetic, self.arithmetic.tolerance * self.floor / 10
        high = arithmetic.number(earliest)
        for exponents in (np.arange(0, 25, 3), np.arange(40, 161, 20), np.arange(200, 950, 50)):
            ages = high * arithmetic.array(2.0**-exponents)
            ages = ages[floats(ages) > 1e-300]
            if len(ages) and len(small := np.flatnonzero(floats(self.life.cdf(ages)) <= negligible)):
                return ages[small[0]]
        raise PrecisionError("the law has too much mass near 0 for the renewal equation to be solved")

    def _advance(self, horizon: Any) -> None:
        """Add one panel, as wide as the tolerance allows. `_stride` is the logarithm of the ratio of its ends."""
        start = self.later.edges[-1]
        end = self.arithmetic.number(float(start) * math.exp(min(self._stride, 200)))
        if float(end) > float(horizon) * math.exp(-0.15 * self._stride):
            end = self.arithmetic.number(max(float(horizon), float(start) * 1.001) * (1 + 1e-14))
        end = self.kinks.next_sharp(start, end)
        failures = 0
        while True:
            width = math.log(float(end / start))
            degree = self._attempt(end, width)
            if degree <= self.arithmetic.order:
                break
            failures += 1
            shorter = float(start) * math.exp(width * (0.6 if failures < 3 else 0.25))
            end = self.kinks.sharpest(start, end) or self.arithmetic.number(shorter)
        growth = min(2.5, (self.arithmetic.order - 2) / max(degree, 1)) ** 1.3
        # Oscillations keep their period in t, not in log t.
        stride = growth * width if width > 1 or growth > 2 else math.log1p(-growth * math.expm1(-width))
        self._stride = max(stride, self._stride / 2) if self.kinks.holds(end) else stride
        self._notice_the_end()

    def _attempt(self, end: Any, width: float) -> int:
        """Try a panel up to `end` and keep it if it is resolved. Give the number of coefficients that it needs."""
        arithmetic = self.arithmetic
        renewals = float(self.cdf[-1]) + float(self.later.totals[-1].sum())
        floor = max(self.floor, self.depth * min(1.0, renewals))
        # Beside a singular age no panel is resolved, but a narrow one carries too little mass to matter later.
        slack = math.inf if width < _NARROWEST else max(1.0, 1e-3 / width)
        nodes = self.first.open(end)
        probe = self.first.centres[-1:] * np.exp(self.first.half_widths[-1:] * arithmetic.array([_PROBE]))
        times = np.concatenate([nodes, probe])
        first = self.life.density(times) * times
        sizes = floats(first[:-1])
        if not np.isfinite(sizes).all():
            raise PrecisionError(f"the density cannot be evaluated near t = {float(end):g}")
        self.first.fill(arithmetic.coefficients(first[:-1, None]))
        scale = max(floor, sizes.min() if arithmetic.extended else sizes.max())
        degree = _degree(self.first.series[-1], arithmetic.tolerance * scale * slack)
        if degree > arithmetic.order:
            self.first.drop()
            return degree
        tops = times / 2
        if self.reach is not None:
            tops = np.where(floats(tops) > float(self.reach), self.reach, tops)
        cdf, below = np.split(self.life.cdf(np.concatenate([arithmetic.array([end]), tops])), [1])
        # A peak that falls between the nodes shows as missing mass.
        missing = abs(float(cdf[0] - self.cdf[-1] - self.first.totals[-1, 0] + self.first.totals[-2, 0]))
        allowed = arithmetic.tolerance * (scale * max(width, 1.0) + float(cdf[0]))
        if missing > allowed and width >= _NARROWEST:
            self.first.drop()
            return arithmetic.order + 1

        self.later.open(end)
        error = 0.0
        expected = renewals + float(cdf[0] - self.cdf[-1])
        if float(cdf[0]) ** 2 > arithmetic.tolerance * floor / 100:
            values, residual = self._collocate(times, first, tops, below, floor, expected)
            scale = max(floor, float((sizes + values.sum(axis=1)).min()))
            tail = float(np.abs(floats(self.later.series[-1, -2:])).max())
            needed = _degree(self.later.series[-1], arithmetic.tolerance * scale * slack)
            if needed > arithmetic.order or residual > 2 * arithmetic.tolerance * scale * slack:
                self.first.drop()
                self.later.drop()
                if residual > 30 * tail and self._spare_nodes < arithmetic.order // 2:
                    # The series is resolved, so the fault lies with the quadrature.
                    self._spare_nodes += arithmetic.order // 8
                    return self._attempt(end, width)
                return arithmetic.order + 1
            degree, error = max(degree, needed), max(tail, residual)
        self.cdf = np.concatenate([self.cdf, cdf])
        self.errors.append(error)
        lost = missing / max(expected, floor) if width < _NARROWEST else 0.0
        self.worst = max(self.worst, error / scale * min(1.0, 1e3 * width), lost)
        return degree

    def _collocate(
        self, times: Array, first: Array, tops: Array, below: Array, floor: float, expected: float
    ) -> tuple[np.ndarray, float]:
        """Solve the last panel. Give t·r at its nodes, and the residual of the equation at the probe, the last time.

        `first` is t·f at the times. Their convolutions end at `tops`, where the cdf is `below`.
        """
        arithmetic, later, order = self.arithmetic, self.later, self.arithmetic.order
        probe = arithmetic.array([_PROBE])
        head, sizes = self._effort(floor, expected)
        rule = Convolution(later, times, head, tops, lambda panel, row: np.where(row < order, *sizes[:, panel]))
        if not len(rule.row):
            return np.zeros((order, 1)), 0.0
        if arithmetic.extended:
            self._nodes_used += len(rule.points)
            density = self.first.scaled(rule.positions, rule.panels)[:, 0] / rule.points
        else:
            density = self.life.density(rule.points)
        twice, mass = rule.weigh(density)
        # The mass that the rule leaves out is put at v = 0. With that each life is followed by exactly one renewal.
        counted = floats(tops) > float(later.edges[head])
        lump = (below - mass) * counted
        known = self._handed_on(later.totals[head] * (first * counted)[:, None])
        known[:, 0] += twice * times + (lump + self.cdf[head] * counted) * first

        operator = rule.operator() * floats(times)[:, None, None]
        basis = self._basis
        own = operator[:, -1] + floats(lump)[:, None] * basis
        if not arithmetic.extended:
            known += self._handed_on(np.tensordot(operator, later.series, 2))
            later.fill(self._solve(own[:-1], known[:-1]))
            values = basis @ later.series[-1]
            return values[:-1], float(np.abs(known + self._handed_on(own @ later.series[-1]) - values)[-1].max())

        # The float64 matrix corrects the residual of the full-precision equation, some 13 digits a sweep.
        known += self._handed_on(rule.apply(last=False) * times[:, None])
        residual = floats(known)
        while True:
            step = self._solve(own[:-1], residual[:-1])
            later.fill(arithmetic.array(later.series[-1] + step))
            left = residual + self._handed_on(own @ step) - basis @ step
            if not np.abs(step).max() * 1e-13 > arithmetic.tolerance * floor / 10:
                return self._synthesis @ floats(later.series[-1]), float(np.abs(left[-1]).max())
            values = arithmetic.polynomial(later.series[-1], np.concatenate([arithmetic.nodes, probe]))
            inner = rule.apply(last=True) * times[:, None] + lump[:, None] * values
            previous, residual = residual, floats(known + self._handed_on(inner) - values)
            if not np.abs(residual[:-1]).max() < 1e-3 * np.abs(previous[:-1]).max():
                return floats(values[:-1]), float(np.abs(residual).max())

    def _effort(self, floor: float, expected: float) -> tuple[int, np.ndarray]:
        """The edge below which v is taken for 0, and for each panel the sizes of its rule and of the probe's."""
        arithmetic, edges = self.arithmetic, floats(self.later.edges)
        masses = floats(self.cdf) + floats(self.later.totals[:-1]).sum(axis=1)
        shares = np.append(masses, expected) * min(1.0, expected) / floor
        moved = shares[:-1] * np.minimum(1.0, 100 * edges[:-1] / min(edges[-2], edges[-1] - edges[-2]))
        head = max(0, int(np.searchsorted(moved, arithmetic.tolerance / 10)) - 1)
        digits = 1 - np.log(np.clip(10 * shares[1:], arithmetic.tolerance, 1.0)) / math.log(arithmetic.tolerance)
        sizes = np.ceil(3 + (arithmetic.gauss_order - 3) * digits**0.7).astype(int) + self._spare_nodes
        return head, np.array([sizes, sizes + arithmetic.order // 4])

    def _handed_on(self, convolved: Array) -> Array:
        """Convolving with f turns a generation into the next, and the sum of generations into itself."""
        return np.concatenate([0 * convolved[:, :1], convolved[:, :-1]], axis=1) if self.generations else convolved

    def _solve(self, own: np.ndarray, known: np.ndarray) -> np.ndarray:
        if not self.generations:
            return np.linalg.solve(self._synthesis - own, known)
        analysis = floats(self.arithmetic.analysis)
        series, feedback = analysis @ known, analysis @ own
        for column in range(1, self.generations):
            series[:, column] += feedback @ series[:, column - 1]
        return series

    def _notice_the_end(self) -> None:
        """Past the law's reach m is an average of its own past: once flat over that span, it stays so."""
        arithmetic, later = self.arithmetic, self.later
        end = later.edges[-1]
        if self.reach is None:
            last = abs(float(self.first.series[-1].sum()))
            if float(1 - self.cdf[-1]) <= arithmetic.roundoff and last <= arithmetic.tolerance * self.depth:
                self.reach = end if self.depth >= 0.01 or last == 0 else None
        elif not self.generations and float(end) > 2 * float(self.reach):
            rates = later.at(end - self.reach * arithmetic.array(np.linspace(0, 1, 23) ** 1.3))[:, 0]
            self.steady = bool(np.abs(floats(rates / rates[0] - 1)).max() < arithmetic.tolerance)


def _degree(series: Array, threshold: float) -> int:
    """The number of coefficients needed for the last two to be below the threshold."""
    large = np.flatnonzero(~(np.abs(floats(series)).max(axis=1) <= threshold))
    return int(large[-1]) + 3 if len(large) else 0


class _Kinks:
    """The sums of a law's kinks. m is not smooth there, but the more terms a sum has, the smoother m is."""

    def __init__(self, kinks: Sequence[Any], most_terms: int) -> None:
        found: dict[str, tuple[int, Any]] = {}
        sums = list(kinks)
        for terms in range(1, most_terms + 1):
            fresh = {f"{float(age):.12e}": (terms, age) for age in sums if float(age) > 0}
            fresh = {key: value for key, value in fresh.items() if key not in found}
            found |= fresh
            if len(found) > 5000:
                break
            sums = [age + kink for _, age in fresh.values() for kink in kinks]
        self._terms = np.array([terms for terms, _ in found.values()])
        self._ages = [age for _, age in found.values()]
        self._floats = floats(self._ages)

    def holds(self, age: Any) -> bool:
        return bool(self._ages) and float(age) in self._floats

    def next_sharp(self, start: Any, end: Any) -> Any:
        """The first kink of f or of f ∗ f after `start`, or else `end`."""
        if not self._ages:
            return end
        sharp = np.flatnonzero((self._floats > float(start)) & (self._floats <= float(end)) & (self._terms <= 2))
        return self._ages[sharp[self._floats[sharp].argmin()]] if len(sharp) else end

    def sharpest(self, start: Any, end: Any) -> Any:
        inside = np.flatnonzero((self._floats > float(start)) & (self._floats < float(end)))
        return self._ages[inside[0]] if len(inside) else None
