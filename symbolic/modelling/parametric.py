"""The half of a model that derives nothing: its named arguments, its free parameters and what they must satisfy."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import unknowns
from numeric.memory import remember, remembered_property
from symbolic.algebra import substitute
from symbolic.core import Displayed, Domain, Step
from symbolic.modelling.requirements import Requirement, enforce, own_range
from symbolic.modelling.roles import Role, read_expression
from symbolic.reading.names import spell_name
from symbolic.reading.source import suggestion

REQUIRED: Any = inspect.Parameter.empty


@dataclass(frozen=True)
class Argument:
    role: Role
    default: Any = REQUIRED
    positional: bool = False


def argument(role: Role, default: Any = REQUIRED, positional: bool = False) -> Any:
    """Declares an argument in a model's class body. With the default None, it may be left out."""
    return Argument(role, default, positional)


class Parametric(Displayed):
    """Immutable, and equal to any model built from equal arguments, with which it shares its derivations."""

    recipes: ClassVar[dict[str, Any]] = {}  # its quantities, by name
    declared: ClassVar[dict[str, Argument]] = {}
    example: ClassVar[str]
    keeps_ties: ClassVar[bool] = False  # whether its formulas tell < from <= at a jump, or all take the right side

    label = ""
    origin: tuple[Any, sp.Symbol, sp.Expr] | None = None  # the general model, of which it is the case at this value
    given_arguments: dict[str, Any]
    requirements: tuple[Requirement, ...]

    def __init_subclass__(cls) -> None:
        cls.declared = cls.declared | {name: value for name, value in vars(cls).items() if isinstance(value, Argument)}

    def __init__(self, /, *unnamed: Any, **named: Any) -> None:
        title, accepted = type(self).__name__, self.accepted()
        given = {}
        for name, value in self.named(unnamed, named).items():
            if name not in accepted:
                hint = suggestion(name, accepted) or f"; its arguments are {', '.join(accepted) or 'none'}"
                raise InputError(f"{title} has no argument '{name[:40]}'{hint}")
            if value is not None:
                given[name] = accepted[name].role.read(value, self._naming(name))
        given = _with_one_symbol_a_name({name: given[name] for name in accepted if name in given})
        vars(self).update(given_arguments=given)
        stated = [
            r for name, value in given.items() for r in accepted[name].role.requirements(value, self._naming(name))
        ]
        enforce(stated, {})
        values = self.completed(given)
        for name, declared in self.declared.items():
            if name not in values and declared.default is REQUIRED:
                raise InputError(f"{title} needs the argument '{name}', as in {getattr(self, 'example', title)}")
            value = values.get(name, declared.default)
            if name not in given and value is not None:
                value = declared.role.read(value, self._naming(name))
                stated += declared.role.requirements(value, self._naming(name))
            vars(self)[name] = value
        own = [*stated, *self.constraints()]
        enforce(own, {})
        inherited = [requirement for part in self.parts for requirement in part.requirements]
        vars(self).update(requirements=tuple(dict.fromkeys(r for r in inherited + own if unknowns(r.condition))))
        self.validate({})

    def _naming(self, name: str) -> str:
        return f"'{name}' of {type(self).__name__}"

    @classmethod
    def accepted(cls) -> dict[str, Argument]:
        """The arguments that a user may give; `completed` turns them into the declared ones."""
        return cls.declared

    @classmethod
    def named(cls, unnamed: Sequence[Any], named: Mapping[str, Any]) -> dict[str, Any]:
        """All arguments by name."""
        places = [name for name, declared in cls.declared.items() if declared.positional]
        if len(unnamed) > len(places):
            rule = f"only {' and '.join(map(repr, places))} may come unnamed" if places else "arguments need names"
            raise InputError(f"in {cls.__name__}, {rule}, as in {getattr(cls, 'example', 'name=value')}")
        if twice := [name for name in places[: len(unnamed)] if name in named]:
            raise InputError(f"'{twice[0]}' of {cls.__name__} is given twice")
        return dict(zip(places, unnamed, strict=False)) | dict(named)

    def completed(self, given: dict[str, Any]) -> dict[str, Any]:
        return given

    def constraints(self) -> Iterator[Requirement]:
        """What the arguments must satisfy together, beyond their roles."""
        return iter(())

    def validate(self, values: Mapping[sp.Symbol, Any]) -> None:
        """Raises InputError for what no inequality can state. `values` are exact numbers, or arrays, or none yet."""
        for part in self.parts if values else ():
            part.validate(values)

    def degenerations(self, formula: sp.Expr) -> Iterator[tuple[sp.Basic, Parametric]]:
        """Whole ranges of the parameters where `formula` divides by zero, each with the model that holds there."""
        return iter(())

    def edges(self) -> Iterator[tuple[sp.Basic, Parametric]]:
        """Values of the parameters at which a formula may cancel to exactly 0, each with the model that holds there."""
        return iter(())

    def zero_weights(self) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
        """Each (parameter, value) at which a part has no weight, and so no say in limits and infinite moments."""
        for part in self.parts:
            yield from part.zero_weights()

    def at_an_end(self, name: str, end: sp.Expr) -> sp.Expr | None:
        """The value of a quantity at an end of its variable's range, for where its formula has no limit to find."""
        return None

    def title_of(self, name: str) -> str:
        return self.recipes[name].title

    def usually_positive(self) -> list[sp.Expr]:
        """Differences of parameters, such as c_f − c_p, that formulas keep this way round."""
        return []

    def premises(self) -> Iterator[Step]:
        """What the model's sheet says before its quantities."""
        for part in self.parts:
            yield from part.premises()

    @remembered_property
    def parts(self) -> tuple[Any, ...]:
        """The models among its arguments."""
        return tuple(leaf for leaf in _leaves(self.given_arguments) if isinstance(leaf, Parametric))

    @remembered_property
    def parameters(self) -> dict[str, sp.Symbol]:
        """The free parameters by name, in the order in which they were written."""
        accepted, found = self.accepted(), dict[str, sp.Symbol]()
        for name, value in self.given_arguments.items():
            bound = getattr(getattr(accepted[name].role, "item", accepted[name].role), "variables", ())
            found |= {symbol.name: symbol for symbol in _symbols(value) if symbol not in bound}
        return found

    @remembered_property
    def domain(self) -> Domain:
        conditions = (requirement.condition for requirement in self.requirements)
        return Domain().assuming(*(c.func(*c.args) for c in conditions if not isinstance(c, sp.Eq)))

    def given(self, values: Mapping[Any, Any] | None = None, /, **more: Any) -> Self:
        """The same model with numbers or formulas for some of its parameters, to be derived afresh."""
        chosen, named = {}, {**(values or {}), **more}
        if (other := self.with_parameters([*map(str, named)])) != self:
            return other.given(named)
        for name, value in named.items():
            symbol = self.parameter(str(name))
            value = read_expression(value, f"'{symbol}'")
            chosen[symbol] = substitute(value, {s: self.parameters.get(s.name, s) for s in unknowns(value)})
        enforce([r for symbol in chosen for r in own_range(symbol)], chosen)
        try:
            return with_values(self, chosen)
        except InputError:
            enforce(self.requirements, chosen)  # A condition that has become plain False no longer says what it was.
            raise

    def with_parameters(self, names: Collection[str]) -> Self:
        """The model in which these names are parameters: e, which is otherwise Euler's number in a typed law."""
        if "e" not in names or "e" in self.parameters or not self.parts:
            return self
        return self.replacing(lambda part: part.with_parameters(names) if isinstance(part, Parametric) else part)

    def parameter(self, name: str) -> sp.Symbol:
        """The parameter that `name` means. λ, `lambda` and `lambda_` are one name."""
        for candidate in (name, spell_name(name), name.removesuffix("_")):
            if candidate in self.parameters:
                return self.parameters[candidate]
        known = f"; its parameters are {', '.join(self.parameters)}" if self.parameters else ", nor any other"
        raise InputError(f"the model has no parameter '{name[:40]}'{suggestion(name, self.parameters) or known}")

    def replacing(self, change: Callable[[Any], Any]) -> Self:
        """The model rebuilt with `change` applied to each of its expressions and parts."""
        arguments = {name: _mapped(value, change) for name, value in self.given_arguments.items()}
        return _rebuilt(type(self), arguments, self.label)

    def labelled(self, label: str) -> Self:
        """The same model, with `label` as a subscript on its quantities: S_Z."""
        return self._copy(label=label)

    @remember(256)
    def special_case(self, symbol: sp.Symbol, value: sp.Expr) -> Self:
        """Like `given`; but what was derived in general, and still holds at this value, need not be derived again."""
        return self.given({symbol: value})._copy(origin=(self, symbol, value))

    def _copy(self, **changes: Any) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self), **changes)
        for name in [name for name in vars(other) if isinstance(getattr(type(self), name, None), cached_property)]:
            del vars(other)[name]
        return other

    @remembered_property
    def _identity(self) -> tuple[int, tuple[Any, ...]]:
        key = type(self), self.label, self.origin, tuple(self.given_arguments.items())
        return hash(key), key

    def __hash__(self) -> int:
        return self._identity[0]

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Parametric) and self._identity == other._identity)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a model cannot be changed; build another, or use given()")

    def packed(self) -> tuple[Any, ...]:
        """Built afresh from its arguments, as it must have its hash before a folded function can name it."""
        return _rebuilt, (type(self), self.given_arguments, self.label)


