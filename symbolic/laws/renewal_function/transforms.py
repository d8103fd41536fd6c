"""The routes to M(t) through its Laplace transform, f*/(s·(1 − f*)). Each gives a formula and its steps, or None."""

import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.expressions.nodes import release_numbers
from numeric.time_limits import RESIDUE_SECONDS
from symbolic.algebra import exponential_term, gamma_cdf, substitute, tidy_exponent
from symbolic.core import Folded, Step, chain, matches_definition, t
from symbolic.laws.defined_law import DefinedLaw
from symbolic.laws.renewal_function.residues import in_positive_factors, rational_transform, residues
from symbolic.modelling import Working

Route = tuple[sp.Expr, list[Step]]

_FACTORED_ORDER = 4  # past it, the roots of 1 read better as a sum than as radicals
_OMEGA = sp.Symbol("omega")
_TRANSFORMED = "Transforming turns the convolution into a product."


def _names(d: Working) -> tuple[sp.Symbol, sp.Expr, sp.Expr]:
    s = d.fresh("s z w")
    assert d.head is not None
    return s, sp.Function("f^*")(s), sp.Function(f"{d.head.func.__name__}^*")(s)


def gamma_form(law: DefinedLaw) -> tuple[sp.Expr, sp.Expr] | None:
    """(k, rate), if the density is a multiple of t^(k−1)·exp(−rate·t)."""
    density = law.density.formula
    if density.has(sp.Piecewise, sp.Integral, Folded) or density.is_Add or law.atoms:
        return None
    line = sp.expand(t * sp.diff(sp.expand_log(sp.log(density), force=True), t)).as_poly(t)
    return (tidy_exponent(line.nth(0) + 1), -line.nth(1)) if line is not None and line.degree() == 1 else None


def generation_cdf(shape: sp.Expr, rate: sp.Expr, n: sp.Expr) -> sp.Expr:
    """The cdf of the sum of n gamma lives."""
    return gamma_cdf(n * shape, rate * t)


def by_generations(law: DefinedLaw, d: Working) -> Route | None:
    if (found := gamma_form(law)) is None:
        return None
    (k, rate), (s, single, _) = found, _names(d)
    n = d.fresh("n j l", integer=True, positive=True)
    series = sp.Sum(generation_cdf(k, rate, n), (n, 1, sp.oo))
    first = Step("The Laplace transform of the density:", (single, law.laplace(s)))
    if release_numbers(k).is_integer:
        formula, steps = _by_roots_of_unity(k, rate, n, d)
        if matches_definition(formula, series, d.domain):
            return formula, [first, *steps]
    reason = "Transforms multiply, so {0} lives add up to a gamma law of shape {1}. M is the sum of their cdfs."
    return series, [first, Step(reason, (d.head, series), inline=(n, n * k))]


def _by_roots_of_unity(k: sp.Expr, rate: sp.Expr, n: sp.Symbol, d: Working) -> Route:
    s, single, whole = _names(d)
    line, residue, waves = _erlang_residues(k, rate, n)
    angle = sp.Symbol("i") * 2 * sp.pi * n / k
    roots = (sp.Eq(s, rate * (_OMEGA - 1), evaluate=False), sp.Eq(_OMEGA, sp.exp(angle), evaluate=False))
    return line + waves, [
        Step(_TRANSFORMED, (whole, single / (s * (1 - single)), 1 / (s * ((1 + s / rate) ** k - 1)))),
        Step("A double pole at {0}:", (line,), inline=(sp.Eq(s, 0, evaluate=False),)),
        Step("A simple pole at {0}, for each other root {1} of 1:", (residue,), inline=roots),
        Step("M is the sum of these residues, whose imaginary parts cancel.", (d.head, line + waves)),
    ]


def erlang_density(k: sp.Expr, rate: sp.Expr, d: Working) -> sp.Expr:
    """m(t), from the slopes of the residues that make up M(t)."""
    line, residue, waves = _erlang_residues(k, rate, d.fresh("n j l", integer=True, positive=True), derivatives=1)
    d.step("Differentiating multiplies each residue by its pole.", residue)
    return line + waves


