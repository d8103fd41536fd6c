"""A sum of residues over the roots of a polynomial that has no formula for them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from numeric.errors import PrecisionError
from numeric.expressions.computed import Computed
from numeric.renewal.groups import group_rows

_ROUNDING = 4e-16


class PoleSum(Computed):
    """Σ top(α)·exp(α·time)/bottom′(α) over the simple roots α of `bottom`. Coefficients come highest power first."""

    is_closed_form = True

    def __new__(cls, time: sp.Expr, top: Sequence[sp.Expr], bottom: Sequence[sp.Expr]) -> PoleSum:
        return sp.Expr.__new__(cls, sp.S(time), sp.Tuple(*top), sp.Tuple(*bottom))

    @property
    def operands(self) -> tuple[sp.Expr, ...]:
        return (self.args[0], *self.args[1], *self.args[2])

    def shown(self) -> sp.Expr:
        time, top, bottom = self.args
        alpha = sp.Symbol("alpha")
        above, below = (sp.Add(*(c * alpha**k for k, c in enumerate(row[::-1]))) for row in (top, bottom))
        return sp.Function("RootSum")(below, above * sp.exp(alpha * time) / below.diff(alpha))

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        time, top, bottom = self.args
        return None if top.has(symbol) or bottom.has(symbol) else PoleSum(time, (*top, 0), bottom) * time.diff(symbol)

    def in_floats(self, operands: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        shape = np.broadcast_shapes(*map(np.shape, operands))
        times, *columns = (np.broadcast_to(operand, shape).ravel() for operand in operands)
        values, errors = np.full(len(times), np.nan), np.full(len(times), np.inf)
        for rows in group_rows(columns, np.flatnonzero(np.isfinite(columns).all(axis=0))):
            top, bottom = np.split([column[rows[0]] for column in columns], [len(self.args[1])])
            poles, slope = np.roots(bottom).astype(complex), np.polyder(bottom)
            poles -= np.polyval(bottom, poles) / np.polyval(slope, poles)
            sizes, slopes = np.abs(poles), np.polyval(slope, poles)
            shift = _ROUNDING * np.polyval(np.abs(bottom), sizes) / np.abs(slopes)
            waves = np.exp(np.multiply.outer(times[rows], poles)) / slopes
            doubt = shift * (
                times[rows, None] + np.abs(np.polyval(np.polyder(slope), poles) / slopes) + len(top) / sizes
            )
            values[rows] = (waves @ np.polyval(top, poles)).real
            errors[rows] = (np.abs(waves) * (doubt + 4 * _ROUNDING)) @ np.polyval(np.abs(top), sizes)
        return values.reshape(shape), errors.reshape(shape)

    def in_multiple(self, arithmetic: Any, operands: Sequence[Any]) -> Any:
        ctx = arithmetic.ctx
        time, *coefficients = map(arithmetic.real, operands)
        top, bottom = coefficients[: len(self.args[1])], coefficients[len(self.args[1]) :]
        # The root finder starts near the unit circle, so the roots are brought there.
        unit = abs(bottom[-1] / bottom[0]) ** (ctx.one / (len(bottom) - 1))
        try:
            scaled = ctx.polyroots([c / unit**k for k, c in enumerate(bottom)], maxsteps=500, extraprec=ctx.prec)
        except mpmath.libmp.NoConvergence:
            raise PrecisionError("the poles of the transform are too close together to be told apart") from None
        poles = [root * unit for root in scaled]
        terms = (ctx.polyval(top, p) * ctx.exp(p * time) / ctx.polyval(bottom, p, True)[1] for p in poles)
        return arithmetic.add(*map(ctx.re, terms))
