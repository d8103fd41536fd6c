"""The time to read a long history, and the memory for a large file, beside pandas; and Frees' estimator."""

import multiprocessing
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import wearout as wo
from benchmarks.measuring import duration, seconds, table

ROWS = 1_000_000


def reading():
    import pandas as pd

    rng = np.random.default_rng(0)
    ages = rng.exponential(30, (ROWS // 100, 100)).cumsum(axis=1).ravel().round(3)
    frame = pd.DataFrame({"system": np.arange(ROWS) // 100, "time": ages, "type": rng.choice(["CM", "PM"], ROWS)})
    dated, rows = frame.assign(time=pd.Timestamp("2000-01-01") + pd.to_timedelta(ages, "D")), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "history.csv")
        for name, data, style, start in (
            ("Plain CSV", frame, {}, None),
            ("Decimal commas", frame, {"sep": ";", "decimal": ","}, None),
            ("ISO dates and times", dated, {"date_format": "%Y-%m-%d %H:%M:%S"}, "2000-01-01"),
            ("Dates such as 31/01/2020", dated, {"date_format": "%d/%m/%Y"}, "2000-01-01"),
        ):
            data.to_csv(path, index=False, **style)
            peer = seconds(pd.read_csv, path, parse_dates=["time"] if start else False, **style)
            rows.append([name, duration(seconds(wo.read_histories, path, start=start)), duration(peer)])
    rows.append(["A DataFrame", duration(seconds(wo.read_histories, frame)), ""])
    yield table("Reading a history of a million rows", ["Source", "wearout", "`pandas.read_csv`"], rows)


_PEAK = "import resource, sys; print(resource.getrusage(0).ru_maxrss * (1 if sys.platform == 'darwin' else 1024))"


def memory():
    lives = (1000 * np.random.default_rng(0).weibull(2, 100_000) + 1).tolist()
    block = "".join(f"{life:.3f},{int(life < 1200)}\n" for life in lives)
    jobs = {
        "`wo.read_lifetimes`": "import wearout as wo; wo.read_lifetimes(path)",
        "`wo.fit` of a Weibull law": "import wearout as wo; wo.fit('Weibull', path)",
        "`pandas.read_csv`": "import pandas; pandas.read_csv(path)",
    }
    # A child of this process would start with its peak. One of a fork server does not.
    with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("forkserver").Pool(1) as pool:
        with (path := Path(folder, "lives.csv")).open("w") as file:
            file.writelines(["time,event\n", *[block] * (199_000_000 // len(block))])
        size, rows = path.stat().st_size, []
        for name, job in jobs.items():
            command = [sys.executable, "-c", f"path = {str(path)!r}; {job}; {_PEAK}"]
            peak = int(pool.apply(subprocess.check_output, [command]))
            rows.append([name, f"{peak / 1e6:.0f} MB", f"{peak / size:.1f}"])
    yield table("Peak memory for a file of 200 MB", ["Job", "The whole process", "Times the file's size"], rows)


def frees():
    wo.estimate_renewal([1, 2], "frees")  # imports SciPy
    rows = []
    for shape, means in ((9, 2), (9, 20), (1, 5), (1, 20), (0.3, 20), (1, 100)):
        estimate = wo.estimate_renewal(np.random.default_rng(0).gamma(shape, 1 / shape, 200), "frees")
        rows.append([shape, means, duration(seconds(estimate, np.linspace(0, means, 100)))])
    yield table("Frees' estimator from 200 lives, at 100 times", ["Gamma shape", "Horizon in means", "wearout"], rows)
