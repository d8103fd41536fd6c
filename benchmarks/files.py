"""CPU time to read a long history, beside pandas, and of Frees' estimator. Run: python benchmarks/files.py [ROWS]"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import wearout as wo


def seconds(job, *arguments, **options):
    began = time.process_time()
    job(*arguments, **options)
    return time.process_time() - began


def files(rows, folder):
    rng = np.random.default_rng(0)
    ages = rng.exponential(30, (rows // 100, 100)).cumsum(axis=1).ravel().round(3)
    frame = pd.DataFrame({"system": np.arange(len(ages)) // 100, "time": ages})
    frame["type"] = rng.choice(["CM", "PM"], len(ages))
    dated = frame.assign(time=pd.Timestamp("2000-01-01") + pd.to_timedelta(ages, "D"))
    path = folder / "history.csv"
    print(f"{len(ages):,} rows: wearout, which also checks and sorts them, and pandas.read_csv")
    for name, data, style, start in (
        ("plain", frame, {}, None),
        ("decimal commas", frame, {"sep": ";", "decimal": ","}, None),
        ("ISO dates and times", dated, {"date_format": "%Y-%m-%d %H:%M:%S"}, "2000-01-01"),
        ("dates such as 31/01/2020", dated, {"date_format": "%d/%m/%Y"}, "2000-01-01"),
    ):
        data.to_csv(path, index=False, **style)
        peer = seconds(pd.read_csv, path, parse_dates=["time"] if start else False, **style)
        print(f"  {name:26} {seconds(wo.read_histories, path, start=start):6.2f} s {peer:6.2f} s")
    print(f"  {'a DataFrame':26} {seconds(wo.read_histories, frame):6.2f} s")


def frees():
    wo.estimate_renewal([1, 2], "frees")  # imports SciPy
    print("Frees' estimator from 200 lives, at 100 times")
    for shape, means in ((9, 2), (9, 20), (1, 5), (1, 20), (0.3, 20), (1, 100)):
        estimate = wo.estimate_renewal(np.random.default_rng(0).gamma(shape, 1 / shape, 200), "frees")
        print(f"  gamma shape {shape:<4} to {means:3} means {seconds(estimate, np.linspace(0, means, 100)):6.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        files(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000, Path(folder))
    frees()
