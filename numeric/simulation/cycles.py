"""Monte Carlo of a unit that fails, is put back to work, and starts afresh when its cycle ends."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from numeric.errors import InputError, read_count
from numeric.roots.positive_arrays import find_crossings

Sampler = Callable[[int, "np.random.Generator"], np.ndarray]

MAX_CYCLES = 100_000_000
MAX_FAILURES = 300_000_000
MAX_FAILURES_OF_A_CYCLE = 20_000
_BATCH = 200_000
_TRIAL = 200
REPAIR_EFFORT = 30  # the failure after a repair is a root, which takes as long as so many new lives


class Outcome(IntEnum):
    """What a failure leads to."""

    NEW_CYCLE = 0  # a new unit, and the clock of the planned stop starts again
    NEW_UNIT = 1  # a new unit, while the clock runs on
    REPAIR = 2  # the same unit, as old as it was


@dataclass(frozen=True)
class Rules:
    """`respond(size, rng)` gives the cost and the outcome of so many failures; `after(ages, rng)` the next failures."""

    life: Sampler
    after: Callable[[np.ndarray, np.random.Generator], np.ndarray]
    respond: Callable[[int, np.random.Generator], tuple[np.ndarray | float, np.ndarray | Outcome]]
    planned_time: float
    planned_cost: float
    discount: float = 0.0


class Cycles(NamedTuple):
    """One entry a cycle. Costs are discounted to the start of their cycle."""

    cost: np.ndarray
    length: np.ndarray
    failures: np.ndarray


class Estimate(NamedTuple):
    value: float
    standard_error: float


def seeded_generator(seed: Any) -> np.random.Generator:
    if isinstance(seed, bool) or not isinstance(
        seed, int | np.integer | np.random.Generator | np.random.SeedSequence | None
    ):
        raise InputError(f"the seed must be a whole number, not {seed!r}")
    if isinstance(seed, int | np.integer) and seed < 0:
        raise InputError(f"the seed must not be negative, but it is {seed}")
    return np.random.default_rng(seed)


def batch_sizes(total: int, name: str, size: int = _BATCH) -> Iterator[int]:
    """Sizes that add up to `total`, so that memory does not grow with it."""
    read_count(total, name, 2, MAX_CYCLES)
    return (min(size, total - done) for done in range(0, total, size))


def run(rules: Rules, clock: np.ndarray, rng: np.random.Generator, budget: float = MAX_FAILURES) -> Cycles:
    """Follow one cycle from each time of a first failure. A unit due to fail at the planned time is stopped first."""
    size = len(clock)
    cycles = Cycles(np.zeros(size), np.full(size, rules.planned_time), np.zeros(size))
    running, age = np.arange(size), clock
    for _ in range(MAX_FAILURES_OF_A_CYCLE):
        failed = clock < rules.planned_time
        cycles.cost[running[~failed]] += rules.planned_cost * _discount_factor(rules, rules.planned_time)
        running, clock, age = running[failed], clock[failed], age[failed]
        if not len(running):
            return cycles
        cost, outcome = rules.respond(len(running), rng)
        outcome = np.broadcast_to(outcome, running.shape)
        budget -= len(running) + REPAIR_EFFORT * np.count_nonzero(outcome == Outcome.REPAIR)
        if budget < 0:
            break
        cycles.cost[running] += cost * _discount_factor(rules, clock)
        cycles.failures[running] += 1
        over = outcome == Outcome.NEW_CYCLE
        cycles.length[running[over]] = clock[over]
        running, clock, age, repaired = running[~over], clock[~over], age[~over], outcome[~over] == Outcome.REPAIR
        following = np.empty(len(running))
        if repaired.any():
            following[repaired] = rules.after(age[repaired], rng)
        if not repaired.all():
            following[~repaired] = rules.life(int((~repaired).sum()), rng)
        clock, age = clock + (following - age * repaired), following
    raise InputError("there are too many failures to simulate: ask for a shorter time or for fewer runs")


def _discount_factor(rules: Rules, time: np.ndarray | float) -> np.ndarray | float:
    with np.errstate(under="ignore"):
        return np.exp(-rules.discount * time) if rules.discount else 1.0


def failure_after(
    cumulative_hazard: Callable[[np.ndarray], np.ndarray], ages: np.ndarray, rng: np.random.Generator, scale: float
) -> np.ndarray:
    """The age at which a unit that works at each of the ages fails: there, its hazard has added an exponential dose."""
    doses = cumulative_hazard(ages) + rng.standard_exponential(len(ages))
    found = find_crossings(
        lambda x, which: np.log(cumulative_hazard(x) / doses[which]), np.maximum(ages, scale), step=0.5
    )
    return np.maximum(found, ages)


class Ratio:
    """The running estimate of E[top] / E[bottom], with its standard error by the delta method."""

    def __init__(self) -> None:
        self._count = 0
        self._origin = np.zeros(2)
        self._unit = np.ones(2)
        self._sums, self._squares = np.zeros(2), np.zeros((2, 2))

    def add(self, top: np.ndarray, bottom: np.ndarray | float = 1.0) -> None:
        pairs = np.array(np.broadcast_arrays(top, bottom), dtype=float)
        if not np.isfinite(pairs).all():
            raise InputError("a simulated cycle never ended, or its cost overflowed")
        if not self._count:
            self._origin = pairs.mean(axis=1)
            self._unit = np.where(self._origin == 0, 1.0, np.abs(self._origin))
        pairs = (pairs - self._origin[:, None]) / self._unit[:, None]
        self._count += pairs.shape[1]
        self._sums += pairs.sum(axis=1)
        self._squares += pairs @ pairs.T

    def estimate(self) -> Estimate:
        shift = self._sums / self._count
        top, bottom = self._origin / self._unit + shift
        covariance = (self._squares - self._count * np.outer(shift, shift)) / (self._count - 1)
        gradient = np.array([1 / bottom, -top / bottom**2])
        error = math.sqrt(max(gradient @ covariance @ gradient, 0.0) / self._count)
        unit = self._unit[0] / self._unit[1]
        return Estimate(float(top / bottom * unit), float(error * unit))


def estimate_ratios(
    rules: Rules, count: int, rng: np.random.Generator, measures: Callable[..., Mapping[str, tuple[Any, Any]]]
) -> dict[str, Estimate]:
    """Run so many cycles. `measures` turns them into the tops and the bottoms of some ratios."""
    ratios: dict[str, Ratio] = defaultdict(Ratio)
    sizes = batch_sizes(count, "the number of cycles")
    if count > 10 * _TRIAL:
        # A few cycles show at once whether the whole run would be refused.
        trial = seeded_generator(0)
        run(rules, rules.life(_TRIAL, trial), trial, 2 * MAX_FAILURES * _TRIAL / count)
    for size in sizes:
        cycles = run(rules, rules.life(size, rng), rng, MAX_FAILURES * size / count)
        for name, pair in measures(**cycles._asdict()).items():
            ratios[name].add(*pair)
    return {name: ratio.estimate() for name, ratio in ratios.items()}


def count_failures(rules: Rules, ages: np.ndarray, count: int, rng: np.random.Generator) -> dict[str, Estimate]:
    """Follow positions whose first units have these ages, all together, `count` times up to the planned time."""
    mean, quiet = Ratio(), Ratio()
    sizes = batch_sizes(count, "the number of runs", max(1, _BATCH // len(ages)))
    if count * len(ages) > MAX_CYCLES:
        raise InputError(f"runs times units must not exceed {MAX_CYCLES:,}: ask for fewer runs")
    for size in sizes:
        start = np.tile(ages, size)
        clock, old = rules.life(len(start), rng), start > 0
        if old.any():
            clock[old] = rules.after(start[old], rng) - start[old]
        # A failure at the time itself counts.
        played = run(rules, clock - 1e-12 * rules.planned_time, rng, MAX_FAILURES * size / count)
        failures = played.failures.reshape(size, -1).sum(axis=1)
        mean.add(failures)
        quiet.add(failures == 0)
    return {"failures": mean.estimate(), "no_failure": quiet.estimate()}
