"""Named random sources and formulas in them, the queries that they answer, and the laws that they give."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from numeric.expressions.random_times import Cov, E, P, Statistic, Var
from numeric.memory import remembered_property
from numeric.simulation.cycles import Estimate
from symbolic.algebra import branchwise, substitute
from symbolic.core import Step, t
from symbolic.laws import Definition, Lifetime
from symbolic.laws.typed import end_of_support
from symbolic.modelling import (
    Model,
    Parametric,
    Part,
    Quantity,
    Requirement,
    Role,
    Working,
    argument,
    quantity,
    read_expression,
    values,
    with_values,
)
from symbolic.probability import simulation
from symbolic.probability.engine import Engine
from symbolic.probability.events import Stuck, by_events, conjunction, in_pieces, is_event
from symbolic.probability.reading import RulesReader, as_number
from symbolic.probability.series import close_sums
from symbolic.probability.sources import KINDS, Shocks
from symbolic.probability.writing import to_notation
from symbolic.reading.formula import read_in_time
from symbolic.reading.source import Source

MOST_NAMES, MOST_SOURCES, LONGEST_FORMULA = 40, 12, 2000
_STILL = "A simulation can still estimate it"
_SMALL = 60  # operations, up to which a fraction is worth factoring


class Rule(Role):
    """A source, or a formula that is read once all the names are known."""

    description = "a law, a stream, a wear process or a formula in them"
    takes_source_text = True

    def as_typed(self, value: sp.Basic) -> sp.Basic:
        return to_notation(value, indicators=False)

    def read(self, value: Any, what: str) -> Any:
        value = getattr(value, "fitted", value)
        if isinstance(value, Model) and not isinstance(value, tuple(KINDS.values())):
            raise InputError(f"{what} must be {self.description}, not {type(value).__name__}")
        return value if isinstance(value, Model | sp.Basic) else read_expression(value, what)


RULE = argument(Rule())


class Random(Model):
    """Independent sources and formulas in them, each under a name of your own. `query` gives P, E, Var and Cov."""

    family = "Random times"
    example = "Random(Z=Weibull(shape=2, scale=10), D=Exponential(rate=0.5), Y=D + 0.7*Z)"
    role_of_any_name, keeps_ties = RULE.role, True

    def __init__(self, /, *unnamed: Any, **named: Any) -> None:
        named = {name: getattr(value, "fitted", value) for name, value in named.items()}
        own = [name for name in named if name not in self.declared or self.declared[name] is RULE]
        kinds = {
            name: next((kind for kind, base in KINDS.items() if isinstance(named[name], base)), "formula")
            for name in own
        }
        if len(own) > MOST_NAMES or sum(kind != "formula" for kind in kinds.values()) > MOST_SOURCES:
            raise InputError(
                f"{type(self).__name__} takes at most {MOST_SOURCES} sources, and {MOST_NAMES} names in all"
            )
        if not unnamed and all(kind == "formula" for kind in kinds.values()):
            raise InputError(f"{type(self).__name__} needs a source, such as a law, as in {self.example}")
        if "t" in own:
            raise InputError("'t' is time; give this value another name")
        accepted = dict.fromkeys(own, RULE) | self.declared
        vars(self).update(kinds=kinds, accepted=lambda: accepted)
        super().__init__(*unnamed, **{name: self._read(name, value) for name, value in named.items()})

    kinds: dict[str, str]

    def _read(self, name: str, value: Any) -> Any:
        if name not in self.kinds or not isinstance(value, str | Source):
            return value
        if (found := RulesReader.of(value, self.kinds).whole()).has(Statistic):
            raise InputError(f"'{name}' is a random value, so it cannot hold a P or an E")
        return found

    @remembered_property
    def parameters(self) -> dict[str, sp.Symbol]:
        return {name: symbol for name, symbol in Parametric.parameters.func(self).items() if name not in self.kinds}

    @remembered_property
    def formulas(self) -> dict[str, sp.Expr]:
        """Each formula in the sources alone."""
        found: dict[str, sp.Expr] = {}

        def expand(name: str, path: tuple[str, ...]) -> sp.Expr:
            if name in path:
                raise InputError(
                    f"the definition of '{name}' is circular: {' → '.join([*path[path.index(name) :], name])}"
                )
            if name not in found:
                given = self.given_arguments[name]
                inner = {
                    s: expand(s.name, (*path, name)) for s in unknowns(given) if self.kinds.get(s.name) == "formula"
                }
                found[name] = substitute(given, inner)
                if sp.count_ops(found[name]) > LONGEST_FORMULA:
                    raise InputError(f"written out, '{name}' has more than {LONGEST_FORMULA:,} operations")
            return found[name]

        return {name: expand(name, ()) for name, kind in self.kinds.items() if kind == "formula"}

    @remembered_property
    def sources(self) -> dict[sp.Symbol, Model]:
        """In their order. A source's arguments may use the laws before it."""
        found: dict[sp.Symbol, Model] = {}
        for name in (name for name, kind in self.kinds.items() if kind != "formula"):
            model = self.given_arguments[name]
            model = with_values(
                model, {s: self.in_sources(s) for s in model.parameters.values() if s.name in self.kinds}
            )
            stream = model.stream.name if isinstance(model, Shocks) and isinstance(model.stream, sp.Symbol) else None
            if stream and (self.kinds.get(stream) != "stream" or _real(stream) not in found):
                raise InputError(f"'{name}' needs a stream that is named before it, and '{stream}' is none")
            for used in (used for used in model.parameters if used in self.kinds and used != stream):
                if self.kinds[used] != "law" or _real(used) not in found:
                    raise InputError(f"the arguments of '{name}' may use only the laws before it, and not '{used}'")
            found[_real(name)] = model
        return found

    def in_sources(self, expr: sp.Basic) -> sp.Basic:
        """With each named formula written out."""
        names = [symbol for symbol in unknowns(expr) if symbol.name in self.kinds]
        return substitute(expr, {s: self.formulas.get(s.name, _real(s.name)) for s in names})

    def constraints(self) -> Iterator[Requirement]:
        _ = self.formulas, self.sources
        return whole_numbers(self)

    def query(self, text: str) -> Quantity:
        """A formula in P(…), E(…), Var(…) and Cov(…, …), derived. It may bring parameters, and be a function of t."""
        return Query(self, formula=self._statistic(text)).derived()

    def _statistic(self, text: str) -> sp.Expr:
        if not isinstance(text, str):
            raise InputError(f"a query is a text, such as 'P(X < 1)', not {type(text).__name__}")
        formula = RulesReader.of(text, self.kinds, self.parameters).whole()
        outside = formula.xreplace({node: sp.Dummy() for node in formula.atoms(Statistic)})
        if loose := sorted(symbol.name for symbol in outside.free_symbols if symbol.name in self.kinds):
            raise InputError(
                f"'{loose[0]}' is random, so it must stand in a P, an E, a Var or a Cov, as in E({loose[0]})"
            )
        if not formula.has(Statistic):
            raise InputError(f"a query holds a P, an E, a Var or a Cov, as in E({next(iter(self.kinds))})")
        for node in formula.atoms(Statistic):
            if not any(symbol.name in self.kinds for symbol in unknowns(node)) and unknowns(node):
                names = ", ".join(sorted(map(str, unknowns(node))))
                raise InputError(
                    f"nothing in {node.func}(…) is random: {names} is unknown; the names are {', '.join(self.kinds)}"
                )
        return formula

    def law(self, text: str) -> LawOf:
        """The law of a formula that is never negative, such as "Min(Y, Z)" or "Z - a | Z > a"."""
        reader = RulesReader.of(text, self.kinds, self.parameters)
        value, event = read_in_time(lambda: reader.value_and_event(reader.source.tree()), reader.source, 0)
        if t in unknowns(value + event) or sp.Tuple(value, event).has(Statistic):
            raise InputError("the formula of a law holds neither t nor a P or an E")
        return LawOf(self, value=value, event=event)

    def estimate(self, text: str, count: int = 100_000, /, seed: Any = 0, **parameters: Any) -> Estimate:
        """A query by simulation, with its standard error. No rule of the derivation is used."""
        query = Query(self, formula=self._statistic(text))
        at = {t: values.number(parameters.pop("t"), "'t'")} if "t" in parameters else {}
        if t in unknowns(query.formula) and not at:
            raise InputError("a value is needed for t")
        point = values.numbers(query, parameters, query.parameters.values()) | at
        return simulation.estimate(query.model.sources, query.model.in_sources(query.formula), point, count, seed)

    def premises(self) -> Iterator[Step]:
        said = [
            Step(f"{{0}} is {self.given_arguments[name]}.", inline=(sp.Symbol(name),))
            for name, kind in self.kinds.items()
            if kind != "formula"
        ]
        said += [Step("", (sp.Symbol(name), to_notation(self.given_arguments[name]))) for name in self.formulas]
        yield Step("The rules" + ", with independent sources" * (len(self.sources) > 1), substeps=tuple(said))

    def sheet_quantities(self) -> list[Quantity]:
        if self.recipes:
            return super().sheet_quantities()
        return [self.query(f"E({name})") for name, kind in self.kinds.items() if kind in ("law", "formula")]


