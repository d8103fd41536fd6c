"""Special functions of jets. SymPy derives their partial derivatives; where it has none, differences stand in."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from numeric.evaluation.arrays import vectorise_with_errors
from numeric.expressions.functions.routines import scipy_special
from numeric.expressions.registry import BY_CLASS
from numeric.likelihood.jets import Jet, chain

Values = Sequence[Any]
Function = Callable[[Values], Any]

_STEP = 2e-3
_ACCURACY = 4e-15
_NO_FORMULA = (sp.Derivative, sp.Subs, sp.meijerg, sp.re, sp.im)

# Positive functions that leave the range of float64 in a tail, and so are worked with through their logarithms.
LOGARITHMS = {kind: entry.logarithm for kind, entry in BY_CLASS.items() if entry.logarithm}


class Special:
    """`node` as a function of `symbols`; its logarithm, if it is one of LOGARITHMS.

    `compiled(expr)` gives a function of the symbols' values, whose result is a mantissa and a natural exponent.
    """

    def __init__(self, node: sp.Expr, symbols: Sequence[sp.Symbol], compiled: Callable[[sp.Expr], Function]) -> None:
        self.node, self.symbols, self.compiled = node, tuple(symbols), compiled
        self.is_logarithm = node.func in LOGARITHMS
        self._formula = cache(self._derived)

    def __call__(self, *inputs: Jet) -> Jet:
        at = [x.value for x in inputs]
        value = self._value(at)
        varying = [k for k, x in enumerate(inputs) if x.gradient]
        # Differences are too dear to be taken for the error bound alone.
        used = [k for k, x in enumerate(inputs) if x.gradient or (np.any(x.error) and self._formula(k))]
        slopes = {k: self._slope(k, at, value) for k in used}

        def curvatures() -> dict[tuple[int, int], Any]:
            pairs = [(i, j) for i in varying for j in varying if i <= j]
            return {(used.index(i), used.index(j)): self._curvature(i, j, at, value, slopes) for i, j in pairs}

        result = chain(value, [inputs[k] for k in used], [*slopes.values()], curvatures)
        result.error = result.error + _ACCURACY * (abs(value) + self.is_logarithm)
        return result

    def _value(self, at: Values) -> Any:
        if not self.is_logarithm:
            return self._carefully(self.node, at)
        given = dict(zip(self.symbols, at, strict=True))
        arguments = [given[x] if x in given else float(x) for x in self.node.args]
        value = np.array(LOGARITHMS[self.node.func](scipy_special(), *arguments))
        hard = ~np.isfinite(value) & np.isfinite(sum(arguments)) & (arguments[-1] > 0)
        if hard.any():
            columns = [np.broadcast_to(column, value.shape)[hard] for column in at]
            value[hard] = self._carefully(sp.log(self.node, evaluate=False), columns)
        return value

    def _carefully(self, expr: sp.Expr, at: Values) -> Any:
        value, error = vectorise_with_errors(expr, self.symbols, 1e-10)(*at)
        return np.where(error <= 1e-8 * abs(value) + 1e-300, value, np.nan)

    def _derived(self, *places: int) -> Function | None:
        for order in (places, places[::-1]):
            found = self.node
            for k in order:
                found = None if found is None or found.has(sp.Sum) else found.diff(self.symbols[k])
                found = None if found is None or found.has(*_NO_FORMULA) else found
            if found is not None:
                return self.compiled(found)
        return None

    def _by_formula(self, formula: Function, at: Values, value: Any) -> Any:
        mantissa, exponent = formula(at)
        return mantissa * np.exp(exponent - value if self.is_logarithm else exponent)

    def _slope(self, k: int, at: Values, value: Any = None) -> Any:
        if formula := self._formula(k):
            return self._by_formula(formula, at, self._value(at) if value is None else value)
        return _difference(self._value, k, at)

    def _curvature(self, i: int, j: int, at: Values, value: Any, slopes: dict[int, Any]) -> Any:
        if formula := self._formula(i, j):
            return self._by_formula(formula, at, value) - (slopes[i] * slopes[j] if self.is_logarithm else 0.0)
        if i != j:
            return _difference(lambda near: self._slope(i, near), j, at)
        step, (far_left, left, right, far_right) = _around(self._value, i, at)
        return (16 * (left + right) - far_left - far_right - 30 * value) / (12 * step**2)


def _around(function: Function, k: int, at: Values) -> tuple[Any, list[Any]]:
    size = np.where(at[k] == 0, 1.0, abs(at[k]))
    step = _STEP * size / np.maximum(1, np.log10(size) ** 2)
    return step, [function([*at[:k], at[k] + n * step, *at[k + 1 :]]) for n in (-2, -1, 1, 2)]


def _difference(function: Function, k: int, at: Values) -> Any:
    step, (far_left, left, right, far_right) = _around(function, k, at)
    return (8 * (right - left) - (far_right - far_left)) / (12 * step)
