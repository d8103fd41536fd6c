"""The parts of a document, whatever its markup."""

from dataclasses import dataclass
from typing import NamedTuple

from symbolic.reading.source import Source

HEADING, PROSE, INLINE, DISPLAY, COMMENT, LOST = "heading", "prose", "inline", "display", "comment", "lost"


class Place(NamedTuple):
    file: str
    line: int


@dataclass(frozen=True)
class Passage:
    """A part of a file's text. One that is LOST could not be had, and its text says why."""

    kind: str
    source: Source
    file: str = ""
    level: int = 0  # Of a heading.
    lines: tuple[int, ...] = ()  # The file's line for each line of the text, where they differ, as in a notebook.

    @property
    def text(self) -> str:
        return self.source.part

    def place(self, row: int | None = None) -> Place:
        """Of a line of the passage, counted from 1; by default, of the first that is not blank."""
        line = self.source.line if row is None else self.source.text.count("\n", 0, self.source.start) + row
        return Place(self.file, self.lines[min(line, len(self.lines)) - 1] if self.lines else line)


def lost_passage(why: str, file: str, line: int) -> Passage:
    return Passage(LOST, Source(why), file, lines=(line,))
