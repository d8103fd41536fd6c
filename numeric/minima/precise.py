"""The zero of an objective's slope to any number of digits, confirmed by a change of sign."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from numeric.arithmetic.multiple import private_context
from numeric.errors import PrecisionError
from numeric.evaluation.digits import evaluate
from numeric.minima.objective import Objective
from numeric.roots.precise import bracketed_root, polish_by_secants

_GUARD_DIGITS = 2
_FARTHEST_BITS = 100_000  # exact arithmetic on a larger number cannot be interrupted


def polish_root(objective: Objective, point: Mapping[sp.Symbol, Any], start: Any, error: float, digits: int) -> Any:
    """The root near `start`, whose relative error is about `error`.

    The two sides of the slope are evaluated apart, so that no evaluation has to resolve their cancellation. `error`
    tells how flat the slope is, and so how many more digits they need.
    """
    ctx, error = private_context(), error if error < 1 else 1.0
    working = digits + _GUARD_DIGITS + max(0, math.ceil(math.log10(max(error, 1e-16)) + 14))
    for _ in range(3):
        with ctx.workdps(working + 10):
            root = polish_by_secants(ctx, _gap(objective, point, working), ctx.mpf(start), error, digits, working)
        if root is not None:
            return root
        working += 10
    raise PrecisionError(f"the optimum could not be confirmed to {digits} digits")


def seek_root(objective: Objective, point: Mapping[sp.Symbol, Any], digits: int) -> Any:
    """The one root of a slope that is known to have one, however far out or however faint it is."""
    ctx = private_context()
    scale, horizon = (evaluate(expr, point) for expr in (objective.scale, objective.horizon))
    bits = math.ceil(3.33 * (digits + _GUARD_DIGITS))

    def slope(x: Any) -> Any:
        if abs(ctx.mag(x)) > _FARTHEST_BITS:
            raise PrecisionError("the time is too far out")
        # The difference is evaluated as a whole here, so its sign is right however small it is.
        return ctx.mpf(evaluate(objective.rise - objective.fall, {**point, objective.x: x * scale}, 10))

    with ctx.workprec(bits + 60):
        root = bracketed_root(ctx, slope, ctx.zero, ctx.mpf(horizon) / scale, bits)
        if root is None:
            raise PrecisionError("a finite optimum exists, but it lies too far out to be computed")
        return root * scale


def _gap(objective: Objective, point: Mapping[sp.Symbol, Any], digits: int) -> Callable[[Any], Any]:
    ctx = private_context()

    def gap(x: Any) -> Any:
        at = {**point, objective.x: x}
        rise, fall = (ctx.mpf(evaluate(side, at, digits)) for side in (objective.rise, objective.fall))
        return (rise - fall) / (abs(rise) + abs(fall))

    return gap
