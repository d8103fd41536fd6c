"""The estimators that a study knows by name, and the true values of what they estimate."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError, WearoutError
from symbolic.laws import Lifetime
from symbolic.policies.block import BlockReplacement
from symbolic.policies.minimal_repair import MinimalRepair
from wearout.estimates import estimate_renewal

FITS = ("likelihood", "moments")
_POLICIES = {"block": BlockReplacement, "minimal_repair": MinimalRepair}


@dataclass(frozen=True)
class Outcome:
    """Of one method on one sample. `causes` say why some values are missing."""

    values: dict[str, float]
    causes: tuple[str, ...] = ()
    warned: bool = False


@dataclass(frozen=True)
class Renewals:
    """The renewal function at `times`, and the optimum of each of `policies`, which come with their costs."""

    method: str
    law: Lifetime | None
    times: tuple[float, ...]
    policies: dict[str, dict[str, float]]

    def __call__(self, data: Any) -> Outcome:
        estimate = estimate_renewal(data, self.method, law=self.law)
        within = [time for time in self.times if time <= estimate.reach]
        found = dict(zip(map(_label, within), np.ravel(estimate(within) if within else []).tolist(), strict=True))
        causes = ["censoring ends the estimate too early"] * (len(within) < len(self.times))
        for policy, costs in self.policies.items():
            try:
                found |= _figures(policy, getattr(estimate, f"{policy}_optimum")(**costs))
            except WearoutError as error:
                causes.append(str(error))
        return Outcome(found, tuple(causes), bool(estimate.warnings))

    def truth(self, life: Lifetime) -> dict[str, float]:
        found = {_label(time): float(life.renewal_function.numpy()(time)) for time in self.times}
        for policy, costs in self.policies.items():
            found |= _figures(policy, _POLICIES[policy](life, **costs).optimum())
        return found


def outcome_of(method: Callable[[Any], Any], data: Any) -> Outcome:
    """A method gives a number, a dict of numbers by name, or a fit. It may refuse a sample."""
    try:
        found = method(data)
    except WearoutError as error:
        return Outcome({}, (str(error),))
    if not isinstance(found, Outcome):
        named = getattr(found, "estimates", found)
        try:
            numbers = {str(k): float(x) for k, x in (named if isinstance(named, Mapping) else {"value": named}).items()}
        except (TypeError, ValueError):
            raise InputError(
                f"an estimator must give a number, a dict of numbers or a fit, not {found!r:.60}"
            ) from None
        found = Outcome(numbers, (), bool(getattr(found, "warnings", ())))
    endless = tuple(f"{name} is {x}" for name, x in found.values.items() if not np.isfinite(x))
    return Outcome(found.values, found.causes + endless, found.warned)


def family_of(life: Lifetime) -> Lifetime:
    """The law to fit: the same one, with its own parameters free if it has none free."""
    if life.parameters:
        return life
    if "mean" not in life.accepted() or not all(isinstance(getattr(life, name), sp.Expr) for name in life.declared):
        raise InputError(f"the parametric method needs a law with free parameters to fit, and {life} has none")
    kept = {name: getattr(life, name) for name, each in life.declared.items() if getattr(each.role, "integer", False)}
    return type(life)(**{name: name for name in life.declared} | kept)


def _label(time: float) -> str:
    return f"M({time:.12g})"


def _figures(policy: str, best: Any) -> dict[str, float]:
    return {f"{policy}_time": float(best.time), f"{policy}_cost_rate": float(best.cost_rate)}
