"""The base of every policy: the optimum, its closed form and a simulation, on top of the derived cost rate."""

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
from symbolic.core import Folded, Step
from symbolic.modelling import Working, quantity, values
from symbolic.policies import closed_optimum
from symbolic.policies.named_numbers import with_names_for_numbers
from symbolic.policies.optimum import Optimum, find_optimum, usual_digits
from symbolic.policies.search import Searchable
from symbolic.policies.simulation import MEASURES, Measure, Setting, Simulation


class RenewalReward(Searchable):
    """A subclass gives `cost` and `length`: a reason in words, and an expression in T and the life's functions."""

    def rules(self, setting: Setting) -> Rules:
        """What happens at a failure and at the planned time, for the simulator."""
        raise InputError(f"{type(self).__name__} states only the means of its cycle, so it has no rules to simulate")

    def measures(self, setting: Setting) -> dict[str, Measure]:
        """What a simulation estimates, each as the top and the bottom of a ratio of means."""
        return MEASURES

    @quantity("T^*", on_sheet=False)
    def optimal_time(self, d: Working) -> sp.Expr:
        """Optimal planned time."""
        return closed_optimum.optimal_time(self, d)

    def random_times(self) -> dict[str, Any]:
        return {"X": self.life}

    def remarks(self) -> Iterator[Step]:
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
        rules, measures = self.rules(setting), self.measures(setting)
        return Simulation(
            planned, count, dict(zip(measures, estimate_ratios(rules, count, rng, [*measures.values()]), strict=True))
        )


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
