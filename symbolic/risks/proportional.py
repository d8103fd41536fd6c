"""The proportional-hazards model of competing risks: the time of the next event says nothing of its kind."""

from collections.abc import Iterator

import numpy as np
import sympy as sp

from numeric.simulation.pairs import Chance
from symbolic.core import Step, t
from symbolic.laws import LAW, Lifetime
from symbolic.modelling import PROBABILITY, Number, Requirement, Working, argument
from symbolic.risks.competing import CompetingRisks
from symbolic.risks.conditioning import has_atoms, positive_life
from symbolic.risks.regions import latest
from symbolic.risks.subsurvivals import Kind, Reasoned


class ProportionalRisks(CompetingRisks):
    """Proportional subhazards: W has the law `time`, and is preventive with probability `q` whatever its value.

    The risk that loses would have come `gap` later. Nothing that is observed depends on the gap.
    """

    time: Lifetime = argument(LAW)
    q: sp.Expr = argument(PROBABILITY)
    gap: sp.Expr = argument(Number(dimension=1, may_be_infinite=True), default=sp.oo)
    example = "ProportionalRisks(time=Weibull(shape=2, scale=1.5), q=0.4)"

    def constraints(self) -> Iterator[Requirement]:
        return positive_life(self.time)

    def construction(self) -> Iterator[Step]:
        yield Step("The event is preventive with probability {0}, whatever W is.", inline=(self.q,))
        loser = "never comes" if self.gap is sp.oo else "would have come {0} later"
        yield Step(f"The other risk {loser}. That affects nothing that is observed.", inline=(self.gap,))

    def draw(self, chance: Chance) -> tuple[np.ndarray, np.ndarray]:
        w, preventive = chance.lives(self.time), chance.happens(self.q)
        loser = w + (np.inf if self.gap is sp.oo else chance.value(self.gap))
        return np.where(preventive, w, loser), np.where(preventive, loser, w)

    def _share(self, kind: Kind, name: str, *at: sp.Expr) -> sp.Expr:
        return (self.q if kind == "preventive" else 1 - self.q) * self.time.folded(name)(*at)

    def joint(self, y: sp.Expr, z: sp.Expr, d: Working) -> Reasoned:
        if_preventive = self._share("preventive", "survival", latest(d, y, z - self.gap))
        if_failure = self._share("failure", "survival", latest(d, z, y - self.gap))
        return "Take each kind of event in turn.", if_preventive + if_failure

    def subsurvival(self, kind: Kind, d: Working) -> Reasoned:
        return "The time and the kind are independent.", self._share(kind, "survival", t)

    def atoms_of(self, kind: Kind) -> str | None:
        return "the law of the time has some" if has_atoms(self.time) else None

    def subdensity(self, kind: Kind, d: Working) -> Reasoned:
        return "The time and the kind are independent.", self._share(kind, "density", t)

    def partial_mean(self, kind: Kind, d: Working) -> Reasoned:
        return "The time and the kind are independent.", self._share(kind, "mean")
