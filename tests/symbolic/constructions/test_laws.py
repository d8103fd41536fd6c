"""Laws that are built from other laws, against a simulation."""

import numpy as np
import pytest

import wearout as wo

DRAWS = np.random.default_rng(0).weibull(2, (3, 400_000))
W = "Weibull(shape=2, scale=1)"


@pytest.mark.parametrize(
    ("text", "sample"),
    [
        (f"Maximum({W}, {W})", DRAWS[:2].max(axis=0)),
        (f"Convolution({W}, {W})", DRAWS[:2].sum(axis=0)),
        (f"OrderStatistic({W}, 2, 3)", np.median(DRAWS, axis=0)),
        (f"Truncated({W}, 0.5, 1.5)", DRAWS[(DRAWS > 0.5) & (DRAWS < 1.5)]),
        (f'Transformed({W}, by="e^(-x^2)")', np.exp(-(DRAWS[0] ** 2))),
    ],
    ids=lambda value: value[:9] if isinstance(value, str) else "",
)
def test_a_construction_agrees_with_a_simulation(text, sample):
    law = wo.parse(text)
    found = [law.mean.value(), law.variance.value(), law.cdf.value(0.9)]
    assert [*map(float, found)] == pytest.approx([sample.mean(), sample.var(), np.mean(sample <= 0.9)], abs=4e-3)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (f"OrderStatistic({W}, k=4, n=3)", "at most 'n'"),
        ("Truncated(Uniform(low=0, high=1), low=2, high=3)", "no life lies between"),
        (f'Transformed({W}, by="(t - 1)^2")', "only rise or only fall"),
        (f'Transformed({W}, by="log(t)")', "must not be negative"),
        (f"Cured({W}, share=1)", "below 1"),
    ],
)
def test_a_construction_that_gives_no_law_is_refused(text, complaint):
    with pytest.raises(wo.InputError, match=complaint):
        wo.parse(text)
