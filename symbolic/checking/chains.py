"""Judges claims in order, so that a slip is blamed on its own line and not again on the lines that follow from it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp

from numeric.budget import OutOfTime, clock, within
from numeric.errors import InputError, PrecisionError
from numeric.expressions.nodes import unknowns
from numeric.time_limits import CLAIM_SECONDS
from symbolic.algebra import substitute
from symbolic.checking.claims import Claim, Side
from symbolic.checking.faces import Face
from symbolic.checking.mending import mend_equation, mend_inequality
from symbolic.checking.minimisers import judge_minimiser
from symbolic.checking.optimality import judge_roots
from symbolic.checking.printed import is_number, judge_approximation, judge_printed
from symbolic.checking.proofs import attempt, prove_multiple
from symbolic.checking.relations import judge
from symbolic.checking.repairs import REPAIR_SHARE, Mending
from symbolic.checking.scope import Meaning, Scope, names_in, value_or_limit
from symbolic.checking.setting import Setting
from symbolic.checking.trends import judge_trend
from symbolic.checking.verdict import (
    DEFINES,
    PROVED,
    REFUTED,
    STATUSES,
    UNDECIDED,
    UNREAD,
    WORST_FIRST,
    Repair,
    Verdict,
    as_echo,
    worst,
)
from symbolic.core import T
from symbolic.reading.formula import RELATIONS

_CONDITION = "the first-order condition"
_CONFUSED = ("S", "F", "f", "r", "Lambda", "M", "m")
_OPEN, _MOST_LINES = (UNDECIDED, DEFINES, UNREAD), 20
_MAIN = ("cost_rate", "survival")


@dataclass
class Judge:
    seconds: float = CLAIM_SECONDS
    tolerance: sp.Rational | None = None
    repairs: bool = True
    is_strict: bool = False  # Whether a formula for `optimality` must be that very expression.
    slips: list[Claim] = field(default_factory=list)
    notes: list[tuple[int, str]] = field(default_factory=list)

    def verdict(self, claim: Claim, deadline: float | None = None) -> Verdict | None:
        """None where the claim turns out to claim nothing."""
        deadline = deadline or clock() + self.seconds
        try:
            found = within(max(deadline - clock(), 0.001), lambda: self._verdict(claim, deadline - 0.02 * self.seconds))
        except OutOfTime:
            found = Verdict(UNDECIDED, f"the check did not end within its budget of {self.seconds:g} s")
        except InputError:
            raise
        except (PrecisionError, RecursionError, ArithmeticError, TypeError, ValueError, NotImplementedError) as error:
            cause = " ".join(str(error).split())[:200] or type(error).__name__
            found = Verdict(UNDECIDED, f"the formula could not be worked on: {cause}")
        if found is None:
            return None
        if found.status == REFUTED:
            self.slips.append(claim)
        sides = claim.sides[:1] if claim.kind == "naming" else claim.sides
        described = claim.scope.described(
            *(side for side in sides if claim.kind != "minimiser" or side is not claim.left.expr)
        )
        found = replace(found, reading=found.reading or claim.reading(), assuming=described, line=claim.line)
        is_plain = claim.kind == "relation" and claim.relation in sp.Rel.ValidRelationOperator
        return replace(found, statement=sp.Rel(*claim.sides, claim.relation, evaluate=False)) if is_plain else found

    def _verdict(self, claim: Claim, deadline: float) -> Verdict | None:
        if claim.kind == "premise":
            return None
        scope, setting = claim.scope, claim.scope.setting(deadline, *claim.sides)
        if claim.kind == "naming":
            return self._recognised(claim, setting)
        if claim.previous is not None and claim.previous.kind == "premise":
            claim.kind = "premise"  # What follows from a premise is known only to be equivalent to it.
            return self._implied(claim, setting)
        if claim.kind == "trend":
            meant = scope.unfold(claim.left.expr)
            return judge_trend(meant, claim.relation, scope.variable(meant, claim.right and claim.right.expr), setting)
        if claim.previous is not None and claim.previous.kind == "optimality" and claim.relation == "==":
            claim.kind = "optimality"
        if claim.may_be_premise and _is_about_symbols_alone(claim):
            if not self._alone(claim, setting, mend=False):
                claim.kind = "premise"
                self.notes.append((claim.line, f"taken as given: {claim.reading()}"))
                return None
        may_be_excused = bool(self.slips) or claim.may_be_optimality or self._is_a_form_of_the_condition(claim)
        verdict = self._alone(claim, setting.within(0.75) if may_be_excused else setting, mend=not may_be_excused)
        if verdict.status != REFUTED or not may_be_excused:
            return verdict
        excuses = list(self._excuses(claim, setting))
        for number, (preface, other) in enumerate(excuses):
            share = setting.within(1 / (len(excuses) - number + 0.4))
            second = (
                self._implied(other, share)
                if other is claim
                else self._alone(other, other.scope.setting(share.deadline, *other.sides), False)
            )
            if second:
                claim.kind = other.kind
                return replace(second, reason=preface + second.reason)
            if other.kind == "optimality" != claim.kind and _is_surely_a_condition(claim):
                claim.kind, claim.left, claim.right, verdict = other.kind, other.left, other.right, second
        again = attempt(setting.remaining, lambda: self._alone(claim, setting, mend=True)) if self.repairs else None
        return again if again is not None and again.status == REFUTED else verdict

    def _excuses(self, claim: Claim, setting: Setting) -> Iterator[tuple[str, Claim]]:
        """Other readings under which a step that fails is not itself at fault."""
        if claim.right is None:
            return
        for slip in reversed([link for link in claim.chain if link in self.slips and link.relation in ("==", "≈")]):
            if claim.relation in ("==", "≈") and slip.left != claim.left:
                yield (
                    f"it is right again, as before the slip on line {slip.line}: ",
                    replace(claim, left=slip.left, kind=slip.kind),
                )
        names = {name for side in claim.sides for name in names_in(side)}
        for slip in reversed(self.slips):
            name = getattr(slip.head, "name", "")
            if slip.kind == "minimiser" == claim.kind and slip.right is not None and slip not in claim.chain:
                yield f"it follows from line {slip.line}: ", replace(claim, left=slip.right, kind="relation")
            elif name in names and slip.relation == "==" and slip not in claim.chain and (believed := _believed(slip)):
                yield (
                    f"it follows from line {slip.line}: ",
                    replace(claim, scope=claim.scope.with_meaning(name, believed)),
                )
        if claim.previous in self.slips:
            yield "", claim
        if claim.may_be_optimality and claim.kind == "relation" and not _restates_the_slope(claim, setting):
            left = Side(claim.head) if claim.right.expr == 0 else claim.left
            yield "it is no identity, but ", replace(claim, kind="optimality", left=left)
        if self._is_a_form_of_the_condition(claim):
            other = replace(claim, kind="optimality", left=claim.right, right=Side(sp.S.Zero))
            yield "it is written differently, but ", other

    def _is_a_form_of_the_condition(self, claim: Claim) -> bool:
        """Whether it reads `optimality = …`, which any function with the same roots may follow."""
        meaning = claim.scope.meanings.get(getattr(claim.left.expr, "name", ""))
        is_named = meaning is not None and meaning.quantity is not None and meaning.quantity[1] == "optimality"
        is_first = claim.kind == "relation" and claim.relation == "==" and not claim.chain
        return is_named and is_first and 0 not in claim.sides and not self.is_strict

    def _alone(self, claim: Claim, setting: Setting, mend: bool) -> Verdict:
        assert claim.right is not None
        scope, right = claim.scope, claim.scope.unfold(claim.right.expr)
        mend = mend and self.repairs
        if claim.kind == "minimiser":
            return self._minimiser(claim, right, setting, mend)
        left = scope.unfold(claim.left.expr)
        if claim.kind == "optimality":
            verdict = _optimality(left - right, scope, setting)
            if verdict.witness and mend:
                verdict = replace(verdict, repair=_toward_condition(claim, setting))
            return verdict
        if claim.against:
            setting = replace(
                setting,
                labels=(
                    as_echo(claim.left.expr)
                    if claim.left.expr.is_Symbol and claim.left.expr.name in scope.meanings
                    else "the reference",
                    "the formula",
                ),
            )
        if claim.relation in ("==", "≈"):
            for side, exact in [(claim.right, left)] + [(claim.left, right)] * (not claim.against):
                is_rounded = side.is_decimal or claim.relation == "≈" or self.tolerance is not None
                if (
                    side.printed
                    and is_rounded
                    and is_number(exact, setting)
                    and not (claim.left.printed and claim.right.printed and claim.relation == "==")
                ):
                    return judge_printed(exact, side.printed, setting, self.tolerance)
            if claim.relation == "≈" or self.tolerance is not None:
                return judge_approximation(left, right, setting, self.tolerance)
        functions = tuple(name for name in _CONFUSED if name in scope.meanings)
        # The longer side of a lone equation is the likelier to hold the slip, unless the other is a name.
        suspect, reference = claim.right.expr, left
        if (
            not claim.against
            and not claim.chain
            and claim.right.expr.is_Atom
            and not claim.left.expr.is_Atom
            and not hasattr(claim.left.expr, "name")
            and not left.has(sp.Limit, sp.Integral, sp.Sum)
        ):
            suspect, reference = claim.left.expr, right
        if (
            claim.relation in ("<", ">", "!=")
            and (at_start := _refute_at_time_zero(claim, left, right, setting)) is not None
        ):
            return at_start
        if not mend:
            return judge(left, claim.relation, right, setting)
        if claim.relation != "==":
            return judge(left, claim.relation, right, setting, partial(mend_inequality, left, right, setting))
        return judge(left, "==", right, setting, Mending(suspect, reference, scope.unfold, functions, setting))

    def _minimiser(self, claim: Claim, best: sp.Expr, setting: Setting, mend: bool) -> Verdict:
        scope, side = claim.scope, claim.right
        assert scope.model is not None and side is not None
        printed = side.printed if side.is_decimal or claim.relation == "≈" else None
        verdict = judge_minimiser(best, scope.model, setting, printed)
        if verdict.status == REFUTED and mend and "optimal_time" in scope.model.recipes:
            repair = attempt(0.8 * setting.remaining, lambda: _toward_optimum(claim, best, setting))
            return replace(verdict, repair=repair)
        return verdict

    def _implied(self, claim: Claim, setting: Setting) -> Verdict:
        """A statement after ⇔ or ⇒, judged against the one before the arrow."""
        before, scope = claim.previous, claim.scope
        assert before is not None and before.right is not None and claim.right is not None
        old, new = ([c.scope.unfold(side) for side in c.sides] for c in (before, claim))
        if before.relation == claim.relation == "==":
            x = (
                scope.variable(old[0] - old[1])
                if unknowns(old[0] - old[1]) & _usual(old)
                else min(unknowns(old[0] - old[1]), key=str, default=T)
            )
            if reason := prove_multiple(new[0] - new[1], old[0] - old[1], x, setting.domain(*old, *new), 2):
                return Verdict(PROVED, f"it is line {before.line} rearranged: {reason}")
            return judge_roots(
                new[0] - new[1], old[0] - old[1], x, setting, f"line {before.line}", claim.arrow == "both"
            )
        if not {before.relation, claim.relation} <= set(RELATIONS):
            return Verdict(UNDECIDED, "only equations and inequalities can follow from one another")
        verdicts = [
            judge(new[0], claim.relation, new[1], setting.assuming(RELATIONS[before.relation](*old)).within(0.5))
        ]
        if claim.arrow == "both":
            verdicts.append(judge(old[0], before.relation, old[1], setting.assuming(RELATIONS[claim.relation](*new))))
        verdict = worst(verdicts)
        return replace(
            verdict,
            reason=f"given line {before.line}, {verdict.reason}",
        )

    def _recognised(self, claim: Claim, setting: Setting) -> Verdict | None:
        """A formula under a new name may be one of the model's quantities. If it is none and is never used, say so."""
        scope, name = claim.scope, claim.left.expr.name
        assert scope.model is not None
        meaning = scope.meanings[name]
        keys = sorted(
            (key for key, recipe in scope.model.recipes.items() if recipe.on_sheet), key=lambda key: key not in _MAIN
        )
        for key in keys if not claim.is_used else ():
            theirs = Meaning.of_quantity(scope.model, key)
            if len(meaning.variables) not in (0, len(theirs.variables)):
                continue
            ours = meaning.at(*theirs.variables[: len(meaning.variables)])
            bounded = replace(setting.within(0.4), implied=(*setting.implied, *theirs.bounds))
            if verdict := attempt(bounded.remaining, lambda: judge(theirs.at(*theirs.variables), "==", ours, bounded)):  # noqa: B023
                return replace(verdict, reason=f"{name} is the model's {key}: {verdict.reason}")
        if claim.is_used:
            return None
        advice = (
            f"if it should be one, say which, as in: notation {name} = {keys[0]}; if it is only a definition, write :="
        )
        return Verdict(
            UNDECIDED, f"{name} is equal to no quantity of the model, and is never used", repair=Repair(advice)
        )


