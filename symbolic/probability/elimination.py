"""Averages over one variable at a time. The events become its limits, and their order becomes events on the others."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial

import sympy as sp

from numeric.expressions.nodes import unknowns
from symbolic.algebra import substitute
from symbolic.asymptotics import limit
from symbolic.core import Domain, Folded
from symbolic.probability.events import At, Holds, Stuck, by_events, holds, holds_but_for_ties, in_pieces, slope_of
from symbolic.probability.page import Page, Rewrite
from symbolic.probability.series import falling_factorials, geometric_parts
from symbolic.probability.variables import Continuous, Discrete

Window = tuple[sp.Expr, sp.Expr, sp.Expr]  # an event on the other variables, and the limits that hold under it


def slope_sign(event: Holds, x: sp.Symbol, page: Page) -> int | None:
    """±1 if the event is a lower or an upper limit of x."""
    if event.gap.has(sp.floor, sp.ceiling, sp.Piecewise, sp.Min, sp.Max, sp.Abs) or (
        slope := slope_of(event.gap, x)
    ).has(x):
        return None
    # A parameter that makes the slope 0 is a special value, and is derived afresh. A random value is not.
    is_safe = slope.is_nonzero or unknowns(slope) <= {*page.d.model.parameters.values()}
    return page.domain.sign(slope) or None if is_safe else None


def windows(events: Iterable[Holds], x: sp.Symbol, start: sp.Expr, whole: bool, domain: Domain) -> Iterator[Window]:
    """One for each choice of the lower and of the upper limit that binds. Every event must be linear in x."""
    lows, highs = [start], list[sp.Expr]()
    for event in sorted(events, key=sp.default_sort_key):
        slope = slope_of(event.gap, x)
        root, side = (
            sp.expand_mul(-event.gap.xreplace({x: sp.S.Zero}) / slope, deep=False),
            domain.sign(slope),
        )
        if whole:
            inside = (sp.floor, sp.ceiling)[(side == 1) != event.is_strict](root)
            root = inside + (side or 0) * event.is_strict
        (lows if side == 1 else highs).append(root)

    above = partial(holds_but_for_ties, domain=domain)

    def binding(limits: list[sp.Expr], side: int) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        limits = list(dict.fromkeys(limits))
        for k, end in enumerate(limits):
            others = (above(side * (end - other), j < k) for j, other in enumerate(limits) if j != k)
            if (event := sp.Mul(*others)) != 0:
                yield event, end

    for (first, low), (second, high) in itertools.product(binding(lows, 1), binding(highs or [sp.oo], -1)):
        if (event := first * second * above(high - low + int(whole), True)) != 0:
            yield event, low, high


def _parted(
    events: Iterable[Holds], value: sp.Expr, x: sp.Symbol, page: Page
) -> tuple[list[Holds], sp.Expr, sp.Expr, Domain]:
    """The limits of x, the factor that is free of x, the factor that is not, and the domain where the former counts."""
    limits = [event for event in events if event.has(x) and slope_sign(event, x, page)]
    others = [event for event in events if event not in limits]
    outside, inside = (value * sp.Mul(*others)).as_independent(x, as_Add=False)
    return (
        limits,
        outside,
        in_pieces(inside),
        page.domain.assuming(*(each.relation for each in others if not each.has(x))),
    )


def over_continuous(page: Page, events: frozenset[Holds], value: sp.Expr, X: sp.Symbol, law: Continuous) -> sp.Expr:
    """The mean over X, given all else."""
    term = value * sp.Mul(*events)
    limits, outside, inside, domain = _parted(events, value, X, page)
    found = list(windows(limits, X, law.lower, False, domain))
    # S and F hold the atoms rightly where X is above its lower limits and at most its upper ones.
    is_read_off = inside == 1 and all(event.is_strict == (slope_sign(event, X, page) == 1) for event in limits)
    atoms = () if is_read_off and law.law and law.law.label and not law.law.may_be_zero else law.atoms
    at_atoms = sp.Add(*(mass * _at(term, X, place, page.domain) for place, mass in atoms))
    if atoms and law.density is None:
        return at_atoms
    x = page.bound("x u v y z w", term, *law.given, **({"real": True} if law.lower is -sp.oo else {}))

    def survival(at: sp.Expr) -> sp.Expr:
        return sp.S.One if at == law.lower else sp.S.Zero if at is sp.oo else law.survival(at)

    def between(low: sp.Expr, high: sp.Expr) -> sp.Expr:
        is_whole, g = (low, high) == (law.lower, sp.oo), substitute(inside, {X: x})
        if not atoms and inside == 1:
            return law.cdf(high) if law.cdf and low == law.lower and not is_whole else survival(low) - survival(high)
        if not atoms and inside == X and is_whole and law.mean:
            return law.mean()
        if not atoms and is_whole and law.law and (rate := _rate_of_decay(inside, X)).has(Folded):
            if domain.sign(rate) == 1:
                return page.function(law.law, "laplace")(rate)
        if law.density is not None:
            return _on_the_dose(page, g * law.density(x), x, low, high)
        if inside.has(sp.Piecewise):
            raise Stuck(f"{X} has no density, and the events on it cannot be solved for it")
        # By parts: g starts at g(low), and then grows by g′ for as long as X lasts.
        first = substitute(inside, {X: low}) * (survival(low) - survival(high))
        return first + sp.Integral(g.diff(x) * (law.survival(x) - survival(high)), (x, low, high))

    return at_atoms + outside * sp.Add(*(event * between(low, high) for event, low, high in found))


def at_a_point(page: Page, term: sp.Expr) -> Rewrite | None:
    """E[δ(a·X + b)·g(X)] is f(x)·g(x)/a at x = −b/a, for an X with a density."""
    for point in page.random_nodes(term, At):
        (gap,), rest = point.args, term.xreplace({point: sp.S.One})
        for X in sorted(page.childless(term) & page.randoms(gap), key=lambda X: (gap.diff(X) != 1, X.name)):
            law, slope = page.sources[X], gap.diff(X)
            if isinstance(law, Continuous) and law.density and not law.atoms and not slope.has(X):
                place = -substitute(gap, {X: sp.S.Zero}) / slope
                there = law.density(place) / slope * holds(place, True, page.domain) * _at(rest, X, place, page.domain)
                return (
                    "A density is the mean of a point mass δ, which lies at {0}.",
                    [sp.Eq(X, place, evaluate=False)],
                    there,
                )
        raise Stuck(f"no source gives {gap} a density")
    return None


def _rate_of_decay(g: sp.Expr, X: sp.Symbol) -> sp.Expr:
    """The s of g = exp(−s·X), or else 0."""
    factors = sp.Mul.make_args(g)
    rates = [-factor.exp / X for factor in factors if isinstance(factor, sp.exp)]
    return sp.Add(*rates) if len(rates) == len(factors) and not sp.Tuple(*rates).has(X) else sp.S.Zero


def _on_the_dose(page: Page, integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The integral; over u = Λ(x) if it is one of g(Λ(x))·r(x), which then holds for every law."""
    for dose in (node for node in integrand.atoms(Folded) if node.key == "cumulative_hazard" and node.args == (x,)):
        u = page.bound("u v w", integrand, low, high)
        if not (rest := (integrand / dose.diff(x)).xreplace({dose: u})).has(x):
            return sp.Integral(rest, (u, dose.func(low), dose.func(high)))
    return sp.Integral(integrand, (x, low, high))


