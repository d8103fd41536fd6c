"""An inequality on whole intervals at once: a proof by interval arithmetic, or a point inside a narrow peak."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from numeric.budget import clock
from numeric.equality.boxes import enclose
from numeric.equality.search import Search
from numeric.equality.troughs import scan_troughs
from numeric.expressions.nodes import open_aliases, unknowns
from numeric.time_limits import SUBDIVISION_SECONDS
from symbolic.checking.proofs import attempt
from symbolic.trends.courses import slope

_MOST_VARIABLES = 3
_LINES = 3


def subdivide(search: Search, deadline: float) -> str | None:
    """The reason, if the claim of `search` is shown over its whole range. A counterexample is left in `search`."""
    symbols = search.sampler.symbols
    if not symbols or search.relation == "!=" or (search.left - search.right).has(sp.Limit, sp.Sum, sp.Product):
        return None
    excess = open_aliases(search.left - search.right) * (1 if search.relation.startswith(">") else -1)

    if search.closed:
        attempt(0.3 * (deadline - clock()), lambda: scan_troughs(search, excess))
        if search.counterexample:
            return None
    deadline = min(deadline, clock() + SUBDIVISION_SECONDS[search.closed])

    def on(variables: Sequence[sp.Symbol], point: dict[sp.Symbol, object], share: float) -> bool | None:
        def work() -> bool:
            return enclose(search, excess, {x: slope(excess, x) for x in variables}, point)

        return attempt(share * (deadline - clock()), work)

    if len(symbols) <= (_MOST_VARIABLES if search.closed else 1) and on(symbols, {}, 1 if len(symbols) == 1 else 0.5):
        return "ball arithmetic on intervals shows it over the whole range"
    # With more symbols, a peak is far easier to find along one of them.
    order = sorted(unknowns(excess), key=lambda x: (x.name not in ("t", "T", "x"), x.name))
    lines = zip(order[:_LINES] if len(symbols) > 1 else (), search.sampler.tame(), strict=False)
    for x, sample in lines:
        if not search.counterexample:
            on([x], dict(sample.point), 0.5)
    return None
