"""Where a law's hazard falls and rises, for which parameters, and where it turns."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import Solution
from numeric.expressions.registry import Trait, functions_with
from numeric.memory import remember
from numeric.scans.signs import sign_changes
from symbolic.algebra import break_points, piecewise_table, printed_size, sole_formula, tidy
from symbolic.asymptotics import NoExpansion, eventual_sign
from symbolic.core import Case, Domain, Folded, Point, Step, Undecided, suggested_magnitudes, t
from symbolic.laws.defined_law import DefinedLaw
from symbolic.laws.modes import logarithmic_slope, sole_root
from symbolic.modelling import Model, Working
from symbolic.trends.conditions import Monotony, monotony
from symbolic.trends.courses import Stretch, overall_pattern, prove_by_cases, prove_course
from symbolic.trends.sign_patterns import Pattern, changing_factors, sign_pattern, sign_runs

SAMPLES = 8
_LONGEST_SLOPE = 160
_INCOMPLETE = (sp.Integral, *functions_with(Trait.INCOMPLETE))
_GLASER = "Glaser's theorem on −f′/f"
_NAMES = {(0,): "constant", (1,): "increasing", (-1,): "decreasing", (-1, 1): "bathtub", (1, -1): "upside-down bathtub"}


@dataclass(frozen=True)
class HazardShape:
    """How the hazard moves: proved by `method`, or seen on a grid of times at the parameter values `point`."""

    trends: tuple[Stretch, ...]
    method: str = ""
    point: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()

    @property
    def pattern(self) -> Pattern:
        return overall_pattern(self.trends)

    @property
    def name(self) -> str:
        return _NAMES.get(self.pattern, f"turning {len(self.pattern) - 1} times")


@remember(256)
def _proved_shapes(law: DefinedLaw, deepest: int = 2) -> list[Case[HazardShape | None]]:
    _ = law.density, law.atoms  # derived outside the proof's budget

    def prove(depth: int, part: Domain) -> HazardShape | None:
        if isinstance(found := _shape_or_fork(law, part, depth), Undecided):
            raise found.with_traceback(None)
        return found

    return prove_by_cases(prove, law.domain, deepest)


@remember(2048)
def _shape_or_fork(law: DefinedLaw, part: Domain, depth: int) -> HazardShape | Undecided | None:
    """Each case is kept, so a proof that runs out of time goes on from there when it is next asked for."""
    try:
        return _by_slope(law, part, depth) or _by_density(law, part, depth)
    except Undecided as fork:
        return fork


@remember(256)
def hazard_shapes(law: DefinedLaw) -> list[Case[tuple[HazardShape, ...]]]:
    """For each case of the parameters, the one proved shape, or else the shapes seen at sampled values."""
    found = []
    for case in _proved_shapes(law):
        points = sample_points(law, case.conditions)
        shapes = (case.result,) if case.result else tuple(_sampled(law, point) for point in points)
        if shapes and (points or sp.And(*case.conditions).has(sp.Eq)):
            found.append(Case(shapes, case.conditions, case.guard))
    return found


@remember(256)
def hazard_monotony(law: DefinedLaw) -> Monotony:
    """For which parameters the hazard is proved to rise, and never to rise; with the slope that shows it."""
    cases = [] if law.atoms or law.hazard.formula.has(Folded) or _is_unwieldy(law) else _proved_shapes(law, 0)
    # The long proof is spared where the hazard is seen to turn twice.
    if not all(case.result for case in cases) and not _is_seen_to_turn_twice(law):
        cases = _proved_shapes(law)
    methods = {case.result.method for case in cases if case.result and len(case.result.pattern) == 1}
    patterns = [Case(case.result.pattern if case.result else None, case.conditions) for case in cases]
    found = monotony(patterns, law.hazard.formula, t, law.domain) if any(c.result for c in cases) else Monotony()
    if not methods:
        return found
    inside = law.domain.assuming(t > law.lower, t < law.upper)
    if _GLASER in methods and (bend := _bend(law, law.domain)) is not None:
        reason = "The hazard rises if the logarithm of the density is concave, and falls if it is convex:"
        return replace(
            found, step=Step(reason, (-sp.Derivative(sp.Function("(log f)")(t), (t, 2)), tidy(bend, inside)))
        )
    slope = tidy((inner_formula(law.hazard.formula, t, law, law.domain) or law.hazard.formula).diff(t), inside)
    return replace(found, step=Step("The slope of the hazard:", (sp.Derivative(law.folded("hazard")(t), t), slope)))


def _is_unwieldy(law: DefinedLaw) -> bool:
    """Whether a proof would only use up its budget, as for most mixtures. A policy does not wait for that."""
    if "hazard" in law.definition.kind or printed_size(law.hazard.formula.diff(t)) <= _LONGEST_SLOPE:
        return False
    return (bend := _bend(law, law.domain)) is not None and printed_size(bend) > _LONGEST_SLOPE


def _is_seen_to_turn_twice(law: DefinedLaw) -> bool:
    """With parameters, other values may still have a proof. It is given up only if its formulas are long as well."""
    if not law.parameters:
        return len(_sampled(law, {}).pattern) > 2
    bend = None if "hazard" in law.definition.kind else _bend(law, law.domain)
    is_long = bend is not None and printed_size(bend) > 2 * _LONGEST_SLOPE
    return is_long and any(len(_sampled(law, point).pattern) > 2 for point in sample_points(law, ()))


def inner_formula(expr: sp.Expr, x: sp.Symbol, law: DefinedLaw, domain: Domain) -> sp.Expr | None:
    """The formula of `expr` on the law's support, if it has only one there."""
    return sole_formula(expr, x, law.lower, law.upper, domain)


