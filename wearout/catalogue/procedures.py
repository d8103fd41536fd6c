"""The general procedures that a table may name. Each gives values by name, which the table's columns may then use."""

# Options are checked against the text of their annotations.
from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from numeric.errors import InputError
from numeric.estimators.renewal import IncreasingHazard
from numeric.evaluation.arrays import as_floats
from numeric.samples import END, PM, Histories, Lifetimes
from symbolic.fleet.fleet import Fleet
from symbolic.laws import Lifetime
from symbolic.modelling import Model
from symbolic.modelling.values import array
from symbolic.policies.renewal_reward import RenewalReward
from symbolic.reading.source import suggestion
from symbolic.risks.competing import CompetingRisks
from wearout.catalogue import conventions
from wearout.estimates import as_law, estimate_renewal, policies_priced
from wearout.files.records import read_histories
from wearout.fitting import fit
from wearout.language import parse
from wearout.studies.methods import Renewals
from wearout.studies.running import study

model_of = lru_cache(maxsize=256)(parse)


@dataclass(frozen=True)
class Row:
    """`values` are for the model's parameters. `folder` is where the catalogue file is."""

    stated: Model | None
    values: Mapping[str, Any]
    folder: Path

    @property
    def model(self) -> Model:
        if self.stated is None:
            raise InputError("this procedure needs a model")
        return self.stated

    def of_kind(self, kind: type, what: str) -> Any:
        if not isinstance(self.model, kind):
            raise InputError(f"this procedure needs {what}, not {type(self.model).__name__}")
        return self.model


@dataclass(frozen=True)
class Found:
    """`errors` are the standard errors of the values that were simulated, as against a printed one.

    The error of the printed one alone is `printed_share` times that.
    """

    values: Mapping[str, float]
    errors: Mapping[str, float] = field(default_factory=dict)
    printed_share: float = 0


def _optimum(
    row: Row, *, step: float | None = None, count: int = 100, up_to: float | None = None, rival: str | None = None
) -> Found:
    """The best T, rounded up to a multiple of `up_to`; or the best of the first `count` multiples of `step`.

    A `rival` policy is optimised too, and gives `rival_T` and `rival_cost_rate`.
    """
    policy, found = row.of_kind(RenewalReward, "a policy"), {}
    if not (1 <= count <= 100_000 and all(size is None or 0 < size < math.inf for size in (step, up_to))):
        raise InputError("'step' and 'up_to' must be positive, and 'count' from 1 to 100,000")
    if rival is not None:
        other = replace(row, stated=model_of(rival)).of_kind(RenewalReward, "a policy as its rival")
        best = other.optimum(**{name: value for name, value in row.values.items() if name in other.parameters})
        found = {"rival_T": best.time, "rival_cost_rate": best.cost_rate}
    if step is not None:
        times = step * np.arange(1, count + 1)
        return Found({"T": times[np.argmin(policy.cost_rate.numpy()(times, **row.values))], **found})
    best = policy.optimum(**row.values)
    return Found({"T": np.ceil(best.time / up_to) * up_to if up_to else best.time, **best.chosen, **found})


def _estimate(row: Row, *, sample: list, time: float, method: str = "empirical", times: list | None = None) -> Found:
    """The estimates M, F and r at `time`, and M1, F1, r1, … at `times`. X_1, X_2, … are the lives in order."""
    lives = Lifetimes.of(as_floats(sample, "the sample"))
    estimate = estimate_renewal(lives, method, law=row.stated if method == "parametric" else None)  # type: ignore[arg-type]
    found = {f"X_{number}": life for number, life in enumerate(np.sort(lives.time), 1)}
    for suffix, moment in [("", time), *enumerate(times or (), 1)]:
        found[f"M{suffix}"] = estimate(moment)
        if estimate.method != "asymptotic":
            found[f"F{suffix}"] = 1 - estimate.survival(moment)
        if isinstance(estimate, IncreasingHazard):
            found[f"r{suffix}"] = estimate.hazard(moment)
    return Found(found)


def _fit(
    row: Row,
    *,
    data: str,
    bounds: dict | None = None,
    start: dict | None = None,
    starts: int | None = None,
    method: str = "likelihood",
    system: str | None = None,
    since: float = 0,
    ends: bool = True,
    pooled: bool = False,
) -> Found:
    """The estimates, and `log_likelihood`."""
    model, sample = row.model.given(row.values), row.folder / data
    is_whole = system is None and not since and ends and not pooled
    chosen = sample if is_whole else _chosen(sample, system, since, ends, pooled)
    found = fit(model, chosen, bounds=bounds, start=start, starts=starts, method=method)
    return Found({**found.estimates, "log_likelihood": found.log_likelihood})


def _event(row: Row, *, data: str, number: int, system: str | None = None, pooled: bool = False) -> Found:
    """`time` and `preventive`, which is 1 or 0, of the maintenance with this `number`."""
    events = _chosen(row.folder / data, system, 0, False, pooled)
    if not 1 <= number <= len(events):
        raise InputError(f"'number' must be from 1 to {len(events):,}")
    return Found({"time": events.time[number - 1], "preventive": float(events.type[number - 1] == PM)})


def _chosen(path: Path, system: str | None, since: float, ends: bool, pooled: bool) -> Histories:
    """One `system`, without the maintenances before `since`. `pooled` makes one system of all, which has no end."""
    events = read_histories(path) if system is None else read_histories(path).only(system)
    kept = np.where(events.type == END, ends and not pooled, events.time >= since)
    if not kept.any():
        raise InputError("the options leave no row of the data")
    events = events.rows(kept)
    return Histories.of(None, events.time, events.type) if pooled else events


