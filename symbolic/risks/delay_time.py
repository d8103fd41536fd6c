"""The delay-time model: after an alert, the maintenance and the failure race each other."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from numeric.memory import remembered_property
from numeric.simulation.pairs import Chance
from symbolic.core import Step, t
from symbolic.laws import LAW, Lifetime
from symbolic.modelling import Requirement, Working, argument
from symbolic.risks.competing import CompetingRisks
from symbolic.risks.conditioning import DURATION, average, has_atoms, positive_life
from symbolic.risks.regions import latest
from symbolic.risks.subsurvivals import Kind, Reasoned


class DelayTime(CompetingRisks):
    """Y = A + B and Z = A + C, for independent A, B and C with the laws `alert`, `preventive` and `failure`."""

    alert: Lifetime = argument(DURATION)
    preventive: Lifetime = argument(DURATION)
    failure: Lifetime = argument(LAW)
    example = "DelayTime(alert=Exponential(rate=1), preventive=Exponential(rate=2), failure=Exponential(rate=3))"

    @remembered_property
    def laws(self) -> tuple[Lifetime, Lifetime, Lifetime]:
        return self.alert.labelled("A"), self.preventive.labelled("B"), self.failure.labelled("C")

    def constraints(self) -> Iterator[Requirement]:
        return positive_life(self.failure)

    def construction(self) -> Iterator[Step]:
        Y, Z, A, B, C = sp.symbols("Y Z A B C", positive=True)
        yield Step("An alert comes at A. The maintenance follows after B,", (Y, A + B))
        yield Step("and the failure after C. The three are independent.", (Z, A + C))

    def rules(self) -> dict[str, Any]:
        return {"A": self.alert, "B": self.preventive, "C": self.failure, "Y": "A + B", "Z": "A + C"}

    def draw(self, chance: Chance) -> tuple[np.ndarray, np.ndarray]:
        a, b, c = map(chance.lives, self.laws)
        return a + b, a + c

    def _over_alerts(self, g: sp.Expr, x: sp.Symbol, end: sp.Expr) -> sp.Expr:
        """E[g(A); A ≤ end], with an alert at 0 counted in."""
        return self.laws[0].expectation(g, x, upper=end) if end != 0 else sp.S.Zero

    def joint(self, y: sp.Expr, z: sp.Expr, d: Working) -> Reasoned:
        (S_A, S_B, S_C), x = (law.folded("survival") for law in self.laws), d.fresh("x u v")
        last = latest(d, y, z)
        first, one = (z, S_B(y - x)) if last == y else (y, S_C(z - x))
        both = self._over_alerts(S_B(y - x) * S_C(z - x), x, first)
        between = average(self.laws[0], one, x, first, last) if first != 0 else self._over_alerts(one, x, last)
        return f"Given an alert at {x}, the two risks are independent.", both + between + S_A(last)

    def subsurvival(self, kind: Kind, d: Working) -> Reasoned:
        if kind == "preventive":
            return super().subsurvival(kind, d)
        (S_A, S_B, _), x = (law.folded("survival") for law in self.laws), d.fresh("x u v")
        soon, late = average(self.laws[2], S_B(x) * S_A(t - x), x, end=t), average(self.laws[2], S_B(x), x, t)
        return f"Given C = {x}, the failure comes first if B > {x}, and after t if A > t − {x}.", soon + late

    def _racers(self, kind: Kind) -> tuple[Lifetime, Lifetime]:
        _, B, C = self.laws
        return (B, C) if kind == "preventive" else (C, B)

    def atoms_of(self, kind: Kind) -> str | None:
        if has_atoms(self.alert) and has_atoms(self._racers(kind)[0]):
            return "both the alert and the time after it can be fixed"
        return None

    def subdensity(self, kind: Kind, d: Working) -> Reasoned:
        (winner, loser), x = self._racers(kind), d.fresh("x u v")
        if has_atoms(winner):
            return super().subdensity(kind, d)
        race = winner.folded("density")(t - x) * loser.folded("survival")(t - x)
        return f"After an alert at {x}, this risk strikes t − {x} later, and before the other.", self._over_alerts(
            race, x, t
        )

    def partial_mean(self, kind: Kind, d: Working) -> Reasoned:
        if kind == "preventive":
            return "What the failures leave of the mean.", self._of("mean") - self._of("failure_partial_mean")
        (A, B, C), x = self.laws, d.fresh("x u v")
        after = average(C, x * B.folded("survival")(x), x)
        return "The alert is independent of the race.", A.folded("mean")() * self._of("failure_probability") + after

    def whole_mean(self, d: Working) -> Reasoned:
        (A, B, C), x = self.laws, d.fresh("x u v")
        race = sp.Integral(B.folded("survival")(x) * C.folded("survival")(x), (x, 0, sp.oo))
        return "The mean of A, and then of min(B, C).", A.folded("mean")() + race
