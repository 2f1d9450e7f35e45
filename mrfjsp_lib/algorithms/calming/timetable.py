"""Time a plan so that operations keep their earlier starts wherever that costs nothing.

Each job has a few *versions*: its route and order in the earlier plan, those in the search's plan,
and its other routes. A *visit* is one operation of one version.
"""

from typing import NamedTuple

from mrfjsp_lib.compiled import Floats, Ints, helper, inline
from mrfjsp_lib.model.feature_arrays import (
    NEVER,
    Plant,
    clear_of_downtime,
    latest_clear_of_downtime,
    setup_between,
)

NONE = -1
UNPLACED = NEVER // 2  # the start of a visit that is yet to be put into a gap


class Visits(NamedTuple):
    """What may be planned. Jobs own versions, and a version owns its visits in their order."""

    first_version: Ints  # per job, and one more
    first_visit: Ints  # per version, and one more
    differences: Ints  # per version: the operations that it adds to the earlier plan or drops
    job: Ints  # per visit, as are the next six
    first_option: Ints
    option_count: Ints
    own_option: Ints  # where its version has it
    own_start: Ints
    old_option: Ints  # where the earlier plan has it, or NONE
    old_start: Ints  # NONE if it cannot start then any more
    machine: Ints  # per option
    time: Ints  # per option


class Limits(NamedTuple):
    """How good a plan must be. Its value is the weighted lateness plus the weighted loads."""

    due: Ints  # per job; for flow time, its release
    weight: Floats  # per job
    total_load_weight: float
    max_load_weight: float
    value: float
    makespan: int
    frozen_makespan: int


class Plan(NamedTuple):
    """A candidate. The other fields are views of ``cells``, so that one loop copies it."""

    cells: Ints
    size: Ints  # one number: the length of ``order``
    order: Ints  # the visits of the chosen versions, sorted by ``start``
    version: Ints  # per job
    may_wait: Ints  # per job: whether keeping earlier starts may make it later than is needed
    option: Ints  # per visit, as are the next two
    start: Ints
    slack: Ints  # how much later than its earliest start it could start


class Workspace(NamedTuple):
    """Arrays that `time_plan` overwrites."""

    latest: Ints  # per visit
    neighbour: Ints  # per machine: the visit that a pass met last
    load: Ints  # per machine


class Outcome(NamedTuple):
    """How a timed plan does. ``overrun`` sums how far the jobs pass the limit on the makespan."""

    changes: int
    value: float
    makespan: int
    overrun: float


@inline
def visits_of(visits: Visits, plan: Plan, job: int) -> tuple[int, int]:
    """Return the first and the last visit of a job's chosen version."""
    version = plan.version[job]
    return visits.first_visit[version], visits.first_visit[version + 1] - 1


@inline
def _end(visits: Visits, plan: Plan, visit: int) -> int:
    return int(plan.start[visit] + visits.time[plan.option[visit]])


@inline
def is_kept(visits: Visits, plan: Plan, visit: int) -> bool:
    """Tell whether a visit is where the earlier plan has it."""
    is_on_old_machine = plan.option[visit] == visits.old_option[visit]
    return bool(is_on_old_machine and plan.start[visit] == visits.old_start[visit])


@inline
def job_ready(plant: Plant, visits: Visits, plan: Plan, visit: int, option: int) -> int:
    """Return when a visit's job can be at the machine of an option."""
    if visit == visits_of(visits, plan, visits.job[visit])[0]:
        return int(plant.job_entry[option])
    source = visits.machine[plan.option[visit - 1]]
    return int(_end(visits, plan, visit - 1) + plant.transport[source, visits.machine[option]])


@helper
def _forward(plant: Plant, visits: Visits, plan: Plan, space: Workspace, keep: bool) -> None:
    """Start each visit as early as it can, or with ``keep`` at its old start if there is time."""
    for machine in range(len(space.neighbour)):
        space.neighbour[machine] = NONE
    for position in range(plan.size[0]):
        visit = plan.order[position]
        option = plan.option[visit]
        machine = visits.machine[option]
        before = space.neighbour[machine]
        if before == NONE:
            machine_ready = plant.machine_entry[option]
        else:
            setup = setup_between(plant, plan.option[before], option)
            machine_ready = _end(visits, plan, before) + setup
        start = max(job_ready(plant, visits, plan, visit, option), machine_ready)
        old_start = visits.old_start[visit]
        if (
            keep
            and option == visits.old_option[visit]
            and start <= old_start <= space.latest[visit]
        ):
            plan.start[visit] = old_start
        else:
            plan.start[visit] = clear_of_downtime(plant, machine, start, visits.time[option])
        space.neighbour[machine] = visit


@helper
def _backward(plant: Plant, visits: Visits, limits: Limits, plan: Plan, space: Workspace) -> None:
    """Find the latest starts that keep the limits, or that at least make no job later."""
    for machine in range(len(space.neighbour)):
        space.neighbour[machine] = NONE
    for position in range(plan.size[0] - 1, -1, -1):
        visit = plan.order[position]
        option = plan.option[visit]
        machine = visits.machine[option]
        job = visits.job[visit]
        if visit == visits_of(visits, plan, job)[1]:
            due = NEVER if plan.may_wait[job] else limits.due[job]
            end = max(_end(visits, plan, visit), min(due, limits.makespan))
        else:
            target = visits.machine[plan.option[visit + 1]]
            end = space.latest[visit + 1] - plant.transport[machine, target]
        after = space.neighbour[machine]
        if after != NONE:
            end = min(end, space.latest[after] - setup_between(plant, option, plan.option[after]))
        time = visits.time[option]
        space.latest[visit] = latest_clear_of_downtime(plant, machine, end - time, time)
        plan.slack[visit] = space.latest[visit] - plan.start[visit]
        space.neighbour[machine] = visit


@helper
def time_plan(
    plant: Plant, visits: Visits, limits: Limits, plan: Plan, space: Workspace
) -> Outcome:
    """Give the visits of a plan their starts, in the order that it has, and judge it."""
    _forward(plant, visits, plan, space, False)
    _backward(plant, visits, limits, plan, space)
    _forward(plant, visits, plan, space, True)
    for machine in range(len(space.load)):
        space.load[machine] = 0
    changes = 0
    value = 0.0
    makespan = limits.frozen_makespan
    overrun = 0.0
    for job in range(len(plan.version)):
        first, last = visits_of(visits, plan, job)
        changes += visits.differences[plan.version[job]]
        for visit in range(first, last + 1):
            changes += int(visits.old_option[visit] != NONE and not is_kept(visits, plan, visit))
            space.load[visits.machine[plan.option[visit]]] += visits.time[plan.option[visit]]
        end = _end(visits, plan, last)
        value += limits.weight[job] * max(end - limits.due[job], 0)
        makespan = max(makespan, end)
        overrun += max(end - limits.makespan, 0)
    max_load = 0
    for load in space.load:
        value += limits.total_load_weight * load
        max_load = max(max_load, load)
    return Outcome(changes, value + limits.max_load_weight * max_load, makespan, overrun)
