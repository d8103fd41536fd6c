"""Seeded rational points that meet some conditions: near 1, far from it, and on every side of every branch."""

import itertools
import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from flint import acb, fmpq

from numeric.arithmetic.arb_precision import arb_precision
from numeric.equality.ball_functions import Undefined, Unresolved, size
from numeric.equality.ball_roots import distinct_places, place_key, sign_at
from numeric.equality.balls import Balls, Node, Point, find_cuts, is_enclosed, node_of
from numeric.equality.switches import Switch, find_switches, peaks
from numeric.expressions.nodes import Alias, unknowns
from numeric.expressions.registry import Trait, functions_with
from numeric.memory import remember

Pattern = tuple[int | None, ...]

_BITS = 256
_ATTEMPTS = 60
_EXPLORED_PATTERNS = 12
_MAX_PATTERNS = 200
_MAX_SCANS = 60  # For a formula with poles but no branches.
_LONGEST_SUM = 200
_LARGEST_INTEGER = 10**9
_CLOSENESS = (fmpq(1, 10**3), fmpq(1, 10**12))


@dataclass(frozen=True)
class Sample:
    """`kind` is "tame" (near 1), "branch" (first of its pattern of signs), "edge" (beside a border) or "wide"."""

    point: Point
    kind: str
    pattern: Pattern

    @property
    def on_border(self) -> bool:
        return 0 in self.pattern or any(value == 0 for value in self.point.values())


def round_to_digits(value: Any, digits: int) -> Any:
    """`value` rounded to some significant digits."""
    if not value:
        return fmpq(0)
    top, bottom = value.as_integer_ratio() if isinstance(value, float) else (int(value.p), int(value.q))
    last = math.floor(math.log10(abs(top)) - math.log10(bottom)) + 1 - digits
    unit, parts = (10**last, 1) if last > 0 else (1, 10**-last)
    count, rest = divmod(2 * top * parts + bottom * unit, 2 * bottom * unit)
    return fmpq((count - (not rest and count % 2)) * unit, parts)  # A tie goes to the even digit.


