"""What competing risks let one observe: the two subsurvivals, and φ."""

from __future__ import annotations

import numpy as np

from symbolic.risks.competing import CompetingRisks
from wearout.plots.canvas import Canvas, checked, draw, horizon

CURVES = (
    ("preventive_subsurvival", "Preventive subsurvival", "C0"),
    ("failure_subsurvival", "Failure subsurvival", "C3"),
    ("phi", "φ: the next event is preventive", "C2"),
)


@horizon.register
def _(risks: CompetingRisks, canvas: Canvas) -> float:
    laws = [part for part in risks.parts if part.family == "Laws"]
    guess = sum(horizon(law, canvas) for law in laws) if laws else 100.0
    times = guess * np.geomspace(1e-5, 2, 300)
    return float(times[min(int(np.sum(canvas.at(risks.survival, times) > 0.01)), times.size - 1)])


@draw.register
def _(risks: CompetingRisks, canvas: Canvas) -> None:
    checked(risks, canvas)
    times = canvas.times(lambda: horizon(risks, canvas), 150)
    times = times[canvas.at(risks.survival, times) > 0]
    canvas.labels = ("Time since the last maintenance", "Probability")
    for name, label, colour in CURVES:
        canvas.line(times, canvas.at(risks.quantity(name), times), label, color=colour)
    canvas.heights[False] = (0, 1.02)
