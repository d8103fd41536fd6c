"""The verdict on "this equation is the first-order condition"."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from numeric.budget import OutOfTime, clock, within
from numeric.equality.balls import Point, is_enclosed
from numeric.equality.comparison import DIGITS, ball_text
from numeric.equality.regions import round_to_digits
from numeric.equality.sampling import Sampler
from numeric.equality.shared_roots import Root, roots_of
from numeric.expressions.nodes import unknowns
from numeric.time_limits import CROSS_CHECK_SECONDS, ROOT_COMPARISON_SECONDS
from symbolic.checking.instances import Instance
from symbolic.checking.proofs import prove_same_roots
from symbolic.checking.relations import judge
from symbolic.checking.setting import Setting, values_by_name
from symbolic.checking.verdict import AGREES, PROVED, REFUTED, UNDECIDED, Verdict, Witness

_WANTED_ROOTS = {True: 24, False: 8}
_FEWEST_ROOTS = 4


@dataclass
class _Roots:
    """Two equations, as expressions that vanish, with concrete laws."""

    claimed: sp.Expr
    reference: sp.Expr
    x: sp.Symbol
    instance: Instance
    sampler: Sampler
    both_ways: bool
    shared: int = 0

    def points(self) -> Iterator[Point]:
        if self.sampler.symbols == [self.x]:
            return (sample.point for sample in itertools.islice(self.sampler.tame(), 1))
        tame, wide = self.sampler.tame(), self.sampler.wide()
        samples = itertools.chain.from_iterable(zip(tame, tame, wide, strict=False))
        return (sample.point for sample in itertools.islice(samples, 90) if not sample.on_border)

    def stray(self, point: Point, digits: int) -> tuple[Root, bool] | None:
        """A root of one equation alone, and whether that is the claimed one."""
        others = {symbol: value for symbol, value in point.items() if symbol != self.x}
        orders = [(self.reference, self.claimed, False), (self.claimed, self.reference, True)][: 1 + self.both_ways]
        for first, second, is_claimed in orders:
            for root in roots_of(
                first, second, self.x, others, lambda x: self.sampler.admits(others | {self.x: x}), digits
            ):
                if root.other is not None:
                    return root, is_claimed
                self.shared += not is_claimed
        return None


def judge_roots(
    claimed: sp.Expr, reference: sp.Expr, x: sp.Symbol, setting: Setting, name: str, both_ways: bool = True
) -> Verdict:
    """Whether claimed = 0 and reference = 0, which is called `name`, have the same roots in x."""
    claimed, reference = setting.applied(claimed), setting.applied(reference)
    if x not in unknowns(claimed):
        return Verdict(REFUTED, f"this equation does not involve {x}, so it cannot be {name}")
    pairs = []
    for instance in setting.instances(claimed, reference, is_scanned=True):
        sides = instance(claimed), instance(reference)
        conditions = [instance(condition) for condition in setting.conditions(claimed, reference)]
        pairs.append(_Roots(*sides, x, instance, Sampler(sides, conditions, gentle=True), both_ways))
    if not any(next(pair.sampler.tame(), None) for pair in pairs):
        return Verdict(UNDECIDED, "no point was found that meets the assumptions; they may contradict each other")
    proof = prove_same_roots(claimed, reference, x, setting.domain(claimed, reference), 0.2 * setting.remaining)
    if not proof and both_ways and judge(claimed, "==", sp.S.Zero, setting.within(0.2)):
        return Verdict(REFUTED, f"this equation holds for every {x}, so it cannot be {name}")
    closed = all(is_enclosed(pair.claimed) and is_enclosed(pair.reference) for pair in pairs)
    deadline = min(setting.after(0.85), clock() + (CROSS_CHECK_SECONDS if proof else 1e9))
    wanted, digits = (3, 12) if proof else (_WANTED_ROOTS[closed], DIGITS)
    rounds = itertools.zip_longest(*([(pair, point) for point in pair.points()] for pair in pairs))
    for pair, point in filter(None, itertools.chain.from_iterable(rounds)):
        if clock() > deadline or sum(each.shared for each in pairs) >= wanted:
            break
        try:
            found = within(min(ROOT_COMPARISON_SECONDS, deadline - clock()), lambda: pair.stray(point, digits))  # noqa: B023
        except OutOfTime:
            continue
        if found:
            return _stray_verdict(pair, point, found, digits, name, setting)
    shared = sum(pair.shared for pair in pairs)
    laws = ", for any law" if pairs[0].instance else ""
    if proof:
        return Verdict(PROVED, f"it has the same roots as {name}: {proof}{laws}", points=shared)
    if shared >= (_FEWEST_ROOTS if laws or pairs[0].sampler.symbols != [x] else 1):
        count = f"{shared} root{'s' * (shared != 1)}" + f" of {sum(bool(p.shared) for p in pairs)} laws" * bool(laws)
        return Verdict(
            AGREES,
            f"it has the same roots as {name}, to {DIGITS} digits, at {count}; no proof was found",
            points=shared,
        )
    return Verdict(UNDECIDED, f"only {shared} roots of {name} were found to compare it with", points=shared)


def _stray_verdict(
    pair: _Roots, point: Point, found: tuple[Root, bool], digits: int, name: str, setting: Setting
) -> Verdict:
    for places in (1, 2):
        simple = {symbol: round_to_digits(value, places) for symbol, value in point.items()}
        try:
            usable = pair.sampler.admits(simple) and not pair.sampler.sample(simple, "tame").on_border
            again = within(0.3 * setting.remaining, lambda: pair.stray(simple, digits)) if usable else None  # noqa: B023
        except OutOfTime:
            break
        if again:
            point, found = simple, again
            break
    root, is_claimed = found
    values = ("0", ball_text(root.other)) if is_claimed else (ball_text(root.other), "0")
    place = values_by_name(point) | values_by_name({pair.x: round_to_digits(root.place, 12)})
    labels = ("the difference of its sides", name)
    witness = Witness(place, *values, root.rigorous, labels, pair.instance.label, f"{pair.x} is rounded")
    reason = f"it has a root that {name} has not" if is_claimed else f"it fails at a root of {name}"
    return Verdict(REFUTED, reason, witness=witness)
