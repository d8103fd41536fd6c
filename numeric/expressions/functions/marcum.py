"""Marcum's Q, the survival function of a noncentral chi law: a Poisson mixture of the tails of gamma laws."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from numeric.expressions.functions.gamma import unexpanded_gamma
from numeric.expressions.functions.pairs import ROUNDING
from numeric.expressions.functions.routines import probed, scipy_special
from numeric.expressions.nodes import primitive
from numeric.expressions.registry import FUNCTIONS, Trait, register

_MOST_TERMS = 20_000


def _terms(mean: Any, x: Any) -> Any:
    """Past the Poisson law's bulk, and past the peak that a far tail moves out to √(mean·x)."""
    peak = np.maximum(mean, np.sqrt(mean * x))
    return peak + 10 * np.sqrt(peak) + 30


def _in_float64(tail: str) -> Callable[..., tuple[Any, Any]]:
    def mixture(m: Any, a: Any, b: Any) -> tuple[Any, Any]:
        special, mean, x = scipy_special(), a * a / 2, b * b / 2
        needed = _terms(mean, np.where(np.isinf(x), 0, x))
        total = np.zeros(np.broadcast(m, a, b).shape)
        for k in range(int(np.max(np.where(needed < 1000, needed, 1)))):
            weight = np.exp(special.xlogy(k, mean) - mean - special.gammaln(k + 1))
            total = total + weight * getattr(special, tail)(m + k, x)
        error = total * ROUNDING * (4 * needed + 2 * np.minimum(x, 800))
        return total[()], np.where((needed < 1000) & (b >= 0), error, np.inf)[()]

    return mixture


def _mixture(is_upper: bool, bits: int, call: Callable[..., Any], m: Any, a: Any, b: Any) -> Any:
    """In mpmath's numbers or in Arb's; `call(name, *arguments)` is a function of theirs."""
    mean, x = a * a / 2, b * b / 2
    peak = max(float(mean), float(a * b) / 2 * is_upper)
    if (count := int(min(peak + (2 * bits * peak) ** 0.5 + bits / 2, 1e9))) > _MOST_TERMS:
        raise ValueError("too many terms")
    # Each tail is built up from the side on which it is small, so that nothing cancels.
    k, total = 0 if is_upper else count, 0
    level = call("gammaincc" if is_upper else "gammainc", m + k, x)
    weight = mean**k * call("exp", -mean) / call("gamma", 0 * m + k + 1)
    rise = x ** (m + k) * call("exp", -x) / call("gamma", m + k + 1)
    for _ in range(count + 1):
        total += weight * level
        if is_upper:
            k += 1
            level, rise, weight = level + rise, rise * x / (m + k), weight * mean / k
        else:
            rise, weight, k = rise * (m + k) / x, weight * k / mean, k - 1
            level += rise
    return total


def _in_mpmath(is_upper: bool, ctx: Any, m: Any, a: Any, b: Any) -> Any:
    def call(name: str, *arguments: Any) -> Any:
        return ctx.exp(*arguments) if name == "exp" else FUNCTIONS[name].in_mpmath(ctx, *arguments)

    if ctx.isinf(b) or b == 0:
        return ctx.mpf((b == 0) == is_upper)
    with ctx.extraprec(40):
        return _mixture(is_upper, ctx.prec, call, m, a, b)


def _in_arb(is_upper: bool, m: Any, a: Any, b: Any) -> Any:
    import flint

    def call(name: str, *arguments: Any) -> Any:
        return arguments[0].exp() if name == "exp" else FUNCTIONS[name].in_arb(*arguments)

    if b.is_zero():
        return flint.arb(is_upper)
    if b > a + 100 + m:  # So far out, Chernoff's bound is all that a quadrature needs.
        return flint.arb(not is_upper) + flint.arb(0, ((b / a) ** m * (-((b - a) ** 2) / 2).exp()).upper())
    return _mixture(is_upper, flint.ctx.prec, call, m, a, b)


def _beside_zero(e: Any, point: sp.Expr, _: Any, m: sp.Expr, a: sp.Expr, b: sp.Expr) -> Any:
    first = sp.exp(-(a**2) / 2) * (b**2 / 2) ** m / unexpanded_gamma(m + 1)
    return e.times(-1, e.leading(first), plus=1) if point == 0 else None


def _at_infinity(e: Any, _: int, m: sp.Expr, a: sp.Expr, b: sp.Expr) -> Any:
    return e.leading((b / a) ** (m - sp.S.Half) * sp.exp(-((b - a) ** 2) / 2) / (sp.sqrt(2 * sp.pi) * b))


register(
    "marcumq",
    [(1, 2.5, 3), (2.5, 0.3, 0.2), (1, 2.5, 17.5)],
    Trait.POSITIVE | Trait.SMOOTH | Trait.SINGULAR_AT_ZERO | Trait.INTEGRAL | Trait.TAIL,
    meaning="Q(a, b) with an order is Marcum's function",
    text=lambda show, m, a, b: f"Q{show.subscript(m)}({show(a, b)})",
    latex=lambda show, m, a, b: rf"Q_{{{show(m)}}}\left({show(a, b)}\right)",
    bound=lambda *_: 1,
    at_infinity=_at_infinity,
    beside=_beside_zero,
    complements=lambda *arguments: [(sp.S.One, -1, primitive("marcump")(*arguments))],
    float64=probed(_in_float64("gammaincc")),
    mpmath=partial(_in_mpmath, True),
    arb=partial(_in_arb, True),
    in_scipy="(1 - special.chndtr(({2})**2, 2*({0}), ({1})**2))",
)
register(
    "marcump", float64=probed(_in_float64("gammainc")), mpmath=partial(_in_mpmath, False), arb=partial(_in_arb, False)
)
