"""An arithmetic whose numbers are Python source. A program that is run in it writes itself out as a formula."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from functools import cached_property, partialmethod
from typing import Any

import sympy as sp

from numeric.arithmetic.constants import fold_constant
from numeric.expressions.program import Constant, Integrand, Program
from wearout.generating.standalone import METHODS

_TEST, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_SHORT_CONSTANT, _LONG_LINE = 8, 100


@dataclass(frozen=True)
class Code:
    """`template` with `parts` in its braces. Each part comes with the tightness that its place asks for."""

    template: str
    tightness: int = _ATOM
    parts: tuple[tuple[Code, int], ...] = ()
    number: Fraction | None = None
    negation: Code | None = None

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.template, self.parts))

    def __and__(self, other: Any) -> Code:
        return Code("{} & {}", _TEST, ((self, _ATOM), (_code(other), _ATOM)))

    def __or__(self, other: Any) -> Code:
        return Code("{} | {}", _TEST, ((self, _ATOM), (_code(other), _ATOM)))

    def __xor__(self, _: bool) -> Code:
        return Code("~{}", _POWER, ((self, _ATOM),))


class _Comparison:
    """A program tests `compare(left, right)` against 0."""

    def __init__(self, left: Code, right: Code) -> None:
        self.left, self.right = left, right

    def _by(self, sign: str, _: int) -> Code:
        return Code(f"{{}} {sign} {{}}", _TEST, ((self.left, _SUM), (self.right, _SUM)))

    __lt__, __le__ = partialmethod(_by, "<"), partialmethod(_by, "<=")
    __gt__, __ge__ = partialmethod(_by, ">"), partialmethod(_by, ">=")

    def __eq__(self, _: object) -> Any:
        return _call("fn.equal", self.left, self.right)

    def __ne__(self, _: object) -> Any:
        return _call("fn.equal", self.left, self.right) ^ True


def _code(value: Any) -> Code:
    if isinstance(value, list):
        return _call("", *value, brackets="[]")
    return value if isinstance(value, Code) else Code(str(value))


def _call(name: str, *arguments: Any, brackets: str = "()") -> Code:
    template = name + brackets[0] + ", ".join(["{}"] * len(arguments)) + brackets[1]
    return Code(template, _ATOM, tuple((_code(argument), _TEST) for argument in arguments))


def _exact(*operands: Code) -> list[Code]:
    """Python would round an operation on two plain numbers, so the first is then marked as exact."""
    first, *rest = operands
    return [_call("fn.exact", first) if all(x.number is not None for x in operands[:2]) else first, *rest]


class Printing:
    """`refer` gives the source that stands for an inner program (with its number of arguments) or a computed node.

    The names of the functions that are called are added to `called`, and those of the larger methods to `demanded`.
    """

    def __init__(self, refer: Callable[..., str], called: set[str], demanded: set[str]) -> None:
        self.refer, self.called, self.demanded = refer, called, demanded

    def number(self, value: Fraction) -> Code:
        if value < 0:
            return self._negated(self.number(-value))
        is_short = 1e-300 < value < 1e300 and Fraction(repr(float(value))) == value
        if value.denominator == 1 and value < 10**15:
            return Code(str(value), number=value)
        return Code(repr(float(value)), number=value) if is_short else Code(f'fn.exact("{value}")')

    def _negated(self, x: Code) -> Code:
        number = None if x.number is None else -x.number
        return x.negation or Code("-{}", _PRODUCT, ((x, _PRODUCT),), number, negation=x)

    def named(self, name: str) -> Code:
        self.called.add("named")
        return Code(f"fn.{name}")

    def limitless(self, name: str) -> Code:
        return self._negated(Code("fn.inf")) if name == "-inf" else Code(f"fn.{name}")

    def constant(self, constant: Constant) -> Code:
        expr = constant.expr
        is_plain = sp.count_ops(expr) <= _SHORT_CONSTANT and fold_constant(constant) is not None
        parts = None if is_plain else fold_constant(constant) or fold_constant(constant, True)
        if parts is None or abs(parts[2]) > 10_000:
            return constant.run(self, ())
        value = (Fraction(parts[0]) + Fraction(parts[1])) * Fraction(2) ** int(parts[2])
        return Code(f'fn.exact("{Context(prec=33).divide(Decimal(value.numerator), Decimal(value.denominator))}")')

    def add(self, *terms: Code) -> Code:
        first, *rest = _exact(*sorted(terms, key=lambda term: term.negation is not None))
        template = "{}" + "".join(" - {}" if term.negation else " + {}" for term in rest)
        return Code(template, _SUM, ((first, _SUM), *((term.negation or term, _PRODUCT) for term in rest)))

    def mul(self, above: Sequence[Code], below: Sequence[Code]) -> Code:
        is_negative = sum(x.negation is not None for x in (*above, *below)) % 2
        top, bottom = ([x.negation or x for x in line if (x.negation or x).number != 1] for line in (above, below))
        under = [self.mul(bottom, [])] if bottom else []
        factors = [*(top or [self.number(Fraction(1))]), *under]
        template = " * ".join(["{}"] * max(len(top), 1)) + " / {}" * len(under)
        product = factors[0]
        if len(factors) > 1:
            first, *rest = _exact(*factors)
            product = Code(template, _PRODUCT, ((first, _PRODUCT), *((x, _POWER) for x in rest)))
        return self._negated(product) if is_negative else product

    def pow(self, base: Code, exponent: Code) -> Code:
        if exponent.number == -1:
            return self.mul([], [base])
        self.called.add("pow")
        if exponent.number == Fraction(1, 2):
            return _call("fn.sqrt", base)
        return Code("{} ** {}", _POWER, tuple((x, _ATOM) for x in _exact(base, exponent)))

    def compare(self, left: Code, right: Code) -> _Comparison:
        return _Comparison(*_exact(left, right))

    def call(self, name: str, *arguments: Code) -> Code:
        self.called |= {name} if name in METHODS else {name, "call"}
        return _call(f"fn.{name}", *arguments)

    def __getattr__(self, name: str) -> Callable[..., Code]:
        if name not in METHODS:
            raise AttributeError(name)
        return lambda *arguments: self.call(name, *arguments)

    def optional(self, arguments: Sequence[Code], program: Program) -> Any:
        return program(self, arguments)

    def cases(self, arguments: Sequence[Code], branches: Sequence[tuple[Program, Program]]) -> Code:
        return _call(
            "fn.cases", *(_call("", value(self, arguments), test(self, arguments)) for test, value in branches)
        )

    def _on_demand(self, name: str, *arguments: Any) -> Code:
        self.demanded.add(name)
        return _call(f"fn.{name}", *arguments)

    def computed(self, node: Any, operands: list[Code]) -> Code:
        return self._on_demand("computed", self.refer(node), operands)

    def integral(self, integrand: Integrand, lower: Code, upper: Code, arguments: list[Code]) -> Code:
        formula = self.refer(integrand.run, ["anchor", "offset", *_names(arguments)])
        hints: list[Any] = [integrand.roots, integrand.scales]
        if survey := integrand.survey:
            parts = survey.switches, survey.heights, survey.phases
            curves = [[self.refer(part, ["x", *_names(arguments)]) for part in kind] for kind in parts]
            hints += [*curves, self.refer(survey.piece, ["lower", "upper", "witness", *_names(arguments)])]
        return self._on_demand("integral", formula, lower, upper, arguments, *hints)

    def sum(self, term: Program, lower: Code, upper: Code, arguments: list[Code]) -> Code:
        return self._on_demand("sum", self.refer(term, ["n", *_names(arguments)]), lower, upper, arguments)

    def solve(self, equation: Program, lower: Code, upper: Code, arguments: list[Code]) -> Code:
        return self._on_demand("solve", self.refer(equation, ["x", *_names(arguments)]), lower, upper, arguments)

    def body(self, program: Program, parameters: Sequence[str]) -> list[str]:
        """The statements of a function. A part that is used twice, or is too long for one line, gets a name."""
        result = program(self, [Code(name) for name in parameters])
        uses, lines, written = Counter[Code](), list[str](), dict[Code, tuple[str, int]]()
        fresh = (name for k in range(1, 10**6) if (name := f"v{k}") not in parameters)

        def count(code: Code) -> None:
            uses[code] += 1
            for part, _ in code.parts if uses[code] == 1 else ():
                count(part)

        def text(code: Code, tightness: int) -> str:
            if code not in written:
                whole = code.template.format(*(text(*part) for part in code.parts)), code.tightness
                is_repeated = uses[code] > 1 and len(whole[0]) > 12 and code.parts
                if code is not result and (is_repeated or len(whole[0]) > _LONG_LINE * 0.6):
                    lines.append(f"{(name := next(fresh))} = {whole[0]}")
                    whole = name, _ATOM
                written[code] = whole
            return written[code][0] if written[code][1] >= tightness else f"({written[code][0]})"

        count(result)
        last = f"return {text(result, _TEST)}"
        return [*lines, last]


def _names(arguments: Sequence[Code]) -> Iterator[str]:
    return (f"a{index}" for index in range(len(arguments)))
