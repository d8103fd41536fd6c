"""The routines of the incomplete gamma functions at any precision, in mpmath and in Arb."""

from typing import Any

from numeric.expressions.functions import series
from numeric.expressions.functions.routines import HUGE_BITS, exponential


def upper_in_mpmath(ctx: Any, order: Any, x: Any) -> Any:
    if ctx.mag(x) > HUGE_BITS:
        return ctx.zero
    if x == 0 and order <= 0:
        raise ValueError("the upper incomplete gamma function diverges")
    if x > ctx.prec + 2 * abs(order) or (x > order + 1 and order > 100) or (x > 2 and order < -20):
        return series.gamma_fraction_in_mpmath(ctx, order, x) * exponential(ctx, -x)
    if order > 0 and 0 < x < order + 1 and (order > 100 or x < 1):
        with ctx.extraprec(20 + max(0, -ctx.mag(order))):
            return ctx.gamma(order) - lower_in_mpmath(ctx, order, x)
    return ctx.gammainc(order, x)


def scaled_in_mpmath(ctx: Any, order: Any, x: Any) -> Any:
    if ctx.isinf(x):
        return x ** (order - 1)
    return (
        series.gamma_fraction_in_mpmath(ctx, order, x)
        if x > ctx.prec + 2 * abs(order)
        else ctx.exp(x) * upper_in_mpmath(ctx, order, x)
    )


def lower_in_mpmath(ctx: Any, order: Any, x: Any) -> Any:
    if order > 0 and x > order + ctx.prec:
        with ctx.extraprec(20):
            return ctx.gamma(order) - upper_in_mpmath(ctx, order, x)
    if x == 0 and order <= 0:
        raise ValueError("the lower incomplete gamma function diverges")
    return ctx.power(x, order) * ctx.exp(-x) / order * ctx.hyp1f1(1, order + 1, x, maxterms=10**6)


def lower_in_arb(a: Any, x: Any, regularized: int = 0) -> Any:
    """Below a large order, Arb would try an asymptotic series that cancels. The plain one has positive terms."""
    import flint

    if not 30 < x < a:
        return x.gamma_lower(a, regularized=regularized)
    terms = int((2 * float(a) * flint.ctx.prec) ** 0.5) + flint.ctx.prec
    series = flint.acb(x).hypgeom([1], [a + 1], n=terms).real
    return series * (a * x.log() - x - ((a + 1).lgamma() if regularized else a.log())).exp()


def spread(a: Any, x: Any, reach: Any = 0) -> Any:
    return x.rad() / x * (abs(a) + reach + 1) + a.rad() * (abs(x.log()) + abs(a) + 2 + (1 / a if a > 0 else 0))


def spread_of_tail(a: Any, x: Any) -> Any:
    return spread(a, x, reach=x)


def stalls(bits: int, a: Any, _: Any) -> bool:
    return bool(bits > 1000 and a.is_integer() and a <= 0)
