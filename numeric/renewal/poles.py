"""The complex roots of K(p) = 1, where K is the Laplace transform of a density: the poles of the renewal transform."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from numeric.quadrature.rules import gauss_legendre

_CELLS = 150
_NEWTON_STEPS = 40


class Transform:
    """K and K′ by a fixed quadrature up to `reach`. Left of the axis they exist only if the tail is light enough."""

    def __init__(self, density: Callable[[np.ndarray], np.ndarray], reach: float, kinks: Sequence[float]) -> None:
        step = reach / _CELLS
        inner = [kink for kink in kinks if 0 < kink < reach]
        edges = np.unique([*np.linspace(step, reach, _CELLS), *step * 0.25 ** np.arange(1, 25), *inner])
        nodes, weights = gauss_legendre(12)
        half = np.diff(edges)[:, None] / 2
        self.ages = (edges[:-1, None] + half * (nodes + 1)).ravel()
        self.masses = density(self.ages) * (half * weights).ravel()
        self.step = step

    def at(self, p: np.ndarray, derivative: int = 0) -> np.ndarray:
        return np.exp(-np.multiply.outer(p, self.ages)) @ (self.masses * (-self.ages) ** derivative)

    def holds(self, p: complex, bounded: bool) -> bool:
        """Whether the rule resolves the oscillation, and what lies beyond the reach is negligible."""
        terms = self.masses * np.exp(-p.real * self.ages)
        return abs(p) * self.step < 8 and (bounded or terms[-60:].sum() < 1e-8)


def slowest_poles(transform: Transform, mean: float, sd: float, pairs: int, bounded: bool) -> np.ndarray:
    """Up to so many poles above the real axis. Newton's method starts from those of the Gaussian law."""
    found: list[complex] = []
    with np.errstate(all="ignore"):
        for n in range(1, pairs + 1):
            p = np.array((mean - np.sqrt(mean**2 - 4j * math.pi * n * sd**2)) / sd**2)
            if n > 2 and len(found) == n - 1:
                p = np.array(2 * found[-1] - found[-2])
            for _ in range(_NEWTON_STEPS):
                value = transform.at(p)
                # log K is close to a quadratic, where K itself swings over orders of magnitude.
                p = p - np.log(value) * value / transform.at(p, 1)
            pole = complex(p.real, abs(p.imag))
            is_new = all(abs(pole - other) * mean > 1e-6 for other in (0, *found))
            if (
                abs(transform.at(p) - 1) < 1e-9
                and is_new
                and pole.imag * mean > 1e-6
                and transform.holds(pole, bounded)
            ):
                found.append(pole)
    return np.array(found, dtype=complex)
