"""The verdict on "increasing" and "decreasing"."""

from dataclasses import replace

import sympy as sp

from numeric.equality.switches import switches
from numeric.expressions.nodes import unknowns
from symbolic.algebra import substitute
from symbolic.checking.relations import judge
from symbolic.checking.setting import Setting
from symbolic.checking.verdict import AGREES, PROVED, REFUTED, Repair, Verdict, worst, written
from symbolic.core import carry_out_derivatives

_STEP = sp.Rational(1, 10**20)
_STRIDE = sp.Rational(1, 1000)
_KINKS = (sp.Piecewise, sp.Min, sp.Max, sp.Abs)
_STAIRS = (sp.floor, sp.ceiling, sp.sign, sp.Heaviside)


def direction_of(trend: str) -> int:
    return 1 if ("increasing" in trend) != ("non" in trend) else -1


def slope(expr: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """The derivative away from any jump."""
    flat = {node: sp.Dummy(real=True) for node in expr.atoms(*_STAIRS) if unknowns(node) <= unknowns(expr)}
    return carry_out_derivatives(expr.xreplace(flat).diff(x)).xreplace({dummy: node for node, dummy in flat.items()})


def judge_trend(expr: sp.Expr, trend: str, x: sp.Symbol, setting: Setting) -> Verdict:
    """ "Increasing" is never falling, and not constant; "nondecreasing" may be constant; "strictly" is never flat."""
    direction, rate = direction_of(trend), slope(setting.applied(expr), x)
    relation = ">=" if direction > 0 else "<="

    def stepping(step: sp.Rational, sign: str) -> Verdict:
        later = {x: x * (1 + step) if x.is_positive else x + step}
        inside = [substitute(condition, later) for condition in setting.conditions(expr) if x in unknowns(condition)]
        apart = replace(setting.assuming(*inside), labels=(f"the value at {written(later[x])}", f"the value at {x}"))
        return judge(substitute(expr, later), sign, expr, apart.within(0.8))

    smooth = replace(setting, borders=False, labels=(f"the slope in {x}", "the bound"))
    verdicts = [judge(rate, relation, sp.S.Zero, smooth.within(0.7))]
    if verdicts[0].status == REFUTED:
        return _refuted(verdicts[0], f"it {'falls' if direction > 0 else 'rises'}")
    jumps = [
        switch for switch in switches(expr) if x in unknowns(switch.expr) and not setting.domain(expr).sign(switch.expr)
    ]
    if jumps:
        # Two points a hair apart: the search puts them astride each break and each pole.
        verdicts.append(stepping(_STEP, relation))
        if verdicts[-1].status == REFUTED:
            plainer = stepping(_STRIDE, relation)
            found = plainer if plainer.status == REFUTED else verdicts[-1]
            return _refuted(found, f"it jumps {'down' if direction > 0 else 'up'}")
    if "strictly" in trend and expr.has(*_STAIRS, *_KINKS):
        # A slope may vanish at single points, as that of x³ does. Only a formula in pieces can be flat for a stretch.
        verdicts.append(stepping(_STRIDE, relation[0]))
        if verdicts[-1].status == REFUTED:
            return _refuted(verdicts[-1], "it is flat")
    if "non" not in trend and not expr.has(*_STAIRS, sp.Piecewise) and judge(rate, "==", sp.S.Zero, smooth.within(0.5)):
        weak = "nondecreasing" if direction > 0 else "nonincreasing"
        return Verdict(REFUTED, f"it is constant in {x}", repair=Repair(f"it is {weak}, which allows that"))
    verdict = worst(verdicts)
    reason = f"the slope in {x} is {'never negative' if direction > 0 else 'never positive'}"
    if verdict.status == PROVED:
        return replace(verdict, reason=f"{reason}: {verdicts[0].reason}")
    if verdict.status == AGREES:
        points = verdicts[0].points
        return Verdict(AGREES, f"{reason} at {points} admissible points; no proof was found", points=points)
    return verdict


def _refuted(verdict: Verdict, how: str) -> Verdict:
    if verdict.witness is None:
        return replace(verdict, reason="it is constant")
    return replace(verdict, reason=f"{how} somewhere, {verdict.reason.partition(', ')[2]}")
