"""Elements of arrays that share their parameters, and so can share a solution."""

from collections.abc import Sequence

import numpy as np


def label_rows(columns: Sequence[np.ndarray], rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values that the rows have in the columns, and for each row the index of its own."""
    if len(rows) == 1 or all((column == column[0]).all() for column in columns):
        return np.array([[column[rows[0]] for column in columns]], dtype=float), np.zeros(len(rows), dtype=int)
    table = np.column_stack(columns)[rows].astype(float)
    # Sorting the columns in turn is far quicker than `np.unique` along an axis.
    order = np.lexsort(table.T)
    is_new = np.append(True, (table[order[1:]] != table[order[:-1]]).any(axis=1))
    labels = np.empty(len(rows), dtype=int)
    labels[order] = np.cumsum(is_new) - 1
    return table[order[is_new]], labels


def group_rows(columns: Sequence[np.ndarray], rows: np.ndarray) -> list[np.ndarray]:
    """The rows, gathered by their values in the columns."""
    if not len(rows):
        return []
    labels = label_rows(columns, rows)[1]
    order = np.argsort(labels, kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(labels[order])) + 1)
