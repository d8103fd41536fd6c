"""The alert-delay model: the unit gives an alert before it fails, and the maintenance follows after a delay."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import sympy as sp

from numeric.errors import InputError, WearoutError
from numeric.memory import remembered_property
from symbolic.algebra import branching_nodes, branchwise, substitute
from symbolic.asymptotics import limit
from symbolic.core import Domain, Folded, Step, by_cases, fresh_symbol, join_cases, t
from symbolic.laws import LAW, Lifetime
from symbolic.modelling import PROBABILITY, Demand, Formula, Requirement, argument
from symbolic.probability.stated import random_values
from symbolic.risks import alerts
from symbolic.risks.competing import CompetingRisks
from symbolic.risks.laws import DURATION, has_atoms, positive_life
from symbolic.risks.subsurvivals import Kind
from symbolic.risks.validity import never_negative

if TYPE_CHECKING:
    from symbolic.risks.best_alert import BestAlert

E, Y, Z = random_values("E Y Z")


class AlertDelay(CompetingRisks):
    """Y = p·Z + delay, or Y = alert(Z) + delay for a formula `alert` in t. The delay is independent of Z."""

    failure: Lifetime = argument(LAW)
    delay: Lifetime = argument(DURATION)
    p: sp.Expr | None = argument(PROBABILITY, default=None)
    alert: sp.Expr | None = argument(Formula(), default=None)
    example = "AlertDelay(failure=Exponential(rate=1), delay=Exponential(rate=10), p=0.7)"

    @classmethod
    def named(cls, unnamed: Sequence[Any], named: Mapping[str, Any]) -> dict[str, Any]:
        """With costs, p may be left for the optimum to choose."""
        is_open = "failure_cost" in named and named.get("p") is None and named.get("alert") is None
        return super().named(unnamed, {**named, "p": "p"} if is_open else named)

    def completed(self, given: dict[str, Any]) -> dict[str, Any]:
        if ("p" in given) == ("alert" in given):
            raise InputError(f"AlertDelay takes exactly one of p and alert, as in {self.example}")
        return super().completed(given)

    def constraints(self) -> Iterator[Requirement]:
        yield from positive_life(self.failure)
        if self.alert is not None:
            yield from alerts.bounds_on_parameters(self.alert)

    def demands(self) -> Iterator[Demand]:
        for margin in (self.alert, t - self.alert) if self.alert is not None else ():
            yield never_negative(margin, alerts.OUT_OF_RANGE, self.domain)

    @remembered_property
    def life(self) -> Lifetime:
        return self.failure.labelled("Z")

    @remembered_property
    def wait(self) -> Lifetime:
        return self.delay.labelled("E")

    def alert_at(self, x: sp.Expr) -> sp.Expr:
        return self.p * x if self.alert is None else substitute(self.alert, {t: x})

    def construction(self) -> Iterator[Step]:
        reason = "An alert comes at {0}, and the maintenance after a delay E that is independent of Z."
        yield Step(reason, (Y, self.alert_at(Z) + E), inline=(self.alert_at(Z),))

    def rules(self) -> dict[str, Any]:
        return {"Z": self.life, "E": self.wait, "Y": self.alert_at(Z) + E}

    def facts(self) -> list[sp.Basic]:
        return [self.alert_at(x) <= x for x in (Z, t) if self.alert is not None and not branching_nodes(self.alert, t)]

    def atoms_of(self, kind: Kind) -> str | None:
        is_fixed = alerts.is_flat_somewhere(self.alert_at(t))
        if kind == "preventive" and has_atoms(self.delay) and (is_fixed or has_atoms(self.failure)):
            return "both the alert and the delay can take a fixed time"
        return "the law of the failure has some" if kind == "failure" and has_atoms(self.failure) else None

    def edges(self) -> Iterator[tuple[sp.Basic, AlertDelay]]:
        """No delay goes first: with p = 1 too, every event is a tie, and so preventive."""
        for symbol, value in ((self.delay.upper, 0), (self.p, 1)):
            if symbol in self.parameters.values():
                with suppress(InputError):
                    yield sp.Eq(symbol, value), self.given({symbol: value})

    def final_phi(self) -> sp.Expr | None:
        """With a delay of constant hazard μ, the odds f_Y*/f_Z* are μ∫exp(μ·p·s)·f(t + s)/f(t) ds, up to s = t/p − t.

        If −f′/f tends to r, they tend to μ/(r − μ·p), or grow without bound where that is not positive.
        """
        mu, f = self.delay.hazard.formula, self.failure.density.formula
        if self.p is None or mu.has(t) or self.failure.upper is not sp.oo or has_atoms(self.failure):
            return None
        if f.has(Folded, sp.Integral) or (pace := limit(-f.diff(t) / f, t, sp.oo, self.domain, -1)) is None:
            return None

        def share(r: sp.Expr, domain: Domain) -> sp.Expr:
            if r is sp.oo:
                return sp.S.Zero
            rest = domain.applied(r - mu * self.p)
            ends = by_cases(lambda part: mu / (mu + rest) if part.decide(rest, False) > 0 else sp.S.One, domain)
            return join_cases(ends)

        return branchwise(pace, share, self.domain)

    def optimum(self, digits: int | None = None, **parameters: Any) -> BestAlert:
        """The p with the least cost rate, whatever p the model was given."""
        from symbolic.risks.best_alert import best_alert

        if self.preventive_cost is None:
            raise InputError("the best p needs the arguments preventive_cost and failure_cost of AlertDelay")
        if self.p is None:
            raise InputError(
                "only the p of Y = p·Z + delay is optimised, and this model has an 'alert' formula instead"
            )
        p = fresh_symbol(
            "p r s", *(symbol for symbol in self.parameters.values() if symbol != self.p), nonnegative=True
        )
        free = type(self)(**self.given_arguments | {"p": p})
        others = {name: value for name, value in parameters.items() if self.parameter(name).name != str(self.p)}
        return best_alert(free, p, bool(self.delay.atoms), digits, others)

    def remarks(self) -> Iterator[Step]:
        yield from super().remarks()
        if self.preventive_cost is not None and set(self.parameters.values()) <= {self.p}:
            with suppress(WearoutError):
                yield self.optimum().derivation
