"""Plays a policy's rules on random lives. Nothing here uses the policy's formulas, so it is a witness for them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.evaluation.digits import evaluate
from numeric.evaluation.values_or_nan import vectorise_or_nan
from numeric.simulation.cycles import Estimate, Rules, Sampler, failure_after
from symbolic.core import Folded, t
from symbolic.laws import Lifetime

Measures = dict[str, tuple[Any, Any]]  # by name, the top and the bottom of a ratio of means


def cycle_measures(cost: Any, length: Any, **counts: Any) -> Measures:
    totals = {"cycle_cost": cost, "cycle_length": length, **counts}
    return {"cost_rate": (cost, length)} | {name: (total, 1) for name, total in totals.items()}


@dataclass(frozen=True)
class Simulation:
    """`estimates` holds a value and a standard error by name. Each is also an attribute."""

    time: float
    count: int
    estimates: dict[str, Estimate]

    def __getattr__(self, name: str) -> Estimate:
        if name != "estimates" and name in self.estimates:
            return self.estimates[name]
        raise AttributeError(f"the simulation has no '{name}'")


@dataclass(frozen=True)
class Setting:
    """Numbers for a model's parameters, and the planned time."""

    point: Mapping[sp.Symbol, sp.Expr]
    time: float

    def number(self, expr: sp.Expr) -> float:
        return float(evaluate(sp.S(expr), self.point))

    def sampler(self, law: Lifetime) -> Sampler:
        if law.survival.formula.has(Folded):
            raise InputError("an unspecified law cannot be simulated")
        own = {name: self.number(symbol) for name, symbol in law.parameters.items()}
        return lambda size, rng: np.asarray(law.sample(size, rng, **own), dtype=float)

    def rules(
        self, life: Lifetime, respond: Any, planned_cost: sp.Expr = sp.S.Zero, discount: sp.Expr = sp.S.Zero
    ) -> Rules:
        def after(ages: np.ndarray, rng: np.random.Generator) -> np.ndarray:
            symbols = tuple(life.parameters.values())
            dose, numbers = (
                vectorise_or_nan(life.cumulative_hazard.complete, (t, *symbols), 1e-7),
                [*map(self.number, symbols)],
            )
            return failure_after(lambda x: dose(x, *numbers), ages, rng, float(np.median(ages)))

        return Rules(self.sampler(life), after, respond, self.time, self.number(planned_cost), self.number(discount))
