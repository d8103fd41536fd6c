"""A quantity with no closed form: the alert-delay survival for a Weibull failure and an exponential delay."""

import math
from collections.abc import Callable, Iterator

import mpmath
import numpy as np
from scipy import integrate

import wearout as wo
from benchmarks.measuring import digits, duration, race, table

MODEL = "AlertDelay(failure=Weibull(shape=b, scale=1), delay=Exponential(rate=3), p=0.5)"
SHAPE = 2.5


def by_hand(t: float, exp: Callable, quad: Callable) -> float:
    """The failure z comes after t, and so does z/2 plus the delay."""
    late = quad(lambda z: SHAPE * z ** (SHAPE - 1) * exp(-(z**SHAPE) - 3 * (t - z / 2)), t, 2 * t)
    return late + exp(-((2 * t) ** SHAPE))


def by_scipy(t: float) -> float:
    return by_hand(t, math.exp, lambda *problem: integrate.quad(*problem, epsabs=0, epsrel=1e-12)[0])


@mpmath.workdps(30)
def by_mpmath(t: float) -> mpmath.mpf:
    return by_hand(mpmath.mpf(t), mpmath.exp, lambda f, *ends: mpmath.quad(f, ends))


def no_closed_form() -> Iterator[str]:
    survival, times = wo.parse(MODEL).survival, np.linspace(0.01, 3, 1000)
    function = survival.numpy()
    assert digits(function(times, b=SHAPE), [*map(by_scipy, times.tolist())]) > 11
    assert abs(survival.value(1, digits=30, b=SHAPE) - by_mpmath(1)) < 1e-29
    many = race(lambda _: function(times, b=SHAPE), lambda _: [*map(by_scipy, times.tolist())], rounds=7)
    one = race(lambda k: survival.value(1 + k / 64, digits=30, b=SHAPE), lambda k: by_mpmath(1 + k / 64), rounds=7)
    rows = [
        ["1,000 values to 12 digits", duration(many[0]), "`scipy.integrate.quad` in a loop", duration(many[1])],
        ["One value to 30 digits", duration(one[0]), "`mpmath.quad`", duration(one[1])],
    ]
    yield table("A survival with no closed form", ["Case", "wearout", "Peer", "Its time"], rows)
