"""An instance as flat integer arrays, the form that compiled code reads."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import INDEX, Ints
from mrfjsp_lib.model.instance import Instance


class Shop(NamedTuple):
    """Jobs own routes, routes own steps, a step names an operation, operations own options.

    Each ``first_x`` array delimits ownership: job ``j`` has the routes
    ``first_route[j] .. first_route[j + 1] - 1``. Times are in ticks.
    """

    first_route: Ints  # per job
    first_step: Ints  # per route
    step_operation: Ints  # per step; routes of one job may share an operation
    first_option: Ints  # per operation
    option_machine: Ints  # per option, in the shop's order of machines
    option_time: Ints  # per option
    is_chain: Ints  # per route
    first_successor: Ints  # per step
    successor: Ints  # a position within the route
    predecessor_count: Ints  # per step
    job_count: int
    machine_count: int
    max_operations: int  # G when every job takes its longest route


def shop_arrays(instance: Instance) -> Shop:
    """Return the instance's arrays, made once and kept on the instance."""
    if "_shop" not in vars(instance):
        vars(instance)["_shop"] = _flatten(instance)
    shop: Shop = vars(instance)["_shop"]
    return shop


def _flatten(instance: Instance) -> Shop:
    machine_index = {name: index for index, name in enumerate(instance.machines)}
    options: list[list[tuple[int, int]]] = []
    steps: list[int] = []
    successors: list[list[int]] = []
    predecessor_count: list[int] = []
    for job in instance.jobs:
        index: dict[str, int] = {}
        for route in job.routes:
            for name in route.operations:
                if name not in index:
                    index[name] = len(options)
                    times = job.operations[name].items()
                    options.append(
                        sorted((machine_index[m], instance.to_ticks(t)) for m, t in times)
                    )
                successors.append([])
                predecessor_count.append(0)
            position = {name: at for at, name in enumerate(route.operations)}
            for before, after in route.pairs:
                successors[len(steps) + position[before]].append(position[after])
                predecessor_count[len(steps) + position[after]] += 1
            steps.extend(index[name] for name in route.operations)
    routes = [route for job in instance.jobs for route in job.routes]
    return Shop(
        first_route=_offsets([len(job.routes) for job in instance.jobs]),
        first_step=_offsets([len(route.operations) for route in routes]),
        step_operation=_indices(steps),
        first_option=_offsets([len(each) for each in options]),
        option_machine=_indices([machine for each in options for machine, _ in each]),
        option_time=np.array([time for each in options for _, time in each], dtype=np.int64),
        is_chain=_indices([route.precedence is None for route in routes]),
        first_successor=_offsets([len(each) for each in successors]),
        successor=_indices([position for each in successors for position in each]),
        predecessor_count=_indices(predecessor_count),
        job_count=len(instance.jobs),
        machine_count=len(instance.machines),
        max_operations=sum(max(len(r.operations) for r in job.routes) for job in instance.jobs),
    )


def _indices(values: list[int]) -> Ints:
    return np.array(values, dtype=INDEX)


def _offsets(sizes: list[int]) -> Ints:
    return _indices(list(accumulate(sizes, initial=0)))
