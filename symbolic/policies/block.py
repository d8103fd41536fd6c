"""Replace every T whatever the unit's age, and at every failure in between."""

import itertools
from typing import Any, ClassVar

import sympy as sp

from symbolic.algebra import piecewise_rows
from symbolic.core import Domain, Step, T
from symbolic.laws.hazard_shape import hazard_monotony
from symbolic.modelling import Working, argument
from symbolic.policies.cost_rate import COST
from symbolic.policies.minimal_repair import periodic_cycle
from symbolic.policies.renewal_reward import RenewalReward
from symbolic.probability.sources import Renewals
from symbolic.trends.conditions import where_positive

_MEANS_SEARCHED = 20
_LIVES_SEARCHED = sp.Rational(9999, 10000)


def searched_span(policy: RenewalReward) -> sp.Expr:
    """Past nearly every life, M − T/mean is an average of its own past, and so reaches no new low."""
    return _MEANS_SEARCHED * policy.typical_time + 2 * policy.life.quantile(_LIVES_SEARCHED)


class BlockReplacement(RenewalReward):
    """Replace at T, 2T, … whatever the unit's age, and by a new unit at every failure."""

    preventive_cost: sp.Expr = argument(COST)
    failure_cost: sp.Expr = argument(COST)
    example = "BlockReplacement(Erlang(shape=2, rate=1), preventive_cost=200, failure_cost=1200)"
    planned = "period"
    free_failures = "failures cost nothing"
    in_words: ClassVar = {
        "length": "Only the planned replacement ends a cycle.",
        "cost": "Each of the failures N brings a new unit.",
    }

    def cycle(self) -> dict[str, Any]:
        return periodic_cycle(Renewals(self.life), self.preventive_cost, self.failure_cost)

    @property
    def end(self) -> sp.Expr:
        return sp.oo

    def futile(self) -> list[tuple[sp.Basic, str]]:
        """M(T) > T/mean − 1 for every law, and M(T) ≥ T/mean if the hazard never rises."""
        endless, earlier = sp.false, sp.true
        for value, condition in piecewise_rows(self.life.mean.formula):
            endless, earlier = endless | (earlier & condition & sp.S(value is sp.oo)), earlier & ~condition
        return [
            (~where_positive(self.failure_cost - self.preventive_cost, self.domain), RenewalReward.free_failures),
            (hazard_monotony(self.life).falls, "the hazard does not rise with age"),
            (endless, "the mean life is infinite, so failures cost nothing in the long run"),
            *super().futile()[1:],
        ]

    def left_at_infinity(self, d: Working, domain: Domain) -> sp.Expr | None:
        return d.evaluate(self._gain(), domain)

    def _gain(self) -> sp.Expr:
        """The limit of T·m − M, from the asymptote of M."""
        return (1 - self.life.folded("variance")() / self.life.folded("mean")() ** 2) / 2

    def further_criteria(self) -> list[Step]:
        if self.life.atoms:
            return []
        reason = "By the asymptote of M, some finite period beats running to failure, for any shape of m, if"
        return [Step(reason, (sp.Gt(self._gain(), self.condition.right, evaluate=False),))]

    def reach(self) -> tuple[sp.Expr, sp.Expr | None]:
        return searched_span(self), self.folded("run_to_failure")() - (self.failure_cost - self.preventive_cost) / T

    def corners(self) -> list[sp.Expr]:
        single = super().corners()
        return [*single, *(a + b for a, b in itertools.combinations_with_replacement(single, 2))]
