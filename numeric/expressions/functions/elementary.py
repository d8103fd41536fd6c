"""The circular and hyperbolic functions, with inverses and integrals. Powers, exp and log are the arithmetics' own."""

import math
from collections.abc import Callable
from operator import methodcaller
from typing import Any

import numpy as np
import sympy as sp

from numeric.expressions.functions.pairs import ROUNDING
from numeric.expressions.functions.routines import Formula, library, probed, scipy_special
from numeric.expressions.nodes import primitive
from numeric.expressions.registry import Trait, register

x, _HALF = sp.Dummy("x"), sp.S.Half
_ANYWHERE, _WITHIN_ONE = [(-1.3,), (0.2,), (7.5,)], [(-0.9,), (0.2,)]
_WAVE, _ODD = Trait.CONTINUOUS | Trait.SMOOTH, Trait.ODD_AND_RISING


def _by(basic: type, function: type) -> dict[str, Any]:
    """The fields of a function that is a formula in exp, or in log. R has these by the same names, but for coth."""
    reason = (
        "the exponential form of circular and hyperbolic functions"
        if basic is sp.exp
        else "the logarithmic form of inverse hyperbolic functions"
    )

    def rewrite(z: sp.Expr) -> sp.Expr:
        return function(z, evaluate=False).rewrite(basic, deep=False)

    is_real = function not in (sp.sin, sp.cos, sp.tan)
    in_r = None if function is sp.coth else f"{function.__name__}({{0}})"
    return {"identity": lambda _, z: (reason, rewrite(z)), "expanded_as": rewrite if is_real else None, "in_r": in_r}


def _up_to_one(name: str) -> Callable[[Any], Any]:
    """asin or acos, also of a ball that reaches past ±1, as it does at the end of a bounded support."""

    function = methodcaller(name)

    def extended(x: Any) -> Any:
        if not (x.is_finite() and abs(x).contains(1)):
            return function(x)
        return function(x.mid().sgn()) + type(x)(0, 4 * x.rad().sqrt())

    return extended


def _cosine_integral(z: Any) -> tuple[Any, Any]:
    value = np.where(z > 0, scipy_special().sici(z)[1], np.nan)
    return value, (abs(value) + 1 / (1 + z)) * 20 * ROUNDING


def _cosine_integral_beside_zero(e: Any, point: sp.Expr, small: Any, z: sp.Expr) -> Any:
    derivatives = [sp.cos(j * sp.pi / 2) / j if j else sp.EulerGamma for j in range(e.length)]
    return e.add(e.of(sp.log(z)), e.taylor(derivatives, small)) if point == 0 else None


_SWINGS = {"bound": lambda *_: 1, "at_infinity": lambda expansion, *_: expansion.bounded()}

register(
    "sin",
    _ANYWHERE,
    _WAVE,
    power_series=lambda z: (z, (), (1 + _HALF,), -(z**2) / 4),
    float64=library("sin", 6),
    **_by(sp.exp, sp.sin),
    **_SWINGS,
)
register(
    "cos",
    _ANYWHERE,
    _WAVE,
    complements=lambda z: [(sp.S.One, -1, 2 * primitive("sin")(z / 2) ** 2)],
    power_series=lambda z: (1, (), (_HALF,), -(z**2) / 4),
    float64=library("cos", 6),
    **_by(sp.exp, sp.cos),
    **_SWINGS,
)
register("tan", _ANYWHERE, float64=library("tan", 6), **_by(sp.exp, sp.tan))
register("asin", _WITHIN_ONE, _ODD, float64=library("arcsin", 6), arb=_up_to_one("asin"), in_r="asin({0})")
register("acos", _WITHIN_ONE, float64=library("arccos", 6), arb=_up_to_one("acos"), in_r="acos({0})")
register(
    "atan",
    _ANYWHERE,
    _ODD | _WAVE | Trait.INTEGRAL,
    inverse=sp.tan,
    power_series=lambda z: (z, (_HALF, 1), (1 + _HALF,), -(z**2)),
    at_infinity=lambda expansion, side, z: expansion.of(side * sp.pi / 2 - sp.atan(1 / z)),
    float64=library("arctan", 6),
    scalar=math.atan,
    in_r="atan({0})",
)
register("atan2", [(0.3, -2)], Trait.UNREAD, float64=library("arctan2", 6), arb=lambda y, z: y.atan2(y, z))
register(
    "sinh",
    _ANYWHERE,
    _ODD | Trait.CONTINUOUS | Trait.GROWS,
    inverse=sp.asinh,
    float64=library("sinh", 6),
    wide=Formula([x], lambda: primitive("expm1")(x) * (1 + sp.exp(-x)) / 2),
    **_by(sp.exp, sp.sinh),
)
register(
    "cosh",
    _ANYWHERE,
    Trait.POSITIVE | Trait.CONTINUOUS | Trait.GROWS,
    float64=library("cosh", 6),
    wide=Formula([x], lambda: (sp.exp(x) + sp.exp(-x)) / 2),
    **_by(sp.exp, sp.cosh),
)
register(
    "tanh",
    _ANYWHERE,
    _ODD | Trait.CONTINUOUS,
    inverse=sp.atanh,
    bound=lambda *_: 1,
    float64=library("tanh", 6),
    wide=Formula([x], lambda: primitive("sinh")(x) / primitive("cosh")(x)),
    **_by(sp.exp, sp.tanh),
)
register("coth", _ANYWHERE, Trait.UNREAD, evaluated_as=lambda z: 1 / primitive("tanh")(z), **_by(sp.exp, sp.coth))
register(
    "asinh",
    _ANYWHERE,
    _ODD | Trait.CONTINUOUS | Trait.INTEGRAL,
    inverse=sp.sinh,
    float64=library("arcsinh", 6),
    **_by(sp.log, sp.asinh),
)
register("atanh", _WITHIN_ONE, _ODD, inverse=sp.tanh, float64=library("arctanh", 6), **_by(sp.log, sp.atanh))
register("expm1", wide=lambda m, z: m.expm1(z))
register(
    "Si",
    _ANYWHERE,
    _WAVE | Trait.INTEGRAL,
    power_series=lambda z: (z, (_HALF,), (1 + _HALF, 1 + _HALF), -(z**2) / 4),
    at_infinity=lambda e, side, z: e.times(1, e.mul(e.bounded(), e.of(1 / z)), plus=side * sp.pi / 2),
    float64=probed(lambda z: (value := scipy_special().sici(z)[0], abs(value) * 20 * ROUNDING)),
)
register(
    "Ci",
    _ANYWHERE[1:],
    Trait.SMOOTH | Trait.INTEGRAL | Trait.SINGULAR_AT_ZERO,
    at_infinity=lambda e, _, z: e.mul(e.bounded(), e.of(1 / z)),
    beside=_cosine_integral_beside_zero,
    float64=probed(_cosine_integral),
)
