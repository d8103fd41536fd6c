"""A model fitted to data, and what is to be said about the estimates."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.likelihood import profile
from numeric.likelihood.maximum import Maximum
from numeric.memory import one_request, remembered_property
from numeric.printable import printable
from numeric.samples import Histories, Lifetimes
from symbolic.core import Displayed, Step
from symbolic.estimation import closed_forms
from symbolic.estimation.likelihood import Likelihood
from symbolic.modelling import Model

DEFAULT_LEVEL = 0.95


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayed):
    """`template` is the model as it was given, and `model` has the estimates in it.

    A standard error is NaN for an estimate on a bound, and infinite in a flat direction; `warnings` then says so.
    """

    template: Model
    data: Lifetimes | Histories
    estimates: dict[str, float]
    standard_errors: dict[str, float]
    log_likelihood: float
    warnings: tuple[str, ...]
    likelihood: Likelihood
    method: str = "likelihood"
    maximum: Maximum | None = None
    _intervals: dict[float, dict[str, tuple[float, float]]] = field(default_factory=dict)

    @property
    def aic(self) -> float:
        return 2 * len(self.estimates) - 2 * self.log_likelihood

    @remembered_property
    def model(self) -> Any:
        return self.template.given(self.estimates)

    @property
    def fitted(self) -> Any:
        return self.model

    @property
    def _searched(self) -> dict[str, sp.Symbol]:
        return self.likelihood.model.free

    @property
    def covariance(self) -> dict[str, dict[str, float]]:
        """The inverse of the observed information, by two names."""
        names, matrix = self._searched, self._at_maximum("a covariance").covariance.tolist()
        return {name: dict(zip(names, row, strict=True)) for name, row in zip(names, matrix, strict=True)}

    @property
    def other_maxima(self) -> list[tuple[float, dict[str, float]]]:
        """The log-likelihood and the parameters of each lower maximum that was found, the highest first."""
        if self.maximum is None:
            return []
        rivals = self.maximum.rivals
        points = self.maximum.surface.parameters(rivals.u).tolist()
        return [
            (value, dict(zip(self._searched, point, strict=True)))
            for value, point in zip(rivals.heights.value.tolist(), points, strict=True)
        ]

    def _at_maximum(self, wanted: str) -> Maximum:
        if self.maximum is None:
            raise InputError(f"{wanted} needs parameters that were fitted by maximum likelihood")
        return self.maximum

    def intervals(self, level: float = DEFAULT_LEVEL) -> dict[str, tuple[float, float]]:
        """Profile-likelihood intervals. An end that the data do not limit is the end of the parameter's range."""
        check_level(level)
        if level not in self._intervals:
            with np.errstate(all="ignore"):
                ends = profile.intervals(self._at_maximum("a profile interval"), level).tolist()
            self._intervals[level] = {name: (low, high) for name, (low, high) in zip(self._searched, ends, strict=True)}
        return dict(self._intervals[level])

    @remembered_property
    def closed_forms(self) -> dict[str, sp.Expr]:
        """The estimators that the score equations give as formulas, which may hold the other estimates."""
        if self.maximum is None:
            return {}
        point = {symbol: self.estimates[name] for name, symbol in self._searched.items()}
        return closed_forms.estimators(self.likelihood, self.maximum.surface.rows, point)

    @property
    def title(self) -> str:
        return f"{self.template}\nfitted to {self.data!r}" + ", by the method of moments" * (self.method == "moments")

    def workings(self, *more: Step) -> Step:
        """How the estimates come about, followed by the steps `more`."""
        if self.method == "moments":
            steps = self.likelihood.model.observed.moment_estimators.derivation.substeps
            return Step(self.title, substeps=(*steps, *more))
        solved = [Step("", (self._searched[name], formula)) for name, formula in self.closed_forms.items()]
        if rest := [symbol for name, symbol in self._searched.items() if name not in self.closed_forms]:
            said = f"{', '.join(f'{{{k}}}' for k in range(len(rest)))}: by Newton's method, from several starts."
            solved.append(Step(f"For {said}", inline=tuple(rest)))
        return self.likelihood.sheet(
            self.title, *[Step("Score equations, solved", substeps=tuple(solved))] * bool(solved), *more
        )

    def results(self, level: float | None = None) -> Step:
        ends = self.intervals(level) if level else {}
        steps = []
        for name, value in self.estimates.items():
            error = self.standard_errors[name]
            words = f"Standard error {error:.3g}" if math.isfinite(error) else "No standard error"
            if level and name in ends:
                words += f"; {100 * level:g}% profile interval {ends[name][0]:.5g} to {ends[name][1]:.5g}"
            steps.append(Step(f"{words}.", (self.template.parameters[name], sp.Float(value, 8))))
        steps.append(Step(f"The log-likelihood is {self.log_likelihood:.10g}, and the AIC {self.aic:.10g}."))
        return Step("Estimates", substeps=(*steps, *(Step(f"Warning: {warning}.") for warning in self.warnings)))

    @property
    @one_request
    def derivation(self) -> Step:
        return self.workings(self.results())

    @printable
    def __str__(self) -> str:
        return self.renderers["fit"](self)

    __repr__ = __str__


