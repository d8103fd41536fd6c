"""Bare NumPy with no bound on its errors, for a guess that something else will check.

Arrays of any shapes broadcast. The formulas keep to the functions that NumPy has vector instructions for in float32.
Run it with NumPy's floating-point errors ignored.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from numeric.arithmetic.double import Double, DoubleArithmetic
from numeric.expressions.program import Integrand, Program

_NODES, _ROOM = 8, 1e20


def plain_kind(constants: Sequence[Double]) -> type:
    """float32, unless a constant leaves it too little room."""
    sizes = (abs(constant.value) for constant in constants)
    return np.float64 if any(((x > _ROOM) | ((x < 1 / _ROOM) & (x > 0))).any() for x in sizes) else np.float32


class PlainArithmetic:
    """It runs the inner program of `compile_in_stages`, whose constants are arguments, in the float type `kind`."""

    exp, log = staticmethod(np.exp), staticmethod(np.log)
    compare = staticmethod(np.subtract)

    def __init__(self, kind: type) -> None:
        self.kind = kind
        self._base, self._logarithm = None, None

    def number(self, value: Fraction | str) -> Any:
        return self.kind(float(value))

    limitless = number

    def add(self, *terms: Any) -> Any:
        return reduce(np.add, terms)

    def mul(self, above: Sequence[Any], below: Sequence[Any]) -> Any:
        return reduce(np.divide, below, reduce(np.multiply, above) if above else self.kind(1))

    def pow(self, base: Any, exponent: Any) -> Any:
        if not exponent.ndim and (exponent in (2, 0.5) or np.any(base < 0)):
            return base ** float(exponent)
        if base is not self._base:
            self._base, self._logarithm = base, np.log(base)
        return np.exp(exponent * self._logarithm)

    def expm1(self, x: Any) -> Any:
        return np.tanh(x / 2) * (np.exp(x) + 1)

    def log1p(self, x: Any) -> Any:
        return self.log_of_either(1 + x, x)

    def log_of_either(self, x: Any, less_one: Any) -> Any:
        return np.log(x) - (x - 1 - less_one) / np.maximum(x, 1) * (x > 0.5)

    def call(self, name: str, *arguments: Any) -> Any:
        shape, m = np.broadcast(*arguments).shape, DoubleArithmetic(1e-3)
        flat = (np.broadcast_to(x, shape).astype(float).ravel() if x.ndim else np.float64(x) for x in arguments)
        with m.watching():
            return self.kind(np.reshape(m.call(name, *map(Double, flat)).value, shape))

    def cases(self, arguments: Sequence[Any], branches: Sequence[tuple[Program, Program]]) -> Any:
        found, left = self.limitless("nan"), np.True_
        for condition, value in branches:
            if (chosen := left & condition(self, arguments)).any():
                found, left = np.where(chosen, value(self, arguments), found), left & ~chosen
            if not left.any():
                break
        return found

    def integral(self, integrand: Integrand, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        """By a few Gauss nodes, which crowd at the lower limit."""
        from numeric.quadrature.rules import gauss_legendre

        nodes, weights = gauss_legendre(_NODES)
        return (upper - lower) * sum(
            self.kind(u * weight) * integrand.run(self, [lower, self.kind(u * u) * (upper - lower), *arguments])
            for u, weight in zip((nodes + 1) / 2, weights, strict=True)
        )

    def beside(self, root: Any, anchor: Any, offset: Any) -> Any:
        return anchor - root + offset

    def optional(self, arguments: Sequence[Any], program: Program) -> Any:
        return program(self, arguments)

    def sum(self, *_: Any) -> Any:
        """What only a loop can give is left without a value."""
        return self.limitless("nan")

    solve = computed = sum
