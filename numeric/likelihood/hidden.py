"""The log-likelihood where the outcomes of the maintenances are not observed, and are summed out.

Each sequence of outcomes is a path through a graph whose edges carry log-weights. The sum over all paths takes one
pass. Its gradient is the mean of the paths' gradients, and its Hessian the mean of their Hessians plus the variance
of their gradients.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.likelihood import jets, recursion
from numeric.likelihood.jets import ZERO, Jet
from numeric.likelihood.process import Process
from numeric.likelihood.rows import Rows, Scope, evaluate_on_rows, likelihood_terms, scope_of
from numeric.samples import PM

MAX_EDGES = 2_000_000
_GROUP = 50_000
_SHORTEST_LAG = 16
_NEGLIGIBLE = 1e-11
_IMPOSSIBLE = -1e30


class Graph:
    """Edges from `source` to `target` nodes. The edges into a node have one `level`, above that of their sources."""

    def __init__(self, source: np.ndarray, target: np.ndarray, level: np.ndarray) -> None:
        self.order = np.lexsort((target, level))
        self.source, self.target = source[self.order], target[self.order]
        self.nodes = int(target.max()) + 1
        self.ends = np.setdiff1d(target, source)
        cuts = np.flatnonzero(np.diff(level[self.order], prepend=-1, append=-1))
        self.levels = []
        for start, end in itertools.pairwise(cuts):
            nodes, offsets, owner = np.unique(self.target[start:end], return_index=True, return_inverse=True)
            self.levels.append((slice(start, end), nodes, offsets, owner))

    def total(self, weights: Jet, points: int) -> tuple[Jet, np.ndarray]:
        """The logarithm of the sum over all paths, and the probability that the true path holds each edge."""
        shape = points, len(self.order)
        is_possible = np.broadcast_to(weights.value > _IMPOSSIBLE, shape)[:, self.order]

        def in_edge_order(part: Any, otherwise: float = 0.0) -> np.ndarray:
            return np.where(is_possible, np.broadcast_to(part, shape)[:, self.order], otherwise)

        keys = sorted(weights.gradient)
        shares, slopes = in_edge_order(weights.value, _IMPOSSIBLE), np.zeros((len(keys), *shape))
        for k, key in enumerate(keys):
            slopes[k] = in_edge_order(weights.gradient[key])
        logs, means = np.zeros((points, self.nodes)), np.zeros((len(keys), points, self.nodes))
        for edges, nodes, offsets, owner in self.levels:
            sources = self.source[edges]
            arriving = logs[:, sources] + shares[:, edges]
            top = np.maximum.reduceat(arriving, offsets, -1)
            arriving = np.exp(arriving - top[:, owner])
            sums = np.add.reduceat(arriving, offsets, -1)
            logs[:, nodes], shares[:, edges] = top + np.log(sums), arriving / sums[:, owner]
            slopes[..., edges] += means[..., sources]
            means[..., nodes] = np.add.reduceat(slopes[..., edges] * shares[:, edges], offsets, -1)
        value = logs[:, self.ends].sum(-1)
        chances = self._chances(shares)

        def mean(part: np.ndarray) -> np.ndarray:
            return np.where(chances > 0, chances * part, 0.0).sum(-1)

        error = mean(in_edge_order(weights.error)) + jets.ROUNDING * abs(value) * np.sqrt(len(self.levels))
        gradient = dict(zip(keys, means[..., self.ends].sum(-1), strict=True))
        total = Jet(np.where(value > _IMPOSSIBLE / 2, value, -np.inf), error, gradient)
        if weights.hessian is not None:
            spread = slopes - means[..., self.target]
            total.hessian = {
                (i, j): mean(in_edge_order(weights.hessian.get((i, j), 0.0)) + spread[m] * spread[n])
                for (m, i), (n, j) in itertools.combinations_with_replacement(enumerate(keys), 2)
            }
        return total, chances[:, np.argsort(self.order)]

    def _chances(self, shares: np.ndarray) -> np.ndarray:
        """Backwards from the ends, given each edge's share of the paths into its target."""
        visited, chances = np.zeros((len(shares), self.nodes)), np.empty(shares.shape)
        visited[:, self.ends] = 1
        for edges, *_ in reversed(self.levels):
            chances[:, edges] = shares[:, edges] * visited[:, self.target[edges]]
            np.add.at(visited.T, self.source[edges], chances[:, edges].T)
        return chances


