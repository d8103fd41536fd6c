"""From the mean cost and length of a policy's cycle, its cost rate and its slope are derived here.

The system starts afresh after each cycle, so the long-run cost rate is the mean cost of a cycle over its mean length.
"""

from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from numeric.memory import remembered_property
from symbolic.algebra import piecewise_table, substitute
from symbolic.asymptotics import limit
from symbolic.core import Folded, T, rational, t
from symbolic.modelling import Number, Requirement, Working, quantity
from symbolic.policies.by_rules import ByRules
from symbolic.policies.condition import Condition, in_hazards, linear_parts, reduce_slope
from symbolic.policies.long_run import limit_by_parts
from symbolic.probability.cases import STAIRS
from symbolic.trends.conditions import where_positive


class Price(Number):
    """A name stands for a positive price, so that it can be divided by. A number may be 0."""

    @property
    def assumptions(self) -> dict[str, bool]:
        return {"positive": True}


COST = Price("zero or positive", closed=(True, False))


def slope_of(stated: Callable[[Any], sp.Expr]) -> Callable[[Any, sp.Expr], sp.Expr]:
    """For a quantity's `slope`: a function of the policy that gives an expression in T."""
    return lambda policy, x: stated(policy).xreplace({T: x})


def zero_at_first(_: Any, x: sp.Expr) -> sp.Expr | None:
    """For a quantity's `known`."""
    return sp.S.Zero if x == 0 else None


