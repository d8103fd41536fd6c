"""The one registry of special functions. The entries are in `functions`, one file a family."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Flag, auto
from functools import cache, cached_property
from operator import methodcaller
from typing import Any

import sympy as sp

Hook = Callable[..., Any] | None


class Trait(Flag):
    """What is true of f(z), or of f(order, z)."""

    NONE = 0
    POSITIVE = auto()
    POSITIVE_AT_POSITIVE_ORDER = auto()  # The first argument is the order, also where it is the only one.
    ODD_AND_RISING = auto()
    CONTINUOUS = auto()  # On the whole real line.
    SMOOTH = auto()  # It has a Taylor series in z, except where `beside` says otherwise.
    SINGULAR_AT_ZERO = auto()
    POLES_BELOW_ZERO = auto()  # It has one at each negative integer, and none where z is positive.
    STEP = auto()  # It goes from one level to another around z = 0.
    POWER_AT_ZERO = auto()  # It starts as z^order.
    ONE_AT_ZERO = auto()  # SymPy does not see it.
    GAINS_ITS_ARGUMENT = auto()  # f(z + 1) = z·f(z)
    LISTS = auto()  # Two lists of parameters, each in any order, come before z. Each grammar has a syntax for them.
    INTEGRAL = auto()  # Its derivative is more elementary than it is.
    INCOMPLETE = auto()  # An incomplete integral, whose complement is in the registry too.
    TAIL = auto()  # An integral from z to ∞, which falls exponentially.
    GROWS = auto()  # Of a large number it is astronomical, or SymPy unrolls it without end.
    HELD_ORDER = auto()  # A number as its order is kept behind an alias.
    UNROLLS = auto()  # SymPy would spell out a whole or half order, term by term.
    SLOW_IN_MPMATH = auto()  # At a high precision, Arb stands in.
    DELICATE = auto()  # Arb loses bits within it, so it gets exact arguments and as much precision as it needs.
    NOT_IN_ARB = auto()  # Balls borrow the routine in mpmath.
    UNREAD = auto()  # It cannot be typed as a plain call.
    COMMAND = auto()  # In LaTeX its name may follow a backslash, without \operatorname.


@dataclass(frozen=True)
class Special:
    """All that is known of one function. Each hook takes the function's arguments, after what its comment lists.

    `name` is SymPy's, and generated code uses it too. An entry without `examples` is a part of other entries' routines.
    """

    name: str
    examples: Sequence[tuple[Any, ...]] = ()  # Arguments for the conformance test. They also tell how many it takes.
    traits: Trait = Trait.NONE
    node: Any = None  # A subclass of `sympy.Function` with this name, if SymPy lacks the function.

    # Reading and printing. Without a hook, SymPy's constructor or printer serves.
    read: Hook = None
    spellings: Mapping[str, Callable[..., sp.Expr]] = field(default_factory=dict)  # Further names in both grammars.
    letters: Mapping[str, str] = field(default_factory=dict)  # The letter in print for a name or a spelling.
    text: str | Hook = None  # A symbol, "K_" if the order is its subscript; or (show), giving the whole text or None.
    latex: Hook = None  # (show)
    typed: Hook = None  # (show)
    in_books: Hook = None  # The same value in the function that a book would print there, or None.
    meaning: str | Hook = None  # What a sheet's notation says of it, as it is printed.
    # For pasted code, where SymPy's printer does not serve: a template as for R; or (show), giving the text or None.
    in_scipy: str | Hook = None
    in_r: str | None = None  # Its call in R, with {0}, {1}… for the arguments.
    log_in_r: str | None = None  # Likewise for log |f|, where f leaves R's range in a tail.

    # Algebra and analysis.
    inverse: Any = None
    mirror: int | None = None  # f(z) + f(−z)
    complete: Any = None  # The function of the order that the integral is over its whole range.
    rival: tuple[Any, str] | None = None  # The function that it is mistaken for, and the sentence that says so.
    bound: Hook = None  # (sign): a number that |f| stays below.
    identity: Hook = None  # (normal form): a fact in words, and f in more basic functions; or None.
    relatives: Hook = None  # (the sum, ±1 for each node of the family at ±z) only: rules that swap complements.
    expanded_as: Hook = None  # A formula whose series serves.
    power_series: Hook = None  # f as factor·pFq(above; below; argument): those four.
    branch_point: Hook = None  # A finite z other than 0 at which it may be singular, or None.
    at_infinity: Hook = None  # (expansion, ±1): the asymptotic series, or None if it is not known.
    beside: Hook = None  # (expansion, point, series of z − point): the series, or None if it is Taylor's.

    # Better conditioned forms.
    evaluated_as: Hook = None  # A formula to evaluate in its place, or None.
    complements: Hook = None  # The ways to write it as constant + sign·rest, each a triple.
    regularised: str | None = None  # The entry for f/complete.
    scaled: Hook = None  # A formula for eᶻ·f that stays in range.

    # Routines. Generated modules copy the source of the first three.
    float64: Hook = None  # (arithmetic): the value with a bound on its error.
    wide: Hook = None  # (arithmetic). Without it or `arrays`, wide numbers borrow `float64`.
    arrays: Hook = None  # (arithmetic): one routine for both.
    mpmath: Hook = None  # (context). Without it, mpmath's function of the same name, in lower case.
    arb: Hook = None  # Without it, its one argument's method of that name.
    arb_stalls: Hook = None  # (bits): whether Arb would take too long.
    direction: Hook = None  # Of balls, with the lowest z: ±1 if it only rises or only falls from there on, else 0.
    taylor: Hook = None  # On a series of balls in z. Without it, the series' method of the same name, if there is one.
    spread: Hook = None  # A bound on its relative change over balls with z > 0, cheaper than a second value.
    logarithm: Hook = None  # (scipy.special): log f, for the jets of a positive f that leaves float64 in a tail.
    scalar: Hook = None  # On plain floats, without a bound, for simulation.

    def has(self, traits: Trait) -> bool:
        return self.traits._value_ & traits._value_ == traits._value_  # Several times as quick as `in`.

    def in_mpmath(self, ctx: Any, *arguments: Any) -> Any:
        return self.mpmath(ctx, *arguments) if self.mpmath else getattr(ctx, self.name.lower())(*arguments)

    @cached_property
    def in_arb(self) -> Callable[..., Any]:
        return self.arb or methodcaller(self.name.lower())

    @cached_property
    def takes_balls(self) -> bool:
        """Whether its routine in Arb serves for wide arguments as it is."""
        return not self.traits & (Trait.DELICATE | Trait.NOT_IN_ARB)


FUNCTIONS: dict[str, Special] = {}
BY_CLASS: dict[Any, Special] = {}
_UNKNOWN = Special("")


def register(name: str, *unnamed: Any, **fields: Any) -> None:
    FUNCTIONS[name] = entry = Special(name, *unnamed, **fields)
    if entry.examples:
        BY_CLASS[entry.node or getattr(sp, name)] = entry
    functions_with.cache_clear()


def entry_of(expr: object) -> Special:
    """The entry of the function that `expr` is a call of, or else one that knows nothing."""
    return BY_CLASS.get(type(expr), _UNKNOWN)


@cache
def functions_with(traits: Trait) -> tuple[Any, ...]:
    """The SymPy classes that have all of these traits, for `isinstance` and `has`."""
    return tuple(kind for kind, entry in BY_CLASS.items() if entry.has(traits))