def check_level(level: Any) -> None:
    if isinstance(level, bool) or not isinstance(level, float | int) or not 0 < level < 1:
        raise InputError(f"the level must lie between 0 and 1, such as 0.95, not {level!r}")


def doubts(best: Maximum, names: list[str]) -> Iterator[str]:
    """What is doubtful about a maximum, in plain words."""
    surface = best.surface

    def listed(point: np.ndarray) -> str:
        return ", ".join(f"{name} = {value:.5g}" for name, value in zip(names, point, strict=True))

    for k, (name, each) in enumerate(zip(names, surface.ranges, strict=True)):
        if best.sides[k]:
            which, end = ("lower", each.low) if best.sides[k] < 0 else ("upper", each.high)
            where = f"is on its {which} bound, {end:g}" if math.isfinite(end) else "grows without bound"
            yield f"the estimate of {name} {where}, so it has no standard error"
        elif each.is_interval and each.high - each.low < math.sqrt(best.covariance[k, k]) < math.inf:
            yield f"the likelihood is nearly flat in {name}: its standard error is wider than its range"
    for group in best.flat:
        who = " and ".join(", ".join(names[k] for k in group).rsplit(", ", 1))
        if len(group) == 1:
            yield f"the likelihood is flat in {who}: the data do not determine it"
        else:
            yield f"the likelihood is flat along a combination of {who}: the data do not determine them separately"
    if best.twin is not None:
        yield f"there is a second maximum, just as high, at {listed(best.twin)}"
    if len(best.rivals.u):
        value, point = best.rivals.heights.value[0], surface.parameters(best.rivals.u[0])
        yield f"there is a second maximum, with the log-likelihood {value:.8g}, at {listed(point)}"
    if best.escape is not None:
        if np.allclose(best.escape, best.estimates, rtol=0.5, atol=0):
            yield "the likelihood grows without bound here, so these estimates are no maximum"
        else:
            yield f"this is a local maximum: the likelihood grows without bound towards {listed(best.escape)}"
    elif not best.is_stationary and (surface.process.is_rough or not best.sides.any()):
        yield "the search ended at a corner or an edge of the likelihood, where standard errors do not hold"
    corners = {symbol.name for symbol in surface.process.corners}
    if best.is_stationary and (moving := [x for k, x in enumerate(names) if x in corners and not best.sides[k]]):
        yield f"a corner of the density moves with {', '.join(moving)}: trust the intervals, not standard errors"
    if best.error > 1e-4 + 1e-10 * abs(best.value):
        yield f"the log-likelihood could be computed only to within {best.error:.1g}"
