"""Whether a link that fails was put forward as true. Only then is it a slip."""

import re

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.expressions.random_times import Statistic
from symbolic.checking.scope import names_in
from symbolic.checking.subscripts import Indexed, split_name
from symbolic.checking.verdict import DEFINES, UNDECIDED, UNREAD
from symbolic.documents import prose
from symbolic.documents.links import Trial

Doubt = tuple[str, str]  # A status, and its reason.

_OPERATORS = (sp.Integral, sp.Sum, sp.Product, sp.Derivative, sp.Limit, sp.Subs)
_CONDITION = DEFINES, "it is a condition, or an equation to be solved, and no identity"
_ROUNDING_GAP = -1.7  # A difference of about 4%.


def doubt_about(trial: Trial) -> Doubt | None:
    """Why the link is no slip, though it fails at every point that was tried."""
    tests = (_is_a_condition, _lacks_a_meaning, _has_other_letters, _is_rounded, _is_unsure)
    return next(filter(None, (test(trial) for test in tests)), None)


def _says_what_it_is(expr: sp.Expr) -> bool:
    """Whether it asks for a value, as a function, a statistic or an integral does. An equation for a root does not."""
    return expr.has(sp.Integral, sp.Derivative, sp.Limit, sp.Subs) or _is_one_thing(expr)


def _is_one_thing(expr: sp.Expr) -> bool:
    return isinstance(expr, (AppliedUndef, Statistic, sp.Symbol, *_OPERATORS))


def _is_a_condition(trial: Trial) -> Doubt | None:
    link, (ours, theirs) = trial.link, trial.names
    left, right, is_first = link.left.expr, link.right.expr, not link.earlier
    if link.cues.denies:
        return UNDECIDED, "it does not hold, but the words beside it may say so themselves"
    if right.is_Symbol and right.name not in ours | trial.reading.available:
        return DEFINES, f"it gives the name {right.name} to what comes before"
    if left.is_Symbol and left in right.free_symbols:
        return _CONDITION
    if ours and not theirs:
        is_limit = isinstance(left, sp.Limit) and trial.reading.used and not link.cues.mentions_solving
        if not is_limit and (is_first or right == 0 or ours & {"t", "x"} or link.cues.mentions_solving):
            return _CONDITION
    if link.sign != "==" and (left.is_Atom or right.is_Atom or link.is_inline):
        return _CONDITION
    if not is_first:
        return None
    if link.cues.grants or (
        isinstance(left, AppliedUndef) and getattr(right, "args", None) == left.args and not right.is_Atom
    ):
        return _CONDITION
    if link.sign != "==" and (ours != theirs or link.cues.mentions_solving):
        return _CONDITION
    slopes = {name for side in (left, right) for node in side.atoms(sp.Derivative) for name in names_in(node.expr)}
    if slopes & {call.name for call in right.atoms(AppliedUndef)} and left.is_Derivative and not left.expr.has(sp.Mul):
        return DEFINES, "it is a differential equation"
    if not _says_what_it_is(left) and (ours or theirs):
        if ours != theirs or link.is_derived or link.cues.mentions_solving:
            return _CONDITION
        if trial.outcome.changes_sign:
            return UNDECIDED, "it is no identity, but it has solutions, and may be meant as an equation"
    elif (
        (ours - theirs and (link.cues.solves or not _is_one_thing(left) or _loses_data(trial)))
        or (link.cues.solves and not (_is_one_thing(left) and len(ours) > 1))
        or any(
            not _is_a_variable(x, trial)
            for call in left.atoms(AppliedUndef)
            for x in call.args[0].free_symbols & left.free_symbols
        )
    ):
        return _CONDITION
    elif isinstance(left, AppliedUndef | Statistic) and not (trial.reading.unspecified or trial.reading.arbitrary):
        lost = {x.name for x in left.free_symbols if x.name.islower()} - theirs
        is_a_rate = re.search("[hrp]|lambda", link.left.text)
        if lost and left.free_symbols - right.free_symbols and not (is_a_rate or right.has(AppliedUndef)):
            return UNDECIDED, "it is no identity, and may be meant as an equation"
    return None


def _loses_data(trial: Trial) -> bool:
    """The data may have been given their values, or a sum of them its name. A score would then show it."""
    is_score = trial.link.left.expr.is_Derivative and trial.reading.used
    return not (is_score or trial.reading.arbitrary) and any(
        name.endswith("_") for name in trial.names[0] - trial.names[1]
    )


def _is_a_variable(x: sp.Symbol, trial: Trial) -> bool:
    """In S(t₀) = F(t₀), or S(m) = 1/2, the letter is one particular time."""
    return (
        x.name in ("t", "x", "y", "z", "s", "u", "T", "tau")
        or x.name in trial.reading.available
        or x.name.endswith("_i")
    )


