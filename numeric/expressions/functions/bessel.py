"""The modified Bessel functions."""

from typing import Any

import sympy as sp

from numeric.expressions.functions.gamma import unexpanded_gamma
from numeric.expressions.functions.routines import Formula, library, with_order
from numeric.expressions.nodes import primitive
from numeric.expressions.registry import Trait, register

a, x = sp.Dummy("a"), sp.Dummy("x")
_EXAMPLES, _HARD = [(0, 0.2), (2.3, 7.5), (1.3, 60)], Trait.DELICATE | Trait.SLOW_IN_MPMATH


def _spread(order: Any, z: Any) -> Any:
    """For an exact order ν ≥ 0, neither logarithm moves faster than 1 + (ν + 1)/z."""
    return z.rad() * (1 + (order + 1) / z) if order.is_exact() and order >= 0 else 1


def _k_beside_zero(e: Any, point: sp.Expr, _: Any, order: sp.Expr, z: sp.Expr) -> Any:
    if point != 0:
        return None
    size = order * e.domain.decide(order)
    return e.leading(unexpanded_gamma(size) / 2 * (2 / z) ** size if size else -sp.log(z))


def _series(order: sp.Expr, z: sp.Expr) -> tuple[Any, ...]:
    return (z / 2) ** order / unexpanded_gamma(order + 1), (), (order + 1,), z**2 / 4


register(
    "besseli",
    _EXAMPLES,
    _HARD | Trait.SMOOTH | Trait.SINGULAR_AT_ZERO,
    meaning="I with an order is the modified Bessel function of the first kind",
    read=with_order(sp.besseli),
    letters={"I_0": "I0"},
    spellings={"I0": lambda z: sp.besseli(0, z)},
    power_series=_series,
    at_infinity=lambda e, side, _, z: e.leading(sp.exp(z) / sp.sqrt(2 * sp.pi * z)) if side > 0 else None,
    beside=lambda e, point, _, order, z: e.leading(_series(order, z)[0]) if point == 0 else None,
    text="I_",
    float64=library("iv", 2000),
    wide=Formula([a, x], lambda: primitive("scaled_besseli")(a, x) * sp.exp(abs(x))),
    arb=lambda order, z: z.bessel_i(order),
    direction=lambda order, z: order >= 0 and z >= 0,
    spread=_spread,
    log_in_r="log_bessel_i({1}, {0})",
)
register(
    "besselk",
    _EXAMPLES,
    _HARD | Trait.POSITIVE | Trait.SINGULAR_AT_ZERO | Trait.HELD_ORDER | Trait.SMOOTH,
    meaning="K with an order is the modified Bessel function of the second kind",
    at_infinity=lambda e, side, _, z: e.leading(sp.exp(-z) * sp.sqrt(sp.pi / (2 * z))) if side > 0 else None,
    beside=_k_beside_zero,
    read=with_order(sp.besselk),
    text="K_",
    float64=library("kv", 2000),
    wide=Formula([a, x], lambda: primitive("scaled_besselk")(a, x) * sp.exp(-x)),
    arb=lambda order, z: z.bessel_k(order),
    direction=lambda _, z: -(z >= 0),
    spread=_spread,
    log_in_r="(log(besselK({1}, {0}, TRUE)) - {1})",
)
register("scaled_besseli", float64=library("ive", 2000))
register("scaled_besselk", float64=library("kve", 2000))
