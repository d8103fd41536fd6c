"""Where a law's hazard falls and rises, for which parameters, and where it turns."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.errors import InputError
from numeric.expressions.nodes import Solution, unknowns
from numeric.scans.signs import sign_changes
from symbolic.algebra.pieces import Section, Unbroken, break_points, piecewise_table, sections
from symbolic.algebra.solving import positive_roots
from symbolic.algebra.substitution import substitute
from symbolic.algebra.tidy import tidy
from symbolic.asymptotics import NoExpansion, eventual_sign, limit_in
from symbolic.core.confirmation import matches_definition, suggested_magnitudes
from symbolic.core.domain import Case, Domain, Point, Undecided, by_cases
from symbolic.core.variables import t
from symbolic.laws.defined_law import DefinedLaw
from symbolic.modelling.working import Working
from symbolic.trends.sign_patterns import Pattern, changing_factors, sign_pattern, sign_runs

PROOF_SECONDS = 4
SAMPLES = 8
_INCOMPLETE = (sp.Integral, sp.uppergamma, sp.lowergamma, sp.erf, sp.erfc)
_NAMES = {(0,): "constant", (1,): "increasing", (-1,): "decreasing", (-1, 1): "bathtub", (1, -1): "upside-down bathtub"}


@dataclass(frozen=True)
class Trend:
    """The hazard has the slopes `pattern` between `start` and `end`, which are equal for a jump."""

    pattern: Pattern
    start: sp.Expr
    end: sp.Expr


@dataclass(frozen=True)
class HazardShape:
    """How the hazard moves: proved by `method`, or seen on a grid of times at the parameter values `point`."""

    trends: tuple[Trend, ...]
    method: str = ""
    point: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()

    @property
    def pattern(self) -> Pattern:
        return sign_runs([sign for trend in self.trends for sign in trend.pattern if sign]) or (0,)

    @property
    def name(self) -> str:
        return _NAMES.get(self.pattern, f"turning {len(self.pattern) - 1} times")


@lru_cache(maxsize=256)
def hazard_shapes(law: DefinedLaw) -> list[Case[tuple[HazardShape, ...]]]:
    """For each case of the parameters, the one proved shape, or else the shapes seen at sampled values."""
    try:
        cases = within(PROOF_SECONDS, lambda: by_cases(lambda part: _proved(law, part), law.domain, forks=4))
    except (OutOfTime, Undecided):
        cases = [Case(None)]
    found = []
    for case in cases:
        points = sample_points(law, case.conditions)
        shapes = (case.result,) if case.result else tuple(_sampled(law, point) for point in points)
        if shapes and (points or sp.And(*case.conditions).has(sp.Eq)):
            found.append(Case(shapes, case.conditions, case.guard))
    return found


def sample_points(law: DefinedLaw, conditions: tuple[sp.Basic, ...]) -> list[Point]:
    """Values of the parameters that meet `conditions` and make a law."""
    symbols = set(law.parameters.values())
    points = law.domain.assuming(*conditions).samples(
        symbols, 3 * SAMPLES if symbols else 1, suggested_magnitudes(law.hazard.formula), spread=8
    )
    valid: list[Point] = []
    for point in points:
        try:
            law.validate(point)
        except InputError:
            continue
        if len(valid := [*valid, point]) == SAMPLES:
            break
    return valid


def _proved(law: DefinedLaw, domain: Domain) -> HazardShape | None:
    try:
        parts = sections(domain.applied(law.hazard.formula), t, sp.S.Zero, domain.applied(law.upper), domain)
        trends: list[Trend] = []
        for index, part in enumerate(parts):
            if index:
                trends.append(_jump(parts[index - 1], part, domain))
            if not part.formula.has(*_INCOMPLETE) and (
                pattern := sign_pattern(part.formula.diff(t), t, part.start, part.end, domain)
            ):
                trends.append(Trend(pattern, part.start, part.end))
            else:
                return _by_density(law, part, domain) if len(parts) == 1 else None
    except (NoExpansion, Unbroken):
        return None
    return HazardShape(_with_atoms(law, trends), "the sign of its derivative")


def _jump(before: Section, after: Section, domain: Domain) -> Trend:
    gap = limit_in(after.formula, t, after.start, domain) - limit_in(before.formula, t, before.end, domain, -1)
    if gap is sp.nan:
        raise NoExpansion("the hazard is infinite on both sides")
    return Trend(
        (int(sp.sign(gap)) if gap.is_infinite else domain.decide(tidy(gap, domain)),), after.start, after.start
    )


def _with_atoms(law: DefinedLaw, trends: list[Trend]) -> tuple[Trend, ...]:
    """An atom is a spike of the hazard, from which it does not come down if the support ends there."""
    inner = [Trend((1, -1, 1, -1), place, place) for place, _ in law.atoms if place != law.upper]
    return (*inner, *trends, *(Trend((1,), place, place) for place, _ in law.atoms if place == law.upper))


def _by_density(law: DefinedLaw, part: Section, domain: Domain) -> HazardShape | None:
    """Glaser (1980): the hazard follows −f′/f if that is monotone, and turns at most once if that turns once."""
    if (
        law.atoms
        or law.upper is not sp.oo
        or (density := domain.applied(law.density.formula)).has(sp.Integral, sp.Piecewise)
    ):
        return None
    pattern = sign_pattern(tidy(-density.diff(t) / density, domain).diff(t), t, part.start, part.end, domain)
    if pattern is None or len(pattern) > 2:
        return None
    if len(pattern) == 2:
        slope = tidy(density.diff(t) / density, domain) + part.formula
        pattern = sign_runs([eventual_sign(slope, t, part.start, domain), pattern[-1]])
    return HazardShape((Trend(pattern, part.start, part.end),), "Glaser's theorem on −f′/f")


def _sampled(law: DefinedLaw, point: Point) -> HazardShape:
    hazard, upper = law.hazard.formula, law.upper
    slope = hazard.replace(lambda node: node is sp.oo and not hazard.has(sp.Integral), lambda _: sp.S.Zero).diff(t)
    stretches = sign_changes(
        slope, t, upper, break_points(hazard, t, law.domain), point, guide=law.cumulative_hazard.formula
    )
    trends = [
        Trend((sign,), sp.Rational(f"{start:.17g}"), sp.Rational(f"{end:.17g}")) for sign, start, end in stretches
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
    return (
        pairs[0][0]
        if len({value for value, _ in pairs}) == 1
        else piecewise_table([*pairs[:-1], (pairs[-1][0], sp.true)])
    )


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
        with suppress(Undecided, Unbroken):
            (part,) = sections(slope, t, start, end, domain) if shape.method else [Section(start, end, slope)]
            equation = changing_factors(slope := part.formula, t, inside)[1]
        d.step("The hazard turns where its slope changes sign.", sp.Derivative(r(t), t), tidy(slope, inside))
    numerically = Solution(substitute(equation, {t: x}), x, start, end)
    for root in positive_roots(equation, t, domain) or ():
        if unknowns(root) <= unknowns(equation) and matches_definition(root := tidy(root, domain), numerically, domain):
            d.step("Solve {0}.", inline=(sp.Eq(equation, 0),))
            return root
    return numerically
