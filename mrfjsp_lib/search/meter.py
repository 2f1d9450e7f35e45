"""The meter: one small array with a run's count of evaluations, its limit and its best score.

It is an array so that compiled code and Python, in any thread, all see the same numbers.
"""

import mmap

import numpy as np

from mrfjsp_lib.compiled import Ints, helper, inline
from mrfjsp_lib.search.energies import UNSCORED

USED = 0  # evaluations so far
LIMIT = 1  # the most that are allowed
BEST = 2  # the best schedule's energy
BEST_VALUE = 3  # its objective, in ticks
BEST_MAKESPAN = 4  # its makespan, in ticks
TARGET = 5  # a value in ticks that is good enough
LOGGED = 6  # the rows in use of the log of improvements

STOPPED = 1  # the limit of a stopped run: it still gets one evaluation, to have a schedule at all

# Runs improve some hundreds of times. Past this many, each takes the place of the one before.
MAX_IMPROVEMENTS = 2**16
AT_EVALUATION, TO_VALUE = range(2)  # the columns of the log


def new_meter(max_evaluations: int | None) -> Ints:
    """Make a meter that has counted nothing yet."""
    meter = np.zeros(LOGGED + 1, np.int64)
    meter[LIMIT] = min(max_evaluations or UNSCORED, UNSCORED)
    meter[[BEST, BEST_VALUE, BEST_MAKESPAN]] = UNSCORED
    meter[TARGET] = -UNSCORED
    return meter


def empty_log() -> Ints:
    """Make room for a run's improvements.

    The memory is mapped and not allocated: it is taken up only as it is written, and does not
    make the heap grow and shrink with every run, which would slow short ones.
    """
    size = MAX_IMPROVEMENTS * 2 * np.dtype(np.int64).itemsize
    memory = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    return np.frombuffer(memory, np.int64).reshape(MAX_IMPROVEMENTS, 2)


@inline
def is_spent(meter: Ints) -> bool:
    """Tell whether the budget allows no further evaluation."""
    return bool(meter[USED] >= meter[LIMIT])


@inline
def is_stopped(meter: Ints) -> bool:
    """Tell whether the run was stopped, even before the first evaluation."""
    return bool(meter[LIMIT] <= STOPPED)


@inline
def beats_best(meter: Ints, value: int, makespan: int) -> bool:
    """Tell whether a value is the lowest so far, or equals it with a shorter makespan."""
    if value != meter[BEST_VALUE]:
        return bool(value < meter[BEST_VALUE])
    return bool(makespan < meter[BEST_MAKESPAN])


@inline
def log_improvement(meter: Ints, log: Ints, evaluation: int, value: int) -> None:
    """Add a row to the log, if a value is lower than all that it holds."""
    if meter[LOGGED] == 0 or value < log[meter[LOGGED] - 1, TO_VALUE]:
        row = min(meter[LOGGED], len(log) - 1)
        log[row, AT_EVALUATION] = evaluation
        log[row, TO_VALUE] = value
        meter[LOGGED] = row + 1


@helper
def note_best(meter: Ints, log: Ints, energy: int, value: int, makespan: int) -> None:
    """Put the score of a new best schedule in the meter, and stop the run if it is good enough."""
    meter[BEST] = energy
    meter[BEST_VALUE] = value
    meter[BEST_MAKESPAN] = makespan
    log_improvement(meter, log, meter[USED], value)
    if value <= meter[TARGET]:
        meter[LIMIT] = STOPPED
