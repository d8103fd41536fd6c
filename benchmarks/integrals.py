"""The 78 reference integrals, by wearout and by sympy.integrate.

wearout's time covers reading the law, validating it, deriving its density, integrating, and the check by quadrature.
SymPy gets the finished integrand, and 6 s of CPU time for each cell.
"""

import json
import signal
import time
from pathlib import Path

import numpy as np
import sympy as sp
from sympy.core.cache import clear_cache

import wearout as wo
from benchmarks.measuring import Result, compared
from symbolic.integration import integrate
from symbolic.reading import read_formula

LAWS = json.loads((Path(__file__).parents[1] / "tests/symbolic/integration/closed_forms.json").read_text())["laws"]
CAP_SECONDS = 6
t, x, p, m, T, z = sp.symbols("t x p m T z", positive=True)


class Capped(BaseException):
    pass


def cells(survival, density, upper):
    return [(survival, (x, 0, T)), (survival**p, (x, 0, T)), (sp.exp(-m * x) * density, (x, z, upper))]


def by_wearout(row):
    law = wo.Law(survival=row["survival"], upper=row["upper"])
    for integrand, limits in cells(law.survival(x), law.density(x), law.upper):
        inside = law.domain.assuming(*(end < law.upper for end in limits[1:] if end in (T, z)))
        yield integrate(integrand, limits, inside).value


def by_sympy(row):
    def stop(_, frame):
        # The timer repeats in case SymPy swallows the exception, and may fire again once SymPy has been left.
        if frame.f_code.co_filename != __file__:
            raise Capped

    signal.signal(signal.SIGVTALRM, stop)
    survival = read_formula(row["survival"]).subs(t, x)
    for integrand, limits in cells(survival, -survival.diff(x), read_formula(row["upper"] or "oo")):
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, CAP_SECONDS, 0.05)
            value = sp.integrate(integrand, limits)
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        except (Capped, Exception):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            value = sp.Integral(integrand, limits)
        yield value


def measured(solver, row):
    """The CPU time for one law, and how many of its known forms were found."""
    start = time.process_time()
    values = list(solver(row))
    spent, known = time.process_time() - start, (cell["closed_form_known"] for cell in row["integrals"].values())
    return spent, sum(is_known and not value.has(sp.Integral) for value, is_known in zip(values, known, strict=True))


def closed_forms():
    totals = []
    for solver in (by_wearout, by_sympy):
        clear_cache()
        totals.append(np.sum([measured(solver, row) for row in LAWS], axis=0))
    (ours, found), (theirs, answered) = totals
    case = f"Of the 56 known forms, wearout finds and checks {found:.0f}, and SymPy gives {answered:.0f}"
    yield compared("The 78 integrals", "`sympy.integrate`", [Result(case, ours, theirs)], 0.05)
