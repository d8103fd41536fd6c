"""SymPy's functions, on exact rationals and Arb balls.

Every ball here is a true enclosure, and may be complex. `numeric.arithmetic` is real, and estimates some radii.
This table stays apart from the registry on purpose: a verdict is then a second opinion on the evaluators' routines.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from flint import acb, arb, fmpq

from numeric.expressions.functions.routines import LARGEST_ORDER

Number = Any  # An exact fmpq where the arithmetic allows, and otherwise an acb ball.

_LARGEST_EXACT_BITS = 20_000
_ONE, _ZERO, _UNIT = fmpq(1), acb(0), acb(1)


class Undefined(Exception):
    """The formula has no value here, as at a division by zero."""


class NoValue(Undefined):
    """The formula has no value here nor nearby: no case applies, or a series diverges. The text says which."""


class Infinite(Undefined):
    """The value is +∞ or −∞."""

    def __init__(self, sign: int) -> None:
        self.sign = sign


class Unresolved(Exception):
    """The value could not be computed here."""


class NeedsMoreBits(Unresolved):
    """The balls are too wide to choose a branch."""


def real(value: Number) -> Any:
    """The value as an fmpq or an arb, for the functions and comparisons that need a real number."""
    if isinstance(value, fmpq):
        return value
    if not value.imag.contains(0):
        raise Undefined
    return value.real


def sign(value: Number) -> int:
    number = value.p if isinstance(value, fmpq) else real(value)
    if number > 0:
        return 1
    if number < 0:
        return -1
    if number == 0:
        return 0
    raise NeedsMoreBits


def size(value: Number) -> Any:
    """An upper bound of |value|, as an exact arb."""
    return (value if type(value) is acb else acb(value)).abs_upper()


def widen(value: Number, error: Any) -> Number:
    """The real part of `value`, widened by an estimated error."""
    return acb(acb(value).real + arb(0, size(error)))


def rational(value: Number) -> Any:
    """The centre of a real value, as an fmpq."""
    if isinstance(value, fmpq):
        return value
    centre = real(acb(value)).mid()
    if not acb(value).is_finite() or abs(centre.man_exp()[1]) > _LARGEST_EXACT_BITS:
        raise Unresolved
    mantissa, exponent = centre.man_exp()
    return mantissa * fmpq(2) ** int(exponent)


def is_whole(value: Number) -> bool:
    return isinstance(value, fmpq) and value.q == 1


def small_power(base: Number, n: int) -> Number:
    """For a whole n other than 0. By products: Arb's power goes through a logarithm, which a ball round 0 has not."""
    if isinstance(base, fmpq):
        if not base and n < 0:
            raise Undefined
        return base**n if abs(n) * base.height_bits() < _LARGEST_EXACT_BITS else acb(base) ** n
    if base in (_ZERO, _UNIT):
        return power(base, fmpq(n))
    product = base if abs(n) == 1 else math.prod([base] * (abs(n) - 1), start=base)
    return product if n > 0 else _UNIT / product


def power(base: Number, exponent: Number) -> Number:
    is_exact = isinstance(base, fmpq)
    if not base if is_exact else base == _ZERO:
        if sign(exponent) < 0:
            raise Undefined
        return fmpq(int(exponent == 0))
    if base == (_ONE if is_exact else _UNIT):
        return _ONE
    if isinstance(exponent, fmpq):
        top, bottom = int(exponent.p), int(exponent.q)
        if not is_exact:
            if bottom == 1 and 0 < abs(top) <= 16:
                return small_power(base, top)
            if not top:
                return acb(1)
        elif abs(top) * base.height_bits() < _LARGEST_EXACT_BITS:
            if bottom == 1:
                return base**top
            if bottom == 2 and base > 0 and base.p.is_square() and base.q.is_square():
                return fmpq(base.p.isqrt(), base.q.isqrt()) ** top
    return acb(base) ** exponent


def _hypergeometric(upper: Sequence[Number], lower: Sequence[Number], z: Number) -> Number:
    tops, bottoms = [_order(a) for a in upper], [_order(b) for b in lower]
    if len(upper) == 2 and len(lower) == 1:
        # Arb must be told which differences are whole, since the ball of 4/3 − 1/3 does not show it.
        (a, b), (c,) = upper, lower
        whole = {"ab": a - b, "ac": a - c, "bc": b - c, "abc": a + b - c}
        return acb(z).hypgeom_2f1(*tops, *bottoms, **{name: is_whole(value) for name, value in whole.items()})
    if len(upper) == len(lower) == 1:
        return acb(z).hypgeom_1f1(*tops, *bottoms)
    return _order(z).hypgeom(tops, bottoms)


