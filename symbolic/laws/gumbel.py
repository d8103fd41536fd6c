"""The law of a maximum."""

import sympy as sp

from symbolic.core import t
from symbolic.laws.family import Family
from symbolic.laws.lifetime import Definition
from symbolic.modelling import LOCATION, TIME, argument


class Gumbel(Family):
    """The maximum type, F = exp(−exp(−(t − loc)/scale)), conditioned on X > 0."""

    loc: sp.Expr = argument(LOCATION)
    scale: sp.Expr = argument(TIME)
    example = "Gumbel(loc=15, scale=6)"

    def defined(self) -> Definition:
        tail = 1 - sp.exp(-sp.exp(-(t - self.loc) / self.scale))
        return Definition("survival", tail / tail.subs(t, 0))