class Sampler:
    """`gentle` keeps exponents and the orders of magnitude within the reach of a quadrature."""

    def __init__(self, exprs: Sequence[sp.Expr], conditions: Sequence[sp.Basic], gentle: bool = False) -> None:
        self.conditions = [part for condition in conditions for part in sp.And.make_args(condition)]
        self.symbols = sorted(set().union(*map(unknowns, [*exprs, *self.conditions])), key=str)
        self.random = random.Random(0)
        self._tests = [(node_of(each), sorted(unknowns(each), key=str)) for each in self.conditions]
        self.gentle = gentle
        self.is_hasty = False  # Whether the landmarks are only those on the lines through one point.
        self._scanned: set[tuple[Any, ...]] = set()
        self.walls = _distinct(find_switches(condition) for condition in self.conditions)
        self.switches = _distinct([*map(find_switches, exprs), *map(peaks, exprs)])
        self.exponents = set().union(*map(_in_exponents, exprs))
        self.counts = gentle or any(expr.has(sp.Sum, sp.Product) for expr in exprs)  # Whether large integers are slow.

    def watch(self, expr: sp.Expr) -> None:
        """Also look on both sides of the zeros of `expr`."""
        self.switches.append(Switch(expr, is_branch=False, is_border=False))

    def admits(self, point: Point) -> bool:
        with arb_precision(_BITS):
            return all(_suits(symbol, value) for symbol, value in point.items()) and self._meets_all(point)

    def sample(self, point: Point, kind: str) -> Sample:
        if not self.switches:
            return Sample(point, kind, ())
        with arb_precision(_BITS):
            return self._sample(point, kind)

    def _meets_all(self, point: Point) -> bool:
        balls = Balls(point, 15)
        return all(_holds(balls, test) for test, _ in self._tests)

    def _sample(self, point: Point, kind: str) -> Sample:
        value = Balls(point).value
        signs = (sign_at(value, s.expr) if is_enclosed(s.expr) else None for s in self.switches)
        pairs = zip(signs, self.switches, strict=True)
        return Sample(point, kind, tuple(sign if sign or s.is_border else None for sign, s in pairs))

    def random_point(self, decades: float = 0.6) -> Point | None:
        """A random admissible point. One that breaks a condition is moved, a symbol at a time, to where it holds."""
        with arb_precision(_BITS):
            for attempt in range(_ATTEMPTS if self.symbols else 1):
                point = {symbol: self._value(symbol, decades * (1 + attempt // 12)) for symbol in self.symbols}
                balls = Balls(point, 15)
                broken = [k for k, (test, _) in enumerate(self._tests) if not _holds(balls, test)]
                for _ in range(2 * len(self.conditions) + 1):
                    if not broken:
                        return point
                    if not (movable := self._tests[self.random.choice(broken)][1]):
                        return None
                    point, broken = self._moved(point, self.random.choice(movable), broken)
        return None

    def _moved(
        self, point: dict[sp.Symbol, Any], x: sp.Symbol, broken: list[int]
    ) -> tuple[dict[sp.Symbol, Any], list[int]]:
        """The point with the first value of x that breaks the fewest conditions, and the numbers of those."""
        touched = [k for k, (test, _) in enumerate(self._tests) if x.name in test.names]
        best, fewest = point, None
        for value in itertools.chain(*self._places(point, x, self.walls)):
            if _suits(x, value):
                balls = Balls(moved := point | {x: value}, 15)
                failing = [k for k in touched if not _holds(balls, self._tests[k][0])]
                if fewest is None or len(failing) < len(fewest):
                    best, fewest = moved, failing
                if not failing:
                    break
        return best, broken if fewest is None else sorted({*broken} - {*touched} | {*fewest})

    def _value(self, symbol: sp.Symbol, decades: float) -> Any:
        if symbol.is_integer:
            value = fmpq(self.random.randint(0 if _suits(symbol, fmpq(0)) else 1, 6 if decades < 1 else 40))
            if decades > 2 and not self.counts and symbol not in self.exponents:
                value = fmpq(round(10 ** self.random.uniform(1, min(decades, 9))))
        else:
            if symbol in self.exponents:
                decades = min(decades, 1.2 if self.gentle else self.random.choice((1.5, 3)))
            value = round_to_digits(10 ** self.random.uniform(-decades, decades), 4)
        return value * self.random.choice(_signs(symbol) if value else (1, -1))

    def _places(self, point: Point, x: sp.Symbol, among: Sequence[Switch]) -> tuple[list[Any], list[Any]]:
        """Values of x inside each stretch between the cuts, and on the cuts."""
        on = distinct_places([fmpq(0), *(cut for switch in among for cut in self._cuts(point, x, switch))])
        inside = [self._between(low, high) for low, high in itertools.pairwise(on)]
        inside.append(self._between(on[0] - 3 * (abs(on[0]) or 1), on[0]))
        inside.append(self._between(on[-1], on[-1] + 3 * (abs(on[-1]) or 1)))
        self.random.shuffle(inside)
        if x.is_integer:
            largest = _LONGEST_SUM if self.counts else _LARGEST_INTEGER
            return [fmpq(cut.floor() + step) for cut in on for step in (0, 1, -1, 2) if abs(cut) < largest], []
        return inside, on

    def _cuts(self, point: Point, x: sp.Symbol, switch: Switch) -> tuple[Any, ...]:
        others, is_cut = _others(switch.expr, x)
        key = x, switch, tuple(place_key(point[symbol]) for symbol in others)
        if len(self._scanned) <= _MAX_SCANS:
            self._scanned.add(key)
        return _cuts_along(*key) if is_cut else ()

    def _between(self, low: Any, high: Any) -> Any:
        place = low + (high - low) * fmpq(self.random.randint(1000, 9000), 10007)
        digits = 4
        while not low < (rounded := round_to_digits(place, digits)) < high:
            digits *= 2
        return rounded if digits == 4 else round_to_digits(place, digits + 3)

    def tame(self) -> Iterator[Sample]:
        return self._random("tame", (0.6,))

    def wide(self) -> Iterator[Sample]:
        return self._random("wide", (1.5, 3, 6) if self.gentle else (1.5, 2, 3, 6, 12, 30))

    def _random(self, kind: str, spreads: Sequence[float]) -> Iterator[Sample]:
        for decades in itertools.cycle(spreads):
            if (point := self.random_point(decades)) is None:
                return
            yield self.sample(point, kind)

    @cached_property
    def landmarks(self) -> list[Sample]:
        """A point of each pattern of signs that can be reached, then points beside the borders and the edges."""
        waiting = list(itertools.islice(self.tame(), 1 if self.is_hasty else 3))
        patterns: dict[Pattern, Sample] = {}
        edges: list[Sample] = []
        for sample in waiting:
            patterns.setdefault(sample.pattern, sample)
        for turn, start in enumerate(itertools.islice(waiting, 1 if self.is_hasty else _EXPLORED_PATTERNS)):
            if turn > 1 and not any(switch.is_branch for switch in self.switches) and len(self._scanned) > _MAX_SCANS:
                break
            for symbol in self.symbols:
                for sample in self._along(start.point, symbol, also_beside=turn < 4):
                    if sample.pattern not in patterns and len(patterns) < _MAX_PATTERNS:
                        patterns[sample.pattern] = Sample(sample.point, "branch", sample.pattern)
                        waiting.append(sample)
                    elif sample.kind == "edge":
                        edges.append(sample)
        self.random.shuffle(edges)
        return [*patterns.values(), *edges]

    def _along(self, start: Point, x: sp.Symbol, also_beside: bool) -> list[Sample]:
        """The admissible points on the line through `start`: between the cuts, on them, and just beside them."""
        with arb_precision(_BITS):
            inside, on = self._places(start, x, self.switches + self.walls)
            offsets = [side * closeness for side in (1, -1) for closeness in _CLOSENESS] * also_beside
            beside = [round_to_digits(cut + (abs(cut) or 1) * offset, 16) for cut in on for offset in offsets]
            kinds = (("branch", inside), ("edge", on + beside))
            points = (({**start, x: value}, kind) for kind, values in kinds for value in values if _suits(x, value))
            return [self._sample(point, kind) for point, kind in points if self._meets_all(point)]

    def zeros(self, expr: sp.Expr) -> Iterator[Point]:
        """Admissible points, clear of any wall, at which `expr` is zero to 40 digits of its size nearby."""
        for start, x in itertools.product(itertools.islice(self.tame(), 3), self.symbols):
            with arb_precision(2 * _BITS):
                balls = Balls(start.point)
                places = [] if x.is_integer else find_cuts(balls, x, [Switch(expr)])
                places = [place for place in places if place and _vanishes(balls.along(expr, x), place)]
            for place in places:
                beside = (place * (1 + side * _CLOSENESS[1]) for side in (1, -1))
                if all(self.admits({**start.point, x: value}) for value in (place, *beside)):
                    yield {**start.point, x: place}

    def sides(self, sample: Sample) -> set[tuple[int, int]]:
        """The branches, by their number, with the side of each that `sample` is on."""
        pairs = enumerate(zip(self.switches, sample.pattern, strict=True))
        return {(number, side) for number, (switch, side) in pairs if side and switch.is_branch}


@lru_cache(maxsize=8192)
def _others(expr: sp.Expr, x: sp.Symbol) -> tuple[tuple[sp.Symbol, ...], bool]:
    """The unknowns but x, and whether x is one too."""
    return tuple(sorted(unknowns(expr) - {x}, key=str)), x in unknowns(expr)


@remember(16384)
def _cuts_along(x: sp.Symbol, switch: Switch, others: tuple[tuple[Any, Any], ...]) -> tuple[Any, ...]:
    """Searches start from the same seed, so those of one claim under several laws meet the same lines again."""
    point = {symbol: fmpq(*pair) for symbol, pair in zip(_others(switch.expr, x)[0], others, strict=True)}
    return tuple(find_cuts(Balls(point, 15), x, [switch]))


def _vanishes(function: Callable[[Any], Any], place: Any) -> bool:
    try:
        nearby = min(acb(function(place * (1 + side * _CLOSENESS[0]))).abs_lower() for side in (1, -1))
        return bool(size(function(place)) < nearby / 10**40)
    except (Undefined, Unresolved):
        return False


def _distinct(groups: Iterable[Iterable[Switch]]) -> list[Switch]:
    return list(dict.fromkeys(itertools.chain.from_iterable(groups)))


def _in_exponents(expr: sp.Basic) -> frozenset[sp.Symbol]:
    if isinstance(expr, Alias):
        return _in_exponents(expr.value)
    own = unknowns(expr.exp) if expr.is_Pow else frozenset()
    if isinstance(expr, functions_with(Trait.UNROLLS)):
        own = unknowns(expr.args[0])
    return own.union(*map(_in_exponents, expr.args))


@lru_cache(maxsize=1024)
def _signs(symbol: sp.Symbol) -> list[int]:
    return [side for side in (1, -1) if _suits(symbol, fmpq(side))] or [1]


def _suits(symbol: sp.Symbol, value: Any) -> bool:
    if symbol.is_integer and value.q != 1:
        return False
    if value == 0:
        return symbol.is_zero is not False
    return (symbol.is_positive if value.p > 0 else symbol.is_negative) is not False


def _holds(balls: Balls, condition: Node) -> bool:
    try:
        return bool(balls.of(condition))
    except (Undefined, Unresolved):
        return False
