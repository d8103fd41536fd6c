"""What the times between maintenances and their types show, with no model (Dijoux, 2008, 1.111-1.133)."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from numeric.arithmetic.context import private_context
from numeric.errors import InputError
from numeric.evaluation.arrays import as_floats

NORMAL_FROM = 8  # events of each type
_MAX_EXACT = 1000


@dataclass(frozen=True)
class PhiTest:
    """Wilcoxon's test that φ is constant. `p_value` is two-sided; the others are against one direction."""

    statistic: float
    p_value: float
    p_increasing: float
    p_decreasing: float
    is_exact: bool


@dataclass(frozen=True, eq=False, repr=False)
class Subsurvivals:
    """From the sorted times that ended in a preventive maintenance, and those that ended in a failure."""

    preventive_times: np.ndarray
    failure_times: np.ndarray

    @property
    def count(self) -> int:
        return len(self.preventive_times) + len(self.failure_times)

    @property
    def preventive_probability(self) -> float:
        return len(self.preventive_times) / self.count

    def preventive_subsurvival(self, t: Any) -> Any:
        return _longer(self.preventive_times, t) / self.count

    def failure_subsurvival(self, t: Any) -> Any:
        return _longer(self.failure_times, t) / self.count

    def survival(self, t: Any) -> Any:
        return (_longer(self.preventive_times, t) + _longer(self.failure_times, t)) / self.count

    def preventive_conditional(self, t: Any) -> Any:
        return _longer(self.preventive_times, t) / len(_some(self.preventive_times, "preventive maintenance"))

    def failure_conditional(self, t: Any) -> Any:
        return _longer(self.failure_times, t) / len(_some(self.failure_times, "failure"))

    def phi(self, t: Any, beyond: float | str = "last") -> Any:
        """The share of preventive events among the times longer than t.

        Where there is none it is `beyond`: a number, "share" (of all events) or "last" (the longest time's type).
        """
        preventive, failures = _longer(self.preventive_times, t), _longer(self.failure_times, t)
        total = preventive + failures
        return np.where(total > 0, preventive / np.maximum(total, 1), self._past_the_data(beyond))[()]

    def _past_the_data(self, beyond: float | str) -> float:
        if beyond == "share":
            return self.preventive_probability
        if beyond == "last":
            return float(self.phi(np.nextafter(max([*self.preventive_times[-1:], *self.failure_times[-1:]]), 0), 0))
        if not (isinstance(beyond, int | float) and 0 <= beyond <= 1):
            raise InputError(f"'beyond' must be 'last', 'share' or a number from 0 to 1, not {beyond!r}")
        return beyond

    @cached_property
    def test(self) -> PhiTest:
        """φ rises if the preventive events have the higher ranks. Tied times share theirs."""
        few, many = len(_some(self.preventive_times, "preventive maintenance")), len(self.failure_times)
        times = np.r_[self.preventive_times, _some(self.failure_times, "failure")]
        _, place, ties = np.unique(times, return_inverse=True, return_counts=True)
        doubled = (2 * np.cumsum(ties) - ties + 1)[place]
        centred = doubled - (self.count + 1.0)
        variance = few * many / (self.count * (self.count - 1)) * float(centred @ centred)
        statistic = float(centred[:few].sum()) / math.sqrt(variance) if variance else 0.0
        is_exact = not variance or (min(few, many) < NORMAL_FROM and self.count <= _MAX_EXACT)
        if not variance:
            rising = falling = 1.0
        elif not is_exact:
            rising, falling = (float(private_context().ncdf(-sign * statistic)) for sign in (1, -1))
        elif few <= many:
            falling, rising = _tails(doubled, doubled[:few])
        else:
            rising, falling = _tails(doubled, doubled[few:])
        return PhiTest(statistic, min(1.0, 2 * min(rising, falling)), rising, falling, is_exact)

    @cached_property
    def excesses(self) -> tuple[float, float]:
        """Smirnov's p-values for CS_Y* rising above CS_Z* somewhere, and for its falling below."""
        times = np.r_[self.preventive_times, self.failure_times]
        gaps = self.preventive_conditional(times) - self.failure_conditional(times)
        size = len(self.preventive_times) * len(self.failure_times) / self.count
        return math.exp(-2 * size * gaps.max() ** 2), math.exp(-2 * size * gaps.min() ** 2)


def _tails(ranks: np.ndarray, chosen: np.ndarray) -> tuple[float, float]:
    """The chances that as many ranks, drawn at random, add up to no more than those chosen, and to no less."""
    ways = np.zeros((len(chosen) + 1, len(chosen) * int(ranks.max()) + 1))
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank]
    law, seen = ways[-1] / ways[-1].sum(), int(chosen.sum())
    return min(1.0, float(law[: seen + 1].sum())), min(1.0, float(law[seen:].sum()))


def _longer(times: np.ndarray, t: Any) -> Any:
    at = as_floats(t, "the time")
    if not (at >= 0).all():
        raise InputError("the time must be zero or positive")
    return len(times) - np.searchsorted(times, at, "right")


def _some(times: np.ndarray, kind: str) -> np.ndarray:
    if not len(times):
        raise InputError(f"the data hold no {kind}, so the two types cannot be compared")
    return times
