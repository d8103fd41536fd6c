"""Takes a document's passages in order. Each formula defines something, or makes claims, or stays unread."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

import sympy as sp

from numeric.budget import clock
from symbolic.checking.declarations import head_of
from symbolic.checking.scope import Scope
from symbolic.checking.verdict import DEFINES, UNDECIDED, UNREAD, as_echo
from symbolic.documents import prose
from symbolic.documents.chains import Chain, Chains
from symbolic.documents.customs import hear_role, start_with_customs
from symbolic.documents.findings import Finding
from symbolic.documents.formulas import conditions_of, side_of, statements_of
from symbolic.documents.giving import name_law, speak_of
from symbolic.documents.knowledge import LETTERS_OF_A_LAW, Knowledge
from symbolic.documents.namings import Naming, named_in_signs, named_in_words
from symbolic.documents.passages import COMMENT, DISPLAY, HEADING, INLINE, LOST, PROSE, Passage, Place
from symbolic.documents.prose import Cues
from symbolic.documents.spelling import is_actuarial, respelled
from symbolic.reading.statements import Statement, says_something

_LABEL = re.compile(r"\s*&?\s*\\(?:text\w*|mbox|mathrm)\s*\{([^{}]*?)(?::\s*\}|\}\s*:(?!=))")
_BARE = re.compile(r"(?:[\s,]|\\[,; ]|\\?[A-Za-z]+(?:_\{?\\?\w+\}?)?(?![A-Za-z]*\s*[({\[]))+")
_LOOK_AHEAD = 24  # passages
_REMEMBERED = 1000  # characters


class DocumentReader:
    def __init__(self, passages: Sequence[Passage], assumed: Scope) -> None:
        self.passages = [each for each in passages if each.kind != COMMENT and each.text]
        self.known = Knowledge(dict(assumed.symbols))
        self.is_actuarial = any(is_actuarial(each.text) for each in passages if each.kind in (INLINE, DISPLAY))
        self.chains = Chains(self.known)
        words = " ".join(each.text for each in passages if each.kind in (PROSE, HEADING))
        start_with_customs(self.known, self.is_actuarial, words.lower())
        self.assumed = tuple(test for test in assumed.conditions if test.free_symbols)
        self.before = ""  # The prose since the heading, with its formulas between dollars.
        self._done: set[int] = set()
        self._sentence_start = 0
        self._passing: list[sp.Basic] = []  # Conditions that hold to the end of the sentence.

    def findings(self, deadline: float) -> Iterator[list[Finding]]:
        """Those of each formula in turn."""
        for number, passage in enumerate(self.passages):
            if clock() > deadline:
                is_claim = passage.kind == DISPLAY or (passage.kind == INLINE and says_something(passage.text))
                why = "the document's budget was spent before its turn"
                yield [Finding.settled(passage.place(), passage.text, UNDECIDED, why)] if is_claim else []
            elif passage.kind == HEADING:
                self.known.heading(passage.level, title := passage.text.strip("#=- \n"))
                self.known.hear(" " + title)
                self.before, self._sentence_start = "", 0
                self.chains.interrupt()
            elif passage.kind == PROSE:
                yield self._prose(passage)
            elif passage.kind == LOST:
                yield [Finding.settled(passage.place(), "", UNREAD, passage.text)]
            elif passage.kind in (INLINE, DISPLAY):
                yield [] if number in self._done else self._with_its_clauses(number)
                text = passage.text.strip().replace("$", "")
                self.before += f"${text}$" if passage.kind == INLINE else " $…$" + ". " * text.endswith(".")

    def _prose(self, passage: Passage) -> list[Finding]:
        self.known.hear(text := passage.text)
        self.before += re.sub(r"[*_~]|\]\([^()]*\)|[\[\]]", "", text).replace("$", "")
        if not prose.ends_sentence(text):
            return []
        self._passing = []
        return self._close_sentences(passage, is_whole=False)

    def _close_sentences(self, passage: Passage, is_whole: bool) -> list[Finding]:
        """Hears the laws and the variables that the prose has named since the last time."""
        masked = re.sub(r"\$[^$]*\$", lambda found: "$" * len(found[0]), self.before)
        stops = [found.end() for found in re.compile(r"\.\s|\n\s*\n").finditer(masked, self._sentence_start)]
        found = []
        for start, end in itertools.pairwise([self._sentence_start, *stops, *[len(masked)] * is_whole]):
            sentence, self._sentence_start = " ".join(self.before[start:end].split()), end
            if subject := prose.SUBJECT.search(sentence):
                speak_of(self.known, subject[1] or subject[2])
            if (named := prose.laws_named(sentence)) and re.search(r"(?i)suppos|assum|consider|let |soit", sentence):
                self.known.change_scene(named)
            if named and re.search(r"\b(?:with|de)\b", sentence):
                place = passage.place(1)
                above = self.before.count("\n", end, len(self.before) - len(passage.text) * (not is_whole))
                place = place._replace(line=max(place.line - above, 1))
                found += self._named(list(named_in_words(sentence, place, self.known)), place, "")
        cut = self.before.rfind(". ", 0, max(self._sentence_start - _REMEMBERED, 0)) + 1
        self.before, self._sentence_start = self.before[cut:], self._sentence_start - cut
        return found

    def _named(self, namings: list[Naming], place: Place, text: str) -> list[Finding]:
        for name, laws in namings:
            name_law(self.known, name, laws, place)
        names = " and ".join(name or "the lifetime" for name, _ in namings)
        return [Finding.settled(place, text, DEFINES, f"it gives the law of {names}")] if namings else []

    def _with_its_clauses(self, number: int) -> list[Finding]:
        """What "where" adds to a formula is read before it."""
        passage, found, conditions = self.passages[number], [], []
        if not re.search(r"[=<>≤≥≈]|\\(?:[lg]eq?|neq?|approx|sim|in|equiv|to|propto)", passage.text):
            if passage.kind == INLINE:
                self._hear_role(passage.text, self._cues(number))
                return []
        elif passage.kind == DISPLAY or "=" in passage.text:
            is_heard = passage.kind == DISPLAY or re.search(r"(?:then|so|put|let|alors|donc|pose|,)\s*$", self.before)
            found += self._close_sentences(passage, is_whole=True) if is_heard else []
        for later in self._clauses(number) if "=" in passage.text else ():
            clause, text = self.passages[later], respelled(self.passages[later].text)
            if (tests := self._as_range(text)) is not None:
                conditions += tests
            elif (head := head_of(text.partition("=")[0])) and "=" in text:
                if later not in self._done and not (head.arguments and head.name in LETTERS_OF_A_LAW):
                    self._done.add(later)
                    self.chains.begin_formula(clause.kind == INLINE)
                    thread = self.chains.thread
                    found += self._formula(clause, Cues("where we define "), [])
                    self.chains.thread = thread
        return found + self._formula(passage, self._cues(number), conditions)

    def _clauses(self, number: int) -> Iterator[int]:
        words = ""
        for later, passage in enumerate(self.passages[number + 1 : number + _LOOK_AHEAD], number + 1):
            if passage.kind == PROSE:
                words += passage.text
            elif passage.kind == HEADING or prose.ends_sentence(words) or not words.strip():
                return
            elif passage.kind in (INLINE, DISPLAY):
                is_where = prose.EXPLAINS.match(words) and not prose.CONCLUDES.search(words)
                if not (is_where or (prose.GOES_ON.match(words) and "=" not in passage.text)):
                    return
                yield from [later] * says_something(passage.text)

    def _cues(self, number: int) -> Cues:
        later = itertools.takewhile(lambda each: each.kind in (PROSE, INLINE), self.passages[number + 1 : number + 8])
        return Cues(self.before[-600:], "".join(each.text if each.kind == PROSE else "$…$" for each in later)[:300])

    def _hear_role(self, text: str, cues: Cues, label: str = "") -> None:
        if (head := head_of(respelled(text))) is not None:
            if (role := cues.role(head.name.partition("_")[0], label)) is not None:
                hear_role(self.known, head, role)

    def _as_range(self, text: str) -> list[sp.Basic] | None:
        """The conditions, if the text only bounds some letters."""
        parts = re.split(r"[<>≤≥]=?|\\(?:[lg]eq?(?:slant)?|[lg]t|neq?|in)(?![A-Za-z])", text)
        if len(parts) < 2 or "=" in "".join(parts) or not any(_BARE.fullmatch(part.rstrip(" .")) for part in parts):
            return None
        return conditions_of(re.sub(r"^\s*\((.*)\)\s*$", r"\1", text), self.known) or []

    def _formula(self, passage: Passage, cues: Cues, conditions: list[sp.Basic]) -> list[Finding]:
        text, place = respelled(passage.text, self.is_actuarial), passage.place()

        def defining(reason: str) -> list[Finding]:
            return [Finding.settled(place, passage.text, DEFINES, reason)]

        if "`" in text or "\\Sexpr" in text:
            self.chains.interrupt()
            return [Finding.settled(place, "", UNREAD, "it holds code, which is never run")]
        if re.match(r"\s*H_\{?\w\}?\s*:(?!=)", text):
            return defining("it states a hypothesis")
        if "\\sim" in text and (namings := named_in_signs(text, place, self.known)) is not None:
            return self._named(namings, place, passage.text) or defining("it names a law")
        if (tests := self._as_range(text)) is not None:
            if cues.is_hypothetical:
                self._passing = [
                    old for old in self._passing if all(old.free_symbols != t.free_symbols for t in tests)
                ] + tests
            else:
                self.known.restrict(sp.And(*tests), place)
            return defining("it states a range" + "".join(f": {as_echo(t)}" for t in tests[:1]))
        if passage.kind == INLINE and not says_something(text) and text.count("\\to") != 2:
            return []
        found, loose = [], None
        self.chains.begin_formula(passage.kind == INLINE)
        for statement in statements_of(text):
            if isinstance(statement, tuple):
                found.append(Finding.settled(passage.place(statement[0]), passage.text, UNREAD, statement[1]))
                self.chains.interrupt()
            elif not statement.relations:
                loose = statement.sides[0]
                if passage.kind == DISPLAY and loose is not None:
                    found += self.chains.lone(side_of(loose, text, self.known), passage.place(loose.line))
            else:
                found += self._statement(statement, passage, text, cues, conditions)
        return found

    def _statement(
        self, statement: Statement, passage: Passage, text: str, cues: Cues, given: list[sp.Basic]
    ) -> list[Finding]:
        places = [passage.place(line) for line in statement.lines]
        if "creasing" in statement.relations[0]:
            return [Finding.settled(places[0], passage.text, UNREAD, "a trend is judged only in a worksheet")]
        own = [test for source in statement.conditions for test in conditions_of(source.part, self.known) or ()]
        if (first := statement.sides[0]) is not None:
            label = _LABEL.match(text)
            self._hear_role(first.part, cues, label[1] if label else "")
        for test in own:
            if not {x.name for x in test.free_symbols} & set("txy"):
                self.known.restrict(test, places[0])
        sides = [side_of(source, text, self.known) if source else None for source in statement.sides]
        conditions = (*own, *given, *self._passing, *self.assumed)
        chain = Chain(
            sides, statement.relations, places, cues, conditions, bool(statement.arrow), passage.kind == INLINE
        )
        return self.chains.read(chain)
