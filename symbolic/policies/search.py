"""Hands a policy's derived formulas down to the numerical search."""

from __future__ import annotations

from collections import defaultdict
from functools import partial
from typing import Any

import sympy as sp

from numeric.errors import InputError, PrecisionError
from numeric.evaluation.staged import is_dear
from numeric.expressions.computed import Computed
from numeric.expressions.nodes import Alias, unknowns
from numeric.memory import remember, remembered_property
from numeric.minima.lone import Shape
from numeric.minima.objective import LEVEL, Objective, Rates
from symbolic.algebra import branchwise, break_points, distribute, piecewise_rows, substitute
from symbolic.asymptotics import limit
from symbolic.core import Domain, Folded, T, t
from symbolic.laws import Lifetime
from symbolic.modelling import Working
from symbolic.policies.condition import in_hazards
from symbolic.policies.existence import ExistenceTheory, ends_above_zero
from symbolic.policies.long_run import varying_parts
from symbolic.trends.conditions import Monotony

_FAR = sp.Integer(10) ** 100
_JUST_BEFORE = 1 - sp.Rational(1, 10**13)


class Searchable(ExistenceTheory):
    @property
    def typical_time(self) -> sp.Expr:
        mean = self.life.mean.formula
        is_plain = not mean.has(sp.Integral) and not any(value.is_infinite for value, _ in piecewise_rows(mean))
        return mean if is_plain else _median(self)

    def reach(self) -> tuple[sp.Expr, sp.Expr | None]:
        """How far the search goes, and a lower bound of the cost rate from T on, if one is known."""
        return self.end, None

    def corners(self) -> list[sp.Expr]:
        """The times at which the cost rate or its slope may jump."""
        places = [*break_points(self.life.survival.formula, t, self.domain), *(place for place, _ in self.life.atoms)]
        return list(dict.fromkeys(place for place in [*places, self.life.upper] if place not in (0, sp.oo)))

    def extras(self, cost_rate: Any) -> dict[str, Any]:
        """Further figures that an optimum of this policy reports."""
        return {}

    @remembered_property
    def objective(self) -> Objective:
        """What the numerical search is given."""
        return _objective(self)


def _objective(policy: Searchable) -> Objective:
    if any(part.survival.formula.has(Folded) for part in policy.parts if isinstance(part, Lifetime)):
        raise InputError("the law is unspecified, so the optimum has no numerical value")
    if policy.why_no_slope:
        raise InputError(policy.why_no_slope)
    found, exists = policy.condition, policy.existence
    top, bottom = policy.ratio()
    # A divisor that was multiplied out may overflow on both sides, as cosh does. It goes back in.
    huge = [f for f in sp.Mul.make_args(found.scale) if not (f.has(Folded, sp.Integral) or f.is_rational_function(T))]
    unit = sp.Mul(*(f for f in huge if f.is_Pow and f.exp.is_negative))
    terms = [unit * term for term in sp.Add.make_args(found.left)]
    falling = sp.Add(*(term for term in terms if term.could_extract_minus_sign()))
    final = policy.run_to_failure.complete
    if final.has(sp.Limit):
        # This serves to compare a minimum with. It is never reported.
        final = substitute(_opened(policy, top / bottom), {T: _FAR * policy.typical_time})
    special = sp.Or(*(condition for condition, _ in policy.run_to_failure.cases))
    # The condition starts below 0. If it falls before it rises it crosses 0 once at most, and else twice at most.
    trend = policy.trend() if policy.is_regular and exists.formula is None else Monotony()
    dips, humps = policy.pays & trend.dips, policy.pays & trend.humps
    after_dip = None if dips == sp.false else ends_above_zero(policy, Working(policy), policy.domain.assuming(dips))[0]
    turns = sp.Piecewise((0, special), (_as_sign(after_dip), dips), (_as_sign(exists.enough), True))
    reasons = [(-index, condition) for index, (condition, _) in enumerate(exists.futile, 1)]
    horizon, beyond = policy.reach()
    stated = {
        "top": top,
        "bottom": bottom,
        "rise": found.weight * (sp.Add(*terms) - falling),
        "fall": unit * found.threshold - found.weight * falling,
    }
    formulas = {name: _opened(policy, expr) for name, expr in stated.items()} | {
        "initial": policy.initial_cost,
        "limit": final,
        "scale": policy.typical_time,
        "horizon": horizon * _JUST_BEFORE,
        "end": policy.end * _JUST_BEFORE,
        "turning": sp.Piecewise(*reasons, (Shape.RISES.value, exists.rises), (Shape.DIPS.value, dips), (0, True)),
        "one_minimum": sp.Piecewise((1, humps), (0, True)),
        "turns": turns,
    }
    needed = frozenset().union(*map(unknowns, formulas.values()))
    parameters = tuple(symbol for symbol in policy.parameters.values() if symbol in needed)
    beyond = None if beyond is None else _opened(policy, beyond)
    on_demand: dict[str, Any] = {
        "start": partial(_start, policy),
        "excess": partial(_excess, policy, parameters),
        "by_quadrature": partial(_by_quadrature, policy, *stated.values()),
        "rates": partial(_rates, policy),
        "limit_by_quadrature": partial(_limit_by_quadrature, policy, final),
        "other_scale": partial(_median, policy),
    }
    return Objective(T, parameters, beyond=beyond, corners=tuple(policy.corners()), **on_demand, **formulas)


def _as_sign(condition: sp.Basic | None) -> sp.Expr:
    return sp.S.Zero if condition is None else sp.Piecewise((1, condition), (-1, True))


