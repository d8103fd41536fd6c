"""A warning precedes each failure, and the first periodic inspection after it leads to a preventive maintenance."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from numeric.expressions.nodes import unknowns
from numeric.memory import remembered_property
from symbolic.algebra import Unbroken, piecewise_rows, piecewise_table, sections, substitute, tidy
from symbolic.core import Domain, Folded, Step, Undecided, t
from symbolic.laws import LAW, Lifetime
from symbolic.modelling import TIME, Number, Requirement, Variable, Working, argument, quantity
from symbolic.risks.competing import CompetingRisks
from symbolic.risks.laws import DURATION, average, without_atoms
from symbolic.risks.subsurvivals import Kind, Subsurvivals

_NUMBER = Variable("n i m", Number("a positive whole number", integer=True))


class _Inspected(CompetingRisks):
    """With the warning at A, Y = (⌊A/I⌋ + 1)·I. A subclass gives the warning, and `unwarned`."""

    failure: Lifetime = argument(LAW)
    interval: sp.Expr = argument(TIME)

    @remembered_property
    def life(self) -> Lifetime:
        return self.failure.labelled("Z")

    def constraints(self) -> Iterator[Requirement]:
        without_atoms(self, "failure")
        return iter(())

    def warning(self, z: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def unwarned(self, date: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """P(A ≥ date | Z = x) for a date > 0, and the least x from which that formula holds; below, it is 0."""
        raise NotImplementedError

    @property
    def last_stretch(self) -> sp.Expr:
        """The number of the last stretch between inspections in which a failure can be seen. The first is 0."""
        return sp.oo

    def construction(self) -> Iterator[Step]:
        Y, Z, A = sp.symbols("Y Z A", positive=True)
        yield Step("A warning comes before the failure.", (A, self.warning(Z)))
        next_inspection = (sp.floor(A / self.interval) + 1) * self.interval
        yield Step("The first inspection after it is the preventive maintenance.", (Y, next_inspection))

    def rules(self) -> dict[str, Any]:
        lead = dict(zip("D", self.parts[1:], strict=False))
        date = (sp.floor(self.warning(sp.Symbol("Z", real=True)) / self.interval) + 1) * self.interval
        return {"Z": self.failure, **lead, "Y": date}

    def landmarks(self) -> list[sp.Expr]:
        return [k * self.interval for k in range(1, 30)]

    def atoms_of(self, kind: Kind) -> str | None:
        return "it can only be the date of an inspection" if kind == "preventive" else None

    def _unnoticed(self, k: sp.Expr, start: sp.Expr, d: Working, *, to_next: bool = False, power: int = 0) -> sp.Expr:
        """E[Z^power; Z > start, and no warning before the k-th inspection], worked out, for start ≥ k·I.

        With `to_next`, only the failures up to the next inspection count.
        """
        x, (date, a, b) = d.fresh("x u v"), (sp.Dummy(name, positive=True) for name in ("date", "a", "b"))
        passed, end = k * self.interval, (k + 1) * self.interval if to_next else sp.oo
        if k == 0:
            return d.evaluate(average(self.life, x**power, x, start, end))
        chance, earliest = self.unwarned(date, x)
        # The dates are kept as plain symbols while integrating, for the engine cannot order floors.
        domain = d.domain.assuming(a > date, b > a)
        is_tangled = all(d.unfold(part).has(sp.Piecewise) for part in (chance, self.life.folded("density")(x)))
        if is_tangled and (by_pieces := self._by_pieces(x**power, x, passed, start, end, d)) is not None:
            return by_pieces
        value = d.evaluate(average(self.life, x**power * chance, x, a, b if to_next else end), domain)
        first, earliest = start, substitute(earliest, {date: passed})
        if earliest != passed:
            first = earliest if start == passed else sp.Max(start, earliest)
            # A whole stretch is asked for only up to the last that holds failures.
            if to_next and start != passed:
                first = sp.Min(first, end)
        return _neat(substitute(value, {a: first, b: end, date: passed}), d.domain)

    def _as_an_integral(self, k: sp.Expr, start: sp.Expr, end: sp.Expr, d: Working) -> sp.Expr:
        """What `_unnoticed` works out, for a k above 0."""
        chance, earliest = self.unwarned(k * self.interval, x := d.fresh("x u v"))
        first = earliest if start == k * self.interval else sp.Max(start, earliest)
        return sp.Integral(chance * self.life.folded("density")(x), (x, first, end))

    def _by_pieces(
        self, weight: sp.Expr, x: sp.Symbol, passed: sp.Expr, start: sp.Expr, end: sp.Expr, d: Working
    ) -> sp.Expr | None:
        """Each piece of the failure, with each piece of the lead, where the two overlap. No dates are ordered."""
        date, a, b = (sp.Dummy(name, positive=True) for name in ("date", "a", "b"))
        both = d.unfold(self.life.folded("density")(x)), d.unfold(self.unwarned(sp.S.Zero, x)[0])
        try:
            lives, leads = (sections(formula, x, sp.S.Zero, sp.oo, self.domain) for formula in both)
        except (Undecided, Unbroken):
            return None
        total = sp.S.Zero
        for life, lead in itertools.product(lives, leads):
            if (integrand := weight * life.formula * substitute(lead.formula, {x: x - date})) != 0:
                low, high = sp.Max(start, life.start, passed + lead.start), sp.Min(end, life.end, passed + lead.end)
                domain = self.domain.assuming(a > date + lead.start, b > a)
                value = d.evaluate(sp.Integral(integrand, (x, a, high if high is sp.oo else b)), domain)
                total += sp.Piecewise((substitute(value, {a: low, b: high, date: passed}), low < high), (0, True))
        return total

    def _summed(self, term: Callable[[sp.Symbol], sp.Expr], first: sp.Expr, last: sp.Expr, d: Working) -> sp.Expr:
        """Σ term(k) from `first` to `last`; in closed form if it is geometric."""
        k = d.fresh("k j m", integer=True, positive=True)
        if last == 0:
            return sp.S.Zero
        body = term(k)
        if last is sp.oo and not body.has(sp.Integral, sp.Max, sp.Min, sp.Piecewise, Folded):
            ratio = tidy(substitute(body, {k: k + 1}) / body, d.domain)
            if k not in unknowns(ratio):
                return _neat(substitute(body / (1 - ratio), {k: first}), d.domain)
        total = sp.Sum(body, (k, first, last))
        return total if last is sp.oo or first == 1 else sp.Piecewise((total, first <= last), (0, True))

    def _stated(self, d: Working, reason: str, formula: Callable[[sp.Expr], sp.Expr], time: sp.Symbol) -> sp.Expr:
        """A formula in n, the number of inspections up to `time`."""
        n, count = d.fresh("n i m", integer=True, positive=True), sp.floor(time / self.interval)
        pieces = sp.Piecewise((formula(sp.S.Zero), time < self.interval), (formula(n), True))
        if pieces.has(self.folded("later_failures")):
            passed = sp.Eq(n, count, evaluate=False)
            d.step(reason + " Here {0} inspections have passed.", d.head, pieces, inline=(passed,))
        else:
            d.step(reason + " The last one was at {0}.", inline=(self.interval * count,))
        return piecewise_table(piecewise_rows(substitute(d.unfold(pieces), {n: count})))

    def _from_joint(self, d: Working, y: sp.Expr, z: sp.Expr, meaning: str) -> sp.Expr:
        if y == 0:
            return d.define("It is the law of the failure.", self.life.folded("survival")(z))

        def formula(n: sp.Expr) -> sp.Expr:
            return self._unnoticed(n, sp.S(z) if n == 0 or y == z else sp.Max(z, n * self.interval), d)

        found = self._stated(d, f"{meaning} Y > {y} if no warning came before the last inspection.".strip(), formula, y)
        stated = self._as_an_integral(sp.floor(y / self.interval), z, sp.oo, d)
        d.step("By total probability, over the time of the failure:", d.head, stated, where=[y >= self.interval])
        return found

    def _failures_from(self, n: sp.Expr, d: Working, power: int = 0) -> sp.Expr:
        last = self.last_stretch
        if self.failure.upper is not sp.oo:
            last = sp.Min(last, sp.ceiling(self.failure.upper / self.interval) - 1)
        return self._summed(lambda k: self._unnoticed(k, k * self.interval, d, to_next=True, power=power), n, last, d)

    @quantity("R", _NUMBER, on_sheet=False, traits=("never_negative", "at_most_one"))
    def later_failures(self, d: Working) -> sp.Expr:
        """Probability that a failure comes first, after the n-th inspection."""
        reason = "A failure comes first if its warning falls between the same two inspections. Add up those stretches."
        k = d.fresh("k j m", integer=True, positive=True)
        stretch = self._as_an_integral(k, k * self.interval, (k + 1) * self.interval, d)
        stated = [sp.Sum(stretch, (k, d.variables[0], sp.oo))] * (self.last_stretch is sp.oo)
        d.step(reason, d.head, *stated, formula := self._failures_from(d.variables[0], d))
        return formula

    @quantity("S_Z^*", t, traits=("never_negative", "at_most_one"))
    def failure_subsurvival(self, d: Working) -> sp.Expr:
        """Failure subsurvival, P(Z > t, Z < Y)."""

        def formula(n: sp.Expr) -> sp.Expr:
            return self._unnoticed(n, t, d, to_next=True) + self._of("later_failures", n + 1)

        return self._stated(d, "The failures before the next inspection, and those after it.", formula, t)

    @quantity("P_Z", on_sheet=False, traits=("never_negative", "at_most_one"))
    def failure_probability(self, d: Working) -> sp.Expr:
        """Probability of a failure, P(Z < Y)."""
        whole = self.life.folded("cdf")(self.interval) + self._of("later_failures", 1)
        formula = self._unnoticed(sp.S.Zero, sp.S.Zero, d, to_next=True) + self._failures_from(sp.S.One, d)
        d.step("Every failure before the first inspection, and some after it.", d.head, whole, formula)
        return formula

    @quantity("S_Y^*", t, traits=("never_negative", "at_most_one"))
    def preventive_subsurvival(self, d: Working) -> sp.Expr:
        """Preventive subsurvival, P(Y > t, Y ≤ Z)."""

        def formula(n: sp.Expr) -> sp.Expr:
            return self._unnoticed(n, (n + 1) * self.interval, d) - self._of("later_failures", n + 1)

        reason = "The unit must reach the next inspection; take away the failures that come after that."
        return self._stated(d, reason, formula, t)

    @quantity("f_Z^*", t, on_sheet=False, traits=("never_negative",))
    def failure_subdensity(self, d: Working) -> sp.Expr:
        """Failure subdensity, the likelihood's factor for a failure at t."""

        def formula(n: sp.Expr) -> sp.Expr:
            chance, earliest = self.unwarned(n * self.interval, t) if n != 0 else (1, 0)
            density = d.unfold(chance * self.life.folded("density")(t))
            return density if earliest in (0, n * self.interval) else sp.Piecewise((0, t < earliest), (density, True))

        return self._stated(d, "The failure comes at t, with no warning before the last inspection.", formula, t)

    @quantity("P_I", _NUMBER, traits=("never_negative",))
    def inspection_probability(self, d: Working) -> sp.Expr:
        """Probability that the n-th inspection is the next event: the likelihood's factor for a maintenance there."""
        (n,) = d.variables
        formula = sp.Piecewise((self._caught(sp.S.One, d), n <= 1), (self._caught(n, d), True))
        d.step("The unit reaches this inspection, and its warning has come since the one before.", d.head, formula)
        return formula

    def _caught(self, k: sp.Expr, d: Working) -> sp.Expr:
        return _neat(self._unnoticed(k - 1, k * self.interval, d) - self._unnoticed(k, k * self.interval, d), d.domain)

    @quantity("m_Z", on_sheet=False, traits=("never_negative",))
    def failure_partial_mean(self, d: Working) -> sp.Expr:
        """Share of the failures in the mean of W, E[Z; Z < Y]."""
        first = self._unnoticed(sp.S.Zero, sp.S.Zero, d, to_next=True, power=1)
        formula = first + self._failures_from(sp.S.One, d, power=1)
        d.step("Weigh each failure that comes first by its time.", d.head, formula)
        return formula

    whole_mean = Subsurvivals.whole_mean

    @quantity("m_Y", on_sheet=False, traits=("never_negative",))
    def preventive_partial_mean(self, d: Working) -> sp.Expr:
        """Share of the preventive maintenances in the mean of W, E[Y; Y ≤ Z]."""
        last = sp.floor(self.failure.upper / self.interval)
        later = self._summed(lambda k: k * self._caught(k, d), sp.S(2), last, d)
        formula = self.interval * (self._caught(sp.S.One, d) + later)
        d.step("Weigh the date of each inspection by its probability.", d.head, formula)
        return formula


