"""Dispatching rules in compiled code: they turn a shop into choices, without any search."""

import math
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import SIGNED, Floats, Ints, helper, inline, kernel
from mrfjsp_lib.keys.choices import Choices, Numbering, number_operations
from mrfjsp_lib.keys.rows import write_row
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.model.feature_arrays import Plant, clear_of_downtime, setup_between

RULES = ("mwkr", "mopnr", "fifo", "spt", "lpt", "lwkr", "edd", "slack", "atc")
MWKR, MOPNR, FIFO, SPT, LPT, LWKR, EDD, SLACK, ATC = range(len(RULES))
DUE_DATE_RULES = RULES[EDD:]
MACHINE_RULES = ("earliest-finish", "fastest")
EARLIEST_FINISH, FASTEST = range(len(MACHINE_RULES))
ROUTE_RULES = ("shortest", "balanced")
SHORTEST, BALANCED = range(len(ROUTE_RULES))

ATC_LOOK_AHEAD = 3.0  # the usual k: a job's urgency falls by 1/e with this many mean times of slack
NONE = -1  # for an option or an operation


class Floor(NamedTuple):
    """The shop floor while a rule is played through. Times are in ticks.

    Attributes
    ----------
    job_free
        Per job, when its last operation so far ends.
    job_option
        Per job, the option that ran last, or `NONE`.
    work_left
        Per job, the shortest times of its open operations, added up.
    operations_left
        Per job, how many are open.
    machine_free
        Per machine, when its last operation so far ends.
    machine_option
        Per machine, the option that ran last, or `NONE`.
    loads
        Per machine, its work on the routes that are chosen so far.
    trial_loads
        The same, with a route on trial.
    waiting
        Per operation number, its open predecessors; `NONE` once it has started.
    """

    job_free: Ints
    job_option: Ints
    work_left: Ints
    operations_left: Ints
    machine_free: Ints
    machine_option: Ints
    loads: Ints
    trial_loads: Ints
    waiting: Ints


def empty_floor(shop: Shop) -> Floor:
    """Return a shop floor on which nothing has run."""
    return Floor(
        job_free=np.zeros(shop.job_count, np.int64),
        job_option=np.full(shop.job_count, NONE, np.int64),
        work_left=np.zeros(shop.job_count, np.int64),
        operations_left=np.zeros(shop.job_count, np.int64),
        machine_free=np.zeros(shop.machine_count, np.int64),
        machine_option=np.full(shop.machine_count, NONE, np.int64),
        loads=np.zeros(shop.machine_count, np.int64),
        trial_loads=np.zeros(shop.machine_count, np.int64),
        waiting=np.zeros(shop.max_operations, np.int64),
    )


@inline
def least_loaded_option(shop: Shop, operation: int, loads: Ints) -> int:
    """Return the option whose machine would have the least load with the operation added."""
    best = SIGNED(NONE)
    least = 0
    for option in range(shop.first_option[operation], shop.first_option[operation + 1]):
        load = loads[shop.option_machine[option]] + shop.option_time[option]
        if best == NONE or load < least:
            best = SIGNED(option)
            least = load
    return int(best)


@inline
def _shortest_time(shop: Shop, operation: int) -> int:
    shortest = shop.option_time[shop.first_option[operation]]
    for option in range(shop.first_option[operation], shop.first_option[operation + 1]):
        shortest = min(shortest, shop.option_time[option])
    return int(shortest)


@helper
def _load_route(shop: Shop, route: int, loads: Ints) -> None:
    for step in range(shop.first_step[route], shop.first_step[route + 1]):
        option = least_loaded_option(shop, shop.step_operation[step], loads)
        loads[shop.option_machine[option]] += shop.option_time[option]


@helper
def _route_cost(shop: Shop, route: int, route_rule: int, floor: Floor) -> float:
    """Return a route's work, or the sum of the squared loads with it, which evenness lowers."""
    cost = 0.0
    if route_rule == SHORTEST:
        for step in range(shop.first_step[route], shop.first_step[route + 1]):
            cost += _shortest_time(shop, shop.step_operation[step])
        return cost
    for machine in range(shop.machine_count):
        floor.trial_loads[machine] = floor.loads[machine]
    _load_route(shop, route, floor.trial_loads)
    for load in floor.trial_loads:
        cost += float(load) ** 2
    return cost


@helper
def _choose_routes(shop: Shop, route_rule: int, floor: Floor, routes: Ints) -> None:
    for job in range(shop.job_count):
        first = SIGNED(shop.first_route[job])
        least = math.inf
        for route in range(first, SIGNED(shop.first_route[job + 1])):
            cost = _route_cost(shop, route, route_rule, floor)
            if cost < least:
                least = cost
                routes[job] = route - first
        _load_route(shop, first + routes[job], floor.loads)


@inline
def _earliest_start(shop: Shop, plant: Plant, floor: Floor, job: int, option: int) -> int:
    """Return when an option could start behind all that its job and its machine have run."""
    machine = SIGNED(shop.option_machine[option])
    arrival = plant.job_entry[option]
    if floor.job_option[job] != NONE:
        source = shop.option_machine[floor.job_option[job]]
        arrival = floor.job_free[job] + plant.transport[source, machine]
    set_up = plant.machine_entry[option]
    if floor.machine_option[machine] != NONE:
        gap = setup_between(plant, floor.machine_option[machine], option)
        set_up = floor.machine_free[machine] + gap
    return clear_of_downtime(plant, machine, max(arrival, set_up), shop.option_time[option])


