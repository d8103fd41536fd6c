"""Whether a formula gives a new law, or says something of the law in force."""

from __future__ import annotations

import re
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.expressions.nodes import open_aliases
from numeric.expressions.random_times import P, Statistic
from numeric.time_limits import CLOSING_SECONDS
from symbolic.checking.proofs import attempt, work_out
from symbolic.checking.subscripts import split_name
from symbolic.checking.verdict import DEFINES
from symbolic.core import Domain
from symbolic.documents import prose
from symbolic.documents.definitions import define, defined_name
from symbolic.documents.findings import Finding
from symbolic.documents.knowledge import Knowledge
from symbolic.documents.laws import AGE, GivenLaw, law_of
from symbolic.documents.links import Link, Side, trials_of
from symbolic.documents.meanings import Reading, shown
from symbolic.documents.passages import Place
from symbolic.probability.reading import as_number

_F = sp.Function("cdf", real=True)


def speak_of(known: Knowledge, variable: str) -> None:
    law = known.laws.get("")
    if not known.subject or law is None or not known.is_firm(law.place):
        known.subject = variable


def name_law(known: Knowledge, variable: str, laws: list[GivenLaw], place: Place) -> None:
    label = "" if variable == known.subject else variable
    if (before := known.laws.get(label)) is not None and before.place != place:
        if laws and known.is_firm(before.place) and before.parameters == laws[0].parameters and not before.is_guessed:
            if prose.laws_named(known.words[-300:]) <= known.given_at[before.place][1] and laws[0].is_guessed:
                return
        known.given_at.pop(before.place, None)
    if laws:
        known.give(variable, laws[0], tuple(laws[1:]))
        known.definitions.pop(variable, None)


def function_of_a_law(known: Knowledge, expr: sp.Expr | None) -> tuple[str, str, sp.Symbol, tuple[str, ...]] | None:
    """The function, the law's label, the variable and the listed parameters, of S(t) or P(X > t)."""
    if isinstance(expr, AppliedUndef) and (role := known.role_of(expr.name, is_head=True)) and expr.args[0].is_Symbol:
        return *role, expr.args[0], tuple(map(shown, expr.args[1:]))
    test = expr.args[0].args[0][1] if isinstance(expr, P) and expr.args[1] == 1 and expr.args[0].is_Piecewise else None
    if isinstance(test, sp.Lt | sp.Le | sp.Gt | sp.Ge) and test.lts.is_Symbol and test.gts.is_Symbol:
        for key, name, x in (("survival", test.gts.name, test.lts), ("cdf", test.lts.name, test.gts)):
            if name in "XT" and x.name in "txy" and name not in known.definitions:
                return key, "" if known.subject in ("", name) else name, sp.Symbol(x.name, positive=True), ()
    return None


def as_new_law(known: Knowledge, head: Side, link: Link, is_explicit: bool) -> Finding | None:
    """The finding, if this side gives the function at the head of its chain a new law."""
    cues = link.cues
    if (function := function_of_a_law(known, head.expr)) is None:
        return None
    key, label, x, listed = function
    before = known.laws.get(label)
    reading = Reading(known, {name: law for name, law in known.laws.items() if name != label})
    formula = reading.unfold(link.right.expr, frozenset([x.name]))
    own = "".join(re.findall(r"[^\W_]", label + "".join(listed)))
    x = next((symbol for symbol in formula.free_symbols if symbol.name == x.name), x)
    conditions = tuple(reading.renamed(test) for test in link.conditions)
    is_bounded = any(test.has(x) for test in conditions) or formula.has(sp.Piecewise)
    is_constant = not formula.has(x) and not (key == "hazard" or (key == "density" and is_bounded))
    if own in reading.unspecified or is_constant or link.right.expr.has(Statistic) or formula == 0:
        return None
    if link.earlier and not link.left.expr.has(AppliedUndef, Statistic) and before is not None:
        return None
    stated = tuple(reading.renamed(each.condition) for each in known.ranges if x.name not in each.names)
    stated = tuple(test for test in stated if test.free_symbols <= formula.free_symbols)
    if before is not None:
        direct = replace(link, left=head, earlier=())
        _, holding = trials_of(direct, known)
        if holding is not None and not holding.is_guess and holding.law is None and not before.is_guessed:
            if (before.place in holding.reading.used or holding.excuse) and not holding.outcome.failures:
                return None
    law = law_of(key, formula, x, link.place, (*conditions, *stated))
    law = replace(law, arguments=listed, conditions=tuple(test for test in law.conditions if test not in stated))
    if before is not None and not is_explicit and _is_about(known, before, law, link, listed):
        known.other_laws.insert(0, (label, law))
        return None
    stem = getattr(head.expr, "name", "").partition("_")[0]
    is_named = stem in known.roles or key in ("hazard", "cumulative_hazard") or bool(reading.unspecified)
    if not law.is_proper and (not is_named or prose.DISCRETE.search(cues.near)):
        if (name := defined_name(head)) is None:
            return None
        define(known, *name, link.right.expr, link.place)
        return Finding.defining(link, f"it defines {shown(head.expr)}")
    known.give(label, law)
    for letter in "fFSRhH":
        known.definitions.pop(f"{letter}()", None)
    ends = f"from {shown(law.lower)} to {shown(law.upper)}".replace("oo", "∞")
    doubt = "" if law.is_proper else "; it was not seen to add up to 1, so no moment is judged against it"
    return Finding.defining(link, f"it gives a law by its {key.replace('_', ' ')}, {ends}{doubt}")


