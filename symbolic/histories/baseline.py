"""What is observed of a new system's first interval, whether the baseline is a law or a competing-risk model."""

from dataclasses import dataclass

import sympy as sp

from numeric.errors import InputError
from symbolic.algebra import substitute
from symbolic.core import Folded, t
from symbolic.laws import Lifetime
from symbolic.modelling import Quantity
from symbolic.risks.competing import CompetingRisks
from symbolic.risks.subsurvivals import RIVAL, Kind

# An event on a fixed date is recognised within this relative distance of it.
WINDOW = sp.Rational(1, 10**7)


@dataclass(frozen=True)
class Factor:
    """What one row contributes to a likelihood, as a formula in t, and the quantity that this comes from."""

    source: Quantity
    formula: sp.Expr

    @property
    def is_jump(self) -> bool:
        return self.source.name.endswith("subsurvival")


def likelihood_factors(baseline: Lifetime | CompetingRisks) -> tuple[Factor, Factor, Factor]:
    """For a failure, a preventive maintenance and the end of observation. A planned maintenance only censors."""
    survival = Factor(baseline.survival, baseline.survival.formula)
    if survival.formula.has(Folded):
        raise InputError("an unspecified law can be neither fitted nor simulated")
    if isinstance(baseline, CompetingRisks):
        return _of_kind(baseline, "failure"), _of_kind(baseline, "preventive"), survival
    if baseline.atoms:
        raise InputError("this law puts a positive probability on one time, so it has no density to fit or simulate")
    return Factor(baseline.density, baseline.density.formula), survival, survival


def _of_kind(risks: CompetingRisks, kind: Kind) -> Factor:
    if not risks.atoms_of(kind):
        return Factor(density := risks.quantity(f"{kind}_subdensity"), density.formula)
    source = risks.quantity(f"{kind}_subsurvival")
    falling, rest = source.formula, sp.S.Zero
    if falling.has(sp.Sum) and not risks.atoms_of(RIVAL[kind]):
        # Survival has the same jumps, and no sum over all the later dates.
        falling, rest = risks.survival.formula, 2 * WINDOW * t * risks.quantity(f"{RIVAL[kind]}_subdensity").formula
    before, after = (substitute(falling, {t: t * (1 + side * WINDOW)}) for side in (-1, 1))
    return Factor(source, before - after - rest)
