"""The renewal function of a law whose cdf is a power series Σ aₖ zᵏ in z = (t/scale)^power.

The series alternates and cancels badly, so it is summed in ball arithmetic, at a precision that the radius confirms.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import Any

from numeric.arithmetic.arb_precision import arb_precision

MAX_TERMS = 512


def renewal_series(
    coefficient: Callable[[int], Fraction], power: Fraction, z: Fraction, bits: int, density: bool
) -> Any | None:
    """M, or t·m if `density`, as an Arb number good to `bits` bits. None where too many terms would be needed."""
    import flint

    count = 32
    while count < 3 * z:
        count *= 2
    while count <= MAX_TERMS:
        precision = 256 * math.ceil((bits + 2 * count) / 256)
        with arb_precision(precision):
            x, exponent = _ball(z), _ball(power)
            coefficients = _coefficients(coefficient, power, count, precision)
            terms = [c * x**k * (k * exponent if density else 1) for k, c in enumerate(coefficients, 1)]
            total = sum(terms)
            # A few terms are looked at, for one of them may vanish by chance.
            total += flint.arb(0, (count * sum(map(abs, terms[-4:]), flint.arb(0))).upper())
            if total.rel_accuracy_bits() >= bits:
                return total.mid()
        count *= 2
    return None


@lru_cache(maxsize=32)
def _coefficients(coefficient: Callable[[int], Fraction], power: Fraction, count: int, precision: int) -> list[Any]:
    """Transforming zᵏ multiplies it by Γ(k·power + 1), and the transform of M is F*/(1 − F*)."""
    gammas = [(k * _ball(power) + 1).gamma() for k in range(1, count + 1)]
    law = [_ball(coefficient(k)) * gamma for k, gamma in enumerate(gammas, 1)]
    renewal: list[Any] = []
    for own in law:
        renewal.append(own + sum(a * b for a, b in zip(law, reversed(renewal), strict=False)))
    return [term / gamma for term, gamma in zip(renewal, gammas, strict=True)]


def _ball(value: Fraction) -> Any:
    import flint

    return flint.arb(value.numerator) / value.denominator
