"""Policies side by side, each at its own optimum."""

from typing import Any

from numeric.errors import InputError
from numeric.memory import one_request
from symbolic.core import Plotted
from symbolic.laws import Lifetime
from symbolic.policies.age import AgeReplacement
from symbolic.policies.block import BlockReplacement
from symbolic.policies.cost_limit import RepairCostLimit
from symbolic.policies.imperfect import ImperfectRepair
from symbolic.policies.minimal_repair import MinimalRepair
from symbolic.policies.optimum import Optimum
from symbolic.policies.renewal_reward import RenewalReward


def candidate_policies(
    life: Lifetime,
    preventive_cost: Any,
    failure_cost: Any,
    repair_cost: Any = None,
    repair_probability: Any = None,
    limit: Any = None,
) -> list[RenewalReward]:
    """Every policy that the costs define. `repair_cost` is a mean, or the law of a quote."""
    costs = {"preventive_cost": preventive_cost, "failure_cost": failure_cost}
    found: list[RenewalReward] = [AgeReplacement(life, **costs), BlockReplacement(life, **costs)]
    if limit is not None and not isinstance(repair_cost, Lifetime):
        raise InputError("a limit needs a repair cost that is a law, such as Exponential(rate=0.01)")
    if repair_cost is None:
        if repair_probability is not None:
            raise InputError("a repair probability needs a repair cost")
        return found
    mean = repair_cost.mean.complete if isinstance(repair_cost, Lifetime) else repair_cost
    found.append(MinimalRepair(life, preventive_cost=preventive_cost, repair_cost=mean))
    if repair_probability is not None:
        found.append(ImperfectRepair(life, **costs, repair_probability=repair_probability, repair_cost=mean))
    if isinstance(repair_cost, Lifetime):
        found.append(RepairCostLimit(life, **costs, repair_cost=repair_cost, limit="limit" if limit is None else limit))
    return found


class Comparison(list[Optimum], Plotted):
    """Optima, cheapest first."""


def rank_policies(policies: list[RenewalReward], digits: int | None = None) -> Comparison:
    return Comparison(sorted((policy.optimum(digits) for policy in policies), key=lambda best: best.cost_rate))


@one_request
def compare(
    life: Lifetime, *, preventive_cost: Any, failure_cost: Any, digits: int | None = None, **repairs: Any
) -> Comparison:
    """The optima of age and block replacement, cheapest first. See `candidate_policies` for the repair policies."""
    if unknown := repairs.keys() - {"repair_cost", "repair_probability", "limit"}:
        raise InputError(f"compare has no argument '{min(unknown)[:40]}'")
    return rank_policies(candidate_policies(life, preventive_cost, failure_cost, **repairs), digits)


def policy_name(best: Optimum) -> str:
    return type(getattr(best.policy, "stands_for", best.policy)).__name__
