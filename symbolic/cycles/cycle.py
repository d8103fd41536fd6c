"""A policy that is stated by its rules."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import sympy as sp

from numeric.errors import InputError, WearoutError
from numeric.expressions.computed import Computed
from numeric.memory import one_request, remember, remembered_property
from numeric.simulation.cycles import seeded_generator
from numeric.simulation.playing import estimate_means
from symbolic.core import Folded, Step, T
from symbolic.cycles.optimum import BestDecisions, best_decisions
from symbolic.cycles.rules import CycleRules
from symbolic.laws import Lifetime
from symbolic.modelling import Part, Working, argument, quantity, values
from symbolic.policies import Optimum, RenewalReward
from symbolic.policies.simulation import Simulation, cycle_measures
from symbolic.probability.events import Holds
from symbolic.probability.model import state_mean
from symbolic.probability.simulation import as_floats, player_of


class _AsPolicy(RenewalReward):
    """A cycle whose means are formulas in T and the functions of its laws, so that the theory of policies applies."""

    stands_for: CycleRules = argument(Part(CycleRules))
    planned, in_the_end = "time", "As T grows:"
    free_failures = "the cost of a cycle does not grow with T"

    def completed(self, given: dict[str, Any]) -> dict[str, Any]:
        return given | {"life": _laws(sp.Tuple(*_stated_means(given["stands_for"]).values()))[0]}

    @remembered_property
    def parameters(self) -> dict[str, sp.Symbol]:
        return self.stands_for.parameters

    def cost(self) -> tuple[str, sp.Expr]:
        return "By the rules.", _stated_means(self.stands_for)["cycle_cost"]

    def length(self) -> tuple[str, sp.Expr]:
        return "By the rules.", _stated_means(self.stands_for)["cycle_length"]


def _laws(stated: sp.Basic) -> list[Any]:
    """The laws whose functions appear, those that are taken at T first."""
    at_T = {node.owner for node in stated.atoms(Folded) if node.args == (T,)}
    return sorted(
        {node.owner for node in stated.atoms(Folded) if node.args}, key=lambda law: (law not in at_T, law.label)
    )


def _ends_with(life: Lifetime, mean: sp.Expr) -> bool:
    """Whether `mean` no longer changes with T once every life is over."""
    return bool(mean.diff(T).xreplace({life.folded(name)(T): sp.S.Zero for name in ("survival", "density")}) == 0)


@remember(64)
def _stated_means(cycle: CycleRules) -> dict[str, sp.Expr]:
    return {name: state_mean(cycle, rule, Working(cycle)) for name, rule in cycle.means.items()}


class Cycle(CycleRules):
    """A policy by its rules: named sources and formulas, with the `length` and the `cost` of a cycle.

    `decide` lists the decisions (T, if it is left out), `integer` the whole ones, and `where` their conditions.
    """

    example = "Cycle(X=Weibull(shape=2.5, scale=1000), length=Min(T, X), cost=If(X < T, 5, 1))"

    @remembered_property
    def as_policy(self) -> RenewalReward | None:
        """The same policy for the theory of one planned time, where that applies."""
        if (
            self.decisions != (T,)
            or self.conditions
            or any("T" in source.parameters for source in self.sources.values())
        ):
            return None
        _ = self.cycle_length
        stated = sp.Tuple(*_stated_means(self).values())
        varying, laws = [node for node in stated.atoms(Folded) if node.args], _laws(stated)
        nested = any(
            T in integral.function.free_symbols or integral.function.has(sp.Integral)
            for integral in stated.atoms(sp.Integral)
        )
        if (
            not laws
            or nested
            or stated.has(Holds, sp.Sum, sp.Piecewise, Computed)
            or any(node.key.startswith("renewal") or (node.args != (T,) and T in node.free_symbols) for node in varying)
        ):
            return None
        if not all(isinstance(law, Lifetime) and not law.atoms for law in laws):
            return None
        # A policy knows where one life starts and ends, and that nothing changes after its end.
        ends_with_life = len(laws) == 1 and all(_ends_with(laws[0], mean) for mean in stated)
        is_plain = ends_with_life or all(law.upper is sp.oo and law.lower == 0 for law in laws)
        return policy if is_plain and not (policy := _AsPolicy(stands_for=self)).why_no_slope else None

    @quantity("T^*", on_sheet=False)
    def optimal_time(self, d: Working) -> sp.Expr:
        """Optimal planned time."""
        if self.as_policy is None:
            raise InputError("the optimum of this cycle is found by a search, and has no formula: use optimum")
        found = self.as_policy.optimal_time
        d.steps += found.step.substeps
        return found.formula

    @one_request
    def optimum(self, /, digits: int | None = None, **parameters: Any) -> Optimum | BestDecisions:
        """The decisions with the least cost rate, by name in `.decisions`, with their `reason` and `certainty`."""
        if self.as_policy is not None:
            with suppress(WearoutError):
                return self.as_policy.optimum(digits, **parameters)
        return best_decisions(self, digits, parameters)

    def remarks(self) -> Iterator[Step]:
        if (policy := self.as_policy) is not None and policy.is_regular:
            yield policy.optimality.shown()
            yield from policy.remarks()
            return
        yield self.first_order_conditions()
        if not self.parameters and not self.cost_rate.formula.has(Folded):
            try:
                yield self.optimum().derivation
            except WearoutError as error:
                yield Step(f"The optimum was not found: {error}")

    def simulate(self, count: int = 100_000, /, *, time: Any = None, seed: Any = 0, **given: Any) -> Simulation:
        """Plays the rules `count` times, with the decisions given by name, or else the best ones."""
        names = [decision.name for decision in self.decisions]
        chosen = {name: given.pop(name) for name in names if name in given}
        if time is not None:
            chosen["T" if "T" in names else names[0]] = time
        if not chosen:
            chosen = self.optimum(**given).decisions
        if missing := [name for name in names if name not in chosen]:
            raise InputError(
                f"give every decision, or none for the best ones: a value is needed for {', '.join(missing)}"
            )
        point = as_floats(values.numbers(self, given, self.parameters.values()))
        point |= {x: float(values.number(chosen[x.name], f"'{x}'")) for x in self.decisions}
        for x in self.decisions:
            if not point[x] >= 0 or (x.is_integer and point[x] != math.inf and (point[x] % 1 or point[x] < 1)):
                raise InputError(f"'{x}' must be {'a positive whole number' if x.is_integer else 'zero or positive'}")
        measures = cycle_measures(self.means["cycle_cost"], self.means["cycle_length"])
        estimates = estimate_means(
            player_of(self.sources, point, seeded_generator(seed)), measures, count, self.formulas["length"]
        )
        planned = point[self.decisions[names.index("T") if "T" in names else 0]]
        return Simulation(planned, count, estimates)