def _lacks_a_meaning(trial: Trial) -> Doubt | None:
    link, reading = trial.link, trial.reading
    left, right = both = sp.Tuple(link.left.expr, link.right.expr)
    if reading.arbitrary:
        # Algebra on the same values of a function is wrong whatever the function.
        same = trial.left.atoms(Indexed) == trial.right.atoms(Indexed) and not both.has(Statistic, *_OPERATORS)
        is_tied = any(reading.arbitrary & tied for tied in reading.known.ties)
        if link.earlier and same and not (is_tied or reading.unspecified):
            return None
        names = ", ".join(sorted(reading.arbitrary))
        is_result = isinstance(left, Statistic) and not (
            link.cues.introduces or left.has(sp.Eq) or right.has(*_OPERATORS)
        )
        if link.earlier or is_result:
            return UNREAD, f"it rests on more than the document's formulas say of {names}"
        return DEFINES, f"it states something of {names}, and is no identity"
    if reading.unspecified:
        calls = both.atoms(AppliedUndef)
        head = link.earlier[0][0].expr if link.earlier else left
        is_named = all(call.name.partition("_")[0] in reading.known.roles for call in calls)
        is_plain = all(len(call.args) == 1 and call.args[0].is_Symbol for call in calls)
        is_textbook = isinstance(head, AppliedUndef) and is_named and is_plain and trial.names[0] == trial.names[1]
        is_continuous = not prose.DISCRETE.search(reading.known.words) and not both.has(sp.Sum, sp.Product)
        if is_textbook and is_continuous and reading.unspecified == {""} and right.has(AppliedUndef, Statistic):
            return None
        if link.earlier or (isinstance(left, Statistic) and not link.cues.introduces and not right.has(*_OPERATORS)):
            return UNREAD, "it does not hold for every law, and no formula gives the one that is meant"
        return DEFINES, "it states something of the law, and does not hold for every law"
    return None


def _has_other_letters(trial: Trial) -> Doubt | None:
    link, (ours, theirs) = trial.link, trial.names
    left = link.left.expr
    # The variable of an integral has no business outside it.
    escaped = {x.name for node in left.atoms(sp.Integral) for x in node.variables if trial.reading.used}
    given = ours | escaped | trial.reading.available & set(names_in(link.right.expr)) & _of_the_left(trial)
    new = sorted(name for name in theirs - given if name[-1] != "_" or not trial.reading.used)
    if new:
        if not link.earlier and not isinstance(left, Statistic):
            return DEFINES, f"it relates {', '.join(new)} to the rest, and is no identity"
        return UNREAD, f"it rests on a meaning of {', '.join(new)} that no formula gives"
    lost = ours - theirs
    numbers = {abs(n) for number in trial.right.atoms(sp.Rational) for n in (number.p, number.q)}
    before = {abs(n) for number in trial.left.atoms(sp.Rational) for n in (number.p, number.q)}
    if lost and not isinstance(left, sp.Limit):
        if _loses_data(trial) or not theirs or numbers - {0, 1, *before} or link.cues.varies or link.is_inline:
            return UNREAD, f"it rests on a value of {', '.join(sorted(lost))} that no formula gives"
    return None


def _of_the_left(trial: Trial) -> set[str]:
    """The names that the left side may depend on."""
    reading = trial.reading
    return reading.reach(trial.link.left.expr) | {
        name for law in reading.laws.values() if law.place in reading.used for name in law.parameters
    }


def _is_rounded(trial: Trial) -> Doubt | None:
    link = trial.link
    has_decimals = re.search(r"\d[.,]\d|\d{3}", link.left.text + link.right.text) or not any(trial.names)
    if link.relation == "≈" and (any(trial.names) or trial.outcome.gap < -1):
        return UNDECIDED, "it is an approximation, with no tolerance to hold it to"
    if has_decimals and trial.outcome.gap < _ROUNDING_GAP:
        return UNDECIDED, f"the sides differ by {200 * 10**trial.outcome.gap:.1g}%, which earlier rounding may explain"
    if link.left.printed and link.right.printed:
        return UNDECIDED, "two numbers differ, which may be a change of unit"
    if not any(trial.names) and link.right.printed:
        ratio = abs(sp.N(trial.left / trial.right)) if trial.right != 0 and not trial.left.has(*_OPERATORS) else 1
        if any(abs(ratio * unit**power - 1) < 0.01 for unit in (100, 1000, 10**6, 60, 24, 365) for power in (1, -1)):
            return UNDECIDED, "the sides differ by a factor that may be a change of unit"
    return None


def _is_unsure(trial: Trial) -> Doubt | None:
    link, reading = trial.link, trial.reading
    if link.is_shaky and names_in(link.left.expr) != names_in(link.right.expr):
        return UNDECIDED, "it does not hold as it was read, but its chain has letters that no formula gives"
    if re.search(
        r"[A-Za-z]\s*\^\s*\{\s*(?:\\left)?\(\s*\\?\w+\s*(?:\\right)?\)\s*\}", link.left.text + link.right.text
    ):
        return UNDECIDED, "it does not hold as it was read, but an exponent in brackets may be a label"
    if reading.guesses:
        return UNDECIDED, f"it does not hold as it was read, but {min(reading.guesses)}"
    for place, what in reading.used.items():
        is_other = what == "the law" and (
            link.cues.varies or not prose.laws_named(link.cues.near) <= reading.known.given_at.get(place, (0, set()))[1]
        )
        if place != link.place and (is_other or not reading.known.is_firm(place)):
            return UNDECIDED, f"it does not hold for {what} of line {place.line}, but another may be meant"
    names = {split_name(name)[0] for name in names_in(sp.Tuple(link.left.expr, link.right.expr))} | trial.names[0]
    for tied in reading.known.ties:
        if tied <= names and (link.earlier or not reading.used):
            return UNDECIDED, f"it is no identity, but an equation ties {', '.join(sorted(tied))}"
    if re.search(r"[^-+=\s&](?<!\\times)(?<!\\cdot)\s*\\q?quad\s*[^-+=\s]", link.right.text.strip()):
        return UNDECIDED, "it does not hold as it was read, but what follows the wide space may be no factor"
    return None
