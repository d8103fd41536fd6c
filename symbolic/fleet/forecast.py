"""A fleet's mean number of renewals, exactly and by the four formulas of Givry (1965), each with its error."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from numeric.memory import one_request
from symbolic.core import Displayed, Step

FORMULAS = {
    "short_term": "First failures only",
    "long_term": "The asymptote",
    "residues": "The asymptote and the residues at the poles",
    "generations": "Successive generations, taken to be Gaussian",
}


@dataclass(frozen=True, repr=False)
class Forecast(Displayed):
    """A formula that needs a finite variance is NaN without one. `poles` counts the pairs taken; inf if all were."""

    time: Any
    exact: Any
    short_term: Any
    long_term: Any
    residues: Any
    generations: Any
    poles: float

    @property
    def errors(self) -> dict[str, Any]:
        """Each formula, less the exact value."""
        return {name: getattr(self, name) - self.exact for name in FORMULAS}

    @property
    @one_request
    def derivation(self) -> Step:
        steps = []
        for index in np.ndindex(np.shape(self.time)):
            time, exact = (np.asarray(each)[index] for each in (self.time, self.exact))
            found = {words: np.asarray(getattr(self, name))[index] for name, words in FORMULAS.items()}
            lines = (f"{words}: {x:.6g}, off by {float(f'{x - exact:.3g}'):+g}" for words, x in found.items() if x == x)
            steps.append(Step(f"By {time:g}, exactly: {exact:.12g}", substeps=tuple(map(Step, lines))))
        return Step("Mean number of renewals", substeps=tuple(steps))
