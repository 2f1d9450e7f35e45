"""Shops small enough to work through on paper."""

from collections.abc import Iterator
from itertools import permutations, product
from typing import Any

from mrfjsp_lib.instances.model import Instance, Job
from mrfjsp_lib.keys.choices import Choices
from mrfjsp_lib.schedules.builder import build_schedule
from mrfjsp_lib.schedules.model import Schedule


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
            sequence = [owners.index(job) + order[:at].count(job) for at, job in enumerate(order)]
            for machines in product(*(range(len(times)) for _, times in steps)):
                yield build_schedule(instance, Choices._make((routes, sequence, machines)))
