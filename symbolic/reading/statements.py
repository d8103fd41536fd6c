"""A passage of mathematics cut into statements: sides, the relations between them, and their side conditions.

Tags, alignment marks and punctuation are overwritten with spaces, so every part keeps its line and column.
"""

import itertools
import re
from dataclasses import dataclass, field

from symbolic.reading.source import Source

_END = r"(?![A-Za-z])"
_RELATIONS = {
    ":=": r":=|≔|≜|\\(?:coloneqq|triangleq)" + _END,
    "≈": r"≈|≃|≅|~=|\\(?:approx|simeq|cong)" + _END,
    "<=": r"<=|≤|⩽|\\(?:leqslant|leq|le)" + _END,
    ">=": r">=|≥|⩾|\\(?:geqslant|geq|ge)" + _END,
    "!=": r"(?<=\s)!=|≠|\\(?:neq|ne)" + _END,
    "==": r"==?|≡|\\equiv" + _END,
    "<": r"<|\\lt" + _END,
    ">": r"(?<!-)>|\\gt" + _END,
}
_RELATION = re.compile("|".join(f"({pattern})" for pattern in _RELATIONS.values()))
_MEMBER = re.compile(r"\\in(?![A-Za-z])|∈|\sin\s|\s(?:real|integer|positive|nonnegative|negative)\s*$")
_ARROW = (
    r"(?P<both><=>|⇔|⟺|\\(?:iff|Leftrightarrow|Longleftrightarrow)(?![A-Za-z]))"
    r"|(?P<forward>=>|⇒|⟹|\\(?:implies|Rightarrow|Longrightarrow)(?![A-Za-z]))"
)
_BREAK = re.compile(
    _ARROW
    + r"|(?P<forall>\\forall(?![A-Za-z])|∀|\bfor all\b|\bpour tout\b)"
    + r"|(?<![\w\\])(?:(?P<when>for|if|when|pour|si)|(?P<where>where|with|où|avec)|(?P<also>and|et))(?=\s)"
    + r"|(?P<comma>(?<![\\0-9])[,;]|(?<!\\)[,;](?![0-9])|(?<!\\):(?!=))|(?P<gap>\\q?quad(?![A-Za-z]))"
)
_TREND = re.compile(
    r"(?<![\w\\])(?:(?:is|est)\s+)?(?P<strict>strictly\s+|strictement\s+)?"
    r"(?P<trend>(?:non-?)?(?:in|de)creasing|(?:dé)?croissante?)(?:\s+(?:in|en)\s+(?P<variable>\S+))?\s*$"
)
_KEYWORDS = (
    r"for|all|if|when|pour|tout|si|where|with|où|avec|and|et|is|est|in|en|strict\w+|[\w-]*creasing|\w*croissante?"
)
_TEXT = r"\\(?:text|textrm|mbox|textit)\s*\{"
_ENVIRONMENTS = (
    r"(?:equation|align|aligned|alignat|alignedat|flalign|gather|gathered|split|multline|eqnarray|displaymath)"
)
_UNSEEN = re.compile(
    rf"\\begin\s*\{{{_ENVIRONMENTS}\*?\}}(?:\{{[0-9]\}})?|\\end\s*\{{{_ENVIRONMENTS}\*?\}}"
    r"|\\(?:tag\*?|label|(?:short)?intertext|[hv]?phantom|eqref|ref|cite[tp]?)\s*\{(?:[^{}]|\{[^{}]*\})*\}|\\(?:nonumber|notag|qedhere|square|Box)(?![A-Za-z])"
    r"|(?<!\\)\\[\[\]()]|(?<!\\)\$|(?<=\\\\)\s*\[[0-9.]+\s*[a-z][a-z]\]"
)
_NOTE_OVER_SIGN = re.compile(
    r"\\(?:stackrel|overset)\s*\{(?P<note>(?:[^{}]|\{[^{}]*\})*)\}\s*\{(?P<sign>=|\\[lg]eq?)\}"
)
_SPACE = r"(?:\s|~|\\[,;:! ]|\\q?quad(?![A-Za-z]))"
_TRAILING = re.compile(
    rf"(?:\\q?quad{_END}|\\eqno|[.,]\s|\s\s)\s*\((?:[A-Z]\.?)?[0-9]+(?:[.-][0-9]+)*[a-z']?\)\Z|\([0-9]+(?:\.[0-9]+){{2,}}\)\Z"
    rf"|(?:\\q?quad\s*\(?{_TEXT}|\s{{3}}{_TEXT}|\({_TEXT}|{_TEXT}[ (])[^{{}}]*\w\w[ (][^{{}}]*\}}\)?\Z"
    rf"|{_TEXT}\s*\([^{{}}]*\)[ .,]*\}}\Z|\({_TEXT}[^{{}}]*\}}\s*\(?[0-9. ]*\)?\)\Z"
    rf"|(?:\\q?quad|\s{{3}})\s*{_TEXT}[^{{}}]*\}}(?:\s*\([0-9.]*\))?\Z"
    rf"|(?:{_SPACE}|(?<!\\right)(?<!\.)\.|[,;])\Z"
)
_HEADING = re.compile(rf"\s*{_TEXT}[^{{}}]*(?::\s*\}}|\}}\s*:(?!=))")
_NESTING = re.compile(
    r"(?P<interval>(?:\\in|∈|\sin)\s*(?:\\left)?[\[\](][^,;=]{1,80}[,;][^\[\])]{1,80}[\[\])])"
    r"|(?P<begin>\\begin\s*\{[a-z*]+\})|(?P<end>\\end\s*\{[a-z*]+\})"
    r"|(?P<row>\\\\|&|\n)|(?P<open>\\left(?![A-Za-z])\s*\\?.|\\?[(\[{])|(?P<close>\\right(?![A-Za-z])\s*\\?.|\\?[)\]}])"
)
_CONDITION_IN_WORDS = re.compile(
    rf"{_TEXT}[ ,]*(\()?\s*(?P<condition>(?:for|if|when|pour|si)\s(?:[^{{}}]|\{{[^{{}}]*\}})*?)(?(1)\))[ .,]*\}}"
)
_TO = r"(?:->|→|\\(?:to|rightarrow|longrightarrow)(?![A-Za-z]))"
_TENDS = re.compile(
    rf"(?P<body>.+?)(?:{_TO}(?P<value>.+?)(?:{_SPACE}|,)*(?:{_TEXT}\s*)?\b(?:as|quand|lorsque)\b(?:\s*\}})?"
    rf"(?P<x>.+?){_TO}(?P<point>.+)"
    rf"|\\xrightarrow\s*[\[{{](?P<y>[^\]}}]+?){_TO}(?P<end>[^\]}}]+)(?:\]\s*\{{\s*)?\}}(?P<limit>.+))",
    re.DOTALL,
)
_OPERATOR = r"[-+*/^−×·]|\\(?:times|cdot)(?![A-Za-z])"


