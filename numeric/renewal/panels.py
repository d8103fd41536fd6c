"""Functions of time held as Chebyshev series in log t, panel by panel."""

import numpy as np

from numeric.quadrature.rules import chebyshev_antiderivative, chebyshev_rows
from numeric.renewal.arithmetic import Arithmetic, Array, floats


class Panels:
    """Densities g on consecutive panels, a column each. What is stored is t·g(t), which has no unit.

    In log t a power of t is entire, so a density that is singular at 0 needs only a few wide panels.
    """

    def __init__(self, arithmetic: Arithmetic, start: Array, columns: int) -> None:
        self.arithmetic = arithmetic
        self.edges = arithmetic.array([start])
        self.centres = self.half_widths = arithmetic.array(np.zeros(0))
        self.series = arithmetic.array(np.zeros((0, arithmetic.order, columns)))
        self.totals = arithmetic.array(np.zeros((1, columns)))
        degrees = np.arange(arithmetic.order)
        even = arithmetic.array(2.0 * (degrees % 2 == 0))
        self._areas = even / np.where(degrees % 2, 1, 1 - degrees**2)

    def __len__(self) -> int:
        return len(self.centres)

    def open(self, end: Array) -> Array:
        """Add a panel up to `end`, zero until `fill` is called, and give its collocation times."""
        arithmetic, start = self.arithmetic, self.edges[-1]
        half_width = np.log(arithmetic.array([end / start])) / 2
        centre = arithmetic.array(start * np.exp(half_width))
        self.edges = np.append(self.edges, end)
        self.centres = np.concatenate([self.centres, centre])
        self.half_widths = np.concatenate([self.half_widths, arithmetic.array(half_width)])
        self.series = np.concatenate([self.series, arithmetic.array(np.zeros((1, *self.series.shape[1:])))])
        self.totals = np.concatenate([self.totals, self.totals[-1:]])
        return centre * np.exp(half_width * arithmetic.nodes)

    def fill(self, series: Array) -> None:
        self.series[-1] = series
        self.totals[-1] = self.totals[-2] + self._areas @ series * self.half_widths[-1]

    def drop(self) -> None:
        self.edges, self.centres, self.half_widths = self.edges[:-1], self.centres[:-1], self.half_widths[:-1]
        self.series, self.totals = self.series[:-1], self.totals[:-1]

    def locate(self, times: Array) -> np.ndarray:
        return np.searchsorted(floats(self.edges[1:-1]), floats(times))

    def position(self, times: Array, panels: np.ndarray) -> Array:
        """Where each time lies in its panel, from −1 to 1."""
        return np.log(times / self.centres[panels]) / self.half_widths[panels]

    def scaled(self, positions: Array, panels: np.ndarray, integral: bool = False) -> Array:
        """t·g(t) at the given places, or the integral of g up to them."""
        if not self.arithmetic.extended and self.series.shape[2] == 1:
            return self._at_once(positions, panels, integral)[:, None]
        result = np.empty((len(positions), self.series.shape[2]), dtype=self.series.dtype)
        for panel in np.unique(panels):
            chosen = panels == panel
            series = self.series[panel]
            if integral:
                series = chebyshev_antiderivative(series) * self.half_widths[panel]
                series[0] += self.totals[panel]
            result[chosen] = self.arithmetic.polynomial(series, positions[chosen])
        return result

    def _at_once(self, positions: np.ndarray, panels: np.ndarray, integral: bool) -> np.ndarray:
        """In float64 one pass over all the panels costs less than a pass for each."""
        series = self.series[:, :, 0].T
        if integral:
            series = chebyshev_antiderivative(series) * self.half_widths
            series[0] += self.totals[:-1, 0]
        return np.einsum("ij,ij->j", chebyshev_rows(positions, 1.0, len(series)), series[:, panels])

    def at(self, times: Array, integral: bool = False) -> Array:
        """g, or its integral from 0, with a row for each time. Both are 0 before the first panel."""
        result = self.arithmetic.array(np.zeros((len(times), self.series.shape[2])))
        inside = floats(times) > float(self.edges[0])
        if len(self) and inside.any():
            times = times[inside]
            panels = self.locate(times)
            values = self.scaled(self.position(times, panels), panels, integral)
            result[inside] = values if integral else values / times[:, None]
        return result
