"""The jumps, kinks and narrow peaks of one integrand, surveyed in float64 and then found to Arb's precision."""

import bisect
import itertools
import math
from collections.abc import Sequence
from typing import Any

import flint
import numpy as np
from flint import arb

from numeric.errors import PrecisionError, Undefined
from numeric.expressions.program import Survey
from numeric.quadrature.survey import GLANCE, MOST_POINTS, PEAK, TOO_MANY_PIECES, Places, find_places

_MOST_SECANTS = 30


class Cuts:
    """Remembers the range that it has been through, since an inner integral asks again and again."""

    def __init__(self, survey: Survey, arithmetic: Any, arguments: Sequence[Any]) -> None:
        self.survey, self.arithmetic, self.arguments = survey, arithmetic, arguments
        self._given = [np.array([float(argument)]) for argument in arguments]
        self._low, self._high = math.inf, -math.inf
        self._places: list[tuple[float, int]] = []
        self._exact: dict[tuple[float, int], Any] = {}

    def _find(self, low: float, high: float, most: int) -> Places:
        return find_places(self.survey, np.array([low]), np.array([high]), self._given, most)

    def window(self, lower: Any) -> Any | None:
        """The length of a first window in a range from `lower` to ∞, if cuts recur without end there."""
        found = self._find(float(lower), math.inf, GLANCE)
        recur = found.reached[0] < math.inf and (found.x.size or self.survey.switches)
        return arb((found.reached[0] - float(lower)) / 8) if recur else None

    def between(self, lower: Any, upper: Any) -> list[Any]:
        low, high = float(lower), float(upper)
        if self._low > self._high:
            self._survey(low, high)
        elif low < self._low or high > self._high:
            # With room to spare, as a moving limit goes on.
            wider = low - abs(low) / 2 if low < self._low else self._low
            self._survey(wider, high + abs(high) / 2 if high > self._high else self._high)
        margin = 1e-12
        first = bisect.bisect(self._places, (low - margin * abs(low) if low < math.inf else low, PEAK))
        last = bisect.bisect(self._places, (high + margin * abs(high) if high > -math.inf else high, PEAK))
        return [x for x in map(self._polished, self._places[first:last]) if x is not None and lower < x < upper]

    def in_pieces(self, lower: Any, upper: Any) -> Any:
        """The integral over a finite range, each piece with the switches held as they are well inside it."""
        total = arb(0)
        for start, end in itertools.pairwise([lower, *self.between(lower, upper), upper]):
            witness = (start + (end - start) * 0.4142).mid()
            total += self.survey.piece(self.arithmetic, [start, end, witness, *self.arguments])
        return total

    def _survey(self, low: float, high: float) -> None:
        # A little beyond the ends, whose floats may be on the wrong side of a jump.
        low, high = low - 1e-12 * abs(low), high + 1e-12 * abs(high)
        found = self._find(low, high, GLANCE)
        if found.reached[0] < high and (found.x.size or self.survey.switches):
            found = self._find(low, high, MOST_POINTS)
            if found.reached[0] < high:
                raise PrecisionError(TOO_MANY_PIECES)
        self._low, self._high = low, high
        self._places = sorted(zip(found.x.tolist(), found.switch.tolist(), strict=True))

    def _polished(self, place: tuple[float, int]) -> Any | None:
        if place not in self._exact:
            x, switch = place
            guessed = self.arithmetic.guessed
            try:
                self._exact[place] = arb(x) if switch == PEAK or not x else self._root(switch, arb(x))
            except Undefined:
                self._exact[place] = None
            self.arithmetic.guessed = guessed
        return self._exact[place]

    def _root(self, switch: int, start: Any) -> Any | None:
        """By secants. None where the switch itself jumps, which another switch then accounts for."""

        def at(x: Any) -> Any:
            return self.survey.switches[switch](self.arithmetic, [x, *self.arguments])

        a, b = (start * (1 - arb(1e-13))).mid(), (start * (1 + arb(1e-13))).mid()
        f_a, f_b = at(a), at(b)
        for _ in range(_MOST_SECANTS):
            step = (f_b.mid() * (b - a) / (f_b.mid() - f_a.mid())).mid()
            if not abs(b - step - start) < abs(start) * 1e-7:
                return None
            a, f_a, b = b, f_b, (b - step).mid()
            f_b = at(b)
            if f_b.contains(0) or abs(step) < abs(b) * arb((1, 8 - flint.ctx.prec)):
                return b * arb(1, arb((1, 10 - flint.ctx.prec)))
        return None
