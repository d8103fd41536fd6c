"""One function may have several formulas, each of which is the best one somewhere."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp


@dataclass(frozen=True)
class Form:
    """A further formula for a function, built only if the earlier ones fail, and None if there is none.

    With `at`, it holds only where that symbol has that value: the limit at 0, say.
    """

    build: Callable[[], sp.Expr | None]
    at: tuple[sp.Symbol, float] | None = None
