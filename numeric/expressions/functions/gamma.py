"""The gamma function, and what is made of it: its logarithm and derivatives, factorials and the beta function."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from operator import methodcaller
from typing import Any

import numpy as np
import sympy as sp

from numeric.expressions.functions import pairs
from numeric.expressions.functions.pairs import ROUNDING
from numeric.expressions.functions.routines import Formula, cases, floored, library, probed, scipy_special
from numeric.expressions.nodes import hold_number, primitive, release_numbers
from numeric.expressions.registry import Trait, register

# From here on, twelve terms of Stirling's series give 30 digits.
_STIRLING_FROM, _STIRLING_TERMS = 25, 12
_MAX_SHIFT = 200
# The longest way that a recurrence moves an order.
MAX_RECURRENCE = 64

a, x = sp.Dummy("a"), sp.Dummy("x")
_gamma, _stirling = primitive("gamma"), primitive("stirling")


def unexpanded_gamma(z: sp.Expr) -> sp.Expr:
    return sp.gamma(z if z.is_Rational and abs(z) <= 20 else hold_number(z))


def read_beta(p: sp.Expr, q: sp.Expr) -> sp.Expr:
    return unexpanded_gamma(p) * unexpanded_gamma(q) / unexpanded_gamma(p + q)


def _recurrence(form: Any, z: sp.Expr) -> tuple[str, sp.Expr] | None:
    """One step that brings the constant part of the argument into [0, 1)."""
    z, reason = form.simplest(z), "Γ(a + 1) = a Γ(a)"
    constant = release_numbers(z).as_coeff_Add()[0]
    if z.is_Rational and z.q <= 2 and abs(z) < 200:
        return reason, sp.gamma(z)
    if 0 <= constant < 1 or abs(constant) > MAX_RECURRENCE:
        return None
    return reason, (z - 1) * sp.gamma(z - 1) if constant > 0 else sp.gamma(z + 1) / z


def _in_gammas(function: type) -> Callable[..., sp.Expr]:
    return lambda *arguments: function(*arguments, evaluate=False).rewrite(sp.gamma, deep=False)


def _by_gammas(function: type) -> Callable[..., tuple[str, sp.Expr] | None]:
    def identity(_: Any, *arguments: sp.Expr) -> tuple[str, sp.Expr] | None:
        gammas = _in_gammas(function)(*arguments)
        return None if isinstance(gammas, function) else ("n! = Γ(n + 1)", gammas)

    return identity


def _refuse_poles(expansion: Any, point: sp.Expr, *_: Any) -> None:
    if expansion.domain.sign(point) != 1:
        expansion.refuse("the gamma function may be at a pole")


def gamma_in_float64(m: Any, x: Any) -> Any:
    if not x.span[0] > 0:
        return library("gamma", 30)(m, x)
    value, share, m.flags = scipy_special().gamma(x.value), x.share, 0
    return floored(m.bounded(value, lambda s: share * (1 + s.size(x) * s.log_size(x)) + 10 * ROUNDING, (x,), 1))


def _shifted_gamma(m: Any, z: Any) -> Any:
    """Γ(z) = Γ(z + n) / z(z + 1)…(z + n − 1), with z + n large enough for Stirling's series."""
    values = m.floats(z)[0]
    least = np.min(values, initial=_STIRLING_FROM, where=values > -_MAX_SHIFT)
    # The factors stand in one array, which is folded in two until their product is left.
    size, count = np.size(values), 2 ** int(np.ceil(np.log2(_STIRLING_FROM - least + 1)))
    factors = m.add(z[np.tile(np.arange(size), count)], m.unscaled(np.arange(count, dtype=float).repeat(size)))
    while (half := factors.value.size // 2) >= max(size, 1):
        factors = m.mul([factors[:half], factors[half:]], [])
    moved = m.add(z, m.number(Fraction(count)))
    result = m.mul([m.exp(m.call("stirling", moved))], [factors if np.ndim(values) else factors[0]])
    return m.chosen(values > -_MAX_SHIFT, result, m.limitless("nan"))


@cache
def _stirling_coefficients() -> list[pairs.Pair]:
    bernoulli = [Fraction(1)]
    for n in range(1, 2 * _STIRLING_TERMS + 1):
        bernoulli.append(-sum(math.comb(n + 1, k) * b for k, b in enumerate(bernoulli)) / Fraction(n + 1))
    return [pairs.of(bernoulli[2 * n] / (2 * n * (2 * n - 1))) for n in range(_STIRLING_TERMS, 0, -1)]


def _stirling_remainder(m: Any, z: Any) -> Any:
    inverse = m.mul([], [z]).pair
    square, total = pairs.mul(inverse, inverse), (0.0, 0.0)
    for coefficient in _stirling_coefficients():
        total = pairs.add(pairs.mul(total, square), coefficient)
    return m.normal(pairs.mul(total, inverse), z.share + 1e-30)


def _polygamma(order: Any, x: Any) -> tuple[Any, Any]:
    value = np.where(x > 0, scipy_special().polygamma(order, x), np.nan)[()]
    return value, (abs(value) + (order == 0)) * 30 * ROUNDING


def _polygamma_in_arb(order: Any, z: Any) -> Any:
    from flint import acb

    return acb(z).polygamma(acb(order)).real


def _binomial(n: Any, k: Any) -> Any:
    if k.is_integer() and k > 0 and k > n + 1 and not n.is_integer():
        # By reflection, which keeps clear of the poles of the gamma function.
        return k.cos_pi() * ((k - n).lgamma() - (k + 1).lgamma()).exp() * (-n).rgamma()
    if k.is_integer() and 0 <= k < 100_000:
        return n.bin(int(k.unique_fmpz()))
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


register(
    "gamma",
    [(-2.5,), (0.3,), (41.7,)],
    Trait.POLES_BELOW_ZERO
    | Trait.POSITIVE_AT_POSITIVE_ORDER
    | Trait.GAINS_ITS_ARGUMENT
    | Trait.SMOOTH
    | Trait.SINGULAR_AT_ZERO
    | Trait.GROWS
    | Trait.HELD_ORDER
    | Trait.UNROLLS
    | Trait.SLOW_IN_MPMATH,
    read=unexpanded_gamma,
    letters={"Gamma": "gamma"},
    text="Γ",
    identity=_recurrence,
    beside=_refuse_poles,
    float64=gamma_in_float64,
    wide=_shifted_gamma,
    logarithm=lambda f, z: np.where(z > 0, f.gammaln(z), np.nan),
    scalar=math.gamma,
    in_r="gamma({0})",
    log_in_r="lgamma({0})",
)
register(
    "loggamma",
    [(0.3,), (41.7,)],
    Trait.POLES_BELOW_ZERO | Trait.SLOW_IN_MPMATH,
    read=lambda z: sp.loggamma(hold_number(z)),
    identity=lambda form, z: ("the definition of log Γ", sp.log(sp.gamma(z))) if form.domain.sign(z) == 1 else None,
    float64=library("loggamma", 10, floor=1),
    wide=Formula([x], lambda: cases((_stirling(x), x > _STIRLING_FROM), (sp.log(_gamma(x)), x > 0))),
    arb=methodcaller("lgamma"),
    in_r="lgamma({0})",
)
register(
    "stirling",
    wide=Formula(
        [x], lambda: (x - sp.S.Half) * sp.log(x) - x + sp.log(2 * sp.pi) / 2 + primitive("stirling_remainder")(x)
    ),
)
register("stirling_remainder", wide=_stirling_remainder)
register(
    "polygamma",
    [(0, 0.3), (2, 7.5)],
    Trait.POLES_BELOW_ZERO | Trait.GROWS | Trait.HELD_ORDER | Trait.SLOW_IN_MPMATH,
    meaning="ψ is the digamma function, and its derivatives have an order",
    read=lambda n, z: sp.polygamma(hold_number(n), hold_number(z)),
    spellings={"digamma": lambda z: sp.polygamma(0, hold_number(z))},
    text=lambda show, n, z: f"ψ{'' if n == 0 else show.subscript(n)}({show(z)})",
    latex=lambda show, n, z: rf"\psi{'' if n == 0 else f'^{{({show(n)})}}'}\left({show(z)}\right)",
    float64=probed(_polygamma),
    mpmath=lambda ctx, order, z: ctx.psi(int(order), z),
    arb=_polygamma_in_arb,
    in_r="psigamma({1}, {0})",
)
register(
    "factorial",
    [(6,), (2.5,)],
    Trait.POLES_BELOW_ZERO | Trait.GROWS | Trait.UNROLLS,
    read=lambda n: unexpanded_gamma(n + 1),
    text=lambda show, n: show.operand(n) + "!",
    identity=_by_gammas(sp.factorial),
    evaluated_as=lambda n: _gamma(n + 1),
)
register(
    "binomial",
    [(9, 4), (2.5, 0.3)],
    Trait.GROWS | Trait.SLOW_IN_MPMATH,
    identity=_by_gammas(sp.binomial),
    float64=library("binom", 2000),
    wide=Formula([a, x], lambda: _gamma(a + 1) / (_gamma(x + 1) * _gamma(a - x + 1))),
    arb=_binomial,
    in_r="choose({0}, {1})",
    log_in_r="lchoose({0}, {1})",
    in_scipy="special.binom({0}, {1})",
)
register(
    "beta",
    [(0.3, 7.5)],
    Trait.GROWS,
    read=read_beta,
    letters={"B": "beta"},
    identity=_by_gammas(sp.beta),
    evaluated_as=_in_gammas(sp.beta),
)
register("RisingFactorial", [(0.3, 2.5)], Trait.UNREAD, evaluated_as=_in_gammas(sp.RisingFactorial))
register("FallingFactorial", [(7.3, 2.5)], Trait.UNREAD, evaluated_as=_in_gammas(sp.FallingFactorial))
