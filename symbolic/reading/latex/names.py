r"""Letters, accents, subscripts and stars gathered into names: \bar{F}_p is Fbar_p, and S_Z^* is S_Z_star."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from numeric.errors import InputError
from symbolic.reading.functions import FUNCTIONS
from symbolic.reading.latex.lexer import Piece, cut, group
from symbolic.reading.source import Source
from symbolic.reading.vocabulary import Vocabulary

ALIASES = {"arcsin": "asin", "arccos": "acos", "arctan": "atan", "sup": "max", "inf": "min", "sgn": "sign"}
_KEYWORDS = {
    **dict.fromkeys(["if", "si", "for", "pour", "when", "whenever"], "WHEN"),
    **dict.fromkeys(["otherwise", "sinon", "else", "elsewhere", "ailleurs"], "OTHERWISE"),
    **{"and": "AND", "et": "AND", "or": "OR", "ou": "OR"},
}
_ARGUMENTS = {"UP": 1, "DOWN": 1, "ACCENT": 1, "BOLD": 1, "UPRIGHT": 1, "BRACE": 1, "FRACTION": 2, "BINOMIAL": 2}
_SPELLED = {"TIMES": "star", "PRIME": "prime", "INFINITY": "inf", "COMMA": "_", "DOWN": "_"}
_UNSPELLED = ("UPRIGHT", "BOLD", "SWITCH", "UP")


def latex_name(text: str) -> tuple[str, int] | None:
    """The name that `text` spells and the primes on it, or None where it is more than a name."""
    try:
        namer = Namer(Source(text), Vocabulary(), whole_words=True)
        pieces = namer.named(namer.braced(cut(namer.source)))
    except (InputError, RecursionError):
        return None
    if len(pieces) != 1 or pieces[0].kind != "NAME":
        return None
    name = re.sub("(_prime)+$", "", pieces[0].text)
    return name, (len(pieces[0].text) - len(name)) // len("_prime")


@dataclass
class Namer:
    source: Source
    vocabulary: Vocabulary
    whole_words: bool = False  # Whether letters that touch are one name, as in a declaration.

    def braced(self, pieces: list[Piece] | tuple[Piece, ...]) -> list[Piece]:
        r"""The pieces with every argument in a GROUP, as TeX takes them: x^2 is x^{2} and \frac12 is \frac{1}{2}."""
        waiting, done = list(reversed(pieces)), []
        while waiting:
            done += self._command(waiting)
        return done

    def _command(self, waiting: list[Piece]) -> list[Piece]:
        piece = waiting.pop()
        if piece.kind == "GROUP":
            inside = self.braced(piece.inside)
            if inside and inside[0].kind == "SWITCH":
                return [piece.as_kind("UPRIGHT"), group(inside[1:], piece)]
            return [group(inside, piece)]
        if piece.kind == "ROOT":
            index = [piece.as_kind("NUMBER", "2")]
            if waiting and waiting[-1].text == "[":
                index = self._bracket(waiting)[1:-1]
            return [piece, group(index, piece), self._argument(waiting, piece)]
        return [piece, *(self._argument(waiting, piece) for _ in range(_ARGUMENTS.get(piece.kind, 0)))]

    def _argument(self, waiting: list[Piece], command: Piece) -> Piece:
        if not waiting:
            raise self.source.error("an argument is missing after this", command.position)
        first = waiting[-1]
        if first.kind == "OPEN":
            return group(self._bracket(waiting), first)
        if first.kind == "NUMBER" and len(first.text) > 1:
            if command.kind not in ("FRACTION", "BINOMIAL") or not first.text.isdigit():
                raise self.source.error(f"TeX takes one digit here; write {{{first.text[:20]}}}", first.position)
            waiting[-1] = first.as_kind("NUMBER", first.text[1:])
            return group([first.as_kind("NUMBER", first.text[0])], first)
        taken = self._command(waiting)
        touching = waiting and not waiting[-1].spaced and waiting[-1].kind in ("LETTER", "NUMBER")
        if first.kind == "SIGN" and touching:
            raise self.source.error("put the whole exponent in braces, as in e^{-x}", first.position)
        return taken[0] if len(taken) == 1 and first.kind == "GROUP" else group(taken, first)

    def _bracket(self, waiting: list[Piece]) -> list[Piece]:
        taken, depth = [], 0
        while waiting:
            taken += self._command(waiting)
            depth += (taken[-1].kind == "OPEN") - (taken[-1].kind == "CLOSE")
            if not depth:
                return taken
        raise self.source.error("this bracket is never closed", taken[0].position)

    def named(self, pieces: list[Piece] | tuple[Piece, ...]) -> list[Piece]:
        """One level of braced pieces, with its names and words gathered."""
        pieces, done, at = self._plain_letters(pieces), [], 0
        while at < len(pieces):
            if pieces[at].kind in ("LETTER", "WORD"):
                found, at = self._name(pieces, at)
                done += found
            else:
                done.append(pieces[at])
                at += 1
        return done

    def _plain_letters(self, pieces: list[Piece] | tuple[Piece, ...]) -> list[Piece]:
        """Accents and fonts folded into their letters."""
        done: list[Piece] = []
        waiting = list(reversed(pieces))
        while waiting:
            piece = waiting.pop()
            if piece.kind == "ACCENT":
                first, *rest = self._plain_letters(waiting.pop().inside) or [piece]
                if first.kind not in ("LETTER", "WORD") or (rest and rest[0].kind not in ("DOWN", "UP", "OPEN")):
                    raise self.source.error("an accent belongs on one letter", piece.position)
                done += [piece.as_kind("LETTER", first.text + piece.text), *rest]
            elif piece.kind == "BOLD":
                inside = self._plain_letters(waiting.pop().inside)
                is_one = [part.text for part in inside] == ["1"]
                done += [piece.as_kind("INDICATOR")] if is_one else inside
            elif piece.kind == "UPRIGHT":
                done += self._words(waiting.pop(), piece)
            elif piece.kind == "BRACE":
                done.append(waiting.pop().as_kind("GROUP", "("))
                if waiting and waiting[-1].kind in ("DOWN", "UP") and self.source.text[piece.position + 1] != "b":
                    del waiting[-2:]
            elif piece.kind == "GROUP" and not (done and _takes_group(done)):
                inside = self._plain_letters(piece.inside) if len(piece.inside) <= 2 else []
                done += inside if len(inside) == 1 and inside[0].kind in ("LETTER", "WORD") else [piece]
            else:
                done.append(piece)
        return done

    def _words(self, text: Piece, place: Piece) -> list[Piece]:
        done: list[Piece] = []
        for piece in self._plain_letters(text.inside):
            if piece.kind == "LETTER" and done and done[-1].kind == "WORD" and not piece.spaced:
                done[-1] = done[-1].as_kind("WORD", done[-1].text + piece.text)
            else:
                done.append(piece.as_kind("WORD") if piece.kind == "LETTER" else piece)
        if [piece.text for piece in done] == ["d"]:
            return [place.as_kind("D", "d")]
        if sum(piece.kind == "WORD" and len(piece.text) > 1 and piece.text not in _KEYWORDS for piece in done) > 1:
            if (name := "_".join(piece.text for piece in done)) in self.vocabulary:
                return [place.as_kind("WORD", name)]
            if done[1].kind != "DOWN":
                raise self.source.error("words cannot be read as a formula", place.position)
            return [place.as_kind("WORD", _spelling(done))]
        return done

    def _name(self, pieces: list[Piece], at: int) -> tuple[list[Piece], int]:
        """The longest declared name or known word that starts here, or else the one letter."""
        first, end = pieces[at], at + 1
        while first.kind == "LETTER" and end < min(len(pieces), at + 30) and self._touches(pieces[end]):
            end += 1
        is_whole = at == 0 or first.spaced or pieces[at - 1].kind != "LETTER"
        for stop in range(end, at, -1):
            stem = "".join(piece.text for piece in pieces[at:stop])
            name, primes, exponent, after = self._with_scripts(stem, pieces, stop)
            declared = self._declared(name)
            called = stop < len(pieces) and pieces[stop].kind == "OPEN"
            is_word = first.kind == "WORD" or (stop > at + 1 and stop == end and (called or is_whole))
            if is_word and not declared:
                if stem in _KEYWORDS and (first.kind == "WORD" or (first.spaced and not called)):
                    return [first.as_kind(_KEYWORDS[stem], stem)], stop
                function = ALIASES.get(stem.lower(), stem if stem in FUNCTIONS else stem.lower())
                if function in FUNCTIONS and (called or function not in ("beta", "gamma")):
                    return [first.as_kind("FUNCTION", function)], stop
            if declared or stop == at + 1 or self.whole_words:
                name = declared or name
                if event := self._event(name, pieces, after):
                    return [first.as_kind("NAME", event[0])], event[1]
                if name in self.vocabulary.functions and name + "_prime" * primes not in self.vocabulary.symbols:
                    return [first.as_kind("NAME", name), *[first.as_kind("PRIME", "'")] * primes, *exponent], after
                return [first.as_kind("NAME", name + "_prime" * primes), *exponent], after
        raise AssertionError("the last turn of the loop returns")

    @staticmethod
    def _touches(piece: Piece) -> bool:
        return not piece.spaced and (len(piece.text) == 1 if piece.kind == "LETTER" else piece.text.isdigit())

    def _with_scripts(self, name: str, pieces: list[Piece], at: int) -> tuple[str, int, list[Piece], int]:
        """The name with its subscript and star, its number of primes, what remains of its exponent, and its end."""
        star, primes, subscript = "", 0, ""
        exponent: list[Piece] = []
        while at < len(pieces) and pieces[at].kind in ("DOWN", "UP", "PRIME"):
            if pieces[at].kind == "PRIME":
                primes, at = primes + 1, at + 1
                continue
            inside = list(pieces[at + 1].inside)
            if pieces[at].kind == "DOWN":
                if subscript:
                    raise self.source.error("a second subscript needs braces", pieces[at].position)
                subscript = _spelling(_with_operators(inside))
                subscript = "_" + (subscript if re.fullmatch(r"\w*", subscript) else f"{{{subscript}}}")
            else:
                while inside and inside[0].kind in ("TIMES", "PRIME"):
                    star, primes = ("_star", primes) if inside.pop(0).kind == "TIMES" else (star, primes + 1)
                exponent += [pieces[at], replace(pieces[at + 1], inside=tuple(inside))] if inside else []
            at += 2
        return name + subscript + star, primes, exponent, at

    def _declared(self, name: str) -> str | None:
        r"""The declared name that this one is a spelling of: c_1 may be c1, and \varepsilon may be epsilon."""
        if name in self.vocabulary:
            return name
        known = {*self.vocabulary.symbols, *self.vocabulary.functions}
        alike = [other for other in known if _loosely(other) == _loosely(name)]
        return alike[0] if len(alike) == 1 else None

    def _event(self, name: str, pieces: list[Piece], at: int) -> tuple[str, int] | None:
        """A probability or an expectation, such as P(U = 0) or E[Y^*], is one name."""
        if name not in ("P", "Pcal", "Pr", "Prob", "E", "Var") or at == len(pieces) or pieces[at].kind != "OPEN":
            return None
        if self.vocabulary.is_open:
            return None
        depth = 0
        for end in range(at, len(pieces)):
            depth += (pieces[end].kind == "OPEN") - (pieces[end].kind == "CLOSE")
            if not depth:
                break
        event = f"{name}({_spelling(pieces[at + 1 : end])})"
        if event in self.vocabulary or (self.whole_words and not depth):
            return event, end + 1
        if name in self.vocabulary:
            return None
        raise self.source.error(f"unknown symbol '{event[:60]}'; give its meaning as notation", pieces[at].position)


def _takes_group(done: list[Piece]) -> bool:
    """Whether the next group is the argument of a command."""
    second = len(done) > 1 and done[-1].kind == "GROUP" and done[-2].kind in ("FRACTION", "BINOMIAL", "ROOT")
    return second or done[-1].kind in (*_ARGUMENTS, "ROOT")


def _with_operators(pieces: list[Piece]) -> list[Piece]:
    """A subscript with its powers and fractions written out, so that its name can be read as a formula again."""
    done, waiting = [], list(reversed(pieces))
    while waiting:
        piece = waiting.pop()
        is_power = piece.kind == "UP" and any(part.kind in ("NUMBER", "LETTER") for part in waiting[-1].inside)
        marks = ("(", ")/(", ")") if piece.kind == "FRACTION" else ("^(", ")") if is_power else ()
        for mark in marks[:-1]:
            done += [piece.as_kind("SIGN", mark), *_with_operators(list(waiting.pop().inside))]
        done.append(piece.as_kind("SIGN", marks[-1]) if marks else piece)
    return done


def _spelling(pieces: list[Piece] | tuple[Piece, ...]) -> str:
    text, accent = "", ""
    for piece in pieces:
        if piece.kind == "ACCENT":
            accent = "" if piece.text == "cal" else piece.text
        elif piece.kind == "GROUP":
            text, accent = text + _spelling(piece.inside) + accent, ""
        elif piece.kind not in _UNSPELLED:
            text += _SPELLED.get(piece.kind, piece.text)
    return text


@lru_cache(maxsize=4096)
def _loosely(name: str) -> str:
    return re.sub(r"_(?=[0-9])|^var(?=epsilon|theta|rho|phi)", "", name)
