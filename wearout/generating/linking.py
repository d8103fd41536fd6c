"""Copies the parts of the evaluators that some code needs into one namespace, so that it runs without the package.

The generated module thus has the very algorithms of `.numpy()`, and there is no second implementation to keep right.
"""

import ast
import copy
import importlib
import inspect
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

from numeric.errors import PrecisionError
from numeric.expressions.functions.routines import Formula
from numeric.expressions.registry import FUNCTIONS
from wearout.generating.standalone import METHODS

Key = tuple[str, str]

STANDALONE = "wearout.generating.standalone"
_STAND_INS: dict[Key, Key] = {
    ("numeric.expressions.program", "compile_program"): (STANDALONE, "compile_program"),
    ("numeric.arithmetic.constants", "fold_constant"): (STANDALONE, "fold_constant"),
    ("numeric.evaluation.digits", "evaluate"): (STANDALONE, "evaluate"),
    ("numeric.expressions.registry", "FUNCTIONS"): (STANDALONE, "FUNCTIONS"),
    ("numeric.budget", "hold_lock"): (STANDALONE, "identity"),
    ("sympy", "S"): (STANDALONE, "identity"),
    **{("sympy", name): (STANDALONE, "Node") for name in ("Basic", "Expr", "Atom")},
}
_FAMILIES = "numeric.expressions.functions."
# These methods of an arithmetic are large, and their names are common, so only a call on an arithmetic draws them in.
ON_DEMAND = ("integral", "sum", "solve", "computed")
# The stand-ins name these for any formula, so only the printer of a formula that has one draws it in.
_OPERATIONS = (*METHODS, "pow", "call", "named")
_OWN = ("numeric", "wearout")
_SCOPES = (ast.FunctionDef, ast.Lambda, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


@dataclass(frozen=True)
class _Module:
    definitions: dict[str, Any]
    imports: dict[str, tuple[str, str | None]]  # For each name, a module and what is taken from it.
    entries: dict[str, ast.Call]  # Its calls of `register`.


@cache
def _read(name: str) -> _Module:
    module = _Module({}, {}, {})
    for node in ast.parse(inspect.getsource(importlib.import_module(name))).body:
        if isinstance(node, ast.Import):
            module.imports.update({alias.asname or alias.name: (alias.name, None) for alias in node.names})
        elif isinstance(node, ast.ImportFrom):
            module.imports.update({alias.asname or alias.name: (node.module or "", alias.name) for alias in node.names})
        elif isinstance(node, ast.FunctionDef | ast.ClassDef):
            module.definitions[node.name] = node
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            module.definitions.update(dict.fromkeys(_bound(node), node))
        elif isinstance(node, ast.Expr) and isinstance(call := node.value, ast.Call) and name.startswith(_FAMILIES):
            module.entries[ast.literal_eval(call.args[0])] = call
    return module


def _bound(scope: ast.AST) -> Iterator[str]:
    """The names that this scope binds itself."""
    for node in ast.iter_child_nodes(scope):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.arg | ast.FunctionDef):
            yield node.arg if isinstance(node, ast.arg) else node.name
        elif not isinstance(node, _SCOPES):
            yield from _bound(node)