class CostRate(ByRules):
    """What follows from `cost` and `length` alone. Policies build on `RenewalReward`."""

    family = "Policies"
    planned = "age"
    in_the_end = "As T grows, every cycle ends in a failure."

    def constraints(self) -> Iterator[Requirement]:
        if not self.life.upper.is_extended_positive:
            yield Requirement(sp.Gt(self.life.upper, 0, evaluate=False), "the longest life must be positive")

    def identities(self) -> list[tuple[sp.Expr, sp.Expr]]:
        """Equal pairs, by which the first-order condition may be shortened."""
        return [(self.of_life("survival"), 1 - self.of_life("cdf"))]

    def of_life(self, name: str, at: sp.Expr = T) -> sp.Expr:
        return self.life.folded(name)(at)

    @property
    def end(self) -> sp.Expr:
        """From this T on, the planned time is never reached."""
        return self.life.upper

    @property
    def is_periodic(self) -> bool:
        return self.length()[1] == T

    @quantity("L", T, slope=slope_of(lambda policy: policy.length()[1].diff(T)), traits=("never_negative",))
    def cycle_length(self, d: Working) -> sp.Expr:
        """Mean length of a cycle."""
        return d.define(*self.length())

    @quantity("K", T, slope=slope_of(lambda policy: policy.cost()[1].diff(T)))
    def cycle_cost(self, d: Working) -> sp.Expr:
        """Mean cost of a cycle."""
        return d.define(*self.cost())

    @quantity("C", T)
    def cost_rate(self, d: Working) -> sp.Expr:
        """Cost per unit of time."""
        K, L = self.folded("cycle_cost")(T), self.folded("cycle_length")(T)
        return d.define(self.why_a_ratio(), K / L)

    def why_a_ratio(self) -> str:
        return "Cycles are independent and alike, so by the renewal–reward theorem this is cost over length."

    @remembered_property
    def marginal(self) -> sp.Expr:
        """K′/L′, in the life's functions."""
        ratio = rational.cancel(in_hazards(self.cost()[1].diff(T)) / in_hazards(self.length()[1].diff(T)))
        weight, varying, constant = linear_parts(ratio)
        return weight * varying + constant

    def ratio(self) -> tuple[sp.Expr, sp.Expr]:
        """The top and the bottom of the cost rate."""
        return self.cost()[1], T if self.is_periodic else self.folded("cycle_length")(T)

    @remembered_property
    def why_no_slope(self) -> str | None:
        for part, (_, mean) in (("cost", self.cost()), ("length", self.length())):
            if stairs := sorted(node.func.__name__ for node in mean.atoms(*STAIRS, sp.sign) if node.has(T)):
                return (
                    f"the {part} of a cycle jumps with {stairs[0]}(…) of T, and this policy's optimum is sought where "
                    "the slope is 0. Evaluate cost_rate at the jumps, or state the policy as a Cycle, which is searched"
                )
        return None

    @remembered_property
    def condition(self) -> Condition:
        top, bottom = self.ratio()
        return reduce_slope((top / bottom).diff(T), self.identities(), self.domain)

    def spelled_out(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with L(T) written as the integral that it is."""
        return expr.xreplace({self.folded("cycle_length")(T): self.length()[1]})

    def differentiate(self, d: Working, slope: sp.Expr) -> None:
        """The steps that lead to C′ = `slope`."""
        C, K, L = (self.folded(name)(T) for name in ("cost_rate", "cycle_cost", "cycle_length"))
        dC, dK, dL = (sp.Derivative(each, T) for each in (C, K, L))
        d.step("Differentiate the length.", dL, L.diff(T))
        how = "" if K.diff(T) == in_hazards(K.diff(T)) else ", and write the density as f = r·S"
        d.step(f"Differentiate the cost{how}.", dK, self.marginal * L.diff(T))
        d.step("Apply the quotient rule, and gather the terms.", dC, (dK * L - K * dL) / L**2, slope)

    @quantity("g", T)
    def optimality(self, d: Working) -> sp.Expr:
        """First-order condition."""
        found = self.condition
        self.differentiate(d, found.scale * found.bracket)
        divides = where_positive(d.unfold(found.weight), d.domain)
        formula = self._signed(self.worked(found.left, d), d)
        textbook = self.spelled_out(found.bracket if divides == sp.false else found.left - found.right)
        if divides != sp.false and textbook != formula:
            # The two sides of the first-order condition stay apart.
            textbook = sp.Add(self.spelled_out(found.left), -found.right, evaluate=False)
        if divides == sp.false or found.weight == 1:
            d.step("Without its positive factors, the slope keeps its sign.", d.head, textbook)
        else:
            reason = "Without its positive factors, and divided by {0}, the slope keeps its sign."
            where = [divides] if divides != sp.true else []
            d.step(reason, d.head, textbook, where=where, inline=[found.weight])
        d.also(lambda: self._signed(d.unfold(found.left, by_definition=True), d))
        return formula

    def _signed(self, left: sp.Expr, d: Working) -> sp.Expr:
        """The textbook's form where its divisor is positive. Elsewhere dividing would lose the slope's sign."""
        weight, threshold = d.unfold(self.condition.weight), d.unfold(self.condition.threshold)
        divides = where_positive(weight, d.domain)
        pieces = [(left - threshold / weight, divides)] if divides != sp.false else []
        formula = piecewise_table([*pieces, (weight * left - threshold, sp.true)])
        beyond = sp.oo if self.cost()[1].has(self.of_life("cumulative_hazard")) else sp.S.Zero
        return formula if self.end is sp.oo else piecewise_table([(formula, self.end > T), (beyond, sp.true)])

    def worked(self, expr: sp.Expr, d: Working) -> sp.Expr:
        """The formula of a function of T, before the end."""
        return d.evaluate(expr, d.domain if self.end is sp.oo else d.domain.assuming(self.end > T))

    @quantity("phi", T, on_sheet=False)
    def marginal_cost(self, d: Working) -> sp.Expr:
        """Marginal cost."""
        dK, dL = (sp.Derivative(self.folded(name)(T), T) for name in ("cycle_cost", "cycle_length"))
        d.step("What it costs, per unit of time gained, to put the replacement off a little.", d.head, dK / dL)
        return d.define("With the two slopes:", self.marginal, self.end, sp.oo)

    @quantity("r_oo", on_sheet=False, traits=("never_negative",))
    def final_hazard(self, d: Working) -> sp.Expr:
        """Limit of the hazard."""
        life = self.life
        stated = sp.Limit(self.of_life("hazard", t), t, sp.oo)
        if life.hazard.formula.has(Folded):
            d.step("The law is unspecified, so this stays a name.", d.head, stated)
            return d.head
        found = sp.oo if life.upper is not sp.oo else limit(life.hazard.formula, t, sp.oo, life.domain)
        if found is None and life.hazard.cases:
            found = limit(life.hazard.complete, t, sp.oo, life.domain)
        d.step("Far out in time.", d.head, stated, *[found] * (found is not None))
        return sp.Limit(life.hazard.formula, t, sp.oo) if found is None else found

    def at_infinity(self, expr: sp.Expr) -> sp.Expr:
        """The limit of `expr` as T grows, in the life's functions; NaN if the limits of its parts do not settle it."""
        ends = {"hazard": self.folded("final_hazard")(), "renewal_density": 1 / self.life.folded("mean")()}
        return limit_by_parts(
            self.spelled_out(expr), lambda part: ends.get(part.key) if part.owner == self.life else None, Working(self)
        )

    @quantity("C_oo")
    def run_to_failure(self, d: Working) -> sp.Expr:
        """Cost rate without preventive replacement."""
        ratio, stated = self.cost()[1] / self.length()[1], sp.Limit(self.folded("cost_rate")(T), T, sp.oo)
        # By l'Hôpital's rule, which a cost that comes in steps would defeat.
        by_slopes = self.at_infinity(self.length()[1]) is sp.oo and not ratio.has(sp.floor, sp.ceiling, sp.Piecewise)
        if by_slopes and not d.unfold(marginal := self.at_infinity(self.marginal)).has(sp.Limit, sp.nan):
            return d.define("As T grows, the cost rate tends to the limit of the marginal cost.", marginal)
        if not (settled := self.at_infinity(ratio)).has(sp.nan) and not (formula := d.evaluate(settled)).has(sp.Limit):
            d.step(self.in_the_end, d.head, settled, formula)
            d.also(lambda: d.unfold(settled))
            return formula
        found = self._limit_of_formula(ratio, d)
        d.step(
            "Its parts do not settle it, so take the limit of the cost rate itself.",
            d.head,
            stated,
            *[found] * (found is not None),
        )
        return sp.Limit(d.evaluate(ratio), T, sp.oo) if found is None else found

    def _limit_of_formula(self, ratio: sp.Expr, d: Working) -> sp.Expr | None:
        """M(x) is x/mean and something smaller, so it may be replaced only where a smaller term changes nothing."""
        mean, nodes = self.life.folded("mean")(), [node for node in ratio.atoms(Folded) if node.owner == self.life]
        far = {node: 1 / mean for node in nodes if node.key == "renewal_density"}
        far |= {node: node.args[0] / mean for node in nodes if node.key == "renewal_function"}
        far = {node: value for node, value in far.items() if self.at_infinity(node.args[0]) is sp.oo}
        found = set()
        for factor in (1, 1 + 1 / sp.log(T + 2)) if far else (1,):
            formula = d.evaluate(ratio.xreplace({node: factor * value for node, value in far.items()}))
            found.add(None if formula.has(Folded) else limit(formula, T, sp.oo, self.domain))
        return found.pop() if len(found) == 1 else None

    @remembered_property
    def initial_cost(self) -> sp.Expr:
        """The top of the cost rate as T tends to 0; taken to be 0 if that limit is not found."""
        top = self.ratio()[0]
        plain = substitute(top, {T: sp.S.Zero})
        if not plain.has(Folded, sp.nan, sp.zoo):
            return plain
        return limit(Working(self).evaluate(top), T, sp.S.Zero, self.domain) or sp.S.Zero
