"""What the tabu search and the annealer share: a walk's improvements, and walks side by side."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from mrfjsp_lib.compiled import Ints, inline
from mrfjsp_lib.search.state import Search

SPARE_ROWS = 1000
ROWS_PER_OPERATION = 4
"""The room in a trace. Compiled code cannot enlarge it, so it is far more than walks need."""

Outcome = TypeVar("Outcome")


class Trace(NamedTuple):
    """The moves at which a walk met a better schedule than any before.

    Attributes
    ----------
    rows
        The move's number, the objective's value (0 for the makespan) and the makespan, in ticks.
    size
        One element: the number of rows in use.
    """

    rows: Ints
    size: Ints


def empty_trace(operations: int) -> Trace:
    """Make room for the improvements of a walk over so many operations."""
    rows = np.empty((SPARE_ROWS + ROWS_PER_OPERATION * operations, 3), np.int64)
    return Trace(rows, np.zeros(1, np.int64))


@inline
def add_to_trace(trace: Trace, move: int, value: int, makespan: int) -> None:
    """Note an improvement. In a full trace it replaces the last, so that the best is never lost."""
    row = min(trace.size[0], len(trace.rows) - 1)
    trace.rows[row, 0] = move
    trace.rows[row, 1] = value
    trace.rows[row, 2] = makespan
    trace.size[0] = row + 1


def drain_trace(trace: Trace) -> list[list[int]]:
    """Return a trace's rows, and empty it."""
    rows: list[list[int]] = trace.rows[: trace.size[0]].tolist()
    trace.size[0] = 0
    return rows


def side_by_side(
    search: Search, count: int, work: Callable[[int, np.random.Generator], Outcome]
) -> list[Outcome]:
    """Call ``work(index, rng)`` for each index below ``count``, on the search's workers.

    Each call has a generator of its own, so the number of workers changes no result.
    """
    generators = search.rng.spawn(count)
    if min(search.workers, count) <= 1:
        return list(map(work, range(count), generators))
    with ThreadPoolExecutor(search.workers) as threads:
        return list(threads.map(work, range(count), generators))
