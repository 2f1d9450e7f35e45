"""Structured arrays, which keep the fields of one operation together in memory."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

Record = Any
"""One element of a structured array. Writing to a field changes the array."""

Records = Any
"""A structured array."""

NEVER = 2**61
"""Later than every time, yet small enough that twice as much fits into 64 bits."""


def record_type(**fields: Any) -> np.dtype[Any]:
    """Return the type of a record whose fields are attributes, with or without numba."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def records_of(kind: np.dtype[Any], count: int, **columns: ArrayLike) -> Records:
    """Return ``count`` records with the given fields filled in, and all others 0."""
    records = np.zeros(count, kind)
    for name, values in columns.items():
        records[name] = values
    return records
