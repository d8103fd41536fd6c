"""Compiles an expression, through lambdify and a printer of our own, into a program that any arithmetic can run.

A program is `run(m, a)`: `m` is an arithmetic (see `numeric.arithmetic`) and `a` the list of its arguments. Every
operation is a method of `m`, so one program serves mpmath, float64 and the wide numbers, and no name that a user
chose appears in the generated code.
"""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from sympy.printing.printer import Printer

from numeric.errors import InputError
from numeric.expressions.complements import PowerLessOne, with_scaled_tails, without_complements
from numeric.expressions.computed import Computed
from numeric.expressions.hidden import HiddenPlaces
from numeric.expressions.nodes import Alias, Primitive, Solution, outermost, unknowns
from numeric.expressions.registry import FUNCTIONS, Trait, entry_of
from numeric.expressions.scope import Scope

Program = Callable[[Any, Sequence[Any]], Any]

# The arithmetics' own functions, which are not in the registry.
_CALLED_BY_NAME = (sp.Abs, sp.sign, sp.floor, sp.ceiling, Primitive)


@dataclass(frozen=True)
class Constant:
    """A subexpression without unknowns, which an arithmetic may work out once."""

    expr: sp.Expr

    @cached_property
    def run(self) -> Program:
        return _lambdified(self.expr, Scope(constant=self.expr))


@dataclass(frozen=True)
class Survey:
    """The `HiddenPlaces` of an integrand, as programs of [x, *arguments].

    `piece`, of [lower, upper, witness, *arguments], is the integral with its switches as they are at the witness.
    """

    switches: tuple[Program, ...]
    heights: tuple[Program, ...]
    phases: tuple[Program, ...]
    piece: Program


@dataclass(frozen=True)
class Integrand:
    """A program of [anchor, offset, *arguments], where x = anchor + offset.

    A linear factor such as (b − x) is computed as (b − anchor) − offset, which stays exact beside b. `roots` and
    `scales` index the arguments that say where the integrand may have a kink or a peak, and how fast it varies.
    """

    run: Program
    roots: tuple[int, ...]
    scales: tuple[int, ...]
    survey: Survey | None = None
    source: Any = None  # the integral that it is the body of


@lru_cache(maxsize=2048)
def compile_program(expr: sp.Expr, symbols: tuple[sp.Symbol, ...]) -> Program:
    return _lambdified(expr, Scope(list(symbols)))


@lru_cache(maxsize=256)
def compile_in_stages(exprs: sp.Tuple, x: sp.Symbol, symbols: tuple[sp.Symbol, ...]) -> tuple[Program, Program]:
    """A program of `symbols` that lists the parts which are free of x, and one of [x, *parts] that lists `exprs`."""
    scope = Scope(bound=x)
    inner = _lambdified(exprs, scope)
    return compile_program(sp.Tuple(*scope.arguments), symbols), inner


def _lambdified(expr: sp.Expr, scope: Scope) -> Program:
    printer = _ProgramPrinter(scope)
    program: Program = sp.lambdify(
        ["_m", "_a"], expr, modules=[scope.namespace], printer=printer, use_imps=False, docstring_limit=0
    )
    # lambdify copies the namespace before the printer has filled it.
    program.__globals__.update(scope.namespace)
    return program


def _survey(body: sp.Expr, x: sp.Symbol, scope: Scope) -> Survey | None:
    """What its programs need is added to the arguments of the integrand's `scope`."""
    hidden = HiddenPlaces(body, x)
    if not (hidden.switches or hidden.heights):
        return None
    switches, heights, phases = (
        tuple(_lambdified(part, Scope(scope.arguments, x)) for part in parts)
        for parts in (hidden.switches, hidden.heights, hidden.phases)
    )
    for symbol in sorted(unknowns(body) - {x}, key=str):
        scope.argument(symbol)
    lower, upper, witness = (sp.Dummy(real=True) for _ in range(3))
    piece = sp.Integral(hidden.frozen_at(body, witness), (x, lower, upper))
    program = _lambdified(piece, Scope([lower, upper, witness, *scope.arguments], piece=piece))
    return Survey(switches, heights, phases, program)