def _repeat_indices(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each index so many times, and beside it 0, 1, 2…"""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def _all_terms(process: Process, rows: Rows, scope: Scope, points: int) -> Jet:
    zeros = partial(np.zeros, (points, len(rows)))
    found = Jet(zeros(), zeros(), defaultdict(zeros))
    for index, term in likelihood_terms(process, rows, scope, points):
        found.value[:, index], found.error[:, index] = term.value, term.error
        for key, part in term.gradient.items():
            found.gradient[key][:, index] = part
        if term.hessian is not None:
            found.hessian = found.hessian or defaultdict(zeros)
            for pair, part in term.hessian.items():
                found.hessian[pair][:, index] = part
    return found


def _possible(weights: Jet) -> Jet:
    return jets.where(np.isfinite(weights.value), weights, Jet(_IMPOSSIBLE))


class _Resets:
    """A node is an interval that starts afresh, and an edge runs to the next such one.

    Runs longer than `lag` are left out while their weight is negligible.
    """

    def __init__(self, process: Process, rows: Rows) -> None:
        self.process, self.rows = process, rows
        self.is_last = np.roll(rows.first, -1)
        self.remaining = Rows(rows.gap, rows.type, self.is_last[::-1]).position[::-1] + 1
        self.longest = min(int(self.remaining.max()), MAX_EDGES // len(rows))
        if self.longest < min(self.remaining.max(), 2 * _SHORTEST_LAG):
            raise InputError(f"hidden repairs are summed for at most {MAX_EDGES // 2 // _SHORTEST_LAG:,} rows a system")
        self._lay_out(2 * _SHORTEST_LAG)

    def _lay_out(self, lag: int) -> None:
        self.lag = min(lag, self.longest)
        self.origin, self.run = _repeat_indices(np.minimum(self.remaining, self.lag))
        self.row = self.origin + self.run
        self.runs = self.rows.taken(self.row, self.run == 0)
        target = np.where(self.is_last[self.row], len(self.rows) + self.row, self.row + 1)
        self.graph = Graph(self.origin, target, self.rows.position[self.row])

    def __call__(self, parameters: Sequence[Jet], points: int) -> Jet:
        while True:
            total, chances = self.graph.total(self._weights(parameters, points), points)
            goes_on = ~self.is_last[self.row]
            lost = np.where(np.isfinite(total.value), chances[:, goes_on & (self.run == self.lag - 1)].sum(-1), 0.0)
            if not (lost > _NEGLIGIBLE).any() or self.lag == self.longest:
                break
            self._lay_out(2 * self.lag)
        if self.lag > _SHORTEST_LAG and chances[:, self.run >= self.lag // 2 - 1].sum() < _NEGLIGIBLE / 1000:
            self._lay_out(self.lag // 2)
        total.error = total.error + lost
        return total

    def _weights(self, parameters: Sequence[Jet], points: int) -> Jet:
        process, reset, runs = self.process, self.process.reset, self.runs
        assert reset is not None
        before = dict(zip(process.parameters, parameters, strict=True))
        before[process.is_preventive] = Jet(self.rows.type[self.origin - 1] == PM)
        start = evaluate_on_rows(process, process.either(reset.to), before)
        scope = scope_of(process, runs, parameters, jets.where(self.rows.first[self.origin], ZERO, start))
        chance = evaluate_on_rows(process, process.either(reset.chance), scope)
        kept = recursion.previous(jets.log(-chance, plus_one=True), runs.first, ZERO)
        so_far = recursion.running_sum(_possible(_all_terms(process, runs, scope, points) + kept), runs.first)
        # A run that is cut short keeps its whole weight, which shows how much is at stake.
        return so_far + jets.where(self.is_last[self.row] | (self.run == self.lag - 1), ZERO, jets.log(chance))


class _Tallies:
    """A node is an interval with a number of successes before it, and has an edge for each outcome."""

    def __init__(self, process: Process, rows: Rows) -> None:
        assert process.tally is not None
        self.process, self.rows = process, rows
        if 2 * (rows.position + 1).sum() > MAX_EDGES + 2 * _GROUP:
            raise InputError(f"hidden outcomes are counted for at most {int(MAX_EDGES**0.5):,} rows a system")
        self.row, count = _repeat_indices(rows.position + 1)
        self.nodes = rows.taken(self.row)
        self.count = {process.tally.count: Jet(count.astype(float))}
        is_last = np.roll(rows.first, -1)[self.row]
        self.edge, self.success = _repeat_indices(np.where(is_last, 1, 2))
        self.is_last, row = is_last[self.edge], self.row[self.edge]
        following = self.edge + rows.position[row] + 1 + self.success
        self.next_row = np.minimum(row + 1, len(rows) - 1)
        self.graph = Graph(self.edge, np.where(self.is_last, len(count) + row, following), rows.position[row])

    def __call__(self, parameters: Sequence[Jet], points: int) -> Jet:
        process = self.process
        assert process.tally is not None
        scope = scope_of(process, self.rows, parameters)
        found = _all_terms(process, self.nodes, {x: jet[self.row] for x, jet in scope.items()} | self.count, points)
        chance = evaluate_on_rows(process, sp.S(process.tally.chance), scope, self.next_row)
        outcome = jets.where(self.success == 1, jets.log(chance), jets.log(-chance, plus_one=True))
        return self.graph.total(_possible(found[self.edge] + jets.where(self.is_last, ZERO, outcome)), points)[0]


class Hidden:
    """Like `Observed`, for a process with a reset or a tally."""

    def __init__(self, process: Process, rows: Rows) -> None:
        edges = np.minimum(rows.position + 1, 4 * _SHORTEST_LAG) if process.reset else 2 * (rows.position + 1)
        self.parts = [(_Resets if process.reset else _Tallies)(process, part) for part in rows.groups(edges, _GROUP)]
        self.size = min(int(edges.sum()), _GROUP * max(1, int(rows.position.max()) // 200))

    def __call__(self, parameters: Sequence[Jet], points: int) -> Jet:
        return sum((part(parameters, points) for part in self.parts), ZERO)
