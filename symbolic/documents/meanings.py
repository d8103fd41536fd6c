"""One way to read a formula: the laws and definitions that are put in. It notes what it uses, and what is lacking."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from numeric.expressions.random_times import E, Statistic, Var
from symbolic.algebra import substitute
from symbolic.checking.data_sums import split_sums
from symbolic.checking.scope import Meaning, Scope, names_in, value_or_limit
from symbolic.checking.subscripts import indexed_function, split_name
from symbolic.checking.verdict import as_echo
from symbolic.core import Folded
from symbolic.documents.knowledge import Definition, Knowledge
from symbolic.documents.laws import GivenLaw
from symbolic.documents.passages import Place
from symbolic.documents.spelling import SUBSET
from symbolic.documents.statistics import any_law, by_linearity, by_the_engine
from symbolic.probability import writing
from symbolic.reading.functions import LETTERS
from symbolic.trends.inequalities import in_survival_and_density

_BINDERS = (sp.Integral, sp.Sum, sp.Product, sp.Derivative, sp.Subs)
_DEEPEST = 12


def shown(expr: sp.Basic) -> str:
    return as_echo(writing.to_notation(expr) if expr.has(Statistic) else expr)


def _is_random(symbol: sp.Symbol) -> bool:
    return symbol.name[0].isupper() and not symbol.name.startswith("Delta")


def statistic_key(node: sp.Expr) -> tuple[str, tuple[str, ...]]:
    """Its name with the lower-case letters left open, so that E[X^r] is a function of r; and those letters."""
    letters = sorted((symbol for symbol in node.free_symbols if not _is_random(symbol)), key=str)
    return shown(node), tuple(symbol.name for symbol in letters)


@dataclass
class Reading:
    """With `believes`, a name is what the author last made of it, right or wrong."""

    known: Knowledge
    laws: dict[str, GivenLaw]
    believes: bool = False

    used: dict[Place, str] = field(default_factory=dict)
    arbitrary: set[str] = field(default_factory=set)  # Functions and statistics that were never given a meaning.
    unspecified: set[str] = field(default_factory=set)  # The labels of laws that were never given.
    guesses: set[str] = field(default_factory=set)  # What a refutation may not rest on.
    available: set[str] = field(default_factory=set)  # The names in what was used, even those that cancel.
    bounds: list[sp.Basic] = field(default_factory=list)
    _scope: Scope = field(default_factory=Scope)
    _open: list[str] = field(default_factory=list)
    _free: set[str] = field(default_factory=set)

    def sides(self, *sides: sp.Expr) -> list[sp.Expr]:
        self._scope = Scope(symbols=dict(self.known.symbols))
        self._free = {symbol.name for side in sides for symbol in side.free_symbols}
        return self._unfolded(sides, frozenset())

    def unfold(self, expr: sp.Expr, varying: frozenset[str] = frozenset()) -> sp.Expr:
        return self._unfolded((expr,), varying)[0]

    def _unfolded(self, sides: tuple[sp.Expr, ...], varying: frozenset[str]) -> list[sp.Expr]:
        resolved = [self._resolved(side, varying) for side in sides]
        self._scope = self._scope.with_subscripts_of(sp.Tuple(*resolved))
        plain = map(self._scope.unfold, resolved)
        return [self.renamed(side.replace(lambda node: isinstance(node, sp.Limit), _as_derivative)) for side in plain]

    def renamed(self, expr: sp.Basic) -> sp.Basic:
        """With one symbol for each name."""
        own = {x: self._scope.symbols.get(x.name) or sp.Symbol(x.name, positive=True) for x in unknowns(expr)}
        changed = {old: new for old, new in own.items() if old != new}
        return expr.subs(changed) if expr.has(sp.Product, sp.Derivative) else substitute(expr, changed)

    def with_values(self, sides: list[sp.Expr], numbers: bool) -> list[sp.Expr]:
        """The sides with the defined letters put in. A value is put in only to be rid of a letter on one side."""
        for _ in range(_DEEPEST):
            each = [{x.name: x for x in unknowns(side)} for side in sides]
            values = {}
            for name, symbol in sorted({**each[0], **each[-1]}.items()):
                definition = self.known.definitions.get(name) or self.known.definitions.get(f"{name}()")
                is_shared = all(name in names for names in each)
                if definition and not (definition.is_value and (is_shared or not numbers)) and name not in self._open:
                    if (body := self._body(name, definition)) is not None:
                        values[symbol] = self.unfold(body)
            if not values:
                break
            # One at a time, the latest first, for μ = 1/λ and λ = 1/μ may both have been said.
            symbol = max(values, key=lambda x: (not all(x.name in names for names in each), x.name))
            self._open.append(symbol.name)
            sides = [self.renamed(substitute(side, {symbol: values[symbol]})) for side in sides]
            if unknowns(sides[0]) == unknowns(sides[-1]) and not numbers:
                break
        return sides

    def _body(self, name: str, definition: Definition) -> sp.Expr | None:
        body = definition.outcome if self.believes and definition.outcome is not None else definition.body
        if body is not None:
            self.available |= set(names_in(body))
            if definition.place.line:
                self.used[definition.place] = name.removesuffix("()").removesuffix("_")
        return body

    def _resolved(self, node: sp.Basic, varying: frozenset[str]) -> sp.Basic:
        """With each function, statistic and varying letter replaced by a call that the scope knows."""
        if isinstance(node, Statistic):
            return self._statistic(node, varying)
        if node.is_Symbol:
            return self._letter(node, varying)
        if isinstance(node, AppliedUndef):
            return self._call(node.name, node.args, varying)
        if isinstance(node, (*_BINDERS, sp.Limit)):
            variables = node.args[1:2] if isinstance(node, sp.Limit) else node.variables
            inner = varying | {x.name for x in variables}
            if isinstance(node, sp.Sum | sp.Product):  # A name that counts terms is whole.
                ends = [end for _, *both in node.limits for end in both if end.is_polynomial()]
                counts = {x.name for end in ends for x in end.free_symbols} - inner
                self._scope = self._scope.with_symbols(*(sp.Symbol(n, positive=True, integer=True) for n in counts))
            body = self._operand(node) if isinstance(node, sp.Derivative) else node.args[0]
            rest = (self._resolved(argument, inner) for argument in node.args[1:])
            body = self._resolved(body, inner)
            return node.func(self._through(split_sums, (body,)) if isinstance(node, sp.Derivative) else body, *rest)
        return node.func(*(self._resolved(argument, varying) for argument in node.args)) if node.args else node

    def _operand(self, derivative: sp.Derivative) -> sp.Expr:
        """Nobody differentiates a constant: in dS/dt, or ∂ ln L/∂θ, the letter is a function of the variable."""
        body, variables = derivative.expr, tuple(dict.fromkeys(derivative.variables))
        calls = {}
        for symbol in body.free_symbols - set(variables):
            if definition := self.known.definitions.get(f"{symbol.name}()"):
                calls[symbol] = sp.Function(symbol.name)(*(sp.Symbol(x, positive=True) for x in definition.variables))
        body = body.xreplace(calls)
        reached = self.reach(body)
        if all(x.name in reached for x in variables):
            return body
        lone = {x: sp.Function(x.name)(*variables) for x in body.free_symbols if not body.has(AppliedUndef)}
        if body.is_Symbol and self.known.role_of(body.name) and variables[0].name in "tx" and len(variables) == 1:
            return lone[body]
        self.arbitrary.add(name := shown(body))
        return self._through(indexed_function(name, True), (*variables, *sorted(body.free_symbols, key=str)))

    def reach(self, expr: sp.Basic, depth: int = 0) -> set[str]:
        """The names on which a formula depends, through definitions too."""
        names = set(names_in(expr))
        names |= {x.name for name in names for place in split_name(name)[1] for x in place.free_symbols}
        for name in list(names) if depth < 4 else ():
            definition = self.known.definitions.get(name) or self.known.definitions.get(f"{name}()")
            if definition and definition.body is not None and not definition.is_value:
                names |= self.reach(definition.body, depth + 1) - set(definition.variables)
            elif (role := self.known.role_of(name)) and role[1] in self.laws:
                names |= self.laws[role[1]].parameters
        return names

    def _through(self, at: object, arguments: tuple[sp.Expr, ...]) -> sp.Expr:
        name = f"call {len(self._scope.meanings)}"
        self._scope = self._scope.with_meaning(name, Meaning((), at, name))  # type: ignore[arg-type]
        return sp.Function(name, real=True)(*arguments)

    def _letter(self, symbol: sp.Symbol, varying: frozenset[str]) -> sp.Expr:
        name, (stem, places) = symbol.name, split_name(symbol.name)
        if name in varying:
            return symbol
        if name.startswith(f"n_{SUBSET}"):
            self.guesses.add("a sum or product runs over a set whose members are not known")
        if (term := self.known.definitions.get(f"{stem}_()")) and len(places) == len(term.variables):
            if name not in self.known.definitions and (found := self._defined(f"{stem}_()", term, places, varying)):
                return found
        definition = self.known.definitions.get(name)
        if definition and not definition.is_value and name not in self._open:
            if definition.body is None:
                self.guesses.add(f"the definition of {name} could not be read")
            elif varying & self.reach(definition.body) or not definition.place.line:
                return self._inside(name, self._body(name, definition), varying)
        return symbol

    def _inside(self, name: str, body: sp.Expr, varying: frozenset[str]) -> sp.Expr:
        if len(self._open) > _DEEPEST:
            raise InputError("the definitions are nested too deeply")
        self._open.append(name)
        free, self._free = self._free, set()
        try:
            return self._resolved(body, varying)
        finally:
            self._open.pop()
            self._free = free

    def _call(self, name: str, arguments: tuple[sp.Expr, ...], varying: frozenset[str]) -> sp.Expr:
        if name.startswith("call "):
            return sp.Function(name, real=True)(*arguments)
        key, role = f"{name}()", self.known.role_of(name)
        definition = (self.known.beliefs.get(key) if self.believes else None) or self.known.definitions.get(key)
        if definition and (found := self._defined(key, definition, arguments, varying)) is not None:
            if (name, len(arguments)) in LETTERS:
                self.guesses.add(f"{name} may have its usual meaning, and not that of line {definition.place.line}")
            return found
        places = tuple(self._resolved(argument, varying) for argument in arguments)
        if role is not None and not re.search(rf"\b(?:{'|'.join(varying) or '$^'})\b", role[1]):
            return self._of_a_law(*role, places, varying)
        self.arbitrary.add(name)
        stem, indices = split_name(name)
        is_indexed = any(x.name in varying for index in indices for x in index.free_symbols)
        return self._through(indexed_function(stem if is_indexed else name, True), (*places, *indices * is_indexed))

    def _defined(
        self, key: str, definition: Definition, arguments: tuple[sp.Expr, ...] | list[sp.Expr], varying: frozenset[str]
    ) -> sp.Expr | None:
        """Parameters that are left out, or only listed, stay as they are."""
        names = definition.variables
        listed = {getattr(argument, "name", None) for argument in arguments[1:]}
        is_listed = definition.body is not None and listed <= {*names[1:], *self.reach(definition.body)}
        if key in self._open or (len(arguments) != len(names) and not is_listed):
            return None
        if len(arguments) != len(names) or (listed == set(names[1:]) and len(names) > 1):
            is_vector = (
                len(arguments) == 1 and len(names) > 1 and getattr(arguments[0], "name", "") not in (names[0], *"txu")
            )
            names, arguments = ((), ()) if is_vector and arguments[0].is_Symbol else (names[:1], arguments[:1])
        if (body := self._body(key, definition)) is None:
            return None
        if varying & set(definition.variables) - set(names) - set(names_in(body)):
            return None
        resolved = self._inside(key, body, varying | set(names))
        own = tuple(sp.Dummy(name, positive=True) for name in names)
        self._scope = self._scope.with_subscripts_of(resolved, *[sp.Symbol(n) for n in names if key.endswith("_()")])

        def at(*places: sp.Expr) -> sp.Expr:
            return value_or_limit(self._scope.unfold(resolved, dict(zip(names, own, strict=True))), own, places)

        # What it uses besides its arguments goes along, for that may be the variable of a derivative or an integral.
        extra = sorted(varying & self.reach(body) - set(names))
        return self._carrying(at, [self._resolved(argument, varying) for argument in arguments], extra)

    def _carrying(self, at: object, places: list[sp.Expr], names: list[str]) -> sp.Expr:
        def with_names(*values: sp.Expr) -> sp.Expr:
            slots = [sp.Dummy(positive=True) if place.free_symbols else place for place in values[: len(places)]]
            found = at(*slots)  # type: ignore[operator]
            given = dict(zip(names, values[len(places) :], strict=True))
            point = {x: given[x.name] for x in unknowns(found) if x.name in given and not x.is_Dummy}
            point |= {slot: place for slot, place in zip(slots, values, strict=False) if slot != place}
            return value_or_limit(found, tuple(point), tuple(point.values()))

        return self._through(with_names if names else at, (*places, *(sp.Symbol(n, positive=True) for n in names)))

    def _of_a_law(self, key: str, label: str, places: tuple[sp.Expr, ...], varying: frozenset[str]) -> sp.Expr:
        law, (x, *rest) = self.laws.get(label), places
        listed = tuple(map(shown, rest))
        own = set() if law is None else {*law.parameters, *law.arguments, "theta", "Theta"}
        if law is None or (not set(listed) <= own and len(listed) != len(law.arguments)):
            if any(symbol.name in varying for value in rest for symbol in value.free_symbols):
                self.arbitrary.add(key + label)
                return self._through(indexed_function(key + label, True), places)
            self.unspecified.add(label := "".join(re.findall(r"[^\W_]", label + "".join(listed))))
            return self._through(Meaning.of_quantity(any_law(label), key).at, (x,))
        self._use(law)
        is_inside = x.is_Symbol and x.name in self._free and not (x.name in varying and law.upper is not sp.oo)
        if is_inside:
            self.bounds += [x > law.lower, x < law.upper]
        if not set(listed) <= own:
            return self._through(lambda x, *values: _with_parameters(law.at(key, x), law.arguments, values), places)
        return self._carrying(lambda x: law.at(key, x, is_inside), [x], sorted(varying & law.parameters))

    def _use(self, law: GivenLaw) -> None:
        self.used[law.place] = "the law"
        self.available |= law.parameters
        self.bounds += law.conditions
        if law.is_guessed:
            self.guesses.add(f"line {law.place.line} does not say what its parameters are")

    def _statistic(self, node: sp.Expr, varying: frozenset[str]) -> sp.Expr:
        name, letters = statistic_key(node)
        places = [self._resolved(sp.Symbol(letter, positive=True), varying) for letter in letters]
        belief = self.known.beliefs.get(name)
        if self.believes and belief and (found := self._defined(name, belief, places, varying)) is not None:
            return found
        if self.believes and isinstance(node, Var):
            return self._resolved(by_linearity(node), varying)
        expanded = self._in_sources(node)
        labels = self._labels(expanded)
        formula = None if labels is None else self._reduced(expanded, labels, varying)
        if formula is not None:
            return formula
        if (parts := by_linearity(node)) != node:
            return self._resolved(parts, varying)
        self.arbitrary.add(name)
        return self._through(indexed_function(name, False), tuple(places) or (sp.S.One,))

    def _in_sources(self, node: sp.Expr) -> sp.Expr:
        """With Z = min(X, Y) written out."""
        for _ in range(4):
            for symbol in [x for x in node.free_symbols if _is_random(x)]:
                definition = self.known.definitions.get(symbol.name)
                if definition and definition.body is not None and self.known.is_firm(definition.place):
                    if any(_is_random(x) for x in definition.body.free_symbols) and symbol.name != self.known.subject:
                        node = node.xreplace({symbol: self._body(symbol.name, definition)})
        return node.xreplace({x: sp.Symbol(x.name, real=True) for x in node.free_symbols})

    def _labels(self, node: sp.Expr) -> dict[str, str] | None:
        """The label of each random variable's law; None unless they are all lifetimes, and independent."""
        known = self.known
        names = {x.name for x in node.free_symbols if _is_random(x)}
        labels = {name: name for name in names if name in known.laws} | dict.fromkeys(names & {known.subject}, "")
        others = names - labels.keys()
        if not labels and len(names) == 1 and names <= set("XTY"):
            labels, others = dict.fromkeys(names, ""), set()
            if known.subject and "" in self.laws:
                self.guesses.add(f"{min(names)} may not be the variable whose law was given")
        is_exact = any(test.has(*(sp.Symbol(name, real=True) for name in names)) for test in node.atoms(sp.Eq, sp.Ne))
        if not labels or is_exact or others - {"T"} or (len(labels) > 1 and not known.independent):
            return None
        if others:
            self.guesses.add("T may be random")
        return None if any(inner != node for inner in node.atoms(Statistic)) and len(labels) > 1 else labels

    def _reduced(self, node: sp.Expr, labels: dict[str, str], varying: frozenset[str]) -> sp.Expr | None:
        """A mean is an integral against the density. An event or a second variable needs the engine of random times."""
        laws = [self.laws.get(label) for label in labels.values()]
        if any(law and not law.is_proper for law in laws):
            return None
        value, given = node.args[0], node.args[-1]
        if len(laws) == 1 and given == 1 and isinstance(node, E | Var) and not value.has(sp.Piecewise, sp.Min, sp.Max):
            ((name, label),) = labels.items()
            if isinstance(node, Var):
                return self._resolved(by_linearity(node), varying)
            v = sp.Symbol(f"{name.lower()}_", real=True)
            inner = {other: self._resolved(other, varying) for other in value.atoms(Statistic)}
            body = self._resolved(value.xreplace({**inner, sp.Symbol(name, real=True): v}), varying | {v.name})
            ends = (laws[0].lower, laws[0].upper) if laws[0] else (0, sp.oo)
            self._free.add(v.name)
            density = self._of_a_law("density", label, (v,), varying)
            self.bounds = [bound for bound in self.bounds if not bound.has(v)]
            return sp.Integral(body * density, (v, *ends))
        if any(law and law.lower.is_extended_negative for law in laws) or node.has(AppliedUndef):
            return None
        if (formula := by_the_engine(node, tuple(sorted(labels)))) is None:
            return None

        by_owner = {any_law(name).label: label for name, label in labels.items()}

        def as_call(call: Folded) -> sp.Expr:
            return self._of_a_law(call.key, by_owner[call.owner.label], call.args, varying)

        return formula.replace(lambda part: isinstance(part, Folded), as_call)


def _as_derivative(limit: sp.Limit) -> sp.Expr:
    """lim (g(t + h) − g(t))/h, as in the definition of a hazard, is a slope: an unspecified law has a density."""
    body, h, point = limit.args[:3]
    rise = sp.cancel(body * h) if point == 0 and body.has(Folded) and not body.has(sp.Integral, sp.Piecewise) else None
    if rise is None or sp.expand(in_survival_and_density(rise.subs(h, 0))) != 0:
        return limit
    slope = rise.diff(h).subs(h, 0)
    return limit if slope.has(sp.nan, sp.zoo, sp.Subs) else slope


def _with_parameters(formula: sp.Expr, names: tuple[str, ...], values: tuple[sp.Expr, ...]) -> sp.Expr:
    given = dict(zip(names, values, strict=True))
    return substitute(formula, {x: given[x.name] for x in unknowns(formula) if x.name in given})
