"""Reading what is declared rather than claimed: assumptions, notation and definitions."""

import re
from dataclasses import dataclass, replace

import sympy as sp

from numeric.expressions.nodes import unknowns
from symbolic.checking.scope import Meaning, Scope, names_in
from symbolic.checking.subscripts import split_name
from symbolic.checking.verdict import as_echo
from symbolic.reading.formula import RELATIONS
from symbolic.reading.latex import latex_name
from symbolic.reading.names import spell_name
from symbolic.reading.source import Source, suggestion
from symbolic.reading.statements import conditions_in, split_statements
from symbolic.reading.typed import is_latex, read_typed
from symbolic.reading.vocabulary import Vocabulary

_KINDS = {
    r"real|[Rℝ](?:\^?\*)?": {"real": True},
    r"integer|whole|N\^?\*|ℕ\^?\*": {"integer": True, "positive": True},
    r"N(?:_0)?|ℕ": {"integer": True, "nonnegative": True},
    r"Z|ℤ": {"integer": True},
    r"positive|[Rℝ](?:[\^_]?\+\^?\*|\^?\*[\^_]?\+)": {"positive": True},
    r"nonnegative|[Rℝ][\^_]?\+": {"nonnegative": True},
}
_KIND = re.compile(
    r"\s*(?P<name>\S.*?)(?:\s*(?:\\in(?![A-Za-z])|∈)|\s+in\s|\s+is\s|\s)\s*(?P<kind>[^\s()\[\]]+)\s*", re.DOTALL
)
_CALL = re.compile(r"(?P<name>.+?)\s*(?:\\left\s*)?\((?P<arguments>[^()]*?)(?:\\right\s*)?\)", re.DOTALL)


@dataclass(frozen=True)
class Head:
    """A name by itself or with arguments, as on the left of a definition. An argument that is no name is None."""

    name: str
    primes: int = 0
    arguments: tuple[str | None, ...] = ()


def name_of(text: str) -> tuple[str, int] | None:
    text = re.sub(r"^(?:\s|\\[,;!: ])+|(?:\s|\\[,;!:])+$", "", text)
    if plain := re.fullmatch(r"([^\W\d]\w*)('*)", text):
        if not re.search("[²³¹⁰-ⁿ]", text):
            return spell_name(plain[1]), len(plain[2])
    return latex_name(text) if text else None


def head_of(text: str) -> Head | None:
    if function := re.fullmatch(r"\s*P\(([a-z])\)\s*", text):  # P(v) is a function, where P(A) is an event's name.
        return Head("P", 0, (function[1],))
    if name := name_of(text):
        return Head(*name)
    call = _CALL.fullmatch(text.strip())
    if call is None or (name := name_of(call["name"])) is None:
        return None
    arguments = [name_of(argument) for argument in re.split(r"(?<!\\)[,;](?![^{}]*\})", call["arguments"])]
    return Head(*name, tuple(argument[0] + "_prime" * argument[1] if argument else None for argument in arguments))


def require_known(scope: Scope, expr: sp.Basic, source: Source, also: tuple[str, ...] = ()) -> None:
    """Under a model, every name must have a meaning."""
    bare = {symbol.name for symbol in expr.free_symbols}
    for name in names_in(expr):
        meaning = scope.meanings.get(name)
        is_lone_letter = meaning is not None and meaning.needs_arguments and meaning.variables and name in bare
        stem, places = split_name(name)
        is_defined_term = stem in scope.indexed and places and stem in scope.meanings
        if name in also or is_defined_term or not (is_lone_letter or (scope.model is not None and name not in scope)):
            continue
        names = [other for other in (*scope.symbols, *scope.meanings) if other != name]
        hint = suggestion(name, names) if len(name) > 1 else ""
        listed = f"; the symbols are {', '.join(scope.symbols)}" if scope.symbols else ""
        place = re.search(rf"(?<![A-Za-z_]){re.escape(name.partition('_')[0])}", source.part)
        message = f"unknown symbol '{name}'{hint or listed}. If it is your name for something, give it as notation"
        raise source.error(
            message, source.start + (place.start() if place else len(source.part) - len(source.part.lstrip()))
        )


