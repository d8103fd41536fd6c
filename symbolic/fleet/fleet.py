"""A fleet and the formulas for its mean number of renewals."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError, read_count
from numeric.evaluation.arrays import as_floats
from numeric.evaluation.digits import evaluate, exact_number
from numeric.expressions.nodes import release_numbers
from numeric.memory import remembered_property
from numeric.renewal.total import Ages, Total
from symbolic.core import Folded, Step, fresh_symbol, t
from symbolic.fleet.forecast import Forecast
from symbolic.fleet.spares import Limits, Spares, best_spares, control_limits, critical_ratio
from symbolic.fleet.units import Units
from symbolic.laws import LAW, Lifetime
from symbolic.laws.renewal_function.routes import first_failure
from symbolic.modelling import Model, Number, Requirement, Role, Word, Working, argument, quantity, values
from symbolic.policies.simulation import Simulation
from symbolic.renewal.process import RenewalProcess, asymptote_line, read_setting, simulate_positions, stationary_ages

MAX_UNITS = 1_000_000
MAX_POLES = 20
_KINDS = Word(("new", "stationary"))
_SIZE = Number(f"a whole number from 1 to {MAX_UNITS:,}", high=MAX_UNITS, closed=(False, True), integer=True)


class _AgesRole(Role):
    description = 'a list of ages, or "new" or "stationary"'
    takes_text = True

    def read(self, value: Any, what: str) -> Ages | str:
        if isinstance(value, Ages | str):
            return value if isinstance(value, Ages) else _KINDS.read(value, what)
        if isinstance(value, list | tuple) and any(isinstance(item, str | sp.Basic | Model) for item in value):
            value = [float(values.number(item, f"each of {what}")) for item in value]
        ages = as_floats(value, what)
        if ages.ndim != 1 or not 0 < len(ages) <= MAX_UNITS:
            raise InputError(f"{what} must be a list of 1 to {MAX_UNITS:,} ages, written [a, b]")
        if len(bad := np.flatnonzero(~((ages >= 0) & (ages < np.inf)))):
            raise InputError(f"{what} must be finite and zero or positive, but item {bad[0] + 1} is {ages[bad[0]]:g}")
        return Ages(ages)


class Fleet(Model):
    """Units of the same law, each replaced at once when it fails. Give their `ages`, or a `size`.

    With a size the units are new, or with ages="stationary" have the ages that every fleet settles to.
    """

    family = "Renewal"
    life: Lifetime = argument(LAW, positional=True)
    ages: Any = argument(_AgesRole(), default="new")
    size: sp.Expr = argument(_SIZE)
    example = "Fleet(Weibull(shape=3, scale=80), ages=[0, 12, 12, 30, 55, 71])"

    def setting(self) -> str:
        words = "Each position of the fleet holds a unit with the life X, which is replaced at once when it fails."
        return words + " The unit in the position i has the age a_i at the start." * isinstance(self.ages, Ages)

    def completed(self, given: dict[str, Any]) -> dict[str, Any]:
        if not isinstance(ages := given.get("ages"), Ages):
            if "size" not in given:
                raise InputError(f"Fleet needs a list of 'ages' or a size, as in {self.example}")
            return given
        if release_numbers(given.get("size", sp.Integer(len(ages.values)))) != len(ages.values):
            raise InputError(f"'size' of Fleet is {given['size']}, but {len(ages.values)} ages are given")
        return given | {"size": len(ages.values)}

    def constraints(self) -> Iterator[Requirement]:
        if isinstance(self.ages, Ages) and self.life.upper is not sp.oo:
            oldest = exact_number(float(self.ages.values.max()))
            yield Requirement(
                sp.Gt(self.life.upper, oldest, evaluate=False),
                f"the life must be able to pass the age {float(oldest):g}",
            )

    @property
    def is_stationary(self) -> bool:
        return self.ages == "stationary"

    @remembered_property
    def age(self) -> sp.Expr:
        """The age of one unit: a name, unless all are new."""
        is_mixed = isinstance(self.ages, Ages) and self.ages.values.any()
        return fresh_symbol("a b y", *self.parameters.values(), nonnegative=True) if is_mixed else sp.S.Zero

    @remembered_property
    def position(self) -> RenewalProcess:
        return RenewalProcess(self.life, age=self.age)

    def _total(self, each: sp.Expr, d: Working, worked: bool = True) -> sp.Expr:
        """Records and gives the sum over the units."""
        formula = d.evaluate(each) if worked else d.unfold(each)

        def summed(body: sp.Expr) -> sp.Expr:
            return Total(body, self.age, self.ages) if self.age in body.free_symbols else self.size * body

        own = self.position.folded("renewal_function")(t)
        shown = each if self.age == 0 else each.xreplace({own: sp.Function(own.func.__name__)(t, self.age)})
        d.step("The means of the positions add up.", d.head, summed(shown))
        d.also(lambda: summed(d.unfold(each, by_definition=True)))
        return summed(formula)

    @quantity("H_N", t, traits=("never_negative",))
    def renewals(self, d: Working) -> sp.Expr:
        """Mean number of renewals."""
        if self.is_stationary:
            reason = "The ages stay as they are, so each position renews at the steady rate 1/mean."
            return d.define(reason, self.size * t / self.life.folded("mean")())
        return self._total(self.position.folded("renewal_function")(t), d, worked=False)

    @quantity("H_short", t, traits=("never_negative",))
    def short_term(self, d: Working) -> sp.Expr:
        """Short-term forecast."""
        d.step("Over a short time a new unit hardly fails again: count the first failures only. This is a lower bound.")
        if self.is_stationary:
            return self._total(self.life.folded("restricted_mean")(t) / self.life.folded("mean")(), d)
        return self._total(first_failure(self.life, self.age), d, worked=False)

    @quantity("H_long", t)
    def long_term(self, d: Working) -> sp.Expr:
        """Long-term forecast."""
        if self.is_stationary:
            return d.define("A stationary fleet is on its asymptote from the start.", self.folded("renewals")(t))
        return self._total(asymptote_line(self.life, self.age, d), d)

    @quantity("n", t, traits=("never_negative",))
    def stationary_profile(self, d: Working) -> sp.Expr:
        """Units per unit of age, once the fleet has settled."""
        return stationary_ages(self.life, d, self.size)

    def sheet_quantities(self) -> list[Any]:
        absent = {"long_term"} if self.life.variance.formula is sp.oo and not self.is_stationary else set()
        absent |= {"stationary_profile"} if self.life.mean.formula is sp.oo else set()
        return [self.quantity(name) for name in self.recipes if name not in absent]

    def remarks(self) -> Iterator[Step]:
        yield critical_ratio()[1]

    def _units(self, parameters: dict[str, Any]) -> Units:
        if self.life.survival.formula.has(Folded):
            raise InputError("the law is unspecified, so the fleet has no numbers")
        point = values.numbers(self, parameters, self.parameters.values())
        ages = np.zeros(1) if self.age == 0 else self.ages.values
        return Units(self.position, ages, round(float(evaluate(self.size, point))), self.is_stationary, point)

    def forecast(self, time: Any, /, *, poles: int = 3, **parameters: Any) -> Forecast:
        """The mean number of renewals by `time`, which may be an array: exactly, and by four approximations.

        `poles` is the number of pairs of complex poles that the residue formula takes, if it cannot take them all.
        """
        read_count(poles, "poles", 0, MAX_POLES)
        units, times = self._units(parameters), values.array(time, "the time")
        if np.isinf(times).any():
            raise InputError("the time must be finite")
        exact, short = (each.numpy()(times, **parameters) for each in (self.renewals, self.short_term))
        if self.is_stationary:
            return Forecast(times[()], exact, short, exact, exact, exact, math.inf)
        mean, variance = (units.number(each.complete) for each in (self.life.mean, self.life.variance))
        if math.isinf(variance):
            return Forecast(times[()], exact, short, exact * math.nan, exact * math.nan, exact * math.nan, 0)
        long = self.long_term.numpy()(times, **parameters)
        generations = units.generations(times.ravel(), mean, variance).reshape(times.shape)[()]
        if self.renewals.is_closed_form:
            return Forecast(times[()], exact, short, long, exact, generations, math.inf)
        swing, found = units.oscillation(times.ravel(), mean, variance, poles)
        return Forecast(times[()], exact, short, long, long + swing.reshape(times.shape)[()], generations, found)

    def distribution(self, time: Any, /, **parameters: Any) -> np.ndarray:
        """The chance of 0, 1, 2, … renewals by `time`, each to about 12 decimals."""
        return self._units(parameters).count_law(float(values.number(time, "the time")))

    def spares(self, lead_time: Any, /, *, holding_cost: Any, shortage_cost: Any, **parameters: Any) -> Spares:
        """The stock for a lead time, when a spare left over costs `holding_cost` and one lacking `shortage_cost`."""
        return best_spares(
            self._units(parameters), float(values.number(lead_time, "the time")), holding_cost, shortage_cost
        )

    def control_limits(self, time: Any, /, *, level: float = 0.95, **parameters: Any) -> Limits:
        """The counts between which the failures by `time` lie with at least the probability `level`."""
        return control_limits(self._units(parameters), time, level)

    def simulate(
        self, count: int | None = None, /, *, time: Any = None, seed: Any = 0, **parameters: Any
    ) -> Simulation:
        """Follow the fleet `count` times, up to `time`. By default, a million units are followed in all."""
        if self.is_stationary:
            raise InputError("give a fleet's ages to simulate it")
        setting = read_setting(self, time, parameters)
        ages = self.ages.values if isinstance(self.ages, Ages) else np.zeros(round(setting.number(self.size)))
        runs = min(max(1_000_000 // len(ages), 10), 100_000) if count is None else count
        return simulate_positions(self.life, ages, setting, runs, seed)
