"""The values against which digits are counted: mpmath on the definitions, with no part of wearout."""

from collections.abc import Callable
from itertools import count

import mpmath
from mpmath import mpf

Function = Callable[[mpf], mpf]


def root_beside(function: Function, guess: float) -> float:
    """The root of a rising function within 1% of `guess`. It is an error if there is none."""
    low, high = mpf(guess) * 0.99, mpf(guess) * 1.01
    if not function(low) < 0 < function(high):
        raise ArithmeticError(f"there is no root beside {guess}")
    return float(mpmath.findroot(function, (low, high), solver="anderson", tol=1e-40, verify=False))


@mpmath.workdps(30)
def optimal_age(survival: Function, preventive: float, failure: float, guess: float) -> float:
    def slope(age: mpf) -> mpf:
        hazard = -mpmath.diff(survival, age) / survival(age)
        length = mpmath.quad(survival, [0, age / 2, age])
        return hazard * length - (1 - survival(age)) - mpf(preventive) / (mpf(failure) - preventive)

    return root_beside(slope, guess)


def weibull_renewals(shape: float) -> Function:
    """M at scale 1, by the series of Smith and Leadbetter (1963). Its terms cancel, hence the many digits."""
    moments, terms = [], []

    @mpmath.workdps(200)
    def function(t: mpf) -> mpf:
        z, total = mpf(t) ** shape, mpf(0)
        for k in count(1):
            if k > len(terms):
                moments.append(mpmath.gamma(k * mpf(shape) + 1) / mpmath.factorial(k))
                rest = mpmath.fdot(moments[:-1], [term for term, _ in reversed(terms)])
                terms.append((moments[-1] - rest, mpmath.gamma(k * mpf(shape) + 1)))
            total -= (term := (-z) ** k * terms[k - 1][0] / terms[k - 1][1])
            if k > z and abs(term) < 1e-60 * abs(total):
                return total

    return function


def gamma_renewals(shape: float) -> Function:
    """M at scale 1: the sum of k gamma lives is a gamma life."""

    @mpmath.workdps(60)
    def function(t: mpf) -> mpf:
        total = mpf(0)
        for k in count(1):
            total += (term := mpmath.gammainc(k * mpf(shape), 0, t, regularized=True))
            if term < 1e-50 * total:
                return total

    return function


def lognormal_renewals(sigma: float) -> Function:
    return _by_trapezoids(
        lambda t: mpmath.npdf(mpmath.log(t), 0, sigma) / t, lambda t: mpmath.ncdf(mpmath.log(t) / sigma)
    )


def frechet_renewals(shape: float) -> Function:
    b = mpf(shape)
    return _by_trapezoids(lambda t: b * t ** (-b - 1) * mpmath.exp(-(t**-b)), lambda t: mpmath.exp(-(t**-b)))


def _by_trapezoids(density: Function, cdf: Function, steps: int = 150) -> Function:
    """M up to about one life, for a density that is flat at 0: the rule then beats every power of its step."""

    def function(t: mpf) -> mpf:
        ages = [t * k / steps for k in range(1, steps + 1)]
        masses = [density(age) * ages[0] for age in ages]
        renewals: list[mpf] = []
        for age in ages:
            renewals.append(cdf(age) + mpmath.fdot(masses, reversed(renewals)))
        return renewals[-1]

    return function


@mpmath.workdps(50)
def optimal_period(renewals: Function, cost_ratio: float, guess: float) -> float:
    def slope(period: mpf) -> mpf:
        step = period * mpf("1e-15")
        return period * (renewals(period + step) - renewals(period - step)) / (2 * step) - renewals(period) - cost_ratio

    return root_beside(slope, guess)
