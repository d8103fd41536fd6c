"""What the commands about policies share: reading one, and writing an optimum's figures."""

from typing import Any

import wearout
from numeric.errors import InputError
from numeric.minima.answers import FLOAT_DIGITS
from symbolic.modelling import Model
from symbolic.policies import Optimum, RenewalReward
from wearout.language import known_models
from wearout.rendering.steps_json import digits_text


def as_policy(model: Model) -> Any:
    """A policy with one planned time, or a `Cycle`."""
    if not isinstance(model, RenewalReward) and not isinstance(model, wearout.Cycle):
        example = known_models()["AgeReplacement"].example
        raise InputError(f"{type(model).__name__} is no policy, so it has no optimum; a policy is written {example}")
    return model


def figure(value: Any, digits: int | None = None) -> str:
    is_long = digits and not isinstance(value, int | float)
    return digits_text(value, digits or 0) if is_long else f"{value:.{digits or FLOAT_DIGITS}g}"


def figures(best: Any) -> dict[str, Any]:
    """The main figures of one optimum, with long numbers as texts."""
    decisions = {name: figure(x, best.digits) for name, x in best.decisions.items()}
    said = {"reason": best.reason, "certainty": best.certainty, "decisions": decisions}
    if not isinstance(best, Optimum):
        return {
            "time": figure(best.time, best.digits),
            "cost_rate": figure(best.cost_rate, best.digits + 2),
        } | said
    long = {"time": best.time, "cost_rate": best.cost_rate, **best.extras}
    found: dict[str, Any] = {name: figure(value, best.digits) for name, value in long.items()}
    limit = best.run_to_failure
    found["run_to_failure"] = figure(limit, best.digits) if limit == limit else None
    return found | {"saving": round_figure(best.saving, FLOAT_DIGITS - 2)} | said


def round_figure(value: float, digits: int = 6) -> float | None:
    return float(f"{value:.{digits}g}") if value == value else None