def with_definition(scope: Scope, head: Head, body: Source, typeset: bool = False, base: Scope | None = None) -> Scope:
    """`scope` with head := body. The body is read in `base`, where that differs."""
    base = base or scope
    if (head.primes and head.arguments) or None in head.arguments or len(set(head.arguments)) < len(head.arguments):
        raise body.error("a definition is of a name, or of a function of distinct variables: g(x) := …", body.start)
    name = head.name + "_prime" * head.primes
    variables = tuple(sp.Symbol(f"{argument}", real=True) for argument in head.arguments)
    shadowed = {key: meaning for key, meaning in base.meanings.items() if key not in head.arguments}
    inner = replace(base, meanings=shadowed)
    inner = inner.with_symbols(*(variable for variable in variables if variable.name not in inner.symbols))
    variables = tuple(inner.symbols[variable.name] for variable in variables)
    target = name_of(body.part)
    if (
        target
        and not target[1]
        and (meaning := inner.meanings.get(target[0]))
        and len(variables) in (0, len(meaning.variables))
    ):
        scope = scope.with_meaning(name, replace(meaning, needs_arguments=False))
        for ours, theirs in zip(variables, meaning.variables, strict=False):
            scope = scope if ours.name in scope else scope.with_alias(ours.name, theirs)
        return scope
    inner = with_usual_variables(inner)
    expr = read_typed(body, inner.vocabulary(), typeset)
    inner = inner.with_subscripts_of(expr, *variables)
    require_known(inner, expr, body)
    scope = replace(scope, indexed={**inner.indexed, **scope.indexed})
    # Arguments get names of their own, so that none is taken for a symbol of the same name in another meaning.
    own = tuple(sp.Dummy(variable.name, **variable.assumptions0) for variable in variables)
    inner = replace(
        inner,
        symbols={**inner.symbols, **{variable.name: dummy for variable, dummy in zip(variables, own, strict=True)}},
    )
    meaning = Meaning.of_formula(own, lambda: inner.unfold(expr), as_echo(expr))

    def at(*places: sp.Expr) -> sp.Expr:
        # A sum up to a known number is written out, which needs the number before the terms.
        if places and all(place.is_Integer for place in places) and expr.has(sp.Sum, sp.Product):
            return inner.unfold(expr, {x.name: place for x, place in zip(variables, places, strict=True)})
        return meaning.at(*places)

    return scope.with_meaning(name, replace(meaning, variables=variables, at=at))


def with_usual_variables(scope: Scope) -> Scope:
    """The variables of the model's quantities, such as t and T, made known."""
    usual = {x for meaning in scope.meanings.values() if meaning.quantity for x in meaning.variables if x.name in "tT"}
    if scope.model is not None:
        own = [scope.meanings[key] for key in scope.model.recipes if key in scope.meanings]
        usual |= {x for meaning in own if len(meaning.variables) > 1 for x in meaning.variables}
    return scope.with_symbols(*(x for x in usual if x.name not in scope.symbols))


def notation(scope: Scope, pairs: list[tuple[Source, Source]]) -> Scope:
    """All pairs are read at once, so that two names may be exchanged; a value may also use an earlier new name."""
    base = scope
    for key, value in pairs:
        if (head := head_of(key.part)) is None:
            raise key.error("a name, or a function such as A(x), is expected here", key.start)
        scope = with_definition(scope, head, value, base=base)
        base = replace(scope, meanings={**scope.meanings, **base.meanings})
        base = replace(
            base, meanings={name: meaning for name, meaning in base.meanings.items() if name not in base.symbols}
        )
    return scope


def notation_pairs(source: Source) -> list[tuple[Source, Source]]:
    """The pairs of a list such as `x = T, \\bar{F} = survival`."""
    pairs = []
    for part in conditions_in(source):
        found = split_statements(part)
        if len(found) != 1 or found[0].relations not in (["=="], [":="]) or None in found[0].sides:
            raise part.error("write notation as name = meaning, such as x = T", part.start)
        pairs.append((found[0].sides[0], found[0].sides[1]))
    return pairs  # type: ignore[return-value]


def with_assumptions(scope: Scope, source: Source, typeset: bool = False) -> Scope:
    """`scope` with a list of assumptions. In `a, b > 0` the condition is on both names."""
    sharing: list[str] = []
    for part in conditions_in(source):
        if name := name_of(part.part):
            sharing.append(name[0] + "_prime" * name[1])
            continue
        scope = _assumed(scope, part, sharing, typeset)
        sharing = []
    if sharing:
        raise source.error("a condition such as 0 < p < 1 is expected here", source.start)
    return scope


