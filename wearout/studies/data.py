"""Random data from a model, in the form that `fit` reads."""

import math
from typing import Any

import numpy as np

from numeric.errors import InputError, read_count
from numeric.samples import Histories, Lifetimes
from numeric.simulation.cycles import seeded_generator
from symbolic.estimation.fitting import as_history, is_of_lifetimes
from symbolic.histories.history import History
from symbolic.laws import Lifetime
from symbolic.modelling import Model, values
from symbolic.risks.competing import CompetingRisks
from wearout.language import parse

DEFAULT_LIVES = 100
MAX_LIVES = 10_000_000


def simulate_data(
    model: Model | str,
    size: int | None = None,
    *,
    systems: int = 1,
    time: Any = None,
    period: Any = None,
    seed: Any = 0,
    **parameters: Any,
) -> Lifetimes | Histories:
    """A law gives `size` lifetimes, censored at `time`. A risks model or a history model gives histories.

    Each of the `systems` is then watched for `size` maintenances or until `time`, and `period` plans the PMs.
    """
    return draw_sample(as_source(model), size, systems, time, period, seed, parameters)


def as_source(model: Model | str) -> Model:
    read = parse(model) if isinstance(model, str) else model
    if not isinstance(read, Lifetime | CompetingRisks | History):
        raise InputError(f"data come from a law, a competing-risk model or a history model, not {type(read).__name__}")
    return read


def draw_sample(
    model: Model, size: int | None, systems: int, time: Any, period: Any, seed: Any, parameters: dict[str, Any]
) -> Lifetimes | Histories:
    rng = seeded_generator(seed)
    if not (isinstance(model, Lifetime) and is_of_lifetimes(model)):
        return as_history(model).simulate(size, systems=systems, time=time, period=period, seed=rng, **parameters)
    if systems != 1 or period is not None:
        raise InputError("a law alone gives lifetimes; for histories, write VirtualAge(law, corrective=AsGoodAsNew())")
    end = math.inf if time is None else float(values.number(time, "the time"))
    if not end > 0:
        raise InputError(f"the time must be positive, not {end:g}")
    lives = model.sample(
        read_count(DEFAULT_LIVES if size is None else size, "the size", 1, MAX_LIVES), rng, **parameters
    )
    return Lifetimes.of(np.minimum(lives, end), lives <= end)
