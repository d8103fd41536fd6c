"""The incomplete gamma functions γ(a, x) and Γ(a, x), and the exponential integrals, which are cases of them."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from numeric.expressions.functions import precise_gamma as precise
from numeric.expressions.functions import series
from numeric.expressions.functions.gamma import MAX_RECURRENCE
from numeric.expressions.functions.pairs import ROUNDING, times_power_of_two
from numeric.expressions.functions.routines import (
    Formula,
    cases,
    floored,
    hypergeometric_series,
    probed,
    scipy_special,
    with_order,
)
from numeric.expressions.nodes import primitive, release_numbers
from numeric.expressions.registry import Trait, register

a, x = sp.Dummy("a"), sp.Dummy("x")
_lower, _upper, _gamma = primitive("lowergamma"), primitive("uppergamma"), primitive("gamma")
_fraction, _scaled = primitive("gamma_fraction"), primitive("scaled_uppergamma")


def _recurrence(form: Any, order: sp.Expr, z: sp.Expr) -> tuple[str, sp.Expr] | None:
    """One step that brings the constant part of the order into [0, 1)."""
    order = form.simplest(order)
    constant = release_numbers(order).as_coeff_Add()[0]
    if order == 1:
        return "Γ(1, x) = exp(−x)", sp.exp(-z)
    if order == sp.S.Half:
        return "Γ(½, x) = √π (1 − erf √x)", sp.sqrt(sp.pi) * (1 - sp.erf(sp.sqrt(z)))
    if 0 <= constant < 1 or abs(constant) > MAX_RECURRENCE:
        return None
    reason = "Γ(a + 1, x) = a Γ(a, x) + xᵃ exp(−x)"
    if constant > 0:
        return reason, (order - 1) * sp.uppergamma(order - 1, z, evaluate=False) + z ** (order - 1) * sp.exp(-z)
    return reason, (sp.uppergamma(order + 1, z, evaluate=False) - z**order * sp.exp(-z)) / order


def _expint_as_tail(n: sp.Expr, z: sp.Expr) -> sp.Expr:
    return z ** (n - 1) * sp.uppergamma(1 - n, z, evaluate=False)


def _expint_to_evaluate(n: sp.Expr, z: sp.Expr) -> sp.Expr:
    return _upper(0, z) if n == 1 else sp.Mul(_upper(1 - n, z), sp.Pow(z, n - 1, evaluate=False), evaluate=False)


def kummer_as_incomplete(s: sp.Expr, z: sp.Expr, evaluate: bool) -> sp.Expr:
    """₁F₁(s; s + 1; −z), for z > 0."""
    return s * z**-s * sp.lowergamma(s, z, evaluate=evaluate)


def _relatives(total: sp.Expr, sides: dict[sp.Expr, int]) -> Iterator[dict[sp.Expr, sp.Expr]]:
    s, z = next(iter(sides)).args
    whole, lower, upper = sp.gamma(s), sp.lowergamma(s, z), sp.uppergamma(s, z)
    if total.has(whole) or len(sides) > 1:
        yield from ({upper: whole - lower}, {lower: whole - upper})


def _complements(other: type, order: sp.Expr, z: sp.Expr) -> list[tuple[sp.Expr, int, sp.Expr]]:
    if not order.is_positive:
        return []
    number = release_numbers(order)
    wholes = [sp.gamma(order, evaluate=False), *([sp.gamma(number)] if number.is_Rational and number < 30 else [])]
    return [(whole, -1, other(order, z, evaluate=False)) for whole in wholes]


def tail_series(e: Any, s: sp.Expr, z: sp.Expr) -> Any:
    """Γ(s, z) ~ z^(s−1)·e^(−z)·(1 + (s−1)/z + …), by parts again and again."""
    argument = e.of(z)
    decay = e.exponential(e.times(-1, argument))
    return e.mul(e.pow(argument, s - 1), decay, tail_factor(e, s, z))


def tail_factor(e: Any, s: sp.Expr, z: sp.Expr) -> Any:
    return e.polynomial([sp.ff(s - 1, j).expand(func=True) for j in range(e.length)], e.of(1 / z))


def _beside_zero(upper: bool, e: Any, point: sp.Expr, small: Any, s: sp.Expr, z: sp.Expr) -> Any:
    """γ(s, z) = z^s·Σ (−z)^j/(j!·(s + j)); where s + j = 0, that term is a logarithm."""
    if point != 0:
        return None
    pole = -e.simplest(s) if e.simplest(s).is_Integer and e.simplest(s) <= 0 else None
    weights = [0 if j == pole else (-1) ** j / (s + j) for j in range(e.length + int(pole or 0))]
    lower = e.mul(e.pow(small, s), e.taylor(weights, small))
    if not upper:
        return lower
    whole = sp.gamma(s) if pole is None else (-1) ** pole / sp.gamma(pole + 1) * (sp.digamma(pole + 1) - sp.log(z))
    return e.add(e.of(whole), e.times(-1, lower))


def _ei_beside_zero(e: Any, point: sp.Expr, small: Any, z: sp.Expr) -> Any:
    if point != 0:
        return None
    rest = e.taylor([sp.Rational(1, j) if j else sp.EulerGamma for j in range(e.length)], small)
    return e.add(e.of(sp.log(e.sign(z) * z)), rest)


def _upper_share(a: Any, x: Any) -> Any:
    """SciPy's Γ(a, x)/Γ(a), but where both are small: it then takes thirty times as long, on values of ζ."""
    small = (a > 0) & (a < 1.2) & (x < 1.1) & (x > 0)
    if np.count_nonzero(small) < 100:
        return scipy_special().gammaincc(a, x)
    a, x = np.broadcast_arrays(a, x)
    value = np.empty(a.shape)
    value[~small] = scipy_special().gammaincc(a[~small], x[~small])
    value[small] = series.upper_gamma_share(a[small], x[small], scipy_special().zeta)
    return value