def _erlang_residues(k: sp.Expr, rate: sp.Expr, n: sp.Symbol, derivatives: int = 0) -> tuple[sp.Expr, ...]:
    """Of M or a derivative: the residue at 0, that at a root ω of 1, and the sum of the real parts over those roots."""
    s, order, speed, angle = (sp.Dummy(positive=True) for _ in range(4))
    gap, pole = (1 + s / speed) ** order - 1, speed * (_OMEGA - 1)
    near_zero = sum(gap.diff(s, j).subs(s, 0) * exponential_term(s, j) / s for j in (1, 2))
    line = sp.expand(sp.diff(sp.exp(s * t) / near_zero, s).subs(s, 0)).diff(t, derivatives)
    weight = sp.cancel((s ** (derivatives - 1) / gap.diff(s)).subs((1 + s / speed) ** order, 1).subs(s, pole))
    # On the unit circle, ω = exp(iθ) and ω − 1 = 2i·sin(θ/2)·exp(iθ/2).
    chord, turn = sp.Dummy(positive=True), sp.exp(sp.I * angle)
    polar = sp.factor(weight).subs(_OMEGA - 1, sp.I * chord * sp.exp(sp.I * angle / 2)).subs(_OMEGA, turn)
    decay, swing = sp.re(1 - turn), sp.im(turn)
    wave = sp.re(sp.powsimp(polar * sp.exp(sp.I * speed * t * swing))).subs(chord, 2 * sp.sin(angle / 2))
    factor, wave = (wave * sp.exp(-speed * t * decay)).as_independent(angle)
    given = {order: k, speed: rate, angle: 2 * sp.pi * n / k}
    parts = line, weight * sp.exp(pole * t), factor * sp.Sum(wave, (n, 1, order - 1))
    return tuple(part.xreplace(given) for part in parts)


def by_residues(law: DefinedLaw, age: sp.Expr, first_failure: sp.Expr, d: Working) -> Route | None:
    shape = release_numbers(found[0]) if age == 0 and (found := gamma_form(law)) else sp.S.One
    if law.atoms or not shape.is_Integer or shape > _FACTORED_ORDER:
        return None
    try:
        found_route = within(RESIDUE_SECONDS, lambda: _by_residues(law.density.formula, age, d))
    except (OutOfTime, sp.polys.polyerrors.BasePolynomialError):
        return None
    if found_route is None:
        return None
    x, formula = d.fresh("x y z"), found_route[0]
    later = sp.Integral(substitute(formula, {t: t - x}) * law.density(x), (x, 0, t))
    return found_route if matches_definition(formula, d.unfold(first_failure) + later, d.domain) else None


def _by_residues(density: sp.Expr, age: sp.Expr, d: Working) -> Route | None:
    s, single, whole = _names(d)
    if (transform := rational_transform(density, s)) is None:
        return None
    steps = [Step("The Laplace transform of the density is rational.", (single, transform))]
    own, first = single, transform
    if age != 0:
        own, first = sp.Function("f_a^*")(s), rational_transform(substitute(density, {t: t + age}), s)
        assert first is not None
        first = sp.factor(first / first.subs(s, 0))
        steps.append(Step("So is that of the first unit's remaining life.", (own, first)))
    ratio = first / (s * (1 - transform))
    # Whatever is not rational in the parameters goes through the algebra as a letter.
    foreign = (node for node in ratio.atoms(sp.Function, sp.Pow) if not (node.is_Pow and node.exp.is_Integer))
    letters = {node: sp.Dummy(positive=True) for node in foreign}
    back = {letter: node for node, letter in letters.items()}
    above, below = sp.fraction(sp.cancel(sp.together(ratio.xreplace(letters))))
    if (parts := residues(above, below, s, d.domain)) is None:
        return None
    factored = in_positive_factors(above / below, d.domain).xreplace(back)
    steps.append(Step(_TRANSFORMED, chain(whole, own / (s * (1 - single)), factored)))
    steps += [Step(words, (value.xreplace(back),), inline=(place.xreplace(back),)) for words, place, value in parts]
    formula = sp.Add(*(part.value for part in parts)).xreplace(back)
    return formula, [*steps, Step("Add the residues.", (d.head, formula))]
