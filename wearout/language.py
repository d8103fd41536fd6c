"""The model language: a model is a call, whose arguments are models, lists, words, numbers and formulas."""

import re
from typing import Any

import lark

from numeric.errors import InputError
from symbolic.modelling import Model, Part, Role
from symbolic.reading.formula import FormulaReader
from symbolic.reading.functions import CONSTANTS, FUNCTIONS
from symbolic.reading.names import spell_name
from symbolic.reading.source import LocatedError, Source, suggestion
from wearout.exports import export_homes, load_models, load_name


def parse(text: str) -> Model:
    """The model that `text` describes, such as "Weibull(shape=beta, scale=1000)". Nothing in it is executed."""
    if not isinstance(text, str):
        raise InputError(f"a model is read from a text, not from {type(text).__name__}")
    source = Source(text)
    for name in export_homes().keys() & re.findall(r"\b[A-Z]\w+", text):
        load_name(name)
    return _model(source.tree(), source)


def known_models() -> dict[str, type[Model]]:
    """Every model of the language, by name."""
    load_models()
    return Model.registry


def _model(node: lark.Tree, source: Source, role: Role | None = None) -> Model:
    children: list[Any] = node.children
    name = str(children[0]) if node.data in ("call", "name") else None
    if name is None:
        raise source.error("a model is expected here, such as Weibull(shape=2, scale=100)", node)
    if name not in Model.registry and name not in known_models():
        raise source.error(
            f"unknown model '{name[:40]}'{suggestion(name, Model.registry) or '; see `wearout list`'}", node
        )
    kind = Model.registry[getattr(role, "synonyms", {}).get(name, name)]
    if node.data == "name":
        raise source.error(f"{name} needs its brackets, as in {kind.example}", node)
    accepted, places = kind.accepted(), dict[str, lark.Tree]()
    unnamed, named = list[Any](), dict[str, Any]()
    for argument in children[1:]:
        if argument.data != "keyword":
            if named:
                raise source.error("an argument without a name cannot follow a named one", argument)
            first = next((declared.role for declared in accepted.values() if declared.positional), None)
            unnamed.append(_value(argument, source, None if unnamed else first))
            continue
        key, value = spell_name(argument.children[0]), argument.children[1]
        if key in named:
            raise source.error(f"'{key}' is given twice", argument)
        places[key] = argument
        own = accepted[key].role if key in accepted else getattr(kind, "role_of_any_name", None)
        named[key] = _value(value, source, own)
    try:
        return kind(*unnamed, **named)
    except LocatedError:
        raise
    except InputError as error:
        blamed = [places[word] for word in re.findall(r"'(\w+)'", str(error))[:1] if word in places]
        raise source.error(str(error), blamed[0] if blamed else node) from None


def _value(node: lark.Tree, source: Source, role: Role | None) -> Any:
    children: list[Any] = node.children
    if role is not None and role.takes_text and node.data in ("string", "name", "number"):
        return children[0][1:-1] if node.data == "string" else str(children[0])
    is_model = node.data == "call" and (str(children[0]) in Model.registry or _has_keywords(children[1:]))
    if getattr(role, "takes_printed_text", False) and not is_model:
        if node.data == "sequence":
            return tuple(_value(child, source, role) for child in children)
        is_quoted = node.data == "string"
        return source.inside(children[0]) if is_quoted else Source(source.text, node.meta.start_pos, node.meta.end_pos)
    if getattr(role, "takes_source_text", False) and node.data not in ("string", "sequence") and not is_model:
        # It is read once all the model's names are known.
        return Source(source.text, node.meta.start_pos, node.meta.end_pos)
    if node.data == "string":
        inner = source.inside(children[0])
        return _value(inner.tree(), inner, role)
    if node.data == "sequence":
        return tuple(_value(child, source, getattr(role, "item", None)) for child in children)
    if node.data == "call" and _is_model(str(children[0]), children[1:], role):
        return _model(node, source, role)
    if node.data == "name" and isinstance(role, Part) and str(children[0]) in Model.registry:
        return _model(node, source)
    if node.data == "name" and spell_name(children[0]) not in CONSTANTS and children[0].lower() != "nan":
        # A bare name takes its range from its role.
        return str(children[0])
    return FormulaReader(source).read(node)


def _is_model(name: str, arguments: list[lark.Tree], role: Role | None) -> bool:
    return isinstance(role, Part) or _has_keywords(arguments) or (name in Model.registry and name not in FUNCTIONS)


def _has_keywords(arguments: list[lark.Tree]) -> bool:
    return any(argument.data == "keyword" for argument in arguments)
