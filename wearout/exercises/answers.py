"""An answer as a student types it, retyped for the checker with the names that the exercise knows."""

import re
from collections.abc import Collection, Iterator
from decimal import Decimal

from symbolic.reading.functions import FUNCTIONS
from symbolic.reading.names import GREEK, spell_name

_NUMBER = r"(?:\d+(?:[.,]\d+)?|[.,]\d+)(?:[eE][-+−]?\d+(?![\d.,]*[^\W\d]))?"
_TOKEN = re.compile(rf"{_NUMBER}|[^\W\d²³¹⁰⁴-⁹](?:(?![²³¹⁰⁴-⁹])\w)*|\*\*|\s+|.", re.DOTALL)
_ALONE = re.compile(rf"\s*(?P<number>[-+−]?{_NUMBER})\s*(?P<percent>\\?%)?\s*")
_CALLS = {name: name for name in (*FUNCTIONS, "Gamma", "Γ", "γ", "Phi", "Φ")}
_CONSTRUCTS = {"e", "pi", "oo", "inf", "Integral", "Sum", "Product", "Piecewise", "True", "diff", "limit"}
_OPENING, _CLOSING = "([{", ")]}"


def as_decimal(text: str) -> Decimal | None:
    """The number that `text` is, if it is no more than one, with the digits that it shows."""
    if not (found := _ALONE.fullmatch(text.replace("{,}", ","))):
        return None
    return Decimal(found["number"].replace(",", ".").replace("−", "-")).scaleb(-2 * bool(found["percent"]))


def without_unit(text: str, names: Collection[str]) -> str:
    """88.6 hours is 88.6: the model has no unit to hold it against."""
    found = re.fullmatch(rf"(\s*[-+−]?{_NUMBER})\s+(?P<unit>[^\W\d]+|[€$£])\.?\s*", text)
    is_a_unit = found and spell_name(found["unit"]) not in (*names, *_CONSTRUCTS)
    return found[1] if found and is_a_unit else text


def readings(text: str, names: Collection[str]) -> list[str]:
    """The likelier first. LaTeX is left as it is."""
    if "\\" in text:
        return [text]
    words = (spell_name(token) for token in _TOKEN.findall(text) if token[0].isalpha())
    is_plain = all(word in names or word in _CALLS or word in _CONSTRUCTS for word in words)
    return [text, _retyped(text, names)][:: 1 if is_plain else -1]


def _retyped(text: str, names: Collection[str]) -> str:
    spellings = _spellings(names)
    tokens = [piece for token in _TOKEN.findall(text.strip()) for piece in _pieces(token, spellings)]
    # A space between two factors is a product like any other, so that 1/2 a is a half of a.
    for at in range(1, len(tokens) - 1):
        if tokens[at] in (" ", ".") and _ends_a_factor(tokens[at - 1]) and _starts_a_factor(tokens[at + 1]):
            tokens[at] = "*"
    for at in reversed([at for at, token in enumerate(tokens) if token == "^"]):
        end = _end_of_exponent(tokens, at + 1, is_greedy=tokens[at - 1] == "e")
        tokens[at + 1 : end] = ["{", *tokens[at + 1 : end], "}"]
    return "{" + " ".join(tokens) + "}"


def _spellings(names: Collection[str]) -> dict[str, str]:
    """c_p is also cp and Cp, and rho is ρ; but a letter that is a name itself stays that name."""
    printed = {}
    for name in names:
        stem, _, subscript = name.partition("_")
        letter = GREEK.get(stem, stem if len(stem) == 1 else rf"\mathrm{{{stem}}}")
        for typed in (name, stem + subscript, letter + subscript, f"{letter}_{subscript}".rstrip("_")):
            printed[typed] = letter + f"_{{{subscript}}}" * bool(subscript)
    loosely = {
        change(typed): name for typed, name in printed.items() for change in (str.lower, str.capitalize, str.upper)
    }
    calls = {case(name): name for name in ("exp", "ln", "log", "sqrt") for case in (str.capitalize, str.upper)} | _CALLS
    return loosely | {"e": "e", "pi": "π"} | calls | printed


def _pieces(token: str, spellings: dict[str, str]) -> Iterator[str]:
    """A run of letters, cut into the longest names that are known."""
    if not token[0].isalpha():
        number = as_decimal(token) if token[-1].isdecimal() else None
        plain = {"**": "^", "%": "/100", "−": "-", "–": "-"}.get(token, token.strip() or " ")
        yield plain if number is None else format(number, "f")
        return
    while token:
        known = max((typed for typed in spellings if token.startswith(typed)), key=len, default=token[0])
        yield spellings.get(known, known)
        token = token[len(known) :]


def _starts_a_factor(token: str) -> bool:
    return token[0].isalnum() or token[0] in _OPENING + "√\\"


def _ends_a_factor(token: str) -> bool:
    return token not in _CALLS and (token[-1].isalnum() or token[-1] in _CLOSING)


def _end_of_exponent(tokens: list[str], at: int, is_greedy: bool) -> int:
    """A sign and one factor; after e, all the factors that touch, as in e^-2at."""
    at += tokens[at : at + 1] == [" "]
    at += tokens[at : at + 1] in (["-"], ["+"])
    # An exponent that opens with a bracket ends with it.
    is_greedy = is_greedy and not (tokens[at - 1] == "^" and "".join(tokens[at : at + 1]) in _OPENING)
    depth = 0
    while at < len(tokens) and (depth or _starts_a_factor(tokens[at]) or tokens[at] == "^"):
        depth += (tokens[at] in _OPENING) - (tokens[at] in _CLOSING)
        at += 1
        if not depth and not is_greedy and tokens[at - 1] not in _CALLS:
            break
    return at
