"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on the number of changed operations.

The walk may pass the limits, at a price that rises as it goes on. So it can begin at the earlier
plan, which is too slow, as well as at the search's plan, which moves too much.
"""

import math
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.calming.moves import into_gaps, random_move, sort_by_start
from mrfjsp_lib.algorithms.calming.timetable import (
    UNPLACED,
    Limits,
    Outcome,
    Plan,
    Visits,
    Workspace,
    time_plan,
    visits_of,
)
from mrfjsp_lib.compiled import Floats, inline, kernel
from mrfjsp_lib.model.feature_arrays import Plant

LEAST_EXCESS = 0.05  # mean operations added to any excess, so that its last tick is worth removing


class Cooling(NamedTuple):
    """How a walk goes, with each pair changing geometrically. Both count in changed operations."""

    first_temperature: float
    last_temperature: float
    first_price: float  # of passing the limits by one mean operation
    last_price: float


COLD = Cooling(first_temperature=1.0, last_temperature=0.15, first_price=10.0, last_price=200.0)
"""Mends a plan, and stays near it."""

HOT = Cooling(first_temperature=8.0, last_temperature=0.5, first_price=60.0, last_price=100.0)
"""Rearranges enough of the earlier plan to reach tight limits."""


@inline
def _geometric(first: float, last: float, progress: float) -> float:
    return first * math.pow(last / first, progress)


@inline
def _copy(source: Plan, target: Plan) -> None:
    for index in range(len(source.cells)):
        target.cells[index] = source.cells[index]


@inline
def _excess(limits: Limits, outcome: Outcome, mean_weight: float) -> float:
    """Return how far a plan is beyond the limits, in ticks."""
    return max(outcome.value - limits.value, 0.0) / mean_weight + outcome.overrun


@inline
def _is_calmer(outcome: Outcome, record: Floats) -> bool:
    """Compare by changes, then by value, then by makespan."""
    if outcome.changes != record[0]:
        return bool(outcome.changes < record[0])
    if outcome.value != record[1]:
        return bool(outcome.value < record[1])
    return bool(outcome.makespan < record[2])


@kernel
def walk(
    plant: Plant,
    visits: Visits,
    limits: Limits,
    plans: tuple[Plan, Plan, Plan],
    space: Workspace,
    record: Floats,
    means: tuple[float, float],
    cooling: Cooling,
    moves: int,
    rng: np.random.Generator,
) -> None:
    """Walk from the first of ``plans``, and keep the calmest plan within the limits in the last.

    ``record`` holds that plan's changes, value and makespan, and ``means`` the mean time of an
    operation and the mean weight of a job.
    """
    current, trial, best = plans
    mean_time, mean_weight = means
    for job in range(len(current.version)):
        if current.start[visits_of(visits, current, job)[0]] == UNPLACED:
            into_gaps(plant, visits, current, job)
    current_changes = math.inf
    current_excess = 0.0
    for move in range(moves + 1):
        _copy(current, trial)
        if move > 0:
            random_move(plant, visits, trial, rng)
        outcome = time_plan(plant, visits, limits, trial, space)
        changes = float(outcome.changes)
        excess = _excess(limits, outcome, mean_weight) / mean_time
        if excess > 0:
            excess += LEAST_EXCESS
        elif _is_calmer(outcome, record):
            record[0] = outcome.changes
            record[1] = outcome.value
            record[2] = outcome.makespan
            _copy(trial, best)
            if outcome.changes == 0:
                return
        progress = move / (moves + 1)
        price = _geometric(cooling.first_price, cooling.last_price, progress)
        temperature = _geometric(cooling.first_temperature, cooling.last_temperature, progress)
        rise = changes - current_changes + price * (excess - current_excess)
        if rise <= 0 or rng.random() < math.exp(-rise / temperature):
            sort_by_start(trial)
            _copy(trial, current)
            current_changes = changes
            current_excess = excess
