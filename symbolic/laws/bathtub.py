"""The bathtub hazards of Dijoux (2008), section 5.2. Each gives its hazard alone: turning points are derived."""

from collections.abc import Iterator

import sympy as sp

from numeric.expressions.nodes import Alias
from symbolic.algebra import positive_roots, safe_power, tidy
from symbolic.core import Domain, fresh_symbol, t
from symbolic.laws.lifetime import Definition, Lifetime
from symbolic.modelling import NONNEGATIVE, POSITIVE, RATE, SHAPE, TIME, Number, Requirement, argument

_BELOW_ONE = Number("between 0 and 1, both left out", high=1, is_exponent=True)
_ABOVE_ONE = Number("larger than 1", low=1, is_exponent=True)


def _power_law(shape: sp.Expr, time: sp.Expr) -> sp.Expr:
    return shape * safe_power(time, shape - 1)


class Hjorth(Lifetime):
    """The hazard is delta·t + theta/(1 + beta·t): Dijoux (2008), 5.7."""

    delta: sp.Expr = argument(POSITIVE)
    theta: sp.Expr = argument(RATE)
    beta: sp.Expr = argument(RATE)
    example = "Hjorth(delta=1, theta=3, beta=1)"

    def defined(self) -> Definition:
        return Definition("hazard", self.delta * t + self.theta / (1 + self.beta * t))


class HauptSchabe(Lifetime):
    """A bathtub on the bounded support (0, end): Dijoux (2008), 5.9."""

    beta: sp.Expr = argument(Number("between −1/3 and 1, both left out", low=sp.Rational(-1, 3), high=1))
    end: sp.Expr = argument(TIME)
    example = "HauptSchabe(beta=0.2, end=1)"

    def defined(self) -> Definition:
        beta, end = self.beta, self.end
        root = sp.sqrt(beta**2 + (1 + 2 * beta) * t / end)
        return Definition("hazard", (1 + 2 * beta) / (2 * end * root * (1 + beta - root)), upper=end)


class XieLai(Lifetime):
    """The hazard is b·(a·t)^(b−1) + d·(c·t)^(d−1), with d < 1 < b: Dijoux (2008), 5.11, as printed."""

    a: sp.Expr = argument(RATE)
    b: sp.Expr = argument(_ABOVE_ONE)
    c: sp.Expr = argument(RATE)
    d: sp.Expr = argument(_BELOW_ONE)
    example = "XieLai(a=0.3, b=3, c=0.1, d=0.3)"

    def defined(self) -> Definition:
        return Definition("hazard", _power_law(self.b, self.a * t) + _power_law(self.d, self.c * t))


class ReducedXieLai(Lifetime):
    """XieLai with c = a and d = 1/b: Dijoux (2008), 5.13."""

    a: sp.Expr = argument(RATE)
    b: sp.Expr = argument(_ABOVE_ONE)
    example = "ReducedXieLai(a=0.3, b=3)"

    def defined(self) -> Definition:
        return Definition("hazard", _power_law(self.b, self.a * t) + _power_law(1 / self.b, self.a * t))


class XieTangGoh(Lifetime):
    """The hazard is rate·shape·(t/scale)^(shape−1)·exp((t/scale)^shape): Dijoux (2008), 5.15.

    With the minus sign that the exponent has as transcribed, the hazard would have no minimum.
    """

    rate: sp.Expr = argument(RATE)
    shape: sp.Expr = argument(SHAPE)
    scale: sp.Expr = argument(TIME)
    example = "XieTangGoh(rate=1, shape=0.6, scale=1)"

    def defined(self) -> Definition:
        time = t / self.scale
        return Definition("hazard", self.rate * _power_law(self.shape, time) * sp.exp(time**self.shape))


