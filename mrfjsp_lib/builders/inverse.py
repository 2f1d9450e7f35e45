"""From a schedule back to choices, so that a search can begin there."""

from decimal import Decimal
from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.keys.choices import Choices
from mrfjsp_lib.model.feature_rules import grouped, in_order, machine_line
from mrfjsp_lib.model.instance import Job, Route
from mrfjsp_lib.model.schedule import Entry, Schedule

NEVER = Decimal("Infinity")  # the start of an operation that the schedule lacks


class _Priority(NamedTuple):
    """What puts operations in order, field by field."""

    start: Decimal
    end: Decimal
    turn: int  # on its machine, which tells apart those of no time at one moment
    number: int


def choices_of(schedule: Schedule) -> Choices:
    """Return a schedule's routes and machines, with its operations in the order of their starts.

    The schedule may be out of date. A job or an operation that it lacks comes last, on its fastest
    route and machine, and what the shop no longer has is passed over.
    """
    shop = schedule.instance
    jobs = {job.name: job for job in shop.jobs}
    known = [e for e in schedule.entries if e.job in jobs and e.operation in jobs[e.job].operations]
    by_job = grouped(known, "job")
    turns = {
        entry: turn
        for entries in grouped(known, "machine").values()
        for turn, entry in enumerate(in_order(machine_line(shop, jobs, entries)))
    }
    machine_index = {name: index for index, name in enumerate(shop.machines)}

    routes: list[int] = []
    machines: list[int] = []
    priorities: list[_Priority] = []
    precedences: list[tuple[int, int]] = []
    for job in shop.jobs:
        entries = {entry.operation: entry for entry in by_job.get(job.name, ())}
        route = _nearest_route(job, entries)
        routes.append(job.routes.index(route))
        numbers = {name: number for number, name in enumerate(route.operations, len(priorities))}
        precedences += [(numbers[before], numbers[after]) for before, after in route.pairs]
        for name, number in numbers.items():
            entry = entries.get(name)
            times = job.operations[name]
            kept = entry.machine if entry and entry.machine in times else None
            machine = kept or min(times, key=times.__getitem__)
            eligible = sorted(times, key=machine_index.__getitem__)
            machines.append(eligible.index(machine))
            if entry:
                priorities.append(_Priority(entry.start, entry.end, turns[entry], number))
            else:
                priorities.append(_Priority(NEVER, NEVER, 0, number))
    return Choices(
        routes=np.array(routes, np.int64),
        sequence=np.array(_sequence(priorities, precedences), np.int64),
        machines=np.array(machines, np.int64),
    )


def _nearest_route(job: Job, entries: dict[str, Entry]) -> Route:
    """Return the route whose operations differ least; among equals the named, then the fastest."""
    named = {entry.route for entry in entries.values()}

    def distance(route: Route) -> tuple[int, bool, Decimal]:
        time = sum((min(job.operations[name].values()) for name in route.operations), Decimal(0))
        differing = len(entries.keys() ^ set(route.operations)) if entries else 0
        return differing, route.name not in named, time

    return min(job.routes, key=distance)


def _sequence(priorities: list[_Priority], precedences: list[tuple[int, int]]) -> list[int]:
    """Take the operations by priority, each once its predecessors are taken (Kahn, 1962)."""
    waiting = [0] * len(priorities)
    successors: list[list[int]] = [[] for _ in priorities]
    for before, after in precedences:
        waiting[after] += 1
        successors[before].append(after)

    ready = [priority for priority in priorities if not waiting[priority.number]]
    heapify(ready)
    sequence = []
    while ready:
        number = heappop(ready).number
        sequence.append(number)
        for after in successors[number]:
            waiting[after] -= 1
            if not waiting[after]:
                heappush(ready, priorities[after])
    return sequence
