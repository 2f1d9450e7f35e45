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

Changes = Iterator[tuple[str, list[Entry]]]
TABU_TENURE = 5  # for so many moves, a move may not be made again; as in lesson 10
FRAME_HEIGHT = 0.84  # of a row, so that the frame goes round a bar of the Gantt chart


class Moment(NamedTuple):
    """Where a walk stands.

    Attributes
    ----------
    schedule
        The present one.
    path
        One of its critical paths.
    tails
        For each entry, the length of the longest chain of work behind it.
    """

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


def _changes(schedule: Schedule, path: list[Entry]) -> Changes:
    """Yield each move's name, and the entries in the order in which they are to be placed."""
    entries = sorted(schedule.entries, key=lambda entry: (entry.start, entry.end))
    jobs = {job.name: job for job in schedule.instance.jobs}
    yield from _other_machines(jobs, entries, path)
    yield from _overtakings(entries, path)
    yield from _other_routes(jobs, entries, path)


def _other_machines(jobs: dict[str, Job], entries: list[Entry], path: list[Entry]) -> Changes:
    for entry in path:
        for machine in jobs[entry.job].operations[entry.operation]:
            if machine != entry.machine:
                moved = [e._replace(machine=machine) if e == entry else e for e in entries]
                yield f"{entry.job} {entry.operation}", moved


def _overtakings(entries: list[Entry], path: list[Entry]) -> Changes:
    """Let an entry pass the one before it on its machine, and take its job's earlier work along."""
    for before, entry in pairwise(path):
        if before.job != entry.job:
            first = entries.index(before)
            stop = entries.index(entry) + 1
            between = sorted(entries[first:stop], key=lambda other: other.job != entry.job)
            yield f"{entry.job} {entry.operation}", [*entries[:first], *between, *entries[stop:]]


def _other_routes(jobs: dict[str, Job], entries: list[Entry], path: list[Entry]) -> Changes:
    for name in dict.fromkeys(entry.job for entry in path):
        at = next(index for index, entry in enumerate(entries) if entry.job == name)
        later = [entry for entry in entries[at:] if entry.job != name]
        for route in jobs[name].routes:
            if route.name != entries[at].route:
                yield f"{name} route", [*entries[:at], *_quickest(jobs[name], route), *later]


def _quickest(job: Job, route: Route) -> Iterator[Entry]:
    """Yield a route's operations on their fastest machines, as yet without times."""
    earlier = {name: [a for a, b in route.pairs if b == name] for name in route.operations}
    for name in TopologicalSorter(earlier).static_order():
        machine = min(job.operations[name].items(), key=lambda option: option[1])[0]
        yield Entry(job.name, route.name, name, machine, Decimal(0), Decimal(0))


def _retimed(instance: Instance, entries: Iterable[Entry]) -> Schedule:
    """Start each entry in turn as soon as its job and its machine are free."""
    times = {job.name: job.operations for job in instance.jobs}
    job_free: dict[str, Decimal] = defaultdict(Decimal)
    machine_free: dict[str, Decimal] = defaultdict(Decimal)
    timed = []
    for job, route, operation, machine, *_ in entries:
        start = max(job_free[job], machine_free[machine])
        end = start + times[job][operation][machine]
        job_free[job] = end
        machine_free[machine] = end
        timed.append(Entry(job, route, operation, machine, start, end))
    return Schedule(instance, tuple(timed))


def moment_of(schedule: Schedule) -> Moment:
    """Find a schedule's critical path, and the longest chain of work behind each entry."""
    entries = sorted(schedule.entries, key=lambda entry: (entry.start, entry.end))
    of_job: dict[str, float] = defaultdict(float)
    of_machine: dict[str, float] = defaultdict(float)
    tails = {}
    for entry in reversed(entries):
        tails[entry] = max(of_job[entry.job], of_machine[entry.machine])
        rest = tails[entry] + float(entry.end - entry.start)
        of_job[entry.job] = rest
        of_machine[entry.machine] = rest
    return Moment(schedule, critical_path(entries), {entry: tails[entry] for entry in entries})


def walk_from_random(instance: Instance, moves: list[int], seed: int) -> list[Moment]:
    """Return one and the same walk after each of the given numbers of moves."""
    start = schedule_of(instance, random_vector(instance, np.random.default_rng(seed)))
    walk = [moment_of(start)]
    made: list[str] = []
    for _ in range(max(moves, default=0)):
        now = walk[-1]
        options = neighbours(now.schedule, now.path) or {"stay": now.schedule}
        makespans = {name: schedule.makespan for name, schedule in options.items()}
        record = min(moment.schedule.makespan for moment in walk)
        made.append(choose_move(makespans, made[-TABU_TENURE:], record))
        walk.append(moment_of(options[made[-1]]))
    return [walk[count] for count in moves]


def draw_critical_path(moment: Moment, horizon: float | None = None) -> Axes:
    """Draw the schedule with its critical path in a heavy frame."""
    ax = plot_gantt(moment.schedule, horizon=horizon)
    for entry in moment.path:
        row = moment.schedule.instance.machines.index(entry.machine)
        corner = float(entry.start), row - FRAME_HEIGHT / 2
        width = float(entry.end - entry.start)
        ax.add_patch(Rectangle(corner, width, FRAME_HEIGHT, fill=False, lw=2.4))
    return ax
