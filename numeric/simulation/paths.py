"""Random streams and wear, many paths at once. Each is drawn as far as it is asked, and stays what it was."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from numeric.errors import InputError

MOST_EVENTS = 20_000
_HALVINGS = 44
# A date that is reached by adding or dividing floats still counts as reached.
_ROUNDING = 1e-13


class Values:
    """Independent values X[1], X[2], … of each path."""

    def __init__(self, draw: Callable[[], np.ndarray]) -> None:
        self.draw, self.rows = draw, list[np.ndarray]()

    def table(self, count: float) -> np.ndarray:
        if count > MOST_EVENTS:
            raise InputError(f"a simulated path would need more than {MOST_EVENTS:,} events or copies")
        while len(self.rows) < max(count, 1):
            self.rows.append(self.draw())
        return np.array(self.rows[: max(int(count), 1)])

    def copy(self, k: np.ndarray) -> np.ndarray:
        self.table(k.max())
        if k.min() == k.max():
            return self.rows[max(int(k.flat[0]), 1) - 1]
        return _picked(self.table(k.max()), k - 1)

    def kth(self, k: np.ndarray, n: np.ndarray) -> np.ndarray:
        table = self.table(n.max())
        return _picked(np.sort(np.where(np.arange(len(table))[:, None] < n, table, np.inf), axis=0), k - 1)


def _picked(table: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return table[np.clip(rows, 0, len(table) - 1).astype(int), np.arange(table.shape[1])]


class Stream:
    """`following(times, paths)` draws the event after each time, on those paths. One that never comes is infinite.

    Only the events that are asked for are drawn, and at most `budget` of them. The others are NaN.
    """

    def __init__(self, following: Callable[[np.ndarray, np.ndarray], np.ndarray], size: int, budget: float) -> None:
        self.following, self.size, self.budget, self.rows = following, size, budget, list[np.ndarray]()

    def _events(
        self, goes_on: Callable[[int, np.ndarray, np.ndarray], np.ndarray]
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The paths and the times of the first events, of the second, …, while `goes_on(so many, times, paths)`."""
        paths, last = np.arange(self.size), np.zeros(self.size)
        for k in itertools.count():
            is_wanted = goes_on(k, last, paths) & np.isfinite(last)
            if not is_wanted.all():
                paths, last = paths[is_wanted], last[is_wanted]
            if not len(paths):
                return
            if k == len(self.rows):
                self.rows.append(np.full(self.size, np.nan))
            if (new := np.isnan(times := self.rows[k][paths])).any():
                self.budget -= np.count_nonzero(new)
                if self.budget < 0 or k >= MOST_EVENTS:
                    raise InputError(
                        "there are too many failures to simulate: ask for a shorter time or for fewer runs"
                    )
                times[new] = self.rows[k][paths[new]] = self.following(last[new], paths[new])
            yield paths, (last := times)

    def count(self, times: np.ndarray, is_open: bool = False) -> np.ndarray:
        """Up to each time, or up to just before it."""
        found, ends = np.zeros(self.size), times * (1 - _ROUNDING if is_open else 1 + _ROUNDING)
        for paths, events in self._events(lambda _, last, paths: last <= ends[paths]):
            found[paths] += (events < ends[paths] if is_open else events <= ends[paths]) & np.isfinite(events)
        return found

    def nth(self, k: np.ndarray) -> np.ndarray:
        found = np.zeros(self.size)
        for paths, events in self._events(lambda done, _, paths: done + 1 <= k[paths]):
            found[paths] = events
        return found

    def next(self, times: np.ndarray) -> np.ndarray:
        return self.nth(self.count(times, is_open=True) + 1)


class Wear(Protocol):
    def level(self, times: np.ndarray) -> np.ndarray: ...

    def passages(self, levels: list[np.ndarray]) -> list[np.ndarray]: ...


