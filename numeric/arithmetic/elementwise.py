"""What the array arithmetics share: cases, integrals, sums and roots, for all elements at once.

A number is a scalar or a flat array, together with a bound on its error. An element that fails is NaN, or has an error
that is not finite; it never disturbs its neighbours.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from numeric.arithmetic.piecemeal import integrate_in_pieces
from numeric.expressions.computed import Computed
from numeric.expressions.functions.pairs import times_power_of_two
from numeric.expressions.program import Integrand, Program, compile_program
from numeric.quadrature.adaptive_arrays import Stretches, integrate
from numeric.roots.certified_arrays import certified_roots

# A number as mantissa · 2^exponent, with the absolute error of the mantissa between the two.
Scaled = tuple[Any, Any, Any]

_MAX_TERMS = 20_000
_TERMS_AT_ONCE = 32
_RECALLED = 24


class Selection(Sequence[Any]):
    """Some elements of each of a program's arguments. A branch uses few of those, so each is taken on demand."""

    def __init__(self, arguments: Sequence[Any], elements: np.ndarray) -> None:
        self.arguments, self.elements, self.taken = arguments, elements, list[Any]([None] * len(arguments))

    def __len__(self) -> int:
        return len(self.taken)

    def __getitem__(self, place: Any) -> Any:
        if self.taken[place] is None:
            self.taken[place] = self.arguments[place][self.elements]
        return self.taken[place]


