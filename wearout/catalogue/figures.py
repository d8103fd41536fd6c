"""A printed figure, and whether a computed value would have been printed so."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import Decimal

from numeric.errors import InputError

ROUNDINGS = ("nearest", "down", "up")
_FIGURE = re.compile(r"(?P<bound>[<>]?)(?P<number>[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,3})?|inf))", re.ASCII)
_SPELLINGS = str.maketrans({",": ".", "−": "-", "∞": "inf"})
_UNITS_BELOW_AND_ABOVE = {None: (0.5, 1), "nearest": (0.5, 0.5), "down": (0, 1), "up": (1, 0)}
_NOISE = 1e-11  # Values are computed to 12 digits.


@dataclass(frozen=True)
class Figure:
    """`unit` is that of the last printed digit. With a `bound`, the figure reads "<0" or ">1"."""

    value: float
    unit: float
    bound: str = ""

    @classmethod
    def read(cls, text: str) -> Figure:
        found = _FIGURE.fullmatch("".join(text.split()).lower().translate(_SPELLINGS).replace("oo", "inf"))
        if found is None:
            raise InputError(f"'{text[:40]}' is no figure; write one such as 1.25, 3e-4, <0 or inf, or - for none")
        exponent = Decimal(found["number"]).as_tuple().exponent
        return cls(float(found["number"]), float(f"1e{exponent}") if isinstance(exponent, int) else 0, found["bound"])

    def admits(self, value: float, rounding: str | None = None, allowance: float = 0) -> bool:
        """Without a `rounding`, the figure may be rounded or cut off. `allowance` widens the range on both sides."""
        if self.bound:
            return value < self.value + allowance if self.bound == "<" else value > self.value - allowance
        if not (math.isfinite(self.value) and math.isfinite(value)):
            return value == self.value
        below, above = _UNITS_BELOW_AND_ABOVE[rounding]
        excess = math.copysign(1, self.value or value) * (value - self.value)
        noise = _NOISE * abs(value)
        # A value that is exactly the next figure would have been printed as that one.
        low = -below * self.unit + (noise if below == 1 and noise < self.unit / 4 else -noise)
        high = above * self.unit - (noise if above == 1 and noise < self.unit / 4 else -noise)
        return low - allowance <= excess <= high + allowance

    def distance(self, value: float, rounding: str | None = None) -> float:
        """How far `value` lies from those that would be printed so."""
        if self.bound:
            return max(value - self.value if self.bound == "<" else self.value - value, 0)
        below, above = _UNITS_BELOW_AND_ABOVE[rounding]
        excess = math.copysign(1, self.value or value) * (value - self.value)
        return max(excess - above * self.unit, -below * self.unit - excess, 0)

    def shown(self, value: float) -> str:
        """`value` with two digits more than this figure has."""
        if self.bound or not self.unit or not math.isfinite(value) or not value:
            return f"{value:.6g}"
        digits = math.floor(math.log10(abs(value))) - round(math.log10(self.unit)) + 3
        return f"{value:.{min(max(digits, 3), 12)}g}"
