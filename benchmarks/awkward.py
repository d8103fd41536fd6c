"""Cases on which optimisers and evaluators go wrong without a word, and who gets them right."""

import contextlib
import io
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import mpmath
import numpy as np
import surpyval
import sympy as sp
from reliability.Repairable_systems import optimal_replacement_time
from relife import lifetime_models
from relife.policies import AgeReplacementPolicy

import wearout as wo
from benchmarks import optima, truths
from benchmarks.measuring import digits, table

RIGHT_DIGITS = 3


@dataclass(frozen=True)
class Case:
    """`weibull` is the shape and the scale if the law is one. `end` is where the survival is 0 or negligible."""

    name: str
    law: str
    survival: truths.Function
    end: float
    for_repyability: object
    costs: tuple[float, float] = (1.0, 5.0)
    weibull: tuple[float, float] | None = None


def weibull(name: str, shape: float, scale: float, costs: tuple[float, float] = (1.0, 5.0)) -> Case:
    law, peer = f"Weibull(shape={shape}, scale={scale})", surpyval.Weibull.from_params([scale, shape])
    end = scale * 25 ** (1 / shape)
    return Case(name, law, lambda t: mpmath.exp(-((t / scale) ** shape)), end, peer, costs, (shape, scale))


def lognormal(name: str, mu: float, sigma: float, costs: tuple[float, float]) -> Case:
    law, peer = f"LogNormal(mu={mu}, sigma={sigma})", surpyval.LogNormal.from_params([mu, sigma])
    return Case(name, law, lambda t: mpmath.ncdf((mu - mpmath.log(t)) / sigma), math.exp(mu + 7 * sigma), peer, costs)


CASES = [
    weibull("An ordinary Weibull life", 2.5, 1000),
    weibull("An exponential life", 1, 1000),
    weibull("A time scale of 1", 2.5, 1),
    weibull("A time scale of 1e9", 2.5, 1e9),
    weibull("A cost ratio of 1e6", 2.5, 1000, (1.0, 1e6)),
    lognormal("A local minimum that loses to never replacing", 0, 1, (1.0, 12.0)),
    lognormal("A lognormal life with an optimum", 0, 1, (1.0, 30.0)),
    Case("A uniform life", "Uniform(low=0, high=10)", lambda t: 1 - t / 10, 10, surpyval.Uniform.from_params([0, 10])),
]


def true_age(case: Case) -> float:
    """The least cost rate on a fine grid, polished. It is infinite unless that beats the end of the grid."""
    ages = case.end * np.geomspace(1e-7, 1, 8000)
    survival = np.array([float(case.survival(age)) for age in ages])
    rates = (case.costs[1] - (case.costs[1] - case.costs[0]) * survival) / (
        ages[0] + np.append(0, np.cumsum(np.diff(ages) * (survival[1:] + survival[:-1]) / 2))
    )
    if rates.min() > rates[-1] * (1 - 1e-6):
        return math.inf
    return truths.optimal_age(case.survival, *case.costs, ages[rates.argmin()])


def verdict(job: Callable[[], object] | None, truth: object) -> str:
    if job is None:
        return "not offered"
    try:
        with contextlib.redirect_stdout(io.StringIO()), np.errstate(all="ignore"):
            found = np.ravel(np.asarray(job(), dtype=float))
    except Exception as error:
        return f"raises {type(error).__name__}"
    if (right := digits(found, truth)) < RIGHT_DIGITS:
        return f"**wrong**: {_shown(found)}"
    return "right" if np.isinf(truth).all() else f"right, {right:.0f} digits"


def _shown(values: object) -> str:
    return ", ".join(f"{value:.5g}" for value in np.ravel(values))


def by_relife(shape: float, scale: float, c_p: float, c_f: float) -> float:
    return AgeReplacementPolicy(lifetime_models.Weibull(shape, 1 / scale)).compute_optimal_ar(cp=c_p, cf=c_f)


def by_reliability(shape: float, scale: float, c_p: float, c_f: float) -> float:
    quiet = {"show_time_plot": False, "show_ratio_plot": False, "print_results": False}
    return optimal_replacement_time(c_p, c_f, scale, shape, **quiet).ORT


