"""The base of every competing-risk model, with its sheet and its simulation; and its independent twin."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.memory import remember, remembered_property
from numeric.simulation.cycles import Estimate, batch_sizes, seeded_generator
from numeric.simulation.pairs import Chance, product_limit_lives, summarise_pairs
from symbolic.core import Folded, Step, t
from symbolic.laws import Lifetime
from symbolic.modelling import Part, Quantity, Requirement, Working, argument, values, with_values
from symbolic.probability.events import At, Stuck
from symbolic.probability.reading import as_number
from symbolic.probability.stated import StatedRules, random_values
from symbolic.risks import phi_proofs
from symbolic.risks.conditional import in_turn
from symbolic.risks.laws import has_atoms
from symbolic.risks.moments import MomentEstimators
from symbolic.risks.properties import Properties
from symbolic.risks.quotients import for_a_sheet
from symbolic.risks.regions import in_region
from symbolic.risks.subsurvivals import KINDS, Kind, Reasoned, Subsurvivals, Undefined

_QUOTIENTS = ("phi", *(f"{kind}_{name}" for kind in KINDS for name in ("conditional", "subhazard")))
_POOL = 10
Y, Z = random_values("Y Z")
_TIMES = {"preventive": Y, "failure": Z}
_COMES_FIRST = {"preventive": sp.Le(Y, Z, evaluate=False), "failure": sp.Lt(Z, Y, evaluate=False)}


@remember(512)
def _mean(model: CompetingRisks, value: sp.Expr) -> Reasoned:
    if model.origin is not None:
        general, symbol, there = model.origin
        # The rules give a mean in the laws' own functions, which holds whatever the parameters of those laws are.
        if not any(formula.has(symbol) for formula in general.stated.formulas.values()):
            if not (found := _mean(general, value)[1]).has(symbol):
                return "The rules give the same as in general.", found.replace(
                    lambda node: isinstance(node, Folded),
                    lambda node: with_values(node.owner, {symbol: there}).folded(node.key)(*node.args),
                )
    return model.stated.mean(value)


class CompetingRisks(Subsurvivals):
    """A subclass tells its `construction` in words, and gives its `rules`, from which the engine derives the rest.

    One that is not built from independent times gives `joint`, the `subsurvival` of a failure, and `draw` instead.
    """

    reports = ("properties", "moment_estimators")
    # Whether the preventive quantities are as easy as those of a failure. Else they are what the failures leave.
    treats_kinds_alike = False

    def construction(self) -> Iterator[Step]:
        raise NotImplementedError

    def rules(self) -> dict[str, Any]:
        """Independent sources by name, and Y and Z, which are sources too or formulas in them."""
        return dict(in_turn(self))

    def facts(self) -> list[sp.Basic]:
        """Inequalities that the model's requirements imply, and that help to order its times."""
        return []

    @remembered_property
    def stated(self) -> StatedRules:
        return StatedRules(self, self.rules(), self.facts())

    @property
    def has_rules(self) -> bool:
        return type(self).rules is not CompetingRisks.rules

    def random_times(self) -> dict[str, Any]:
        return self.stated.random_times() | {"W": self.stated.in_sources(sp.Min(Y, Z))}

    def draw(self, chance: Chance) -> tuple[np.ndarray, np.ndarray]:
        """Random pairs (Y, Z), from the construction alone."""
        from symbolic.probability.simulation import player_of

        pair = self.stated.in_sources(sp.Tuple(Y, Z))
        player = player_of(self.stated.sources, chance.point, chance.rng)(chance.size, pair, math.inf)
        return np.array(player.value(pair[0])), np.array(player.value(pair[1]))

    def by_rules(self, value: sp.Expr, d: Working) -> Reasoned:
        """The mean of a formula in Y, Z and W, in the region of `d`."""
        reason, found = _mean(self, value)
        return reason, in_region(found, d, self._may_tie)

    @property
    def _may_tie(self) -> bool:
        return any(has_atoms(part) for part in self.parts if isinstance(part, Lifetime))

    def joint(self, y: sp.Expr, z: sp.Expr, d: Working) -> Reasoned:
        if not self.has_rules:
            raise InputError(f"{type(self).__name__} must give its 'rules', or else its 'joint' survival")
        # The margins are the limits of S(y, z), so a time that may be 0 is not asked to be positive.
        return self.by_rules(as_number(sp.And(*(time > x for time, x in ((Y, y), (Z, z)) if x != 0))), d)

    def subsurvival(self, kind: Kind, d: Working) -> Reasoned:
        if kind == "preventive" and not self.treats_kinds_alike:
            return super().subsurvival(kind, d)
        return self.by_rules(as_number((_TIMES[kind] > t) & _COMES_FIRST[kind]), d)

    def subdensity(self, kind: Kind, d: Working) -> Reasoned:
        if self.has_rules:
            with suppress(Stuck):
                return self.by_rules(At(_TIMES[kind] - t) * as_number(_COMES_FIRST[kind]), d)
        return super().subdensity(kind, d)

    def partial_mean(self, kind: Kind, d: Working) -> Reasoned:
        if not self.has_rules:
            return super().partial_mean(kind, d)
        if kind == "preventive" and not self.treats_kinds_alike:
            return "What the failures leave of the mean.", self._of("mean") - self._of("failure_partial_mean")
        return self.by_rules(_TIMES[kind] * as_number(_COMES_FIRST[kind]), d)

    def whole_mean(self, d: Working) -> Reasoned:
        if not self.has_rules or self.treats_kinds_alike:
            return super().whole_mean(d)
        return self.by_rules(sp.Min(Y, Z), d)

    def at_an_end(self, name: str, end: sp.Expr) -> sp.Expr | None:
        kind, _, what = name.rpartition("_")
        if end is sp.oo:
            vanishes = name == "survival" or what in ("subsurvival", "conditional")
            return sp.S.Zero if vanishes else phi_proofs.last_value(self) if name == "phi" else None
        if self.atoms_of("preventive") or name == "joint_survival":
            return None
        if what in ("subsurvival", "phi"):
            return self.quantity(f"{kind or 'preventive'}_probability").formula
        if what == "subhazard":
            return self.quantity(f"{kind}_subdensity")(0)
        return sp.S.One if what in ("survival", "conditional") else None

    @remembered_property
    def twin(self) -> IndependentTwin:
        """The independent risks with the same subsurvivals."""
        return IndependentTwin(self.without_costs, preventive_cost=self.preventive_cost, failure_cost=self.failure_cost)

    @remembered_property
    def properties(self) -> Properties:
        """The trend and limits of φ, the order of the conditional subsurvivals, and what follows from them."""
        return Properties(self)

    @remembered_property
    def moment_estimators(self) -> MomentEstimators:
        """The free parameters, from the share of preventive events and the mean time to each kind."""
        return MomentEstimators(self.without_costs)

    def premises(self) -> Iterator[Step]:
        yield from super().premises()
        seen = "Y is the time to the next preventive maintenance and Z to the next failure; W = min(Y, Z) is observed."
        yield Step("Construction", substeps=(Step(seen), *self.construction()))

    def sheet_names(self) -> list[str]:
        names = [name for name, recipe in self.recipes.items() if recipe.on_sheet]
        return names + ["cost_rate"] * (self.preventive_cost is not None)

    def sheet_quantities(self) -> list[Quantity]:
        found = []
        for name in self.sheet_names():
            with suppress(Undefined):
                derived = self.quantity(name)
                found.append(for_a_sheet(derived) if name in _QUOTIENTS else derived)
        return found

    def remarks(self) -> Iterator[Step]:
        for name in self.sheet_names():
            try:
                self.quantity(name)
            except Undefined as why:
                yield Step(self.recipes[name].title, substeps=(Step(f"There is none: {why}."),))
        with suppress(Undefined):
            yield self.properties.derivation

    def sample(self, size: int, rng: np.random.Generator, /, **parameters: Any) -> tuple[np.ndarray, np.ndarray]:
        """Random pairs (Y, Z). A time that never comes is infinite."""
        point = values.arrays(self, parameters, self.without_costs.parameters.values())
        if several := [symbol for symbol, value in point.items() if np.ndim(value)]:
            raise InputError(f"'{several[0]}' must be one number in a simulation")
        with np.errstate(all="ignore"):
            return self.draw(Chance(size, rng, point))

    def simulate(
        self, count: int = 100_000, /, seed: Any = None, time: Any = None, **parameters: Any
    ) -> dict[str, Estimate]:
        """Estimates of the quantities, by their names, from `count` events. Functions of t are taken at `time`."""
        rng, at = seeded_generator(seed), None if time is None else float(values.number(time, "the time"))
        if at is not None and not at >= 0:
            raise InputError(f"the time must be zero or positive, not {at:g}")
        costs = None
        if self.preventive_cost is not None:
            chance = Chance(1, rng, values.arrays(self, parameters, self.parameters.values()))
            costs = float(chance.value(self.preventive_cost)), float(chance.value(self.failure_cost))
        pairs = (self.sample(part, rng, **parameters) for part in batch_sizes(count, "the number of events", 50_000))
        return summarise_pairs(pairs, at, costs)


