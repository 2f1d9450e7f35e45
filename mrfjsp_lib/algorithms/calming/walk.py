"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on the number of changed operations.

The walk may pass the limits, at a price that rises as it goes on. So it can begin at the earlier
plan, which is too slow, as well as at the search's plan, which moves too much.
"""

import math
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.calming.timetable import (
    NONE,
    Limits,
    Outcome,
    Plan,
    Visits,
    Workspace,
    is_kept,
    time_plan,
    visits_of,
)
from mrfjsp_lib.compiled import Floats, draw_below, helper, inline, kernel
from mrfjsp_lib.model.feature_arrays import Plant

LEAST_EXCESS = 0.05  # mean operations added to any excess, so that its last tick is worth removing
PRICE_OF_UNEQUAL = 2.0  # for a plan that is better, where only an equal one is an answer

# The shares of the moves. The remaining ones take an operation to another place or machine.
SWITCH_VERSION = 0.1
SWITCH_WAITING = 0.05
RESTORE = 0.15
OTHER_MACHINE = 0.5  # of those remaining ones
REACH = 1.5  # how many operations of its machine an operation passes, on average
FAR = 0.1  # the share of shifts that go anywhere
TRIES = 4  # to draw an operation that has changed or has no slack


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


@helper
def _sort(plan: Plan) -> None:
    """Sort the order by start. Insertion sort is stable, and fast on what is nearly sorted."""
    for position in range(1, plan.size[0]):
        visit = plan.order[position]
        place = position
        while place > 0 and plan.start[plan.order[place - 1]] > plan.start[visit]:
            plan.order[place] = plan.order[place - 1]
            place -= 1
        plan.order[place] = visit


@helper
def _requeue(visits: Visits, plan: Plan, job: int) -> None:
    """Take a job's visits out of the order, and put in those of its version by their starts."""
    size = 0
    for position in range(plan.size[0]):
        if visits.job[plan.order[position]] != job:
            plan.order[size] = plan.order[position]
            size += 1
    first, last = visits_of(visits, plan, job)
    for visit in range(first, last + 1):
        plan.order[size] = visit
        size += 1
    plan.size[0] = size
    _sort(plan)


@helper
def _shift(visits: Visits, plan: Plan, visit: int, start: int) -> None:
    """Ask for another start of a visit, and push its job's other visits out of the way."""
    first, last = visits_of(visits, plan, visits.job[visit])
    plan.start[visit] = start
    for later in range(visit + 1, last + 1):
        ready = plan.start[later - 1] + visits.time[plan.option[later - 1]]
        plan.start[later] = max(plan.start[later], ready)
    for earlier in range(visit - 1, first - 1, -1):
        latest = plan.start[earlier + 1] - visits.time[plan.option[earlier]]
        plan.start[earlier] = min(plan.start[earlier], latest)


@helper
def _switch_version(visits: Visits, plan: Plan, job: int, rng: np.random.Generator) -> None:
    """Give a job one of its versions: as that has it, or else from the job's present start."""
    present_start = plan.start[visits_of(visits, plan, job)[0]]
    count = visits.first_version[job + 1] - visits.first_version[job]
    plan.version[job] = visits.first_version[job] + draw_below(rng, count)
    first, last = visits_of(visits, plan, job)
    offset = draw_below(rng, 2) * (present_start - visits.own_start[first])
    for visit in range(first, last + 1):
        plan.option[visit] = visits.own_option[visit]
        plan.start[visit] = visits.own_start[visit] + offset


@helper
def _start_beyond(visits: Visits, plan: Plan, position: int, count: int, direction: int) -> int:
    """Return a start that takes a visit past some of the others on its machine."""
    visit = plan.order[position]
    machine = visits.machine[plan.option[visit]]
    start = plan.start[visit]
    position += direction
    while count > 0 and 0 <= position < plan.size[0]:
        other = plan.order[position]
        if visits.machine[plan.option[other]] == machine:
            start = plan.start[other] + direction
            count -= 1
        position += direction
    return int(start)


@helper
def _relocate(visits: Visits, plan: Plan, position: int, rng: np.random.Generator) -> None:
    """Take a visit to another place on its machine, or to another machine."""
    visit = plan.order[position]
    former = plan.option[visit]
    if rng.random() < OTHER_MACHINE:
        plan.option[visit] = visits.first_option[visit] + draw_below(
            rng, visits.option_count[visit]
        )
    if rng.random() < FAR:
        start = plan.start[plan.order[draw_below(rng, plan.size[0])]] - 1
    else:
        count = int(plan.option[visit] == former) + int(-REACH * math.log(1 - rng.random()))
        start = _start_beyond(visits, plan, position, count, 2 * draw_below(rng, 2) - 1)
    _shift(visits, plan, visit, start)


@helper
def _move(visits: Visits, plan: Plan, rng: np.random.Generator) -> None:
    """Change one job at random."""
    position = draw_below(rng, plan.size[0])
    for _ in range(TRIES - 1):
        if is_kept(visits, plan, plan.order[position]) and plan.slack[plan.order[position]] > 0:
            position = draw_below(rng, plan.size[0])
    visit = plan.order[position]
    job = visits.job[visit]
    may_restore = visits.old_start[visit] != NONE and not is_kept(visits, plan, visit)
    kind = rng.random()
    if kind < SWITCH_VERSION:
        _switch_version(visits, plan, job, rng)
    elif kind < SWITCH_VERSION + SWITCH_WAITING:
        plan.may_wait[job] = 1 - plan.may_wait[job]
    elif kind < SWITCH_VERSION + SWITCH_WAITING + RESTORE and may_restore:
        plan.option[visit] = visits.old_option[visit]
        _shift(visits, plan, visit, visits.old_start[visit])
    else:
        _relocate(visits, plan, position, rng)
    _requeue(visits, plan, job)


@inline
def _excess(limits: Limits, outcome: Outcome, mean_weight: float) -> float:
    """Return how far a plan is beyond the limits, in ticks."""
    return max(outcome.value - limits.value, 0.0) / mean_weight + outcome.overrun


@inline
def _is_unequal(limits: Limits, outcome: Outcome) -> bool:
    differs = outcome.value != limits.value or outcome.makespan != limits.makespan
    return limits.must_equal and differs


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
    current_changes = math.inf
    current_excess = 0.0
    for move in range(moves + 1):
        _copy(current, trial)
        if move > 0:
            _move(visits, trial, rng)
        outcome = time_plan(plant, visits, limits, trial, space)
        changes = float(outcome.changes)
        excess = _excess(limits, outcome, mean_weight) / mean_time
        if excess > 0:
            excess += LEAST_EXCESS
        elif _is_unequal(limits, outcome):
            changes += PRICE_OF_UNEQUAL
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
            _sort(trial)
            _copy(trial, current)
            current_changes = changes
            current_excess = excess
