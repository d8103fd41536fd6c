"""Computes the verdict on one entry. What is on record has no part in it."""

import math
import time
from dataclasses import dataclass
from functools import partial
from typing import Any

from numeric.budget import OutOfTime, within
from numeric.errors import InputError, PrecisionError
from numeric.printable import printable
from numeric.time_limits import CLAIM_SECONDS
from symbolic.checking.verdict import AGREES, Verdict
from symbolic.modelling.values import number
from wearout.catalogue.entries import APPROXIMATE, HOLDS, REFUTED, UNDECIDED, Cell, Entry
from wearout.catalogue.figures import Figure
from wearout.catalogue.points import Points
from wearout.catalogue.procedures import model_of
from wearout.catalogue.values import Evaluator
from wearout.checking import check

STANDARD_ERRORS = 4  # A table has up to a hundred cells, and each may stray by chance.
_SIMULATION_BUDGETS = 30


@dataclass(frozen=True)
class Compared:
    """A simulated figure has the standard error of the printed value, and its `departure` in that of the difference."""

    place: str
    printed: str
    computed: str
    agrees: bool
    printed_error: float | None = None
    departure: float | None = None

    @printable
    def __str__(self) -> str:
        own = f" (standard error {self.printed_error:.2g})" if self.printed_error else ""
        return f"{self.place}: printed {self.printed}{own}, computed {self.computed}"


@dataclass(frozen=True)
class Finding:
    """A table has its `cells`, and an approximation its largest absolute `error`."""

    verdict: Verdict
    cells: tuple[Compared, ...] = ()
    error: float | None = None

    @property
    def outcome(self) -> str:
        return self.verdict.status if not self.verdict else HOLDS if self.error is None else APPROXIMATE

    @property
    def differing(self) -> list[Compared]:
        return [cell for cell in self.cells if not cell.agrees]

    @property
    def departure(self) -> float | None:
        return max((cell.departure for cell in self.cells if cell.departure is not None), default=None)

    @property
    def witness(self) -> str:
        return str(self.differing[0] if self.differing else self.verdict.witness or "")


@dataclass(frozen=True)
class Result:
    """`correction` is the finding on the corrected form, where there is one."""

    entry: Entry
    finding: Finding
    correction: Finding | None
    seconds: float  # of CPU time

    @property
    def source(self) -> str:
        return self.entry.source

    @property
    def item(self) -> str:
        return self.entry.item

    @property
    def status(self) -> str:
        return self.finding.verdict.status

    @property
    def refutation_kind(self) -> str | None:
        """The kind on record, if the entry is indeed refuted."""
        return self.entry.refutation_kind if self.finding.outcome == REFUTED else None

    @property
    def surprise(self) -> str:
        """How the result departs from the record; empty if it does not."""
        entry, finding = self.entry, self.finding
        if finding.outcome != entry.expected:
            return f"expected '{entry.expected}', found '{finding.outcome}'"
        if self.correction is not None and not self.correction.verdict:
            return f"the corrected form is {self.correction.outcome}"
        if finding.error is not None and entry.error and not Figure.read(entry.error).admits(finding.error):
            return f"the error on record is {entry.error}"
        if finding.departure is not None and entry.departure:
            # A departure is itself simulated, and so is its unit.
            if not Figure.read(entry.departure).admits(finding.departure, allowance=1 + finding.departure / 5):
                return f"the departure on record is {entry.departure}"
        for cell, found in zip(entry.cells, finding.cells, strict=False):
            if cell.corrected and found.agrees:
                return f"a cell with a correction is right as printed ({found})"
        return ""

    @property
    def as_recorded(self) -> bool:
        return not self.surprise

    def as_dict(self) -> dict[str, Any]:
        entry, finding = self.entry, self.finding
        verdict = finding.verdict.as_dict()
        witness = verdict["witness"] or ({"text": finding.witness} if finding.witness else None)
        corrected = None
        if entry.corrected and self.correction:
            corrected = {"formula": entry.corrected.formula or None, "status": self.correction.verdict.status}
        return {
            **{key: getattr(entry, key) for key in ("source", "item", "id", "kind", "about", "printed")},
            **{"status": self.status, "outcome": finding.outcome, "expected": entry.expected},
            **{"as_recorded": self.as_recorded, "surprise": self.surprise or None},
            **{key: verdict[key] for key in ("reason", "reading", "assuming", "repair")},
            **{"witness": witness, "corrected": corrected, "origin": entry.origin, "note": entry.note},
            **{"refutation_kind": self.refutation_kind, "departure": finding.departure},
            **{"error": finding.error, "cells": [vars(cell) for cell in finding.cells]},
        }


