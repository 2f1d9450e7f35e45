"""PyJobShop as an outside peer, on shops with one chain per job and whole times."""

from decimal import Decimal
from itertools import pairwise
from time import perf_counter

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.search.result import Result, Step
from mrfjsp_lib.search.settings import Settings


def solve_with_pyjobshop(instance: Instance, time_limit: float, workers: int) -> Result:
    """Solve PyJobShop's own model with CP-SAT's default settings, as PyJobShop does.

    We call the solver ourselves only to record each solution. The schedule passes our validator.
    """
    try:
        from ortools.sat.python import cp_model
        from pyjobshop import Model
        from pyjobshop.solvers.ortools import CPModel
    except ImportError:
        raise InputError("the peer needs PyJobShop: install this package's extra 'peer'") from None
    routes = [route for job in instance.jobs for route in job.routes]
    if (
        instance.decimals
        or len(routes) > len(instance.jobs)
        or any(r.precedence is not None for r in routes)
    ):
        raise InputError(f"{instance.name}: the peer takes one chain per job and whole times")

    from mrfjsp_lib.algorithms.cpsat import Recorder

    model = Model()
    modes = []  # the names behind each way to run an operation
    machines = {name: model.add_machine() for name in instance.machines}
    for job, route in zip(instance.jobs, routes, strict=True):
        owner = model.add_job()
        tasks = []
        for operation in route.operations:
            tasks.append(model.add_task(owner))
            for machine, time in job.operations[operation].items():
                model.add_mode(tasks[-1], machines[machine], int(time))
                modes.append((job.name, route.name, operation, machine))
        for before, after in pairwise(tasks):
            model.add_end_before_start(before, after)
    data = model.data()
    peer = CPModel(data)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = workers
    steps: list[Step] = []
    began = perf_counter()
    solver.solve(
        peer.model, Recorder(lambda best: steps.append(Step(0, 0, best, perf_counter() - began)))
    )
    if not steps:
        raise InputError(f"{instance.name}: PyJobShop found no schedule in {time_limit} s")
    entries = []
    for names, mode, taken in zip(modes, data.modes, peer.variables.mode_vars, strict=True):
        if solver.value(taken):
            task = peer.variables.task_vars[mode.task]
            entries.append(
                Entry(*names, *(Decimal(solver.value(t)) for t in (task.start, task.end)))
            )
    schedule = Schedule(instance, tuple(entries))
    bound = solver.best_objective_bound
    return Result(schedule, "pyjobshop", 0, Settings(), tuple(steps), lower_bound=bound)
