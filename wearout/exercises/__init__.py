"""A question whose answer the checker marks, in whatever form it is written."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from numeric.printable import printable
from symbolic.checking.declarations import head_of
from symbolic.checking.verdict import REFUTED, Verdict, as_echo
from symbolic.core import Folded, Portable
from symbolic.laws import Lifetime
from symbolic.modelling import Model, Quantity
from symbolic.reading.source import Source
from symbolic.reading.statements import split_statements
from symbolic.reading.typed import read_typed
from symbolic.reading.vocabulary import Vocabulary
from wearout.checking import check, named_model
from wearout.exercises.answers import as_decimal, readings, without_unit
from wearout.exercises.slips import kind_of_slip

FEWEST_DIGITS = 3
_UNFINISHED = (sp.Integral, sp.Sum, sp.Product, sp.Derivative, sp.Limit)


@dataclass(frozen=True, repr=False)
class Mark(Portable):
    """True if the answer is right. `verdict` has the checker's witness and repair, which may give the answer away."""

    is_right: bool
    comment: str
    verdict: Verdict | None = None

    def __bool__(self) -> bool:
        return self.is_right

    @printable
    def __repr__(self) -> str:
        return self.comment


def _as_text(answer: Any) -> str:
    return as_echo(answer) if isinstance(answer, sp.Rel) else str(answer)


