"""A history model: given the past, the next interval is the first one of a baseline, at some age and parameters."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from numeric.likelihood import past_summaries
from numeric.likelihood.process import Process
from numeric.memory import remember, remembered_property
from numeric.samples import Histories
from numeric.simulation.cycles import seeded_generator
from numeric.simulation.histories import MAX_ROWS, Plan, Simulator, renewal_histories
from symbolic.algebra import expand_logarithm, substitute
from symbolic.core import Step, fresh_symbol, t
from symbolic.histories.baseline import WINDOW, likelihood_factors
from symbolic.histories.past import MEANINGS, PAST, MayLookBack
from symbolic.laws import Lifetime
from symbolic.modelling import Model, Quantity, Working, quantity, values
from symbolic.risks.competing import CompetingRisks
from symbolic.risks.quotients import for_a_sheet

BASELINE = MayLookBack(Lifetime | CompetingRisks, "a lifetime law or a competing-risk model")  # type: ignore[arg-type]
DEFAULT_EVENTS = 100
_QUOTIENTS = ("reliability", "failure_intensity", "preventive_intensity", "preventive_probability")
_POSITIVE, _SHARE = ("never_negative",), ("never_negative", "at_most_one")


class History(Model):
    """A subclass gives `baseline`, and in `dynamics` what a maintenance changes."""

    family = "Imperfect maintenance"
    baseline: Any

    @property
    def has_plan(self) -> bool:
        """Whether preventive dates are planned, rather than a risk that competes with failure."""
        return isinstance(self.baseline, Lifetime)

    @remembered_property
    def observed(self) -> Any:
        return self.baseline if self.has_plan else self.baseline.without_costs

    @remembered_property
    def free(self) -> dict[str, sp.Symbol]:
        """The parameters that a fit estimates and a simulation needs."""
        costs = self.baseline.parameters.keys() - self.observed.parameters.keys()
        return {name: symbol for name, symbol in self.parameters.items() if name not in PAST and name not in costs}

    @property
    def is_aged(self) -> bool:
        """Whether the virtual age acts on the whole baseline. If a formula names it, it acts only there."""
        return "virtual_age" not in self.baseline.parameters

    @remembered_property
    def age_symbol(self) -> sp.Symbol:
        return fresh_symbol("A V", *self.parameters.values(), nonnegative=True) if self.is_aged else PAST["virtual_age"]

    @remembered_property
    def gap_symbol(self) -> sp.Symbol:
        return fresh_symbol("W X", *self.parameters.values())

    def dynamics(self) -> dict[str, Any]:
        """The fields `steps`, `reset` and `tally` of the model's Process."""
        return {}

    def require_effects(self, has_preventive: bool) -> None:
        """Raises InputError if the model does not say what the maintenances of some data do."""

    @property
    def process(self) -> Process:
        return _process(self)

    def premises(self) -> Iterator[Step]:
        yield from self.baseline.premises()
        if names := [name for name in self.parameters if name in PAST]:
            meanings = tuple(Step(f"{{0}} is {MEANINGS[name]}.", inline=(PAST[name],)) for name in names)
            yield Step("The past, at the start of an interval", substeps=meanings)

    def _baseline_at_age(self, name: str, x: sp.Expr, d: Working) -> sp.Expr:
        """The baseline's function, x after the last maintenance. A virtual age is the quantity's last variable."""
        age = d.variables[-1] if d.variables and d.variables[-1] != t else sp.S.Zero
        if self.is_aged:
            return self.baseline.folded(name)(age + x)
        d.uses[used := self.baseline.quantity(name)] = None
        return substitute(used(x), {self.age_symbol: age})

    @quantity("R", t, traits=_SHARE)
    def reliability(self, d: Working) -> sp.Expr:
        """Probability of no event within t of the last maintenance."""
        ratio = self._baseline_at_age("survival", t, d) / self._baseline_at_age("survival", sp.S.Zero, d)
        return d.define("The baseline's survival, given the age that the maintenance left.", ratio)

    @quantity("lambda_N", t, traits=_POSITIVE)
    def failure_intensity(self, d: Working) -> sp.Expr:
        """Failure intensity, t after the last maintenance."""
        rate = self._baseline_at_age("hazard" if self.has_plan else "failure_subhazard", t, d)
        return d.define("The baseline's rate of failure at the present virtual age.", rate)

    @quantity("lambda_M", t, traits=_POSITIVE)
    def preventive_intensity(self, d: Working) -> sp.Expr:
        """Intensity of preventive maintenance, t after the last maintenance."""
        self.refuse_a_plan()
        reason = "The baseline's rate of preventive maintenance at the present virtual age."
        return d.define(reason, self._baseline_at_age("preventive_subhazard", t, d))

    @quantity("P_M", traits=_SHARE)
    def preventive_probability(self, d: Working) -> sp.Expr:
        """Probability that the next maintenance is preventive."""
        self.refuse_a_plan()
        return d.define(
            "The baseline's φ at the age that the maintenance left.", self._baseline_at_age("phi", sp.S.Zero, d)
        )

    @quantity("MTTE", traits=_POSITIVE)
    def mean_time_to_next(self, d: Working) -> sp.Expr:
        """Mean time to the next event."""
        x, reason = d.fresh("x y z"), "The area under the reliability."
        if not self.is_aged:
            return d.define(reason, sp.Integral(self._baseline_at_age("survival", x, d), (x, 0, sp.oo)))
        if not d.variables:
            return d.define("The baseline's mean.", self.baseline.folded("mean")())
        S, (age,) = self.baseline.folded("survival"), d.variables
        end = self.baseline.upper if self.has_plan else sp.oo
        return d.define(reason, sp.Integral(S(x), (x, age, end)) / S(age))

    def refuse_a_plan(self) -> None:
        if self.has_plan:
            raise InputError("the baseline is a law, so preventive dates are planned, not random")

    def sheet_quantities(self) -> list[Quantity]:
        has_rate = not self.has_plan and not self.baseline.atoms_of("preventive")
        names = ["reliability", "failure_intensity", *["preventive_intensity"] * has_rate]
        names += [*["preventive_probability"] * (not self.has_plan), "mean_time_to_next"]
        return [for_a_sheet(self.quantity(name)) if name in _QUOTIENTS else self.quantity(name) for name in names]

    def numbers(self, parameters: dict[str, Any]) -> list[float]:
        point = values.numbers(self, parameters, self.free.values())
        return [float(point[symbol]) for symbol in self.free.values()]

    def simulate(
        self,
        events: int | None = None,
        /,
        *,
        systems: int = 1,
        time: Any = None,
        period: Any = None,
        seed: Any = 0,
        **parameters: Any,
    ) -> Histories:
        """Histories of new systems, each watched for `events` maintenances or until `time`, whichever comes first.

        Where the baseline is a law, `period` plans a preventive maintenance at each of its multiples.
        """
        events = parameters.pop("events") if events is None and "events" in parameters.keys() - self.free else events
        plan = _plan(systems, DEFAULT_EVENTS if events is None and time is None else events, time, period)
        if period is not None and not self.has_plan:
            raise InputError("the baseline draws its own preventive dates, so it takes no period")
        self.require_effects(period is not None or not self.has_plan)
        numbers = self.numbers(parameters)
        rng = seeded_generator(seed)
        with np.errstate(all="ignore"):
            if not self.has_plan and not any(self.dynamics().values()) and not self.parameters.keys() & PAST:
                named = {
                    name: x for name, x in zip(self.free, numbers, strict=True) if name in self.observed.parameters
                }
                return renewal_histories(lambda size: self.observed.sample(size, rng, **named), plan)
            return Simulator(_comparable(self), numbers, self.has_plan, rng).histories(plan)


