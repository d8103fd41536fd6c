"""Replace every T, and in between repair each failure without making the unit any younger."""

import sympy as sp

from numeric.errors import InputError
from numeric.simulation.cycles import Outcome, Rules
from symbolic.core import T
from symbolic.modelling import argument
from symbolic.policies.cost_rate import COST
from symbolic.policies.renewal_reward import RenewalReward
from symbolic.policies.simulation import Setting


class MinimalRepair(RenewalReward):
    """Replace every T. A failure in between is repaired, and leaves the hazard as it was."""

    preventive_cost: sp.Expr = argument(COST)
    repair_cost: sp.Expr = argument(COST)
    example = "MinimalRepair(Weibull(shape=2.5, scale=1000), preventive_cost=100, repair_cost=40)"
    planned = "period"
    free_failures = "repairs cost nothing"

    def length(self) -> tuple[str, sp.Expr]:
        return "Only the planned replacement ends a cycle.", T

    def cost(self) -> tuple[str, sp.Expr]:
        reason = "Failures come at the rate r, repaired or not, so a cycle has Λ(T) of them on average."
        return reason, self.preventive_cost + self.repair_cost * self.of_life("cumulative_hazard")

    def rules(self, setting: Setting) -> Rules:
        if setting.time > setting.number(self.life.upper):
            raise InputError("no life lasts until the planned time, so the repairs would never end")
        price = setting.number(self.repair_cost)
        return setting.rules(self.life, lambda *_: (price, Outcome.REPAIR), self.preventive_cost)