def _from_lower(m: Any, a: Any, x: Any) -> Any:
    """Γ(a, x)/Γ(a). A formula mostly holds the lower function too, which gives this one while it is under a half."""
    if np.size(x.value) < 100 or np.mean(x.value < a.value) < 0.7:
        return _upper_share(a.value, x.value)
    value = 1 - m.call("gammainc", a, x).value
    far = np.flatnonzero(~(value > 0.5))
    value[far] = _upper_share(a[far].value, x[far].value)
    return value


def _regularised(upper: bool) -> Callable[..., Any]:
    def function(m: Any, a: Any, x: Any) -> Any:
        value = _from_lower(m, a, x) if upper else scipy_special().gammainc(a.value, x.value)
        if not a.span[0] > 0:
            value = np.where(a.value > 0, value, np.nan)[()]
        of_a, of_x = a.share + 2 * ROUNDING, x.share + ROUNDING

        def bound(s: Any) -> Any:
            # SciPy takes the exponential of a·log x − x − log Γ(a). Far above a, the lower function is simply 1.
            order = s.size(a)
            reach = s.least(s.size(x), 2 * order + 800 if upper else order + 1)
            return of_x * (order + reach + 1) + of_a * (2 + order * (s.log_size(x) + s.log_size(a))) + 40 * ROUNDING

        m.flags = 0
        result = floored(m.bounded(value, bound, (a, x), 1), x)
        if x.absolute is not None and np.any(lost := np.isinf(of_x) & (of_a < 1e-9)):
            # The argument may be zero, but the function is monotone.
            spread = 2 * scipy_special().gammainc(a.value, abs(x.value) + x.error) + 2e-308 + value * ROUNDING
            result.absolute = np.where(lost, spread, result.absolute)[()]
        return result

    return function


_gammainc, _gammaincc = _regularised(upper=False), _regularised(upper=True)


def _upper_in_float64(m: Any, a: Any, x: Any) -> Any:
    def positive(m: Any, both: Any) -> Any:
        return m.mul([m.call("gammaincc", *both), m.call("gamma", both[0])], [])

    return m.either([a, x], a.value > 1e-3, positive, _low_order)


