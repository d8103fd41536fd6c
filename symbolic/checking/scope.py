"""What the names in a claim mean: the model's parameters and quantities, the user's notation, local definitions."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.errors import InputError
from numeric.expressions.nodes import Alias, outermost, unknowns
from numeric.memory import remember
from symbolic.algebra import substitute
from symbolic.checking.far_out import along_asymptotes
from symbolic.checking.instances import value_of
from symbolic.checking.premises import Premise, as_premise
from symbolic.checking.setting import Setting
from symbolic.checking.subscripts import Indexed, indexed_function, split_name, varying_names
from symbolic.checking.trends import direction_of
from symbolic.checking.verdict import as_echo
from symbolic.core import Folded, carry_out_derivatives
from symbolic.laws import Lifetime
from symbolic.modelling import Model, Working
from symbolic.reading.latex import latex_name
from symbolic.reading.vocabulary import Vocabulary, limit

# Other letters under which a law's functions are printed.
_SYNONYMS = {
    "survival": ("Fbar", "R"),
    "hazard": ("h",),
    "cumulative_hazard": ("H",),
    "mean": ("E(X)", "E(T)"),
    "variance": ("Var(X)", "Var(T)"),
}
# Their values at a break are a convention, and so are their values past the end of the support.
_DENSITIES = ("density", "hazard", "marginal_cost", "optimality")
_WITHIN_SUPPORT = ("hazard", "cumulative_hazard", "mean_residual_life")
_INDICES = [[letter] for letter in "ijlkn"]
_MOST_TERMS = 40  # A sum over a sequence is written out, up to this length.


@dataclass(frozen=True)
class Meaning:
    """A name's value at some arguments. `bounds` are the conditions on its `variables`."""

    variables: tuple[sp.Symbol, ...]
    at: Callable[..., sp.Expr]
    description: str
    bounds: tuple[sp.Basic, ...] = ()
    quantity: tuple[Model, str] | None = None
    needs_arguments: bool = False  # A lone letter, such as f, is more likely an unknown symbol than the density.

    @classmethod
    def of_formula(cls, variables: tuple[sp.Symbol, ...], build: Callable[[], sp.Expr], description: str) -> Meaning:
        formula = remember()(build)
        return cls(variables, lambda *at: value_or_limit(formula(), variables, at), description)

    @classmethod
    def of_quantity(cls, model: Model, key: str, description: str = "") -> Meaning:
        page = Working(model, model.recipes[key])
        bounds = [r.condition for x, role in page.roles.items() for r in role.requirements(x, "")]
        if key in _WITHIN_SUPPORT and isinstance(model, Lifetime) and model.upper is not sp.oo:
            bounds.append(page.variables[0] < model.upper)

        def at(*places: sp.Expr) -> sp.Expr:
            quantity = model.quantity(key)
            if any(place in (0, sp.oo) for place in places) and not quantity.formula.has(Folded):
                return value_or_limit(quantity.complete, quantity.variables, places)
            return value_of(quantity, quantity.complete, places)

        return cls(page.variables, at, description or key, tuple(bounds), (model, key))


def value_or_limit(formula: sp.Expr, variables: tuple[sp.Symbol, ...], places: tuple[sp.Expr, ...]) -> sp.Expr:
    """The value at `places`; at ∞, and at 0 where the formula is 0/0, the limit."""
    point = dict(zip(variables, places, strict=True))
    formula = _put(formula, {x: place for x, place in point.items() if place not in (0, sp.oo)})
    for x, place in point.items():
        if place in (0, sp.oo):
            try:
                value = _put(formula, {x: place}) if place == 0 else sp.nan
            except TypeError:
                value = sp.nan
            is_plain = not value.has(sp.nan, sp.zoo) and not any(power.base == 0 for power in value.atoms(sp.Pow))
            formula = value if is_plain else limit(formula, x, place, "+")
    return formula


