"""Plans outside compiled code: from and to a `Schedule`, and from two parents."""

import numpy as np

from mrfjsp_lib.algorithms.annealer.graph import Plan
from mrfjsp_lib.algorithms.annealer.layout import Layout
from mrfjsp_lib.builders.inverse import choices_of
from mrfjsp_lib.compiled import Ints
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Entry, Schedule


def plan_of(layout: Layout, schedule: Schedule) -> Plan:
    """Return a schedule's routes, machines and order. A walk will time them."""
    routes, sequence, machines = choices_of(schedule)
    route = layout.jobs["first_route"] + routes
    first, count = layout.routes["first_step"][route], layout.routes["steps"][route]
    step = np.repeat(first - (np.cumsum(count) - count), count) + np.arange(count.sum())
    option = (layout.steps["first_option"][step] + machines)[sequence]
    return Plan(route, option, np.zeros_like(option))


def schedule_of(instance: Instance, layout: Layout, plan: Plan) -> Schedule:
    """Return a plan with exactly its own times, in the instance's names."""
    options, owner = layout.options[plan.option], jobs_of(layout, plan)
    route = plan.route[owner]
    columns = (
        owner,
        route - layout.jobs["first_route"][owner],
        options["step"] - layout.routes["first_step"][route],
        options["machine"],
        plan.start,
        plan.start + options["time"],
    )
    entries, rows = [], np.column_stack(columns)[np.argsort(plan.start, kind="stable")]
    for number, choice, position, machine, start, end in rows.tolist():
        job = instance.jobs[number]
        names = job.name, job.routes[choice].name, job.routes[choice].operations[position]
        times = instance.to_decimal(start), instance.to_decimal(end)
        entries.append(Entry(*names, instance.machines[machine], *times))
    return Schedule(instance, tuple(entries))


def jobs_of(layout: Layout, plan: Plan) -> Ints:
    """Return the job of each of a plan's operations."""
    return np.asarray(layout.steps["job"][layout.options["step"][plan.option]])


def job_ends(layout: Layout, plan: Plan) -> Ints:
    """Return when each job is done."""
    ends = np.zeros(len(layout.jobs), np.int64)
    np.maximum.at(ends, jobs_of(layout, plan), plan.start + layout.options["time"][plan.option])
    return ends


def likeness(layout: Layout, plan: Plan, other: Plan) -> float:
    """Return the share of operations that follow the same one on the same machine in both."""

    def pairs(each: Plan) -> Ints:
        options = each.option[np.argsort(layout.options["machine"][each.option], kind="stable")]
        return np.asarray(np.roll(options, 1) * len(layout.options) + options)

    return len(np.intersect1d(pairs(plan), pairs(other), assume_unique=True)) / len(plan.option)


def blend(layout: Layout, plan: Plan, mate: Plan, rng: np.random.Generator) -> Plan:
    """Take some whole jobs from the mate, and merge the operations by their starts."""
    taken = rng.random(len(layout.jobs)) < rng.uniform(0.25, 0.5)
    own, given = ~taken[jobs_of(layout, plan)], taken[jobs_of(layout, mate)]
    option = np.concatenate((plan.option[own], mate.option[given]))
    start = np.concatenate((plan.start[own], mate.start[given]))
    order = np.argsort(start, kind="stable")
    return Plan(np.where(taken, mate.route, plan.route), option[order], start[order])
