"""Age replacement in which a failure is repaired with probability q, and ends the cycle with p = 1 − q."""

from collections.abc import Iterator
from typing import Any, ClassVar

import sympy as sp

from numeric.expressions.nodes import hold_number, unknowns
from numeric.expressions.random_times import Copy, Count, Nth
from symbolic.asymptotics import limit
from symbolic.core import Step, T, chain, fresh_symbol
from symbolic.laws.unspecified import AnyLaw
from symbolic.modelling import PROBABILITY, Quantity, Working, argument, quantity
from symbolic.policies.condition import linear_parts
from symbolic.policies.cost_rate import COST, slope_of
from symbolic.policies.renewal_reward import RenewalReward
from symbolic.probability.reading import as_number
from symbolic.probability.sources import CheckedRepairs, Coin
from symbolic.probability.stated import If, random_values

B, N_0, N_f = random_values("B N_0 N_f")


def _first_and_last(first: int, last: Any) -> Any:
    return lambda policy, x: sp.S(first) if x == 0 else sp.S(last(policy)) if x is sp.oo else None


class RepairOrReplace(RenewalReward):
    """A subclass says how likely a failure is to be repaired, and what that costs."""

    preventive_cost: sp.Expr = argument(COST)
    failure_cost: sp.Expr = argument(COST)
    free_failures = "a failure costs no more, on average, than the planned replacement that it spares"
    in_words: ClassVar = {
        "cycle_survival": "The failures that are not repaired form a Poisson stream N_f, of the rate p·r.",
        "length": "A cycle ends at the first failure that is not repaired, or at the age T.",
        "failures": "While the cycle lasts, failures come at the rate r, as the events of a stream N_0 do.",
        "cost": "One replacement, planned or not, and the repairs before it; [k] is for the k-th failure.",
        "mean_repair_bill": "Only a quote C up to the limit is paid.",
    }

    def repair(self, k: sp.Symbol) -> tuple[dict[str, Any], sp.Basic, sp.Expr]:
        """Further sources; the event that the k-th failure is repaired; and what that costs."""
        raise NotImplementedError

    def usually_positive(self) -> list[sp.Expr]:
        return [self.failure_cost - self.preventive_cost]

    def random_times(self) -> dict[str, Any]:
        """The count of N_0 has only the mean of the failures, not their law."""
        rules = super().random_times()
        return rules | {"failures": rules["repairs"] + 1 - rules["cycle_survival"]}

    def cycle(self) -> dict[str, Any]:
        """The repaired failures are independent of the others, so they are drawn from a stream of their own."""
        k = fresh_symbol("k j i", *self.parameters.values(), integer=True)
        sources, is_repaired, price = self.repair(k)
        share = self.quantity("replacement_probability").formula
        first = Nth(N_f, 1) if share != 0 else sp.oo
        length = sp.Min(first, T)
        ending, each = If(first <= T, self.failure_cost, self.preventive_cost), (k, 1, Count(N_0, length))
        return sources | {
            "N_0": CheckedRepairs(self.life),
            "N_f": CheckedRepairs(self.life, share=share),
            "cycle_survival": as_number(first > T),
            "length": length,
            "failures": Count(N_0, length),
            "cost": ending + sp.Sum(price * as_number(is_repaired), each),
            "repairs": sp.Sum(as_number(is_repaired), each),
        }

    @property
    def q(self) -> sp.Expr:
        """The chance that a failure is repaired."""
        raise NotImplementedError

    @property
    def repair_bill(self) -> sp.Expr:
        """The mean spent on repair at a failure, whether it is repaired or not."""
        raise NotImplementedError

    @property
    def p(self) -> sp.Expr:
        """The chance that a failure ends the cycle: a number, or else its name."""
        chance = self.quantity("replacement_probability")
        return chance.formula if chance.formula.is_Number else chance.head

    def _lasting(self, at: sp.Expr = T) -> sp.Expr:
        return self.folded("cycle_survival")(at) if self.p != 0 else sp.S.One

    def _failures(self) -> sp.Expr:
        return self.folded("failures")(T) if self.p != 0 else self.of_life("cumulative_hazard")

    @quantity(
        "S_p",
        T,
        on_sheet=False,
        slope=slope_of(lambda policy: -policy.p * policy.of_life("hazard") * policy._lasting()),
        known=_first_and_last(1, lambda _: 0),
        traits=("never_negative", "at_most_one"),
    )
    def cycle_survival(self, d: Working) -> sp.Expr:
        """Chance that no failure has ended the cycle."""
        if self.p == 0:
            return d.define("Every failure is repaired.", sp.S.One)
        reason, stated = self.mean_of("cycle_survival")
        d.state(reason, d.head, stated)
        return d.define("Since S = exp(−Λ):", self.of_life("survival") ** hold_number(d.unfold(self.p)))

    @quantity(
        "N",
        T,
        on_sheet=False,
        slope=slope_of(lambda policy: policy.of_life("hazard") * policy._lasting()),
        known=_first_and_last(0, lambda policy: 1 / policy.p),
        traits=("never_negative",),
    )
    def failures(self, d: Working) -> sp.Expr:
        """Mean number of failures in a cycle."""
        reason, stated = self.mean_of("failures")
        if self.p == 0:
            return d.define(reason, stated)
        d.state(reason, d.head, stated)
        return d.define("Each of them ends the cycle with the same chance, so", (1 - self._lasting()) / self.p)

    @quantity("N_r", T)
    def repairs(self, d: Working) -> sp.Expr:
        """Mean number of repairs in a cycle."""
        return d.define("The share of failures that are repaired.", self.q * self._failures())

    @quantity("K_r", T)
    def repairs_cost(self, d: Working) -> sp.Expr:
        """Mean cost of the repairs of a cycle."""
        return d.define("Each failure brings the same mean bill for repair.", self.repair_bill * self._failures())

    def sheet_quantities(self) -> list[Quantity]:
        first = [self.cycle_length, self.repairs, self.repairs_cost]
        return [*first, *(each for each in super().sheet_quantities() if each not in first)]

    @quantity("K", T, slope=slope_of(lambda policy: policy.cost()[1].diff(T)))
    def cycle_cost(self, d: Working) -> sp.Expr:
        """Mean cost of a cycle."""
        reason, stated = self.cost()
        if self.p == 0:
            return d.define(reason, stated)
        d.state(reason, d.head, stated)
        weight, failures, constant = linear_parts(stated.subs(self.identities()))
        d.also(lambda: d.unfold(stated, by_definition=True))
        d.step("So each failure adds the same mean cost.", d.head, gathered := weight * failures + constant)
        return d.unfold(gathered)

    def identities(self) -> list[tuple[sp.Expr, sp.Expr]]:
        return [(self._lasting(), 1 - self.p * self._failures())] if self.p != 0 else []

    @property
    def _general_repair(self) -> tuple[sp.Symbol, sp.Expr]:
        """Names for the chance and the mean cost of a repair, which are the user's own where there are such."""
        names = self.parameters.values()
        costs = unknowns(self.preventive_cost) | unknowns(self.failure_cost)
        q = self.q if self.q in names and self.q not in costs else fresh_symbol("q q_r", *names, nonnegative=True)
        price = self.given_arguments["repair_cost"]
        return q, price if isinstance(price, sp.Expr) and q not in unknowns(price) else fresh_symbol("c_r", *names)

    def limits(self) -> Step:
        """The cost rate as the chance q of a repair tends to 0 and to 1, for a mean repair cost that stays fixed."""
        q, price = self._general_repair
        costs = {"preventive_cost": self.preventive_cost, "failure_cost": self.failure_cost}
        general = ImperfectRepair(AnyLaw(), **costs, repair_probability=q, repair_cost=price)
        S, dose = general.of_life("survival"), sp.Dummy(positive=True)
        top = general.cycle_cost.formula.xreplace({S: sp.exp(-dose)})
        steps = []
        for end, side, name in ((0, 1, "age replacement"), (1, -1, "periodic replacement with minimal repair")):
            cost = limit(top, q, sp.Integer(end), general.domain, side)
            assert cost is not None
            cost = cost.subs(sp.exp(-dose), S).xreplace({dose: general.of_life("cumulative_hazard")})
            length = Working(general).evaluate(general.cycle_length.formula.xreplace({q: end}))
            head = sp.Limit(self.folded("cost_rate")(T), q, end, "+" if side > 0 else "-")
            steps.append(
                Step(f"If {'every' if end else 'no'} failure is repaired, this is {name}.", chain(head, cost / length))
            )
        return Step(
            "The two ends of the chance {0} of a repair, whose mean cost is {1}",
            substeps=tuple(steps),
            inline=(q, price),
        )

    def remarks(self) -> Iterator[Step]:
        yield self.limits()
        yield from super().remarks()


class ImperfectRepair(RepairOrReplace):
    """Replace at the age T. A failure gets a minimal repair with chance `repair_probability`, else a new unit."""

    repair_probability: sp.Expr = argument(PROBABILITY)
    repair_cost: sp.Expr = argument(COST)
    example = (
        "ImperfectRepair(Weibull(shape=2.5, scale=1000), preventive_cost=100, failure_cost=500, "
        "repair_probability=0.6, repair_cost=40)"
    )

    @property
    def q(self) -> sp.Expr:
        return self.repair_probability

    @quantity("p", on_sheet=False, traits=("never_negative", "at_most_one"))
    def replacement_probability(self, d: Working) -> sp.Expr:
        """Chance that a failure is not repaired."""
        return d.define("It then ends the cycle.", 1 - self.q)

    @property
    def repair_bill(self) -> sp.Expr:
        return self.repair_probability * self.repair_cost

    def repair(self, k: sp.Symbol) -> tuple[dict[str, Any], sp.Basic, sp.Expr]:
        return {"B": Coin(self.repair_probability)}, Copy(B, k) > 0, self.repair_cost