def judge_entry(entry: Entry, seconds: float, repair: bool = False) -> Result:
    """A repair is sought if asked for, and wherever a refutation comes as a surprise."""
    started, evaluator = time.process_time(), Evaluator(entry.file.parent)  # A correction reuses the table's fits.
    try:
        finding = _finding(entry, seconds, repair or entry.expected != REFUTED, evaluator)
    except InputError as error:
        raise InputError(f"{entry.place}: {error}") from None
    try:
        correction = _finding(entry.corrected, seconds, False, evaluator) if entry.corrected else None
    except InputError as error:
        raise InputError(f"{entry.place}, corrected: {error}") from None
    return Result(entry, finding, correction, time.process_time() - started)


def _finding(entry: Entry, seconds: float, repair: bool, evaluator: Evaluator) -> Finding:
    seconds *= _SIMULATION_BUDGETS if entry.kind == "simulation" else 1
    try:
        if entry.cells:
            return within(seconds, lambda: _table(entry, evaluator))
        if entry.kind == "approximation":
            verdict, error = within(seconds, Points(entry).error)
            return Finding(verdict, error=error)
        if entry.over:
            return Finding(within(seconds, Points(entry).verdict))
        return Finding(_formula(entry, seconds, repair))
    except OutOfTime:
        return Finding(Verdict(UNDECIDED, f"the check did not end within its budget of {seconds:g} s"))
    except PrecisionError as failure:
        return Finding(Verdict(UNDECIDED, str(failure)))
    except InputError:
        raise
    except (ArithmeticError, NotImplementedError, RecursionError, TypeError, ValueError) as failure:
        cause = " ".join(str(failure).split())[:200] or type(failure).__name__
        return Finding(Verdict(UNDECIDED, f"a value could not be computed: {cause}"))


def _formula(entry: Entry, seconds: float, repair: bool) -> Verdict:
    context, claim = entry.context, entry.claim
    against: Any = model_of(context.model) if context.model else None
    if entry.quantity == "optimum":
        claim = "minimiser"
    elif entry.quantity:
        against = against.quantity(entry.quantity)

    def verdict(at: dict[str, str], repair: bool) -> Verdict:
        stated = {"assume": context.assume, "notation": context.notation, "tolerance": entry.tolerance}
        attempt = partial(check, entry.formula, against, at=at or None, claim=claim, repair=repair, **stated)  # type: ignore[arg-type]
        # A search uses the time that it is given, so the whole budget goes only to what the usual one leaves open.
        found = attempt(seconds=min(seconds, CLAIM_SECONDS))
        return attempt(seconds=seconds) if found.status == UNDECIDED and seconds > CLAIM_SECONDS else found

    if entry.witness and (found := verdict({**context.at, **entry.witness}, False)).status == REFUTED:
        return found
    return verdict(dict(context.at), repair)


def _table(entry: Entry, evaluator: Evaluator) -> Finding:
    cells = tuple(_compared(cell, evaluator) for cell in entry.cells)
    wrong, count = sum(not cell.agrees for cell in cells), len(cells)
    tolerances = list(dict.fromkeys(cell.tolerance for cell in entry.cells if cell.tolerance))
    standard = "the printed digits" + (f", give or take {' or '.join(tolerances)}" if tolerances else "")
    if entry.kind == "simulation":
        standard = f"{STANDARD_ERRORS} Monte Carlo standard errors"
    if wrong:
        share = f"{wrong} of {count} figures differ{'s' * (wrong == 1)}" if count > 1 else "the figure differs"
        furthest = max(cell.departure or 0 for cell in cells)
        standard += f", and by up to {furthest:.1f}" * bool(furthest)
        return Finding(Verdict(REFUTED, f"{share} by more than {standard}", points=count), cells)
    share = f"all {count} figures agree" if count > 1 else "the figure agrees"
    return Finding(Verdict(AGREES, f"{share} to within {standard}", points=count), cells)


def _compared(cell: Cell, evaluator: Evaluator) -> Compared:
    try:
        value, error, printed_error = evaluator.value(cell.value, cell.context)
        allowance = STANDARD_ERRORS * error + _allowance(cell.tolerance, value)
    except (InputError, PrecisionError) as failure:
        kind = InputError if isinstance(failure, InputError) else PrecisionError
        raise kind(f"{cell.place}: {failure}") from None
    if math.isnan(value + allowance):
        raise PrecisionError(f"{cell.place}: there is no value")
    figure = Figure.read(cell.printed)
    agrees = figure.admits(value, cell.rounding, allowance)
    if not error:
        return Compared(cell.place, cell.printed, figure.shown(value), agrees)
    departure = figure.distance(value, cell.rounding) / error
    shown = f"{value:.4g} ± {error:.2g}"
    return Compared(cell.place, cell.printed, shown, agrees, printed_error, departure if departure < math.inf else None)


def _allowance(tolerance: str | None, value: float) -> float:
    if tolerance is None:
        return 0
    size = float(number(tolerance.removesuffix("%"), "the tolerance"))
    if not 0 < size < math.inf:
        raise InputError(f"the tolerance must be a positive number or percentage, not {tolerance}")
    return size * abs(value) / 100 if tolerance.endswith("%") and math.isfinite(value) else size
