"""Parameters that depend on the history: Dijoux (2008), chapter 4."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from numeric.likelihood.process import Tally
from numeric.memory import remembered_property
from symbolic.algebra import substitute, tidy
from symbolic.core import Step
from symbolic.histories.history import BASELINE, History
from symbolic.histories.past import PAST
from symbolic.laws.exponential import Exponential
from symbolic.modelling import (
    POSITIVE,
    PROBABILITY,
    RATE,
    Number,
    Quantity,
    Variable,
    Word,
    Working,
    argument,
    quantity,
)
from symbolic.probability.variables import binomial_mass
from symbolic.risks.independent import IndependentRisks

MAINTENANCES = Number("a whole number, zero or positive", closed=(True, False), integer=True)


@dataclass(frozen=True)
class _Chance(Number):
    def read(self, value: Any, what: str) -> sp.Expr:
        chance = super().read(value, what)
        return substitute(chance, {s: PAST[s.name] for s in unknowns(chance) if s.name in PAST})


class HistoryDependent(History):
    """Each interval is drawn afresh from `baseline`, whose formulas may name the past: n_cm, run_pm, last_cm…

    With `efficiency`, each maintenance is efficient with that probability, unobserved, and n_efficient counts these.
    """

    baseline: Any = argument(BASELINE, positional=True)
    efficiency: sp.Expr | None = argument(_Chance(**vars(PROBABILITY)), default=None)
    example = "HistoryDependent(ProportionalRisks(time=Exponential(rate=0.01*1.02^n_cm), q=1 - 0.6*0.5^run_cm))"

    def completed(self, given: dict[str, Any]) -> dict[str, Any]:
        names = given["baseline"].parameters if "baseline" in given else {}
        if "virtual_age" in names:
            raise InputError("virtual_age needs effects: put the baseline in VirtualAge")
        if ("n_efficient" in names) != ("efficiency" in given):
            raise InputError("n_efficient and the argument 'efficiency' of HistoryDependent go together")
        if PAST["n_efficient"] in unknowns(given.get("efficiency", sp.S.One)):
            raise InputError("'efficiency' of HistoryDependent cannot depend on n_efficient")
        return given

    def dynamics(self) -> dict[str, Any]:
        return {} if self.efficiency is None else {"tally": Tally(PAST["n_efficient"], self.efficiency)}

    def premises(self) -> Iterator[Step]:
        yield from super().premises()
        if self.efficiency is not None:
            yield Step("Each maintenance is efficient with probability {0}.", inline=(self.efficiency,))

    @quantity("m_W", Variable("k n", MAINTENANCES, "nonnegative"), on_sheet=False, traits=("never_negative",))
    def mean_interval(self, d: Working) -> sp.Expr:
        """Mean length of the interval after k maintenances, over their hidden outcomes."""
        (k,), p, count = d.variables, self.efficiency, PAST["n_efficient"]
        if p is None or unknowns(p) & {*PAST.values()} or (self.parameters.keys() & PAST) - {"n_efficient", "n_events"}:
            raise InputError("mean_interval needs a constant efficiency, and no past but n_efficient and n_events")
        j = d.fresh("j i", integer=True, nonnegative=True)
        mean = substitute(d.unfold(self.baseline.folded("mean")()), {PAST["n_events"]: k, count: j})
        total = sp.Sum(binomial_mass(j, k, p, 1 - p) * mean, (j, 0, k))
        d.step("The number of efficient maintenances is binomial.", d.head, total)
        ratio = tidy(sp.powsimp(sp.expand_power_exp(substitute(mean, {j: j + 1}) / mean)))
        if ratio.has(j):
            return total
        formula = substitute(mean, {j: sp.S.Zero}) * (1 - p + p * ratio) ** k
        d.step(
            "Each one multiplies the mean by {0}, so the binomial theorem applies.", d.head, formula, inline=(ratio,)
        )
        return formula

    def sheet_quantities(self) -> list[Quantity]:
        try:
            return [*super().sheet_quantities(), self.mean_interval]
        except InputError:
            return super().sheet_quantities()


class ConditionallyIndependent(History):
    """Independent exponential risks. A preventive maintenance multiplies the failure rate by `alpha`; a failure
    multiplies the preventive rate by `beta` and the failure rate by `gamma`.

    `counting` says which maintenances count: all of them, the current run, or the last one.
    """

    preventive_rate: sp.Expr = argument(RATE)
    failure_rate: sp.Expr = argument(RATE)
    alpha: sp.Expr = argument(POSITIVE)
    beta: sp.Expr = argument(POSITIVE)
    gamma: sp.Expr = argument(POSITIVE, default=1)
    counting: str = argument(Word(("total", "run", "last")), default="total")
    example = "ConditionallyIndependent(preventive_rate=0.002, failure_rate=0.01, alpha=0.6, beta=1.3, counting=run)"

    @remembered_property
    def baseline(self) -> IndependentRisks:
        failures, preventions = (PAST[f"{self.counting.replace('total', 'n')}_{kind}"] for kind in ("cm", "pm"))
        return IndependentRisks(
            failure=Exponential(rate=self.failure_rate * self.alpha**preventions * self.gamma**failures),
            preventive=Exponential(rate=self.preventive_rate * self.beta**failures),
        )

    @remembered_property
    def parameters(self) -> dict[str, sp.Symbol]:
        given = [x for x in self.given_arguments.values() if isinstance(x, sp.Basic)]
        return {s.name: s for x in given for s in sorted(unknowns(x), key=str)} | self.baseline.parameters
