"""The discrete decisions behind a schedule: routes, sequence and machines."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import INDEX, SIGNED, Ints, helper, inline
from mrfjsp_lib.model.arrays import Shop


class Choices(NamedTuple):
    """What a position vector stands for. Operations are numbered job by job, from 0.

    Attributes
    ----------
    routes
        Per job, which of its routes it takes.
    sequence
        The operation numbers in the order in which they are placed.
    machines
        Per operation number, which of its eligible machines runs it, in the shop's machine order.
    """

    routes: Ints
    sequence: Ints
    machines: Ints


class Numbering(NamedTuple):
    """The operations of the chosen routes, and scratch space to put them in order."""

    first: Ints  # per job, its first operation number; the last entry is G
    job: Ints  # per number
    operation: Ints  # per number, the operation in the shop's arrays
    order: Ints  # numbers by falling key
    cursor: Ints
    rank: Ints
    waiting: Ints
    buckets: Ints


def empty_choices(shop: Shop) -> Choices:
    """Make room for the choices of any candidate."""
    size = shop.max_operations
    return Choices(*(np.zeros(n, INDEX) for n in (shop.job_count, size, size)))


def empty_numbering(shop: Shop) -> Numbering:
    """Make room for the numbering of any candidate."""
    jobs, size = shop.job_count, shop.max_operations
    sizes = jobs + 1, size, size, size, jobs, size, size, 3 * size + 2
    return Numbering(*(np.zeros(n, INDEX) for n in sizes))


@inline
def number_operations(shop: Shop, routes: Ints, numbering: Numbering) -> int:
    """Assign numbers to the operations of the chosen routes, and return their count G."""
    count = 0
    for job in range(shop.job_count):
        numbering.first[job] = count
        route = shop.first_route[job] + routes[job]
        for step in range(shop.first_step[route], shop.first_step[route + 1]):
            numbering.job[count] = job
            numbering.operation[count] = shop.step_operation[step]
            count += 1
    numbering.first[shop.job_count] = count
    return count


@inline
def sequence_from_order(shop: Shop, numbering: Numbering, choices: Choices) -> None:
    """Replace each number by its job; a job's j-th appearance is its j-th operation (Fig. 3).

    On a partly ordered route an appearance is the job's ready operation with the highest key.
    """
    chains = 1
    for job in range(shop.job_count):
        numbering.cursor[job] = numbering.first[job]
        chains &= shop.is_chain[shop.first_route[job] + choices.routes[job]]
    if not chains:
        _sequence_with_free_order(shop, numbering, choices)
        return
    for position in range(numbering.first[shop.job_count]):
        job = numbering.job[numbering.order[position]]
        choices.sequence[position] = numbering.cursor[job]
        numbering.cursor[job] += 1


@helper
def _sequence_with_free_order(shop: Shop, numbering: Numbering, choices: Choices) -> None:
    first, waiting, rank = numbering.first, numbering.waiting, numbering.rank
    for position in range(first[shop.job_count]):
        number = numbering.order[position]
        job = numbering.job[number]
        step = shop.first_step[shop.first_route[job] + choices.routes[job]] + number - first[job]
        rank[number], waiting[number] = position, shop.predecessor_count[step]
    for position in range(first[shop.job_count]):
        job = numbering.job[numbering.order[position]]
        route = shop.first_route[job] + choices.routes[job]
        ready = SIGNED(numbering.cursor[job])
        numbering.cursor[job] += 1
        if not shop.is_chain[route]:
            ready = SIGNED(-1)
            for number in range(first[job], first[job + 1]):
                if waiting[number] == 0 and (ready < 0 or rank[number] < rank[ready]):
                    ready = SIGNED(number)
            waiting[ready] = 1  # and nothing left to release it
            step = shop.first_step[route] + ready - first[job]
            for arc in range(shop.first_successor[step], shop.first_successor[step + 1]):
                waiting[first[job] + shop.successor[arc]] -= 1
        choices.sequence[position] = ready


@helper
def copy_choices(source: Choices, target: Choices) -> None:
    """Overwrite ``target`` with ``source``."""
    for job in range(len(source.routes)):
        target.routes[job] = source.routes[job]
    for number in range(len(source.sequence)):
        target.sequence[number] = source.sequence[number]
        target.machines[number] = source.machines[number]
