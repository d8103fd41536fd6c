"""The convolution of a density with the functions being solved for, at the collocation times of one panel.

The integral over (0, t) is folded about t/2, so that both singular ends lie at v = 0:

    (f ∗ g)(t) = ∫₀^{t/2} [g(v) f(t − v) + f(v) g(t − v)] dv.

It is cut wherever v or t − v crosses a panel's edge, and each cell takes a Gauss rule in log v.
"""

from collections.abc import Callable

import numpy as np

from numeric.quadrature.rules import chebyshev_rows
from numeric.renewal.arithmetic import Array, floats
from numeric.renewal.panels import Panels

# In log v, f(t − v) is singular just beyond v = t/2: cells may widen only as they move away from there.
_LADDER = np.exp(-np.array([1.5, 5.0, 13.0, 30.0, 65.0, 140.0]))


class Convolution:
    """A quadrature of the folded integral over head < v < top, for each of the times.

    `orders` gives the size of the Gauss rule of a cell from the panel in which v lies and the row of its time.
    """

    def __init__(
        self, unknown: Panels, times: Array, head: int, tops: Array, orders: Callable[[Array, Array], Array]
    ) -> None:
        self.unknown, self.times, self.rows = unknown, times, len(times)
        arithmetic = unknown.arithmetic
        row, low, high = _cells(unknown.edges, times, unknown.edges[head], tops)
        middle = (floats(low) + floats(high)) / 2
        near, far = unknown.locate(middle), unknown.locate(floats(times)[row] - middle)
        sizes = orders(near, row)
        starts = np.cumsum(sizes) - sizes
        cell = np.repeat(np.arange(len(row)), sizes)
        node = np.arange(len(cell)) + (sizes * (sizes - 1) // 2 - starts)[cell]
        half_width = (np.log(high / low) / 2)[cell]
        v = low[cell] * np.exp(half_width * (arithmetic.gauss_nodes[node] + 1))
        self.row = row[cell]
        self.weights = half_width * arithmetic.gauss_weights[node] * v
        # Each node appears twice below: as v, then as t − v.
        self.points = np.concatenate([v, times[self.row] - v])
        self.panels = np.concatenate([near[cell], far[cell]])
        self.positions = unknown.position(self.points, self.panels)
        self._starts = np.concatenate([starts, starts + len(v)])
        self._cell_rows, self._cell_panels = np.concatenate([row, row]), np.concatenate([near, far])

    def weigh(self, density: Array) -> tuple[Array, Array]:
        """Take f at `points`. Give f ∗ f, and the mass that the rule finds in f below the top."""
        near, far = density[: len(self.row)], density[len(self.row) :]
        masses = self.weights * near
        self._factors = np.concatenate([self.weights * far, masses]) / self.points
        return 2 * self._by_row(self.row, masses * far), self._by_row(self.row, masses)

    def operator(self) -> np.ndarray:
        """In float64, the effect on f ∗ g of each Chebyshev coefficient of g: time × panel × degree."""
        order, panels = self.unknown.arithmetic.order, len(self.unknown)
        terms = chebyshev_rows(floats(self.positions), floats(self._factors), order)
        moments = np.add.reduceat(terms, self._starts, axis=1)
        places = (self._cell_rows * panels + self._cell_panels) * order + np.arange(order)[:, None]
        return np.bincount(places.ravel(), moments.ravel(), self.rows * panels * order).reshape(-1, panels, order)

    def apply(self, last: bool) -> Array:
        """In full precision, the part of f ∗ g that comes from the last panel, or from all the others."""
        chosen = (self.panels == len(self.unknown) - 1) == last
        values = self.unknown.scaled(self.positions[chosen], self.panels[chosen])
        return self._by_row(np.tile(self.row, 2)[chosen], values * self._factors[chosen][:, None])

    def _by_row(self, rows: np.ndarray, terms: Array) -> Array:
        sums = self.unknown.arithmetic.array(np.zeros((self.rows, *terms.shape[1:])))
        np.add.at(sums, rows, terms)
        return sums


def _cells(edges: Array, times: Array, head: Array, tops: Array) -> tuple[np.ndarray, Array, Array]:
    """The row, the lower end and the upper end of every cell."""
    column, count = times[:, None], len(edges)
    cuts = np.empty((len(times), 2 * count + len(_LADDER) + 1), dtype=times.dtype)
    cuts[:, :count] = edges
    cuts[:, count : 2 * count] = column - edges
    cuts[:, 2 * count : -1] = column / 2 * _LADDER
    cuts[:, -1] = tops
    cuts = np.where(floats(cuts) >= floats(tops)[:, None], tops[:, None], cuts)
    cuts = np.where(floats(cuts) <= float(head), head, cuts)
    cuts = np.take_along_axis(cuts, np.argsort(floats(cuts), axis=1), axis=1)
    row, place = np.nonzero(np.diff(floats(cuts), axis=1) > 0)
    return row, cuts[row, place], cuts[row, place + 1]