def _order(value: Number) -> Any:
    ball = acb(value)
    if not abs(ball) < LARGEST_ORDER:
        raise Unresolved
    return ball


def _method(name: str) -> Callable[[Number], Number]:
    return lambda x: getattr(acb(x), name)()


def _with_order(name: str) -> Callable[[Number, Number], Number]:
    return lambda order, x: getattr(acb(x), name)(_order(order))


def _log(x: Number) -> Number:
    if x == 0:
        raise Undefined
    return fmpq(0) if x == 1 else acb(x).log()


def _gamma(x: Number) -> Number:
    if is_whole(x) and x <= 0:
        raise Undefined
    return acb(x).gamma()


def _floor(x: Number) -> Number:
    if isinstance(x, fmpq):
        return fmpq(x.floor())
    if not abs(x) < arb(2) ** _LARGEST_EXACT_BITS:  # Arb ends the process if asked for an integer beyond memory.
        raise Unresolved
    whole = real(x).floor().unique_fmpz()
    if whole is None:
        raise NeedsMoreBits
    return fmpq(whole)


def _largest(*values: Number) -> Number:
    best = values[0]
    for value in values[1:]:
        try:
            best = value if sign(value - best) > 0 else best
        except NeedsMoreBits:
            best = acb(arb(real(best)).max(arb(real(value))))
    return best


def _incomplete_beta(a: Number, b: Number, low: Number, high: Number) -> Number:
    def from_zero(x: Number) -> Number:
        if x == 0:
            return fmpq(0)
        return _beta(a, b) if x == 1 else power(x, a) / a * _hypergeometric([a, 1 - b], [a + 1], x)

    return from_zero(high) - from_zero(low)


def _beta(a: Number, b: Number) -> Number:
    return _gamma(a) * _gamma(b) * acb(a + b).rgamma()


def _dirac(x: Number, *_: Number) -> Number:
    if sign(x) == 0:
        raise Undefined
    return fmpq(0)


def _lambert(x: Number, branch: Number = 0) -> Number:
    if x == 0 and branch != 0:
        raise Infinite(-1) if branch == -1 else Undefined
    return acb(x).lambertw(int(branch))


def _exp(x: Number) -> Number:
    if isinstance(x, fmpq):
        return acb(x).exp() if x else _ONE
    return _ONE if x == _ZERO else x.exp()


_SAME_NAME = "sin cos tan cot sec csc sinh cosh tanh coth asin acos atan asinh acosh atanh erf erfc erfi"

FUNCTIONS: dict[str, Callable[..., Number]] = {
    **{name: _method(name) for name in _SAME_NAME.split()},
    "exp": _exp,
    "log": _log,
    "Abs": lambda x: abs(x) if isinstance(x, fmpq) else acb(abs(x)),
    "sign": lambda x: fmpq(sign(x)),
    "floor": _floor,
    "ceiling": lambda x: -_floor(-x),
    "Max": _largest,
    "Min": lambda *values: -_largest(*(-value for value in values)),
    "Heaviside": lambda x, at_zero: (fmpq(0), at_zero, fmpq(1))[sign(x) + 1],
    "DiracDelta": _dirac,
    "re": lambda x: acb(acb(x).real),
    "im": lambda x: acb(acb(x).imag),
    "gamma": _gamma,
    "loggamma": _method("lgamma"),
    "factorial": lambda n: _gamma(n + 1),
    "binomial": lambda n, k: _gamma(n + 1) * acb(k + 1).rgamma() * acb(n - k + 1).rgamma(),
    "RisingFactorial": lambda x, n: acb(x).rising(_order(n)),
    "polygamma": _with_order("polygamma"),
    "lowergamma": _with_order("gamma_lower"),
    "uppergamma": _with_order("gamma_upper"),
    "expint": _with_order("expint"),
    "Si": _method("si"),
    "Ci": _method("ci"),
    "Ei": lambda x: acb(arb(real(x)).ei()),
    "erfinv": lambda x: acb(arb(real(x)).erfinv()),
    "erfcinv": lambda x: acb(arb(real(x)).erfcinv()),
    "beta": _beta,
    "betainc": _incomplete_beta,
    "betainc_regularized": lambda a, b, low, high: _incomplete_beta(a, b, low, high) / _beta(a, b),
    "hyper": _hypergeometric,
    "besseli": _with_order("bessel_i"),
    "besselj": _with_order("bessel_j"),
    "besselk": _with_order("bessel_k"),
    "bessely": _with_order("bessel_y"),
    "LambertW": _lambert,
    "polylog": _with_order("polylog"),
    "zeta": lambda s, a=1: _order(s).zeta(acb(a)),
    "lerchphi": lambda z, s, a: acb(z).lerch_phi(_order(s), _order(a)),
}
