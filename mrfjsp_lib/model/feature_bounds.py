"""Lower bounds for a real plant, in ticks. Set-ups are left out, so they hold for any set-ups."""

from bisect import bisect_right
from itertools import pairwise

from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.bounds import job_bound, load_bound
from mrfjsp_lib.model.feature_arrays import plant_arrays
from mrfjsp_lib.model.instance import Instance


def makespan_bounds(instance: Instance) -> tuple[int, int]:
    """Return the latest of the jobs' earliest ends, and the bound by machine loads."""
    if "_bounds" not in vars(instance):
        shop = shop_arrays(instance)
        length = job_bound(shop) if instance.is_plain else max(earliest_ends(instance))
        begin = instance.to_ticks(min(job.release for job in instance.jobs))
        vars(instance)["_bounds"] = length, begin + load_bound(shop).ticks
    bounds: tuple[int, int] = vars(instance)["_bounds"]
    return bounds


def makespan_bound(instance: Instance) -> int:
    """Return a makespan that no schedule can beat."""
    return max(makespan_bounds(instance))


def tardiness_bound(instance: Instance) -> int:
    """Return a tardiness that no schedule can beat: each job is alone, but one of them is last."""
    plant, last = plant_arrays(instance), makespan_bound(instance)
    jobs = zip(plant.weight.tolist(), plant.due.tolist(), earliest_ends(instance), strict=True)
    costs = [(w * max(end - due, 0), w * max(last - due, 0)) for w, due, end in jobs]
    return int(sum(alone for alone, _ in costs) + min(as_last - alone for alone, as_last in costs))


def earliest_ends(instance: Instance) -> list[int]:
    """Return for each job a time before which it cannot end, were it alone in the shop.

    For a chain it is exact; a partly ordered route counts its shortest times only.
    """
    if "_ends" in vars(instance):
        return list(vars(instance)["_ends"])
    shop, plant = shop_arrays(instance), plant_arrays(instance)
    first_option, first_down = shop.first_option.tolist(), plant.first_down.tolist()
    machines, times = shop.option_machine.tolist(), shop.option_time.tolist()
    down_start, down_end = plant.down_start.tolist(), plant.down_end.tolist()
    entry, transport, operations = (
        plant.job_entry.tolist(),
        plant.transport.item,
        shop.step_operation,
    )

    def end_of(option: int, ends: list[tuple[int, int]]) -> int:
        machine, time = machines[option], times[option]
        start = min([end + transport(at, machine) for at, end in ends] or [entry[option]])
        stop = first_down[machine + 1]
        span = bisect_right(down_end, start, first_down[machine], stop)
        while span < stop and down_start[span] < start + time:
            start, span = down_end[span], span + 1
        return int(start + time)

    def route_end(route: int) -> int:
        steps = operations[shop.first_step[route] : shop.first_step[route + 1]].tolist()
        options = [range(first_option[step], first_option[step + 1]) for step in steps]
        if not shop.is_chain[route]:
            start = min(entry[option] for each in options for option in each)
            return int(start + sum(min(times[option] for option in each) for each in options))
        ends: list[tuple[int, int]] = []
        for each in options:
            ends = [(machines[option], end_of(option, ends)) for option in each]
        return min(end for _, end in ends)

    routes = pairwise(shop.first_route.tolist())
    vars(instance)["_ends"] = [min(map(route_end, range(*each))) for each in routes]
    return list(vars(instance)["_ends"])
