"""One position in which a unit is replaced whenever it fails: the number N(t) of failures, and where it tends."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.renewal.nodes import CountTail
from numeric.simulation import cycles
from symbolic.algebra import substitute
from symbolic.core import Folded, t
from symbolic.laws import LAW, Lifetime
from symbolic.laws.renewal_function import routes
from symbolic.laws.renewal_function.transforms import gamma_form, generation_cdf
from symbolic.modelling import AGE, Model, Number, Requirement, Variable, Working, argument, quantity, values
from symbolic.policies.simulation import Setting, Simulation

_COUNT = Variable("n k j", Number("a whole number from 0 up", closed=(True, False), integer=True))
_SHARE = ("never_negative", "at_most_one")


class RenewalProcess(Model):
    """Each failed unit is replaced at once by a new one. The first unit has the age `age` at the start."""

    family = "Renewal"
    life: Lifetime = argument(LAW, positional=True)
    age: sp.Expr = argument(AGE, default=0)
    example = "RenewalProcess(Erlang(shape=3, rate=1), age=2)"

    def constraints(self) -> Iterator[Requirement]:
        if self.life.upper is not sp.oo:
            yield Requirement(sp.Lt(self.age, self.life.upper, evaluate=False), "no life reaches this 'age'")

    @quantity("H", t, slope=lambda process, x: process.folded("renewal_density")(x), traits=("never_negative",))
    def renewal_function(self, d: Working) -> sp.Expr:
        """Mean number of failures."""
        if self.age == 0:
            return self._of_the_law("renewal_function", d)
        return routes.renewal_function(self.life, d, self.age)

    @quantity("h", t, traits=("never_negative",))
    def renewal_density(self, d: Working) -> sp.Expr:
        """Rate of failures."""
        if self.age == 0:
            return self._of_the_law("renewal_density", d)
        return routes.renewal_density(self.life, self.folded("renewal_function")(t), d, self.age)

    def _of_the_law(self, name: str, d: Working) -> sp.Expr:
        d.step("The first unit is new.", d.head, self.life.folded(name)(t))
        d.also(lambda: self.life.quantity(name).definition)
        return d.unfold(self.life.folded(name)(t))

    @quantity("H_oo", t)
    def asymptote(self, d: Working) -> sp.Expr:
        """The line that the mean number of failures approaches."""
        return d.define("Its residue is a straight line.", asymptote_line(self.life, self.age, d))

    def sheet_quantities(self) -> list[Any]:
        """What does not exist for this law is left off the sheet."""
        absent = {"asymptote"} if self.life.variance.formula is sp.oo else set()
        if self.life.atoms and routes.certain_life(self.life) is None:
            absent |= {"count_tail", "count_probability"}
        return [self.quantity(name) for name, recipe in self.recipes.items() if recipe.on_sheet and name not in absent]

    def _tail(self, n: sp.Expr, d: Working) -> tuple[str, sp.Expr]:
        """P(N(t) ≥ n), for n from 1 up."""
        life = self.life
        if routes.certain_life(life) is not None:
            count = d.unfold(self.folded("renewal_function")(t))
            return "The number is certain.", sp.Piecewise((1, count >= n), (0, True))
        if life.atoms:
            raise InputError("the law of the number of failures needs a life without atoms, or a deterministic one")
        if self.age == 0 and (found := gamma_form(life)):
            return "Gamma lives add up to a gamma law, whose shape is the sum of theirs.", generation_cdf(*found, n)
        return (
            "The cdf of that sum, F_sum, is a convolution, which is computed numerically.",
            routes.solver_node(CountTail, life, self.age, n),
        )

    @quantity("G", t, _COUNT, traits=_SHARE)
    def count_tail(self, d: Working) -> sp.Expr:
        """Chance of at least n failures."""
        n = d.variables[1]
        d.step("There are at least {0} failures by t exactly when the first {0} lives add up to t or less.", inline=[n])
        if self.life.survival.formula.has(Folded):
            return d.head
        reason, formula = self._tail(n, d)
        d.step(reason)
        return sp.Piecewise((1, n < 1), (formula, True))

    @quantity("P", t, _COUNT, traits=_SHARE)
    def count_probability(self, d: Working) -> sp.Expr:
        """Chance of exactly n failures."""
        n, tail = d.variables[1], self.folded("count_tail")
        d.step("At least {0}, but not one more.", d.head, tail(t, n) - tail(t, n + 1), inline=[n])
        if d.unfold(tail(t, n)).has(Folded):
            return tail(t, n) - tail(t, n + 1)
        S, formula = self.life.folded("survival"), self._tail(n, d)[1]
        none = d.unfold(S(self.age + t) / S(self.age))
        return sp.Piecewise((none, n < 1), (formula - substitute(formula, {n: n + 1}), True))

    @quantity("f_age", t, on_sheet=False, traits=("never_negative",))
    def stationary_age_density(self, d: Working) -> sp.Expr:
        """Density of the age of the unit in service, long after the start."""
        return stationary_ages(self.life, d)

    def simulate(self, count: int = 100_000, /, *, time: Any = None, seed: Any = 0, **parameters: Any) -> Simulation:
        """Follow the position `count` times, up to `time`."""
        setting = read_setting(self, time, parameters)
        return simulate_positions(self.life, np.array([setting.number(self.age)]), setting, count, seed)


def read_setting(model: Model, time: Any, parameters: dict[str, Any]) -> Setting:
    time = parameters.pop("t", None) if time is None else time
    if time is None or not 0 < (horizon := float(values.number(time, "the time"))) < math.inf:
        raise InputError("give a positive, finite time up to which failures are counted")
    return Setting(values.numbers(model, parameters, model.parameters.values()), horizon)


def simulate_positions(life: Lifetime, ages: np.ndarray, setting: Setting, count: int, seed: Any) -> Simulation:
    rng, rules = cycles.seeded_generator(seed), setting.rules(life, lambda *_: (0.0, cycles.Outcome.NEW_UNIT))
    return Simulation(setting.time, count, cycles.count_failures(rules, ages, count, rng))


def stationary_ages(life: Lifetime, d: Working, size: sp.Expr = sp.S.One) -> sp.Expr:
    if life.mean.formula is sp.oo:
        raise InputError("the mean of this life is infinite, so the ages never settle")
    reason = "A unit of age t was put in t ago, when renewals came at the steady rate 1/mean, and has survived since."
    return d.define(reason, size * life.folded("survival")(t) / life.folded("mean")())


def asymptote_line(life: Lifetime, age: sp.Expr, d: Working) -> sp.Expr:
    """The residue at s = 0 of exp(s·t) times the transform of M. The first unit has the age `age`."""
    if life.variance.formula is sp.oo:
        raise InputError("the variance of this life is infinite, so M(t) − t/mean has no limit")
    s, mean, variance = d.fresh("s z w"), life.folded("mean")(), life.folded("variance")()
    first = mean if age == 0 else life.folded("mean_residual_life")(age)
    single = 1 - mean * s + (variance + mean**2) * s**2 / 2
    d.step(
        "Near 0, the transform of a density is given by its moments.",
        sp.Function("f^*")(s),
        single + sp.Function("o")(s**2),
    )
    rest = "For a law of atoms alone the rest swings for ever" if life.density.formula == 0 else "The rest dies out"
    d.step(f"So the transform of the mean number of failures has a double pole at 0. {rest}.")
    return sp.expand(sp.diff(sp.exp(s * t) * (1 - first * s) / sp.expand((1 - single) / s), s).subs(s, 0))
