"""The role of a model's argument: how it is read, and which values it may take."""

import numbers
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy as sp

from numeric.errors import InputError
from numeric.evaluation.digits import exact_number
from numeric.expressions.nodes import Alias, hold_number, release_numbers, unknowns
from symbolic.algebra import substitute
from symbolic.core import t
from symbolic.modelling.requirements import Requirement
from symbolic.reading import read_formula
from symbolic.reading.arithmetic import require_defined
from symbolic.reading.source import suggestion


class Role:
    description = ""
    takes_text = False

    def as_typed(self, value: sp.Basic) -> sp.Basic:
        """The value in the form in which it is printed within its model."""
        return value

    def read(self, value: Any, what: str) -> Any:
        raise NotImplementedError

    def requirements(self, value: Any, what: str) -> Iterator[Requirement]:
        return iter(())


def read_expression(value: Any, what: str, **assumptions: bool) -> sp.Expr:
    """A number, a name, a formula or a SymPy expression, exactly. A bare new name gets `assumptions`."""
    if isinstance(value, str):
        expr = read_formula(value)
        is_name = expr.is_Symbol and not isinstance(expr, Alias) and expr != t
        return sp.Symbol(expr.name, **assumptions) if is_name and assumptions else expr
    if getattr(value, "shape", None) == () and hasattr(value, "dtype"):
        value = value[()]
    if isinstance(value, sp.Expr) and not value.is_Float:
        plain = [s for s in value.free_symbols if type(s) is sp.Symbol and (not s.is_real or s.name == "t")]
        bare = assumptions if value.is_Symbol and assumptions else {"positive": True}
        names = {s: t if s.name == "t" else sp.Symbol(s.name, **bare) for s in plain}
        return require_defined(value.xreplace({f: hold_number(exact_number(f)) for f in value.atoms(sp.Float)} | names))
    if isinstance(value, bool) or not (isinstance(value, numbers.Real | Decimal) or hasattr(value, "_mpf_")):
        hint = "; give a name here, and the array when evaluating" if hasattr(value, "__len__") else ""
        raise InputError(f"{what} must be a number, a name or a formula, not {type(value).__name__}{hint}")
    if value != value:
        raise InputError(f"{what} must be a number, not NaN")
    return require_defined(exact_number(value))


@dataclass(frozen=True)
class Number(Role):
    """A parameter between `low` and `high`. `dimension` is its power of the unit of time; None for a log of time."""

    description: str = "positive"
    low: Any = 0
    high: Any = None
    closed: tuple[bool, bool] = (False, False)
    dimension: int | None = 0
    is_exponent: bool = False
    integer: bool = False
    may_be_infinite: bool = False

    @property
    def assumptions(self) -> dict[str, bool]:
        if self.low is None or self.low < 0:
            return {"real": True}
        sign = "nonnegative" if self.low == 0 and self.closed[0] else "positive"
        return {sign: True, "integer": True} if self.integer else {sign: True}

    def read(self, value: Any, what: str) -> sp.Expr:
        expr = read_expression(value, what, **self.assumptions)
        if t in unknowns(expr):
            raise InputError(f"{what} cannot depend on t, which is time")
        if not unknowns(expr) and expr.has(sp.oo, -sp.oo) and not expr.has(Alias, sp.Integral, sp.Sum):
            if not (self.may_be_infinite and expr is sp.oo):
                raise InputError(f"{what} must be finite")
        number = release_numbers(expr)
        return (hold_number(number) if self.is_exponent else number) if number.is_Rational else expr

    def requirements(self, value: sp.Expr, what: str) -> Iterator[Requirement]:
        message = f"{what} must be {self.description}"
        if self.low is not None:
            yield Requirement((sp.Ge if self.closed[0] else sp.Gt)(value, self.low, evaluate=False), message)
        if self.high is not None:
            yield Requirement((sp.Le if self.closed[1] else sp.Lt)(value, self.high, evaluate=False), message)
        if self.integer:
            yield Requirement(sp.Eq(sp.floor(value, evaluate=False), value, evaluate=False), message)


POSITIVE = Number()
NONNEGATIVE = Number("zero or positive", closed=(True, False))
PROBABILITY = Number("between 0 and 1", high=1, closed=(True, True))
SHAPE = Number(is_exponent=True)
COUNT = Number("a positive whole number", is_exponent=True, integer=True)
TIME = Number(dimension=1)
AGE = Number("zero or positive", closed=(True, False), dimension=1)
RATE = Number(dimension=-1)
LOCATION = Number("real", low=None, dimension=1)


@dataclass(frozen=True)
class Formula(Role):
    """A formula in `variables`, which are therefore no parameters."""

    variables: tuple[sp.Symbol, ...] = (t,)

    @property
    def description(self) -> str:  # type: ignore[override]
        return f"a formula in {' and '.join(map(str, self.variables))}"

    def read(self, value: Any, what: str) -> sp.Expr:
        expr = read_expression(value, what)
        by_name = {variable.name: variable for variable in self.variables}
        return substitute(expr, {s: by_name[s.name] for s in unknowns(expr) if s.name in by_name})


@dataclass(frozen=True)
class Part(Role):
    """Another model, of the class `kind`."""

    kind: type
    description: str = "a model"

    def read(self, value: Any, what: str) -> Any:
        value = getattr(value, "fitted", value)  # a fit stands for the model that it found
        if not isinstance(value, self.kind):
            found = "a text (read it with parse)" if isinstance(value, str) else f"{value!r}"[:60]
            raise InputError(f"{what} must be {self.description}, not {found}")
        return value


@dataclass(frozen=True)
class Word(Role):
    """One of `choices`, in any letter case; without choices, a short name."""

    choices: tuple[str, ...] = ()
    takes_text = True

    @property
    def description(self) -> str:  # type: ignore[override]
        return " or ".join(map(repr, self.choices)) or "a name of at most 20 letters and digits"

    def read(self, value: Any, what: str) -> str:
        if isinstance(value, str) and value.lower() in self.choices:
            return value.lower()
        if isinstance(value, str) and not self.choices and value.isalnum() and len(value) <= 20:
            return value
        hint = suggestion(value, self.choices) if isinstance(value, str) else ""
        raise InputError(f"{what} must be {self.description}, not {f'{value!r}'[:60]}{hint}")


@dataclass(frozen=True)
class Many(Role):
    """A list, each item of which has the role `item`."""

    item: Role
    most: int = 100

    @property
    def description(self) -> str:  # type: ignore[override]
        return f"a list, each {self.item.description}"

    def read(self, value: Any, what: str) -> tuple[Any, ...]:
        if isinstance(value, str) or not (isinstance(value, Sequence) or getattr(value, "ndim", 0) == 1):
            raise InputError(f"{what} must be a list, written [a, b]")
        if not 0 < len(value) <= self.most:
            raise InputError(f"{what} must have from 1 to {self.most:,} items, not {len(value):,}")
        return tuple(self.item.read(item, f"item {index} of {what}") for index, item in enumerate(value, 1))

    def requirements(self, value: tuple[Any, ...], what: str) -> Iterator[Requirement]:
        for index, item in enumerate(value, 1):
            yield from self.item.requirements(item, f"item {index} of {what}")
