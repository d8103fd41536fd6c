"""The command line. Each command is a file of `commands`, with a function `command`, and is found by itself."""

import codecs
import gc
import importlib
import io
import os
import pkgutil
import re
import sys
from typing import Annotated

import typer

import wearout
from numeric.memory import one_request
from numeric.printable import spell_unencodable
from wearout.cli import commands

_HELP = """Derive, evaluate and check the formulas of maintenance and reliability theory.

Examples:

wearout derive "AgeReplacement(Weibull(shape=beta, scale=eta), preventive_cost=c_p, failure_cost=c_f)"

wearout eval "Weibull(shape=2.5, scale=1000)" mean --digits 30

Exit status: 0 done, 1 refuted, 2 bad input, 3 undecided or digits not reached.
"""


def _show_version(asked: bool) -> None:
    if asked:
        print(f"wearout {wearout.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Nothing to do: `--version` acts in its callback."""


def application(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback(help=_HELP)(_options)
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    # Only the command that was asked for is imported.
    for name in arguments[:1] if arguments and arguments[0] in names else names:
        app.command(name)(importlib.import_module(f"{commands.__name__}.{name}").command)
    return app


@one_request
def run(arguments: list[str]) -> int:
    """Runs one command line and gives its exit status."""
    if arguments[:1] == ["check"]:  # A formula may begin with a minus sign; a space keeps it from being an option.
        arguments = [" " + each if re.match(r"-(?!-|f[a-z]*$|o$|o.*\.[a-z]+$).", each) else each for each in arguments]
    from wearout.cli.output import Status

    try:
        application(arguments)(args=arguments, prog_name="wearout")
    except SystemExit as ended:
        return int(ended.code or 0)
    except wearout.WearoutError as error:
        print(f"error: {error}", file=sys.stderr)
        return Status.BAD_INPUT if isinstance(error, wearout.InputError) else Status.UNDECIDED
    except MemoryError:
        print("error: there is not enough memory to finish; free some, or use a smaller input", file=sys.stderr)
        return Status.BAD_INPUT
    except RecursionError:
        print("error: the model is nested too deeply to be derived", file=sys.stderr)
        return Status.BAD_INPUT
    return Status.DONE


def main() -> None:
    # Importing SymPy and deriving make many objects and few cycles; the default collects them again and again.
    gc.set_threshold(200_000)
    # SymPy keeps the last 1,000 results of each cached function, which a long proof or catalogue outruns.
    os.environ.setdefault("SYMPY_CACHE_SIZE", "30000")
    codecs.register_error("wearout", spell_unencodable)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="wearout")
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    # Otherwise the interpreter would sweep all those objects once more on its way out.
    gc.freeze()
    sys.exit(status)
