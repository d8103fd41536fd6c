"""Prints the tables of docs/benchmarks.md."""

import argparse
import importlib
import importlib.util
import os
import warnings

# For each row: its module, the function there that gives its tables, and the peers that it needs.
ROWS = {
    "age": ("optima", "one_age", ["repyability", "surpyval"]),
    "ages": ("optima", "many_ages", []),
    "harder-ages": ("optima", "harder_ages", []),
    "cycle": ("optima", "cycles", []),
    "laws": ("every_law", "against_weibull", []),
    "renewal": ("renewal", "function", ["relife"]),
    "block": ("renewal", "block_period", ["relife"]),
    "blocks": ("renewal", "block_periods", ["relife"]),
    "fit": ("fitting", "virtual_age", ["surpyval", "pandas"]),
    "integrals": ("integrals", "closed_forms", []),
    "queries": ("queries", "closed_forms", []),
    "document": ("documents", "hundred_displays", []),
    "properties": ("properties", "closed_forms", []),
    "points": ("arrays", "million_points", []),
    "first-answer": ("first_answer", "commands", []),
    "verify": ("verifying", "catalogue", []),
    "growth": ("growth", "sizes", []),
    "awkward": ("awkward", "cases", ["relife", "reliability", "repyability", "surpyval"]),
    "quadrature": ("quadrature", "no_closed_form", []),
    "files": ("files", "reading", ["pandas"]),
    "memory": ("files", "memory", ["pandas"]),
    "frees": ("files", "frees", []),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Runs wearout beside its peers.")
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of {', '.join(ROWS)}; by default all")
    chosen = parser.parse_args().rows or list(ROWS)
    if unknown := [row for row in chosen if row not in ROWS]:
        parser.error(f"there is no row '{unknown[0]}'; choose from {', '.join(ROWS)}")
    if missing := sorted({peer for row in chosen for peer in ROWS[row][2] if not importlib.util.find_spec(peer)}):
        parser.error(f'{", ".join(missing)} must be installed: pip install ".[benchmarks]"')
    # Idle BLAS threads spin, which would count as CPU time. This must be set before NumPy is imported.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1", MPLBACKEND="Agg")
    warnings.simplefilter("ignore")
    from benchmarks.measuring import setting

    print(setting(), flush=True)
    for row in chosen:
        module, function, _ = ROWS[row]
        for table in getattr(importlib.import_module(f"benchmarks.{module}"), function)():
            print(f"\n{table}", flush=True)


if __name__ == "__main__":
    main()
