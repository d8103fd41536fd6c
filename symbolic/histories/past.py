"""The names by which a formula refers to the past of a system."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from numeric.likelihood import past_summaries
from symbolic.modelling import Model, Part, with_values

MEANINGS = past_summaries.MEANINGS | {
    "virtual_age": "the virtual age after the last maintenance",
    "n_efficient": "the number of efficient maintenances so far, which is not observed",
}
PAST = {name: sp.Symbol(name, nonnegative=True) for name in MEANINGS}


@dataclass(frozen=True)
class MayLookBack(Part):
    """A model in whose formulas the names of PAST may be zero, unlike other names."""

    def read(self, value: Any, what: str) -> Model:
        model = super().read(value, what)
        return with_values(model, {s: PAST[name] for name, s in model.parameters.items() if name in PAST})
