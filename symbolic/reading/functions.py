"""The functions and constants that a formula may use. Nothing outside these tables is ever called."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from numeric.errors import InputError
from numeric.expressions.nodes import hold_number
from symbolic.reading.arithmetic import approximately, exponential, is_constant, require_defined

# Beyond it, these functions of a number are astronomical, or SymPy unrolls them without end.
_MAX_ARGUMENT = 400


@dataclass(frozen=True)
class Function:
    build: Callable[..., sp.Expr]
    least: int = 1
    most: int = 1
    grows: bool = False


def _order(value: sp.Expr) -> sp.Expr:
    """The order of a gamma function, held unless SymPy's own evaluation of it is short."""
    return value if value == sp.S.Half else hold_number(value)


def _with_order(function: type) -> Function:
    return Function(lambda order, x: function(_order(order), x), 2, 2)


def _gamma(x: sp.Expr) -> sp.Expr:
    return sp.gamma(x if x.is_Rational and abs(x) <= 20 else hold_number(x))


def _incomplete_beta(a: sp.Expr, b: sp.Expr, lower: sp.Expr, upper: sp.Expr) -> sp.Expr:
    return sp.betainc(hold_number(a), hold_number(b), lower, upper)


def _beta(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    return _gamma(a) * _gamma(b) / _gamma(a + b)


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
    "sin": Function(sp.sin),
    "cos": Function(sp.cos),
    "tan": Function(sp.tan),
    "asin": Function(sp.asin),
    "acos": Function(sp.acos),
    "atan": Function(sp.atan),
    "sinh": Function(sp.sinh, grows=True),
    "cosh": Function(sp.cosh, grows=True),
    "tanh": Function(sp.tanh),
    "asinh": Function(sp.asinh),
    "atanh": Function(sp.atanh),
    "erf": Function(sp.erf),
    "erfc": Function(sp.erfc),
    "erfi": Function(sp.erfi, grows=True),
    "erfinv": Function(sp.erfinv),
    "erfcinv": Function(sp.erfcinv),
    "Phi": Function(lambda x: sp.erfc(-x / sp.sqrt(2)) / 2),
    "gamma": Function(_gamma, grows=True),
    "factorial": Function(lambda n: _gamma(n + 1), grows=True),
    "binomial": Function(sp.binomial, 2, 2, grows=True),
    "loggamma": Function(lambda x: sp.loggamma(hold_number(x))),
    "digamma": Function(lambda x: sp.polygamma(0, hold_number(x))),
    "polygamma": Function(lambda n, x: sp.polygamma(hold_number(n), hold_number(x)), 2, 2, grows=True),
    "lowergamma": _with_order(sp.lowergamma),
    "uppergamma": _with_order(sp.uppergamma),
    "expint": _with_order(sp.expint),
    "E1": Function(lambda x: sp.expint(1, x)),
    "Ei": Function(sp.Ei, grows=True),
    "beta": Function(_beta, 2, 2, grows=True),
    "betainc": Function(_incomplete_beta, 4, 4),
    "betainc_regularized": Function(lambda a, b, *ends: _incomplete_beta(a, b, *ends) / _beta(a, b), 4, 4),
    "besseli": _with_order(sp.besseli),
    "besselk": _with_order(sp.besselk),
    "polylog": _with_order(sp.polylog),
    "lerchphi": Function(lambda z, s, a: sp.lerchphi(z, hold_number(s), hold_number(a)), 3, 3),
    "LambertW": Function(sp.LambertW, 1, 2),
}

CONSTANTS: dict[str, sp.Expr] = {"pi": sp.pi, "oo": sp.oo, "inf": sp.oo, "EulerGamma": sp.EulerGamma}


def apply(name: str, arguments: list[sp.Expr]) -> sp.Expr:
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
