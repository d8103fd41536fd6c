"""A question whose answer the checker marks, in whatever form it is written."""

from dataclasses import dataclass
from typing import Any

from sympy.core.function import AppliedUndef

from numeric.errors import InputError
from numeric.printable import printable
from symbolic.checking.verdict import REFUTED, Verdict
from symbolic.core import Folded, Portable
from symbolic.modelling import Quantity
from wearout.checking import check


@dataclass(frozen=True, repr=False)
class Mark(Portable):
    """True if the answer is right. `verdict` has the checker's own repair, which may give the answer away."""

    is_right: bool
    comment: str
    verdict: Verdict | None = None

    def __bool__(self) -> bool:
        return self.is_right

    @printable
    def __repr__(self) -> str:
        return self.comment


class Exercise(Portable):
    """`solution` is a quantity, a formula or a model, and `options` say how an answer is checked, as in `check`."""

    def __init__(self, solution: Any, hint: str, **options: Any) -> None:
        self._solution, self._hint, self._options = solution, hint, options

    def mark(self, answer: Any) -> Mark:
        if answer is None or answer is ... or str(answer).strip() in ("", "..."):
            return Mark(False, "No answer yet.")
        try:
            verdict = check(answer, self._solution, **self._options)
        except InputError as error:
            return Mark(False, f"The answer could not be read: {error}")
        if verdict and self._only_names_it(verdict):
            return Mark(False, f"True, but write it out as a formula.\nHint: {self._hint}", verdict)
        if verdict:
            return Mark(True, f"Right: {verdict.reason}.", verdict)
        if verdict.status != REFUTED:
            return Mark(False, f"This could not be marked: {verdict.reason}. Try a simpler form.", verdict)
        return Mark(False, f"Not yet: {verdict.witness or verdict.reason}.\nHint: {self._hint}", verdict)

    def _only_names_it(self, verdict: Verdict) -> bool:
        """S(t) is no answer to a question about the survival of a given law."""
        solution, statement = self._solution, verdict.statement
        if not isinstance(solution, Quantity) or solution.formula.has(Folded) or statement is None:
            return False
        names = {symbol.name for symbol in statement.rhs.free_symbols}
        return bool(statement.rhs.atoms(AppliedUndef) or names & solution.model.recipes.keys())
