"""After each maintenance the system behaves like a new one that has reached some age without an event."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import Alias, unknowns
from numeric.likelihood.jets import ZERO, Jet
from numeric.likelihood.process import ByType, Reset
from numeric.likelihood.rows import Rows, scope_of
from numeric.memory import remembered_property
from numeric.samples import PM, Histories
from symbolic.core import Step, fresh_symbol, t
from symbolic.histories import wear
from symbolic.histories.ages import Ages
from symbolic.histories.effects import EFFECT, Effect, Interval, Maintenance
from symbolic.histories.history import BASELINE, History
from symbolic.histories.past import PAST
from symbolic.laws import Lifetime
from symbolic.modelling import Quantity, Recipe, Variable, Working, argument, quantity


def _with_age(recipe: Any) -> Recipe:
    age = Variable("A V", assumption="nonnegative")
    return quantity(recipe.symbol, *recipe.variables, age, traits=recipe.traits)(recipe.method)


class VirtualAge(History):
    """`corrective` and `preventive` say what each kind of maintenance does to the virtual age.

    The baseline is a law, and preventive dates are then planned, or a competing-risk model.
    """

    baseline: Any = argument(BASELINE, positional=True)
    corrective: Effect = argument(EFFECT)
    preventive: Effect | None = argument(EFFECT, default=None)
    example = "VirtualAge(Weibull(shape=2.5, scale=1000), corrective=ARA1(0.3), preventive=ARAInf(0.8))"
    reports = ("ages",)

    reliability = _with_age(History.reliability)
    failure_intensity = _with_age(History.failure_intensity)
    preventive_intensity = _with_age(History.preventive_intensity)
    preventive_probability = _with_age(History.preventive_probability)
    mean_time_to_next = _with_age(History.mean_time_to_next)

    def completed(self, given: dict[str, Any]) -> dict[str, Any]:
        effects = [given[name] for name in ("corrective", "preventive") if name in given]
        if any("n_efficient" in part.parameters for part in given.values()):
            raise InputError("n_efficient belongs in HistoryDependent")
        if any("virtual_age" in effect.parameters for effect in effects):
            raise InputError("an effect cannot depend on virtual_age")
        if any(effect.is_for_a_bathtub for effect in effects) and any(effect.reach > 1 for effect in effects):
            raise InputError("ARA with a memory cannot be combined with a bathtub effect")
        return given

    def require_effects(self, has_preventive: bool) -> None:
        if has_preventive and self.preventive is None:
            raise InputError(
                "there are preventive maintenances: say what they do, as in preventive=AsGoodAsNew() or ARA1(rho_p)"
            )

    @property
    def effects(self) -> tuple[Effect, Effect]:
        return self.corrective, self.preventive or self.corrective

    @remembered_property
    def _law(self) -> Lifetime:
        law = self.baseline if self.has_plan else getattr(self.baseline, "failure", None)
        if not isinstance(law, Lifetime):
            raise InputError("this baseline has no failure law: give Bathtub its turning_point")
        return law

    @remembered_property
    def _derives_its_turn(self) -> bool:
        return any(e.is_for_a_bathtub and getattr(e, "turning_point", None) is None for e in self.effects)

    @remembered_property
    def maintenance(self) -> Maintenance:
        beside, turn = self.parameters.values(), None
        if self._derives_its_turn:
            turn = self._law.turning_point.formula
            if unknowns(turn) & {*PAST.values()}:
                raise InputError("the turning point cannot depend on the past")
            turn = turn if turn.is_Atom else Alias(fresh_symbol("t_J", *beside).name, turn, positive=True)
        remains = [fresh_symbol(f"R_{lag}", *beside) for lag in range(1, max(effect.reach for effect in self.effects))]
        outcome = fresh_symbol("B", *beside, nonnegative=True)
        last = Interval(self.age_symbol, self.gap_symbol, outcome, tuple(remains), turning_point=turn)
        return Maintenance(self.effects, last)

    def dynamics(self) -> dict[str, Any]:
        last = self.maintenance.last

        def failing(formulas: ByType, factor: sp.Expr = sp.S.One) -> ByType:
            return tuple(factor * formula.xreplace({last.outcome: 0}) for formula in formulas)

        earlier = (last.gap, *last.remains)
        steps = {r: failing(self.maintenance.kept[lag], earlier[lag]) for lag, r in enumerate(last.remains)}
        steps[last.age] = failing(self.maintenance.afters)
        chances = tuple(effect.chance(last) for effect in self.effects)
        if any(chance != 0 for chance in chances):
            return {"steps": steps, "reset": Reset(chances, tuple(e.turn(last) or sp.S.Zero for e in self.effects))}
        return {"steps": steps if any(after != 0 for after in steps[last.age]) else {}}

    @remembered_property
    def ages(self) -> Ages:
        """The closed form of the virtual age after k maintenances."""
        return Ages(self, self.maintenance)

    def ages_along(self, histories: Histories, /, **parameters: Any) -> np.ndarray:
        """The virtual age at the start of the interval that each row ends."""
        self.require_effects(PM in histories.type)
        if self.process.reset:
            raise InputError("the repairs are hidden, so a history does not tell the virtual ages")
        with np.errstate(all="ignore"):
            point = [Jet(np.float64(value)) for value in self.numbers(parameters)]
            scope = scope_of(self.process, Rows.of(self.process, histories), point)
        return np.asarray(scope.get(self.age_symbol, ZERO).value + np.zeros(len(histories)))

    def premises(self) -> Iterator[Step]:
        yield from super().premises()
        last = self.maintenance.last
        if self._derives_its_turn and isinstance(last.turning_point, Alias):
            yield self._law.turning_point.shown()
        said = "An interval starts at the virtual age {0}, which is 0 for a new system, and lasts {1}."
        steps = [Step(said, inline=(last.age, last.gap))]
        if last.remains:
            said = "{0} is what the age holds of the interval before, and so on backwards."
            steps.append(Step(said, inline=last.remains[:1]))
        for kind, effect in (("corrective", self.corrective), ("preventive", self.preventive)):
            if effect is not None:
                following = sp.Symbol(f"{last.age.name.replace('virtual_age', 'A')}_next")
                steps.append(Step(f"After a {kind} maintenance, {effect}:", (following, effect.after(last))))
                if (chance := effect.chance(last)) != 0:
                    steps.append(Step("{0} is 1 or 0, and is not observed.", inline=(last.outcome,)))
                    steps.append(Step("Its probability of being 1:", (sp.Symbol("P_B"), chance)))
        if self.has_plan:
            steps.append(Step("Preventive dates are planned, so they only censor the time to failure."))
        yield Step("Effects of maintenance", substeps=tuple(steps))

    def remarks(self) -> Iterator[Step]:
        with suppress(InputError):
            yield self.ages.step

    def sheet_quantities(self) -> list[Quantity]:
        found = super().sheet_quantities()
        for name in ("minimal_intensity", "useful_life_end") if any(e.is_for_a_bathtub for e in self.effects) else ():
            with suppress(InputError):
                found.append(self.quantity(name))
        return found

    @quantity("lambda_min", t, on_sheet=False, traits=("never_negative",))
    def minimal_intensity(self, d: Working) -> sp.Expr:
        """Minimal wear intensity, below which no history brings the failure intensity at the time t."""
        return wear.minimal_intensity(self, self.maintenance, d)

    @quantity("tau_V", on_sheet=False, traits=("never_negative",))
    def useful_life_end(self, d: Working) -> sp.Expr:
        """End of the useful life, as maintenance extends it."""
        return wear.useful_life_end(self, self.maintenance, d)
