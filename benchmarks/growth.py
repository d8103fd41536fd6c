"""Time and peak memory at one, ten and a hundred times the size of a job. Each is measured in a process of its own."""

import multiprocessing
import resource
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import wearout as wo
from benchmarks import every_law, fitting, optima
from benchmarks.measuring import duration, seconds, table

Job = Callable[[], object]
FACTORS = (1, 10, 100)


def ages(stated: Callable[[str], Any], law: str, fleet: Callable[[int], optima.Fleet], size: int, _: Path) -> Job:
    policy, assets = stated(law), fleet(size)
    return lambda: policy.optimum(**assets)


def mixed_assets(size: int) -> optima.Fleet:
    return every_law.fleet(optima.policy(every_law.MIXTURE), every_law.LAWS[every_law.MIXTURE], size, 0)


def ages_from_a_file(size: int, path: Path) -> Job:
    policy, assets = optima.policy(optima.WEIBULL), optima.assets(size)
    np.savetxt(path, np.column_stack(list(assets.values())), "%.6g", ",", header=",".join(assets), comments="")
    return lambda: wo.optimize_table(policy, path).time


def block_periods(size: int, _: Path) -> Job:
    policy = wo.parse(f"BlockReplacement({optima.WEIBULL}, preventive_cost=0.1, failure_cost=1)")
    return lambda: policy.optimum(b=np.random.default_rng().uniform(2, 4, size), s=1.0)


def fit(size: int, path: Path) -> Job:
    fitting.write_history(path, size)
    return lambda: wo.fit(fitting.model(fitting.WEIBULL), path)


def renewals(size: int, _: Path) -> Job:
    function, times = wo.parse(optima.WEIBULL).renewal_function.numpy(), np.linspace(0, 4.5, size)
    return lambda: function(times, b=1.5 + np.random.default_rng().uniform(0, 0.01), s=1.0)


def points(size: int, _: Path) -> Job:
    function, times = wo.parse(optima.WEIBULL).survival.numpy(), np.linspace(0, 3000, size)
    return lambda: function(times, b=2.5, s=1000.0)


JOBS = {
    "Optimal ages": (partial(ages, optima.policy, optima.WEIBULL, optima.assets), 10_000),
    "Optimal ages, lognormal": (partial(ages, optima.policy, optima.LOGNORMAL, optima.lognormal_assets), 10_000),
    "Optimal ages, linear hazard": (partial(ages, optima.policy, optima.LINEAR, optima.assets), 10_000),
    "Optimal ages, no closed form": (partial(ages, optima.policy, optima.UNCLOSED, optima.unclosed_assets), 1000),
    "Optimal ages of a `Cycle`": (partial(ages, optima.cycle, optima.WEIBULL, optima.assets), 10_000),
    "Optimal ages, a mixture": (partial(ages, optima.policy, every_law.MIXTURE, mixed_assets), 1000),
    "Optimal ages, from a file": (ages_from_a_file, 10_000),
    "Block periods": (block_periods, 100),
    "ARA∞ fit, events from a file": (fit, 10_000),
    "Renewal function, points": (renewals, 1000),
    "Weibull survival, points": (points, 1_000_000),
}


def measured(name: str, factor: int) -> str:
    prepared, size = JOBS[name]
    with tempfile.TemporaryDirectory() as folder:
        prepared(min(size, 1000), Path(folder, "small.csv"))()  # derives and compiles
        job = prepared(size * factor, Path(folder, "data.csv"))
        time = min(seconds(job) for _ in range(2))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return f"{duration(time)}, {peak / 1e6:,.0f} MB"


def sizes() -> Iterator[str]:
    # The children of a fork server do not inherit the peak memory of this process.
    with multiprocessing.get_context("forkserver").Pool(1, maxtasksperchild=1) as pool:
        rows = [
            [name, f"{size:,}", *(pool.apply(measured, (name, factor)) for factor in FACTORS)]
            for name, (_, size) in JOBS.items()
        ]
    yield table("Growth of time and peak memory", ["Job", "Size", *(f"× {factor}" for factor in FACTORS)], rows)
