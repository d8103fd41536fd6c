"""One step of a chain, under each reading that a careful reader would try."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import sympy as sp

from numeric.budget import clock
from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from numeric.expressions.registry import BY_CLASS
from numeric.time_limits import FIRST_TRY_SECONDS, READINGS_SECONDS
from symbolic.checking.printed import Printed, as_printed, judge_printed
from symbolic.checking.proofs import attempt
from symbolic.checking.relations import judge
from symbolic.checking.repairs import Mending
from symbolic.checking.setting import Setting
from symbolic.checking.subscripts import Indexed
from symbolic.checking.verdict import AGREES, REFUTED, SIGNS, UNDECIDED, Verdict, as_echo
from symbolic.documents.knowledge import Knowledge
from symbolic.documents.laws import GivenLaw
from symbolic.documents.meanings import Reading, shown
from symbolic.documents.passages import Place
from symbolic.documents.probes import Outcome, probe
from symbolic.documents.prose import Cues

_MOST_NARROWINGS = 24


@dataclass(frozen=True)
class Side:
    """A formula as it was written. Where it could not be read, `expr` is None and `fault` says why."""

    text: str
    expr: Any
    fault: str = ""
    others: Callable[[], list[tuple[str, sp.Expr]]] = list  # What else it may mean, each with its description.

    @property
    def printed(self) -> Printed | None:
        return as_printed(self.expr, self.text)[0] if self.expr is not None else None


@dataclass(frozen=True)
class Link:
    """`earlier` are the sides before `left` in its chain, and `conditions` those that stand beside the formula."""

    left: Side
    relation: str
    right: Side
    place: Place
    text: str
    cues: Cues
    conditions: tuple[sp.Basic, ...] = ()
    earlier: tuple[tuple[Side, Place], ...] = ()
    is_derived: bool = False  # Whether it follows an arrow, or an equation to be solved.
    is_inline: bool = False
    is_shaky: bool = False  # Whether an earlier link of its chain rested on something that was not given.

    @property
    def sign(self) -> str:
        return "==" if self.relation == "≈" else self.relation

    def reading(self) -> str:
        return f"{shown(self.left.expr)} {SIGNS.get(self.relation, self.relation)} {shown(self.right.expr)}"


@dataclass
class Trial:
    """A link under one reading. `excuse` says how that differs from the plain one."""

    link: Link
    reading: Reading
    left: sp.Expr
    right: sp.Expr
    excuse: str = ""
    is_guess: bool = False
    law: tuple[str, GivenLaw] | None = None  # An earlier law, which this reading takes up again.
    ranges: dict[Place, str] = field(default_factory=dict)

    @cached_property
    def names(self) -> tuple[set[str], set[str]]:
        """The letters of each side, and the data and the functions that have no formula."""
        left, right = ({x.name for x in (*unknowns(side), *side.atoms(Indexed))} for side in (self.left, self.right))
        return left, right

    @cached_property
    def conditions(self) -> tuple[sp.Basic, ...]:
        names, own = self.names[0] | self.names[1], list(self.link.conditions)
        stated = [{x.name for x in test.free_symbols} for test in own]
        for each in self.reading.known.ranges:
            if each.names <= names and each.names not in stated:
                own.append(each.condition)
                self.ranges[each.place] = as_echo(each.condition)
        found = (self.reading.renamed(test) for test in (*own, *self.reading.bounds) if test is not True)
        return tuple(dict.fromkeys(test for test in found if {x.name for x in test.free_symbols} & names))

    @cached_property
    def outcome(self) -> Outcome:
        return probe(self.left, self.link.sign, self.right, self.conditions)

    @property
    def may_hold(self) -> bool:
        """One point is enough to rule out most readings."""
        glance = probe(self.left, self.link.sign, self.right, self.conditions, most=1 if self.excuse else 99)
        if not self.excuse:
            self.outcome = glance
        # To hold here and there is a coincidence, unless only a range of numbers was left unsaid.
        is_open = self.excuse or self.reading.unspecified or sp.Tuple(self.left, self.right).has(Indexed, sp.Sum)
        is_open = is_open or not all(map(self.reading.known.is_firm, self.reading.used))
        may_hold = not glance.fails and (self.outcome.holds if is_open else bool(self.outcome.held))
        return may_hold or self.rounding is not None

    @cached_property
    def rounding(self) -> Verdict | None:
        """The verdict on two numbers, if they differ by no more than rounding explains."""
        if any(self.names) or self.reading.arbitrary or self.reading.unspecified or self.link.sign != "==":
            return None
        for side, exact in ((self.link.right, self.left), (self.link.left, self.right)):
            if side.printed and (side.printed.unit < 1 or abs(side.expr) > 20 or self.link.relation == "≈"):
                if exact != side.expr and (verdict := judge_printed(exact, side.printed, Setting(clock() + 1), None)):
                    return verdict
        return None

    def rests_on(self) -> tuple[str, ...]:
        def line(place: Place) -> str:
            return f"line {place.line}" + f" of {place.file}" * (place.file != self.link.place.file)

        _ = self.conditions  # They note the ranges.
        used = sorted({**self.ranges, **self.reading.used}.items())
        return tuple(f"{line(place)} ({what})" for place, what in used if place != self.link.place)

    def assuming(self, *more: sp.Basic) -> str:
        symbols = sorted(unknowns(self.left) | unknowns(self.right), key=str)
        kinds = {
            " > 0": lambda x: x.is_positive,
            " real": lambda x: not x.is_positive,
            " whole": lambda x: x.is_integer,
        }
        parts = [
            ", ".join(names) + kind for kind, test in kinds.items() if (names := [x.name for x in symbols if test(x)])
        ]
        parts += [as_echo(test) for test in (*self.conditions, *more)]
        parts += ["any law of a lifetime with a density"] * bool(self.reading.unspecified)
        parts += [f"any {name}" for name in sorted(self.reading.arbitrary)]
        return "; ".join(parts)


def trials_of(link: Link, known: Knowledge) -> tuple[list[Trial], Trial | None]:
    """The plain readings, the likeliest last, and the first of all readings under which the link holds."""
    plain: list[Trial] = []
    seen: set[tuple[sp.Expr, ...]] = set()
    deadline = clock() + READINGS_SECONDS
    for trial in _trials(link, known):
        if (trial.left, trial.right, trial.link.right.text) in seen:
            continue
        seen.add((trial.left, trial.right, trial.link.right.text))
        plain += [trial] * (not trial.excuse)
        if trial.may_hold:
            return plain, trial
        if clock() > deadline:
            for each in plain:
                each.reading.guesses.add("there was no time to try every reading")
            break
    return plain, None


def _trials(link: Link, known: Knowledge) -> Iterator[Trial]:
    def under(link: Link, laws: dict[str, GivenLaw], believes: bool = False, **notes: object) -> Iterator[Trial]:
        for numbers in (None, False, True):
            reading = Reading(known, laws, believes)
            try:
                sides = reading.sides(link.left.expr, link.right.expr)
                sides = sides if numbers is None else reading.with_values(sides, numbers)
            except (InputError, TypeError, ValueError, NotImplementedError):
                if numbers is None and not notes:
                    raise
                return
            sides = [reading.renamed(side) for side in sides]
            yield Trial(link, reading, *sides, **notes)  # type: ignore[arg-type]
            names = {x.name for side in sides for x in unknowns(side)}
            if not any(name.removesuffix("()") in names for name in known.definitions):
                return

    firm = {label: law for label, law in known.laws.items() if known.is_firm(law.place)}
    if firm != known.laws:
        yield from (trial for trial in under(link, firm) if trial.names[1] <= trial.names[0] | {"t", "x"})
    yield from under(link, known.laws)
    for side, place in link.earlier if link.sign == "==" else ():
        yield from under(replace(link, left=side), known.laws, excuse=f"it is right again, as on line {place.line}: ")
    for laws in (known.laws, {}):
        yield from under(link, laws, True, excuse="it follows from what was stated before: ")
    for label, law in (pair for pair in known.other_laws if pair[1].place != link.place):
        excuse = f"for the law of line {law.place.line}, "
        yield from under(link, {**known.laws, label: law}, excuse=excuse, law=(label, law))
    for name in ("left", "right") if link.sign == "==" else ():
        side = getattr(link, name)
        for why, expr in (*side.others(), *_other_conventions(side.expr)):
            yield from under(replace(link, **{name: replace(side, expr=expr)}), known.laws, excuse=why, is_guess=True)


def _other_conventions(expr: sp.Expr) -> Iterator[tuple[str, sp.Expr]]:
    """Authors differ on which incomplete gamma function they write how."""
    kinds = tuple(kind for kind, entry in BY_CLASS.items() if entry.complete)

    def other(kind: Any, is_share: bool, order: int, node: sp.Expr) -> sp.Expr:
        return kind(*node.args[::order]) / (BY_CLASS[kind].complete(node.args[::order][0]) if is_share else 1)

    for convention in itertools.product(kinds, (False, True), (1, -1)) if expr.has(*kinds) else ():
        changed = expr.replace(lambda node: isinstance(node, kinds), partial(other, *convention))
        yield "the incomplete gamma function follows another convention", changed


def verdict_of(trial: Trial, is_asserted: bool, seconds: float) -> Verdict:
    """The full judgement. A link that is not asserted, or that fails on only a part of its range, is not refuted."""
    link, deadline = trial.link, clock() + seconds

    def judged(*more: sp.Basic, share: float = 1) -> Verdict:
        verdict = Verdict(UNDECIDED, f"the check did not end within its budget of {seconds:g} s")
        for wanted in (FIRST_TRY_SECONDS, 4 * FIRST_TRY_SECONDS):
            allowed = min(wanted, share * (deadline - clock()))
            setting = Setting(clock() + 0.95 * allowed, (*trial.conditions, *more), borders=False)
            is_mended = is_asserted and link.sign == "=="
            mend = Mending(link.right.expr, trial.left, trial.reading.unfold, (), setting) if is_mended else None
            found = attempt(allowed, partial(judge, trial.left, link.sign, trial.right, setting, mend))
            verdict = verdict if found is None else found
            if verdict.status != UNDECIDED or clock() < setting.deadline - allowed / 2 or not trial.outcome.holds:
                break
        return replace(verdict, assuming=trial.assuming(*more))

    if trial.rounding is not None:
        return replace(trial.rounding, assuming=trial.assuming())
    needs_range = trial.outcome.odd or (trial.outcome.held and trial.outcome.failures)
    narrower = _narrowing(trial, is_asserted, deadline) if needs_range else None
    verdict = judged(*[narrower] * (narrower is not None))
    is_finite = not trial.outcome.failures
    if verdict.status == REFUTED and not is_asserted and narrower is None and verdict.witness:
        is_finite = is_finite and (
            "∞" in verdict.witness.left + verdict.witness.right or "not a" in str(verdict.witness)
        )
        for narrower in itertools.islice(_narrowings(trial, deadline, verdict), 4):
            if again := judged(narrower, share=0.5):
                verdict = again
                break
    if verdict.status == REFUTED and not is_asserted:
        reason = f"it may be meant for a narrower range than was stated: {verdict.witness}"
        return Verdict(UNDECIDED, reason, assuming=verdict.assuming)
    if not verdict or narrower is None:
        return verdict
    where = f"where {as_echo(narrower)}"
    if not is_finite:
        return replace(verdict, status=UNDECIDED, reason=f"it holds {where}, which the document does not say")
    return replace(verdict, status=AGREES, reason=f"{where}, so that both sides exist: {verdict.reason}")


def _candidates(trial: Trial) -> Iterator[sp.Basic]:
    symbols = sorted(unknowns(trial.left) | unknowns(trial.right), key=lambda x: (x.name in "txy", x.name))
    tests = [test for x in symbols for test in (x > 1, x < 1)] + [x > 2 for x in symbols]
    tests += [a > b for a, b in itertools.permutations(symbols, 2)] + [x > bound for bound in (3, 4) for x in symbols]
    return itertools.islice((test for test in tests if test.free_symbols), _MOST_NARROWINGS)


def _narrowing(trial: Trial, is_asserted: bool, deadline: float) -> sp.Basic | None:
    """A simple condition under which both sides exist, and agree unless the link is a slip."""
    stop = clock() + min(READINGS_SECONDS, (deadline - clock()) / 3)
    for test in itertools.takewhile(lambda _: clock() < stop, _candidates(trial)):
        found = probe(trial.left, trial.link.sign, trial.right, (*trial.conditions, test))
        if not found.odd and (found.fails if is_asserted else found.holds):
            return test
    return None


def _narrowings(trial: Trial, deadline: float, refuted: Verdict) -> Iterator[sp.Basic]:
    """The simple conditions that leave out a counterexample, the most promising first."""
    assert refuted.witness is not None
    tried: list[tuple[int, int, sp.Basic]] = []
    for test in itertools.takewhile(lambda _: clock() < deadline, _candidates(trial)):
        if test.xreplace({x: refuted.witness.get(x.name, x) for x in test.free_symbols}) == sp.false:
            found = probe(trial.left, trial.link.sign, trial.right, (*trial.conditions, test), most=8)
            tried += [(found.odd, len(tried), test)] * found.holds
    return (test for *_, test in sorted(tried))
