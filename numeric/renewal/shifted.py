"""Renewals of a life that is a fixed wait and then a random part, whose density may be unbounded where it starts.

Such a peak cannot be resolved at a positive age, but it can at 0. The n-th renewal is n waits and n random parts.
"""

import math
from typing import Any

import numpy as np

from numeric.errors import PrecisionError
from numeric.renewal.arithmetic import Arithmetic, Array, floats
from numeric.renewal.process import Process
from numeric.renewal.solver import Lifetime

_ROWS_AT_ONCE = 20_000


class ShiftedProcess:
    """`rest` is the law of the random part."""

    def __init__(self, rest: Lifetime, wait: Any, arithmetic: Arithmetic) -> None:
        self.wait, self.arithmetic = wait, arithmetic
        self._rest = Process(rest, arithmetic, 4)
        self._error = arithmetic.roundoff

    def function(self, times: Array) -> Array:
        return self._terms(times, density=False)[1].sum(axis=1)

    def density(self, times: Array) -> Array:
        spans, terms = self._terms(times, density=True)
        values, later = terms.sum(axis=1), np.where(floats(spans) > 0, floats(spans), np.inf)[:, 1:]
        # The solver bounds the error of t·g(t), against the mass up to t.
        masses = floats(self._rest.life.cdf(self.arithmetic.array(np.where(later < np.inf, later, 1.0).ravel())))
        errors = self._error / 10 * (masses.reshape(later.shape) / later).max(axis=1)
        if not (errors <= self._rest.allowed * floats(values)).all():
            raise PrecisionError("the renewal density is not known to these digits just after one of its peaks")
        return values

    def error(self, times: Array) -> np.ndarray:
        return np.full(len(times), self._error)

    def cumulative(self, times: Array) -> Array:
        raise PrecisionError("an aged unit needs a density that is bounded, except at 0")

    def _terms(self, times: Array, density: bool) -> tuple[Array, Array]:
        """A column for each renewal: the time that its waits leave, and the cdf or density of its random parts."""
        self._cover(times[floats(times).argmax()])
        counts = np.arange(1, self._rest.generations + 2)
        spans = times[:, None] - self.wait * self.arithmetic.array(counts)
        terms, (rows, columns) = 0 * spans, np.nonzero(floats(spans) > 0)
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            row, column = rows[start : start + _ROWS_AT_ONCE], columns[start : start + _ROWS_AT_ONCE]
            every = (self._rest.densities if density else self._rest.cumulative)(spans[row, column])
            terms[row, column] = every[np.arange(len(row)), column]
            self._error = max(self._error, self._rest.error(spans[row, column]).max())
        return spans, terms

    def _cover(self, horizon: Any) -> None:
        """Follow as many renewals as can happen by the horizon."""
        while float(span := horizon - (self._rest.generations + 1) * self.wait) > 0:
            if float(self._rest.cumulative(self.arithmetic.array([span]))[0, -1]) < self.arithmetic.tolerance / 10:
                return
            most = math.ceil(float(horizon / self.wait))
            self._rest = Process(self._rest.life, self.arithmetic, min(3 * self._rest.generations, most))
