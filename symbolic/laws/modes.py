"""The mode: where the density is highest, for each case of the parameters."""

from contextlib import suppress

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import Solution, unknowns
from numeric.scans.peaks import Peak
from numeric.time_limits import MODE_PROOF_SECONDS
from symbolic.algebra import break_points, piecewise_table, positive_roots, power_table, sole_formula, substitute, tidy
from symbolic.asymptotics import NoExpansion, eventual_sign, limit, limit_in
from symbolic.core import Case, Domain, Folded, Undecided, join_cases, matches_definition, t
from symbolic.laws.defined_law import DefinedLaw
from symbolic.laws.definition import LEVEL
from symbolic.modelling import Working
from symbolic.trends.courses import Course, Stretch, is_continuous, overall_pattern, prove_by_cases, prove_course
from symbolic.trends.sign_patterns import changing_factors, sign_pattern

_SEARCHED = "no proof gives its shape, so its peaks are sought on a grid of times from 1e-18 to 1e18, and compared."
_SHAPES = {(-1,): "it falls from the start.", (1,): "it rises to the end.", (1, -1): "it rises and then falls."}
_SHAPES |= {(0,): "it is level.", (-1, 1): "it has a peak at each end."}
_POLE = (2,)  # No pattern of slopes: whatever they are, the start is highest.
_SHAPES |= {_POLE: "it is unbounded at the start, and only there."}


