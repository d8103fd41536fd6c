"""Budgets count work. Nothing here is timed: work is either endless, or far shorter than its budget."""

import multiprocessing
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest

from numeric.arithmetic.arb_precision import ARB_LOCK, arb_precision
from numeric.budget import OutOfTime, in_subprocess, within
from numeric.errors import PrecisionError

needs_thread_clocks = pytest.mark.skipif(not hasattr(time, "pthread_getcpuclockid"), reason="no clock for a thread")


def for_ever(step=int):
    while True:
        step()


def in_arb():
    with arb_precision(100):
        return "done"


@contextmanager
def beside(work):
    """Another thread runs work(started, stop)."""
    started, stop = threading.Event(), threading.Event()
    thread = threading.Thread(target=work, args=(started, stop))
    thread.start()
    try:
        started.wait()
        yield
    finally:
        stop.set()
        thread.join()


def hold_arb(started, stop):
    with ARB_LOCK:
        started.set()
        stop.wait()


def test_nested_budgets_end_every_time():
    for _ in range(200):
        with pytest.raises(OutOfTime, match="the outer"):
            within(0.001, lambda: for_ever(lambda: within(5, int)), "the outer")
    assert within(5, lambda: 7) == 7


def test_an_inner_budget_leaves_the_outer_work_running():
    def outer():
        with pytest.raises(OutOfTime, match="the inner"):
            within(0.001, for_ever, "the inner")
        return "done"

    assert within(60, outer) == "done"


def test_a_swallowed_interrupt_comes_again():
    def stubborn():
        with suppress(BaseException):
            for_ever()
        for_ever()

    with pytest.raises(OutOfTime):
        within(0.001, stubborn)


def test_a_budget_holds_while_another_thread_has_arbs_lock():
    with beside(hold_arb), pytest.raises(OutOfTime):
        within(0.05, in_arb)
    assert within(5, in_arb) == "done"


def test_an_interrupt_gives_back_arbs_lock_and_precision():
    import flint

    before, kept = flint.ctx.prec, []
    with ThreadPoolExecutor(1) as other:
        for _ in range(20):
            with pytest.raises(OutOfTime) as caught:
                within(0.001, lambda: for_ever(in_arb))
            kept.append(caught)
            assert flint.ctx.prec == before
            assert other.submit(within, 5, in_arb).result() == "done"


def test_sleep_costs_no_budget():
    assert within(0.05, lambda: time.sleep(0.3)) is None


@needs_thread_clocks
def test_a_busy_thread_costs_another_no_budget():
    def burn():
        while time.thread_time() < 0.3:
            pass

    with ThreadPoolExecutor(1) as other:
        assert within(0.1, lambda: other.submit(burn).result()) is None


def _in_a_child():
    assert within(5, in_arb) == "done"
    with pytest.raises(OutOfTime):
        within(0.001, for_ever)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_within_a_budget_has_its_own_watchdog_and_lock():
    child = multiprocessing.get_context("fork").Process(target=_in_a_child, daemon=True)
    with beside(hold_arb):
        within(60, child.start)
    child.join(120)
    assert child.exitcode == 0


@needs_thread_clocks
def test_a_subprocess_is_stopped_by_its_work_and_not_by_its_sleep():
    assert in_subprocess(0.1, time.sleep, 0.4) is None
    with pytest.raises(OutOfTime):
        in_subprocess(0.05, sum, range(10**15))
    with pytest.raises(PrecisionError, match="it failed"):
        in_subprocess(5, int, "x")


def test_a_budget_ends_endless_work():
    with pytest.raises(OutOfTime, match="budget"):
        within(0.05, lambda: all(True for _ in iter(int, 1)))
