"""A life that is not random."""

import sympy as sp

from symbolic.laws.lifetime import Definition, Lifetime
from symbolic.modelling import AGE, argument


class Deterministic(Lifetime):
    """The life is exactly `value`."""

    value: sp.Expr = argument(AGE)
    example = "Deterministic(value=2)"

    def defined(self) -> Definition:
        return Definition("survival", sp.S.One, upper=self.value)

    @property
    def atoms(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        return ((self.value, sp.S.One),)

    @property
    def may_be_zero(self) -> bool:
        return self.value == 0
