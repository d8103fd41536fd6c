"""Dips planted in inequalities whose sides meet at an end of the range, so that bisection cannot prove them."""

import random

import pytest
import sympy as sp

from numeric.budget import clock
from numeric.enclosure.subdivision import Subdivision
from numeric.equality.search import Search
from symbolic.checking.subdividing import subdivide

t, a, b = sp.symbols("t a b", positive=True)
GAPS = [
    sp.exp(t) - 1 - t,
    1 / (1 + t) - sp.exp(-t),
    sp.log(1 + t) - t / (1 + t),
    sp.exp(-t) - sp.exp(-2 * t),
    (1 + t) ** (1 + a) - 1 - (1 + a) * t,
    sp.exp(-a * t) - sp.exp(-(a + b) * t),
]


def searched(gap):
    search = Search(gap, ">=", sp.S.Zero, simplify=False)
    return subdivide(search, clock() + 60), search.counterexample


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= len(GAPS))) for seed in range(5 * len(GAPS))]
)
def test_a_narrow_dip_is_found(seed):
    draw = random.Random(seed)
    centre = sp.Rational(f"{10 ** draw.uniform(-1, 1):.5g}")
    width = centre / 10 ** draw.randint(4, 9)
    proof, found = searched(GAPS[seed % len(GAPS)] * (1 - 3 / (1 + ((t - centre) / width) ** 2)))
    assert proof is None
    assert abs(sp.Rational(str(found.point[t])) - centre) < 2 * width


def test_boxes_are_not_spent_on_a_proof_that_cannot_end(monkeypatch):
    boxes, examine = [], Subdivision.examine
    monkeypatch.setattr(Subdivision, "examine", lambda self, box: boxes.append(box) or examine(self, box))
    assert searched(sp.exp(-(t**2)) - sp.exp(-3 * t**2 / 2)) == (None, None)
    assert len(boxes) < 200


def test_a_proof_that_takes_many_boxes_is_carried_through(monkeypatch):
    boxes, examine = [], Subdivision.examine
    monkeypatch.setattr(Subdivision, "examine", lambda self, box: boxes.append(box) or examine(self, box))
    search = Search(sp.sin(t) + sp.cos(t), "<", sp.Rational(142, 100), [t < 300])
    assert subdivide(search, clock() + 60)
    assert len(boxes) > 400