def _refute_at_time_zero(claim: Claim, left: sp.Expr, right: sp.Expr, setting: Setting) -> Verdict | None:
    """A model's formulas are for t > 0, and reach 0 as limits. That matters to a strict inequality, as to F(t) > 0."""
    for x in claim.scope.from_zero:
        start = replace(setting.within(0.3), stated=tuple(test.subs(x, 0) for test in setting.stated))
        if x in unknowns(left - right) and sp.false not in start.stated:
            sides = [value_or_limit(side, (x,), (sp.S.Zero,)) for side in (left, right)]
            if (verdict := judge(sides[0], claim.relation, sides[1], start)).status == REFUTED:
                return Face(start, {x: sp.S.Zero}).locate(verdict)
    return None


def _is_about_symbols_alone(claim: Claim) -> bool:
    """A statement about a model's quantities, or about the best age, is asserted even before an arrow."""
    meanings = (claim.scope.meanings.get(name) for side in claim.sides for name in names_in(side))
    return claim.kind == "relation" and not claim.may_be_optimality and not any(m and m.quantity for m in meanings)


def _restates_the_slope(claim: Claim, setting: Setting) -> bool:
    """C′ = −C′ has the roots of the first-order condition, but it is a wrong formula for C′."""
    sides = [claim.scope.unfold(side) for side in claim.sides]
    if not all(T in unknowns(side) for side in sides):
        return False
    slopes = (side.expr for side in claim.sides if isinstance(side, sp.Derivative))
    meanings = (claim.scope.meanings.get(getattr(slope, "name", "")) for slope in slopes)
    if any(meaning and meaning.quantity and meaning.quantity[1] == "cost_rate" for meaning in meanings):
        return True
    return bool(_optimality(sides[0], claim.scope, setting.within(0.25)))


