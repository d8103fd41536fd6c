"""One panel for each of many integrals, on which the order of the Clenshaw-Curtis rule doubles until it converges.

All the integrals share their nodes, so there is next to no bookkeeping. It suits a panel that is known to be plain.
"""

from collections.abc import Callable
from functools import reduce

import numpy as np

from numeric.quadrature.adaptive_arrays import TOLERANCE, clenshaw_curtis

# Given some elements, it gives the function from a column of nodes in [0, 1] to values and errors, a row for each node.
Sampler = Callable[[np.ndarray], Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]]

_ELEMENTS_AT_ONCE, _POINTS_AT_ONCE, _WORTH_A_CALL = 10_000, 12_000, 1500


def integrate_by_doubling(
    sample: Sampler, elements: np.ndarray, rest: np.ndarray, order: int, highest: int = 192
) -> np.ndarray:
    """Rows of the integrals over [0, 1], of their errors, and of the integrand at 1. NaN where it does not converge.

    The tolerance is relative to the integral plus `rest`, which is the size of what it will be added to.
    """
    found = np.full((3, len(elements)), np.nan)
    while 0 < len(elements) * order < _WORTH_A_CALL and order < min(highest, 48) / 1.5:
        order *= 2
    for first in range(0, len(elements), _ELEMENTS_AT_ONCE):
        active, n = np.arange(first, min(first + _ELEMENTS_AT_ONCE, len(elements))), order
        # A block of values and one of errors for each doubling, and the order in which their rows hold the nodes.
        at, places = sample(elements[active]), np.arange(n + 1)
        blocks = [_sampled(at, clenshaw_curtis(n)[0], len(active))]
        while True:
            rules = np.split(clenshaw_curtis(n)[1][places].T, np.cumsum([block.shape[1] for block in blocks])[:-1], 1)
            total, *last = reduce(np.add, (rule @ block[0] for rule, block in zip(rules, blocks, strict=True)))
            noise = sum(rule[0] @ block[1] for rule, block in zip(rules, blocks, strict=True))
            # The last coefficients bound the error of the interpolant. That of its integral falls like 1/n³ of them.
            error = np.maximum(*np.abs(last)) * min(2 / n, 1)
            good = error <= np.maximum(TOLERANCE * (np.abs(total) + rest[active]), noise / 8)
            found[0, active], found[1, active] = np.where(good, total, np.nan), error / 2 + noise + 1e-15 * abs(total)
            found[2, active] = blocks[0][0, -1]
            going, n = np.flatnonzero(~good & np.isfinite(error + noise)), 2 * n
            if not len(going) or n > highest:
                break
            if len(going) < len(active):
                active, blocks = active[going], [block.take(going, 2) for block in blocks]
                at = sample(elements[active])
            blocks.append(_sampled(at, clenshaw_curtis(n)[0][1::2], len(active)))
            places = np.concatenate([2 * places, np.arange(1, n, 2)])
    return found


def _sampled(at: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]], nodes: np.ndarray, size: int) -> np.ndarray:
    found, step = np.empty((2, len(nodes), size)), max(_POINTS_AT_ONCE // size, 1)
    for k in range(0, len(nodes), step):
        found[0, k : k + step], found[1, k : k + step] = at(nodes[k : k + step, None])
    return found
