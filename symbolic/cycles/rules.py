"""A cycle's rules, and the formulas that follow from them: its mean length and cost, and their ratio."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from numeric.expressions.random_times import Drawn, Statistic
from numeric.memory import remembered_property
from symbolic.algebra import piecewise_rows, substitute
from symbolic.asymptotics import limit
from symbolic.core import Step, T
from symbolic.modelling import COUNT, Many, Parametric, Requirement, Role, Working, argument, quantity
from symbolic.policies.age import DISCOUNT
from symbolic.probability.cases import STAIRS
from symbolic.probability.events import Stuck
from symbolic.probability.model import RULE, Random, state_mean, work_out
from symbolic.probability.reading import RulesReader, as_number
from symbolic.probability.writing import to_notation
from symbolic.reading.names import spell_name
from symbolic.reading.source import Source
from symbolic.trends.courses import slope

MOST_DECISIONS = 4


class _Name(Role):
    description, takes_text = "a name", True

    def __init__(self, **assumptions: bool) -> None:
        self.assumptions = assumptions

    def read(self, value: Any, what: str) -> sp.Symbol:
        if not (isinstance(value, sp.Symbol) or (isinstance(value, str) and value.isidentifier())):
            raise InputError(f"{what} must be a name, such as T")
        return (
            value
            if isinstance(value, sp.Symbol) and value.is_positive
            else sp.Symbol(spell_name(str(value)), **self.assumptions)
        )


class _Names(Many):
    def read(self, value: Any, what: str) -> tuple[Any, ...]:
        return super().read([value] if isinstance(value, str | sp.Symbol) else value, what)


class _Conditions(Role):
    description, takes_source_text = "conditions on the decisions, such as u <= T", True

    @property
    def item(self) -> Role:
        return self

    def as_typed(self, value: sp.Basic) -> sp.Basic:
        return to_notation(value, indicators=False)

    def read(self, value: Any, what: str) -> sp.Basic:
        if value == sp.false:
            raise InputError(f"the conditions of {what} can never hold")
        if not all(
            isinstance(part, sp.Lt | sp.Le | sp.Gt | sp.Ge) for part in sp.And.make_args(value) if part != sp.true
        ):
            raise InputError(f"{what} takes inequalities, joined by 'and'")
        return value


class CycleRules(Random):
    """What follows from `length` and `cost` alone. Policies are written as a `Cycle`."""

    length: sp.Expr = RULE
    cost: sp.Expr = RULE
    decide: tuple[sp.Symbol, ...] | None = argument(_Names(_Name(positive=True), MOST_DECISIONS), default=None)
    integer: tuple[sp.Symbol, ...] | None = argument(
        _Names(_Name(positive=True, integer=True), MOST_DECISIONS), default=None
    )
    where: sp.Basic | None = argument(_Conditions(), default=None)
    discount: sp.Expr = argument(DISCOUNT, default=0)

    def _read(self, name: str, value: Any) -> Any:
        if name != "where" or value is None or isinstance(value, sp.Basic):
            return super()._read(name, value)
        parts = value if isinstance(value, list | tuple) else [value]
        if not all(isinstance(part, str | Source) for part in parts):
            raise InputError("'where' of Cycle takes conditions, such as \"u <= T\"")
        return sp.And(*(RulesReader.of(part, self.kinds).whole(condition=True) for part in parts))

    @remembered_property
    def decisions(self) -> tuple[sp.Symbol, ...]:
        used = Parametric.parameters.func(self)
        return self.decide or (used.get("T", T),)

    @remembered_property
    def parameters(self) -> dict[str, sp.Symbol]:
        own = {*self.kinds, *(decision.name for decision in self.decisions)}
        return {name: symbol for name, symbol in Parametric.parameters.func(self).items() if name not in own}

    @remembered_property
    def conditions(self) -> list[sp.Basic]:
        return [] if self.where in (None, sp.true) else list(sp.And.make_args(self.where))

    def constraints(self) -> Iterator[Requirement]:
        for name in ("length", "cost"):
            if self.kinds[name] != "formula":
                raise InputError(f"'{name}' of Cycle is a formula; give the source a name, as in X=…, {name}=X")
        yield from super().constraints()
        rules = [self.formulas["length"], self.formulas["cost"]]
        used = {s.name for rule in rules for s in unknowns(rule)} | {
            n for s in self.sources.values() for n in s.parameters
        }
        for decision in self.decisions:
            if decision.name in self.kinds or self.decisions.count(decision) > 1:
                raise InputError(f"'{decision}' is named twice, so it cannot be a decision")
            if decision.name not in used:
                raise InputError(
                    f"neither the length nor the cost depends on {decision}; list the decisions in 'decide'"
                )
        if others := [symbol for symbol in self.integer or () if symbol not in self.decisions]:
            raise InputError(f"'integer' names {others[0]}, which 'decide' does not list")
        for condition in self.conditions:
            plain = self.in_sources(condition.xreplace({node: sp.Dummy() for node in condition.atoms(Statistic)}))
            if any(symbol.name in self.kinds for symbol in unknowns(plain)):
                raise InputError("in 'where', a random value must stand in a P or an E, as in P(X < T) <= 0.05")
            if not condition.has(Statistic):
                yield Requirement(plain, f"the cycle needs {plain}")

    @remembered_property
    def means(self) -> dict[str, sp.Expr]:
        """What is averaged. With a discount, a cycle's length counts as the worth of a steady flow of 1 during it."""
        length, cost = self.formulas["length"], self.formulas["cost"]
        if self.discount == 0:
            return {"cycle_length": length, "cycle_cost": cost}
        worth = sp.exp(-self.discount * length)
        return {"cycle_length": (1 - worth) / self.discount, "cycle_cost": cost * worth}

    def usually_positive(self) -> list[sp.Expr]:
        """In If(X < T, a, b), what happens before the planned time is the dearer."""
        choices = (node.args for node in self.formulas["cost"].atoms(sp.Piecewise) if len(node.args) == 2)
        return [
            (a - b) * (1 if event.gts.has(*self.decisions) else -1)
            for (a, event), (b, _) in choices
            if hasattr(event, "gts") and event.has(*self.decisions) and a.is_Symbol and b.is_Symbol
        ]

    def _page(self, d: Working) -> None:
        d.roles |= {decision: COUNT for decision in self.decisions if decision.is_integer}
        for requirement in self.requirements:
            if unknowns(requirement.condition) & {*self.decisions} and requirement.message.startswith("the cycle"):
                d.require(requirement.condition, requirement.message)

    def _mean(self, name: str, d: Working) -> sp.Expr:
        self._page(d)
        return work_out(d, d.head, state_mean(self, self.means[name], d))

    @quantity("L", "decisions", traits=("never_negative",))
    def cycle_length(self, d: Working) -> sp.Expr:
        """Mean length of a cycle."""
        length, aside = self.formulas["length"], Working(self)
        signed = length.xreplace(
            {
                symbol: sp.Dummy(nonnegative=True)
                for symbol in self.sources
                if self.kinds[symbol.name] == "law" and not any(n.args[0] == symbol for n in length.atoms(Drawn))
            }
        )
        if self.domain.sign(signed.replace(sp.Sum, lambda term, *_: term)) != 1:
            with suppress(Stuck):
                if work_out(aside, d.head, state_mean(self, as_number(length < 0), aside)) != 0:
                    raise InputError("the 'length' of this cycle can be negative; bound it with Max, or add a 'where'")
        formula = self._mean("cycle_length", d)
        if all(value.is_infinite or value == 0 for value, _ in piecewise_rows(formula)):
            raise InputError(f"the 'length' of this cycle {'is always 0' if formula == 0 else 'has no finite mean'}")
        return formula

    @quantity("K", "decisions")
    def cycle_cost(self, d: Working) -> sp.Expr:
        """Mean cost of a cycle."""
        return self._mean("cycle_cost", d)

    def _of(self, name: str) -> sp.Expr:
        return self.folded(name)(*self.decisions)

    @quantity("C", "decisions")
    def cost_rate(self, d: Working) -> sp.Expr:
        """Cost per unit of time."""
        self._page(d)
        _ = self.cycle_length
        reason = "Cycles are independent and alike, so by the renewal–reward theorem this is cost over length."
        return d.define(reason, self._of("cycle_cost") / self._of("cycle_length"))

    @property
    def _first_real(self) -> sp.Symbol:
        if not (real := [decision for decision in self.decisions if not decision.is_integer]):
            raise InputError("every decision of this cycle is a whole number, so the cost rate has no slope")
        return real[0]

    def slope_condition(self, x: sp.Symbol, d: Working, head: sp.Expr | None = None) -> sp.Expr:
        """K′L − KL′, which has the sign of the cost rate's slope in x."""
        K, L = self._of("cycle_cost"), self._of("cycle_length")
        stated = sp.Derivative(K, x) * L - K * sp.Derivative(L, x)
        formula = d.evaluate(stated)
        d.step(
            "By the quotient rule, the slope in {0} has the sign of",
            *[head] * (head is not None),
            stated,
            formula,
            inline=[x],
        )
        return formula

    @quantity("g", "decisions", on_sheet=False)
    def optimality(self, d: Working) -> sp.Expr:
        """First-order condition, in the first decision that is not a whole number."""
        self._page(d)
        return self.slope_condition(self._first_real, d, d.head)

    @quantity("phi", "decisions", on_sheet=False)
    def marginal_cost(self, d: Working) -> sp.Expr:
        """Marginal cost."""
        self._page(d)
        dK, dL = (sp.Derivative(self._of(name), self._first_real) for name in ("cycle_cost", "cycle_length"))
        return d.define("What it costs, per unit of time gained, to put the replacement off a little.", dK / dL)

    @quantity("C_oo", on_sheet=False)
    def run_to_failure(self, d: Working) -> sp.Expr:
        """Limit of the cost rate as every decision grows."""
        found: sp.Expr | None = d.unfold(self._of("cost_rate"))
        for decision in self.decisions[::-1]:
            found = None if found is None else limit(found, decision, sp.oo, self.domain)
        if found is None:
            found = self._without_limits(d)
        d.step("As the decisions grow:", d.head, found)
        return found

    def _without_limits(self, d: Working) -> sp.Expr:
        """The same rules with ∞ put in, which is their limit if the cycle still has a finite mean."""
        endless = dict.fromkeys(self.decisions, sp.oo)
        rules = [substitute(self.means[name], endless) for name in ("cycle_cost", "cycle_length")]
        in_sources = any(symbol in endless for source in self.sources.values() for symbol in source.parameters.values())
        if not (in_sources or any(rule.has(sp.oo, -sp.oo, sp.nan) for rule in rules)):
            K, L = (
                work_out(d, sp.Symbol(name), state_mean(self, rule, d))
                for name, rule in zip(("K_oo", "L_oo"), rules, strict=True)
            )
            if not sp.Tuple(K, L).has(sp.nan) and not any(value.is_infinite for value, _ in piecewise_rows(L)):
                return d.evaluate(K / L)
        raise InputError("the limit of this cycle's cost rate was not found")

    def first_order_conditions(self) -> Step:
        steps, C = [], self._of("cost_rate")
        for x in self.decisions:
            if x.is_integer:
                both = C.subs(x, x + 1) >= C, C.subs(x, x - 1) >= C
                steps.append(Step("At the best {0}, one more does not pay:", (both[0],), inline=(x,)))
                steps.append(Step("Nor does one fewer, unless {0} is 1:", (both[1],), inline=(x,)))
            else:
                K, L = self._of("cycle_cost"), self._of("cycle_length")
                d = Working(self)
                slopes = [(sp.Derivative(each, x), d.evaluate(slope(d.unfold(each), x))) for each in (K, L)]
                jumps = any(node.has(x) for each in (K, L) for node in d.unfold(each).atoms(*STAIRS))
                equation = sp.Eq(slopes[0][0] * L, K * slopes[1][0], evaluate=False)
                steps += [
                    Step(f"The slope of the {name} in {{0}}{', between any jumps' * jumps}:", pair, inline=(x,))
                    for name, pair in zip(("cost", "length"), slopes, strict=True)
                    if not pair[1].has(sp.meijerg, sp.Subs)
                ]
                places = "edge or jump" if jumps else "edge"
                reason = f"At a best {{0}} that is finite and on no {places}, the slope of their ratio is 0:"
                steps.append(Step(reason, (equation,), inline=(x,)))
        return Step("At the optimum", substeps=tuple(steps))