def _is_surely_a_condition(claim: Claim) -> bool:
    """An equation that is no identity was meant as the first-order condition if it has T*, or a side free of T."""
    if any(name.endswith("_star") for side in claim.sides for name in names_in(side)):
        return True
    return sorted(T in unknowns(claim.scope.unfold(side)) for side in claim.sides) == [False, True]


def _toward_condition(claim: Claim, setting: Setting) -> Repair | None:
    scope = claim.scope
    assert scope.model is not None
    condition = scope.model.quantity("optimality").complete

    def holds(zero: sp.Expr) -> bool:
        return bool(_optimality(zero, scope, setting.within(0.7)))

    return attempt(
        REPAIR_SHARE * setting.remaining,
        lambda: mend_equation(claim.sides, scope.unfold, condition, T, setting, holds),
    )


def _usual(sides: list[sp.Expr]) -> set[sp.Symbol]:
    return {symbol for side in sides for symbol in unknowns(side) if symbol.name in ("T", "t", "x")}


def _optimality(zero: sp.Expr, scope: Scope, setting: Setting) -> Verdict:
    assert scope.model is not None
    strangers = unknowns(setting.applied(zero)) - set(scope.model.parameters.values())
    if T not in strangers and len(strangers) == 1:
        zero = substitute(zero, {next(iter(strangers)): T})
    end = getattr(scope.model, "end", sp.oo)
    setting = setting if end is sp.oo else setting.assuming(end > T)
    return judge_roots(zero, scope.model.quantity("optimality").complete, T, setting, _CONDITION)


