"""A law's survival and hazard, its renewal function, and a fleet's forecast."""

from __future__ import annotations

import numpy as np

from symbolic.fleet.fleet import Fleet
from symbolic.laws.lifetime import Lifetime
from symbolic.renewal.process import RenewalProcess
from wearout.plots.canvas import Canvas, checked, draw, horizon, optional

_LIMIT_TIMES = 24


@horizon.register
def _(law: Lifetime, canvas: Canvas) -> float:
    median, most, nearly_all = canvas.at(law.quantile, [0.5, 0.8, 0.995])
    return 1.04 * float(min(nearly_all, max(8 * median, most)))


def _past_the_turn(law: Lifetime, canvas: Canvas) -> float:
    """A bathtub may turn only when few lives are left, and the plot should show it."""
    end = horizon(law, canvas)
    times = np.geomspace(end / 3, max(end, float(canvas.at(law.quantile, 1 - 1e-9))), 60)
    hazard = canvas.at(law.hazard, times)
    lowest = int(np.argmin(hazard))
    turns = hazard[lowest] < 0.99 * min(hazard[0], hazard[-1])
    return max(end, min(4 * float(times[lowest]), float(times[-1]))) if turns else end


@draw.register
def _(law: Lifetime, canvas: Canvas) -> None:
    checked(law, canvas)
    times = canvas.times(lambda: _past_the_turn(law, canvas))
    hazard = canvas.at(law.hazard, times)
    canvas.labels = ("Age t", "Survival S(t)", "Hazard r(t)")
    canvas.line(times, canvas.at(law.survival, times), "Survival", color="C0")
    canvas.line(times, hazard, "Hazard", right=True, color="C3", linestyle="--")
    canvas.heights[False] = (0, 1.05)
    canvas.bounded(hazard, right=True)


@horizon.register
def _(process: RenewalProcess, canvas: Canvas) -> float:
    return 4 * float(canvas.at(process.life.quantile, 0.6))


@draw.register
def _(process: RenewalProcess, canvas: Canvas) -> None:
    checked(process, canvas)
    times = canvas.times(lambda: horizon(process, canvas))
    renewals = canvas.at(process.renewal_function, times)
    canvas.labels = ("Time t", "Mean number of renewals M(t)")
    canvas.line(times, renewals, "Renewal function")
    if (asymptote := optional(lambda: canvas.at(process.asymptote, times))) is not None:
        canvas.line(times, asymptote, "Asymptote", color="0.4", linestyle=":")
    canvas.heights[False] = (0, 1.1 * float(np.max(renewals)) or 1)


@horizon.register
def _(fleet: Fleet, canvas: Canvas) -> float:
    return 1.5 * float(canvas.at(fleet.life.quantile, 0.6))


@draw.register
def _(fleet: Fleet, canvas: Canvas) -> None:
    checked(fleet, canvas)
    times = canvas.times(lambda: horizon(fleet, canvas), _LIMIT_TIMES)
    renewals = canvas.at(fleet.renewals, times)
    canvas.labels = ("Time t", "Renewals by t")
    canvas.line(times, renewals, "Expected")
    top = float(renewals[-1])
    if (limits := optional(lambda: fleet.control_limits(times, **canvas.parameters))) is not None:
        canvas.mark(
            "fill_between", times, limits.lower, limits.upper, alpha=0.2, linewidth=0, label="95% control limits"
        )
        top = float(np.max(limits.upper))
    for name, label, dashes in (("short_term", "First failures only", "--"), ("long_term", "Asymptote", ":")):
        if (approximation := optional(lambda name=name: canvas.at(fleet.quantity(name), times))) is not None:  # type: ignore[misc]
            canvas.line(times, approximation, label, color="0.4", linestyle=dashes)
    canvas.heights[False] = (0, 1.1 * top or 1)
