"""10,000 optimal ages for every built-in law, against the time that Weibull's take."""

from collections.abc import Iterator

import numpy as np

import wearout as wo
from benchmarks.measuring import duration, race, table
from benchmarks.optima import ASSETS, WEIBULL, Fleet, assets, policy

MIXTURE = "Mixture([Exponential(rate=r), Weibull(shape=b, scale=s)], weights=[q, 1 - q])"

_WORST, _FLEETS = 10, 4
_TIME, _RATE = (10, 1e4), (1e-4, 0.1)
# Each parameter of each asset is drawn log-uniformly from its range. Where a law has assets that are best never
# replaced, the ranges hold some.
LAWS: dict[str, dict[str, tuple[float, float]]] = {
    "BurrXII(c=c, k=k, scale=s)": {"c": (0.8, 6), "k": (0.5, 5), "s": _TIME},
    "Deterministic(value=s)": {"s": _TIME},
    "Erlang(shape=n, rate=r)": {"n": (1, 10), "r": _RATE},
    "Exponential(rate=r)": {"r": _RATE},
    "Gamma(shape=k, scale=s)": {"k": (0.7, 10), "s": _TIME},
    "GeneralizedGamma(shape=k, power=p, scale=s)": {"k": (0.6, 4), "p": (0.7, 4), "s": _TIME},
    "Gompertz(a=a, b=b)": {"a": (1e-4, 1e-2), "b": (1e-3, 0.1)},
    "GompertzMakeham(a=a, b=b, c=c)": {"a": (1e-4, 1e-2), "b": (1e-2, 0.1), "c": (1e-4, 1e-2)},
    "Gumbel(loc=m, scale=s)": {"m": (50, 500), "s": (10, 100)},
    "HauptSchabe(beta=b, end=s)": {"b": (0.05, 0.9), "s": _TIME},
    "Hjorth(delta=d, theta=h, beta=b)": {"d": (0.1, 3), "h": (0.1, 3), "b": (0.3, 3)},
    "InverseGaussian(mu=m, shape=k)": {"m": (100, 1000), "k": (200, 2e4)},
    "LinearFailureRate(a=a, b=b)": {"a": (1e-4, 1e-2), "b": (1e-5, 1e-2)},
    "LogLogistic(shape=b, scale=s)": {"b": (0.8, 8), "s": _TIME},
    "LogNormal(mu=m, sigma=v)": {"m": (1, 9), "v": (0.15, 1.5)},
    "Lomax(shape=b, scale=s)": {"b": (0.8, 8), "s": _TIME},
    "PerturbedExponential(eta=s, epsilon=q)": {"s": _TIME, "q": (0.05, 1)},
    "Rayleigh(scale=s)": {"s": _TIME},
    "ReducedXieLai(a=a, b=b)": {"a": (0.1, 3), "b": (1.5, 5)},
    "ThreeSectionWeibull(youth_shape=a, youth_scale=u, wear_shape=b, wear_scale=s, rate=r)": {
        "a": (0.3, 0.7),
        "u": (0.01, 0.05),
        "b": (2, 4),
        "s": (4, 8),
        "r": (0.5, 0.8),
    },
    "TruncatedNormal(mu=m, sigma=s)": {"m": (50, 500), "s": (10, 100)},
    "TwoSectionWeibull(youth_shape=a, youth_scale=u, wear_shape=b, wear_scale=s)": {
        "a": (0.3, 0.7),
        "u": (0.01, 0.1),
        "b": (2, 4),
        "s": (2, 8),
    },
    "Uniform(low=a, high=b)": {"a": (1, 100), "b": (110, 1000)},
    "UsefulLifeBathtub(rate=r, alpha_J=a, beta_J=b, t_J=u, alpha_V=c, beta_V=d, t_V=v)": {
        "r": (0.005, 0.05),
        "a": (1e-4, 1e-3),
        "b": (1.5, 3),
        "u": (2, 10),
        "c": (1e-3, 1e-2),
        "d": (1.5, 4),
        "v": (15, 40),
    },
    "Weibull(shape=b, scale=s)": {"b": (0.7, 5), "s": _TIME},
    "XieLai(a=a, b=b, c=c, d=d)": {"a": (0.1, 1), "b": (1.5, 5), "c": (0.01, 0.3), "d": (0.2, 0.9)},
    "XieTangGoh(rate=r, shape=b, scale=s)": {"r": (1e-3, 1e-2), "b": (0.4, 3), "s": (10, 100)},
    # Laws that are made of others.
    "Convolution(Exponential(rate=a), Exponential(rate=b))": {"a": (0.1, 1), "b": (0.1, 1)},
    "Cured(Weibull(shape=b, scale=s), share=q)": {"b": (1.5, 5), "s": _TIME, "q": (0.01, 0.3)},
    "Maximum(Exponential(rate=r), Weibull(shape=b, scale=s))": {"r": (0.1, 1), "b": (1.5, 5), "s": (2, 10)},
    "Minimum(Exponential(rate=r), Weibull(shape=b, scale=s))": {"r": (0.01, 0.2), "b": (0.8, 5), "s": (2, 10)},
    MIXTURE: {
        "r": (0.3, 3),
        "b": (1.5, 5),
        "s": (2, 10),
        "q": (0.02, 0.3),
    },
    "OrderStatistic(Weibull(shape=b, scale=s), k=2, n=3)": {"b": (0.7, 5), "s": _TIME},
    "ProportionalHazard(Weibull(shape=b, scale=s), factor=q)": {"b": (0.7, 5), "s": _TIME, "q": (0.3, 3)},
    "Residual(Weibull(shape=b, scale=s), age=a)": {"b": (0.7, 5), "s": (500, 2000), "a": (50, 500)},
    "Shifted(Weibull(shape=b, scale=s), shift=a)": {"b": (0.7, 5), "s": (500, 2000), "a": (50, 500)},
    'Transformed(Gamma(shape=k, scale=s), by="1/t")': {"k": (2, 20), "s": _RATE},
    "Truncated(Weibull(shape=b, scale=s), low=a, high=c)": {"b": (1.5, 5), "s": (4, 8), "a": (0.1, 1), "c": (8, 12)},
}


