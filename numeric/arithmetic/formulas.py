"""Special functions written as formulas in simpler ones, so that both array arithmetics run them with error bounds."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import sympy as sp

from numeric.expressions.nodes import primitive
from numeric.expressions.program import Program, compile_program


class Formula:
    """A function of an arithmetic and its numbers, built and compiled when it is first called."""

    def __init__(self, symbols: Sequence[sp.Symbol], build: Callable[[], sp.Expr]) -> None:
        self.symbols, self.build = tuple(symbols), build

    @cached_property
    def program(self) -> Program:
        return compile_program(self.build(), self.symbols)

    def __call__(self, arithmetic: Any, *arguments: Any) -> Any:
        return self.program(arithmetic, arguments)


def cases(*branches: tuple[Any, Any]) -> sp.Expr:
    return sp.Piecewise(*branches, evaluate=False)


def hypergeometric_series(above: Sequence[Any], below: Sequence[Any], z: sp.Expr) -> sp.Expr:
    return primitive("series")(len(above), *above, *below, z)


a, b, c, p, q, x, y, z = sp.symbols("a b c p q x y z", cls=sp.Dummy)
_beta_ratio, _gamma = primitive("beta_ratio"), primitive("gamma")


def _binomial_integral() -> sp.Expr:
    """₂F₁(a, b; b + 1; z) = b ∫₀¹ uᵇ⁻¹ (1 − zu)⁻ᵃ du for z ≤ 1, as an incomplete beta function."""
    return cases(
        ((1 - z) ** -b * _beta_ratio(-z / (1 - z), 1 / (1 - z), b, a - b), z <= 0),
        (_beta_ratio(z, 1 - z, b, 1 - a), z < 1),
        (_gamma(b + 1) * _gamma(1 - a) / _gamma(b + 1 - a), sp.Eq(z, 1, evaluate=False) & (a < 1)),
    )


def _beta_ratio_formula() -> sp.Expr:
    """p x⁻ᵖ ∫₀ˣ vᵖ⁻¹ (1 − v)^(q − 1) dv for any real q, given y = 1 − x too. No series here cancels much."""
    complement = _gamma(p) * _gamma(q) / _gamma(p + q) - x**p * y**q / q * hypergeometric_series([p + q, 1], [q + 1], y)
    return cases(
        (y**q * hypergeometric_series([p + q, 1], [p + 1], x), (q >= 1) & (x * (abs(p) + q + 2) <= abs(p) + 1)),
        (p * x**-p * complement, q >= 1),
        (hypergeometric_series([1 - q, p], [p + 1], x), y * (abs(p) + 2) >= 1),
        (x**-p * primitive("beta_near_one")(y, 1 / (abs(p) + 2), p, q), True),
    )


def _beta_near_one() -> sp.Expr:
    """p times the beta integral up to 1 − y, in two parts that meet at 1 − c."""

    def from_one(w: sp.Expr) -> sp.Expr:
        return w**q / q * hypergeometric_series([1 - p, q], [q + 1], w)

    # At q = 0, −1, … one term of that series is a logarithm.
    s = sp.Dummy("s")
    logarithmic = sp.Integral(sp.exp(q * s) * (1 - sp.exp(s)) ** (p - 1), (s, sp.log(y), sp.log(c)))
    regular = (q > sp.S.Half) | (primitive("sin")(sp.pi * q) ** 2 > sp.Rational(1, 50))
    rest = cases((from_one(c) - from_one(y), regular), (logarithmic, True))
    return (1 - c) ** p * hypergeometric_series([1 - q, p], [p + 1], 1 - c) + p * rest


def _incomplete_beta() -> sp.Expr:
    def up_to(end: sp.Expr) -> sp.Expr:
        return end**a / a * primitive("binomial_integral")(1 - b, a, end)

    def down_to(end: sp.Expr) -> sp.Expr:
        return (1 - end) ** b / b * primitive("binomial_integral")(1 - a, b, 1 - end)

    return cases((down_to(x) - down_to(y), (b > 0) & (x * (abs(a) + b) > abs(a))), (up_to(y) - up_to(x), True))


def _confluent() -> sp.Expr:
    """₁F₁(a; c; z): asymptotic far out, and by Kummer's transformation where its series would alternate."""
    far = abs(z) > 300 + 2 * (abs(a) + abs(c)) ** 2
    rising = sp.exp(z) * z ** (a - c) / _gamma(a) * hypergeometric_series([c - a, 1 - a], [], 1 / z)
    falling = (-z) ** -a / _gamma(c - a) * hypergeometric_series([a, a - c + 1], [], -1 / z)
    return cases(
        (_gamma(c) * cases((rising, z > 0), (falling, True)), far),
        (sp.exp(z) * hypergeometric_series([c - a], [c], -z), z < 0),
        (hypergeometric_series([a], [c], z), True),
    )


def _gaussian() -> sp.Expr:
    """₂F₁(a, b; c; z), by Pfaff's transformation where its series would alternate."""
    return cases(
        ((1 - z) ** -a * hypergeometric_series([a, c - b], [c], z / (z - 1)), z < 0),
        (hypergeometric_series([a, b], [c], z), True),
    )


_TRANSFORMED = {(1, 3): Formula([a, c, z], _confluent), (2, 4): Formula([a, b, c, z], _gaussian)}


def _hyper(m: Any, count: Any, *arguments: Any) -> Any:
    formula = _TRANSFORMED.get((int(m.floats(count)[0]), len(arguments)))
    return formula(m, *arguments) if formula else m.call("series", count, *arguments)


def _scaled_upper_gamma() -> sp.Expr:
    """eˣ Γ(a, x)."""
    return cases(
        (sp.exp(x) * primitive("uppergamma")(a, x), x < 2 * abs(a) + 40),
        (x**a * primitive("gamma_fraction")(a, x), x < 10**30 * (abs(a) + 1)),
        (x ** (a - 1), True),
    )


FORMULAS: dict[str, Callable[..., Any]] = {
    "scaled_uppergamma": Formula([a, x], _scaled_upper_gamma),
    "binomial_integral": Formula([a, b, z], _binomial_integral),
    "beta_ratio": Formula([x, y, p, q], _beta_ratio_formula),
    "beta_near_one": Formula([y, c, p, q], _beta_near_one),
    "betainc": Formula([a, b, x, y], _incomplete_beta),
    "hyper": _hyper,
}
