"""A life's law from a sample: Kaplan and Meier's steps, and the likeliest law with an increasing hazard."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from numeric.samples import Lifetimes


@dataclass(frozen=True, eq=False)
class StepLife:
    """Failures happen only at `times`; `levels` has the survival just after each. Nothing is known past `reach`."""

    times: np.ndarray
    levels: np.ndarray
    reach: float

    @cached_property
    def masses(self) -> np.ndarray:
        return -np.diff(self.levels, prepend=1.0)

    def cumulative_hazard(self, t: np.ndarray, before: bool = False) -> np.ndarray:
        place = np.searchsorted(self.times, t, "left" if before else "right")
        with np.errstate(divide="ignore"):
            return 0.0 - np.log(np.r_[1.0, self.levels][place])

    @cached_property
    def moments(self) -> tuple[float, float]:
        """The mean and the squared coefficient of variation. Lives that outlast the data end at `reach`."""
        times, masses = self.times, self.masses
        if self.levels[-1] > 0:
            times, masses = np.r_[times, self.reach], np.r_[masses, self.levels[-1]]
        mean = float(times @ masses)
        return mean, float((times / mean - 1) ** 2 @ masses)


def kaplan_meier(sample: Lifetimes) -> StepLife:
    times, failures = np.unique(sample.time[sample.event], return_counts=True)
    if sample.entry.any():  # SciPy's estimator takes no late entries.
        at_risk = np.searchsorted(np.sort(sample.entry), times) - np.searchsorted(np.sort(sample.time), times)
        levels = np.cumprod(1 - failures / at_risk)
    else:
        from scipy.stats import CensoredData, ecdf

        levels = ecdf(CensoredData.right_censored(sample.time, ~sample.event)).sf.evaluate(times)
    return StepLife(times, levels, np.inf if levels[-1] == 0 else float(sample.time.max()))


@dataclass(frozen=True, eq=False)
class IncreasingHazardLife:
    """The hazard is 0 before the first of `times`, and `rates[i]` from `times[i]` on. The last may be infinite."""

    times: np.ndarray
    rates: np.ndarray

    @cached_property
    def _totals(self) -> np.ndarray:
        return np.r_[0.0, np.cumsum(self.rates[:-1] * np.diff(self.times))]

    def hazard(self, t: np.ndarray) -> np.ndarray:
        return np.r_[0.0, self.rates][np.searchsorted(self.times, t, "right")]

    def cumulative_hazard(self, t: np.ndarray, before: bool = False) -> np.ndarray:
        inside, last = np.interp(t, self.times, self._totals), self.times[-1]
        if np.isinf(self.rates[-1]):
            return np.where(t > last if before else t >= last, np.inf, inside)
        return inside + self.rates[-1] * np.maximum(t - last, 0.0)

    def restricted_mean(self, t: np.ndarray) -> np.ndarray:
        """The integral of the survival up to t."""

        def gained(piece: np.ndarray, length: np.ndarray) -> np.ndarray:
            rate = self.rates[piece]
            return np.exp(-self._totals[piece]) * -np.expm1(-np.where(np.isinf(rate), 1.0, rate) * length) / rate

        whole = np.r_[0.0, np.cumsum(gained(np.arange(len(self.times) - 1), np.diff(self.times)))]
        piece = np.maximum(np.searchsorted(self.times, t, "right") - 1, 0)
        return np.minimum(t, self.times[0]) + whole[piece] + gained(piece, np.maximum(t - self.times[piece], 0.0))

    @cached_property
    def mean(self) -> float:
        return float(self.restricted_mean(np.array(np.inf)))


def increasing_hazard(sample: Lifetimes) -> IncreasingHazardLife:
    """Grenander's estimator: failures over time at risk, pooled wherever that ratio would fall."""
    from scipy.optimize import isotonic_regression

    times, failures = np.unique(sample.time[sample.event], return_counts=True)
    ages = np.concatenate([sample.entry, sample.time])
    order = np.argsort(ages)
    at_risk = np.cumsum(np.where(order < len(sample), 1, -1))[:-1]
    interval = np.searchsorted(times, ages[order][:-1], "right")
    exposure = np.bincount(interval, at_risk * np.diff(ages[order]), len(times) + 1)[1:]
    # Pooling the reciprocals gives the same blocks, and allows an interval with no time at risk.
    waits = isotonic_regression(exposure / failures, weights=failures, increasing=False).x
    with np.errstate(divide="ignore"):
        return IncreasingHazardLife(times, 1 / waits)