def _at(term: sp.Expr, X: sp.Symbol, place: sp.Expr, domain: Domain) -> sp.Expr:
    """With each event decided afresh, so that a tie falls as its < or ≤ says."""

    def there(expr: sp.Expr) -> sp.Expr:
        """At a pole it is the limit from above, as in a simulation: 1/X is ∞ where X is 0."""
        if not (value := substitute(expr, {X: place})).has(sp.zoo, sp.nan) or place is sp.oo:
            return value
        if expr.has(Folded) and (expr.is_Add or expr.is_Mul or isinstance(expr, Folded)):
            return expr.func(*map(there, expr.args))
        return value if (found := limit(expr, X, place, domain)) is None or found.is_Piecewise else found

    gaps = {event: there(event.gap) for event in sp.Mul.make_args(term) if isinstance(event, Holds)}
    events = {event: holds(gap, event.is_strict, domain) for event, gap in gaps.items() if not gap.has(sp.zoo)}
    if 0 in events.values():
        return sp.S.Zero
    if len(events) < len(gaps):
        raise Stuck(f"an event has no meaning where {X} = {place}, which has a positive probability")
    return there(term.xreplace(events))


def over_discrete(page: Page, events: frozenset[Holds], value: sp.Expr, N: sp.Symbol, law: Discrete) -> sp.Expr:
    limits, outside, inside, domain = _parted(events, value, N, page)
    n = page.bound("n j i m", value, *events, *law.given, integer=True, nonnegative=True)

    def at_least(count: sp.Expr) -> sp.Expr:
        if count == 0 or count is sp.oo:
            return sp.S(int(count == 0))
        # The formula needs a count of 1 or more.
        is_positive = holds(count, True, domain)
        return is_positive * law.at_least(count) + (holds(-count, False, domain) if is_positive != 1 else 0)

    def between(low: sp.Expr, high: sp.Expr) -> sp.Expr:
        if inside == 1:
            return at_least(low) - at_least(high + 1)
        summand = substitute(inside, {N: n}) * law.probability(n)
        if high is sp.oo and (whole := _whole_mean(page, inside, N, law)) is not None:
            return whole - (sp.Sum(summand, (n, 0, low - 1)) if low != 0 else 0)
        return sp.Sum(summand, (n, low, high))

    found = windows(limits, N, sp.S.Zero, True, domain)
    return outside * sp.Add(*(event * between(low, high) for event, low, high in found))