class Query(Model):
    model: Random = argument(Part(Random), positional=True)
    formula: sp.Expr = argument(Rule())
    keeps_ties = True

    @remembered_property
    def parameters(self) -> dict[str, sp.Symbol]:
        """A cycle's decisions are among them, where the query depends on those."""
        used = unknowns(self.model.in_sources(self.formula)).union(
            *(s.parameters.values() for s in self.model.sources.values())
        )
        found = Parametric.parameters.func(self) | {
            x.name: x for x in getattr(self.model, "decisions", ()) if x in used
        }
        return {name: symbol for name, symbol in found.items() if name not in (*self.model.kinds, "t")}

    def constraints(self) -> Iterator[Requirement]:
        yield from whole_numbers(self)

    @property
    def stands_for(self) -> Random:
        """The title of its sheet."""
        return self.model

    def derived(self) -> Quantity:
        return self.quantity("curve" if t in unknowns(self.formula) else "result")

    def written_as(self, name: str) -> sp.Basic | None:
        return to_notation(self.formula, random=[*map(_real, self.model.kinds)])

    def title_of(self, name: str) -> str:
        nouns = {P: "Probability", E: "Mean", Var: "Variance", Cov: "Covariance"}
        return f"{nouns.get(self.formula.func, 'Value of')} {self.written_as(name)}".replace("**", "^")

    @quantity("V")
    def result(self, d: Working) -> sp.Expr:
        """The query."""
        return answer(self.model, self.formula, d)

    @quantity("V", t)
    def curve(self, d: Working) -> sp.Expr:
        """The query."""
        return answer(self.model, self.formula, d)