def _neat(formula: sp.Expr, domain: Domain) -> sp.Expr:
    """Tidied, unless it chooses between formulas by the number of an inspection, which cannot be settled."""
    return formula if formula.has(sp.Max, sp.Min, sp.Piecewise, sp.Integral) else tidy(formula, domain)


class ProportionalWarning(_Inspected):
    """The warning comes at Z/`delta`, and inspections at every multiple of `interval` (Cooke's PWCI)."""

    delta: sp.Expr = argument(Number("above 1", low=1))
    example = "ProportionalWarning(failure=Weibull(shape=1.6, scale=2.5), interval=1, delta=1.25)"

    def warning(self, z: sp.Expr) -> sp.Expr:
        return z / self.delta

    def unwarned(self, date: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        return sp.S.One, self.delta * date

    def final_phi(self) -> sp.Expr | None:
        """After the last stretch that holds failures, every event is preventive."""
        return sp.S.One if self.failure.upper is sp.oo else None

    @property
    def last_stretch(self) -> sp.Expr:
        # Stretch k holds failures only if δ·k·I < (k + 1)·I.
        return sp.ceiling(1 / (self.delta - 1)) - 1


class ConstantWarning(_Inspected):
    """The warning comes `lead` before the failure, and inspections at every multiple of `interval` (Cooke's CWCI)."""

    lead: sp.Expr = argument(TIME)
    example = "ConstantWarning(failure=Weibull(shape=1.6, scale=2.5), interval=1, lead=0.4)"

    def warning(self, z: sp.Expr) -> sp.Expr:
        return sp.Max(0, z - self.lead)

    def unwarned(self, date: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        return sp.S.One, date + self.lead

    def _failures_from(self, n: sp.Expr, d: Working, power: int = 0) -> sp.Expr:
        """A lead as long as the interval lets no failure past an inspection."""
        return sp.Piecewise((super()._failures_from(n, d, power), self.lead < self.interval), (0, True))


class RandomWarning(_Inspected):
    """The warning precedes the failure by an independent time D with the law `lead` (Cooke's RWCI)."""

    lead: Lifetime = argument(DURATION)
    example = "RandomWarning(failure=Exponential(rate=0.5), interval=1, lead=Exponential(rate=2))"

    def warning(self, z: sp.Expr) -> sp.Expr:
        return sp.Max(0, z - sp.Symbol("D", real=True))

    def unwarned(self, date: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        return self.lead.labelled("D").folded("cdf")(x - date), date
