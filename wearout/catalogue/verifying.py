"""`verify`: a catalogue of published formulas and tables, judged afresh."""

from __future__ import annotations

import gc
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from numeric.errors import InputError, read_count
from numeric.memory import one_request
from numeric.time_limits import ENTRY_SECONDS
from symbolic.reading.source import suggestion
from wearout.checking import read_budget

if TYPE_CHECKING:
    from wearout.catalogue.entries import Catalogue, Entry, LeftOut
    from wearout.catalogue.judging import Result
    from wearout.catalogue.verification import Verification

MAX_JOBS = 8  # Each worker derives its own models, so more of them gain little.
_SHORTEST_RUN, _LONGEST_RUN = 6, 40


@one_request
def verify(
    source: str | os.PathLike[str] | None = None,
    *,
    item: str | Iterable[str] | None = None,
    simulations: bool = False,
    seconds: float = ENTRY_SECONDS,
    jobs: int | None = None,
    progress: bool | None = None,
) -> Verification:
    """Judges each entry of a catalogue against the derivation from definitions, and compares that with the record.

    `source` is a key such as "dijoux-2008", or part of one, or a catalogue file or folder of your own; by default, all
    the built-in sources. `item` is a printed number or an id, or several. Simulation tables are run if `simulations`
    is true, or if `item` names them. `seconds` is the budget of one entry. `jobs` is the number of processes, by
    default one for each core. The progress bar shows by default in a terminal or a notebook.
    """
    from wearout.catalogue.verification import IN_FULL, Verification

    seconds = read_budget(seconds)
    if jobs is not None and not read_count(jobs, "the number of jobs", -1, 1024):
        raise InputError("the number of jobs must not be 0; -1 takes every core")
    chosen = catalogue_of(source)
    if item is not None:
        chosen = _with_items(chosen, [item] if isinstance(item, str) or not isinstance(item, Iterable) else list(item))
    waiting = tuple(e for e in chosen.entries if e.kind == "simulation" and not simulations and item is None)
    entries = [entry for entry in chosen.entries if entry not in waiting]
    results = _results(entries, seconds, len(entries) <= IN_FULL, jobs)
    found = {result.entry.name: result for result in _shown(results, len(entries), progress)}
    return Verification(chosen.sources, tuple(found[entry.name] for entry in entries), waiting, chosen.left_out)


def catalogue_of(source: str | os.PathLike[str] | None = None) -> Catalogue:
    from wearout.catalogue.entries import BUILT_IN
    from wearout.catalogue.reader import files_in, read_catalogue

    if source is not None and not isinstance(source, str | os.PathLike):
        raise InputError(f"a source is a key or a path, not {type(source).__name__}")
    built_in = None
    if source is None or (isinstance(source, str) and not re.search(r"[/\\.]", source) and not os.path.isfile(source)):
        built_in = read_catalogue(files_in(BUILT_IN))
        keys = [key for key in built_in.sources if source is None or _plain(source) in _plain(key)]
        if keys:
            return _part(built_in, [e for e in built_in.entries if e.source in keys], lambda e: e.source in keys)
    path = Path(source or "")
    if built_in is not None and not path.is_dir():
        raise InputError(f"unknown source '{str(source)[:40]}': give a file, or one of {', '.join(built_in.sources)}")
    own = read_catalogue(files_in(path) if path.is_dir() else [path])
    if not own.entries:
        raise InputError(f"{path} holds no [[entry]] of a catalogue")
    return own


def _plain(name: object) -> str:
    return re.sub(r"[\s_()-]+", "", str(name).lower())


def _part(catalogue: Catalogue, entries: list[Entry], is_kept: Callable[[LeftOut], bool]) -> Catalogue:
    left_out = tuple(filter(is_kept, catalogue.left_out))
    keys = {entry.source for entry in entries} | {each.source for each in left_out}
    sources = {key: citation for key, citation in catalogue.sources.items() if key in keys}
    return replace(catalogue, sources=sources, entries=tuple(entries), left_out=left_out)


def _with_items(catalogue: Catalogue, items: list[str]) -> Catalogue:
    known = {name for entry in catalogue.entries for name in (entry.item, entry.id, entry.name)}
    known |= {name for each in catalogue.left_out for name in each.items}
    for item in items:
        if _plain(item) not in map(_plain, known):
            raise InputError(
                f"no item '{str(item)[:40]}' in {', '.join(catalogue.sources)}{suggestion(str(item), known)}"
            )
    if not items:
        raise InputError("the list of items is empty")
    wanted = set(map(_plain, items))
    entries = [entry for entry in catalogue.entries if wanted & set(map(_plain, (entry.item, entry.id, entry.name)))]
    left_out = [replace(e, items=tuple(i for i in e.items if _plain(i) in wanted)) for e in catalogue.left_out]
    return _part(replace(catalogue, left_out=tuple(left_out)), entries, lambda each: bool(each.items))


def _judged(entries: list[Entry], seconds: float, repair: bool) -> list[Result]:
    from wearout.catalogue.judging import judge_entry

    return [judge_entry(entry, seconds, repair) for entry in entries]


def _judged_in_a_worker(parent: int, entries: list[Entry], seconds: float, repair: bool) -> list[Result]:
    if os.getpid() != parent:
        # The caches of SymPy expressions are large and hold few cycles, so the default collects them in vain.
        gc.freeze()
        gc.set_threshold(200_000)
    return _judged(entries, seconds, repair)


def _results(entries: list[Entry], seconds: float, repair: bool, jobs: int | None) -> Iterator[Result]:
    """Neighbours go to a worker together, since they tend to share a model and so its derivations."""
    from joblib import Parallel, cpu_count, delayed

    batches = [[entry] for entry in entries if entry.kind == "simulation"]
    others = [entry for entry in entries if entry.kind != "simulation"]
    workers = min(cpu_count(), MAX_JOBS) if jobs is None else cpu_count() if jobs < 0 else jobs
    while others:
        # Long runs first, for the sharing; short ones last, so that the workers end together.
        size = min(max(len(others) // (2 * workers), _SHORTEST_RUN), _LONGEST_RUN)
        batches.append(others[:size])
        others = others[size:]
    workers = min(len(batches), workers)
    if workers <= 1:
        return (result for entry in entries for result in _judged([entry], seconds, repair))
    tasks = (delayed(_judged_in_a_worker)(os.getpid(), batch, seconds, repair) for batch in batches)
    done = Parallel(workers, return_as="generator_unordered", batch_size=1)(tasks)
    return (result for batch in done for result in batch)


def _shown(results: Iterator[Result], count: int, progress: bool | None) -> Iterable[Result]:
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    if count and (progress or (progress is None and (sys.stderr.isatty() or console.is_jupyter))):
        return track(results, "Entries", count, console=console)
    return results