class _Bridged:
    """A process with independent increments. A new time is drawn given the known ones on either side of it."""

    def __init__(self, size: int, rng: np.random.Generator) -> None:
        self.rng, self.times, self.levels = rng, [np.zeros(size)], [np.zeros(size)]

    def onward(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def within(self, start: np.ndarray, time: np.ndarray, end: np.ndarray, rise: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def level(self, times: np.ndarray) -> np.ndarray:
        times, known, levels = np.maximum(times, 0), np.array(self.times), np.array(self.levels)
        before = np.where(known <= times, known, -1).argmax(axis=0)
        after = np.where(known > times, known, np.inf).argmin(axis=0)
        (start, end), (low, high) = ((_picked(table, before), _picked(table, after)) for table in (known, levels))
        is_inside = end > times
        rise = np.where(
            is_inside,
            self.within(start, times, np.where(is_inside, end, times + 1), high - low),
            self.onward(start, times),
        )
        self.times.append(times)
        self.levels.append(low + np.where(times > start, rise, 0.0))
        return self.levels[-1]


class GammaWear(_Bridged):
    def __init__(
        self, shape: Callable[[np.ndarray], np.ndarray], scale: np.ndarray, size: int, rng: np.random.Generator
    ) -> None:
        super().__init__(size, rng)
        self.shape, self.scale = shape, scale

    def onward(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return self.rng.gamma(np.maximum(self.shape(end) - self.shape(start), 0), self.scale)

    def within(self, start: np.ndarray, time: np.ndarray, end: np.ndarray, rise: np.ndarray) -> np.ndarray:
        first, second = np.maximum(np.diff([self.shape(x) for x in (start, time, end)], axis=0), 1e-300)
        return rise * self.rng.beta(first, second)

    def passages(self, levels: list[np.ndarray]) -> list[np.ndarray]:
        return [self._passage(level) for level in levels]

    def _passage(self, level: np.ndarray) -> np.ndarray:
        """By doubling and then halving, along the one path."""
        for _ in range(200):
            if (reached := np.max(self.levels, axis=0) >= level).all():
                break
            self.level(np.where(reached, 0.0, np.maximum(np.max(self.times, axis=0), 1e-9) * 4))
        else:
            raise InputError("a simulated wear never reached its level")
        times, is_below = np.array(self.times), np.array(self.levels) < level
        sides = np.where(is_below, times, -1).argmax(axis=0), np.where(is_below, np.inf, times).argmin(axis=0)
        (start, end), (low, high) = (
            [_picked(table, side) for side in sides] for table in (times, np.array(self.levels))
        )
        for _ in range(_HALVINGS):
            middle = (start + end) / 2
            there = low + self.within(start, middle, end, high - low)
            goes_on = there < level
            start, low = np.where(goes_on, middle, start), np.where(goes_on, there, low)
            end, high = np.where(goes_on, end, middle), np.where(goes_on, high, there)
        self.times += [start, end]
        self.levels += [low, high]
        return np.where(level > 0, end, 0.0)


class WienerWear(_Bridged):
    def __init__(self, drift: np.ndarray, sigma: np.ndarray, size: int, rng: np.random.Generator) -> None:
        super().__init__(size, rng)
        self.drift, self.sigma = drift, sigma
        self.is_free = True  # of passages at other levels than those known

    def onward(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        return self.rng.normal(self.drift * (end - start), self.sigma * np.sqrt(end - start))

    def within(self, start: np.ndarray, time: np.ndarray, end: np.ndarray, rise: np.ndarray) -> np.ndarray:
        share = (time - start) / (end - start)
        return self.rng.normal(share * rise, self.sigma * np.sqrt(share * (end - time)))

    def level(self, times: np.ndarray) -> np.ndarray:
        if (
            not self.is_free
            and (times < np.max(self.times, axis=0))[~(np.array(self.times) == times).any(axis=0)].any()
        ):
            raise InputError("the level of a Wiener process cannot be simulated at a time before one of its passages")
        return super().level(times)

    def passages(self, levels: list[np.ndarray]) -> list[np.ndarray]:
        """From each level to the next higher one."""
        if len(self.times) > 1:
            raise InputError("a passage of a Wiener process cannot be simulated if its level depends on the same path")
        order = np.argsort(levels, axis=0)
        ranked = np.maximum(np.take_along_axis(np.array(levels), order, axis=0), 0)
        climbs = np.diff(ranked, axis=0, prepend=0)
        safe = np.where(climbs > 0, climbs, 1.0)
        times = np.cumsum(np.where(climbs > 0, self.rng.wald(safe / self.drift, (safe / self.sigma) ** 2), 0.0), axis=0)
        self.times, self.levels, self.is_free = [*self.times, *times], [*self.levels, *ranked], False
        return list(np.take_along_axis(times, np.argsort(order, axis=0), axis=0))


class ShockWear:
    """The totals of damage are a stream on the axis of wear."""

    def __init__(self, stream: Stream, totals: Stream) -> None:
        self.stream, self.totals, self.rows = stream, totals, totals.rows

    def level(self, times: np.ndarray) -> np.ndarray:
        return self.totals.nth(self.stream.count(times))

    def passages(self, levels: list[np.ndarray]) -> list[np.ndarray]:
        return [self.stream.nth(self.totals.count(level, is_open=True) + (level > 0)) for level in levels]
