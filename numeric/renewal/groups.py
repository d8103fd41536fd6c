"""Elements of arrays that share their parameters, and so can share a solution."""

from collections.abc import Sequence

import numpy as np


def group_rows(columns: Sequence[np.ndarray], rows: np.ndarray) -> list[np.ndarray]:
    """The rows, gathered by their values in the columns."""
    if not len(rows) or all((column == column[0]).all() for column in columns):
        return [rows] if len(rows) else []
    labels = np.unique(np.column_stack(columns)[rows], axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(labels, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(labels[order])) + 1)