def _assumed(scope: Scope, source: Source, sharing: list[str], typeset: bool) -> Scope:
    declared = _KIND.fullmatch(source.part)
    kind = re.sub(r"\\math(?:bb|bf|rm)|[{}\\]", "", declared["kind"]) if declared else ""
    traits = next((traits for pattern, traits in _KINDS.items() if re.fullmatch(pattern, kind)), None)
    if declared and traits and (name := name_of(declared["name"])):
        scope = _with_kind(scope, [*sharing, name[0]], traits)
        starred = [sp.Ne(scope.vocabulary().symbol(each), 0) for each in (*sharing, name[0]) if "*" in kind]
        return replace(scope, conditions=(*scope.conditions, *starred))
    if (
        not re.search(r"\\in(?![A-Za-z])|∈|\s(?:in|or|ou)\s|\\lor|\\vee|\)\s*[|&]\s*\(", source.part)
        or "creasing" in source.part
    ):
        found = split_statements(source)
        if len(found) == 1 and found[0].relations[-1:] and "creasing" in found[0].relations[-1] and found[0].sides[0]:
            formula, x = (
                side and read_typed(side, with_usual_variables(scope).vocabulary(), typeset) for side in found[0].sides
            )
            return replace(scope, trends=(*scope.trends, (formula, x, found[0].relations[0])))

    def read(vocabulary: Vocabulary) -> sp.Basic:
        condition = _condition(source, vocabulary, typeset)
        first = min(condition.free_symbols, key=lambda symbol: source.part.find(symbol.name[0]), default=None)
        return sp.And(condition, *(condition.xreplace({first: vocabulary.symbol(name)}) for name in sharing))

    wide = replace(scope, symbols=dict(scope.model.parameters) if scope.model else {})
    loose = read(wide.vocabulary(positive=False))
    new = [symbol for symbol in loose.free_symbols if symbol.name in names_in(loose) and symbol.name not in wide]
    for symbol in new:
        before = scope.symbols.get(symbol.name)
        if before is None or (before.is_positive and not (scope.model and symbol.name in "tT")):
            whole = {"integer": True} if before is not None and before.is_integer else {}
            is_time = scope.model is not None and symbol.name in ("t", "T")
            scope = scope.with_symbols(
                sp.Symbol(symbol.name, **({"positive": True} if is_time else _sign(symbol, loose)), **whole)
            )
    times = [scope.symbols.get(x.name, x) for x in new if scope.model is not None and x.name in ("t", "T")]
    closed = [x for x in times for y in new if y.name == x.name and _sign(y, loose) == {"nonnegative": True}]
    return replace(
        scope, conditions=(*scope.conditions, read(scope.vocabulary())), from_zero=(*scope.from_zero, *closed)
    )


def _with_kind(scope: Scope, names: list[str], traits: dict[str, bool]) -> Scope:
    for name in names:
        if name in scope.meanings or (scope.model is not None and name in (*scope.model.parameters, "t", "T")):
            symbol = scope.vocabulary().symbol(name)
            if "positive" in traits:
                scope = replace(scope, conditions=(*scope.conditions, symbol > 0))
            if "integer" not in traits or name in scope.meanings:
                continue
            traits = {**symbol.assumptions0, "integer": True}
        scope = scope.with_symbols(sp.Symbol(name, **traits))
    return scope


def _condition(source: Source, vocabulary: Vocabulary, typeset: bool) -> sp.Basic:
    if member := re.search(r"\sin\s", source.part):
        at = source.start + member.start()
        source, typeset = replace(source, text=source.text[:at] + " ∈  " + source.text[at + 4 :]), True
    if re.search(r"\\in(?![A-Za-z])|∈|\b(?:or|ou)\b|\\lor|\\vee|\)\s*[|&]\s*\(", source.part):
        return read_typed(source, vocabulary, typeset, condition=True)
    found = split_statements(source)
    if len(found) != 1 or not found[0].relations or None in found[0].sides or set(found[0].relations) - set(RELATIONS):
        raise source.error("a condition such as 0 < p < 1 is expected here", source.start)
    sides = [read_typed(side, vocabulary, typeset or is_latex(source.part)) for side in found[0].sides if side]
    try:
        return sp.And(
            *(RELATIONS[sign](a, b) for sign, a, b in zip(found[0].relations, sides, sides[1:], strict=False))
        )
    except TypeError:
        raise source.error("only real numbers can be compared", source.start) from None


def _sign(symbol: sp.Symbol, condition: sp.Basic) -> dict[str, bool]:
    """A name is positive, unless an assumption compares it with something that is not, or bounds its size."""
    traits = {"positive": True}
    for test in condition.atoms(sp.Rel):
        for side, other in (test.args, test.args[::-1]):
            bound = other.xreplace({s: sp.Symbol(s.name, positive=True) for s in unknowns(other) & other.free_symbols})
            if side == sp.Abs(symbol) or (side == symbol and bound.is_extended_negative):
                return {"real": True}
            if side == symbol and bound == 0:
                relation = (test if side is test.lhs else test.reversed).rel_op
                if relation in ("<", "<=", "!="):
                    return {"real": True}
                traits = {"nonnegative": True} if relation in (">=", "==") else traits
    return traits
