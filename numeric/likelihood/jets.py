"""Arrays that carry their first and second derivatives, and a bound on their rounding error, through the chain rule."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from numeric.expressions.functions.pairs import ROUNDING

Pair = tuple[int, int]


@dataclass(slots=True)
class Jet:
    """Derivatives that are zero are left out. `hessian` holds the pairs i ≤ j, and is None if it is not wanted."""

    value: Any
    error: Any = 0.0
    gradient: dict[int, Any] = field(default_factory=dict)
    hessian: dict[Pair, Any] | None = None

    def mapped(self, linear: Callable[[Any], Any]) -> Jet:
        """The result of a linear map with no negative coefficient: a selection, a sum, a change of scale."""
        hessian = None if self.hessian is None else {key: linear(part) for key, part in self.hessian.items()}
        gradient = {key: linear(part) for key, part in self.gradient.items()}
        return Jet(linear(self.value), linear(self.error), gradient, hessian)

    def __getitem__(self, rows: Any) -> Jet:
        """Rows lie along the last axis. What is the same for all rows stays as it is."""
        return self.mapped(lambda part: part[..., rows] if np.shape(part)[-1:] not in ((), (1,)) else part)

    def summed(self, count: int) -> Jet:
        return self.mapped(
            lambda part: np.sum(part, -1) * (count / np.shape(part)[-1]) if np.ndim(part) else part * count
        )

    def __add__(self, other: Jet) -> Jet:
        return chain(self.value + other.value, (self, other), (None, None))

    def __neg__(self) -> Jet:
        negated = self.mapped(np.negative)
        negated.error = self.error
        return negated

    def __sub__(self, other: Jet) -> Jet:
        return self + -other

    def __mul__(self, other: Jet) -> Jet:
        return chain(self.value * other.value, (self, other), (other.value, self.value), lambda: {(0, 1): None})


def chain(
    value: Any,
    inputs: Sequence[Jet],
    slopes: Sequence[Any],
    curvatures: Callable[[], Mapping[Pair, Any]] | None = None,
) -> Jet:
    """A function of `inputs`, from its value and its own partial derivatives. None stands for the number 1."""
    result = Jet(value, ROUNDING * abs(value))
    for x, slope in zip(inputs, slopes, strict=True):
        if type(x.error) is not float or x.error:
            result.error = result.error + (x.error if slope is None else abs(slope) * x.error)
        _gather(result.gradient, x.gradient, slope)
        if x.hessian is not None:
            result.hessian = result.hessian or {}
            _gather(result.hessian, x.hessian, slope)
    if result.hessian is not None and curvatures is not None:
        for (m, n), curvature in curvatures().items():
            for i, left in inputs[m].gradient.items() if inputs[n].gradient else ():
                left = left if curvature is None else left * curvature
                for j, right in inputs[n].gradient.items():
                    if m != n or i <= j:
                        term, key = left * right, (i, j) if i <= j else (j, i)
                        term = term + term if m != n and i == j else term
                        result.hessian[key] = result.hessian[key] + term if key in result.hessian else term
    return result


def _gather(total: dict[Any, Any], parts: Mapping[Any, Any], factor: Any) -> None:
    for key, part in parts.items():
        term = part if factor is None else part * factor
        total[key] = total[key] + term if key in total else term


def where(condition: Any, yes: Jet, no: Jet) -> Jet:
    if np.all(condition):
        return yes
    if not np.any(condition):
        return no

    def chosen(first: Mapping[Any, Any], second: Mapping[Any, Any]) -> dict[Any, Any]:
        return {key: np.where(condition, first.get(key, 0.0), second.get(key, 0.0)) for key in {*first, *second}}

    hessian = None if yes.hessian is None and no.hessian is None else chosen(yes.hessian or {}, no.hessian or {})
    value, error = np.where(condition, yes.value, no.value), np.where(condition, yes.error, no.error)
    return Jet(value, error, chosen(yes.gradient, no.gradient), hessian)


ZERO, ONE = Jet(np.float64(0)), Jet(np.float64(1))


def exp(x: Jet, value: Any = None) -> Jet:
    """With `value`, a constant multiple of exp(x) that has this value."""
    value = np.exp(x.value) if value is None else value
    return where(value == 0, ZERO, chain(value, (x,), (value,), lambda: {(0, 0): value}))


def expm1(x: Jet) -> Jet:
    slope = np.exp(x.value)
    return chain(np.expm1(x.value), (x,), (slope,), lambda: {(0, 0): slope})


def log(x: Jet, plus_one: bool = False) -> Jet:
    # Dividing first keeps 1/x² from overflowing.
    inverse = 1 / (1 + x.value if plus_one else x.value)
    relative = x.mapped(lambda part: part * inverse)
    relative.error = abs(relative.error)
    return chain((np.log1p if plus_one else np.log)(x.value), (relative,), (None,), lambda: {(0, 0): -1.0})


def whole_power(x: Jet, n: int) -> Jet:
    base = x.value
    return chain(base**n, (x,), (n * base ** (n - 1),), lambda: {(0, 0): n * (n - 1) * base ** (n - 2)})


def power(base: Jet, logarithm: Jet, exponent: Jet) -> Jet:
    return where(base.value == 0, Jet(np.float64(0) ** exponent.value), exp(exponent * logarithm))
