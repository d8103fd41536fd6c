"""Greek letters and their spelled names, so that λ and lambda are one symbol."""

import re
import unicodedata

_LOWER = "αβγδεζηθικλμνξπρστυφχψω"
_SPELLED = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu "
    "nu xi pi rho sigma tau upsilon phi chi psi omega"
)

GREEK: dict[str, str] = dict(zip(_SPELLED.split(), _LOWER, strict=True))
GREEK |= {name: GREEK[name.lower()].upper() for name in ("Gamma", "Delta", "Theta", "Lambda", "Sigma", "Phi", "Omega")}
_NAME_OF = {letter: name for name, letter in GREEK.items()} | {"∞": "oo"}


def spell_name(name: str) -> str:
    """The plain form of a name: λ₁ is lambda_1."""
    name = unicodedata.normalize("NFKC", re.sub(r"(?<![_₀-₉])(?=[₀-₉])", "_", name))
    return "".join(_NAME_OF.get(character, character) for character in name)