class TwoSectionWeibull(Lifetime):
    """A falling, then a rising hazard shape·(t/scale)^(shape−1), joined where they meet: Dijoux (2008), 5.17."""

    youth_shape: sp.Expr = argument(_BELOW_ONE)
    youth_scale: sp.Expr = argument(TIME)
    wear_shape: sp.Expr = argument(_ABOVE_ONE)
    wear_scale: sp.Expr = argument(TIME)
    example = "TwoSectionWeibull(youth_shape=0.5, youth_scale=0.1, wear_shape=2, wear_scale=4)"

    @property
    def _sections(self) -> tuple[sp.Expr, sp.Expr]:
        return _power_law(self.youth_shape, t / self.youth_scale), _power_law(self.wear_shape, t / self.wear_scale)

    def _meeting(self, name: str, first: sp.Expr, second: sp.Expr) -> sp.Expr:
        """The time at which two sections have the same hazard, under a short name."""
        (time,) = map(tidy, positive_roots(first - second, t, Domain()) or ())
        return (
            time if time.is_Rational else Alias(fresh_symbol(name, *self.parameters.values()).name, time, positive=True)
        )

    def defined(self) -> Definition:
        youth, wear = self._sections
        return Definition("hazard", sp.Piecewise((youth, t < self._meeting("t_J", youth, wear)), (wear, True)))


class ThreeSectionWeibull(TwoSectionWeibull):
    """TwoSectionWeibull with a useful life of constant hazard `rate` in between: Dijoux (2008), 5.18."""

    rate: sp.Expr = argument(RATE)
    example = "ThreeSectionWeibull(youth_shape=0.5, youth_scale=0.1, wear_shape=2, wear_scale=4, rate=0.5)"

    @property
    def _useful_life(self) -> list[sp.Expr]:
        return [self._meeting(name, part, self.rate) for name, part in zip(("t_J", "t_V"), self._sections, strict=True)]

    def constraints(self) -> Iterator[Requirement]:
        message = "'rate' of ThreeSectionWeibull must not be below the hazard at which the two sections meet"
        yield Requirement(sp.Le(*self._useful_life, evaluate=False), message)

    def defined(self) -> Definition:
        (youth, wear), (start, end) = self._sections, self._useful_life
        return Definition("hazard", sp.Piecewise((youth, t < start), (self.rate, t < end), (wear, True)))


class UsefulLifeBathtub(Lifetime):
    """The hazard `rate` between t_J and t_V, plus a power of the distance on either side: Dijoux (2008), 5.19."""

    rate: sp.Expr = argument(NONNEGATIVE)
    alpha_J: sp.Expr = argument(POSITIVE)
    beta_J: sp.Expr = argument(_ABOVE_ONE)
    t_J: sp.Expr = argument(TIME)
    alpha_V: sp.Expr = argument(POSITIVE)
    beta_V: sp.Expr = argument(_ABOVE_ONE)
    t_V: sp.Expr = argument(TIME)
    example = "UsefulLifeBathtub(rate=1, alpha_J=0.01, beta_J=3, t_J=10, alpha_V=0.01, beta_V=3, t_V=30)"

    def constraints(self) -> Iterator[Requirement]:
        yield Requirement(
            sp.Le(self.t_J, self.t_V, evaluate=False), "'t_J' of UsefulLifeBathtub must not be after 't_V'"
        )

    def defined(self) -> Definition:
        youth = self.rate + self.alpha_J * _power_law(self.beta_J, self.t_J - t)
        wear = self.rate + self.alpha_V * _power_law(self.beta_V, t - self.t_V)
        return Definition("hazard", sp.Piecewise((youth, t < self.t_J), (self.rate, t < self.t_V), (wear, True)))


class PerturbedExponential(Lifetime):
    """A bathtub that levels off at 1/eta, and is exponential for epsilon = 0: Dijoux (2008), 5.20."""

    eta: sp.Expr = argument(TIME)
    epsilon: sp.Expr = argument(Number("between 0 and 1", high=1, closed=(True, True)))
    example = "PerturbedExponential(eta=1, epsilon=0.5)"

    def defined(self) -> Definition:
        u = t / self.eta
        return Definition(
            "hazard", (1 - self.epsilon * (1 + sp.log(u)) / (1 + self.epsilon * u * sp.log(u))) / self.eta
        )
