"""A result that a budget cut short serves one request, and no later one."""

import pytest
import sympy as sp

import wearout as wo
from numeric.budget import OutOfTime, within
from numeric.memory import one_request, remember, remembered_property
from symbolic.core.signs import Prover
from symbolic.integration import definite


def for_ever(*_):
    while True:
        pass


class Work:
    def __init__(self):
        self.is_slow, self.calls = True, 0
        self.inner = remember(8)(self._attempt)
        self.outer = remember()(lambda x: [self.inner(x)])

    def _attempt(self, x):
        self.calls += 1
        try:
            return [within(0.001, for_ever) if self.is_slow else x]
        except OutOfTime:
            return ["cut short"]

    @remembered_property
    def held(self):
        return [self.outer(1)]


def test_a_later_call_tries_again_and_keeps_what_is_whole():
    work = Work()
    assert work.held == [[["cut short"]]]
    work.is_slow = False
    assert work.held == [[[1]]]
    assert work.held is work.held
    assert work.outer(1) is work.held[0]
    assert work.calls == 2


def test_one_request_does_the_work_once_and_what_rests_on_it_is_not_kept():
    work = Work()
    first, again, outer, held = one_request(lambda: (work.inner(1), work.inner(1), work.outer(1), work.held))()
    assert first is again is outer[0] is held[0][0]
    assert work.calls == 1
    work.is_slow = False
    assert (work.outer(1), work.held) == ([[1]], [[[1]]])


def test_an_integral_that_ran_out_of_time_is_found_later(monkeypatch):
    law, searches = wo.Exponential(rate="rate_of_this_test"), []
    with monkeypatch.context() as patch:
        patch.setattr(definite, "INTEGRATION_SECONDS", 0.001)
        patch.setattr(definite, "_in_case", lambda *asked: for_ever(searches.append(asked)))
        titles = [step.reason for step in law.derivation.substeps]
        assert titles.count("Mean life") == 1
        assert len(searches) == len(set(searches)) > 0
        assert law.mean.formula.has(sp.Integral)
    assert law.mean.expr == 1 / law.parameter("rate_of_this_test")
    assert law.mean is law.mean


def test_an_interrupted_proof_of_a_sign_is_tried_again(monkeypatch):
    x = sp.Symbol("x", positive=True)
    prover = Prover().knowing(x - 2)
    with monkeypatch.context() as patch, pytest.raises(OutOfTime):
        patch.setattr(Prover, "_sign", for_ever)
        within(0.001, lambda: prover.sign(x - 1))
    assert prover.sign(x - 1) == 1
