"""From statements to claims: which side is compared with which, and what sort of claim that is."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.errors import InputError
from numeric.expressions.nodes import Alias
from symbolic.checking import declarations
from symbolic.checking.declarations import Head, head_of, require_known, with_usual_variables
from symbolic.checking.printed import Printed, as_printed
from symbolic.checking.scope import Meaning, Scope, names_in
from symbolic.checking.statistics import has_statistic, read_side
from symbolic.checking.verdict import SIGNS, as_echo
from symbolic.modelling import Model
from symbolic.reading.functions import CONSTANTS, FUNCTIONS
from symbolic.reading.source import Source
from symbolic.reading.statements import Statement, split_statements

OPTIMUM = ("optimum", "optimal_time", "minimiser", "minimizer")
_EVENT = re.compile(
    r"\s*(?:P|E|\\Pr|\\math(?:bb|cal|rm)\s*\{?[PE]\}?)\s*(?:\\left\s*)?[(\[][^()\[\]]*(?:[(\[][^()\[\]]*[)\]][^()\[\]]*)*[)\]]\s*"
)
_BUILT_IN = (*FUNCTIONS, *CONSTANTS, "Gamma", "E_1", "e", "diff", "limit")


@dataclass(frozen=True)
class Side:
    """A formula as it was written, with its names still folded."""

    expr: sp.Expr
    printed: Printed | None = None
    is_decimal: bool = False


@dataclass(eq=False)
class Claim:
    """`kind` is "relation", "trend", "optimality", "minimiser", "premise" or "naming".

    A naming gives a formula a name that the model does not know; it may be meant as one of the model's quantities.
    """

    kind: str
    left: Side
    relation: str
    right: Side | None
    scope: Scope
    line: int
    chain: list[Claim] = field(default_factory=list)  # The earlier links of the same chain.
    previous: Claim | None = None  # The statement from which an arrow leads here.
    arrow: str = ""
    may_be_optimality: bool = False
    against: bool = False  # Whether the left side is the reference that the user named, and not a side they wrote.
    is_used: bool = False
    may_be_premise: bool = False  # Whether an arrow leads on from it in a way that does not assert it.

    @property
    def sides(self) -> list[sp.Expr]:
        return [side.expr for side in (self.left, self.right) if side is not None]

    @property
    def head(self) -> sp.Expr:
        return (self.chain[0] if self.chain else self).left.expr

    def reading(self) -> str:
        left, *right = map(as_echo, self.sides)
        if self.kind == "trend":
            return f"{left} is {self.relation}" + "".join(f" in {x}" for x in right)
        equation = f"{left} {SIGNS.get(self.relation, self.relation)} {right[0]}"
        return f"{equation} is the first-order condition" if self.kind == "optimality" else equation


def side_of(expr: sp.Expr, text: str) -> Side:
    return Side(expr, *as_printed(expr, text))


class Reader:
    """Takes a document's declarations and passages in order, and gathers its claims."""

    def __init__(self, typeset: bool = False) -> None:
        self.typeset = typeset
        self.scope = Scope()
        self.claims: list[Claim] = []
        self.notes: list[tuple[int, str]] = []
        self.next_kind = ""  # Set by a directive: what the next statement is.
        self.may_define = True
        self._last: tuple[Side, Scope, list[Claim]] | None = None  # Where a statement that opens with = goes on.
        self._statement: Claim | None = None
        self._used: set[str] = set()
        self._introduced: dict[str, Source] = {}
        self._unfinished: Source | None = None

    def model(self, model: Model) -> None:
        """A second model starts afresh; what was declared before the first is kept."""
        earlier, self.scope, self._last = self.scope, Scope.of_model(model), None
        if earlier.model is None:
            symbols, meanings = {**earlier.symbols, **self.scope.symbols}, {**self.scope.meanings, **earlier.meanings}
            self.scope = replace(self.scope, symbols=symbols, meanings=meanings, conditions=earlier.conditions)

    def assume(self, source: Source) -> None:
        before, self.scope = self.scope, declarations.with_assumptions(self.scope, source)
        new = [name for name in self.scope.symbols if name not in with_usual_variables(before)]
        # In S(s + t) ≤ S(s)·S(t), the name s is in use even if no claim has it.
        calls = (call for condition in self.scope.conditions for call in condition.atoms(AppliedUndef))
        self._used.update(name for call in calls for argument in call.args for name in names_in(argument))
        self._introduced |= dict.fromkeys(new if self.scope.model else (), source)

    def notation(self, pairs: list[tuple[Source, Source]]) -> None:
        self.scope = declarations.notation(self.scope, pairs)
        self._used |= {name for _, value in pairs for name in re.findall(r"\w+", value.part)}

    def passage(self, source: Source, lines_are_rows: bool = False, typeset: bool | None = None) -> None:
        outer, self.typeset = self.typeset, self.typeset if typeset is None else typeset
        try:
            for statement in split_statements(source, lines_are_rows):
                self.statement(statement)
        finally:
            self.typeset = outer

    def interrupt(self) -> None:
        """Something was skipped, so what comes next cannot go on from what came before."""
        self._refuse_unfinished()
        self.abandon()

    def abandon(self) -> None:
        self._last, self._statement, self._unfinished, self.next_kind = None, None, None, ""

    def finish(self) -> None:
        self._refuse_unfinished()
        for name, source in self._introduced.items():
            if name not in self._used and name not in self.scope.meanings:
                require_known(
                    replace(self.scope, symbols={k: v for k, v in self.scope.symbols.items() if k != name}),
                    sp.Symbol(name),
                    source,
                )

    def _refuse_unfinished(self) -> None:
        source, self._unfinished = self._unfinished, None
        if source is not None and self.typeset and not re.match(r"\s*(?:[-+]|\\times|\\cdot)", source.part):
            self.notes.append((source.line, "passed over, for it states no relation"))
        elif source is not None:
            raise source.error(
                "this claims nothing: a relation such as = is missing",
                source.start + len(source.part) - len(source.part.lstrip()),
            )

    def statement(self, statement: Statement, start: tuple[Side, Scope] | None = None) -> None:
        """`start` takes the place of the first side, where that is a reference named elsewhere."""
        first = statement.sides[0]
        if not statement.relations:
            self._refuse_unfinished()
            self._unfinished = first
            return
        if first is None and start is None and self._unfinished is not None:
            first, self._unfinished = self._unfinished, None
        self._refuse_unfinished()
        kind, self.next_kind = self.next_kind, ""
        chain: list[Claim] = []
        sources = list(zip(statement.relations, statement.sides[1:], statement.lines, strict=True))
        if start is not None:
            left, scope = start
        elif first is None:
            if self._last is None:
                raise InputError(f"line {statement.lines[0]}: this goes on from a formula, but none comes before it")
            left, scope, chain = self._last
            new = [condition for condition in self.scope.conditions if condition not in scope.conditions]
            scope = replace(
                scope, symbols={**self.scope.symbols, **scope.symbols}, conditions=(*scope.conditions, *new)
            )
            scope = replace(scope, meanings={**self.scope.meanings, **scope.meanings})
            scope = replace(scope, indexed={**self.scope.indexed, **scope.indexed})
        else:
            if (head := self._new_head(first, statement, kind)) is not None:
                sources = self._define(head, sources, statement, is_explicit=kind == "let" or sources[0][0] == ":=")
            scope = self.scope
        for condition in statement.conditions if first is None or start else ():
            scope = declarations.with_assumptions(scope, condition, self.typeset)
        if first is not None and start is None:
            left, scope = self._first_side(first, scope, statement)
        self._links(left, scope, chain, sources, statement, kind, start is not None)

    def _links(
        self,
        left: Side,
        scope: Scope,
        chain: list[Claim],
        sources: list[tuple[str, Source | None, int]],
        statement: Statement,
        kind: str,
        against: bool,
    ) -> None:
        before = self._statement if statement.arrow else None
        if before is not None and before.kind == "optimality" and sources and sources[0][0] == "==":
            kind = kind or "optimality"
        for number_, (relation, source, line) in enumerate(sources):
            if relation == ":=":
                raise InputError(f"line {line}: := defines the name on its left, and there is no name there")
            if source is not None and self._is_event(source, scope, line):
                continue
            right, scope = self.side(source, scope) if source is not None else (None, scope)
            if "creasing" in relation and right is not None:
                scope = scope.with_subscripts_of(left.expr, right.expr)
            claim = Claim("relation", left, relation, right, scope, line, chain, against=against and not chain)
            claim.previous, claim.arrow = (before, statement.arrow) if not chain else (None, "")
            if before is not None and not chain and not before.chain and not before.previous and not before.against:
                before.may_be_premise = statement.arrow == "both" or before.line == line
            _refuse_run_on_names(claim, source)
            is_last = number_ == len(sources) - 1
            claim.kind = self._kind(claim, kind if is_last else "")
            self.claims.append(claim)
            self._statement, chain = claim, [*chain, claim]
            if right is not None and claim.kind != "trend" and not (right.is_decimal or relation == "≈"):
                left = right
        self._last = left, scope, chain

    def _kind(self, claim: Claim, marked: str) -> str:
        if "creasing" in claim.relation:
            return "trend"
        if marked == "given":
            return "premise"
        is_policy = claim.scope.model is not None and "optimality" in claim.scope.model.recipes
        if marked == "optimality" and (not is_policy or claim.relation != "=="):
            raise InputError(
                f"line {claim.line}: a first-order condition is an equation, and needs a policy as the model"
            )
        if claim.relation not in ("==", "≈") or not is_policy or claim.right is None:
            return "relation"
        left, names = claim.left.expr, [name for side in claim.sides for name in names_in(side)]
        is_starred = [name for name in names if name.endswith("_star") and name.removesuffix("_star") in claim.scope]
        if left.is_Symbol and (left.name in OPTIMUM or (left.name in is_starred and names.count(left.name) == 1)):
            return "minimiser"
        at_optimum = is_starred and not (claim.chain and claim.chain[0].kind == "minimiser")
        # An identity that fails may still be the first-order condition, unless it says what a quantity is.
        meaning = claim.scope.meanings.get(getattr(left, "name", ""))
        says_what = meaning is not None and meaning.quantity is not None and claim.right.expr != 0
        is_equation = (not claim.chain and not says_what and not claim.against) or claim.right.expr == 0
        claim.may_be_optimality = claim.relation == "==" and bool(is_equation or at_optimum)
        return "optimality" if marked == "optimality" else "relation"

    def _is_event(self, source: Source, scope: Scope, line: int) -> bool:
        """A step such as = P(Z > z) cannot be checked unless the model's random times give it a formula."""
        if not _EVENT.fullmatch(source.part) or not re.search(r"[XYZWUN<>=]|\\[lg]e", source.part[2:]):
            return False
        head = head_of(source.part)
        if (head is not None and head.name in scope) or has_statistic(source, scope, self.typeset):
            return False
        self.notes.append((line, f"passed over: {' '.join(source.part.split())}"))
        return True

    def _new_head(self, first: Source, statement: Statement, kind: str) -> Head | None:
        """The name that the statement defines, if it does."""
        head = head_of(first.part)
        if kind == "let" or statement.relations[0] == ":=":
            if head is None or statement.relations[0] not in ("==", ":="):
                raise first.error("a definition is of a name, or of a function such as g(x)", first.start)
            return head
        if head is None or kind or statement.relations[0] != "==" or None in head.arguments or head.primes:
            return None
        scope = with_usual_variables(self.scope)
        if scope.vocabulary().is_a_term(head.name) or has_statistic(first, scope, self.typeset):
            return None
        later = " ".join(side.part for side in statement.sides[1:] if side)
        if head.name in scope or head.name in (*_BUILT_IN, *OPTIMUM) or head.name in self._used:
            is_greek_constant = head.name in ("beta", "gamma") and not head.arguments
            if not is_greek_constant or head.name in scope or head.name in self._used:
                return None
        if head.name.endswith("_star") and head.name.removesuffix("_star") in scope and scope.model is not None:
            return None
        letters = re.fullmatch(r"[A-Za-z]{2,3}", head.name)
        if self.typeset and letters and head.name in first.part and all(c in scope or c in later for c in head.name):
            return None  # A product, as in ab = ba.
        recurs = re.search(rf"(?<![A-Za-z\\_]){re.escape(first.part.strip())}(?![A-Za-z_0-9])", later)
        return head if not recurs and (self.may_define or head.arguments or len(statement.relations) > 1) else None

    def _define(
        self, head: Head, sources: list[tuple[str, Source | None, int]], statement: Statement, is_explicit: bool
    ) -> list[tuple[str, Source | None, int]]:
        """Gives the head its meaning, and leaves the links that come after the defining one."""
        while (
            len(sources) > 1 and sources[0][1] is not None and self._is_event(sources[0][1], self.scope, sources[0][2])
        ):
            sources = sources[1:]
        _, body, line = sources[0]
        assert body is not None
        if self.scope.model is not None and head.name in self.scope.model.parameters:
            raise body.error(f"{head.name} is a parameter of the model; to give it a value, assume it", body.start)
        self.scope = declarations.with_definition(self.scope, head, body, self.typeset)
        meaning = self.scope.meanings[head.name + "_prime" * head.primes]
        self._mark_used(re.findall(r"[^\W\d]\w*", meaning.description))
        call = sp.Function(head.name)(*meaning.variables) if meaning.variables else sp.Symbol(head.name)
        self.notes.append((line, f"defines {as_echo(call)} = {meaning.description}"))
        is_moment = head.name.startswith("E(") and len(sources) > 1  # E[X²] = ∫… = …, which needs no other name.
        if not is_explicit and not is_moment and self.scope.model is not None and meaning.quantity is None:
            self.claims.append(
                Claim("naming", Side(call), "==", Side(sp.Symbol(meaning.description)), self.scope, line)
            )
        return sources[1:]

    def _mark_used(self, names: list[str]) -> None:
        self._used.update(names)
        for claim in self.claims:
            claim.is_used = claim.is_used or (claim.kind == "naming" and claim.left.expr.name in names)

    def _first_side(self, source: Source, scope: Scope, statement: Statement) -> tuple[Side, Scope]:
        """The first side says what the variables are: those of a quantity, or the arguments that it is given."""
        head = head_of(source.part)
        meaning = scope.meanings.get(head.name) if head and not head.primes else None
        if head and head.name in OPTIMUM and not head.arguments and scope.model is not None:
            side = Side(sp.Symbol(head.name))
        elif meaning is not None and head is not None and not head.arguments:
            side, scope = Side(sp.Symbol(head.name, real=True)), scope.over(meaning)
        else:
            is_quantity = meaning is not None and meaning.quantity and head and None not in head.arguments
            scope = scope if is_quantity else with_usual_variables(scope)
            expr, scope = read_side(source, scope, self.typeset)
            for call in expr.atoms(AppliedUndef):
                scope = _with_arguments(scope, call, expr)
            side = None
        for condition in statement.conditions:
            scope = declarations.with_assumptions(scope, condition, self.typeset)
        return (side, scope) if side is not None else self.side(source, scope, is_first=True)

    def side(self, source: Source, scope: Scope, is_first: bool = False) -> tuple[Side, Scope]:
        expr, scope = read_side(source, scope, self.typeset)
        return self.checked(expr, source, scope, is_first)

    def checked(self, expr: sp.Expr, source: Source, scope: Scope, is_first: bool = False) -> tuple[Side, Scope]:
        for name in names_in(expr):
            meaning = scope.meanings.get(name)
            stem = name.removesuffix("_star")
            if stem != name and scope.model is not None and "optimality" in scope.model.recipes:
                # T* is the unknown of the first-order condition.
                scope = with_usual_variables(scope)
                if stem in scope and scope.unfold(sp.Symbol(stem)) == scope.symbols["T"]:
                    scope = scope.with_alias(name, scope.symbols["T"])
            elif meaning is not None and meaning.variables and not meaning.needs_arguments:
                scope = scope.over(meaning) if name in {symbol.name for symbol in expr.free_symbols} else scope
        scope = scope.with_subscripts_of(expr)
        require_known(scope, expr, source)
        counts = {
            s
            for node in expr.atoms(sp.Sum, sp.Product)
            for _, *ends in node.limits
            for end in ends
            for s in _counts(end)
        }
        whole = [s for s in counts & expr.free_symbols if s.name not in scope.meanings and not s.is_integer]
        scope = scope.with_symbols(
            *(
                sp.Symbol(s.name, **{"nonnegative" if not s.is_positive else "positive": True}, integer=True)
                for s in whole
            )
        )
        self._mark_used([name for name in names_in(expr) if not (is_first and getattr(expr, "name", "") == name)])
        side = side_of(expr, source.part)
        # Beside a model's quantity, 4127 is a rounded figure; 2 is exact.
        return replace(side, is_decimal=True) if side.printed and scope.model and abs(expr) > 100 else side, scope


