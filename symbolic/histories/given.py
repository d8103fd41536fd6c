"""One system's history, written out event by event, so that formulas with sums over the past can be checked."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from numeric.likelihood import past_summaries
from numeric.memory import remembered_property
from numeric.samples import CM, PM
from symbolic.algebra import piecewise_rows, substitute, tidy
from symbolic.core import Step, t
from symbolic.histories.dependent import MAINTENANCES
from symbolic.histories.history import History
from symbolic.histories.past import PAST
from symbolic.histories.virtual_age import VirtualAge
from symbolic.modelling import (
    AGE,
    PROBABILITY,
    TIME,
    Many,
    Model,
    Part,
    Requirement,
    Variable,
    Word,
    Working,
    argument,
    enforce,
    quantity,
    with_values,
)

MAX_EVENTS, MAX_HIDDEN = 12, 6
_INDEX = Variable("i j l", MAINTENANCES, "nonnegative")
Outcomes = Sequence[sp.Expr]


class GivenHistory(Model):
    """A history model after the maintenances `types`, which end the intervals `gaps`, and `elapsed` after the last.

    `outcomes` are those of hidden repairs, 1 for a success. `young` says how many maintenances come in youth.
    """

    model: History = argument(Part(History, "a history model, such as VirtualAge"), positional=True)
    types: tuple[str, ...] = argument(Many(Word(("cm", "pm")), MAX_EVENTS))
    gaps: tuple[sp.Expr, ...] = argument(Many(TIME, MAX_EVENTS))
    elapsed: sp.Expr = argument(AGE, default="elapsed")
    outcomes: tuple[sp.Expr, ...] | None = argument(Many(PROBABILITY, MAX_EVENTS), default=None)
    young: sp.Expr | None = argument(MAINTENANCES, default=None)
    family = "Imperfect maintenance"
    example = "GivenHistory(VirtualAge(Rayleigh(scale=9), corrective=ARA1(0.5)), types=[CM], gaps=[4], elapsed=1)"

    def __init__(self, /, *unnamed: Any, **named: Any) -> None:
        """What the model requires of any past is required of this one, at each of its intervals."""
        super().__init__(*unnamed, **named)
        pasts = [self._past(count, self.outcomes or ()) for count in range(len(self.types) + 1)]
        stated = (Requirement(substitute(r.condition, each), r.message) for r in self.requirements for each in pasts)
        kept = [r for r in stated if not unknowns(r.condition) & {*PAST.values()}]
        enforce(kept, {})
        vars(self).update(requirements=tuple(dict.fromkeys(r for r in kept if unknowns(r.condition))))

    def completed(self, given: dict[str, Any]) -> dict[str, Any]:
        if "types" not in given or "model" not in given:
            return given
        count = len(given["types"])
        given["model"].require_effects("pm" in given["types"])
        for name in ("gaps", "outcomes"):
            if name in given and len(given[name]) != count:
                raise InputError(f"'{name}' of GivenHistory must have {count} items, one for each of 'types'")
        if "young" in given and not (given["young"].is_Integer and given["young"] <= count):
            raise InputError(f"'young' of GivenHistory must be a whole number up to {count}")
        own = {f"w_{i}" for i in range(1, count + 1) if "gaps" not in given} | ({"elapsed"} - given.keys())
        if taken := sorted(own & given["model"].parameters.keys()):
            raise InputError(f"'{taken[0]}' is a time of the history; give the parameter another name")
        return {"gaps": [f"w_{i}" for i in range(1, count + 1)], **given}

    @remembered_property
    def parameters(self) -> dict[str, sp.Symbol]:
        lengths = (*self.gaps, self.elapsed, *(self.outcomes or ()))
        named = {symbol.name: symbol for length in lengths for symbol in sorted(length.free_symbols, key=str)}
        return {name: symbol for name, symbol in self.model.parameters.items() if name not in PAST} | named

    def constraints(self) -> Iterator[Requirement]:
        if self.young is None:
            return
        if (turn := self._turning_point) is None:
            raise InputError("'young' of GivenHistory needs bathtub effects")
        ages, message = self._ages(self._stated), "'young' of GivenHistory does not fit the turning point"
        if self.young > 0:
            yield Requirement(sp.Lt(ages[self.young - 1] + self.gaps[self.young - 1], turn, evaluate=False), message)
        if self.young < len(self.types):
            yield Requirement(sp.Gt(ages[self.young] + self.gaps[self.young], turn, evaluate=False), message)

    @property
    def _turning_point(self) -> sp.Expr | None:
        model: Any = self.model
        effect = next((effect for effect in getattr(model, "effects", ()) if effect.is_for_a_bathtub), None)
        return effect and (getattr(effect, "turning_point", None) or model.maintenance.last.turning_point)

    # The recursion, step by step.

    @remembered_property
    def _codes(self) -> list[int]:
        return [PM if kind == "pm" else CM for kind in self.types]

    @property
    def _is_hidden(self) -> bool:
        return bool(self.model.dynamics().keys() & {"reset", "tally"})

    @property
    def _stated(self) -> Outcomes:
        if self.outcomes is None and self._is_hidden:
            raise InputError("this depends on hidden repairs: give GivenHistory their outcomes, as in outcomes=[1, b]")
        return self.outcomes or [sp.S.Zero] * len(self.types)

    def _past(self, count: int, outcomes: Outcomes) -> dict[sp.Symbol, sp.Expr]:
        """The summaries after `count` maintenances."""
        summaries: dict[str, Any] = dict.fromkeys(past_summaries.NEW, sp.S.Zero)
        for code, gap in zip(self._codes[:count], self.gaps, strict=False):
            summaries = past_summaries.summary_after(summaries, code, gap)
        summaries["n_efficient"] = sp.Add(*outcomes[:count])
        return {PAST[name]: sp.S(value) for name, value in summaries.items()}

    def _at_step(self, formula: sp.Expr, i: int, state: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
        """A formula of the maintenance i + 1; its pieces are youth, the step out of it, and wear."""
        if self.young is not None:
            pieces = piecewise_rows(formula)
            formula = pieces[min(max(i + 1 - int(self.young), 0), 2, len(pieces) - 1)][0]
        return substitute(formula, state)

    def _states(self, outcomes: Outcomes) -> list[dict[sp.Symbol, sp.Expr]]:
        """What each interval starts from, with its length and the outcome that ends it."""
        model, states = self.model, list[dict[sp.Symbol, sp.Expr]]()
        age, remains = sp.S.Zero, list[sp.Expr]()
        for i, gap in enumerate([*self.gaps[: len(outcomes)], self.elapsed]):
            state = self._past(i, outcomes) | {model.age_symbol: age, model.gap_symbol: gap}
            states.append(state)
            if isinstance(model, VirtualAge) and i < len(outcomes):
                maintenance, last, code = model.maintenance, model.maintenance.last, self._codes[i]
                state |= dict(itertools.zip_longest(last.remains, remains, fillvalue=sp.S.Zero))
                state[last.outcome] = outcomes[i]
                earlier = (gap, *(state[r] for r in last.remains))
                age = self._at_step(maintenance.afters[code], i, state)
                remains = [substitute(maintenance.kept[lag][code], state) * x for lag, x in enumerate(earlier[:-1])]
        return states

    def _ages(self, outcomes: Outcomes) -> list[sp.Expr]:
        return [state[self.model.age_symbol] for state in self._states(outcomes)]

    def _baseline(self, name: str, state: dict[sp.Symbol, sp.Expr], *times: sp.Expr) -> sp.Expr:
        """A function of the baseline, at times since the start of an interval. It is folded if no past is in it."""
        age = state[self.model.age_symbol] if self.model.is_aged else 0
        places = [age + x for x in times]
        if name == "survival" and places == [0]:
            return sp.S.One
        found = self.model.observed.quantity(name)
        if found.model.parameters.keys().isdisjoint(PAST):
            return found.folded(*places)
        looked_back = {symbol: value for symbol, value in state.items() if symbol.name in PAST}
        return substitute(found.formula, looked_back | dict(zip(found.variables, places, strict=True)))

    def _given_the_start(self, name: str, state: dict[sp.Symbol, sp.Expr], *times: sp.Expr) -> sp.Expr:
        return self._baseline(name, state, *times) / self._baseline("survival", state, sp.S.Zero)

    def _chance(self, i: int, state: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
        model: Any = self.model
        if isinstance(model, VirtualAge):
            return self._at_step(model.effects[self._codes[i]].chance(model.maintenance.last), i, state)
        return substitute(model.efficiency, self._past(i + 1, []))

    def _likelihood(self, count: int, is_censored: bool) -> sp.Expr:
        """Of the first `count` events, summed over the hidden outcomes that bear on what is seen."""
        names = ("density", "survival") if self.model.has_plan else ("failure_subdensity", "preventive_subdensity")
        felt = count if is_censored else max(count - 1, 0)

        def given(outcomes: Outcomes, is_random: bool) -> sp.Expr:
            states = self._states([*outcomes, sp.S.Zero][:count])
            factors = [self._given_the_start(names[self._codes[i]], states[i], self.gaps[i]) for i in range(count)]
            factors += [self._given_the_start("survival", states[count], self.elapsed)] * is_censored
            for i, outcome in enumerate(outcomes if is_random else ()):
                factors.append(self._chance(i, states[i]) if outcome else 1 - self._chance(i, states[i]))
            return sp.Mul(*factors)

        if self.outcomes is not None or not self._is_hidden:
            return given(self._stated[:felt], False)
        if felt > MAX_HIDDEN:
            raise InputError(f"at most {MAX_HIDDEN} hidden outcomes are written out; `fit` takes any number")
        return sp.Add(*(given(each, True) for each in itertools.product((sp.S.Zero, sp.S.One), repeat=felt)))

    @remembered_property
    def lends_names(self) -> Model:
        """A claim may use the baseline's functions, with the parameters that the past leaves them."""
        if self.model.parameters.keys().isdisjoint(PAST) or (self._is_hidden and self.outcomes is None):
            return self.model.baseline
        state = self._states(self._stated)[-1]
        return with_values(self.model.baseline, {s: x for s, x in state.items() if s.name in PAST})

    def premises(self) -> Iterator[Step]:
        yield from self.model.premises()
        words = ", ".join(kind.upper() for kind in self.types)
        lengths = ", ".join(f"{{{k}}}" for k in range(1, len(self.gaps) + 1))
        said = (
            f"The maintenances are {words}. The intervals that they end last {lengths}. Since then, {{0}} has passed."
        )
        said = said if self.types else "There has been no maintenance, and {0} has passed."
        yield Step("The history", substeps=(Step(said, inline=(self.elapsed, *self.gaps)),))

    # Sequences.

    def _sequence(self, d: Working, reason: str, term: Callable[[int], sp.Expr], first: int, last: int) -> sp.Expr:
        (i,) = d.variables
        d.require(i <= last, f"the history has no term after number {last}")
        d.require(i >= first, f"the first term is number {first}")
        return self._is(d, reason, sp.Piecewise(*((term(n), sp.Eq(i, n)) for n in range(first, last + 1))))

    @quantity("W", _INDEX, on_sheet=False)
    def gap(self, d: Working) -> sp.Expr:
        """Length of interval i; the one after the last maintenance is cut off."""
        lengths = [*self.gaps, self.elapsed]
        return self._sequence(d, "As given.", lambda i: lengths[i - 1], 1, len(lengths))

    @quantity("C", _INDEX, on_sheet=False)
    def date(self, d: Working) -> sp.Expr:
        """Date of maintenance i; after the last comes the present."""
        lengths = [*self.gaps, self.elapsed]
        return self._sequence(d, "Add up the intervals.", lambda i: sp.Add(*lengths[:i]), 0, len(lengths))

    @quantity("U", _INDEX, on_sheet=False)
    def is_preventive(self, d: Working) -> sp.Expr:
        """1 if maintenance i is preventive, else 0."""
        return self._sequence(d, "As given.", lambda i: sp.S(int(self._codes[i - 1] == PM)), 1, len(self.types))

    @quantity("B", _INDEX, on_sheet=False)
    def outcome(self, d: Working) -> sp.Expr:
        """1 if the hidden repair i succeeded, else 0."""
        return self._sequence(d, "As given.", lambda i: self._stated[i - 1], 1, len(self.types))

    @quantity("A", _INDEX)
    def age(self, d: Working) -> sp.Expr:
        """Virtual age after maintenance i."""
        ages = self._ages(self._stated)
        return self._sequence(d, "Apply each effect in turn.", lambda i: ages[i], 0, len(self.types))

    @quantity("L_upto", _INDEX, on_sheet=False, traits=("never_negative",))
    def partial_likelihood(self, d: Working) -> sp.Expr:
        """Likelihood of the first i events."""
        reason = "Each event contributes its density, given the age at the start of its interval."
        return self._sequence(d, reason, lambda i: self._likelihood(i, False), 0, len(self.types))

    # The present.

    def _is(self, d: Working, reason: str, formula: Any) -> sp.Expr:
        opened = d.unfold(formula)
        d.step(reason, d.head, formula, opened := tidy(opened, d.domain) if d.variables == (t,) else opened)
        return opened

    @quantity("K", on_sheet=False)
    def count(self, d: Working) -> sp.Expr:
        """Number of maintenances."""
        return self._is(d, "As given.", len(self.types))

    @quantity("N", on_sheet=False)
    def corrective_count(self, d: Working) -> sp.Expr:
        """Number of corrective maintenances."""
        return self._is(d, "As given.", self._codes.count(CM))

    @quantity("M", on_sheet=False)
    def preventive_count(self, d: Working) -> sp.Expr:
        """Number of preventive maintenances."""
        return self._is(d, "As given.", self._codes.count(PM))

    @quantity("L", traits=("never_negative",))
    def likelihood(self, d: Working) -> sp.Expr:
        """Likelihood of the history up to the present."""
        reason = "Each event contributes its density and the time since its survival, given the age at the start."
        reason += " Sum over the hidden outcomes." * (self._is_hidden and self.outcomes is None)
        return self._is(d, reason, self._likelihood(len(self.types), True))

    # The next interval.

    def _next(self, name: str, *times: sp.Expr) -> sp.Expr:
        if name not in ("survival", "density"):
            self.model.refuse_a_plan()
        return self._given_the_start(name, self._states(self._stated)[-1], *times)

    def _define_next(self, d: Working, name: str) -> sp.Expr:
        return self._is(d, "The baseline's, given the age that the history left.", self._next(name, *d.variables))

    def _rate(self, d: Working, name: str) -> sp.Expr:
        return self._is(d, "Given no event so far.", self._next(name, t) / self._next("survival", t))

    @quantity("S_next", t)
    def next_survival(self, d: Working) -> sp.Expr:
        """Probability of no event within t of the last maintenance."""
        return self._define_next(d, "survival")

    @quantity("S_joint", Variable("y u"), Variable("z v"), on_sheet=False)
    def next_joint_survival(self, d: Working) -> sp.Expr:
        """Joint survival of the next two risks."""
        return self._define_next(d, "joint_survival")

    @quantity("S_N", t, on_sheet=False)
    def next_failure_subsurvival(self, d: Working) -> sp.Expr:
        """Probability that the next event is a failure, more than t after the last."""
        return self._define_next(d, "failure_subsurvival")

    @quantity("S_M", t, on_sheet=False)
    def next_preventive_subsurvival(self, d: Working) -> sp.Expr:
        """Probability that the next event is preventive, more than t after the last."""
        return self._define_next(d, "preventive_subsurvival")

    @quantity("phi_next", t, on_sheet=False)
    def next_phi(self, d: Working) -> sp.Expr:
        """Probability that the next event is preventive, if it has not come within t."""
        return self._rate(d, "preventive_subsurvival")

    @quantity("lambda_N", t)
    def failure_intensity(self, d: Working) -> sp.Expr:
        """Failure intensity, t after the last maintenance."""
        return self._rate(d, "density" if self.model.has_plan else "failure_subdensity")

    @quantity("lambda_M", t, on_sheet=False)
    def preventive_intensity(self, d: Working) -> sp.Expr:
        """Intensity of preventive maintenance, t after the last maintenance."""
        return self._rate(d, "preventive_subdensity")

    def sheet_quantities(self) -> list[Any]:
        return [self.likelihood] if self._is_hidden and self.outcomes is None else super().sheet_quantities()
