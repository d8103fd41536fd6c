"""Laws on 0, 1, 2, …, each held as the array of its probabilities."""

import math
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from numeric.errors import InputError

MAX_COUNT = 5_000_000
_NEGLIGIBLE = 1e-40


def total(laws: np.ndarray) -> np.ndarray:
    """The law of a sum of independent counts, one to a row. With two columns it is the Poisson-binomial law.

    Rows are convolved in pairs, term by term: a Fourier transform would bury the tails in its rounding.
    """
    while len(laws) > 1 and laws.shape[1] <= 64:
        if len(laws) % 2:
            laws = np.vstack([laws, np.eye(1, laws.shape[1])])
        width = laws.shape[1]
        sums = np.zeros((len(laws) // 2, 2 * width - 1))
        for count in range(width):
            sums[:, count : count + width] += laws[0::2, count, None] * laws[1::2]
        laws = sums[:, : np.flatnonzero(sums.max(axis=0) > _NEGLIGIBLE)[-1] + 1]
    parts = [_trim_tails(0, law) for law in laws]
    while len(parts) > 1:
        pairs = zip(parts[0::2], parts[1::2], strict=False)
        parts = [_trim_tails(a + b, np.convolve(p, q)) for (a, p), (b, q) in pairs] + parts[len(parts) // 2 * 2 :]
    offset, law = parts[0]
    return np.concatenate([np.zeros(offset), law / law.sum()])


def _trim_tails(offset: int, law: np.ndarray) -> tuple[int, np.ndarray]:
    kept = np.flatnonzero(law > _NEGLIGIBLE)
    return offset + int(kept[0]), law[kept[0] : kept[-1] + 1]


def total_from_tails(tails: np.ndarray, size: int) -> np.ndarray:
    """The same for `size` counts, from P(K ≥ 1), P(K ≥ 2), … in a row for each, or in one row for all."""
    # What is below the solver's own error would only lengthen the convolutions.
    tails = tails[:, : 1 + np.count_nonzero(tails.max(axis=0) > 1e-17)]
    laws = np.maximum(-np.diff(tails, prepend=1.0, append=0.0), 0.0)
    return total(np.broadcast_to(laws, (size, laws.shape[1])))


def tails_around(means: np.ndarray | float) -> np.ndarray:
    """The tails of counts that take only the whole numbers next to their means."""
    return np.clip(np.reshape(means, (-1, 1)) - np.arange(int(np.max(means)) + 1), 0, 1)


def poisson(mean: float) -> np.ndarray:
    return _from_ratios(mean / np.arange(1, _enough(mean) + 1))


def binomial(trials: int, chance: float) -> np.ndarray:
    if chance >= 1:
        return np.eye(1, trials + 1, trials)[0]
    counts = np.arange(1, min(trials, _enough(trials * chance)) + 1)
    return _from_ratios((trials + 1 - counts) / counts * chance / (1 - chance))


def _enough(mean: float) -> int:
    if not mean < MAX_COUNT:
        raise InputError(f"{mean:g} failures are expected; the limit is {MAX_COUNT:,}")
    return int(mean + 15 * math.sqrt(mean) + 40)


def _from_ratios(ratios: np.ndarray) -> np.ndarray:
    """The law with P(k)/P(k − 1) = ratios[k − 1], built outwards from its mode so that nothing overflows."""
    mode = int(np.count_nonzero(ratios > 1))
    with np.errstate(under="ignore"):
        law = np.concatenate([np.cumprod(1 / ratios[:mode][::-1])[::-1], [1.0], np.cumprod(ratios[mode:])])
        return law / law.sum()


def moments(law: np.ndarray) -> tuple[float, float]:
    """The mean and the variance."""
    counts = np.arange(len(law))
    mean = float(counts @ law)
    return mean, float((counts - mean) ** 2 @ law)


def smallest_exceeded(law: np.ndarray, risk: float) -> int:
    """The least v with P(K > v) ≤ risk."""
    exceeded = np.append(np.cumsum(law[:0:-1])[::-1], 0.0)
    return int(np.argmax(exceeded <= risk * (1 + 1e-13)))


def central_limits(law: np.ndarray, level: float) -> tuple[int, int]:
    """The tightest counts that leave at most (1 − level)/2 strictly below, and as much strictly above."""
    risk = (1 - level) / 2
    return len(law) - 1 - smallest_exceeded(law[::-1], risk), smallest_exceeded(law, risk)


class Stock(NamedTuple):
    """A stock, with the cost and the risk of a shortage that it really has."""

    stock: int
    expected_cost: float
    shortage_probability: float


def stocks(law: np.ndarray, units: int, holding: float, shortage: float, risk: float) -> dict[str, Any]:
    """The least stock that runs out with at most this risk: by the law itself, and by three that take its moments."""

    def cost_of(stock: int) -> Stock:
        excess = np.arange(len(law)) - stock
        cost = holding * float(np.maximum(-excess, 0) @ law) + shortage * float(np.maximum(excess, 0) @ law)
        return Stock(stock, cost, float(law[stock + 1 :].sum()))

    mean, variance = moments(law)
    laws = {
        "exact": law,
        "poisson": poisson(mean),
        "binomial": binomial(units, mean / units) if mean <= units else None,
    }
    found = {name: None if each is None else cost_of(smallest_exceeded(each, risk)) for name, each in laws.items()}
    gaussian = max(0, math.ceil(mean - NormalDist().inv_cdf(risk) * math.sqrt(variance) - 1e-9))
    return found | {"gaussian": cost_of(gaussian)}
