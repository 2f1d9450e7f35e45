"""A tabu search in plain Python, small enough to read: the moves around a critical path."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from mrfjsp_lib.course.shops import schedule_of
from mrfjsp_lib.course.solutions import choose_move, critical_path
from mrfjsp_lib.keys.vectors import random_vector
from mrfjsp_lib.model.instance import Instance, Job, Route
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.report.gantt import plot_gantt


class Moment(NamedTuple):
    """Where a walk stands: its schedule, a critical path, and each entry's tail."""

    schedule: Schedule
    path: list[Entry]
    tails: dict[Entry, float]


def neighbours(schedule: Schedule, path: list[Entry]) -> dict[str, Schedule]:
    """Return the best change to each operation and to each job's route on a critical path."""
    best: dict[str, Schedule] = {}
    for name, entries in _changes(schedule, path):
        changed = _retimed(schedule.instance, entries)
        if name not in best or changed.makespan < best[name].makespan:
            best[name] = changed
    return best


def _changes(schedule: Schedule, path: list[Entry]) -> Iterator[tuple[str, list[Entry]]]:
    entries = sorted(schedule.entries, key=lambda entry: (entry.start, entry.end))
    jobs = {job.name: job for job in schedule.instance.jobs}
    for entry in path:  # another machine
        for machine in jobs[entry.job].operations[entry.operation]:
            if machine != entry.machine:
                moved = [e._replace(machine=machine) if e == entry else e for e in entries]
                yield f"{entry.job} {entry.operation}", moved
    for before, entry in pairwise(path):  # overtake on the machine, with what must come first
        if before.job != entry.job:
            at, to = entries.index(before), entries.index(entry) + 1
            between = sorted(entries[at:to], key=lambda e: e.job != entry.job)
            yield f"{entry.job} {entry.operation}", [*entries[:at], *between, *entries[to:]]
    for name in dict.fromkeys(entry.job for entry in path):  # another route
        at = next(index for index, entry in enumerate(entries) if entry.job == name)
        later = [entry for entry in entries[at:] if entry.job != name]
        for route in jobs[name].routes:
            if route.name != entries[at].route:
                yield f"{name} route", [*entries[:at], *_quickest(jobs[name], route), *later]


def _quickest(job: Job, route: Route) -> Iterator[Entry]:
    earlier = {name: [a for a, b in route.pairs if b == name] for name in route.operations}
    for name in TopologicalSorter(earlier).static_order():
        machine = min(job.operations[name].items(), key=lambda option: option[1])[0]
        yield Entry(job.name, route.name, name, machine, Decimal(0), Decimal(0))


def _retimed(instance: Instance, entries: Iterable[Entry]) -> Schedule:
    """Start each entry in turn as soon as its job and its machine are free."""
    pools, timed = {job.name: job.operations for job in instance.jobs}, []
    job_free, machine_free = defaultdict[str, Decimal](Decimal), defaultdict[str, Decimal](Decimal)
    for job, route, operation, machine, *_ in entries:
        start = max(job_free[job], machine_free[machine])
        job_free[job] = machine_free[machine] = end = start + pools[job][operation][machine]
        timed.append(Entry(job, route, operation, machine, start, end))
    return Schedule(instance, tuple(timed))


def moment_of(schedule: Schedule) -> Moment:
    """Find a schedule's critical path, and the longest chain of work behind each entry."""
    entries = sorted(schedule.entries, key=lambda entry: (entry.start, entry.end))
    of_job, of_machine, tails = defaultdict[str, float](float), defaultdict[str, float](float), {}
    for entry in reversed(entries):
        tails[entry] = max(of_job[entry.job], of_machine[entry.machine])
        rest = tails[entry] + float(entry.end - entry.start)
        of_job[entry.job] = of_machine[entry.machine] = rest
    return Moment(schedule, critical_path(entries), {entry: tails[entry] for entry in entries})


def walk_from_random(instance: Instance, moves: list[int], seed: int) -> list[Moment]:
    """Return one and the same walk after each of the given numbers of moves."""
    start = schedule_of(instance, random_vector(instance, np.random.default_rng(seed)))
    walk, made = [moment_of(start)], list[str]()
    for _ in range(max(moves, default=0)):
        options = neighbours(*walk[-1][:2]) or {"stay": walk[-1].schedule}
        record = min(moment.schedule.makespan for moment in walk)
        made.append(choose_move({n: s.makespan for n, s in options.items()}, made[-5:], record))
        walk.append(moment_of(options[made[-1]]))
    return [walk[count] for count in moves]


def draw_critical_path(moment: Moment, horizon: float | None = None) -> Axes:
    """Draw the schedule with its critical path in a heavy frame."""
    ax = plot_gantt(moment.schedule, horizon=horizon)
    for entry in moment.path:
        corner = float(entry.start), moment.schedule.instance.machines.index(entry.machine) - 0.42
        ax.add_patch(Rectangle(corner, float(entry.end - entry.start), 0.84, fill=False, lw=2.4))
    return ax
