"""Limits, series and integrals in Arb arithmetic. Their radii are estimates, not proofs.

Infinite ends are the floats ±inf. The double-exponential rule here is ten times quicker than the adaptive
quadrature, and gives up where that one would subdivide. Having both lets each confirm a refutation of the other.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import flint
from flint import acb, arb, fmpq

from numeric.equality.ball_functions import (
    Infinite,
    NeedsMoreBits,
    NoValue,
    Number,
    Undefined,
    Unresolved,
    is_whole,
    rational,
    real,
    sign,
    size,
    widen,
)

Function = Callable[[Number], Number]
Term = Callable[[int], Any]

# A limit is approached at distances 2^-stage. Consecutive stages differ by enough for a slow power to show.
_STAGES = (4, 5, 6, 8, 12, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192)
_ASTRONOMICAL = (2**170, 2**200, 2**230)  # Where even 1/log x has vanished.
_COSTLY_STAGES = 10  # As far as a quadrature is taken.
_MAX_TERMS = 4000
_LEVIN_TERMS = (70, 90)
_FINEST = 1024  # The steps to a unit of the double-exponential variable, at the last level.
_REACH = 7
_LIGHT_REACH = 256  # A tail is light if it is negligible from this multiple of its scale on.
_SCALES = [fmpq(4) ** power for power in range(-20, 21)]


def value_or_none(function: Function, x: Number) -> Any:
    try:
        value = acb(function(x))
    except (Undefined, Unresolved):
        return None
    return value if value.is_finite() else None


def limit(function: Function, target: Number, side: str, digits: int, is_cheap: bool, is_periodic: bool) -> Number:
    """Far out every float is a whole number. A function that `is_periodic` in part is therefore taken beside them."""
    digits -= 0 if is_cheap else 4  # What is approached is itself an estimate.
    far_out = is_cheap and not is_periodic and (isinstance(target, float) or target == 0)
    routes = [_ASTRONOMICAL] * far_out + [_STAGES if is_cheap else _STAGES[:_COSTLY_STAGES]]
    if isinstance(target, float):
        beside = (lambda x: function(x + fmpq(1 + x.height_bits() % 89, 97))) if is_periodic else function
        return _one_sided(beside, target, 1 if target > 0 else -1, digits, routes)
    if side != "+-":
        return _one_sided(function, target, 1 if side == "+" else -1, digits, routes)
    values: list[Any] = []
    for direction in (1, -1):
        try:
            values.append(acb(_one_sided(function, target, direction, digits, routes)))
        except Infinite as infinite:
            values.append(infinite.sign)
    if all(isinstance(value, acb) for value in values) and values[0].overlaps(values[1]):
        return values[0].union(values[1])
    if all(isinstance(value, int) for value in values) and values[0] == values[1]:
        raise Infinite(values[0])
    raise NoValue("the limits from the left and from the right differ")


def _one_sided(
    function: Function, target: Number, direction: int, digits: int, routes: Sequence[Sequence[int]]
) -> Number:
    """Only the furthest stages that can be computed count: nearer ones may lie on a plateau."""
    far = isinstance(target, float)

    def at(stage: int) -> Any:
        # The uneven factor keeps the stages out of step with any period.
        step = direction * (1 + arb(stage % 97 + 2).sqrt() / 11).mid() * arb((1, stage if far else -stage))
        if stage > _STAGES[-1]:
            return value_or_none(function, acb(step))
        value = value_or_none(function, rational(step) + (0 if far else target))
        return value if value is not None and _is_sharp(value, digits) else None

    for stages in routes:
        values = list(itertools.islice((value for value in map(at, reversed(stages)) if value is not None), 3))
        if len(values) < 3 or not all(_is_sharp(value, digits) for value in values):
            continue
        last, before, first = map(real, values)
        change, earlier = size(last - before), size(before - first)
        if change < size(last) / 10**digits and earlier < size(last) / 10**6:
            return widen(last, change)
        if size(before) < size(first) / 10**6 + arb(10) ** -digits and size(last) < size(before) / 10**6:
            if size(last) < arb(10) ** -digits:
                return widen(0, before)
        if all(size(value) < arb(10) ** (-2 * digits) and value.contains(0) for value in (last, before)):
            return widen(0, size(last) + size(before))
        if abs(last) > 10**30 and last / before > 1000 and before / first > 1000:
            raise Infinite(sign(acb(last)))
    raise NeedsMoreBits


def _is_sharp(value: Any, digits: int) -> bool:
    return bool(value.rel_accuracy_bits() > 3.4 * digits or size(value) < arb(10) ** (-2 * digits))


def series(term: Function, lower: Number, upper: Number, digits: int, multiply: bool = False) -> Number:
    if isinstance(lower, float) or not is_whole(lower):
        raise Unresolved
    if not isinstance(upper, float):
        if not is_whole(upper) or upper - lower > _MAX_TERMS:
            raise Unresolved
        # Authors take a sum that runs backwards for empty, and SymPy for a negative one.
        terms = [term(lower + index) for index in range(int((upper - lower).p) + 1)]
        return math.prod(terms, start=fmpq(1)) if multiply else sum(terms, fmpq(0))
    if multiply:
        return acb(series(lambda n: acb(term(n)).log(), lower, upper, digits)).exp()
    slow = _is_slow(term, lower)
    terms, total, quiet = [], acb(0), 0
    for index in range(_MAX_TERMS):
        terms.append(acb(term(lower + index)))
        total += terms[-1]
        tolerance = size(total) / 10 ** (digits + 8)
        quiet = quiet + 1 if size(terms[-1]) <= tolerance else 0
        if quiet and not quiet % 8:
            later = (value_or_none(term, lower + index * 3**power // 2**power) for power in range(1, 13))
            if all(value is None or size(value) <= tolerance for value in later) and (tolerance or quiet > 200):
                return total + widen(0, tolerance * 10**6)
        if slow and len(terms) == _LEVIN_TERMS[-1] + 1:
            rough, fine = (_levin(terms[:count]) for count in _LEVIN_TERMS)
            if size(fine - rough) < size(fine) / 10**digits:
                return widen(fine, 10 * (fine - rough))
    raise Unresolved


def _is_slow(term: Function, lower: Number) -> bool:
    """Whether the terms fall as a power of n that is sure to be summable. A divergent series raises."""
    places = [lower + 2**bits for bits in (60, 120)]
    near, far, next_ = (value_or_none(term, place) for place in (*places, places[1] + 1))
    if near is None or far is None or next_ is None or min(v.rel_accuracy_bits() for v in (near, far, next_)) < 30:
        return False
    decay = (size(near) / size(far)).log() / arb(2**60).log() if size(near) and size(far) else arb(1000)
    alternates = sign(far) * sign(next_) < 0
    if not _keeps_sign(lambda n: term(n) * (-1) ** int(n.p % 2 * alternates), [places[1] + n * n for n in range(24)]):
        return False
    if decay < 2 and _fades(term, 1, 1, far * places[1]):
        return bool(decay - 1 > 1e-15)
    if decay < 1e-15 and alternates:
        raise NoValue("a series diverges")
    if decay - 1 < 1e-15 and not alternates:
        raise Infinite(sign(far))
    return bool(decay < 60)


def _keeps_sign(function: Function, places: Sequence[Any]) -> bool:
    """What oscillates may converge however slowly it falls, so its size alone shows no divergence."""
    values = (value_or_none(function, place) for place in places)
    return len({bool(value.real > 0) for value in values if value is not None and not value.real.contains(0)}) < 2


def _levin(terms: Sequence[Any]) -> Any:
    """Levin's u transform, which sums tails that fall as any power of n."""
    order = len(terms) - 1
    above = below = acb(0)
    for index, (term, total) in enumerate(zip(terms, itertools.accumulate(terms), strict=True)):
        weight = (-1) ** index * math.comb(order, index) * acb(index + 1) ** (order - 2) / term
        above, below = above + weight * total, below + weight
    return above / below


