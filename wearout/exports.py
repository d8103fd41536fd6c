"""Loads the package's public names on demand, so that a first answer pays only for the models that it uses."""

import ast
import importlib
import sys
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def export_homes() -> dict[str, str]:
    """The module of each public name, from the imports that `__init__.py` lists for type checkers."""
    tree = ast.parse(files(__package__).joinpath("__init__.py").read_text(encoding="utf-8"))
    listed = next(node for node in tree.body if isinstance(node, ast.If)).body
    return {
        alias.name: node.module or "" for node in listed if isinstance(node, ast.ImportFrom) for alias in node.names
    }


def load_name(name: str) -> Any:
    if name not in export_homes():
        raise AttributeError(f"module 'wearout' has no attribute '{name}'")
    importlib.import_module("wearout.rendering")
    if name == "Model":
        # Whoever asks for the base class may look at its registry.
        load_models()
    value = getattr(importlib.import_module(export_homes()[name]), name)
    setattr(sys.modules[__package__], name, value)
    return value


def load_models() -> None:
    for module in export_homes().values():
        if module.startswith("symbolic."):
            importlib.import_module(module)