@dataclass
class Statement:
    """`sides[0]` is None where the statement begins with a relation, and so goes on from the one before.

    A trend such as "increasing" is a relation too, whose second side is the variable, or None.
    """

    sides: list[Source | None] = field(default_factory=list)
    relations: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # Of each relation.
    conditions: list[Source] = field(default_factory=list)
    arrow: str = ""  # "both" after ⇔, "forward" after ⇒.


def split_statements(source: Source, lines_are_rows: bool = False) -> list[Statement]:
    """A row ends at \\\\, and with `lines_are_rows` at a line's end too."""
    source.check_length()
    return _Passage(source, lines_are_rows).statements()


def conditions_in(source: Source) -> list[Source]:
    """The parts of a list such as `a > b, 0 < p < 1 and n integer`."""
    passage = _Passage(source, False)
    breaks = re.finditer(r"(?<![\\0-9])[,;]|(?<!\\)[,;](?![0-9])|\band\b|\\q?quad(?![A-Za-z])", passage.mask)
    spans = [found.span() for found in breaks if found[0] != "and" or not re.search(r"\bor\b", passage.mask)]
    edges = [0, *itertools.chain.from_iterable(spans), len(passage.mask)]
    parts = [passage.part(*passage.trimmed(start, end)) for start, end in zip(edges[::2], edges[1::2], strict=True)]
    return [part for part in parts if part is not None]


