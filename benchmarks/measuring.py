"""CPU times, correct digits, and the tables that show them."""

import math
import os
import platform
import re
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import numpy as np

_PACKAGES = ("numpy", "scipy", "sympy", "mpmath", "pandas", "relife", "reliability", "repyability", "surpyval")


def race(*jobs: Callable[[int], object], rounds: int) -> list[float]:
    """The least CPU time of each job, after a round to warm up. They take turns, so a busy machine slows them alike.

    A job is given the number of the round, with which it varies its input so that no cache holds its answer.
    """
    times = [[seconds(job, turn) for job in jobs] for turn in range(rounds + 1)]
    return np.min(times[1:], axis=0).tolist()


def seconds(job: Callable[..., object], *arguments: object, **options: object) -> float:
    start = time.process_time()
    job(*arguments, **options)
    return time.process_time() - start


def digits(found: object, truth: object) -> float:
    """The correct digits of the worst element, at most 16."""
    found, truth = np.ravel(np.asarray(found, dtype=float)), np.ravel(np.asarray(truth, dtype=float))
    with np.errstate(all="ignore"):
        worst = np.where(found == truth, 0.0, np.abs((found - truth) / truth)).max()
    return -math.log10(max(worst, 1e-16)) if worst < 1 else 0.0


def duration(time: float) -> str:
    return f"{time:.3g} s" if time >= 0.9995 else f"{time * 1e3:.3g} ms"


def table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (f"| {' | '.join(map(str, row))} |" for row in (heads, ["---"] * len(heads), *rows))
    return "\n".join([f"### {title}", "", *lines])


@dataclass(frozen=True)
class Result:
    case: str
    ours: float
    theirs: float
    our_digits: float | None = None
    their_digits: float | None = None


def compared(title: str, peer: str, results: Sequence[Result], ratio: float, wanted: int | None = None) -> str:
    """A table of results against their target: at most `ratio` times the peer's time, with `wanted` digits."""
    target = f"Ratio ≤ {ratio:.2g}" + (f", {wanted} digits" if wanted else "")

    def row(result: Result) -> list[str]:
        sides = (result.ours, result.our_digits), (result.theirs, result.their_digits)
        cells = [
            cell for time, right in sides for cell in [duration(time), *([f"{right:.1f}"] if right is not None else [])]
        ]
        holds = result.ours <= ratio * result.theirs and (not wanted or result.our_digits >= wanted)
        return [
            result.case,
            *cells,
            f"{result.ours / result.theirs:#.2g}".rstrip("."),
            "holds" if holds else "falls short",
        ]

    ours, theirs = (["Digits"] * (right is not None) for right in (results[0].our_digits, results[0].their_digits))
    return table(title, ["Case", "wearout", *ours, peer, *theirs, "Ratio", target], map(row, results))


def setting() -> str:
    processor, versions = platform.processor() or platform.machine(), [f"Python {platform.python_version()}"]
    with suppress(OSError, TypeError):
        processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[1]
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}. {', '.join(versions)}."
