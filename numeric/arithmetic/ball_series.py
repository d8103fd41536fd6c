"""Infinite series in Arb balls. One that converges slowly, but regularly, is accelerated."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

from flint import arb

from numeric.errors import PrecisionError, Undefined

MAX_TERMS = 200_000
_BLOCK = 16
_PATIENCE = 256
_MAX_DOUBLINGS = 4000

Term = Callable[[int], Any]


def sum_series(term: Term, bits: int) -> Any:
    """term(0) + term(1) + …, to `bits` bits, or to what rounding leaves of them."""
    total, earlier, tolerance = arb(0), arb(0), arb((1, -bits - 4))
    for start in range(0, MAX_TERMS, _BLOCK):
        block = [term(k) for k in range(start, start + _BLOCK)]
        total, latest = sum(block, total), max(value.abs_upper() for value in block[_BLOCK // 2 :])
        if not total.is_finite():
            raise Undefined("a term of a series is infinite or undefined")
        done, negligible = start + _BLOCK, (abs(total.mid()) * tolerance + total.rad()).mid()
        if latest.is_zero():
            if not total.is_zero() or done > _PATIENCE:
                return total
        elif latest < earlier:
            # Both a geometric tail and one that falls as a power are below this.
            rest = latest * (done + _BLOCK / (1 - latest / earlier))
            if rest < negligible:
                return total + arb(0, rest)
            slow = latest * (latest / earlier) ** (8 * bits // _BLOCK + 64) > negligible
            slow = slow or latest * 2 > earlier
            if slow and done >= _PATIENCE and done & (done - 1) == 0:
                tail = _accelerated(lambda k, done=done: term(done + k), block, bits)  # type: ignore[misc]
                if tail is not None:
                    return total + tail
        elif done == _PATIENCE and not term(2**40).abs_lower() < latest / 2:
            break
        earlier = latest
    raise PrecisionError("a series does not converge, or too slowly; it may be infinite")


def _accelerated(term: Term, before: Sequence[Any], bits: int) -> Any | None:
    """The sum of terms that fall smoothly, with one sign or alternating, as those `before` them do; else None."""
    products = [a * b for a, b in itertools.pairwise(before)]
    far, farther = abs(term(2**20)), abs(term(2**40))
    if not farther.abs_lower() <= far.abs_upper() < abs(before[-1]):
        raise PrecisionError("a series does not converge: its terms do not fall")
    count = int(0.4 * bits) + 12
    if all(product < 0 for product in products):
        terms = [term(k) for k in range(count)]
    elif all(product > 0 for product in products):
        # Van Wijngaarden's transformation gives an alternating series with the same sum.
        terms = []
        for k in range(count):
            terms.append(
                _condensed(term, k, bits) if k % 2 == 0 else (term(k // 2) - terms[k // 2] * (-1) ** (k // 2)) / 2
            )
    else:
        return None
    value = _alternating(terms)
    change = (value - _alternating(terms[:-6])).abs_lower()
    return value + arb(0, change) if change <= abs(value.mid()) * arb((1, -bits)) else None


def _condensed(term: Term, k: int, bits: int) -> Any:
    total, earlier = arb(0), arb(0)
    for j in range(_MAX_DOUBLINGS):
        latest = term(((k + 1) << j) - 1) * arb((1, j))
        total += latest
        if not total.is_finite():
            raise Undefined("a term of a series is infinite or undefined")
        size = latest.abs_upper()
        if (
            size < earlier
            and (rest := size / (1 - size / earlier)) < abs(total.mid()) * arb((1, -bits - 6)) + total.rad()
        ):
            return total + arb(0, rest)
        if size.is_zero():
            return total
        if j > 120 and latest.abs_lower() > 0.999 * earlier:
            break
        earlier = size
    raise PrecisionError("a series does not converge, or too slowly; it may be infinite")


def _alternating(terms: Sequence[Any]) -> Any:
    """The method of Cohen, Rodriguez Villegas and Zagier, which gains a factor of 5.8 with each term."""
    n = len(terms)
    weights = [1]
    for k in range(n):
        weights.append(weights[-1] * 2 * (n + k) * (n - k) // ((2 * k + 1) * (k + 1)))
    whole = sum(weights)
    left = (whole - used for used in itertools.accumulate(weights))
    return sum((value * share for value, share in zip(terms, left, strict=False)), arb(0)) / whole
