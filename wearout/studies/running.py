"""A study runs on joblib. Replicate i always draws from stream i of the seed, whichever worker takes it."""

import math
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from numeric.errors import InputError, read_count
from numeric.memory import one_request
from symbolic.estimation.fitting import as_history, is_of_lifetimes
from symbolic.laws import Lifetime
from symbolic.modelling import Model, values
from wearout.estimates import METHODS, as_law, method_named, policies_priced
from wearout.fitting import fit
from wearout.studies.data import as_source, draw_sample
from wearout.studies.methods import FITS, Outcome, Renewals, family_of, outcome_of
from wearout.studies.results import Study

MAX_REPLICATES = 1_000_000
MAX_JOBS = 1024
_TASKS = 200  # enough to keep a cluster busy and the bar moving

Estimator = Callable[[Any], Any]


@dataclass(frozen=True)
class _Design:
    model: Model
    parameters: dict[str, float]
    size: int | None
    systems: int
    time: Any
    period: Any
    seed: int
    methods: dict[str, Estimator]

    def data(self, replicate: int) -> Any:
        stream = np.random.SeedSequence(self.seed, spawn_key=(replicate,))
        return draw_sample(self.model, self.size, self.systems, self.time, self.period, stream, self.parameters)


@one_request
def study(
    model: Model | str,
    methods: str | Estimator | Iterable[str | Estimator] | Mapping[str, str | Estimator] | None = None,
    *,
    size: int | None = None,
    replicates: int = 1000,
    truth: Mapping[str, Any] | None = None,
    fitted: Model | str | None = None,
    bounds: Mapping[str, Any] | None = None,
    at: Any = (),
    preventive_cost: Any = None,
    failure_cost: Any = None,
    repair_cost: Any = None,
    systems: int = 1,
    time: Any = None,
    period: Any = None,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool | None = None,
    **parameters: Any,
) -> Study:
    """Draws `replicates` data sets as `simulate_data` does, and applies every method to each.

    The true values of the model's parameters come as keywords or in `truth`. "likelihood" and "moments" estimate them,
    or those of the model `fitted`. The methods of `estimate_renewal` estimate the renewal function `at` some times, and
    the optima for the costs given. A function of the data gives a number, named "value", or a dict of numbers.

    `jobs` is joblib's `n_jobs`. The progress bar shows by default in a terminal or a notebook.
    """
    source = as_source(model)
    read_count(replicates, "the number of replicates", 2, MAX_REPLICATES)
    read_count(seed, "the seed", 0, 2**128)
    if jobs is not None and not read_count(jobs, "the number of jobs", -1, MAX_JOBS):
        raise InputError("the number of jobs must not be 0; -1 takes every core")
    for name in parameters:
        source.parameter(name)
    known = {name: float(values.number(x, f"'{name}'")) for name, x in {**(truth or {}), **parameters}.items()}
    free = as_history(source).free
    if missing := [name for name in free if name not in known]:
        raise InputError(f"a true value is needed for {', '.join(missing)}")
    times = tuple(np.ravel(values.array(at, "'at'")).tolist())
    asked = Renewals("", None, times, policies_priced(preventive_cost, failure_cost, repair_cost))
    chosen = _estimators(methods, source, source if fitted is None else as_source(fitted), bounds, asked)
    design = _Design(source, {name: known[name] for name in free}, size, systems, time, period, seed, chosen)
    design.data(0)  # A bad design is refused before any worker starts.
    if isinstance(source, Lifetime) and (asked.times or asked.policies):
        known = asked.truth(source.given(design.parameters)) | known
    sizes = {"size": size, "systems": systems if systems > 1 else None, "time": time, "period": period, "seed": seed}
    setting = ", ".join(f"{name} {value}" for name, value in sizes.items() if value is not None)
    title = f"{source}\n{replicates:,} replicates, {setting}"
    return _collect_study(title, replicates, known, list(chosen), _outcomes(design, replicates, jobs, progress))


def _estimators(
    methods: Any, source: Model, fitted: Model, bounds: Mapping[str, Any] | None, asked: Renewals
) -> dict[str, Estimator]:
    is_about_renewals = bool(asked.times or asked.policies)
    if is_about_renewals and not is_of_lifetimes(source):
        raise InputError("the renewal function and its optima are studied on a law")
    if methods is None:
        methods = METHODS if is_about_renewals else FITS[0]
    if not isinstance(methods, Mapping):
        listed = list(methods) if isinstance(methods, list | tuple) else [methods]
        names = [
            getattr(m, "__name__", "").strip("<>") or "estimator" if callable(m) else _method_name(m) for m in listed
        ]
        if not listed or len(set(names)) < len(names):
            raise InputError("a study needs one method or more, with different names; a dict can name them")
        methods = dict(zip(names, listed, strict=True))

    def estimator(name: str) -> Estimator:
        if name in FITS:
            if not as_history(fitted).free:
                raise InputError(
                    "the model has no parameter to estimate: write names for numbers, and give their values"
                )
            return partial(fit, fitted, method=name, bounds=bounds if name == "likelihood" else None)
        if not is_about_renewals:
            raise InputError(f"the {name} method needs times at which to estimate, or costs")
        law = family_of(as_law(fitted)) if name == "parametric" else None
        return Renewals(name, law, asked.times, asked.policies)

    return {label: method if callable(method) else estimator(_method_name(method)) for label, method in methods.items()}


def _method_name(method: Any) -> str:
    return method_named(method, (*FITS, *METHODS))


def _run_replicates(design: _Design, first: int, last: int) -> list[list[Outcome]]:
    samples = map(design.data, range(first, last))
    return [[outcome_of(method, data) for method in design.methods.values()] for data in samples]


def _outcomes(design: _Design, replicates: int, jobs: int | None, progress: bool | None) -> Iterator[list[Outcome]]:
    from joblib import Parallel, delayed
    from rich.console import Console
    from rich.progress import track

    step, console = math.ceil(replicates / _TASKS), Console(stderr=True)
    tasks = (delayed(_run_replicates)(design, n, min(n + step, replicates)) for n in range(0, replicates, step))
    outcomes = (each for batch in Parallel(jobs, return_as="generator")(tasks) for each in batch)
    if progress or (progress is None and (sys.stderr.isatty() or console.is_jupyter)):
        return iter(track(outcomes, "Replicates", replicates, console=console))
    return outcomes


def _collect_study(
    title: str, replicates: int, truth: dict[str, float], methods: list[str], outcomes: Iterable[list[Outcome]]
) -> Study:
    estimates: dict[str, dict[str, np.ndarray]] = {method: {} for method in methods}
    failures, warned = {method: Counter[str]() for method in methods}, dict.fromkeys(methods, 0)
    for replicate, each in enumerate(outcomes):
        for method, outcome in zip(methods, each, strict=True):
            for name, value in outcome.values.items():
                if name not in estimates[method]:
                    estimates[method][name] = np.full(replicates, np.nan)
                estimates[method][name][replicate] = value
            failures[method].update(outcome.causes)
            warned[method] += outcome.warned
    if not any(estimates.values()):
        causes = [cause for counts in failures.values() for cause, _ in counts.most_common(1)]
        raise InputError(f"no replicate gave an estimate{': ' + causes[0] if causes else ''}")
    return Study(title, replicates, truth, estimates, failures, warned)
