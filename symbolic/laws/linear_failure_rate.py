"""The law whose hazard is a straight line."""

import sympy as sp

from symbolic.core import t
from symbolic.laws.family import Family
from symbolic.laws.lifetime import Definition
from symbolic.modelling import Number, argument


class LinearFailureRate(Family):
    """The hazard is a + b·t."""

    a: sp.Expr = argument(Number("zero or positive", closed=(True, False), dimension=-1))
    b: sp.Expr = argument(Number(dimension=-2))
    example = "LinearFailureRate(a=0.3, b=0.9)"

    def defined(self) -> Definition:
        return Definition("hazard", self.a + self.b * t)