def fleet(model: wo.AgeReplacement, ranges: dict[str, tuple[float, float]], count: int, seed: int) -> Fleet:
    rng, costs = np.random.default_rng(seed), assets(count, seed + 100)
    drawn = {name: np.exp(rng.uniform(*np.log(ends), count)) for name, ends in ranges.items()}
    drawn = {name: np.rint(x) if model.parameters[name].is_integer else x for name, x in drawn.items()}
    return drawn | {"c_p": costs["c_p"], "c_f": costs["c_f"]}


def against_weibull() -> Iterator[str]:
    """Weibull's fleet is that of the row `ages`, in which every asset has an optimum.

    A few assets near a boundary can cost more than all the others, so the times are means over several fleets.
    """
    weibull = policy(WEIBULL)

    def times(model: wo.AgeReplacement, ours: Fleet, plain: Fleet) -> list[float]:
        return race(lambda _: model.optimum(**ours), lambda _: weibull.optimum(**plain), rounds=2)

    def row(law: str) -> tuple[float, list[str]]:
        model = policy(law)
        fleets = [fleet(model, LAWS[law], ASSETS, seed) for seed in range(_FLEETS)]
        ours, theirs = np.mean([times(model, each, assets(ASSETS, k)) for k, each in enumerate(fleets)], axis=0)
        best, ratio = model.optimum(**fleets[0]), ours / theirs
        shares = [f"{np.mean(flags):.0%}" for flags in (np.isinf(best.time), best.certainty == "proved")]
        verdict = "holds" if ratio < _WORST else "falls short"
        name = law if law.count("(") > 1 else law.partition("(")[0]
        return ratio, [f"`{name}`", *shares, duration(ours), f"{ratio:.1f}", verdict]

    heads = ["Law", "Never replaced", "Proved", "Time", "Times Weibull's", f"Under {_WORST}"]
    yield table(f"{ASSETS:,} optimal ages for every law", heads, (cells for _, cells in sorted(map(row, LAWS))))
