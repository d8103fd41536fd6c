"""The error functions and their inverses, and the normal distribution function Φ."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from numeric.expressions.functions.incomplete_gamma import half_order_tail, tail_series
from numeric.expressions.functions.pairs import ROUNDING
from numeric.expressions.functions.precise_gamma import upper_in_mpmath
from numeric.expressions.functions.routines import (
    Formula,
    cases,
    floored,
    hypergeometric_series,
    library,
    scipy_special,
)
from numeric.expressions.nodes import primitive
from numeric.expressions.registry import Hook, Trait, register

x = sp.Dummy("x")
_PHI, _PHI_INVERSE = sp.Function("Phi"), sp.Function("Phi^-1")
_NORMAL = "Φ is the standard normal distribution function"
_erf, _erfc = primitive("erf"), primitive("erfc")


def normal_cdf(z: sp.Expr) -> sp.Expr:
    return sp.erfc(-z / sp.sqrt(2)) / 2


def _standardised(z: sp.Expr) -> sp.Expr | None:
    """√2·z, if z has a √2 to lose: the argument is then a normal law's."""
    scaled = sp.Add(*(sp.sqrt(2) * term for term in sp.Add.make_args(z)))
    return scaled if z.has(sp.sqrt(2)) and scaled.count(sp.sqrt(2)) <= z.count(sp.sqrt(2)) else None


def _in_normal_cdf(side: int, plus: int) -> Hook:
    return lambda z: None if (u := _standardised(z)) is None else 2 * _PHI(side * u) + plus


def _relatives(_: sp.Expr, sides: dict[sp.Expr, int]) -> Iterator[dict[sp.Expr, sp.Expr]]:
    (z,) = next(iter(sides)).args
    # SymPy takes a minus sign out of erfc unless it is hidden in a sum.
    inner = next((factor for factor in sp.Mul.make_args(z) if factor.is_Add), None)
    mirrored = [] if inner is None else [sp.erfc(z / inner * -inner) - 1]
    for erf in (1 - sp.erfc(z), *mirrored, sp.erf(z)):
        rule = {node: side * erf if node.func is sp.erf else 1 - side * erf for node, side in sides.items()}
        if any(node != value for node, value in rule.items()):
            yield rule


def _erf_in_float64(m: Any, x: Any) -> Any:
    value = scipy_special().erf(x.value)
    slope = None if x.absolute is None else 1.13 * x.absolute * np.exp(-np.square(np.fmax(abs(x.value) - x.error, 0)))
    return type(x)(value, x.relative + 6 * ROUNDING, slope, x.sign)


def _erfc_in_float64(m: Any, x: Any) -> Any:
    value = scipy_special().erfc(x.value)
    # The logarithmic derivative is below 2x + 1.5, and SciPy rounds x² before it takes the exponential.
    reach = min(max(x.span[1], 0.5), 28)
    if x.absolute is None or np.ndim(x.absolute) == 0 or x.absolute.max() < m.loosest:
        shift = x.relative * reach + (0 if x.absolute is None else float(np.max(x.absolute)))
        if (relative := (2 * reach + 1.5) * shift + (reach * reach + 10) * ROUNDING) <= m.loosest:
            return floored(type(x)(value, relative, None, 1), x)
    reach = np.clip(x.value, 0.5, 28)
    shift = x.relative * reach + (0 if x.absolute is None else x.absolute)
    share = (2 * reach + 1.5) * shift + (reach * reach + 10) * ROUNDING
    flat = abs(x.value) * (1 - x.relative) - shift > 28
    error = np.where(flat, value * ROUNDING, np.where(share < 0.01, value * share, np.inf))[()]
    return floored(type(x)(value, 0.0, error, 1), x)


def _erf_in_wide() -> sp.Expr:
    near = 2 / sp.sqrt(sp.pi) * x * sp.exp(-(x**2)) * hypergeometric_series([1], [sp.Rational(3, 2)], x**2)
    return cases((near, x**2 < 12), (sp.sign(x) * (1 - half_order_tail(x)), True))


def _erfc_in_mpmath(ctx: Any, x: Any) -> Any:
    if ctx.mag(x) < 16:
        return ctx.erfc(x)
    return ctx.mpf(2) if x < 0 else upper_in_mpmath(ctx, ctx.mpf(0.5), ctx.fmul(x, x, exact=True)) / ctx.sqrt(ctx.pi)


def _erfcinv_in_mpmath(ctx: Any, y: Any) -> Any:
    if y > 1.5:
        return -_erfcinv_in_mpmath(ctx, 2 - y)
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


