"""What one maintenance does to the virtual age. An effect gives this one step, and everything else is derived."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import release_numbers
from numeric.likelihood.process import ByType
from numeric.memory import remembered_property
from symbolic.algebra import piecewise_rows
from symbolic.histories.past import MayLookBack
from symbolic.modelling import COUNT, NONNEGATIVE, PROBABILITY, Model, Number, argument

MAX_MEMORY = 30
YOUTH, CROSSING, WEAR = range(3)
EFFICIENCY = Number("at most 1", low=None, high=1, closed=(False, True))


@dataclass(frozen=True)
class Interval:
    """It began at the virtual age `age`, and lasted `gap`. `remains` is what the age holds of the intervals before
    it, the latest first. An ideal maintenance leaves the age `ideal`. `outcome` is 1 if a hidden repair succeeds.

    With a `period`, the interval is known to end in YOUTH, to be the CROSSING of the turning point, or to lie in WEAR.
    """

    age: sp.Expr
    gap: sp.Expr
    outcome: sp.Expr
    remains: tuple[sp.Expr, ...] = ()
    ideal: sp.Expr = sp.S.Zero
    turning_point: sp.Expr | None = None
    period: int | None = None

    @property
    def reached(self) -> sp.Expr:
        return self.age + self.gap

    def towards_ideal(self, share: sp.Expr) -> sp.Expr:
        return self.ideal + (1 - share) * (self.reached - self.ideal)

    def by_period(self, youth: sp.Expr, later: sp.Expr) -> sp.Expr:
        if self.period is not None:
            return youth if self.period == YOUTH else later
        return sp.Piecewise((youth, self.reached < self.turning_point), *piecewise_rows(later))

    @property
    def in_bathtub(self) -> Interval:
        return replace(self, ideal=self.turning_point)


class Effect(Model):
    """A subclass gives `after`, and `chance` if `after` holds the hidden outcome."""

    family = "Maintenance effects"
    # The argument that a fit keeps in [0, 1] unless it is given other bounds.
    share: ClassVar[str | None] = None
    is_for_a_bathtub: ClassVar[bool] = False

    def after(self, last: Interval) -> sp.Expr:
        """The virtual age that the maintenance leaves."""
        raise NotImplementedError

    def chance(self, last: Interval) -> sp.Expr:
        return sp.S.Zero

    def turn(self, last: Interval) -> sp.Expr | None:
        """The turning point that it goes by, if any."""
        return last.turning_point if self.is_for_a_bathtub else None

    @property
    def reach(self) -> int:
        """How many intervals it needs to tell apart."""
        return 1


EFFECT = MayLookBack(Effect, "a maintenance effect, such as ARA1(rho)")


@dataclass(frozen=True)
class Maintenance:
    """The corrective and the preventive effect, as they act on the interval `last`."""

    effects: tuple[Effect, Effect]
    last: Interval

    @remembered_property
    def afters(self) -> ByType:
        return tuple(effect.after(self.last) for effect in self.effects)

    @remembered_property
    def kept(self) -> list[ByType]:
        """The share that a maintenance keeps of the last interval, of the one before it, and so on, and of the rest."""
        holders = [[self.last.gap], *([self.last.age, r] for r in self.last.remains), [self.last.age]]
        return [tuple(sp.Add(*map(after.diff, symbols)) for after in self.afters) for symbols in holders]

    @remembered_property
    def turning_points(self) -> set[sp.Expr | None]:
        """Those of the effects that change the age; None for one that has none."""
        return {effect.turn(self.last) for effect in self.effects if effect.after(self.last) != self.last.reached}


class AsGoodAsNew(Effect):
    """Perfect maintenance: the virtual age goes back to 0."""

    example = "AsGoodAsNew()"

    def after(self, last: Interval) -> sp.Expr:
        return last.towards_ideal(sp.S.One)


class AsBadAsOld(Effect):
    """Minimal maintenance: the virtual age stays as it is."""

    example = "AsBadAsOld()"

    def after(self, last: Interval) -> sp.Expr:
        return last.reached


class Proportional(Effect):
    rho: sp.Expr = argument(EFFICIENCY, positional=True)
    share = "rho"


class ARA1(Proportional):
    """Takes away the share `rho` of the age gained since the last maintenance."""

    example = "ARA1(0.6)"

    def after(self, last: Interval) -> sp.Expr:
        usual = last.age + (1 - self.rho) * last.gap
        if last.ideal == 0 or last.period == WEAR:
            return usual
        # Only the part of the interval that lies past the turning point is reduced.
        is_crossing = last.age < last.ideal if last.period is None else True
        return sp.Piecewise((last.towards_ideal(self.rho), is_crossing), (usual, True))


class ARAInf(Proportional):
    """Takes away the share `rho` of the whole virtual age."""

    example = "ARAInf(0.6)"

    def after(self, last: Interval) -> sp.Expr:
        return last.towards_ideal(self.rho)


class ARA(Proportional):
    """Takes away the share `rho` of what is left of the last `memory` intervals."""

    memory: sp.Expr = argument(COUNT, positional=True)
    example = "ARA(0.6, memory=3)"

    def completed(self, given: dict[str, sp.Expr]) -> dict[str, sp.Expr]:
        memory = release_numbers(given.get("memory", sp.S.One))
        if not memory.is_Number or memory > MAX_MEMORY:
            raise InputError(f"'memory' of ARA must be a whole number up to {MAX_MEMORY}; ARAInf has no limit")
        return given

    @property
    def reach(self) -> int:
        return int(release_numbers(self.memory))

    def after(self, last: Interval) -> sp.Expr:
        return last.age + (1 - self.rho) * last.gap - self.rho * sp.Add(*last.remains[: self.reach - 1])


class _Kijima(Effect):
    q: sp.Expr = argument(NONNEGATIVE, positional=True)
    share = "q"


class KijimaI(_Kijima):
    """Keeps the share `q` of the age gained since the last maintenance: ARA1 with rho = 1 − q."""

    example = "KijimaI(0.4)"

    def after(self, last: Interval) -> sp.Expr:
        return ARA1(1 - self.q).after(last)


class KijimaII(_Kijima):
    """Keeps the share `q` of the whole virtual age: ARAInf with rho = 1 − q."""

    example = "KijimaII(0.4)"

    def after(self, last: Interval) -> sp.Expr:
        return last.towards_ideal(1 - self.q)


class BrownProschan(Effect):
    """Perfect with probability `p`, and otherwise minimal. Which of the two it was is not observed."""

    p: sp.Expr = argument(PROBABILITY, positional=True)
    example = "BrownProschan(0.3)"

    def after(self, last: Interval) -> sp.Expr:
        return last.towards_ideal(last.outcome)

    def chance(self, last: Interval) -> sp.Expr:
        return self.p
