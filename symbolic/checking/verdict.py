"""What a check returns."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Context, Decimal
from operator import itemgetter
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from numeric.expressions.nodes import is_held
from numeric.memory import one_request
from numeric.printable import printable
from symbolic.core import Portable, Step

PROVED, AGREES, REFUTED, UNDECIDED = "proved", "agrees", "refuted", "undecided"
DEFINES, UNREAD = "defines", "unread"  # Only a step of a document has these.
WORST_FIRST = (REFUTED, UNDECIDED, AGREES, PROVED)
STATUSES = (*WORST_FIRST, DEFINES, UNREAD)
SIGNS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}


class _Printer(StrPrinter):
    """Prints what the plain reader reads back, so that an echo or a repair can be pasted into a check."""

    def _print_Symbol(self, symbol: sp.Symbol) -> str:
        if not is_held(symbol):
            return symbol.name
        text = decimal(symbol.value)
        return f"({text})" if "/" in text else text

    def _print_Rational(self, number: sp.Rational) -> str:
        return decimal(number) if _is_decimal(number) else super()._print_Rational(number)

    def _print_Mul(self, product: sp.Mul) -> str:
        number, rest = product.as_coeff_Mul()
        if not _is_decimal(number):
            return super()._print_Mul(product)
        return super()._print_Mul(sp.sign(number) * sp.Mul(sp.Symbol(decimal(abs(number))), rest))

    def _print_Function(self, call: sp.Function) -> str:
        return call.name if is_statistic(call) else super()._print_Function(call)

    def _print_Given(self, given: sp.Function) -> str:
        return " | ".join(map(as_echo, given.args))

    def _print_Exp1(self, _: sp.Expr) -> str:
        return "exp(1)"

    def _print_Limit(self, limit: sp.Limit) -> str:
        body, x, point, side = limit.args
        sided = "" if point.is_infinite or str(side) == "+-" else f', "{side}"'
        return f"limit({self._print(body)}, {x}, {self._print(point)}{sided})"


def is_statistic(call: sp.Expr) -> bool:
    """A function whose name, such as P(X > t), already shows its arguments."""
    return "(" in getattr(call, "name", "") and call.name.startswith(("P(", "E(", "Var(", "Cov("))


def _is_decimal(number: sp.Expr) -> bool:
    """Whether a fraction was more likely typed as a decimal: 0.7 and 2.718282, but not 3/4."""
    return bool(number.is_Rational and number.q >= 10 and number.q % 5 == 0 and "/" not in decimal(number))


def as_echo(expr: sp.Basic) -> str:
    if isinstance(expr, sp.Rel):
        return f"{as_echo(expr.lhs)} {SIGNS.get(expr.rel_op, expr.rel_op)} {as_echo(expr.rhs)}"
    if isinstance(expr, sp.And):
        return " and ".join(map(as_echo, expr.args))
    # To sort terms, SymPy evaluates those that are numbers, which for a divergent sum never ends.
    is_costly = any(not node.free_symbols for node in expr.atoms(sp.Sum, sp.Product, sp.Integral, sp.Limit))
    printer = _Printer({"order": "none" if is_costly else None})
    return decimal(expr) if expr.is_Rational else printer.doprint(expr).replace("**", "^")


def decimal(number: sp.Rational) -> str:
    """A fraction as a decimal, if it is exactly a short one."""
    value = Context(prec=60).divide(Decimal(number.p), Decimal(number.q))
    if sp.Rational(*value.as_integer_ratio()) != number:
        return f"{Decimal(number.p)}/{Decimal(number.q)}"
    value = value.normalize(Context(prec=60))
    return format(value, "f" if -7 < value.adjusted() < 10 else "e").replace("e+", "e")


@dataclass(frozen=True, eq=False)
class Witness(Mapping[str, sp.Rational]):
    """Where a claim fails: a mapping from names to exact numbers, and the two values there as decimal text."""

    point: Mapping[str, sp.Rational]
    left: str
    right: str
    rigorous: bool
    labels: tuple[str, str] = ("the left side", "the right side")
    laws: str = ""
    remark: str = ""

    def __getitem__(self, name: str) -> sp.Rational:
        return self.point[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.point)

    def __len__(self) -> int:
        return len(self.point)

    def __bool__(self) -> bool:
        return True

    @printable
    def __str__(self) -> str:
        place = [f"for {self.laws}"] * bool(self.laws) + [f"at {at(self.point)}"] * bool(self.point)
        values = f"{self.labels[0]} is {self.left} and {self.labels[1]} is {self.right}"
        return ", ".join([*place, values]) + (f"; {self.remark}" if self.remark else "")

    def as_dict(self) -> dict[str, Any]:
        point = {name: decimal(value) for name, value in self.point.items()}
        found = {"point": point, "left": self.left, "right": self.right, "rigorous": self.rigorous}
        return found | {"text": str(self)} | ({"laws": self.laws} if self.laws else {})


def at(point: Mapping[str, sp.Rational]) -> str:
    def short(value: sp.Rational) -> str:
        rounded = Context(prec=15).divide(Decimal(value.p), Decimal(value.q))
        return text if len(text := decimal(value)) < 45 else f"{rounded.normalize():g}…"

    return ", ".join(f"{name} = {short(value)}" for name, value in point.items())


@dataclass(frozen=True)
class Repair(Portable):
    """`formula` is the mended formula, where the repair is an edit and not a restriction."""

    advice: str
    formula: sp.Expr | None = None

    @printable
    def __str__(self) -> str:
        return self.advice


@dataclass(frozen=True, repr=False)
class Verdict(Portable):
    """True when the status is "proved" or "agrees". A chain's verdict is the worst of its `steps`."""

    status: str
    reason: str
    reading: str = ""  # The claim as it was read.
    assuming: str = ""
    witness: Witness | None = None
    repair: Repair | None = None
    points: int = 0
    line: int | None = None
    steps: tuple[Verdict, ...] = field(default=())
    notes: tuple[tuple[int, str], ...] = ()  # Lines that claim nothing: definitions, and what was passed over.
    statement: sp.Basic | None = field(default=None, compare=False)  # The reading, where it can be typeset.
    spans: Mapping[str, str] = field(default_factory=dict, compare=False)  # The values that a search gave each name.
    file: str = ""
    formula: str = ""  # A document's step in LaTeX.
    rests_on: tuple[str, ...] = ()  # The lines of the document that give its names their meanings and ranges.

    @property
    def coverage(self) -> dict[str, int]:
        """The number of steps with each status."""
        steps = self.steps if self.steps or self._is_document else [self]
        return {status: sum(step.status == status for step in steps) for status in STATUSES}

    @property
    def _is_document(self) -> bool:
        return bool(self.file) and self.line is None

    def __bool__(self) -> bool:
        return self.status in (PROVED, AGREES)

    def details(self) -> list[tuple[str, str]]:
        mended = self.repair.formula if self.repair else None
        rows: list[tuple[str, Any]] = [
            ("read as", self.reading),
            ("for", self.assuming),
            ("uses", ", ".join(self.rests_on)),
        ]
        rows += [("witness", self.witness), ("repair", self.repair)]
        rows.append(("mended", None if mended is None else as_echo(mended)))
        return [(label, str(value)) for label, value in rows if value]

    @property
    @one_request
    def derivation(self) -> Step:
        """The verdict as a tree of steps, for a report."""
        typeset = {"read as": self.statement, "mended": self.repair.formula if self.repair else None}
        details = [
            Step(f"{label.capitalize()}:", (formula,))
            if (formula := typeset.get(label)) is not None
            else Step(f"{label.capitalize()}: {text.rstrip('.')}.")
            for label, text in ([] if self.steps else self.details())
        ]
        parts = [(line, Step(f"Line {line}: {note}.")) for line, note in self.notes]
        parts += [(step.line or 0, step.derivation) for step in self.steps]
        head = f"Line {self.line}, {self.status}" if self.line else self.status.capitalize()
        return Step(
            f"{head}: {self.reason}", substeps=(*details, *(step for _, step in sorted(parts, key=itemgetter(0))))
        )

    @printable
    def __str__(self) -> str:
        if self._is_document:
            return "\n".join([*self.located_steps(), f"{self.file}: {self.status}: {self.reason}"])
        if not self.steps:
            head = f"line {self.line}: " if self.line else ""
            rows = (f"  {label + ':':9}{text}" for label, text in self.details())
            return "\n".join([f"{head}{self.status}: {self.reason}", *rows])
        parts = [(line, f"line {line}: {note}") for line, note in self.notes]
        parts += [(step.line or 0, str(step)) for step in self.steps]
        ordered = [text for _, text in sorted(parts, key=lambda part: part[0])]
        return "\n".join([*ordered, f"{self.status}: {self.reason}"])

    __repr__ = __str__

    def located_steps(self, statuses: tuple[str, ...] = STATUSES) -> Iterator[str]:
        """As file:line: verdict, which editors can jump to. The slips come first, and in full."""
        for group in ((REFUTED,), (UNDECIDED,), (AGREES, PROVED, DEFINES, UNREAD)):
            for step in (step for step in self.steps if step.status in group and step.status in statuses):
                details = [(label, text) for label, text in step.details() if step.status not in (DEFINES, UNREAD)]
                rows = (f"  {label + ':':9}{text}" for label, text in details)
                yield "\n".join([f"{step.file}:{step.line}: {step.status}: {step.reason}", *rows])
        yield from (f"{self.file}:{line}: {note}" for line, note in sorted(self.notes) if DEFINES in statuses)

    def _repr_markdown_(self) -> str:
        return textwrap.indent(str(self), "    ")

    def as_dict(self) -> dict[str, Any]:
        """What `--format json` prints. A single claim is its own one step."""
        own = self.steps if self.steps or self._is_document else [self]
        steps = [{"line": step.line or 1} | step._fields() for step in own]
        notes = [{"line": line, "note": note} for line, note in self.notes]
        return self._fields() | {"coverage": self.coverage, "steps": steps, "notes": notes}

    def _fields(self) -> dict[str, Any]:
        mended = self.repair.formula if self.repair else None
        return {
            "status": self.status,
            "reason": self.reason,
            "reading": self.reading,
            "assuming": self.assuming,
            "points": self.points,
            "witness": self.witness.as_dict() if self.witness else None,
            "repair": self.repair.advice if self.repair else None,
            "mended": None if mended is None else as_echo(mended),
        } | ({"file": self.file, "formula": self.formula, "rests_on": list(self.rests_on)} if self.file else {})


def worst(verdicts: list[Verdict]) -> Verdict:
    return min(verdicts, key=lambda verdict: WORST_FIRST.index(verdict.status))
