"""A chain of equations. Its first side may introduce a name or a law; every other link is a claim."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.budget import OutOfTime, within
from numeric.errors import InputError
from numeric.expressions.random_times import Statistic
from numeric.time_limits import CHAIN_SECONDS
from symbolic.checking.declarations import head_of
from symbolic.checking.scope import names_in
from symbolic.checking.subscripts import split_name
from symbolic.checking.verdict import DEFINES, UNDECIDED, UNREAD
from symbolic.documents.assertions import Doubt, doubt_about
from symbolic.documents.definitions import as_definition, believe, define, defined_name, is_redefined, new_name
from symbolic.documents.findings import Finding
from symbolic.documents.giving import as_new_law, as_quantile, derive_law, function_of_a_law
from symbolic.documents.implied import implied_claim
from symbolic.documents.knowledge import Knowledge
from symbolic.documents.links import Link, Side, Trial, trials_of
from symbolic.documents.passages import Place
from symbolic.documents.prose import Cues
from symbolic.reading.functions import LETTERS
from symbolic.reading.source import cause_of

_SIGNS = {"==": "=", "<=": r"\le", ">=": r"\ge", "!=": r"\ne", "≈": r"\approx"}


@dataclass
class Chain:
    """`sides[0]` is None where it goes on from the chain before."""

    sides: list[Side | None]
    relations: list[str]
    places: list[Place]
    cues: Cues
    conditions: tuple[sp.Basic, ...]
    follows_arrow: bool
    is_inline: bool


@dataclass
class _Thread:
    """A chain as far as it has been read. `head` is its first side, until some later side has given that a meaning."""

    sides: list[tuple[Side, Place]] = field(default_factory=list)  # Those that could be read.
    head: Side | None = None
    is_new: bool = True
    is_lost: bool = False
    is_shaky: bool = False
    conditions: tuple[sp.Basic, ...] = ()
    last: Side | None = None


class Chains:
    def __init__(self, known: Knowledge) -> None:
        self.known, self.thread, self.is_solving = known, _Thread(), False
        self._other, self._is_inline = _Thread(), False

    def interrupt(self) -> None:
        self.thread, self._other, self.is_solving = _Thread(), _Thread(), False

    def begin_formula(self, is_inline: bool) -> None:
        """A display goes on from the last display, whatever stands in the prose between them."""
        self.is_solving = False
        if is_inline != self._is_inline:
            self.thread, self._other, self._is_inline = self._other, self.thread, is_inline

    def lone(self, side: Side, place: Place) -> list[Finding]:
        """A formula with no relation, from which the next display may go on."""
        self.thread = _Thread([(side, place)] * (side.expr is not None), side, last=side)
        return [Finding.settled(place, side.text, UNREAD, side.fault or "it states no relation")]

    def read(self, chain: Chain) -> list[Finding]:
        if (first := chain.sides[0]) is not None:
            self.thread = _Thread([(first, chain.places[0])] * (first.expr is not None), first, last=first)
        thread, found = self.thread, []
        if _are_cases((*thread.conditions, *chain.conditions)):
            if thread.head and (function := function_of_a_law(self.known, thread.head.expr)):
                self.known.laws.pop(function[1], None)
            self.interrupt()
            rows = zip(chain.places, chain.sides[1:], strict=True)
            return [
                Finding.settled(place, side.text, UNREAD, "its rows hold on different ranges")
                for place, side in rows
                if side
            ]
        thread.conditions = tuple(dict.fromkeys((*thread.conditions, *chain.conditions)))
        for relation, side, place in zip(chain.relations, chain.sides[1:], chain.places, strict=True):
            assert side is not None
            opening = thread.last.text if thread.last and thread.is_new else ""
            text = f"{opening} {_SIGNS.get(relation, relation)} {side.text}"
            try:
                found.append(within(CHAIN_SECONDS, partial(self._step, chain, relation, side, place, text)))
            except OutOfTime:
                found.append(Finding.settled(place, text, UNDECIDED, "its meaning could not be worked out in time"))
            except InputError as error:
                found.append(Finding.settled(place, text, UNREAD, cause_of(error)))
            except Exception as error:  # SymPy fails in every way, and no formula may stop the document.
                why = f"it could not be worked on ({type(error).__name__})"
                found.append(Finding.settled(place, text, UNREAD, why))
            if relation not in ("==", ":="):
                # Beside a side that is unread, a sign of order may belong to an event or to markup.
                thread.is_lost = thread.is_lost or side.expr is None or not thread.sides
                thread.sides, thread.head = [], None
            thread.sides += [(side, place)] * (side.expr is not None and not thread.is_lost)
            thread.is_new, thread.last = False, side
        return found

    def _unread(self, side: Side, is_equal: bool, place: Place, text: str) -> Finding:
        """A name is defined even by a formula that is unread, and a law's function may have been given anew."""
        thread, known = self.thread, self.known
        if is_equal and thread.is_new and thread.head is not None:
            if (name := new_name(known, thread.head)) is not None:
                define(known, *name, None, place)
                thread.sides = []
                reason = f"it defines {name[0].removesuffix('()')}, by a formula that is unread: {side.fault}"
                return Finding.settled(place, text, DEFINES, reason)
            if (role := function_of_a_law(known, thread.head.expr)) and role[1] in known.laws:
                known.given_at.pop(known.laws[role[1]].place, None)
        return Finding.settled(place, text, UNREAD, side.fault)

    def _first_read(self, side: Side, is_equal: bool, place: Place, text: str) -> Finding:
        """A side with nothing before it to be compared with."""
        thread = self.thread
        if is_equal and (name := new_name(self.known, thread.head)) is not None:
            define(self.known, *name, side.expr, place)
            return Finding.settled(place, text, DEFINES, f"it defines {name[0].removesuffix('()')}")
        if thread.last is None:
            return Finding.settled(place, text, UNREAD, "it goes on from a formula, but none comes before it")
        why = thread.last.fault or "it stands after one that is unread"
        return Finding.settled(place, text, UNREAD, why if thread.is_new else f"the side before it is unread: {why}")

    def _step(self, chain: Chain, relation: str, side: Side, place: Place, text: str) -> Finding:
        thread, is_equal = self.thread, relation in ("==", ":=")
        if side.expr is None:
            return self._unread(side, is_equal, place, text)
        if not thread.sides:
            return self._first_read(side, is_equal, place, text)
        (left, _), earlier = thread.sides[-1], tuple(thread.sides[:-1])
        if not earlier and not thread.is_new:
            earlier = tuple(thread.sides)
        is_derived = chain.follows_arrow or self.is_solving
        link = Link(
            left,
            "==" if is_equal else relation,
            side,
            place,
            text,
            chain.cues,
            thread.conditions,
            earlier,
            is_derived,
            chain.is_inline,
            thread.is_shaky,
        )
        if not is_equal or thread.head is None:
            return self._claim(link, relation == ":=")
        if thread.is_new and (opening := self._opening(link)) is not None:
            return opening
        if (given := as_new_law(self.known, thread.head, link, relation == ":=")) is not None:
            return given
        finding = self._claim(link, relation == ":=")
        believe(self.known, thread.head, side.expr, place)
        return finding

    def _opening(self, link: Link) -> Finding | None:
        """The first link of a chain, if its left side is a new name. The words may still make it a claim."""
        known, left, right = self.known, link.left.expr, link.right.expr
        if (quantile := as_quantile(known, link)) is not None:
            return quantile
        # log L = … defines L.
        is_logarithm = isinstance(left, sp.log) and re.fullmatch(r"L\w*|l|ell", getattr(left.args[0], "name", ""))
        head, body = (left.args[0], sp.exp(right)) if is_logarithm else (left, right)
        name = new_name(known, replace(link.left, expr=head), link)
        if (name or left.is_Pow) and (implied := implied_claim(known, link)):
            finding = self._claim(implied, False)
            if name:
                define(known, *name, body, link.place)
            return finding
        if name is None:
            return None
        finding = as_definition(known, name, replace(link, right=replace(link.right, expr=body)))
        if re.fullmatch("[T-Z]", name[0]) and name[0] != known.subject and known.laws:
            derive_law(known, name[0], link.place)
        return finding

    def _claim(self, link: Link, is_explicit: bool) -> Finding:
        known = self.known
        plain, holding = trials_of(link, known.copy())
        name = defined_name(link.left) if self.thread.is_new and link.sign == "==" else None
        if self.thread.is_new and (holding is None or holding.excuse) and (head := head_of(link.left.text)):
            if (head.name, len(head.arguments)) in LETTERS and None not in head.arguments and len(head.arguments) > 1:
                self.thread.sides = []  # The document has its own convention for a special function.
                return as_definition(self.known, (f"{head.name}()", tuple(map(str, head.arguments))), link)
        if holding is not None and holding.is_guess:
            return Finding.of_trial(holding, UNDECIDED, f"it holds only if {holding.excuse}")
        if holding is not None and (link.sign == "==" or not holding.outcome.failures):
            is_bare = not link.earlier and not link.left.expr.has(AppliedUndef, Statistic, sp.Integral, sp.Derivative)
            if is_bare and link.cues.solves and holding.reading.used:
                return Finding.of_trial(holding, DEFINES, "it states a condition again")
            if holding.law is not None and holding.law[1].is_guessed:
                known.give(holding.law[0], replace(holding.law[1], is_guessed=False))
                return Finding.of_trial(
                    holding, DEFINES, f"it settles what the parameters of line {holding.law[1].place.line} are"
                )
            before = known.definitions.get(name[0]) if name and link.left.expr.is_Symbol else None
            if name and before and before.body == link.right.expr:
                return as_definition(self.known, name, link)
            if holding.names[1] and not holding.excuse and not link.right.expr.has(AppliedUndef, Statistic):
                for place in holding.reading.used:
                    known.affirm(place)
            return Finding.to_judge(holding, False)
        trial = holding or _likeliest(plain)
        if link.sign != "==" and trial.outcome.held:
            return Finding.of_trial(trial, DEFINES, "it holds for some values only, as a condition does")
        if not trial.outcome.failures:
            is_blank = trial.reading.arbitrary or trial.names[1] - trial.names[0]
            if not (name or is_blank) and trial.outcome.odd:
                return Finding.to_judge(trial, False)
            doubt: Doubt | None = (UNREAD, "no point was found at which both sides have a value")
        else:
            doubt = doubt_about(trial)
        if name and name[0] in known.definitions and name[0].removesuffix("()") not in names_in(link.right.expr):
            if is_explicit or is_redefined(known, name, trial, doubt):
                return as_definition(self.known, name, link)
        if doubt is None:
            return Finding.to_judge(trial, True)
        self.thread.is_shaky = self.thread.is_shaky or (doubt[0] == UNREAD and not trial.reading.arbitrary)
        if doubt[0] == DEFINES:
            self._tie(link)
        return Finding.of_trial(trial, *doubt)

    def _tie(self, link: Link) -> None:
        left, right = link.left.expr, link.right.expr
        if right.is_Symbol and link.sign == "==" and right.name not in names_in(left):
            define(self.known, right.name, (), left, link.place, is_value=not left.has(Statistic, sp.Sum, sp.Integral))
        elif left.is_Symbol and link.sign == "==":
            define(self.known, left.name, (), None, link.place)
        elif link.sign == "==":
            self.is_solving = True
            self.known.ties.append({split_name(name)[0] for name in names_in(sp.Tuple(left, right))} - {"n"})


def _are_cases(conditions: tuple[sp.Basic, ...]) -> bool:
    """Whether one condition is the opposite of another, as under the rows of a formula in pieces."""
    tests = [test for test in conditions if isinstance(test, sp.Lt | sp.Le | sp.Gt | sp.Ge)]
    ends = {(str(test.lts), str(test.gts)) for test in tests}
    return any((high, low) in ends for low, high in ends)


def _likeliest(plain: list[Trial]) -> Trial:
    """The reading that leaves the fewest letters on one side only."""
    return min(
        reversed(plain), key=lambda trial: (bool(trial.reading.unspecified), len(trial.names[0] ^ trial.names[1]))
    )
