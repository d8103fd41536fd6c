"""Arithmetic in Arb balls, which does the integrals and series of the precise evaluator ten times faster than mpmath.

The radius of a ball covers all rounding, and the estimated error of every quadrature, series and root.
"""

import bisect
import itertools
import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cmp_to_key, lru_cache, reduce
from typing import Any

import flint
from flint import arb

from numeric.arithmetic.arb_precision import arb_precision
from numeric.arithmetic.ball_cuts import Cuts
from numeric.arithmetic.ball_functions import call_on_balls, centre, is_infinite, to_ball
from numeric.arithmetic.ball_series import MAX_TERMS, sum_series
from numeric.arithmetic.context import GUARD_BITS, private_context
from numeric.arithmetic.scalar import ScalarArithmetic
from numeric.errors import PrecisionError, Undefined
from numeric.expressions.computed import Computed
from numeric.expressions.program import Constant, Integrand, Program
from numeric.expressions.registry import FUNCTIONS
from numeric.quadrature.adaptive_balls import Segment, integrate, short_step
from numeric.roots.precise import bracketed_root

SPARE_BITS = 50
# An integral within an integrand is built up step by step, and the errors of the steps add up.
_INNER_BITS = 10


@dataclass
class _Antiderivative:
    """The values so far of an integral that is asked for again and again, with only one of its limits changed."""

    operands: list[Any]
    moving: int | None = None
    places: list[Any] = field(default_factory=list)
    known: list[tuple[Any, Any]] = field(default_factory=list)


