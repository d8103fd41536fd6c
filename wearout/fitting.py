"""Fits a model to a file or to arrays, or ranks several."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from numeric.errors import InputError, WearoutError
from numeric.memory import one_request
from numeric.samples import Histories, Lifetimes
from symbolic.estimation.fitting import as_history, by_likelihood, by_moments, is_of_lifetimes
from symbolic.estimation.ranking import Ranking
from symbolic.laws.family import Family
from symbolic.modelling import Model
from symbolic.modelling.parametric import REQUIRED
from wearout.files.records import read_histories, read_lifetimes
from wearout.language import known_models, parse


@one_request
def fit(
    model: Model | str | Sequence[Model | str],
    data: Any,
    *,
    bounds: Mapping[str, Any] | None = None,
    start: Any = None,
    starts: int | None = None,
    method: str = "likelihood",
    **reading: Any,
) -> Any:
    """Estimates the model's free parameters: a law's from lifetimes, and any other model's from histories.

    One model gives a `Fit`, and a list of them a `Ranking`. A law's bare name leaves all its parameters free.
    `bounds` has a pair (low, high) for some names, with None for no bound. `start` fixes where the search sets out
    for some names, and `starts` says from how many points. `method` may be "moments" for competing risks. Other
    keywords go to the reader of the data, and so does a `start` that is a date.
    """
    if method not in ("likelihood", "moments"):
        raise InputError(f"the method must be 'likelihood' or 'moments', not {method!r}")
    if isinstance(start, str | datetime.date | np.datetime64):  # the reader's start of service
        reading, start = reading | {"start": start}, None
    for name, given in (("bounds", bounds), ("start", start)):
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"'{name}' must be a dict, by the names of the parameters")
    if method == "moments" and (bounds or start or starts):
        raise InputError("the method of moments takes no bounds and no starts")
    if isinstance(model, list | tuple):
        if method == "moments":
            raise InputError("models are ranked by their likelihood, not by the method of moments")
        return _rank([*dict.fromkeys(map(model_to_fit, model))], data, bounds or {}, start or {}, starts, reading)
    sample = sample_for(model := model_to_fit(model), data, **reading)
    return (
        by_moments(model, sample)
        if method == "moments"
        else by_likelihood(model, sample, bounds or {}, start or {}, starts)
    )


def model_to_fit(model: Any) -> Model:
    if not isinstance(model, str):
        return model
    kind = known_models().get(model.strip()) if model.strip().isalnum() else None
    if kind is not None and issubclass(kind, Family):
        return kind(**{name: name for name, each in kind.declared.items() if each.default is REQUIRED})
    return parse(model)


def shared_out(models: Sequence[Model], settings: Mapping[str, Any]) -> list[dict[str, Any]]:
    """For each model, the settings whose names are among its parameters."""
    shares, errors = [dict[str, Any]() for _ in models], list[InputError]()
    for name, value in settings.items():
        for model, share in zip(models, shares, strict=True):
            try:
                share[model.parameter(str(name)).name] = value
            except InputError as error:
                errors.append(error)
        if len(errors) == len(models):
            raise errors[0] if len(models) == 1 else InputError(f"none of the models has a parameter '{name}'")
        errors.clear()
    return shares


def _rank(
    models: list[Model],
    data: Any,
    bounds: Mapping[str, Any],
    start: Mapping[str, Any],
    starts: int | None,
    reading: dict[str, Any],
) -> Ranking:
    if not models:
        raise InputError("a ranking needs at least one model")
    if len({(is_of_lifetimes(model), as_history(model).has_plan) for model in models}) > 1:
        raise InputError(
            "these models describe different things, so their likelihoods cannot be compared: rank laws with laws, "
            "history models with history models, and competing risks with competing risks"
        )
    sample, fits, errors = sample_for(models[0], data, **reading), [], {}
    for model, own_bounds, own_start in zip(models, shared_out(models, bounds), shared_out(models, start), strict=True):
        try:
            found = by_likelihood(model, sample, own_bounds, own_start, starts)
            if found.maximum is not None and found.maximum.is_unbounded:
                raise InputError("its likelihood grows without bound")
            fits.append(found)
        except WearoutError as error:  # One model without a fit does not cost the others theirs.
            errors[str(model)] = error
    if not fits:
        raise next(iter(errors.values()))
    return Ranking(tuple(sorted(fits, key=lambda each: each.aic)), {model: str(why) for model, why in errors.items()})


def sample_for(model: Model, data: Any, **reading: Any) -> Lifetimes | Histories:
    """The data, read as what the model describes."""
    if is_of_lifetimes(model) and not isinstance(data, Histories):
        return read_lifetimes(data, **reading)
    if isinstance(data, Lifetimes):
        raise InputError(f"{type(model).__name__} is fitted to histories, with the columns system, time and type")
    return read_histories(data, **reading)
