"""One formula against one reference: what `check` is given, turned into claims."""

import numbers
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.budget import clock
from numeric.errors import InputError
from numeric.evaluation.digits import exact_number
from numeric.expressions.nodes import Alias, hold_number
from symbolic.checking import declarations
from symbolic.checking.claims import OPTIMUM, Claim, Reader, Side, side_of
from symbolic.checking.declarations import Head, head_of
from symbolic.checking.proofs import attempt
from symbolic.checking.scope import Meaning, Scope, names_in
from symbolic.checking.verdict import as_echo
from symbolic.core import Folded, T
from symbolic.modelling import Model, Quantity
from symbolic.reading.functions import FUNCTIONS
from symbolic.reading.source import Source
from symbolic.reading.statements import Statement, split_statements
from symbolic.reading.typed import is_latex

_SIGNS = {sp.Eq: "==", sp.Ne: "!=", sp.Lt: "<", sp.Le: "<=", sp.Gt: ">", sp.Ge: ">="}


def source_of(value: Any, what: str) -> Source:
    """Text as it is; a number or a short piece of SymPy, as the text that reads back to it."""
    if isinstance(value, str):
        return Source(value)
    if isinstance(value, Quantity):
        return Source(value.name)
    if isinstance(value, sp.Basic) and not value.is_Float:
        return Source(as_echo(value))
    if isinstance(value, bool) or not (isinstance(value, numbers.Real | Decimal | sp.Float) or hasattr(value, "_mpf_")):
        raise InputError(f"{what} must be a text, a number or a SymPy expression, not {type(value).__name__}")
    return Source(str(value))


