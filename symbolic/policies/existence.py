"""When a policy has a finite optimum, and only one.

The first-order condition starts below 0, and its slope is that of the marginal cost times the cycle's length. So if
the marginal cost rises, there is one root exactly when the condition ends above 0.
"""

from dataclasses import dataclass, replace

import sympy as sp

from numeric.expressions.nodes import open_aliases
from numeric.memory import remembered_property
from symbolic.algebra import branchwise, distribute, piecewise_rows, substitute, tidy
from symbolic.asymptotics import limit
from symbolic.core import Displayed, Domain, Folded, Step, T, chain
from symbolic.laws.hazard_shape import hazard_monotony, inner_formula
from symbolic.modelling import Working
from symbolic.modelling.quantities import holds_infinity
from symbolic.policies.condition import in_hazards, linear_parts
from symbolic.policies.cost_rate import CostRate
from symbolic.trends.conditions import Monotony, monotony, where_positive
from symbolic.trends.courses import overall_pattern, prove_by_cases, prove_course
from symbolic.trends.sign_patterns import Pattern


@dataclass(frozen=True, repr=False)
class Existence(Displayed):
    """Where `rises` holds, a finite optimum exists exactly if `enough` does (None: not found), and it is unique."""

    rises: sp.Basic
    enough: sp.Basic | None
    futile: tuple[tuple[sp.Basic, str], ...]
    derivation: Step

    @property
    def condition(self) -> sp.Basic | None:
        """Necessary and sufficient for a finite optimum. None if only a search can tell, as for a humped hazard."""
        return None if self.formula is None else open_aliases(self.formula)

    @property
    def formula(self) -> sp.Basic | None:
        """`condition`, with its aliases."""
        never = sp.Or(*(condition for condition, _ in self.futile))
        if never == sp.true:
            return sp.false
        if self.enough is None or not _always(sp.Or(self.rises, never)):
            return None
        return sp.And(self.rises, self.enough)


def _always(condition: sp.Basic) -> bool:
    """Whether `condition` is true by logic alone, with a ≤ b read as the negation of a > b."""
    letters: dict[sp.Basic, sp.Basic] = {}
    for test in condition.atoms(sp.Rel):
        negated = isinstance(test, sp.Le | sp.Ge | sp.Ne)
        letter = sp.Symbol(sp.srepr((~test if negated else test).canonical))
        letters[test] = ~letter if negated else letter
    return _is_tautology(condition.xreplace(letters))


def _is_tautology(formula: sp.Basic) -> bool:
    """By both values of each letter. Importing SymPy's solver would add a tenth to the time of a first answer."""
    if not formula.free_symbols:
        return formula == sp.true
    letter = min(formula.free_symbols, key=str)
    return all(_is_tautology(formula.xreplace({letter: value})) for value in (sp.false, sp.true))


class ExistenceTheory(CostRate):
    """A policy with a sharper argument of its own overrides one of these methods."""

    free_failures = "a failure costs no more than a planned replacement"
    too_little = "the marginal cost rises, but never above the cost of running to failure"

    @property
    def is_regular(self) -> bool:
        """Whether a cycle's length grows from 0 while its cost starts above 0, as the theory of existence assumes."""
        length = self.length()[1]
        grows = substitute(length, {T: sp.S.Zero}) == 0 and self.domain.sign(length.diff(T)) == 1
        return grows and self.domain.sign(self.initial_cost) == 1

    def left_at_infinity(self, d: Working, domain: Domain) -> sp.Expr | None:
        """Where the left side of the first-order condition ends, or None if that is not found."""
        return limit(self.worked(self.condition.left, d), T, self.end, domain, 1 if self.end is sp.oo else -1)

    def further_criteria(self) -> list[Step]:
        return []

    def trend(self) -> Monotony:
        """Whether the left side of the first-order condition only rises, or never does."""
        varying = linear_parts(self.marginal)[1]
        if varying == self.of_life("hazard"):
            return hazard_monotony(self.life)
        if self.life.atoms or self.cost()[1].has(sp.Piecewise, sp.floor, sp.ceiling, sp.Min, sp.Max):
            return Monotony()
        d = Working(self)
        formula = d.evaluate(varying)
        if self.end is not sp.oo and self.life.lower == 0:
            formula = inner_formula(formula, T, self.life, self.domain)
        if formula is None or formula.has(Folded, sp.Sum):
            return Monotony()

        def slopes(depth: int, part: Domain) -> Pattern | None:
            course = prove_course(formula, T, sp.S.Zero, self.end, part, depth)
            return overall_pattern(course) if course else None

        found = monotony(prove_by_cases(slopes, self.domain), formula, T, self.domain)
        step = Step(
            "The marginal cost rises or falls with this slope:",
            (sp.Derivative(varying, T), tidy(formula.diff(T), self.domain)),
        )
        return found if found.rises == found.falls == sp.false else replace(found, step=step)

    def futile(self) -> list[tuple[sp.Basic, str]]:
        """Conditions under which replacing never pays, each with its reason."""
        weight, varying, constant = linear_parts(self.marginal)
        weight, constant = map(Working(self).unfold, (weight, constant))
        domain, trend = self.domain, self.trend()
        found = []
        never_negative = varying == 0 or domain.sign(varying) == 1
        if never_negative:
            found.append(
                (sp.And(~where_positive(weight, domain), ~where_positive(constant, domain)), self.free_failures)
            )
        subject = "the hazard" if varying == self.of_life("hazard") else "the marginal cost"
        harmless = (
            sp.true
            if never_negative and where_positive(constant, domain) == sp.false
            else ~where_positive(-weight, domain)
        )
        return [*found, (sp.And(trend.falls, harmless), f"{subject} does not rise with age")]

    @remembered_property
    def pays(self) -> sp.Basic:
        """Where the condition starts below 0, and moves as the varying part of the marginal cost does."""
        weights = (self.condition.weight, linear_parts(self.marginal)[0]) if self.is_regular else (sp.S.Zero,)
        return sp.And(*(where_positive(Working(self).unfold(weight), self.domain) for weight in weights))

    @remembered_property
    def existence(self) -> Existence:
        """When a finite optimum exists and is unique, as a condition on the parameters."""
        return _existence(self)


