"""The verdict on "this is the minimiser". The minimum must be global: across jumps, and among all local ones."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from numeric.equality.regions import round_to_digits
from numeric.expressions.nodes import unknowns
from symbolic.algebra import substitute
from symbolic.checking.instances import Instance
from symbolic.checking.printed import Printed
from symbolic.checking.proofs import attempt, prove_equal, prove_nonnegative, work_out
from symbolic.checking.relations import judge, refutation
from symbolic.checking.setting import Setting
from symbolic.checking.verdict import AGREES, PROVED, REFUTED, Verdict, as_echo, worst
from symbolic.core import Domain, Folded, T
from symbolic.modelling import Model
from symbolic.reading.vocabulary import limit
from symbolic.trends.courses import has_no_jump, slope

_CLOSE = sp.Rational(1, 10**38)
_PROBLEMS = 3  # The sets of parameters for which the policy's own optimiser is asked.


def judge_minimiser(best: sp.Expr, policy: Model, setting: Setting, printed: Printed | None = None) -> Verdict:
    """`best` is judged where it is a positive number."""
    best = setting.applied(best)
    cost, rate = (setting.applied(policy.quantity(key).complete) for key in ("cost_rate", "optimality"))
    if T in unknowns(best):
        return Verdict(REFUTED, f"a minimiser cannot depend on {T}; to check an equation in {T}, claim the optimality")
    positive = best > 0 if best.is_extended_real is not False else sp.false
    if positive == sp.false:
        return Verdict(REFUTED, f"{as_echo(best)} is not a positive time")
    claim = _Minimiser(policy, cost, rate, setting.assuming(positive))
    return claim.judge_never() if best is sp.oo else claim.judge_time(best, printed)


@dataclass(frozen=True)
class _Minimiser:
    """`rate` has the sign of the slope of `cost`."""

    policy: Model
    cost: sp.Expr
    rate: sp.Expr
    setting: Setting

    def judge_never(self) -> Verdict:
        setting, last = self.setting, limit(self.cost, T, sp.oo)
        falling = judge(self.rate, "<=", sp.S.Zero, setting.within(0.4))
        is_falling = bool(falling) and self._has_no_jump(self.cost, setting.domain(self.cost))
        if is_falling and falling.status == PROVED:
            return replace(falling, reason=f"the cost has no jump, and never rises with {T}: {falling.reason}")
        if not unknowns(last) and not last.has(Folded):  # As a number, it can be compared on whole intervals.
            last = attempt(0.2 * setting.remaining, lambda: work_out(last, Domain())) or last
        verdict = self._refute_by_optimiser(last) if is_falling else self._judge_lowest(last, 0.8)
        if verdict is None:
            return replace(falling, reason=f"the cost has no jump, and rises at none of {_searched(falling)}")
        if verdict.status == AGREES:
            return replace(verdict, reason=f"no lower cost was found at {_searched(verdict)}")
        if verdict.status == PROVED:
            return replace(verdict, reason=f"no finite {T} costs less: {verdict.reason}")
        return _worded(verdict, f"a finite {T} costs less")

    def judge_time(self, best: sp.Expr, printed: Printed | None) -> Verdict:
        cost, rate, setting = self.cost, self.rate, self.setting
        domain, lowest = setting.domain(best, cost), substitute(cost, {T: best})
        below, above = best * (1 - _CLOSE), best * (1 + _CLOSE)
        if printed:  # Rounding costs something, but less than a whole unit does on either side.
            below, above = best - printed.unit / 2, best + printed.unit
            lowest = 7 * lowest - 3 * sum(substitute(cost, {T: best + side * printed.unit}) for side in (1, -1))
        everywhere = self._judge_lowest(lowest, 0.45)
        if everywhere.status == REFUTED and not printed:
            return _worded(everywhere, f"another {T} costs less")
        is_stationary = not printed and prove_equal(
            substitute(rate, {T: best}), sp.S.Zero, domain, 0.2 * setting.remaining
        )
        verdicts = [everywhere]
        for place, relation, word in () if is_stationary else ((below, "<=", "before"), (above, ">=", "after")):
            beside = replace(setting, labels=(f"the first-order condition just {word} it", "the bound"))
            verdicts.append(judge(substitute(rate, {T: place}), relation, sp.S.Zero, beside.within(0.45)))
            if verdicts[-1].status == REFUTED:
                return _worded(verdicts[-1], f"the cost is lower just {word} it")
        verdict = worst(verdicts)
        if is_stationary and verdict.points and prove_nonnegative(slope(rate, T), domain, 0.5 * setting.remaining):
            if self._has_no_jump(cost, domain) and self._has_no_jump(rate, domain):
                reason = f"the first-order condition vanishes there, and never falls as {T} grows"
                return Verdict(PROVED, reason, points=verdict.points)
        if not verdict:
            return _worded(verdict, f"another {T} costs less")
        how = "to its printed digits" if printed else "wherever it is positive"
        if everywhere.status == PROVED and not printed:
            return replace(everywhere, reason=f"no other {T} costs less: {everywhere.reason}")
        if everywhere.status == PROVED:
            reason = f"it is a local minimum, {how}, and no other is lower, rounding apart: {everywhere.reason}"
        else:
            reason = f"it is a local minimum, {how}, and no lower cost was found at {_searched(everywhere)}"
        return Verdict(AGREES, reason, points=everywhere.points)

    def _has_no_jump(self, expr: sp.Expr, domain: Domain) -> bool:
        return bool(attempt(0.2 * self.setting.remaining, lambda: has_no_jump(expr, T, domain)))

    @property
    def _globally(self) -> Setting:
        return replace(self.setting, labels=("the cost at the claimed minimiser", f"the cost at this {T}"))

    def _judge_lowest(self, lowest: sp.Expr, share: float) -> Verdict:
        found = self._refute_by_optimiser(lowest)
        return judge(lowest, "<=", self.cost, self._globally.within(share)) if found is None else found

    def _refute_by_optimiser(self, lowest: sp.Expr) -> Verdict | None:
        """The policy's optimiser only proposes times. Whether one costs less is for the checker's own evaluator."""
        if self.cost.has(Folded):
            return None
        setting = self._globally.within(0.3)
        search = setting.search(Instance(), lowest, "<=", self.cost)
        is_one_problem = set(search.sampler.symbols) <= {T}
        for sample in itertools.islice(search.sampler.tame(), 1 if is_one_problem else _PROBLEMS):
            time = attempt(0.7 * setting.remaining, lambda: self._best_time(sample.point))  # noqa: B023
            if time is not None and 0 < time < math.inf:
                # The best time may be just before a jump.
                times = (round_to_digits(time * share, 12) for share in (1, 1 - 1e-4, 1 - 1e-9))
                search.try_points(({**sample.point, T: each} for each in times), setting.deadline)
            if search.counterexample:
                return refutation(Instance(), search, setting)
        return None

    def _best_time(self, point: Any) -> float:
        exact = {symbol: sp.Rational(int(value.p), int(value.q)) for symbol, value in point.items()}
        values = {name: self.setting.applied(symbol).xreplace(exact) for name, symbol in self.policy.parameters.items()}
        return float(self.policy.optimum(**values).time)  # type: ignore[attr-defined]


def _searched(verdict: Verdict) -> str:
    span = f", with {T} {verdict.spans[T.name]}" if T.name in verdict.spans else ""
    return f"{verdict.points} points{span}; no proof was found"


def _worded(verdict: Verdict, failure: str) -> Verdict:
    return replace(verdict, reason=failure) if verdict.status == REFUTED else verdict
