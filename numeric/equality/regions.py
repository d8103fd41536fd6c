"""The points that meet some conditions, and seeded draws of them. Claims and laws with one range share its draws."""

import itertools
import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from random import Random
from typing import Any

import sympy as sp
from flint import fmpq

from numeric.arithmetic.arb_precision import arb_precision
from numeric.equality.ball_functions import Undefined, Unresolved
from numeric.equality.ball_roots import distinct_places, place_key
from numeric.equality.balls import Balls, Node, Point, find_cuts, node_of
from numeric.equality.switches import Switch, find_switches
from numeric.expressions.nodes import unknowns
from numeric.memory import remember

BITS = 256

_ATTEMPTS = 60
_LONGEST_SUM = 200
_LARGEST_INTEGER = 10**9
_ZERO = fmpq(0)


def round_to_digits(value: Any, digits: int) -> Any:
    """`value` rounded to some significant digits."""
    if not value:
        return _ZERO
    top, bottom = value.as_integer_ratio() if isinstance(value, float) else (int(value.p), int(value.q))
    last = math.floor(math.log10(abs(top)) - math.log10(bottom)) + 1 - digits
    unit, parts = (10**last, 1) if last > 0 else (1, 10**-last)
    count, rest = divmod(2 * top * parts + bottom * unit, 2 * bottom * unit)
    return fmpq((count - (not rest and count % 2)) * unit, parts)  # A tie goes to the even digit.


class Line:
    """The cuts that a switch makes as x alone varies."""

    def __init__(self, x: sp.Symbol, switch: Switch) -> None:
        self.x, self.switch = x, switch
        self.others = sorted(unknowns(switch.expr) - {x}, key=str)

    def through(self, point: Point) -> tuple[Any, ...]:
        return self, *(place_key(point[symbol]) for symbol in self.others)


@lru_cache(maxsize=8192)
def _line(x: sp.Symbol, switch: Switch) -> Line:
    return Line(x, switch)


def lines_along(x: sp.Symbol, switches: Iterable[Switch]) -> list[Line]:
    return [_line(x, switch) for switch in switches if x in unknowns(switch.expr)]


@remember(32768)
def _cuts(line: Line, *others: tuple[Any, Any]) -> list[Any]:
    """Searches start from the same seed, so those of one claim under several laws meet the same lines again."""
    point = {symbol: fmpq(*pair) for symbol, pair in zip(line.others, others, strict=True)}
    return find_cuts(Balls(point, 15), line.x, [line.switch])


