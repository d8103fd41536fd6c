"""The NumPy evaluator beside hand-written NumPy, which has no error control."""

from functools import partial

import numpy as np
from scipy import special

import wearout as wo
from benchmarks.measuring import Result, compared, digits, race

POINTS = 1_000_000


def weibull_cost_rate(t, beta, eta):
    hazard = (t / eta) ** beta
    survival = np.exp(-hazard)
    length = eta / beta * special.gamma(1 / beta) * special.gammainc(1 / beta, hazard)
    return (survival + 5 * (1 - survival)) / length


def lognormal_hazard(t, mu, sigma):
    z = (np.log(t) - mu) / (sigma * np.sqrt(2))
    return np.sqrt(2 / np.pi) * np.exp(-z * z) / (sigma * t * special.erfc(z))


def exponentiated_weibull_hazard(t, a, beta, eta):
    power = (t / eta) ** beta
    cdf = -np.expm1(-power)
    raised = cdf**a
    return a * beta * power * (1 - cdf) * raised / (t * cdf * (1 - raised))


def alert_delay_survival(t, a, mu, p):
    return (a * np.exp(-(a + mu - p * mu) * t) - p * mu * np.exp(-a * t / p)) / (a - p * mu)


LIFE, WEIBULL = "Weibull(shape=beta, scale=eta)", {"beta": 2.5, "eta": 1000.0}
# The model, its quantity, the same by hand, the largest time, and the parameters.
CLOSED_FORMS = {
    "Weibull survival": (LIFE, "survival", lambda t, beta, eta: np.exp(-((t / eta) ** beta)), 3000, WEIBULL),
    "Weibull hazard": (LIFE, "hazard", lambda t, beta, eta: beta / eta * (t / eta) ** (beta - 1), 3000, WEIBULL),
    "Weibull cost rate": (
        f"AgeReplacement({LIFE}, preventive_cost=1, failure_cost=5)",
        "cost_rate",
        weibull_cost_rate,
        3000,
        WEIBULL,
    ),
    "Alert-delay survival": (
        "AlertDelay(failure=Exponential(rate=a), delay=Exponential(rate=mu), p=p)",
        "survival",
        alert_delay_survival,
        10,
        {"a": 1.0, "mu": 3.0, "p": 0.7},
    ),
    "Lognormal hazard": ("LogNormal(mu=mu, sigma=sigma)", "hazard", lognormal_hazard, 3000, {"mu": 6.0, "sigma": 0.8}),
    "Log-logistic restricted mean": (
        "LogLogistic(shape=beta, scale=eta)",
        "restricted_mean",
        lambda t, beta, eta: t * special.hyp2f1(1, 1 / beta, 1 + 1 / beta, -((t / eta) ** beta)),
        3000,
        WEIBULL,
    ),
    "Survival of a typed hazard": (
        "Law(hazard=a + b*t^2)",
        "survival",
        lambda t, a, b: np.exp(-a * t - b / 3 * t**3),
        3000,
        {"a": 1e-3, "b": 1e-9},
    ),
    "Hazard of a typed survival": (
        "Law(survival=1 - (1 - exp(-(t/eta)^beta))^a)",
        "hazard",
        exponentiated_weibull_hazard,
        2500,
        {"a": 1.7, **WEIBULL},
    ),
    "Survival of a typed density": (
        "Law(density=a^2*(1 + t)*exp(-a*t)/(1 + a))",
        "survival",
        lambda t, a: (1 + a / (1 + a) * t) * np.exp(-a * t),
        20,
        {"a": 0.7},
    ),
}


def closed_form(name, model, quantity, by_hand, horizon, parameters):
    exact = wo.parse(model).quantity(quantity)
    ours, theirs = partial(exact.numpy(), **parameters), partial(by_hand, **parameters)
    times = np.random.default_rng(0).uniform(0, horizon, POINTS)
    spent = race(lambda _: ours(times), lambda _: theirs(times), rounds=9)
    found = ours(times), theirs(times)
    # Those on which the two differ most hold the worst error of either.
    rows = [*np.argsort(np.abs(found[0] / found[1] - 1))[-10:], *range(10)]
    right = [exact.value(time, digits=25, **parameters) for time in times[rows].tolist()]
    return Result(name, *spent, *(digits(each[rows], right) for each in found))


def million_points():
    results = [closed_form(name, *case) for name, case in CLOSED_FORMS.items()]
    yield compared("A million points of a closed form", "NumPy by hand", results, 2, 12)
