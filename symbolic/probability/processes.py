"""Turns what is asked of a stream into plain random values with conditional laws."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy as sp

from numeric.expressions.random_times import Copy, Count, Drawn, Next, Nth
from numeric.renewal.nodes import CountTail
from symbolic.algebra import gamma_cdf, poisson_mass, substitute
from symbolic.core import Folded, t
from symbolic.laws import Lifetime
from symbolic.laws.exponential import Exponential
from symbolic.laws.gamma import Gamma
from symbolic.laws.renewal_function import routes
from symbolic.laws.renewal_function.transforms import gamma_form, generation_cdf
from symbolic.modelling import Model
from symbolic.probability import sources
from symbolic.probability.events import Stuck, holds
from symbolic.probability.page import Page, Process, Rewrite
from symbolic.probability.variables import (
    Continuous,
    Copies,
    Discrete,
    Function,
    binomial,
    poisson,
)


def by_increments(
    page: Page,
    term: sp.Expr,
    nodes: list[Drawn],
    increment: Callable[[sp.Expr, sp.Expr], sp.Expr],
    reason: str,
    start: sp.Expr = sp.S.Zero,
) -> Rewrite:
    """Each node as the sum of independent increments between the arguments, once those are in order."""
    if any(node.args[1].has(Drawn) for node in nodes):
        raise Stuck(f"{nodes[0].args[0]} is asked about a time that depends on itself")
    places = [start, *(node.args[1] for node in nodes)]
    for index, first in enumerate(places):
        for second in places[index + 1 :]:
            if page.domain.sign(second - first) is None and not _is_ordered(page, term, first, second):
                cases = holds(second - first, True, page.domain) + holds(first - second, False, page.domain)
                return "Split by the order of {0} and {1}.", [first, second], term * cases
    ranked = sorted(nodes, key=lambda node: sum(_is_before(page, term, other, node.args[1]) for other in places))
    total, values = sp.S.Zero, {}
    for node in ranked:
        if _is_before(page, term, start, node.args[1]):
            total, start = total + increment(start, node.args[1]), node.args[1]
        values[node] = total
    return reason, [], term.xreplace(values)


def _is_a_time(page: Page, value: sp.Expr) -> bool:
    return bool(value.is_nonnegative) or page.domain.sign(value) in (0, 1)


def _is_before(page: Page, term: sp.Expr, first: sp.Expr, second: sp.Expr) -> bool:
    """Strictly, or else nothing lies between the two."""
    sign = page.domain.sign(second - first)
    factors = sp.Mul.make_args(term)
    return (
        sign == 1
        if sign is not None
        else any(holds(second - first, strict, page.domain) in factors for strict in (True, False))
    )


def _is_ordered(page: Page, term: sp.Expr, first: sp.Expr, second: sp.Expr) -> bool:
    return _is_before(page, term, first, second) or _is_before(page, term, second, first)


@dataclass(frozen=True, eq=False)
class Poisson(Process):
    """A stream whose mean count from `start` to x is dose(x) − dose(start)."""

    dose: Function
    rate: Function
    start: sp.Expr = sp.S.Zero
    life: Lifetime | None = None  # the law of its first event, if that has a name

    def rewrite(self, page: Page, term: sp.Expr, nodes: list[Drawn]) -> Rewrite:
        events = [node for node in nodes if not isinstance(node, Count) and not node.args[1].has(Drawn)]
        if not events:

            def count(a: sp.Expr, b: sp.Expr) -> sp.Expr:
                law = poisson(self.dose(b) - self.dose(a), self.given | a.free_symbols | b.free_symbols)
                return page.add("N", law, integer=True, nonnegative=True)

            return by_increments(
                page, term, nodes, count, "Counts in disjoint intervals are independent and Poisson.", self.start
            )
        first = min(
            events,
            key=lambda node: (
                isinstance(node, Next),
                sum(page.domain.sign(node.args[1] - other.args[1]) == 1 for other in events if other.func == node.func),
            ),
        )
        return self._given_an_event(page, term, first, [node for node in nodes if node != first])

    def mean_count(self, page: Page, until: sp.Expr) -> Rewrite | None:
        if self.start != 0 or not _is_a_time(page, until):
            return None
        if not page.randoms(until):
            return "The mean count of a Poisson stream is its rate, accumulated.", [], self.dose(until)
        if until.is_Atom or not self.rate(t).has(t):
            return "Given the time, the mean count is the rate accumulated until then.", [], self.dose(until)
        x = page.bound("x y z", until)
        return (
            "For as long as they count, events come at the stream's rate.",
            [],
            sp.Integral(self.rate(x), (x, 0, until)),
        )

    def _given_an_event(self, page: Page, term: sp.Expr, event: Drawn, others: list[Drawn]) -> Rewrite:
        """After the event the stream starts afresh. Before it, the events of a known number fall independently."""
        stream, at = event.args
        is_next = isinstance(event, Next)
        floor = self.start if is_next else sp.S.Zero
        if (
            at != floor
            and (gap := holds(at - floor, True, page.domain)) != 1
            and not (is_next and page.domain.sign(at - floor) == 1)
            and gap not in sp.Mul.make_args(term)
        ):
            early = term.xreplace({event: Nth(stream, 1) if is_next else self.start})
            return (
                "Set the case {0} apart.",
                [sp.Le(at, floor, evaluate=False)],
                gap * term + holds(floor - at, False, page.domain) * early,
            )
        if not is_next and at == 0:
            return "Before its first event, a stream is at its start.", [], term.xreplace({event: self.start})
        begin, k = (at, sp.S.One) if is_next else (self.start, at)
        is_new = event not in page.named
        when = page.named[event] = self._arrival(page, begin, k) if is_new else page.named[event]
        after = (
            page.add(f"{stream}′", replace(self, given=self.given | when.free_symbols, start=when, life=None))
            if others
            else stream
        )
        before = page.add(f"{stream}″", self) if is_next and others else stream
        earlier: list[sp.Expr] = []

        def again(node: Drawn, x: sp.Expr) -> sp.Expr:
            if node == event:
                return when
            if isinstance(node, Count) and is_next:
                return sp.Piecewise(
                    (Count(before, sp.Min(x, at)), x < when), (Count(before, at) + 1 + Count(after, x), True)
                )
            if isinstance(node, Count):
                if k != 1 and page.domain.sign(x - when) not in (0, 1) and len({*earlier, x}) > 1:
                    raise Stuck(f"{stream} is counted at two times that may both lie before {event}")
                earlier.append(x)
                share = (self.dose(x) - self.dose(begin)) / (self.dose(when) - self.dose(begin))
                law = binomial(
                    k - 1,
                    share,
                    self.given | x.free_symbols | when.free_symbols | k.free_symbols,
                    page.fresh("i j", integer=True),
                )
                some = page.add("B", law, integer=True, nonnegative=True) if k != 1 else 0
                return sp.Piecewise((some, x < when), (k + Count(after, x), True))
            if isinstance(node, Nth) and not is_next and page.domain.sign(x - k) in (0, 1):
                return Nth(after, x - k)
            if isinstance(node, Next) and (page.domain.sign(x - at) == 1 if is_next else k == 1):
                return sp.Piecewise((when, x <= when), (Next(after, x), True))
            raise Stuck(f"no rule gives the joint law of {event} and {node}")

        reason = "Condition on {0}, and call it {1}. After it, the stream starts afresh."
        alone = (
            f"{{1}}, or {{0}}, exceeds a time if {'no event has' if k == 1 else 'too few have'} come by then." * is_new
        )
        return reason if others else alone, [event, when], _replaced(term, stream, again)

    def _arrival(self, page: Page, begin: sp.Expr, k: sp.Expr) -> sp.Expr:
        """The time of the k-th event after `begin`."""
        if self.life is not None and (begin, k) == (0, 1):
            return page.variable("W", self.life)
        if not (rate := self.rate(t)).has(t):
            return begin + page.variable("W", Exponential(rate=rate) if k == 1 else Gamma(shape=k, scale=1 / rate))

        def since(x: sp.Expr) -> sp.Expr:
            return self.dose(x) - self.dose(begin)

        law = Continuous(
            self.given | begin.free_symbols | k.free_symbols,
            lambda x: sp.exp(-since(x)) if k == 1 else 1 - gamma_cdf(k, since(x)),
            lambda x: self.rate(x) * poisson_mass(k - 1, since(x)),
            begin,
        )
        return page.add("W", law, positive=True)


def _replaced(expr: sp.Basic, source: sp.Symbol, value: Callable[..., sp.Expr]) -> sp.Basic:
    """With value(node, *its other arguments) for each node of the source, from the inside out."""
    known: dict[sp.Basic, sp.Basic] = {}

    def walk(node: sp.Basic) -> sp.Basic:
        if node not in known and node.has(source) and node.args:
            if isinstance(node, Drawn) and node.args[0] == source:
                known[node] = value(node, *map(walk, node.args[1:]))
            else:
                known[node] = node.func(*map(walk, node.args))
        return known.get(node, node)

    return walk(expr)


@dataclass(frozen=True, eq=False)
class Renewal(Process):
    life: Lifetime

    def rewrite(self, page: Page, term: sp.Expr, nodes: list[Drawn]) -> Rewrite:
        if all(isinstance(node, Nth) for node in nodes):
            lives, j = page.add(f"X_{nodes[0].args[0]}", Copies(self.given, self.life)), page.fresh("j i", integer=True)
            total = _replaced(term, nodes[0].args[0], lambda _, k: sp.Sum(Copy(lives, j), (j, 1, k)))
            return "The k-th renewal is the sum of k lives.", [], total
        if len(nodes) > 1:
            raise Stuck(f"no rule gives the joint law of {nodes[0]} and {nodes[1]}")
        (node,), life = nodes, self.life
        at, given = node.args[1], self.given | node.args[1].free_symbols
        S, M, m = (page.function(life, name) for name in ("survival", "renewal_function", "renewal_density"))
        y = page.fresh("y v w")
        if isinstance(node, Count):
            second = 2 * sp.Integral(M(at - y) * m(y), (y, 0, at)) if not life.atoms else None
            law = Discrete(
                given,
                lambda n: self._at_least(n, at, True) - self._at_least(n + 1, at),
                lambda n: self._at_least(n, at),
                {1: M(at), 2: second}.get,
            )
            count = page.add("N", law, integer=True, nonnegative=True)
            return (
                "By the renewal argument, {0} has the mean {1}. Call it {2}.",
                [node, M(at), count],
                term.xreplace({node: count}),
            )
        if life.atoms:
            raise Stuck(f"{node} needs a life without atoms, or a deterministic one")
        wait = Continuous(
            given,
            lambda x: S(x) + sp.Integral(S(x - y) * m(y), (y, 0, at)),
            None,
            at,
            mean=lambda: page.function(life, "mean")() * (1 + M(at)),
        )
        reason = (
            "By the renewal argument, {0} passes x if the first life does, or that from the last renewal "
            "before {1}. Its mean follows from Wald's formula. Call it {2}."
        )
        return reason, [node, at, when := page.add("W", wait, positive=True)], term.xreplace({node: when})

    def mean_count(self, page: Page, until: sp.Expr) -> Rewrite | None:
        if not _is_a_time(page, until):
            return None
        count = page.function(self.life, "renewal_function")(until)
        return "By the renewal argument, the mean count is the renewal function.", [], count

    def _at_least(self, n: sp.Expr, at: sp.Expr, may_be_zero: bool = False) -> sp.Expr:
        """The n-th renewal has come."""
        if self.life.atoms or self.life.survival.formula.has(Folded):
            raise Stuck("the law of a number of renewals needs a given life without atoms")
        if may_be_zero:
            return sp.Piecewise((1, n < 1), (self._at_least(n, at), True))
        found = gamma_form(self.life)
        return substitute(
            generation_cdf(*found, n) if found else routes.solver_node(CountTail, self.life, sp.S.Zero, n), {t: at}
        )


@dataclass(frozen=True, eq=False)
class Dates(Process):
    step: sp.Expr

    def rewrite(self, page: Page, term: sp.Expr, nodes: list[Drawn]) -> Rewrite:
        def value(node: Drawn, x: sp.Expr) -> sp.Expr:
            if isinstance(node, Count):
                return sp.floor((x if page.domain.sign(x) in (0, 1) else sp.Max(x, 0)) / self.step)
            k = x if isinstance(node, Nth) else sp.ceiling(x / self.step)
            return self.step * (k if isinstance(node, Nth) or x.is_positive else sp.Max(k, 1))

        return "The dates are the multiples of {0}.", [self.step], _replaced(term, nodes[0].args[0], value)


def stream_of(page: Page, model: Model) -> Process:
    """The engine's view of a stream."""
    given = frozenset(model.parameters.values())
    if isinstance(model, sources.Every):
        return Dates(given, model.step)
    if isinstance(model, sources.Renewals):
        if (step := routes.certain_life(model.life)) is not None:
            return Dates(given, step)
        if model.life.may_be_zero:
            raise Stuck("renewals need a life that cannot be exactly 0")
        if (rate := model.life.hazard.formula).has(t):
            return Renewal(given, model.life)
    elif isinstance(model, sources.Repairs):
        hazard, dose = (page.function(model.life, name) for name in ("hazard", "cumulative_hazard"))
        if not model.share.has(t) and model.life.hazard.formula.has(t):
            first = model.life if model.share == 1 and type(model) is sources.Repairs else None
            return Poisson(given, lambda x: model.share * dose(x), lambda x: model.share * hazard(x), life=first)
        rate = model.share * model.life.hazard.formula
    else:
        assert isinstance(model, sources.PoissonProcess)
        rate = model.rate
    x = page.bound("x y z")
    total = (
        rate * t
        if not rate.has(t)
        else page.d.derive(
            "The mean number of events by t is their rate, accumulated.",
            None,
            sp.Integral(substitute(rate, {t: x}), (x, 0, t)),
        )
    )
    return Poisson(given, lambda x: substitute(total, {t: x}), lambda x: substitute(rate, {t: x}))
