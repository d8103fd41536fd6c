"""Laws whose hazard grows exponentially."""

import sympy as sp

from symbolic.core import t
from symbolic.laws.family import Family
from symbolic.laws.lifetime import Definition
from symbolic.modelling import RATE, argument


class Gompertz(Family):
    """The hazard is a·exp(b·t)."""

    a: sp.Expr = argument(RATE)
    b: sp.Expr = argument(RATE)
    example = "Gompertz(a=0.3, b=0.9)"

    def defined(self) -> Definition:
        return Definition("hazard", self.a * sp.exp(self.b * t))


class GompertzMakeham(Family):
    """The hazard is c + a·exp(b·t)."""

    a: sp.Expr = argument(RATE)
    b: sp.Expr = argument(RATE)
    c: sp.Expr = argument(RATE)
    example = "GompertzMakeham(a=0.3, b=0.9, c=0.2)"

    def defined(self) -> Definition:
        return Definition("hazard", self.c + self.a * sp.exp(self.b * t))
