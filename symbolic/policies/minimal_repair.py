"""Replace every T, and in between repair each failure without making the unit any younger."""

from typing import Any, ClassVar

import sympy as sp

from numeric.expressions.random_times import Count
from symbolic.core import T
from symbolic.modelling import argument
from symbolic.policies.cost_rate import COST
from symbolic.policies.renewal_reward import RenewalReward
from symbolic.probability.sources import CheckedRepairs
from symbolic.probability.stated import random_values


def periodic_cycle(failures: Any, planned_cost: sp.Expr, cost_of_each: sp.Expr) -> dict[str, Any]:
    """A cycle that lasts T, whatever the stream of `failures` does."""
    count = Count(*random_values("N"), T)
    return {"N": failures, "length": T, "cost": planned_cost + cost_of_each * count, "failures": count}


class MinimalRepair(RenewalReward):
    """Replace every T. A failure in between is repaired, and leaves the hazard as it was."""

    preventive_cost: sp.Expr = argument(COST)
    repair_cost: sp.Expr = argument(COST)
    example = "MinimalRepair(Weibull(shape=2.5, scale=1000), preventive_cost=100, repair_cost=40)"
    planned = "period"
    free_failures = "repairs cost nothing"
    in_words: ClassVar = {
        "length": "Only the planned replacement ends a cycle.",
        "cost": "The failures N come at the rate r, repaired or not.",
    }

    def cycle(self) -> dict[str, Any]:
        return periodic_cycle(CheckedRepairs(self.life), self.preventive_cost, self.repair_cost)