def _put(formula: sp.Expr, point: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    if formula.has(sp.Derivative, sp.Subs, sp.Product):
        return formula.subs(point, simultaneous=True)
    return substitute(formula, point)


@dataclass(frozen=True)
class Scope:
    """`conditions` and `trends` are kept as they were written, so that later notation applies to them too."""

    model: Model | None = None
    symbols: Mapping[str, sp.Symbol] = field(default_factory=dict)
    meanings: Mapping[str, Meaning] = field(default_factory=dict)
    conditions: tuple[sp.Basic, ...] = ()
    trends: tuple[tuple[sp.Expr, sp.Symbol | None, str], ...] = ()
    bounds: tuple[sp.Basic, ...] = ()
    from_zero: tuple[sp.Symbol, ...] = ()  # A model's times, which are positive, where 0 was expressly included.
    indexed: Mapping[str, bool] = field(default_factory=dict)  # Stems that are functions, and whether positive ones.

    @classmethod
    def of_model(cls, model: Model) -> Scope:
        return cls(
            model, dict(model.parameters), _meanings(model), bounds=tuple(r.condition for r in model.requirements)
        )

    def __contains__(self, name: str) -> bool:
        return name in self.symbols or name in self.meanings

    def vocabulary(self, positive: bool = True) -> Vocabulary:
        functions = {name: len(meaning.variables) for name, meaning in self.meanings.items() if meaning.variables}
        symbols = {name: symbol for name, symbol in self.symbols.items() if name not in functions}
        symbols |= {name: sp.Symbol(name, real=True) for name in self.meanings if name not in functions}
        variable = next((symbols[name] for name in ("T", "t") if name in symbols), None)
        indexed = {name for name, m in self.meanings.items() if [x.name for x in m.variables] in _INDICES}
        return Vocabulary(symbols, functions, variable, positive, frozenset(indexed))

    def with_symbols(self, *symbols: sp.Symbol) -> Scope:
        return replace(self, symbols={**self.symbols, **{symbol.name: symbol for symbol in symbols}})

    def with_meaning(self, name: str, meaning: Meaning) -> Scope:
        return replace(self, meanings={**self.meanings, name: meaning})

    def with_alias(self, name: str, symbol: sp.Symbol) -> Scope:
        return self if name == symbol.name else self.with_meaning(name, Meaning((), lambda: symbol, symbol.name))

    def with_subscripts_of(self, expr: sp.Basic, *variables: sp.Basic) -> Scope:
        """The scope in which a name that `expr` varies by its subscript, as ∫μ_s ds does, is a function of it."""
        names = [name for name in varying_names(expr, variables) if not self._is_constant(name.name)]
        stems = {split_name(name.name)[0]: bool(self.symbols.get(name.name, name).is_nonnegative) for name in names}
        return replace(self, indexed={**stems, **self.indexed}) if stems else self

    def _is_constant(self, name: str) -> bool:
        return name in self.meanings or (self.model is not None and name in self.model.parameters)

    def _indexed_value(self, name: str, bound: dict[str, sp.Symbol]) -> sp.Expr | None:
        if not self.indexed or split_name(name)[0] not in self.indexed or name in bound or self._is_constant(name):
            return None
        stem, places = split_name(name)
        meaning = self.meanings.get(stem)
        is_defined = meaning is not None and len(meaning.variables) == len(places)
        function = meaning.at if meaning and is_defined else indexed_function(stem, self.indexed[stem])
        return function(*(self._unfolded(place, bound) for place in places)) if places else None

    def over(self, meaning: Meaning) -> Scope:
        """The scope in which the variables of `meaning` are known by their own names."""
        known = self.with_symbols(*meaning.variables)
        kept = {
            name: value
            for name, value in self.meanings.items()
            if not (value.needs_arguments and name in known.symbols)
        }
        return replace(known, meanings=kept, bounds=(*self.bounds, *meaning.bounds))

    def unfold(self, expr: sp.Basic, values: dict[str, sp.Expr] | None = None) -> sp.Expr:
        """`expr` in the model's own symbols, with every name replaced by its meaning and derivatives carried out."""
        unfolded = self._unfolded(expr, values or {})
        # An assumption may have made a symbol real, or whole, since a definition was read.
        current = {old: new for old in unknowns(unfolded) if (new := self.symbols.get(old.name, old)) != old}
        return _put(unfolded, current) if current else unfolded

    def _unfolded(self, node: sp.Basic, bound: dict[str, sp.Symbol]) -> sp.Basic:
        if isinstance(node, Alias | Folded | Indexed):
            return node
        if node.is_Symbol:
            if (value := self._indexed_value(node.name, bound)) is not None:
                return value
            if node.name in bound or node.name not in self.meanings:
                return bound.get(node.name, self.symbols.get(node.name, node))
            meaning = self.meanings[node.name]
            return self._rebound(meaning.at(*meaning.variables), bound)
        if isinstance(node, AppliedUndef):
            if node.name not in self.meanings:
                raise InputError(f"unknown function '{node.name}'")
            return self.meanings[node.name].at(*(self._unfolded(argument, bound) for argument in node.args))
        if isinstance(node, sp.Derivative):
            if isinstance(node.expr, AppliedUndef) and node.expr.args == tuple(set(node.variables)):
                # In g′(a), the name a may stand for a formula.
                if not (place := self._unfolded(node.expr.args[0], bound)).is_Symbol:
                    x = sp.Dummy(real=True)
                    function = self._unfolded(node.expr.func(x), bound)
                    return value_or_limit(
                        carry_out_derivatives(sp.Derivative(function, (x, node.derivative_count))), (x,), (place,)
                    )
            counts = [(self._variable(x, bound), count) for x, count in node.variable_count]
            return carry_out_derivatives(sp.Derivative(self._unfolded(node.expr, bound), *counts))
        if isinstance(node, sp.Subs | sp.Limit):
            variables, places = (
                (node.variables, node.point) if isinstance(node, sp.Subs) else (node.args[1:2], node.args[2:3])
            )
            inner = {x.name: self._variable(x, bound) for x in variables}
            body = self._unfolded(node.args[0], bound | inner)
            ends = tuple(self._unfolded(place, bound) for place in places)
            if isinstance(node, sp.Limit):
                if ends[0] is sp.oo and self.model is not None:
                    body = along_asymptotes(body, inner[variables[0].name], self.model)
                return limit(body, inner[variables[0].name], ends[0], str(node.args[3]))
            return value_or_limit(body, tuple(inner.values()), ends)
        if isinstance(node, sp.Integral | sp.Sum | sp.Product):
            return self._under_binding(node, bound)
        return node.func(*(self._unfolded(argument, bound) for argument in node.args)) if node.args else node

    def _variable(self, x: sp.Symbol, bound: dict[str, sp.Symbol]) -> sp.Symbol:
        if x.name in self.symbols and x.name not in self.meanings and not x.is_nonnegative and x.name not in bound:
            return own if (own := self.symbols[x.name]).is_Dummy else x
        meant = self._unfolded(x, bound)
        if not meant.is_Symbol:
            raise InputError(f"{x} stands for {as_echo(meant)}, so it cannot be a variable")
        return meant

    @staticmethod
    def _rebound(value: sp.Expr, bound: dict[str, sp.Symbol]) -> sp.Expr:
        """A bare name under ∫…dt, such as `survival`, is a function of that t."""
        return _put(value, {symbol: bound[symbol.name] for symbol in unknowns(value) if symbol.name in bound})

    def _under_binding(self, node: sp.Expr, bound: dict[str, sp.Symbol]) -> sp.Expr:
        if len(node.limits[-1]) != 3:
            raise InputError("an integral needs both its limits")
        body, x, *ends = outermost(node)
        lower, upper = (self._unfolded(end, bound) for end in ends)
        is_short = lower.is_Integer and upper.is_Integer and -1 <= upper - lower < _MOST_TERMS
        if is_short and not isinstance(node, sp.Integral) and body.has(AppliedUndef):
            terms = (self._unfolded(body, bound | {x.name: sp.Integer(i)}) for i in range(lower, upper + 1))
            return (sp.Add if isinstance(node, sp.Sum) else sp.Mul)(*terms)
        is_positive = not x.is_integer and all(end.is_extended_nonnegative for end in (lower, upper))
        whole = {"integer": True, **({"nonnegative": True} if lower.is_nonnegative else {})}
        traits = whole if not isinstance(node, sp.Integral) else {"positive" if is_positive else "real": True}
        # A name of its own, so that no parameter of the model is captured.
        taken = x.name in self.symbols or x.name in bound
        inner = sp.Symbol(x.name + "_" * (len(bound) + 1) * taken, **traits)
        unfolded = self._unfolded(body, bound | {x.name: inner})
        return (
            sp.S.Zero
            if lower == upper and isinstance(node, sp.Integral)
            else node.func(unfolded, (inner, lower, upper))
        )

    def setting(self, deadline: float, *written_sides: sp.Expr) -> Setting:
        names = {name for side in written_sides for name in names_in(side)}
        keys = [meaning.quantity[1] for name in names if (meaning := self.meanings.get(name)) and meaning.quantity]
        borders = not any(key.endswith(_DENSITIES) and "cumulative" not in key for key in keys) and not any(
            s.has(sp.Derivative) for s in written_sides
        )
        premises, stated = [], []
        for formula, x, trend in self.trends:
            meant = self.with_subscripts_of(formula, *[x] * (x is not None)).unfold(formula)
            if not meant.has(Folded, Indexed):
                raise InputError("a trend can be assumed only of an unspecified law; otherwise bound its parameters")
            premises.append(Premise(direction_of(trend) * meant, self.variable(meant, x), "strictly" in trend))
        for whole in map(self.unfold, self.conditions):
            if not whole.has(Folded, Indexed):
                stated.append(whole)
                continue
            claimed = {symbol for side in written_sides for symbol in unknowns(self.unfold(side))}
            for condition in sp.And.make_args(whole):
                premise = as_premise(condition, claimed)
                premises.append(premise) if premise else stated.append(condition)
        return Setting(deadline, tuple(stated), self.bounds, tuple(premises), borders)

    def variable(self, meant: sp.Expr, stated: sp.Symbol | None = None) -> sp.Symbol:
        """The variable that a trend or an equation is in."""
        if stated is not None:
            return self._variable(stated, {})
        symbols = unknowns(meant) - set(self.model.parameters.values() if self.model else ())
        for choice in (symbols, *({symbol for symbol in symbols if symbol.name == name} for name in "Ttx")):
            if len(choice) == 1:
                return next(iter(choice))
        if not symbols and self.model:
            return next((self.symbols[name] for name in "Tt" if name in self.symbols), sp.Symbol("t", positive=True))
        raise InputError("say which variable is meant, as in: increasing in x")

    def described(self, *written_sides: sp.Expr) -> str:
        """What the names of a claim stand for, and the range over which it is judged."""
        names = list(dict.fromkeys(name for side in written_sides for name in names_in(side)))
        meant = [
            f"{name}: {m.description}" for name in names if (m := self.meanings.get(name)) and m.description != name
        ]
        terms = [name for name in names if self._indexed_value(name, {}) is not None]
        plain = [name for name in names if name not in self.meanings and name not in terms]
        free = [self.symbols.get(name, sp.Symbol(name, positive=True)) for name in plain]
        kinds: dict[str, list[str]] = {}
        for symbol in free:
            sign = (
                " > 0"
                if symbol.is_positive and symbol not in self.from_zero
                else " ≥ 0"
                if symbol.is_nonnegative
                else " real"
            )
            kinds.setdefault(sign + ", whole" * bool(symbol.is_integer), []).append(symbol.name)
        ranges = [", ".join(sorted(group)) + kind for kind, group in kinds.items()]
        own = [as_echo(c) for c in dict.fromkeys(self.bounds) if c.func(*c.args) != sp.true and not c.has(sp.Eq, Alias)]
        trends = [f"{as_echo(formula)} {trend}" for formula, _, trend in self.trends]
        meant += [
            f"{stem}: any {'positive ' * is_positive}function of its subscript"
            for stem, is_positive in self.indexed.items()
            if stem not in self.meanings and any(split_name(name)[0] == stem for name in terms)
        ]
        return "; ".join([*ranges, *own, *(as_echo(c) for c in self.conditions if c != sp.true), *trends, *meant])


def names_in(expr: sp.Basic) -> list[str]:
    """The free symbols and the functions of an expression that was read and not yet unfolded."""
    symbols = (symbol.name for symbol in expr.free_symbols if not isinstance(symbol, Alias))
    return sorted({*symbols, *(call.name for call in expr.atoms(AppliedUndef) if not isinstance(call, Folded))})


@remember(256)
def _meanings(model: Model) -> Mapping[str, Meaning]:
    return {name: meaning for name, meaning in _names(model) if name not in model.parameters}


def _names(model: Model) -> Iterator[tuple[str, Meaning]]:
    """Later names win: a part's are given first, then the model's own."""
    if lender := getattr(model, "lends_names", None):
        yield from _names(lender)
        for key, letters, meaning in _quantities(model, ""):
            yield from ((letter, replace(meaning, needs_arguments=True)) for letter in letters)
            yield key, meaning
        return
    parts = {name: part for name in model.declared if isinstance(part := getattr(model, name, None), Model)}
    own = (name for name, kind in getattr(model, "kinds", {}).items() if kind == "law")
    parts |= {name: model.given_arguments[name].labelled(name) for name in own}
    for argument, part in parts.items():
        is_the_law, labels = len(parts) == 1 or argument == "life", _labels(model, part)
        for key, letters, meaning in _quantities(part, "" if argument == "life" else f" of {argument}"):
            yield f"{argument}_{key}", meaning
            for label in labels:
                yield from ((f"{letter}_{label}", replace(meaning, needs_arguments=True)) for letter in letters)
            if is_the_law:
                yield key, meaning
                yield from ((letter, replace(meaning, needs_arguments=True)) for letter in letters)
    for key, letters, meaning in _quantities(model, ""):
        for letter in letters:
            yield letter, replace(meaning, needs_arguments=True)
            if model.label:
                yield f"{letter}_{model.label}", replace(meaning, needs_arguments=True)
        yield key, meaning


def _labels(model: Model, part: Model) -> set[str]:
    """The subscripts that go on a part's functions, as in S_Z: its names in the model's rules, or its own label."""
    named = [(law.label, law) for law in (part, getattr(model, "life", None)) if isinstance(law, Model)]
    if getattr(model, "has_rules", False):
        with suppress(InputError):
            named += [(name, law) for name, law in model.rules().items() if isinstance(law, Lifetime)]  # type: ignore[attr-defined]
    return {name for name, law in named if name and law.labelled("") == part.labelled("")}


def _quantities(model: Model, whose: str) -> Iterator[tuple[str, list[str], Meaning]]:
    for key, recipe in model.recipes.items():
        try:
            meaning = Meaning.of_quantity(model, key, key + whose)
        except InputError:  # A parameter has taken the name of its variable.
            continue
        spelled = recipe.symbol if re.fullmatch(r"\w+", recipe.symbol) else (latex_name(recipe.symbol) or ("", 0))[0]
        spellings = dict.fromkeys((spelled.replace("_oo", "_inf"), spelled))
        letters = list(spellings) if spelled and (meaning.variables or len(spelled) > 1) else []
        yield key, letters + list(_SYNONYMS.get(key, ()) if isinstance(model, Lifetime) else ()), meaning
