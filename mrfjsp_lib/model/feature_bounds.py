"""Lower bounds on each named objective, in ticks, for a shop with any features.

Set-ups are left out, so the bounds hold for any set-ups.
"""

from itertools import pairwise

import numpy as np

from mrfjsp_lib.compiled import Ints
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.bounds import job_bound, least_work, load_bound, shortest_times
from mrfjsp_lib.model.feature_arrays import clear_of_downtime, plant_arrays
from mrfjsp_lib.model.instance import Instance


def due_dates(instance: Instance, objective: str) -> tuple[Ints, Ints]:
    """Return each job's due date and weight, such that an objective is a weighted time past due.

    The flow time is the tardiness of jobs that weigh 1 and are due at their release. For an
    objective that is no such sum, all weights are 0.
    """
    plant = plant_arrays(instance)
    if objective == "tardiness":
        return plant.due, plant.weight
    return plant.release, np.full_like(plant.release, objective == "flow-time")


def value_bound(instance: Instance, objective: str) -> int:
    """Return a value of a named objective that no schedule can beat.

    Searches rank schedules by this value and then by the makespan. So for the makespan itself the
    answer is 0, and `makespan_bound` has its bound.
    """
    bounds = {
        "tardiness": tardiness_bound,
        "flow-time": flow_time_bound,
        "total-load": total_load_bound,
        "max-load": max_load_bound,
    }
    return 0 if objective == "makespan" else bounds[objective](instance)


def makespan_bounds(instance: Instance) -> tuple[int, int]:
    """Return the latest of the jobs' earliest ends, and the bound by machine loads."""
    if "_bounds" not in vars(instance):
        shop = shop_arrays(instance)
        length = job_bound(shop) if instance.is_plain else max(earliest_ends(instance))
        first_release = instance.to_ticks(min(job.release for job in instance.jobs))
        vars(instance)["_bounds"] = length, first_release + load_bound(shop).ticks
    bounds: tuple[int, int] = vars(instance)["_bounds"]
    return bounds


def makespan_bound(instance: Instance) -> int:
    """Return a makespan that no schedule can beat."""
    return max(makespan_bounds(instance))


def tardiness_bound(instance: Instance) -> int:
    """Return a weighted tardiness that no schedule can beat."""
    return _lateness_bound(instance, *due_dates(instance, "tardiness"))


def flow_time_bound(instance: Instance) -> int:
    """Return a flow time that no schedule can beat: the jobs are either long, or many.

    If any machine could do any work and a job could be paused, taking the shortest job first would
    be best (McNaughton, 1959). Each job then delays itself, and one more for every full round of
    longer jobs over the machines.
    """
    shop = shop_arrays(instance)
    releases = plant_arrays(instance).release.tolist()
    longest_first = sorted(least_work(shop).tolist(), reverse=True)
    ends = sum(work * (1 + rank // shop.machine_count) for rank, work in enumerate(longest_first))
    crowded: int = ends + len(releases) * min(releases) - sum(releases)
    return max(crowded, _lateness_bound(instance, *due_dates(instance, "flow-time")))


def total_load_bound(instance: Instance) -> int:
    """Return the least total load, which is exact: each job takes its fastest way."""
    return int(sum(least_work(shop_arrays(instance)).tolist()))


def max_load_bound(instance: Instance) -> int:
    """Return a load that the busiest machine must reach: by its share, or by one operation."""
    shop = shop_arrays(instance)
    longest_of_route = np.maximum.reduceat(shortest_times(shop), shop.first_step[:-1])
    unavoidable = np.minimum.reduceat(longest_of_route, shop.first_route[:-1]).max()
    return max(int(unavoidable), load_bound(shop, counts_idle_time=False).ticks)


def _lateness_bound(instance: Instance, due: Ints, weight: Ints) -> int:
    """Bound the weighted time past due: each job has the shop to itself, but one is last."""
    last_end = makespan_bound(instance)
    total = 0
    surcharges = []
    jobs = zip(earliest_ends(instance), due.tolist(), weight.tolist(), strict=True)
    for earliest_end, job_due, job_weight in jobs:
        alone = job_weight * max(earliest_end - job_due, 0)
        total += alone
        surcharges.append(job_weight * max(last_end - job_due, 0) - alone)
    return int(total + min(surcharges))


def earliest_ends(instance: Instance) -> list[int]:
    """Return for each job a time before which it cannot end, even with the shop to itself.

    For a chain it is exact. A partly ordered route counts only its shortest times.
    """
    if "_ends" not in vars(instance):
        vars(instance)["_ends"] = _earliest_ends(instance)
    return list(vars(instance)["_ends"])


def _earliest_ends(instance: Instance) -> list[int]:
    shop = shop_arrays(instance)
    plant = plant_arrays(instance)
    # Python reads lists faster than arrays.
    first_option = shop.first_option.tolist()
    machines = shop.option_machine.tolist()
    times = shop.option_time.tolist()
    entries = plant.job_entry.tolist()
    has_downtime = len(plant.down_start) > 0

    def option_end(option: int, ends_before: dict[int, int]) -> int:
        """Return an option's earliest end, given that of the step before on each machine."""
        machine = machines[option]
        arrivals = [end + plant.transport.item(at, machine) for at, end in ends_before.items()]
        start = min(arrivals, default=entries[option])
        if has_downtime:
            start = clear_of_downtime(plant, machine, start, times[option])
        return int(start + times[option])

    def route_end(route: int) -> int:
        operations = shop.step_operation[shop.first_step[route] : shop.first_step[route + 1]]
        steps = [range(first_option[each], first_option[each + 1]) for each in operations.tolist()]
        if not shop.is_chain[route]:
            start = min(entries[option] for options in steps for option in options)
            return int(start + sum(min(times[option] for option in options) for options in steps))
        ends: dict[int, int] = {}
        for options in steps:
            ends = {machines[option]: option_end(option, ends) for option in options}
        return min(ends.values())

    routes_of_jobs = pairwise(shop.first_route.tolist())
    return [min(map(route_end, range(first, stop))) for first, stop in routes_of_jobs]
