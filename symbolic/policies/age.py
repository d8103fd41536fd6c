"""Replace a unit when it fails or when it reaches the age T, whichever comes first; under three criteria."""

from typing import Any, ClassVar

import sympy as sp

from numeric.errors import InputError
from symbolic.algebra import piecewise_rows
from symbolic.core import T
from symbolic.laws.hazard_shape import hazard_monotony
from symbolic.modelling import Number, Quantity, Working, argument, quantity
from symbolic.policies.cost_rate import COST, Price, slope_of, zero_at_first
from symbolic.policies.renewal_reward import RenewalReward
from symbolic.policies.simulation import Measures, cycle_measures
from symbolic.probability.reading import as_number
from symbolic.probability.stated import If, random_values
from symbolic.trends.conditions import Monotony

(X,) = random_values("X")

DOWN_TIME = Price("zero or positive", closed=(True, False), dimension=1)
DISCOUNT = Number("zero or positive", closed=(True, False), dimension=-1)


class _ByAge(RenewalReward):
    in_words: ClassVar = {
        "length": "A cycle ends at the failure, after the life X, or at the age T.",
        "cost": "It ends in a failure if X ≤ T, and else in a planned replacement.",
        "cycle_length": "A cycle ends after the life X, or at the age T. Its time is discounted like money.",
        "cycle_cost": "Each way to end a cycle is paid for when it happens, and discounted to the cycle's start.",
        "discounted_failure": "The mean of the discount factor at a failure before T.",
        "early_failure": "A failure at X has the weight 1/X.",
        "cost_rate": "Divide each cycle's cost by its own length, and then take the mean.",
    }

    @property
    def prices(self) -> tuple[sp.Expr, sp.Expr]:
        """Of a planned replacement and of a failure."""
        return self.preventive_cost, self.failure_cost  # type: ignore[attr-defined]

    def usually_positive(self) -> list[sp.Expr]:
        return [self.prices[1] - self.prices[0]]

    def cycle(self) -> dict[str, Any]:
        planned, failure = self.prices
        return {"length": sp.Min(X, T), "cost": If(X <= T, failure, planned), "failures": as_number(X <= T)}


class AgeReplacement(_ByAge):
    """Replace at a failure or at the age T. With a `discount` rate, costs at time x are worth exp(−discount·x).

    The cost rate is then the steady flow of money that is worth as much as the policy's costs.
    """

    preventive_cost: sp.Expr = argument(COST)
    failure_cost: sp.Expr = argument(COST)
    discount: sp.Expr = argument(DISCOUNT, default=0)
    example = "AgeReplacement(Weibull(shape=2.5, scale=1000), preventive_cost=1, failure_cost=5)"

    def setting(self) -> str:
        words = "A unit with the life X is replaced by a new one when it fails, or at the age T if that comes first."
        worth = " A cost at the time x is discounted at the rate `discount`. The cost rate is the steady flow of money"
        return words + f"{worth} that is worth as much as all the costs." * (self.discount != 0)

    @property
    def too_little(self) -> str:  # type: ignore[override]
        net = "the marginal cost, less the interest that putting the replacement off earns,"
        return RenewalReward.too_little.replace("the marginal cost", net, self.discount != 0)

    def why_a_ratio(self) -> str:
        discounted = "Cycles are independent and alike, so the flow C is worth all the costs if C·L = K in one of them."
        return discounted if self.discount != 0 else super().why_a_ratio()

    def title_of(self, name: str) -> str:
        title = super().title_of(name)
        return title.replace("Mean", "Mean discounted") if name.startswith("cycle") and self.discount != 0 else title

    def _worth(self, time: sp.Expr) -> sp.Expr:
        return sp.exp(-self.discount * time)

    def cycle(self) -> dict[str, Any]:
        rules = super().cycle()
        if self.discount == 0:
            return rules
        return rules | {
            "discounted_failure": self._worth(X) * rules["failures"],
            "cycle_length": sp.Integral(self._worth(self.x), (self.x, 0, rules["length"])),
            "cycle_cost": rules["cost"] * self._worth(rules["length"]),
        }

    def identities(self) -> list[tuple[sp.Expr, sp.Expr]]:
        if self.discount == 0:
            return super().identities()
        # Integrating G by parts.
        left = 1 - self.folded("discounted_failure")(T) - self.discount * self.folded("cycle_length")(T)
        return [(self.of_life("survival"), left / self._worth(T))]

    def at_infinity(self, expr: sp.Expr) -> sp.Expr:
        if self.discount == 0:
            return super().at_infinity(expr)
        whole = 1 - self.discount * self.length()[1]
        ends = {self.of_life("survival"): sp.S.Zero, self.folded("discounted_failure")(T): whole}
        return super().at_infinity(expr.xreplace(ends))

    @quantity(
        "G",
        T,
        on_sheet=False,
        slope=slope_of(lambda policy: policy._worth(T) * policy.of_life("density")),
        known=zero_at_first,
    )
    def discounted_failure(self, d: Working) -> sp.Expr:
        """Discounted chance of a failure."""
        return d.define(*self.mean_of("discounted_failure" if self.discount != 0 else "failures"))

    @quantity("V", T, on_sheet=False)
    def discounted_cost(self, d: Working) -> sp.Expr:
        """Total discounted cost."""
        if self.discount == 0:
            d.step("Without a discount, the costs of endless cycles add up to no finite sum.", d.head, sp.oo)
            return sp.oo
        K, L = self.folded("cycle_cost")(T), self.folded("cycle_length")(T)
        reason = "After the first cycle all starts afresh, but later: its end is discounted by {0} on average."
        d.step(reason, d.head, K + (1 - self.discount * L) * d.head, inline=[1 - self.discount * L])
        return d.define("Solve for V.", K / (self.discount * L))

    def sheet_quantities(self) -> list[Quantity]:
        return [*super().sheet_quantities(), *([self.discounted_cost] if self.discount != 0 else [])]

    def measures(self) -> Measures:
        if self.discount == 0:
            return super().measures()
        length, cost, failures = (self.stated.formulas[name] for name in ("length", "cycle_cost", "failures"))
        spent = 1 - self._worth(length)
        found = cycle_measures(cost, If(self.discount > 0, spent / self.discount, length), failures=failures)
        return found | {"discounted_cost": (cost, spent)}


