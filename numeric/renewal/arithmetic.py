"""The two arithmetics in which the renewal equation is solved: float64, and Arb numbers held in object arrays."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from numeric.arithmetic.arb_precision import arb_precision
from numeric.quadrature.rules import chebyshev_nodes, chebyshev_rows, gauss_legendre

Array = Any  # a NumPy array of float64 or of flint.arb


def floats(values: Array) -> np.ndarray:
    return np.asarray(values, dtype=float)


class Arithmetic:
    """float64. `order` is the number of collocation points of a panel, `tolerance` the error allowed on one."""

    extended = False
    order = 24
    tolerance = 1e-13
    roundoff = 2e-16

    def __init__(self, pi: Any = math.pi) -> None:
        angles, self.analysis = chebyshev_nodes(self.order, pi)
        self.nodes = np.cos(angles)
        # Products of two resolved functions are integrated, so a rule needs more than half a panel's order.
        self.gauss_order = round(0.7 * self.order)
        rules = [self._gauss(size) for size in range(1, 2 * self.order)]
        self.gauss_nodes, self.gauss_weights = (np.concatenate(part) for part in zip(*rules, strict=True))

    def number(self, value: Any) -> Any:
        return float(value)

    def array(self, values: Any) -> Array:
        return floats(values)

    def coefficients(self, values: Array) -> Array:
        """The Chebyshev coefficients of the polynomials that take each column of values at the nodes."""
        return self.analysis @ values

    def polynomial(self, coefficients: Array, x: Array) -> Array:
        """A row for each x, a column for each column of Chebyshev coefficients."""
        return chebyshev_rows(x, 1.0, len(coefficients)).T @ coefficients

    def _gauss(self, size: int) -> tuple[Array, Array]:
        return gauss_legendre(size)


class ExtendedArithmetic(Arithmetic):
    """Arb numbers, used as floats of many digits: their radii are dropped. Valid inside `extended_arithmetic` only."""

    extended = True

    def __init__(self, digits: int) -> None:
        import flint

        self._flint = flint
        self.order = _order(digits)
        self.tolerance = 10.0 ** -(digits + 2)
        self.roundoff = 10.0 ** -(digits + 8)
        super().__init__(flint.arb.pi())
        self._analysis = flint.arb_mat(self.analysis.tolist())
        powers = [flint.fmpz_poly.chebyshev_t(k) for k in range(self.order + 1)]
        self._to_powers = flint.arb_mat([[power[j] for power in powers] for j in range(self.order + 1)])

    def number(self, value: Any) -> Any:
        return self._flint.arb(value.item() if isinstance(value, np.generic) else value).mid()

    def array(self, values: Any) -> Array:
        return np.frompyfunc(self.number, 1, 1)(np.asarray(values, dtype=object))

    def coefficients(self, values: Array) -> Array:
        return np.array((self._analysis * self._flint.arb_mat(values.tolist())).mid().tolist(), dtype=object)

    def polynomial(self, coefficients: Array, x: Array) -> Array:
        result = np.empty((len(x), coefficients.shape[1]), dtype=object)
        sizes = np.abs(floats(coefficients))
        for column in range(coefficients.shape[1]):
            needed = np.flatnonzero(sizes[:, column] > self.roundoff * sizes[:, column].max()).max(initial=0) + 1
            padded = [*coefficients[:needed, column]] + [0] * (self.order + 1 - needed)
            powers = self._to_powers * self._flint.arb_mat(self.order + 1, 1, padded)
            result[:, column] = self._flint.arb_poly(powers.mid().entries()).evaluate(list(x), algorithm="iter")
        return result

    def _gauss(self, size: int) -> tuple[Array, Array]:
        roots = [self._flint.arb.legendre_p_root(size, k, weight=True) for k in reversed(range(size))]
        return self.array([root for root, _ in roots]), self.array([weight for _, weight in roots])


def _order(digits: int) -> int:
    return max(24, round(1.4 * (digits + 2)))


@cache
def float64() -> Arithmetic:
    return Arithmetic()


_extended = cache(ExtendedArithmetic)


@contextmanager
def extended_arithmetic(digits: int) -> Iterator[Arithmetic]:
    """An arithmetic for results of so many digits. flint's precision is restored on the way out."""
    # Polynomials are evaluated in powers of x, which costs log2(1 + √2) bits a degree.
    with arb_precision(math.ceil(3.33 * (digits + 8) + 1.28 * _order(digits))):
        yield _extended(digits)
