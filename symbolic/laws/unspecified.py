"""A law about which nothing is assumed."""

import sympy as sp

from symbolic.core import t
from symbolic.laws.lifetime import Definition, Lifetime
from symbolic.modelling import Word, Working, argument


class AnyLaw(Lifetime):
    """An unspecified law with a density: results come in terms of S, F, f, r and Λ, with `name` as their subscript."""

    name: str | None = argument(Word(), default=None)
    example = 'AnyLaw(name="Z")'
    atoms = ()
    is_specified = False

    def completed(self, given: dict[str, str]) -> dict[str, str]:
        vars(self).update(label=given.get("name", ""))
        return given

    def labelled(self, label: str) -> "AnyLaw":
        return super().labelled(self.name or label)

    def defined(self) -> Definition:
        return Definition("survival", self.folded("survival")(t))

    def _function(self, name: str, d: Working) -> sp.Expr:
        d.step("The law is unspecified, so this stays a named function.")
        return d.head

    def setting(self) -> str:
        return "X is a life whose law has a density, and is otherwise unspecified."
