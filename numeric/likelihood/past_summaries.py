"""Summaries of a system's past, on which the parameters of its next interval may depend."""

from typing import Any

import numpy as np

from numeric.samples import CM, PM, Histories

MEANINGS = {
    "n_cm": "the number of corrective maintenances so far",
    "n_pm": "the number of preventive maintenances so far",
    "n_events": "the number of maintenances so far",
    "run_cm": "the number of corrective maintenances since the last preventive one",
    "run_pm": "the number of preventive maintenances since the last corrective one",
    "last_cm": "1 if the last maintenance was corrective, else 0",
    "last_pm": "1 if the last maintenance was preventive, else 0",
    "share_cm": "the proportion of corrective maintenances so far, 0 for a new system",
    "last_time": "the time of the last maintenance, 0 for a new system",
    "last_gap": "the length of the last interval, 0 for a new system",
}
NEW = dict.fromkeys(MEANINGS, 0.0)


def summary_after(past: dict[str, Any], type: int, gap: float) -> dict[str, Any]:
    """The summaries after one more maintenance."""
    cm, pm = int(type == CM), int(type == PM)
    return {
        "n_cm": past["n_cm"] + cm,
        "n_pm": past["n_pm"] + pm,
        "n_events": past["n_events"] + 1,
        "run_cm": (past["run_cm"] + 1) * cm,
        "run_pm": (past["run_pm"] + 1) * pm,
        "last_cm": cm,
        "last_pm": pm,
        "share_cm": (past["n_cm"] + cm) / (past["n_events"] + 1),
        "last_time": past["last_time"] + gap,
        "last_gap": gap,
    }


def summary_column(name: str, data: Histories) -> np.ndarray:
    """One summary at the start of every row's interval."""
    place = np.arange(len(data))

    def last(values: np.ndarray) -> np.ndarray:
        return np.where(data.first, 0.0, np.roll(values, 1))

    def since(restart: np.ndarray, counted: np.ndarray) -> np.ndarray:
        total = np.cumsum(counted)
        return total - total[np.maximum.accumulate(np.where(restart, place, 0))]

    if name == "share_cm":
        return summary_column("n_cm", data) / np.maximum(summary_column("n_events", data), 1)
    summary, of = name.split("_")
    if of in ("time", "gap"):
        return last(data.time if of == "time" else data.gaps)
    came = last(np.ones(len(data)) if of == "events" else data.type == (CM if of == "cm" else PM))
    return came if summary == "last" else since(data.first if summary == "n" else came == 0, came)
