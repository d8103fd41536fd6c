"""A function that has no formula, but an algorithm of its own."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp


class Computed(sp.Expr):
    """A node of an expression. A program works out its `operands` and hands their values to one of the two methods."""

    is_commutative = True
    is_real = True
    is_number = False
    is_closed_form = False

    @property
    def needs_a_solver(self) -> bool:
        """Whether `in_multiple` takes seconds, where `in_floats` takes milliseconds."""
        return False

    @property
    def operands(self) -> tuple[sp.Expr, ...]:
        raise NotImplementedError

    def shown(self) -> sp.Expr:
        """What is printed in its place."""
        raise NotImplementedError

    def _sympystr(self, printer: Any) -> Any:
        return printer._print(self.shown())

    _latex = _pretty = _sympystr

    def in_floats(self, operands: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The values and their absolute errors, broadcast over the operands. NaN where there is none."""
        raise NotImplementedError

    def in_multiple(self, arithmetic: Any, operands: Sequence[Any]) -> Any:
        """The value in a `MultipleArithmetic`, or PrecisionError."""
        raise NotImplementedError