def says_something(text: str) -> bool:
    """Whether `text` holds a relation, which tells `assume a > b` from a sentence that begins with the same word."""
    return bool(_RELATION.search(text) or re.search(r"\\in(?![A-Za-z])|∈|^\s*\S+\s+(?:is )?(?:real|integer)\s*$", text))


class _Passage:
    """`text` is the passage; `mask` is the same with everything inside brackets struck out."""

    def __init__(self, source: Source, lines_are_rows: bool) -> None:
        self.source, self.text = source, source.part
        self.mask = self.text
        for unseen in _UNSEEN.finditer(self.text):
            self.blank(*unseen.span())
        for noted in _NOTE_OVER_SIGN.finditer(self.text):
            self.blank(*noted.span())
            self.write(noted.start(), ":=" if "def" in noted["note"] else noted["sign"])
        for words in _CONDITION_IN_WORDS.finditer(self.text):
            if _RELATION.search(words["condition"]):
                self.blank(*words.span())
                self.write(words.start("condition"), words["condition"])
        self._unwrap()
        self.row_ends: list[int] = []
        self.aligned: list[int] = []
        self.definitions: set[int] = set()  # Where the clauses that follow "where" begin.
        self._strike_out(lines_are_rows)
        for words in re.finditer(rf"{_TEXT}((?:[\s,]|(?:{_KEYWORDS})\b)+)\}}", self.text):
            if self.mask[words.start()] != "\0":
                self.blank(*words.span())
                self.write(words.start(1), words[1])

    def write(self, start: int, new: str) -> None:
        self.text = self.text[:start] + new + self.text[start + len(new) :]
        self.mask = self.mask[:start] + new + self.mask[start + len(new) :]

    def blank(self, start: int, end: int) -> None:
        self.write(start, re.sub(".", " ", self.text[start:end]))

    def _unwrap(self) -> None:
        """Drop a box or a brace that goes round whole equations."""
        wrappers = (r"(\\boxed\s*\{).*(\})", r"(\\begin\{cases\})[^&]*(\\end\{cases\})")
        for wrapper in wrappers:
            found = re.fullmatch(rf"\s*{wrapper}[\s.,]*", self.text, re.DOTALL)
            inner = self.text[found.end(1) : found.start(2)] if found else ""
            depths = itertools.accumulate((character == "{") - (character == "}") for character in inner)
            if found and _RELATION.search(inner) and min(depths) >= 0 and "\\text" not in inner:
                self.blank(*found.span(1))
                self.blank(*found.span(2))

    def _strike_out(self, lines_are_rows: bool) -> None:
        depth = environments = 0
        opened = 0
        for mark in _NESTING.finditer(self.text):
            kind = mark.lastgroup
            environments += (kind == "begin") - (kind == "end")
            if kind == "interval" and not depth:
                self._hide(mark.start() + re.search(r"[\[\](]", mark[0]).start(), mark.end())  # type: ignore[union-attr]
            elif kind == "row" and not environments:
                if mark[0] == "&":
                    # In plain text, and between two bracketed conditions, & is "and".
                    if depth and "\\" not in self.text:
                        continue
                    self.aligned.append(mark.start())
                elif not depth and (lines_are_rows or mark[0] != "\n"):
                    self.row_ends.append(mark.start())
                self.blank(*mark.span())
            elif kind in ("open", "begin"):
                depth, opened = depth + 1, opened if depth else mark.end()
            elif kind in ("close", "end") and depth:
                depth -= 1
                if not depth:
                    self._hide(opened, mark.start())

    def _hide(self, start: int, end: int) -> None:
        self.mask = self.mask[:start] + "\0" * (end - start) + self.mask[end:]

    def trimmed(self, start: int, end: int) -> tuple[int, int]:
        """The span without its heading, its number, a remark in words, or final punctuation."""
        if heading := _HEADING.match(self.text, start, end):
            start = heading.end()
        while True:
            end = start + len(self.text[start:end].rstrip().removesuffix("\\"))
            trailing = _TRAILING.search(self.text, max(start, end - 200), end)
            if not trailing or (
                trailing[0].endswith((")", "}"))
                and re.search(rf"(?:{_OPERATOR}|[=<>]|^)\s*\Z", self.text[start : trailing.start()])
            ):
                return start, end
            end = trailing.start()

    def part(self, start: int, end: int) -> Source | None:
        if not re.sub(_SPACE, "", self.text[start:end]):
            return None
        whole, offset = self.source.text, self.source.start
        return Source(whole[:offset] + self.text + whole[offset + len(self.text) :], offset + start, offset + end)

    def statements(self) -> list[Statement]:
        found: list[Statement] = []
        spans: list[tuple[int, int]] = []
        pending = Statement()
        for first, last in itertools.pairwise([0, *self.row_ends, len(self.text)]):
            for number, (kind, start, end) in enumerate(self._segments(first, last)):
                if kind in ("both", "forward"):
                    pending.arrow = kind
                if (source := self.part(start, end)) is None:
                    continue
                before = bool(spans) and (number > 0 or kind == "when") and spans[-1][1] > first - 3 * (kind == "when")
                if kind in ("forall", "when") or (
                    before and kind not in ("both", "forward") and self._is_condition(start, end, kind)
                ):
                    if self._relates(start, end) or self._is_bracketed_condition(start, end):
                        (found[-1] if before else pending).conditions.append(self._condition(start, end) or source)
                elif kind == "where" and found:
                    found.insert(-1, Statement())
                    spans.insert(-1, (start, end))
                    self.definitions.add(start)
                elif spans and not number and not pending.arrow and self._goes_on(spans[-1], first, start, end):
                    self.blank(spans[-1][1], start)
                    spans[-1] = spans[-1][0], end
                else:
                    found.append(pending)
                    spans.append((start, end))
                    pending = Statement()
        for statement, span in zip(found, spans, strict=True):
            self._cut(statement, *span)
        return found

    def _relates(self, start: int, end: int) -> bool:
        mask = self.mask[start:end]
        return bool(_RELATION.search(mask) or _MEMBER.search(mask) or _TREND.search(mask))

    def _is_bracketed_condition(self, start: int, end: int) -> bool:
        return bool(re.fullmatch(r"\s*\(\0+\)", self.mask[start:end]) and _RELATION.search(self.text, start, end))

    def _condition(self, start: int, end: int) -> Source | None:
        """What stands inside (for x < t)."""
        inside = re.compile(rf"\s*\((?:\s*{_TEXT}\s*(?:{_KEYWORDS})\s*\}})?(.*)\)").fullmatch(self.text, start, end)
        return self.part(*inside.span(1)) if inside and self._is_bracketed_condition(start, end) else None

    def _is_condition(self, start: int, end: int, kind: str) -> bool:
        """After a statement, an inequality on a bare name bounds that name; an equation is a new statement."""
        mask = self.mask[start:end]
        if _MEMBER.search(mask) or self._is_bracketed_condition(start, end):
            return not _TREND.search(mask)
        signs = [_sign(relation) for relation in _RELATION.finditer(mask)]
        sides = [side for side in re.split(_RELATION.pattern, mask)[:: len(_RELATIONS) + 1] if side]
        bare = any(re.fullmatch(rf"{_SPACE}*\\?[^\W\d][\w\0{{}}]*{_SPACE}*", side) for side in sides)
        return bool(signs) and not {"==", ":=", "≈"} & set(signs) and (bare or kind == "where")

    def _segments(self, first: int, last: int) -> list[tuple[str, int, int]]:
        """The parts of one row, each with what introduces it. A comma or a gap counts only between two claims."""
        first, last = self.trimmed(first, last)
        breaks = list(_BREAK.finditer(self.mask, first, last))
        segments, kind, start = [], "", first
        for mark, following in itertools.zip_longest(breaks, breaks[1:]):
            new = str(mark.lastgroup)
            if new in ("comma", "gap", "also"):
                if not re.sub(_SPACE, "", self.text[start : mark.start()]):
                    start = mark.end()
                    continue
                end = next(
                    (later.start() for later in breaks if later.start() > mark.start() and later.lastgroup != "gap"),
                    last,
                )
                ahead = re.sub(_SPACE, " ", self.mask[mark.end() : end]).strip()
                opens = not re.match(rf"\+|\\times|\\cdot|{_RELATION.pattern}", ahead)
                is_claim = self._relates(mark.end(), end) or self._is_bracketed_condition(mark.end(), end)
                is_whole = self._relates(start, mark.start()) and not re.search(
                    rf"(?:{_OPERATOR}|{_RELATION.pattern})\s*\Z", self.mask[start : mark.start()]
                )
                if kind == "forall" and not is_whole and following and self._is_condition(mark.end(), end, ""):
                    continue  # ∀ x, y > 0, …
                if kind != "forall" and not (is_whole and ((is_claim and opens) or (following and not ahead))):
                    continue
                new = kind if kind in ("when", "where") else new
            segments.append((kind, *self.trimmed(start, mark.start())))
            kind, start = new, mark.end()
        segments.append((kind, *self.trimmed(start, last)))
        return [segment for segment in segments if segment[0] or self.text[segment[1] : segment[2]].strip()]

    def _goes_on(self, earlier: tuple[int, int], row: int, start: int, end: int) -> bool:
        """Whether a row carries on the statement of the row before."""
        before, mask = self.mask[slice(*earlier)], re.sub(_SPACE, " ", self.mask[start:end]).strip()
        if re.search(rf"(?:{_OPERATOR}|{_RELATION.pattern})\s*\Z", before) or _RELATION.match(mask):
            return True
        indented = any(row <= place and not self.text[row:place].strip() and place < end for place in self.aligned)
        if re.match("[-−]", mask):
            return not self._relates(start, end) or not self._relates(*earlier)
        return bool(re.match(_OPERATOR, mask)) or (indented and not self._relates(start, end))

    def _tending(self, start: int, end: int) -> tuple[Source, Source] | None:
        """`f → a as x → b`, as the two sides of `lim f = a`."""
        text = self.text[start:end]
        tends = _TENDS.fullmatch(text) if len(re.findall(rf"{_TO}|xrightarrow", text)) == 2 else None
        if not tends:
            return None
        body, x, point = tends["body"], tends["x"] or tends["y"], tends["point"] or tends["end"]
        typeset = "\\" in text or "{" in text
        limit = rf"\lim_{{{x} \to {point}}} ({body})" if typeset else f"limit({body}, {x}, {point})"
        above = "\n" * self.source.text.count("\n", 0, self.source.start + start)
        return Source(above + limit), Source(above + (tends["value"] or tends["limit"]))

    def _cut(self, statement: Statement, start: int, end: int) -> None:
        def line(place: int) -> int:
            return self.source.text.count("\n", 0, self.source.start + place) + 1

        if trend := _TREND.search(self.mask, start, end):
            name = (
                trend["trend"].replace("-", "").replace("décroissant", "decreasing").replace("croissant", "increasing")
            )
            statement.relations = [("strictly " if trend["strict"] else "") + name.removesuffix("e")]
            statement.lines = [line(trend.start())]
            variable = self.part(*trend.span("variable")) if trend["variable"] else None
            statement.sides = [self.part(start, trend.start()), variable]
            return
        if not _RELATION.search(self.mask, start, end) and (tends := self._tending(start, end)):
            statement.sides, statement.relations, statement.lines = list(tends), ["=="], [line(start)]
            return
        defines = start in self.definitions
        for relation in _RELATION.finditer(self.mask, start, end):
            side = self.part(*self.trimmed(start, relation.start()))
            start = relation.end()
            if side is None and statement.relations:
                if _sign(relation) == statement.relations[-1] and line(relation.start()) > statement.lines[-1]:
                    statement.lines[-1] = line(relation.start())  # The sign that ends a row is repeated on the next.
                    continue
                raise self.source.error("a formula is missing before this", self.source.start + relation.start())
            statement.sides.append(side)
            statement.relations.append(":=" if defines and not statement.relations else _sign(relation))
            statement.lines.append(line(relation.start()))
        if (side := self.part(start, end)) is None:
            raise self.source.error("the text ends too early", self.source.start + start)
        statement.sides.append(side)


def _sign(relation: re.Match[str]) -> str:
    return list(_RELATIONS)[(relation.lastindex or 1) - 1]