def integral(function: Function, lower: Number, upper: Number, breaks: Sequence[Any], digits: int) -> Number:
    """`breaks` are the places, in rising order, where the integrand may not be smooth."""
    ends = [end if isinstance(end, float) else rational(end) for end in (lower, upper)]
    if ends[0] is ends[1] or (type(ends[0]) is type(ends[1]) and ends[0] == ends[1]):
        return fmpq(0) if isinstance(lower, fmpq | float) else widen(0, acb(lower).rad())
    if not _precedes(*ends):
        return -integral(function, upper, lower, breaks, digits)
    inner = [place for place in breaks if _precedes(ends[0], place) and _precedes(place, ends[1])]
    if not inner and all(isinstance(end, float) for end in ends):
        inner = [fmpq(0)]
    parts = [_part(function, *pair, digits) for pair in itertools.pairwise([ends[0], *inner, ends[1]])]
    return sum(parts[1:], parts[0])


def _precedes(left: Number, right: Number) -> bool:
    if isinstance(left, float) or isinstance(right, float):
        return (left if isinstance(left, float) else 0) < (right if isinstance(right, float) else 0)
    return bool(left < right)


def _part(function: Function, lower: Number, upper: Number, digits: int) -> Number:
    *quicker, general = _changes_of_variable(function, lower, upper, digits)
    for term in quicker:
        with suppress(Unresolved):
            return _double_exponential(term, digits)
    try:
        return _double_exponential(general, digits)
    except Unresolved:
        signs = {_divergence(function, lower, 1), _divergence(function, upper, -1)} - {0}
        if len(signs) == 1:
            raise Infinite(signs.pop()) from None
        raise NoValue("an integral diverges") if signs else Unresolved from None


