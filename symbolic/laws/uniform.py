"""The law with a constant density."""

from collections.abc import Iterator

import sympy as sp

from symbolic.laws.family import Family
from symbolic.laws.lifetime import Definition
from symbolic.modelling import AGE, TIME, Requirement, argument


class Uniform(Family):
    """Every time between `low` and `high` is as likely as any other."""

    low: sp.Expr = argument(AGE)
    high: sp.Expr = argument(TIME)
    example = "Uniform(low=1, high=3)"

    def defined(self) -> Definition:
        return Definition("density", 1 / (self.high - self.low), self.low, self.high)

    def constraints(self) -> Iterator[Requirement]:
        yield from super().constraints()
        yield Requirement(sp.Lt(self.low, self.high, evaluate=False), "'low' of Uniform must be below 'high'")
