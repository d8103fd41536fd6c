"""Optimal ages of replacement: one beside RePyability, and many beside a vectorised bisection."""

from collections.abc import Iterator
from functools import partial

import mpmath
import numpy as np
from scipy import special

import wearout as wo
from benchmarks import truths
from benchmarks.measuring import Result, compared, digits, race

ASSETS = 10_000
WEIBULL = "Weibull(shape=b, scale=s)"
GOMPERTZ = "Law(hazard=exp(b*t/s)/(10*s))"
LINEAR = "Law(hazard=(1 + b*t/s)/(10*s))"
EXPONENTIATED = "Law(survival=1 - (1 - exp(-(t/s)^b))^1.5)"
TWO_STAGES = "Law(survival=(1 + (t/s)^b)*exp(-(t/s)^b))"
# In mpmath, as functions of the shape and of x = t/s.
SURVIVALS = {
    WEIBULL: lambda b, x: mpmath.exp(-(x**b)),
    GOMPERTZ: lambda b, x: mpmath.exp(-mpmath.expm1(b * x) / b / 10),
    LINEAR: lambda b, x: mpmath.exp(-(x + b * x**2 / 2) / 10),
    EXPONENTIATED: lambda b, x: 1 - (-mpmath.expm1(-(x**b))) ** 1.5,
    TWO_STAGES: lambda b, x: (1 + x**b) * mpmath.exp(-(x**b)),
}


def policy(law: str) -> wo.AgeReplacement:
    return wo.parse(f"AgeReplacement({law}, preventive_cost=c_p, failure_cost=c_f)")


def truth(law: str, guess: float, b: float, s: float, c_p: float, c_f: float) -> float:
    return s * truths.optimal_age(partial(SURVIVALS[law], mpmath.mpf(b)), c_p, c_f, guess / s)


def by_repyability(life: object, c_p: float, c_f: float) -> float:
    from repyability import NonRepairable

    unit = NonRepairable(life)
    unit.set_costs_planned_and_unplanned(c_p, c_f)
    return unit.find_optimal_replacement()


def one_age() -> Iterator[str]:
    import surpyval

    lives = {
        WEIBULL: lambda b, s: surpyval.Weibull.from_params([s, b]),
        GOMPERTZ: lambda b, s: surpyval.Gompertz.from_params([b / s, 0.1 / s]),
        EXPONENTIATED: lambda b, s: surpyval.ExpoWeibull.from_params([s, b, 1.5]),
    }

    def numbers(turn: int) -> dict[str, float]:
        return {"b": 2.5 + turn / 1000, "s": 1000.0 + turn, "c_p": 1.0, "c_f": 5 + turn / 100}

    def result(law: str) -> Result:
        model = policy(law)

        def ours(turn: int) -> float:
            return model.optimum(**numbers(turn)).time

        def theirs(turn: int) -> float:
            b, s, c_p, c_f = numbers(turn).values()
            return by_repyability(lives[law](b, s), c_p, c_f)

        times = race(ours, theirs, rounds=30)
        right = [truth(law, ours(turn), **numbers(turn)) for turn in range(5)]
        return Result(
            f"`{law}`", *times, *(digits([side(turn) for turn in range(5)], right) for side in (ours, theirs))
        )

    yield compared("One optimal age", "RePyability", [result(law) for law in lives], 1, 14)


def assets(count: int, seed: int = 0) -> dict[str, np.ndarray]:
    uniform = partial(np.random.default_rng(seed).uniform, size=count)
    return {"b": uniform(1.5, 5), "s": 10 ** uniform(1, 4), "c_p": uniform(1, 2), "c_f": uniform(5, 40)}


def weibull_condition(b: np.ndarray, x: np.ndarray) -> np.ndarray:
    z = x**b
    return z / x * special.gamma(1 / b) * special.gammainc(1 / b, z) + np.expm1(-z)


def linear_condition(b: np.ndarray, x: np.ndarray) -> np.ndarray:
    start, end = 1 / np.sqrt(20 * b), (1 + b * x) / np.sqrt(20 * b)
    length = np.sqrt(5 * np.pi / b) * np.exp(start**2) * (special.erf(end) - special.erf(start))
    return (1 + b * x) / 10 * length + np.expm1(start**2 - end**2)


def two_stage_condition(b: np.ndarray, x: np.ndarray) -> np.ndarray:
    z = x**b
    length = (1 + 1 / b) * special.gamma(1 + 1 / b) * special.gammainc(1 / b, z) - x * np.exp(-z) / b
    return b * z * z / (x * (1 + z)) * length - 1 + (1 + z) * np.exp(-z)


# r·∫S − F, worked out by hand.
CONDITIONS = {WEIBULL: weibull_condition, LINEAR: linear_condition, TWO_STAGES: two_stage_condition}


def by_bisection(law: str, b: np.ndarray, s: np.ndarray, c_p: np.ndarray, c_f: np.ndarray) -> np.ndarray:
    """It is told that there is one root, below ten times the scale."""
    low, high, threshold = np.zeros(len(b)), np.full(len(b), 10.0), c_p / (c_f - c_p)
    for _ in range(55):
        middle = (low + high) / 2
        above = CONDITIONS[law](b, middle) > threshold
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return s * (low + high) / 2


def many_ages() -> Iterator[str]:
    fleets = [assets(ASSETS, seed) for seed in range(8)]

    def result(law: str) -> Result:
        model = policy(law)
        sides = (lambda turn: model.optimum(**fleets[turn]).time, lambda turn: by_bisection(law, **fleets[turn]))
        times, (ours, theirs) = race(*sides, rounds=7), (side(0) for side in sides)
        # Those on which the two differ most hold the worst error of either.
        rows = [*np.argsort(np.abs(ours / theirs - 1))[-10:], *range(10)]
        right = [truth(law, theirs[row], *(float(column[row]) for column in fleets[0].values())) for row in rows]
        return Result(f"`{law}`", *times, digits(ours[rows], right), digits(theirs[rows], right))

    yield compared(f"{ASSETS:,} optimal ages", "SciPy bisection", [result(law) for law in CONDITIONS], 0.5, 12)
