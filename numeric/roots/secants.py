"""Steps towards the roots of many rising functions of x > 0, for a caller that evaluates them and says when to stop.

log x is interpolated as a parabola in the function's value. There is no walk to a bracket first, but once the values
have given one, the steps stay within it.
"""

from collections.abc import Sequence

import numpy as np

from numeric.roots.positive_arrays import LARGEST

_SHARPEST_BEND = 1e3
_REMOTE = 1e25  # a root that is so far out may be much farther still


class Secants:
    """Call `note` with the values at `x`, then `advance`. `index` tells which of the first elements are still there.

    `inverse` is d(log x)/df, and must be set for the first step. A function that is `humped` may also fall.
    """

    def __init__(
        self,
        x: np.ndarray,
        low: np.ndarray,
        high: np.ndarray,
        humped: np.ndarray | None = None,
        inverse: np.ndarray | None = None,
    ) -> None:
        nothing = np.full(len(x), np.nan)
        self.index, self.x, self.low, self.high, self.count = np.arange(len(x)), x, low, high, 0
        self.humped = humped if humped is not None and humped.any() else None
        self.inverse = nothing if inverse is None else inverse
        self.step = self.f = self.last = self.noise = nothing

    def note(self, f: np.ndarray, noise: np.ndarray) -> None:
        """Takes the values and their errors, and works out the `move` in log x that is left."""
        self.f, self.last, self.earlier, self.noise, self.last_noise = f, self.f, self.last, noise, self.noise
        if self.count:
            self.inverse, before = self.step / (f - self.last), self.inverse
        self.move = -f * self.inverse
        if self.count > 1:
            self.bend = (1 - before / self.inverse) / (apart := f - self.earlier)
            self.share = self.last * self.bend
            self.is_parabola = (np.abs(self.share) < 0.5) & (np.abs(apart) > np.abs(f))
            self.move *= 1 - np.where(self.is_parabola, self.share, 0)

    def have_converged(self) -> np.ndarray:
        """Where `move` is right to rounding, and so short that the integral of f over it is below rounding too."""
        f, last, inverse = self.f, self.last, self.inverse
        is_near = (np.abs(f * self.move) < 1e-15) & (self.count > 0)
        if not is_near.any():
            return is_near
        # A function that only tends to 0 must not pass, so its slope must be measured here, and clear of the noise.
        is_near &= (inverse > 0) & (np.abs(self.step) < 0.01) & (np.abs(f - last) > 4 * (self.noise + self.last_noise))
        # A secant errs by f·last·bend, and a parabola by about earlier·bend times that.
        curved: np.ndarray | float = _SHARPEST_BEND
        if self.count > 1:
            bend = np.maximum(np.abs(self.bend), 1)
            curved = np.where(self.is_parabola, bend * np.minimum(3 * bend * np.abs(self.earlier), 1), curved)
        return is_near & (np.abs(f * last) * inverse * curved < 5e-16)

    @property
    def bound(self) -> np.ndarray:
        """How far the errors of the last two values can shift the root, in log x."""
        f, last = self.f, self.last
        return (self.noise * np.abs(last) + self.last_noise * np.abs(f)) / np.abs(f - last) * self.inverse

    def are_lost(self) -> np.ndarray:
        """Where a hump is left behind, or is too flat to follow, and no value above 0 was met."""
        if self.humped is None or not self.count:
            return np.zeros(len(self.x), dtype=bool)
        return self.humped[self.index] & (self.high >= LARGEST) & ~(self.f > 0) & ~(self.inverse > 0)

    def advance(self, going: np.ndarray) -> None:
        """Moves `x` on, and drops the problems that are lost or not `going`."""
        state = self.index, self.x, self.low, self.high, self.move, self.inverse, self.f, self.last, self.noise
        self.index, x, low, high, move, self.inverse, f, self.last, self.noise, share = kept(
            going & ~self.are_lost(), *state, self.share if self.count > 1 else self.f * 0
        )
        # A point without a value is taken to lie too far out.
        below = f <= 0
        self.f, self.low, self.high = f, np.maximum(low, x * below), np.minimum(high, x / ~below)
        reach = 1.5 * 1.7**self.count
        self.step = np.clip(move, -reach, reach if x.max(initial=0) < _REMOTE else reach + (x > _REMOTE) * 500.0)
        self.x = x * np.exp(self.step)
        is_sound = (self.x > self.low) & (self.x < self.high) & (np.abs(move) < np.inf) & (self.inverse > 0)
        is_kinked = (np.abs(share) > 0.7) & (self.high < self.low * 1e30)
        is_there = np.abs(f) < 10 * self.noise + 1e-13
        if len(k := np.flatnonzero(~is_sound | is_kinked | is_there)):
            room = np.log(np.where(below[k], self.high[k], self.low[k]) / x[k])
            # From the root itself, a short step aside measures the slope.
            aside = np.where(is_there[k] & (np.abs(f[k]) < 1e-8), 1e-8 * np.sqrt(self.inverse[k]), np.nan)
            self.step[k] = np.where(aside < 1, aside, np.clip(room / 2, -reach / 2, reach / 2))
            self.x[k] = x[k] * np.exp(self.step[k])
        self.count += 1


def kept(going: np.ndarray, *arrays: np.ndarray) -> Sequence[np.ndarray]:
    if going.all():
        return arrays
    index = np.flatnonzero(going)
    return [array[index] for array in arrays]
