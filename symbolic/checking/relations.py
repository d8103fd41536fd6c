"""The verdict on an identity or an inequality."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import sympy as sp

from numeric.budget import clock
from numeric.equality.balls import Point
from numeric.equality.comparison import DIGITS
from numeric.equality.regions import round_to_digits
from numeric.equality.search import Search, with_exact_values
from numeric.equality.switches import PERIODIC
from numeric.expressions.computed import Computed
from numeric.expressions.nodes import Solution, unknowns
from numeric.time_limits import COUNTEREXAMPLE_SECONDS, CROSS_CHECK_SECONDS, TIE_SECONDS
from symbolic.checking.approaches import SPIKES, Approach, among_spikes, at_each_phase, from_each_side
from symbolic.checking.faces import Face, faces_of
from symbolic.checking.instances import Instance
from symbolic.checking.proofs import attempt, prove_equal, prove_nonnegative, work_out
from symbolic.checking.setting import FEWEST_LAWS, Mender, Setting, binds_renewals, values_by_name
from symbolic.checking.stand_ins import EXTREMES, FAMILIES, SEPARATING, StandIn
from symbolic.checking.subdividing import subdivide
from symbolic.checking.verdict import AGREES, PROVED, REFUTED, UNDECIDED, Repair, Verdict, at, decimal
from symbolic.core import Domain, Folded
from symbolic.trends.courses import STAIRS

_FACES_IN_FULL = 6  # The rest get a glance, unless a proof rests on them.
_MEET = "the two sides meet"
_STRICT = ("<", ">", "!=")
_NO_POINT = "no point was found that meets the assumptions; they may contradict each other"
_NO_VALUE = "there is no admissible point at which both sides could be evaluated"


def judge(left: sp.Expr, relation: str, right: sp.Expr, setting: Setting, mend: Mender | None = None) -> Verdict:
    """The verdict over the whole range: inside it, on its closed edges, and however a limit is approached."""
    left, right = setting.applied(left), setting.applied(right)
    verdict = _judge_with_limits(left, relation, right, setting, mend)
    # What is continuous keeps = and ≤ up to an edge. A strict inequality or a limit need not.
    has_limit = left.has(sp.Limit) or right.has(sp.Limit)
    is_fragile = has_limit or relation in _STRICT
    if verdict.status == REFUTED or not (is_fragile or _may_jump(left) or _may_jump(right)):
        return verdict
    faces, is_all = attempt(0.3 * setting.remaining, lambda: faces_of(setting, left, right)) or ([], False)
    is_covered = is_all or not is_fragile
    for number, face in enumerate(faces):
        part = replace(face.setting, deadline=setting.after(1 / min(len(faces) - number + 0.5, 3)))
        in_full = is_fragile and (number < _FACES_IN_FULL or (is_covered and verdict.status == PROVED))
        there = _judge_face(left, relation, right, replace(face, setting=part), in_full)
        if there is not None and there.status == REFUTED:
            repair = _leave_out(face, left, relation, right, setting) if mend else None
            return face.locate(replace(there, repair=repair))
        if there is not None and there.status == UNDECIDED and verdict and (has_limit or _MEET in there.reason):
            verdict = replace(there, reason=f"where {face}, {there.reason}")
        is_covered = is_covered and (there is None or there.status == PROVED)
    if verdict.status == PROVED and not is_covered:
        reason = f"it is proved inside the range ({verdict.reason}); on its edges, no proof was found"
        return replace(verdict, status=AGREES, reason=reason)
    return verdict


def _may_jump(expr: sp.Expr) -> bool:
    """Whether it may have a step, as a function of its parameters: Σ(1 − q)qⁿ has one at q = 1."""
    endless = (node for node in expr.atoms(sp.Sum, sp.Product, sp.Integral) if sp.Tuple(*node.limits).has(sp.oo))
    return expr.has(*STAIRS, sp.Piecewise) or any(map(unknowns, endless))


def _judge_face(left: sp.Expr, relation: str, right: sp.Expr, face: Face, in_full: bool) -> Verdict | None:
    """None where the claim says nothing, as where a side is 0/0; or where a glance was enough."""
    setting = face.setting

    def work() -> Verdict | None:
        sides = setting.applied(left), setting.applied(right)
        if any(side.has(sp.nan, sp.zoo) for side in sides):
            return None
        if in_full:
            verdict = _judge_with_limits(sides[0], relation, sides[1], setting, None)
            return None if verdict.reason in (_NO_POINT, _NO_VALUE) else verdict
        instance = next(setting.instances(*sides))
        search = setting.search(instance, sides[0], relation, sides[1])
        search.glance(min(setting.after(0.5), clock() + CROSS_CHECK_SECONDS), count=3 if search.closed else 1)
        return refutation(instance, search, setting) if search.counterexample else None

    found = attempt(setting.remaining, lambda: [work()])
    return found[0] if found else Verdict(UNDECIDED, "it could not be worked out") if in_full else None


def _leave_out(face: Face, left: sp.Expr, relation: str, right: sp.Expr, setting: Setting) -> Repair | None:
    elsewhere = setting.assuming(sp.Or(*(sp.Ne(*pair) for pair in face.values.items()))).within(0.5)
    holds = attempt(elsewhere.remaining, lambda: judge(left, relation, right, elsewhere))
    return Repair(f"it holds except where {face}; leave that out of the range") if holds else None


def _judge_with_limits(left: sp.Expr, relation: str, right: sp.Expr, setting: Setting, mend: Mender | None) -> Verdict:
    """A claim about a limit also claims that it exists."""
    free = unknowns(left) | unknowns(right)
    nodes = [node for node in sorted(sp.Tuple(left, right).atoms(sp.Limit), key=str) if unknowns(node) <= free]
    domain = setting.domain(left, right) if nodes else Domain()

    def with_plain_body(node: sp.Limit) -> sp.Limit:
        return node.func(work_out(node.args[0], domain), *node.args[1:])

    def along_phases(node: sp.Limit) -> Verdict | None:
        is_periodic = node.args[0].has(*PERIODIC)
        return _without_limit(at_each_phase(with_plain_body(node) if is_periodic else node, domain), setting)

    for node in nodes:
        if (found := attempt(0.4 * setting.remaining, partial(along_phases, node))) is not None:
            return found
    verdict = _judge_inside(left, relation, right, setting, mend)
    for node in nodes if verdict.status == AGREES and not setting.premises else ():
        found = attempt(0.5 * setting.remaining, lambda: _without_limit(among_spikes(node), setting))  # noqa: B023
        if found is not None and found.witness:
            return replace(found, witness=replace(found.witness, laws=SPIKES))
    for node in nodes if verdict.status == UNDECIDED else ():
        sides = from_each_side(node, setting.conditions(left, right))
        if len(sides) == 1:
            inner = {node: sides[0][1]}
            return _judge_with_limits(left.xreplace(inner), relation, right.xreplace(inner), setting, mend)
        if (differ := _without_limit(iter(sides), setting)) is not None:
            return differ
        # A sum of 2⁶⁴ terms is out of reach, but its closed form is not.
        plain = attempt(0.3 * setting.remaining, partial(with_plain_body, node))
        if plain is not None and node.has(sp.Sum, sp.Product) and not plain.has(sp.Sum, sp.Product):
            return _judge_with_limits(
                left.xreplace({node: plain}), relation, right.xreplace({node: plain}), setting, mend
            )
    return verdict


def _without_limit(approaches: Iterator[Approach], setting: Setting) -> Verdict | None:
    """The refutation, if two of the approaches end in different values."""
    known: dict[sp.Expr, str] = {}
    for words, value in approaches:
        value = attempt(0.1 * setting.remaining, lambda: work_out(value, setting.domain(value))) or value  # noqa: B023
        if known and value not in known:
            first, before = next(iter(known.items()))
            compared = replace(setting.within(0.3), labels=(f"the limit {before}", f"that {words}"))
            if (verdict := _judge_inside(first, "==", value, compared, None)).status == REFUTED:
                return replace(verdict, reason="the limit does not exist: it depends on how the point is approached")
        known.setdefault(value, words)
    return None


def _judge_inside(left: sp.Expr, relation: str, right: sp.Expr, setting: Setting, mend: Mender | None) -> Verdict:
    """A proof never stands alone: it counts only where points exist, and the search finds nothing against it."""
    searches: list[tuple[Instance, Search]] = []
    for instance in setting.instances(left, right, uses_moments=relation != "=="):
        search = setting.search(instance, left, relation, right)
        searches.append((instance, search))
        search.glance(setting.after(0.06 if instance else 0.25), count=1 if instance else 3)
        if search.closed:
            search.run(setting.after(0.25))
        if search.counterexample or _confirm_tie(search, setting):
            return refutation(instance, search, setting, mend)
    is_delicate = relation != "==" or any(s.has(sp.Limit, sp.Min, sp.Max, sp.Abs, sp.Piecewise) for s in (left, right))
    is_delicate = is_delicate and not binds_renewals(left, right) and sp.Tuple(left, right).has(Folded)
    if is_delicate and (found := _challenge(EXTREMES, left, relation, right, setting.within(0.3))):
        return refutation(*found, setting, mend)
    is_tried = any(search.admissible for _, search in searches)
    proof = _proof(left, relation, right, setting) if is_tried else None
    if not proof and sp.Tuple(left, right).has(Folded) and (is_delicate or not is_tried):
        # A condition such as mean > 10 may rule out the whole panel, though not every member of a family.
        laws = (*FAMILIES[:3], *SEPARATING.values(), *FAMILIES[3:])
        share = 0.6 if all(search.closed for _, search in searches) else 0.25  # Else the panel needs the time.
        if found := _challenge(laws, left, relation, right, setting.within(share)):
            return refutation(*found, setting, mend)
    if not is_tried:
        if not searches:
            return Verdict(UNDECIDED, "none of the laws or functions that are tried has what is assumed")
        if searches[0][1].was_cut_short:
            return Verdict(UNDECIDED, "the budget was spent before any point could be tried")
        return Verdict(UNDECIDED, _NO_POINT)
    if not proof and relation != "==" and not searches[0][0]:
        proof = subdivide(searches[0][1], setting.after(0.3))
        if searches[0][1].counterexample:
            return refutation(*searches[0], setting, mend)
    allowed = min(
        0.8 * setting.remaining, CROSS_CHECK_SECONDS if proof else max(COUNTEREXAMPLE_SECONDS, 0.6 * setting.remaining)
    )
    slow = [(instance, search) for instance, search in searches if not search.closed or search.was_cut_short]
    # The quickest laws come first, and get more than their share: a few laws searched well beat many barely begun.
    slow.sort(key=lambda pair: _effort(pair[1].left - pair[1].right))
    end = clock() + allowed
    for number, (instance, search) in enumerate(slow):
        deadline = clock() + (end - clock()) / min(len(slow) - number, FEWEST_LAWS + 1)
        (search.cross_check if proof else search.run)(deadline)
        if not search.counterexample:
            continue
        is_sure = search.closed or float in (type(search.counterexample.left), type(search.counterexample.right))
        if proof and not is_sure:
            witness = setting.witness(search.counterexample, instance)
            return Verdict(UNDECIDED, f"a proof and a numerical estimate contradict each other: {witness}")
        return refutation(instance, search, setting, mend)
    if relation in _STRICT and not proof and not any(search.held for _, search in searches):
        if prove_equal(left, right, setting.domain(left, right), 0.5 * setting.remaining):
            ties = (setting.witness(tie, instance) for instance, search in searches for tie in search.ties)
            reason = "the two sides are equal, so the strict inequality fails everywhere"
            return Verdict(REFUTED, reason, witness=next(ties, None))
    return _without_counterexample(proof, relation, searches, bool(setting.premises))


def _challenge(
    laws: tuple[StandIn, ...], left: sp.Expr, relation: str, right: sp.Expr, setting: Setting
) -> tuple[Instance, Search] | None:
    """A law that refutes the claim. Only such a one is worth the full test of whether it meets the premises."""

    def refutes(instance: Instance) -> Search | None:
        if not instance.laws or not setting.admits(instance, thoroughly=False):
            return None
        search = setting.search(instance, left, relation, right)
        search.skim(clock() + share / 2)
        found = search.counterexample
        return search if found and setting.admits(instance.member(found.point)) else None

    for number, instance in enumerate(setting.candidates(laws, left, right)):
        share = min(setting.remaining * 3 / (len(laws) - number + 3), CROSS_CHECK_SECONDS)
        if search := attempt(min(3 * share, setting.remaining), lambda: refutes(instance)):  # noqa: B023
            return instance, search
    return None


def _confirm_tie(search: Search, setting: Setting) -> bool:
    """Makes a counterexample of a point at which the sides of a strict inequality are proved to be equal."""

    def are_equal(point: Point) -> bool:
        left, right = (with_exact_values(side, point) for side in (search.left, search.right))
        return bool(prove_equal(left, right, Domain(), TIE_SECONDS))

    for tie in search.ties[:2]:
        is_plain = all(value.height_bits() < 24 for value in tie.point.values())
        if is_plain and attempt(min(TIE_SECONDS, 0.05 * setting.remaining), partial(are_equal, tie.point)):
            search.counterexample = replace(tie, exact=True)
            return True
    return False


def _effort(expr: sp.Expr) -> tuple[bool, int]:
    return expr.has(Computed, Solution), expr.count(sp.Integral)


def _proof(left: sp.Expr, relation: str, right: sp.Expr, setting: Setting) -> str | None:
    domain, seconds = setting.domain(left, right), 0.35 * setting.remaining
    if relation == "==":
        return prove_equal(left, right, domain, seconds)
    if relation == "!=":
        proofs = (prove_nonnegative(side * (left - right), domain, seconds / 4, strict=True) for side in (1, -1))
        return next(filter(None, proofs), None)
    excess = left - right if relation.startswith(">") else right - left
    return prove_nonnegative(excess, domain, seconds / 2, strict=relation in ("<", ">"))


def _without_counterexample(
    proof: str | None, relation: str, searches: list[tuple[Instance, Search]], has_premises: bool
) -> Verdict:
    is_panel, noun = bool(searches[0][0]), searches[0][0].noun
    searches = [(instance, search) for instance, search in searches if search.admissible]
    points = sum(search.informative for _, search in searches)
    doubts = [(instance, doubt) for instance, search in searches if (doubt := search.doubt())]
    holes = [(instance, search.doubt()) for instance, search in searches if search.hole]
    if proof and points and not holes:
        return Verdict(PROVED, proof + f", for any {noun}" * is_panel, points=points)
    if proof and not holes and all(search.out_of_reach for _, search in searches):
        return Verdict(PROVED, proof + f", for any {noun}" * is_panel + "; no numerical cross-check was within reach")
    holes += [(instance, search.doubt()) for instance, search in searches if search.touch and not proof]
    sure = [search for _, search in searches if not search.doubt()]
    if holes or (len(sure) < min(FEWEST_LAWS, len(searches)) if is_panel else doubts):
        instance, (why, point) = (holes or doubts)[0]  # type: ignore[misc]
        place = f" at {at(values_by_name(point))}" if point else ""
        return Verdict(UNDECIDED, why + place + (f", for {instance.label}" if is_panel else ""), points=points)
    points = sum(search.informative for search in sure)
    what = f"equal to {DIGITS} digits" if relation == "==" else "it holds"
    where = f" at {points} admissible point{'s' * (points != 1)}" if sure[0].sampler.symbols or is_panel else ""
    laws = f", for {len(sure)} unlike {noun}{'s' * (len(sure) != 1)}" if is_panel else ""
    laws += " for which the assumption holds throughout" * has_premises
    return Verdict(AGREES, f"{what}{where}{laws}; no proof was found", points=points, spans=_spans(sure))


def _spans(searches: list[Search]) -> dict[str, str]:
    values = defaultdict(list)
    for x, value in (pair for search in searches for found in search.held for pair in found.point.items()):
        values[x.name].append(value)

    def shown(value: Any) -> str:
        return decimal(sp.Rational(str(round_to_digits(value, 2))))

    return {name: f"from {shown(min(row))} to {shown(max(row))}" for name, row in values.items()}


def refutation(instance: Instance, search: Search, setting: Setting, mend: Mender | None = None) -> Verdict:
    assert search.counterexample is not None
    witness = setting.witness(search.counterexample, instance)
    how = "confirmed by ball arithmetic" if witness.rigorous else "confirmed by a second numerical evaluation"
    what = "the two sides differ" if search.relation == "==" else "the inequality fails"
    if search.counterexample.order == 0:
        what, how = "the two sides are equal somewhere", "as exact arithmetic shows"
    return Verdict(REFUTED, f"{what}, {how}", witness=witness, repair=mend(instance, search) if mend else None)
