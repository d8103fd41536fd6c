"""What a generated module has in place of SymPy and mpmath. This source is copied into it, beside the evaluators.

There, a formula is a Python function. It is called once, on `Term`s, and the tree that it gives is run as a program.
"""

from __future__ import annotations

import inspect
import keyword
import math
import operator
import sys
import warnings
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial, partialmethod
from types import SimpleNamespace
from typing import Any

import numpy as np

from numeric.errors import InputError, PrecisionError
from numeric.evaluation.arrays import as_floats, vectorise, vectorise_with_errors

_NAMED = {
    "pi": "3.1415926535897932384626433832795028842",
    "e": "2.7182818284590452353602874713526624978",
    "euler": "0.57721566490153286060651209008240243104",
    "catalan": "0.91596559417721901505460351493238411077",
}
METHODS = ("exp", "expm1", "log", "log1p", "beside")  # An arithmetic has its own. It calls any other function.
FUNCTIONS: dict[str, Any] = {}  # The entries of the registry that the module uses, with their array routines.


def _both_ways(operation: Callable[[Any, Any], Term]) -> tuple[Any, Any]:
    """An operator, and its reflection."""
    return operation, lambda right, left: operation(left, right)


class Term:
    """`method` of an arithmetic, applied to `parts`."""

    def __init__(self, method: str, *parts: Any) -> None:
        self.method, self.parts = method, parts

    __add__, __radd__ = _both_ways(lambda x, y: Term("add", x, y))
    __sub__, __rsub__ = _both_ways(lambda x, y: x + -y)
    __mul__, __rmul__ = _both_ways(lambda x, y: Term("mul", [x, y], []))
    __truediv__, __rtruediv__ = _both_ways(lambda x, y: Term("mul", [x], [y]))
    __pow__, __rpow__ = _both_ways(lambda x, y: Term("pow", x, y))

    def __neg__(self) -> Term:
        return Term("negated", self)

    def __and__(self, other: Any) -> Term:
        return Term("test", operator.and_, self, other)

    def __or__(self, other: Any) -> Term:
        return Term("test", operator.or_, self, other)

    def __invert__(self) -> Term:
        return Term("test", operator.xor, self, True)

    def _compared(self, test: Callable[[Any, Any], Any], other: Any) -> Term:
        return Term("test", lambda side: test(side, 0), Term("compare", self, other))

    __lt__, __le__ = partialmethod(_compared, operator.lt), partialmethod(_compared, operator.le)
    __gt__, __ge__ = partialmethod(_compared, operator.gt), partialmethod(_compared, operator.ge)


def _run(term: Any, m: Any, a: Sequence[Any], known: dict[int, Any] | None = None) -> Any:
    known = {} if known is None else known
    if isinstance(term, list):
        return [_run(item, m, a, known) for item in term]
    if type(term) in (int, float, Fraction):
        return m.number(Fraction(str(term)))
    if not isinstance(term, Term):
        return term
    if term.method == "argument":
        return a[term.parts[0]]
    if id(term) not in known:
        if term.method == "cases":
            known[id(term)] = m.cases(a, [(partial(_run, test), partial(_run, value)) for value, test in term.parts])
        else:
            parts = _run(list(term.parts), m, a, known)
            known[id(term)] = parts[0](*parts[1:]) if term.method == "test" else getattr(m, term.method)(*parts)
    return known[id(term)]


@cache
def program_of(formula: Callable[..., Any], places: tuple[int | None, ...] | None = None) -> Callable[..., Any]:
    """`formula` as a program. Its parameters are the program's arguments at `places`, or else in their order."""
    places = tuple(range(formula.__code__.co_argcount)) if places is None else places
    return partial(_run, formula(*(Term("argument", place) for place in places)))