_EXAMPLES = [(-1.3,), (0.2,), (7.5,)]
_ENTIRE = Trait.CONTINUOUS | Trait.SMOOTH | Trait.INTEGRAL

register(
    "erf",
    _EXAMPLES,
    _ENTIRE | Trait.INCOMPLETE | Trait.ODD_AND_RISING | Trait.COMMAND | Trait.STEP,
    in_books=_in_normal_cdf(1, -1),
    meaning=lambda z: _NORMAL if _standardised(z) is not None else "erf is the error function",
    inverse=sp.erfinv,
    power_series=lambda z: (2 * z / sp.sqrt(sp.pi), (sp.S.Half,), (1 + sp.S.Half,), -(z**2)),
    rival=(sp.erfc, "erf should be erfc"),
    bound=lambda *_: 1,
    relatives=_relatives,
    at_infinity=lambda e, side, z: e.times(-side / sp.sqrt(sp.pi), tail_series(e, sp.S.Half, z**2), plus=side),
    complements=lambda z: [(sp.S.One, -1, _erfc(z)), (-sp.S.One, 1, _erfc(-z))],
    float64=_erf_in_float64,
    wide=Formula([x], _erf_in_wide),
    mpmath=lambda ctx, z: ctx.erf(z) if ctx.mag(z) < 256 else ctx.sign(z),
    scalar=math.erf,
    in_r="(sign({0}) * stats::pchisq(2 * {0}^2, 1))",
    log_in_r="stats::pchisq(2 * {0}^2, 1, log.p = TRUE)",
)
register(
    "erfc",
    _EXAMPLES,
    _ENTIRE | Trait.INCOMPLETE | Trait.POSITIVE | Trait.TAIL | Trait.COMMAND | Trait.STEP,
    spellings={"Phi": normal_cdf},
    letters={"Phi": "Phi"},
    in_books=_in_normal_cdf(-1, 0),
    meaning=lambda z: _NORMAL if _standardised(z) is not None else "erfc is the complementary error function",
    inverse=sp.erfcinv,
    mirror=2,
    direction=lambda _: -1,
    rival=(sp.erf, "erfc should be erf"),
    bound=lambda sign, z: 1 if sign(z) == 1 else 2,
    identity=lambda _, z: ("erf + erfc = 1", 1 - sp.erf(z)),
    relatives=_relatives,
    at_infinity=lambda e, side, z: e.times(side / sp.sqrt(sp.pi), tail_series(e, sp.S.Half, z**2), plus=1 - side),
    complements=lambda z: [(sp.S(2), -1, _erfc(-z)), (sp.S.One, -1, _erf(z))],
    float64=_erfc_in_float64,
    wide=Formula([x], lambda: cases((1 - _erf(x), x < sp.Rational(7, 2)), (half_order_tail(x), True))),
    mpmath=_erfc_in_mpmath,
    logarithm=lambda f, z: f.log_ndtr(-np.sqrt(2) * z) + np.log(2),
    scalar=math.erfc,
    log_in_r="(log(2) + stats::pnorm(-sqrt(2) * {0}, log.p = TRUE))",
)
register(
    "erfi",
    _EXAMPLES,
    _ENTIRE | Trait.ODD_AND_RISING | Trait.GROWS,
    meaning="erfi is the imaginary error function",
    float64=library("erfi", 1000),
    wide=Formula([x], lambda: 2 / sp.sqrt(sp.pi) * x * primitive("confluent")(sp.S.Half, 1 + sp.S.Half, x**2)),
    in_scipy="special.erfi({0})",
)
register(
    "erfinv",
    [(-0.9,), (0.2,)],
    Trait.ODD_AND_RISING | Trait.SLOW_IN_MPMATH,
    float64=library("erfinv", 30),
    in_scipy="special.erfinv({0})",
)
register(
    "erfcinv",
    [(0.001,), (0.2,), (1.7,)],
    Trait.SLOW_IN_MPMATH,
    spellings={"Phiinv": lambda q: -sp.sqrt(2) * sp.erfcinv(2 * q)},
    in_books=lambda y: -_PHI_INVERSE(y / 2) / sp.sqrt(2),
    meaning=_NORMAL,
    identity=lambda _, y: ("erf + erfc = 1", sp.erfinv(1 - y)),
    evaluated_as=lambda y: -primitive("erfcinv")(2 - y) if 2 in sp.Add.make_args(y) else None,
    float64=library("erfcinv", 30),
    mpmath=_erfcinv_in_mpmath,
    in_r="(-stats::qnorm({0} / 2) / sqrt(2))",
    in_scipy="special.erfcinv({0})",
)
