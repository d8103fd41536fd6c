"""`wearout verify` on the built-in catalogue, beside the first release. The times include the workers'."""

import io
import os
import re
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Result, compared

RELEASE = "205f249"
ROOT = Path(__file__).parents[1]
TITLE = "Verifying the catalogue"


def measured(checkout: Path) -> tuple[float, str]:
    """The CPU time, and the number of entries. It is an error if a verdict is not as recorded."""
    command = [sys.executable, "-m", "wearout", "verify"]
    environment = os.environ | {"PYTHONPATH": str(checkout), "PYTHONIOENCODING": "utf-8"}
    before = os.times()
    done = subprocess.run(command, cwd=checkout, env=environment, stdout=subprocess.PIPE, encoding="utf-8")
    after = os.times()
    if done.returncode:
        raise RuntimeError(f"in {checkout}, a verdict is not as recorded:\n{done.stdout[-2000:]}")
    spent = after.children_user + after.children_system - before.children_user - before.children_system
    return spent, re.findall(r"^(\d+) entries", done.stdout, re.MULTILINE)[-1]


def catalogue() -> Iterator[str]:
    try:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        yield f"### {TITLE}\n\nNot measured: it needs git, and a clone whose history holds commit {RELEASE}."
        return
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(release := Path(folder, "release"), filter="data")
        (ours, count), (theirs, earlier) = measured(ROOT), measured(release)
    yield compared(
        TITLE, f"Commit {RELEASE}", [Result(f"{count} entries; that commit has {earlier}", ours, theirs)], 0.5
    )
