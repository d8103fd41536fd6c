"""Renewals of a law with atoms. A run of lives at the atoms, closed by one life from the rest, has a density."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from numeric.errors import PrecisionError
from numeric.renewal.arithmetic import Arithmetic, Array, floats
from numeric.renewal.process import Process
from numeric.renewal.solver import Lifetime

Atoms = list[tuple[Any, Any]]  # (age, mass)

_MAX_SUMS = 20_000


class AtomicProcess:
    """`life` is the rest of the law, of total mass below 1, or None if there is no rest."""

    def __init__(self, life: Lifetime | None, atoms: Atoms, arithmetic: Arithmetic) -> None:
        self.life, self.atoms, self.arithmetic = life, atoms, arithmetic
        self._horizon = 0.0
        self._sums: Atoms = []
        self._runs: Process | None = None

    def function(self, times: Array) -> Array:
        runs = self._runs_up_to(times)
        total = _sum_over_shifts(self._sums, runs.function, times) if runs else 0 * times
        for time, chance in self._sums[1:]:
            total[floats(times - time) >= -self.arithmetic.roundoff * float(time)] += chance
        return total

    def density(self, times: Array) -> Array:
        """The slope of M between its jumps."""
        runs = self._runs_up_to(times)
        return _sum_over_shifts(self._sums, runs.density, times) if runs else 0 * times

    def error(self, times: Array) -> np.ndarray:
        runs = self._runs_up_to(times)
        return runs.error(times) if runs else np.full(len(times), 10 * self.arithmetic.roundoff)

    def _runs_up_to(self, times: Array) -> Process | None:
        if (horizon := float(floats(times).max())) > self._horizon:
            sums = atom_sums(self.atoms, horizon, self.arithmetic.roundoff / 100)
            if self.life is not None and len(sums) > len(self._sums):
                kinks = [time + kink for time, _ in sums for kink in (0, *self.life.kinks)]
                density, cdf = (
                    partial(_sum_over_shifts, sums, function) for function in (self.life.density, self.life.cdf)
                )
                self._runs = Process(Lifetime(density, cdf, kinks), self.arithmetic)
            self._sums, self._horizon = sums, horizon
        return self._runs


def _sum_over_shifts(sums: Atoms, function: Callable[[Array], Array], times: Array) -> Array:
    total = 0 * times
    for time, chance in sums:
        if (past := floats(times - time) > 0).any():
            total[past] += chance * function(times[past] - time)
    return total


def atom_sums(atoms: Atoms, horizon: float, negligible: float) -> Atoms:
    """Each time up to the horizon that lives at the atoms add up to, with the chance that they do; (0, 1) first."""
    found: dict[str, list[Any]] = {}
    front = [[0 * atoms[0][0], 1 + 0 * atoms[0][1]]]
    while front:
        following: dict[str, list[Any]] = {}
        for time, chance in front:
            found.setdefault(f"{float(time):.13e}", [time, 0])[1] += chance
            for age, mass in atoms:
                if float(time + age) <= horizon * (1 + 1e-13) and float(chance * mass) > negligible:
                    following.setdefault(f"{float(time + age):.13e}", [time + age, 0])[1] += chance * mass
        if len(found) > _MAX_SUMS:
            raise PrecisionError("the law's atoms add up to too many different times before this horizon")
        front = list(following.values())
    return [(time, chance) for time, chance in found.values()]
