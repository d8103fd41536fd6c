from pathlib import Path
from typing import Annotated

from wearout.cli.parameters import Argument, Option
from wearout.content import copy_lessons


def command(
    folder: Annotated[Path, Argument(metavar="DIR", help="It is made if it does not exist.")],
    students: Annotated[bool, Option("--students", "--no-solutions", help="Leave the solutions out.")] = False,
) -> None:
    """Copy the lessons into a folder, as notebooks and as Jupytext Markdown. Nothing is overwritten.

    Examples:

    wearout lessons course

    wearout lessons handout --students
    """
    for path, is_new in copy_lessons(folder, with_solutions=not students).items():
        has_them = students and not is_new and "## Solutions" in path.read_text(encoding="utf-8", errors="replace")
        print(f"wrote {path}" if is_new else f"kept {path}, which exists" + ", and has the solutions" * has_them)
