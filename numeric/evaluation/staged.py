"""Several functions of x for many problems, as a search calls them: again and again, with the same parameters.

What is free of x is worked out once, with its error bound, and what the functions share is worked out once a call.
"""

from collections.abc import Sequence
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from numeric.arithmetic.double import Double, DoubleArithmetic
from numeric.arithmetic.plain import PlainArithmetic, plain_kind
from numeric.evaluation.arrays import sample_in_wide
from numeric.evaluation.values_or_nan import UNDERFLOW, in_arrays_or_nan, vectorise_or_nan
from numeric.expressions.nodes import for_sympy
from numeric.expressions.program import Program, compile_in_stages, compile_program
from numeric.expressions.registry import Trait, entry_of

# Few enough for every intermediate array to stay in the cache.
AT_ONCE = 16_000
_WORKING_ARRAYS = 128
_ROUGH_BOUND = 1e-10
_GUESSED_RANGE = 40.0


class Care(Enum):
    FULL = auto()
    ROUGH = auto()  # the same values, with looser bounds that cost less


class StagedFunctions:
    """`symbols` starts with x. The others have `columns`, each a single number or an array with one entry a problem.

    Each x belongs to the problem that `which` tells.
    """

    def __init__(
        self,
        exprs: sp.Tuple,
        symbols: tuple[sp.Symbol, ...],
        columns: Sequence[np.ndarray],
        tolerance: float,
        integrates: bool,
    ) -> None:
        self.exprs, self.symbols, self.columns, self.tolerance = exprs, symbols, columns, tolerance
        self.integrates = integrates
        self._outer, self._inner = compile_in_stages(exprs, symbols[0], symbols[1:])
        self._known: dict[Any, Any] = {}
        self._size = max((column.size for column in columns), default=1)
        # glibc keeps twice the largest block that was ever freed, and hands the rest back to the system. Without this
        # untouched block, every call would fault its working arrays in afresh, which can take a third of its time.
        np.empty((_WORKING_ARRAYS, min(self._size, AT_ONCE)))
        self._last: tuple[np.ndarray, list[Double]] | None = None

    def __call__(self, x: np.ndarray, which: np.ndarray, rows: Sequence[int]) -> list[np.ndarray]:
        """These functions, as `vectorise_or_nan` gives them. It gets every element that float64 leaves in doubt."""
        values, errors = self.estimates(x, which)
        for row in rows:
            self.mend(row, values[row], ~(errors[row] <= self.tolerance * abs(values[row]) + UNDERFLOW), x, which)
        return [values[row] for row in rows]

    def mend(self, row: int, values: np.ndarray, doubtful: np.ndarray, x: np.ndarray, which: np.ndarray) -> None:
        if doubtful.any():
            columns = (column[which[doubtful]] if column.ndim else column for column in self.columns)
            values[doubtful] = vectorise_or_nan(self.exprs[row], self.symbols, self.tolerance)(x[doubtful], *columns)

    def without_mpmath(self, x: np.ndarray, which: np.ndarray) -> np.ndarray:
        """The first function, or NaN where neither float64 nor wide numbers give it."""
        columns = (column[which] if column.ndim else column for column in self.columns)
        return in_arrays_or_nan(self.exprs[0], self.symbols, self.tolerance, [x, *columns])

    def estimates(self, x: np.ndarray, which: np.ndarray, care: Care = Care.FULL) -> tuple[np.ndarray, np.ndarray]:
        """The values in float64 and bounds on their errors, with a row for each function."""
        values, errors = np.empty((2, len(self.exprs), len(x)))
        for start in range(0, len(x), AT_ONCE):
            part = slice(start, start + AT_ONCE)
            results = self._run(self._inner, [x[part]], self._fixed_for(which[part]), which[part], care)
            with np.errstate(all="ignore"):
                for row, result in enumerate(results):
                    values[row, part] = result.value
                    error = np.abs(values[row, part], out=errors[row, part])
                    error *= result.relative
                    if result.absolute is not None:
                        error += result.absolute
        return values, errors

    def ceilings(self, low: np.ndarray, high: np.ndarray, pieces: int, which: np.ndarray) -> np.ndarray:
        """Upper bounds of the first function on ranges of x. A piece is its middle, with half its width as an error."""
        found, middles = np.empty(len(which)), (np.arange(pieces) + 0.5) / pieces
        for start in range(0, len(which), AT_ONCE // pieces):
            k = slice(start, start + AT_ONCE // pieces)
            width, owner = (high - low)[k, None], which[k].repeat(pieces)
            x = Double((low[k, None] + width * middles).ravel(), 0.0, width.repeat(pieces) / pieces / 2, 1)
            result = self._run(self._inner, [], [x, *self._fixed_for(owner)], owner, Care.ROUGH)[0]
            found[k] = np.broadcast_to(result.value + 2 * result.error, len(owner)).reshape(-1, pieces).max(axis=1)
        return found

    def guesses(self, x: np.ndarray, which: np.ndarray) -> list[np.ndarray]:
        """The values in bare floats of `plain_kind`. x may have rows, and its columns belong to the problems."""
        fixed = [part[which] if part.ndim else part for part in self._plain_fixed]
        return list(self._inner(PlainArithmetic(self.plain_kind), [x, *fixed]))

    @cached_property
    def plain_kind(self) -> type:
        return plain_kind(self._fixed)

    @cached_property
    def _plain_fixed(self) -> list[Any]:
        return [self.plain_kind(part.value) for part in self._fixed]

    def _fixed_for(self, which: np.ndarray) -> list[Double]:
        if is_everyone(which, self._size):
            return self._fixed
        # The same numbers keep the ranges that were measured on them.
        if self._last is None or not np.array_equal(which, self._last[0]):
            self._last = which, [part[which] for part in self._fixed]
        return self._last[1]

    @cached_property
    def _fixed(self) -> list[Double]:
        return self._run(self._outer, self.columns, [], None, Care.FULL)

    def _run(self, program: Any, columns: Sequence[np.ndarray], known: list[Double], which: Any, care: Care) -> Any:
        loosest = self.tolerance / 4 if care is Care.FULL else _ROUGH_BOUND
        if self.integrates:
            from numeric.arithmetic.running import RunningArithmetic

            m: Any = RunningArithmetic(loosest, sample_in_wide, self.symbols[0], which, self._known)
        else:
            m = DoubleArithmetic(loosest, sample_in_wide)
        with m.watching():
            return program(m, [*(m.given(c.flat[0] if c.size == 1 else c) for c in columns), *known])


def is_everyone(which: np.ndarray, size: int) -> bool:
    return len(which) == size and bool((which[1:] > which[:-1]).all())


def is_dear(expr: sp.Basic) -> bool:
    """Whether a function in it has no routine but a series of our own, which costs as much as fifty nodes of a rule."""
    for node in for_sympy(expr).atoms(sp.Function):
        entry = entry_of(node)
        if entry.has(Trait.DELICATE) and (entry.arrays or (entry.has(Trait.TAIL) and node.args[0].is_negative)):
            return True
    return False


class _Guessing(DoubleArithmetic):
    def solve(self, equation: Program, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        """By halving the logarithm of the distance from the lower end, until it is right to a tenth."""

        if not np.isfinite(lower.value).all():
            return super().solve(equation, lower, upper, arguments)
        kind = plain_kind([lower, *arguments])
        plain, fixed = PlainArithmetic(kind), [kind(argument.value) for argument in arguments]

        def point(u: Any) -> Any:
            return np.minimum(kind(lower.value) + np.exp(u), kind(upper.value))

        with np.errstate(all="ignore"):
            u, first = kind(0), np.sign(equation(plain, [point(kind(-_GUESSED_RANGE)), *fixed]))
            for halving in range(1, 10):
                # A point without a value is taken to lie too far out.
                is_short = np.sign(equation(plain, [point(u), *fixed])) == first
                u = u + (2 * kind(is_short) - 1) * (_GUESSED_RANGE / 2**halving)
            return Double(np.where(abs(u) < _GUESSED_RANGE - 0.1, point(u), np.nan).astype(float)[()])


def guess(
    expr: sp.Expr, symbols: tuple[sp.Symbol, ...], columns: Sequence[np.ndarray], size: int, tolerance: float = 0.1
) -> np.ndarray:
    """A positive `expr`, or NaN where float64 does not give it at once. An equation is solved to one digit only."""
    m = _Guessing(tolerance / 100)
    with m.watching():
        result = compile_program(expr, symbols)(m, [m.given(c.flat[0] if c.size == 1 else c) for c in columns])
        return np.where(result.error < tolerance * result.value, result.value, np.full(size, np.nan))
