"""Places where the slope of a ratio crosses 0 upwards, with the ratio there, for many problems in few evaluations.

The steps towards such a place are unchecked. Only the last two values must have their digits.
"""

from typing import NamedTuple

import numpy as np

from numeric.evaluation.staged import Care, StagedFunctions
from numeric.roots.positive_arrays import LARGEST, Brackets, solve_brackets
from numeric.roots.secants import Secants, kept

TOP, BOTTOM, RISE, FALL, MARGINAL = range(5)

_MOST_STEPS, _ROUGH_STEPS = 16, 3
_PROMISED = 1e-12


class Slope(NamedTuple):
    """The functions at some points with their errors, and (rise − fall)/`unit` with its own."""

    values: np.ndarray
    errors: np.ndarray
    gap: np.ndarray
    noise: np.ndarray
    unit: np.ndarray


class Stationary:
    """`functions` are K, L, and two sides whose difference has the slope's sign and starts at −K(0), or `initial`.

    It may go below its start only for the problems that `dip`.
    """

    def __init__(self, functions: StagedFunctions, initial: np.ndarray, dip: np.ndarray) -> None:
        self.functions, self.initial, self.dip, self.any_dips = functions, initial, dip, dip.any()
        # Where it is set, steps are taken in the distance from there, of which the slope past a corner may be a power.
        self.origin: np.ndarray | None = None

    def _from(self, which: np.ndarray) -> np.ndarray | float:
        return 0.0 if self.origin is None else self.origin[which]

    def slope(self, x: np.ndarray, which: np.ndarray, care: Care) -> Slope:
        values, errors = self.functions.estimates(x, which, care)
        unit = self.initial[which]
        if self.any_dips:
            unit = np.maximum(unit, np.abs(values[FALL]) * self.dip[which])
        return Slope(values, errors, (values[RISE] - values[FALL]) / unit, (errors[RISE] + errors[FALL]) / unit, unit)

    def from_afar(self, which: np.ndarray, x: np.ndarray, high: np.ndarray, humped: np.ndarray) -> np.ndarray:
        """Rows of the places below `high`, of the ratio, and of the places' relative errors. NaN where none is met.

        A problem that is `humped` is given up once its slope is seen to fall while it is below 0.
        """
        steps = Secants(x - self._from(which), np.zeros(len(x)), high - self._from(which), humped)
        return self._close_in(which, steps, self._converge(which, steps, _ROUGH_STEPS))

    def near(
        self, which: np.ndarray, x: np.ndarray, high: np.ndarray, humped: np.ndarray, slope: np.ndarray
    ) -> np.ndarray:
        """Like `from_afar`, from good guesses of the places, and of d(log x)/d(rise − fall) there or NaN."""
        steps = Secants(x, np.zeros(len(x)), high, humped, slope)
        return self._close_in(which, steps, self._converge(which, steps, 0))

    def between(self, which: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Like `from_afar`, in brackets."""
        found = self._converge(which, Secants(np.sqrt(low) * np.sqrt(high), low, high), 1)
        return np.where((found[0] >= low) & (found[0] <= high), found, np.nan)

    def _note(self, which: np.ndarray, steps: Secants, care: Care) -> Slope:
        slope = self.slope(steps.x + self._from(which := which[steps.index]), which, care)
        if not steps.count:
            # If K − K(0) is a power of L, then log(1 + gap) is a straight line in log L with that power as its slope.
            power = np.abs(slope.values[RISE] / (slope.values[FALL] - self.initial[which]))
            steps.inverse = np.where(steps.inverse > 0, steps.inverse * slope.unit, np.fmin(1 / power, 0.6))
        steps.note(np.log1p(np.maximum(slope.gap, -1.0)), slope.noise)
        return slope

    def _converge(self, which: np.ndarray, steps: Secants, rough_steps: int) -> np.ndarray:
        found = np.full((3, len(which)), np.nan)
        while len(steps.index) and steps.count < _MOST_STEPS:
            if steps.count < rough_steps:
                self._note(which, steps, Care.ROUGH)
                steps.advance(np.ones(len(steps.x), dtype=bool))
            else:
                steps.advance(~self._finish(which, steps, self._note(which, steps, Care.FULL), found))
        return found

    def _close_in(self, which: np.ndarray, steps: Secants, found: np.ndarray) -> np.ndarray:
        """Adds the roots that are too steep for the secants, if a sure change of sign shows them."""
        low, high = (end + self._from(which[steps.index]) for end in (steps.low, steps.high))
        index, low, high = kept(high < np.minimum(2 * low, LARGEST), steps.index, low, high)
        if not len(index):
            return found
        which, infinite = which[index], np.full(len(index), np.inf)
        brackets = Brackets(low, high, -infinite, infinite, infinite > 0)
        roots, _ = solve_brackets(lambda x, owner: self.slope(x, owner, Care.ROUGH).gap, which, brackets)
        before, after = (self.slope(roots * (1 + side * _PROMISED / 4), which, Care.FULL) for side in (-1, 1))
        index, which, roots = kept((before.gap < -before.noise) & (after.gap > after.noise), index, which, roots)
        top, bottom = self.functions(roots, which, (TOP, BOTTOM))
        found[:, index] = roots, top / bottom, np.full(len(index), _PROMISED / 4)
        return found

    def _finish(self, which: np.ndarray, steps: Secants, slope: Slope, found: np.ndarray) -> np.ndarray:
        """Enters the problems that have converged into `found`, and tells which they are."""
        if not (done := steps.have_converged()).any():
            return done
        values, errors, which = slope.values, slope.errors, which[steps.index]
        x = steps.x + self._from(which)
        for row in (TOP, BOTTOM):
            self.functions.mend(row, values[row], done & ~(errors[row] <= _PROMISED / 2 * abs(values[row])), x, which)
        error = 1e-15 * np.maximum(np.abs(values[TOP]) / slope.unit, 1.0) * steps.inverse
        has_digits = [errors[row] <= self.functions.tolerance * np.abs(values[row]) for row in (RISE, FALL)]
        if (is_loose := done & ~np.logical_and(*has_digits)).any():
            error = np.where(is_loose & ((bound := steps.bound) > _PROMISED), np.maximum(error, bound), error)
        if self.origin is not None:
            error = error * (steps.x / x)
        # The ratio is flat here, so the last move does not change it.
        index, *rows = kept(done, steps.index, x + steps.x * np.expm1(steps.move), values[TOP] / values[BOTTOM], error)
        for row, each in zip(found, rows, strict=True):
            row[index] = each
        return done