def _low_order(m: Any, both: Any) -> Any:
    a, x = both
    if a.span == (0, 0) and a.absolute is None and x.span[0] > 0:
        value, share, m.flags = scipy_special().exp1(x.value), x.share, 0
        return floored(m.bounded(value, lambda s: share * (s.least(s.size(x), 750) + 1) + 30 * ROUNDING, (x,), 1), x)
    return m.mul([_fraction_in_float64(m, a, x), m.pow(x, a), m.exp(m.negated(x))], [])


def _fraction_in_float64(m: Any, a: Any, x: Any) -> Any:
    """Γ(a, x) eˣ x⁻ᵃ, which is a mean of (1 + u/x)ᵃ⁻¹/x."""
    places = np.minimum(x.value, 1e300)
    value = series.scaled_upper_gamma(a.value, places)
    share = x.share * (1 + places * value) + a.error * (1 + abs(np.log(places))) + 60 * ROUNDING
    return type(x)(value, 0.0, value * share, 1)


def _fraction_in_wide(m: Any, order: Any, place: Any) -> Any:
    """Γ(a, x) eˣ x⁻ᵃ, a mean of (1 + u/x)ᵃ⁻¹/x, whose relative change is that of x − a, or less."""
    value = series.gamma_fraction_in_pairs(order.pair, place.pair, m.resolution)
    blur = times_power_of_two(order.error, order.exponent) * np.fmin(1, 2 * value[0]) + place.share * (
        1 + place.pair[0] * value[0]
    )
    return m.normal(value, value[0] * (blur + 4 * m.resolution))


def _at_low_order(m: Any, order: Any, place: Any) -> Any:
    (orders, of_order), (places, _) = m.floats(order), m.floats(place)
    value = series.scaled_upper_gamma(orders, np.where(places > 1e-300, places, np.nan))
    return m.unscaled(value, value * (place.share + of_order * (1 + abs(np.log(places))) + 60 * ROUNDING))


# The two functions often stand in one formula. With routines of their own, these parts are then worked out once.
_by_series, _by_fraction = primitive("lower_by_series"), primitive("upper_by_fraction")


def _lower_gamma() -> sp.Expr:
    return cases(
        (sp.nan, a <= 0),
        (_by_series(a, x), x < a + 12),
        (_gamma(a) - _by_fraction(a, x), x <= 10**16),
        (_gamma(a) - _upper(a, x), True),
    )


def _upper_gamma() -> sp.Expr:
    return cases(
        # So far out, all that can be said of it is an upper bound.
        (2 * sp.exp(-x / 2), (x > 10**16) & (x > 10**6 * a)),
        (_gamma(a) - _by_series(a, x), (x < a + 12) & (a > sp.Rational(1, 10**6))),
        (_by_fraction(a, x), (x > 2) | (a < -20)),
        (-primitive("Ei")(-x), sp.Eq(a, 0, evaluate=False)),
        (x**a * sp.exp(-x) * primitive("low_order")(a, x), True),
    )


def _exponential_integral() -> sp.Expr:
    return cases(
        (-_upper(0, -x), x < -2),
        (sp.EulerGamma + sp.log(abs(x)) + x * hypergeometric_series([1, 1], [2, 2], x), x < 200),
        (sp.exp(x) / x * hypergeometric_series([1, 1], [], 1 / x), True),
    )


def _scaled_upper_gamma() -> sp.Expr:
    """eˣ Γ(a, x)."""
    return cases(
        (sp.exp(x) * _upper(a, x), x < 2 * abs(a) + 40),
        (x**a * _fraction(a, x), x < 10**30 * (abs(a) + 1)),
        (x ** (a - 1), True),
    )


def half_order_tail(z: sp.Expr) -> sp.Expr:
    """Γ(½, z²)/√π, for a formula in wide numbers."""
    return _upper(sp.S.Half, z**2) / sp.sqrt(sp.pi)


