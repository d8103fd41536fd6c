"""Questions about the shape of a node in the syntax tree."""

from typing import Any

import lark

from symbolic.reading.vocabulary import Vocabulary

# The readers call one another as the grammar nests, and each is handed the one above it.
Builder = Any  # `builder.Builder`
Row = Any  # `products.Row`


def kind(node: Any) -> str:
    """The type of an operator, or of the atom in a factor; empty for nothing."""
    if node is None:
        return ""
    atom = node if isinstance(node, lark.Token) else node.children[0]
    return atom.type if isinstance(atom, lark.Token) else str(atom.data)


def script(node: Any, position: str) -> Any:
    """The "upper" or "lower" script of a node, if it has one."""
    return next((part for part in node.children if getattr(part, "data", "") == position), None)


def has_primes(factor: Any) -> bool:
    return "'" in factor.children[1:]


def factors_of(node: Any) -> list[Any] | None:
    return node.children if getattr(node, "data", "") == "product" else None


def is_plain(node: Any, vocabulary: Vocabulary) -> bool:
    """Whether a factor is neither a function nor an exponential, either of which ends a bare argument."""
    if kind(node) != "NAME":
        return kind(node) in ("NUMBER", "fraction", "bracket", "root")
    name = node.children[0]
    return name not in vocabulary.functions and name not in ("e", "Gamma", "Phi")