def _toward_optimum(claim: Claim, best: sp.Expr, setting: Setting) -> Repair | None:
    """The repair that makes a claimed minimiser the model's own."""
    assert claim.scope.model is not None and claim.right is not None
    optimum = claim.scope.model.quantity("optimal_time").complete
    if claim.right.printed and is_number(optimum, setting):
        return judge_printed(optimum, claim.right.printed, setting, None).repair
    finite = setting.assuming(best > 0, sp.Lt(optimum, sp.oo, evaluate=False))
    return judge(optimum, "==", best, finite, Mending(claim.right.expr, optimum, claim.scope.unfold, (), finite)).repair


def _believed(slip: Claim) -> Meaning | None:
    """What the name at the head of a chain is taken to be after a slip."""
    head, scope = slip.head, slip.scope
    meaning = scope.meanings.get(getattr(head, "name", ""))
    if meaning is None or slip.right is None:
        return None
    variables = tuple(map(scope.unfold, head.args)) or meaning.variables
    if not all(variable.is_Symbol for variable in variables):
        return None
    wrong = slip.right.expr
    return replace(
        Meaning.of_formula(variables, lambda: scope.unfold(wrong), meaning.description), variables=meaning.variables
    )


def document_verdict(steps: list[Verdict], notes: list[tuple[int, str]]) -> Verdict:
    """The verdict on a whole document. Its witness and repair are those of the first step that is refuted."""
    judged = [step for step in steps if step.status in WORST_FIRST]
    first = worst(judged) if judged else Verdict(UNDECIDED, "")
    counts = [f"{count} {status}" for status in STATUSES if (count := sum(step.status == status for step in steps))]
    lines = list(dict.fromkeys(str(step.line) for step in judged if step.status == first.status))
    shown = ", ".join(lines[:_MOST_LINES] + ["…"] * (len(lines) > _MOST_LINES))
    where = "" if first or not lines else f"; see line{'s' * (len(lines) > 1)} {shown}"
    reason = f"{len(steps)} step{'s' * (len(steps) != 1)}" + f": {', '.join(counts)}{where}" * bool(steps)
    if len(judged) < len(steps) or not steps:
        decided, claims = (sum(step.status not in left_out for step in steps) for left_out in (_OPEN, [DEFINES]))
        reason += f"; {decided} of {claims} claims judged" if decided else "; nothing was judged"
    points = sum(step.points for step in steps)
    return Verdict(
        first.status,
        reason,
        witness=first.witness,
        repair=first.repair,
        points=points,
        steps=tuple(steps),
        notes=tuple(notes),
    )