class Functions:
    """`fn.exp(x)`, `fn.sin(x)` and so on. The names are SymPy's."""

    pi, e, euler, catalan = (Term("named", name) for name in ("pi", "e", "euler", "catalan"))
    inf, nan = Term("limitless", "inf"), Term("limitless", "nan")

    def __getattr__(self, name: str) -> Callable[..., Term]:
        return partial(Term, name) if name in (*METHODS, "cases", "computed") else partial(Term, "call", name)

    def exact(self, number: Any) -> Term:
        return Term("add", Fraction(str(number)))

    def sqrt(self, x: Any) -> Term:
        return Term("pow", x, Fraction(1, 2))

    def equal(self, left: Any, right: Any) -> Term:
        return Term("add", left)._compared(operator.eq, right)

    def integral(
        self, formula: Any, lower: Any, upper: Any, arguments: Any, roots: Any = (), scales: Any = (), *survey: Any
    ) -> Term:
        """Of formula(anchor, offset, *arguments) at x = anchor + offset, which keeps x exact beside an end."""
        integrand = SimpleNamespace(run=program_of(formula), roots=roots, scales=scales, survey=None)
        if survey:
            switches, heights, phases = (list(map(program_of, curves)) for curves in survey[:3])
            integrand.survey = SimpleNamespace(
                switches=switches, heights=heights, phases=phases, piece=program_of(survey[3])
            )
        return Term("integral", integrand, lower, upper, arguments)

    def sum(self, formula: Any, lower: Any, upper: Any, arguments: Any) -> Term:
        return Term("sum", program_of(formula), lower, upper, arguments)

    def solve(self, formula: Any, lower: Any, upper: Any, arguments: Any) -> Term:
        return Term("solve", program_of(formula), lower, upper, arguments)


class Node:
    """An expression: a `formula` of the symbols `names`, or a structure with `args`."""

    @classmethod
    def of(cls, **fields: Any) -> Any:
        node = object.__new__(cls)
        vars(node).update(fields)
        return node


def compile_program(expr: Any, symbols: tuple[str, ...]) -> Callable[..., Any]:
    if isinstance(expr, str):
        return lambda _, a: a[symbols.index(expr)]
    if isinstance(expr, int):
        return partial(_run, expr)
    return program_of(expr.formula, tuple(map(symbols.index, expr.names)))


def fold_constant(number: tuple[int, int] | str, patiently: bool = False) -> tuple[float, float, float]:
    """A fraction or a named number as (high + low) · 2^exponent."""
    value = Fraction(_NAMED[number]) if isinstance(number, str) else Fraction(*number)
    exponent = value.numerator.bit_length() - value.denominator.bit_length()
    exponent += math.frexp(value / Fraction(2) ** exponent)[1]
    mantissa = value / Fraction(2) ** exponent
    return float(mantissa), float(mantissa - Fraction(float(mantissa))), float(exponent)


def evaluate(expr: Any, values: Mapping[str, float], digits: int, forms: Sequence[Any]) -> float:
    """Without mpmath, the last resort is the form with the smallest error bound, and a warning that gives it."""
    if any(math.isinf(value) for value in values.values()):
        raise PrecisionError("the limit at infinity is not known")
    usable = [expr, *(form.build() for form in forms if not form.at or values[form.at[0]] == form.at[1])]
    found = [vectorise_with_errors(form, tuple(values), 0.0)(*values.values()) for form in usable]
    value, error = map(float, min(found, key=lambda pair: float(pair[1])))
    if not error < math.inf:
        raise PrecisionError("there is no value without arbitrary precision")
    if error > sys.float_info.min:
        warnings.warn(f"at {values}, the value {value!r} may be wrong by {error:.1g}", RuntimeWarning, stacklevel=2)
    return value


def identity(expr: Any) -> Any:
    return expr


def call_function(formula: Any, backing: Any, unnamed: Sequence[Any], named: Mapping[str, Any]) -> Any:
    """A call of one of the module's functions. `backing` holds its symbols, requirements and other forms."""
    named = {name + "_" * keyword.iskeyword(name): value for name, value in named.items()}
    given = inspect.signature(formula).bind(*unnamed, **named).arguments
    arrays = [as_floats(given[name], f"'{name}'") for name in list(given)[: len(backing.names)]]
    for test, message in backing.requirements:
        if not (
            vectorise_with_errors(test, test.names)(*(arrays[backing.names.index(name)] for name in test.names))[0] == 1
        ).all():
            raise InputError(message)
    return _function(formula, backing)(*arrays)[()]


@cache
def _function(formula: Any, backing: Any) -> Callable[..., np.ndarray]:
    return vectorise(Node.of(formula=formula, names=backing.names), backing.names, backing.forms)
