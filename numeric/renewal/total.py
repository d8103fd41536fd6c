"""The sum of a formula over many ages, which stay in an array and never become SymPy numbers."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from numeric.evaluation.values_or_nan import vectorise_or_nan
from numeric.expressions.computed import Computed
from numeric.expressions.nodes import unknowns
from numeric.expressions.program import compile_program
from numeric.renewal.interpolation import interpolate_in_runs

_ERROR = 3e-13
_LISTED = 12


class Ages(sp.Atom):
    """An immutable list of ages."""

    __slots__ = ("values",)
    values: np.ndarray

    def __new__(cls, values: Any) -> Ages:
        ages = sp.Atom.__new__(cls)
        ages.values = np.frombuffer(np.asarray(values, dtype=float).tobytes())
        return ages

    def __getnewargs__(self) -> tuple[np.ndarray]:
        return (self.values,)

    def _hashable_content(self) -> tuple[bytes]:
        return (self.values.tobytes(),)

    def _sympystr(self, _: Any = None) -> str:
        listed = ", ".join(f"{age:.15g}" for age in self.values[:_LISTED])
        return f"[{listed}{f', … {len(self.values):,} in all' if len(self.values) > _LISTED else ''}]"

    _latex = _sympystr


class Total(Computed):
    """Σ body over the values of `age`."""

    def __new__(cls, body: sp.Expr, age: sp.Symbol, ages: Ages) -> Total:
        return sp.Expr.__new__(cls, body, age, ages)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return self.args[0].free_symbols - {self.args[1]}

    @property
    def is_closed_form(self) -> bool:  # type: ignore[override]
        return all(node.is_closed_form for node in self.args[0].atoms(Computed))

    @property
    def operands(self) -> tuple[sp.Expr, ...]:
        return tuple(sorted(unknowns(self.args[0]) - {self.args[1]}, key=sp.default_sort_key))

    @property
    def is_costly(self) -> bool:
        return bool(self.args[0].has(Computed, sp.Integral))

    def shown(self) -> sp.Expr:
        body, age, ages = self.args
        index = sp.Symbol("i", integer=True)
        return sp.Sum(body.xreplace({age: sp.Symbol(f"{age}_i", positive=True)}), (index, 1, len(ages.values)))

    def in_floats(self, operands: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        body, age, ages = self.args
        shape = np.broadcast_shapes(*map(np.shape, operands))
        columns = [np.broadcast_to(operand, shape).ravel() for operand in operands]
        function = vectorise_or_nan(body, (age, *self.operands), _ERROR)

        def at(x: np.ndarray) -> np.ndarray:
            return function(x[:, None], *columns)

        counts: np.ndarray
        if self.is_costly:
            terms, counts = interpolate_in_runs(at, ages.values), np.ones(len(ages.values))
        else:
            distinct, counts = np.unique(ages.values, return_counts=True)
            terms = at(distinct)
        return (counts @ terms).reshape(shape), (2 * _ERROR * counts @ np.abs(terms)).reshape(shape)

    def in_multiple(self, arithmetic: Any, operands: Sequence[Any]) -> Any:
        body, age, ages = self.args
        program = compile_program(body, (age, *self.operands))
        pairs = zip(*(part.tolist() for part in np.unique(ages.values, return_counts=True)), strict=True)
        terms = [[Fraction(count), program(arithmetic, [Fraction(repr(x)), *operands])] for x, count in pairs]
        return arithmetic.add(Fraction(0), *(arithmetic.mul(term, []) for term in terms))