def _median(policy: Searchable) -> sp.Expr:
    return policy.life.quantile(sp.S.Half)


def _limit_by_quadrature(policy: Searchable, final: sp.Expr) -> sp.Expr:
    return policy.run_to_failure.definition if final == policy.run_to_failure.complete else final


def _by_quadrature(policy: Searchable, *stated: sp.Expr) -> tuple[sp.Expr, ...]:
    return tuple(_opened(policy, expr, by_quadrature=True) for expr in stated)


@remember(256)
def _rates(policy: Searchable) -> Rates | None:
    """They are plain if no function of T but a law's could dip and come back unseen between two points."""
    stated = sp.Tuple(policy.cost()[1], policy.length()[1])
    if policy.ratio()[0] != stated[0] or policy.domain.sign(growth := stated[1].diff(T)) != 1:
        return None
    own = [f for f in stated.atoms(sp.Function) if f.has(T) and not isinstance(f, Folded)]
    is_plain = all(isinstance(f, sp.exp) and not f.exp.diff(T).has(T) for f in own)
    return Rates(_opened(policy, growth), _opened(policy, policy.marginal), is_plain)


@remember(256)
def _excess(policy: Searchable, parameters: tuple[sp.Symbol, ...]) -> Any:
    """What a cycle costs beyond the rate LEVEL, in the forms whose ranges are sharp on an interval."""
    from numeric.enclosure.subdivision import Function, Monotone

    top, bottom = policy.ratio()
    excess, d = policy.spelled_out(top - LEVEL * bottom), Working(policy)
    names, parts = {}, {}
    for part in varying_parts(excess):
        if direction := policy.domain.sign(part.diff(T)):
            first, last = substitute(part, {T: sp.S.Zero}), policy.at_infinity(part)
            known = (
                first if first.is_Number and not part.has(1 / T) else None,
                None if last.has(sp.nan) else d.evaluate(last),
            )
            names[part] = sp.Dummy(real=True)
            parts[names[part]] = Monotone(_opened(policy, part), direction, *known)
    slope = _opened(policy, sp.factor_terms(sp.expand_mul(in_hazards(excess.diff(T)))))
    slopes = () if slope.has(sp.Derivative, sp.Subs, sp.DiracDelta) else (slope,)
    whole = _opened(policy, excess)
    whole = whole.xreplace({alias: alias.value for alias in whole.atoms(Alias) if T in unknowns(alias)})
    formula = branchwise(whole, _like_terms_merged, policy.domain)
    outline = sp.collect(sp.expand_mul(_opened(policy, excess.xreplace(names))), T)
    return Function((T,), (*parameters, LEVEL), formula, slopes, sp.true, outline, parts)


def _like_terms_merged(expr: sp.Expr, _: Domain) -> sp.Expr:
    """On an interval, a·T − b·T is far wider than (a − b)·T."""
    weights: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for term in distribute(expr):
        varying, constant = sp.sift(sp.Mul.make_args(term), lambda factor: T in unknowns(factor), binary=True)
        weights[sp.Mul(*varying)] += sp.Mul(*constant)
    return sp.Add(*(sp.Mul(weight, varying, evaluate=False) for varying, weight in weights.items()), evaluate=False)


@remember(256)
def _start(policy: Searchable) -> sp.Expr:
    d = Working(policy)
    for formula in (policy.cost_rate.formula, d.evaluate(policy.marginal)):
        if (found := limit(formula, T, sp.S.Zero, policy.domain)) is not None:
            return found
    raise PrecisionError("it is best to replace at once, but the limit of the cost rate at 0 could not be found")


def _opened(policy: Searchable, expr: sp.Expr, by_quadrature: bool = False) -> sp.Expr:
    """`expr` with each function opened, but not merged with the others: 1 − S must stay whole to keep its digits.

    `by_quadrature`, the length is the integral of its slope, and no integral is given a closed form that is dear.
    """
    if isinstance(expr, sp.Integral):
        closed = Working(policy).evaluate(expr)
        return _if_plain(Working(policy).unfold(expr), closed) if by_quadrature and is_dear(closed) else closed
    if not expr.has(Folded, sp.Integral):
        return expr
    arguments = [_opened(policy, argument, by_quadrature) for argument in expr.args]
    if not isinstance(expr, Folded):
        return expr.func(*arguments)
    quantity = expr.owner.quantity(expr.key)
    formula = quantity.complete
    if by_quadrature and expr == policy.folded("cycle_length")(T) and policy.is_regular:
        slope = policy.length()[1].diff(T).xreplace({T: policy.x})
        formula = _if_plain(sp.Integral(Working(policy).unfold(slope), (policy.x, 0, T)), formula)
    elif by_quadrature and is_dear(formula):
        formula = _if_plain(quantity.definition, formula)
    formula = substitute(formula, dict(zip(quantity.variables, arguments, strict=True)))
    would_merge = formula.is_Add and not formula.has(Computed, sp.Integral)
    return Alias(expr.func.__name__, formula, real=True) if would_merge else formula


def _if_plain(definition: sp.Expr, closed: sp.Expr) -> sp.Expr:
    """`definition`, if its integrals run up to T over integrands that are cheap and have one piece. Else `closed`."""
    integrals = definition.atoms(sp.Integral)
    is_plain = all(each.limits[0][2] == T and not each.function.has(sp.Integral, sp.Piecewise) for each in integrals)
    return definition if integrals and is_plain and not is_dear(definition) else closed
