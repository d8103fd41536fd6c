"""What the commands about policies share: reading one, and writing an optimum's figures."""

from typing import Any

from numeric.errors import InputError
from numeric.minima.answers import FLOAT_DIGITS
from symbolic.modelling import Model
from symbolic.policies import Optimum, RenewalReward
from wearout.language import known_models
from wearout.rendering.steps_json import digits_text


def as_policy(model: Model) -> RenewalReward:
    if not isinstance(model, RenewalReward):
        example = known_models()["AgeReplacement"].example
        raise InputError(f"{type(model).__name__} is no policy, so it has no optimum; a policy is written {example}")
    return model


def figure(value: Any, digits: int | None = None) -> str:
    return digits_text(value, digits) if digits else f"{value:.{FLOAT_DIGITS}g}"


def figures(best: Optimum) -> dict[str, Any]:
    """The main figures of one optimum, with long numbers as texts."""
    long = {"time": best.time, "cost_rate": best.cost_rate, **best.extras}
    found: dict[str, Any] = {name: figure(value, best.digits) for name, value in long.items()}
    limit = best.run_to_failure
    found["run_to_failure"] = figure(limit, best.digits) if limit == limit else None
    return found | {
        "saving": round_figure(best.saving, FLOAT_DIGITS - 2),
        "reason": best.reason,
        "certainty": best.certainty,
    }


def round_figure(value: float, digits: int = 6) -> float | None:
    return float(f"{value:.{digits}g}") if value == value else None
