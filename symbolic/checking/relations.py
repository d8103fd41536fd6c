"""The verdict on an identity, an inequality or a printed number."""

from dataclasses import dataclass, replace

import sympy as sp

from numeric.budget import clock
from numeric.equality.comparison import DIGITS, ball_text
from numeric.equality.search import Search
from numeric.expressions.computed import Computed
from numeric.expressions.nodes import Solution, unknowns
from symbolic.checking.proofs import prove_equal, prove_nonnegative
from symbolic.checking.setting import Instance, Mender, Setting, values_by_name
from symbolic.checking.verdict import AGREES, PROVED, REFUTED, UNDECIDED, Repair, Verdict, at, decimal
from symbolic.core import Folded

_FEWEST_LAWS = 3
_CROSS_CHECK_SECONDS = 1.5
_SEARCH_SECONDS = 12


def judge(left: sp.Expr, relation: str, right: sp.Expr, setting: Setting, mend: Mender | None = None) -> Verdict:
    """A proof never stands alone: it counts only where points exist, and the search finds nothing against it."""
    left, right = setting.applied(left), setting.applied(right)
    searches: list[tuple[Instance, Search]] = []
    for instance in setting.instances(left, right):
        search = setting.search(instance, left, relation, right)
        searches.append((instance, search))
        search.glance(setting.after(0.06 if instance.laws else 0.25), count=1 if instance.laws else 3)
        if search.closed:
            search.run(setting.after(0.25))
        if search.counterexample:
            return refutation(instance, search, setting, mend)
    if not any(search.admissible for _, search in searches):
        if not searches:
            return Verdict(UNDECIDED, "none of the laws that are tried has the trends that are assumed")
        if searches[0][1].was_cut_short:
            return Verdict(UNDECIDED, "the budget was spent before any point could be tried")
        return Verdict(UNDECIDED, "no point was found that meets the assumptions; they may contradict each other")
    if relation != "==" or any(side.has(sp.Limit, sp.Min, sp.Max, sp.Abs, sp.Piecewise) for side in (left, right)):
        for instance in setting.instances(left, right, extreme=True):
            search = setting.search(instance, left, relation, right)
            search.run(setting.after(0.1)) if search.closed else search.glance(setting.after(0.05), count=1)
            if search.counterexample:
                return refutation(instance, search, setting, mend)
    proof = _proof(left, relation, right, setting)
    allowed = min(
        0.8 * setting.remaining, _CROSS_CHECK_SECONDS if proof else max(_SEARCH_SECONDS, 0.6 * setting.remaining)
    )
    slow = [(instance, search) for instance, search in searches if not search.closed or search.was_cut_short]
    # The quickest laws come first, and get more than their share: a few laws searched well beat many barely begun.
    slow.sort(key=lambda pair: _effort(pair[1].left - pair[1].right))
    end = clock() + allowed
    for number, (instance, search) in enumerate(slow):
        deadline = clock() + (end - clock()) / min(len(slow) - number, _FEWEST_LAWS + 1)
        (search.cross_check if proof else search.run)(deadline)
        if not search.counterexample:
            continue
        is_sure = search.closed or float in (type(search.counterexample.left), type(search.counterexample.right))
        if proof and not is_sure:
            witness = setting.witness(search.counterexample, instance)
            return Verdict(UNDECIDED, f"a proof and a numerical estimate contradict each other: {witness}")
        return refutation(instance, search, setting, mend)
    if relation in ("<", ">", "!=") and not any(search.held for _, search in searches):
        if prove_equal(left, right, setting.domain(left, right), 0.5 * setting.remaining):
            return Verdict(REFUTED, "the two sides are equal, so the strict inequality fails everywhere")
    return _without_counterexample(proof, relation, searches)


def _effort(expr: sp.Expr) -> tuple[bool, int]:
    return expr.has(Computed, Solution), expr.count(sp.Integral)


def _proof(left: sp.Expr, relation: str, right: sp.Expr, setting: Setting) -> str | None:
    domain, seconds = setting.domain(left, right), 0.35 * setting.remaining
    if relation == "==":
        return prove_equal(left, right, domain, seconds)
    if relation == "!=":
        return None
    excess = left - right if relation.startswith(">") else right - left
    return prove_nonnegative(excess, domain, seconds / 2, strict=relation in ("<", ">"))


