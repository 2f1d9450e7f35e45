"""The moves of the walk. Each asks for new starts of one job; `time_plan` then makes them fit."""

import math

import numpy as np

from mrfjsp_lib.algorithms.calming.timetable import (
    NONE,
    Plan,
    Visits,
    is_kept,
    job_ready,
    visits_of,
)
from mrfjsp_lib.compiled import draw_below, helper
from mrfjsp_lib.model.feature_arrays import NEVER, Plant, clear_of_downtime, setup_between

# The shares of the moves. The remaining ones take an operation to another place or machine.
SWITCH_VERSION = 0.1
SWITCH_WAITING = 0.05
FILL_GAPS = 0.05
RESTORE = 0.15
OTHER_MACHINE = 0.5  # of those remaining ones
REACH = 1.5  # how many operations of its machine an operation passes, on average
FAR = 0.1  # the share of shifts that go anywhere
TRIES = 4  # to draw an operation that has changed or has no slack


@helper
def sort_by_start(plan: Plan) -> None:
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
    sort_by_start(plan)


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
def _first_gap(plant: Plant, visits: Visits, plan: Plan, job: int, option: int, ready: int) -> int:
    """Return the earliest start of an option between the other jobs' visits on its machine."""
    machine = visits.machine[option]
    time = visits.time[option]
    start = clear_of_downtime(plant, machine, max(ready, plant.machine_entry[option]), time)
    for position in range(plan.size[0]):
        other = plan.order[position]
        its_option = plan.option[other]
        if visits.machine[its_option] != machine or visits.job[other] == job:
            continue
        if start + time + setup_between(plant, option, its_option) <= plan.start[other]:
            break
        free = (
            plan.start[other] + visits.time[its_option] + setup_between(plant, its_option, option)
        )
        start = clear_of_downtime(plant, machine, max(ready, free), time)
    return start


@helper
def into_gaps(plant: Plant, visits: Visits, plan: Plan, job: int) -> None:
    """Put each visit of a job where it ends first without disturbing another job."""
    first, last = visits_of(visits, plan, job)
    for visit in range(first, last + 1):
        least_end = NEVER
        first_option = visits.first_option[visit]
        for option in range(first_option, first_option + visits.option_count[visit]):
            ready = job_ready(plant, visits, plan, visit, option)
            start = _first_gap(plant, visits, plan, job, option, ready)
            if start + visits.time[option] < least_end:
                least_end = start + visits.time[option]
                plan.option[visit] = option
                plan.start[visit] = start
    _requeue(visits, plan, job)


@helper
def random_move(plant: Plant, visits: Visits, plan: Plan, rng: np.random.Generator) -> None:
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
    elif kind < SWITCH_VERSION + SWITCH_WAITING + FILL_GAPS:
        if draw_below(rng, 2):
            _switch_version(visits, plan, job, rng)
        into_gaps(plant, visits, plan, job)
    elif kind < SWITCH_VERSION + SWITCH_WAITING + FILL_GAPS + RESTORE and may_restore:
        plan.option[visit] = visits.old_option[visit]
        _shift(visits, plan, visit, visits.old_start[visit])
    else:
        _relocate(visits, plan, position, rng)
    _requeue(visits, plan, job)
