"""Effects for a bathtub hazard, where the best age is the turning point t_J: Dijoux (2008), chapter 5."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import sympy as sp

from numeric.errors import InputError
from symbolic.histories.effects import (
    ARA1,
    EFFECT,
    YOUTH,
    ARAInf,
    AsBadAsOld,
    BrownProschan,
    Effect,
    Interval,
    KijimaI,
    KijimaII,
    Proportional,
)
from symbolic.modelling import PROBABILITY, TIME, argument


class AIA(Proportional):
    """Arithmetic increase of age: skips the share `rho` of the youth that is left. After youth it is minimal."""

    rho: sp.Expr = argument(PROBABILITY, positional=True)
    example = "AIA(0.5)"
    is_for_a_bathtub = True

    def after(self, last: Interval) -> sp.Expr:
        return last.by_period(last.in_bathtub.towards_ideal(self.rho), last.reached)


class BTBP(BrownProschan):
    """Leaves the age t_J with probability `p`, and is otherwise minimal. Which of the two it was is not observed."""

    example = "BTBP(0.3)"
    is_for_a_bathtub = True

    def after(self, last: Interval) -> sp.Expr:
        return super().after(last.in_bathtub)


_ALLOWED = {"youth": (AsBadAsOld, AIA, BTBP), "wear": (AsBadAsOld, ARA1, ARAInf, KijimaI, KijimaII, BTBP)}


class Bathtub(Effect):
    """The effect `youth` until the virtual age reaches the turning point; then `wear`, which never goes back past it.

    The turning point is derived from the baseline, unless it is given.
    """

    youth: Effect = argument(EFFECT, default=AsBadAsOld())
    wear: Effect = argument(EFFECT, default=AsBadAsOld())
    turning_point: sp.Expr | None = argument(TIME, default=None)
    example = "Bathtub(youth=AIA(0.5), wear=ARA1(0.8))"
    is_for_a_bathtub = True

    def completed(self, given: dict[str, Any]) -> dict[str, Any]:
        for period, kinds in _ALLOWED.items():
            if period in given and type(given[period]) not in kinds:
                raise InputError(f"'{period}' of Bathtub must be one of {', '.join(kind.__name__ for kind in kinds)}")
        return given

    def turn(self, last: Interval) -> sp.Expr | None:
        return last.turning_point if self.turning_point is None else self.turning_point

    def _in_turn(self, last: Interval, of: Callable[[Effect, Interval], sp.Expr]) -> sp.Expr:
        last = replace(last, turning_point=self.turn(last)).in_bathtub
        return last.by_period(of(self.youth, replace(last, period=YOUTH)), of(self.wear, last))

    def after(self, last: Interval) -> sp.Expr:
        return self._in_turn(last, lambda effect, interval: effect.after(interval))

    def chance(self, last: Interval) -> sp.Expr:
        return self._in_turn(last, lambda effect, interval: effect.chance(interval))
