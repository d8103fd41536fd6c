"""A law that the user gives by a formula."""

from typing import Any

import sympy as sp

from numeric.errors import InputError
from symbolic.algebra import Unbroken, sections
from symbolic.core import Domain, Undecided, t
from symbolic.laws.lifetime import OUTSIDE, Definition, Lifetime
from symbolic.laws.validity import demands_on_a_law
from symbolic.modelling import Argument, Formula, Number, argument


class Law(Lifetime):
    """A formula in t for one of survival, cdf, density, hazard and cumulative_hazard. `upper` ends the support."""

    example = 'Law(hazard="0.3 + 0.9*t")'

    @classmethod
    def accepted(cls) -> dict[str, Argument]:
        return dict.fromkeys(OUTSIDE, argument(Formula(), None)) | {
            "upper": argument(Number(may_be_infinite=True), None)
        }

    def completed(self, given: dict[str, Any]) -> dict[str, Any]:
        if len(given.keys() & OUTSIDE.keys()) != 1:
            raise InputError(f"Law takes exactly one of {', '.join(OUTSIDE)}, as in {self.example}")
        return given

    def defined(self) -> Definition:
        kind, formula = next(iter(self.given_arguments.items()))
        upper = self.given_arguments.get("upper") or end_of_support(formula, OUTSIDE[kind][1], self.domain)
        return Definition(kind, formula, upper=upper, reason="As given.")

    demands = demands_on_a_law


def end_of_support(formula: sp.Expr, afterwards: sp.Expr, domain: Domain) -> sp.Expr:
    """Where the last piece starts, if it says that no life is left: Max(0, 1 - t/2) ends at 2."""
    try:
        last = sections(formula, t, sp.S.Zero, sp.oo, domain)[-1]
    except (Undecided, Unbroken):
        return sp.oo
    return last.start if last.formula == afterwards and last.start != 0 else sp.oo