class Exercise(Portable):
    """`solution` is a quantity, a formula or a model, and `options` say how an answer is checked, as in `check`."""

    def __init__(self, solution: Any, hint: str, **options: Any) -> None:
        self._solution, self._hint, self._options = solution, hint, options

    def mark(self, answer: Any) -> Mark:
        if answer is None or answer is ... or str(answer).strip() in ("", "..."):
            return Mark(False, "No answer yet.")
        try:
            if self._asks_for_a_statement:
                return self._of_statement(answer)
            if isinstance(answer, sp.Expr | Quantity) and not isinstance(answer, sp.Float):
                return self._of_verdict(self._check(answer), self._names)
            return self._of_text(_as_text(answer))
        except InputError as error:
            return Mark(False, f"The answer could not be read: {error}")

    @property
    def _asks_for_a_statement(self) -> bool:
        solution, claim = named_model(self._solution), self._options.get("claim")
        is_condition = claim in ("optimality", "first-order condition") or getattr(solution, "name", "") == "optimality"
        return is_condition or solution is None or (isinstance(solution, Model) and claim in (None, "identity"))

    @property
    def _asks_for_a_number(self) -> bool:
        return not unknowns(self._formula) or "at" in self._options

    @property
    def _formula(self) -> sp.Basic:
        """What may stand in an answer: the solution, or the parameters of the policy whose optimum is asked for."""
        solution = named_model(self._solution)
        if isinstance(solution, Model):
            return sp.Tuple(*solution.parameters.values())
        if isinstance(solution, Quantity):
            return sp.Tuple(solution.formula, *solution.variables, *solution.model.parameters.values())
        return (
            read_typed(Source(solution.rpartition("=")[2]), Vocabulary())
            if isinstance(solution, str)
            else sp.S(solution)
        )

    @property
    def _names(self) -> set[str]:
        notation = self._options.get("notation")
        own = re.findall(r"(\w+)\s*=", notation) if isinstance(notation, str) else notation or ()
        return {symbol.name for symbol in unknowns(self._formula)} | {*own}

    def _check(self, answer: Any, **changes: Any) -> Verdict:
        return check(answer, self._solution, **self._options | changes)

    def _of_statement(self, answer: Any) -> Mark:
        """A first-order condition is an equation. Any other statement must at least speak of the model."""
        verdict = self._check(answer)
        if self._options.get("claim") not in (None, "identity") or isinstance(self._solution, Quantity):
            is_an_answer = all(each.relations in ([], ["=="]) for each in split_statements(Source(_as_text(answer))))
        else:
            said = [step.statement for step in verdict.steps or [verdict] if step.statement is not None]
            is_an_answer = not said or any(each.free_symbols or each.has(AppliedUndef) for each in said)
        return self._of_verdict(verdict) if is_an_answer else self._not_yet("that is no answer to the question")

    def _of_text(self, text: str) -> Mark:
        """A left side only names the answer. Every other side must be it."""
        found = split_statements(Source(text))
        if len(found) != 1 or set(found[0].relations) - {"==", "≈", ":="} or found[0].sides[-1] is None:
            return self._not_yet("the answer is one formula or number, with a left side if you wish")
        first, *others = sides = [side.part for side in found[0].sides if side is not None]
        head = head_of(first.strip().removesuffix("*").removesuffix("^"))
        is_named = bool(others) and (head is not None or first.strip().startswith(("P(", "E(", "E[", "Var(")))
        variables, names, notation = (
            getattr(self._solution, "variables", ()),
            self._names,
            self._options.get("notation"),
        )
        if is_named and head and len(head.arguments) == len(variables) and not isinstance(notation, str):
            own = {
                name: x.name for name, x in zip(head.arguments, variables, strict=True) if name and name not in names
            }
            names, notation = names | {*own}, own | dict(notation or {})
        *working, last = others if is_named else sides
        marks = (self._of_side(side, names, notation or None, side is not last) for side in (last, *working))
        return mark if not (mark := next(marks)) else next((each for each in marks if not each), mark)

    def _of_side(self, text: str, names: set[str], notation: Any, is_working: bool) -> Mark:
        if (number := as_decimal(without_unit(text, names) if self._asks_for_a_number else text)) is not None:
            return self._of_number(number)
        errors = []
        for reading in readings(text, names):
            try:
                verdict = self._check(reading, notation=notation)
                return self._of_verdict(verdict, None if is_working else names, is_retyped=reading != text)
            except InputError as error:
                errors.append((reading != text, str(error)))
        if stranger := re.search(r"unknown symbol '\w+'", " ".join(error for _, error in errors)):
            raise InputError(
                f"{stranger[0]}; "
                + (f"the names are {', '.join(sorted(names))}" if names else "the answer is a number")
            )
        raise InputError(min(errors)[1])

    def _of_number(self, number: Decimal) -> Mark:
        """It is exact, or else right to all its digits, of which there are enough."""
        if exact := self._check(f"({'/'.join(map(str, number.as_integer_ratio()))})", repair=False):
            return self._of_verdict(exact)
        if len(number.as_tuple().digits) >= FEWEST_DIGITS or "tolerance" in self._options:
            return self._of_verdict(self._check(f"{number:e}"))
        if exact.status == REFUTED and (isinstance(self._solution, Model) or self._asks_for_a_number):
            return self._not_yet(f"a number must be exact, or have {FEWEST_DIGITS} significant digits", exact)
        return self._of_verdict(exact)

    def _of_verdict(self, verdict: Verdict, names: set[str] | None = None, is_retyped: bool = False) -> Mark:
        """With `names`, the answer must be written out in those."""
        if verdict and names is not None and self._only_names_it(verdict, names):
            return Mark(False, f"True, but write it out as a formula.\nHint: {self._hint}", verdict)
        if verdict:
            return Mark(True, f"Right: {verdict.reason.removeprefix('right ')}.", verdict)
        if verdict.status != REFUTED:
            return Mark(False, "This could not be marked. Try a simpler form.", verdict)
        echo = (
            f"it was read as {as_echo(verdict.statement.rhs)}" if is_retyped and verdict.statement is not None else None
        )
        return self._not_yet("; ".join(filter(None, (echo, kind_of_slip(verdict.repair)))), verdict)

    def _not_yet(self, why: str, verdict: Verdict | None = None) -> Mark:
        """The witness holds a value of the solution, so it is not shown."""
        return Mark(False, f"Not yet{': ' * bool(why)}{why}.\nHint: {self._hint}", verdict)

    def _only_names_it(self, verdict: Verdict, names: set[str]) -> bool:
        """S(t) is no answer to a question about the survival of a given law, nor is an integral that can be done."""
        if verdict.statement is None:
            recipes = getattr(named_model(self._solution), "recipes", {})
            return bool({*re.findall(r"\w+", verdict.reading)} & recipes.keys() - names)
        answer, solution = verdict.statement.rhs, self._formula
        used = {node.name for node in (*answer.atoms(AppliedUndef), *unknowns(answer))}
        if solution.has(Folded):
            model = self._solution.model
            own = [self._solution.name] if isinstance(model, Lifetime) else model.recipes
            return bool(used & {name for key in own for name in (key, model.recipes[key].symbol)})
        return bool(answer.atoms(AppliedUndef) or used - names) or (
            answer.has(*_UNFINISHED) and not solution.has(*_UNFINISHED)
        )
