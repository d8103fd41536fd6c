"""Several functions of x for many problems, as a search calls them: again and again, with the same parameters.

What is free of x is worked out once, with its error bound, and what the functions share is worked out once a call.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from numeric.arithmetic.double import Double
from numeric.evaluation.arrays import CHUNK, has_its_digits, in_float64
from numeric.evaluation.values_or_nan import vectorise_or_nan
from numeric.expressions.program import compile_in_stages


class StagedFunctions:
    """`symbols` starts with x. The others have `columns`, each a single number or an array with one entry a problem.

    The values are those of `vectorise_or_nan`, to which every element goes that float64 leaves in doubt.
    """

    def __init__(
        self, exprs: sp.Tuple, symbols: tuple[sp.Symbol, ...], columns: Sequence[np.ndarray], tolerance: float
    ) -> None:
        self.exprs, self.symbols, self.columns, self.tolerance = exprs, symbols, columns, tolerance
        self._outer, self._inner = compile_in_stages(exprs, symbols[0], symbols[1:])
        self._everyone = np.arange(max((column.size for column in columns), default=1))

    def __call__(self, x: np.ndarray, which: np.ndarray) -> list[np.ndarray]:
        """Each function at every x, which belongs to the problem that `which` tells."""
        found = [np.empty(len(x)) for _ in self.exprs]
        for start in range(0, len(x), CHUNK):
            part = slice(start, start + CHUNK)
            fixed = (
                self._fixed if np.array_equal(which[part], self._everyone) else [p[which[part]] for p in self._fixed]
            )
            for values, result in zip(found, self._run(self._inner, [x[part]], fixed), strict=True):
                good = has_its_digits(result, self.tolerance)
                values[part] = result.value if good is True else np.where(good, result.value, np.nan)
        for expr, values in zip(self.exprs, found, strict=True):
            if (doubtful := np.isnan(values)).any():
                columns = (column[which[doubtful]] if column.ndim else column for column in self.columns)
                values[doubtful] = vectorise_or_nan(expr, self.symbols, self.tolerance)(x[doubtful], *columns)
        return found

    @cached_property
    def _fixed(self) -> list[Double]:
        return self._run(self._outer, self.columns, [])

    def _run(self, program: Any, columns: Sequence[np.ndarray], known: list[Double]) -> Any:
        return in_float64(self.tolerance / 4, program, [c.flat[0] if c.size == 1 else c for c in columns], known)
