"""A law in the form that the numerical solver of the renewal equation takes."""

import sympy as sp

from numeric.memory import remember
from numeric.renewal.life import AGE, TERM, Life
from symbolic.algebra import break_points, exponential_term, substitute, tidy
from symbolic.core import t
from symbolic.laws.defined_law import DefinedLaw
from symbolic.modelling import Quantity


@remember(256)
def for_the_solver(law: DefinedLaw) -> Life:
    density, cdf = law.density.complete, law.cdf.complete
    for place, mass in law.atoms:
        cdf -= sp.Piecewise((0, t < place), (mass, True))
    series = []
    if (power := power_of_time(law)) is not None:
        series = [cdf_coefficient(TERM), _at_age(law.cumulative_hazard.formula), power]
    atoms = [sp.Tuple(*atom) for atom in law.atoms]
    shifted = [law.lower, *(substitute(each, {t: AGE + law.lower}) for each in (density, cdf))]
    kinks = break_points(density, t, law.domain)
    return Life(_at_age(density), _at_age(cdf), kinks, atoms, series, shifted if law.lower != 0 else ())


def delayed_life(law: DefinedLaw, age: sp.Expr) -> Life:
    """What is left of a life at `age`."""

    def at(quantity: Quantity, time: sp.Expr) -> sp.Expr:
        return substitute(quantity.complete, {t: time})

    if law.upper is sp.oo:
        # Cumulative hazards are subtracted, for an old unit's survival may underflow.
        lasting = sp.exp(at(law.cumulative_hazard, age) - at(law.cumulative_hazard, age + AGE))
        density = at(law.hazard, age + AGE) * lasting
    else:
        lasting, density = (at(each, age + AGE) / at(law.survival, age) for each in (law.survival, law.density))
    return Life(density, 1 - lasting, [kink - age for kink in for_the_solver(law).kinks])


def stationary_life(law: DefinedLaw) -> Life:
    """What is left of the life of a unit that is met at a random time, long after the start."""
    density, cdf = (_at_age(each.complete) / law.mean.complete for each in (law.survival, law.restricted_mean))
    return Life(density, cdf, for_the_solver(law).kinks)


def cdf_coefficient(k: sp.Expr) -> sp.Expr:
    """That of zᵏ in the Taylor series of 1 − exp(−z)."""
    return (-1) ** (k - 1) * exponential_term(1, k)


def power_of_time(law: DefinedLaw) -> sp.Expr | None:
    """β, if the cumulative hazard is a multiple of t^β."""
    survival = law.survival.formula
    if not isinstance(survival, sp.exp) or any(node.has(t) for node in survival.exp.atoms(sp.Function, sp.Integral)):
        return None
    power = tidy(t * survival.exp.diff(t) / survival.exp, law.domain)
    return None if power.has(t) else power


def _at_age(formula: sp.Expr) -> sp.Expr:
    return substitute(formula, {t: AGE})
