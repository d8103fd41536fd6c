"""Fixed rules and Chebyshev series, for callers that lay out their own cells. Arrays may hold Arb numbers."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre


@cache
def gauss_legendre(size: int) -> tuple[np.ndarray, np.ndarray]:
    """The nodes and weights on (−1, 1). NumPy's own weights are some hundred roundings off at the larger sizes."""
    nodes = legendre.leggauss(size)[0]
    return nodes, 2 / (legendre.legvander(nodes, size - 1) ** 2 @ (2 * np.arange(size) + 1))


def tanh_sinh(places: np.ndarray, step: float, speed: float = math.pi) -> tuple[np.ndarray, np.ndarray]:
    """The log-odds of the nodes in (0, 1) that belong to places `step` apart, and the spacing of those log-odds."""
    return speed * np.sinh(places), step * speed * np.cosh(places)


def chebyshev_nodes(order: int, pi: Any = math.pi) -> tuple[np.ndarray, np.ndarray]:
    """The angles whose cosines are the nodes, rising, and the matrix that turns values there into coefficients."""
    angles = (np.arange(order)[::-1] + 0.5) * pi / order
    analysis = np.cos(np.outer(np.arange(order), angles)) * 2 / order
    analysis[0] /= 2
    return angles, analysis


def chebyshev_rows(x: np.ndarray, weight: np.ndarray | float, order: int) -> np.ndarray:
    """Row k holds weight · T_k(x)."""
    rows = np.empty((order, x.size))
    rows[0] = weight
    np.multiply(rows[0], x, out=rows[1])
    twice = 2 * x
    for previous, last, row in zip(rows, rows[1:], rows[2:], strict=False):
        np.multiply(twice, last, out=row)
        row -= previous
    return rows


def chebyshev_antiderivative(coefficients: np.ndarray) -> np.ndarray:
    """The Chebyshev coefficients of the integral from −1, column by column."""
    order = len(coefficients)
    padded = np.concatenate([coefficients, 0 * coefficients[:2]])
    padded[0] = 2 * padded[0]
    degrees = np.arange(1, order + 1)[:, None]
    rest = (padded[:-2] - padded[2:]) / (2 * degrees)
    return np.concatenate([-(rest * (-1) ** degrees).sum(axis=0, keepdims=True), rest])
