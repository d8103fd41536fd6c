"""Two approximations of the mean number of renewals of many positions, for middling times."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from numeric.errors import PrecisionError
from numeric.renewal.interpolation import interpolate_in_runs
from numeric.renewal.poles import Transform, slowest_poles
from numeric.roots.positive_arrays import find_crossings

_MAX_GENERATIONS = 100_000
_NEGLIGIBLE_DOSE = 150


@dataclass(frozen=True)
class Positions:
    """`remaining(u, age)` is the density of what is left of a life. `dose` is the cumulative hazard."""

    ages: np.ndarray
    remaining: Callable[[np.ndarray, float], np.ndarray]
    dose: Callable[[np.ndarray], np.ndarray]
    kinks: Sequence[float]
    longest: float
    mean: float

    def _reach(self, ages: np.ndarray) -> np.ndarray:
        """Past it, what is left of a life is negligible."""
        if self.longest < math.inf:
            return self.longest - ages
        enough = self.dose(ages) + _NEGLIGIBLE_DOSE
        return find_crossings(lambda u, k: self.dose(ages[k] + u) / enough[k] - 1, np.full(len(ages), self.mean))

    def _transforms(self, ages: np.ndarray) -> list[Transform]:
        return [
            Transform(lambda u, age=age: self.remaining(u, age), reach, [kink - age for kink in self.kinks])  # type: ignore[misc]
            for age, reach in zip(ages, self._reach(ages), strict=True)
        ]

    def oscillation(self, times: np.ndarray, variance: float, pairs: int) -> tuple[np.ndarray, int]:
        """The residues −exp(α·t)·K_a(α)/(α·K′(α)) at the slowest poles α, over all positions; and how many pairs."""
        (new,) = self._transforms(np.zeros(1))
        poles = slowest_poles(new, self.mean, math.sqrt(variance), pairs, self.longest < math.inf)
        if not len(poles):
            return 0 * times, 0

        def own(ages: np.ndarray) -> np.ndarray:
            return np.array([transform.at(poles) for transform in self._transforms(ages)]).view(float)

        weights = interpolate_in_runs(own, self.ages, 1e-8).sum(axis=0).view(complex) / (poles * new.at(poles, 1))
        return -2 * (np.exp(np.multiply.outer(times, poles)) @ weights).real, len(poles)


def gaussian_generations(
    times: np.ndarray, ages: np.ndarray, mean: float, variance: float, used: Sequence[Callable[..., np.ndarray]] = ()
) -> np.ndarray:
    """`used` has the cdf at (time, age), and the first two moments by age, of what is left of a life.

    That is far from Gaussian, so a used unit's own failure is counted exactly.
    """

    def later(ages: np.ndarray) -> np.ndarray:
        left = used[1](ages)
        return _gaussian_sum(times, left, used[2](ages) - left**2, mean, variance, 1)

    total = np.sum(ages == 0) * _gaussian_sum(times, np.array([mean]), np.array([variance]), mean, variance, 0)[0]
    if len(old := ages[ages > 0]):
        total = total + used[0](times, old[:, None]).sum(axis=0) + interpolate_in_runs(later, old, 1e-8).sum(axis=0)
    return total


def _gaussian_sum(
    times: np.ndarray, first_mean: np.ndarray, first_variance: np.ndarray, mean: float, variance: float, start: int
) -> np.ndarray:
    """For each position and time, Σ over n ≥ start of the Gaussian cdf that fits the first life and n more."""
    from scipy.special import ndtr

    total = np.zeros((len(first_mean), len(times)))
    for n in range(start, _MAX_GENERATIONS):
        gap = times - (first_mean + n * mean)[:, None]
        sd = np.sqrt(np.maximum(first_variance + n * variance, 0.0))[:, None]
        with np.errstate(all="ignore"):
            term = np.where(sd > 0, ndtr(gap / sd), gap >= 0)
        total += term
        if term.max(initial=0) < 1e-16 or math.isnan(term.max(initial=0)):
            return total
    raise PrecisionError(f"more than {_MAX_GENERATIONS:,} generations would have to be added")