class IndependentTwin(CompetingRisks):
    """Independent Y and Z with the subsurvivals of the model `risks` (Dijoux 2008, theorem 1.1)."""

    risks: CompetingRisks = argument(Part(CompetingRisks, "a competing-risk model"), positional=True)
    example = "IndependentTwin(HighlyCorrelated(failure=Exponential(rate=1), q=0.4, p=0.5))"

    def constraints(self) -> Iterator[Requirement]:
        if why := self.risks.atoms_of("failure"):
            raise InputError(f"an independent twin needs failure times without atoms, but {why}")
        return iter(())

    def premises(self) -> Iterator[Step]:
        yield from self.risks.premises()
        yield Step("The twin", substeps=(Step("Its Y and Z are independent. Their hazards are the subhazards above."),))

    def sheet_names(self) -> list[str]:
        return ["failure_survival", "preventive_survival", "joint_survival"]

    def _margin(self, kind: Kind, x: sp.Expr) -> sp.Expr:
        return self.risks.folded(f"twin_{kind}_survival")(x) if x != 0 else sp.S.One

    def joint(self, y: sp.Expr, z: sp.Expr, d: Working) -> Reasoned:
        if y == z:
            return "The product of the twin's survivals is the original S_W.", self.risks.folded("survival")(y)
        return "Independent events multiply.", self._margin("preventive", y) * self._margin("failure", z)

    def atoms_of(self, kind: Kind) -> str | None:
        return self.risks.atoms_of(kind)

    def landmarks(self) -> list[sp.Expr]:
        return self.risks.landmarks()

    def _unchanged(self, name: str, *at: sp.Expr) -> Reasoned:
        return "The subhazards and S_W are those of the original, and so is this.", self.risks.folded(name)(*at)

    def subsurvival(self, kind: Kind, d: Working) -> Reasoned:
        return self._unchanged(f"{kind}_subsurvival", t)

    def subdensity(self, kind: Kind, d: Working) -> Reasoned:
        return self._unchanged(f"{kind}_subdensity", t)

    def partial_mean(self, kind: Kind, d: Working) -> Reasoned:
        return self._unchanged(f"{kind}_partial_mean")

    def draw(self, chance: Chance) -> tuple[np.ndarray, np.ndarray]:
        if not self.risks.twin_failure_survival.is_closed_form:
            return self._from_a_pool(chance)
        margins = (self.risks.quantity(f"twin_{kind}_survival").formula for kind in KINDS)
        y, z = (chance.reaching(1 / survival - 1, t, chance.odds()) for survival in margins)
        # Both searches stop at the last possible event, which is then an atom of the maintenance.
        return np.where(np.abs(y - z) < 1e-11 * z, z, y), z

    def _from_a_pool(self, chance: Chance) -> tuple[np.ndarray, np.ndarray]:
        """Inverting an integral of integrals is too slow, so the hazards are those of many events of the original."""
        y, z = self.risks.draw(replace(chance, size=_POOL * max(chance.size, 10_000)))
        order = np.argsort(w := np.minimum(y, z))
        y, z = (
            product_limit_lives(w[order], came[order], chance.rng.standard_exponential(chance.size))
            for came in (y <= z, z < y)
        )
        return y, z
