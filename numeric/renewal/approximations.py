"""Two approximations of the mean number of renewals of many positions, for middling times."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from numeric.errors import PrecisionError
from numeric.renewal.interpolation import interpolate_in_runs
from numeric.renewal.poles import Transform, slowest_poles

_MAX_GENERATIONS = 100_000


@dataclass(frozen=True)
class Positions:
    """`remaining(u, age)` is the density of what is left of a life, which is negligible past `reach(ages)`."""

    ages: np.ndarray
    remaining: Callable[[np.ndarray, float], np.ndarray]
    reach: Callable[[np.ndarray], np.ndarray]
    kinks: Sequence[float]
    bounded: bool

    def _transforms(self, ages: np.ndarray) -> list[Transform]:
        return [
            Transform(lambda u, age=age: self.remaining(u, age), reach, [kink - age for kink in self.kinks])  # type: ignore[misc]
            for age, reach in zip(ages, self.reach(ages), strict=True)
        ]

    def oscillation(self, times: np.ndarray, mean: float, sd: float, pairs: int) -> tuple[np.ndarray, int]:
        """The residues −exp(α·t)·K_a(α)/(α·K′(α)) at the slowest poles α, over all positions; and how many pairs."""
        (new,) = self._transforms(np.zeros(1))
        poles = slowest_poles(new, mean, sd, pairs, self.bounded)
        if not len(poles):
            return 0 * times, 0

        def own(ages: np.ndarray) -> np.ndarray:
            return np.array([transform.at(poles) for transform in self._transforms(ages)]).view(float)

        weights = interpolate_in_runs(own, self.ages, 1e-8).sum(axis=0).view(complex) / (poles * new.at(poles, 1))
        return -2 * (np.exp(np.multiply.outer(times, poles)) @ weights).real, len(poles)


def gaussian_generations(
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
