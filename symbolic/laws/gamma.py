"""The gamma law and its relatives."""

import sympy as sp

from numeric.expressions.nodes import release_numbers
from symbolic.core import t
from symbolic.laws.family import Family
from symbolic.laws.lifetime import Definition
from symbolic.modelling import COUNT, RATE, SHAPE, TIME, argument


class Gamma(Family):
    """f ∝ t^(shape−1)·exp(−t/scale), so that the mean is shape·scale."""

    shape: sp.Expr = argument(SHAPE)
    scale: sp.Expr = argument(TIME)
    example = "Gamma(shape=2.5, scale=400)"

    def defined(self) -> Definition:
        k, scale = self.shape, self.scale
        return Definition("density", (t / scale) ** (k - 1) * sp.exp(-t / scale) / (scale * sp.gamma(k)))


class Erlang(Family):
    """The sum of `shape` exponential lives of the same rate."""

    shape: sp.Expr = argument(COUNT)
    rate: sp.Expr = argument(RATE)
    example = "Erlang(shape=3, rate=0.5)"

    def defined(self) -> Definition:
        n, rate = self.shape, self.rate
        count = release_numbers(n) if release_numbers(n).is_Integer and release_numbers(n) <= 20 else n
        return Definition("density", rate**count * t ** (count - 1) * sp.exp(-rate * t) / sp.gamma(count))


class GeneralizedGamma(Family):
    """S = Γ(shape, (t/scale)^power)/Γ(shape): gamma for power 1, Weibull for shape 1."""

    shape: sp.Expr = argument(SHAPE)
    power: sp.Expr = argument(SHAPE)
    scale: sp.Expr = argument(TIME)
    example = "GeneralizedGamma(shape=1.7, power=2.3, scale=10)"

    def defined(self) -> Definition:
        return Definition("survival", sp.uppergamma(self.shape, (t / self.scale) ** self.power) / sp.gamma(self.shape))
