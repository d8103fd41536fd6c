"""The smallest change that makes a refuted formula right, or else the case in which it is right.

Thousands of edits are tried at one point, and the few that fit there are searched for counterexamples in earnest.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sympy as sp

from numeric.budget import clock
from numeric.equality.probe import Probe
from numeric.equality.search import Search
from numeric.expressions.nodes import Alias, release_numbers, unknowns
from numeric.time_limits import REPAIR_SECONDS, SHORTENING_SECONDS
from symbolic.algebra import tidy
from symbolic.algebra.normal_form import NormalForm
from symbolic.checking.edits import Edit, global_edits, insertions, inversions, local_edits, places, renamings
from symbolic.checking.instances import Instance
from symbolic.checking.proofs import attempt
from symbolic.checking.setting import Setting
from symbolic.checking.verdict import Repair, as_echo
from symbolic.core import Domain, balance_sides
from symbolic.reading.vocabulary import limit

REPAIR_SHARE = 0.6  # Of the time that is left once a claim is refuted.
_SPECIAL_VALUES = (1, 0, 2, sp.S.Half)


@dataclass
class Mending:
    """`claim` is the formula as it was written, and `unfold` gives it its meaning. `functions` are the names known."""

    claim: sp.Expr
    reference: sp.Expr
    unfold: Callable[[sp.Expr], sp.Expr]
    functions: tuple[str, ...]
    setting: Setting

    def __call__(self, instance: Instance, search: Search) -> Repair | None:
        seconds = REPAIR_SHARE * self.setting.remaining
        self.setting = replace(self.setting, deadline=clock() + seconds)
        self.instance, self.search = instance, search
        self.reference = self.setting.applied(self.reference)
        routes = (
            (self._edited, 0.5),
            (self._restricted, 0.4),
            (self._by_algebra, 0.5),
            (self._special, 0.6),
            (self._asymptotic, 1),
        )
        return next(filter(None, (attempt(share * self.setting.remaining, route) for route, share in routes)), None)

    def _meant(self, formula: sp.Expr) -> sp.Expr:
        return self.setting.applied(self.unfold(formula))

    def _holds(self, left: sp.Expr, right: sp.Expr, setting: Setting | None = None) -> bool:
        """Whether the identity holds for this law and, if the law is unspecified, for two more."""
        setting = setting or self.setting
        left, right = setting.applied(left), setting.applied(right)
        others = (other for other in setting.instances(left, right) if other.label != self.instance.label)
        for instance in [self.instance, *itertools.islice(others, 2)]:
            search = setting.search(instance, left, "==", right)
            search.simplify = False
            deadline = clock() + max(REPAIR_SECONDS, 0.1 * self.setting.remaining)
            search.glance(deadline, digits=40)
            search.cross_check(deadline)
            if search.counterexample or search.hole or len(search.held) < min(2, 1 + len(search.sampler.symbols)):
                return False
        return True

    def _probe(self, right: sp.Expr) -> Probe | None:
        """A generic point at which the claim fails."""
        probes = (Probe(sample.point) for sample in itertools.islice(self.search.sampler.tame(), 8))
        wrong = self.instance(self._meant(self.claim))
        return next((probe for probe in probes if probe.equal(right, right) and not probe.equal(wrong, right)), None)

    def _edited(self) -> Repair | None:
        right = self.instance(self.reference)
        if (probe := self._probe(right)) is None:
            return None
        symbols = sorted(
            self._written_symbols() | {s for s in unknowns(self.reference) if self.unfold(s) == s}, key=str
        )
        parts, half = _parts(self.claim), sp.S.Half
        edits = itertools.chain(
            self._scaled(probe, [sp.S.One], (1,)),
            [("it is the complement: take 1 minus it", 1 - self.claim)],
            inversions(self.claim, symbols),
            local_edits(self.claim),
            [("it is upside down: take its reciprocal", 1 / self.claim)],
            global_edits(self.claim, symbols),
            self._scaled(probe, symbols, (1, -1)),
            self._completed(probe, [sp.S.One, *symbols, *parts]),
            self._scaled(probe, [*symbols, *parts, sp.sqrt(2), sp.pi, 2 * sp.pi], (1, -1, 2, -2, half, -half)),
            renamings(self.claim, symbols, self.functions),
            self._completed(probe, _parts(_generic(self.reference)) + _terms(_generic(self.reference))),
            insertions(self.claim, symbols),
        )
        for advice, formula in edits:
            try:
                meant = self._meant(formula)
                fits = probe.equal(self.instance(meant), right)
            except (TypeError, ValueError):
                continue
            if fits and not self._is_vacuous(formula) and self._holds(meant, self.reference):
                return Repair(advice, formula)
        return None

    def _is_vacuous(self, formula: sp.Expr) -> bool:
        """Whether the edit leaves nothing to claim: the formula is 0, or a derivative has lost its variable."""
        slopes = formula.atoms(sp.Derivative) - self.claim.atoms(sp.Derivative)
        return bool(formula.is_zero) or any(
            not unknowns(self.unfold(slope.expr)) >= set(map(self.unfold, slope.variables)) for slope in slopes
        )

    def _written_symbols(self) -> set[sp.Symbol]:
        return {symbol for symbol in self.claim.free_symbols if not isinstance(symbol, Alias)}

    def _scaled(self, probe: Probe, units: list[sp.Expr], powers: tuple[Any, ...]) -> Iterator[Edit]:
        ratio = self.instance(self.reference) / self.instance(self._meant(self.claim))
        for power, unit in itertools.product(powers, units):
            if number := probe.multiple(ratio, self.instance(self._meant(unit)) ** power):
                yield _by_factor(self.claim, number * unit**power)

    def _completed(self, probe: Probe, units: list[sp.Expr]) -> Iterator[Edit]:
        gap = self.instance(self.reference) - self.instance(self._meant(self.claim))
        for unit in units:
            if number := probe.multiple(gap, self.instance(self._meant(unit))):
                yield _by_term(self.claim, number * unit)

    def _by_algebra(self) -> Repair | None:
        """The quotient or the difference of the two sides, if one of them is short."""
        wrong, right = _generic(self._meant(self.claim)), _generic(self.reference)
        if right == 0 or wrong.has(sp.Piecewise) or right.has(sp.Piecewise, sp.oo):
            return None
        domain = self.setting.domain(wrong, right)
        found = []
        for change, edit in ((right / wrong, _by_factor), (right - wrong, _by_term)):
            short = attempt(0.2 * self.setting.remaining + SHORTENING_SECONDS, partial(_shortened, change, domain))
            if short is not None and wrong != 0 and sp.count_ops(short) <= max(3, 0.6 * sp.count_ops(right)):
                found.append((sp.count_ops(short), *edit(self.claim, short)))
        for _, advice, formula in sorted(found, key=lambda row: row[0]):
            if self._holds(self._meant(formula), self.reference):
                return Repair(advice, formula)
        return None

    def _restricted(self) -> Repair | None:
        """It may be right on one side of a branch, or of a pole, or between two."""
        wrong, switches = self._meant(self.claim), self.search.sampler.switches[:8]
        sides = [
            relation(*balance_sides(release_numbers(switch.expr))) for switch in switches for relation in (sp.Gt, sp.Lt)
        ]
        sides += [
            relation(s, 1) for s in self.search.sampler.symbols if wrong.has(sp.Sum) for relation in (sp.Gt, sp.Lt)
        ]
        if not self.search.held and not any(switch.is_branch for switch in switches) and self.search.closed:
            return None
        for conditions in itertools.chain(zip(sides), itertools.combinations(sides[:6], 2)):
            if sp.false not in conditions and self._holds(wrong, self.reference, self.setting.assuming(*conditions)):
                return Repair(f"it is right only where {' and '.join(map(as_echo, conditions))}; assume that")
        return None

    def _special(self) -> Repair | None:
        symbols = self.search.sampler.symbols
        cases = [*itertools.product(_SPECIAL_VALUES, symbols), *itertools.combinations(symbols, 2)]
        wrong = self._meant(self.claim)
        for value, symbol in sorted(cases, key=lambda case: case[1] in unknowns(wrong)):
            if {symbol.name, str(value)} & {"t", "T"} or len(symbols) < 2:
                continue
            special = self.setting.assuming(sp.Eq(symbol, value))
            if special.applied(self.reference) != 0 and self._holds(wrong, self.reference, special):
                return Repair(f"it is right only in the special case {symbol} = {value}")
        return None

    def _asymptotic(self) -> Repair | None:
        ratio = self.instance(self._meant(self.claim)) / self.instance(self.reference)
        for x in sorted(self.search.sampler.symbols, key=lambda symbol: symbol.name not in ("t", "T", "x"))[:3]:
            bounds = [condition for condition in self.setting.stated if x in unknowns(condition)]
            for end in (sp.oo, sp.S.Zero) if not bounds else ():
                if self._holds(limit(ratio, x, end), sp.S.One):
                    return Repair(f"it is right only asymptotically, as {x} → {'∞' if end else 0}")
        return None


def _by_factor(claim: sp.Expr, factor: sp.Expr) -> Edit:
    if factor == -1:
        return "the sign of the whole formula is wrong", -claim
    above, below = factor.as_numer_denom()
    if above == 1 or (isinstance(factor, sp.exp) and factor.exp.could_extract_minus_sign()):
        return (
            f"it is too large by a factor {as_echo(below if above == 1 else 1 / factor)}: divide by it",
            claim * factor,
        )
    return f"a factor {as_echo(factor)} is missing", claim * factor


def _by_term(claim: sp.Expr, term: sp.Expr) -> Edit:
    change = f"subtract {as_echo(-term)}" if term.could_extract_minus_sign() else f"add {as_echo(term)}"
    return f"a term is missing: {change}", claim + term


def _shortened(expr: sp.Expr, domain: Domain) -> sp.Expr:
    return tidy(NormalForm(domain).factored(expr), domain)


def _generic(expr: sp.Expr) -> sp.Expr:
    """`expr` without its cases for special values."""
    return expr.replace(lambda node: node.is_Relational and node.rel_op == "==", lambda _: sp.false)


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    return list(sp.Add.make_args(sp.expand_mul(expr, deep=False)))[:20]


def _parts(expr: sp.Expr) -> list[sp.Expr]:
    nodes = (node for node, _ in places(expr) if not node.is_Atom and unknowns(node) <= unknowns(expr))
    return sorted(dict.fromkeys(nodes), key=sp.count_ops)[:60]