def by_its_values(page: Page, term: sp.Expr, X: sp.Symbol, law: Discrete | Continuous) -> sp.Expr:
    """With the sum or the integral over X outermost, so that the events within are limits of the other values."""
    if isinstance(law, Discrete):
        x = page.fresh("n j i m", integer=True, positive=True)
        atoms, weight, start, kind = [(sp.S.Zero, law.probability(sp.S.Zero))], law.probability(x), sp.S.One, sp.Sum
    else:
        assert law.density is not None
        atoms, weight, start, kind = [*law.atoms], law.density(x := page.fresh("x u v y z w")), sp.S.Zero, sp.Integral
    apart = sp.Add(*(_at(term, X, place, page.domain) * mass for place, mass in atoms))
    each = _at(term, X, x, page.domain) * weight
    shown = page.shown_sum(apart) + kind(page.shown_sum(each), (x, start, sp.oo))
    page.note("Split by the value of {0}.", term, shown, [X])
    return page.mean(apart) + accumulate(Holds(x - start, 0) * page.mean(each), x, page)


def _whole_mean(page: Page, g: sp.Expr, N: sp.Symbol, law: Discrete) -> sp.Expr | None:
    """E g(N) for a sum of polynomials times powers z^N, from the moments or from the generating function."""
    if g.has(sp.Integral):
        g = page.d.derive("Given the count:", None, g)
    if (parts := geometric_parts(g, N)) is None:
        return None
    total, z = sp.S.Zero, sp.Dummy(positive=True)
    for ratio, polynomial in parts.items():
        for order, weight in enumerate(falling_factorials(polynomial, N)):
            if ratio == 1:
                moment = law.falling_moment(order) if order else sp.S.One
            else:
                moment = (z**order * law.generating(z).diff(z, order)).xreplace({z: ratio}) if law.generating else None
            if moment is None:
                return None
            total += weight * moment
    return total


def accumulate(expr: sp.Expr, x: sp.Symbol, page: Page) -> sp.Expr:
    """The integral of `expr` over x > 0, or its sum over x = 0, 1, 2, … if x is whole."""
    groups: dict[tuple[sp.Expr, ...], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for events, value in by_events(expr).items():
        limits, outside, inside, narrower = _parted(events, value, x, page)
        conditions = sp.Mul(*(factor for factor in sp.Mul.make_args(outside) if isinstance(factor, Holds)))
        for event, low, high in windows(limits, x, sp.S.Zero, bool(x.is_integer), narrower):
            # What shares its limits stays together, since the parts alone might diverge.
            groups[conditions * event, low, high] += outside.xreplace(dict.fromkeys(outside.atoms(Holds), 1)) * inside
    kind = sp.Sum if x.is_integer else sp.Integral
    total = sp.S.Zero
    for (event, *ends), body in groups.items():
        if body != 0:
            factor, body = body.as_independent(x, as_Add=False)
            total += event * factor * kind(body, (x, *ends))
    return total
