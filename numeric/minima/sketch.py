"""The course of a ratio K(x)/L(x) to about five digits, traced from left to right in bare floats.

L is summed from its slope at the very nodes that are looked at, so no integral is evaluated for its own sake. The
ratio rises where K′/L′ is above it. A sketch only says where to look: what it finds is then solved with error bounds.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from numeric.evaluation.staged import StagedFunctions
from numeric.roots.secants import kept

_NODES, _MOST_CELLS, _MOST_ZOOMS = 8, 40, 3
# Widths of cells in log x. No two nodes of a fine cell are more than 0.13 apart.
_HEAD, _COARSE, _FINE, _NARROWEST = 8.0, 1.2, 0.62, 0.03
_FARTHEST, _UNDERFLOW = 1e30, 1e-37  # within float32
# Shares of K that its slope may leave unexplained, in a cell that could hold a lower ratio and in one that cannot.
_UNEXPLAINED, _ROUGHLY = 3e-6, 1e-4
_RIPPLE = 2e-3  # as a share of L
_SHARP = 1e-4  # in log x: a turn that is placed so well needs no closer look
_LEVEL = 1e-2  # a K′/L′ that is so little below the ratio may pass it between two nodes
_MANY_MINIMA = 3
BLUR = 1e-3  # how wrong the ratio at a node may be


class Cell(NamedTuple):
    """A row for each node and a column for each problem."""

    x: np.ndarray
    cost: np.ndarray
    length: np.ndarray
    growth: np.ndarray
    marginal: np.ndarray
    gain: np.ndarray  # what K′ sums to over the cell
    ripple: np.ndarray  # the size of the last Legendre terms of what L gains

    def turns(self) -> np.ndarray:
        """For each gap between two nodes, whether the slope crosses 0 upwards there."""
        rises = self.marginal * self.length > self.cost
        return np.asarray(rises[1:] & ~rises[:-1])

    def gaps(self, turns: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Rows of where the gap of the first turn ends, and of x, K and L where it starts."""
        row = turns[:, columns].argmax(axis=0)
        return np.array([self.x[row + 1, columns], *(part[row, columns] for part in (self.x, self.cost, self.length))])

    def minima(self, turns: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Rows of the first turn's place, of a floor of the ratio there, and of d(log x)/d(L·K′/L′ − K) or NaN.

        A last row tells how far the place may be off.
        """
        gap = turns[:, columns].argmax(axis=0)
        left, right = (gap, columns), (gap + 1, columns)
        floor = self.cost[left] + self.marginal[left] * (self.length[right] - self.length[left])
        nodes = np.clip(gap - 1, 0, _NODES - 4) + np.arange(4)[:, None], columns
        height = np.log(self.marginal[nodes] * self.length[nodes] / self.cost[nodes])
        known = np.log(self.x[nodes], dtype=float)
        # Newton's cubic through four nodes, with the height as its variable.
        for order in range(1, 4):
            known[order:] = (known[order:] - known[order - 1 : -1]) / (height[order:] - height[:-order])
        found, slope = known[3], 0.0
        for order in (2, 1, 0):
            found, slope = known[order] - height[order] * found, found - height[order] * slope
        place, low, high = np.exp(found), self.x[left], self.x[right]
        is_sound = (place >= low * (1 - 1e-5)) & (place <= high * (1 + 1e-5)) & (slope > 0)
        cost = self.cost[left] + (self.cost[right] - self.cost[left]) * (place - low) / (high - low)
        slope, doubt = np.where(is_sound, [slope / cost, np.abs(known[3] * height[:3].prod(axis=0))], np.nan)
        place = np.where(is_sound, place, low * np.sqrt(high / low))
        return np.array([place, floor / self.length[right], slope, doubt])

    def is_explained(self, share: np.ndarray) -> np.ndarray:
        """Whether the nodes have seen all that K and L do."""
        cost, length = self.cost[0], self.length[0]
        holds = np.abs(self.cost[-1] - cost - self.gain) < share * np.minimum(self.cost[-1], 2 * cost)
        # A rare long life may add much to L while K hardly moves. K then says nothing about the rule.
        vouches = 2 * self.gain * length > cost * (self.length[-1] - length)
        return np.asarray(holds & (vouches | (self.ripple < _RIPPLE * self.length[-1])))


class Traced(NamedTuple):
    """A ratio that was followed from `first` until L stopped growing. K′/L′ had a value up to `last`."""

    lowest: np.ndarray  # its lowest turn, as `Cell.minima` gives it, or infinite
    rest: np.ndarray  # the least that it may be at its other turns, or before `first`
    level: np.ndarray  # the least that it is where it all but stops falling, and so may turn unseen
    least: np.ndarray  # of its values at the nodes
    end: np.ndarray  # where it ends, or NaN if it could not be followed
    turns: np.ndarray  # how many
    first: np.ndarray
    last: np.ndarray

    def note(self, index: np.ndarray, cell: Cell, holds: np.ndarray, is_above: np.ndarray) -> None:
        """Takes in the cells that hold. One that `is_above` cannot have the lowest turn."""
        is_seen = holds & (cell.growth > _UNDERFLOW) & np.isfinite(cell.marginal)
        turns, ratios = cell.turns() & is_seen[1:], cell.cost / cell.length
        self.turns[index] += (count := turns.sum(axis=0))
        k = np.flatnonzero((count > 0) & ~is_above)
        new, old = cell.minima(turns, k), self.lowest[:, index[k]]
        # Two turns in one cell are no plain case.
        other = np.where(count[k] > 1, np.nan, np.maximum(new[1], old[1]))
        self.rest[index[k]] = np.minimum(self.rest[index[k]], other)
        self.lowest[:, index[k]] = np.where(new[1] < old[1], new, old)
        # A division by False takes a node out of a minimum, at less cost than `where`.
        is_level = is_seen & (cell.marginal > ratios * (1 - _LEVEL)) & (cell.marginal <= ratios)
        self.level[index] = np.fmin(self.level[index], (ratios / is_level).min(axis=0))
        self.least[index] = np.fmin(self.least[index], ratios.min(axis=0) / holds)
        self.last[index] = np.fmax(self.last[index], (cell.x * is_seen).max(axis=0))


class Sketch:
    """`functions` are L′ and K′/L′, and then K if it has no integral. The arrays have one entry a problem."""

    def __init__(self, functions: StagedFunctions, initial: np.ndarray, scale: np.ndarray) -> None:
        self.functions, self.initial, self.scale = functions, initial, scale

    def _cell(
        self, which: np.ndarray, start: np.ndarray, width: np.ndarray, cost: np.ndarray, length: np.ndarray
    ) -> Cell:
        nodes, sums, last_terms = _rule(kind := self.functions.plain_kind)
        width, cost, length = width.astype(kind), cost.astype(kind), length.astype(kind)
        x = start.astype(kind) * np.exp(nodes * width)
        growth, marginal, *stated = (np.broadcast_to(row, x.shape) for row in self.functions.guesses(x, which))
        # In a far tail 0 stands for 0·∞. Anywhere else the cost is then left unexplained.
        steps = np.fmax(growth * x, 0) * width
        gains = marginal * steps
        gains[~np.isfinite(gains)] = 0
        cost = stated[0] if stated else cost + sums @ gains
        ripple = abs(last_terms @ steps).max(axis=0)
        return Cell(x, cost, length + sums @ steps, growth, marginal, sums[-1] @ gains, ripple)

    def _head(self, which: np.ndarray) -> Cell:
        """It ends so early that K(0) alone costs more than the ratio does at a typical x."""
        scale, initial = self.scale[which], self.initial[which]
        growth, marginal, *stated = self.functions.guesses(scale.astype(self.functions.plain_kind), which)
        typical = stated[0] if stated else initial + np.abs(marginal) * growth * scale
        start = scale * np.exp(-_HEAD) * np.fmin(initial / typical, 1) / 2
        cell = self._cell(which, start, np.full(len(which), _HEAD), initial, 0 * start)
        return cell._replace(length=cell.length + cell.x[0] * cell.growth[0])

    def first_turns(self, which: np.ndarray, humped: np.ndarray, corners: Sequence[np.ndarray]) -> np.ndarray:
        """As `Cell.minima`. Where no turn is met the ratio is infinite, and the place is the last one looked at.

        A problem that is `humped` is given up once its K′/L′ falls.
        """
        found, index, cell = np.full((4, len(which)), np.nan), np.arange(len(which)), self._head(which)
        gaps = np.full((4, len(which)), np.nan)
        for _ in range(_MOST_CELLS):
            k = np.flatnonzero(has_turned := (turns := cell.turns()).any(axis=0))
            gaps[:, index[k]] = cell.gaps(turns, k)
            falls = ~has_turned & (cell.marginal[-1] * cell.length[-1] < cell.cost[-1])
            found[0, index[falls]], found[1, index[falls]] = cell.x[-1, falls], np.inf
            falls &= (cell.x[-1] < _FARTHEST) & ~(humped[index] & (cell.marginal[-1] < cell.marginal[-2]))
            width = _COARSE * (1 + (cell.marginal[-1] < cell.marginal[-2]))
            index, x, cost, length, width = kept(falls, index, cell.x[-1], cell.cost[-1], cell.length[-1], width)
            if not len(index):
                break
            width = np.maximum(np.log(x / self.scale[which[index]]) / 2, width)
            for room in (np.log(corner[which[index]] / x) for corner in corners):
                width = np.where((room > 1e-4) & (room < 1.3 * width), room, width)
            cell = self._cell(which[index], x, width, cost, length)
        index, gaps = np.flatnonzero(gaps[0] > 0), gaps[:, gaps[0] > 0]
        for _ in range(_MOST_ZOOMS):
            # The gap is traced again, with a little room since its L is not quite the same.
            end, x, cost, length = gaps
            cell = self._cell(which[index], x, 1.05 * np.log(end / x), cost, length)
            found[:, index] = cell.minima(turns := cell.turns(), np.arange(len(index)))
            if not len(k := np.flatnonzero(~(found[3, index] < _SHARP) & turns.any(axis=0))):
                break
            index, gaps = index[k], cell.gaps(turns, k)
        return found[:3]

    def lowest_turns(self, which: np.ndarray) -> Traced:
        """A cell that could hold a lower ratio is halved until K′ at its nodes explains what K gains."""
        cell, size = self._head(which), len(which)
        early = np.minimum(self.initial[which], cell.cost.min(axis=0)) / cell.length[-1]
        infinite, unknown = np.full((6, size), np.inf), np.full((2, size), np.nan)
        found = Traced(
            infinite[:4], early, infinite[4], infinite[5], unknown[0], np.zeros(size, dtype=int), cell.x[0], unknown[1]
        )
        index, width = np.arange(size), np.full(size, _FINE)
        x, cost, length = cell.x[-1], cell.cost[-1], cell.length[-1]
        for _ in range(_MOST_CELLS):
            cell, best = self._cell(which[index], x, width, cost, length), found.least[index]
            is_above = (np.minimum(cell.cost[1:], cell.cost[:-1]) / cell.length[1:]).min(axis=0) > best * (1 + BLUR)
            far = np.log(x / self.scale[which[index]])
            widest = np.maximum(_FINE, far * far * far / 100)
            holds = cell.is_explained(np.where(is_above, _ROUGHLY, _UNEXPLAINED)) & (is_above | (width <= widest))
            found.note(index, cell, holds, is_above)
            has_ended = holds & (cell.growth[0] * x < 1e-3 * length) & (cell.growth[-1] < _UNDERFLOW)
            x, cost, length = np.where(holds, [cell.x[-1], cell.cost[-1], cell.length[-1]], [x, cost, length])
            ratio = cost / length
            found.end[index[has_ended]] = ratio[has_ended]
            # Well above its least, the ratio will probably rule the next cell out, however wide it is.
            wider = np.where(ratio > found.least[index] * 1.03, 2 * width, np.minimum(2 * width, widest))
            width = np.where(holds, wider, width / 2)
            going = ~has_ended & (width > _NARROWEST) & (found.turns[index] <= _MANY_MINIMA) & (x < _FARTHEST)
            index, x, cost, length, width = kept(going, index, x, cost, length, width)
            if not len(index):
                break
        return found


@cache
def _rule(kind: type) -> list[np.ndarray]:
    """Lobatto's nodes on [0, 1] as a column. Then the rows that integrate up to each, and that give the last terms."""
    nodes = np.concatenate([[-1], legendre.Legendre.basis(_NODES - 1).deriv().roots(), [1]])
    terms = np.linalg.inv(legendre.legvander(nodes, _NODES - 1))
    sums = legendre.legval(nodes, legendre.legint(terms, lbnd=-1)).T
    return [part.astype(kind) for part in ((nodes[:, None] + 1) / 2, sums / 2, terms[-2:])]
