"""The method of moments: the free parameters as solutions of the equations for the observed means."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.errors import InputError, PrecisionError
from numeric.evaluation.digits import evaluate
from numeric.expressions.nodes import open_aliases, unknowns
from numeric.memory import one_request, remembered_property
from numeric.minima.least_squares import match_targets
from numeric.time_limits import CLOSED_MOMENTS_SECONDS, MATCHING_SECONDS
from symbolic.algebra import tidy
from symbolic.core import Displayed, Folded, Step, matches_definition
from symbolic.modelling import Model, derivation_sheet, values

_MEANINGS = {
    "preventive_probability": "The share of the events that are preventive:",
    "preventive_mean": "The mean time to those:",
    "failure_mean": "The mean time to the failures:",
    "mean": "The mean time to all events:",
}
MOMENTS = dict(zip(_MEANINGS, sp.symbols("e_u e_y e_z e_w", positive=True), strict=True))
# For each number of parameters, the sets of equations, the likeliest first.
_CHOICES: dict[int, list[tuple[str, ...]]] = {
    1: [("preventive_probability",), ("mean",)],
    2: [("preventive_probability", "mean"), ("preventive_mean", "failure_mean")],
    3: [("preventive_probability", "preventive_mean", "failure_mean")],
}


@dataclass(frozen=True, repr=False)
class MomentEstimators(Displayed):
    """`equations` gives each observed mean by the parameters, and `formulas` the reverse, if it was found."""

    model: Model

    @remembered_property
    def _names(self) -> tuple[str, ...]:
        parameters = self.model.parameters
        if len(parameters) not in _CHOICES:
            raise InputError(f"the method of moments takes one, two or three free parameters, not {len(parameters)}")
        if taken := parameters.keys() & {symbol.name for symbol in MOMENTS.values()}:
            raise InputError(f"'{min(taken)}' stands for an observed mean; give the parameter another name")
        for names in _CHOICES[len(parameters)]:
            formulas = [self.model.quantity(name).formula for name in names]
            if any(formula.has(Folded) for formula in formulas):
                raise InputError("the method of moments needs specified laws")
            used = frozenset().union(*map(unknowns, formulas))
            if len(set(formulas)) == len(used) == len(parameters) and all(map(unknowns, formulas)):
                return names
        raise self._undetermined()

    def _undetermined(self) -> InputError:
        return InputError(f"the observed means do not determine {', '.join(self.model.parameters)}")

    @remembered_property
    def equations(self) -> dict[sp.Symbol, sp.Expr]:
        return {MOMENTS[name]: open_aliases(self.model.quantity(name).formula) for name in self._names}

    @remembered_property
    def formulas(self) -> dict[str, sp.Expr] | None:
        if any(side.has(sp.Integral, sp.Sum, sp.Piecewise) for side in self.equations.values()):
            return None
        symbols = list(self.model.parameters.values())
        gaps = [sp.numer(sp.factor(side - moment)) for moment, side in self.equations.items()]
        with suppress(OutOfTime, NotImplementedError):
            return within(CLOSED_MOMENTS_SECONDS, lambda: self._inverse(gaps, symbols))
        return None

    def _inverse(self, gaps: list[sp.Expr], symbols: list[sp.Symbol]) -> dict[str, sp.Expr] | None:
        """The solution that gives back the parameters from their own moments."""
        for found in sp.solve(gaps, symbols, dict=True, check=False, simplify=False):
            if len(found) == len(symbols) and not any(value.has(*symbols) for value in found.values()):
                if all(matches_definition(found[s].xreplace(self.equations), s, self.model.domain) for s in symbols):
                    return {symbol.name: tidy(sp.factor(found[symbol]), self.model.domain) for symbol in symbols}
        return None

    def estimates(self, times: Any, preventive: Any) -> dict[str, float]:
        """From the time to each event, and whether it was preventive. A p outside [0, 1] is put on that bound."""
        return self._matching(_observed(times, preventive))

    def clipped(self, times: Any, preventive: Any) -> dict[str, float]:
        """The formulas' values, each held to its own closed bounds alone. Together they may be no model."""
        observed = _observed(times, preventive)
        if self.formulas is None:
            raise InputError("the moment estimators of this model have no formulas")
        self._require_both_kinds(observed)
        found = self._by_formulas(observed)
        return found | {name: float(bound) for name, bound in self._passed_bounds(found)}

    def _require_both_kinds(self, observed: Mapping[str, float]) -> None:
        if self._names != ("mean",) and not 0 < observed["preventive_probability"] < 1:
            raise InputError("the method of moments needs events of both kinds")

    def _by_formulas(self, observed: Mapping[str, float]) -> dict[str, float]:
        point = {MOMENTS[name]: observed[name] for name in self._names}
        return {name: float(evaluate(formula, point)) for name, formula in (self.formulas or {}).items()}

    def _matching(self, observed: Mapping[str, float]) -> dict[str, float]:
        self._require_both_kinds(observed)
        if self.formulas is None:
            return within(MATCHING_SECONDS, lambda: self._numerically(observed), "matching the moments")
        found = self._by_formulas(observed)
        for name, bound in self._passed_bounds(found):
            if len(found) > 1:
                said = f"the moments give {name} = {found[name]:.4g}, so it is put at {bound}, its bound"
                warnings.warn(said, stacklevel=3)
                rest = MomentEstimators(self.model.given({name: bound}))._matching(observed)
                return {key: rest.get(key, float(bound)) for key in found}
        try:
            values.numbers(self.model, found)
        except InputError as error:
            raise InputError(f"no admissible parameters have the observed means: {error}") from None
        return found

    def _passed_bounds(self, found: Mapping[str, float]) -> Iterator[tuple[str, sp.Expr]]:
        for condition in (requirement.condition for requirement in self.model.requirements):
            if isinstance(condition, sp.Le | sp.Ge) and condition.lhs.is_Symbol and condition.rhs.is_Number:
                if condition.lhs.name in found and not condition.func(found[condition.lhs.name], condition.rhs):
                    yield condition.lhs.name, condition.rhs

    def _numerically(self, observed: Mapping[str, float]) -> dict[str, float]:
        names, symbols = zip(*self.model.parameters.items(), strict=True)
        functions = [self.model.quantity(name).numpy() for name in self._names]

        def moments(point: np.ndarray) -> np.ndarray:
            try:
                return np.array([function(**dict(zip(names, point, strict=True))) for function in functions])
            except (InputError, PrecisionError):
                return np.full(len(names), np.nan)

        unit = sp.Rational(f"{observed['mean']:.3g}")
        starts = [
            [float(point[s]) for s in symbols] for point in self.model.domain.samples(symbols, 80, (unit, 1 / unit))
        ]
        targets, signed = np.array([observed[name] for name in self._names]), [not s.is_nonnegative for s in symbols]
        found, miss, is_isolated = match_targets(moments, targets, np.array(starts), np.array(signed))
        if miss > 1e-9:
            raise InputError(
                f"no admissible parameters were found with the observed means; the best miss by {miss:.2%}"
            )
        if not is_isolated:
            raise self._undetermined()
        return dict(zip(names, found.tolist(), strict=True))

    @property
    @one_request
    def derivation(self) -> Step:
        steps = [Step(_MEANINGS[name], (MOMENTS[name], self.equations[MOMENTS[name]])) for name in self._names]
        if self.formulas is None:
            steps.append(Step("No formula for the solution was found; with data, it is solved numerically."))
        else:
            solved = (Step("", (self.model.parameters[name], value)) for name, value in self.formulas.items())
            steps.append(Step("Solve for the parameters, and put in the observed means.", substeps=tuple(solved)))
        used = [self.model.quantity(name) for name in self._names]
        return derivation_sheet(self.model, used, [Step("Moment estimators", substeps=tuple(steps))])

    @property
    @one_request
    def data(self) -> dict[str, Any]:
        return {"equations": self.equations, "formulas": self.formulas}


def _observed(times: Any, preventive: Any) -> dict[str, float]:
    w, u = values.array(times, "'times'"), np.asarray(preventive)
    if w.ndim != 1 or w.shape != u.shape or not w.size:
        raise InputError("'times' and 'preventive' must be two lists of one length, with an entry for each event")
    if not (np.isfinite(w) & (w >= 0)).all():
        raise InputError("each of 'times' must be finite, and zero or positive")
    if u.dtype.kind not in "biuf" or not np.isin(u, (0, 1)).all():
        raise InputError("each of 'preventive' must be true (1) for a maintenance or false (0) for a failure")
    means = [part.mean() if part.size else 0.0 for part in (u, w[u == 1], w[u == 0], w)]
    return dict(zip(MOMENTS, map(float, means), strict=True))
