"""The ways in which a limit's variable can tend to its point. The limit exists only if they all give one value."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import sympy as sp

from numeric.equality.switches import PERIODIC
from numeric.expressions.nodes import release_numbers, unknowns
from symbolic.asymptotics import limit as find_limit
from symbolic.checking.verdict import as_echo
from symbolic.core import Domain, Folded
from symbolic.reading.vocabulary import limit
from symbolic.trends.inequalities import in_survival_and_density

SPIKES = "the density exp(-t)/2 with a triangle of height 1 and base 2^-k at each whole k ≥ 1"
Approach = tuple[str, sp.Expr]  # In words, and the limit that way.

_STAIRS = (sp.floor, sp.ceiling)
# Shares of a period: first where a sine or a sawtooth is at its extremes.
_PHASES = [sp.Rational(k, n) for n in (1, 2, 4, 8, 3, 12, 7) for k in range(n) if sp.igcd(k, n) == 1]
_LONGEST_CYCLE = 24


def from_each_side(node: sp.Limit, conditions: list[sp.Basic]) -> list[Approach]:
    """Of a limit from both sides, those on which the variable meets the conditions."""
    body, x, point, side = node.args
    if point.is_infinite or str(side) != "+-":
        return []
    hair = sp.Dummy(positive=True)
    sides = [("from below", "-", point - hair), ("from above", "+", point + hair)]
    return [
        (words, limit(body, x, point, mark))
        for words, mark, beside in sides
        if not any(condition.xreplace({x: beside}) == sp.false for condition in conditions)
    ]


def at_each_phase(node: sp.Limit, domain: Domain) -> Iterator[Approach]:
    """Along the points at which the periodic parts of the function have one phase, and so are constants."""
    body, x, point, side = node.args
    body = release_numbers(body)
    signs = [power for power in body.atoms(sp.Pow) if power.base.is_negative and x in unknowns(power.exp)]
    waves = sorted((wave for wave in body.atoms(*PERIODIC) if x in wave.free_symbols), key=sp.default_sort_key)
    waves = [wave for wave in waves if unknowns(wave) <= unknowns(body)]
    if not signs and not waves:
        return
    direction = -1 if str(side) == "-" else 1
    ends = (find_limit(sp.Abs(wave.args[0]), x, point, domain, direction) for wave in waves)
    waves = [wave for wave, end in zip(waves, ends, strict=True) if end is sp.oo]
    is_whole = (x.is_integer or bool(signs)) and point is sp.oo
    if is_whole:
        yield from _by_remainder(body, x, waves, signs)
    for words, frozen in _frozen(body, x, _in_step(waves, x), is_whole):
        is_unbounded = frozen.has(sp.zoo) and not is_whole
        if is_unbounded or not frozen.has(sp.nan, sp.zoo):
            yield words + " (in size)" * is_unbounded, sp.oo if is_unbounded else _limit(frozen, x, point, str(side))


def _limit(body: sp.Expr, x: sp.Symbol, point: sp.Expr, side: str) -> sp.Expr:
    return limit(body, x, point, side) if x in unknowns(body) else body


def _turns(wave: sp.Expr) -> sp.Expr:
    """The argument, in periods."""
    return wave.args[0] if isinstance(wave, _STAIRS) else wave.args[0] / (2 * sp.pi)


def _by_remainder(body: sp.Expr, x: sp.Symbol, waves: list[sp.Expr], signs: list[sp.Expr]) -> Iterator[Approach]:
    """A whole variable, by its remainder after the cycle with which the waves repeat."""
    speeds = [_turns(wave).diff(x) for wave in waves]
    cycle = sp.ilcm(1, 2 if signs else 1, *(speed.q for speed in speeds if speed.is_Rational))
    k = sp.Dummy("k", integer=True, positive=True)
    for rest in range(cycle if 1 < cycle <= _LONGEST_CYCLE else 0):
        parity = {power: (-1) ** power.exp.subs(x, rest) * (-power.base) ** power.exp for power in signs}
        moved = body.xreplace(parity).subs(x, cycle * k + rest)
        moved = moved.replace(lambda part: isinstance(part, PERIODIC), lambda part: part.func(part.args[0].expand()))
        if not moved.has(sp.nan, sp.zoo):
            yield f"along {x} = {cycle}k" + f" + {rest}" * bool(rest), _limit(moved, k, sp.oo, "+-")


def _in_step(waves: list[sp.Expr], x: sp.Symbol) -> list[dict[sp.Expr, sp.Rational]]:
    """The waves in groups whose speeds are rational multiples of the first's, each with its multiple."""
    groups: list[dict[sp.Expr, sp.Rational]] = []
    for wave in waves:
        for group in groups:
            first = next(iter(group))
            ratio = sp.cancel(_turns(wave).diff(x) / _turns(first).diff(x))
            if ratio.is_Rational and not unknowns(sp.expand(_turns(wave) - ratio * _turns(first))) & {x}:
                group[wave] = ratio
                break
        else:
            groups.append({wave: sp.S.One})
    return groups


