"""The series and continued fractions behind the special functions that SciPy lacks, or gets wrong in places."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from numeric.expressions.functions import pairs
from numeric.expressions.functions.pairs import ROUNDING, Pair

_MAX_TERMS = 3000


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


def scaled_upper_gamma(a: Any, x: Any) -> Any:
    """Γ(a, x) eˣ x⁻ᵃ for x > 0 and any a < max(x, 1), to about 50 roundings."""
    shape = np.broadcast(a, x).shape
    a, x = (np.broadcast_to(number, shape).ravel() for number in (a, x))
    near = (x < 1) & (x > 0) & (a > -20)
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
        result[near] = np.where(np.isinf(total), np.nan, total * np.exp(x))
    return result.reshape(shape)[()]


def upper_gamma_share(a: np.ndarray, x: np.ndarray, zeta: Any) -> np.ndarray:
    """Γ(a, x)/Γ(a) for a < 1.5 and x < 1.1, by the series of γ, with its first term taken from 1 without loss."""
    orders, is_large = np.arange(52, 1, -1), a > 0.5
    shift = is_large - a
    log_factorial = shift * (np.euler_gamma + shift * np.polyval(zeta(orders) / orders, shift)) + is_large * np.log(a)
    exponent, total = a * np.log(x) - log_factorial, 0.0
    for n in range(20, 0, -1):
        total = (1 / (a + n) - total) * x / n
    return a * np.exp(exponent) * total - np.expm1(exponent)


def gamma_fraction_in_pairs(a: Pair, x: Pair, resolution: float) -> Pair:
    """`gamma_fraction` in double-double numbers. It is summed from its far end, where float64 is still enough."""
    first = pairs.add(pairs.add(x, pairs.ONE), pairs.neg(a))
    value = step = d = 1 / first[0]
    wide_terms = 1
    for terms in range(1, _MAX_TERMS):
        numerator = terms * ((a[0] - terms) + a[1]) * d
        d = 1 / (first[0] + 2 * terms + numerator)
        step = -step * numerator * d
        value = value + step
        wide_terms += bool((abs(step) * (1000 * ROUNDING) > value * resolution).any())
        if not (going := abs(step) > value * resolution / 4).any():
            break
    rest: Any = 0.0
    for n in range(terms, wide_terms, -1):
        rest = n * ((a[0] - n) + a[1]) / (first[0] + 2 * n + rest)
    column, rest = np.arange(wide_terms, 0.0, -1).reshape(-1, *(1,) * np.ndim(value)), (rest, 0.0)
    numerators, denominators = (
        pairs.mul(pairs.add(a, (-column, 0.0)), (column, 0.0)),
        pairs.add(first, (2 * column, 0.0)),
    )
    for row in zip(*numerators, *denominators, strict=True):
        rest = pairs.div(row[:2], pairs.add(row[2:], rest))
    high, low = pairs.div(pairs.ONE, pairs.add(first, rest))
    return np.where(going, np.nan, high)[()], low


def gamma_fraction_in_mpmath(ctx: Any, order: Any, x: Any) -> Any:
    """Legendre's fraction for eˣ Γ(order, x), by Lentz's method; mpmath's own series stall at large orders."""
    with ctx.extraprec(20):
        b = x + 1 - order
        c, d, value, n = ctx.inf, 1 / b, 1 / b, 0
        while True:
            n += 1
            a, b = n * (order - n), b + 2
            d, c = 1 / (b + a * d), b + a / c
            value *= c * d
            if abs(c * d - 1) < ctx.ldexp(1, 12 - ctx.prec):
                return value * ctx.power(x, order)


def hypergeometric(above: list[Any], below: list[Any], z: Any) -> tuple[Any, Any]:
    """The series pFq and its absolute error. Each number is a (value, error); a block of terms is taken at once."""
    shape = np.broadcast(*(number[0] for number in (z, *above, *below))).shape
    last, total, bound = np.ones(shape), np.ones(shape), np.zeros(shape)
    share: Any = 0.0
    of_z = np.max(z[1] / np.maximum(abs(z[0]), 1e-300), initial=0, where=np.isfinite(z[1]) & (z[1] < 1e-14 * abs(z[0])))
    slope = np.zeros(shape)
    for n in _blocks(shape, 4):
        ratios, shares = _ratios(above, below, n, ROUNDING)
        terms = ratios * z[0]
        terms[0] *= last
        terms = _running_product(terms)
        shares = share + np.cumsum(shares + of_z, axis=0)
        last, share, sizes = terms[-1], shares[-1], abs(terms)
        total = total + terms.sum(axis=0)
        bound = bound + (sizes * shares).sum(axis=0) + abs(total) * ROUNDING
        slope = slope + sizes.sum(axis=0) * (n[-1] + 1)
        if not (going := _going(last, ratios[-1] * z[0], bound / 8, below, n[-1])).any():
            break
    rough = np.where(z[1] <= 1e-14 * abs(z[0]), 0, _moved_by(z, slope, above, below))
    return total[()], np.where(going, np.inf, 1.2 * bound + rough)[()]