def _divergence(function: Function, end: Number, inwards: int) -> int:
    """The sign of an integrand that is at least as heavy as 1/x towards `end`, or else 0."""
    masses: list[Any] = []
    for bits in (40, 80, 81, 160, 161, 240):
        distance = fmpq(7, 5) * fmpq(2) ** (bits if isinstance(end, float) else -bits)
        value = value_or_none(function, -inwards * distance if isinstance(end, float) else end + inwards * distance)
        if value is None or value.rel_accuracy_bits() < 30 or not value.imag.contains(0) or value == 0:
            if len(masses) < 3 or not abs(masses[-1]) > 10**1000:  # An exponential soon outruns the precision.
                return 0
            break
        masses.append(value.real * distance)
    if not all(later / earlier - 1 > -1e-20 for earlier, later in itertools.pairwise(masses[1:])):
        return 0
    distances = [fmpq(2) ** (40 if isinstance(end, float) else -40) * fmpq(97 + n * n, 97) for n in range(24)]
    if not _keeps_sign(function, [-inwards * d if isinstance(end, float) else end + inwards * d for d in distances]):
        return 0
    if isinstance(end, float):
        return 0 if _fades(function, -inwards, 1, masses[-1]) else sign(acb(masses[-1]))
    return 0 if end == 0 and _fades(function, inwards, -1, masses[-1]) else sign(acb(masses[-1]))


def _fades(function: Function, side: int, direction: int, mass: Any) -> bool:
    """Whether x·function(x) drops below `mass` astronomically far out, as with exp(−x^0.001)."""
    x = acb(arb((side, direction * _ASTRONOMICAL[0])))
    value = value_or_none(function, x)
    return value is not None and bool(size(value * x) < size(mass) / 2)


