"""PyJobShop as an outside peer, on shops with one chain per job and whole times."""

from decimal import Decimal
from itertools import pairwise

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.instances.model import Instance
from mrfjsp_lib.schedules.model import Entry, Schedule
from mrfjsp_lib.search.result import Result, Step
from mrfjsp_lib.search.settings import Settings


def solve_with_pyjobshop(instance: Instance, time_limit: float, workers: int) -> Result:
    """Solve with PyJobShop's own model for CP-SAT. Its schedule passes our validator too."""
    try:
        from pyjobshop import Model
    except ImportError:
        raise InputError("the peer needs PyJobShop: install this package's extra 'peer'") from None
    routes = [route for job in instance.jobs for route in job.routes]
    if (
        instance.decimals
        or len(routes) > len(instance.jobs)
        or any(r.precedence is not None for r in routes)
    ):
        raise InputError(f"{instance.name}: the peer takes one chain per job and whole times")

    model, names = Model(), []
    machines = {name: model.add_machine() for name in instance.machines}
    for job, route in zip(instance.jobs, routes, strict=True):
        owner, tasks = model.add_job(), []
        for operation in route.operations:
            tasks.append(model.add_task(owner))
            names.append((job.name, route.name, operation))
            for machine, time in job.operations[operation].items():
                model.add_mode(tasks[-1], machines[machine], int(time))
        for before, after in pairwise(tasks):
            model.add_end_before_start(before, after)
    found = model.solve(time_limit=time_limit, display=False, num_workers=workers)
    if not found.best.tasks:
        raise InputError(f"{instance.name}: PyJobShop found no schedule in {time_limit} s")
    entries = tuple(
        Entry(*name, instance.machines[task.resources[0]], Decimal(task.start), Decimal(task.end))
        for name, task in zip(names, found.best.tasks, strict=True)
    )
    schedule = Schedule(instance, entries)
    steps = (Step(0, 0, schedule.makespan, found.runtime),)
    return Result(schedule, "pyjobshop", 0, Settings(), steps, lower_bound=found.lower_bound)
