"""Laws whose survival falls like a power of time."""

import sympy as sp

from symbolic.core import t
from symbolic.laws.family import Family
from symbolic.laws.lifetime import Definition
from symbolic.modelling import SHAPE, TIME, argument


class LogLogistic(Family):
    """S = 1/(1 + (t/scale)^shape)."""

    shape: sp.Expr = argument(SHAPE)
    scale: sp.Expr = argument(TIME)
    example = "LogLogistic(shape=3.5, scale=100)"

    def defined(self) -> Definition:
        return Definition("survival", 1 / (1 + (t / self.scale) ** self.shape))


class Lomax(Family):
    """S = (1 + t/scale)^(−shape)."""

    shape: sp.Expr = argument(SHAPE)
    scale: sp.Expr = argument(TIME)
    example = "Lomax(shape=3.5, scale=100)"

    def defined(self) -> Definition:
        return Definition("survival", (1 + t / self.scale) ** -self.shape)


class BurrXII(Family):
    """S = (1 + (t/scale)^c)^(−k)."""

    c: sp.Expr = argument(SHAPE)
    k: sp.Expr = argument(SHAPE)
    scale: sp.Expr = argument(TIME)
    example = "BurrXII(c=2.3, k=1.7, scale=100)"

    def defined(self) -> Definition:
        return Definition("survival", (1 + (t / self.scale) ** self.c) ** -self.k)
