"""Laws built on the normal distribution."""

import sympy as sp

from symbolic.core import t
from symbolic.laws.family import Family
from symbolic.laws.lifetime import Definition
from symbolic.modelling import LOCATION, POSITIVE, TIME, Number, argument


class LogNormal(Family):
    """log X is normal, with mean `mu` and standard deviation `sigma`."""

    mu: sp.Expr = argument(Number("real", low=None, dimension=None, is_exponent=True))
    sigma: sp.Expr = argument(POSITIVE)
    example = "LogNormal(mu=0.2, sigma=0.6)"

    def defined(self) -> Definition:
        bell = sp.exp(-((sp.log(t) - self.mu) ** 2) / (2 * self.sigma**2))
        return Definition("density", bell / (self.sigma * t * sp.sqrt(2 * sp.pi)))


class TruncatedNormal(Family):
    """The normal law of mean `mu` and standard deviation `sigma`, conditioned on X > 0."""

    mu: sp.Expr = argument(LOCATION)
    sigma: sp.Expr = argument(TIME)
    example = "TruncatedNormal(mu=15, sigma=6)"

    def defined(self) -> Definition:
        tail = sp.erfc((t - self.mu) / (self.sigma * sp.sqrt(2)))
        return Definition("survival", tail / tail.subs(t, 0))


class InverseGaussian(Family):
    """The time that a drifting Brownian motion takes to reach a level. Its mean is `mu`, its variance `mu`³/`shape`."""

    mu: sp.Expr = argument(TIME)
    shape: sp.Expr = argument(TIME)
    example = "InverseGaussian(mu=1.3, shape=2.1)"

    def defined(self) -> Definition:
        bell = sp.exp(-self.shape * (t - self.mu) ** 2 / (2 * self.mu**2 * t))
        return Definition("density", sp.sqrt(self.shape / (2 * sp.pi * t**3)) * bell)
