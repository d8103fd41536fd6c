"""How far maintenance can hold wear back: the minimal wear intensity, and the end of the useful life."""

from dataclasses import replace

import sympy as sp

from numeric.errors import InputError
from symbolic.algebra import piecewise_rows, piecewise_table, substitute
from symbolic.core import t
from symbolic.histories.effects import CROSSING, WEAR, YOUTH, Effect, Interval, Maintenance
from symbolic.histories.history import History
from symbolic.histories.past import PAST
from symbolic.modelling import Working

_BEST = "The best history has no maintenance until t, and then as many as it likes. It leaves this virtual age."


def _turning_point(model: History, maintenance: Maintenance) -> sp.Expr | None:
    if not model.has_plan or model.parameters.keys() & PAST:
        raise InputError("wear is bounded only for a baseline law whose parameters do not depend on the past")
    if maintenance.last.remains and len(set(maintenance.effects)) > 1:
        raise InputError("wear is bounded under ARA with a memory only if both effects are the same")
    points = maintenance.turning_points
    if len(points) > 1:
        raise InputError("wear is bounded only if the two effects have the same turning point, or none")
    return next(iter(points), None)


def _best_age(effect: Effect, last: Interval, first: int, then: int) -> tuple[sp.Expr, sp.Expr]:
    """After one maintenance at t in the period `first`, and endlessly many at once in the period `then`.

    With it comes the efficiency that must not be zero for that.
    """
    once, again = (effect.after(replace(last, period=period)) for period in (first, then))
    chance = effect.chance(replace(last, period=then)) if again.has(last.outcome) else sp.S.One
    once, again = (step.xreplace({last.outcome: 1}) for step in (once, again))
    once = once.xreplace(dict.fromkeys((last.age, *last.remains), 0) | {last.gap: t})
    if effect.reach > 1:
        # The one interval is reduced again until it passes out of memory.
        return t * (once / t) ** effect.reach, sp.S.One
    slope = again.diff(last.age)
    if slope == 1:
        return once, sp.S.One
    return sp.cancel(again.xreplace({last.age: 0, last.gap: 0}) / (1 - slope)), (1 - slope) * chance


def _best(maintenance: Maintenance, first: int, then: int, d: Working) -> sp.Expr:
    ages = []
    for effect in dict.fromkeys(maintenance.effects):
        age, efficiency = _best_age(effect, maintenance.last, first, then)
        ages.append(age if efficiency.is_positive else sp.Piecewise((t, efficiency <= 0), (age, True)))
        if (rho := getattr(getattr(effect, "wear", effect), "rho", None)) is not None and then == WEAR:
            d.require(rho >= 0, "wear is bounded only for an efficiency that is not negative")
    return (sp.Max if then == YOUTH else sp.Min)(*ages, evaluate=False) if len(set(ages)) > 1 else ages[0]


def minimal_intensity(model: History, maintenance: Maintenance, d: Working) -> sp.Expr:
    turn, hazard = _turning_point(model, maintenance), model.baseline.folded("hazard")
    age, name = _best(maintenance, CROSSING, WEAR, d), sp.Symbol("A_best")
    if turn is None:
        d.step(_BEST, name, age)
        slope = d.evaluate(sp.Derivative(hazard(t), t))
        if (sign := d.domain.sign(slope)) == -1:
            raise InputError("the hazard falls, so there is no wear to bound")
        if sign is None:
            d.require(slope >= 0, "wear is bounded only for a hazard that rises; a bathtub needs bathtub effects")
        return d.define("The hazard rises, so it is lowest at the lowest age.", hazard(age))
    young = _best(maintenance, YOUTH, YOUTH, d)
    d.step(_BEST, name, sp.Piecewise((young, t < turn), (age, True)))
    chosen = sp.Piecewise((hazard(young), t < turn), (hazard(age), True))
    d.step("The hazard is lowest at the age nearest to the turning point.", d.head, chosen)
    x = sp.Dummy(positive=True)

    def on_one_side(side: sp.Basic, at: sp.Expr) -> sp.Expr:
        domain = d.domain.assuming(side)
        known = [(value, where, domain.holds(where)) for value, where in piecewise_rows(d.unfold(hazard(x)))]
        pieces = [(value, sp.true if holds else where) for value, where, holds in known if holds is not False]
        return substitute(piecewise_table(pieces), {x: at})

    return piecewise_table([(on_one_side(x < turn, young), t < turn), *piecewise_rows(on_one_side(x > turn, age))])


def useful_life_end(model: History, maintenance: Maintenance, d: Working) -> sp.Expr:
    d.unfold(model.baseline.folded("hazard")(t))
    level = [
        where for value, where in piecewise_rows(model.baseline.hazard.formula)[:-1] if value != 0 and not value.has(t)
    ]
    if (
        _turning_point(model, maintenance) is None
        or len(level) != 1
        or not isinstance(level[0], sp.Rel)
        or level[0].lts != t
    ):
        raise InputError("a useful life needs bathtub effects, and a hazard that is constant over one stretch")
    end, ends = level[0].gts, []
    for effect in dict.fromkeys(maintenance.effects):
        age, efficiency = _best_age(effect, maintenance.last, CROSSING, WEAR)
        slope, start = age.diff(t), substitute(age, {t: sp.S.Zero})
        d.step(
            "Wear can be put off until the best virtual age reaches the end of the constant hazard.",
            sp.Eq(age, end, evaluate=False),
        )
        never = sp.Piecewise((end, efficiency <= 0), (sp.oo, True))
        ends.append(sp.Piecewise((never, sp.Eq(slope, 0)), (sp.expand(end - start) / slope, True)) if slope else never)
    formula = sp.Max(*ends, evaluate=False) if len(ends) > 1 else ends[0]
    d.step("Solve for the time.", d.head, formula)
    return formula
