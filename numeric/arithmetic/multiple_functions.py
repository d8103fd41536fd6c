"""The special functions in mpmath, each taking the context first, with SymPy's conventions."""

from collections.abc import Callable
from typing import Any

import mpmath

FAILURES = (ValueError, ZeroDivisionError, OverflowError, mpmath.libmp.NoConvergence)

# The exponential of a number with more bits than this before its point would not fit in memory.
HUGE_BITS = 2**14


def exponential(ctx: Any, x: Any) -> Any:
    """At a high precision, mpmath raises e to a large argument by repeated squaring, which takes minutes."""
    if not ctx.isfinite(x) or ctx.mag(x) < 32:
        return ctx.exp(x)
    with ctx.extraprec(ctx.mag(x) + 10):
        doublings = int(x / ctx.ln2)
        rest = x - doublings * ctx.ln2
    return ctx.ldexp(ctx.exp(rest), doublings)


def _erfc(ctx: Any, x: Any) -> Any:
    if ctx.mag(x) < 16:
        return ctx.erfc(x)
    return ctx.mpf(2) if x < 0 else _upper(ctx, ctx.mpf(0.5), ctx.fmul(x, x, exact=True)) / ctx.sqrt(ctx.pi)


def _upper(ctx: Any, order: Any, x: Any) -> Any:
    if ctx.mag(x) > HUGE_BITS:
        return ctx.zero
    if x == 0 and order <= 0:
        raise ValueError("the upper incomplete gamma function diverges")
    if x > ctx.prec + 2 * abs(order) or (x > order + 1 and order > 100) or (x > 2 and order < -20):
        return _continued_fraction(ctx, order, x) * exponential(ctx, -x)
    if order > 0 and 0 < x < order + 1 and (order > 100 or x < 1):
        with ctx.extraprec(20 + max(0, -ctx.mag(order))):
            return ctx.gamma(order) - _lower(ctx, order, x)
    return ctx.gammainc(order, x)


def _continued_fraction(ctx: Any, order: Any, x: Any) -> Any:
    """Legendre's fraction for eˣ Γ(order, x), by Lentz's method; mpmath's own series stall at large orders."""
    with ctx.extraprec(20):
        b = x + 1 - order
        c, d, value, n = ctx.inf, 1 / b, 1 / b, 0
        while True:
            n += 1
            a, b = n * (order - n), b + 2
            d, c = 1 / (b + a * d), b + a / c
            value *= c * d
            if abs(c * d - 1) < ctx.ldexp(1, 12 - ctx.prec):
                return value * ctx.power(x, order)


def _scaled_upper(ctx: Any, order: Any, x: Any) -> Any:
    if ctx.isinf(x):
        return x ** (order - 1)
    return _continued_fraction(ctx, order, x) if x > ctx.prec + 2 * abs(order) else ctx.exp(x) * _upper(ctx, order, x)


def _lower(ctx: Any, order: Any, x: Any) -> Any:
    if order > 0 and x > order + ctx.prec:
        with ctx.extraprec(20):
            return ctx.gamma(order) - _upper(ctx, order, x)
    if x == 0 and order <= 0:
        raise ValueError("the lower incomplete gamma function diverges")
    return ctx.power(x, order) * ctx.exp(-x) / order * ctx.hyp1f1(1, order + 1, x, maxterms=10**6)


def _erfcinv(ctx: Any, y: Any) -> Any:
    if y > 1.5:
        return -_erfcinv(ctx, 2 - y)
    if y > 0.01 or y <= 0:
        return ctx.erfinv(1 - y)
    x = ctx.sqrt(-ctx.log(y))
    # Newton's method on log erfc, which is concave, descends to the root without overshooting.
    for _ in range(200):
        tail = ctx.erfc(x)
        step = ctx.log(tail / y) * tail * ctx.exp(x * x) * ctx.sqrt(ctx.pi) / 2
        x += step
        if abs(step) < ctx.ldexp(x, 8 - ctx.prec):
            break
    return x


def _hyper(ctx: Any, count: Any, *arguments: Any) -> Any:
    return ctx.hyper(arguments[: int(count)], arguments[int(count) : -1], arguments[-1])


def _same(name: str) -> Callable[..., Any]:
    return lambda ctx, *arguments: getattr(ctx, name)(*arguments)


_SAME_NAME = (
    *("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "asinh", "atanh", "erfi"),
    *("erfinv", "gamma", "loggamma", "besseli", "besselk", "polylog", "lerchphi", "betainc", "binomial", "zeta"),
)

FUNCTIONS: dict[str, Callable[..., Any]] = {name: _same(name) for name in _SAME_NAME} | {
    "Ei": _same("ei"),
    "Si": _same("si"),
    "Ci": _same("ci"),
    "erf": lambda ctx, x: ctx.erf(x) if ctx.mag(x) < 256 else ctx.sign(x),
    "erfc": _erfc,
    "erfcinv": _erfcinv,
    "polygamma": lambda ctx, order, x: ctx.psi(int(order), x),
    "LambertW": lambda ctx, x, branch=0: ctx.lambertw(x, int(branch)),
    "lowergamma": _lower,
    "uppergamma": _upper,
    "scaled_uppergamma": _scaled_upper,
    "gammainc": lambda ctx, order, x: _lower(ctx, order, x) * ctx.rgamma(order),
    "gammaincc": lambda ctx, order, x: _upper(ctx, order, x) * ctx.rgamma(order),
    "hyper": _hyper,
    "binomial_integral": lambda ctx, a, b, z: ctx.hyp2f1(a, b, ctx.fadd(b, 1, exact=True), z),
}
