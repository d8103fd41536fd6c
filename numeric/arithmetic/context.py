"""mpmath, without touching the precision of whoever else uses it."""

import threading
from typing import Any

import mpmath

GUARD_BITS = 30
FAILURES = (ValueError, ZeroDivisionError, OverflowError, mpmath.libmp.NoConvergence)

_threads = threading.local()


def private_context() -> Any:
    """This thread's own mpmath context. Set its precision with `workprec`."""
    if not hasattr(_threads, "context"):
        _threads.context = mpmath.MPContext()
    return _threads.context
