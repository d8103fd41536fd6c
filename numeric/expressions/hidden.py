"""The parts of an integrand that betray a jump, a kink or a narrow peak at a place that no linear factor gives away.

A peak cannot be seen from afar, but its logarithm can. `numeric.quadrature.survey` follows these parts in numbers.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from numeric.expressions.nodes import release_numbers
from numeric.expressions.registry import BY_CLASS, Trait, functions_with
from numeric.expressions.scope import Scope

_WAVES, _STAIRS = (sp.sin, sp.cos, sp.tan), (sp.floor, sp.ceiling)
# The survey borrows these from NumPy or `math`.
_BENDS: tuple[Any, ...] = tuple(
    f for f in functions_with(Trait.CONTINUOUS) if hasattr(math, f.__name__) and f not in _WAVES
)
_FOLLOWED = (sp.Add, sp.Mul, sp.Pow, sp.Symbol, sp.exp, sp.log, sp.Abs, *_WAVES, *_STAIRS, *_BENDS)
_SHARES = (sp.exp, *(f for f in _BENDS if BY_CLASS[f].bound or BY_CLASS[f].has(Trait.TAIL)))
_GENTLE_POWER, _STEEP_POWER = 8, 100


class HiddenPlaces:
    """The integrand jumps or bends where one of `switches` changes sign, and may peak where one of `heights` does.

    Both repeat themselves whenever one of `phases` has moved by 2π.
    """

    def __init__(self, body: sp.Expr, x: sp.Symbol) -> None:
        self.x, self._scope = x, Scope(bound=x)
        self._nodes = list(dict.fromkeys(self._varying(body)))
        inherited = [node for part in self._at_moving_limits() for node in self._varying(part)]
        self.switches = list(dict.fromkeys(g for node in self._nodes + inherited for g in self._switches(node)))
        self.switches += [sp.cos(n.args[0]) for g in self.switches for n in self._varying(g) if isinstance(n, sp.tan)]
        heights = [h for node in self._nodes for h in self._heights(node, self._is_folded)]
        heights += [h for g in self.switches for node in self._varying(g) for h in self._heights(node, lambda _: True)]
        self.heights = list(dict.fromkeys(filter(self._can_follow, heights)))
        nodes = [node for part in self.switches + self.heights for node in self._varying(part)]
        phases = [
            n.args[0] * (2 * sp.pi if isinstance(n, _STAIRS) else 1) for n in nodes if isinstance(n, _WAVES + _STAIRS)
        ]
        self.phases = list(dict.fromkeys(phases))

    def frozen_at(self, expr: sp.Basic, witness: sp.Symbol) -> sp.Basic:
        """`expr` with each hidden switch as it stands at x = `witness`: smooth up to both ends of that piece."""
        if expr not in self._nodes or not expr.args or isinstance(expr, sp.Integral | sp.Sum):
            return expr
        if isinstance(expr, sp.Abs) or not any(self._switches(expr)):
            args = tuple(self.frozen_at(arg, witness) for arg in expr.args)
            return expr if args == expr.args else expr.func(*args)
        if isinstance(expr, sp.Min | sp.Max):
            best = expr.xreplace({self.x: witness})
            wins = sp.Le if isinstance(expr, sp.Min) else sp.Ge
            tests = [
                sp.And(*(wins(a, b) for b in best.args)) for a in (a.xreplace({self.x: witness}) for a in expr.args)
            ]
            values = [self.frozen_at(arg, witness) for arg in expr.args]
            return sp.Piecewise(*zip(values, [*tests[:-1], sp.true], strict=True))
        return expr.xreplace({self.x: witness})

    def _varying(self, expr: sp.Basic) -> Iterator[sp.Basic]:
        if self._scope.varies(expr):
            yield expr
            for arg in _operands(expr):
                yield from self._varying(arg)

    def _at_moving_limits(self) -> Iterator[sp.Expr]:
        """An inner integral bends where its limit passes a jump of its integrand."""
        for node in self._nodes:
            if isinstance(node, sp.Integral) and len(node.limits) == 1:
                y, *ends = node.limits[0]
                yield from (node.function.xreplace({y: end}) for end in ends if self._scope.varies(end))

    def _switches(self, node: sp.Basic) -> list[sp.Expr]:
        gaps = []
        if isinstance(node, sp.Rel):
            gaps = [node.lhs - node.rhs]
        elif isinstance(node, sp.Abs | sp.sign | sp.Heaviside):
            gaps = [node.args[0]]
        elif isinstance(node, sp.Min | sp.Max):
            gaps = [a - b for k, a in enumerate(node.args) for b in node.args[:k]]
        elif isinstance(node, _STAIRS):
            gaps = [sp.sin(sp.pi * node.args[0], evaluate=False)]
        hidden = [gap for gap in gaps if self._scope.varies(gap) and not self._is_linear(gap)]
        return hidden if all(map(self._can_follow, hidden)) else []

    def _heights(self, node: sp.Basic, matters: Callable[[sp.Expr], bool]) -> Iterator[sp.Expr]:
        is_special = type(node) in BY_CLASS and not isinstance(node, _WAVES)
        if (is_special or isinstance(node, sp.exp)) and matters(u := node.args[-1]):
            yield from [u] if isinstance(node, sp.exp) else []
            # This peaks sharply where u passes zero steeply.
            yield -sp.log(1 + sp.Pow(u, 2, evaluate=False), evaluate=False)
        elif node.is_Pow and not _is_between(node.exp, 0, _GENTLE_POWER) and (matters(node.base) or matters(node.exp)):
            # A low power of a sum of exponentials, as in a copula, is as wide as they are.
            is_wide = _is_between(-node.exp, 0, _GENTLE_POWER) and not node.base.has(sp.Pow, sp.Abs, *_WAVES)
            yield from [] if is_wide else [_log_size(node)]
        elif node.is_Mul:
            powers = [f for f in node.args if (f.is_Pow or isinstance(f, sp.exp)) and self._scope.varies(f)]
            if len(powers) > 1 and any(f.is_Pow and _is_between(abs(f.exp), _STEEP_POWER, sp.oo) for f in powers):
                yield sp.Add(*map(_log_size, powers))

    def _is_folded(self, expr: sp.Expr) -> bool:
        """Whether it may turn, or pass zero, at a place that is not noted as a root or a scale."""
        if isinstance(expr, sp.Expr) and self._is_linear(expr):
            return False
        if isinstance(expr, _WAVES + _STAIRS):
            return True
        if isinstance(expr, sp.log):
            argument = expr.args[0]
            return not (argument.is_Add and (argument - 1).is_nonnegative) or self._is_folded(argument)
        if expr.is_Add and self._may_cancel(expr):
            return True
        return any(map(self._is_folded, filter(self._scope.varies, _operands(expr))))

    def _may_cancel(self, total: sp.Add) -> bool:
        """Not so 1 − exp(−x), nor μx − (x/s)ᵇ: these are most integrands, and they turn gently."""
        constant, rest = self._scope.parted(total, sp.Add)
        parts = [self._scope.parted(term, sp.Mul) for term in sp.Add.make_args(rest)]
        signs = {c.could_extract_minus_sign() for c in (constant, *(factor for factor, _ in parts)) if c != 0}
        if len(parts) == 1:
            factor, kind = parts[0]
            is_complement = constant + factor == 0 and (isinstance(kind, _SHARES) or _is_power_of_a_share(kind))
            return len(signs) > 1 and not is_complement
        is_steep = any(_is_between(abs(factor.as_coeff_Mul()[0]), _STEEP_POWER, sp.oo) for factor, _ in parts)
        kinds = {self.x if self._is_linear(kind) and not kind.has(sp.log) else kind for _, kind in parts}
        return is_steep or (len(signs) > 1 and (self.x not in kinds or bool(kinds & {self.x**2, 1 / self.x})))

    def _is_linear(self, expr: sp.Expr) -> bool:
        """In x, or in log x with a constant term: the printer notes the root of those."""
        constant, rest = self._scope.parted(expr, sp.Add)
        kinds = {self._scope.parted(term, sp.Mul)[1] for term in sp.Add.make_args(rest)}
        if kinds <= {self.x, sp.S.One} or (constant != 0 and kinds == {sp.log(self.x)}):
            return True
        return constant == 0 and all(kind.is_Add and self._is_linear(kind) for kind in kinds) and len(kinds) == 1

    def _can_follow(self, expr: sp.Expr) -> bool:
        return all(isinstance(node, _FOLLOWED) for node in self._varying(expr))


def _is_power_of_a_share(expr: sp.Expr) -> bool:
    return bool(expr.is_Pow and expr.base.is_Add and sp.S.One in expr.base.args)


def _operands(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    return () if getattr(expr, "bound_symbols", None) else expr.args


def _log_size(power: sp.Expr) -> sp.Expr:
    if isinstance(power, sp.exp):
        return power.exp
    return power.exp * sp.log(sp.Abs(power.base, evaluate=False), evaluate=False)


def _is_between(number: sp.Expr, low: float, high: float) -> bool:
    plain = release_numbers(number)
    return bool(plain.is_Rational and low < plain <= high)