class _ProgramPrinter(Printer):
    printmethod = None

    def __init__(self, scope: Scope, counter: Iterator[int] | None = None) -> None:
        super().__init__()
        self.scope = scope
        self.counter = counter or itertools.count()
        self.names: dict[sp.Basic, str] = {}
        self.reused: set[str] = set()

    def doprint(self, expr: sp.Basic) -> str:
        code = self._print(expr)
        once = set(self.names.values()) - self.reused
        return re.sub(r"(_v\d+) := ", lambda match: "" if match[1] in once else match[0], code)

    def _print(self, expr: sp.Basic, **_: Any) -> str:
        scope = self.scope
        if isinstance(expr, Alias):
            return self._print(expr.value)
        if expr.is_Rational or expr.is_Float:
            return self._number(expr)
        if expr in self.names:
            self.reused.add(self.names[expr])
            return self.names[expr]
        if isinstance(expr, sp.Expr) and not expr.is_Number and expr is not sp.zoo:
            if scope.bound is not None and not scope.varies(expr):
                return scope.argument(expr)
            if expr.is_Symbol and expr != scope.bound:
                if expr not in scope.arguments:
                    raise InputError(f"'{expr}' needs a value")
                return scope.argument(expr)
            if not unknowns(expr) and expr != scope.constant:
                return f"_m.constant({scope.stored(Constant(expr))})"
        code = super()._print(expr)
        name = self.names[expr] = f"_v{next(self.counter)}"
        return f"({name} := {code})"

    def _all(self, exprs: Sequence[sp.Basic]) -> str:
        return ", ".join(map(self._print, exprs))

    def _number(self, number: sp.Number) -> str:
        value = Fraction(number.p, number.q) if number.is_Rational else Fraction(str(number))
        return f"_m.number({self.scope.stored(value)})"

    def _print_Basic(self, expr: sp.Basic) -> str:
        entry = entry_of(expr)
        called = FUNCTIONS[type(expr).__name__] if isinstance(expr, Primitive) else entry
        if called.has(Trait.INCOMPLETE) or called.has(Trait.TAIL):
            self.scope.note_scale(expr.args[-1])
        if entry.evaluated_as and (formula := entry.evaluated_as(*expr.args)) is not None:
            return self._print(formula)
        if entry.name or isinstance(expr, _CALLED_BY_NAME):
            return f"_m.call('{expr.func.__name__}', {self._all(expr.args)})"
        if isinstance(expr, sp.core.function.AppliedUndef):
            raise InputError(f"{expr} is unspecified, so it has no numerical value")
        raise InputError(f"{type(expr).__name__} cannot be evaluated")

    def _print_Tuple(self, exprs: sp.Tuple) -> str:
        return f"[{self._all(exprs.args)}]"

    def _print_UnevaluatedExpr(self, expr: sp.UnevaluatedExpr) -> str:
        return self._print(expr.args[0])

    def _print_Symbol(self, _: sp.Symbol) -> str:
        return "_m.add(_a[0], _a[1])" if self.scope.anchored else "_a[0]"

    def _print_NumberSymbol(self, expr: sp.Expr) -> str:
        return f"_m.named('{ {sp.pi: 'pi', sp.E: 'e', sp.EulerGamma: 'euler', sp.Catalan: 'catalan'}[expr] }')"

    def _print_Number(self, expr: sp.Expr) -> str:
        return f"_m.limitless('{ {sp.oo: 'inf', -sp.oo: '-inf'}.get(expr, 'nan') }')"

    _print_ComplexInfinity = _print_Number

    def _print_Add(self, expr: sp.Add) -> str:
        if self.scope.anchored and (linear := self._about_root(expr)):
            return linear
        codes = [self._print(term) for term in self._grouped(without_complements(expr.args), sp.Add)]
        return codes[0] if len(codes) == 1 else f"_m.add({', '.join(codes)})"

    def _print_PowerLessOne(self, expr: PowerLessOne) -> str:
        base, exponent = expr.args
        if base is sp.E:
            self.scope.note_scale(exponent)
            return f"_m.expm1({self._print(exponent)})"
        self.scope.note_scale(base)
        return f"_m.expm1(_m.mul([{self._print(exponent)}, {self._logarithm(base)}], []))"

    def _about_root(self, expr: sp.Add) -> str | None:
        """c₀ + c₁x as c₁((anchor − root) + offset). The root of c₀ + c₁ log x is only noted."""
        x = self.scope.bound
        constant, rest = self.scope.parted(expr, sp.Add)
        parts = [self.scope.parted(term, sp.Mul) for term in sp.Add.make_args(rest)]
        slope, kinds = sp.Add(*(factor for factor, _ in parts)), {kind for _, kind in parts}
        if constant == 0 or slope == 0 or kinds not in ({x}, {sp.log(x)}):
            return None
        root = -constant / slope
        if kinds != {x}:
            self.scope.roots.append(sp.exp(root))
            return None
        if root.is_negative and x is not None and x.is_nonnegative:
            self.scope.scales.append(-root)
            return None
        self.scope.roots.append(root)
        return f"_m.mul([{self._print(slope)}, _m.beside({self._print(root)}, _a[0], _a[1])], [])"

    def _grouped(self, args: Sequence[sp.Expr], kind: Any) -> list[sp.Expr]:
        """`args`, with those that an outer program can work out gathered into one."""
        outer = [] if self.scope.bound is None else [arg for arg in args if not self.scope.varies(arg)]
        return list(args) if len(outer) < 2 else [kind(*outer), *(arg for arg in args if arg not in outer)]

    def _print_Mul(self, expr: sp.Mul) -> str:
        factors, above = list(expr.args), []
        for factor in expr.args:
            if (entry := entry_of(factor)).regularised:
                complete = sp.Pow(entry.complete(factor.args[0], evaluate=False), -1, evaluate=False)
                if complete in factors:
                    factors.remove(factor)
                    factors.remove(complete)
                    self.scope.note_scale(factor.args[1])
                    above.append(f"_m.call('{entry.regularised}', {self._all(factor.args)})")
        self.scope.note_mode(factors)
        factors = self._grouped(with_scaled_tails(factors), sp.Mul)
        below = [factor for factor in factors if factor.is_Pow and factor.exp == -1]
        above += [self._print(factor) for factor in factors if factor not in below]
        return f"_m.mul([{', '.join(above)}], [{self._all([factor.base for factor in below])}])"

    def _print_Pow(self, expr: sp.Pow) -> str:
        if not expr.exp.is_Integer:
            self.scope.note_scale(expr.base)
        return f"_m.pow({self._all(expr.args)})"

    def _print_exp(self, expr: sp.exp) -> str:
        self.scope.note_scale(expr.exp)
        return f"_m.exp({self._print(expr.exp)})"

    def _print_log(self, expr: sp.log) -> str:
        return self._logarithm(expr.args[0])

    def _logarithm(self, x: sp.Expr) -> str:
        """log x or log1p(x − 1), or whichever is better at each point if both arguments can be had whole."""
        terms = sp.Add.make_args(x)
        has_one = sp.S.One in terms
        other_way = terms if has_one else (*terms, -sp.S.One)
        if len(without_complements(other_way)) < len(other_way):
            if all(isinstance(f, sp.exp) for f in x.atoms(sp.Function)):
                # Both are cheap, and cheaper than sorting the elements of an array.
                return f"{self.scope.stored(_logarithm_of_either)}(_m, {self._all([x, x - 1])})"
            small = f"lambda _m, _a: _m.compare(_a[-1], {self._number(sp.Rational(7, 8))}) < 0"
            near_one = f"lambda _m, _a: _m.log1p({_ProgramPrinter(self.scope, self.counter).doprint(x - 1)})"
            branches = f"({small}, lambda _m, _a: _m.log(_a[-1])), (lambda _m, _a: True, {near_one})"
            return f"_m.cases([*_a, {self._print(x)}], [{branches}])"
        return f"_m.log1p({self._print(x - 1)})" if has_one and x.is_Add else f"_m.log({self._print(x)})"

    def _print_Heaviside(self, expr: sp.Heaviside) -> str:
        x, at_zero = expr.args
        return self._cases([(sp.S.Zero, x < 0), (sp.S.One, x > 0), (at_zero, sp.true)])

    def _print_Min(self, expr: sp.Expr) -> str:
        first, rest = expr.args[0], expr.func(*expr.args[1:], evaluate=False)
        wins = (sp.Le if expr.func is sp.Min else sp.Ge)(first, rest, evaluate=False)
        return self._cases([(first, wins), (rest, sp.true)])

    _print_Max = _print_Min

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        return self._cases(expr.args)

    def _cases(self, pairs: Sequence[tuple[sp.Expr, sp.Basic]]) -> str:
        def lazy(expr: sp.Basic) -> str:
            return f"lambda _m, _a: {_ProgramPrinter(self.scope, self.counter).doprint(expr)}"

        return f"_m.cases(_a, [{', '.join(f'({lazy(condition)}, {lazy(value)})' for value, condition in pairs)}])"

    def _print_BooleanAtom(self, expr: sp.Basic) -> str:
        return str(bool(expr))

    def _print_And(self, expr: sp.Basic) -> str:
        return f"({(' & ' if isinstance(expr, sp.And) else ' | ').join(map(self._print, expr.args))})"

    _print_Or = _print_And

    def _print_Not(self, expr: sp.Not) -> str:
        return f"({self._print(expr.args[0])} ^ True)"

    def _print_ITE(self, expr: sp.ITE) -> str:
        return self._print(expr.to_nnf())

    def _print_Relational(self, expr: sp.Rel) -> str:
        sides = [expr.lhs, expr.rhs]
        if self.scope.anchored and self.scope.varies(expr):
            sides = [expr.lhs - expr.rhs, sp.S.Zero]
        return f"(_m.compare({self._all(sides)}) {expr.rel_op} 0)"

    def _inner(self, expr: sp.Expr, scope: Scope) -> tuple[Program, str]:
        program = _lambdified(expr, scope)
        for landmark in (*scope.roots, *scope.scales):
            scope.argument(landmark)
        lazily = ", ".join(
            f"_m.optional(_a, lambda _m, _a: {_ProgramPrinter(self.scope, self.counter).doprint(argument)})"
            if argument in scope.roots + scope.scales
            else self._print(argument)
            for argument in scope.arguments
        )
        return program, f"[{lazily}]"

    def _print_Integral(self, expr: sp.Integral) -> str:
        if len(expr.limits[-1]) != 3:
            raise InputError("an integral needs both of its limits")
        body, x, lower, upper = outermost(expr)
        scope = Scope(bound=x, anchored=True)
        limits = self._all([lower, upper])
        survey = None if expr == self.scope.piece else _survey(body, x, scope)
        program, arguments = self._inner(body, scope)
        roots, scales = (
            tuple({scope.arguments.index(mark) for mark in marks}) for marks in (scope.roots, scope.scales)
        )
        integrand = Integrand(program, roots, scales, survey, expr)
        return f"_m.integral({self.scope.stored(integrand)}, {limits}, {arguments})"

    def _print_Sum(self, expr: sp.Sum) -> str:
        return self._over("sum", *outermost(expr))

    def _print_Computed(self, expr: Computed) -> str:
        return f"_m.computed({self.scope.stored(expr)}, [{self._all(expr.operands)}])"

    def _print_Solution(self, expr: Solution) -> str:
        return self._over("solve", *expr.args)

    def _over(self, method: str, body: sp.Expr, variable: sp.Symbol, lower: sp.Expr, upper: sp.Expr) -> str:
        limits = self._all([lower, upper])
        program, arguments = self._inner(body, Scope(bound=variable))
        return f"_m.{method}({self.scope.stored(program)}, {limits}, {arguments})"


_HALF = Fraction(1, 2)
_BY_SIZE = (
    (lambda m, a: m.compare(a[0], m.number(_HALF)) < 0, lambda m, a: m.log(a[0])),
    (lambda m, a: True, lambda m, a: m.log1p(a[1])),
)


def _logarithm_of_either(m: Any, x: Any, less_one: Any) -> Any:
    at_once = m.log_of_either(x, less_one) if hasattr(m, "log_of_either") else None
    return m.cases([x, less_one], _BY_SIZE) if at_once is None else at_once