def _rebuilt(kind: Any, arguments: dict[str, Any], label: str) -> Any:
    model = kind(**arguments)
    return model.labelled(label) if label != model.label else model


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, dict | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _leaves(item)
    else:
        yield value


def _mapped(value: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(value, tuple):
        return tuple(_mapped(item, change) for item in value)
    return change(value) if isinstance(value, sp.Basic | Parametric) else value


def _symbols(value: Any) -> Iterator[sp.Symbol]:
    for leaf in _leaves(value):
        if isinstance(leaf, Parametric):
            yield from leaf.parameters.values()
        elif isinstance(leaf, sp.Basic):
            yield from sorted(unknowns(leaf), key=str)


def with_values(value: Any, values: Mapping[sp.Symbol, sp.Expr]) -> Any:
    if not any(symbol in values for symbol in _symbols(value)):
        return value
    return (
        value.replacing(lambda leaf: with_values(leaf, values))
        if isinstance(value, Parametric)
        else substitute(value, values)
    )


def _with_one_symbol_a_name(arguments: dict[str, Any]) -> dict[str, Any]:
    """A name with two roles, such as a probability and a rate, becomes one symbol that fits both."""
    symbols = set(_symbols(arguments))
    narrowest = {s.name: s for s in sorted(symbols, key=lambda s: sum(map(bool, s.assumptions0.values())))}
    changes = {symbol: narrowest[symbol.name] for symbol in symbols if symbol != narrowest[symbol.name]}
    return (
        {name: _mapped(v, lambda leaf: with_values(leaf, changes)) for name, v in arguments.items()}
        if changes
        else arguments
    )