def _is_about(known: Knowledge, before: GivenLaw, law: GivenLaw, link: Link, listed: tuple[str, ...]) -> bool:
    """Whether a formula that differs from the law in force is a claim about that law, and not a new one."""
    cues = link.cues
    if (
        not known.is_firm(before.place)
        or before.is_guessed
        or not set(listed) <= {*before.parameters, *before.arguments}
    ):
        return False
    if link.earlier and law.parameters <= before.parameters:
        return True
    is_other = cues.introduces or cues.varies or not prose.laws_named(cues.near) <= known.given_at[before.place][1]
    if is_other or not law.parameters <= before.parameters or (before.parameters and not law.parameters):
        return False
    return law.key != before.key or bool(before.is_proper and not law.is_proper and before.parameters)


def as_quantile(known: Knowledge, link: Link) -> Finding | None:
    """A quantile or a median is right if the distribution function has the stated value there."""
    head, law = link.left, known.laws.get("")
    if law is None or link.right.expr.has(AppliedUndef):
        return None
    name = getattr(head.expr, "name", "")
    stem, indices = split_name(name)
    role = link.cues.role(stem)
    if isinstance(head.expr, AppliedUndef) and (
        stem.endswith("inverse") or (stem in "Qq" and (role == "quantile" or stem == "Q"))
    ):
        share = 1 - head.expr.args[0] if stem == "Sinverse" else head.expr.args[0]
    elif head.expr.is_Symbol and role == "median":
        share = sp.S.Half
    elif head.expr.is_Symbol and role == "quantile" and len(indices) == 1 and indices[0].is_Symbol:
        share = indices[0]
    else:
        return None
    names = {x.name for x in link.right.expr.free_symbols} - {x.name for x in share.free_symbols}
    if not names <= law.parameters or (law.parameters and not names):
        return None

    def others() -> list[tuple[str, sp.Expr]]:
        return [("the share is that of the survivors", 1 - share), ("the share is a percentage", share / 100)]

    level = Side("", share, others=others if head.expr.is_Symbol else list)
    conditions = (*link.conditions, *(x < 1 for x in share.free_symbols))
    restated = replace(link, left=level, right=Side(link.right.text, _F(link.right.expr)), conditions=conditions)
    plain, holding = trials_of(restated, known.copy())
    if (defined := defined_name(head)) is not None:
        define(known, *defined, link.right.expr, link.place, is_value=not defined[1])
    if holding is not None and not holding.is_guess:
        return Finding.to_judge(holding, False)
    is_sure = known.is_firm(law.place) and law.is_proper and not law.is_guessed and not link.cues.varies
    if holding is None and is_sure and names == law.parameters and (seen := plain[-1].outcome).fails and seen.gap > -2:
        return Finding.to_judge(plain[-1], True)
    return Finding.of_trial(plain[-1], DEFINES, f"it defines {shown(head.expr)}")


def derive_law(known: Knowledge, name: str, place: Place) -> None:
    """After Z = min(X, Y) or Y = X², the new variable has a law too, if those of the others are known."""
    reading, age = Reading(known, known.laws), sp.Symbol("t", positive=True)
    event = as_number(sp.Symbol(name, real=True) > age)
    known.laws.pop(name, None)
    survival = attempt(CLOSING_SECONDS, lambda: work_out(reading.unfold(P(event, sp.S.One)), Domain()))
    is_known = not (reading.arbitrary or reading.unspecified or reading.guesses) and all(
        map(known.is_firm, reading.used)
    )
    if survival is not None and is_known and survival.has(age):
        known.laws[name] = GivenLaw("survival", open_aliases(survival).xreplace({age: AGE}), AGE, place)