def _study(
    row: Row,
    *,
    method: str = "likelihood",
    size: int | None = None,
    replicates: int = 1000,
    printed_replicates: int | None = None,
    fitted: str | None = None,
    bounds: dict | None = None,
    times: list | None = None,
    preventive_cost: float | None = None,
    failure_cost: float | None = None,
    repair_cost: float | None = None,
    systems: int = 1,
    time: float | None = None,
    period: float | None = None,
    seed: int = 0,
    at_failures: bool = False,
    reference: str | None = None,
    inside_bounds: bool = False,
) -> Found:
    """mean_x, bias_x, variance_x, mse_x and relative_error_x for each estimate x. At `times`, x is M1, M2, …"""
    moments = tuple(np.ravel(array(times or (), "'times'")).tolist())
    asked = Renewals(method, None, moments, policies_priced(preventive_cost, failure_cost, repair_cost))
    estimator: Any = method
    if method == "clipped moments":
        estimator = conventions.clipped_moments(row.of_kind(CompetingRisks, "a competing-risk model"))
    elif method in conventions.RENEWAL_ESTIMATORS:
        row.of_kind(Lifetime, "a law")
        estimator = {method: partial(conventions.RENEWAL_ESTIMATORS[method], asked)}
    elif at_failures:
        estimator = {method: partial(conventions.minimal_repair_at_failures, method, preventive_cost, repair_cost)}
    found = study(
        row.model,
        estimator,
        size=size,
        replicates=replicates,
        truth={**row.values, **(asked.truth(as_law(model_of(reference))) if reference else {})},
        fitted=fitted,
        bounds=bounds,
        at=times or (),
        preventive_cost=preventive_cost,
        failure_cost=failure_cost,
        repair_cost=repair_cost,
        systems=systems,
        time=time,
        period=period,
        seed=seed,
        progress=False,
    )
    if inside_bounds:
        found = conventions.keep_inside_bounds(found, bounds)
    # The printed figure has a Monte Carlo error too.
    ratio = replicates / max(printed_replicates or replicates, 1)
    widening = math.sqrt(1 + ratio)
    names = {f"M({float(each):.12g})": f"M{number}" for number, each in enumerate(times or (), 1)}
    values, errors = {}, {}
    for result in found.rows:
        for figure in ("mean", "bias", "variance", "mse"):
            name = f"{figure}_{names.get(result.quantity, result.quantity)}"
            values[name] = getattr(result, figure)
            errors[name] = widening * getattr(result, f"{figure.replace('mean', 'bias')}_error")
        if math.isfinite(result.truth) and result.truth and result.count > 1:
            shares = np.abs(found.estimates[result.method][result.quantity] / result.truth - 1)
            name = f"relative_error_{names.get(result.quantity, result.quantity)}"
            values[name] = result.relative_error
            errors[name] = widening * shares[np.isfinite(shares)].std(ddof=1) / math.sqrt(result.count)
    return Found(values, errors, math.sqrt(ratio) / widening)


def _forecast(row: Row, *, time: float, poles: int = 3) -> Found:
    """`exact`, `residues` and `generations`."""
    found = row.of_kind(Fleet, "a fleet").forecast(time, poles=poles, **row.values)
    return Found({name: getattr(found, name) for name in ("exact", "residues", "generations")})


def _spares(row: Row, *, time: float, holding_cost: float, shortage_cost: float) -> Found:
    """The best stock under the `exact` law of the count, and under the `poisson`, `binomial` and `gaussian` ones."""
    fleet = row.of_kind(Fleet, "a fleet")
    found = fleet.spares(time, holding_cost=holding_cost, shortage_cost=shortage_cost, **row.values)
    rules = {name: getattr(found, name) for name in ("exact", "poisson", "binomial", "gaussian")}
    return Found({name: rule.stock for name, rule in rules.items() if rule is not None})


PROCEDURES: dict[str, Callable[..., Found]] = {
    "optimum": _optimum,
    "estimate": _estimate,
    "fit": _fit,
    "event": _event,
    "study": _study,
    "forecast": _forecast,
    "spares": _spares,
}
_KINDS = {
    "int": "a whole number",
    "float": "a number",
    "str": "a text",
    "dict": "a table",
    "list": "a list",
    "bool": "true or false",
}


def options_of(name: str) -> dict[str, inspect.Parameter]:
    return dict(list(inspect.signature(PROCEDURES[name]).parameters.items())[1:])


def carried_out(name: str, row: Row, options: Mapping[str, Any]) -> Found:
    """The options are held to the procedure's signature. A number may come as text, from a row of the table."""
    accepted, given = options_of(name), {}
    for key, value in options.items():
        if key not in accepted:
            raise InputError(f"the procedure {name} has no option '{key[:40]}'{suggestion(key, accepted)}")
        kind = accepted[key].annotation.split()[0]
        try:
            number = float(value) if kind in ("int", "float") and not isinstance(value, bool) else None
        except (TypeError, ValueError):
            number = None
        given[key] = value if number is None else int(number) if kind == "int" and number.is_integer() else number
        if type(given[key]).__name__ != kind:
            raise InputError(f"the option '{key}' must be {_KINDS[kind]}")
    for key, option in accepted.items():
        if option.default is option.empty and key not in given:
            raise InputError(f"the procedure {name} needs the option '{key}'")
    return PROCEDURES[name](row, **given)
