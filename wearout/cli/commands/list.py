import inspect
import itertools
from collections.abc import Iterable
from typing import Annotated, Any

from numeric.errors import InputError
from numeric.expressions.random_times import Drawn, Statistic
from symbolic.core import Step
from symbolic.modelling import Model
from symbolic.reading.source import suggestion
from wearout.cli.output import Format, Output, emit
from wearout.cli.parameters import Argument
from wearout.language import known_models

_RULES = "Functions of random times"


def command(
    name: Annotated[str | None, Argument(help="One model, to see its arguments and quantities.")] = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """List the laws, policies and other models.

    Examples:

    wearout list

    wearout list Weibull
    """
    if name is not None and name not in known_models():
        raise InputError(f"unknown model '{name[:40]}'{suggestion(name, known_models())}")
    kinds = [known_models()[name]] if name else known_models().values()
    entries = sorted(map(_entry, kinds), key=lambda entry: (entry["family"] != "Laws", entry["family"], entry["name"]))
    tables = {} if name else {"markdown": lambda: _reference(entries)}
    emit(format, output, lambda: _one(entries[0]) if name else _all(entries), lambda: {"models": entries}, tables)


def _entry(kind: type[Model]) -> dict[str, Any]:
    return {
        "name": kind.__name__,
        "family": kind.family,
        "summary": " ".join((inspect.getdoc(kind) or "").split("\n\n")[0].split()),
        "example": kind.example,
        "arguments": {name: declared.role.description for name, declared in kind.accepted().items()},
        "quantities": {name: recipe.title for name, recipe in kind.recipes.items()},
    }


def _all(entries: list[dict[str, Any]]) -> Step:
    sections = []
    for family, grouped in itertools.groupby(entries, lambda entry: entry["family"]):
        members = list(grouped)
        lines = [Step(f"{m['name']}({', '.join(m['arguments'])})", substeps=(Step(m["summary"]),)) for m in members]
        shared = [name for name in members[0]["quantities"] if all(name in m["quantities"] for m in members)]
        sections.append(Step(family, substeps=(*lines, *[Step(f"Quantities: {', '.join(shared)}")] * bool(shared))))
    sections.append(Step(_RULES, substeps=tuple(map(Step, _functions()))))
    return Step("Models; `wearout list NAME` says more of one", substeps=tuple(sections))


def _functions() -> list[str]:
    kinds = (*Drawn.__subclasses__(), *Statistic.__subclasses__())
    return ["If(event, a, b): a if the event holds, else b.", *(str(inspect.getdoc(kind)) for kind in kinds)]


def _one(entry: dict[str, Any]) -> Step:
    tables = [
        Step(title.capitalize(), substeps=tuple(Step(f"{name}: {words}") for name, words in entry[title].items()))
        for title in ("arguments", "quantities")
    ]
    return Step(f"{entry['name']}: {entry['summary']}", substeps=(*tables, Step(f"Example: {entry['example']}")))


def _reference(entries: list[dict[str, Any]]) -> str:
    """The manual's page of models."""

    def table(header: tuple[str, ...], rows: Iterable[Iterable[str]]) -> str:
        lines = (
            header,
            ["---"] * len(header),
            *([cell.replace("|", r"\|").replace("*", r"\*") for cell in row] for row in rows),
        )
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)

    blocks = [
        "# Laws and models",
        "This page is the output of `wearout list --format markdown`. `wearout list NAME` adds the range of each\n"
        "argument, and an example. `mean` and `sd` may stand in for a family's own parameters.",
    ]
    for family, grouped in itertools.groupby(entries, lambda entry: entry["family"]):
        members = list(grouped)
        rows = ((f"`{m['name']}`", ", ".join(f"`{name}`" for name in m["arguments"]), m["summary"]) for m in members)
        blocks += [f"## {family}", table(("Name", "Arguments", "Meaning"), rows)]
        owners: dict[tuple[str, str], list[str]] = {}
        for member in members:
            for quantity in member["quantities"].items():
                owners.setdefault(quantity, []).append(member["name"])
        listed = [(f"`{name}`", title, _owned_by(names, members)) for (name, title), names in owners.items()]
        blocks += [table(("Quantity", "Meaning", "Of"), listed)] if listed else []
    blocks += [
        f"## {_RULES}",
        table(("Write", "Meaning"), ((f"`{a}`", b) for a, _, b in (f.partition(": ") for f in _functions()))),
    ]
    return "\n\n".join(blocks) + "\n"


def _owned_by(names: list[str], members: list[dict[str, Any]]) -> str:
    others = [member["name"] for member in members if member["name"] not in names]
    return "all" if not others else f"all but {', '.join(others)}" if len(others) < len(names) else ", ".join(names)
