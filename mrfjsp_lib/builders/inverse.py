"""From a schedule back to choices, so that a search can begin there."""

from decimal import Decimal
from heapq import heapify, heappop, heappush

import numpy as np

from mrfjsp_lib.keys.choices import Choices
from mrfjsp_lib.model.feature_rules import grouped, in_order, machine_line
from mrfjsp_lib.model.instance import Job, Route
from mrfjsp_lib.model.schedule import Entry, Schedule

NEVER = Decimal("Infinity")


def choices_of(schedule: Schedule) -> Choices:
    """Return a schedule's routes and machines, with its operations in the order of their starts.

    The schedule may be out of date. A job or an operation that it lacks comes last, on its fastest
    route and machine, and what the shop no longer has is passed over.
    """
    shop = schedule.instance
    jobs = {job.name: job for job in shop.jobs}
    known = [e for e in schedule.entries if e.job in jobs and e.operation in jobs[e.job].operations]
    turn = {
        entry: at
        for entries in grouped(known, "machine").values()
        for at, entry in enumerate(in_order(machine_line(shop, jobs, entries)))
    }
    by_job, order = grouped(known, "job"), {name: at for at, name in enumerate(shop.machines)}
    routes: list[int] = []
    machines: list[int] = []
    keys: list[tuple[Decimal, Decimal, int, int]] = []
    pairs: list[tuple[int, int]] = []
    for job in shop.jobs:
        entries = {entry.operation: entry for entry in by_job.get(job.name, ())}
        route = _nearest_route(job, entries)
        routes.append(job.routes.index(route))
        numbers = {name: number for number, name in enumerate(route.operations, len(keys))}
        pairs += [(numbers[before], numbers[after]) for before, after in route.pairs]
        for name, number in numbers.items():
            entry, times = entries.get(name), job.operations[name]
            kept = entry.machine if entry and entry.machine in times else None
            machine = kept or min(times, key=times.__getitem__)
            machines.append(sorted(times, key=order.__getitem__).index(machine))
            key = (entry.start, entry.end, turn[entry]) if entry else (NEVER, NEVER, 0)
            keys.append((*key, number))
    return Choices(
        *(np.array(part, np.int64) for part in (routes, _sequence(keys, pairs), machines))
    )


def _nearest_route(job: Job, entries: dict[str, Entry]) -> Route:
    named = {entry.route for entry in entries.values()}

    def distance(route: Route) -> tuple[int, bool, Decimal]:
        time = sum((min(job.operations[name].values()) for name in route.operations), Decimal(0))
        differing = len(entries.keys() ^ set(route.operations)) if entries else 0
        return differing, route.name not in named, time

    return min(job.routes, key=distance)


def _sequence(
    keys: list[tuple[Decimal, Decimal, int, int]], pairs: list[tuple[int, int]]
) -> list[int]:
    """Take the operations by their keys, each once those before it are taken."""
    waiting, following = [0] * len(keys), [list[int]() for _ in keys]
    for before, after in pairs:
        waiting[after] += 1
        following[before].append(after)
    ready, sequence = [key for key, count in zip(keys, waiting, strict=True) if not count], []
    heapify(ready)
    while ready:
        sequence.append(heappop(ready)[-1])
        for after in following[sequence[-1]]:
            waiting[after] -= 1
            if not waiting[after]:
                heappush(ready, keys[after])
    return sequence