def _existence(policy: ExistenceTheory) -> Existence:
    d, found = Working(policy), policy.condition
    if not policy.is_regular:
        words = "The condition may not start below 0, so every local minimum is compared with the two ends."
        return Existence(sp.false, None, (), _titled(Step(words)))
    hopeless = tuple((condition, words) for condition, words in policy.futile() if condition != sp.false)
    for condition, words in hopeless:
        if condition == sp.true:
            steps = [step for step in [policy.trend().step] if step and words != policy.free_failures]
            return Existence(sp.false, sp.false, hopeless, _titled(*steps, Step(f"Never replace: {words}.")))
    trend = policy.trend()
    rises = policy.pays & trend.rises
    slope = sp.Add(*distribute(in_hazards(found.left.diff(T))))
    steps = [
        Step(
            "The slope of the condition:", (sp.Derivative(policy.folded("optimality")(T), T), policy.spelled_out(slope))
        )
    ]
    steps.append(_criterion(policy))
    steps += [trend.step] if trend.step else []
    enough = None
    if rises != sp.false:
        enough, step = ends_above_zero(policy, d, policy.domain.assuming(rises))
        steps += [step] if step else []
    result = Existence(rises, enough, hopeless, Step(""))
    steps += policy.further_criteria() if result.formula is None else []
    return Existence(rises, enough, hopeless, _titled(*steps, *_verdict(policy, result)))


def _titled(*steps: Step) -> Step:
    return Step("When a finite optimum exists", substeps=steps)


def _is_settled_by_the_hazard(policy: ExistenceTheory) -> bool:
    """Whether the condition's limit can be read off, for it holds T only within functions that have limits."""
    left = policy.condition.left
    hazard = policy.of_life("hazard")
    if linear_parts(policy.marginal)[1] != hazard or left.coeff(hazard) != policy.folded("cycle_length")(T):
        return False
    return not any(policy.at_infinity(part).has(sp.nan) for part in (policy.length()[1], left.xreplace({hazard: 0})))


def _criterion(policy: ExistenceTheory) -> Step:
    reason = "g starts below 0. If it rises, it has one root, the global minimum, exactly when it ends above 0"
    if not _is_settled_by_the_hazard(policy):
        return Step(f"{reason}.", (sp.Gt(sp.Limit(policy.folded("optimality")(T), T, sp.oo), 0, evaluate=False),))
    found, hazard = policy.condition, policy.of_life("hazard")
    length = policy.at_infinity(policy.length()[1])
    rest = policy.at_infinity(found.left.xreplace({hazard: 0}))
    above, below = sp.fraction(sp.together(found.right - rest))
    least = min(above, sp.expand(above), key=sp.count_ops) / (below * length)
    return Step(f"{reason}. So a rising hazard must end high enough:", (sp.Gt(sp.Symbol("r_oo"), least),))


def ends_above_zero(policy: ExistenceTheory, d: Working, domain: Domain) -> tuple[sp.Basic | None, Step | None]:
    found, head = policy.condition, policy.folded("final_hazard")()
    if linear_parts(policy.marginal)[1] == policy.of_life("hazard"):
        final = branchwise(policy.final_hazard.formula, lambda value, _: value, domain)
        if final is sp.oo:
            return sp.true, Step("Where it rises, this hazard grows without bound.", (head, sp.oo))
        if final.has(sp.Limit):
            return None, None
    if _is_settled_by_the_hazard(policy):
        end = d.evaluate(policy.at_infinity(policy.spelled_out(found.left)), domain)
    else:
        end = policy.left_at_infinity(d, domain)
    if end is None or end.has(sp.nan, sp.zoo):
        return None, None
    if any(holds_infinity(value) and not value.is_infinite for value, _ in piecewise_rows(end)):
        return None, None  # Infinity times a factor whose sign is not known.
    right = d.unfold(found.right)
    cases, earlier = [], sp.true
    for value, condition in piecewise_rows(end):
        verdict = where_positive(value if value.is_infinite else value - right, domain)
        cases.append(sp.And(earlier, condition, verdict if verdict in (sp.true, sp.false) else sp.Gt(value, right)))
        earlier = sp.And(earlier, ~condition)
    stated = sp.Limit(policy.spelled_out(found.left), T, sp.oo)
    return sp.Or(*cases), Step("For this law, the part of g that varies ends at", chain(stated, end))


def _verdict(policy: ExistenceTheory, found: Existence) -> list[Step]:
    exact = found.formula
    if exact in (sp.true, sp.false):
        never = f"That is too low, so never replace: {policy.too_little}."
        return [Step("So a finite optimum exists, and it is unique." if exact else never)]
    if exact is not None:
        return [
            Step(
                "So a finite optimum exists, and is unique, exactly when", (exact,), listed_as="A finite optimum needs"
            )
        ]
    steps = [Step(f"Never replace where {words}:", (condition,)) for condition, words in found.futile]
    if found.enough is not None and (sure := sp.And(found.rises, found.enough)) != sp.false:
        steps.append(Step("A finite optimum exists, and is unique, at least when", (sure,)))
    if policy.life.hazard.formula.has(Folded):
        return steps
    return [
        *steps,
        Step("Where the condition is not shown to be monotone, every local minimum is compared with never replacing."),
    ]
