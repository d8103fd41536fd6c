"""The NumPy evaluator beside hand-written NumPy, and its quadrature beside SciPy's. Run: python benchmarks/arrays.py"""

import time
from functools import partial

import numpy as np
from scipy import integrate, special

import wearout as wo
from numeric.arrays import vectorised
from numeric.nodes import unknowns
from symbolic.reading import read_formula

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
    "alert-delay survival": (
        "AlertDelay(failure=Exponential(rate=a), delay=Exponential(rate=mu), p=p)",
        "survival",
        alert_delay_survival,
        10,
        {"a": 1.0, "mu": 3.0, "p": 0.7},
    ),
    "lognormal hazard": ("LogNormal(mu=mu, sigma=sigma)", "hazard", lognormal_hazard, 3000, {"mu": 6.0, "sigma": 0.8}),
    "log-logistic restricted mean": (
        "LogLogistic(shape=beta, scale=eta)",
        "restricted_mean",
        lambda t, beta, eta: t * special.hyp2f1(1, 1 / beta, 1 + 1 / beta, -((t / eta) ** beta)),
        3000,
        WEIBULL,
    ),
    "typed hazard: survival": (
        "Law(hazard=a + b*t^2)",
        "survival",
        lambda t, a, b: np.exp(-a * t - b / 3 * t**3),
        3000,
        {"a": 1e-3, "b": 1e-9},
    ),
    "typed survival: hazard": (
        "Law(survival=1 - (1 - exp(-(t/eta)^beta))^a)",
        "hazard",
        exponentiated_weibull_hazard,
        2500,
        {"a": 1.7, **WEIBULL},
    ),
    "typed density: survival": (
        "Law(density=a^2*(1 + t)*exp(-a*t)/(1 + a))",
        "survival",
        lambda t, a: (1 + a / (1 + a) * t) * np.exp(-a * t),
        20,
        {"a": 0.7},
    ),
}


def seconds(work, repeats):
    """The least CPU time of several runs, after one to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times[1:])


def compiled(formula, parameters):
    expr = read_formula(formula)
    symbols = {symbol.name: symbol for symbol in unknowns(expr)}
    function = vectorised(expr, [symbols[name] for name in ("t", *parameters)])
    return lambda t: function(t, *parameters.values())


def compare_closed_form(name, model, quantity, by_hand, horizon, parameters):
    ours = partial(wo.parse(model).quantity(quantity).numpy(), **parameters)
    times = np.random.default_rng(0).uniform(0, horizon, POINTS)
    np.testing.assert_allclose(ours(times), by_hand(times, **parameters), rtol=1e-9)
    mine, theirs = seconds(lambda: ours(times), 5), seconds(lambda: by_hand(times, **parameters), 5)
    single = seconds(lambda: [ours(t) for t in times[:200]], 3) / 200
    print(f"{name:30}{mine * 1e3:9.1f} ms{theirs * 1e3:9.1f} ms{mine / theirs:8.2f}{single * 1e6:10.0f} µs")


def compare_quadrature():
    ours = compiled("Integral(beta*x^(beta - 1)*exp(-x^beta - mu*(t - x)), (x, 0, t))", {"beta": 2.5, "mu": 3.0})
    times = np.linspace(0.01, 5, 1000)

    def integrand(x, t):
        return 2.5 * x**1.5 * np.exp(-(x**2.5) - 3 * (t - x))

    def theirs():
        return [integrate.quad(integrand, 0, t, args=(t,), epsabs=0, epsrel=1e-12)[0] for t in times]

    np.testing.assert_allclose(ours(times), theirs(), rtol=1e-11)
    print(f"\n1,000 Weibull-with-exponential convolutions: {seconds(lambda: ours(times), 3) * 1e3:.0f} ms;", end=" ")
    print(f"scipy.integrate.quad in a loop: {seconds(theirs, 1) * 1e3:.0f} ms")


if __name__ == "__main__":
    print(f"{f'{POINTS:,} points':30}{'wearout':>12}{'by hand':>12}{'ratio':>8}{'one point':>13}")
    for name, case in CLOSED_FORMS.items():
        compare_closed_form(name, *case)
    compare_quadrature()
