"""A statement judged at listed points: one about a procedure's results, or an approximation."""

import itertools
import math
import operator
from collections.abc import Iterator

from numeric.errors import InputError, PrecisionError
from numeric.evaluation.conditions import COMPARISONS
from symbolic.checking.verdict import AGREES, REFUTED, UNDECIDED, Verdict, Witness
from symbolic.modelling.values import number
from symbolic.reading.source import Source
from symbolic.reading.statements import split_statements
from wearout.catalogue.entries import Context, Entry
from wearout.catalogue.values import Evaluator

DIGITS = 10
MAX_POINTS = 10_000


class Points:
    def __init__(self, entry: Entry) -> None:
        if math.prod(map(len, entry.over.values())) > MAX_POINTS:
            raise InputError(f"`over` may give {MAX_POINTS:,} points at most")
        self.entry, self.evaluator = entry, Evaluator(entry.file.parent)

    def _admissible(self) -> Iterator[tuple[dict[str, str], Context]]:
        conditions = [link for text in self.entry.context.assume for link in _links(text)]
        for values in itertools.product(*self.entry.over.values()):
            point = dict(zip(self.entry.over, values, strict=True))
            context = self.entry.context | Context(at=point)
            if all(_holds(relation, *self._values(context, left, right)) for left, relation, right in conditions):
                yield point, context

    def _values(self, context: Context, *sides: str) -> list[float]:
        values = [self.evaluator.value(side, context)[0] for side in sides]
        if any(map(math.isnan, values)):
            raise PrecisionError(f"there is no value at {_place(dict(context.at))}")
        return values

    def verdict(self) -> Verdict:
        links, count, reading = _links(self.entry.formula, self.entry.quantity), 0, " ".join(self.entry.formula.split())
        assuming = "; ".join(self.entry.context.assume)
        for point, context in self._admissible():
            count += 1
            for left, relation, right in links:
                values = self._values(context, left, right)
                if not _holds(relation, *values):
                    exact = {name: number(text, name) for name, text in {**context.at, **point}.items()}
                    first, second = (f"{value:.{DIGITS}g}".replace("inf", "∞") for value in values)
                    witness = Witness({n: x for n, x in exact.items() if x.is_Rational}, first, second, False)
                    what = "the two sides differ" if relation == "==" else "the inequality fails"
                    return Verdict(REFUTED, f"{what} at a listed point", reading, assuming, witness=witness)
        if not count:
            return Verdict(UNDECIDED, "none of the listed points meets the assumptions", reading)
        reason = f"it holds to {DIGITS} digits at {count} listed point{'s' * (count > 1)}"
        return Verdict(AGREES, reason, reading, assuming, points=count)

    def error(self) -> tuple[Verdict, float | None]:
        """The largest absolute error of an approximation."""
        links, measured = _links(self.entry.formula, self.entry.quantity), []
        if len(links) != 1 or links[0][1] not in ("==", "≈"):
            raise InputError("an approximation is written `exact ≈ approximate`, or has a `quantity`")
        for point, context in self._admissible():
            true, near = self._values(context, *links[0][::2])
            if not math.isfinite(near - true):
                raise PrecisionError(f"there is no finite value at {_place(point)}")
            measured.append((abs(near - true), f"at {_place(point)}, where it gives {near:.6g} for {true:.6g}"))
        if not measured:
            return Verdict(UNDECIDED, "none of the listed points meets the assumptions"), None
        error, where = max(measured, key=operator.itemgetter(0))
        reason = f"the largest error at {len(measured)} point{'s' * (len(measured) > 1)} is {error:.3g}, {where}"
        return Verdict(AGREES, reason, " ".join(self.entry.formula.split()), points=len(measured)), error


def _links(text: str, quantity: str | None = None) -> list[tuple[str, str, str]]:
    """Each side with the relation to the next. Beside a quantity, only the last side counts."""
    found = split_statements(Source(text))
    if len(found) == 1 and None not in found[0].sides:
        sides = [side.part for side in found[0].sides if side]
        if quantity is not None:
            return [(quantity, "==", sides[-1])]
        if len(sides) > 1 and set(found[0].relations) <= {*COMPARISONS, "≈"}:
            return list(zip(sides, found[0].relations, sides[1:], strict=False))
    raise InputError(f"only an equation or an inequality can be judged `over` points, not '{text[:60]}'")


def _holds(relation: str, left: float, right: float) -> bool:
    if relation == "≈":
        raise InputError('a formula with ≈ has the kind "approximation"')
    return COMPARISONS[relation](right if math.isclose(left, right, rel_tol=10**-DIGITS) else left, right)


def _place(point: dict[str, str]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in point.items())
