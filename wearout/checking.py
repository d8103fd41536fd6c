"""`check`, `check_file` and `assert_holds`."""

from __future__ import annotations

import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import sympy as sp

from numeric.budget import clock
from numeric.errors import InputError
from numeric.memory import one_request
from numeric.time_limits import CLAIM_SECONDS
from symbolic.checking.verdict import Verdict

if TYPE_CHECKING:
    from symbolic.checking.claims import Reader

_CLAIMS = {
    **{"identity": "identity", "optimality": "optimality", "first-order condition": "optimality"},
    **dict.fromkeys(["minimiser", "minimizer", "optimum"], "minimiser"),
}

Assumptions: TypeAlias = str | sp.Basic | Iterable[str | sp.Basic] | None


@one_request
def check(
    formula: Any,
    against: Any = None,
    *,
    assume: Assumptions = None,
    notation: Mapping[str, Any] | str | None = None,
    at: Any = None,
    claim: str | None = None,
    tolerance: Any = None,
    seconds: float = CLAIM_SECONDS,
    repair: bool = True,
) -> Verdict:
    """Judges a formula, or a statement such as an inequality, given as plain text, LaTeX or SymPy.

    `against` is a Quantity, another formula, or a model whose names the statement uses. `assume` holds conditions such
    as "c_1 > c_2", `notation` maps your names to the model's, and `at` gives values to some of the symbols. `claim` is
    "identity", "optimality" or "minimiser", where the formula leaves that open. `tolerance` is an absolute one.

    >>> check("Phi(x) + Phi(-x)", "1").status
    'proved'
    """
    from symbolic.checking.chains import Judge, document_verdict
    from symbolic.checking.single import Question

    deadline = clock() + read_budget(seconds)
    if claim is not None and claim not in _CLAIMS:
        raise InputError(f"claim is 'identity', 'optimality' or 'minimiser', not {claim!r}")
    question = Question(_reference(against), _CLAIMS.get(claim or ""), deadline)
    _declare(question.reader, assume, notation)
    question.ask(formula, at)
    judge = Judge(seconds, _tolerance(tolerance), repair, is_strict=claim == "identity")
    steps = [verdict for each in question.reader.claims if (verdict := judge.verdict(each, deadline)) is not None]
    if not steps:
        raise InputError("there is nothing to check: give a second formula, or write a relation such as a = b")
    return (
        replace(steps[0], line=None)
        if len(steps) == 1
        else document_verdict(steps, question.reader.notes + judge.notes)
    )


@one_request
def check_file(
    path: str | os.PathLike[str],
    *,
    model: Any = None,
    assume: Assumptions = None,
    notation: Mapping[str, Any] | str | None = None,
    tolerance: Any = None,
    seconds: float = CLAIM_SECONDS,
    encoding: str | None = None,
) -> Verdict:
    """Judges each step of a worksheet, a .tex file or a Markdown file against the one before, in `seconds` a step."""
    from symbolic.checking.chains import Judge, document_verdict
    from symbolic.checking.claims import Reader
    from wearout.files.worksheet import read_worksheet
    from wearout.language import parse

    judge, reader = Judge(read_budget(seconds), _tolerance(tolerance)), Reader()
    if model is not None:
        reader.model(parse(model) if isinstance(model, str) else model)
    read_worksheet(path, reader, encoding, lambda: _declare(reader, assume, notation))
    steps = []
    for claim in reader.claims:
        try:
            steps.append(judge.verdict(claim))
        except InputError as error:
            raise InputError(f"{os.fspath(path)}, line {claim.line}: {error}") from None
    if not any(step is not None for step in steps):
        raise InputError(f"{os.fspath(path)} holds nothing to check: no equation or inequality other than definitions")
    return document_verdict([step for step in steps if step is not None], reader.notes + judge.notes)


def assert_holds(formula: Any, against: Any = None, **options: Any) -> Verdict:
    """Raises AssertionError, with the witness and the repair, unless the claim is proved or agrees.

    A `pathlib.Path` is checked as a file.
    """
    __tracebackhide__ = True
    verdict = (
        check_file(formula, model=against, **options)
        if isinstance(formula, os.PathLike)
        else check(formula, against, **options)
    )
    if not verdict:
        raise AssertionError(f"\n{verdict}")
    return verdict


def _reference(against: Any) -> Any:
    """A text that names a model is that model."""
    from wearout.language import known_models, parse

    call = re.match(r"\s*(\w+)\s*\((?:\s*\)|.*=|\s*(\w+)\()", against, re.DOTALL) if isinstance(against, str) else None
    return parse(against) if call and call[1] in known_models() else against


def _declare(reader: Reader, assume: Assumptions, notation: Mapping[str, Any] | str | None) -> None:
    from symbolic.checking.declarations import notation_pairs
    from symbolic.checking.single import source_of
    from symbolic.reading.source import Source

    if isinstance(notation, Mapping):
        reader.notation(
            [(source_of(name, "a name"), source_of(value, "a meaning")) for name, value in notation.items()]
        )
    elif isinstance(notation, str):
        reader.notation(notation_pairs(Source(notation)))
    elif notation is not None:
        raise InputError("notation is a dictionary, such as {'x': 'T'}")
    if not isinstance(assume, str | sp.Basic | Iterable | None):
        raise InputError("assume is a condition such as 'c_1 > c_2', or a list of them")
    for condition in [assume] if isinstance(assume, str | sp.Basic) else assume or ():
        reader.assume(source_of(condition, "an assumption"))


def read_budget(seconds: Any) -> float:
    if isinstance(seconds, bool) or not isinstance(seconds, numbers.Real) or not 0 < float(seconds) <= 86_400:
        raise InputError(f"the budget is a positive number of seconds, up to a day, not {seconds!r}")
    return float(seconds)


def _tolerance(tolerance: Any) -> sp.Rational | None:
    from symbolic.modelling.values import number

    value = None if tolerance is None else number(tolerance, "the tolerance")
    if value is not None and not (value.is_Rational and 0 < value < math.inf):
        raise InputError(f"the tolerance must be a positive number, not {tolerance}")
    return value
