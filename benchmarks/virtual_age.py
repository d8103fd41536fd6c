"""Fits of ARA∞ to one system, file read included, beside surpyval's Kijima II if it is installed.

Run `python benchmarks/virtual_age.py [EVENTS ...]`. Times are CPU seconds. Digits are counted against the root of the
score, found by complex steps through a plain loop over the events.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy import optimize

import wearout as wo

LAWS = {"Weibull": "Weibull(shape=b, scale=e)", "typed law": 'Law(hazard="b/e*(t/e)^(b - 1)")'}
COMPARED_UP_TO = 10_000


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def reference(gaps, near):
    def log_likelihood(b, e, rho):
        ages = [1e-300]
        for gap in gaps[:-1].tolist():
            ages.append((1 - rho) * (ages[-1] + gap))
        ends = (ages + gaps) / e
        return np.sum(np.log(b / e) + (b - 1) * np.log(ends) - ends**b + (np.array(ages) / e) ** b)

    def score(x):
        return [log_likelihood(*(x + 1e-30j * step)).imag * 1e30 for step in np.eye(3)]

    return optimize.root(score, near * 1.001, tol=1e-15).x


def digits(found, exact):
    return f"{-np.log10(max(abs(np.array(found) / exact - 1).max(), 1e-16)):.1f} digits"


def by_surpyval(path):
    from surpyval import Weibull
    from surpyval.recurrent import GeneralizedRenewal

    times = np.loadtxt(path, delimiter=",", skiprows=1, usecols=1)
    found = GeneralizedRenewal.fit(times, dist=Weibull, kijima="ii")
    return [*found.model.params[::-1], 1 - found.q]


def compare(events, path):
    models = {name: wo.parse(f"VirtualAge({law}, corrective=ARAInf(rho))") for name, law in LAWS.items()}
    data = models["Weibull"].simulate(events, b=2.5, e=100, rho=0.4)
    path.write_text("system,time,type\n" + "".join(f"1,{x!r},CM\n" for x in data.time.tolist()))
    exact = None
    for name, model in models.items():
        runs = [timed(lambda model=model: wo.fit(model, path)) for _ in range(3 if events <= COMPARED_UP_TO else 1)]
        found = np.array([runs[0][0].estimates[key] for key in ("b", "e", "rho")])
        if events <= COMPARED_UP_TO:
            exact = reference(data.gaps, found)
            more = f"first call {runs[0][1]:.2f} s, {digits(found, exact)}"
        else:
            tracemalloc.start()
            wo.fit(model, data)
            more = f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB beyond the data"
            tracemalloc.stop()
        print(f"{events:>9,} events  wearout, {name}: {min(seconds for _, seconds in runs):.2f} s, {more}", flush=True)
    if exact is not None:
        try:
            runs = [timed(lambda: by_surpyval(path)) for _ in range(3)]
        except ImportError:
            return print("surpyval is not installed")
        print(f"{events:>9,} events  surpyval: {min(s for _, s in runs):.2f} s, {digits(runs[0][0], exact)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for count in map(int, sys.argv[1:] or [10_000]):
            compare(count, Path(folder) / "history.csv")
