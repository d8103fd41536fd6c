"""The special functions in float64, each with a bound on its error. Each takes the arithmetic first."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from numeric.arithmetic import series
from numeric.arithmetic.elementwise import ROUNDING

if TYPE_CHECKING:
    from numeric.arithmetic.double import Double, DoubleArithmetic

# SciPy gives up, and returns zero, somewhat before float64 does.
_FLOOR = 1e-300


def scipy_special() -> Any:
    import scipy.special

    return scipy.special


def _floored(result: Double, *operands: Double) -> Double:
    """`result` of a positive function, with room for underflow except where an operand is 0 or infinite."""
    low, high = result.span
    if not low > _FLOOR:
        small = result.value <= _FLOOR
        for x in operands:
            small = small & ~(np.isinf(x.value) | ((x.value == 0) & (x.error == 0)))
        floor = small * np.maximum(result.value, 2e-308)
        result.absolute = floor if result.absolute is None else result.absolute + floor
    if high == np.inf:
        result.value = np.where(np.isinf(result.value), np.nan, result.value)[()]
    return result


def _erf(m: DoubleArithmetic, x: Double) -> Double:
    value = scipy_special().erf(x.value)
    slope = None if x.absolute is None else 1.13 * x.absolute * np.exp(-np.square(np.fmax(abs(x.value) - x.error, 0)))
    return type(x)(value, x.relative + 6 * ROUNDING, slope, x.sign)


def _erfc(m: DoubleArithmetic, x: Double) -> Double:
    value = scipy_special().erfc(x.value)
    # The logarithmic derivative is below 2x + 1.5, and SciPy rounds x² before it takes the exponential.
    reach = min(max(x.span[1], 0.5), 28)
    if x.absolute is None or np.ndim(x.absolute) == 0 or x.absolute.max() < m.loosest:
        shift = x.relative * reach + (0 if x.absolute is None else float(np.max(x.absolute)))
        if (relative := (2 * reach + 1.5) * shift + (reach * reach + 10) * ROUNDING) <= m.loosest:
            return _floored(type(x)(value, relative, None, 1), x)
    reach = np.clip(x.value, 0.5, 28)
    shift = x.relative * reach + (0 if x.absolute is None else x.absolute)
    share = (2 * reach + 1.5) * shift + (reach * reach + 10) * ROUNDING
    flat = abs(x.value) * (1 - x.relative) - shift > 28
    error = np.where(flat, value * ROUNDING, np.where(share < 0.01, value * share, np.inf))[()]
    return _floored(type(x)(value, 0.0, error, 1), x)


def _gamma(m: DoubleArithmetic, x: Double) -> Double:
    if not x.span[0] > 0:
        return _probed(_library("gamma", 30))(m, x)
    value, share, m.flags = scipy_special().gamma(x.value), x.share, 0
    return _floored(m.bounded(value, lambda s: share * (1 + s.size(x) * s.log_size(x)) + 10 * ROUNDING, (x,), 1))


def _regularised(upper: bool) -> Callable[..., Double]:
    def function(m: DoubleArithmetic, a: Double, x: Double) -> Double:
        value = getattr(scipy_special(), "gammaincc" if upper else "gammainc")(a.value, x.value)
        if not a.span[0] > 0:
            value = np.where(a.value > 0, value, np.nan)[()]
        of_a, of_x = a.share + 2 * ROUNDING, x.share + ROUNDING

        def bound(s: Any) -> Any:
            # SciPy takes the exponential of a·log x − x − log Γ(a). Far above a, the lower function is simply 1.
            order = s.size(a)
            reach = s.least(s.size(x), 2 * order + 800 if upper else order + 1)
            return of_x * (order + reach + 1) + of_a * (2 + order * (s.log_size(x) + s.log_size(a))) + 40 * ROUNDING

        m.flags = 0
        result = _floored(m.bounded(value, bound, (a, x), 1), x)
        if x.absolute is not None and np.any(lost := np.isinf(of_x) & (of_a < 1e-9)):
            # The argument may be zero, but the function is monotone.
            spread = 2 * scipy_special().gammainc(a.value, abs(x.value) + x.error) + 2e-308 + value * ROUNDING
            result.absolute = np.where(lost, spread, result.absolute)[()]
        return result

    return function


_gammainc, _gammaincc = _regularised(upper=False), _regularised(upper=True)


def _lowergamma(m: DoubleArithmetic, a: Double, x: Double) -> Double:
    return m.mul([_gammainc(m, a, x), _gamma(m, a)], [])


def _uppergamma(m: DoubleArithmetic, a: Double, x: Double) -> Double:
    def positive(m: DoubleArithmetic, both: Any) -> Double:
        return m.mul([_gammaincc(m, *both), _gamma(m, both[0])], [])

    return m.either([a, x], a.value > 1e-3, positive, _low_order)


def _low_order(m: DoubleArithmetic, both: Any) -> Double:
    a, x = both
    if a.span == (0, 0) and a.absolute is None and x.span[0] > 0:
        value, share, m.flags = scipy_special().exp1(x.value), x.share, 0
        return _floored(m.bounded(value, lambda s: share * (s.least(s.size(x), 750) + 1) + 30 * ROUNDING, (x,), 1), x)
    return m.mul([_gamma_fraction(m, a, x), m.pow(x, a), m.exp(m.negated(x))], [])


def _gamma_fraction(m: DoubleArithmetic, a: Double, x: Double) -> Double:
    """Γ(a, x) eˣ x⁻ᵃ, which is a mean of (1 + u/x)ᵃ⁻¹/x."""
    places = np.minimum(x.value, 1e300)
    value = series.scaled_upper_gamma(a.value, places)
    share = x.share * (1 + places * value) + a.error * (1 + abs(np.log(places))) + 60 * ROUNDING
    return type(x)(value, 0.0, value * share, 1)


def _probed(function: Callable[..., tuple[Any, Any]]) -> Callable[..., Double]:
    """A function that reports its own error, to which is added what a nudge of each argument shows."""

    def probed(m: DoubleArithmetic, *arguments: Double) -> Double:
        places = [x.value for x in arguments]
        value, error = function(*places)
        for k, x in enumerate(arguments):
            if x.relative or x.absolute is not None:
                # Towards zero, which stays within a domain that ends at 1.
                step = 64 * np.maximum(x.error, abs(x.value) * ROUNDING)
                moved = function(*places[:k], x.value - np.copysign(step, x.value), *places[k + 1 :])[0]
                error = error + np.where(x.error == 0, 0, 1.3 * abs(moved - value) * (x.error / step))
        value = np.where(np.isinf(value), np.nan, value)[()]
        exact = (places[-1] == 0) | (places[-1] == 1)
        return type(arguments[0])(value, 0.0, error + np.where((abs(value) < _FLOOR) & ~exact, _FLOOR, 0)[()])

    return probed


def _library(name: str, roundings: float, floor: float = 0.0) -> Callable[..., tuple[Any, Any]]:
    """A function of NumPy or SciPy that is right to so many roundings of |value| + floor."""

    def function(*arguments: Any) -> tuple[Any, Any]:
        value = (getattr(np, name, None) or getattr(scipy_special(), name))(*arguments)
        return value, (abs(value) + floor) * (roundings * ROUNDING)

    return function


def _lambert(x: Any, branch: Any = 0) -> tuple[Any, Any]:
    w = scipy_special().lambertw(x, np.asarray(branch).astype(int), tol=1e-12)
    value = np.where(w.imag == 0, w.real, np.nan)[()]
    return value, abs(value) * ROUNDING * (8 + 8 / abs(1 + value))


def _polygamma(order: Any, x: Any) -> tuple[Any, Any]:
    value = np.where(x > 0, scipy_special().polygamma(order, x), np.nan)[()]
    return value, (abs(value) + (order == 0)) * 30 * ROUNDING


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
    if np.any(far := (s == 2) & (abs(z) > 0.5)):
        dilogarithm = scipy_special().spence(1 - z)
        return np.where(far, dilogarithm, value), np.where(far, abs(dilogarithm) * 30 * ROUNDING, error)
    return value, error


def _series(m: DoubleArithmetic, count: Double, *arguments: Double) -> Double:
    numbers, above = [(x.value, x.error) for x in arguments], int(count.value)
    value, error = series.hypergeometric(numbers[:above], numbers[above:-1], numbers[-1])
    value = np.where(np.isinf(value), np.nan, value)[()]
    relative = float(np.max(error / abs(value)))
    return type(count)(value, relative) if relative <= m.loosest else type(count)(value, 0.0, error)


FUNCTIONS: dict[str, Callable[..., Double]] = {
    **{name: _probed(_library(name, 6)) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{"a" + name: _probed(_library("arc" + name, 6)) for name in ("sin", "cos", "tan", "tan2", "sinh", "tanh")},
    **{name: _probed(_library(name, 30)) for name in ("erfinv", "erfcinv")},
    "erfi": _probed(_library("erfi", 1000)),
    "loggamma": _probed(_library("loggamma", 10, floor=1)),
    "Ei": _probed(lambda x: (value := scipy_special().expi(x), (abs(value) + (abs(x - 0.4) < 0.2)) * 200 * ROUNDING)),
    "Si": _probed(lambda x: (value := scipy_special().sici(x)[0], abs(value) * 20 * ROUNDING)),
    "Ci": _probed(
        lambda x: (
            value := np.where(x > 0, scipy_special().sici(x)[1], np.nan),
            (abs(value) + 1 / (1 + x)) * 20 * ROUNDING,
        )
    ),
    "besseli": _probed(_library("iv", 2000)),
    "besselk": _probed(_library("kv", 2000)),
    "binomial": _probed(_library("binom", 2000)),
    "zeta": _probed(_library("zeta", 200)),
    "LambertW": _probed(_lambert),
    "polygamma": _probed(_polygamma),
    "polylog": _probed(_polylog),
    "lerchphi": _probed(_lerch),
    "series": _series,
    "gamma_fraction": _gamma_fraction,
    "scaled_besseli": _probed(_library("ive", 2000)),
    "scaled_besselk": _probed(_library("kve", 2000)),
    "erf": _erf,
    "erfc": _erfc,
    "gamma": _gamma,
    "gammainc": _gammainc,
    "gammaincc": _gammaincc,
    "lowergamma": _lowergamma,
    "uppergamma": _uppergamma,
}
