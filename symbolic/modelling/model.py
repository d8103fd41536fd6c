"""A model is a law, a policy or a construction: named arguments, and quantities derived from them."""

from __future__ import annotations

import inspect
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import sympy as sp

from numeric.errors import InputError
from numeric.memory import one_request
from symbolic.core import Step
from symbolic.modelling.opening import model_sheet
from symbolic.modelling.parametric import Parametric
from symbolic.modelling.quantities import Quantity
from symbolic.modelling.validity import Demand, refuse_unless_met
from symbolic.modelling.working import Recipe
from symbolic.reading.source import suggestion


class Model(Parametric):
    """A subclass that sets `example` enters the model language, `wearout list` and the conformance tests."""

    registry: ClassVar[dict[str, type[Model]]] = {}
    recipes: ClassVar[dict[str, Recipe]] = {}
    family: ClassVar[str] = "Other models"
    reports: ClassVar[tuple[str, ...]] = ()  # attributes with a `derivation` and `data`, which `derive` shows by name

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.recipes = cls.recipes | {name: value for name, value in vars(cls).items() if isinstance(value, Recipe)}
        if "example" in vars(cls):
            Model.registry[cls.__name__] = cls

    def demands(self) -> Iterator[Demand]:
        """What its typed formulas must satisfy at every time, or in a limit."""
        return iter(())

    def validate(self, values: Mapping[sp.Symbol, Any]) -> None:
        super().validate(values)
        if type(self).demands is not Model.demands:
            refuse_unless_met(self, type(self).demands, values)

    def quantity(self, name: str) -> Quantity:
        if "(" in name or "[" in name:
            return self.query(name)
        key = name.strip().lower().replace("-", "_").replace(" ", "_")
        if key not in self.recipes:
            if key in self.reports:
                raise InputError(f"'{key}' is no single formula; `wearout derive` shows it, and so does .{key}")
            hint = suggestion(key, [*self.recipes, *self.reports]) or f"; it has {', '.join(self.recipes) or 'none'}"
            raise InputError(f"{type(self).__name__} has no quantity '{name[:40]}'{hint}")
        return self.recipes[key].derived(self)

    def random_times(self) -> dict[str, Any]:
        """Its independent sources and its formulas in them, by name, as `Random` takes them."""
        raise InputError(f"{type(self).__name__} is not built from independent random times, so it takes no query")

    def query(self, text: str) -> Quantity:
        """A formula in P, E, Var and Cov: of X for a law or a policy's life, and of Y, Z and W for competing risks."""
        return self.renderers["random"](**self.random_times()).query(text)

    def folded(self, name: str) -> Any:
        """The quantity `name` as a named SymPy function, such as S, without deriving it."""
        return self.recipes[name].folded(self)

    @one_request
    def sheet_quantities(self) -> list[Quantity]:
        return [recipe.derived(self) for recipe in self.recipes.values() if recipe.on_sheet]

    @property
    @one_request
    def derivation(self) -> Step:
        """The whole sheet: the setting, the results, every main quantity with its steps, then the model's remarks."""
        return model_sheet(self, self.sheet_quantities(), self.remarks())

    def setting(self) -> str:
        """The model in words. An argument's name in backquotes stands for its value."""
        return " ".join((inspect.getdoc(type(self)) or "").partition("\n\n")[0].split())

    def written_as(self, name: str) -> sp.Basic | None:
        """What is printed for a quantity in place of its symbol, if anything."""
        return None

    def remarks(self) -> Iterator[Step]:
        """What the model's sheet says after its quantities."""
        return iter(())