def hypergeometric_in_pairs(above: list[Any], below: list[Any], z: Any) -> tuple[Pair, Any]:
    """`hypergeometric` in double-double numbers, each given as (high, low, error)."""
    shape = np.broadcast(*(number[0] for number in (z, *above, *below))).shape
    last = total = (np.ones(shape), np.zeros(shape))
    bound, slope = np.zeros(shape), np.zeros(shape)
    share: Any = 0.0
    for n in _blocks(shape, 1):
        ratios, shares = _ratios(above, below, n, pairs.PAIR_ROUNDING)
        factor: Pair = pairs.ONE
        for a in above:
            factor = pairs.mul(factor, pairs.add(a, (n, 0.0)))
        for b in [*below, pairs.ONE]:
            factor = pairs.div(factor, pairs.add(b, (n, 0.0)))
        high, low = pairs.mul(factor, z)
        high[0], low[0] = pairs.mul((high[0], low[0]), last)
        strides = [2**k for k in range(len(n).bit_length() - 1)]
        for k in strides:
            high[k:], low[k:] = pairs.mul((high[k:], low[k:]), (high[:-k], low[:-k]))
        shares = share + np.cumsum(shares, axis=0)
        last, share, sizes = (high[-1], low[-1]), shares[-1], abs(high)
        for k in reversed(strides):
            high, low = pairs.add((high[:k], low[:k]), (high[k:], low[k:]))
        total = pairs.add(total, (high[0], low[0]))
        bound = bound + (sizes * shares).sum(axis=0) + abs(total[0]) * pairs.PAIR_ROUNDING
        slope = slope + sizes.sum(axis=0) * (n[-1] + 1)
        if not (going := _going(last[0], ratios[-1] * z[0], bound / 8, below, n[-1])).any():
            break
    return total, np.where(going, np.inf, 1.2 * bound + _moved_by(z, slope, above, below))[()]


def _blocks(shape: tuple[int, ...], least: int) -> Iterator[np.ndarray]:
    """The indices of the terms, as columns whose length is a power of two: long ones for few elements."""
    rows = max(least, 64 >> (math.prod(shape) // 64).bit_length())
    for start in range(0, _MAX_TERMS, rows):
        yield np.arange(start, start + rows, dtype=float).reshape(-1, *(1,) * len(shape))


def _running_product(terms: np.ndarray) -> np.ndarray:
    if len(terms) > 16:
        return np.cumprod(terms, axis=0)
    for row in range(1, len(terms)):  # several times faster on long rows
        terms[row] *= terms[row - 1]
    return terms


def _ratios(above: list[Any], below: list[Any], n: np.ndarray, rounding: float) -> tuple[Any, Any]:
    """Each term over the one before it, z aside, and the relative error of that."""
    ratios, shares = 1 / (n + 1), rounding * (2 + len(above) + len(below))
    for k, (value, *_, error) in enumerate([*above, *below]):
        factor = value + n
        if k < len(above):
            # A factor that may or may not be zero leaves terms that are nothing but error.
            factor = np.where(abs(factor) < error, error, factor)
        ratios = ratios * factor if k < len(above) else ratios / factor
        shares = shares + 2 * error / np.maximum(abs(factor), 1e-300)
    return ratios, shares + np.zeros_like(n)


def _going(term: Any, ratio: Any, negligible: Any, below: list[Any], n: Any) -> Any:
    going = abs(term) > negligible * np.fmax(1 - abs(ratio), 0)
    for b in below:
        going = going | (b[0] + n < 0)
    return going & np.isfinite(term)


def _moved_by(z: Any, slope: Any, above: list[Any], below: list[Any]) -> Any:
    """How far the error of z can move the series, where `slope` bounds |z| times its derivative."""
    first = abs(_ratios(above, below, np.zeros(()), 0.0)[0])
    near_zero = (abs(z[0]) + z[-1]) * (1 + first) < 1e-6
    return np.where(near_zero, 2 * first * z[-1], np.where(z[-1] < 1e-6 * abs(z[0]), slope * z[-1] / abs(z[0]), np.inf))
