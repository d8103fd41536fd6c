"""An expression as a function of NumPy arrays, right to 12 digits, or PrecisionError.

Every element is first computed in float64 with a bound on its error. Only those whose bound is too large go on to
dearer arithmetics and to the function's other formulas, and mpmath is the last resort.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from numeric.arithmetic.double import SMALLEST, SMALLEST_NORMAL, Double, DoubleArithmetic
from numeric.arithmetic.elementwise import Scaled
from numeric.arithmetic.wide import WideArithmetic
from numeric.errors import InputError, PrecisionError
from numeric.evaluation.digits import evaluate
from numeric.expressions.forms import Form
from numeric.expressions.program import Program, compile_program

TOLERANCE = 1e-12
# Long enough to spread the cost of a NumPy call, and short enough for the intermediate arrays to stay in the cache.
CHUNK = 32_000


def vectorise(expr: sp.Expr, symbols: Sequence[sp.Symbol], others: Sequence[Form] = ()) -> Callable[..., np.ndarray]:
    """`expr` as a function of one array for each of `symbols`, broadcast together. `others` back it up."""
    return _Vectorised(sp.S(expr), tuple(symbols), others)


def vectorise_with_errors(
    expr: sp.Expr, symbols: Sequence[sp.Symbol], tolerance: float = math.inf, floor: float = 0.0, sharpens: bool = False
) -> Callable[..., tuple[np.ndarray, np.ndarray]]:
    """Like `vectorise`, but gives values with bounds on their absolute errors, which are infinite where it fails.

    It never turns to mpmath. Wide numbers are tried where float64 fails, or errs by more than `floor` plus a
    relative `tolerance`. If it `sharpens`, they are also tried for more digits of an integral.
    """
    symbols = tuple(symbols)
    program = compile_program(sp.S(expr), symbols)

    def estimate(*arguments: Any) -> tuple[np.ndarray, np.ndarray]:
        shape, columns = _columns(symbols, arguments)
        values, errors = np.empty(math.prod(shape)), np.empty(math.prod(shape))
        with np.errstate(all="ignore"):
            for part in _chunks(values.size):
                result = _sharp(program, _taken(columns, part))
                values[part], errors[part] = result.value, _error(result)
            rough = np.flatnonzero((errors == np.inf) | (errors > tolerance * abs(values) + floor))
            for part in _chunks(rough.size):
                index = rough[part]
                result = _wide(program, _taken(columns, index), sharpens)
                error = _error(result)
                better = ~(error > errors[index])
                values[index] = np.where(better, result.value, values[index])
                errors[index] = np.where(better, error, errors[index])
        return values.reshape(shape), errors.reshape(shape)

    return estimate


class _Vectorised:
    def __init__(self, expr: sp.Expr, symbols: tuple[sp.Symbol, ...], others: Sequence[Form]) -> None:
        self.expr, self.symbols = expr, symbols
        self.program = compile_program(expr, symbols)
        self.others = [form for form in others if not form.at or form.at[0] in symbols]
        self.others.sort(key=lambda form: form.at is None)
        self.infinite = [(symbols.index(f.at[0]), f.at[1]) for f in self.others if f.at and math.isinf(f.at[1])]

    def __call__(self, *arguments: Any) -> np.ndarray:
        shape, columns = _columns(self.symbols, arguments)
        values, failures = np.empty(math.prod(shape)), []
        for part in _chunks(values.size):
            chunk = _taken(columns, part)
            result = _fast(self.program, chunk)
            values[part] = result.value
            good = has_its_digits(result)
            for k, limit in self.infinite:
                # Arithmetic on infinities takes 1^∞ for 1: only a limit can be trusted there.
                if (endless := chunk[k] == limit).any():
                    good = good & ~endless
            if good is not True and not good.all():
                failures.append(part.start + np.flatnonzero(~np.broadcast_to(good, values[part].shape)))
        if failures:
            with np.errstate(all="ignore"):
                self._mend(values, np.concatenate(failures), columns, shape)
        return values.reshape(shape)

    def _mend(self, values: np.ndarray, failed: np.ndarray, columns: list[Any], shape: tuple[int, ...]) -> None:
        pending, endless = np.ones(failed.size, bool), np.zeros(failed.size, bool)
        columns = _taken(columns, failed)
        for symbol, column in zip(self.symbols, columns, strict=True):
            if np.isnan(column).any():
                raise InputError(f"'{symbol}' is NaN{_element(failed[np.argmax(np.isnan(column))], shape)}")
        for k, limit in self.infinite:
            endless |= columns[k] == limit
        for form in (Form(lambda: self.expr), *self.others):
            applies = ~endless
            if form.at:
                applies = (columns[self.symbols.index(form.at[0])] == form.at[1]) & (endless == math.isinf(form.at[1]))
            if not (pending & applies).any() or (expr := form.build()) is None:
                continue
            for tier in (_sharp, _wide):
                chosen = np.flatnonzero(pending & applies)
                for part in _chunks(chosen.size):
                    index = chosen[part]
                    result = tier(compile_program(expr, self.symbols), _taken(columns, index))
                    values[failed[index]], pending[index] = result.value, np.logical_not(has_its_digits(result))
        known: dict[tuple[float, ...], float] = {}
        for k in np.flatnonzero(pending).tolist():
            point = tuple(map(float, _taken(columns, k)))
            if point not in known:
                known[point] = self._precisely(point, _element(failed[k], shape))
            values[failed[k]] = known[point]

    def _precisely(self, point: tuple[float, ...], element: str) -> float:
        values = dict(zip(self.symbols, point, strict=True))
        try:
            value = evaluate(self.expr, values, 14, self.others)
            if math.isinf(float(value)) and value != float(value):
                raise PrecisionError("the value is too large for float64")
        except PrecisionError as error:
            where = ", ".join(f"{symbol} = {number!r}" for symbol, number in values.items())
            raise PrecisionError(f"at {where}{element}: {error}" if where else str(error)) from None
        return float(value)


def in_float64(loosest: float, program: Program, columns: Sequence[Any], known: Sequence[Double] = ()) -> Any:
    """`known` are further arguments, which have their error bounds already."""
    arithmetic = DoubleArithmetic(loosest, sample_in_wide)
    with arithmetic.watching():
        return program(arithmetic, [*map(arithmetic.given, columns), *known])


_fast, _sharp = partial(in_float64, TOLERANCE / 4), partial(in_float64, 4e-15)


def _wide(program: Program, columns: Sequence[Any], sharpens: bool = False) -> Double:
    arithmetic = WideArithmetic(sharpens)
    result = program(arithmetic, [arithmetic.given(column) for column in columns])
    value, error = arithmetic.floats(result)
    overflowed = np.isinf(value) & np.isfinite(result.value)
    # An error that underflows on its way out is still not zero.
    return Double(value, 0.0, np.where(overflowed, np.inf, error + SMALLEST * (result.error != 0))[()])


def sample_in_wide(program: Program, arguments: list[Double]) -> Scaled:
    """An integrand at the nodes where float64 overflows on the way, as it may far out in a tail."""
    arithmetic = WideArithmetic()
    with np.errstate(all="ignore"):
        return arithmetic.sampled(program, [arithmetic.unscaled(x.value, _error(x)[()]) for x in arguments])


def has_its_digits(result: Double, tolerance: float = TOLERANCE) -> Any:
    """Where the value has its digits, or is surely too small to have any. Plain True if that is everywhere."""
    value = result.value
    floor = 0.0 if result.absolute is None else result.absolute
    if result.relative <= 0.99 * tolerance and isinstance(floor, float) and floor <= 16 * SMALLEST:
        least = value.min() if value.ndim else value
        return True if least == least else value == value
    with np.errstate(all="ignore"):
        size = abs(value)
        good = (floor <= size * (tolerance - result.relative)) & (floor < np.inf)
        return good if good.all() else good | (size + floor < SMALLEST_NORMAL)


def _error(result: Double) -> Any:
    error = np.where(np.isinf(result.value), 0.0 if result.absolute is None else result.absolute, result.error)
    return np.where(np.isnan(result.value) | np.isnan(error), np.inf, error)


def _columns(symbols: tuple[sp.Symbol, ...], arguments: Sequence[Any]) -> tuple[tuple[int, ...], list[Any]]:
    """The shape of the result, and each argument as a scalar or as a flat array of the result's size."""
    if len(arguments) != len(symbols):
        raise InputError(f"{len(symbols)} values are needed ({', '.join(map(str, symbols))}), not {len(arguments)}")
    names = (getattr(symbol, "name", symbol) for symbol in symbols)  # Printing one would take longer than the call.
    arrays = [as_floats(value, f"'{name}'", "cmM") for name, value in zip(names, arguments, strict=True)]
    shapes = {array.shape for array in arrays if array.ndim}
    try:
        shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes), ())
    except ValueError:
        listed = ", ".join(f"{s} has {array.shape}" for s, array in zip(symbols, arrays, strict=True) if array.ndim)
        raise InputError(f"the shapes do not broadcast together: {listed}") from None
    return shape, [
        array.flat[0] if array.size == 1 else (array if array.shape == shape else np.broadcast_to(array, shape)).ravel()
        for array in arrays
    ]


def as_floats(value: Any, what: str, refused: str = "cbmM") -> np.ndarray:
    """`refused` lists NumPy's kinds of data that are no real numbers here."""
    try:
        found = np.asarray(value)
        if value is None or found.dtype.kind in refused:
            raise TypeError
        return found.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be a real number or an array of them") from None


def _chunks(size: int) -> Iterator[slice]:
    return (slice(start, start + CHUNK) for start in range(0, size, CHUNK))


def _taken(columns: Sequence[Any], index: Any) -> list[Any]:
    return [column[index] if column.ndim else column for column in columns]


def _element(index: Any, shape: tuple[int, ...]) -> str:
    return f" (element {', '.join(str(k) for k in np.unravel_index(index, shape))})" if shape else ""
