"""A limit on the time that a piece of symbolic work may take."""

import ctypes
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from numeric.errors import PrecisionError

Result = TypeVar("Result")

_REPEAT_SECONDS = 0.05
# A thread that is starting bears its parent's id for a moment. It would take the parent's interrupt, and die unstarted.
_STARTING = threading.Lock()


class OutOfTime(PrecisionError):
    """The work did not end within its budget."""


def within(seconds: float, work: Callable[[], Result], what: str = "the work") -> Result:
    """The result of `work()`, or OutOfTime once `seconds` have passed. Budgets nest, and work in any thread.

    A watchdog thread interrupts the work between two Python instructions, so that no signal handler is touched.
    """

    class Interrupt(BaseException):
        """Not an Exception, which SymPy would swallow; a class for each call, so an inner budget lets it through."""

    worker = ctypes.c_ulong(threading.get_ident())
    finished, lock = threading.Event(), threading.Lock()
    running = True

    def watch() -> None:
        delay = seconds
        while not finished.wait(delay):
            with _STARTING, lock:
                if running:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(worker, ctypes.py_object(Interrupt))
            delay = _REPEAT_SECONDS

    try:
        try:
            with _STARTING:
                threading.Thread(target=watch, daemon=True).start()
            return work()
        finally:
            running = False
            with lock:
                finished.set()
    except Interrupt:
        finished.set()
        raise OutOfTime(f"{what} did not end within its budget of {seconds:g} s") from None


_CHILD = "import pickle, sys; f, a = pickle.load(sys.stdin.buffer); pickle.dump(f(*a), sys.stdout.buffer)"


def in_subprocess(seconds: float, function: Callable[..., Result], *arguments: Any) -> Result:
    """Like `within`, for work that may sit in one long C call, where no interrupt reaches it."""
    search_path = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]))
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD],
            input=pickle.dumps((function, arguments)),
            capture_output=True,
            timeout=seconds,
            env=os.environ | {"PYTHONPATH": search_path},
            check=True,
        )
    except subprocess.TimeoutExpired:
        raise OutOfTime(f"it was stopped at its limit of {seconds:g} s") from None
    except subprocess.CalledProcessError:
        raise PrecisionError("it failed") from None
    result: Result = pickle.loads(done.stdout)
    return result
