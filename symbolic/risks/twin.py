"""The independent risks that no observation can tell from a given model (Dijoux 2008, theorem 1.1)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.roots.inversion import product_limit_lives
from symbolic.core.steps import Step
from symbolic.core.variables import t
from symbolic.modelling.model import argument
from symbolic.modelling.roles import Part, Requirement
from symbolic.modelling.working import Working
from symbolic.risks.competing import KINDS, CompetingRisks, Kind, Reasoned
from symbolic.risks.simulation import Chance

_POOL = 10


class IndependentTwin(CompetingRisks):
    """Independent Y and Z with the subsurvivals of the model `risks`."""

    risks: CompetingRisks = argument(Part(CompetingRisks, "a competing-risk model"), positional=True)
    example = "IndependentTwin(HighlyCorrelated(failure=Exponential(rate=1), q=0.4, p=0.5))"

    def constraints(self) -> Iterator[Requirement]:
        if why := self.risks.atoms_of("failure"):
            raise InputError(f"an independent twin needs failure times without atoms, but {why}")
        return iter(())

    def premises(self) -> Iterator[Step]:
        yield from self.risks.premises()
        yield Step("The twin", substeps=(Step("Its Y and Z are independent. Their hazards are the subhazards above."),))

    def sheet_names(self) -> list[str]:
        return ["failure_survival", "preventive_survival", "joint_survival"]

    def _margin(self, kind: Kind, x: sp.Expr) -> sp.Expr:
        return self.risks.folded(f"twin_{kind}_survival")(x) if x != 0 else sp.S.One

    def joint(self, y: sp.Expr, z: sp.Expr, d: Working) -> Reasoned:
        if y == z:
            return "The product of the twin's survivals is the original S_W.", self.risks.folded("survival")(y)
        return "Independent events multiply.", self._margin("preventive", y) * self._margin("failure", z)

    def atoms_of(self, kind: Kind) -> str | None:
        return self.risks.atoms_of(kind)

    def landmarks(self) -> list[sp.Expr]:
        return self.risks.landmarks()

    def _unchanged(self, name: str, *at: sp.Expr) -> Reasoned:
        return "The subhazards and S_W are those of the original, and so is this.", self.risks.folded(name)(*at)

    def subsurvival(self, kind: Kind, d: Working) -> Reasoned:
        return self._unchanged(f"{kind}_subsurvival", t)

    def subdensity(self, kind: Kind, d: Working) -> Reasoned:
        return self._unchanged(f"{kind}_subdensity", t)

    def partial_mean(self, kind: Kind, d: Working) -> Reasoned:
        return self._unchanged(f"{kind}_partial_mean")

    def draw(self, chance: Chance) -> tuple[np.ndarray, np.ndarray]:
        if not self.risks.twin_failure_survival.is_closed_form:
            return self._from_a_pool(chance)
        margins = (self.risks.quantity(f"twin_{kind}_survival").formula for kind in KINDS)
        y, z = (chance.reaching(1 / survival - 1, t, chance.odds()) for survival in margins)
        # Both searches stop at the last possible event, which is then an atom of the maintenance.
        return np.where(np.abs(y - z) < 1e-11 * z, z, y), z

    def _from_a_pool(self, chance: Chance) -> tuple[np.ndarray, np.ndarray]:
        """Inverting an integral of integrals is too slow, so the hazards are those of many events of the original."""
        y, z = self.risks.draw(replace(chance, size=_POOL * max(chance.size, 10_000)))
        order = np.argsort(w := np.minimum(y, z))
        y, z = (
            product_limit_lives(w[order], came[order], chance.rng.standard_exponential(chance.size))
            for came in (y <= z, z < y)
        )
        return y, z