def _plan(systems: Any, events: Any, time: Any, period: Any) -> Plan:
    for name, count in (("systems", systems), ("events", 1 if events is None else events)):
        if isinstance(count, bool) or not isinstance(count, int | np.integer) or count < 1:
            raise InputError(f"the number of {name} must be a positive whole number, not {count!r}")
    lengths = {"time": time, "period": period}
    for name, length in lengths.items():
        lengths[name] = math.inf if length is None else float(values.number(length, f"the {name}"))
        if not lengths[name] > 0 or (length is not None and lengths[name] == math.inf):
            raise InputError(f"the {name} must be positive and finite, not {length}")
    planned = lengths["time"] / lengths["period"] if time is not None else math.inf
    if systems * max(1, min(events or math.inf, planned)) > MAX_ROWS:
        raise InputError(f"a simulation makes at most {MAX_ROWS:,} rows")
    return Plan(systems, events or math.inf, **lengths)


@remember(128)
def _process(model: History) -> Process:
    domain, factors = model.observed.domain, likelihood_factors(model.observed)
    failure, preventive, end = (expand_logarithm(each.formula, domain, fully=True) for each in factors)
    known = {*model.free.values(), *PAST.values()}
    joint = [
        condition.func(*condition.args)
        for condition in (requirement.condition for requirement in model.requirements)
        if unknowns(condition) <= known and not is_a_bound(condition) and not isinstance(condition, sp.Eq)
    ]
    return Process(
        tuple(model.free.values()),
        t,
        model.age_symbol,
        model.gap_symbol,
        (failure, preventive, end),
        model.is_aged,
        past={name: PAST[name] for name in model.parameters if name in past_summaries.MEANINGS},
        condition=sp.And(*joint),
        **model.dynamics(),
    )


@remember(128)
def _comparable(model: History) -> Process:
    """To choose between an atom and a density, the density is turned into the probability of the same window."""
    failure, preventive, end = model.process.logs
    has_atoms = [factor.is_jump for factor in likelihood_factors(model.observed)[:2]]
    first, second = (sp.log(2 * WINDOW * t) if any(has_atoms) and not jump else 0 for jump in has_atoms)
    return replace(model.process, logs=(failure + first, preventive + second, end))


def is_a_bound(condition: sp.Basic) -> bool:
    is_simple = isinstance(condition, sp.Rel) and condition.rhs.is_Number and type(condition.lhs) is sp.Symbol
    return is_simple and condition.lhs.name not in PAST
