from pathlib import Path
from typing import Annotated

import typer

from wearout.content import copy_lessons


def command(folder: Annotated[Path, typer.Argument(metavar="DIR", help="It is made if it does not exist.")]) -> None:
    """Copy the nine lessons into a folder, as notebooks and as Jupytext Markdown. Nothing is overwritten.

    Example:

    wearout lessons course
    """
    for path, is_new in copy_lessons(folder).items():
        print(f"wrote {path}" if is_new else f"kept {path}, which exists")
