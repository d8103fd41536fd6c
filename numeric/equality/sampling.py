"""Seeded rational points that meet some conditions: near 1, far from it, and on every side of every branch."""

import itertools
import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb, fmpq

from numeric.arithmetic.arb_precision import arb_precision
from numeric.equality.ball_functions import Undefined, Unresolved, size
from numeric.equality.ball_roots import sign_at
from numeric.equality.balls import Balls, Point, find_cuts, is_enclosed
from numeric.equality.switches import Switch, find_switches, peaks
from numeric.expressions.nodes import Alias, unknowns
from numeric.expressions.registry import Trait, functions_with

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
    exact = Fraction(value) if isinstance(value, float) else Fraction(int(value.p), int(value.q))
    unit = Fraction(10) ** (math.floor(math.log10(abs(exact.numerator)) - math.log10(exact.denominator)) + 1 - digits)
    rounded = round(exact / unit) * unit
    return fmpq(rounded.numerator, rounded.denominator)


class Sampler:
    """`gentle` keeps exponents and the orders of magnitude within the reach of a quadrature."""

    def __init__(self, exprs: Sequence[sp.Expr], conditions: Sequence[sp.Basic], gentle: bool = False) -> None:
        self.conditions = [part for condition in conditions for part in sp.And.make_args(condition)]
        self.symbols = sorted(set().union(*map(unknowns, [*exprs, *self.conditions])), key=str)
        self.random = random.Random(0)
        self.gentle = gentle
        self.is_hasty = False  # Whether the landmarks are only those on the lines through one point.
        self._known_cuts: dict[tuple[Any, ...], list[Any]] = {}
        self.walls = _distinct(find_switches(condition) for condition in self.conditions)
        self.switches = _distinct([*map(find_switches, exprs), *map(peaks, exprs)])
        self.exponents = set().union(*map(_in_exponents, exprs))
        self.counts = gentle or any(expr.has(sp.Sum, sp.Product) for expr in exprs)  # Whether large integers are slow.

    def watch(self, expr: sp.Expr) -> None:
        """Also look on both sides of the zeros of `expr`."""
        self.switches.append(Switch(expr, is_branch=False, is_border=False))

    def admits(self, point: Point) -> bool:
        return all(_suits(symbol, value) for symbol, value in point.items()) and not self._broken_conditions(point)

    def _broken_conditions(self, point: Point) -> list[sp.Basic]:
        with arb_precision(_BITS):
            balls = Balls(point, 15)
            return [condition for condition in self.conditions if not _holds(balls, condition)]

    def sample(self, point: Point, kind: str) -> Sample:
        with arb_precision(_BITS):
            balls = Balls(point)
            signs = (sign_at(balls.value, s.expr) if is_enclosed(s.expr) else None for s in self.switches)
            pairs = zip(signs, self.switches, strict=True)
            return Sample(point, kind, tuple(sign if sign or s.is_border else None for sign, s in pairs))

    def random_point(self, decades: float = 0.6) -> Point | None:
        """A random admissible point. One that breaks a condition is moved, a symbol at a time, to where it holds."""
        for attempt in range(_ATTEMPTS if self.symbols else 1):
            point = {symbol: self._value(symbol, decades * (1 + attempt // 12)) for symbol in self.symbols}
            for _ in range(2 * len(self.conditions) + 1):
                if not (broken := self._broken_conditions(point)):
                    return point
                movable = sorted(unknowns(self.random.choice(broken)), key=str)
                if not movable:
                    return None
                symbol = self.random.choice(movable)
                inside, on, _ = self._places(point, symbol, self.walls)
                moved = [point | {symbol: value} for value in inside + on if _suits(symbol, value)]
                point = min(moved, key=lambda other: len(self._broken_conditions(other)), default=point)
        return None

    def _value(self, symbol: sp.Symbol, decades: float) -> Any:
        if symbol.is_integer:
            value = fmpq(self.random.randint(0 if _suits(symbol, fmpq(0)) else 1, 6 if decades < 1 else 40))
            if decades > 2 and not self.counts and symbol not in self.exponents:
                value = fmpq(round(10 ** self.random.uniform(1, min(decades, 9))))
        else:
            if symbol in self.exponents:
                decades = min(decades, 1.2 if self.gentle else self.random.choice((1.5, 3)))
            value = round_to_digits(10 ** self.random.uniform(-decades, decades), 4)
        signs = [side for side in (1, -1) if _suits(symbol, side * value)]
        return value * self.random.choice(signs or [1])

    def _places(self, point: Point, x: sp.Symbol, among: Sequence[Switch]) -> tuple[list[Any], list[Any], list[Any]]:
        """Values of x inside each stretch between the cuts, on the cuts, and just beside them."""
        on = sorted({fmpq(0), *(cut for switch in among for cut in self._cuts(point, x, switch))})
        inside = [self._between(low, high) for low, high in itertools.pairwise(on)]
        for end, direction in ((on[0], -1), (on[-1], 1)):
            inside.append(self._between(*sorted((end, end + direction * 3 * (abs(end) or 1)))))
        beside = [
            cut + side * (abs(cut) or 1) * closeness for cut in on for side in (1, -1) for closeness in _CLOSENESS
        ]
        beside = [round_to_digits(place, 16) for place in beside]
        self.random.shuffle(inside)
        if x.is_integer:
            largest = _LONGEST_SUM if self.counts else _LARGEST_INTEGER
            whole = [fmpq(cut.floor() + step) for cut in on for step in (0, 1, -1, 2) if abs(cut) < largest]
            return whole, [], []
        return inside, on, beside

    def _cuts(self, point: Point, x: sp.Symbol, switch: Switch) -> list[Any]:
        others = tuple(point[symbol] for symbol in self.symbols if symbol != x and symbol in unknowns(switch.expr))
        if (x, switch, others) not in self._known_cuts:
            with arb_precision(_BITS):
                self._known_cuts[x, switch, others] = find_cuts(Balls(point, 15), x, [switch])
        return self._known_cuts[x, switch, others]

    def _between(self, low: Any, high: Any) -> Any:
        place = low + (high - low) * fmpq(self.random.randint(1000, 9000), 10007)
        digits = 4
        while not low < round_to_digits(place, digits) < high:
            digits *= 2
        return round_to_digits(place, digits if digits == 4 else digits + 3)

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
            if (
                turn > 1
                and not any(switch.is_branch for switch in self.switches)
                and len(self._known_cuts) > _MAX_SCANS
            ):
                break
            for symbol in self.symbols:
                inside, on, beside = self._places(start.point, symbol, self.switches + self.walls)
                for kind, values in (("branch", inside), ("edge", on + beside if turn < 4 else on)):
                    for point in filter(self.admits, ({**start.point, symbol: value} for value in values)):
                        sample = self.sample(point, kind)
                        if sample.pattern not in patterns and len(patterns) < _MAX_PATTERNS:
                            patterns[sample.pattern] = Sample(point, "branch", sample.pattern)
                            waiting.append(sample)
                        elif kind == "edge":
                            edges.append(sample)
        self.random.shuffle(edges)
        return [*patterns.values(), *edges]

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


def _suits(symbol: sp.Symbol, value: Any) -> bool:
    if symbol.is_integer and value.q != 1:
        return False
    if value == 0:
        return symbol.is_zero is not False
    return (symbol.is_positive if value > 0 else symbol.is_negative) is not False


def _holds(balls: Balls, condition: sp.Basic) -> bool:
    try:
        return balls.holds(condition)
    except (Undefined, Unresolved):
        return False
