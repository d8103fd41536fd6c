"""Estimators as an author computed them, where that is not as they are defined. A `study` may name them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from numeric.errors import InputError
from numeric.estimators.lives import increasing_hazard
from numeric.samples import END, PM, Histories, Lifetimes
from symbolic.risks.competing import CompetingRisks
from wearout.estimates import estimate_renewal
from wearout.studies.methods import Outcome, Renewals
from wearout.studies.results import Study

_GENERATIONS = 5  # as in the listing
_CELLS = 2000
_ON_A_BOUND = 1e-6


def clipped_moments(model: CompetingRisks) -> Callable[[Histories], dict[str, float]]:
    estimators = model.moment_estimators
    return lambda data: estimators.clipped(data.gaps[data.type != END], data.type[data.type != END] == PM)


def minimal_repair_at_failures(
    method: str, preventive_cost: float | None, repair_cost: float | None, data: Any
) -> dict[str, float]:
    """The least cost rate of minimal repair among the observed lives, each counted as having ended."""
    if preventive_cost is None or repair_cost is None:
        raise InputError("'at_failures' needs a preventive cost and a repair cost")
    rates = (preventive_cost + repair_cost * estimate_renewal(data, method).cumulative_hazard(data.time)) / data.time
    return {"minimal_repair_time": data.time[rates.argmin()], "minimal_repair_cost_rate": rates.min()}


def frees_without_shortest(asked: Renewals, sample: Lifetimes) -> Outcome:
    """Mathieu (1999), annex B, part 3: no sum holds the shortest life, yet the shares are of all the subsets."""
    is_kept = np.arange(len(sample)) != sample.time.argmin()
    beyond = 1.001 * max(sample.time.max(), *asked.times, 0)  # A life that is censored there enters no sum.
    altered = Lifetimes(np.where(is_kept, sample.time, beyond), sample.event & is_kept, sample.entry)
    return replace(asked, method="frees")(altered)


def interpolated_density(asked: Renewals, sample: Lifetimes) -> dict[str, float]:
    """Mathieu (1999), annex B, parts 2 and 5: the density of the likeliest rising hazard, joined by straight lines.

    It is taken just after each life but the longest, and its last line runs on for ever, so it is no law's density.
    """
    life = increasing_hazard(sample)
    knots = life.times[:-1]
    if len(knots) < 2 or "minimal_repair" in asked.policies:
        raise InputError("an interpolated density needs three lives or more, and gives no minimal-repair optimum")
    heights = life.hazard(knots) * np.exp(-life.cumulative_hazard(knots))
    grid, step = np.linspace(0, max(knots[-1], *asked.times, 0), _CELLS + 1, retstep=True)
    slope = (heights[-1] - heights[-2]) / (knots[-1] - knots[-2])
    masses = step * (np.interp(grid, knots, heights, left=0) + slope * np.maximum(grid - knots[-1], 0))
    generation, renewals = masses, np.cumsum(masses) - masses / 2
    for _ in range(_GENERATIONS - 1):
        generation = np.convolve(generation, masses)[: len(grid)]
        renewals += np.maximum(np.cumsum(generation) - generation / 2, 0)
    found = {f"M({time:.12g})": float(np.interp(time, grid, renewals)) for time in asked.times}
    if costs := asked.policies.get("block"):
        within = (grid > 0) & (grid <= knots[-1])
        rates = (costs["preventive_cost"] + costs["failure_cost"] * renewals[within]) / grid[within]
        found |= {"block_time": grid[within][rates.argmin()], "block_cost_rate": rates.min()}
    return found


RENEWAL_ESTIMATORS: dict[str, Callable[[Renewals, Lifetimes], Any]] = {
    "frees without the shortest life": frees_without_shortest,
    "interpolated density": interpolated_density,
}


def keep_inside_bounds(study: Study, bounds: Mapping[str, Any] | None) -> Study:
    """Without the replicates in which an estimate reaches one of its `bounds`, or passes it."""
    ((method, estimates),) = study.estimates.items()
    if not bounds or not bounds.keys() <= estimates.keys():
        raise InputError(f"'inside_bounds' needs `bounds` on some of {', '.join(estimates)}")
    is_kept = np.ones(study.replicates, bool)
    for name, ends in bounds.items():
        if not (isinstance(ends, list) and len(ends) == 2 and all(isinstance(end, int | float) for end in ends)):
            raise InputError(f"'inside_bounds' needs two numbers as the bounds of {name}")
        found = estimates[name]
        margin = _ON_A_BOUND * np.abs(found)
        is_kept &= (ends[0] < found - margin) & (found + margin < ends[1])
    return replace(study, estimates={method: {name: np.where(is_kept, x, np.nan) for name, x in estimates.items()}})
