"""The alert-delay model: the unit gives an alert before it fails, and the maintenance follows after a delay."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from symbolic.algebra.replacing import substituted
from symbolic.derivation import Step
from symbolic.laws import Lifetime
from symbolic.model import argument
from symbolic.risks.competing import Kind
from symbolic.risks.conditioning import DURATION, GivenFailure, Stretch, has_atoms
from symbolic.risks.simulation import Chance
from symbolic.roles import PROBABILITY, Formula
from symbolic.variables import t
from symbolic.working import Working


class AlertDelay(GivenFailure):
    """Y = p·Z + delay, or Y = alert(Z) + delay for a formula `alert` in t. The delay is independent of Z."""

    delay: Lifetime = argument(DURATION)
    p: sp.Expr | None = argument(PROBABILITY, default=None)
    alert: sp.Expr | None = argument(Formula(), default=None)
    example = "AlertDelay(failure=Exponential(rate=1), delay=Exponential(rate=10), p=0.7)"

    def completed(self, given: dict[str, Any]) -> dict[str, Any]:
        if ("p" in given) == ("alert" in given):
            raise InputError(f"AlertDelay takes exactly one of p and alert, as in {self.example}")
        return super().completed(given)

    @cached_property
    def wait(self) -> Lifetime:
        return self.delay.labelled("E")

    def alert_at(self, x: sp.Expr) -> sp.Expr:
        return self.p * x if self.alert is None else substituted(self.alert, {t: x})

    def lead(self, x: sp.Expr) -> sp.Expr:
        """How long before a failure at x the alert comes."""
        return (1 - self.p) * x if self.alert is None else x - self.alert_at(x)

    def construction(self) -> Iterator[Step]:
        Y, Z, E = sp.symbols("Y Z E", positive=True)
        reason = "An alert comes at {0}, and the maintenance after a delay E that is independent of Z."
        yield Step(reason, (Y, self.alert_at(Z) + E), inline=(self.alert_at(Z),))

    def draw(self, chance: Chance) -> tuple[np.ndarray, np.ndarray]:
        z = chance.lives(self.failure)
        return chance.value(self.alert_at(t), {t: z}) + chance.lives(self.delay), z

    def _by_alert(self, y: sp.Expr, x: sp.Symbol, given: sp.Expr, awaited: int, d: Working) -> list[Stretch]:
        """`given` for the failure times x whose alert has been given by y, and `awaited` for the others."""
        if self.alert is None:
            last = sp.oo if self.p == 0 else y / self.p
            return [Stretch(given, end=last), Stretch(sp.S(awaited), start=last)]
        return [Stretch(sp.Piecewise((given, self.alert_at(x) <= y), (awaited, True)))]

    def later(self, y: sp.Expr, x: sp.Symbol, d: Working) -> list[Stretch]:
        return self._by_alert(y, x, self.wait.folded("survival")(y - self.alert_at(x)), 1, d)

    def missed(self, x: sp.Expr) -> sp.Expr:
        return self.wait.folded("survival")(self.lead(x))

    def arrival(self, x: sp.Symbol, d: Working) -> list[Stretch] | None:
        if has_atoms(self.delay):
            return None
        return self._by_alert(t, x, self.wait.folded("density")(t - self.alert_at(x)), 0, d)

    def waited(self, x: sp.Symbol, d: Working) -> sp.Expr:
        return self.alert_at(x) + self.wait.folded("restricted_mean")(self.lead(x))

    def atoms_of(self, kind: Kind) -> str | None:
        if kind == "preventive" and has_atoms(self.delay) and (self.p == 0 or has_atoms(self.failure)):
            return "both the alert and the delay can take a fixed time"
        return super().atoms_of(kind)
