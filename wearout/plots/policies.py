"""A policy's cost rate around its optimum, and policies side by side."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from numeric.errors import InputError
from symbolic.cycles.cycle import Cycle
from symbolic.cycles.optimum import BestDecisions
from symbolic.policies import Optimum, RenewalReward
from symbolic.policies.comparison import Comparison, policy_name
from wearout.plots.canvas import Canvas, draw, horizon, optional

_COST = "Cost per unit of time"


@draw.register
def _(policy: RenewalReward | Cycle, canvas: Canvas) -> None:
    draw(policy.optimum(**canvas.parameters), canvas)


def _at_its_values(best: Optimum | BestDecisions, canvas: Canvas) -> Canvas:
    """A canvas that shares its marks with `canvas`, and has the optimum's parameters."""
    if getattr(best, "shape", ()):
        raise InputError("a plot shows one optimum, not an array of them")
    given = {symbol.name: float(value) for symbol, value in best.given.items()}
    return replace(
        canvas, parameters=given | {name: float(value) for name, value in getattr(best, "chosen", {}).items()}
    )


def _end(best: Optimum | BestDecisions, canvas: Canvas) -> float:
    if isinstance(best, BestDecisions):
        return 3 * (best.time if 0 < best.time < math.inf else best.scale)
    if not 0 < best.time < math.inf:
        return horizon(best.policy.life, _at_its_values(best, canvas))
    return float(best.time) * (3 if best.time < horizon(best.policy.life, _at_its_values(best, canvas)) / 2 else 1.6)


def _curve(best: Optimum | BestDecisions, times: np.ndarray, label: str, colour: str, canvas: Canvas) -> np.ndarray:
    if isinstance(best, BestDecisions):
        times, rate = best.profile(times)
        canvas.line(times, rate, label, color=colour, marker="." * isinstance(best.time, int))
        return rate
    rate = _at_its_values(best, canvas).at(best.policy.cost_rate, times)
    canvas.line(times, rate, label, color=colour)
    return np.asarray(rate)


def _frame(optima: Sequence[Optimum | BestDecisions], rates: list[np.ndarray], canvas: Canvas) -> None:
    """The height shows the minima and the level of running to failure, and lets the pole at 0 leave the frame."""
    levels = (getattr(best, "run_to_failure", math.inf) for best in optima)
    level = max((float(level) for level in levels if level < math.inf), default=0.0)
    if level > 0:
        canvas.mark("axhline", level, color="0.4", linestyle=":", label="Run to failure")
    lowest = max(float(np.nanmin(rate)) for rate in rates)
    canvas.heights[False] = (0, max(2.2 * lowest, min(1.25 * level, 6 * lowest)) or 1)


@draw.register
def _(best: Optimum, canvas: Canvas) -> None:
    own = _at_its_values(best, canvas)
    times = canvas.times(lambda: _end(best, canvas))
    canvas.labels = (f"Planned {best.policy.planned} T", _COST)
    rate = _curve(best, times, "Cost rate C(T)", "C0", canvas)
    if (marginal := optional(lambda: own.at(best.policy.marginal_cost, times))) is not None:
        canvas.line(times, marginal, "Marginal cost", color="C1", linestyle="--")
    if best.time < math.inf:
        canvas.mark(
            "plot", float(best.time), float(best.cost_rate), "o", color="C3", label=f"T* = {float(best.time):.5g}"
        )
    _frame([best], [rate], canvas)


@draw.register
def _(best: BestDecisions, canvas: Canvas) -> None:
    others = [f"{name} = {x:.5g}" for name, x in best.decisions.items() if name != best.main]
    canvas.labels = (f"Decision {best.main}" + f", with {' and '.join(others)}" * bool(others), _COST)
    rate = _curve(best, canvas.times(lambda: _end(best, canvas)), "Cost rate", "C0", canvas)
    if best.time < math.inf:
        canvas.mark("plot", best.time, best.cost_rate, "o", color="C3", label=f"{best.main}* = {best.time:.5g}")
    _frame([best], [rate], canvas)


@draw.register
def _(optima: Comparison, canvas: Canvas) -> None:
    times = canvas.times(lambda: max(_end(best, canvas) for best in optima))
    canvas.labels = ("Planned age or period T", _COST)
    rates = [_curve(best, times, policy_name(best), f"C{k}", canvas) for k, best in enumerate(optima)]
    for k, best in enumerate(optima):
        if best.time < math.inf:
            canvas.mark("plot", float(best.time), float(best.cost_rate), "o", color=f"C{k}")
    _frame(optima, rates, canvas)
