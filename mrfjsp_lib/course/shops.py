"""Shops small enough to work through on paper."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import permutations, product
from typing import Any

from numpy.typing import ArrayLike

from mrfjsp_lib.builders.plain import build_schedule
from mrfjsp_lib.keys.choices import Choices
from mrfjsp_lib.keys.vectors import choices_from_keys
from mrfjsp_lib.model.instance import Instance, Job, Route, exact_time
from mrfjsp_lib.model.schedule import Entry, Schedule


def _shop(name: str, machines: list[str], jobs: dict[str, Any]) -> Instance:
    built = tuple(Job(job, pool, routes) for job, (pool, routes) in jobs.items())
    return Instance(name, tuple(machines), built)


def two_jobs() -> Instance:
    """Return the course's first shop. Like the paper's example, it has routes of 2 and 3 steps."""
    shaft = {
        "turn": {"Lathe": 5},
        "slot": {"Mill": 2, "Drill": 3},
        "rough": {"Mill": 3},
        "grind": {"Lathe": 2, "Drill": 3},
    }
    gear = {
        "face": {"Lathe": 4},
        "hob": {"Lathe": 5, "Mill": 3, "Drill": 4},
        "bore": {"Drill": 3},
        "shape": {"Lathe": 2, "Mill": 2},
    }
    jobs = {
        "Shaft": (shaft, [["turn", "slot"], ["rough", "grind", "slot"]]),
        "Gear": (gear, [["face", "hob"], ["bore", "shape", "hob"]]),
    }
    return _shop("two jobs", ["Lathe", "Mill", "Drill"], jobs)


@cache
def order_book(jobs: int) -> Instance:
    """Return the first shop with more orders: Shaft 1, Gear 1, Shaft 2 and so on."""
    shop = two_jobs()
    kinds = [shop.jobs[n % 2] for n in range(jobs)]
    orders = [replace(job, name=f"{job.name} {n // 2 + 1}") for n, job in enumerate(kinds)]
    return Instance(f"{jobs} orders", shop.machines, tuple(orders))


def by_hand(instance: Instance, plan: Iterable[tuple[str, str, str, float]]) -> Schedule:
    """Make a schedule from a plan that was typed, however wrong; `validate` says if it is sound.

    Parameters
    ----------
    instance
        The shop.
    plan
        Rows of (job, operation, machine, start). A job gets the route that fits its rows best.

    Returns
    -------
    Schedule
        In it, an operation that the shop does not have on that machine takes no time.

    Examples
    --------
    >>> by_hand(two_jobs(), [("Shaft", "turn", "Lathe", 0), ("Shaft", "slot", "Mill", 5)]).makespan
    7
    """
    rows = list(plan)
    jobs = {job.name: job for job in instance.jobs}
    entries = []
    for name, operation, machine, start in rows:
        begin = exact_time(start, f"the start of {name} {operation}")
        route = ""
        end = begin
        if name in jobs:
            route = _nearest_route(jobs[name], {row[1] for row in rows if row[0] == name}).name
            end += jobs[name].operations.get(operation, {}).get(machine, 0)
        entries.append(Entry(name, route, operation, machine, begin, end))
    return Schedule(instance, tuple(entries))


def _nearest_route(job: Job, operations: set[str]) -> Route:
    return min(job.routes, key=lambda route: len(operations ^ set(route.operations)))


def schedule_of(instance: Instance, vector: ArrayLike, builder: str = "gap") -> Schedule:
    """Read a position vector and build its schedule."""
    return build_schedule(instance, choices_from_keys(instance, vector), builder)


def three_jobs() -> Instance:
    """Return a shop of 2, 3 and 2 operations in which only the sequence is open."""
    steps = {
        "J1": [("M1", 2), ("M2", 5)],
        "J2": [("M2", 2), ("M1", 3), ("M3", 4)],
        "J3": [("M1", 4), ("M3", 1)],
    }
    jobs = {}
    for job, chain in steps.items():
        pool = {f"O{number}": {machine: time} for number, (machine, time) in enumerate(chain, 1)}
        jobs[job] = pool, [list(pool)]
    return _shop("three jobs", ["M1", "M2", "M3"], jobs)


def all_schedules(instance: Instance) -> Iterator[Schedule]:
    """Yield a schedule for every choice of routes, machines and job order; for tiny chains only."""
    for routes in product(*(range(len(job.routes)) for job in instance.jobs)):
        steps = [
            (index, job.operations[name])
            for index, (job, route) in enumerate(zip(instance.jobs, routes, strict=True))
            for name in job.routes[route].operations
        ]
        owners = [index for index, _ in steps]
        for order in sorted(set(permutations(owners))):
            # A job's first operation has the number `owners.index(job)`; each turn takes its next.
            sequence = [owners.index(job) + order[:at].count(job) for at, job in enumerate(order)]
            for machines in product(*(range(len(times)) for _, times in steps)):
                yield build_schedule(instance, Choices._make((routes, sequence, machines)))
