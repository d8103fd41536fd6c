"""The mean of a formula in random sources. Each rule rewrites it into simpler means, and is one step."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import sympy as sp

from numeric.expressions.nodes import Solution
from numeric.expressions.random_times import Copy, Count, Drawn, Kth, Level, Next, Nth, Passage
from symbolic.algebra import alternatives, distribute
from symbolic.core import Folded
from symbolic.laws import Lifetime
from symbolic.modelling import Model, Working, with_values
from symbolic.probability import sources
from symbolic.probability.elimination import accumulate, over_continuous, over_discrete, slope_sign
from symbolic.probability.events import Holds, Stuck, any_of, by_events, holds, indicator
from symbolic.probability.lognormals import compare_lognormals
from symbolic.probability.order_statistics import order_statistic
from symbolic.probability.page import Page
from symbolic.probability.processes import Process, Rewrite, process_of
from symbolic.probability.sums import rewrite_sum
from symbolic.probability.variables import Continuous, Copies, Discrete
from symbolic.probability.writing import written

MOST_MEANS = 1500
_CHOICES = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.sign)
_STAIRS = (sp.floor, sp.ceiling)


def _visible(expr: sp.Basic, *kinds: Any) -> Iterator[sp.Expr]:
    """The nodes of these kinds, the innermost first, that lie in no integral and no sum."""
    if expr.has(*kinds):
        if not isinstance(expr, sp.Integral | sp.Sum | Solution):
            for argument in expr.args:
                yield from _visible(argument, *kinds)
        if isinstance(expr, kinds):
            yield expr


class Engine(Page):
    def __init__(self, d: Working, named: Mapping[sp.Symbol, Model]) -> None:
        super().__init__(d, named)
        self._known: dict[tuple[sp.Expr, frozenset[sp.Symbol]], sp.Expr] = {}
        self._own: dict[sp.Symbol, sp.Symbol] = {}
        self._copies: dict[sp.Symbol, sp.Symbol] = {}
        self._shocks: dict[sp.Symbol, tuple[sp.Symbol, sp.Symbol, sp.Symbol]] = {}
        for symbol, model in named.items():
            self._enter(symbol, with_values(model, self._own))

    def _enter(self, symbol: sp.Symbol, model: Model) -> None:
        if isinstance(model, Lifetime):
            law = model.labelled(symbol.name)
            own = self._own[symbol] = sp.Symbol(symbol.name, **{"nonnegative" if law.may_be_zero else "positive": True})
            self.sources[own] = self.of_law(law)
            self._copies[symbol] = copies = sp.Symbol(symbol.name, commutative=True, finite=True)
            self.sources[copies] = Copies(frozenset(law.parameters.values()), law)
        elif isinstance(model, sources.Shocks):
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
        marked = expr.replace(
            lambda node: isinstance(node, Copy | Kth),
            lambda node: node.func(self._copies[node.args[0]], *node.args[1:]),
        )
        prepared = marked.xreplace(self._own)
        for symbol in self._shocks:
            prepared = self._without_shocks(prepared, symbol)
        return self.mean(prepared)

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
        for events, value in by_events(self._decided(expr)).items():
            terms += [(events, part) for part in self._summands(value)]
        parts = [self._constant_apart(events, value) for events, value in terms]
        if len(parts) > 1 and not any(value.has(Folded, sp.Integral) for _, value in terms):
            self.note(
                "The mean of a sum is the sum of the means.",
                expr,
                sp.Add(*(c * self.shown_mean(term) for c, term in parts)),
            )
        return sp.Add(*(constant * self._product(term) for constant, term in parts))

    def _decided(self, expr: sp.Expr) -> sp.Expr:
        """A substitution may have made an event certain."""
        return expr.xreplace({event: holds(event.gap, event.is_strict, self.domain) for event in _visible(expr, Holds)})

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
        return any(_visible(base, Drawn, sp.Sum, *_CHOICES, *_STAIRS)) or bool(base.is_polynomial(*randoms))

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
            return sp.Mul(*(self.mean(certain * group) for group in groups.values()))
        if not groups:
            return term
        if (term, self.fixed) not in self._known:
            self._known[term, self.fixed] = certain * self._by_a_rule(term, certain)
        return self._known[term, self.fixed]

    def _by_a_rule(self, term: sp.Expr, certain: sp.Expr) -> sp.Expr:
        for rule in (
            self._of_a_sum,
            self._of_a_node,
            self._by_tail,
            self._over_whole_numbers,
            self._by_cases,
            partial(compare_lognormals, self),
        ):
            if isinstance(found := rule(term), tuple):
                reason, mentioned, simpler = found
                self.note(reason, term, self.shown_sum(self._decided(simpler)), mentioned)
                return self.mean(simpler)
            if found is not None:
                return found
        return self._by_conditioning(term)

    def _random_nodes(self, term: sp.Expr, *kinds: Any) -> list[sp.Expr]:
        return [node for node in dict.fromkeys(_visible(term, *kinds)) if self.randoms(node)]

    def _of_a_sum(self, term: sp.Expr) -> Rewrite | None:
        sums = [
            total
            for total in self._random_nodes(term, sp.Sum)
            if any(self.randoms(node.args[0]) for node in total.function.atoms(Drawn))
        ]
        for total in sums:
            if choices := [node for end in total.limits[-1][1:] for node in self._random_nodes(end, *_CHOICES)]:
                return self._split(term, choices[0])
        return rewrite_sum(self, term, sums[-1]) if sums else None

    def _of_a_node(self, term: sp.Expr) -> Rewrite | None:
        nodes = [node for node in sorted(term.atoms(Drawn), key=sp.default_sort_key) if self.randoms(node.args[0])]
        for node in nodes:
            if isinstance(node, Count) and isinstance(inner := node.args[1], Nth) and inner.args[0] == node.args[0]:
                return "By its k-th event, a stream has had k.", [], term.xreplace({node: inner.args[1]})
            if choices := [choice for argument in node.args[1:] for choice in _visible(argument, *_CHOICES)]:
                return self._split(term, choices[0])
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
        if any(node not in _visible(term, Copy) for node in nodes):
            raise Stuck(f"no rule reduces {nodes[0]} within a sum")
        names = {
            node: self.variable(f"{node.args[0]}_{node.args[1] if node.args[1].is_Atom else 'k'}", copies.law)
            for node in nodes
        }
        return "Different copies are independent, and have one law.", [], term.xreplace(names)

    def _by_tail(self, term: sp.Expr) -> sp.Expr | Rewrite | None:
        """For the least or the greatest of separate times, for a whole part, and where no density is at hand."""
        certain, value = term.as_independent(*self.randoms(term), as_Add=False)
        if isinstance(value, sp.Min | sp.Max):
            shared = set.intersection(*({*sp.Add.make_args(argument)} for argument in value.args))
            if self.randoms(common := sp.Add(*shared)):
                return (
                    "Take out what they share.",
                    [],
                    certain * (common + value.func(*(argument - common for argument in value.args))),
                )
            parts = [self.randoms(argument) for argument in value.args]
            is_separate = all(len(part) < 2 for part in parts) and len(self.ancestry(self.randoms(value))) == sum(
                map(len, parts)
            )
            is_smooth = all(isinstance(self.sources[symbol], Continuous) for symbol in self.randoms(value))
            if not (
                is_separate
                and is_smooth
                and all(a.is_Symbol or not self.randoms(a) for a in value.args)
                and value.is_nonnegative
            ):
                return None
            x = self.fresh("x y z u v w")
            event = holds(value - x, True, self.domain)
        elif isinstance(value, _STAIRS) and value.args[0].is_nonnegative:
            x = self.fresh("k j i", integer=True, nonnegative=True)
            event = holds(
                value.args[0] - x - int(isinstance(value, sp.floor)), isinstance(value, sp.ceiling), self.domain
            )
        else:
            return None
        kind = sp.Sum if x.is_integer else sp.Integral
        self.note("By the tail formula:", value, kind(self.shown_mean(event), (x, 0, sp.oo)))
        return accumulate(self.mean(certain * event), x, self.domain)

    def _over_whole_numbers(self, term: sp.Expr) -> sp.Expr | Rewrite | None:
        if not (stairs := self._random_nodes(term, *_STAIRS)):
            return None
        stair = stairs[0]
        if choices := self._random_nodes(inner := stair.args[0], *_CHOICES):
            return self._split(term, choices[0])
        if self.domain.sign(inner) != 1:
            other = (sp.ceiling if isinstance(stair, sp.floor) else sp.floor)(-inner, evaluate=False)
            if self.domain.sign(inner) == -1:
                return "Turn the sign.", [], term.xreplace({stair: -other})
            if holds(inner, False, self.domain) not in sp.Mul.make_args(term):
                turned = (
                    holds(-inner, True, self.domain)
                    * holds(-inner, False, self.domain)
                    * term.xreplace({stair: -other})
                )
                return "Split by the sign of {0}.", [inner], holds(inner, False, self.domain) * term + turned
        k, is_up = self.fresh("k j i", integer=True, nonnegative=True), isinstance(stair, sp.ceiling)
        cell = (
            holds(inner - k, is_up, self.domain)
            * holds(k + 1 - inner, not is_up, self.domain)
            * term.xreplace({stair: k + int(is_up)})
        )
        at_zero = holds(-inner, False, self.domain) * term.xreplace({stair: sp.S.Zero}) if is_up else sp.S.Zero
        self.note("Split by the value of {0}.", term, sp.Sum(self.shown_mean(cell), (k, 0, sp.oo)), [stair])
        return accumulate(self.mean(cell), k, self.domain) + self.mean(at_zero)

    def _by_cases(self, term: sp.Expr) -> Rewrite | None:
        events = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, Holds) and self.randoms(factor)]
        for event in events:
            for part in self._random_nodes(event.gap, sp.Min, sp.Max)[-1:]:
                weight = event.gap.xreplace({part: (name := sp.Dummy())}).diff(name)
                if weight.is_number and weight != 0:
                    relation = sp.Gt if event.is_strict else sp.Ge
                    each = [
                        relation(event.gap.xreplace({part: a}), 0)
                        for a in sorted(part.args, key=lambda a: len(self.randoms(a)))
                    ]
                    needs_all = isinstance(part, sp.Min) == bool(weight > 0)
                    joined = indicator(sp.And(*each), self.domain) if needs_all else any_of(each, self.domain)
                    return (
                        f"{'Each' if needs_all else 'One'} of them must meet the bound.",
                        [],
                        term.xreplace({event: joined}),
                    )
        if choices := self._random_nodes(term, *_CHOICES):
            return self._split(term, choices[0])
        return next(filter(None, (self._solved_for_one(term, event) for event in events)), None)

    def _split(self, term: sp.Expr, choice: sp.Expr) -> Rewrite:
        total, none_yet = sp.S.Zero, sp.S.One
        rows = (
            [(1, choice.args[0] > 0), (0, choice.args[0] >= 0), (-1, True)]
            if isinstance(choice, sp.sign)
            else alternatives(choice)
        )
        for value, condition in rows:
            if (event := none_yet * indicator(sp.S(condition), self.domain)) != 0:
                total += event * term.xreplace({choice: value})
            none_yet *= indicator(~sp.S(condition), self.domain)
        return "Split by cases.", [], total

    def _solved_for_one(self, term: sp.Expr, event: Holds) -> Rewrite | None:
        """An event a·g(X) + b > 0 in which no variable is linear, with g a power, an exponential or a logarithm."""
        randoms = sorted(self.randoms(event), key=str)
        if all(slope_sign(event, X, self.domain) for X in randoms) or len(randoms) > 1:
            return None
        (X,) = randoms
        b, varying = event.gap.as_independent(X, as_Add=True)
        a, g = sp.factor_terms(varying).as_independent(X, as_Add=False)
        if not (side := self.domain.sign(a)) and g == X:
            return None
        if g.is_Pow and g.base.is_positive and not g.exp.has(X) and (way := self.domain.sign(g.exp)):
            inverse = g.base - (-b / a) ** (1 / g.exp)
        elif isinstance(g, sp.exp):
            inverse, way = g.exp - sp.log(-b / a), 1
        elif isinstance(g, sp.log) and side:
            return (
                "Solve the event.",
                [],
                term.xreplace({event: holds(side * (g.args[0] - sp.exp(-b / a)), event.is_strict, self.domain)}),
            )
        else:
            return None
        if not side:
            return None
        # g is positive, so a bound that is not leaves nothing to solve.
        solved = holds(-b / a, True, self.domain) * holds(side * way * inverse, event.is_strict, self.domain)
        return "Solve the event.", [], term.xreplace({event: solved + int(side > 0) * holds(b / a, False, self.domain)})

    def _by_conditioning(self, term: sp.Expr) -> sp.Expr:
        """First over a value on which no other depends: one that leaves no integral if it can, and a plain one."""
        ((events, value),) = by_events(term).items()
        randoms = self.randoms(term)
        parents = self.ancestry(self.randoms(*(parent for X in randoms for parent in self.sources[X].given)))

        def effort(X: sp.Symbol) -> tuple[Any, ...]:
            law, own = self.sources[X], [event for event in events if event.has(X)]
            is_solved = all(slope_sign(event, X, self.domain) for event in own)
            needs_floor = isinstance(law, Discrete) and any(len(self.randoms(event)) > 1 for event in own)
            return not is_solved, needs_floor, value.has(X), getattr(law, "effort", 100), X.name

        X = min(randoms - parents, key=effort)
        if isinstance(law := self.sources[X], Continuous):
            given = over_continuous(self, events, value, X, law)
        elif isinstance(law, Discrete):
            given = over_discrete(self, events, value, X, law)
        else:
            raise Stuck(f"no rule reduces {written(term)}")
        others = sorted(self.randoms(given), key=str)
        if others:
            listed = " and ".join(f"{{{index + 1}}}" for index in range(len(others)))
            self.note(f"Condition on {listed}, and average over {{0}}.", term, self.shown_sum(given), [X, *others])
        else:
            self.note("By the law of {0}:", term, given, [X])
        return self.mean(given)
