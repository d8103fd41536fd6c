"""The functions and constants that a formula may use: these, and those of the registry. Nothing else is ever called."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.registry import BY_CLASS, Trait
from symbolic.reading.arithmetic import approximately, exponential, is_constant, require_defined

# Beyond it, these functions of a number are astronomical, or SymPy unrolls them without end.
_MAX_ARGUMENT = 400


@dataclass(frozen=True)
class Function:
    build: Callable[..., sp.Expr]
    least: int = 1
    most: int = 1
    grows: bool = False


def _logarithm(x: sp.Expr, base: sp.Expr = sp.E) -> sp.Expr:
    return sp.log(x) / sp.log(base)


FUNCTIONS: dict[str, Function] = {
    "exp": Function(exponential),
    "expm1": Function(lambda x: exponential(x) - 1),
    "log": Function(_logarithm, 1, 2),
    "ln": Function(sp.log),
    "log1p": Function(lambda x: sp.log(1 + x)),
    "sqrt": Function(sp.sqrt),
    "Abs": Function(sp.Abs),
    "abs": Function(sp.Abs),
    "sign": Function(sp.sign),
    "floor": Function(sp.floor),
    "ceiling": Function(sp.ceiling),
    "Heaviside": Function(lambda x: sp.Piecewise((0, x < 0), (1, True))),
    "Min": Function(sp.Min, 2, 20),
    "min": Function(sp.Min, 2, 20),
    "Max": Function(sp.Max, 2, 20),
    "max": Function(sp.Max, 2, 20),
}
# The usual meaning of a letter that was not declared otherwise, by its number of arguments.
LETTERS: dict[tuple[str, int], str] = {}

for _kind, _entry in BY_CLASS.items():
    if not _entry.has(Trait.UNREAD):
        _counts = [len(example) for example in _entry.examples]
        FUNCTIONS[_entry.name] = Function(_entry.read or _kind, min(_counts), max(_counts), _entry.has(Trait.GROWS))
    for _name, _build in _entry.spellings.items():
        FUNCTIONS[_name] = Function(_build, _build.__code__.co_argcount, _build.__code__.co_argcount)
    LETTERS |= {(letter, FUNCTIONS[name].least): name for letter, name in _entry.letters.items()}

# These are called as f([a, b], [c], z).
WITH_LISTS = {entry.name: kind for kind, entry in BY_CLASS.items() if entry.has(Trait.LISTS)}
CONSTANTS: dict[str, sp.Expr] = {"pi": sp.pi, "oo": sp.oo, "inf": sp.oo, "EulerGamma": sp.EulerGamma}


def call_named(name: str, arguments: list[sp.Expr]) -> sp.Expr:
    """The function called `name` in FUNCTIONS, at `arguments`."""
    function = FUNCTIONS[name]
    if not function.least <= len(arguments) <= function.most:
        count = str(function.least) if function.least == function.most else f"{function.least} to {function.most}"
        raise InputError(f"{name} takes {count} argument{'' if count == '1' else 's'}, not {len(arguments)}")
    constants = [argument for argument in arguments if is_constant(argument)]
    if function.grows and any(abs(approximately(constant)) > _MAX_ARGUMENT for constant in constants):
        raise InputError(f"{name} of a number larger than {_MAX_ARGUMENT} is past the limit")
    try:
        return require_defined(function.build(*arguments))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{name} is not defined at these arguments") from None
