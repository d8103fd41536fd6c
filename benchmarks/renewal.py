"""The renewal function and the optimal block period, beside ReLife."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from relife import lifetime_models
from relife.stochastic_processes import RenewalProcess
from scipy.optimize import minimize_scalar

import wearout as wo
from benchmarks import truths
from benchmarks.measuring import Result, compared, digits, race

POINTS, MEANS, LAWS = 1000, 5, 100
COST_RATIO = 0.1
_CHECKED = [1, 2, 3, 5, 10, 20, 50, *range(99, POINTS, 100)]


@dataclass(frozen=True)
class Family:
    """Laws of scale 1, by their shape b."""

    name: str
    text: str
    peer: type
    mean: Callable[[float], float]
    truth: Callable[[float], truths.Function]

    def by_relife(self, shape: float, horizon: float) -> np.ndarray:
        return RenewalProcess(self.peer(shape, 1.0)).renewal_function(horizon, POINTS)[1]


WEIBULL = Family(
    "Weibull",
    "Weibull(shape=b, scale=s)",
    lifetime_models.Weibull,
    lambda b: math.gamma(1 + 1 / b),
    truths.weibull_renewals,
)
TYPED = Family(
    "Gamma, typed as a density",
    "Law(density=t^(b - 1)*exp(-t/s)/(gamma(b)*s^b))",
    lifetime_models.Gamma,
    lambda b: b,
    truths.gamma_renewals,
)


def _shape(about: float, turn: int) -> float:
    return about + (turn + 1) / 10_000


def function() -> Iterator[str]:
    def result(family: Family, about: float) -> Result:
        renewals = wo.parse(family.text).renewal_function.numpy()
        times = np.linspace(0, MEANS * family.mean(about), POINTS)
        sides = (
            lambda turn: renewals(times, b=_shape(about, turn), s=1.0),
            lambda turn: family.by_relife(_shape(about, turn), times[-1]),
        )
        right = list(map(family.truth(_shape(about, 0)), times[_CHECKED]))
        spent = race(*sides, rounds=30)
        return Result(f"{family.name}, shape {about}", *spent, *(digits(side(0)[_CHECKED], right) for side in sides))

    results = [result(*case) for case in ((WEIBULL, 0.5), (WEIBULL, 1.5), (WEIBULL, 3.5), (TYPED, 2.5))]
    yield compared(f"The renewal function at {POINTS:,} points up to {MEANS} means", "ReLife", results, 1, 12)


def block_period() -> Iterator[str]:
    def result(family: Family, named: float) -> Result:
        about = named + 0.005  # No solution is left from the row of the renewal function.
        policy = wo.parse(f"BlockReplacement({family.text}, preventive_cost=c_p, failure_cost=c_f)")

        def ours(turn: int) -> float:
            return policy.optimum(b=_shape(about, turn), s=1.0, c_p=COST_RATIO, c_f=1.0).time

        def theirs(turn: int) -> float:
            def cost_rate(period: float) -> float:
                return (COST_RATIO + family.by_relife(_shape(about, turn), period)[-1]) / period

            # It is told that the optimum comes before the mean life.
            return minimize_scalar(cost_rate, bounds=(0, family.mean(about)), options={"xatol": 1e-8}).x

        spent = race(ours, theirs, rounds=15)
        right = truths.optimal_period(family.truth(_shape(about, 0)), COST_RATIO, theirs(0))
        return Result(f"{family.name}, shape {named}", *spent, digits(ours(0), right), digits(theirs(0), right))

    results = [result(*case) for case in ((WEIBULL, 1.5), (WEIBULL, 2.5), (WEIBULL, 3.5), (TYPED, 2.5))]
    yield compared("The optimal block period", "SciPy around ReLife", results, 1 / 3, 12)


def block_periods() -> Iterator[str]:
    cases = [
        ("Weibull, shapes", WEIBULL.text, (2, 4), WEIBULL.truth),
        ("Gamma, shapes", "Gamma(shape=b, scale=s)", (2, 4), truths.gamma_renewals),
        ("Lognormal, sigma", "LogNormal(mu=s - 1, sigma=b)", (0.25, 0.5), truths.lognormal_renewals),
        ("`Law(cdf=exp(-(s/t)^b))`, b", "Law(cdf=exp(-(s/t)^b))", (3, 5), truths.frechet_renewals),
    ]

    def ours(text: str, span: tuple[float, float]) -> Callable[[int], np.ndarray]:
        policy, values = (
            wo.parse(f"BlockReplacement({text}, preventive_cost=c_p, failure_cost=c_f)"),
            np.linspace(*span, LAWS),
        )
        return lambda turn: policy.optimum(b=values + _shape(0, turn), s=1.0, c_p=COST_RATIO, c_f=1.0).time

    def theirs(turn: int) -> object:
        return [WEIBULL.by_relife(_shape(b, turn), MEANS * WEIBULL.mean(b)) for b in np.linspace(2, 4, LAWS)]

    jobs = [ours(text, span) for _, text, span, _ in cases]
    *spent, peer = race(*jobs, theirs, rounds=5)
    results, checked = [], [0, LAWS // 2, LAWS - 1]
    for (name, _, span, truth), job, time in zip(cases, jobs, spent, strict=True):
        found, laws = job(0)[checked], map(truth, np.linspace(*span, LAWS)[checked] + _shape(0, 0))
        right = [truths.optimal_period(law, COST_RATIO, guess) for law, guess in zip(laws, found, strict=True)]
        results.append(Result(f"{name} {span[0]} to {span[1]}", time, peer, digits(found, right)))
    yield compared(f"{LAWS} block periods", f"{LAWS} curves by ReLife", results, 0.5, 12)
