"""Lifetime laws. A new law is one class in one of these files, or in a new one, which is found by itself."""

import importlib
import pkgutil

from symbolic.laws.lifetime import LAW, Definition, Lifetime

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["LAW", "Definition", "Lifetime"]
