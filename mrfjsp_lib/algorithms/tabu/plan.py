"""A candidate indexed by the shop's operations, so that changing one route shifts nothing else."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import SIGNED, Floats, Ints, inline, kernel
from mrfjsp_lib.keys.choices import number_operations, sequence_from_order
from mrfjsp_lib.keys.rows import read_row, write_row
from mrfjsp_lib.keys.segments import order_from_keys
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.search.evaluator import Evaluator, measure


class Plan(NamedTuple):
    """Routes, machines and timing, as indices into the shop's arrays; one plan, or one per row."""

    route: Ints  # per job
    option: Ints  # per operation; -1 if it is not on its job's route
    when: Floats  # per operation, from 0 (first) to 1 (last)

    def row(self, index: int) -> "Plan":
        """Return a view of one plan."""
        return Plan(self.route[index], self.option[index], self.when[index])


def empty_plans(shop: Shop, count: int) -> Plan:
    """Make room for ``count`` plans."""
    shape = count, len(shop.first_option) - 1
    return Plan(np.zeros((count, shop.job_count), np.int64), np.full(shape, -1), np.zeros(shape))


@inline
def route_steps(shop: Shop, route: int) -> slice:
    """Return where a route's steps are in the shop's arrays."""
    return slice(SIGNED(shop.first_step[route]), SIGNED(shop.first_step[route + 1]))


@kernel
def plans_from_keys(
    evaluator: Evaluator, keys: Floats, plans: Plan, rng: np.random.Generator
) -> None:
    """Fill empty ``plans`` from rows of keys."""
    shop, choices, numbering = evaluator.shop, evaluator.choices, evaluator.numbering
    for row in range(len(keys)):
        count = read_row(shop, keys[row], numbering, choices, rng)
        for job in range(shop.job_count):
            plans.route[row, job] = shop.first_route[job] + choices.routes[job]
        for position in range(count):
            number = choices.sequence[position]
            operation = numbering.operation[number]
            plans.option[row, operation] = shop.first_option[operation] + choices.machines[number]
            plans.when[row, operation] = position / count


@kernel
def keys_from_plan(
    evaluator: Evaluator, plan: Plan, row: Floats, rng: np.random.Generator
) -> tuple[int, int]:
    """Evaluate a plan and write it to a row by the paper's inverse maps (eq. 16, 17).

    The caller has reserved the evaluation. The keys follow the start times, so that candidates
    with similar schedules have similar keys. Returns the energy and the operation count.
    """
    shop, choices, numbering = evaluator.shop, evaluator.choices, evaluator.numbering
    for job in range(shop.job_count):
        choices.routes[job] = plan.route[job] - shop.first_route[job]
    count = number_operations(shop, choices.routes, numbering)
    for number in range(count):
        operation = numbering.operation[number]
        choices.machines[number] = plan.option[operation] - shop.first_option[operation]
        row[number] = 1 - 2 * plan.when[operation]
    order_from_keys(row[:count], 1.0, numbering.order, numbering.buckets)
    sequence_from_order(shop, numbering, choices)
    energy = measure(evaluator)

    has_zero_time = False
    for number in range(count):
        time = shop.option_time[plan.option[numbering.operation[number]]]
        has_zero_time |= time == 0
        row[number] = 1 - 2 * evaluator.timeline.start[number] / max(energy, 1)
    if not has_zero_time and energy < 2**50:  # else start times alone do not fix the order
        order_from_keys(row[:count], 1.0, numbering.order, numbering.buckets)
        sequence_from_order(shop, numbering, choices)
    write_row(shop, choices, numbering, row, rng)
    return energy, count