def ages(case: Case) -> list[str]:
    c_p, c_f = case.costs
    jobs = [
        lambda: optima.policy(case.law).optimum(c_p=c_p, c_f=c_f).time,
        case.weibull and (lambda: by_relife(*case.weibull, c_p, c_f)),
        case.weibull and (lambda: by_reliability(*case.weibull, c_p, c_f)),
        lambda: optima.by_repyability(case.for_repyability, c_p, c_f),
    ]
    truth = true_age(case)
    return [case.name, _shown(truth), *(verdict(job, truth) for job in jobs)]


def batch() -> list[str]:
    """With a gamma life of shape 2, replacing pays only if a failure costs over twice as much."""
    costs, law = np.array([6.0, 1.5]), "Gamma(shape=2, scale=1)"
    truth = [true_age(Case("", law, lambda t: (1 + t) * mpmath.exp(-t), 30, None, (1.0, cost))) for cost in costs]
    jobs = [
        lambda: optima.policy(law).optimum(c_p=1, c_f=costs).time,
        lambda: AgeReplacementPolicy(lifetime_models.Gamma(2.0, 1.0)).compute_optimal_ar(cp=np.ones(2), cf=costs),
        None,
        None,
    ]
    return ["A batch with one asset that has no optimum", _shown(truth), *(verdict(job, truth) for job in jobs)]


def values() -> Iterator[list[str]]:
    t, a, mu, p = sp.symbols("t a mu p", positive=True)
    half, alert = sp.Rational(1, 2), "AlertDelay(failure=Exponential(rate=a), delay=Exponential(rate=mu), p=p)"
    for name, model, quantity, formula, point in (
        ("Gamma cdf, shape 200", "Gamma(shape=a, scale=1)", "cdf", sp.lowergamma(a, t) / sp.gamma(a), {t: 200, a: 200}),
        ("Gamma cdf near 0", "Gamma(shape=5, scale=1)", "cdf", sp.lowergamma(5, t) / 24, {t: 0.001}),
        (
            "Weibull mean residual life, far out",
            "Weibull(shape=2, scale=1)",
            "mean_residual_life",
            sp.exp(t**2) * sp.uppergamma(half, t**2) / 2,
            {t: 28.3},
        ),
        (
            "Truncated normal hazard, far out",
            "TruncatedNormal(mu=0, sigma=1)",
            "hazard",
            sp.sqrt(2 / sp.pi) * sp.exp(-(t**2) / 2) / sp.erfc(t / sp.sqrt(2)),
            {t: 40},
        ),
        (
            "Alert-delay survival at a = p·mu",
            alert,
            "survival",
            (a * sp.exp(-(a + mu - p * mu) * t) - p * mu * sp.exp(-a * t / p)) / (a - p * mu),
            {t: 0.5, a: 2.1, mu: 3, p: 0.7},
        ),
        ("Gompertz mean", "Gompertz(a=a, b=1)", "mean", sp.exp(a) * sp.expint(1, a), {a: 0.01}),
    ):
        # Just beside the point, where no formula is 0/0.
        beside = {s: sp.Rational(str(v)) * (1 + sp.Rational(k, 10**30)) for k, (s, v) in enumerate(point.items())}
        with mpmath.workdps(100):
            truth = float(sp.lambdify(list(point), formula, "mpmath")(*(v.evalf(100) for v in beside.values())))
        ours, at = wo.parse(model).quantity(quantity).numpy(), [point[t]] if t in point else []
        named = {symbol.name: value for symbol, value in point.items() if symbol != t}
        peer = partial(sp.lambdify(list(point), formula, ["scipy", "numpy"]), *map(np.float64, point.values()))
        yield [name, _shown(truth), verdict(partial(ours, *at, **named), truth), "`lambdify`", verdict(peer, truth)]
    truth = 1e9 * math.gamma(1.02)
    ours = verdict(wo.Weibull(shape=50, scale=1e9).mean.value, truth)
    peer = verdict(lambda: mpmath.quad(lambda x: mpmath.exp(-((x / 1e9) ** 50)), [0, mpmath.inf]), truth)
    yield ["Weibull mean, shape 50 and scale 1e9", _shown(truth), ours, "`mpmath.quad`", peer]


def cases() -> Iterator[str]:
    heads = ["Case", "Truth", "wearout", "ReLife", "reliability", "RePyability"]
    yield table("Awkward optimal ages", heads, [*map(ages, CASES), batch()])
    yield table("Awkward values", ["Case", "Truth", "wearout", "Peer", "Its answer"], values())
