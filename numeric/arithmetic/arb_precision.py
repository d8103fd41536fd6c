"""python-flint has one precision for the whole process, so it is borrowed under one lock and given back."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from numeric.budget import hold_lock

ARB_LOCK = threading.RLock()


def _free_in_child() -> None:
    """A thread that held the lock at the fork does not exist in the child, and would never give it back."""
    if ARB_LOCK.acquire(blocking=False):
        ARB_LOCK.release()
    else:
        ARB_LOCK._at_fork_reinit()  # type: ignore[attr-defined]


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_free_in_child)


@contextmanager
def arb_precision(bits: int) -> Iterator[None]:
    import flint

    with hold_lock(ARB_LOCK):
        before = flint.ctx.prec
        try:
            flint.ctx.prec = bits
            yield
        finally:
            flint.ctx.prec = before
