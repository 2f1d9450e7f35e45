"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on the number of changed operations.

The walk may pass the limits, at a price that rises as it goes on. So it can begin at the earlier
plan, which is too slow, as well as at the search's plan, which moves too much.
"""

import math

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

# Temperatures and prices are in changed operations; a price is for one mean operation of excess.
FIRST_TEMPERATURE = 1.5
LAST_TEMPERATURE = 0.2
FIRST_PRICE = 4.0
LAST_PRICE = 200.0
LEAST_EXCESS = 0.05  # added to any excess, so that the last tick of it is worth removing
PRICE_OF_UNEQUAL = 2.0  # for a plan that is better, where only an equal one is an answer

# The shares of the moves. The remaining ones take an operation to another place or machine.
SWITCH_VERSION = 0.1
RESTORE = 0.25
SWITCH_WAITING = 0.1
OTHER_MACHINE = 0.5  # of those remaining ones
REACH = 3.0  # how far an operation is usually shifted, in mean operations
FAR = 0.15  # the share of shifts that go anywhere
TRIES = 4  # to draw an operation that has changed or has no slack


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
def _move(visits: Visits, plan: Plan, mean_time: float, rng: np.random.Generator) -> None:
    """Change one job at random."""
    visit = plan.order[draw_below(rng, plan.size[0])]
    for _ in range(TRIES - 1):
        if is_kept(visits, plan, visit) and plan.slack[visit] > 0:
            visit = plan.order[draw_below(rng, plan.size[0])]
    job = visits.job[visit]
    kind = rng.random()
    if kind < SWITCH_VERSION:
        count = visits.first_version[job + 1] - visits.first_version[job]
        plan.version[job] = visits.first_version[job] + draw_below(rng, count)
        first, last = visits_of(visits, plan, job)
        for each in range(first, last + 1):
            plan.option[each] = visits.own_option[each]
            plan.start[each] = visits.own_start[each]
    elif kind < SWITCH_VERSION + SWITCH_WAITING:
        plan.may_wait[job] = 1 - plan.may_wait[job]
        return
    elif kind < SWITCH_VERSION + SWITCH_WAITING + RESTORE and visits.old_start[visit] != NONE:
        plan.option[visit] = visits.old_option[visit]
        _shift(visits, plan, visit, visits.old_start[visit])
    else:
        if rng.random() < OTHER_MACHINE:
            other = draw_below(rng, visits.option_count[visit])
            plan.option[visit] = visits.first_option[visit] + other
        if rng.random() < FAR:
            start = plan.start[plan.order[draw_below(rng, plan.size[0])]] - 1
        else:
            distance = REACH * mean_time * rng.random() * (2 * rng.random() - 1)
            start = plan.start[visit] + math.floor(distance)
        _shift(visits, plan, visit, start)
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
            _move(visits, trial, mean_time, rng)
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
        progress = move / (moves + 1)
        price = FIRST_PRICE * (LAST_PRICE / FIRST_PRICE) ** progress
        temperature = FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** progress
        rise = changes - current_changes + price * (excess - current_excess)
        if rise <= 0 or rng.random() < math.exp(-rise / temperature):
            _sort(trial)
            _copy(trial, current)
            current_changes = changes
            current_excess = excess
