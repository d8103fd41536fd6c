"""A sheet's own names give way to the user's: beside a parameter K, the cost of a cycle is K_0(T)."""

import itertools
from dataclasses import replace

import sympy as sp

from symbolic.core import Folded, FunctionName, Step, folded_function
from wearout.rendering.book_forms import rebuilt
from wearout.rendering.naming import nodes_of


def without_clashes(root: Step) -> Step:
    formulas = (part for step in root.walk() for part in (*step.equation, *step.conditions, *step.inline))
    nodes = frozenset().union(*map(nodes_of, formulas))
    functions = {node.func for node in nodes if isinstance(node, Folded) and node.owner.written_as(node.key) is None}
    parameters = {name for function in functions for name in function.owner.parameters}
    own = {function.__name__ for function in functions}
    if not own & parameters:
        return root
    taken, names = own | parameters | {node.name for node in nodes if node.is_Symbol}, {}
    for name in sorted(own & parameters):
        numbered = (f"{name}{',' if '_' in name else '_'}{k}" for k in itertools.count())
        names[name] = next(each for each in numbered if each not in taken)
    others = {f: folded_function(names[f.__name__], f.owner, f.key) for f in functions if f.__name__ in names}
    return _with_a_note(_in_step(root, others, names), names)


def _in_step(step: Step, functions: dict[type, type], names: dict[str, str]) -> Step:
    def renamed(expr: sp.Basic) -> sp.Basic:
        if isinstance(expr, FunctionName):
            return FunctionName(names.get(expr.name, expr.name))
        arguments = tuple(map(renamed, expr.args))
        if expr.func in functions:
            return functions[expr.func](*arguments, evaluate=False)
        if arguments == expr.args:
            return expr
        return expr.func(*arguments, evaluate=False) if expr.is_Add else rebuilt(expr, arguments)

    equation, conditions, inline = (tuple(map(renamed, each)) for each in (step.equation, step.conditions, step.inline))
    substeps = tuple(_in_step(each, functions, names) for each in step.substeps)
    return replace(step, equation=equation, conditions=conditions, inline=inline, substeps=substeps)


def _with_a_note(root: Step, names: dict[str, str]) -> Step:
    """The words of a sheet keep the usual names, so its first section tells of the change."""
    if not root.substeps or (first := root.substeps[0]).is_table:
        return root
    pairs = ", ".join(f"{{{2 * k + 1}}} for {{{2 * k}}}" for k in range(len(names)))
    inline = tuple(FunctionName(name) for pair in names.items() for name in pair)
    note = Step(f"Where a parameter has the usual name of a quantity, the quantity is renamed: {pairs}.", inline=inline)
    return replace(root, substeps=(replace(first, substeps=(note, *first.substeps)), *root.substeps[1:]))
