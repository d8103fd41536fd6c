"""A quantity as a named function, S(x) or C(T), which stays folded until a derivation opens it."""

from typing import Any, ClassVar

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction


class Folded(AppliedUndef):
    """The quantity `key` of the model `owner`. One that is still there after unfolding is an unspecified function."""

    owner: ClassVar[Any]
    key: ClassVar[str]

    @classmethod
    def eval(cls, *at: sp.Expr) -> sp.Expr | None:
        known = cls.owner.recipes[cls.key].known
        return known(cls.owner, *at) if known else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        slope = self.owner.recipes[self.key].slope
        return slope(self.owner, *self.args) if slope else super().fdiff(argindex)

    def antiderivative(self) -> sp.Expr | None:
        """Another of the owner's functions whose slope this is."""
        x = sp.Dummy(positive=True)
        for recipe in self.owner.recipes.values():
            if recipe.known and recipe.slope and len(self.args) == 1 and recipe.slope(self.owner, x) == self.func(x):
                found = recipe.derived(self.owner)
                return found(*self.args) if found.formula == found.head else None
        return None


class FunctionName(sp.Symbol):
    """The name of a folded function in a sentence, where a parameter may bear the same."""


def folded_function(name: str, owner: Any, key: str, **traits: bool) -> Any:
    return UndefinedFunction(name, bases=(Folded,), owner=owner, key=key, real=True, **traits)


def carry_out_derivatives(expr: sp.Expr) -> sp.Expr:
    """`expr` with its derivatives carried out, and its integrals left alone."""
    if not expr.has(sp.Derivative, sp.Subs):
        return expr
    expr = expr.replace(lambda node: isinstance(node, sp.Derivative), lambda node: node.doit(deep=False))
    return expr.replace(
        lambda node: isinstance(node, sp.Subs) and not node.has(sp.Derivative),
        lambda node: node.expr.subs(dict(zip(node.variables, node.point, strict=True))),
    )
