"""Which columns a reader wants, and how headings are matched to them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from numeric.errors import InputError

_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]$")


@dataclass(frozen=True)
class Layout:
    """`synonyms` are tried in groups, the surest first. `words` are the columns that hold no numbers.

    `unnamed` gives, by their number, the columns of data that come without headings. `chosen` are the user's headings.
    """

    needed: Sequence[str]
    optional: Sequence[str] = ()
    synonyms: Mapping[str, Sequence[str]] = field(default_factory=dict)
    words: Sequence[str] = ()
    unnamed: Mapping[int, Sequence[str]] = field(default_factory=dict)
    chosen: Mapping[str, str] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.needed, *self.optional)

    def matches(self, header: Sequence[str]) -> dict[str, list[int]]:
        """For each name, the columns that answer to it best. A column serves one name."""
        found: dict[str, list[int]] = {}
        taken: set[int] = set()
        keys = [heading_key(cell) for cell in header]

        def claim(name: str, places: list[int]) -> None:
            if name not in found and (free := [place for place in places if place not in taken]):
                found[name] = free
                taken.update(free)

        headings = {name: self.chosen.get(name, name) for name in (*self.chosen, *self.names)}
        for name, heading in headings.items():
            claim(name, [place for place, cell in enumerate(header) if cell == heading])
            if name in self.chosen:
                claim(name, [place for place, cell in enumerate(keys) if cell == heading_key(heading)])
        for name, heading in headings.items():
            claim(name, [place for place, cell in enumerate(keys) if cell == heading_key(heading)])
        for name, groups in self.synonyms.items():
            for group in groups if name not in self.chosen else ():
                claim(name, [place for place, cell in enumerate(keys) if cell in group.split()])
        return {name: found[name] for name in self.names if name in found}

    def missing(self, header: Sequence[str]) -> list[str]:
        found = self.matches(header)
        return [name for name in dict.fromkeys((*self.needed, *self.chosen)) if name not in found]

    def places(self, header: Sequence[str], where: str) -> dict[str, int]:
        if missing := self.missing(header):
            names = ", ".join(self.chosen.get(name, name) for name in missing)
            seen = f"; its columns are {', '.join(cell[:30] for cell in header[:12])}" if header else ""
            hint = f" (choose one with --column {missing[0]}=HEADING)" if header and not self.chosen else ""
            raise InputError(f"{where} has no column named {names}{seen}{hint}")
        found = self.matches(header)
        for name, places in found.items():
            if len(places) > 1:
                rivals = ", ".join(header[place] for place in places[:6])
                raise InputError(
                    f"{where}: {len(places)} columns could be {name} ({rivals}); rename one, or use --column"
                )
        return {name: places[0] for name, places in found.items()}


def fold_heading(text: str) -> str:
    """Without case or Latin accents, and with one underscore between words."""
    plain = text if text.isascii() else re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    return re.sub(r"[\s_\-'’]+", "_", plain.strip().casefold())


@lru_cache(maxsize=1024)
def heading_key(heading: str) -> str:
    return fold_heading(_UNIT.sub("", heading[:200].strip()).strip("#*:. \t"))
