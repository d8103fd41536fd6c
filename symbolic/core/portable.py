"""Pickles a result as it stands.

SymPy's own pickles evaluate every expression again: rate > 0 arrives as True, and a step as its result.
"""

import io
import pickle
import sys
from collections.abc import Callable
from functools import cache, cached_property
from types import FunctionType
from typing import Any, ClassVar, cast

import numpy as np
import sympy as sp

from symbolic.core.folded import Folded

_OWN = ("numeric.", "symbolic.", "wearout.")
_WORKED_OUT = ("_mhash", "_assumptions", "__weakref__", "__dict__")


class Portable:
    """Can be pickled, and printed wherever it arrives. The renderers live a layer above, and enter themselves here."""

    renderers: ClassVar[dict[str, Callable[..., Any]]] = {}

    def packed(self) -> tuple[Any, ...]:
        """What `__reduce__` would give. By default its attributes, without those that it can work out again."""
        return _by_attributes(self)

    def __reduce__(self) -> tuple[Any, ...]:
        packer = _Packer(buffer := io.BytesIO())
        packer.dump(self)
        # A renderer goes along by name, so that its module is imported on arrival.
        return _unpack, (buffer.getvalue(), packer.outside, self.renderers.get("text"))


class _Packer(pickle.Pickler):
    """Leaves arrays, and the caller's own classes and functions, to the caller's pickler, which may be cloudpickle."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.outside: list[Any] = []

    def persistent_id(self, item: Any) -> int | None:
        if isinstance(item, type | FunctionType):
            if _is_folded(item) or _is_importable(item) or isinstance(item, sp.FunctionClass):
                return None
        elif type(item) is not np.ndarray or item.dtype.hasobject:
            return None
        self.outside.append(item)
        return len(self.outside) - 1

    def reducer_override(self, item: Any) -> Any:
        if isinstance(item, Portable):
            return item.packed()
        if _is_folded(item):
            return _folded, (item.owner, item.key)
        if isinstance(item, sp.Basic) and item.args and not item.is_Atom:
            slots = {name: getattr(item, name) for name in _slots(cast(Any, type(item))) if hasattr(item, name)}
            return _node, (type(item), slots | getattr(item, "__dict__", {}))
        is_own = not isinstance(item, sp.Basic) and str(type(item).__module__).startswith(_OWN)
        if is_own and hasattr(item, "__dict__") and len(_attributes(item)) < len(vars(item)):
            return _by_attributes(item)
        return NotImplemented


def _attributes(item: Any) -> dict[str, Any]:
    return {k: v for k, v in vars(item).items() if not isinstance(getattr(type(item), k, None), cached_property)}


def _by_attributes(item: Any) -> tuple[Any, ...]:
    return _blank, (type(item),), _attributes(item), iter(item) if isinstance(item, list) else None, None, _fill


def _is_folded(item: Any) -> bool:
    return isinstance(item, type) and issubclass(item, Folded) and item is not Folded


def _is_importable(item: Any) -> bool:
    module = sys.modules.get(item.__module__)
    return item.__module__ != "__main__" and getattr(module, item.__qualname__, None) is item


@cache
def _slots(kind: Any) -> list[str]:
    return [name for base in kind.__mro__ for name in vars(base).get("__slots__", ()) if name not in _WORKED_OUT]


def _unpack(data: bytes, outside: list[Any], _renderer: Any) -> Any:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, index: int) -> Any:
            return outside[index]

    return Unpacker(io.BytesIO(data)).load()


def _blank(kind: Any) -> Any:
    return kind.__new__(kind)


def _fill(item: Any, state: dict[str, Any]) -> None:
    vars(item).update(state)


def _folded(owner: Any, key: str) -> Any:
    return owner.folded(key)


def _node(kind: Any, state: dict[str, Any]) -> sp.Basic:
    node = sp.Basic.__new__(kind)
    for name, value in state.items():
        setattr(node, name, value)
    return node
