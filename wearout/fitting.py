"""Fits a model to a file or to arrays."""

import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np

from numeric.errors import InputError
from numeric.memory import one_request
from numeric.samples import Histories, Lifetimes
from symbolic.estimation.fit import Fit
from symbolic.estimation.fitting import as_history, by_likelihood, by_moments
from symbolic.laws import Lifetime
from symbolic.modelling import Model
from wearout.files.records import read_histories, read_lifetimes
from wearout.language import parse


@one_request
def fit(
    model: Model | str,
    data: Any,
    *,
    bounds: Mapping[str, Any] | None = None,
    start: Any = None,
    starts: int | None = None,
    method: str = "likelihood",
    **reading: Any,
) -> Fit:
    """Estimates the model's free parameters: a law's from lifetimes, and any other model's from histories.

    `bounds` has a pair (low, high) for some names, with None for no bound. `start` fixes where the search sets out
    for some names, and `starts` says from how many points. `method` may be "moments" for competing risks. Other
    keywords go to the reader of the data, and so does a `start` that is a date.
    """
    model = parse(model) if isinstance(model, str) else model
    if method not in ("likelihood", "moments"):
        raise InputError(f"the method must be 'likelihood' or 'moments', not {method!r}")
    if isinstance(start, str | datetime.date | np.datetime64):  # the reader's start of service
        reading, start = reading | {"start": start}, None
    for name, given in (("bounds", bounds), ("start", start)):
        if given is not None and not isinstance(given, Mapping):
            raise InputError(f"'{name}' must be a dict, by the names of the parameters")
    if method == "moments" and (bounds or start or starts):
        raise InputError("the method of moments takes no bounds and no starts")
    sample = sample_for(model, data, **reading)
    return (
        by_moments(model, sample)
        if method == "moments"
        else by_likelihood(model, sample, bounds or {}, start or {}, starts)
    )


def sample_for(model: Model, data: Any, **reading: Any) -> Lifetimes | Histories:
    """The data, read as what the model describes."""
    looks_back = as_history(model).free.keys() != model.parameters.keys()
    if isinstance(model, Lifetime) and not looks_back and not isinstance(data, Histories):
        return read_lifetimes(data, **reading)
    if isinstance(data, Lifetimes):
        raise InputError(f"{type(model).__name__} is fitted to histories, with the columns system, time and type")
    return read_histories(data, **reading)
