"""A candidate indexed by the shop's operations, so that changing one route shifts nothing else."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.builders.inverse import choices_of
from mrfjsp_lib.compiled import SIGNED, Floats, Ints, inline, kernel
from mrfjsp_lib.keys.choices import number_operations, sequence_from_order
from mrfjsp_lib.keys.rows import read_row, write_row
from mrfjsp_lib.keys.segments import order_from_keys
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.evaluator import Evaluator, measure

OFF_ROUTE = -1
"""The option of an operation that is not on its job's route."""

EXACT_IN_FLOATS = 2**50
"""Below this makespan, two different start times never round to the same key."""


class Plan(NamedTuple):
    """Routes, machines and order, as indices into the shop's arrays: one plan, or one per row.

    Attributes
    ----------
    route
        Each job's route.
    option
        Each operation's option, or `OFF_ROUTE`.
    when
        Each operation's place in the sequence, from 0 (first) to 1 (last).
    """

    route: Ints
    option: Ints
    when: Floats

    def row(self, index: int) -> "Plan":
        """Return a view of one plan."""
        return Plan(self.route[index], self.option[index], self.when[index])


def empty_plans(shop: Shop, count: int) -> Plan:
    """Make room for ``count`` plans."""
    operations = len(shop.first_option) - 1
    return Plan(
        route=np.zeros((count, shop.job_count), np.int64),
        option=np.full((count, operations), OFF_ROUTE),
        when=np.zeros((count, operations)),
    )


@inline
def route_steps(shop: Shop, route: int) -> slice:
    """Return where a route's steps are in the shop's arrays."""
    return slice(SIGNED(shop.first_step[route]), SIGNED(shop.first_step[route + 1]))


def plan_of(shop: Shop, schedule: Schedule) -> Plan:
    """Return a schedule's routes, machines and order of starts."""
    routes, sequence, machines = choices_of(schedule)
    plan = empty_plans(shop, 1).row(0)
    plan.route[:] = shop.first_route[:-1] + routes
    operations = np.concatenate([shop.step_operation[route_steps(shop, r)] for r in plan.route])
    plan.option[operations] = shop.first_option[operations] + machines
    plan.when[operations[sequence]] = np.arange(len(sequence)) / len(sequence)
    return plan


@kernel
def plans_from_keys(
    evaluator: Evaluator, keys: Floats, plans: Plan, rng: np.random.Generator
) -> None:
    """Fill empty ``plans`` from rows of keys, at no evaluation."""
    shop = evaluator.shop
    choices = evaluator.choices
    numbering = evaluator.numbering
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
    with similar schedules have similar keys. Returns the makespan and the operation count.
    """
    shop = evaluator.shop
    choices = evaluator.choices
    numbering = evaluator.numbering
    for job in range(shop.job_count):
        choices.routes[job] = plan.route[job] - shop.first_route[job]
    count = number_operations(shop, choices.routes, numbering)
    sequence_keys = row[:count]  # the row serves as scratch space until it is written
    for number in range(count):
        operation = numbering.operation[number]
        choices.machines[number] = plan.option[operation] - shop.first_option[operation]
        sequence_keys[number] = 1 - 2 * plan.when[operation]  # the largest key goes first
    order_from_keys(sequence_keys, 1.0, numbering.order, numbering.buckets)
    sequence_from_order(shop, numbering, choices)
    makespan = measure(evaluator)

    has_zero_time = False
    for number in range(count):
        has_zero_time |= shop.option_time[plan.option[numbering.operation[number]]] == 0
        sequence_keys[number] = 1 - 2 * evaluator.timeline.start[number] / max(makespan, 1)
    if not has_zero_time and makespan < EXACT_IN_FLOATS:  # else starts do not fix the order
        order_from_keys(sequence_keys, 1.0, numbering.order, numbering.buckets)
        sequence_from_order(shop, numbering, choices)
    write_row(shop, choices, numbering, row, rng)
    return makespan, count
