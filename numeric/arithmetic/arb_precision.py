"""python-flint has one precision for the whole process, so it is borrowed under one lock and given back."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from numeric.budget import holding

ARB_LOCK = threading.RLock()


@contextmanager
def arb_precision(bits: int) -> Iterator[None]:
    import flint

    with holding(ARB_LOCK):
        before = flint.ctx.prec
        try:
            flint.ctx.prec = bits
            yield
        finally:
            flint.ctx.prec = before
