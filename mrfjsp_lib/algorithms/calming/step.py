"""The step after the search: from schedules to the arrays of the walk, and back."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields
from decimal import Decimal
from graphlib import TopologicalSorter
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.calming.timetable import NONE, UNPLACED, Limits, Plan, Visits, Workspace
from mrfjsp_lib.algorithms.calming.walk import COLD, HOT, walk
from mrfjsp_lib.builders.inverse import choices_of
from mrfjsp_lib.compiled import Ints
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.feature_arrays import NEVER, clear_of_downtime, plant_arrays, weight_decimals
from mrfjsp_lib.model.feature_rules import grouped
from mrfjsp_lib.model.instance import Instance, Job, Route
from mrfjsp_lib.model.remainder import Remainder
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.model.values import decimal_places

# The effort is counted in operations timed, so that the result does not depend on the computer.
# A million take about a twentieth of a second.
EFFORT_FOR_TIES = 6_000_000
EFFORT_FOR_TRADE = 40_000_000
MOST_MOVES_PER_PAIR = 100  # of operations; small shops need less effort
MOST_OTHER_ROUTES = 8  # of a job's, beside those of the two plans; a network may have thousands

EARLIER = 0  # the number of a job's version in each of the two plans
FOUND = 1
CALMEST = 2  # the best plan of the walks so far
FITTED = 3  # the earlier plan, with the new jobs in its gaps

WALKS = ((FITTED, COLD, 0.15), (FOUND, COLD, 0.1), (EARLIER, HOT, 0.6), (CALMEST, COLD, 0.15))
"""Where each walk begins, how it cools, and its share of the effort."""


class Allowance(NamedTuple):
    """How much worse than the search's plan a calmer one may be, in the shop's unit.

    Attributes
    ----------
    value
        What the objective may grow by, unless it is the makespan.
    makespan
        What the makespan may grow by.
    frozen_makespan
        The end of the frozen work: the open work may take until then for free.
    """

    value: Decimal
    makespan: Decimal
    frozen_makespan: Decimal


class _Stop(NamedTuple):
    """An operation of a version, and where that version has it. ``turn`` settles ties."""

    operation: str
    machine: str
    start: int
    turn: int


class _Version(NamedTuple):
    job: int
    route: str
    stops: list[_Stop]


def calmer_plan(
    earlier: Schedule, found: Schedule, objective: str, allowance: Allowance, seed: int
) -> Schedule:
    """Return the plan with the fewest changes that a few short walks meet, or else ``found``.

    Parameters
    ----------
    earlier
        The open work as it was planned. It need not be valid any more.
    found
        The search's plan of the same shop.
    objective
        One of the named objectives.
    allowance
        What may be given up.
    seed
        Fixes the result.
    """
    shop = _fine_enough(found.instance, earlier)
    versions = _versions(shop, earlier, found)
    visits = _visits(shop, versions, earlier)
    limits = _limits(shop, found, objective, allowance)
    weights = limits.weight[limits.weight > 0]
    means = max(float(visits.time.mean()), 1.0), float(weights.mean()) if len(weights) else 1.0
    size = len(found.entries)
    effort = EFFORT_FOR_TRADE if allowance.makespan else EFFORT_FOR_TIES
    moves = min(effort // (size + len(shop.machines)), MOST_MOVES_PER_PAIR * size**2)
    space = Workspace(
        *(np.zeros(n, np.int64) for n in (len(visits.job), *[len(shop.machines)] * 2))
    )
    turns = np.array([stop.turn for version in versions for stop in version.stops])
    trial = _plan(visits, FOUND, turns)
    best = _plan(visits, FOUND, turns)
    record = np.full(3, np.inf)  # the changes, value and makespan of `best`
    rng = np.random.default_rng(seed)
    plant = plant_arrays(shop)
    for origin, cooling, share in WALKS:
        first = _plan(visits, origin, turns)
        if origin == CALMEST:
            first.cells[:] = best.cells
        plans = first, trial, best
        walk(plant, visits, limits, plans, space, record, means, cooling, int(share * moves), rng)
        if record[0] == 0:
            break
    if np.isinf(record[0]):
        return found
    return Schedule(found.instance, tuple(_entries(shop, versions, visits, best)))


def warm_up() -> None:
    """Compile the walk, or load it from the disk cache."""
    toy = Instance("toy", ("M",), (Job("J", {"a": {"M": Decimal(1)}}, (Route(("a",)),)),))
    plan = Schedule(toy, (Entry("J", "1", "a", "M", Decimal(0), Decimal(1)),))
    calmer_plan(plan, plan, "makespan", Allowance(Decimal(0), Decimal(0), Decimal(0)), seed=0)


def _fine_enough(shop: Instance, earlier: Schedule) -> Instance:
    """Return the shop with ticks in which the earlier starts can be counted."""
    places = max(decimal_places(entry.start) for entry in earlier.entries)
    if places > shop.decimals:
        with suppress(InputError):  # so many ticks would overflow, and those starts must move
            given = {field.name: getattr(shop, field.name) for field in fields(shop)}
            given["finest"] = Decimal(1).scaleb(-places)
            return Remainder(**given)
    return shop


def _versions(shop: Instance, earlier: Schedule, found: Schedule) -> list[_Version]:
    """Return each job's versions. A new job's earlier version is the one that the search found."""
    planned = earlier.routes
    versions = []
    in_plans = zip(_versions_in(shop, earlier), _versions_in(shop, found), strict=True)
    for job, (old, new) in zip(shop.jobs, in_plans, strict=True):
        own = [old if job.name in planned else new, new]
        others = [route for route in job.routes if route.name not in (own[0].route, new.route)]
        versions += own
        versions += [_on_route(shop, job, route, new) for route in others[:MOST_OTHER_ROUTES]]
    return versions


def _versions_in(shop: Instance, schedule: Schedule) -> list[_Version]:
    """Return each job as a schedule has it, or as near to that as the shop allows."""
    choices = choices_of(schedule)
    starts = {(entry.job, entry.operation): entry.start for entry in schedule.entries}
    turns = iter(np.argsort(choices.sequence).tolist())
    picks = iter(choices.machines.tolist())
    position = {machine: index for index, machine in enumerate(shop.machines)}
    versions = []
    for index, job in enumerate(shop.jobs):
        route = job.routes[choices.routes[index]]
        steps = sorted((next(turns), next(picks), name) for name in route.operations)
        stops = []
        start = 0
        for turn, pick, name in steps:
            machine = sorted(job.operations[name], key=position.__getitem__)[pick]
            start = max(start, shop.to_ticks(starts.get((job.name, name), job.release)))
            stops.append(_Stop(name, machine, min(start, UNPLACED - 1), turn))
        versions.append(_Version(index, route.name, stops))
    return versions


def _on_route(shop: Instance, job: Job, route: Route, beside: _Version) -> _Version:
    """Return a job on the fastest machines of a route, from the same start as another version."""
    order = TopologicalSorter[str](dict.fromkeys(route.operations, ()))
    for before, after in route.pairs:
        order.add(after, before)
    stops = []
    start = beside.stops[0].start
    for name in order.static_order():
        times = job.operations[name]
        machine = min(times, key=times.__getitem__)
        stops.append(_Stop(name, machine, start, 0))
        start += shop.to_ticks(times[machine])
    return _Version(beside.job, route.name, stops)


def _options(shop: Instance) -> dict[tuple[int, str], dict[str, int]]:
    """Return the number that `Shop` gives each option, by job and operation, and by machine."""
    machines = enumerate(shop_arrays(shop).option_machine.tolist())
    options = {}
    for index, job in enumerate(shop.jobs):
        for name in dict.fromkeys(name for route in job.routes for name in route.operations):
            own = [next(machines) for _ in job.operations[name]]
            options[index, name] = {shop.machines[machine]: option for option, machine in own}
    return options


def _visits(shop: Instance, versions: list[_Version], earlier: Schedule) -> Visits:
    arrays = shop_arrays(shop)
    plant = plant_arrays(shop)
    options = _options(shop)
    old_entries = grouped(earlier.entries, "job")

    def old_place(entry: Entry | None, on: dict[str, int]) -> tuple[int, int]:
        if entry is None:
            return NONE, NONE
        if entry.machine not in on:
            return min(on.values()), NONE
        option = on[entry.machine]
        start = shop.to_ticks(entry.start)
        if shop.to_decimal(start) != entry.start or not 0 <= start < UNPLACED:
            return option, NONE
        machine = int(arrays.option_machine[option])
        is_free = clear_of_downtime(plant, machine, start, arrays.option_time[option]) == start
        return option, start if is_free else NONE

    rows = []
    differences = []
    for version in versions:
        old = {entry.operation: entry for entry in old_entries.get(shop.jobs[version.job].name, ())}
        names = {stop.operation for stop in version.stops}
        differences.append(len(names ^ old.keys()) if old else 0)
        for stop in version.stops:
            on = options[version.job, stop.operation]
            own = on[stop.machine], stop.start
            was = old_place(old.get(stop.operation), on)
            rows.append((version.job, min(on.values()), len(on), *own, *was))
    job, first_option, option_count, own_option, own_start, old_option, old_start = (
        np.ascontiguousarray(np.array(rows, np.int64).T)
    )
    return Visits(
        first_version=_offsets(np.bincount([version.job for version in versions]).tolist()),
        first_visit=_offsets([len(version.stops) for version in versions]),
        differences=np.array(differences, np.int64),
        job=job,
        first_option=first_option,
        option_count=option_count,
        own_option=own_option,
        own_start=own_start,
        old_option=old_option,
        old_start=old_start,
        machine=arrays.option_machine.astype(np.int64),
        time=arrays.option_time,
    )


def _offsets(sizes: list[int]) -> Ints:
    return np.array(list(accumulate(sizes, initial=0)), np.int64)


def _limits(shop: Instance, found: Schedule, objective: str, allowance: Allowance) -> Limits:
    plant = plant_arrays(shop)
    places = 0
    if objective == "tardiness":
        due = np.where(plant.weight > 0, plant.due, NEVER)
        weight = plant.weight.astype(float)
        places = weight_decimals(shop)
    elif objective == "flow-time":
        due = plant.release
        weight = np.ones(len(shop.jobs))
    else:
        due = np.full(len(shop.jobs), NEVER)
        weight = np.zeros(len(shop.jobs))
    value = (
        Decimal(0) if objective == "makespan" else found.exact_value(objective) + allowance.value
    )
    makespan = max(found.exact_value("makespan"), allowance.frozen_makespan) + allowance.makespan
    return Limits(
        due=due,
        weight=weight,
        total_load_weight=float(objective == "total-load"),
        max_load_weight=float(objective == "max-load"),
        value=float(shop.to_ticks(value.scaleb(places))),
        makespan=min(shop.to_ticks(makespan), UNPLACED),
        frozen_makespan=shop.to_ticks(allowance.frozen_makespan),
    )


def _plan(visits: Visits, origin: int, turns: Ints) -> Plan:
    """Return the plan in which every job has its `FOUND` version, or else its `EARLIER` one."""
    job_count = len(visits.first_version) - 1
    lengths = np.diff(visits.first_visit)
    longest = int(np.maximum.reduceat(lengths, visits.first_version[:-1]).sum())
    sizes = [1, longest, job_count, job_count, *[len(visits.job)] * 3]
    cells = np.zeros(sum(sizes), np.int64)
    plan = Plan(cells, *np.split(cells, np.cumsum(sizes)[:-1]))
    plan.version[:] = visits.first_version[:-1] + (FOUND if origin == FOUND else EARLIER)
    plan.may_wait[:] = origin != FOUND
    plan.option[:] = visits.own_option
    plan.start[:] = visits.own_start
    if origin == FITTED:
        is_planned = np.bincount(visits.job, visits.old_option != NONE) > 0
        plan.start[~is_planned[visits.job]] = UNPLACED
    chosen = np.flatnonzero(np.isin(np.repeat(np.arange(len(lengths)), lengths), plan.version))
    plan.size[0] = len(chosen)
    plan.order[: len(chosen)] = chosen[np.lexsort((turns[chosen], plan.start[chosen]))]
    return plan


def _entries(
    shop: Instance, versions: list[_Version], visits: Visits, plan: Plan
) -> Iterator[Entry]:
    for job, number in zip(shop.jobs, plan.version.tolist(), strict=True):
        version = versions[number]
        for visit, stop in enumerate(version.stops, int(visits.first_visit[number])):
            option = plan.option[visit]
            start = shop.to_decimal(plan.start[visit])
            end = shop.to_decimal(plan.start[visit] + visits.time[option])
            machine = shop.machines[visits.machine[option]]
            yield Entry(job.name, version.route, stop.operation, machine, start, end)
