"""A first answer on the command line, beside importing SymPy and SciPy."""

import os
import subprocess
import sys

from benchmarks.measuring import Result, compared

REPEATS = 5
COSTS = "preventive_cost=c_p, failure_cost=c_f"
BASELINE = ["-c", "import sympy, scipy.special"]
COMMANDS = {
    "derive, Weibull in symbols": ["derive", f"AgeReplacement(Weibull(shape=beta, scale=eta), {COSTS})"],
    "derive, Weibull in numbers": [
        "derive",
        "AgeReplacement(Weibull(shape=2.5, scale=1000), preventive_cost=1, failure_cost=5)",
    ],
    "derive, any law": ["derive", f"AgeReplacement(AnyLaw(), {COSTS})"],
    "derive, alert-delay": ["derive", "AlertDelay(failure=Exponential(rate=lambda), delay=Exponential(rate=mu), p=p)"],
    "eval, a typed law, 50 digits": ["eval", 'Law(hazard="0.3 + 0.9*t")', "mean", "--digits", "50"],
    "optimize, Weibull by moments": [
        "optimize",
        "AgeReplacement(Weibull(mean=9080, sd=3027), preventive_cost=100, failure_cost=1100)",
    ],
}


def cpu_seconds(arguments):
    before = os.times()
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def commands():
    results = []
    for name, arguments in COMMANDS.items():
        pairs = [(cpu_seconds(["-m", "wearout", *arguments]), cpu_seconds(BASELINE)) for _ in range(REPEATS)]
        results.append(Result(name, *map(min, zip(*pairs, strict=True))))
    yield compared("A first answer on the command line", "`import sympy, scipy.special`", results, 3)
