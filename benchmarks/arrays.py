"""The NumPy evaluator beside hand-written NumPy, and its quadrature beside SciPy's. Run: python benchmarks/arrays.py"""

import time

import numpy as np
from scipy import integrate, special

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


WEIBULL = {"beta": 2.5, "eta": 1000.0}
CLOSED_FORMS = {
    "Weibull survival": ("exp(-(t/eta)^beta)", lambda t, beta, eta: np.exp(-((t / eta) ** beta)), 3000, WEIBULL),
    "Weibull hazard": (
        "beta/eta*(t/eta)^(beta - 1)",
        lambda t, beta, eta: beta / eta * (t / eta) ** (beta - 1),
        3000,
        WEIBULL,
    ),
    "Weibull cost rate": (
        "beta*(5 - 4*exp(-(t/eta)^beta))/(eta*lowergamma(1/beta, (t/eta)^beta))",
        weibull_cost_rate,
        3000,
        WEIBULL,
    ),
    "alert-delay survival": (
        "(a*exp(-(a + mu - p*mu)*t) - p*mu*exp(-a*t/p))/(a - p*mu)",
        lambda t, a, mu, p: (a * np.exp(-(a + mu - p * mu) * t) - p * mu * np.exp(-a * t / p)) / (a - p * mu),
        10,
        {"a": 1.0, "mu": 3.0, "p": 0.7},
    ),
    "lognormal hazard": (
        "sqrt(2/pi)*exp(-(log(t) - mu)^2/(2*sigma^2))/(sigma*t*erfc((log(t) - mu)/(sqrt(2)*sigma)))",
        lognormal_hazard,
        3000,
        {"mu": 6.0, "sigma": 0.8},
    ),
    "log-logistic restricted mean": (
        "t*hyper((1, 1/beta), (1 + 1/beta,), -(t/eta)^beta)",
        lambda t, beta, eta: t * special.hyp2f1(1, 1 / beta, 1 + 1 / beta, -((t / eta) ** beta)),
        3000,
        WEIBULL,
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


def compare_closed_form(name, formula, by_hand, horizon, parameters):
    ours, times = compiled(formula, parameters), np.random.default_rng(0).uniform(0, horizon, POINTS)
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