def _without_counterexample(proof: str | None, relation: str, searches: list[tuple[Instance, Search]]) -> Verdict:
    is_panel = bool(searches[0][0].laws)
    searches = [(instance, search) for instance, search in searches if search.admissible]
    points = sum(search.informative for _, search in searches)
    doubts = [(instance, doubt) for instance, search in searches if (doubt := search.doubt())]
    holes = [(instance, search.doubt()) for instance, search in searches if search.hole]
    if proof and points and not holes:
        return Verdict(PROVED, proof + ", for any law" * is_panel, points=points)
    if proof and not holes and all(search.out_of_reach for _, search in searches):
        return Verdict(PROVED, proof + ", for any law" * is_panel + "; no numerical cross-check was within reach")
    holes += [(instance, search.doubt()) for instance, search in searches if search.touch]
    sure = [search for _, search in searches if not search.doubt()]
    if holes or (len(sure) < min(_FEWEST_LAWS, len(searches)) if is_panel else doubts):
        instance, (why, point) = (holes or doubts)[0]  # type: ignore[misc]
        place = f" at {at(values_by_name(point))}" if point else ""
        return Verdict(UNDECIDED, why + place + (f", for {instance.label}" if is_panel else ""), points=points)
    points = sum(search.informative for search in sure)
    what = f"equal to {DIGITS} digits" if relation == "==" else "it holds"
    where = f" at {points} admissible point{'s' * (points != 1)}" if sure[0].sampler.symbols or is_panel else ""
    laws = f", for {len(sure)} unlike law{'s' * (len(sure) != 1)}" if is_panel else ""
    return Verdict(AGREES, f"{what}{where}{laws}; no proof was found", points=points)


def refutation(instance: Instance, search: Search, setting: Setting, mend: Mender | None = None) -> Verdict:
    assert search.counterexample is not None
    witness = setting.witness(search.counterexample, instance)
    how = "confirmed by ball arithmetic" if witness.rigorous else "confirmed by a second numerical evaluation"
    what = "the two sides differ" if search.relation == "==" else "the inequality fails"
    if search.counterexample.order == 0:
        what, how = "the two sides are equal somewhere", "as exact arithmetic shows"
    return Verdict(REFUTED, f"{what}, {how}", witness=witness, repair=mend(instance, search) if mend else None)


@dataclass(frozen=True)
class Printed:
    """A number as printed, with the value of a unit in its last place."""

    value: sp.Rational
    unit: sp.Rational


def is_number(expr: sp.Expr, setting: Setting) -> bool:
    return not unknowns(setting.applied(expr)) and not expr.has(Folded)


def judge_printed(exact: sp.Expr, printed: Printed, setting: Setting, tolerance: sp.Rational | None) -> Verdict:
    """A printed number is right if it is the value rounded, or the value cut off, at its last digit."""
    exact, number, unit = setting.applied(exact), printed.value, printed.unit
    if exact == number:
        return judge(exact, "==", number, setting)
    digits = len(str(abs(number / unit))) + 10

    def compared(left: sp.Expr, relation: str, right: sp.Expr) -> Search:
        search = setting.search(Instance("", {}), left, relation, right)
        search.glance(setting.after(0.45), count=1, digits=digits)
        return search

    rounded = compared(sp.Abs(exact - number, evaluate=False), "<=", unit / 2 if tolerance is None else tolerance)
    if not rounded.held and not rounded.counterexample:
        why = "the value could not be computed" if rounded.admissible else "the values given break the assumptions"
        return Verdict(UNDECIDED, why)
    plain = compared(exact, "!=", number + 10**6 * unit + abs(number))
    found = plain.held[0] if plain.held else None
    value = ball_text(found.left, digits - 6) if found else "out of reach"
    if rounded.held:
        how = "to its printed digits" if tolerance is None else f"within {decimal(tolerance)}"
        return Verdict(AGREES, f"right {how}: the value is {value}", points=1)
    middle = number + (unit if number >= 0 else -unit) / 2
    if tolerance is None and compared(sp.Abs(exact - middle, evaluate=False), "<", unit / 2).held:
        return Verdict(
            AGREES, f"right to its printed digits, cut off rather than rounded: the value is {value}", points=1
        )
    assert rounded.counterexample is not None
    witness = replace(setting.witness(rounded.counterexample, Instance("", {})), left=value, right=decimal(number))
    witness = replace(witness, labels=("the value", "the printed number"), remark="")
    return Verdict(
        REFUTED, "the printed digits are not those of the value", witness=witness, repair=_reprinted(value, printed)
    )


def _reprinted(value: str, printed: Printed) -> Repair | None:
    try:
        number = sp.Rational(value)
    except (TypeError, ValueError):
        return None
    for power in (1, -1, 2, -2, 3, -3):
        if abs(number / sp.Integer(10) ** power - printed.value) <= printed.unit < abs(printed.value) / 10:
            return Repair(
                f"the decimal point has slipped: the value is {value}", printed.value * sp.Integer(10) ** power
            )
    nearest = sp.floor(number / printed.unit + sp.S.Half) * printed.unit
    return Repair(f"to these digits, the value is {decimal(nearest)}", nearest)


def judge_approximation(left: sp.Expr, right: sp.Expr, setting: Setting, tolerance: sp.Rational | None) -> Verdict:
    if tolerance is not None:
        labelled = replace(setting, labels=("the error", "the tolerance"))
        return judge(sp.Abs(left - right, evaluate=False), "<=", tolerance, labelled)
    verdict = judge(left, "==", right, setting)
    if verdict.status != REFUTED:
        return verdict
    return Verdict(UNDECIDED, f"an approximation needs a tolerance to be judged; {verdict.witness}")
