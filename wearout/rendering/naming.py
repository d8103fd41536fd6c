"""Gives the long and repeated parts of a sheet short names, which hold throughout it. Every printed format does so.

A book names a group of parameters first, then the argument of a special function, and only then whole functions,
since these hide the shape of a formula. So does this.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import sympy as sp
from sympy.core.function import AppliedUndef

from numeric.expressions.nodes import unknowns
from numeric.expressions.registry import entry_of
from symbolic.algebra import printed_size
from symbolic.core import Folded, Step
from wearout.rendering.book_forms import OPAQUE, as_in_a_book, opposite, rebuilt
from wearout.rendering.conventions import Numeral
from wearout.rendering.formula_text import text_of

_WORTH_A_NAME, _MOST_GROUPS, _LONGEST_ARGUMENT = 14, 4, 30


@dataclass(frozen=True)
class Line:
    """The `room` for a formula, in the units of `width`. A term cannot be spread over more than `most_lines`."""

    width: Callable[[sp.Basic], float]
    room: float
    most_lines: int = 1

    def is_passed(self, link: sp.Basic) -> bool:
        return isinstance(link, sp.Expr | sp.Rel) and self.width(link) > self.room

    def too_wide(self, link: sp.Expr) -> sp.Expr | None:
        return next((term for term in sp.Add.make_args(link) if self.width(term) > self.room * self.most_lines), None)


def _width_in_text(expr: sp.Basic) -> int:
    """Each piece has a line of its own."""
    if expr.is_Piecewise:
        return max(len(text_of(value)) + len(text_of(where)) * (where != sp.true) + 8 for value, where in expr.args)
    return len(text_of(expr))


TEXT = Line(_width_in_text, 88, most_lines=2)


def with_names(root: Step, line: Line = TEXT) -> Step:
    """Each section says what a name stands for where it first uses it."""
    links = [as_in_a_book(link) for step in root.walk() for link in step.equation]
    in_a_table = replace(line, room=line.room if line is TEXT else line.room * 3 / 4)
    if not any(map(in_a_table.is_passed, links)):
        return root
    names = _Names(root, links)
    sections = tuple(names.in_step(each, set(), in_a_table if each.is_table else line) for each in root.substeps)
    return replace(names.in_step(replace(root, substeps=()), set(), line), substeps=sections)


@lru_cache(maxsize=8192)
def nodes_of(expr: sp.Basic) -> frozenset[sp.Basic]:
    """The links of a sheet share most of their parts, and each is visited once."""
    return frozenset([expr]).union(*map(nodes_of, expr.args))


def _inner_parts(expr: sp.Basic) -> Iterator[sp.Expr]:
    for argument in () if isinstance(expr, OPAQUE) else expr.args:
        if isinstance(argument, sp.Expr) and argument.args:
            yield argument
        if not isinstance(argument, sp.logic.boolalg.Boolean):
            yield from _inner_parts(argument)


def _rewritten(expr: sp.Basic, change: Callable[[sp.Basic], sp.Basic]) -> sp.Basic:
    """From the inside out. Conditions keep their own words."""
    if not expr.args or isinstance(expr, (*OPAQUE, sp.logic.boolalg.Boolean)):
        return expr
    arguments = tuple(_rewritten(argument, change) for argument in expr.args)
    return change(expr if arguments == expr.args else rebuilt(expr, arguments))


def _with_group(group: sp.Expr, name: sp.Symbol, node: sp.Basic) -> sp.Basic:
    """μ²·(1 − p)²·s²/2 is a²/2, for the group μ·(1 − p)·s."""
    if node == group:
        return name
    if node.is_Add and group.is_Add and node == -group:
        return -name
    if node.is_Add and group.is_Add and set(group.args) < set(node.args):
        return node - group + name
    if not (node.is_Mul and group.is_Mul):
        return node
    powers = node.as_powers_dict()
    shares = {sp.S(powers.get(base, 0)) / power for base, power in group.as_powers_dict().items()}
    if not all(share.is_Rational for share in shares) or min(shares) * max(shares) <= 0:
        return node
    times = int(min(shares, key=abs))
    return sp.Mul(name**times, *node.args, *(factor**-times for factor in group.args))


@lru_cache(maxsize=4096)
def _with_groups(link: sp.Basic, group: sp.Expr, name: sp.Symbol) -> sp.Basic:
    return _rewritten(link, partial(_with_group, group, name)) if group.free_symbols <= nodes_of(link) else link


def _with_argument(argument: sp.Expr, name: sp.Expr, node: sp.Basic) -> sp.Basic:
    """Beside z itself, a function may hold −z, z less a constant, or the −z²/2 of a normal density."""
    if not node.is_Function or not isinstance(last := node.args[-1], sp.Expr) or isinstance(node, Folded):
        return node
    if printed_size(last) > _LONGEST_ARGUMENT or not last.has(*name.args) or last.has(name.func):
        return node
    for form in (lambda z: z, lambda z: -z, lambda z: -(z**2) / 2):
        rest = sp.expand(last - form(argument), power_base=False, power_exp=False, log=False)
        if not rest.has(*name.args) and printed_size(rest + form(name)) < printed_size(last):
            return rebuilt(node, (*node.args[:-1], rest + form(name)))
    return node


class _Names:
    def __init__(self, root: Step, links: list[sp.Basic]) -> None:
        asides = (part for step in root.walk() for part in (*step.conditions, *step.inline))
        nodes = frozenset().union(*map(nodes_of, (*links, *asides)))
        self.taken = {node.name for node in nodes if isinstance(node, sp.Symbol | AppliedUndef)}
        heads = (step.equation[0] for step in root.walk() if step.equation)
        self.variables = {x for head in heads if isinstance(head, AppliedUndef) for x in head.args if x.is_Symbol}
        self.variables |= {x for n in nodes if isinstance(n, sp.Integral | sp.Sum | sp.Product) for x in n.variables}
        self.variables |= {x for n in nodes if isinstance(n, sp.Expr) for x in getattr(n, "bound_symbols", ())}
        self.variables |= {node.args[1] for node in nodes if isinstance(node, sp.Limit)}
        self.meanings: dict[sp.Expr, sp.Expr] = {}
        self.groups, self.arguments, self.parts = list[sp.Expr](), list[sp.Expr](), dict[sp.Expr, sp.Expr]()
        long = [link for link in dict.fromkeys(links) if TEXT.is_passed(link)]
        while len(self.groups) < _MOST_GROUPS and (group := self._best_group(long)) is not None:
            self.groups.append(self._name(group, "abchkg"))
            long = [self._grouped(link) for link in long]

    def _name(self, part: sp.Expr, letters: Sequence[str]) -> sp.Expr:
        numbered = (f"{letters[0]}_{k}" for k in itertools.count(1))
        self.taken.add(letter := next(x for x in itertools.chain(letters, numbered) if x not in self.taken))
        variables = sorted(part.free_symbols & self.variables, key=str)
        self.meanings[name := sp.Function(letter)(*variables) if variables else sp.Symbol(letter)] = part
        return name

    def _best_group(self, long: list[sp.Basic]) -> sp.Expr | None:
        """Of the sums and products of three or more parameters that come often, the one that saves the most."""
        parts, groups = [part for link in long for part in _inner_parts(link)], set[sp.Expr]()
        for part in parts:
            factors = [f for f in sp.Mul.make_args(part) if self._is_in_parameters(f) and not f.is_Number]
            if factors:
                powers = sp.Mul(*factors).as_powers_dict()
                root = sp.igcd(0, *powers.values()) * (-1 if max(powers.values()) < 0 else 1)
                groups.add(sp.Mul(*(base ** (power // root) for base, power in powers.items())))
        savings, mark = {}, sp.Dummy()
        for group in (group for group in groups if len(unknowns(group)) > 2 and len(text_of(group)) > 4):
            if (count := sum(_with_group(group, mark, part) != part for part in parts)) > 2:
                savings[group] = count * (len(text_of(group)) - 1)
        return max(sorted(savings, key=str), key=savings.__getitem__, default=None)

    def _is_in_parameters(self, factor: sp.Expr) -> bool:
        if factor.free_symbols & self.variables or factor.has(sp.Function, sp.Integral, sp.Sum, *OPAQUE, *self.groups):
            return False
        return bool(factor.free_symbols) and all(power.exp.is_Integer for power in factor.atoms(sp.Pow))

    def _grouped(self, link: sp.Basic) -> sp.Basic:
        for name in self.groups:
            link = _with_groups(link, self.meanings[name], name)
        return link

    def in_step(self, step: Step, told: set[str], line: Line) -> Step:
        if line is TEXT and any(link.has(Numeral) for link in step.equation):
            return step  # It is worked as by hand, with a number in the place of each letter.
        substeps = tuple(self.in_step(each, told, line) for each in step.substeps)
        links = tuple(self._shortened(self._grouped(as_in_a_book(link)), told, line) for link in step.equation)
        return replace(step, equation=links, substeps=substeps, conditions=(*step.conditions, *self._told(links, told)))

    def _told(self, links: Iterable[sp.Basic], told: set[str]) -> Iterator[sp.Basic]:
        used = {node.name for link in links for node in nodes_of(link) if isinstance(node, sp.Symbol | AppliedUndef)}
        for name, meaning in self.meanings.items():
            if name.name in used - told:
                told.add(name.name)
                yield sp.Eq(name, meaning, evaluate=False)
                yield from self._told([meaning], told)

    def _shortened(self, link: sp.Basic, told: set[str], line: Line) -> sp.Basic:
        if not line.is_passed(link):
            return link
        if isinstance(link, sp.Rel):
            return rebuilt(link, tuple(self._shortened(side, told, line) for side in link.args))
        for name in self.arguments:
            link = self._with_argument(link, name)
        while line.is_passed(link) and (argument := self._best_argument(link)) is not None:
            name = self._name(argument, ("z", "w", "xi", "eta"))
            if link == (link := self._with_argument(link, name)):
                self.taken.remove(name.name)
                del self.meanings[name]
                break
            self.arguments.append(name)
        link = link.xreplace({part: name for part, name in self.parts.items() if name.name in told and part != link})
        while line.is_passed(link) and (part := self._best_part(link, line)) is not None:
            if part not in self.parts:
                self.parts[part] = name = self._name(part, "ABDG")
                self.meanings[name] = self._shortened(part, told, line)
            if link == (link := link.xreplace({part: self.parts[part]})):
                break
        return link

    def _with_argument(self, link: sp.Basic, name: sp.Expr) -> sp.Basic:
        """If it would stand twice. A function of one variable serves for the others too."""
        others = sorted(link.atoms(sp.Symbol) & self.variables, key=str) if len(name.args) == 1 else ()
        shorter = link
        for rule in [{name.args[0]: x} for x in others] or [{}]:
            change = partial(_with_argument, self.meanings[name].xreplace(rule), name.xreplace(rule))
            shorter = _rewritten(shorter, change)
        return shorter if shorter.count(name.func) > 1 else link

    def _best_argument(self, link: sp.Basic) -> sp.Expr | None:
        """Of a special function that varies. It is named so that it rises, as far as that shows."""
        special = (part for part in _inner_parts(link) if entry_of(part).meaning or part.func.__name__ == "Phi")
        arguments = [
            last
            for part in special
            if isinstance(last := part.args[-1], sp.Expr)
            and last.free_symbols & self.variables
            and not last.has(sp.Rel, *(name.func for name in self.arguments))
            and len(text_of(last)) >= _WORTH_A_NAME - 4
            and printed_size(last) <= _LONGEST_ARGUMENT
        ]
        if (best := min(arguments, key=lambda x: (printed_size(x), str(x)), default=None)) is None:
            return None
        x = min(best.free_symbols & self.variables, key=str)
        return opposite(best) if best.diff(x).could_extract_minus_sign() else best

    def _best_part(self, link: sp.Expr, line: Line) -> sp.Expr | None:
        """The repeated function or sum that saves the most; or else the widest in a term that cannot be broken."""

        def parts(whole: sp.Expr) -> list[sp.Expr]:
            found = (x for x in _inner_parts(whole) if not (x.is_Mul or x.is_Piecewise or x.as_base_exp()[1] == -1))
            return [part for part in found if len(text_of(part)) >= _WORTH_A_NAME]

        uses = Counter(parts(link))
        if repeated := [part for part, count in uses.items() if count > 1]:
            return max(repeated, key=lambda part: (uses[part] + (part in self.parts)) * line.width(part))
        if (term := line.too_wide(link)) is None:
            return None
        rows = [value for value, _ in term.args if len(text_of(value)) >= _WORTH_A_NAME] if term.is_Piecewise else []
        return max([part for part in parts(term) if not part.is_Pow] or rows, key=line.width, default=None)
