"""A law's formula and the ranges of its parameters as a paper prints them, read by the reader of checked formulas."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import Alias, release_numbers, unknowns
from symbolic.core import Domain
from symbolic.reading.latex import latex_name
from symbolic.reading.names import GREEK, spell_name
from symbolic.reading.source import Source
from symbolic.reading.statements import conditions_in, says_something, split_statements
from symbolic.reading.typed import is_latex, read_typed
from symbolic.reading.vocabulary import Vocabulary

# The letter keeps its name, so that a caller who gives e a value can still have it as a parameter.
EULER, LETTER_E = Alias("e", sp.E, positive=True), sp.Symbol("e", positive=True)
INEQUALITY = sp.Lt | sp.Le | sp.Gt | sp.Ge

_LEFT_SIDE = re.compile(r"[^()]*?(?:(?:\\left)?\((?P<arguments>[^()]*?)(?:\\right)?\))?\s*", re.DOTALL)
_IN = r"(?:\\in(?![A-Za-z])|∈|\sin\s|\sis\s|\s)\s*"
_SET = r"(?:\\math(?:bb|bf|cal|rm)\s*)?\{{?{0}\}}?"
_KINDS = {
    "positive": rf"positive|(?:{_SET.format('R')}|ℝ)\s*[_^]\s*\{{?\+\}}?",
    "real": rf"real|{_SET.format('R')}|ℝ|\\Re",
    "integer": rf"integer|{_SET.format('N')}|ℕ",
    "nonnegative": "nonnegative",
}
_MEMBER = re.compile(rf"(?P<name>.+?){_IN}(?:{'|'.join(f'(?P<{k}>{text})' for k, text in _KINDS.items())})\s*")


@dataclass
class Printed:
    """What was read. `listed` are the names in the brackets of the left side, the variable first."""

    formula: sp.Expr
    listed: list[str] = field(default_factory=list)
    conditions: list[sp.Basic] = field(default_factory=list)


def read_definition(text: Source, functions: Collection[str] = (), known: Collection[str] = ()) -> Printed:
    """Such as `F(x; a) = 1 - e^{-ax}, x > 0`. `functions` may be written G or G(x); `known` are further names."""
    text = _without_parameter_lists(text, functions)
    first, *trailing = conditions_in(text) or [text]
    is_bare = bool(trailing) and not says_something(first.part) and says_something(trailing[-1].part)
    found = split_statements(first if is_bare else text)
    if not found or found[0].sides[-1] is None:
        raise text.error("there is nothing to read", text.start)
    if len(found) > 1:
        extra = next(side for side in found[1].sides if side is not None)
        raise text.error("a law is one formula, and a second statement starts here", extra.start)
    (statement,), listed = found, list[str]()
    *left, right = statement.sides
    assert right is not None
    if len(left) > 1 or set(statement.relations) - {"==", ":="}:
        raise text.error("write the formula alone, or after one left side such as F(x) =", right.start)
    if left and left[0] is not None:
        if not (head := _LEFT_SIDE.fullmatch(left[0].part)) or re.search(r"^[^({]*[-+/]", left[0].part):
            raise text.error("the left side must be the function alone, such as F(x; a, b)", left[0].start)
        listed = [name for part in re.split(r"(?<!\\)[,;|]|\\mid", head["arguments"] or "") if (name := _name(part))]
    symbols = {name: sp.Symbol(name, positive=True) for name in (*listed, *known) if name not in ("gamma", "beta")}
    called = {name: 1 for name in functions if re.search(_call_of(name), right.part)}
    conditions = read_ranges(trailing if is_bare else statement.conditions, listed)
    signed = symbols_in_range(conditions)
    vocabulary = Vocabulary({"e": LETTER_E} | symbols | signed, called)
    try:
        formula = read_typed(right, vocabulary)
    except InputError as error:
        # A law calls no function of its own, so a letter before a bracket, as in a(bx), is a factor.
        letters = re.findall(rf"(?<![A-Za-z\\])(?:\\?(?:{'|'.join(GREEK)})|[^\W\d])(?![A-Za-z])", right.part)
        factors = {spell_name(letter.lstrip("\\")) for letter in letters} - {*"FGSfgh", "Gamma", "Phi", "B", "I"}
        if not any(f"unknown function '{name}'" in str(error) for name in factors):
            raise
        every = {name: sp.Symbol(name, positive=True) for name in factors - {"pi", "d", *called}}
        formula = read_typed(right, replace(vocabulary, symbols=every | dict(vocabulary.symbols)), typeset=True)
    is_eulers = is_latex(right.part) or re.search(r"(?<![A-Za-z_])e\s*(?:\^|\*\*|[⁻⁰¹²³⁴-⁹])", right.part)
    if is_eulers and "e" not in (*listed, *known, *signed):
        formula = formula.xreplace({LETTER_E: EULER})
    return Printed(formula, listed, conditions)


def _call_of(name: str) -> str:
    """G(x) is a call, and G(1 - G) a product."""
    letter = re.escape(name.removesuffix("bar"))
    return rf"(?<![A-Za-z]){letter}(?:bar|\}})?(?:\^\{{[^{{}}]*\}}|\^\\?\w+)?\s*(?:\\left)?\((?![^()]*{letter})"


def _without_parameter_lists(text: Source, functions: Collection[str]) -> Source:
    """G(x; ξ) is G(x). Spaces keep every column."""
    part = text.part
    for name in functions:
        listed = rf"({_call_of(name)}\s*\w\s*)([,;][^()]*?)(?=(?:\\right)?\))"
        part = re.sub(listed, lambda found: found[1] + " " * len(found[2]), part)
    return replace(text, text=text.text[: text.start] + part + text.text[text.start + len(part) :])


def _name(text: str) -> str | None:
    text = re.sub(r"\\[,;: !]|~", " ", text).strip()
    if text.isidentifier():
        return spell_name(text)
    return found[0] if text and (found := latex_name(text)) else None


def read_ranges(texts: Sequence[Source], listed: Collection[str] = ()) -> list[sp.Basic]:
    """Conditions such as `a, b > 0`, `|c| <= 1`, `p in (0, 1)` and `m real`, in symbols that are only real."""
    vocabulary = Vocabulary({name: sp.Symbol(name, real=True) for name in ("e", *listed)}, positive=False)
    found, waiting = list[sp.Basic](), list[tuple[sp.Symbol, Source]]()
    for part in (part for text in texts for part in conditions_in(text)):
        if name := _name(part.part) if " " not in part.part.strip() else None:
            waiting.append((sp.Symbol(name, real=True), part))
            continue
        conditions = list(_conditions(part, vocabulary))
        subjects = set().union(*map(unknowns, conditions))
        if waiting and len(subjects) != 1:
            break
        found += [
            c.func(*(side.xreplace(dict.fromkeys(subjects, other)) for side in c.args), evaluate=False)
            for other, _ in waiting
            for c in conditions
        ]
        found, waiting = found + conditions, []
    if waiting:
        raise waiting[0][1].error("a range such as 0 < a < 1 is expected here", waiting[0][1].start)
    return found


def _conditions(part: Source, vocabulary: Vocabulary) -> Iterator[sp.Basic]:
    if (member := _MEMBER.fullmatch(part.part.strip())) and (name := _name(member["name"])):
        x = sp.Symbol(name, real=True)
        yield (sp.Ge if member["nonnegative"] else sp.Gt)(x, -sp.oo if member["real"] else 0, evaluate=False)
        yield from [sp.Eq(sp.floor(x), x, evaluate=False)] if member["integer"] else []
        return
    if plain := re.search(r"\sin\s", part.part):
        at = part.start + plain.start()
        part = replace(part, text=f"{part.text[:at]} ∈  {part.text[at + 4 :]}")
    is_printed = "∈" in part.part or part.part.count("|") == 2
    if "∈" in part.part and not is_latex(part.part):
        whole = re.sub(rf"\b(oo|inf|{'|'.join(GREEK)})\b", lambda m: GREEK.get(m[0], "∞").ljust(len(m[0])), part.text)
        part = replace(part, text=whole)
    condition = read_typed(part, vocabulary, typeset=is_printed, condition=True)
    if condition == sp.false:
        raise part.error("this range is empty", part.start)
    if condition == sp.true:  # Such as -oo < m < oo.
        names = {_name(word) for word in re.findall(r"\\?[^\W\d]\w*", part.part)} - {None, "oo", "inf", "infty"}
        yield from (sp.Gt(sp.Symbol(name, real=True), -sp.oo, evaluate=False) for name in sorted(names, key=str))
    for each in sp.And.make_args(condition) if condition != sp.true else ():
        if isinstance(each, INEQUALITY) and isinstance(each.lts, sp.Abs):
            below = sp.Lt if isinstance(each, sp.Lt | sp.Gt) else sp.Le
            yield from (below(-each.gts, each.lts.args[0]), below(each.lts.args[0], each.gts))
        elif isinstance(each, sp.Eq):
            raise part.error("a range is an inequality; give a parameter its value with --set or given()", part.start)
        else:
            yield each


def symbols_in_range(conditions: Sequence[sp.Basic]) -> dict[str, sp.Symbol]:
    """The symbol for each name. It stays positive unless its range is stated by a number, or by a negative bound."""
    names = {symbol.name for condition in conditions for symbol in unknowns(condition)}
    positive = {name: sp.Symbol(name, positive=True) for name in names}
    signed = set[str]()
    for test in (test for condition in conditions for test in condition.atoms(sp.Rel)):
        for side, other in (test.args, test.args[::-1]):
            bound = release_numbers(other.xreplace({s: positive[s.name] for s in unknowns(other)}))
            is_stated = not unknowns(bound) or (isinstance(test, INEQUALITY) and side == test.gts and bound.is_negative)
            if side.is_Symbol and is_stated and (bound == 0 or not isinstance(test, sp.Ne)):
                signed.add(side.name)
    loose = positive | {name: sp.Symbol(name, real=True) for name in signed}
    domain = Domain()
    for condition in (c.func(*c.args) for c in in_symbols(conditions, loose) if not isinstance(c, sp.Eq)):
        if domain.holds(condition) is False:
            raise InputError(f"no values meet all the ranges in 'where': the others rule out {condition}")
        domain = domain.assuming(condition)
    counts = {c.rhs.name for c in conditions if isinstance(c, sp.Eq)}
    for name in signed:
        if domain.holds(loose[name] > 0):
            loose[name] = sp.Symbol(name, positive=True, **({"integer": True} if name in counts else {}))
        elif domain.holds(loose[name] >= 0):
            loose[name] = sp.Symbol(name, nonnegative=True)
    return loose


def in_symbols(conditions: Sequence[sp.Basic], symbols: dict[str, sp.Symbol]) -> list[sp.Basic]:
    """The conditions as they were stated, although the new symbols may make some of them plainly true."""

    def restated(node: sp.Basic) -> sp.Basic:
        if node.is_Symbol:
            return symbols.get(node.name, node) if not isinstance(node, Alias) else node
        if isinstance(node, sp.Rel | sp.floor):
            return node.func(*map(restated, node.args), evaluate=False)
        return node.func(*map(restated, node.args)) if node.args else node

    return [restated(condition) for condition in conditions]
