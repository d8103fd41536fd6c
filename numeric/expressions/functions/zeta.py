"""Lerch's sum Σ zⁿ/(a + n)ˢ, and its cases: the polylogarithm and the zeta function."""

from typing import Any

import numpy as np
import sympy as sp

from numeric.expressions.functions.pairs import ROUNDING
from numeric.expressions.functions.routines import library, probed, scipy_special, with_order
from numeric.expressions.nodes import hold_number, primitive
from numeric.expressions.registry import Trait, register


def _lerch(z: Any, s: Any, a: Any) -> tuple[Any, Any]:
    total = size = term = np.zeros(np.broadcast(z, s, a).shape)
    for n in range(1000):
        term = z**n * (a + n) ** -s
        total, size = total + term, size + abs(term)
        if n % 8 == 7 and not np.any((abs(term) > size * ROUNDING / 64) & (abs(z) < 1)):
            break
    return total, np.where(
        (abs(z) < 1) & (a > 0), (size * ROUNDING * (8 + abs(s)) + 2 * abs(term) / (1 - abs(z))), np.inf
    )


def _polylog(s: Any, z: Any) -> tuple[Any, Any]:
    value, error = _lerch(z, s, 1.0)
    value, error = value * z, error * abs(z)
    if np.any(far := ((s == 1) | (s == 2)) & (abs(z) > 0.5)):
        closed = np.where(s == 1, -np.log1p(-z), scipy_special().spence(1 - z))
        return np.where(far, closed, value), np.where(far, abs(closed) * 30 * ROUNDING, error)
    return value, error


def _polylog_in_mpmath(ctx: Any, s: Any, z: Any) -> Any:
    """mpmath's own is wrong far down the negative axis at a fractional order. Jonquière's formula holds there."""
    if z > -1 or ctx.isint(s):
        return ctx.re(ctx.polylog(s, z)) if z <= 1 else ctx.nan
    with ctx.extraprec(30 + max(0, -ctx.mag(s - ctx.nint(s)))):
        hurwitz = ctx.zeta(1 - s, ctx.mpc(0.5, -ctx.log(-z) / (2 * ctx.pi)))
        return 2 * ctx.gamma(1 - s) * (2 * ctx.pi) ** (s - 1) * ctx.re(ctx.expjpi((1 - s) / 2) * hurwitz)


def _polylog_beside(e: Any, point: sp.Expr, small: Any, s: sp.Expr, _: sp.Expr) -> Any:
    return e.polynomial([sp.S(j) ** -s if j else sp.S.Zero for j in range(e.length)], small) if point == 0 else None


register(
    "lerchphi",
    [(0.2, 2.5, 1.3)],
    Trait.NOT_IN_ARB,
    meaning="lerchphi is Lerch's transcendent",
    read=lambda z, s, a: sp.lerchphi(z, hold_number(s), hold_number(a)),
    float64=probed(_lerch),
)
register(
    "polylog",
    [(2.5, 0.2), (2, -7.5)],
    Trait.SMOOTH | Trait.DELICATE | Trait.SLOW_IN_MPMATH,
    meaning="Li is the polylogarithm",
    read=with_order(sp.polylog),
    text="Li_",
    beside=_polylog_beside,
    float64=probed(_polylog),
    mpmath=_polylog_in_mpmath,
    arb=lambda s, z: z.polylog(s),
    in_scipy=lambda show, order, z: f"special.spence({show(1 - z)})" if order == 2 else None,
)
register(
    "zeta",
    [(2.5,), (3, 0.2)],
    Trait.UNREAD | Trait.NOT_IN_ARB,
    meaning="zeta is the zeta function of Riemann and Hurwitz",
    float64=library("zeta", 200),
    in_scipy=lambda show, *arguments: f"special.zeta({show(*arguments)})",
)
register("dirichlet_eta", [(2.5,)], Trait.UNREAD, evaluated_as=lambda s: (1 - 2 ** (1 - s)) * primitive("zeta")(s))