def _refuse_run_on_names(claim: Claim, source: Source | None) -> None:
    """In plain text aT is one name, but not beside a and T."""
    names = {name for side in claim.sides for name in names_in(side)}
    for name in sorted(names):
        if source and 1 < len(name) < 4 and name not in claim.scope and names.issuperset(name):
            advice = f"write {'*'.join(name)}, or assume {name} > 0 if it is a name"
            raise source.error(f"is '{name}' one name or a product? If a product, {advice}", source.start)


def _counts(end: sp.Expr) -> set[sp.Symbol]:
    """The symbols that must be whole for `end` to be the end of a sum."""
    return {symbol for symbol in end.free_symbols if not isinstance(symbol, Alias)} if end.is_polynomial() else set()


def _with_arguments(scope: Scope, call: sp.Expr, expr: sp.Expr) -> Scope:
    meaning: Meaning = scope.meanings[call.name]
    for argument, variable in zip(call.args, meaning.variables, strict=True):
        if meaning.quantity and argument.is_Add and all(term.is_Symbol for term in argument.args):  # S(t + s)
            new = [term for term in argument.args if term in expr.free_symbols and term.name not in scope]
            scope = scope.with_symbols(*(term for term in new if not isinstance(term, Alias)))
        if type(argument) is not sp.Symbol or argument not in expr.free_symbols or argument.name in scope.meanings:
            continue
        if argument.name not in scope.symbols and not argument.name.endswith("_star") and meaning.quantity:
            scope = scope.with_symbols(sp.Symbol(argument.name, **variable.assumptions0))
        elif argument.name not in scope.symbols and not argument.name.endswith("_star"):
            scope = scope.with_symbols(argument)
        symbol = scope.symbols.get(argument.name, argument)
        bounds = [bound.xreplace({variable: symbol}) for bound in meaning.bounds if variable in bound.free_symbols]
        scope = replace(scope, bounds=(*scope.bounds, *(b for b in bounds if b != sp.true)))
    return scope
