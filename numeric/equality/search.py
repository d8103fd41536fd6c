"""The search for a counterexample to `left relation right`, and the evidence gathered where there is none."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp
from flint import fmpq

from numeric.budget import OutOfTime, clock, within
from numeric.equality.ball_functions import Undefined, Unresolved
from numeric.equality.ball_roots import place_key
from numeric.equality.balls import Point, is_enclosed, needs_a_solver
from numeric.equality.comparison import DIGITS, Comparison, OneSided, compare
from numeric.equality.regions import round_to_digits
from numeric.equality.sampling import Sample, Sampler
from numeric.expressions.computed import Computed
from numeric.expressions.nodes import release_numbers
from numeric.time_limits import EXACT_POINT_SECONDS, POINT_SECONDS, SKIMMED_DESCENT_SECONDS, WITNESS_SECONDS

ORDERS = {"==": (0,), "!=": (-1, 1, None), "<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}

# Points asked for, and the fewest that are accepted, for closed forms and for the rest.
_WANTED = {True: 200, False: 30}
_FEWEST = {True: 30, False: 6}
_SIMPLE = [fmpq(*pair) for pair in [(1,), (2,), (1, 2), (3,), (-1,), (-2,), (5,), (1, 4), (10,), (1, 10), (-1, 2)]]
_DESCENTS = 3
_TIES_TRIED = 8
_SKIMMED = 10
_ROUGH_DIGITS = 8  # With their guard, these are within the reach of float64.


@dataclass
class Search:
    """With `borders` false, points exactly on a branch's border are left out, as a density's value there is."""

    left: sp.Expr
    relation: str
    right: sp.Expr
    conditions: Sequence[sp.Basic] = ()
    borders: bool = True
    simplify: bool = True  # Whether a counterexample is worth putting in simple numbers.

    counterexample: Comparison | None = None
    held: list[Comparison] = field(default_factory=list)
    hole: tuple[Point, str] | None = None  # A place where only one side has a value, and why.
    touch: Point | None = None  # A place where the sides of a strict inequality meet, as far as digits can tell.
    admissible: int = 0
    was_cut_short: bool = False
    ties: list[Comparison] = field(default_factory=list)  # Where a strict inequality's sides could not be told apart.
    unreached: Point | None = None  # A tame point at which nothing could be computed.

    def __post_init__(self) -> None:
        self.closed = is_enclosed(self.left) and is_enclosed(self.right)
        self.sampler = Sampler([self.left, self.right], self.conditions, gentle=not self.closed)
        if self.relation != "==" and self.closed:
            self.sampler.watch(self.left - self.right)
        self._seen: dict[tuple[int, int], Point] = {}
        self._settled: set[tuple[int, int]] = set()
        self._tame = {True: 0, False: 0}
        self._tried: set[tuple[int, tuple[object, ...]]] = set()
        self._is_quick = self.closed and not self.left.has(sp.Sum, sp.Product)
        is_solved = not self.closed and any(map(needs_a_solver, sp.Tuple(self.left, self.right).atoms(Computed)))
        self._few_digits = _ROUGH_DIGITS if is_solved else 15
        self._exhausted = False
        self._undefined = False

    def glance(self, deadline: float, count: int = 3, digits: int | None = None) -> None:
        """A few tame points, at few digits: what catches most slips."""
        digits = DIGITS if self.closed else digits or self._few_digits
        self._visit(itertools.islice(self.sampler.tame(), count), deadline, digits)

    def skim(self, deadline: float) -> None:
        """For one of many laws: a search that finds most counterexamples at a tenth of the cost, but is no evidence."""
        if not self.closed:
            return self.glance(deadline, count=2)
        self.sampler.is_hasty = True
        self.glance(deadline, count=_SKIMMED)
        self._visit(itertools.islice(self.sampler.wide(), 3 * _SKIMMED if self.sampler.symbols else 0), deadline)
        if not self.counterexample and clock() < deadline:
            self._visit(self.sampler.landmarks[: 3 * _SKIMMED], deadline)
        if self.relation not in ("==", "!=") and not self.counterexample:
            self._descend(min(deadline, clock() + SKIMMED_DESCENT_SECONDS))

    def try_points(self, points: Iterable[Point], deadline: float) -> None:
        """Points that another method suspects. Those that break a condition are passed over."""
        self._visit((self.sampler.sample(point, "branch") for point in points if self.sampler.admits(point)), deadline)

    def cross_check(self, deadline: float) -> None:
        """What guards a proof: the whole search if that is quick, and otherwise each branch at few digits."""
        if self.closed:
            self.run(deadline)
        else:
            self._visit((s for s in self.sampler.landmarks if s.kind == "branch"), deadline, self._few_digits)

    def run(self, deadline: float) -> None:
        self.held = self.held if self.closed else []
        branches = [sample for sample in self.sampler.landmarks if sample.kind == "branch"]
        edges = [sample for sample in self.sampler.landmarks if sample.kind != "branch"]
        for sample in branches:
            self._seen = dict.fromkeys(self.sampler.sides(sample), sample.point) | self._seen
        # A point for each side of each branch comes before the further combinations of sides.
        first = list({side: sample for sample in reversed(branches) for side in self.sampler.sides(sample)}.values())
        self._visit(first + (branches + edges[:400] if self.closed else []), deadline)
        wanted = _WANTED[self.closed]
        streams = [self.sampler.tame(), self.sampler.wide(), *([self.sampler.wide()] if self.closed else [])]
        streams += [] if self.closed else [iter(branches), iter(edges)]
        self._visit(itertools.islice(_in_turn(streams), wanted if self.sampler.symbols else 1), deadline)
        self._exhausted = clock() < deadline
        if self.relation not in ("==", "!=") and not self.counterexample:
            self._descend(deadline)
        if 0 not in ORDERS[self.relation] and self.closed and not self.counterexample:
            self._find_touch(deadline)

    @property
    def out_of_reach(self) -> bool:
        """Whether no point could be evaluated, though none was found to be without a value."""
        return not self.held and not self._undefined

    @property
    def informative(self) -> int:
        return sum(not comparison.vanishes for comparison in self.held) or len(self.held)

    def doubt(self) -> tuple[str, Point | None] | None:
        """Why the points at which the claim held are not enough to say that it agrees, and where."""
        if self.hole:
            return f"only one side has a value ({self.hole[1]})", self.hole[0]
        if self.touch is not None:
            return f"the two sides meet, to {DIGITS} digits,", self.touch
        for side, point in self._seen.items():
            if side not in self._settled:
                return "one branch of the formula could not be evaluated", point
        if self._tame[False] > self._tame[True] / 3:
            return f"{DIGITS} digits could not be reached", self.unreached
        few_exist = self._exhausted and all(symbol.is_integer for symbol in self.sampler.symbols)
        if not self.held:
            return "there is no admissible point at which both sides could be evaluated", None
        if len(self.held) < _FEWEST[self.closed] and not few_exist:
            return f"it holds at {len(self.held)} points, but no more could be evaluated in the time allowed", None
        return None

    def _visit(self, samples: Iterable[Sample], deadline: float, digits: int = DIGITS) -> None:
        for sample in samples:
            remaining = deadline - clock()
            if self.counterexample or remaining <= 0:
                self.was_cut_short = self.was_cut_short or remaining <= 0
                return
            self.admissible += 1
            key = (digits, tuple(place_key(sample.point[symbol]) for symbol in self.sampler.symbols))
            if key in self._tried or (sample.on_border and not self.borders and self.sampler.symbols):
                continue
            self._tried.add(key)
            reached = self._judge(sample, digits, deadline)
            if reached:
                self._settled |= self.sampler.sides(sample)
            if sample.kind == "tame" and digits == DIGITS and clock() < deadline:
                self._tame[reached] += 1
                self.unreached = self.unreached or (None if reached else sample.point)

    def _judge(self, sample: Sample, digits: int, deadline: float) -> bool:
        """Whether the point was settled, one way or another."""
        try:
            found = self._compare_at(sample.point, digits, min(deadline - clock(), POINT_SECONDS[sample.kind]))
            if found.order == 0 and 0 not in ORDERS[self.relation] and not found.exact and sample.kind != "wide":
                found = replace(found, exact=len(self.ties) < _TIES_TRIED and self._is_exact_tie(sample.point))
                self.ties.append(found)
            if not self._fails(found):
                if found.order in ORDERS[self.relation]:
                    self.held.append(found)
                return found.order in ORDERS[self.relation]
            self.counterexample = self._confirm_counterexample(found, sample, deadline)
            return self.counterexample is not None
        except OneSided as error:
            self.hole = self.hole or (None if sample.on_border else (sample.point, str(error)))
        except Undefined:
            self._undefined = True
        except (Unresolved, OutOfTime):
            return False
        return True

    def _compare_at(self, point: Point, digits: int, seconds: float, second_opinion: bool = False) -> Comparison:
        is_in_floats = digits == self._few_digits == _ROUGH_DIGITS

        def work() -> Comparison:
            if self.relation not in ("==", "!=") and not self.closed and digits == DIGITS and not second_opinion:
                # Few digits settle most inequalities.
                with contextlib.suppress(Unresolved):
                    if (rough := compare(self.left, self.right, point, _ROUGH_DIGITS)).order:
                        return rough
            return compare(self.left, self.right, point, digits, second_opinion, self.sampler.is_hasty or is_in_floats)

        return work() if self._is_quick else within(max(seconds, 0.01), work)

    def _fails(self, found: Comparison) -> bool:
        """A tie to 40 digits is no counterexample to a strict inequality, unless it is exact."""
        return found.order not in ORDERS[self.relation] and (found.order != 0 or found.exact)

    def _confirm_counterexample(self, found: Comparison, sample: Sample, deadline: float) -> Comparison | None:
        """The counterexample in simpler numbers. One that rests on an estimate must survive another method."""
        halfway = (clock() + deadline) / 2
        simple = (
            self._simplify_counterexample(found, min(halfway, clock() + WITNESS_SECONDS)) if self.simplify else found
        )
        if found.rigorous or (found.exact and not found.order) or not self.simplify:
            return simple
        extrapolated = (
            self.left.has(sp.Limit) or self.right.has(sp.Limit) or float in map(type, (simple.left, simple.right))
        )
        is_plain = all(value.height_bits() < 11 for value in simple.point.values())
        if extrapolated and sample.kind in ("edge", "wide") and not is_plain:
            return None  # At extreme values, "far enough" may be further than anything that was tried.
        digits = min(max(15, 10 - int(simple.gap())), 2 * DIGITS)
        again = self._compare_at(simple.point, digits, deadline - clock(), second_opinion=True)
        return again if again.order == simple.order and abs(again.gap() - simple.gap()) < 0.01 else None

    def _simplify_counterexample(self, found: Comparison, deadline: float) -> Comparison:
        on_border = self.sampler.sample(found.point, "edge").on_border
        for symbol in self.sampler.symbols * 2:
            value = found.point[symbol]
            # Equal values would hide which symbol is which.
            taken = [other for name, other in found.point.items() if name != symbol]
            choices = [choice for choice in _SIMPLE if choice not in taken or on_border]
            for choice in choices + [round_to_digits(value, digits) for digits in (1, 2, 3, 5, 8, 13, 21, 34)]:
                point = {**found.point, symbol: choice}
                if choice == value or clock() > deadline:
                    break
                if not self.sampler.admits(point) or self.sampler.sample(point, "edge").on_border > on_border:
                    continue
                digits = max(min(self._few_digits, 12), 8 - int(found.gap()))
                try:
                    other = self._compare_at(point, min(digits, DIGITS), 0.5)
                except (Undefined, Unresolved, OutOfTime):
                    continue
                if found.order == 0 == other.order and not other.exact:
                    other = replace(other, exact=self._is_exact_tie(point))
                is_as_plain = other.order is not None or found.order is None
                if self._fails(other) and is_as_plain and other.gap() > min(found.gap() - 2, -3):
                    found = other
                    break
        return found

    def _find_touch(self, deadline: float) -> None:
        """No random point lands where the sides meet, so those places are solved for."""
        for point in self.sampler.zeros(self.left - self.right):
            if clock() > deadline:
                return
            simple = {symbol: round_to_digits(value, 12) for symbol, value in point.items()}
            with contextlib.suppress(Undefined, Unresolved, OutOfTime):
                found = self._compare_at(simple, DIGITS, 1)
                if found.order == 0 and self.sampler.admits(simple):
                    if found.exact or self._is_exact_tie(simple):
                        self.counterexample = replace(found, exact=True)
                        return
                    self.ties.insert(0, found)
            self.touch = self.touch or simple

    def _is_exact_tie(self, point: Point) -> bool:
        """Whether the difference vanishes identically, or SymPy reduces it to 0 at this point."""
        if (difference := self.left - self.right) == 0:
            return True
        if not self.closed or any(value.height_bits() > 48 for value in point.values()):
            return False
        with contextlib.suppress(OutOfTime):
            return bool(within(EXACT_POINT_SECONDS, lambda: with_exact_values(difference, point) == 0))
        return False

    def _descend(self, deadline: float) -> None:
        """From the points where an inequality is tightest, walk to where it is tighter still."""
        deadline = min(deadline, clock() + WITNESS_SECONDS)
        loose = [found for found in self.held if found.order and all(1e-3 < abs(x) < 1000 for x in _floats(found))]
        for found in sorted(loose, key=Comparison.gap)[:_DESCENTS]:
            step = fmpq(1, 2)
            for _ in range(60):
                before = found
                for symbol, factor in itertools.product(self.sampler.symbols, (1 + step, 1 / (1 + step))):
                    point = {**found.point, symbol: round_to_digits(found.point[symbol] * factor, 14)}
                    if clock() > deadline:
                        return
                    try:
                        other = self._compare_at(point, 15, 0.5) if self.sampler.admits(point) else found
                    except (Undefined, Unresolved, OutOfTime):
                        continue
                    if self._fails(other):
                        self._visit([self.sampler.sample(point, "branch")], deadline + 4)
                        return
                    found = other if other.order and other.gap() < found.gap() - 1e-4 else found
                step = step if found is not before else step / 3
                if step < fmpq(1, 10**9):
                    break


def with_exact_values(expr: sp.Expr, point: Point) -> sp.Expr:
    return release_numbers(expr).subs({x: sp.Rational(int(value.p), int(value.q)) for x, value in point.items()})


def _floats(found: Comparison) -> list[float]:
    return [int(value.p) / int(value.q) if abs(value) < 10**300 else 1e300 for value in found.point.values()]


def _in_turn(streams: list[Iterator[Sample]]) -> Iterator[Sample]:
    for row in itertools.zip_longest(*streams):
        yield from (sample for sample in row if sample is not None)