class Region:
    """`exponents` are kept moderate. `gentle` keeps them and the orders of magnitude within the reach of a quadrature.

    `counts` says that large integers are slow. Only `random_point` sets the precision of Arb for itself.
    """

    def __init__(
        self,
        symbols: tuple[sp.Symbol, ...],
        conditions: tuple[sp.Basic, ...],
        exponents: frozenset[sp.Symbol],
        gentle: bool,
        counts: bool,
    ) -> None:
        self.symbols, self.exponents, self.gentle, self.counts = symbols, exponents, gentle, counts
        self.walls = [*dict.fromkeys(wall for condition in conditions for wall in find_switches(condition))]
        self._tests = [(node_of(each), sorted(unknowns(each), key=str)) for each in conditions]
        self._walls_along = {x: lines_along(x, self.walls) for x in symbols}

    def meets_all(self, point: Point) -> bool:
        balls = Balls(point, 15)
        return all(_holds(balls, test) for test, _ in self._tests)

    @remember(32768)
    def random_point(self, decades: float, number: int) -> Point | None:
        """A random admissible point. One that breaks a condition is moved, a symbol at a time, to where it holds."""
        random = Random(number + 1_000_000 * round(10 * decades))
        with arb_precision(BITS):
            for attempt in range(_ATTEMPTS if self.symbols else 1):
                point = {x: self._value(x, decades * (1 + attempt // 12), random) for x in self.symbols}
                balls = Balls(point, 15)
                broken = [k for k, (test, _) in enumerate(self._tests) if not _holds(balls, test)]
                for _ in range(2 * len(self._tests) + 1):
                    if not broken:
                        return point
                    if not (movable := self._tests[random.choice(broken)][1]):
                        return None
                    point, broken = self._moved(point, random.choice(movable), broken, random)
        return None

    def _moved(
        self, point: dict[sp.Symbol, Any], x: sp.Symbol, broken: list[int], random: Random
    ) -> tuple[dict[sp.Symbol, Any], list[int]]:
        """The point with the first value of x that breaks the fewest conditions, and the numbers of those."""
        touched = [k for k, (test, _) in enumerate(self._tests) if x.name in test.names]
        best, fewest = point, None
        inside, on = self.places(point, x, self._walls_along[x], random)
        for value in itertools.chain(inside, (cut for cut in on if suits(x, cut))):
            balls = Balls(moved := point | {x: value}, 15)
            failing = [k for k in touched if not _holds(balls, self._tests[k][0])]
            if fewest is None or len(failing) < len(fewest):
                best, fewest = moved, failing
            if not failing:
                break
        return best, broken if fewest is None else sorted({*broken} - {*touched} | {*fewest})

    def _value(self, symbol: sp.Symbol, decades: float, random: Random) -> Any:
        is_integer, signs = _kind(symbol)
        if is_integer:
            value = fmpq(random.randint(0 if 0 in signs else 1, 6 if decades < 1 else 40))
            if decades > 2 and not self.counts and symbol not in self.exponents:
                value = fmpq(round(10 ** random.uniform(1, min(decades, 9))))
        else:
            if symbol in self.exponents:
                decades = min(decades, 1.2 if self.gentle else random.choice((1.5, 3)))
            value = round_to_digits(10 ** random.uniform(-decades, decades), 4)
        return -value if -1 in signs and (1 not in signs or random.random() < 0.5) else value

    def places(
        self, point: Point, x: sp.Symbol, lines: Iterable[Line], random: Random
    ) -> tuple[Iterator[Any], list[Any]]:
        """A value that suits x inside each stretch between the cuts, drawn as it is needed; and all the cuts."""
        is_integer, signs = _kind(x)
        on = distinct_places([_ZERO, *(cut for line in lines for cut in _cuts(*line.through(point)))])
        if is_integer:
            largest = _LONGEST_SUM if self.counts else _LARGEST_INTEGER
            whole = (fmpq(cut.floor() + step) for cut in on for step in (0, 1, -1, 2) if abs(cut) < largest)
            return (value for value in whole if suits(x, value)), []
        ends, zero = [on[0] - 3 * (abs(on[0]) or 1), *on, on[-1] + 3 * (abs(on[-1]) or 1)], on.index(_ZERO) + 1
        ends = ends[0 if -1 in signs else zero : None if 1 in signs else zero + 1]
        stretches = random.sample([*itertools.pairwise(ends)], len(ends) - 1)
        return (_between(*stretch, random) for stretch in stretches), on


region_of = lru_cache(maxsize=512)(Region)


def _between(low: Any, high: Any, random: Random) -> Any:
    place = low + (high - low) * fmpq(random.randint(1000, 9000), 10007)
    digits = 4
    while not low < (rounded := round_to_digits(place, digits)) < high:
        digits *= 2
    return rounded if digits == 4 else round_to_digits(place, digits + 3)


@lru_cache(maxsize=1024)
def _kind(symbol: sp.Symbol) -> tuple[bool, set[int]]:
    """Whether it is an integer, and the signs that it may have."""
    answers = {-1: symbol.is_negative, 0: symbol.is_zero, 1: symbol.is_positive}
    return bool(symbol.is_integer), {sign for sign, answer in answers.items() if answer is not False}


def suits(symbol: sp.Symbol, value: Any) -> bool:
    is_integer, signs = _kind(symbol)
    return (1 if value.p > 0 else -1 if value else 0) in signs and not (is_integer and value.q != 1)


def _holds(balls: Balls, condition: Node) -> bool:
    try:
        return bool(balls[condition])
    except (Undefined, Unresolved):
        return False
