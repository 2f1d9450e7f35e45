"""Plans outside compiled code: from and to a `Schedule`, and from two parents."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.layout import Layout
from mrfjsp_lib.builders.inverse import choices_of
from mrfjsp_lib.compiled import Ints
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Entry, Schedule

MATE_SHARES = (0.25, 0.5)
"""The least and the most of its jobs that a blend takes from the mate, on average."""


class Plan(NamedTuple):
    """A schedule as indices into a `Layout`.

    Attributes
    ----------
    route
        Each job's route.
    option
        The operations, each after its predecessors on its machine and in its job.
    start
        When each of them starts, in ticks.
    """

    route: Ints
    option: Ints
    start: Ints


def plan_of(layout: Layout, schedule: Schedule) -> Plan:
    """Return a schedule's routes, machines and order. A walk will time them."""
    routes, sequence, machines = choices_of(schedule)
    route = layout.jobs["first_route"] + routes
    counts = layout.routes["step_count"][route]
    first_number = np.cumsum(counts) - counts
    shift = layout.routes["first_step"][route] - first_number
    step = np.arange(counts.sum()) + np.repeat(shift, counts)
    option = (layout.steps["first_option"][step] + machines)[sequence]
    return Plan(route, option, np.zeros_like(option))


def schedule_of(instance: Instance, layout: Layout, plan: Plan) -> Schedule:
    """Return a plan with exactly its own times, in the instance's names."""
    options = layout.options[plan.option]
    jobs = jobs_of(layout, plan)
    routes = plan.route[jobs]
    columns = (
        jobs,
        routes - layout.jobs["first_route"][jobs],
        options["step"] - layout.routes["first_step"][routes],
        options["machine"],
        plan.start,
        plan.start + options["time"],
    )
    rows = np.column_stack(columns)[np.argsort(plan.start, kind="stable")]
    entries = []
    for job_number, route_number, position, machine, start, end in rows.tolist():
        job = instance.jobs[job_number]
        route = job.routes[route_number]
        entry = Entry(
            job=job.name,
            route=route.name,
            operation=route.operations[position],
            machine=instance.machines[machine],
            start=instance.to_decimal(start),
            end=instance.to_decimal(end),
        )
        entries.append(entry)
    return Schedule(instance, tuple(entries))


def jobs_of(layout: Layout, plan: Plan) -> Ints:
    """Return the job of each of a plan's operations."""
    return np.asarray(layout.steps["job"][layout.options["step"][plan.option]])


def job_ends(layout: Layout, plan: Plan) -> Ints:
    """Return when each job is done."""
    ends = np.zeros(len(layout.jobs), np.int64)
    np.maximum.at(ends, jobs_of(layout, plan), plan.start + layout.options["time"][plan.option])
    return ends


def similarity(layout: Layout, plan: Plan, other: Plan) -> float:
    """Return the share of operations that follow the same one on the same machine in both."""

    def neighbouring_pairs(each: Plan) -> Ints:
        by_machine = each.option[np.argsort(layout.options["machine"][each.option], kind="stable")]
        predecessors = np.concatenate((by_machine[-1:], by_machine[:-1]))
        return np.asarray(predecessors * len(layout.options) + by_machine)

    shared = np.intersect1d(neighbouring_pairs(plan), neighbouring_pairs(other), assume_unique=True)
    return len(shared) / len(plan.option)


def blend(layout: Layout, plan: Plan, mate: Plan, rng: np.random.Generator) -> Plan:
    """Take some whole jobs from the mate, and merge the operations by their starts."""
    from_mate = rng.random(len(layout.jobs)) < rng.uniform(*MATE_SHARES)
    kept = ~from_mate[jobs_of(layout, plan)]
    taken = from_mate[jobs_of(layout, mate)]
    option = np.concatenate((plan.option[kept], mate.option[taken]))
    start = np.concatenate((plan.start[kept], mate.start[taken]))
    order = np.argsort(start, kind="stable")
    return Plan(np.where(from_mate, mate.route, plan.route), option[order], start[order])
