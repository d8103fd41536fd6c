"""Text for a stream that lacks the mathematical signs, as one in cp1252 does: they are spelled out in ASCII."""

import re
import sys
import unicodedata
from collections.abc import Callable
from functools import wraps
from typing import Any

_SIGNS = {
    **{"−": "-", "–": "-", "—": "--", "·": "*", "×": "*", "±": "+/-", "…": "...", "′": "'", "″": "''"},
    **{"‘": "'", "’": "'", "“": '"', "”": '"', "«": '"', "»": '"', "½": "1/2"},
    **{"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "→": "->", "⇒": "=>", "⇔": "<=>", "∈": "in", "∝": "~"},
    **{"∞": "oo", "∫": "Integral", "√": "sqrt", "∂": "d", "Σ": "Sum", "∑": "Sum", "Π": "Product", "∏": "Product"},
    **{"⎧": "{", "⎨": "{", "⎪": "{", "⎩": "{"},
}
_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻ⁿᵃ", "₀₁₂₃₄₅₆₇₈₉₋ₙ"


def for_stream(text: str, stream: Any) -> str:
    """`text` as it is if the stream can take it. Otherwise it is ASCII, but for letters such as é."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    if _fits(text, encoding):
        return text
    text = re.sub(r"√([^\W_][\w.]*)", r"√(\1)", text)
    text = re.sub(f"[{_RAISED}]+", lambda run: _script("^", run[0]), text)
    text = re.sub(f"[{_LOWERED}]+", lambda run: _script("_", run[0]), text)
    return re.sub(r"[^\x00-\x7f]", lambda found: _spelled(found[0], encoding), text)


def printable(method: Callable[[Any], str]) -> Callable[[Any], str]:
    """For `__str__` and `__repr__`, which cannot know where their text goes, and so suit standard output."""
    return wraps(method)(lambda self: for_stream(method(self), sys.stdout))


def spell_unencodable(error: Any) -> tuple[str, int]:
    """An error handler for `codecs`."""
    return "".join(_spelled(sign, "ascii") for sign in error.object[error.start : error.end]), error.end


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _script(mark: str, run: str) -> str:
    plain = unicodedata.normalize("NFKC", run)
    return mark + (plain if plain.isalnum() else f"({plain})")


def _spelled(sign: str, encoding: str) -> str:
    if sign in _SIGNS:
        return _SIGNS[sign]
    if _fits(sign, encoding):
        return sign
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(sign, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        return name if greek[1] == "SMALL" else name.capitalize()
    plain = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore") or sign.encode("ascii", "backslashreplace")
    return plain.decode()
