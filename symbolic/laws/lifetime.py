"""The base of every law: its functions and moments, and what rests on them, from renewals to ageing."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.memory import one_request, remembered_property
from symbolic.core import Folded, Step, t
from symbolic.laws import sheet
from symbolic.laws.ageing import Ageing, ageing, hazard_limits
from symbolic.laws.defined_law import at_the_ends, slope_is
from symbolic.laws.definition import OUTSIDE, Definition
from symbolic.laws.hazard_shape import turning_point
from symbolic.laws.properties import LawProperties
from symbolic.modelling import Part, Quantity, Working, quantity

__all__ = ["LAW", "OUTSIDE", "Definition", "Lifetime"]


class Lifetime(LawProperties):
    """The law of a life X ≥ 0. A subclass gives `defined`."""

    @quantity(
        "M",
        t,
        on_sheet=False,
        slope=slope_is("renewal_density"),
        known=at_the_ends(0, sp.oo),
        traits=("never_negative",),
    )
    def renewal_function(self, d: Working) -> sp.Expr:
        """Renewal function."""
        from symbolic.laws.renewal_function import routes

        return routes.renewal_function(self, d)

    @quantity("m", t, on_sheet=False, traits=("never_negative",))
    def renewal_density(self, d: Working) -> sp.Expr:
        """Renewal density."""
        from symbolic.laws.renewal_function import routes

        return routes.renewal_density(self, self.folded("renewal_function")(t), d)

    @quantity("t_J", on_sheet=False, traits=("never_negative",))
    def turning_point(self, d: Working) -> sp.Expr:
        """Turning point of the hazard."""
        return turning_point(self, d)

    @remembered_property
    def ageing(self) -> Ageing:
        """The shape of the hazard and the ageing classes, for each case of the parameters."""
        if self.hazard.formula.has(Folded):
            raise InputError("an unspecified law has no ageing class")
        return ageing(self)

    def remarks(self) -> Iterator[Step]:
        if not self.hazard.formula.has(Folded):
            yield hazard_limits(self)
            yield self.ageing.derivation
            with suppress(InputError):
                yield self.turning_point.shown()

    @one_request
    def sheet_quantities(self) -> list[Quantity]:
        return sheet.quantities(self)

    def setting(self) -> str:
        return f"The life X has this law. {super().setting()}"

    @property
    @one_request
    def derivation(self) -> Step:
        """A table of the results, and then the steps to each."""
        results = self.sheet_quantities()
        return sheet.law_sheet(self, results, sheet.series(results))

    def random_times(self) -> dict[str, Any]:
        return {"X": self}

    def to_scipy(self, /, **parameters: Any) -> Any:
        """This law as a frozen `scipy.stats` distribution."""
        return self.renderers["scipy"](self, **parameters)

    def sample(self, size: int | tuple[int, ...], rng: np.random.Generator, /, **parameters: Any) -> np.ndarray:
        """Random lives, by the quantile function of uniform numbers."""
        return self.quantile.numpy()(rng.random(size), **parameters)


LAW = Part(Lifetime, "a lifetime law, such as Weibull(shape=2, scale=100)")