class ElementwiseArithmetic(ABC):
    """Its numbers have a `value`, whose shape is theirs, and can be indexed; indexing a scalar returns it."""

    resolution: float

    def __init__(self) -> None:
        # Where the comparisons made since the last case began could have gone either way.
        self.doubt: Any = False
        self._recent: deque[tuple[Any, tuple[Any, ...], Any]] = deque(maxlen=_RECALLED)

    def recall(self, routine: Callable[..., Any], *numbers: Any) -> Any:
        """A dear routine is not run again on numbers that it just had."""
        for earlier, given, result in self._recent:
            if earlier is routine and len(given) == len(numbers) and all(map(self._are_same, given, numbers)):
                return result
        self._recent.append((routine, numbers, result := routine(self, *numbers)))
        return result

    def _are_same(self, x: Any, y: Any) -> bool:
        return x is y

    @abstractmethod
    def unscaled(self, mantissa: Any, error: Any = 0.0, exponent: Any = 0) -> Any: ...

    @abstractmethod
    def scaled(self, x: Any) -> Scaled: ...

    @abstractmethod
    def merged(self, size: int, pieces: Sequence[tuple[Any, Any]]) -> Any:
        """One array from (index, number) pairs, NaN where there is none. Later pieces overwrite earlier ones."""

    @abstractmethod
    def negated(self, x: Any) -> Any: ...

    @abstractmethod
    def _plus(self, x: Any, y: Any) -> Any: ...

    def add(self, *terms: Any) -> Any:
        return reduce(self._plus, terms)

    @abstractmethod
    def compare(self, left: Any, right: Any) -> Any: ...

    @abstractmethod
    def sampled(self, program: Program, arguments: list[Any]) -> Scaled:
        """An integrand or an equation at its nodes."""

    def floats(self, x: Any) -> tuple[Any, Any]:
        """The values and their absolute errors in float64."""
        mantissa, error, exponent = self.scaled(x)
        return times_power_of_two(mantissa, exponent), times_power_of_two(error, exponent)

    def limitless(self, name: str) -> Any:
        return self.unscaled(np.float64(name))

    def optional(self, arguments: Sequence[Any], program: Program) -> Any:
        return program(self, arguments)

    def run_formula(self, expr: Any, symbols: tuple[Any, ...], arguments: Sequence[Any]) -> Any:
        return compile_program(expr, symbols)(self, arguments)

    def stepped(self, name: str, arguments: Sequence[Any]) -> Any:
        """The sign, the floor or the ceiling."""
        nearest = np.float64(0) if name == "sign" else np.rint(self.floats(arguments[0])[0])
        outer, self.doubt = self.doubt, False
        side = self.compare(arguments[0], self.unscaled(nearest))
        step = side if name == "sign" else np.minimum(side, 0) if name == "floor" else np.maximum(side, 0)
        value, self.doubt = np.where(self.doubt | (abs(nearest) > 1e14), np.nan, nearest + step)[()], outer
        return self.unscaled(value)

    def either(self, arguments: Sequence[Any], condition: Any, where_true: Program, elsewhere: Program) -> Any:
        return self.cases(arguments, [(lambda *_: condition, where_true), (lambda *_: True, elsewhere)])

    def cases(self, arguments: Sequence[Any], branches: Sequence[tuple[Program, Program]]) -> Any:
        size, outer, whole = 0, self.doubt, arguments
        remaining: Any = None
        pieces: list[tuple[Any, Any]] = []
        try:
            for condition, value in branches:
                self.doubt = False
                holds = condition(self, arguments)
                doubt = self.doubt
                chosen, rest = (holds, holds ^ True) if doubt is False else (holds & ~doubt, ~(holds | doubt))
                if np.ndim(chosen) == 0 or chosen.all() or rest.all():
                    if _first(rest):
                        continue
                    if _first(chosen):
                        pieces.append((remaining, value(self, arguments)))
                    break
                if remaining is None:
                    remaining = np.arange(size := chosen.size)
                here, there = np.flatnonzero(chosen), np.flatnonzero(rest)
                if here.size:
                    pieces.append((remaining[here], value(self, Selection(whole, remaining[here]))))
                if not there.size:
                    break
                arguments = Selection(whole, remaining := remaining[there])
        finally:
            self.doubt = outer
        if remaining is None:
            return pieces[0][1] if pieces else self.limitless("nan")
        return self.merged(size, pieces)

    def computed(self, node: Computed, operands: Sequence[Any]) -> Any:
        places = [self.floats(x) for x in operands]
        with np.errstate(all="ignore"):
            value, error = node.in_floats([np.asarray(place) for place, _ in places])
            # It is taken to be well conditioned, so only an operand that has lost digits matters.
            share = sum(np.where((slack == 0) | np.isinf(place), 0, slack / abs(place)) for place, slack in places)
            return self.unscaled(
                np.asarray(value)[()], np.asarray(error + np.where(np.isinf(value), 0, abs(value) * share))[()]
            )

    def integral(self, integrand: Integrand, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        return self._spread(
            lambda size: self._integral(integrand, lower, upper, arguments, size), lower, upper, *arguments
        )

    def sum(self, term: Program, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        return self._spread(lambda size: self._sum(term, lower, upper, arguments, size), lower, upper, *arguments)

    def solve(self, equation: Program, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        def at(elements: np.ndarray, x: np.ndarray) -> Scaled:
            return _full(self.sampled(equation, [self.unscaled(x), *(a[elements] for a in arguments)]), x.size)

        def root(size: int) -> Any:
            return self.unscaled(
                *certified_roots(at, *(np.broadcast_to(self.floats(x)[0], size) for x in (lower, upper)))
            )

        return self._spread(root, lower, upper, *arguments)

    def _spread(self, compute: Callable[[int], Any], *operands: Any) -> Any:
        size, outer = _size(operands), self.doubt
        result = compute(size)
        self.doubt = outer
        return result if any(np.ndim(x.value) for x in operands) else result[0]

    def _integral(self, integrand: Integrand, lower: Any, upper: Any, arguments: list[Any], size: int) -> Any:
        if integrand.survey and (cut := integrate_in_pieces(self, integrand.survey, lower, upper, arguments, size)):
            return cut
        marks = [lower, upper, *(arguments[index] for index in integrand.roots), self.unscaled(np.float64(0))]
        anchors = self.merged(size * len(marks), [(slice(k * size, (k + 1) * size), x) for k, x in enumerate(marks)])
        places = self.floats(anchors)[0]
        start, end = self._segments(anchors, places.reshape(-1, size))
        length, slack = self.floats(self.add(anchors[end], self.negated(anchors[start])))
        ends = np.concatenate([start, end])
        finite = np.isfinite(places[ends])
        ends, direction = ends[finite], np.repeat([1.0, -1.0], start.size)[finite]
        owner = ends % size
        scales = [np.broadcast_to(np.abs(self.floats(arguments[i])[0]), size)[owner] for i in integrand.scales]
        half = np.tile(length / 2, 2)[finite]
        blur = np.tile(np.where(np.isinf(length), 0, slack / length), 2)[finite]

        def at(stretch: np.ndarray, y: np.ndarray) -> Scaled:
            nodes = y.shape[1]
            offset = self.unscaled((y * direction[stretch, None]).ravel())
            elements = owner[stretch].repeat(nodes)
            values = [anchors[ends[stretch].repeat(nodes)], offset, *(argument[elements] for argument in arguments)]
            return _full(self.sampled(integrand.run, values), y.size)

        total, error, exponent = integrate(at, Stretches(owner, places[ends], direction, half, blur, scales), size)
        first, last = places[:size], places[size : 2 * size]
        order = np.where(first == last, 1.0, np.sign(last - first))
        # Limits that tie within their errors have no stretch between them; that is only right if the errors are small.
        self.doubt = False
        unseen = (self.compare(lower, upper) != 0) & (first == last)
        for limit, place in ((lower, first), (upper, last)):
            unseen |= np.isinf(place) & np.isfinite(limit.value)
        return self.unscaled(total * order, np.where(self.doubt | unseen, np.inf, error), exponent)

    def _segments(self, anchors: Any, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The indices into `anchors` of the ends of the parts into which the roots cut each range."""
        size = places.shape[1]
        low, high = np.minimum(places[0], places[1]), np.maximum(places[0], places[1])
        used = (places > low) & (places < high)
        used[-1] &= np.isinf(low) & np.isinf(high)
        used[:2] = True
        ranks = np.argsort(np.where(used, places, np.nan), axis=0, kind="stable")
        index = ranks * size + np.arange(size)
        wanted = np.take_along_axis(used, ranks, 0)[1:] & (low < high)
        start, end = index[:-1][wanted], index[1:][wanted]
        apart = np.broadcast_to(self.compare(anchors[end], anchors[start]) > 0, start.size)
        return start[apart], end[apart]

    def _sum(self, term: Program, lower: Any, upper: Any, arguments: list[Any], size: int) -> Any:
        first, last = (np.broadcast_to(self.floats(x)[0], size) for x in (lower, upper))
        total = self.unscaled(np.zeros(size))
        active, pieces = np.arange(size), []
        for done in range(0, _MAX_TERMS, _TERMS_AT_ONCE):
            count = active.size
            elements = np.tile(active, _TERMS_AT_ONCE)
            index = first[elements] + np.arange(done, done + _TERMS_AT_ONCE).repeat(count)
            inside = np.flatnonzero(~(index > last[elements] + 1e-9))
            terms = self.unscaled(np.zeros(index.size))
            if inside.size:
                values = term(self, [self.unscaled(index[inside]), *(a[elements[inside]] for a in arguments)])
                terms = self.merged(index.size, [(slice(None), terms), (inside, values)])
            sizes = self._log_sizes(terms).reshape(-1, count)
            for rows in (16, 8, 4, 2, 1):
                terms = self.add(terms[: rows * count], terms[rows * count :])
            total = self.add(total, terms)
            reached, latest, earlier = self._log_sizes(total), sizes[-8:].max(axis=0), sizes[-16:-8].max(axis=0)
            # What is left of a series that falls geometrically is its last term over 1 − ratio.
            rest = latest - np.log2(-np.expm1(np.fmin(latest - earlier, 0) / 12))
            quiet = np.where(
                latest == -np.inf, (reached > -np.inf) | (done > 200), rest < reached + np.log2(self.resolution)
            )
            ended = (quiet & np.isinf(last[active])) | ~(index[-count:] < last[active]) | ~(reached < np.inf)
            pieces.append((active[ended], total[ended]))
            active, total = active[~ended], total[~ended]
            if not active.size or (
                done == 2048 and not np.any(np.isfinite(last[active]) | (latest < earlier - 0.01)[~ended])
            ):
                break
        return self.merged(size, pieces)

    def _log_sizes(self, x: Any) -> np.ndarray:
        mantissa, _, exponent = self.scaled(x)
        return np.asarray(np.log2(np.abs(mantissa)) + exponent)


def _size(numbers: Sequence[Any]) -> int:
    return max((x.value.size for x in numbers), default=1)


def _first(flags: Any) -> bool:
    return bool(flags[0] if np.ndim(flags) else flags)


def _full(parts: Scaled, size: int) -> Scaled:
    mantissa, error, exponent = (p if type(p) is int or np.ndim(p) else np.full(size, p) for p in parts)
    return mantissa, error, exponent
