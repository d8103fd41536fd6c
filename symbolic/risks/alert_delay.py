"""The alert-delay model: the unit gives an alert before it fails, and the maintenance follows after a delay."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError, WearoutError
from numeric.memory import remembered_property
from numeric.simulation.pairs import Chance
from symbolic.algebra import branching_nodes, branchwise, sections, substitute
from symbolic.asymptotics import limit
from symbolic.core import Domain, Folded, Step, by_cases, fresh_symbol, join_cases, t
from symbolic.laws import Lifetime
from symbolic.laws.lifetime import OUTSIDE
from symbolic.modelling import PROBABILITY, Demand, Formula, Requirement, Working, argument
from symbolic.risks import alerts
from symbolic.risks.best_alert import BestAlert, best_alert
from symbolic.risks.conditioning import DURATION, GivenFailure, Stretch, has_atoms
from symbolic.risks.regions import latest
from symbolic.risks.subsurvivals import Kind
from symbolic.risks.validity import never_negative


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

    def demands(self) -> Iterator[Demand]:
        for margin in (self.alert, t - self.alert) if self.alert is not None else ():
            yield never_negative(margin, alerts.OUT_OF_RANGE, self.domain)

    @remembered_property
    def wait(self) -> Lifetime:
        return self.delay.labelled("E")

    def alert_at(self, x: sp.Expr) -> sp.Expr:
        return self.p * x if self.alert is None else substitute(self.alert, {t: x})

    def lead(self, x: sp.Expr) -> sp.Expr:
        """How long before a failure at x the alert comes."""
        return (1 - self.p) * x if self.p is not None else x - self.alert_at(x)

    def construction(self) -> Iterator[Step]:
        Y, Z, E = sp.symbols("Y Z E", positive=True)
        reason = "An alert comes at {0}, and the maintenance after a delay E that is independent of Z."
        yield Step(reason, (Y, self.alert_at(Z) + E), inline=(self.alert_at(Z),))

    def rules(self) -> dict[str, Any]:
        Z, delay = sp.symbols("Z E_Y", real=True)
        return {"Z": self.failure, "E_Y": self.delay, "Y": self.alert_at(Z) + delay}

    def draw(self, chance: Chance) -> tuple[np.ndarray, np.ndarray]:
        z = chance.lives(self.failure)
        return chance.value(self.alert_at(t), {t: z}) + chance.lives(self.delay), z

    def _by_alert(self, y: sp.Expr, x: sp.Symbol, beyond: sp.Expr, name: str, d: Working) -> list[Stretch]:
        """The delay's "survival" or "density" at y − g(x), for the failure times x > `beyond`."""
        since, awaited = y - self.alert_at(x), sp.S(OUTSIDE[name][0])
        given = self.wait.folded(name)(since)
        if self.alert is not None and not self._is_invertible:
            return [Stretch(sp.Piecewise((given, self.alert_at(x) <= y), (awaited, True)), beyond)]
        last = beyond if beyond != 0 and self._comes_after(y, beyond, y, d) else self._first_after(y, x, d)
        e = sp.Dummy("e", positive=True)
        if self.alert is None or not branching_nodes(formula := d.unfold(self.wait.folded(name)(e)), e):
            return [Stretch(given, beyond, last), Stretch(awaited, last)]
        # The integration cannot order the roots of a curved alert, so each piece of the delay gets its stretch here.
        stretches = [Stretch(awaited, last)]
        for part in sections(formula, e, sp.S.Zero, sp.oo, d.domain):
            level = y - part.end
            is_first = part.end is sp.oo or self._comes_after(level, beyond, y, d)
            first = beyond if is_first else self._first_after(level, x, d)
            stretches.append(Stretch(substitute(part.formula, {e: since}), first, last))
            if is_first:
                break
            last = first
        return stretches

    def _comes_after(self, level: sp.Expr, failure: sp.Expr, y: sp.Expr, d: Working) -> bool:
        """Whether the alert for this failure comes after `level`. That for a failure at y never comes after y."""
        return not level == failure == y and latest(d, level, self.alert_at(failure)) != level

    def _first_after(self, level: sp.Expr, x: sp.Symbol, d: Working) -> sp.Expr:
        """The failure time from which on the alert comes after `level`."""
        if self.alert is None:
            return sp.oo if self.p == 0 else level / self.p
        if latest(d, level, limit(self.alert, t, sp.oo, d.domain, -1) or sp.oo) == level:
            return sp.oo
        return alerts.inverse(self.alert, level, x, self.domain)

    @remembered_property
    def _is_invertible(self) -> bool:
        """Straight pieces are better left to the integration, which cuts at their corners."""
        return not alerts.is_linear_in_pieces(self.alert) and alerts.rises_without_jumps(self.alert, self.domain)

    def later(self, y: sp.Expr, x: sp.Symbol, beyond: sp.Expr, d: Working) -> list[Stretch]:
        return self._by_alert(y, x, beyond, "survival", d)

    def missed(self, x: sp.Expr) -> sp.Expr:
        return self.wait.folded("survival")(self.lead(x))

    def arrival(self, x: sp.Symbol, d: Working) -> list[Stretch] | None:
        return None if has_atoms(self.delay) else self._by_alert(t, x, t, "density", d)

    def waited(self, x: sp.Symbol, d: Working) -> sp.Expr:
        return self.alert_at(x) + self.wait.folded("restricted_mean")(self.lead(x))

    def atoms_of(self, kind: Kind) -> str | None:
        is_fixed = alerts.is_flat_somewhere(self.alert_at(t))
        if kind == "preventive" and has_atoms(self.delay) and (is_fixed or has_atoms(self.failure)):
            return "both the alert and the delay can take a fixed time"
        return super().atoms_of(kind)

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
