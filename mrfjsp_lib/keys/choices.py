"""The discrete decisions behind a schedule: routes, sequence and machines."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import INDEX, SIGNED, Ints, helper, inline
from mrfjsp_lib.model.arrays import Shop

BUCKETS_PER_KEY = 3  # with this many, `order_from_keys` seldom finds two keys in one bucket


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
    """The operations of the chosen routes, and scratch space to put them in order.

    Compiled code allocates nothing, so one of these serves every candidate of a run in turn.

    Attributes
    ----------
    first
        Per job, its first operation number. One more entry holds the operation count G.
    job
        Per operation number, its job.
    operation
        Per operation number, the operation in the shop's arrays.
    order
        The operation numbers by falling sequence key.
    cursor
        Per job, the number of its next operation that is not yet in the sequence.
    rank
        Per operation number, its place in ``order``. Only partly ordered routes need it.
    waiting
        Per operation number, how many of its predecessors are not yet in the sequence.
    buckets
        Scratch space for `order_from_keys`.
    """

    first: Ints
    job: Ints
    operation: Ints
    order: Ints
    cursor: Ints
    rank: Ints
    waiting: Ints
    buckets: Ints


def empty_choices(shop: Shop) -> Choices:
    """Make room for the choices of any candidate."""
    return Choices(
        routes=np.zeros(shop.job_count, INDEX),
        sequence=np.zeros(shop.max_operations, INDEX),
        machines=np.zeros(shop.max_operations, INDEX),
    )


def empty_numbering(shop: Shop) -> Numbering:
    """Make room for the numbering of any candidate."""
    return Numbering(
        first=np.zeros(shop.job_count + 1, INDEX),
        job=np.zeros(shop.max_operations, INDEX),
        operation=np.zeros(shop.max_operations, INDEX),
        order=np.zeros(shop.max_operations, INDEX),
        cursor=np.zeros(shop.job_count, INDEX),
        rank=np.zeros(shop.max_operations, INDEX),
        waiting=np.zeros(shop.max_operations, INDEX),
        buckets=np.zeros(BUCKETS_PER_KEY * shop.max_operations + 2, INDEX),
    )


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
def chosen_option(shop: Shop, choices: Choices, numbering: Numbering, number: int) -> int:
    """Return where the shop's arrays hold the chosen machine and time of an operation number."""
    option: int = shop.first_option[numbering.operation[number]] + choices.machines[number]
    return option


@inline
def sequence_from_order(shop: Shop, numbering: Numbering, choices: Choices) -> None:
    """Replace each number by its job; a job's j-th appearance is its j-th operation (Fig. 3).

    On a partly ordered route an appearance is the job's ready operation with the highest key.
    """
    only_chains = 1
    for job in range(shop.job_count):
        numbering.cursor[job] = numbering.first[job]
        only_chains &= shop.is_chain[shop.first_route[job] + choices.routes[job]]
    if not only_chains:
        _sequence_with_free_order(shop, numbering, choices)
        return
    for position in range(numbering.first[shop.job_count]):
        job = numbering.job[numbering.order[position]]
        choices.sequence[position] = numbering.cursor[job]
        numbering.cursor[job] += 1


@helper
def _sequence_with_free_order(shop: Shop, numbering: Numbering, choices: Choices) -> None:
    """Do what `sequence_from_order` does, where some job's route is only partly ordered."""
    first = numbering.first
    count = first[shop.job_count]
    for position in range(count):
        number = numbering.order[position]
        job = numbering.job[number]
        step = shop.first_step[shop.first_route[job] + choices.routes[job]] + number - first[job]
        numbering.rank[number] = position
        numbering.waiting[number] = shop.predecessor_count[step]

    for position in range(count):
        job = numbering.job[numbering.order[position]]
        route = shop.first_route[job] + choices.routes[job]
        chosen = SIGNED(numbering.cursor[job])
        numbering.cursor[job] += 1
        if not shop.is_chain[route]:
            chosen = _best_ready_operation(numbering, job)
            numbering.waiting[chosen] = 1  # nothing is left to release it, so it is taken once
            step = shop.first_step[route] + chosen - first[job]
            for arc in range(shop.first_successor[step], shop.first_successor[step + 1]):
                numbering.waiting[first[job] + shop.successor[arc]] -= 1
        choices.sequence[position] = chosen


@inline
def _best_ready_operation(numbering: Numbering, job: int) -> int:
    """Return the job's operation with the highest key among those that wait for no other."""
    best: int = SIGNED(-1)
    for number in range(numbering.first[job], numbering.first[job + 1]):
        is_ready = numbering.waiting[number] == 0
        if is_ready and (best < 0 or numbering.rank[number] < numbering.rank[best]):
            best = SIGNED(number)
    return best


@helper
def copy_choices(source: Choices, target: Choices) -> None:
    """Overwrite ``target`` with ``source``."""
    for job in range(len(source.routes)):
        target.routes[job] = source.routes[job]
    for number in range(len(source.sequence)):
        target.sequence[number] = source.sequence[number]
        target.machines[number] = source.machines[number]
