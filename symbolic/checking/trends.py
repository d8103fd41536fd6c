"""The verdict on "increasing" and "decreasing": a claim about every two points of the range, not only about a slope."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp

from numeric.equality.switches import find_switches
from numeric.expressions.nodes import unknowns
from symbolic.algebra import substitute
from symbolic.checking.faces import faces_of
from symbolic.checking.proofs import attempt, prove_nonnegative
from symbolic.checking.relations import judge
from symbolic.checking.setting import Setting
from symbolic.checking.verdict import AGREES, PROVED, REFUTED, Repair, Verdict, as_echo, worst
from symbolic.core import Domain, Folded
from symbolic.trends.courses import STAIRS, Course, is_continuous, prove_by_cases, prove_course, slope

_STEP = sp.Rational(1, 10**20)
_STRIDE = sp.Rational(1, 1000)
_KINKS = (sp.Piecewise, sp.Min, sp.Max, sp.Abs)
_NO_PROOF = "; no proof was found"


def direction_of(trend: str) -> int:
    return 1 if ("increasing" in trend) != ("non" in trend) else -1


def judge_trend(expr: sp.Expr, trend: str, x: sp.Symbol, setting: Setting) -> Verdict:
    """ "Increasing" is never falling, and not constant; "nondecreasing" may be constant; "strictly" is never flat."""
    claim = Trend(setting.applied(expr), x, direction_of(trend), setting)
    verdict = claim.judge_in_whole_steps() if x.is_integer else claim.judge_weakly()
    if verdict.status == REFUTED:
        return verdict
    if "non" not in trend and (level := claim.judge_constant()):
        witness = claim.compare_at(claim.next_place(_STRIDE), "!=", 0.5).witness
        return Verdict(REFUTED, f"it is constant in {x}", witness=witness, repair=claim.weaken(), points=level.points)
    return claim.judge_strictly(verdict) if "strictly" in trend else verdict


@dataclass(frozen=True)
class Trend:
    """That `expr` never moves against `direction` as x grows."""

    expr: sp.Expr
    x: sp.Symbol
    direction: int
    setting: Setting

    @property
    def relation(self) -> str:
        return ">=" if self.direction > 0 else "<="

    @property
    def against(self) -> str:
        return "falls" if self.direction > 0 else "rises"

    def next_place(self, step: sp.Rational) -> sp.Expr:
        x = self.x
        return x + 1 if x.is_integer else x * (1 + step) if x.is_positive else x + step

    def compare_at(self, later: sp.Expr, relation: str, share: float, *conditions: sp.Basic) -> Verdict:
        """The value at `later` against that at x, where both are in the range."""
        x, setting = self.x, self.setting
        inside = [substitute(test, {x: later}) for test in setting.conditions(self.expr) if x in unknowns(test)]
        labels = (f"the value at {as_echo(later)}", f"the value at {x}")
        apart = replace(setting.assuming(*inside, *conditions), labels=labels)
        return judge(substitute(self.expr, {x: later}), relation, self.expr, apart.within(share))

    def compare_any_two(self, relation: str, share: float) -> Verdict:
        names = {symbol.name for part in (self.expr, *self.setting.conditions(self.expr)) for symbol in unknowns(part)}
        name = next(name for count in range(2, len(names) + 3) if (name := f"{self.x}_{count}") not in names)
        later = sp.Symbol(name, **self.x.assumptions0)
        return self.compare_at(later, relation, share, later > self.x)

    def judge_slope(self, relation: str, share: float) -> Verdict:
        smooth = replace(self.setting, borders=False, labels=(f"the slope in {self.x}", "the bound"))
        return judge(slope(self.expr, self.x), relation, sp.S.Zero, smooth.within(share))

    def judge_constant(self) -> Verdict:
        if self.x.is_integer or self.expr.has(*STAIRS, sp.Piecewise) or not self.has_no_gap():
            return self.compare_any_two("==", 0.5)
        return self.judge_slope("==", 0.5)

    def judge_weakly(self) -> Verdict:
        x, expr, domain = self.x, self.expr, self.setting.domain(self.expr)
        sloping = self.judge_slope(self.relation, 0.7)
        if sloping.status == REFUTED:
            return _refuted(sloping, f"it {self.against} somewhere")
        reason = f"the slope in {x} is {'never negative' if self.direction > 0 else 'never positive'}"
        is_one_piece = self.has_no_gap() and is_continuous(expr, x, domain)
        if is_one_piece and sloping.status == PROVED:
            return replace(sloping, reason=f"{reason}: {sloping.reason}")
        verdicts = [sloping]
        if not is_one_piece:
            verdicts += self._judge_across_breaks(domain)
            if verdicts[-1].status in (REFUTED, PROVED):
                return verdicts[-1]
        if sloping and self.has_no_gap() and attempt(0.5 * self.setting.remaining, self._has_its_course):
            pieces = "" if is_one_piece else ", on each piece and across each break"
            return Verdict(PROVED, f"{reason}{pieces}, by the signs of its derivatives", points=sloping.points)
        if not (verdict := worst(verdicts)):
            return verdict
        how = f"at {sloping.points} admissible points" if sloping.status == AGREES else "wherever there is one"
        breaks = "" if is_one_piece else f", and it never {self.against} between the pairs of points that were tried"
        return replace(sloping, status=AGREES, reason=f"{reason} {how}{breaks}{_NO_PROOF}")

    def _judge_across_breaks(self, domain: Domain) -> list[Verdict]:
        """The last verdict is the telling one: a refutation, or the proof for any two points."""
        verdicts, jump = [], f"it jumps {'down' if self.direction > 0 else 'up'} somewhere"
        if any(self.x in unknowns(s.expr) and not domain.strictly().sign(s.expr) for s in find_switches(self.expr)):
            # Two points a hair apart: the search puts them astride each break and each pole.
            verdicts.append(self.compare_at(self.next_place(_STEP), self.relation, 0.5))
            if verdicts[-1].status == REFUTED:
                plainer = self.compare_at(self.next_place(_STRIDE), self.relation, 0.8)
                return [_refuted(plainer if plainer.status == REFUTED else verdicts[-1], jump)]
        return [
            *verdicts,
            self._judge_pairs(self.compare_any_two(self.relation, 0.5), *verdicts),
        ]

    def _judge_pairs(self, pairs: Verdict, nearby: Verdict | None = None) -> Verdict:
        if pairs.status == REFUTED:
            return _refuted(pairs, f"it {self.against} from one point to a later one")
        if pairs.status == PROVED:
            return replace(pairs, reason=f"it never {self.against} from one point to a later one: {pairs.reason}")
        return replace(nearby, status=AGREES) if nearby and not pairs else pairs

    def judge_in_whole_steps(self) -> Verdict:
        """A sequence has no slope. Yet it has the trend of a continuous function that passes through its terms."""
        x, later = self.x, self.next_place(_STEP)
        stepping = self.compare_at(later, self.relation, 0.6)
        if stepping.status == REFUTED:
            return _refuted(stepping, f"it {self.against} from {x} to {x} + 1 somewhere")
        if not self.has_no_gap():
            return self._judge_pairs(self.compare_any_two(self.relation, 0.7))
        if stepping.status == AGREES and (why := attempt(0.3 * self.setting.remaining, self._why_between_terms)):
            return replace(stepping, status=PROVED, reason=f"it never {self.against} even for real {x}: {why}")
        if not stepping:
            return stepping
        return replace(stepping, reason=f"it never {self.against} from {x} to {x} + 1: {stepping.reason}")

    def _why_between_terms(self) -> str | None:
        if self.expr.has(sp.Sum, sp.Product) or any(p.base.is_negative for p in self.expr.atoms(sp.Pow)):
            return None
        real = sp.Symbol(self.x.name, **{"nonnegative" if self.x.is_nonnegative else "real": True})
        expr, facts = substitute(self.expr, {self.x: real}), self.setting.domain(self.expr).facts
        domain = Domain().assuming(*(substitute(fact, {self.x: real}) for fact in facts))
        domain = domain.assuming(real >= 1) if self.x.is_positive else domain
        # The first term stands on the edge of this range, where a pole would not be seen.
        first = [value for face in faces_of(self.setting, self.expr)[0] for value in [face.setting.applied(self.expr)]]
        if not is_continuous(expr, real, domain) or any(value.has(sp.zoo, sp.nan) for value in first):
            return None
        return prove_nonnegative(self.direction * slope(expr, real), domain, self.setting.remaining)

    def judge_strictly(self, weakly: Verdict) -> Verdict:
        """A slope may vanish at single points, as that of x³ does, but for no parameters along a whole stretch."""
        is_smoothly_proved = weakly.status == PROVED and not self.x.is_integer
        if is_smoothly_proved and attempt(0.3 * self.setting.remaining, self._is_never_flat):
            return replace(weakly, reason=f"{weakly.reason}; and it is 0 at isolated points at most")
        stepping = self.compare_at(self.next_place(_STRIDE), self.relation[0], 0.8)
        if stepping and self.expr.has(*_KINKS):  # A flat piece may be shorter than that step.
            stepping = worst([stepping, self.compare_any_two(self.relation[0], 0.5)])
        if stepping.status == REFUTED:
            return replace(_refuted(stepping, "it is flat somewhere"), repair=self.weaken())
        if not stepping or not weakly:
            return worst([weakly, stepping])
        if self.x.is_integer and stepping.status == weakly.status == PROVED:
            where = "above" if self.direction > 0 else "below"
            return replace(stepping, reason=f"each term is {where} the one before: {stepping.reason}")
        reason = f"{weakly.reason.removesuffix(_NO_PROOF)}; and it is flat at none of {stepping.points} points"
        return replace(weakly, status=AGREES, reason=reason + _NO_PROOF)

    def weaken(self) -> Repair:
        return Repair(f"it is {'nondecreasing' if self.direction > 0 else 'nonincreasing'}, which allows that")

    def _is_never_flat(self) -> bool:
        """An analytic function of x alone that is not constant has isolated zeros. Other factors must have none."""
        x, (faces, is_all) = self.x, faces_of(self.setting, self.expr)
        for setting in [self.setting, *(face.setting for face in faces if x not in face.values)]:
            rate, domain = slope(setting.applied(self.expr), x), setting.domain(self.expr)
            factors = sp.Mul.make_args(sp.factor(rate) if rate.is_rational_function() else rate)
            plain = [f for f in factors if unknowns(f) == {x} and not f.has(*_KINKS, *STAIRS, Folded, sp.Integral)]
            rest = sp.Mul(*(f for f in factors if f not in plain or domain.vanishes(f)))
            if not any(prove_nonnegative(side * rest, domain, setting.remaining, strict=True) for side in (1, -1)):
                return False
        return is_all

    def has_no_gap(self) -> bool:
        """Whether the range of x is one interval: each condition on it is linear, or its sides never turn."""
        tests = [part for test in self.setting.conditions(self.expr) for part in sp.And.make_args(test)]
        return all(_is_convex(test, self.x) for test in tests if self.x in unknowns(test))

    def _has_its_course(self) -> bool:
        x, domain = self.x, self.setting.domain(self.expr)
        bounds = [fact for fact in domain.facts if x in unknowns(fact)]
        starts = [fact.lts for fact in bounds if fact.gts == x and x not in unknowns(fact.lts)] or [sp.S.Zero]
        ends = [fact.gts for fact in bounds if fact.lts == x and x not in unknowns(fact.gts)] or [sp.oo]
        free = Domain(tuple(fact for fact in domain.facts if fact not in bounds))
        is_closed = not x.is_positive or any(isinstance(fact, sp.Le | sp.Ge) for fact in bounds)
        if not x.is_nonnegative or (is_closed and self.expr.has(*STAIRS, sp.Piecewise)) or self.expr.has(sp.Eq):
            return False

        def course(depth: int, part: Domain) -> Course | None:
            return prove_course(self.expr, x, starts[0], ends[0], part, depth)

        courses = [case.result for case in prove_by_cases(course, free.assuming(starts[0] < ends[0]))]
        return all(c is not None and all(-self.direction not in stretch.pattern for stretch in c) for c in courses)


def _is_convex(test: sp.Basic, x: sp.Symbol) -> bool:
    if not isinstance(test, sp.Lt | sp.Le | sp.Gt | sp.Ge):
        return False
    if isinstance(test.lts, sp.Abs) and x not in unknowns(test.gts):
        return x not in unknowns(test.lts.args[0].diff(x))
    gap = test.gts - test.lts
    rate = slope(gap, x)
    return is_continuous(gap, x, Domain()) and (x not in unknowns(rate) or Domain().sign(rate) is not None)


def _refuted(verdict: Verdict, how: str) -> Verdict:
    confirmation = verdict.reason.partition(", ")[2] if verdict.witness is not None else ""
    return replace(verdict, reason=how + f", {confirmation}" * bool(confirmation))
