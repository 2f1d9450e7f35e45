"""Which operations of a schedule are critical.

An operation is critical if it ends at the makespan, or if it *holds back* a critical one: it is
that one's predecessor in its job or on its machine, and would by itself allow no earlier start,
given the transport or set-up between them and the machine's downtime. In the paper's shops these
are the operations on a longest path of the disjunctive graph.
"""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.compiled import SIGNED, Ints, helper, inline
from mrfjsp_lib.keys.choices import Choices, Numbering, chosen_option
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.model.feature_arrays import Plant, clear_of_downtime, setup_between

NOBODY = -1  # the predecessor of a first operation


class Links(NamedTuple):
    """Scratch space that links each operation of one schedule to its predecessors.

    Attributes
    ----------
    option
        Per operation number, its machine and time in the shop's arrays.
    end
        Per operation number, when it ends.
    turn
        Per operation number, its place in the sequence.
    job_predecessor, machine_predecessor
        Per operation number, the operation just before it, or `NOBODY`.
    last_of_job, last_on_machine
        Per job and per machine, the latest operation that is linked so far.
    pending
        A stack of the critical operations whose predecessors are still to be looked at.
    """

    option: Ints
    end: Ints
    turn: Ints
    job_predecessor: Ints
    machine_predecessor: Ints
    last_of_job: Ints
    last_on_machine: Ints
    pending: Ints


def empty_links(shop: Shop) -> Links:
    """Make room for the links of any schedule."""
    sizes = {"last_of_job": shop.job_count, "last_on_machine": shop.machine_count}
    return Links(
        *(np.zeros(sizes.get(field, shop.max_operations), np.int64) for field in Links._fields)
    )


@inline
def _link(shop: Shop, choices: Choices, numbering: Numbering, start: Ints, links: Links) -> int:
    """Find every operation's two predecessors, and return the makespan."""
    links.last_of_job[:] = NOBODY
    links.last_on_machine[:] = NOBODY
    makespan = 0
    for position in range(numbering.first[shop.job_count]):
        number = choices.sequence[position]
        option = chosen_option(shop, choices, numbering, number)
        end = start[number] + shop.option_time[option]
        links.option[number] = option
        links.end[number] = end
        links.turn[number] = position
        makespan = max(makespan, end)

        job = numbering.job[number]
        links.job_predecessor[number] = links.last_of_job[job]
        links.last_of_job[job] = number

        # An operation that filled a gap goes in front of some that were placed earlier. Comparing
        # midpoints puts one of no time in front of another that starts at the same moment.
        machine = shop.option_machine[option]
        successor = SIGNED(NOBODY)
        before = links.last_on_machine[machine]
        while before != NOBODY and start[before] + links.end[before] > start[number] + end:
            successor = before
            before = links.machine_predecessor[before]
        links.machine_predecessor[number] = before
        if successor == NOBODY:
            links.last_on_machine[machine] = number
        else:
            links.machine_predecessor[successor] = number
    return makespan


@inline
def _mark(number: int, critical: Ints, pending: Ints, height: int) -> int:
    """Mark an operation and push it, unless it is marked already; return the stack's height."""
    if critical[number]:
        return height
    critical[number] = True
    pending[height] = number
    return height + 1


@helper
def mark_critical(
    shop: Shop,
    plant: Plant,
    choices: Choices,
    numbering: Numbering,
    start: Ints,
    links: Links,
    critical: Ints,
) -> None:
    """Set ``critical`` for each operation number, walking back from the makespan."""
    makespan = _link(shop, choices, numbering, start, links)
    critical[:] = False
    height = SIGNED(0)
    for last in range(numbering.first[shop.job_count]):
        if links.end[last] == makespan:
            height = _mark(SIGNED(last), critical, links.pending, height)

    while height > 0:
        height -= 1
        number = links.pending[height]
        option = links.option[number]
        machine = SIGNED(shop.option_machine[option])
        time = shop.option_time[option]

        before = links.job_predecessor[number]
        if before != NOBODY:
            source = shop.option_machine[links.option[before]]
            ready = links.end[before] + plant.transport[source, machine]
            if clear_of_downtime(plant, machine, ready, time) == start[number]:
                height = _mark(before, critical, links.pending, height)

        # A later operation may have slipped into a set-up or in front of downtime. Then the one
        # that came before at the time of placing counts too, since it decided the start.
        neighbour = links.machine_predecessor[number]
        before = neighbour
        while before != NOBODY:
            placed_earlier = links.turn[before] < links.turn[number]
            if placed_earlier or before == neighbour:
                ready = links.end[before] + setup_between(plant, links.option[before], option)
                if clear_of_downtime(plant, machine, ready, time) == start[number]:
                    height = _mark(before, critical, links.pending, height)
            if placed_earlier and links.end[before] > start[before]:
                break
            before = links.machine_predecessor[before]
