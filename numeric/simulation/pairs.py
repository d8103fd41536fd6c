"""What a construction draws its random pairs with, and the quantities as averages over such pairs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import sympy as sp

from numeric.evaluation.arrays import vectorise_with_errors
from numeric.roots.positive_arrays import LARGEST, invert_by_table, invert_rising
from numeric.simulation.cycles import Estimate, Ratio


class Law(Protocol):
    @property
    def parameters(self) -> Mapping[str, sp.Symbol]: ...

    @property
    def sample(self) -> Callable[..., Any]: ...


@dataclass(frozen=True)
class Chance:
    """A source of random numbers, and the values of a model's parameters."""

    size: int
    rng: np.random.Generator
    point: dict[sp.Symbol, np.ndarray]

    def of(self, law: Law) -> dict[str, np.ndarray]:
        return {symbol.name: value for symbol, value in self.point.items() if symbol.name in law.parameters}

    def on(self, paths: np.ndarray) -> Chance:
        """For some of the paths."""
        return Chance(len(paths), self.rng, {s: x[paths] if np.ndim(x) else x for s, x in self.point.items()})

    def lives(self, law: Law) -> np.ndarray:
        return np.broadcast_to(law.sample(self.size, self.rng, **self.of(law)), self.size)

    def value(self, expr: sp.Expr, at: dict[sp.Symbol, np.ndarray] | None = None) -> np.ndarray:
        point = self.point | (at or {})
        return vectorise_with_errors(expr, tuple(point), 1e-6)(*point.values())[0]

    def odds(self) -> np.ndarray:
        """u/(1 − u) for uniform u."""
        return np.expm1(self.rng.standard_exponential(self.size))

    def reaching(
        self,
        rising: sp.Expr,
        x: sp.Symbol,
        levels: np.ndarray,
        start: np.ndarray | float = 1.0,
        at: dict[sp.Symbol, np.ndarray] | None = None,
        highest: float = LARGEST,
    ) -> np.ndarray:
        """The x at which a function that rises from 0 reaches each level; infinite if it never does."""

        def function(places: np.ndarray, which: np.ndarray) -> np.ndarray:
            return self.value(rising, {symbol: column[which] for symbol, column in (at or {}).items()} | {x: places})

        if not at and rising.has(sp.Integral, sp.Sum):
            return invert_by_table(function, levels, highest)
        return invert_rising(function, levels, start, highest)

    def happens(self, probability: sp.Expr) -> np.ndarray:
        return self.rng.random(self.size) < self.value(probability)


def product_limit_lives(times: np.ndarray, is_seen: np.ndarray, doses: np.ndarray) -> np.ndarray:
    """Where the Kaplan-Meier cumulative hazard reaches each dose; infinite past the last of the sorted `times`."""
    with np.errstate(divide="ignore"):
        hazard = np.cumsum(-np.log1p(-(is_seen / np.arange(times.size, 0, -1))))
    return np.append(times, np.inf)[np.searchsorted(hazard, doses)]


def summarise_pairs(
    batches: Iterable[tuple[np.ndarray, np.ndarray]], time: float | None, costs: tuple[float, float] | None
) -> dict[str, Estimate]:
    """Each quantity is a ratio of two means. One that is conditional on something never seen is left out."""
    ratios: dict[str, Ratio] = defaultdict(Ratio)
    seen = set()
    for y, z in batches:
        for name, (top, bottom) in _measures(y, z, time, costs).items():
            ratios[name].add(top, bottom)
            seen |= {name} if np.any(bottom) else set()
    return {name: ratio.estimate() for name, ratio in ratios.items() if name in seen}


def _measures(y: np.ndarray, z: np.ndarray, time: float | None, costs: tuple[float, float] | None) -> dict[str, Any]:
    w, kinds = np.minimum(y, z), {"preventive": y <= z, "failure": z < y}
    found: dict[str, Any] = {f"{kind}_probability": (came, 1.0) for kind, came in kinds.items()}
    found |= {"mean": (w, 1.0)} | {f"{kind}_mean": (w * came, came) for kind, came in kinds.items()}
    if costs is not None:
        found["cost_rate"] = np.where(kinds["preventive"], *costs), w
    if time is not None:
        later = w > time
        found |= {"survival": (later, 1.0), "preventive_survival": (y > time, 1.0), "failure_survival": (z > time, 1.0)}
        found |= {f"{kind}_subsurvival": (later & came, 1.0) for kind, came in kinds.items()}
        found |= {f"{kind}_conditional": (later & came, came) for kind, came in kinds.items()}
        found["phi"] = later & kinds["preventive"], later
    return found
