"""Repairs of the claims that are not identities: an inequality, and an equation that should have certain roots."""

import itertools
from collections.abc import Callable, Iterator

import sympy as sp

from numeric.equality.comparison import DIGITS
from numeric.equality.probe import Probe
from numeric.equality.sampling import Sampler
from numeric.equality.search import Search
from numeric.equality.shared_roots import roots_of
from numeric.expressions.nodes import Alias, unknowns
from symbolic.checking.edits import Edit, global_edits, insertions, inversions, local_edits, renamings
from symbolic.checking.instances import Instance
from symbolic.checking.proofs import attempt
from symbolic.checking.relations import judge
from symbolic.checking.repairs import REPAIR_SHARE
from symbolic.checking.setting import Setting
from symbolic.checking.stand_ins import PARAMETERS
from symbolic.checking.verdict import SIGNS, Repair, as_echo

_REVERSED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


def mend_inequality(left: sp.Expr, right: sp.Expr, setting: Setting, _: Instance, search: Search) -> Repair | None:
    """A weaker or a reversed sign, or else one more assumption."""
    relation, symbols = search.relation, [symbol for symbol in search.sampler.symbols if symbol not in PARAMETERS]

    def holds(sign: str, *conditions: sp.Basic) -> bool:
        narrower = setting.assuming(*conditions)
        sides = narrower.applied(left), narrower.applied(right)
        held = 0
        for instance in narrower.instances(*sides, uses_moments=True):
            trial = narrower.search(instance, sides[0], sign, sides[1])
            trial.simplify = False
            trial.glance(setting.after(0.1))
            trial.run(setting.after(0.03))
            if trial.counterexample or trial.hole or trial.touch:
                return False
            held += len(trial.held)
        # That search is only a sieve: what refuted the claim may have been an edge, a narrow peak or a rare law.
        return held > min(5, len(symbols)) and bool(judge(left, sign, right, narrower.within(0.3)))

    def work() -> Repair | None:
        if relation in ("<", ">") and holds(relation + "="):
            return Repair(f"it holds with {SIGNS[relation + '=']}, which allows the two sides to be equal")
        if relation in _REVERSED and holds(_REVERSED[relation]):
            return Repair("the inequality goes the other way")
        parameters = [symbol for symbol in symbols if symbol.name not in ("t", "T")] or symbols
        pairs = [*((symbol, 1) for symbol in parameters), *itertools.combinations(parameters, 2)]
        conditions = (order(*pair) for pair in pairs for order in (sp.Gt, sp.Lt))
        found = next((condition for condition in conditions if holds(relation, condition)), None)
        return None if found is None else Repair(f"it holds where {as_echo(found)}; assume that")

    return attempt(REPAIR_SHARE * setting.remaining, work)


def mend_equation(
    sides: list[sp.Expr],
    unfold: Callable[[sp.Expr], sp.Expr],
    reference: sp.Expr,
    x: sp.Symbol,
    setting: Setting,
    holds: Callable[[sp.Expr], bool],
) -> Repair | None:
    """An edit after which the two `sides` are equal at a root of `reference`, and whose difference `holds`."""
    reference = setting.applied(reference)
    zero = setting.applied(unfold(sides[0] - sides[1]))
    instance = next(setting.instances(zero, reference))
    conditions = [instance(condition) for condition in setting.conditions(zero, reference)]
    probe = _at_a_root(instance(reference), x, Sampler([instance(zero), instance(reference)], conditions, gentle=True))
    if probe is None:
        return None
    symbols = sorted({s for side in sides for s in side.free_symbols if not isinstance(s, Alias)}, key=str)
    for advice, (left, right) in _edits(sides, symbols):
        try:
            meant = setting.applied(unfold(left - right))
            fits = x in unknowns(meant) and probe.equal(instance(meant) + 1, sp.S.One)
        except (TypeError, ValueError):
            continue
        if fits and holds(meant):
            return Repair(advice, sp.Eq(left, right, evaluate=False))
    return None


def _at_a_root(reference: sp.Expr, x: sp.Symbol, sampler: Sampler) -> Probe | None:
    for sample in itertools.islice(sampler.tame(), 12):
        others = {symbol: value for symbol, value in sample.point.items() if symbol != x}

        def admits(place: object) -> bool:
            return sampler.admits(others | {x: place})  # noqa: B023

        for root in roots_of(reference, reference, x, others, admits, DIGITS + 5):
            return Probe(others | {x: root.place})
    return None


def _edits(sides: list[sp.Expr], symbols: list[sp.Symbol]) -> Iterator[Edit]:
    both = sp.Tuple(*sides)
    yield "the sign of one side is wrong", sp.Tuple(sides[0], -sides[1])
    edits = itertools.chain(
        local_edits(both),
        global_edits(both, symbols),
        inversions(both, symbols),
        renamings(both, symbols, ()),
        insertions(both, symbols),
    )
    yield from (edit for edit in edits if isinstance(edit[1], sp.Tuple))