class BallArithmetic(ScalarArithmetic):
    """Runs programs within `arb_precision`, with integrals, sums and roots good to `bits` bits.

    `multiple` is the class of the mpmath arithmetic, in which a node with an algorithm of its own is computed.
    """

    nan = arb.nan()

    def __init__(self, bits: int, multiple: type) -> None:
        self.bits, self.multiple = bits, multiple
        self.noisy = False  # whether an integral wants a higher precision
        self.guessed = False  # whether two balls were too wide to compare, and were taken for equal
        self._depth = 0
        self._numbers: dict[int, Any] = {}
        self._antiderivatives: dict[int, _Antiderivative] = {}
        self._cuts: dict[int, Cuts] = {}

    def number(self, value: Fraction) -> Any:
        # Programs keep their numbers, so identity will do, and hashing a fraction is slow.
        if (found := self._numbers.get(id(value))) is None:
            found = self._numbers[id(value)] = to_ball(value), value
        return found[0]

    def constant(self, constant: Constant) -> Any:
        if (found := self._numbers.get(id(constant))) is None:
            value, guessed = _constant(constant, flint.ctx.prec, self.multiple)
            found = self._numbers[id(constant)] = value, constant
            self.guessed |= guessed
        return found[0]

    def limitless(self, name: str) -> Any:
        return _LIMITLESS[name]

    def named(self, name: str) -> Any:
        return getattr(arb, name if name == "pi" else f"const_{name}")()

    def add(self, first: Any, second: Any, *more: Any) -> Any:
        return sum(more, first + second) if more else first + second

    def beside(self, root: Any, anchor: Any, offset: Any) -> Any:
        if root is anchor or (root.overlaps(anchor) and self._ties(root, anchor)):
            return offset
        return anchor - root + offset

    def mul(self, above: Sequence[Any], below: Sequence[Any]) -> Any:
        product = reduce(operator.mul, above) if above else arb(1)
        for factor in below:
            product = product / factor
        if product.is_finite() or not any(map(is_infinite, above)):
            return product
        signs = [1 if x > 0 else -1 if x < 0 else 0 for x in (*above, *below)]
        if 0 in signs or not all(x.is_finite() for x in below):
            return arb.nan()
        return _LIMITLESS["inf" if signs.count(-1) % 2 == 0 else "-inf"]

    def pow(self, base: Any, exponent: Any) -> Any:
        value = base**exponent
        if value.is_finite():
            return value
        if is_infinite(base) and base > 0:
            return base if exponent > 0 else arb(0) if exponent < 0 else value
        # A positive power of what may be zero is still small.
        return arb(0, base.abs_upper() ** exponent) if base.contains(0) and exponent > 0 else value

    def exp(self, x: Any) -> Any:
        return x.exp()

    def expm1(self, x: Any) -> Any:
        if abs(x) < _FAINT:
            return x * arb(1, x.abs_upper())
        return x.expm1() if x.is_finite() else x.exp() - 1

    def log(self, x: Any) -> Any:
        return _LIMITLESS["-inf"] if x.is_zero() else x.log()

    def log1p(self, x: Any) -> Any:
        return x.log1p()

    def call(self, name: str, *arguments: Any) -> Any:
        if name not in ("sign", "floor", "ceiling"):
            return abs(arguments[0]) if name == "Abs" else call_on_balls(FUNCTIONS[name], arguments)
        nearest = arb(0) if name == "sign" else (arguments[0] + 0.5).mid().floor()
        side = self.compare(arguments[0], nearest)
        return nearest + (side if name == "sign" else min(side, 0) if name == "floor" else max(side, 0))

    def compare(self, left: Any, right: Any) -> int:
        """The sign of left − right. Values that differ only by rounding are equal."""
        if left > right or left < right:
            return 1 if left > right else -1
        if not all(x.is_finite() or is_infinite(x) for x in (left, right)):
            raise Undefined("the formula is undefined here")
        self.guessed |= not self._ties(left, right)
        return 0

    def _ties(self, left: Any, right: Any) -> bool:
        return bool(left.rad() + right.rad() <= abs(left.mid()) * arb((1, 8 - self.bits)))

    def computed(self, node: Computed, operands: Sequence[Any]) -> Any:
        multiple = self.multiple(self.bits)
        with multiple.ctx.workprec(self.bits + GUARD_BITS):
            exact = [
                Fraction(int(x.unique_fmpz())) if x.is_integer() and abs(x) < 1e18 else centre(x) for x in operands
            ]
            value = to_ball(node.in_multiple(multiple, exact))
        # Such a function reports its error only as noise, which takes a second run to see.
        self.guessed = True
        return value * arb(1, arb((1, -self.bits - 2)))

    def integral(self, integrand: Integrand, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        if not self._depth:
            return self._integral(integrand, lower, upper, arguments, self.bits)
        operands = [lower, upper, *arguments]
        table = self._antiderivatives.get(id(integrand))
        changed = [k for k, x in enumerate(operands) if table and not _same(x, table.operands[k])]
        if table and changed in ([0], [1]) and table.moving in (None, changed[0]):
            table.moving = changed[0]
            return self._stepped(table, integrand, operands)
        if not table or changed:
            self._antiderivatives[id(integrand)] = _Antiderivative(operands)
        return self._integral(integrand, lower, upper, arguments, self.bits + _INNER_BITS)

    def _stepped(self, table: _Antiderivative, integrand: Integrand, operands: list[Any]) -> Any:
        """The integral by a short step from the nearest limit at which it is known, if that is exact enough."""
        lower, upper, *arguments = operands
        x, bits, value = (upper if table.moving else lower), self.bits + _INNER_BITS, None
        if not x.is_finite():
            return self._integral(integrand, lower, upper, arguments, bits)
        rank = bisect.bisect(table.places, x.mid())
        if neighbours := table.known[max(rank - 1, 0) : rank + 1]:
            start, known = min(neighbours, key=lambda pair: abs(pair[0] - x).mid())
            smooth = not any((arguments[k] - start) * (arguments[k] - x) <= 0 for k in integrand.roots)
            cuts = self._cuts_of(integrand, arguments)
            smooth = smooth and not (cuts and cuts.between(*sorted((start, x), key=arb.mid)))
            if smooth and 4 * abs(x - start) < abs(start):
                sampler = self._sampler(integrand, arguments)
                step = self._deeper(lambda: short_step(sampler, start, x - start, bits))
                value = known + step if table.moving else known - step
            if cuts and (value is None or value.rel_accuracy_bits() < self.bits + 2):
                step = self._integral(integrand, start, x, arguments, bits)
                value = known + step if table.moving else known - step
        if value is None or value.rel_accuracy_bits() < self.bits + 2:
            value = self._integral(integrand, lower, upper, arguments, bits)
        table.places.insert(rank, x.mid())
        table.known.insert(rank, (x, value))
        return value

    def _cuts_of(self, integrand: Integrand, arguments: list[Any]) -> Cuts | None:
        if integrand.survey is None:
            return None
        known = self._cuts.get(id(integrand))
        if known is None or not all(map(_same, arguments, known.arguments)):
            known = self._cuts[id(integrand)] = Cuts(integrand.survey, self, arguments)
        return known

    def _by_windows(self, integrand: Integrand, lower: Any, length: Any, arguments: list[Any], bits: int) -> Any:
        """To ∞ past cuts without end: each window is as long as all before it, until one adds nothing."""
        total, needed = self._integral(integrand, lower, lower + length, arguments, bits), bits
        while True:
            part = self._integral(integrand, lower + length, lower + 2 * length, arguments, needed)
            total, length = total + part, 2 * length
            if abs(part) < abs(total) * arb((1, -bits - 4)):
                return total + arb(0, part.abs_upper())
            # A window that is a small share needs fewer bits. If the next is larger, its ball says so.
            share = float(abs(part / total))
            needed = max(20, min(bits, bits + math.ceil(math.log2(share)) + 4)) if 0 < share < 1 else bits

    def _sampler(self, integrand: Integrand, arguments: list[Any]) -> Callable[[Any, Any], Any]:
        run = integrand.run
        return lambda anchor, offset: run(self, [anchor, offset, *arguments])

    def _deeper(self, work: Callable[[], Any]) -> Any:
        self._depth += 1
        try:
            return work()
        finally:
            self._depth -= 1

    def _integral(self, integrand: Integrand, lower: Any, upper: Any, arguments: list[Any], bits: int) -> Any:
        sampler = self._sampler(integrand, arguments)
        order = self.compare(upper, lower)
        if not order:
            width = upper - lower
            if width.is_zero() or not width.is_finite():
                return arb(0)
            # The limits cannot be told apart, yet they may differ.
            return arb(0, (width * self._deeper(lambda: sampler(lower, width.abs_upper()))).abs_upper() * 1024)
        lower, upper = (lower, upper) if order > 0 else (upper, lower)
        roots = [root for index in integrand.roots if lower < (root := arguments[index]) < upper]
        if cuts := self._cuts_of(integrand, arguments):
            if lower.is_finite() and not upper.is_finite() and (length := cuts.window(lower)):
                return self._by_windows(integrand, lower, length, arguments, bits) * order
            if self._depth and cuts.survey.switches and upper.is_finite() and lower.is_finite():
                # An inner limit comes closer to a jump than the switch could tell its sides apart.
                return cuts.in_pieces(lower, upper) * order
            roots += cuts.between(lower, upper)
        if not (roots or lower.is_finite() or upper.is_finite()):
            roots = [arb(0)]
        ends = [x if x.is_finite() else None for x in (lower, *sorted(roots, key=cmp_to_key(self.compare)), upper)]
        segments = [
            Segment(start, end, None if start is None or end is None else end - start)
            for start, end in itertools.pairwise(ends)
            if start is None or end is None or start < end
        ]
        scales = [abs(arguments[index]) for index in integrand.scales if arguments[index].is_finite()]
        value, noisy = self._deeper(lambda: integrate(sampler, segments, scales, bits))
        self.noisy |= noisy and not self._depth
        return value * order

    def sum(self, term: Program, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        def at(k: int) -> Any:
            if k < MAX_TERMS:
                return term(self, [lower + k, *arguments])
            # Far out, a term is a ratio of huge gamma functions.
            with arb_precision(flint.ctx.prec + 2 * k.bit_length()):
                return term(self, [lower + k, *arguments])

        if is_infinite(upper):
            value = sum_series(at, self.bits)
            self.noisy |= not self._depth and value.rel_accuracy_bits() < self.bits - 4
            return value
        last = self.call("floor", upper - lower)
        if not last < MAX_TERMS:
            raise PrecisionError(f"a sum may have at most {MAX_TERMS:,} terms")
        return sum(map(at, range(int(float(last)) + 1)), arb(0))

    def solve(self, equation: Program, lower: Any, upper: Any, arguments: list[Any]) -> Any:
        def at(x: Any) -> Any:
            value = equation(self, [to_ball(x), *arguments])
            if not (value.is_finite() or is_infinite(value)):
                raise Undefined("an equation is undefined here")
            return value

        ctx = private_context()
        with ctx.workprec(flint.ctx.prec):
            root = bracketed_root(ctx, lambda x: centre(at(x)), centre(lower), centre(upper), self.bits + 8)
            if root is None:
                raise Undefined("an equation has no solution here")
            room = min(root - centre(lower), centre(upper) - root, abs(root))
            for lost in (-4, 4, 12, self.bits // 2):
                step = ctx.ldexp(room, lost - self.bits)
                if at(root - step) * at(root + step) <= 0:
                    return arb(to_ball(root), to_ball(step))
        raise Undefined("the root of an equation is lost in rounding")


# Far below this, Arb's own expm1 gives 28 bits at any precision.
_FAINT = arb((1, -(10**6)))
_LIMITLESS = {"inf": arb.pos_inf(), "-inf": arb.neg_inf(), "nan": arb.nan()}


def _same(x: Any, y: Any) -> bool:
    return x is y or (x.is_exact() and bool(x == y))


@lru_cache(maxsize=1024)
def _constant(constant: Constant, precision: int, multiple: type) -> tuple[Any, bool]:
    arithmetic = BallArithmetic(precision - SPARE_BITS // 2, multiple)
    return constant.run(arithmetic, ()), arithmetic.guessed


def in_one_run(program: Program, arguments: Sequence[Program], bits: int, multiple: type) -> Any | None:
    """The value in mpmath, if one run shows that it has `bits` bits."""
    arithmetic = BallArithmetic(bits + 6, multiple)
    with arb_precision(bits + SPARE_BITS):
        try:
            value = program(arithmetic, [argument(arithmetic, ()) for argument in arguments])
        except Undefined:
            return None
    sure = value.is_finite() and not arithmetic.guessed and value.rel_accuracy_bits() >= bits
    return centre(value) if sure else None


def on_behalf(method: str, body: Any, operands: Sequence[Any], bits: int, multiple: type) -> tuple[Any, Any]:
    """An integral or a sum of mpmath numbers, and its error, at the first precision that is not what limits it."""
    *modest, utmost = (bits + extra for extra in (SPARE_BITS, bits + 150, 3 * bits + 600, 3 * bits + 3000))
    for precision in (*modest, utmost):
        arithmetic = BallArithmetic(bits, multiple)
        with arb_precision(precision):
            lower, upper, *arguments = map(to_ball, operands)
            try:
                value = getattr(arithmetic, method)(body, lower, upper, arguments)
            except Undefined:
                if precision == utmost:
                    raise
                continue
        if value.is_finite() and not arithmetic.noisy and (value.is_zero() or not value.mid().is_zero()):
            break
    if not value.is_finite():
        raise Undefined("the formula is undefined here")
    return centre(value), centre(value.rad())
