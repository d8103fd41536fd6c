"""What data can tell of a model: the trend of φ, the order of the conditional subsurvivals, and what they rule out."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

from numeric.budget import OutOfTime, within
from numeric.errors import WearoutError
from numeric.expressions.nodes import open_aliases
from numeric.memory import one_request, remembered_property
from numeric.scans.trends import Course, scan_course
from numeric.time_limits import SAMPLING_SECONDS
from symbolic.algebra import break_points, printed_size
from symbolic.core import Displayed, Folded, Point, Portable, Step, t
from symbolic.laws.hazard_shape import SAMPLES, valid_points
from symbolic.risks import phi_proofs
from symbolic.risks.subsurvivals import Subsurvivals

_LONG = 25
MIXED, UNKNOWN = "depends on the parameters", "unknown"

_TRENDS = {(): "constant", (1,): "increasing", (-1,): "decreasing", (-1, 1): "not monotone"}
_ORDERS = {(): "equal", (1,): "preventive above", (-1,): "failure above", (-1, 1): "crossing"}
_ORDER_OF_A_TREND = {_TRENDS[signs]: _ORDERS[signs] for signs in ((), (1,), (-1,))}
_RANDOM_SIGN = {"failure above": "compatible", "equal": "borderline", MIXED: MIXED, UNKNOWN: UNKNOWN}
_WORDS = {
    **{name: f"φ is {name}" for name in _TRENDS.values()},
    "equal": "CS_Y*(t) = CS_Z*(t) at every t",
    "preventive above": "CS_Y*(t) ≥ CS_Z*(t) at every t",
    "failure above": "CS_Y*(t) ≤ CS_Z*(t) at every t",
    "crossing": "CS_Y* and CS_Z* cross",
    "compatible": "a random-sign model has the same subsurvivals",
    "borderline": "a random-sign model has the same subsurvivals only if each maintenance ties with its failure",
    "incompatible": "no random-sign model has the same subsurvivals",
}


@dataclass(frozen=True)
class Finding(Portable):
    """`status` is "proved", "sampled" or "undecided". Where the value depends on the parameters, `cases` say how."""

    value: Any
    status: str
    how: str = ""
    cases: tuple[tuple[sp.Basic, str], ...] = ()

    def mapped(self, change: Callable[[str], str], how: str) -> Finding:
        cases = [(where, change(value)) for where, value in self.cases or [(sp.true, self.value)]]
        return _summed_up(cases, self.status, how if self.status == "proved" else self.how)

    def step(self, subject: str) -> Step:
        mark = f"({self.status}{self.how})"
        if self.value == UNKNOWN:
            return Step(f"{subject} is not known {mark}.")
        if self.value != MIXED:
            words = _WORDS[self.value]
            return Step(f"{words if words[0] == 'φ' else words[0].upper() + words[1:]} {mark}.")
        opening = "Where" if self.status == "proved" else "For instance where"
        cases = (Step(f"{opening} {{0}}, {_WORDS[value]}.", inline=(where,)) for where, value in self.cases)
        return Step(f"{subject} {MIXED} {mark}.", substeps=tuple(cases))


def _with_symbols(step: Step) -> Step:
    """Names such as CS_Y* leave the words and become symbols, so that every format typesets them."""
    inline = list(step.inline)

    def place(name: re.Match[str]) -> str:
        inline.append(sp.Symbol(name[0].replace("*", "^*").replace("λ", "lambda")))
        return f"{{{len(inline) - 1}}}"

    reason = re.sub(r"\b(?:CS|f|P|λ)_[YZcp]\b\*?", place, step.reason)
    return replace(step, reason=reason, inline=tuple(inline), substeps=tuple(map(_with_symbols, step.substeps)))


def _summed_up(cases: list[tuple[sp.Basic, str]], status: str, how: str) -> Finding:
    if len({value for _, value in cases}) == 1:
        return Finding(cases[0][1], status, how)
    if status == "sampled":
        cases = [(where, value) for value, where in {value: where for where, value in reversed(cases)}.items()]
    return Finding(MIXED, status, how, tuple(cases))


@dataclass(frozen=True, repr=False)
class Properties(Displayed):
    """Each property is worked out when it is first read."""

    model: Subsurvivals

    @remembered_property
    def _plain(self) -> Subsurvivals:
        return self.model.on_its_own_clock()

    @remembered_property
    def phi_trend(self) -> Finding:
        """One of "increasing" (never falling), "decreasing", "constant" or "not monotone"."""
        if not (cases := phi_proofs.proved_slopes(self._plain)):
            return self._sampled(lambda seen, _: _TRENDS[tuple(sorted(seen.directions))])
        named = [(sp.And(*case.conditions), _TRENDS[case.result[0]]) for case in cases]
        return _summed_up(named, "proved", f": {cases[0].result[1]}")

    @remembered_property
    def order(self) -> Finding:
        """Which conditional subsurvival is the greater: "preventive above", "failure above", "equal" or "crossing"."""
        if self._plain.preventive_probability.formula in (0, 1):
            return Finding(UNKNOWN, "undecided", ": only one kind of event is ever seen")
        if self.model.has_random_sign:
            return Finding("failure above", "proved", ": Z has one law whichever comes first, and Y ≤ Z if Y does")
        shape = self.phi_trend
        if shape.status == "proved" and all(v in _ORDER_OF_A_TREND for _, v in shape.cases or [(0, shape.value)]):
            return shape.mapped(_ORDER_OF_A_TREND.__getitem__, ": their difference has the sign of φ(t) − φ(0)")

        def side(seen: Course, point: Point) -> str:
            start = self._plain.preventive_probability.numpy()(**{s.name: value for s, value in point.items()})
            return _ORDERS[tuple(sorted(seen.sides_of(float(start))))]

        return self._sampled(side)

    @remembered_property
    def random_sign(self) -> Finding:
        """Whether a random-sign model could give the same data: "compatible", "incompatible" or "borderline"."""
        if self.model.has_random_sign:
            return Finding("compatible", "proved", ": this is one")
        if self.order.value == UNKNOWN:
            return self.order
        return self.order.mapped(lambda order: _RANDOM_SIGN.get(order, "incompatible"), ": that needs CS_Y* < CS_Z*")

    @remembered_property
    def phi_start(self) -> Finding:
        """The limit of φ at 0."""
        return Finding(open_aliases(phi_proofs.first_value(self.model)), "proved")

    @remembered_property
    def phi_end(self) -> Finding:
        """The limit of φ at the last time at which an event can come. Sampled, it is the last value seen."""
        if (value := phi_proofs.last_value(self._plain)) is not None:
            return Finding(open_aliases(value), "proved")
        if self.model.without_costs.parameters or not self._courses:
            return Finding(UNKNOWN, "undecided", ": no limit was found")
        seen = self._courses[0][0]
        if len(Course(*(part[-len(part) // 8 :] for part in (seen.times, seen.low, seen.high))).directions) > 1:
            return Finding(UNKNOWN, "undecided", ": φ still goes up and down at the last times sampled")
        value = sp.Float(round((seen.low[-1] + seen.high[-1]) / 2, 4), 4)
        return Finding(value, "sampled", f": no limit was found, and this is its value at t = {seen.times[-1]:.3g}")

    @remembered_property
    def _courses(self) -> list[tuple[Course, Point]]:
        model, found = self._plain, list[tuple[Course, Point]]()
        phi, survival = model.phi.formula, model.survival.formula

        def sample() -> None:
            landmarks = [*break_points(survival, t, model.domain), *model.landmarks()]
            for point in valid_points(model, survival, model.domain):
                with suppress(WearoutError):
                    seen = scan_course(phi, survival, t, landmarks, point)
                    # Where nearly all events are of one kind, φ is too close to 0 or 1 for its course to be seen.
                    margin = np.minimum(seen.high, 1 - seen.low).max(initial=0)
                    if seen.times.size > 20 and margin > (1e-2 if point else 1e-7):
                        found.append((seen, point))
                if len(found) == SAMPLES:
                    return

        if not phi.has(Folded):
            with suppress(OutOfTime):
                within(SAMPLING_SECONDS, sample)
        return found

    def _sampled(self, judge: Callable[[Course, Point], str]) -> Finding:
        if not self._courses:
            why = (
                "it depends on the unspecified law" if self._plain.phi.formula.has(Folded) else "φ could not be sampled"
            )
            return Finding(UNKNOWN, "undecided", f": {why}")
        cases = [
            (sp.And(*(sp.Eq(symbol, sp.Float(value, 4)) for symbol, value in point.items())), judge(seen, point))
            for seen, point in self._courses
        ]
        where = f", at {len(cases)} sets of parameters" if self._plain.parameters else ""
        return _summed_up(cases, "sampled", f" on a grid of times{where}")

    @property
    def findings(self) -> dict[str, Finding]:
        return {name: getattr(self, name) for name in ("phi_trend", "phi_start", "phi_end", "order", "random_sign")}

    def _limit(self, subject: str, found: Finding) -> Step:
        if found.value == UNKNOWN:
            return found.step(f"The limit of φ {subject}")
        if found is self.phi_start and printed_size(found.value) > _LONG and not self.model.survival(0) - 1:
            return Step("At the start, φ tends to P_Y (proved).")
        verb = "tends to" if found.status == "proved" else "has come to"
        if found.value.is_Piecewise:
            return Step(f"The limit of φ {subject} depends on the parameters (proved):", (found.value,))
        return Step(f"{subject.capitalize()}, φ {verb} {{0}} ({found.status}{found.how}).", inline=(found.value,))

    def _bounds(self) -> Step:
        model = self.model
        (y, z), of = model.joint_survival.variables, model.folded
        lines = [
            (of("survival")(t), of(f"{kind}_survival")(t), model.upper_bound(kind, t))
            for kind in ("preventive", "failure")
        ]
        top = of("preventive_subsurvival")(y) + of("failure_subsurvival")(z)
        lines.append((of("survival")(sp.Max(y, z)), of("joint_survival")(y, z), top))
        reason = "Whatever the dependence, what is observed confines the laws of Y and Z (Peterson's bounds, proved):"
        return Step(reason, substeps=tuple(Step("{0} ≤ {1} ≤ {2}", inline=line) for line in lines))

    @property
    @one_request
    def derivation(self) -> Step:
        steps = [
            self.phi_trend.step("The trend of φ"),
            self._limit("at the start", self.phi_start),
            self._limit("in the end", self.phi_end),
            self.order.step("The order of CS_Y* and CS_Z*"),
            Step("A random-sign model has the same subsurvivals exactly where CS_Y* stays below CS_Z*.")
            if self.random_sign.value in (MIXED, UNKNOWN)
            else self.random_sign.step("Whether a random-sign model has the same subsurvivals"),
            self._bounds(),
        ]
        if not self.model.atoms_of("failure"):
            twin = (
                "Independent risks with the hazards λ_c and λ_p have the same subsurvivals (proved), so no data can "
                "tell the two models apart. Ask for 'twin_failure_survival' and 'twin_preventive_survival'."
            )
            steps.append(Step(twin))
        return Step("Properties", substeps=tuple(map(_with_symbols, steps)))

    @property
    @one_request
    def data(self) -> dict[str, Any]:
        return {
            name: {"value": found.value, "status": found.status, "cases": found.cases}
            for name, found in self.findings.items()
        }