def sample_points(law: DefinedLaw, conditions: tuple[sp.Basic, ...]) -> list[Point]:
    """Values of the parameters that meet `conditions` and make a law."""
    return list(islice(valid_points(law, law.hazard.formula, law.domain.assuming(*conditions)), SAMPLES))


def valid_points(model: Model, formula: sp.Expr, domain: Domain) -> Iterator[Point]:
    """Values in `domain`, of the magnitudes that `formula` suggests, which the model accepts."""
    symbols = set(model.parameters.values())
    for point in domain.samples(symbols, 3 * SAMPLES if symbols else 1, suggested_magnitudes(formula), spread=8):
        with suppress(InputError):
            model.validate(point)
            yield point


def _by_slope(law: DefinedLaw, domain: Domain, depth: int) -> HazardShape | None:
    hazard = domain.applied(law.hazard.formula)
    if hazard.has(*_INCOMPLETE) or not (course := prove_course(hazard, t, sp.S.Zero, law.upper, domain, depth, True)):
        return None
    return HazardShape(_with_atoms(law, course), "the sign of its derivative")


def _bend(law: DefinedLaw, domain: Domain) -> sp.Expr | None:
    """−(log f)″ on the support, if the density has one formula there."""
    density = inner_formula(domain.applied(law.density.formula), t, law, domain)
    if density is None or density.has(Folded) or any(node.has(t) for node in density.atoms(sp.Integral)):
        return None
    return -logarithmic_slope(density, t, domain).diff(t)


def _by_density(law: DefinedLaw, domain: Domain, depth: int) -> HazardShape | None:
    """Glaser (1980): the hazard follows −f′/f if that is monotone, and turns at most once if that turns once."""
    start, end = domain.applied(law.lower), domain.applied(law.upper)
    if law.atoms or law.lasting_share != 0 or (bend := _bend(law, domain)) is None:
        return None
    pattern = sign_pattern(bend, t, start, end, domain, depth)
    if pattern in ((1,), (0,)) and end is not sp.oo:
        pattern = (1,)
    elif pattern is None or len(pattern) > 2 or end is not sp.oo:
        return None
    # Before the support starts the hazard is 0, from which it can only go up.
    if pattern != (1,) and start != 0 and domain.decide(start):
        return None
    if len(pattern) == 2:
        density, hazard = (
            inner_formula(domain.applied(each.formula), t, law, domain) for each in (law.density, law.hazard)
        )
        try:
            first = eventual_sign(tidy(sp.diff(density, t) / density, domain) + hazard, t, start, domain)
        except NoExpansion:
            return None
        pattern = sign_runs([first, pattern[-1]])
    return HazardShape((Stretch(pattern, start, end),), _GLASER)


