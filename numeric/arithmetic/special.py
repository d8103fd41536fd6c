"""The special functions that SciPy lacks, or gets wrong in places, on plain float64 arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from numeric.arithmetic.elementwise import ROUNDING

_MAX_TERMS = 3000


def scipy_special() -> Any:
    import scipy.special

    return scipy.special


def gamma_fraction(a: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Γ(a, x) eˣ x⁻ᵃ by Legendre's continued fraction, for x > a and x ≥ 1, or for a far below zero."""
    result, active = np.full(x.size, np.nan), np.arange(x.size)
    b = x + 1 - a
    d = 1 / b
    # Steed's form sums the differences between convergents, so that rounding errors do not multiply up.
    value, step = d, d
    for n in range(1, _MAX_TERMS):
        b = b + 2
        numerator = n * (a - n) * d
        d = 1 / (b + numerator)
        step = -step * numerator * d
        value = value + step
        if n % 8 == 0:
            going = np.abs(step) > np.abs(value) * (ROUNDING / 8)
            result[active[~going]] = value[~going]
            if not going.any():
                break
            active, a, b, d, step, value = (v[going] for v in (active, a, b, d, step, value))
    return result


def gamma_series(a: np.ndarray, x: np.ndarray) -> np.ndarray:
    """γ(a, x) eˣ x⁻ᵃ, for a > 0 and x not far above a."""
    term = total = 1 / a
    for n in range(1, _MAX_TERMS):
        term = term * x / (a + n)
        total = total + term
        if n % 8 == 0 and not np.any(term > total * (ROUNDING / 8)):
            break
    return np.where(term > total * (ROUNDING / 8), np.nan, total)


def scaled_upper_gamma(a: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Γ(a, x) eˣ x⁻ᵃ for x > 0 and any a < max(x, 1), to about 50 roundings."""
    near = (x < 1) & (a > -20)
    result = np.full(x.size, np.nan)
    far = ~near & (x > 0)
    if far.any():
        result[far] = gamma_fraction(a[far], x[far])
    if near.any():
        # Γ(a, 1) plus the integral from x to 1, term by term. No term has a pole at the whole orders.
        a, x = a[near], x[near]
        orders, which = np.unique(a, return_inverse=True)
        power, logarithm = x**-a, np.log(x)
        total, coefficient = gamma_fraction(orders, np.ones(orders.size))[which] / np.e * power, 1.0
        for n in range(22):
            order = np.abs(a + n)
            integral = np.where(order == 0, -logarithm, -np.expm1(order * logarithm) / order)
            total += coefficient * integral * np.where(a + n > 0, power, x**n)
            coefficient /= -(n + 1)
        result[near] = total * np.exp(x)
    return result


def hypergeometric(above: list[Any], below: list[Any], z: Any) -> tuple[Any, Any]:
    """The series pFq and its absolute error, which is infinite where it has not converged."""
    term = total = size = np.ones(np.broadcast(z, *above, *below).shape)
    for n in range(_MAX_TERMS):
        ratio = z / (n + 1)
        for a in above:
            ratio = ratio * (a + n)
        for b in below:
            ratio = ratio / (b + n)
        term = term * ratio
        total, size = total + term, size + np.abs(term) * (2 + np.sqrt(n) * (len(above) + len(below) + 2))
        if n % 8 == 7:
            going = (np.abs(term) > size * (ROUNDING / 8) * (1 - np.abs(ratio))) & np.isfinite(term)
            for b in below:
                going |= b + n < 0
            if not going.any():
                break
    return total, np.where(going, np.inf, size * ROUNDING)


def binomial_integral(a: Any, b: Any, z: Any) -> tuple[Any, Any]:
    """₂F₁(a, b; b + 1; z) = b ∫₀¹ uᵇ⁻¹ (1 − zu)⁻ᵃ du for z ≤ 1, and its absolute error."""
    value = scipy_special().hyp2f1(a, b, b + 1, z)
    return value, np.abs(value) * 1e-11
