"""The base of every policy: the optimum, its closed form and a simulation, on top of the derived cost rate."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.errors import InputError, WearoutError
from numeric.memory import one_request
from numeric.simulation.cycles import Rules, estimate_ratios, seeded_generator
from numeric.time_limits import TWIN_SECONDS
from symbolic.core import Folded, Step, T
from symbolic.modelling import Quantity, Working, quantity, values
from symbolic.policies import closed_optimum
from symbolic.policies.named_numbers import with_names_for_numbers
from symbolic.policies.optimum import Optimum, find_optimum, usual_digits
from symbolic.policies.search import Searchable
from symbolic.policies.simulation import Measures, Setting, Simulation, cycle_measures


class RenewalReward(Searchable):
    """A subclass gives the rules of its `cycle`, or else the means of its `cost` and `length`."""

    def rules(self, setting: Setting) -> Rules | None:
        """For a subclass that gives only the means: what a simulation does at a failure and at the planned time."""
        return None

    def measures(self) -> Measures:
        """What a simulation of the `cycle` estimates."""
        formulas = self.stated.formulas
        counts = {name: formulas[name] for name in ("failures", "repairs") if name in formulas}
        return cycle_measures(formulas[self.averaged("cost")], formulas[self.averaged("length")], **counts)

    @quantity("T^*", on_sheet=False)
    def optimal_time(self, d: Working) -> sp.Expr:
        """Optimal planned time."""
        return closed_optimum.optimal_time(self, d)

    def sheet_quantities(self) -> list[Quantity]:
        names = (name for name, recipe in self.recipes.items() if recipe.on_sheet)
        return [self.quantity(name) for name in names if not (name == "optimality" and self.why_no_slope)]

    def remarks(self) -> Iterator[Step]:
        if self.why_no_slope:
            yield Step("First-order condition", substeps=(Step(f"There is none: {self.why_no_slope}."),))
            return
        yield closed_optimum.at_the_optimum(self)
        yield self.existence.derivation
        if (solved := closed_optimum.closed_form(self)) is not None:
            yield solved.step
        if not self.parameters and not self.cost_rate.formula.has(Folded):
            yield _optimum_steps(self)

    @property
    def optimisable(self) -> list[str]:
        """The parameters that `optimum` chooses itself if they are given no value."""
        return []

    @one_request
    def optimum(self, /, digits: int | None = None, **parameters: Any) -> Optimum:
        """The global minimum of the cost rate; its `time` is infinite where it is best never to replace.

        Without `digits` the result is in floats, good to 12 digits, and parameters may be arrays.
        """
        return find_optimum(self, parameters, digits)

    def simulate(
        self,
        count: int = 100_000,
        /,
        *,
        time: Any = None,
        seed: int | np.random.Generator | None = 0,
        **parameters: Any,
    ) -> Simulation:
        """Play `count` cycles by the policy's rules, with the planned time `time`, or else the optimal one."""
        rng = seeded_generator(seed)
        time = parameters.pop("T", None) if time is None else time
        if open_names := {*self.optimisable} - {self.parameter(name).name for name in parameters}:
            parameters |= zip(open_names, self.optimum(**parameters).chosen.values(), strict=True)
        point = values.numbers(self, parameters, self.parameters.values())
        planned = self.optimum(**parameters).time if time is None else float(values.number(time, "the planned time"))
        if not planned > 0:
            raise InputError(f"the planned time must be positive, not {planned:g}")
        if planned == math.inf and self.is_periodic:
            raise InputError("without a planned replacement, a cycle of this policy never ends: give a finite time")
        setting = Setting(point, planned)
        if self.cost()[1].has(self.of_life("cumulative_hazard")) and planned > setting.number(self.life.upper):
            raise InputError("no life lasts until the planned time, so the repairs would never end")
        if (rules := self.rules(setting)) is not None:
            return Simulation(planned, count, estimate_ratios(rules, count, rng, cycle_measures))
        from numeric.simulation.playing import estimate_means
        from symbolic.probability.simulation import as_floats, player_of

        # A unit that is due to fail at the planned time is stopped first.
        floats = as_floats(point) | {T: planned * (1 - 4e-13 * bool(self.life.atoms))}
        play = player_of(self.stated.sources, floats, rng)
        return Simulation(planned, count, estimate_means(play, self.measures(), count, self.stated.formulas["length"]))


def _optimum_steps(policy: RenewalReward) -> Step:
    try:
        return policy.optimum(digits=usual_digits(policy)).derivation
    except WearoutError as error:
        return Step(f"The optimum was not found: {error}")


def find_optimum_to_vary(policy: RenewalReward, digits: int | None, parameters: Mapping[str, Any]) -> Optimum:
    """An optimum whose sensitivity is wanted too. Where it can, one derivation serves both."""
    particular = policy.given(parameters)
    if not particular.parameters and not policy.cost()[1].has(policy.of_life("renewal_function")):
        twin, numbers = with_names_for_numbers(policy)
        with suppress(OutOfTime):
            usual = within(TWIN_SECONDS, lambda: usual_digits(twin))
            return twin.optimum(digits or usual, **numbers, **parameters)
    elif parameters and not particular.parameters:
        return policy.optimum(digits or usual_digits(policy), **parameters)
    return particular.optimum(digits or usual_digits(particular))
