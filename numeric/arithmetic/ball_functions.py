"""The special functions on Arb balls, and the bridge between Arb and mpmath."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import flint
import mpmath
from flint import acb, arb, fmpq

from numeric.arithmetic import multiple_functions
from numeric.arithmetic.arb_precision import arb_precision
from numeric.arithmetic.context import private_context

# Arb's special functions cannot be interrupted, and take seconds at orders beyond this.
LARGEST_ORDER = 5000


def to_ball(x: Any) -> Any:
    """A fraction, rounded, or an mpmath number, exactly."""
    if type(x) is Fraction:
        return arb(fmpq(x.numerator, x.denominator))
    sign, mantissa, exponent, _ = x._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent))) if mantissa else arb(float(x))


def centre(ball: Any) -> Any:
    """The centre of a ball in mpmath, exactly."""
    ctx, middle = private_context(), ball.mid()
    if not middle.is_finite():
        return ctx.mpf(float(middle))
    return ctx.make_mpf(mpmath.libmp.from_man_exp(*map(int, middle.man_exp())))


def is_infinite(x: Any) -> bool:
    return not x.is_finite() and abs(float(x.mid())) == float("inf") and x.rad().is_finite()


def _exactly(x: Any, y: Any) -> Any:
    with arb_precision(4 * flint.ctx.prec):
        return x + y


def _betainc(a: Any, b: Any, lower: Any, upper: Any) -> Any:
    def from_zero(x: Any) -> Any:
        return a.gamma() * b.gamma() * (a + b).rgamma() if x == 1 and b > 0 else x.beta_lower(a, b)

    return from_zero(upper) - (0 if lower.is_zero() else from_zero(lower))


def _hyper(count: Any, *arguments: Any) -> Any:
    above, below, z = arguments[: int(float(count))], arguments[int(float(count)) : -1], arguments[-1]
    if len(below) == 1 and len(above) in (1, 2):
        return (z.hypgeom_1f1 if len(above) == 1 else z.hypgeom_2f1)(*above, *below)
    return z.hypgeom(list(above), list(below)) if abs(z) < LARGEST_ORDER else arb.nan()


def _lowergamma(a: Any, x: Any, regularized: int = 0) -> Any:
    """Below a large order, Arb would try an asymptotic series that cancels. The plain one has positive terms."""
    if not 30 < x < a:
        return x.gamma_lower(a, regularized=regularized)
    terms = int((2 * float(a) * flint.ctx.prec) ** 0.5) + flint.ctx.prec
    series = acb(x).hypgeom([1], [a + 1], n=terms).real
    return series * (a * x.log() - x - ((a + 1).lgamma() if regularized else a.log())).exp()


# These lose bits by cancellation within, so they are given exact arguments and as much precision as they need.
DELICATE: dict[str, Callable[..., Any]] = {
    "lowergamma": _lowergamma,
    "uppergamma": lambda a, x: x.gamma_upper(a),
    "scaled_uppergamma": lambda a, x: x.gamma_upper(a) * x.exp(),
    "gammainc": lambda a, x: _lowergamma(a, x, regularized=1),
    "gammaincc": lambda a, x: x.gamma_upper(a, regularized=1),
    "besseli": lambda order, x: x.bessel_i(order),
    "besselk": lambda order, x: x.bessel_k(order),
    "binomial_integral": lambda a, b, z: z.hypgeom_2f1(a, b, _exactly(b, 1)),
    "betainc": _betainc,
    "hyper": _hyper,
    "polylog": lambda s, z: z.polylog(s),
}


def _binomial(n: Any, k: Any) -> Any:
    if k.is_integer() and k > 0 and k > n + 1 and not n.is_integer():
        # By reflection, which keeps clear of the poles of the gamma function.
        return k.cos_pi() * ((k - n).lgamma() - (k + 1).lgamma()).exp() * (-n).rgamma()
    if k.is_integer() and 0 <= k < 100_000:
        return n.bin(int(k.unique_fmpz()))
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


def _up_to_one(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """asin or acos, also of a ball that reaches past ±1, as it does at the end of a bounded support."""

    def extended(x: Any) -> Any:
        if not (x.is_finite() and abs(x).contains(1)):
            return function(x)
        return function(x.mid().sgn()) + arb(0, 4 * x.rad().sqrt())

    return extended


_SAME_NAME = "sin cos tan atan atan2 sinh cosh tanh asinh atanh erf erfc erfi erfinv erfcinv gamma"
_STEADY: dict[str, Callable[..., Any]] = {name: getattr(arb, name) for name in _SAME_NAME.split()} | {
    "Abs": abs,
    "asin": _up_to_one(arb.asin),
    "acos": _up_to_one(arb.acos),
    "loggamma": arb.lgamma,
    "Ei": arb.ei,
    "Si": arb.si,
    "Ci": arb.ci,
    "binomial": _binomial,
    "LambertW": lambda x, branch=0: x.lambertw(int(float(branch))),
    "polygamma": lambda order, x: acb(x).polygamma(acb(order)).real,
}


def at_points(name: str, points: list[Any], bits: int) -> Any | None:
    """A function of exact numbers, to `bits` bits; None where Arb does not get there."""
    if not all(abs(order) < LARGEST_ORDER for order in points[:-1]) or not points[-1].is_finite():
        return None
    if name.endswith("uppergamma") and bits > 1000 and points[0].is_integer() and points[0] <= 0:
        return None
    for precision in (bits + 30, 2 * bits + 100, 4 * bits + 1000):
        with arb_precision(precision):
            value = (DELICATE.get(name) or _STEADY[name])(*points)
        if value.is_finite() and value.rel_accuracy_bits() >= bits:
            return value
    return None


def call_on_balls(name: str, arguments: tuple[Any, ...]) -> Any:
    if name in _STEADY:
        value = _STEADY[name](*arguments)
        if value.is_finite() or not any(map(is_infinite, arguments)):
            return value
    if not all(x.is_finite() or is_infinite(x) for x in arguments):
        return arb.nan()
    value = _at_centres(name, arguments)
    if all(x.rad().is_zero() for x in arguments):
        return value
    if "gamma" in name and arguments[-1] > 0:
        a, x = arguments
        reach = x if name in ("uppergamma", "gammaincc") else 0
        share = x.rad() / x * (abs(a) + reach + 1) + a.rad() * (abs(x.log()) + abs(a) + 2 + (1 / a if a > 0 else 0))
        if share < 0.01:
            return value * arb(1, 2 * share)
    # Unequal steps, so that the effects of two arguments do not cancel.
    moved = [
        x.mid() - x.mid().sgn() * x.rad() * 4 ** (k + 1) + x.rad() * x.mid().is_zero() for k, x in enumerate(arguments)
    ]
    return value + arb(0, (_at_centres(name, moved) - value).abs_upper())


def _at_centres(name: str, arguments: Any) -> Any:
    bits, points = flint.ctx.prec, [x.mid() for x in arguments]
    if name in DELICATE and (value := at_points(name, points, bits - 10)) is not None:
        return value
    ctx = private_context()
    with ctx.workprec(bits):
        try:
            found = multiple_functions.FUNCTIONS[name](ctx, *map(centre, points))
        except multiple_functions.FAILURES:
            return arb.nan()
    return to_ball(found) * arb(1, arb((1, 10 - bits))) if type(found) is ctx.mpf else arb.nan()
