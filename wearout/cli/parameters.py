"""A function as a command: each of its arguments is annotated with an `Argument` or an `Option`."""

import inspect
from collections.abc import Callable
from enum import IntEnum
from itertools import groupby
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin

import click


class Status(IntEnum):
    DONE, REFUTED, BAD_INPUT, UNDECIDED = range(4)


class Option:
    """Without `flags`, it goes by the name of its argument. `settings` are those of `click.Option`."""

    def __init__(self, *flags: str, section: str = "Options", **settings: Any) -> None:
        settings.setdefault("show_default", True)
        self.flags, self.section, self.settings = flags, section, settings

    def in_click(self, name: str, is_list: bool, **typed: Any) -> click.Parameter:
        flags = self.flags or (f"--{name.replace('_', '-')}",)
        if typed["type"] is bool:
            typed["is_flag"] = True
        return click.Option([name, *flags], multiple=is_list, **typed, **self.settings)

    def help_row(self, parameter: click.Parameter, context: click.Context) -> Any:
        return parameter.get_help_record(context)


class Argument(Option):
    def __init__(self, help: str, metavar: str | None = None) -> None:
        self.section, self.help, self.metavar = "Arguments", help, metavar

    def in_click(self, name: str, is_list: bool, **typed: Any) -> click.Parameter:
        return click.Argument([name], nargs=-1 if is_list else 1, metavar=self.metavar, **typed)

    def help_row(self, parameter: click.Parameter, context: click.Context) -> Any:
        return self.metavar or parameter.human_readable_name, self.help


class Command(click.Command):
    def __init__(self, name: str, function: Callable[..., None]) -> None:
        def call(**given: Any) -> None:
            function(**{key: list(value) or None if type(value) is tuple else value for key, value in given.items()})

        self.declared = [_declared(each) for each in inspect.signature(function, eval_str=True).parameters.values()]
        parameters = [parameter for _, parameter in self.declared]
        super().__init__(
            name, callback=call, params=parameters, help=unwrapped_examples(inspect.getdoc(function) or "")
        )

    def format_arguments(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        """They are listed with the options, since not every version of Click has a help for them."""

    def format_options(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        for section, members in groupby(self.declared, lambda pair: pair[0].section):
            with formatter.section(section):
                formatter.write_dl([declared.help_row(parameter, context) for declared, parameter in members])


def unwrapped_examples(text: str) -> str:
    """An example stays on one line, so that it can be copied."""
    return text.replace("\n\nwearout ", "\n\n\b\nwearout ")


def _declared(argument: inspect.Parameter) -> tuple[Option, click.Parameter]:
    kind, declared = get_args(argument.annotation)
    kind = get_args(kind)[0] if isinstance(kind, UnionType) else kind
    is_list = get_origin(kind) is list
    typed: dict[str, Any] = {"type": str if is_list else click.Path(path_type=Path) if kind is Path else kind}
    typed["required"] = argument.default is argument.empty
    if not (typed["required"] or is_list):
        typed["default"] = argument.default
    return declared, declared.in_click(argument.name, is_list, **typed)
