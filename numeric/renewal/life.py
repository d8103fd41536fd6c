"""A lifetime law as formulas, and those formulas as functions in the solver's two arithmetics."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from numeric.arithmetic.multiple import MultipleArithmetic
from numeric.evaluation.arrays import vectorise_with_errors
from numeric.evaluation.values_or_nan import vectorise_or_nan
from numeric.expressions.nodes import unknowns
from numeric.expressions.program import compile_program
from numeric.renewal.arithmetic import Arithmetic, Array, float64
from numeric.renewal.atoms import AtomicProcess
from numeric.renewal.process import Process
from numeric.renewal.shifted import ShiftedProcess
from numeric.renewal.smooth import Family, Function
from numeric.renewal.solver import Lifetime

AGE = sp.Dummy("x", positive=True)
TERM = sp.Dummy("k", integer=True, positive=True)
_KERNEL_ERROR = 1e-12
_estimates = lru_cache(maxsize=64)(vectorise_with_errors)


class Life(sp.Basic):
    """The density and the cdf, in AGE, of what is left of a law without its atoms, which are pairs (age, mass).

    `series` is empty, or (aₖ in TERM, z in AGE, power) if the cdf is Σ aₖ zᵏ with z proportional to AGE^power.
    `shifted` is empty, or the least life, with the density and the cdf of the excess over it.
    """

    def __new__(
        cls, density: sp.Expr, cdf: sp.Expr, kinks: Any = (), atoms: Any = (), series: Any = (), shifted: Any = ()
    ) -> Life:
        return sp.Basic.__new__(cls, density, cdf, *(sp.Tuple(*each) for each in (kinks, atoms, series, shifted)))

    density = property(lambda self: self.args[0])
    cdf = property(lambda self: self.args[1])
    kinks = property(lambda self: self.args[2])
    atoms_and_masses = property(lambda self: self.args[3])
    series = property(lambda self: self.args[4])
    shifted = property(lambda self: self.args[5])

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return sp.Tuple(*self.args).free_symbols - {AGE, TERM}

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return _parameters(self)


@lru_cache(maxsize=256)
def _parameters(life: Life) -> tuple[sp.Symbol, ...]:
    return tuple(sorted(unknowns(life), key=sp.default_sort_key))


def family_of(life: Life) -> Family:
    """The laws that the formulas give, as their parameters vary."""
    symbols = (AGE, *life.parameters)

    def function(expr: sp.Expr) -> Function:
        evaluated = vectorise_or_nan(expr, symbols)
        return lambda ages, parameters: evaluated(ages, *_columns(parameters))

    def rough(expr: sp.Expr, is_density: bool) -> Function:
        tiers = _estimates(expr, symbols), _estimates(expr, symbols, _KERNEL_ERROR)

        def at(ages: np.ndarray, parameters: np.ndarray) -> np.ndarray:
            found, errors = tiers[0](ages, *_columns(parameters))
            largest = np.abs(found * ages if is_density else found).max(axis=1, keepdims=True)
            floors = 1e-18 * largest / ages if is_density else 2e-15 * largest
            if (doubtful := ~(errors <= _KERNEL_ERROR * np.abs(found) + floors)).any():
                rows = parameters[doubtful.nonzero()[0]] if len(parameters) > 1 else parameters
                again = tiers[1](ages[doubtful][:, None], *_columns(rows))
                found[doubtful], errors[doubtful] = again[0][:, 0], again[1][:, 0]
                found[~(errors <= 10 * _KERNEL_ERROR * np.abs(found) + floors)] = np.nan
            return found

        return at

    def first_kink(parameters: np.ndarray) -> np.ndarray:
        if not life.kinks:
            return np.full(len(parameters), np.inf)
        bound = Bound(dict(zip(life.parameters, parameters.T, strict=True)), float64())
        kinks = bound.table(life.kinks, len(parameters))
        return kinks.min(axis=1, where=kinks > 0, initial=np.inf)

    exact = function(life.density), function(life.cdf)
    return Family(*exact, rough(life.density, True), rough(life.cdf, False), first_kink)


def _columns(parameters: np.ndarray) -> list[Any]:
    """A value that all rows share is given once, so that what depends on it alone is worked out once."""
    if len(parameters) == 1:
        return list(parameters[0])
    return [column[0] if (column == column[0]).all() else column[:, None] for column in parameters.T]


class Bound:
    """Formulas with values for their parameters, in float64. A value may be an array with one entry a row."""

    def __init__(self, values: Mapping[sp.Symbol, Any], arithmetic: Arithmetic) -> None:
        self.values, self.arithmetic = values, arithmetic

    def function(self, expr: sp.Expr) -> Callable[..., Array]:
        """`expr` as a function of ages and, where a value is an array, of the row of each age."""
        evaluated, values = vectorise_or_nan(expr, (AGE, *self.values)), list(self.values.values())
        return lambda ages, rows=None: evaluated(ages, *(value[rows] if np.ndim(value) else value for value in values))

    def kernel(self, expr: sp.Expr, floors: np.ndarray) -> Callable[..., Array]:
        """Like `function`, but an absolute error below the floor of its row will do, which spares most cancellation."""
        rough, careful = _estimates(expr, (AGE, *self.values)), self.function(expr)

        def at(ages: Array, rows: np.ndarray) -> Array:
            found, errors = rough(ages, *(value[rows] if np.ndim(value) else value for value in self.values.values()))
            if (doubtful := ~(errors <= _KERNEL_ERROR * (np.abs(found) + floors[rows]))).any():
                found[doubtful] = careful(ages[doubtful], rows[doubtful])
            return found

        return at

    def table(self, exprs: sp.Tuple, rows: int) -> Array:
        """A column for each constant. Those that are infinite, as the end of an unbounded support is, become 0."""
        ones = self.arithmetic.array(np.ones(rows))
        columns = [self.function(expr)(ones, np.arange(rows)) for expr in exprs]
        table = np.array(columns, dtype=ones.dtype).reshape(len(columns), rows).T
        return np.where(np.isfinite(table.astype(float)), table, 0 * ones[:, None])

    def lifetime(self, life: Life) -> Lifetime:
        return Lifetime(self.function(life.density), self.function(life.cdf), list(self.table(life.kinks, 1)[0]))

    def process(self, life: Life, generations: int = 0) -> Any:
        if not life.atoms_and_masses:
            lifetime = self.lifetime(life)
            if life.shifted and not generations:
                wait, rest = self.table(life.shifted[:1], 1)[0, 0], map(self.function, life.shifted[1:])
                if lifetime.peaks([wait], self.arithmetic):
                    excess = Lifetime(next(rest), next(rest), [kink - wait for kink in lifetime.kinks])
                    return ShiftedProcess(excess, wait, self.arithmetic)
            return Process(lifetime, self.arithmetic, generations)
        atoms = [tuple(self.table(atom, 1)[0]) for atom in life.atoms_and_masses]
        return AtomicProcess(self.lifetime(life) if life.density != 0 else None, atoms, self.arithmetic)


class ExtendedBound(Bound):
    """The same for Arb numbers. The values are single numbers of a `MultipleArithmetic`."""

    def function(self, expr: sp.Expr) -> Callable[..., Array]:
        program = compile_program(expr, (AGE, *self.values))
        bits = math.ceil(-math.log2(self.arithmetic.tolerance)) + 12

        def at(age: Any) -> Any:
            multiple = MultipleArithmetic(bits)
            with multiple.ctx.workprec(bits + 80):
                value = multiple.real(program(multiple, [from_ball(multiple.ctx, age), *self.values.values()]))
                # Far in a tail the exponent itself is huge, which would slow every later sum.
                return self.arithmetic.number(value if multiple.ctx.mag(value) > -100_000 else 0)

        return lambda ages, rows=None: np.frompyfunc(at, 1, 1)(ages)

    def kernel(self, expr: sp.Expr, floors: np.ndarray) -> Callable[..., Array]:
        return self.function(expr)


def from_ball(ctx: Any, ball: Any) -> Any:
    mantissa, exponent = ball.mid().man_exp()
    return ctx.ldexp(int(mantissa), int(exponent))


def fraction(number: Any) -> Fraction:
    """A number of a `MultipleArithmetic`, exactly."""
    if isinstance(number, Fraction):
        return number
    sign, mantissa, exponent, _ = number._mpf_
    return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
