"""The mean of a formula in random sources. Each rule rewrites it into simpler means, and is one step."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import sympy as sp

from numeric.expressions.random_times import Copy, Count, Drawn, Kth, Level, Next, Nth, Passage
from symbolic.algebra import distribute
from symbolic.core import Folded
from symbolic.laws import Lifetime
from symbolic.modelling import Model, Working, with_values
from symbolic.probability import sources
from symbolic.probability.cases import CHOICES, STAIRS, by_cases, over_whole_numbers, split
from symbolic.probability.elimination import at_a_point, by_its_values, over_continuous, over_discrete, slope_sign
from symbolic.probability.events import Holds, Stuck, by_events
from symbolic.probability.inversion import by_a_root
from symbolic.probability.lognormals import compare_lognormals
from symbolic.probability.order_statistics import order_statistic
from symbolic.probability.page import Page, Process, Rewrite, renamed, visible
from symbolic.probability.tails import by_accrual, by_tail
from symbolic.probability.variables import Continuous, Copies, Discrete
from symbolic.probability.writing import to_notation

MOST_MEANS = 1500


class Engine(Page):
    def __init__(self, d: Working, named: Mapping[sp.Symbol, Model], facts: Iterable[sp.Basic] = ()) -> None:
        """`facts` are inequalities that the sources are known to meet. They narrow the domain of `d`."""
        super().__init__(d, named)
        self._known: dict[tuple[sp.Expr, frozenset[sp.Symbol]], sp.Expr] = {}
        self._own: dict[sp.Symbol, sp.Symbol] = {}
        self._copies: dict[sp.Symbol, sp.Symbol] = {}
        self._shocks: dict[sp.Symbol, tuple[sp.Symbol, sp.Symbol, sp.Symbol]] = {}
        for symbol, model in named.items():
            self._enter(symbol, with_values(model, self._own))
        d.domain = d.domain.assuming(*(fact.xreplace(self._own) for fact in facts))

    def _enter(self, symbol: sp.Symbol, model: Model) -> None:
        if isinstance(model, Lifetime):
            law = model.labelled(symbol.name)
            own = self._own[symbol] = sp.Symbol(symbol.name, **{"nonnegative" if law.may_be_zero else "positive": True})
            self.sources[own] = self.of_law(law)
            self._copies[symbol] = copies = sp.Symbol(symbol.name, commutative=True, finite=True)
            self.sources[copies] = Copies(frozenset(law.parameters.values()), law)
        else:
            self._enter_process(symbol, model)

    def _enter_process(self, symbol: sp.Symbol, model: Model) -> None:
        from symbolic.probability.wear import process_of

        if isinstance(model, sources.Shocks):
            stream = (
                model.stream
                if isinstance(model.stream, sp.Symbol)
                else self.add(f"N_{symbol}", process_of(self, model.stream), real=True)
            )
            damage = model.damage.labelled(symbol.name)
            amounts = self.add(f"Y_{symbol}", Copies(frozenset(damage.parameters.values()), damage), real=True)
            self._shocks[symbol] = (
                stream,
                amounts,
                self.add(f"R_{symbol}", process_of(self, sources.Renewals(damage)), real=True),
            )
        else:
            labelled = model.replacing(lambda part: part.labelled(symbol.name) if isinstance(part, Lifetime) else part)
            self.sources[symbol] = process_of(self, labelled)

    def reduce(self, expr: sp.Expr) -> sp.Expr:
        """The mean of a formula in the sources' own names. Events on the parameters are still `Holds`."""
        return self.mean(self._prepared(expr))

    def know(self, expr: sp.Expr, mean: sp.Expr) -> None:
        """A mean that was derived before."""
        self._known[self._prepared(expr), self.fixed] = mean

    def _prepared(self, expr: sp.Expr) -> sp.Expr:
        marked = expr.replace(
            lambda node: isinstance(node, Copy | Kth),
            lambda node: node.func(self._copies[node.args[0]], *node.args[1:]),
        )
        prepared = renamed(marked, self._own)
        for symbol in self._shocks:
            prepared = self._without_shocks(prepared, symbol)
        return prepared

    def _without_shocks(self, expr: sp.Expr, wear: sp.Symbol) -> sp.Expr:
        """The totals of damage are a renewal process on the axis of wear."""
        if not expr.has(wear):
            return expr
        stream, amounts, totals = self._shocks[wear]
        passages = [node for node in expr.atoms(Passage) if node.args[0] == wear]
        found = expr.xreplace({Level(wear, node): Next(totals, node.args[1]) for node in passages})
        found = found.xreplace({Count(stream, node): Count(totals, node.args[1]) + 1 for node in passages})
        found = found.xreplace({node: Nth(stream, Count(totals, node.args[1]) + 1) for node in passages})
        k = self.fresh("k j i", integer=True)
        found = found.replace(
            lambda node: isinstance(node, Level) and node.args[0] == wear,
            lambda node: sp.Sum(Copy(amounts, k), (k, 1, Count(stream, node.args[1]))),
        )
        if passages:
            damage = self.sources[amounts]
            assert isinstance(damage, Copies)
            if damage.law.atoms:
                raise Stuck(f"the passage of {wear} needs a damage without atoms")
            # Both describe the same damages, so they are dependent.
            self.sources[amounts] = Copies(damage.given | {totals}, damage.law)
        reason = "The wear adds up the damages so far. It passes a level at the shock after the last total below it."
        self.note(reason, expr, self.shown_mean(found))
        return found

    def mean(self, expr: sp.Expr) -> sp.Expr:
        if not self.randoms(expr):
            return expr
        if (expr, self.fixed) not in self._known:
            if len(self._known) > MOST_MEANS:
                raise Stuck(f"it takes more than {MOST_MEANS:,} steps")
            self._known[expr, self.fixed] = self._linear(expr)
        return self._known[expr, self.fixed]

    def _linear(self, expr: sp.Expr) -> sp.Expr:
        terms = []
        for events, value in by_events(self.decided(expr)).items():
            terms += [(events, part) for part in self._summands(value)]
        parts = [self._constant_apart(events, value) for events, value in terms]

        def added() -> sp.Expr:
            return sp.Add(*(constant * self._product(term) for constant, term in parts))

        if len(parts) < 2 or any(value.has(Folded, sp.Integral) for _, value in terms):
            return added()
        shown = sp.Add(*(constant * self.shown_mean(term) for constant, term in parts))
        if self.d.steps and self.d.steps[-1].equation[-1:] == (shown,):
            return added()
        self.note("The mean of a sum is the sum of the means.", expr, shown)
        return self.carry_on(added, is_obvious=True)

    def _summands(self, value: sp.Expr) -> list[sp.Expr]:
        """Multiplied out, but for the probabilities that earlier steps left, which read better whole."""
        if value.is_Add:
            return [part for term in value.args for part in self._summands(term)]
        whole = {
            factor: sp.Dummy()
            for factor in sp.Mul.make_args(value)
            if not self._is_worth_opening(factor.as_base_exp()[0])
        }
        back = {name: factor for factor, name in whole.items()}
        opened = sp.Mul(*(whole.get(factor, factor) for factor in sp.Mul.make_args(value)))
        return [sp.expand_power_exp(term.xreplace(back), deep=False) for term in distribute(opened)]

    def _is_worth_opening(self, base: sp.Expr) -> bool:
        if not base.is_Add or not (randoms := self.randoms(base)):
            return False
        return any(visible(base, Drawn, sp.Sum, *CHOICES, *STAIRS)) or bool(base.is_polynomial(*randoms))

    def _constant_apart(self, events: frozenset[Holds], value: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """An event on the parameters stays in the term too, where it may tell an order."""
        factors = [part for factor in sp.Mul.make_args(value) for part in self._split_exponential(factor)]
        random, constant = sp.sift(factors, lambda factor: bool(self.randoms(factor)), binary=True)
        return sp.Mul(*constant), sp.Mul(*random, *events)

    def _split_exponential(self, factor: sp.Expr) -> list[sp.Expr]:
        is_linear = (
            isinstance(factor, sp.exp) and factor.exp.is_polynomial(*self.randoms(factor)) and not factor.has(Folded)
        )
        return [sp.exp(term) for term in distribute(factor.exp)] if is_linear else [factor]

    def _product(self, term: sp.Expr) -> sp.Expr:
        factors = sp.Mul.make_args(term)
        certain = sp.Mul(*(factor for factor in factors if not self.randoms(factor)))
        groups: dict[frozenset[sp.Symbol], sp.Expr] = {}
        for factor in (factor for factor in factors if self.randoms(factor)):
            family = self.ancestry(self.randoms(factor))
            for other in [other for other in groups if other & family]:
                family, factor = family | other, factor * groups.pop(other)
            groups[family] = factor
        if len(groups) > 1:
            self.note("Independent factors multiply.", term, certain * sp.Mul(*map(self.shown_mean, groups.values())))
            return self.carry_on(lambda: sp.Mul(*(self.mean(certain * group) for group in groups.values())))
        if not groups:
            return term
        if (term, self.fixed) not in self._known:
            self._known[term, self.fixed] = certain * self._by_a_rule(term, certain)
        return self._known[term, self.fixed]

    def _by_a_rule(self, term: sp.Expr, certain: sp.Expr) -> sp.Expr:
        for rule in _RULES:
            if isinstance(found := rule(self, term), tuple):
                reason, mentioned, simpler = found
                if not reason:
                    return self.mean(simpler)
                self.note(reason, term, self.shown_sum(self.decided(simpler)), mentioned)
                return self.carry_on(partial(self.mean, simpler))
            if found is not None:
                return found
        return self._by_conditioning(term)

    def _of_a_count(self, term: sp.Expr) -> Rewrite | None:
        """The mean of a count alone needs less than its law."""
        if not isinstance(term, Count) or not isinstance(stream := self.sources[term.args[0]], Process):
            return None
        is_independent = not self.ancestry([term.args[0]]) & self.ancestry(self.randoms(term.args[1]))
        return stream.mean_count(self, term.args[1]) if is_independent and not self.randoms(*stream.given) else None

    def _of_a_sum(self, term: sp.Expr) -> Rewrite | None:
        sums = [
            total
            for total in self.random_nodes(term, sp.Sum)
            if any(self.randoms(node.args[0]) for node in total.function.atoms(Drawn))
        ]
        if not sums:
            return None
        from symbolic.probability.sums import rewrite_sum

        return rewrite_sum(self, term, sums[-1])

    def _of_a_node(self, term: sp.Expr) -> Rewrite | None:
        nodes = [node for node in sorted(term.atoms(Drawn), key=sp.default_sort_key) if self.randoms(node.args[0])]
        for node in nodes:
            if isinstance(node, Count) and isinstance(inner := node.args[1], Nth) and inner.args[0] == node.args[0]:
                return "By its k-th event, a stream has had k.", [], term.xreplace({node: inner.args[1]})
            if choices := [choice for argument in node.args[1:] for choice in visible(argument, *CHOICES)]:
                return split(self, term, choices[0])
        # A source goes first if nothing in its own arguments waits for another.
        waiting = {
            node.args[0]
            for node in nodes
            if any(inner.args[0] != node.args[0] and inner in nodes for inner in node.atoms(Drawn))
        }
        if not (ready := [node.args[0] for node in nodes if node.args[0] not in waiting]):
            if nodes:
                raise Stuck(f"{nodes[0]} and another source are asked about each other")
            return None
        source, own = self.sources[ready[0]], [node for node in nodes if node.args[0] == ready[0]]
        for other in {node.args[0] for node in nodes} - {ready[0]}:
            if ready[0] in self.sources[other].given or other in source.given:
                raise Stuck(f"no rule gives the joint law of {own[0]} and {other}")
        if isinstance(source, Process):
            return source.rewrite(self, term, own)
        assert isinstance(source, Copies)
        return (
            order_statistic(self, term, own, source)
            if any(isinstance(node, Kth) for node in own)
            else self._of_copies(term, own, source)
        )

    def _of_copies(self, term: sp.Expr, nodes: list[Drawn], copies: Copies) -> Rewrite:
        for first, second in sp.utilities.iterables.subsets(nodes, 2):
            if not (first.args[1] - second.args[1]).is_nonzero:
                raise Stuck(f"{first} and {second} may be the same copy")
        if any(node not in visible(term, Copy) for node in nodes):
            raise Stuck(f"no rule reduces {nodes[0]} within a sum")
        names = {
            node: self.variable(f"{node.args[0]}_{node.args[1] if node.args[1].is_Atom else 'k'}", copies.law)
            for node in nodes
        }
        return "Different copies are independent, and have one law.", [], term.xreplace(names)

    def _by_conditioning(self, term: sp.Expr) -> sp.Expr:
        """First over a value on which no other depends: one that leaves no integral if it can, and a plain one."""
        ((events, value),) = by_events(term).items()

        def effort(X: sp.Symbol) -> tuple[Any, ...]:
            law, own = self.sources[X], [event for event in events if event.has(X)]
            is_solved = all(slope_sign(event, X, self) for event in own)
            needs_floor = isinstance(law, Discrete) and any(len(self.randoms(event)) > 1 for event in own)
            return not is_solved, needs_floor, value.has(X), len(own), getattr(law, "effort", 100), X.name

        X = min(self.childless(term), key=effort)
        if isinstance(law := self.sources[X], Continuous):
            given = over_continuous(self, events, value, X, law)
            pieces = (
                node for area in given.atoms(sp.Integral) - term.atoms(sp.Integral) for node in area.atoms(sp.Piecewise)
            )
            if (
                law.density
                and law.lower == 0
                and any(self.randoms(condition) for node in pieces for _, condition in node.args)
            ):
                return by_its_values(self, term, X, law)
        elif isinstance(law, Discrete):
            given = over_discrete(self, events, value, X, law)
            if any(self.randoms(total) for total in given.atoms(sp.Sum) - term.atoms(sp.Sum)):
                return by_its_values(self, term, X, law)
        else:
            raise Stuck(f"no rule reduces {to_notation(term)}")
        others = sorted(self.randoms(given), key=str)
        if not others:
            self.note("By the law of {0}:", term, given, [X])
            self.mark_as_reading()
            return given
        listed = " and ".join(f"{{{index + 1}}}" for index in range(len(others)))
        law_of = "probability" if value == 1 else "expectation"
        self.note(
            f"By total {law_of}: condition on {listed}, and average over {{0}}.",
            term,
            self.shown_sum(given),
            [X, *others],
        )
        return self.carry_on(lambda: self.mean(given))


# In the order in which they are tried. Each gives a mean, or a term with the same mean, or None.
_RULES: tuple[Callable[[Engine, sp.Expr], sp.Expr | Rewrite | None], ...] = (
    Engine._of_a_sum,
    Engine._of_a_count,
    by_accrual,
    Engine._of_a_node,
    by_tail,
    over_whole_numbers,
    by_cases,
    at_a_point,
    by_a_root,
    compare_lognormals,
)
