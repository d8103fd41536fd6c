"""The renewal function M(t), the mean number of failures by t, by the first route that applies to the law."""

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import Alias
from numeric.renewal.nodes import RenewalDensity, RenewalFunction
from symbolic.algebra import power_transform, substitute, tidy
from symbolic.core import Folded, Step, t
from symbolic.laws.defined_law import DefinedLaw
from symbolic.laws.renewal_function.solver_input import cdf_coefficient, delayed_life, for_the_solver, power_of_time
from symbolic.laws.renewal_function.transforms import Route, by_generations, by_residues, erlang_density, gamma_form
from symbolic.modelling import Working


def renewal_function(law: DefinedLaw, d: Working, age: sp.Expr = sp.S.Zero) -> sp.Expr:
    """With `age`, the first unit is that old at the start."""
    x, first = d.fresh("x y z"), first_failure(law, age)
    if age == 0:
        later = law.expectation(law.folded("renewal_function")(t - x), x, upper=t)
        d.step("If the first unit fails at x, a new one starts then: the renewal equation.", d.head, first + later)
    else:
        later = sp.Integral(substitute(first, {t: t - x}) * law.folded("renewal_density")(x), (x, 0, t))
        d.step("The first unit fails by a law of its own, and then new units follow.", d.head, first + later)
    if law.survival.formula.has(Folded):
        return d.head
    if law.may_be_zero:
        raise InputError("the renewal function needs a life that cannot be exactly 0")
    d.unfold(law.folded("survival" if law.atoms else "density")(t))
    found = _by_counting(law, age, d) or by_residues(law, age, first, d) or (age == 0 and by_generations(law, d))
    if found:
        d.steps += found[1]
        d.also(lambda: None if law.atoms else solver_node(RenewalFunction, law, age))
        return found[0]
    if age == 0 and (power := power_of_time(law)) is not None:
        d.steps += _as_power_series(law, power, d)
    else:
        d.step("There is no closed form. The equation is solved numerically, to the digits asked for.")
    return solver_node(RenewalFunction, law, age)


def renewal_density(law: DefinedLaw, function: sp.Expr, d: Working, age: sp.Expr = sp.S.Zero) -> sp.Expr:
    """`function` is the folded M(t)."""
    formula, stated = d.unfold(function), sp.Derivative(function, t)
    between = ", between its jumps" if law.atoms else ""
    d.step(f"The slope of the renewal function{between}.", d.head, stated)
    if formula == function:
        return d.head
    if isinstance(formula, RenewalFunction):
        # At the very start only the first unit can fail. SymPy would drop a plain t ≤ 0, for t is positive.
        d.also(lambda: sp.Piecewise((law.hazard(age), t <= Alias("0", sp.S.Zero, real=True)), (formula.diff(t), True)))
        return formula.diff(t)
    d.also(lambda: None if law.atoms else solver_node(RenewalDensity, law, age))
    if formula.has(sp.Sum) and formula.has(sp.sin) and (found := gamma_form(law)):
        return erlang_density(*found, d)
    return sp.S.Zero if formula.has(sp.floor) else _slope(formula, d)


def _slope(formula: sp.Expr, d: Working) -> sp.Expr:
    if isinstance(formula, sp.Sum):
        return sp.Sum(_slope(formula.function, d), *formula.limits)
    return tidy(formula.diff(t), d.domain)


def first_failure(law: DefinedLaw, age: sp.Expr) -> sp.Expr:
    """The chance that a unit of this age fails within t."""
    S = law.folded("survival")
    return law.folded("cdf")(t) if age == 0 else 1 - S(age + t) / S(age)


def solver_node(kind: type, law: DefinedLaw, age: sp.Expr, count: sp.Expr = sp.S.Zero) -> sp.Expr:
    """The node of this kind, which the numerical solver evaluates."""
    if age == 0:
        return kind(t, count, for_the_solver(law))
    if law.atoms:
        raise InputError("an aged first unit needs a law without atoms, or a deterministic one")
    return kind(t, count, for_the_solver(law), delayed_life(law, age))


def certain_life(law: DefinedLaw) -> sp.Expr | None:
    return law.atoms[0][0] if len(law.atoms) == 1 and law.atoms[0][1] == 1 else None


def _by_counting(law: DefinedLaw, age: sp.Expr, d: Working) -> Route | None:
    if (life := certain_life(law)) is None:
        return None
    formula = sp.floor((t + age) / life)
    return formula, [Step("Every life is {0}, so the failures can be counted.", (d.head, formula), inline=(life,))]


def _as_power_series(law: DefinedLaw, power: sp.Expr, d: Working) -> list[Step]:
    """With z = c·t^power, the Stieltjes transform of zᵏ is Γ(k·power + 1)·wᵏ, where w = c/s^power."""
    k, j = (d.fresh(names, integer=True, positive=True) for names in ("k n i", "j l m"))
    z, w, g, A = d.fresh("z u w"), sp.Dummy(positive=True), sp.Function("g"), sp.Function("A")
    # The series are written in terms whose transforms are plain powers, with the signs of the cdf's.
    image = (-1) ** (k - 1) * w**k
    term = image.subs(w, z) / power_transform(k * power, 1)
    names = sp.Eq(z, law.cumulative_hazard.formula), sp.Eq(g(k), sp.powsimp(cdf_coefficient(k) * z**k / term))
    cdf = (law.folded("cdf")(t), 1 - sp.exp(-z), sp.Sum(g(k) * term, (k, 1, sp.oo)))
    product = sp.powsimp(image.subs(k, j) * image.subs(k, k - j) / image)
    return [
        Step("Expand the cdf in powers of {0}, with {1}.", cdf, inline=names),
        Step(
            "Transforms multiply, so the terms {0} and {1} convolve to {2} times the term {3}. M has the same form.",
            (d.head, sp.Sum(A(k) * term, (k, 1, sp.oo))),
            inline=(j, k - j, product, k),
        ),
        Step(
            "The equation gives its coefficients in turn.",
            (A(k), g(k) + product * sp.Sum(g(j) * A(k - j), (j, 1, k - 1))),
        ),
        Step(
            "That the series converges for every t is cited from Smith and Leadbetter (1963), not derived. "
            "It cancels badly far out, and there the equation is solved numerically."
        ),
    ]
