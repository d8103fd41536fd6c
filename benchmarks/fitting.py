"""An ARA∞ fit to one long history, beside SurPyval's Kijima II, which is the same model with q = 1 − rho."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import optimize, signal

import wearout as wo
from benchmarks.measuring import Result, compared, digits, race

EVENTS = 10_000
SHAPE, SCALE, RHO = 2.5, 100.0, 0.4
WEIBULL, TYPED = "Weibull(shape=b, scale=s)", "Law(hazard=b*t^(b - 1)/s^b)"


def model(law: str) -> wo.VirtualAge:
    return wo.parse(f"VirtualAge({law}, corrective=ARAInf(rho=rho))")


def write_history(path: Path, events: int) -> np.ndarray:
    """Simulate the failures of one system into a file, and give their times."""
    age, gaps = 0.0, []
    for dose in np.random.default_rng(0).exponential(size=events).tolist():
        reached = SCALE * ((age / SCALE) ** SHAPE + dose) ** (1 / SHAPE)
        gaps.append(reached - age)
        age = (1 - RHO) * reached
    times = np.cumsum(gaps)
    path.write_text("system,time,type\n" + "".join(f"1,{time!r},CM\n" for time in times.tolist()))
    return times


def truth(times: np.ndarray) -> np.ndarray:
    """The root of the score. Its derivatives are taken by a complex step, which does not cancel."""
    gaps = np.diff(times, prepend=0.0)

    def log_likelihood(b: complex, s: complex, rho: complex) -> complex:
        reached = signal.lfilter([1.0], [1.0, rho - 1], gaps.astype(complex)) / s
        return np.sum(np.log(b / s) + (b - 1) * np.log(reached) - reached**b) + np.sum(((1 - rho) * reached[:-1]) ** b)

    def score(point: np.ndarray) -> np.ndarray:
        return np.array([log_likelihood(*(point + step)).imag * 1e30 for step in np.diag(1e-30j * point)])

    point = np.array([SHAPE, SCALE, RHO])
    for _ in range(10):
        point = point - np.linalg.solve(optimize.approx_fprime(point, score, 1e-7 * point), score(point))
    return point


def virtual_age() -> Iterator[str]:
    import pandas as pd
    from surpyval.recurrent import GeneralizedRenewal

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "history.csv")
        right, found = truth(write_history(path, EVENTS)), {}

        def ours(law: str) -> None:
            estimates = wo.fit(model(law), path).estimates
            found[law] = [estimates[name] for name in ("b", "s", "rho")]

        def theirs(_: int) -> None:
            fit = GeneralizedRenewal.fit(pd.read_csv(path)["time"].to_numpy(), kijima="ii")
            found["peer"] = [*fit.model.params[::-1], 1 - fit.restoration]

        *times, peer = race(lambda _: ours(WEIBULL), lambda _: ours(TYPED), theirs, rounds=3)
    results = [
        Result(f"`{law}`", time, peer, digits(found[law], right), digits(found["peer"], right))
        for law, time in zip((WEIBULL, TYPED), times, strict=True)
    ]
    yield compared(f"An ARA∞ fit to {EVENTS:,} events, file read included", "SurPyval", results, 0.2, 8)
