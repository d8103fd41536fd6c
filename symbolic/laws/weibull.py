"""Laws whose cumulative hazard is a power of time."""

import sympy as sp

from symbolic.core import t
from symbolic.laws.family import Family
from symbolic.laws.lifetime import Definition
from symbolic.modelling import SHAPE, TIME, argument


class Weibull(Family):
    """S = exp(−(t/scale)^shape)."""

    shape: sp.Expr = argument(SHAPE)
    scale: sp.Expr = argument(TIME)
    example = "Weibull(shape=2.5, scale=1000)"

    def defined(self) -> Definition:
        return Definition("survival", sp.exp(-((t / self.scale) ** self.shape)))


class Rayleigh(Family):
    """S = exp(−t²/(2·scale²)). A Weibull law of shape 2 has a scale √2 times as large."""

    scale: sp.Expr = argument(TIME)
    example = "Rayleigh(scale=100)"

    def defined(self) -> Definition:
        return Definition("survival", sp.exp(-(t**2) / (2 * self.scale**2)))