def logarithmic_slope(product: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr:
    """f′/f, factor by factor."""
    table = power_table(product, domain)
    return sp.Add(*(e * base.diff(x) / base + e.diff(x) * sp.log(base) for base, e in table.items()))


def mode_formula(law: DefinedLaw, d: Working) -> sp.Expr:
    f, x = law.folded("density"), d.fresh("x y z")
    if law.atoms:
        if len(law.atoms) > 1 or law.atoms[0][1] != 1:
            raise InputError("this law has an atom beside other values, so no density gives its mode")
        d.step("The life is certain.")
        return law.atoms[0][0]
    if (quantile := law.definition.quantile) is not None:
        d.step("At the time {0} the density is 1/Q′, so it is highest where Q′ is least.", inline=(quantile,))
        slope = tidy(substitute(quantile, {LEVEL: t}).diff(t), d.domain)
        level = _highest(1 / slope, sp.S.Zero, sp.S.One, x, d)
        inside = substitute(quantile, {LEVEL: x})
        ends = {sp.S.Zero: law.lower, sp.S.One: law.upper}
        rows = level.args if level.is_Piecewise else [(level, sp.true)]
        return piecewise_table([(ends.get(u) or substitute(inside, {x: u}), where) for u, where in rows])
    density = d.unfold(f(t))
    if density.has(Folded):
        d.step("If the density has one peak inside its support, its slope is zero there.")
        return Solution(substitute(density, {t: x}).diff(x), x, law.lower, law.upper)
    d.step("The place where the density {0} is highest.", inline=(f(t),))
    return _highest(density, law.lower, law.upper, x, d)


def _highest(density: sp.Expr, lower: sp.Expr, upper: sp.Expr, x: sp.Symbol, d: Working) -> sp.Expr:
    if (whole := sole_formula(density, t, lower, upper, d.domain)) is None:
        slope = density.diff(t)
    else:
        density, inside = whole, d.domain.assuming(t > lower, t < upper)
        slope = tidy(logarithmic_slope(density, t, inside), inside)
        d.step("Its logarithm has the slope {0}.", inline=(slope,))
    breaks = break_points(density, t, d.domain)

    def course(depth: int, part: Domain) -> Course | None:
        start, end = part.applied(lower), part.applied(upper)
        if breaks:
            return prove_course(density, t, start, end, part, depth, True)
        if _has_one_pole(density, start, end, part):
            return (Stretch(_POLE, start, end),)
        # The signs at the two ends come first, since they open the cases that a reader expects.
        for place, side in ((start, 1), (end, -1)):
            with suppress(NoExpansion):
                eventual_sign(slope, t, place, part, side)
        try:
            pattern = None if slope.has(sp.Integral) else sign_pattern(slope, t, start, end, part, depth)
        except NoExpansion:
            return None
        return (Stretch(pattern, start, end),) if pattern else None

    # Where the density is 0/0, the mode is derived afresh with that value put in.
    rows, cases = [], prove_by_cases(course, d.domain, seconds=MODE_PROOF_SECONDS)
    cases = [case for case in cases if not d.domain.assuming(*case.conditions).applied(density).has(sp.nan, sp.zoo)]
    for case in cases:
        part, where = d.domain.assuming(*case.conditions), sp.And(*case.conditions)
        place = _proved_place(case.result, part.applied(density), slope, x, part) if case.result else None
        words = _SEARCHED if place is None else _SHAPES[overall_pattern(case.result or ())]
        if place is None:
            place = Peak(*(substitute(each, {t: x}) for each in (density, slope)), x, lower, upper, *breaks)
        if place is sp.nan:
            if len(cases) == 1:
                raise InputError(f"the density has no single mode: {words.rstrip('.')}")
            d.require(sp.to_nnf(~where), f"the density has no single mode: {words.rstrip('.')}")
        else:
            rows.append(Case(place, guard=case.guard))
        d.step(f"Where {{0}}, {words}" if case.conditions else words.capitalize(), inline=(where,) * (where != sp.true))
    if not rows:
        raise InputError("the density has no single mode, for any values of the parameters")
    return join_cases([*rows[:-1], Case(rows[-1].result)])


def _has_one_pole(density: sp.Expr, start: sp.Expr, end: sp.Expr, domain: Domain) -> bool:
    """Whether it is unbounded at the start, and only there. May raise Undecided."""
    try:
        if end is not sp.oo or limit_in(density, t, start, domain) is not sp.oo:
            return False
        return is_continuous(density, t, domain.assuming(t > start)) and limit_in(density, t, end, domain, -1) == 0
    except NoExpansion:
        return False


def _proved_place(course: Course, density: sp.Expr, slope: sp.Expr, x: sp.Symbol, domain: Domain) -> sp.Expr | None:
    """The highest place; nan if there is no single one, and None if the shape does not settle it."""
    pattern, start = overall_pattern(course), course[0].start
    if pattern == (0,):
        return sp.nan
    if pattern not in _SHAPES or any(part.pattern == (0,) and part.start != part.end for part in course):
        return None
    if pattern in ((-1,), _POLE):
        return start
    rising = [part for part in course if 1 in part.pattern][-1]
    last = rising.end if rising.pattern[-1] == 1 else _turn(slope, rising, x, domain)
    if pattern[0] == 1 or last is None:
        return last
    first, second = (limit(density, t, place, domain, side) for place, side in ((start, 1), (last, -1)))
    if first is None or second is None or sp.Tuple(first, second).has(sp.Piecewise):
        return None
    if sp.oo in (first, second):
        return sp.nan if first == second else start if first is sp.oo else last
    # Two finite peaks may tie, which only a search at the given values tells.
    return {1: start, 0: sp.nan, -1: last, None: None}[domain.strictly().sign(first - second)]


def _turn(slope: sp.Expr, stretch: Stretch, x: sp.Symbol, domain: Domain) -> sp.Expr | None:
    """Where the slope last goes from positive to negative."""
    start, end = stretch.start, stretch.end
    if stretch.pattern != (1, -1) or (part := sole_formula(domain.applied(slope), t, start, end, domain)) is None:
        return None
    try:
        equation = changing_factors(part, t, domain.assuming(t > start, t < end))[1]
    except Undecided:
        return None
    return sole_root(equation, x, start, end, domain, special=True)


def sole_root(equation: sp.Expr, x: sp.Symbol, start: sp.Expr, end: sp.Expr, domain: Domain, special: bool) -> sp.Expr:
    """The one time in the range at which `equation` is 0: a formula if one is confirmed, and else a `Solution`."""
    numerically = Solution(substitute(equation, {t: x}), x, start, end)
    for root in positive_roots(equation, t, domain, special=special) or ():
        if unknowns(root) <= unknowns(equation) and matches_definition(root := tidy(root, domain), numerically, domain):
            return root
    return numerically
