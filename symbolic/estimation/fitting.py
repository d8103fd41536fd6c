"""Fits a law, a competing-risk model or a history model. All three are histories, and share one likelihood."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from numeric.errors import InputError, PrecisionError, read_count
from numeric.estimators.delta_method import moment_errors
from numeric.likelihood.maximum import Maximum, NoLikelihood, find_maximum
from numeric.likelihood.rows import Rows, likelihood_terms, scope_of
from numeric.likelihood.space import Surface
from numeric.likelihood.starts import starting_points
from numeric.samples import CM, END, PM, TYPES, WITHIN, Histories, Lifetimes
from symbolic.estimation.fit import Fit, doubts
from symbolic.estimation.likelihood import Likelihood
from symbolic.estimation.ranges import parameter_ranges
from symbolic.histories.dependent import HistoryDependent
from symbolic.histories.history import History
from symbolic.laws import Lifetime
from symbolic.modelling import Model, values
from symbolic.risks.competing import CompetingRisks
from symbolic.risks.subsurvivals import Undefined

MAX_PARAMETERS = 20
MAX_STARTS = 1000


def as_history(model: Any) -> History:
    if isinstance(model, Lifetime | CompetingRisks):
        return HistoryDependent(model)
    if not isinstance(model, History):
        hint = f"; fit its life, {life}, and give the fit to it" if (life := getattr(model, "life", None)) else ""
        raise InputError(
            f"a fit takes a law, a competing-risk model or a history model, not {type(model).__name__}{hint}"
        )
    return model


def is_of_lifetimes(model: Model) -> bool:
    """A law whose parameters depend on the past describes a history."""
    return as_history(model).free.keys() == model.parameters.keys() and isinstance(model, Lifetime)


def by_likelihood(
    template: Model, data: Lifetimes | Histories, bounds: Mapping[str, Any], start: Mapping[str, Any], count: int | None
) -> Fit:
    count = None if count is None else read_count(count, "the number of starts", 1, MAX_STARTS)
    likelihood, surface = _likelihood_surface(template, data, bounds)
    names = [*likelihood.model.free]
    given = dict(_read_start(likelihood.model, surface, name, value) for name, value in start.items())
    with np.errstate(all="ignore"):
        if not names:
            return _fit_at_point(template, data, likelihood, surface, {})
        try:
            best = find_maximum(surface, count, given)
        except NoLikelihood:
            raise _impossible_row_error(
                surface, data, surface.parameters(starting_points(surface, 1, given)[0])
            ) from None
        _refuse_an_edge(best, names)
        estimates = dict(zip(names, best.estimates.tolist(), strict=True))
        errors = dict(zip(names, np.sqrt(np.diag(best.covariance)).tolist(), strict=True))
        said = (*data.warnings, *doubts(best, names))
    if whole := next((name for name, symbol in likelihood.model.free.items() if symbol.is_integer), None):
        return _fit_whole_number(template, data, whole, estimates, bounds)
    return Fit(template, data, estimates, errors, best.value, said, likelihood, maximum=best)


def _refuse_an_edge(best: Maximum, names: list[str]) -> None:
    for name, each, value in zip(names, best.surface.ranges, best.estimates, strict=True):
        if each.is_threshold and best.is_unbounded and math.isclose(value, each.high, rel_tol=1e-6):
            raise InputError(
                f"there is no estimate: the likelihood grows without bound as {name} nears the first failure, "
                f"{each.high:g}, and a scan of {name} from {each.low:g} on found no local maximum. "
                f"Give {name} a value, or fit the law without it"
            )


def _likelihood_surface(
    template: Model, data: Lifetimes | Histories, bounds: Mapping[str, Any]
) -> tuple[Likelihood, Surface]:
    model = as_history(template)
    if len(model.free) > MAX_PARAMETERS:
        raise InputError(f"a fit takes at most {MAX_PARAMETERS} free parameters, not {len(model.free)}")
    rows = Rows.of(model.process, data)
    types = tuple(type for type in (CM, PM, WITHIN, END) if (rows.type == type).any())
    model.require_effects(PM in types)
    if model.free and (types == (END,) or (model.has_plan and not {CM, WITHIN} & {*types})):
        raise InputError("the data hold no failure, so the likelihood has no maximum")
    if not rows.gap.any():
        raise InputError("no time passes in the data, so the likelihood has no maximum")
    time = float(
        np.median((data.time if isinstance(data, Lifetimes) else rows.gap)[rows.gap > 0], overwrite_input=True)
    )
    are_lives = isinstance(data, Lifetimes)
    likelihood = Likelihood(model, types, are_lives, are_lives and bool(rows.columns), rows.weight is not None)
    return likelihood, Surface(model.process, rows, parameter_ranges(model, data, bounds), time)


def _read_start(model: History, surface: Surface, name: str, value: Any) -> tuple[int, float]:
    symbol = model.parameter(str(name))
    if symbol.name not in model.free:
        raise InputError(f"'{symbol}' is not estimated, so it takes no start")
    place, number = [*model.free].index(symbol.name), float(values.number(value, f"the start of '{symbol}'"))
    allowed = surface.ranges[place]
    if not allowed.low <= number <= allowed.high or math.isinf(number):
        raise InputError(f"the start of '{symbol}' must lie between {allowed.low:g} and {allowed.high:g}")
    return place, number


def _fit_at_point(
    template: Model, data: Lifetimes | Histories, likelihood: Likelihood, surface: Surface, estimates: dict[str, float]
) -> Fit:
    point = np.array([*estimates.values()])
    value = float(surface.exactly(point).value[0])
    if value == -math.inf:
        raise _impossible_row_error(surface, data, point)
    return Fit(template, data, estimates, dict.fromkeys(estimates, math.nan), value, data.warnings, likelihood)


def _impossible_row_error(
    surface: Surface, data: Lifetimes | Histories, point: np.ndarray
) -> InputError | PrecisionError:
    """Names the first row that has no finite likelihood at the point."""
    process, rows = surface.process, surface.rows
    found = likelihood_terms(process, rows, scope_of(process, rows, surface.constants(point)), 1)
    wrong = [
        index[np.argmax(bad)] for index, term in found if (bad := ~np.isfinite(term.value + 0 * index).ravel()).any()
    ]
    if not wrong:
        return PrecisionError("no parameters were found at which the likelihood can be computed; give a start")
    row = min(wrong)
    if isinstance(data, Lifetimes):
        where = f"the lifetime {data.time[row]:g} (number {row + 1})"
    else:
        where = f"the {TYPES[data.type[row]]} of system {data.names[data.system[row]]} at {data.time[row]:g}"
    if rows.gap[row] == 0:
        return InputError(f"{where} comes after no time at all, where the model has no finite, positive density")
    tried = " with any parameters that were tried; a start may help" if len(point) else ""
    return InputError(f"{where} is impossible under the model{tried}")


def _fit_whole_number(
    template: Model, data: Lifetimes | Histories, name: str, relaxed: dict[str, float], bounds: Mapping[str, Any]
) -> Fit:
    """The better of the two whole numbers beside the best real one."""
    others = {key: pair for key, pair in bounds.items() if template.parameter(str(key)).name != name}
    wholes = {max(1, rounded(relaxed[name])) for rounded in (math.floor, math.ceil)}
    fits = {whole: by_likelihood(template.given({name: whole}), data, others, {}, None) for whole in wholes}
    whole, best = max(fits.items(), key=lambda item: item[1].log_likelihood)
    return replace(
        best,
        template=template,
        estimates={key: best.estimates.get(key, float(whole)) for key in relaxed},
        standard_errors={key: best.standard_errors.get(key, math.nan) for key in relaxed},
        warnings=(
            *best.warnings,
            f"{name} is a whole number: it has no standard error, and the others take it as known",
        ),
    )


def by_moments(template: Model, data: Lifetimes | Histories) -> Fit:
    if not isinstance(template, CompetingRisks) or not isinstance(data, Histories):
        raise InputError("the method of moments takes a competing-risk model, such as AlertDelay")
    likelihood, surface = _likelihood_surface(template, data, {})
    if likelihood.model.process.past:
        raise InputError("the method of moments takes no model that depends on the past")
    method, seen = likelihood.model.observed.moment_estimators, data.type != END
    gaps, preventive = data.gaps[seen], data.type[seen] == PM
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            estimates = method.estimates(gaps, preventive)
        except Undefined as why:
            passed = "".join(f"{warning.message}; " for warning in caught)
            raise InputError(f"{passed}there {why}. Maximum likelihood still gives an estimate") from None
    said = [str(warning.message) for warning in caught if warning.category is UserWarning]
    with np.errstate(all="ignore"):
        found = _fit_at_point(
            template, data, likelihood, surface, {name: estimates[name] for name in likelihood.model.free}
        )
    if said or method.formulas is None:
        said.append("these moment estimates have no standard errors")
    else:
        found = replace(found, standard_errors=moment_errors(method.formulas, gaps, preventive))
    said += ["the method of moments leaves out the time after each system's last maintenance"] * (not seen.all())
    return replace(found, method="moments", warnings=(*data.warnings, *said))
