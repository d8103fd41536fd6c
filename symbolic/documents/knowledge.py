"""What a document has said so far, and how sure it is that each part still holds."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

import sympy as sp

from symbolic.documents import prose
from symbolic.documents.laws import GivenLaw
from symbolic.documents.passages import Place
from symbolic.laws.definition import OUTSIDE

_USUAL = {"f": "density", "F": "cdf", "S": "survival", "R": "survival", "Fbar": "survival", "h": "hazard"}
_USUAL |= {"H": "cumulative_hazard"}
_IF_SPOKEN_OF = {"lambda": "hazard", "r": "hazard", "Lambda": "cumulative_hazard"}
FUNCTIONS_OF_A_LAW = tuple(OUTSIDE)
LETTERS_OF_A_LAW = (*_USUAL, *_IF_SPOKEN_OF)
BY_CUSTOM = Place("", 0)  # The place of a meaning that no line gives.
_REMEMBERED_LAWS = 4


@dataclass(frozen=True)
class Definition:
    """`body` is as it was written, or None if it could not be read. `outcome` is the last formula of its chain.

    A value, such as λ = 2 or the root of an equation, holds for one example and not throughout.
    """

    variables: tuple[str, ...]
    body: sp.Expr | None
    place: Place
    outcome: sp.Expr | None = None
    is_value: bool = False


@dataclass(frozen=True)
class Range:
    condition: sp.Basic
    place: Place

    @property
    def names(self) -> set[str]:
        return {symbol.name for symbol in self.condition.free_symbols}


@dataclass
class Knowledge:
    """A function's name ends in (), so that λ and λ(t) are two names. A law goes by its subscript, as X in f_X."""

    symbols: dict[str, sp.Symbol] = field(default_factory=dict)
    definitions: dict[str, Definition] = field(default_factory=dict)
    beliefs: dict[str, Definition] = field(default_factory=dict)  # What was said of a statistic or a law's function.
    laws: dict[str, GivenLaw] = field(default_factory=dict)
    other_laws: list[tuple[str, GivenLaw]] = field(default_factory=list)  # Those that may be meant, the latest first.
    left_behind: set[Place] = field(default_factory=set)  # The laws of sections that are over.
    ranges: list[Range] = field(default_factory=list)
    roles: dict[str, str] = field(default_factory=dict)
    spoken_of: set[str] = field(default_factory=set)
    ties: list[set[str]] = field(default_factory=list)  # The names in each equation that is no identity.
    subject: str = ""  # The random variable whose law has no subscript.
    independent: bool = False
    level: int = 0
    words: str = ""  # The section's heading and prose so far.
    # What is firm: its level, and the laws named.
    given_at: dict[Place, tuple[int, set[str]]] = field(default_factory=dict)

    def copy(self) -> Knowledge:
        return replace(self, **{name: value.copy() for name, value in vars(self).items() if hasattr(value, "copy")})

    def is_firm(self, place: Place) -> bool:
        """Whether nothing since that line suggests that the subject has changed."""
        return place in self.given_at

    def affirm(self, place: Place) -> None:
        if place not in self.given_at:
            self.given_at[place] = self.level, prose.laws_named(self.words)

    def heading(self, level: int, title: str) -> None:
        named, is_property = prose.laws_named(title), prose.PROPERTY.search(title)
        self.given_at = {
            place: (own, laws)
            for place, (own, laws) in self.given_at.items()
            if named <= laws and (level > own or is_property) and not (level <= own and prose.EXAMPLE.match(title))
        }
        if prose.VARIES.search(title):
            self.change_scene({title})
        self.ranges = [each for each in self.ranges if self.is_firm(each.place)]
        self.other_laws = [pair for pair in self.other_laws if self.is_firm(pair[1].place)]
        self.left_behind |= {law.place for law in self.laws.values() if not self.is_firm(law.place)}
        if not is_property and level <= self.level:
            self.ties = []
        self.words, self.level = (self.words[-2000:] if level > self.level else "") + f" {title}. ", level

    def hear(self, text: str) -> None:
        if prose.EXAMPLE.search("." + text):
            self.heading(6, "Example")
        if prose.QUESTION.search(text):  # A law in numbers serves one question.
            for law in (law for law in self.laws.values() if not law.parameters):
                self.given_at.pop(law.place, None)
        self.words = self.words[-20_000:] + text
        self.spoken_of |= {key for key in FUNCTIONS_OF_A_LAW if prose.ROLES[key][1].search(text)}
        if prose.laws_named(text) & {"weibull", "gompertz", "rayleigh", "lomax"}:
            self.spoken_of.add("hazard")
        self.independent = self.independent or bool(prose.INDEPENDENT.search(text))

    def change_scene(self, named: set[str]) -> None:
        """The prose turns to some laws by name, so that a law known by other names may no longer be meant."""
        for law in self.laws.values():
            if law.place in self.given_at and not named <= self.given_at[law.place][1]:
                del self.given_at[law.place]

    def role_of(self, name: str, is_head: bool = False) -> tuple[str, str] | None:
        """Which function a name is, and of which law. At the head of a formula, the formula itself can show it."""
        if name in FUNCTIONS_OF_A_LAW:
            return name, ""
        stem, _, label = name.partition("_")
        key = self.roles.get(stem)
        if key is None and (self.laws or self.spoken_of or (is_head and stem not in "hH")):
            key = _USUAL.get(stem) or (_IF_SPOKEN_OF.get(stem) if "hazard" in self.spoken_of else None)
        if key not in FUNCTIONS_OF_A_LAW or label.endswith("star") or f"{name}()" in self.definitions:
            return None
        label = "G" + label if stem in ("g", "G", "Gbar") else label
        return key, "" if label == self.subject else label

    def give(self, label: str, law: GivenLaw, others: tuple[GivenLaw, ...] = ()) -> None:
        """A new law takes the letters over."""
        if label == self.subject or (re.fullmatch("[A-FH-Z]", label) and not self._has_firm_subject()):
            label, self.subject = "", label or self.subject
        before = [(label, self.laws[label])] if label in self.laws else []
        earlier = [pair for pair in before if self.is_firm(pair[1].place) or pair[1].place not in self.left_behind]
        # Without its subscript, E[T] or h(t) may well speak of this law too.
        kept = [*[("", law)] * bool(label and "" in self.laws), *earlier, *self.other_laws][:_REMEMBERED_LAWS]
        self.other_laws = [*((label, other) for other in others), *kept]
        self.laws[label] = law
        if before:
            self.beliefs = {}
            self.forget_values(law.place)
        self.affirm(law.place)
        for name in law.parameters & self.definitions.keys():
            if not self.is_firm(self.definitions[name].place):
                del self.definitions[name]

    def _has_firm_subject(self) -> bool:
        return bool(self.subject) and "" in self.laws and self.is_firm(self.laws[""].place)

    def forget_values(self, place: Place) -> None:
        """What was defined under one law may be defined afresh under the next."""
        for definition in self.definitions.values():
            if definition.place.line < place.line - 2 and definition.place.line:
                self.given_at.pop(definition.place, None)

    def restrict(self, condition: sp.Basic, place: Place) -> None:
        """A later range of some names replaces an earlier one."""
        new = [Range(test, place) for test in sp.And.make_args(condition) if test.free_symbols]
        self.ranges = [old for old in self.ranges if all(old.names != each.names for each in new)] + new
        self.affirm(place)
