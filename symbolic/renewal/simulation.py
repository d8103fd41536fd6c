"""Counts the failures of positions that are followed one life after another."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from numeric.errors import InputError
from numeric.simulation import cycles
from symbolic.laws import Lifetime
from symbolic.modelling import values
from symbolic.modelling.model import Model
from symbolic.policies.simulation import Setting, Simulation

_UNITS_AT_ONCE = 200_000


def setting(model: Model, time: Any, parameters: dict[str, Any]) -> Setting:
    time = parameters.pop("t", None) if time is None else time
    if time is None or not 0 < (horizon := float(values.number(time, "the time"))) < math.inf:
        raise InputError("give a positive, finite time up to which failures are counted")
    return Setting(values.numbers(model, parameters, model.parameters.values()), horizon)


def simulate_positions(life: Lifetime, ages: np.ndarray, setting: Setting, count: int, seed: Any) -> Simulation:
    """`count` histories of all the positions, whose first units have these ages."""
    rng, mean, quiet = cycles.seeded_generator(seed), cycles.Ratio(), cycles.Ratio()
    rules = setting.rules(life, lambda *_: (0.0, cycles.Outcome.NEW_UNIT))
    sizes = cycles.batch_sizes(count, "the number of runs", max(1, _UNITS_AT_ONCE // len(ages)))
    if count * len(ages) > cycles.MAX_CYCLES:
        raise InputError(f"runs times units must not exceed {cycles.MAX_CYCLES:,}: ask for fewer runs")
    for size in sizes:
        start = np.tile(ages, size)
        clock, old = rules.life(len(start), rng), start > 0
        if old.any():
            clock[old] = rules.after(start[old], rng) - start[old]
        # A failure at the time itself counts.
        played = cycles.run(rules, clock - 1e-12 * setting.time, rng, cycles.MAX_FAILURES * size / count)
        failures = played.failures.reshape(size, -1).sum(axis=1)
        mean.add(failures)
        quiet.add(failures == 0)
    return Simulation(setting.time, count, {"failures": mean.estimate(), "no_failure": quiet.estimate()})