class Linker:
    """`frozen` gives the source of an object that SymPy builds: a symbol, or a special function's formula."""

    def __init__(self, frozen: Callable[[Any], str]) -> None:
        self.frozen = frozen
        self.names: dict[Key, str] = {}
        self.imports: set[str] = set()
        self.attributes: set[str] = set()
        self.demanded: set[str] = set()  # those of ON_DEMAND that are called
        self.entries: dict[str, str] = {}
        self._copies: dict[tuple[str, int], Any] = {}
        self._waiting: list[tuple[str, ast.ClassDef, ast.FunctionDef]] = []

    def name(self, module: str, name: str) -> str:
        """What this definition is called in the generated module, into which it is thereby drawn."""
        module, name = key = _STAND_INS.get((module, name), (module, name))
        if module.partition(".")[0] not in _OWN:
            return self._imported(module, name)
        if name in _read(module).imports:
            source, taken = _read(module).imports[name]
            return self.name(source, taken) if taken else self._imported(source, None, name)
        if key not in self.names:
            is_error = module == "numeric.errors"
            short = name if is_error else "_" + name.lstrip("_")
            self.names[key] = f"_{module.replace('.', '_')}{short}" if short in self.names.values() else short
            self._copy(module, _read(module).definitions[name])
        return self.names[key]

    def _imported(self, module: str, name: str | None, alias: str | None = None) -> str:
        if module.partition(".")[0] not in (*sys.stdlib_module_names, "numpy", "scipy"):
            raise PrecisionError(f"its evaluation needs {module}")
        local = "_" + (alias or name or module) + "_"
        self.imports.add(f"from {module} import {name} as {local}" if name else f"import {module} as {local}")
        return local

    def _copy(self, module: str, original: Any) -> None:
        if (module, original.lineno) in self._copies:
            return
        node = self._copies[module, original.lineno] = copy.deepcopy(original)
        if isinstance(node, ast.ClassDef):
            is_sympy = hasattr(getattr(sys.modules[module], node.name), "is_Atom")
            methods = [item for item in node.body if isinstance(item, ast.FunctionDef)]
            node.body = [item for item in node.body if item not in methods and not (is_sympy and _is_for_sympy(item))]
            methods = [m for m in methods if "abstractmethod" not in map(ast.unparse, m.decorator_list)]
            # An expression's properties are worked out beforehand, and come with the node.
            self._waiting += [
                (module, node, m) for m in methods if not (is_sympy and (m.decorator_list or m.name[:2] == "__"))
            ]
        _Renamer(self, module).visit(node)
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            node.name = self.names[module, original.name]

    def complete(self) -> bool:
        """Draws in the methods and special functions that are called by now, and tells whether there were any."""
        names = self.attributes.difference(ON_DEMAND) | self.demanded
        called = [entry for entry in self._waiting if entry[2].name in names or entry[2].name[:2] == "__"]
        self._waiting = [entry for entry in self._waiting if entry not in called]
        for module, owner, method in called:
            owner.body = sorted([*owner.body, _Renamer(self, module).visit(method)], key=lambda item: item.lineno)
        wanted = sorted(self.attributes.intersection(FUNCTIONS).difference(self.entries))
        self.entries |= {name: self._entry(name) for name in wanted}
        return bool(called or wanted)

    def _entry(self, name: str) -> str:
        """The array routines of a special function, from the source of its entry."""
        module = next(m for m in list(sys.modules) if m.startswith(_FAMILIES) and name in _read(m).entries)
        written = {keyword.arg: keyword.value for keyword in _read(module).entries[name].keywords}

        def source(field: str) -> str:
            if (routine := getattr(FUNCTIONS[name], field)) is None or isinstance(routine, Formula):
                return self.frozen(routine) if routine else "None"
            return ast.unparse(_Renamer(self, module).visit(copy.deepcopy(written[field])))

        fields = ", ".join(f"{field}={source(field)}" for field in ("float64", "wide", "arrays"))
        return f"{self.name(STANDALONE, 'FUNCTIONS')}[{name!r}] = {self.name(STANDALONE, 'Node')}.of({fields})"

    def source(self) -> str:
        order = [
            STANDALONE,
            *dict.fromkeys(m for module, _ in self._copies for m in _in_order(module) if m != STANDALONE),
        ]
        nodes = [self._copies[key] for key in sorted(self._copies, key=lambda key: (order.index(key[0]), key[1]))]
        for node in nodes:
            if isinstance(node, ast.ClassDef):
                node.body = node.body or [ast.Pass()]
        entries = "\n".join(self.entries.values())
        return "\n".join(sorted(self.imports)) + "\n\n\n" + "\n\n\n".join([*map(ast.unparse, nodes), entries]).rstrip()


def _is_for_sympy(statement: ast.stmt) -> bool:
    """Slots and printing hooks."""
    return any(name.startswith("_") for name in _bound(statement))


def _own_module(source: str, taken: str | None) -> str | None:
    """The module that `from source import taken` names, if it is one of ours."""
    is_own = source.partition(".")[0] in _OWN and taken
    return name if is_own and (name := f"{source}.{taken}") in sys.modules else None


@cache
def _in_order(module: str) -> tuple[str, ...]:
    """The module, after all that it imports."""
    own = [_own_module(*entry) or entry[0] for entry in _read(module).imports.values() if entry[0].startswith(_OWN)]
    return (*dict.fromkeys(earlier for name in own for earlier in _in_order(name)), module)


class _Renamer(ast.NodeTransformer):
    def __init__(self, linker: Linker, module: str) -> None:
        self.linker, self.module, self.known = linker, module, _read(module)
        self.shadowed: set[str] = set()

    def visit(self, node: ast.AST) -> Any:
        outer = self.shadowed
        if isinstance(node, (*_SCOPES, ast.ClassDef)):
            self.shadowed = outer | set(_bound(node))
        if isinstance(node, ast.FunctionDef):
            node.returns = None
        elif isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.AnnAssign):
            node.annotation = ast.Name("object", ast.Load())
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            if node.value not in (_OPERATIONS if self.module == STANDALONE else ["call"]):  # a mode of np.errstate
                self.linker.attributes.add(node.value)
        found = super().visit(node)
        self.shadowed = outer
        return found

    def visit_Name(self, node: ast.Name) -> ast.Name:
        if node.id not in self.shadowed and (node.id in self.known.definitions or node.id in self.known.imports):
            node.id = self.linker.name(self.module, node.id)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> Any:
        owner = getattr(node.value, "id", "")
        if owner not in self.shadowed and owner in self.known.imports:
            source, taken = self.known.imports[owner]
            if module := source if source == "sympy" else _own_module(source, taken):
                return ast.Name(self.linker.name(module, node.attr), ast.Load())
            if not taken:  # np.log is no call of a method.
                return self.generic_visit(node)
        self.linker.attributes.add(node.attr)
        if node.attr in ON_DEMAND and owner in ("m", "self", "arithmetic"):
            self.linker.demanded.add(node.attr)
        return self.generic_visit(node)

    def visit_Assign(self, node: ast.Assign) -> Any:
        """Takes the objects that SymPy builds from the running package."""
        name = next(_bound(node), "")
        value = (
            vars(sys.modules[self.module]).get(name) if self.known.definitions.get(name) and not self.shadowed else None
        )
        if getattr(value, "is_Symbol", False):
            node.value = ast.parse(self.linker.frozen(value), mode="eval").body
        return self.generic_visit(node)

    visit_AnnAssign = visit_Assign  # type: ignore[assignment]