def _with_atoms(law: DefinedLaw, trends: Sequence[Stretch]) -> tuple[Stretch, ...]:
    """An atom is a spike of the hazard, from which it does not come down if the support ends there."""
    inner = [Stretch((1, -1, 1, -1), place, place) for place, _ in law.atoms if place != law.upper]
    return (*inner, *trends, *(Stretch((1,), place, place) for place, _ in law.atoms if place == law.upper))


def _sampled(law: DefinedLaw, point: Point) -> HazardShape:
    hazard, upper = law.hazard.formula, law.upper
    slope = hazard.replace(lambda node: node is sp.oo and not hazard.has(sp.Integral), lambda _: sp.S.Zero).diff(t)
    stretches = sign_changes(
        slope, t, upper, break_points(hazard, t, law.domain), point, guide=law.cumulative_hazard.formula
    )
    trends = [
        Stretch((sign,), sp.Rational(f"{start:.17g}"), sp.Rational(f"{end:.17g}")) for sign, start, end in stretches
    ]
    return HazardShape(_with_atoms(law, trends), point=tuple(point.items()))


def turning_point(law: DefinedLaw, d: Working) -> sp.Expr:
    """Where a bathtub stops falling, or an upside-down bathtub stops rising."""
    r, cases = law.folded("hazard"), hazard_shapes(law)
    d.unfold(r(t))
    turning = [case for case in cases if any(len(shape.pattern) == 2 for shape in case.result)]
    if not turning or law.atoms or any(len(shape.pattern) > 2 for case in turning for shape in case.result):
        names = sorted({shape.name for case in cases for shape in case.result})
        raise InputError(f"the hazard has no single turning point: it is {' or '.join(names) or 'unspecified'}")
    pairs = [(_turn(law, case, d), sp.And(*case.conditions)) for case in turning]
    if len(turning) < len(cases):
        where = sp.Or(*(condition for _, condition in pairs))
        d.require(where, "for these parameters the hazard has no turning point")
    return piecewise_table([*pairs[:-1], (pairs[-1][0], sp.true)]) if len(dict(pairs)) > 1 else pairs[0][0]


def _turn(law: DefinedLaw, case: Case[tuple[HazardShape, ...]], d: Working) -> sp.Expr:
    shape, domain, x = case.result[0], d.domain.assuming(*case.conditions), d.fresh("x y z")
    hazard, r = domain.applied(law.hazard.formula), law.folded("hazard")
    if shape.method:
        first = [trend for trend in shape.trends if shape.pattern[0] in trend.pattern][-1]
        start, end = first.start, first.end
        if len(first.pattern) == 1:
            d.step("The hazard changes direction where two of its pieces meet.")
            return end
    elif shape.point:
        start, end = sp.S.Zero, law.upper
    else:
        start, end = shape.trends[0].end, shape.trends[1].start
    if hazard.has(*_INCOMPLETE) and not hazard.has(sp.Piecewise):
        f = law.folded("density")
        equation = d.evaluate(sp.Derivative(f(t), t) / f(t), domain) + hazard
        d.step("The hazard turns where r′/r changes sign.", sp.Derivative(f(t), t) / f(t) + r(t), equation)
    else:
        inside = domain.assuming(t > start, t < end)
        equation = slope = hazard.diff(t)
        if (part := sole_formula(slope, t, start, end, domain) if shape.method else slope) is not None:
            with suppress(Undecided):
                equation = changing_factors(slope := part, t, inside)[1]
        d.step("The hazard turns where its slope changes sign.", sp.Derivative(r(t), t), tidy(slope, inside))
    if not isinstance(root := sole_root(equation, x, start, end, domain, special=False), Solution):
        d.step("Solve {0}.", inline=(sp.Eq(equation, 0),))
    return root
