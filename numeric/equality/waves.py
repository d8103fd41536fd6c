"""Fourier series, whose terms neither keep one sign nor alternate, summed one frequency at a time."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb, fmpq

from numeric.equality.ball_functions import NeedsMoreBits, NoValue, Number, Undefined, Unresolved, is_whole, size
from numeric.equality.estimates import Function, series, value_or_none

_MOST_TERMS = 30_000
_HIGHEST_POWER = 12


@lru_cache(maxsize=256)
def split_into_waves(term: sp.Expr, n: sp.Symbol) -> tuple[tuple[sp.Expr, sp.Expr], ...] | None:
    """Pairs (ω, g) such that `term` is the sum of the g·exp(iωn), if it has a sine or a cosine of n."""
    waves = {node: node.args[0].diff(n) for node in term.atoms(sp.sin, sp.cos) if node.has(n)}
    waves = {node: speed for node, speed in waves.items() if not speed.has(n)}
    if not waves:
        return None
    signs = [power for power in term.atoms(sp.Pow) if power.base == -1 and power.exp.diff(n) in (1, -1)]
    turns = {speed: sp.Dummy() for speed in (*waves.values(), sp.pi)}
    written = {power: power.subs(n, 0) * turns[sp.pi] for power in signs}
    for node, speed in waves.items():
        z = turns[speed] * sp.exp(sp.I * node.args[0].subs(n, 0))
        written[node] = (z + 1 / z) / 2 if isinstance(node, sp.cos) else (z - 1 / z) / (2 * sp.I)
    found: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for summand in sp.Add.make_args(term.xreplace(written)):
        steady, turning = summand.as_independent(*turns.values(), as_Add=False)
        if any(p.exp.is_Integer and p.exp > _HIGHEST_POWER and p.has(*turns.values()) for p in turning.atoms(sp.Pow)):
            return None
        for part in sp.Add.make_args(sp.expand(turning, power_exp=False, power_base=False, log=False)):
            size_, monomial = part.as_independent(*turns.values(), as_Add=False)
            counts = {base: count for base, count in monomial.as_powers_dict().items() if base != 1}
            if not all(base in turns.values() and sp.S(count).is_Integer for base, count in counts.items()):
                return None
            found[sp.Add(*(speed * counts.get(z, 0) for speed, z in turns.items()))] += steady * size_
    return tuple(found.items())


def sum_waves(waves: Sequence[tuple[Number, Function]], lower: Number, digits: int) -> Number:
    """The sum over n ≥ lower of the g(n)·exp(iωn). Those that do not turn are summed together, for they may cancel."""
    if not is_whole(lower):
        raise Unresolved
    ratios = [((acb(speed) * acb(0, 1)).exp(), amplitude) for speed, amplitude in waves]
    still = [amplitude for z, amplitude in ratios if z.contains(1)]
    parts = [_sum_by_parts(amplitude, z, lower, digits) for z, amplitude in ratios if not z.contains(1)]
    if still:
        parts.append(series(lambda n: sum((amplitude(n) for amplitude in still), fmpq(0)), lower, float("inf"), digits))
    return sum(parts[1:], parts[0])


def _sum_by_parts(amplitude: Function, z: Any, lower: Number, digits: int) -> Number:
    """Σ g(n)zⁿ for |z| = 1. From N on it is Σ Δᵏg(N)·z^(N+k)/(1 − z)^(k+1), whose terms fall as k!/(N|1 − z|)ᵏ."""
    near, far = (value_or_none(amplitude, lower + 2**bits) for bits in (60, 120))
    if near is None or far is None:
        raise Unresolved
    if not far.contains(0) and not size(far) < near.abs_lower() * (1 - fmpq(1, 10**12)):
        raise NoValue("a series diverges")
    order = 2 * digits
    if not (1 - z).abs_lower() * _MOST_TERMS > 3 * order:
        raise Unresolved
    count = int(3 * order / float((1 - z).abs_lower()))
    total, mass, power = acb(0), size(0), z ** int(lower.p)
    for index in range(count):
        term = acb(amplitude(lower + index)) * power
        # A ball that is turned again and again swells, so the power is renewed.
        total, mass, power = total + term, mass + size(term), power * z if index % 16 else z ** int(lower.p + index + 1)
    try:
        differences = [acb(amplitude(lower + count + index)) for index in range(order)]
    except Undefined:
        raise Unresolved from None
    weight, quiet = power / (1 - z), 0
    while differences:
        term = differences[0] * weight
        total, quiet = total + term, quiet + 1 if size(term) <= mass / 10 ** (digits + 6) else 0
        if quiet == 3:
            error = arb(0, size(mass) / 10 ** (digits + 4))
            return total + acb(error, error)
        differences, weight = [b - a for a, b in itertools.pairwise(differences)], weight * z / (1 - z)
    raise NeedsMoreBits
