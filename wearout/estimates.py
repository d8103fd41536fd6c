"""The renewal function and the best periods, straight from a sample of lives (Mathieu, 1999)."""

import re
from typing import Any

from numeric.errors import InputError
from numeric.estimators.renewal import ESTIMATORS, EstimatedOptimum, RenewalEstimate, read_cost
from numeric.samples import Lifetimes
from symbolic.laws import Lifetime
from symbolic.modelling import values
from symbolic.policies import RenewalReward
from symbolic.policies.block import BlockReplacement
from symbolic.policies.minimal_repair import MinimalRepair
from symbolic.reading.source import suggestion
from wearout.files.records import read_lifetimes
from wearout.fitting import fit
from wearout.language import parse

METHODS = ("asymptotic", "parametric", "frees", "empirical", "increasing_hazard")
USUAL_LAW = "Weibull(shape=shape, scale=scale)"


class Parametric(RenewalEstimate):
    """The renewal function of the likeliest law of a family (1.3.4). `fit` is the whole fit."""

    method = "parametric"

    def __init__(self, sample: Lifetimes, law: Lifetime) -> None:
        self.sample, self.law = sample, law
        self.fit = fit(law, sample)
        self.warnings = tuple(dict.fromkeys((*sample.warnings, *self.fit.warnings)))

    # The law keeps its free parameters, so that it is derived once for all samples.

    def __call__(self, t: Any) -> Any:
        return self.law.renewal_function.numpy()(self._times(t), **self.fit.estimates)

    def cumulative_hazard(self, t: Any) -> Any:
        return self.law.cumulative_hazard.numpy()(self._times(t), **self.fit.estimates)

    @property
    def mean(self) -> float:
        return float(self.law.mean.numpy()(**self.fit.estimates))

    def block_optimum(self, *, preventive_cost: Any, failure_cost: Any) -> EstimatedOptimum:
        return self._best(BlockReplacement, preventive_cost=preventive_cost, failure_cost=failure_cost)

    def minimal_repair_optimum(self, *, preventive_cost: Any, repair_cost: Any) -> EstimatedOptimum:
        return self._best(MinimalRepair, preventive_cost=preventive_cost, repair_cost=repair_cost)

    def _best(self, policy: type[RenewalReward], **costs: Any) -> EstimatedOptimum:
        prices = {name: read_cost(value, name) for name, value in costs.items()}
        best = policy(self.law, **prices).optimum(None, **self.fit.estimates)
        return EstimatedOptimum(float(best.time), float(best.cost_rate), best.reason)


def estimate_renewal(
    data: Any, method: str | None = None, *, law: Lifetime | str | None = None, **options: Any
) -> RenewalEstimate:
    """The renewal function that lifetimes suggest, with its block and minimal-repair optima.

    `method` is "empirical" by default, or "asymptotic", "frees", "increasing_hazard" or "parametric". The last fits
    the free parameters of `law`, by default a Weibull, and is implied by a `law`. `options` go to `read_lifetimes`.
    """
    name = method_named(method or ("empirical" if law is None else "parametric"), METHODS)
    if name != "parametric":
        if law is not None:
            raise InputError(f"the {name} estimator takes no law; only the parametric one does")
        return ESTIMATORS[name](read_lifetimes(data, **options))
    return Parametric(read_lifetimes(data, **options), as_law(USUAL_LAW if law is None else law))


def policies_priced(preventive_cost: Any, failure_cost: Any, repair_cost: Any) -> dict[str, dict[str, float]]:
    """The costs of "block" and of "minimal_repair", for those that have theirs."""
    own = {"block": ("failure_cost", failure_cost), "minimal_repair": ("repair_cost", repair_cost)}
    given = {policy: pair for policy, pair in own.items() if pair[1] is not None}
    if bool(given) != (preventive_cost is not None):
        raise InputError("an optimum needs a preventive cost, and a failure cost or a repair cost")
    return {
        policy: {
            name: read_cost(values.array(x, f"'{name}'"), name)
            for name, x in (("preventive_cost", preventive_cost), pair)
        }
        for policy, pair in given.items()
    }


def as_law(law: Any) -> Lifetime:
    read = parse(law) if isinstance(law, str) else law
    if not isinstance(read, Lifetime):
        raise InputError(f"a lifetime law is needed here, such as {USUAL_LAW}, not {type(read).__name__}")
    return read


def method_named(method: Any, known: tuple[str, ...]) -> str:
    name = re.sub(r"[\s\-]+", "_", str(method).strip().lower())
    if name not in known:
        raise InputError(f"unknown method '{name[:40]}'{suggestion(name, known) or '; use ' + ', '.join(known)}")
    return name