class MaximumAvailability(_ByAge):
    """Age replacement for the largest share of time in service. Its cost rate is down time per unit of up time."""

    preventive_downtime: sp.Expr = argument(DOWN_TIME)
    failure_downtime: sp.Expr = argument(DOWN_TIME)
    example = "MaximumAvailability(Weibull(shape=2.5, scale=1000), preventive_downtime=4, failure_downtime=30)"
    free_failures = "a failure stops work no longer than a planned replacement"

    @property
    def prices(self) -> tuple[sp.Expr, sp.Expr]:
        return self.preventive_downtime, self.failure_downtime

    @quantity("A", T)
    def availability(self, d: Working) -> sp.Expr:
        """Availability."""
        K, L, C = (self.folded(name)(T) for name in ("cycle_cost", "cycle_length", "cost_rate"))
        d.step("It is largest where the down time per unit of up time is least.", d.head, 1 / (1 + C))
        return d.define("A cycle has the up time L and the down time K.", L / (L + K))

    def extras(self, cost_rate: Any) -> dict[str, Any]:
        return {"availability": 1 / (1 + cost_rate)}

    def measures(self) -> Measures:
        down, up = super().measures()["cost_rate"]
        return super().measures() | {"availability": (up, up + down)}


class OneCycleReplacement(_ByAge):
    """Age replacement judged on one cycle: the cost rate is the mean of cost/length, not the ratio of their means."""

    preventive_cost: sp.Expr = argument(COST)
    failure_cost: sp.Expr = argument(COST)
    example = "OneCycleReplacement(Weibull(shape=2.5, scale=1000), preventive_cost=1, failure_cost=5)"

    def cycle(self) -> dict[str, Any]:
        rules = super().cycle()
        return rules | {"early_failure": rules["failures"] / X, "cost_rate": rules["cost"] / rules["length"]}

    def _rate(self) -> sp.Expr:
        return self.mean_of("cost_rate")[1]

    @quantity("G", T, on_sheet=False, slope=slope_of(lambda p: p.of_life("density") / T), known=zero_at_first)
    def early_failure(self, d: Working) -> sp.Expr:
        """Mean reciprocal of a life that ends before T."""
        formula = d.define(*self.mean_of("early_failure"))
        if all(value.is_infinite for value, _ in piecewise_rows(formula)):
            raise InputError("this law fails too often near the age 0: the mean of cost/length is infinite for every T")
        return formula

    @quantity("C", T)
    def cost_rate(self, d: Working) -> sp.Expr:
        """Mean cost per unit of time of one cycle."""
        return d.define(*self.mean_of("cost_rate"))

    def ratio(self) -> tuple[sp.Expr, sp.Expr]:
        return sp.expand_mul(T * self._rate()), T

    def differentiate(self, d: Working, slope: sp.Expr) -> None:
        head = sp.Derivative(self.folded("cost_rate")(T), T)
        d.step("Differentiate, and write the density as f = r·S.", head, self._rate().diff(T), slope)

    def trend(self) -> Monotony:
        found = hazard_monotony(self.life)
        return Monotony(found.rises, sp.false, found.step)

    @quantity("C_oo")
    def run_to_failure(self, d: Working) -> sp.Expr:
        """Cost rate without preventive replacement."""
        return d.define("Every cycle ends in a failure.", self.failure_cost * self.life.expectation(1 / self.x, self.x))

    def measures(self) -> Measures:
        return super().measures() | {"cost_rate": (self.stated.formulas["cost_rate"], 1)}
