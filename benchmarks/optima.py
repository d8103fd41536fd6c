"""Optimal ages of replacement: one beside RePyability, many beside a vectorised bisection, and as a `Cycle`."""

from collections.abc import Callable, Iterator
from functools import partial

import mpmath
import numpy as np
from scipy import special

import wearout as wo
from benchmarks import truths
from benchmarks.measuring import Result, compared, digits, race

Fleet = dict[str, np.ndarray]
Solver = Callable[..., np.ndarray]

ASSETS, ROUNDS = 10_000, 12
LOGNORMAL = "LogNormal(mu=m, sigma=v)"
UNCLOSED = 'Law(cumulative_hazard="a*t^2*exp(t)")'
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


def assets(count: int, seed: int = 0) -> Fleet:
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


def bisect(condition: Callable[[np.ndarray], np.ndarray], threshold: np.ndarray, top: float, steps: int) -> np.ndarray:
    """It is told that there is one root, below `top`."""
    low, high = np.zeros(len(threshold)), np.full(len(threshold), top)
    for _ in range(steps):
        middle = (low + high) / 2
        above = condition(middle) > threshold
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2


def by_bisection(law: str, b: np.ndarray, s: np.ndarray, c_p: np.ndarray, c_f: np.ndarray) -> np.ndarray:
    return s * bisect(partial(CONDITIONS[law], b), c_p / (c_f - c_p), 10.0, 55)


def raced(case: str, fleets: list[Fleet], ours: Solver, theirs: Solver, right: Callable[..., float]) -> Result:
    """Each fleet is one round. `right` takes a guess and the numbers of one asset."""
    times = race(lambda turn: ours(**fleets[turn]), lambda turn: theirs(**fleets[turn]), rounds=len(fleets) - 1)
    found = [side(**fleets[0]) for side in (ours, theirs)]
    # Those on which the two differ most hold the worst error of either.
    rows = [*np.argsort(np.abs(found[0] / found[1] - 1))[-10:], *range(10)]
    true = [right(found[1][row], **{name: float(x[row]) for name, x in fleets[0].items()}) for row in rows]
    return Result(case, *times, *(digits(side[rows], true) for side in found))


def solver(model: wo.AgeReplacement | wo.Cycle) -> Solver:
    return lambda **fleet: model.optimum(**fleet).time


def many_ages() -> Iterator[str]:
    fleets = [assets(ASSETS, seed) for seed in range(ROUNDS)]
    results = [
        raced(f"`{law}`", fleets, solver(policy(law)), partial(by_bisection, law), partial(truth, law))
        for law in CONDITIONS
    ]
    yield compared(f"{ASSETS:,} optimal ages", "SciPy bisection", results, 0.5, 12)


def lognormal_assets(count: int, seed: int = 0) -> Fleet:
    uniform = partial(np.random.default_rng(seed).uniform, size=count)
    c_p = uniform(1, 2)
    return {"m": uniform(2, 9), "v": uniform(0.15, 0.4), "c_p": c_p, "c_f": c_p * uniform(5, 20)}


def lognormal_bisection(m: np.ndarray, v: np.ndarray, c_p: np.ndarray, c_f: np.ndarray) -> np.ndarray:
    """In units of the median, below which the condition is known to have its only root."""
    mean, height = np.exp(v**2 / 2), 1 / (v * np.sqrt(2 * np.pi))

    def condition(x: np.ndarray) -> np.ndarray:
        z = np.log(x) / v
        failed = special.ndtr(z)
        kept = x * (1 - failed)
        return height * np.exp(-z * z / 2) / kept * (kept + mean * special.ndtr(z - v)) - failed

    return np.exp(m) * bisect(condition, c_p / (c_f - c_p), 1.0, 56)


def lognormal_truth(guess: float, m: float, v: float, c_p: float, c_f: float) -> float:
    with mpmath.workdps(30):
        median = mpmath.exp(m)
        return float(median * truths.optimal_age(lambda x: mpmath.ncdf(-mpmath.log(x) / v), c_p, c_f, guess / median))


def unclosed_assets(count: int, seed: int = 0) -> Fleet:
    uniform = partial(np.random.default_rng(seed).uniform, size=count)
    c_p = uniform(1, 2)
    return {"a": 10 ** uniform(-2, 1), "c_p": c_p, "c_f": c_p * uniform(5, 20)}


def unclosed_bisection(a: np.ndarray, c_p: np.ndarray, c_f: np.ndarray) -> np.ndarray:
    nodes, weights = np.polynomial.legendre.leggauss(32)
    nodes, weights = (nodes[:, None] + 1) / 2, weights / 2

    def condition(x: np.ndarray) -> np.ndarray:
        inner, growth = nodes * x, a * x * np.exp(x)
        length = x * (weights @ np.exp(-a * inner * inner * np.exp(inner)))
        return growth * (2 + x) * length + np.expm1(-growth * x)

    return bisect(condition, c_p / (c_f - c_p), 5.0, 56)


def unclosed_truth(guess: float, a: float, c_p: float, c_f: float) -> float:
    return truths.optimal_age(lambda x: mpmath.exp(-a * x**2 * mpmath.exp(x)), c_p, c_f, guess)


def harder_ages() -> Iterator[str]:
    cases = [
        (LOGNORMAL, ASSETS, lognormal_assets, lognormal_bisection, lognormal_truth),
        (UNCLOSED, 1000, unclosed_assets, unclosed_bisection, unclosed_truth),
    ]
    results = [
        raced(f"{count:,} of `{law}`", [fleet(count, seed) for seed in range(ROUNDS)], solver(policy(law)), *others)
        for law, count, fleet, *others in cases
    ]
    yield compared("Optimal ages under a humped hazard, and with no closed form", "SciPy bisection", results, 1, 12)


def cycle(law: str) -> wo.Cycle:
    return wo.parse(f"Cycle(X={law}, length=Min(X, T), cost=If(X < T, c_f, c_p))")


def cycles() -> Iterator[str]:
    cases = [(WEIBULL, assets, partial(truth, WEIBULL)), (LOGNORMAL, lognormal_assets, lognormal_truth)]
    results = [
        raced(f"`{law}`", [fleet(ASSETS, k) for k in range(ROUNDS)], solver(cycle(law)), solver(policy(law)), right)
        for law, fleet, right in cases
    ]
    yield compared(
        f"{ASSETS:,} optimal ages of a policy that is stated as a cycle", "`AgeReplacement`", results, 1.5, 12
    )
