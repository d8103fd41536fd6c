"""The optimum in closed form, where the first-order condition can be solved, and the cost there."""

from dataclasses import dataclass

import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.errors import InputError, WearoutError
from numeric.evaluation.digits import evaluate
from numeric.expressions.computed import Computed
from numeric.expressions.nodes import Solution, unknowns
from numeric.memory import remember
from numeric.time_limits import CLOSED_OPTIMUM_SECONDS
from symbolic.algebra import distribute, piecewise_table, positive_roots, substitute, tidy
from symbolic.core import Domain, Step, T, chain
from symbolic.laws.hazard_shape import inner_formula
from symbolic.modelling import Working
from symbolic.policies.search import Searchable

BEST = sp.Symbol("T^*", positive=True)


@dataclass(frozen=True)
class Solved:
    time: sp.Expr
    step: Step


def at_the_optimum(policy: Searchable) -> Step:
    found, d = policy.condition, Working(policy)
    if found.weight == 0 or policy.existence.formula == sp.false:
        return Step("At the optimum", substeps=(Step("The slope is never 0 at a minimum: see below."),))
    places = [place for place in policy.corners() if place != policy.life.upper or policy.life.atoms]
    listed = ", ".join(f"{{{index}}}" for index in range(len(places)))
    corner = Step(f"The minimum may lie where the cost rate or its slope jumps, as at {listed}.", inline=tuple(places))
    if places and policy.worked(policy.marginal, d) == 0:
        return Step("At the optimum", substeps=(corner,))
    equation = sp.Eq(policy.spelled_out(found.left), found.right, evaluate=False)
    words = "Anywhere else, the slope is 0 at a minimum:" if places else "At a finite optimum the slope is 0:"
    steps = [*[corner] * bool(places), Step(words, (equation.xreplace({T: BEST}),))]
    if policy.ratio()[0] == policy.cost()[1]:
        formula = policy.worked(policy.marginal, d)
        links = (substitute(link, {T: BEST}) for link in (policy.folded("cost_rate")(T), policy.marginal, formula))
        steps.append(Step("There K′L = KL′, so the cost rate equals the marginal cost K′/L′.", chain(*links)))
    return Step("At the optimum", substeps=tuple(steps))


@remember(256)
def closed_form(policy: Searchable) -> Solved | None:
    """The optimum where it is finite, if that is known exactly and the condition can be solved."""
    if policy.existence.rises == sp.false or policy.existence.enough in (None, sp.false):
        return None
    try:
        return within(CLOSED_OPTIMUM_SECONDS, lambda: _solved(policy))
    except OutOfTime:
        return None


def _solved(policy: Searchable) -> Solved | None:
    d, exists = Working(policy), sp.And(policy.existence.rises, policy.existence.enough)
    domain = policy.domain.assuming(exists)
    left = policy.worked(policy.condition.left, d)
    left = inner_formula(left, T, policy.life, domain) if left.has(sp.Piecewise) else left
    if left is None or not _is_elementary(left):
        return None
    gap = left - d.unfold(policy.condition.right)
    reason, candidates = "Solve the first-order condition.", _by_lambert(gap, domain)
    if candidates:
        reason = "The condition has the form w·exp(w) = z, which Lambert's function W solves."
    for root in candidates or positive_roots(gap, T, domain) or ():
        root = root if root.has(sp.LambertW) else sp.factor_terms(tidy(root, domain))
        time = sp.Max(root, policy.life.lower) if policy.life.lower != 0 else root
        if _is_the_optimum(policy, time, domain):
            label = f"Optimal {policy.planned}, exactly"
            steps = [Step(reason, (BEST, time), (exists,) if exists != sp.true else (), listed_as=label)]
            if policy.ratio()[0] == policy.cost()[1] and time == root and not root.has(sp.LambertW):
                marginal = inner_formula(policy.worked(policy.marginal, d), T, policy.life, domain)
                cost = sp.factor_terms(tidy(substitute(marginal, {T: root}), domain))
                steps.append(Step("The marginal cost there:", (policy.folded("cost_rate")(BEST), cost)))
            return Solved(time, Step("The optimum in closed form", substeps=tuple(steps)))
    return None


def _is_elementary(expr: sp.Expr) -> bool:
    nodes = expr.atoms(sp.Function, sp.Integral, sp.Sum, Computed)
    return all(isinstance(node, sp.exp | sp.log) or not node.has(T) for node in nodes)


def _by_lambert(gap: sp.Expr, domain: Domain) -> list[sp.Expr]:
    """The roots of (A + B·T)·exp(k·T) + C: with w = k·(T + A/B), this is w·exp(w) = −(C·k/B)·exp(k·A/B)."""
    y = sp.Dummy()
    gap = sp.Add(*distribute(gap))
    rates = {node.exp.diff(T) for node in gap.atoms(sp.exp) if node.has(T)}
    if len(rates) != 1 or (k := rates.pop()).has(T):
        return []
    plain = gap.xreplace({node: y * node.subs(T, 0) for node in gap.atoms(sp.exp) if node.has(T)})
    polynomial = plain.as_poly(T, y)
    if polynomial is None or not {(1, 1)} <= set(polynomial.monoms()) <= {(1, 1), (0, 1), (0, 0)}:
        return []
    A, B, C = (polynomial.coeff_monomial(monomial) for monomial in (y, T * y, 1))
    shift = sp.cancel(k * A / B)
    z = tidy(sp.factor(-C * k / B), domain) * sp.exp(shift)
    return [(sp.LambertW(z, branch, evaluate=False) - shift) / k for branch in (-1,)] + [(sp.LambertW(z) - shift) / k]


def _is_the_optimum(policy: Searchable, time: sp.Expr, domain: Domain) -> bool:
    """Whether the condition goes from − to + across `time`, at some sampled values of the parameters."""
    g, exists = policy.optimality.formula, sp.And(policy.existence.rises, policy.existence.enough)
    points = [p for p in domain.samples(policy.parameters.values(), 6) if substitute(exists, p) != sp.false]
    try:
        for point in points[:3] if unknowns(time) else points[:1]:
            place = evaluate(time, point, 30)
            before, after = (
                evaluate(g, {**point, T: sp.Rational(str(place)) * (1 + k * sp.Rational(1, 10**10))}, 3)
                for k in (-1, 1)
            )
            if not (place > 0 and before < 0 < after):
                return False
    except WearoutError:
        return False
    return bool(points)


def optimal_time(policy: Searchable, d: Working) -> sp.Expr:
    exists = policy.existence.formula
    if exists is None:
        raise InputError("the optimum of this policy is found by a global search, and has no formula: use optimum")
    g = d.unfold(policy.folded("optimality")(T))
    d.steps.append(policy.existence.derivation)
    if exists == sp.false:
        return sp.oo
    if (solved := closed_form(policy)) is not None:
        d.steps += solved.step.substeps
        return piecewise_table([(solved.time, exists), (sp.oo, sp.true)])
    d.step("The condition cannot be solved in closed form. Its one root is bracketed.")
    return piecewise_table([(Solution(g, T, 0, policy.end), exists), (sp.oo, sp.true)])
