"""M(t), m(t) and P(N(t) ≥ n) as nodes of an expression, which evaluate by solving the renewal equation."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
import sympy as sp

from numeric.arithmetic.arb_precision import ARB_LOCK
from numeric.budget import hold_lock
from numeric.errors import InputError, PrecisionError
from numeric.expressions.computed import Computed
from numeric.expressions.program import compile_program
from numeric.renewal.arithmetic import Array, extended_arithmetic, float64, floats
from numeric.renewal.groups import group_rows, label_rows
from numeric.renewal.life import AGE, TERM, Bound, ExtendedBound, Life, family_of, fraction, from_ball
from numeric.renewal.series import renewal_series
from numeric.renewal.smooth import KEPT_LAWS, SmoothRenewals

MAX_SOLVED_DIGITS = 60
_KEPT_BY_GENERATIONS = 130  # these solutions are large
_SPARE_BITS = 24


class Renewals(Computed):
    """The arguments are the time, a count, the law of the lives, and the law of the first life if it has its own."""

    letter: ClassVar[str]
    is_nonnegative = True
    never_negative = True

    def __new__(cls, time: sp.Expr, count: sp.Expr, life: Life, *first: Life) -> Renewals:
        return sp.Expr.__new__(cls, sp.S(time), sp.S(count), life, *first)

    time = property(lambda self: self.args[0])
    life = property(lambda self: self.args[2])
    first = property(lambda self: self.args[-1])

    @property
    def is_delayed(self) -> bool:
        return len(self.args) > 3

    @property
    def needs_a_solver(self) -> bool:
        return not self.life.series or self.is_delayed or isinstance(self, CountTail)

    @property
    def operands(self) -> tuple[sp.Expr, ...]:
        return (*self.args[:2], *self._parameters)

    @property
    def _parameters(self) -> tuple[sp.Symbol, ...]:
        return tuple(dict.fromkeys((*self.life.parameters, *self.first.parameters)))

    def shown(self) -> sp.Expr:
        ages = self._parameters[len(self.life.parameters) :]
        return sp.Function(self.letter + "_a" * (self.is_delayed and not ages))(self.time, *ages)

    def _generations(self, counts: np.ndarray) -> int:
        return 0

    def _values(self, process: Any, bound: Bound, times: Array, counts: np.ndarray) -> Array:
        raise NotImplementedError

    def _errors(self, process: Any, times: Array, values: Array) -> np.ndarray:
        return process.error(times) * np.abs(floats(values))

    def _at_the_ends(self, times: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """The values at t ≤ 0 and at infinity; NaN for those that take a limit."""
        return np.full(times.shape, np.nan)

    def _after_first(self, process: Any, bound: Bound, kernel: sp.Expr, times: Array) -> Array:
        """Columns for the first unit's failure, for the next one, and for the later ones."""
        own = bound.function(kernel)(times, np.arange(len(times)))
        # The kernel's errors are weighted by the mass of the later renewals.
        mass = np.clip(floats(process.cumulative(times)).sum(axis=1), 1e-300, 1.0)
        function = bound.kernel(kernel, np.abs(floats(own)) / mass)
        later = process.convolved(function, times, bound.table(self.first.kinks, len(times)), np.abs(floats(own)))
        return np.concatenate([own[:, None], later], axis=1)

    def in_floats(self, operands: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        shape = np.broadcast(*operands).shape
        times, counts, *columns = (np.full(shape, operand).ravel() for operand in operands)
        shared = len(self.life.parameters)
        with hold_lock(ARB_LOCK), np.errstate(all="ignore"):
            values, errors = self._at_the_ends(times, counts), np.zeros(len(times))
            inside = np.flatnonzero((times > 0) & (times < np.inf))
            if len(inside) and not (self.is_delayed or isinstance(self, CountTail)) and (smooth := _smooth(self.life)):
                laws = label_rows(columns, inside)
                values[inside], errors[inside] = smooth.at(times[inside], *laws, isinstance(self, RenewalDensity))
                inside = inside[np.isnan(values[inside])]
            for rows in group_rows(columns[:shared], inside):
                key = tuple(float(column[rows[0]]) for column in columns[:shared])
                bound = Bound(dict(zip(self._parameters, (c[rows] for c in columns), strict=True)), float64())
                try:
                    process = _float_process(self.life, key, self._generations(counts[rows]))
                    values[rows] = self._values(process, bound, times[rows], counts[rows])
                    errors[rows] = self._errors(process, times[rows], values[rows])
                except PrecisionError:
                    values[rows] = np.nan
        return values.reshape(shape), np.where(np.isnan(values), np.inf, errors).reshape(shape)

    def in_multiple(self, arithmetic: Any, operands: Sequence[Any]) -> Any:
        time, count, *parameters = operands
        ctx, counts = arithmetic.ctx, np.array([float(count)])
        if not time > 0 or time == math.inf:
            end = self._at_the_ends(np.array([float(time)]), counts)[0]
            if np.isnan(end):
                raise PrecisionError(f"{self.shown()} is known only as a limit here")
            return ctx.inf if np.isinf(end) else Fraction(end)
        values = dict(zip(self._parameters, parameters, strict=True))
        with hold_lock(ARB_LOCK), np.errstate(all="ignore"):
            if (summed := self._by_series(arithmetic, time, values)) is not None:
                return summed
            own = {symbol: values[symbol] for symbol in self.life.parameters}
            kept = _kept(self.life, tuple(map(float, own.values())), self._generations(counts))
            bits = kept.prepare(own, arithmetic)
            with extended_arithmetic(_digits(bits)) as wide:
                times = wide.array([arithmetic.real(time)])
                found = self._values(kept.process, ExtendedBound(values, wide), times, counts)
                error = self._errors(kept.process, times, found)[0]
                value = from_ball(ctx, wide.number(found[0]))
        # The doubt that is left goes in as noise, which differs from one working precision to the next.
        noise = max(ctx.ldexp(abs(value), -bits), error if self._generations(counts) else 0)
        return value + noise * (arithmetic.bits % 7 - 3) / 3

    def _by_series(self, arithmetic: Any, time: Any, values: dict[sp.Symbol, Any]) -> Any | None:
        if self.needs_a_solver:
            return None
        coefficient, z, power = self.life.series
        z, power = (compile_program(part, (AGE, *values))(arithmetic, [time, *values.values()]) for part in (z, power))
        density = isinstance(self, RenewalDensity)
        if not 1e-300 < z < 1e3:
            return None
        found = renewal_series(_terms(coefficient), fraction(power), fraction(z), arithmetic.bits + 30, density)
        return None if found is None else from_ball(arithmetic.ctx, found) / (arithmetic.real(time) if density else 1)


class RenewalFunction(Renewals):
    letter = "M"

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        return None if symbol in self._parameters else RenewalDensity(*self.args) * self.time.diff(symbol)

    def _values(self, process: Any, bound: Bound, times: Array, counts: np.ndarray) -> Array:
        if self.is_delayed:
            return self._after_first(process, bound, self.first.cdf, times).sum(axis=1)
        return process.function(times)

    def _at_the_ends(self, times: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return np.maximum(times, 0.0)


class RenewalDensity(Renewals):
    letter = "m"

    def _values(self, process: Any, bound: Bound, times: Array, counts: np.ndarray) -> Array:
        if self.is_delayed:
            return self._after_first(process, bound, self.first.density, times).sum(axis=1)
        return process.density(times)


class CountTail(Renewals):
    """The chance of at least `count` renewals, which is the cdf of the sum of so many lives."""

    letter = "F"

    def shown(self) -> sp.Expr:
        return sp.Function("F_sum")(self.args[1], self.time)

    def _generations(self, counts: np.ndarray) -> int:
        if (counts % 1).any():
            raise InputError("a number of renewals must be a whole number")
        return 4 * math.ceil(max(counts.max(), 1) / 4)

    def _values(self, process: Any, bound: Bound, times: Array, counts: np.ndarray) -> Array:
        tails = self._tails(process, bound, times)
        return np.where(counts < 1, 1, tails[np.arange(len(times)), np.maximum(counts.astype(int), 1) - 1])

    def _errors(self, process: Any, times: Array, values: Array) -> np.ndarray:
        return process.error(times) * floats(process.life.cdf(times)) / 10

    def _at_the_ends(self, times: np.ndarray, counts: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(times), np.nan, 1.0 * ((times > 0) | (counts < 1)))

    def every_count(self, time: float, values: Mapping[sp.Symbol, Any], rows: int) -> np.ndarray:
        """A column for each count from 1 on, until the chance is negligible. Values may have one entry a row."""
        key, times = tuple(float(values[symbol]) for symbol in self.life.parameters), np.full(rows, time)
        bound = Bound({symbol: values[symbol] for symbol in self._parameters}, float64())
        with hold_lock(ARB_LOCK), np.errstate(all="ignore"):
            generations = 4 * math.ceil(_float_process(self.life, key, 0).function(times[:1])[0] / 3 + 1)
            while (process := _float_process(self.life, key, generations)).cumulative(times[:1])[0, -1] > 1e-14:
                generations *= 2
            return self._tails(process, bound, times)

    def _tails(self, process: Any, bound: Bound, times: Array) -> Array:
        if self.is_delayed:
            return self._after_first(process, bound, self.first.cdf, times)
        return process.cumulative(times)


def _new_process(life: Life, values: tuple[float, ...], generations: int) -> Any:
    return Bound(dict(zip(life.parameters, values, strict=True)), float64()).process(life, generations)


_summed_process, _process_by_generations = (lru_cache(most)(_new_process) for most in (KEPT_LAWS, _KEPT_BY_GENERATIONS))


def _float_process(life: Life, values: tuple[float, ...], generations: int) -> Any:
    return (_process_by_generations if generations else _summed_process)(life, values, generations)


@lru_cache(maxsize=32)
def _smooth(life: Life) -> SmoothRenewals | None:
    return None if life.atoms_and_masses or life.shifted else SmoothRenewals(family_of(life))


class _Kept:
    """An extended solution. A second run at a slightly higher precision reuses it, as solving again takes seconds."""

    def __init__(self, life: Life, _: tuple[float, ...], generations: int) -> None:
        self.life, self.generations = life, generations
        self.bits = 0
        self.values: dict[sp.Symbol, Any] = {}
        self.process: Any = None

    def prepare(self, values: dict[sp.Symbol, Any], arithmetic: Any) -> int:
        """Have a solution for these values, and give the bits to which it is good."""
        gaps = (abs(fraction(self.values[symbol]) / fraction(value) - 1) for symbol, value in values.items() if value)
        if arithmetic.bits > self.bits + _SPARE_BITS or any(gap * 2**self.bits > 1 for gap in gaps):
            if _digits(arithmetic.bits) > MAX_SOLVED_DIGITS:
                raise PrecisionError(f"the renewal equation is solved to {MAX_SOLVED_DIGITS} digits at most")
            with extended_arithmetic(_digits(arithmetic.bits)) as wide:
                self.process = ExtendedBound(values, wide).process(self.life, self.generations)
            self.bits, self.values = arithmetic.bits, values
        return self.bits


_kept = lru_cache(maxsize=4)(_Kept)


def _digits(bits: int) -> int:
    """The solver holds two digits more than it promises, and the bits include a guard."""
    return math.floor((bits - 8) * math.log10(2))


@lru_cache(maxsize=16)
def _terms(coefficient: sp.Expr) -> Callable[[int], Fraction]:
    return lambda k: Fraction(*map(int, coefficient.xreplace({TERM: sp.Integer(k)}).as_numer_denom()))
