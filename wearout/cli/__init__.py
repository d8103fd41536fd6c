"""The command line. Each command is a file of `commands`, with a function `command`, and is found by itself."""

import ast
import codecs
import gc
import importlib
import io
import os
import pkgutil
import re
import signal
import sys

import click

import wearout
from numeric.errors import InputError, WearoutError
from numeric.memory import one_request
from numeric.printable import spell_unencodable
from wearout.cli import commands
from wearout.cli.parameters import Command, Status, unwrapped_examples
from wearout.exports import source_tree

_HELP = """Derive, evaluate and check the formulas of maintenance and reliability theory.

Examples:

wearout derive "AgeReplacement(Weibull(shape=beta, scale=eta), preventive_cost=c_p, failure_cost=c_f)"

wearout eval "Weibull(shape=2.5, scale=1000)" mean --digits 30

Exit status: 0 done, 1 refuted, 2 bad input, 3 undecided or digits not reached.
"""


class Commands(click.Group):
    """Only the command that is run is imported."""

    def list_commands(self, context: click.Context | None = None) -> list[str]:
        return [module.name for module in pkgutil.iter_modules(commands.__path__)]

    def get_command(self, context: click.Context, name: str) -> Command:
        if name not in (names := self.list_commands()):
            from symbolic.reading.source import suggestion

            context.fail(f"unknown command '{name[:40]}'{suggestion(name, names)}")
        return Command(name, importlib.import_module(f"{commands.__name__}.{name}").command)

    def invoke(self, context: click.Context) -> None:
        try:
            super().invoke(context)
        except KeyboardInterrupt:
            # Click's own status for this is 1, which here means "refuted".
            raise SystemExit(128 + signal.SIGINT) from None

    def format_commands(self, context: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, _summary(name)) for name in self.list_commands()])


def _summary(name: str) -> str:
    """Read from the command's source, as importing it would load the mathematics."""
    body = source_tree(f"cli/commands/{name}.py").body
    command = next(node for node in body if isinstance(node, ast.FunctionDef) and node.name == "command")
    return (ast.get_docstring(command) or "").partition("\n\n")[0]


@click.group(cls=Commands, help=unwrapped_examples(_HELP), context_settings={"max_content_width": 120})
@click.version_option(wearout.__version__, message="wearout %(version)s", help="Show the version.")
def application() -> None:
    """Nothing is common to the commands."""


@one_request
def run(arguments: list[str]) -> int:
    """Runs one command line and gives its exit status."""
    if arguments[:1] == ["check"]:  # A formula may begin with a minus sign; a space keeps it from being an option.
        arguments = [" " + each if re.match(r"-(?!-|f[a-z]*$|o$|o.*\.[a-z]+$).", each) else each for each in arguments]
    try:
        application(args=arguments, prog_name="wearout")
    except SystemExit as ended:
        return int(ended.code or 0)
    except WearoutError as error:
        print(f"error: {error}", file=sys.stderr)
        return Status.BAD_INPUT if isinstance(error, InputError) else Status.UNDECIDED
    except MemoryError:
        print("error: there is not enough memory to finish; free some, or use a smaller input", file=sys.stderr)
        return Status.BAD_INPUT
    except RecursionError:
        print("error: the model is nested too deeply to be derived", file=sys.stderr)
        return Status.BAD_INPUT
    return Status.DONE


def main() -> None:
    # Importing SymPy and deriving make many objects and few cycles; the default collects them again and again.
    gc.set_threshold(500_000)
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


# CPython keeps its frames in blocks of 16 kB, and maps and unmaps one whenever a call crosses the end of another, as
# SymPy's do thousands of times. One large frame leaves a block of 1 MB half empty for all the calls below it.
main.__code__ = main.__code__.replace(co_stacksize=2**16)