class Question:
    """`kind` is None, "identity", "optimality" or "minimiser"."""

    def __init__(self, against: Any, kind: str | None, deadline: float) -> None:
        self.against, self.kind, self.deadline = against, kind, deadline
        self.reader = Reader()
        self.reader.may_define = False
        self.meaning: Meaning | None = None
        if isinstance(against, Model | Quantity):
            self.reader.model(against.model if isinstance(against, Quantity) else against)
        if isinstance(against, Quantity):
            self.kind = kind or ("minimiser" if against.name in OPTIMUM else None)
            self.meaning = Meaning.of_quantity(against.model, against.name)
            if against is not against.model.quantity(against.name):  # Such as its series.
                own = Meaning.of_formula(against.variables, lambda: against.formula, against.name)
                self.meaning = replace(
                    self.meaning, at=own.at, bounds=(*self.meaning.bounds, *(r.condition for r in against.validity))
                )
            self.reader.scope = self.reader.scope.with_meaning(against.name, self.meaning).over(self.meaning)
        if self.kind in ("optimality", "minimiser") and not self._is_policy:
            raise InputError(f"a claim of {self.kind} is checked against a policy, or one of its quantities")

    @property
    def _is_policy(self) -> bool:
        model = self.reader.scope.model
        return model is not None and "optimality" in model.recipes

    def ask(self, formula: Any, at: Any) -> None:
        reader = self.reader
        if isinstance(formula, Quantity):
            if reader.scope.model is None and self.against is not None and not isinstance(self.against, Quantity):
                swapped = Question(formula, self.kind, self.deadline)
                swapped.reader.scope = replace(swapped.reader.scope, conditions=reader.scope.conditions)
                swapped.ask(self.against, at)
                self.reader = swapped.reader
                return
            names = formula.model.parameters.values()
            reader.scope = reader.scope.with_symbols(
                *(s for s in (*names, *formula.variables) if s.name not in reader.scope)
            )
            bounds = tuple(requirement.condition for requirement in formula.model.requirements)
            reader.scope, formula = replace(reader.scope, bounds=reader.scope.bounds + bounds), formula.complete
        self._fix(at)
        if isinstance(formula, sp.Basic) and not formula.is_Float:
            self._of_sympy(formula)
        else:
            source = source_of(formula, "the formula")
            reader.typeset = is_latex(source.part)
            found = split_statements(source)
            if not found:
                raise source.error("there is nothing to read", 0)
            main = next((each for each in found if each.relations[:1] != [":="]), None)
            for statement in found:
                self._of_statement(statement) if statement is main else reader.statement(statement)
        reader.finish()

    def _fix(self, at: Any) -> None:
        if at is None:
            return
        if not isinstance(at, Mapping):
            places, variables = (
                at if isinstance(at, tuple | list) else [at],
                self.meaning.variables if self.meaning else (),
            )
            if len(places) != len(variables):
                raise InputError(
                    "`at` maps names to values, as in at={'T': 400}, or is the value of a quantity's variable"
                )
            at = {x.name: place for x, place in zip(variables, places, strict=True)}
        for name, value in at.items():
            self.reader.assume(
                Source(f"{source_of(name, 'a name').text} = {source_of(value, f'the value of {name}').text}")
            )

    def _reference(self, scope: Scope) -> tuple[Side, Scope]:
        if self.kind == "minimiser":
            return Side(sp.Symbol("optimum")), scope
        if isinstance(self.against, Quantity):
            return Side(sp.Symbol(self.against.name, real=True)), scope
        if self.against is None or isinstance(self.against, Model):
            wanted = "name one of its quantities" if self.against is not None else "give a second formula"
            raise InputError(f"there is nothing to check this against: {wanted}, or write a relation such as a = b")
        if isinstance(self.against, sp.Basic) or hasattr(self.against, "_mpf_"):
            return self._side_of_sympy(
                exact_number(self.against) if not isinstance(self.against, sp.Basic) else self.against, scope
            )
        found = split_statements(source_of(self.against, "the reference"))
        sides = found[0].sides if len(found) == 1 and found[0].relations in ([], ["=="]) else []
        if not sides or sides[-1] is None or (len(sides) == 2 and not (sides[0] and head_of(sides[0].part))):
            raise InputError("the reference must be one formula")
        outer, self.reader.typeset = self.reader.typeset, False
        side, scope = self.reader.side(sides[-1], scope)
        self.reader.typeset = outer
        return side, scope

    def _side_of_sympy(self, expr: sp.Basic, scope: Scope) -> tuple[Side, Scope]:
        """A symbol that says nothing of itself is positive, as a typed name is."""
        if not isinstance(expr, sp.Expr):
            raise InputError(f"a formula is expected, not {type(expr).__name__}")
        if expr.is_Float:
            return side_of(exact_number(expr), str(expr)), scope
        if expr.has(sp.nan, sp.zoo):
            raise InputError("the formula is undefined")
        expr = expr.xreplace({number: hold_number(exact_number(number)) for number in expr.atoms(sp.Float)})
        for symbol in (symbol for symbol in expr.free_symbols if not isinstance(symbol, Alias)):
            if symbol.name not in scope and scope.model is None:
                scope = scope.with_symbols(symbol if symbol.is_real else sp.Symbol(symbol.name, positive=True))
        for call in expr.atoms(AppliedUndef):
            if not isinstance(call, Folded) and len(getattr(scope.meanings.get(call.name), "variables", ())) != len(
                call.args
            ):
                raise InputError(f"unknown function '{call.name}' of {len(call.args)} arguments")
        return self.reader.checked(expr, Source(as_echo(expr)), scope)

    def _of_sympy(self, formula: sp.Basic) -> None:
        scope = self.reader.scope
        if formula in (sp.true, sp.false):
            raise InputError(
                f"SymPy has already reduced this relation to {formula}; give it as text, or with evaluate=False"
            )
        if isinstance(formula, sp.Rel):
            left, scope = self._side_of_sympy(formula.lhs, declarations.with_usual_variables(scope))
            right, scope = self._side_of_sympy(formula.rhs, scope)
            is_condition = isinstance(formula, sp.Eq) and (self.kind == "optimality" or self._name == "optimality")
            self.reader.claims.append(
                Claim("optimality" if is_condition else "relation", left, _SIGNS[formula.func], right, scope, 1)
            )
            return
        right, scope = self._side_of_sympy(formula, scope)
        if self.kind == "optimality":
            self.reader.claims.append(Claim("optimality", right, "==", Side(sp.S.Zero), scope, 1))
            return
        left, scope = self._reference(scope)
        kind = "minimiser" if self.kind == "minimiser" else "relation"
        self.reader.claims.append(Claim(kind, left, "==", right, scope, 1, against=True))

    @property
    def _name(self) -> str:
        return self.against.name if isinstance(self.against, Quantity) else ""

    def _of_statement(self, statement: Statement) -> None:
        reader, first = self.reader, statement.sides[0]
        if first is not None and not statement.relations:
            if self.kind == "optimality":
                statement, reader.next_kind = (
                    replace(statement, sides=[first, Source("0")], relations=["=="], lines=[first.line]),
                    "optimality",
                )
                reader.scope = reader.scope.with_symbols(T)
                return reader.statement(statement)
            statement, first = replace(statement, sides=[None, first], relations=["=="], lines=[first.line]), None
        if first is None:
            return reader.statement(statement, self._reference(reader.scope))
        if self.against is None or (isinstance(self.against, Model) and self.kind in (None, "identity")):
            return reader.statement(statement)
        head = head_of(first.part)
        if head and (self.kind == "minimiser" or self._is_optimum(head)):
            self.kind = "minimiser"
            return reader.statement(statement, self._reference(reader.scope))
        if head and self.kind != "optimality" and self._is_label(head):
            return self._labelled(statement, head, first)
        if statement.relations[0] not in ("==", "≈"):
            return reader.statement(statement)
        left, scope = reader.side(first, declarations.with_usual_variables(reader.scope))
        if self.kind == "optimality" or (self.kind is None and self._is_condition(statement, left, scope)):
            reader.next_kind = "optimality"
            return reader.statement(statement)
        if self._mentions_reference(left, scope):
            return reader.statement(statement)
        lines = [first.line, *statement.lines]
        longer = replace(statement, sides=[None, *statement.sides], relations=["==", *statement.relations], lines=lines)
        return reader.statement(longer, self._reference(reader.scope))

    def _is_optimum(self, head: Head) -> bool:
        is_named = head.name in OPTIMUM or (head.name.endswith("_star") and not head.arguments)
        return is_named and self._name == "cost_rate" and self.kind is None

    def _is_label(self, head: Head) -> bool:
        """Whether the left side only names the reference, as the A(x) of a printed formula does."""
        scope = self.reader.scope
        if head.name in FUNCTIONS and head.arguments and head.name not in ("beta", "gamma", "Phi"):
            return False
        if self.meaning is None:
            return head.name not in scope and (
                bool(head.arguments) or head.name not in names_in(self._reference(scope)[0].expr)
            )
        meaning = scope.meanings.get(head.name)
        if meaning is not None and meaning.quantity != self.meaning.quantity:
            return bool(meaning.quantity) and self._name not in ("cost_rate", "optimality")
        return (head.name not in scope.symbols or bool(head.arguments)) and not (
            self._name == "optimality" and head.name.endswith("_star")
        )

    def _labelled(self, statement: Statement, head: Head, first: Source) -> None:
        reader, meaning = self.reader, self.meaning
        if meaning is None:
            return reader.statement(statement, self._reference(reader.scope))
        scope = reader.scope
        introduced = [
            name
            for name in head.arguments
            if name and name not in scope.meanings and name not in self.against.model.parameters
        ]
        strangers = [name for name in introduced if name not in {x.name for x in meaning.variables}]
        open_variables = [x for x in meaning.variables if x.name not in head.arguments]
        if len(strangers) == len(open_variables):
            for name, variable in zip(strangers, open_variables, strict=True):
                scope = scope.with_alias(name, variable)
        reader.scope = scope
        if len(head.arguments) == len(meaning.variables) and head.arguments:
            # A parameter may go by the same letter, as λ does beside λ(t): the label has it on the left only.
            labelled = scope.with_meaning(head.name, meaning)
            left, labelled = reader.side(first, labelled)
            if head.name in scope.symbols:
                left = Side(left.expr.replace(sp.Function(head.name, real=True), sp.Function(self._name, real=True)))
            else:
                reader.scope = labelled
            return reader.statement(statement, (left, reader.scope))
        if head.primes or None in head.arguments:
            raise first.error(
                f"{self._name} is a function of {', '.join(map(str, meaning.variables)) or 'nothing'}", first.start
            )
        return reader.statement(statement, self._reference(scope))

    def _mentions_reference(self, left: Side, scope: Scope) -> bool:
        meanings = (scope.meanings.get(name) for name in names_in(left.expr))
        return self.meaning is not None and any(m is not None and m.quantity == self.meaning.quantity for m in meanings)

    def _is_condition(self, statement: Statement, left: Side, scope: Scope) -> bool:
        """An equation against the cost rate is its first-order condition, unless it begins with the cost rate."""
        if self._name == "optimality":
            return not left.expr.has(sp.Limit)
        if self._name != "cost_rate" or left.expr.has(sp.Limit) or self.meaning is None:
            return False
        last = statement.sides[-1]
        if self._mentions_reference(left, scope):
            return last is not None and last.part.strip() == "0"
        cost, setting = self.meaning.at(T), scope.setting(self.deadline)

        def differs() -> bool:
            written_cost = setting.applied(scope.unfold(left.expr))
            search = setting.search(
                next(setting.instances(cost, written_cost)), setting.applied(cost), "==", written_cost
            )
            search.simplify = False
            search.glance(self.deadline, count=2)
            return search.counterexample is not None

        return len(statement.relations) == 1 and bool(attempt(0.2 * (self.deadline - clock()), differs))
