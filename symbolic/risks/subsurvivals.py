"""The quantities of every competing-risk model, and how each follows from its construction."""

from __future__ import annotations

from typing import Any, Literal, Self

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from numeric.memory import remembered_property
from symbolic.algebra import printed_size, tidy
from symbolic.core import rational, t
from symbolic.modelling import NONNEGATIVE, Argument, Model, Reason, Variable, Working, argument, quantity
from symbolic.risks.quotients import defined_as_quotient
from symbolic.risks.regions import defined_by_regions, latest

Kind = Literal["preventive", "failure"]
Reasoned = tuple[Reason, sp.Expr]

KINDS: tuple[Kind, Kind] = ("preventive", "failure")
RIVAL: dict[Kind, Kind] = {"preventive": "failure", "failure": "preventive"}
EVENT = {"preventive": "preventive maintenance", "failure": "failure"}
_OVER = "No event is left.", sp.S.Zero
_COSTS = ("preventive_cost", "failure_cost")
_POSITIVE, _SHARE = ("never_negative",), ("never_negative", "at_most_one")


class Undefined(InputError):
    """The model has no such quantity. Its sheet says why, and goes on."""


class Subsurvivals(Model):
    """Only W = min(Y, Z) and its kind are seen. A tie counts as preventive."""

    family = "Competing risks"
    has_random_sign = False

    preventive_cost: sp.Expr | None = argument(NONNEGATIVE, default=None)
    failure_cost: sp.Expr | None = argument(NONNEGATIVE, default=None)

    @classmethod
    def accepted(cls) -> dict[str, Argument]:
        return dict(sorted(cls.declared.items(), key=lambda item: item[0] in _COSTS))

    def completed(self, given: dict[str, Any]) -> dict[str, Any]:
        if len(given.keys() & set(_COSTS)) == 1:
            raise InputError(f"{type(self).__name__} takes both preventive_cost and failure_cost, or neither")
        return given

    # The construction.

    def joint(self, y: sp.Expr, z: sp.Expr, d: Working) -> Reasoned:
        """P(Y > y, Z > z). It may compare times with `d.domain.decide`: it is asked again for each order."""
        raise NotImplementedError

    def atoms_of(self, kind: Kind) -> str | None:
        """Why events of this kind fall on fixed dates with positive probability, if they do."""
        return None

    def subsurvival(self, kind: Kind, d: Working) -> Reasoned:
        rest = self._of("survival", t) - self._of("failure_subsurvival", t)
        return "An event that is no failure is preventive.", rest

    def subdensity(self, kind: Kind, d: Working) -> Reasoned:
        return "The rate at which the subsurvival falls.", -sp.Derivative(self._of(f"{kind}_subsurvival", t), t)

    def partial_mean(self, kind: Kind, d: Working) -> Reasoned:
        x = d.fresh("x u v")
        return "The area under the subsurvival.", sp.Integral(self._of(f"{kind}_subsurvival", x), (x, 0, sp.oo))

    def whole_mean(self, d: Working) -> Reasoned:
        return "Add the two kinds.", self._of("preventive_partial_mean") + self._of("failure_partial_mean")

    def on_its_own_clock(self) -> Subsurvivals:
        """A model, as plain as may be, that differs from this one only by a rising change of time."""
        return self.without_costs

    @property
    def horizon(self) -> sp.Expr:
        """A time past which no event comes, for a model whose formulas would be 0·∞ there."""
        return sp.oo

    def is_over(self, d: Working) -> bool:
        return latest(d, t, self.horizon) == t

    def landmarks(self) -> list[sp.Expr]:
        """Times at which φ may jump, beyond the ends of its pieces."""
        return []

    def final_phi(self) -> sp.Expr | None:
        """The last value of φ, if the construction tells it."""
        return None

    def _of(self, name: str, *at: sp.Expr) -> sp.Expr:
        return self.folded(name)(*at)

    def _from_joint(self, d: Working, y: sp.Expr, z: sp.Expr, meaning: str) -> sp.Expr:
        return defined_by_regions(d, lambda: self.joint(sp.S(y), sp.S(z), d), meaning)

    # The laws of Y, Z and W.

    @quantity("S", Variable("y u"), Variable("z v"), traits=_SHARE)
    def joint_survival(self, d: Working) -> sp.Expr:
        """Joint survival, P(Y > y, Z > z)."""
        return self._from_joint(d, d.variables[0], d.variables[1], "")

    @quantity("S_Y", t, on_sheet=False, traits=_SHARE)
    def preventive_survival(self, d: Working) -> sp.Expr:
        """Marginal survival of Y."""
        return self._from_joint(d, t, 0, "This is S(t, 0).")

    @quantity("S_Z", t, on_sheet=False, traits=_SHARE)
    def failure_survival(self, d: Working) -> sp.Expr:
        """Marginal survival of Z."""
        return self._from_joint(d, 0, t, "This is S(0, t).")

    @quantity("S_W", t, traits=_SHARE)
    def survival(self, d: Working) -> sp.Expr:
        """Survival of W, the time to the next event."""
        return self._from_joint(d, t, t, "This is S(t, t).")

    # What can be observed.

    @quantity("S_Z^*", t, traits=_SHARE)
    def failure_subsurvival(self, d: Working) -> sp.Expr:
        """Failure subsurvival, P(Z > t, Z < Y)."""
        return self._subsurvival("failure", d)

    @quantity("S_Y^*", t, traits=_SHARE)
    def preventive_subsurvival(self, d: Working) -> sp.Expr:
        """Preventive subsurvival, P(Y > t, Y ≤ Z)."""
        return self._subsurvival("preventive", d)

    def _subsurvival(self, kind: Kind, d: Working) -> sp.Expr:
        formula = defined_by_regions(d, lambda: _OVER if self.is_over(d) else self.subsurvival(kind, d))
        d.also(lambda: d.unfold(self._of("survival", t) - self._of(f"{RIVAL[kind]}_subsurvival", t)))
        return formula

    @quantity("P_Z", on_sheet=False, traits=_SHARE)
    def failure_probability(self, d: Working) -> sp.Expr:
        """Probability of a failure, P(Z < Y)."""
        return d.define("The failure subsurvival at the start.", self._of("failure_subsurvival", 0))

    @quantity("P_Y", traits=_SHARE)
    def preventive_probability(self, d: Working) -> sp.Expr:
        """Probability of a preventive maintenance, P(Y ≤ Z)."""
        reason, rest = "The next event is of one kind or the other.", 1 - self._of("failure_probability")
        if not (formula := d.unfold(rest)).is_rational_function() or not unknowns(formula):
            return d.define(reason, rest)
        d.step(reason, d.head, rest, formula := tidy(rational.factor(formula), d.domain))
        return formula

    @quantity("CS_Z^*", t, traits=_SHARE)
    def failure_conditional(self, d: Working) -> sp.Expr:
        """Conditional subsurvival of a failure, P(Z > t | Z < Y)."""
        return self._given_kind("failure", self._of("failure_subsurvival", t), d)

    @quantity("CS_Y^*", t, traits=_SHARE)
    def preventive_conditional(self, d: Working) -> sp.Expr:
        """Conditional subsurvival of a preventive maintenance, P(Y > t | Y ≤ Z)."""
        return self._given_kind("preventive", self._of("preventive_subsurvival", t), d)

    def _given_kind(self, kind: Kind, joint: sp.Expr, d: Working) -> sp.Expr:
        probability = self._of(f"{kind}_probability")
        if d.unfold(probability) == 0:
            raise Undefined(f"a {EVENT[kind]} never comes first, so nothing can be conditioned on it")
        return defined_as_quotient(d, f"Divide by the probability of a {EVENT[kind]}.", joint / probability)

    @quantity("phi", t, traits=_SHARE)
    def phi(self, d: Working) -> sp.Expr:
        """Probability of a preventive maintenance beyond t, P(Y ≤ Z | W > t)."""
        preventive, failure = (self.quantity(f"{kind}_subsurvival").formula for kind in KINDS)
        rest = 1 - self._of("failure_subsurvival", t) / self._of("survival", t)
        if preventive.has(sp.Integral) and printed_size(failure) + 10 < printed_size(preventive):
            return defined_as_quotient(d, "What the failures leave of the events still to come.", rest)
        formula = self._among_survivors("The preventive share of the events to come.", "preventive_subsurvival", d)
        d.also(lambda: d.unfold(rest))
        return formula

    def _among_survivors(self, reason: str, name: str, d: Working) -> sp.Expr:
        if d.unfold(self._of("survival", t)) == 0:
            raise Undefined("the next event comes at once, so nothing can be conditioned on W > t")
        return defined_as_quotient(d, reason, self._of(name, t) / self._of("survival", t))

    @quantity("f_Z^*", t, on_sheet=False, traits=_POSITIVE)
    def failure_subdensity(self, d: Working) -> sp.Expr:
        """Failure subdensity, the likelihood's factor for a failure at t."""
        return self._subdensity("failure", d)

    @quantity("f_Y^*", t, on_sheet=False, traits=_POSITIVE)
    def preventive_subdensity(self, d: Working) -> sp.Expr:
        """Preventive subdensity, the likelihood's factor for a preventive maintenance at t."""
        return self._subdensity("preventive", d)

    def _subdensity(self, kind: Kind, d: Working) -> sp.Expr:
        if why := self.atoms_of(kind):
            raise Undefined(f"the time of a {EVENT[kind]} has atoms, so it has no density and no subhazard: {why}")
        return defined_by_regions(d, lambda: _OVER if self.is_over(d) else self.subdensity(kind, d))

    @quantity("lambda_c", t, traits=_POSITIVE)
    def failure_subhazard(self, d: Working) -> sp.Expr:
        """Failure subhazard."""
        return self._among_survivors("The density of a failure, given no event so far.", "failure_subdensity", d)

    @quantity("lambda_p", t, traits=_POSITIVE)
    def preventive_subhazard(self, d: Working) -> sp.Expr:
        """Preventive subhazard."""
        reason = "The density of a preventive maintenance, given no event so far."
        return self._among_survivors(reason, "preventive_subdensity", d)

    @quantity("lambda_W", t, on_sheet=False, traits=_POSITIVE)
    def hazard(self, d: Working) -> sp.Expr:
        """Hazard rate of W."""
        return d.define("Add the two kinds.", self._of("preventive_subhazard", t) + self._of("failure_subhazard", t))

    @quantity("dphi", t, on_sheet=False)
    def phi_slope(self, d: Working) -> sp.Expr:
        """Derivative of φ."""
        f_y, f_z, s_y, s_z = (self._of(f"{k}_{name}", t) for name in ("subdensity", "subsurvival") for k in KINDS)
        reason = "Differentiate the quotient; each subsurvival falls at the rate of its subdensity."
        return defined_as_quotient(d, reason, (s_y * f_z - s_z * f_y) / self._of("survival", t) ** 2)

    # What the observations leave open.

    def upper_bound(self, kind: Kind, x: sp.Expr) -> sp.Expr:
        return self._of(f"{kind}_subsurvival", x) + self._of(f"{RIVAL[kind]}_probability")

    @quantity("B_Z", t, on_sheet=False, traits=_SHARE)
    def failure_upper_bound(self, d: Working) -> sp.Expr:
        """Peterson's upper bound on S_Z; the lower one is S_W."""
        return d.define("At best, no failure that a maintenance hid would ever come.", self.upper_bound("failure", t))

    @quantity("B_Y", t, on_sheet=False, traits=_SHARE)
    def preventive_upper_bound(self, d: Working) -> sp.Expr:
        """Peterson's upper bound on S_Y; the lower one is S_W."""
        reason = "At most, no maintenance that a failure hid would ever come."
        return d.define(reason, self.upper_bound("preventive", t))

    @quantity("B", Variable("y u"), Variable("z v"), on_sheet=False, traits=_SHARE)
    def joint_upper_bound(self, d: Working) -> sp.Expr:
        """Peterson's upper bound on S(y, z); the lower one is S_W(max(y, z))."""
        parts = (self._of(f"{kind}_subsurvival", x) for kind, x in zip(KINDS, d.variables, strict=True))
        return d.define("At most, the risk that loses would never come.", sp.Add(*parts))

    @quantity("I_Z", t, on_sheet=False, traits=_SHARE)
    def twin_failure_survival(self, d: Working) -> sp.Expr:
        """Survival of Z in the independent twin."""
        x = d.fresh("x u v")
        accumulated = sp.Integral(self._of("failure_subhazard", x), (x, 0, t))
        return d.define("For independent risks, the subhazard is the hazard.", sp.exp(-accumulated))

    @quantity("I_Y", t, on_sheet=False, traits=_SHARE)
    def twin_preventive_survival(self, d: Working) -> sp.Expr:
        """Survival of Y in the independent twin."""
        quotient = self._of("survival", t) / self._of("twin_failure_survival", t)
        return defined_as_quotient(d, "For independent risks, the two survivals multiply to S_W.", quotient)

    # Means and costs.

    @quantity("m_Z", on_sheet=False, traits=_POSITIVE)
    def failure_partial_mean(self, d: Working) -> sp.Expr:
        """Share of the failures in the mean of W, E[Z; Z < Y]."""
        return defined_by_regions(d, lambda: self.partial_mean("failure", d))

    @quantity("m_Y", on_sheet=False, traits=_POSITIVE)
    def preventive_partial_mean(self, d: Working) -> sp.Expr:
        """Share of the preventive maintenances in the mean of W, E[Y; Y ≤ Z]."""
        return defined_by_regions(d, lambda: self.partial_mean("preventive", d))

    @quantity("m_W", on_sheet=False, traits=_POSITIVE)
    def mean(self, d: Working) -> sp.Expr:
        """Mean time to the next event."""
        return defined_by_regions(d, lambda: self.whole_mean(d))

    @quantity("e_z", on_sheet=False, traits=_POSITIVE)
    def failure_mean(self, d: Working) -> sp.Expr:
        """Conditional mean time to a failure, E[Z | Z < Y]."""
        return self._given_kind("failure", self._of("failure_partial_mean"), d)

    @quantity("e_y", on_sheet=False, traits=_POSITIVE)
    def preventive_mean(self, d: Working) -> sp.Expr:
        """Conditional mean time to a preventive maintenance, E[Y | Y ≤ Z]."""
        return self._given_kind("preventive", self._of("preventive_partial_mean"), d)

    @quantity("C", on_sheet=False, traits=_POSITIVE)
    def cost_rate(self, d: Working) -> sp.Expr:
        """Long-run cost rate."""
        if self.preventive_cost is None:
            raise Undefined(
                f"a cost rate needs the arguments preventive_cost and failure_cost of {type(self).__name__}"
            )
        if d.unfold(self._of("mean")) == 0:
            raise Undefined("the next event comes at once, so there is no cost rate")
        cost = self.preventive_cost * self._of("preventive_probability")
        cost += self.failure_cost * self._of("failure_probability")
        return d.define(
            "Each event renews the unit, so by the renewal–reward theorem this is cost over length.",
            cost / self._of("mean"),
        )

    @remembered_property
    def without_costs(self) -> Self:
        return type(self)(**{name: value for name, value in self.given_arguments.items() if name not in _COSTS})
