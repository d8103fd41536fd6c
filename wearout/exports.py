"""Loads the package's public names on demand, so that a first answer pays only for the models that it uses."""

import ast
import gc
import importlib
import pkgutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


def source_tree(file: str) -> ast.Module:
    return ast.parse(pkgutil.get_data(__package__, file) or b"")


@cache
def export_homes() -> dict[str, str]:
    """The module of each public name, from the imports that `__init__.py` lists for type checkers."""
    listed = next(node for node in source_tree("__init__.py").body if isinstance(node, ast.If)).body
    return {
        alias.name: node.module or "" for node in listed if isinstance(node, ast.ImportFrom) for alias in node.names
    }


@cache
def load_name(name: str) -> Any:
    """Once a name, since even counting the frozen objects takes a walk through them all."""
    if name not in export_homes():
        raise AttributeError(f"module 'wearout' has no attribute '{name}'")
    with _without_collections():
        importlib.import_module("wearout.rendering")
        if name == "Model":
            # Whoever asks for the base class may look at its registry.
            load_models()
        value = getattr(importlib.import_module(export_homes()[name]), name)
    setattr(sys.modules[__package__], name, value)
    return value


@contextmanager
def _without_collections() -> Iterator[None]:
    """What an import makes is there to stay, and the collector would search it for garbage hundreds of times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            if not gc.get_freeze_count():
                # This makes them old at once, without the three searches that would otherwise do so.
                gc.freeze()
                gc.unfreeze()
            gc.enable()


def load_models() -> None:
    for module in export_homes().values():
        # Verdicts and fits are results, and their machinery is slow to import.
        if module.startswith("symbolic.") and not module.startswith(("symbolic.checking", "symbolic.estimation")):
            importlib.import_module(module)