_HARD = Trait.DELICATE | Trait.SLOW_IN_MPMATH
_WITH_ORDER = Trait.INTEGRAL | Trait.HELD_ORDER | Trait.UNROLLS
_INCOMPLETE = _HARD | _WITH_ORDER | Trait.INCOMPLETE | Trait.SMOOTH
_TAIL = Trait.TAIL | Trait.POSITIVE | Trait.SINGULAR_AT_ZERO


def _upper_in_scipy(show: Any, order: sp.Expr, z: sp.Expr) -> str:
    """SciPy's own takes only a positive order."""
    if order.is_positive:
        return f"(special.gamma({show(order)})*special.gammaincc({show(order, z)}))"
    return f"(np.exp({show(-z)})*special.hyperu({show(1 - order, 1 - order, z)}))"


register(
    "lowergamma",
    [(0.3, 0.2), (7.5, 3), (2.5, 60)],
    _INCOMPLETE | Trait.POSITIVE_AT_POSITIVE_ORDER | Trait.POWER_AT_ZERO,
    meaning="γ(a, x) is the lower incomplete gamma function, not regularised",
    read=with_order(sp.lowergamma),
    letters={"gamma": "lowergamma"},
    text="γ",
    complete=sp.gamma,
    rival=(sp.uppergamma, "the lower incomplete gamma function should be the upper one"),
    identity=lambda _, s, z: ("γ(a, x) + Γ(a, x) = Γ(a)", sp.gamma(s) - sp.uppergamma(s, z, evaluate=False)),
    relatives=_relatives,
    at_infinity=lambda e, side, s, z: e.times(-1, tail_series(e, s, z), plus=sp.gamma(s)) if side > 0 else None,
    beside=partial(_beside_zero, False),
    complements=partial(_complements, sp.uppergamma),
    regularised="gammainc",
    float64=lambda m, s, z: m.mul([m.call("gammainc", s, z), m.call("gamma", s)], []),
    wide=Formula([a, x], _lower_gamma),
    mpmath=precise.lower_in_mpmath,
    arb=precise.lower_in_arb,
    direction=lambda _, z: z >= 0,
    taylor=lambda s, z: type(z).gamma_lower(s, z),
    spread=precise.spread,
    logarithm=lambda f, s, z: np.log(f.gammainc(s, z)) + f.gammaln(s),
    log_in_r="(stats::pgamma({1}, {0}, log.p = TRUE) + lgamma({0}))",
    in_scipy="(special.gamma({0})*special.gammainc({0}, {1}))",
)
register(
    "uppergamma",
    [(0.3, 0.2), (7.5, 3), (2.5, 60), (-1.5, 0.7), (0, 4)],
    _INCOMPLETE | _TAIL,
    meaning="Γ(a, x) is the upper incomplete gamma function, not regularised",
    read=with_order(sp.uppergamma),
    letters={"Gamma": "uppergamma"},
    text="Γ",
    complete=sp.gamma,
    rival=(sp.lowergamma, "the upper incomplete gamma function should be the lower one"),
    identity=_recurrence,
    relatives=_relatives,
    at_infinity=lambda e, side, s, z: tail_series(e, s, z) if side > 0 else None,
    beside=partial(_beside_zero, True),
    complements=partial(_complements, sp.lowergamma),
    regularised="gammaincc",
    scaled=_scaled,
    float64=_upper_in_float64,
    wide=Formula([a, x], _upper_gamma),
    mpmath=precise.upper_in_mpmath,
    arb=lambda s, z: z.gamma_upper(s),
    direction=lambda _, z: -(z >= 0),
    taylor=lambda s, z: type(z).gamma_upper(s, z),
    arb_stalls=precise.stalls,
    spread=precise.spread_of_tail,
    logarithm=lambda f, s, z: np.log(f.gammaincc(s, z)) + f.gammaln(s),
    scalar=lambda s, z: float(scipy_special().gammaincc(s, z)) * math.gamma(s),
    log_in_r="log_upper_gamma({0}, {1})",
    in_scipy=_upper_in_scipy,
)
register(
    "gammainc",
    traits=_HARD,
    float64=_gammainc,
    wide=Formula([a, x], lambda: _lower(a, x) / _gamma(a)),
    mpmath=lambda ctx, s, z: precise.lower_in_mpmath(ctx, s, z) * ctx.rgamma(s),
    arb=partial(precise.lower_in_arb, regularized=1),
    direction=lambda s, z: s > 0 and z >= 0,
    taylor=lambda s, z: type(z).gamma_lower(s, z, regularized=1),
    bound=lambda *_: 1,
    spread=precise.spread,
)
register(
    "gammaincc",
    traits=_HARD | Trait.TAIL,
    float64=_gammaincc,
    wide=Formula([a, x], lambda: _upper(a, x) / _gamma(a)),
    mpmath=lambda ctx, s, z: precise.upper_in_mpmath(ctx, s, z) * ctx.rgamma(s),
    arb=lambda s, z: z.gamma_upper(s, regularized=1),
    direction=lambda s, z: -(s > 0 and z >= 0),
    taylor=lambda s, z: type(z).gamma_upper(s, z, regularized=1),
    spread=precise.spread_of_tail,
)
register(
    "scaled_uppergamma",
    traits=_HARD,
    arrays=Formula([a, x], _scaled_upper_gamma),
    mpmath=precise.scaled_in_mpmath,
    arb=lambda s, z: z.gamma_upper(s) * z.exp(),
    direction=lambda s, z: (z >= 0) * ((s > 1) - (s < 1)),
    arb_stalls=precise.stalls,
    spread=precise.spread,
)
register("gamma_fraction", float64=_fraction_in_float64, wide=_fraction_in_wide)
register(
    "lower_by_series", wide=Formula([a, x], lambda: x**a * sp.exp(-x) / a * hypergeometric_series([1], [a + 1], x))
)
register("upper_by_fraction", wide=Formula([a, x], lambda: x**a * sp.exp(-x) * _fraction(a, x)))
register("low_order", wide=_at_low_order)
register(
    "expint",
    [(1, 0.2), (1, 60), (2.5, 3)],
    _WITH_ORDER | _TAIL,
    meaning="E_n(x) is the exponential integral of order n",
    read=with_order(sp.expint),
    spellings={"E1": lambda z: sp.expint(1, z)},
    letters={"E_1": "E1"},
    text="E_",
    identity=lambda form, n, z: (
        ("Eₙ(x) = xⁿ⁻¹ Γ(1 − n, x)", _expint_as_tail(n, z)) if form.domain.sign(z) == 1 else None
    ),
    expanded_as=_expint_as_tail,
    evaluated_as=_expint_to_evaluate,
    scaled=lambda n, z: _scaled(1 - n, z) * z ** (n - 1),
    logarithm=lambda f, n, z: np.where(n == 1, np.log(f.exp1(z)), np.nan),
    scalar=lambda n, z: float(scipy_special().exp1(z)) if n == 1 else math.nan,
    log_in_r="(log_upper_gamma(1 - {0}, {1}) + ({0} - 1) * log({1}))",
    in_scipy="(np.exp(-({1}))*special.hyperu(1, 2 - ({0}), {1}))",
)
register(
    "Ei",
    [(-7.5,), (0.2,), (60,)],
    Trait.INTEGRAL | Trait.SMOOTH | Trait.SINGULAR_AT_ZERO | Trait.GROWS,
    meaning="Ei is the exponential integral",
    identity=lambda form, z: ("Ei(−x) = −E₁(x)", -_expint_as_tail(sp.S.One, -z)) if form.domain.sign(z) == -1 else None,
    at_infinity=lambda e, _, z: e.times(-1, tail_series(e, sp.S.Zero, -z)),
    beside=_ei_beside_zero,
    float64=probed(lambda z: (value := scipy_special().expi(z), (abs(value) + (abs(z - 0.4) < 0.2)) * 200 * ROUNDING)),
    wide=Formula([x], _exponential_integral),
)
