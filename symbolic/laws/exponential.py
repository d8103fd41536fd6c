"""The law without memory."""

import sympy as sp

from symbolic.core import t
from symbolic.laws.family import Family
from symbolic.laws.lifetime import Definition
from symbolic.modelling import RATE, argument


class Exponential(Family):
    """S = exp(−rate·t)."""

    rate: sp.Expr = argument(RATE)
    example = "Exponential(rate=0.01)"

    def defined(self) -> Definition:
        return Definition("survival", sp.exp(-self.rate * t))
