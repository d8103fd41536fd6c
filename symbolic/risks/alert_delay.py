"""The alert-delay model: the unit gives an alert before it fails, and the maintenance follows after a delay."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError, WearoutError
from symbolic.algebra.replacing import substituted
from symbolic.asymptotics import limit
from symbolic.derivation import Step
from symbolic.laws import Lifetime
from symbolic.model import argument
from symbolic.risks import alerts
from symbolic.risks.best_alert import BestAlert, best_alert
from symbolic.risks.competing import Kind
from symbolic.risks.conditioning import DURATION, GivenFailure, Stretch, has_atoms
from symbolic.risks.regions import latest
from symbolic.risks.simulation import Chance
from symbolic.risks.validity import Checks
from symbolic.roles import PROBABILITY, Formula, Requirement
from symbolic.variables import t
from symbolic.working import Working


class AlertDelay(GivenFailure):
    """Y = p·Z + delay, or Y = alert(Z) + delay for a formula `alert` in t. The delay is independent of Z."""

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
        yield from super().constraints()
        if self.alert is not None:
            yield from alerts.bounds_on_parameters(self.alert)

    def validate(self, values: Mapping[sp.Symbol, Any]) -> None:
        super().validate(values)
        for margin in (self.alert, t - self.alert) if self.alert is not None else ():
            Checks(self.domain, values).never_negative(margin, alerts.OUT_OF_RANGE)

    @cached_property
    def wait(self) -> Lifetime:
        return self.delay.labelled("E")

    def alert_at(self, x: sp.Expr) -> sp.Expr:
        return self.p * x if self.alert is None else substituted(self.alert, {t: x})

    def lead(self, x: sp.Expr) -> sp.Expr:
        """How long before a failure at x the alert comes."""
        return (1 - self.p) * x if self.p is not None else x - self.alert_at(x)

    def construction(self) -> Iterator[Step]:
        Y, Z, E = sp.symbols("Y Z E", positive=True)
        reason = "An alert comes at {0}, and the maintenance after a delay E that is independent of Z."
        yield Step(reason, (Y, self.alert_at(Z) + E), inline=(self.alert_at(Z),))

    def draw(self, chance: Chance) -> tuple[np.ndarray, np.ndarray]:
        z = chance.lives(self.failure)
        return chance.value(self.alert_at(t), {t: z}) + chance.lives(self.delay), z

    def _by_alert(
        self, y: sp.Expr, x: sp.Symbol, beyond: sp.Expr, given: sp.Expr, awaited: int, d: Working
    ) -> list[Stretch]:
        """For failure times x > `beyond`: `given` where the alert has come by y, and `awaited` where it has not."""
        g = self.alert_at(t)
        if self.alert is not None and not self._is_invertible:
            return [Stretch(sp.Piecewise((given, self.alert_at(x) <= y), (awaited, True)), beyond)]
        if beyond not in (0, y) and latest(d, y, self.alert_at(beyond)) != y:
            last = beyond
        elif self.alert is None:
            last = sp.oo if self.p == 0 else y / self.p
        elif latest(d, y, limit(g, t, sp.oo, d.domain, -1) or sp.oo) == y:
            last = sp.oo
        else:
            last = alerts.inverse(g, y, x, d.domain)
        return [Stretch(given, beyond, last), Stretch(sp.S(awaited), last)]

    @cached_property
    def _is_invertible(self) -> bool:
        """Straight pieces are better left to the integration, which cuts at their corners."""
        return not alerts.is_linear_in_pieces(self.alert) and alerts.never_falls(self.alert, self.domain)

    def later(self, y: sp.Expr, x: sp.Symbol, beyond: sp.Expr, d: Working) -> list[Stretch]:
        return self._by_alert(y, x, beyond, self.wait.folded("survival")(y - self.alert_at(x)), 1, d)

    def missed(self, x: sp.Expr) -> sp.Expr:
        return self.wait.folded("survival")(self.lead(x))

    def arrival(self, x: sp.Symbol, d: Working) -> list[Stretch] | None:
        if has_atoms(self.delay):
            return None
        return self._by_alert(t, x, t, self.wait.folded("density")(t - self.alert_at(x)), 0, d)

    def waited(self, x: sp.Symbol, d: Working) -> sp.Expr:
        return self.alert_at(x) + self.wait.folded("restricted_mean")(self.lead(x))

    def atoms_of(self, kind: Kind) -> str | None:
        is_fixed = alerts.is_flat_somewhere(self.alert_at(t))
        if kind == "preventive" and has_atoms(self.delay) and (is_fixed or has_atoms(self.failure)):
            return "both the alert and the delay can take a fixed time"
        return super().atoms_of(kind)

    def optimum(self, digits: int | None = None, **parameters: Any) -> BestAlert:
        """The p with the least cost rate, whatever p the model was given."""
        return best_alert(self, digits, parameters)

    def remarks(self) -> Iterator[Step]:
        yield from super().remarks()
        if self.preventive_cost is not None and set(self.parameters.values()) <= {self.p}:
            with suppress(WearoutError):
                yield self.optimum().derivation