def whole_numbers(model: Model) -> Iterator[Requirement]:
    for symbol in (symbol for symbol in model.parameters.values() if symbol.is_integer):
        is_whole = sp.Eq(sp.floor(symbol, evaluate=False), symbol, evaluate=False)
        yield Requirement(is_whole, f"'{symbol}' counts, so it must be a whole number")


def _real(name: str) -> sp.Symbol:
    return sp.Symbol(name, real=True)


def state_mean(model: Random, expr: sp.Expr, d: Working) -> sp.Expr:
    """The mean of `expr` in the sources' own functions, with the steps that lead there."""
    try:
        return Engine(d, model.sources).reduce(model.in_sources(expr))
    except Stuck as stuck:
        raise Stuck(f"this cannot be derived: {stuck}. {_STILL}") from None


def work_out(d: Working, head: sp.Expr, stated: sp.Expr) -> sp.Expr:
    """The formula of a stated mean. What holds only under an event on the parameters is worked out under it."""
    known = {*d.model.parameters, *map(str, getattr(d.model, "decisions", ())), *(x.name for x in d.variables)}
    whole, terms, parts = d.domain, by_events(stated), []
    for events, value in terms.items():
        d.domain = whole.assuming(where := conjunction(events))
        value = value.xreplace(
            {n: sp.S.One for n in unknowns(where) if n.is_integer and where == (n <= 1) and n.is_positive}
        )
        if not events and len(terms) == 1:
            found = d.derive("Altogether:", head, in_pieces(value))
        else:
            found = (
                d.derive("One part:", None, in_pieces(value))
                if value.has(sp.Integral)
                else d.evaluate(in_pieces(value))
            )
        if (closed := close_sums(found, d.domain)) != found:
            d.step("Add up the sums.", found, closed)
        if closed.is_rational_function() and sp.count_ops(closed) < _SMALL:
            closed = min(closed, sp.factor(closed), key=sp.count_ops)
        parts.append(sp.Piecewise((closed, where), (0, True)))
    d.domain = whole
    found = d.evaluate(sp.Add(*parts))
    # SymPy lifts a Piecewise out of an inner sum or integral even if its conditions hold the inner variable.
    if loose := {s.name for s in unknowns(found)} - known:
        raise Stuck(f"this cannot be derived: its cases in {min(loose)} lie within a sum or an integral. {_STILL}")
    return found