def _frozen(
    body: sp.Expr, x: sp.Symbol, groups: list[dict[sp.Expr, sp.Rational]], is_whole: bool
) -> Iterator[tuple[str, sp.Expr]]:
    """One group meets each phase again and again. Two with unrelated speeds come as near as one likes to any pair."""
    speeds = [_turns(next(iter(group))).diff(x) for group in groups] + [sp.S.One] * is_whole
    if not groups or len(speeds) > 2 or (len(speeds) == 2 and not _are_unrelated(speeds[0], speeds[1], x, is_whole)):
        return
    # A phase that is only approached must be an ordinary one: at an extreme, the speed of the approach would matter.
    is_met = len(speeds) == 1
    choices = [_phases(body, group) if is_met else _PHASES[-6:-3] for group in groups]
    for phases in itertools.product(*choices):
        values, words = {}, []
        for group, phase in zip(groups, phases, strict=True):
            first = next(iter(group))
            period = sp.S.One if isinstance(first, _STAIRS) else 2 * sp.pi
            cycle = sp.ilcm(1, *(ratio.q for ratio in group.values()))
            speed = first.args[0].diff(x)
            scale = speed if x not in unknowns(speed) else sp.S.One
            places = (first.args[0] / scale, period * cycle * (phase + sp.Symbol("k")) / scale)
            words.append(" = ".join(as_echo(place.expand()) for place in places))
            for wave, ratio in group.items():
                turns = sp.expand(_turns(wave) - ratio * _turns(first)) + ratio * cycle * phase
                is_stair = isinstance(wave, _STAIRS)
                values[wave] = wave.args[0] - turns + wave.func(turns) if is_stair else wave.func(2 * sp.pi * turns)
        yield f"{'along' if is_met else 'near'} {' and '.join(words)}", body.xreplace(values)
    stair, *others = groups[0]
    if is_met and not others and isinstance(stair, _STAIRS):
        # A sawtooth comes as near as one likes to the height that it never reaches.
        side, gap = ("below", -1) if isinstance(stair, sp.floor) else ("above", 1)
        yield f"just {side} each whole {as_echo(stair.args[0])}", body.xreplace({stair: stair.args[0] + gap})


def _are_unrelated(speed: sp.Expr, other: sp.Expr, x: sp.Symbol, is_whole: bool) -> bool:
    """By the theorems of Kronecker and Weyl: their ratio is irrational, or they are polynomials of unlike degrees."""
    if (
        not is_whole
        and speed.is_polynomial(x)
        and other.is_polynomial(x)
        and sp.degree(speed, x) != sp.degree(other, x)
    ):
        return True
    return bool((speed / other).is_irrational)


def _phases(body: sp.Expr, group: dict[sp.Expr, sp.Rational]) -> list[sp.Expr]:
    """Even shares of the period, and those at which a constant plus a multiple of a lone wave is 0."""
    wave, *others = group
    found = []
    for term in body.atoms(sp.Add) if not others and isinstance(wave, sp.sin | sp.cos) else ():
        constant, rest = term.as_independent(wave)
        if (level := -constant * wave / rest if rest else sp.nan).is_number and level.is_real and abs(level) < 1:
            found.append((sp.asin if isinstance(wave, sp.sin) else sp.acos)(level) / (2 * sp.pi))
    return [*_PHASES[:4], *sorted(found, key=str), *_PHASES[4:]]


def among_spikes(node: sp.Limit) -> Iterator[Approach]:
    """A limit at ∞ for the law SPIKES, on its peaks and between them. No smooth law shows that a density needs none."""
    body, x = in_survival_and_density(node.args[0]), node.args[1]
    calls = body.atoms(Folded)
    is_plain = len({call.owner for call in calls}) == 1 and all(call.args == (x,) for call in calls)
    if node.args[2] is not sp.oo or not is_plain or body.has(sp.Integral, sp.Derivative):
        return
    if {"density"} <= {call.key for call in calls} <= {"density", "survival"}:
        base = sp.exp(-x) / 2
        for words, height, tail in (("k", 1, 3 * 2 ** (-x - 2)), ("k + 1/2", 0, 2 ** (-x - sp.S.Half))):
            values = {call: base + (height if call.key == "density" else tail) for call in calls}
            yield f"along {x} = {words}", node.func(body.xreplace(values), *node.args[1:])
