"""Probabilities and means of random times, by wearout and by sympy.stats. Each side gets 6 s of CPU time a query."""

import time

import sympy as sp
from sympy import stats
from sympy.core.cache import clear_cache

import wearout as wo
from benchmarks.integrals import CAP_SECONDS
from benchmarks.measuring import Result, compared
from numeric.budget import within

PARAMETERS = "abksrT"
LAWS = {
    "X": ("Exponential(rate=a)", "Exponential('X', a)"),
    "Y": ("Exponential(rate=b)", "Exponential('Y', b)"),
    "U": ("Weibull(shape=k, scale=s)", "Weibull('U', s, k)"),
    "V": ("Weibull(shape=k, scale=r)", "Weibull('V', r, k)"),
    "G": ("Gamma(shape=k, scale=s)", "Gamma('G', k, s)"),
}
QUERIES = [
    *("P(X < Y)", "P(U < V)", "P(G < X)", "P(X + Y < T)", "P(X/2 + Y < X)", "P(U > T)"),
    *("E(Min(X, Y))", "E(Max(X, Y))", "E(Min(U, T))", "E(Min(U, V))", "E(Max(G - T, 0))", "E(X*G)"),
    *("E(X | X < Y)", "E(U | U > T)", "Var(X + G)", "Var(Min(X, T))"),
]


def by_wearout(text):
    return wo.parse(f"Random({', '.join(f'{name}={law}' for name, (law, _) in LAWS.items())})").query(text).formula


def by_sympy(text):
    names = {**vars(sp), **vars(stats), "Var": stats.variance} | {n: sp.Symbol(n, positive=True) for n in PARAMETERS}
    names |= {name: eval(law, names) for name, (_, law) in LAWS.items()}  # noqa: S307
    return eval(text.replace(" |", ","), names)  # noqa: S307


def measured(solver, text):
    """The CPU time, and whether a closed form was found."""
    start = time.process_time()
    try:
        formula = within(CAP_SECONDS, lambda: solver(text))
    except Exception:
        formula = None
    is_closed = formula is not None and not formula.has(sp.Integral, stats.Probability, stats.Expectation)
    return time.process_time() - start, is_closed


def closed_forms():
    totals = []
    for solver in (by_wearout, by_sympy):
        clear_cache()
        results = [measured(solver, text) for text in QUERIES]
        totals.append((sum(spent for spent, _ in results), sum(is_closed for _, is_closed in results)))
    (ours, found), (theirs, answered) = totals
    case = f"Of {len(QUERIES)} queries, wearout gives {found} in closed form, and SymPy {answered}"
    yield compared("Queries of random times", "`sympy.stats`", [Result(case, ours, theirs)], 1)
