"""A limit on the CPU time that a piece of work may take in its own thread, so that a busy machine changes no answer."""

import ctypes
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from numeric.errors import PrecisionError

Result = TypeVar("Result")

_POLL_SECONDS = 0.01
# SymPy may swallow an interrupt, so it is sent again.
_REPEAT_SECONDS = 0.05


class OutOfTime(PrecisionError):
    """The work did not end within its budget."""


@dataclass
class _Budget:
    deadline: float
    interrupt: type[BaseException]
    is_open: bool = True
    # The watchdog never waits for this lock, so nothing hangs if an interrupt leaves it held.
    closing: Any = field(default_factory=threading.Lock)


class _Account:
    """What one thread has spent, and its open budgets, the outermost first."""

    def __init__(self) -> None:
        self.thread = threading.get_ident()
        self.budgets: list[_Budget] = []
        self.waited = 0.0
        self.times_out_of_time = 0
        # Only some systems let one thread read another's clock.
        self.cpu: Callable[[], float] = time.process_time
        if hasattr(time, "pthread_getcpuclockid"):
            self.cpu = partial(time.clock_gettime, time.pthread_getcpuclockid(self.thread))

    def spent(self) -> float:
        return self.cpu() + self.waited

    def watch(self, finished: Any) -> None:
        while not finished.acquire(timeout=_POLL_SECONDS):
            for budget in self.budgets[:]:
                if budget.closing.acquire(blocking=False):
                    is_over = budget.is_open and (now := self.spent()) > budget.deadline
                    if is_over:
                        budget.deadline = now + _REPEAT_SECONDS
                        interrupt = ctypes.py_object(budget.interrupt)
                        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(self.thread), interrupt)
                    budget.closing.release()
                    if is_over:
                        break

    def close(self, budget: _Budget, depth: int) -> None:
        """Also closes the budgets inside it, which an interrupt may have kept from closing themselves."""
        for each in (budget, *self.budgets[depth + 1 :]):
            each.is_open = False
        del self.budgets[depth:]
        with budget.closing:
            pass


_THREAD = threading.local()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: vars(_THREAD).clear())


def _account() -> _Account:
    if not hasattr(_THREAD, "account"):
        _THREAD.account = _Account()
    return _THREAD.account


def clock() -> float:
    """The seconds that this thread has worked, or waited in `holding`. Every deadline is set on this clock."""
    return _account().spent()


def times_out_of_time() -> int:
    """How often this thread's work has been cut short. A result is whole if this did not change while it was made."""
    return _account().times_out_of_time


def note_out_of_time() -> None:
    _account().times_out_of_time += 1


@contextmanager
def hold_lock(lock: Any) -> Iterator[None]:
    """Holds `lock`. The wait for it counts against the thread's budgets, which can end it."""
    acquired = [False]
    try:
        while True:
            # One instruction acquires the lock and notes it, so that no interrupt can fall between the two.
            acquired[:] = map(lock.acquire, [True], [_POLL_SECONDS])
            if acquired[0]:
                break
            _account().waited += _POLL_SECONDS
        yield
    finally:
        if acquired[0]:
            lock.release()


def within(seconds: float, work: Callable[[], Result], what: str = "the work") -> Result:
    """The result of `work()`, or OutOfTime once `seconds` have passed on `clock`. Budgets nest, in any thread.

    A watchdog thread interrupts the work between two Python instructions, so that no signal handler is touched.
    """

    class Interrupt(BaseException):
        """Not an Exception, which SymPy would swallow; a class for each call, so an inner budget lets it through."""

    account = _account()
    budget, depth = _Budget(account.spent() + seconds, Interrupt), len(account.budgets)
    finished = threading.Lock()
    finished.acquire()
    if not depth:
        # Only the outermost budget starts a thread: no interrupt can arrive in the middle of that.
        threading.Thread(target=account.watch, args=(finished,), daemon=True).start()
    try:
        try:
            account.budgets.append(budget)
            return work()
        finally:
            account.close(budget, depth)
            # An interrupt that is already on its way lands in this call at the latest.
            times_out_of_time()
    except Interrupt:
        budget.is_open = False
        del account.budgets[depth:]
    finally:
        finished.release()
    # Raised here, it does not keep the interrupted frames alive, nor a lock that one of them was about to give back.
    note_out_of_time()
    raise OutOfTime(f"{what} did not end within its budget of {seconds:g} s")


# The timer counts CPU time, and its signal ends the child even within a C call.
_CHILD = """
import pickle, signal, sys
seconds, function, arguments = pickle.load(sys.stdin.buffer)
if hasattr(signal, "setitimer"):
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_PROF, min(seconds, 1e8))
pickle.dump(function(*arguments), sys.stdout.buffer)
"""


def in_subprocess(seconds: float, function: Callable[..., Result], *arguments: Any) -> Result:
    """Like `within`, for work that may sit in one long C call, where no interrupt reaches it."""
    search_path = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]))
    has_timer = hasattr(signal, "setitimer")
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD],
            input=pickle.dumps((seconds, function, arguments)),
            capture_output=True,
            timeout=None if has_timer else seconds,
            env=os.environ | {"PYTHONPATH": search_path},
            check=True,
        )
    except subprocess.SubprocessError as error:
        if isinstance(error, subprocess.CalledProcessError) and not (has_timer and error.returncode == -signal.SIGPROF):
            raise PrecisionError("it failed") from None
        note_out_of_time()
        raise OutOfTime(f"it was stopped at its limit of {seconds:g} s") from None
    result: Result = pickle.loads(done.stdout)
    return result
