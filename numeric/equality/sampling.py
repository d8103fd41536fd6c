"""Seeded rational points that meet some conditions: near 1, far from it, and on every side of every branch."""

import itertools
import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from flint import acb, fmpq

from numeric.arithmetic.arb_precision import arb_precision
from numeric.equality.ball_functions import Undefined, Unresolved, size
from numeric.equality.ball_roots import sign_at
from numeric.equality.balls import Balls, Node, Point, find_cuts, is_enclosed, node_of
from numeric.equality.regions import BITS, lines_along, region_of, round_to_digits, suits
from numeric.equality.switches import Switch, find_switches, peaks
from numeric.expressions.nodes import Alias, unknowns
from numeric.expressions.registry import Trait, functions_with

Pattern = tuple[int | None, ...]

_EXPLORED_PATTERNS = 12
_MAX_PATTERNS = 200
_MAX_SCANS = 60  # For a formula with poles but no branches.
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


class Sampler:
    """`gentle` keeps exponents and the orders of magnitude within the reach of a quadrature."""

    def __init__(self, exprs: Sequence[sp.Expr], conditions: Sequence[sp.Basic], gentle: bool = False) -> None:
        self.conditions = [part for condition in conditions for part in sp.And.make_args(condition)]
        self.symbols = sorted(set().union(*map(unknowns, [*exprs, *self.conditions])), key=str)
        self.random = random.Random(0)
        self.gentle = gentle
        self.is_hasty = False  # Whether the landmarks are only those on the lines through one point.
        self._scanned: set[tuple[Any, ...]] = set()
        self._drawn: Counter[float] = Counter()
        self.switches = _distinct([*map(find_switches, exprs), *map(peaks, exprs)])
        self._signed = [_signed(switch) for switch in self.switches]
        exponents = frozenset(self.symbols) & frozenset().union(*map(_in_exponents, exprs))
        counts = gentle or any(expr.has(sp.Sum, sp.Product) for expr in exprs)
        self.region = region_of(tuple(self.symbols), tuple(self.conditions), exponents, gentle, counts)

    def watch(self, expr: sp.Expr) -> None:
        """Also look on both sides of the zeros of `expr`."""
        self.switches.append(Switch(expr, is_branch=False, is_border=False))
        self._signed.append(_signed(self.switches[-1]))

    def admits(self, point: Point) -> bool:
        with arb_precision(BITS):
            return all(map(suits, point, point.values())) and self.region.meets_all(point)

    def sample(self, point: Point, kind: str) -> Sample:
        if not self.switches:
            return Sample(point, kind, ())
        with arb_precision(BITS):
            return self._sample(point, kind)

    def _sample(self, point: Point, kind: str) -> Sample:
        value = Balls(point).__getitem__
        signs = [(sign_at(value, node) if node else None, at_zero) for node, at_zero in self._signed]
        return Sample(point, kind, tuple([at_zero if sign == 0 else sign for sign, at_zero in signs]))

    def tame(self) -> Iterator[Sample]:
        return self._random("tame", (0.6,))

    def wide(self) -> Iterator[Sample]:
        return self._random("wide", (1.5, 3, 6) if self.gentle else (1.5, 2, 3, 6, 12, 30))

    def _random(self, kind: str, spreads: Sequence[float]) -> Iterator[Sample]:
        for decades in itertools.cycle(spreads):
            self._drawn[decades] += 1
            if (point := self.region.random_point(decades, self._drawn[decades])) is None:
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
        with arb_precision(BITS):
            lines = lines_along(x, self.switches + self.region.walls)
            self._scanned.update(line.through(start) for line in lines)
            inside, on = self.region.places(start, x, lines, self.random)
            offsets = [side * closeness for side in (1, -1) for closeness in _CLOSENESS] * also_beside
            beside = [round_to_digits(cut + (abs(cut) or 1) * offset, 16) for cut in on for offset in offsets]
            kinds = (("branch", inside), ("edge", on + beside))
            points = (({**start, x: value}, kind) for kind, values in kinds for value in values if suits(x, value))
            return [self._sample(point, kind) for point, kind in points if self.region.meets_all(point)]

    def zeros(self, expr: sp.Expr) -> Iterator[Point]:
        """Admissible points, clear of any wall, at which `expr` is zero to 40 digits of its size nearby."""
        for start, x in itertools.product(itertools.islice(self.tame(), 3), self.symbols):
            with arb_precision(2 * BITS):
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


def _signed(switch: Switch) -> tuple[Node | None, int | None]:
    """The node, if its sign is certain; and what a pattern says where it is zero."""
    return node_of(switch.expr) if is_enclosed(switch.expr) else None, 0 if switch.is_border else None


def _vanishes(function: Callable[[Any], Any], place: Any) -> bool:
    try:
        nearby = min(acb(function(place * (1 + side * _CLOSENESS[0]))).abs_lower() for side in (1, -1))
        return bool(size(function(place)) < nearby / 10**40)
    except (Undefined, Unresolved):
        return False


def _distinct(groups: Iterable[Iterable[Switch]]) -> list[Switch]:
    return list(dict.fromkeys(itertools.chain.from_iterable(groups)))


@lru_cache(maxsize=16384)
def _in_exponents(expr: sp.Basic) -> frozenset[sp.Symbol]:
    if isinstance(expr, Alias):
        return _in_exponents(expr.value)
    own = unknowns(expr.exp) if expr.is_Pow else frozenset()
    if isinstance(expr, functions_with(Trait.UNROLLS)):
        own = unknowns(expr.args[0])
    return own.union(*map(_in_exponents, expr.args))