@inline
def _choose_machine(
    shop: Shop, plant: Plant, floor: Floor, machine_rule: int, job: int, operation: int
) -> tuple[int, int]:
    """Return the option that a machine rule gives an operation now, and its start."""
    best = SIGNED(NONE)
    best_start = 0
    best_rank = 0, 0
    for option in range(shop.first_option[operation], shop.first_option[operation + 1]):
        start = _earliest_start(shop, plant, floor, job, SIGNED(option))
        time = shop.option_time[option]
        rank = (start + time, time) if machine_rule == EARLIEST_FINISH else (time, start)
        if best == NONE or rank < best_rank:
            best = SIGNED(option)
            best_start = start
            best_rank = rank
    return best, best_start


@inline
def _priority(
    plant: Plant, floor: Floor, rule: int, job: int, start: int, time: int, mean_time: float
) -> float:
    """Return an operation's priority by a rule; the lowest goes first."""
    if rule == MWKR:
        return -float(floor.work_left[job])
    if rule == MOPNR:
        return -float(floor.operations_left[job])
    if rule == FIFO:
        return float(max(floor.job_free[job], plant.release[job]))
    if rule == SPT:
        return float(time)
    if rule == LPT:
        return -float(time)
    if rule == LWKR:
        return float(floor.work_left[job])
    if plant.weight[job] == 0:  # the job is never late
        return math.inf
    if rule == EDD:
        return float(plant.due[job])
    slack = float(plant.due[job]) - start - floor.work_left[job]
    if rule == SLACK:
        return slack
    # Apparent tardiness cost (Vepsalainen and Morton, 1987), as a logarithm lest it underflow.
    delay = max(slack, 0.0) / (ATC_LOOK_AHEAD * mean_time)
    return delay - math.log(plant.weight[job] / max(time, 1))


@inline
def _step_of(shop: Shop, choices: Choices, numbering: Numbering, number: int) -> int:
    job = numbering.job[number]
    route = shop.first_route[job] + choices.routes[job]
    return int(SIGNED(shop.first_step[route]) + number - SIGNED(numbering.first[job]))


@helper
def _open_jobs(shop: Shop, floor: Floor, choices: Choices, numbering: Numbering) -> float:
    """Put the operations of the chosen routes on the floor, and return their mean time."""
    count = number_operations(shop, choices.routes, numbering)
    work = 0.0
    for number in range(count):
        job = numbering.job[number]
        time = _shortest_time(shop, numbering.operation[number])
        work += time
        floor.work_left[job] += time
        floor.operations_left[job] += 1
        floor.waiting[number] = shop.predecessor_count[_step_of(shop, choices, numbering, number)]
    return max(work / count, 1.0)


@inline
def _release_successors(
    shop: Shop, floor: Floor, choices: Choices, numbering: Numbering, number: int
) -> None:
    job = numbering.job[number]
    step = _step_of(shop, choices, numbering, number)
    for arc in range(shop.first_successor[step], shop.first_successor[step + 1]):
        floor.waiting[numbering.first[job] + shop.successor[arc]] -= 1


@kernel
def dispatch_row(
    shop: Shop,
    plant: Plant,
    rule: int,
    machine_rule: int,
    route_rule: int,
    floor: Floor,
    choices: Choices,
    numbering: Numbering,
    rng: np.random.Generator,
    row: Floats,
) -> None:
    """Play a rule through on an empty floor, and write what it chose into a row of keys.

    The schedule is non-delay: every ready operation is given its machine, and the rule decides
    among those that could then start first. A tie goes to the job that is listed first.
    """
    _choose_routes(shop, route_rule, floor, choices.routes)
    mean_time = _open_jobs(shop, floor, choices, numbering)
    count = SIGNED(numbering.first[shop.job_count])
    for position in range(count):
        chosen = NONE
        chosen_option = NONE
        chosen_rank = 0, 0.0
        for number in range(count):
            if floor.waiting[number] != 0:
                continue
            job = SIGNED(numbering.job[number])
            operation = numbering.operation[number]
            option, start = _choose_machine(shop, plant, floor, machine_rule, job, operation)
            time = shop.option_time[option]
            rank = start, _priority(plant, floor, rule, job, start, time, mean_time)
            if chosen == NONE or rank < chosen_rank:
                chosen = number
                chosen_option = option
                chosen_rank = rank

        job = SIGNED(numbering.job[chosen])
        operation = numbering.operation[chosen]
        machine = shop.option_machine[chosen_option]
        choices.sequence[position] = chosen
        choices.machines[chosen] = chosen_option - SIGNED(shop.first_option[operation])
        end = chosen_rank[0] + shop.option_time[chosen_option]
        floor.job_free[job] = end
        floor.job_option[job] = chosen_option
        floor.machine_free[machine] = end
        floor.machine_option[machine] = chosen_option
        floor.work_left[job] -= _shortest_time(shop, operation)
        floor.operations_left[job] -= 1
        floor.waiting[chosen] = NONE
        _release_successors(shop, floor, choices, numbering, chosen)
    write_row(shop, choices, numbering, row, rng)