def _changes_of_variable(function: Function, lower: Number, upper: Number, digits: int) -> list[Term]:
    """The integrand times dx/du at u = node/_FINEST, for each change that may serve, the quickest first."""
    if isinstance(lower, float):
        return _changes_of_variable(lambda x: function(-x), -upper, math.inf, digits)
    start = acb(lower)
    if isinstance(upper, float):
        values = ((y, value_or_none(function, lower + y)) for y in _SCALES)
        masses = [(y, v, size(v) * y if v is not None else arb.pos_inf()) for y, v in values]
        sharp = [(y, mass) for y, v, mass in masses if v is not None and v.rel_accuracy_bits() > 10]
        middle, most = max(sharp, key=lambda pair: pair[1]) if sharp else (1, 0)
        scale, tail = acb(middle), [mass for y, _, mass in masses if y >= _LIGHT_REACH * middle]

        def on_half_line(nodes: Callable[[int, int], tuple[Any, Any]], node: int) -> Any:
            y, slope = nodes(node, flint.ctx.prec)
            return function(start + (distance := scale * y)) * distance * slope

        is_light = len(tail) > 1 and all(mass < most / 10 ** (digits + 9) for mass in tail)
        return [partial(on_half_line, nodes) for nodes in [_light_node] * is_light + [_node]]
    end, length = acb(upper), acb(upper - lower)

    def on_interval(node: int) -> Any:
        share, slope = _inner_node(-abs(node), flint.ctx.prec)
        return function(start + length * share if node < 0 else end - length * share) * length * slope

    return [on_interval]


@lru_cache(maxsize=40_000)
def _node(node: int, bits: int) -> tuple[Any, Any]:
    """y = exp(π/2 sinh u), and the derivative of its logarithm."""
    u = arb(node) / _FINEST
    return acb((arb.pi() / 2 * u.sinh()).exp()), acb(arb.pi() / 2 * u.cosh())


@lru_cache(maxsize=20_000)
def _light_node(node: int, bits: int) -> tuple[Any, Any]:
    """y = exp(u − exp(−u)), and the same. An exponential tail needs no second squeeze, which would only narrow it."""
    u = arb(node) / _FINEST
    return acb((u - (-u).exp()).exp()), acb(1 + (-u).exp())


@lru_cache(maxsize=20_000)
def _inner_node(node: int, bits: int) -> tuple[Any, Any]:
    """y²/(1 + y²), and its derivative."""
    y, slope = _node(node, bits)
    share = y * y / (1 + y * y)
    return share, 2 * share * (1 - share) * slope


def _double_exponential(term: Term, digits: int) -> Number:
    step = _FINEST // 4
    coarse = {node: value_or_none(term, node) for node in range(-_REACH * _FINEST, _REACH * _FINEST + 1, step)}
    if all(value == 0 for value in coarse.values() if value is not None) and coarse[0] is not None:
        return fmpq(0)
    sharp = {node: v for node, v in coarse.items() if v is not None and v.rel_accuracy_bits() > 10}
    negligible = max(map(size, sharp.values()), default=arb(0)) / 10 ** (digits + 6)
    weighty = [node for node, value in sharp.items() if size(value) > negligible]
    if not weighty:
        raise NeedsMoreBits
    first, last = weighty[0] - step, weighty[-1] + step
    values: list[Any] = [coarse.get(node) for node in range(first, last + 1, step)]
    if any(value is None for value in values) or size(values[0]) + size(values[-1]) > 10 * negligible:
        raise Unresolved
    total: Any
    total, mass = sum(values) * step / _FINEST, sum(map(size, values)) * step / _FINEST
    while step > 1:
        values = [value_or_none(term, node) for node in range(first + step // 2, last, step)]
        if any(value is None for value in values):
            break
        step //= 2
        total, before = total / 2 + sum(values) * step / _FINEST, total
        mass = mass / 2 + sum(map(size, values)) * step / _FINEST
        # Each level doubles the digits of a smooth integrand; only a quarter more is counted on.
        if size((total - before).mid()) < mass / 10 ** (4 * digits // 5 + 2):
            return total + widen(0, mass / 10**digits)
    raise Unresolved