def answer(model: Random, formula: sp.Basic, d: Working) -> sp.Expr:
    """`formula` with each statistic worked out, from the inside out."""
    stated, random = dict[sp.Expr, sp.Expr](), [*map(_real, model.kinds)]

    def mean(value: sp.Expr, given: sp.Expr) -> sp.Expr:
        if given != 1:
            if (chance := mean(given, sp.S.One)) == 0:
                raise InputError("the event after '|' has the probability 0, so nothing can be conditioned on it")
            return mean(value * given, sp.S.One) / chance
        if value not in stated:
            stated[value] = work_out(
                d,
                to_notation(P(value, 1) if is_event(value) else E(value, 1), random=random),
                state_mean(model, value, d),
            )
        return stated[value]

    def statistic(node: Statistic) -> sp.Expr:
        *parts, given = node.args
        if given != 1:
            d.step("Given an event, a mean is that on the event, over the event's probability.")
        if not isinstance(node, Var | Cov):
            return mean(parts[0], given)
        d.step("The mean of the product, less the product of the means.")
        moments = sp.Tuple(mean(parts[0] * parts[-1], given), mean(parts[0], given), mean(parts[-1], given))
        return branchwise(
            moments,
            lambda m, _: sp.oo if isinstance(node, Var) and m[0] is sp.oo else m[0] - m[1] * m[2],
            d.domain,
            d.variables,
        )

    found = formula.replace(lambda node: isinstance(node, Statistic), statistic)
    if not isinstance(found, sp.Expr):
        return found
    if (found := d.evaluate(found)) is sp.nan:
        raise InputError(f"{to_notation(formula)} has no value: infinite parts of it meet, as in ∞ − ∞")
    return found


class LawOf(Lifetime):
    """The law of `value`, a formula in random times, given `event`."""

    model: Random = argument(Part(Random), positional=True)
    value: sp.Expr = RULE
    event: sp.Expr = RULE

    @remembered_property
    def parameters(self) -> dict[str, sp.Symbol]:
        return {name: s for name, s in Parametric.parameters.func(self).items() if name not in self.model.kinds}

    def _chance(self, condition: sp.Basic) -> Quantity:
        return Query(self.model, formula=P(as_number(condition), self.event)).quantity("curve")

    @remembered_property
    def may_be_zero(self) -> bool:
        return bool(self._chance(self.value <= 0).formula != 0)

    def defined(self) -> Definition:
        if self.may_be_zero and self._chance(self.value < 0).formula != 0:
            raise InputError("a life cannot be negative, but this formula may be; condition it with '|', or use Max")
        tail = self._chance(self.value > t)
        return Definition(
            "survival", tail.head, upper=end_of_support(tail.formula, sp.S.Zero, self.domain), reason="By the rules."
        )
