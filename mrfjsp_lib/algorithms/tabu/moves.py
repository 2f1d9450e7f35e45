"""Moves of a critical operation to another machine: alone, or in a swap with one from there.

The places tried for a single operation are those of Mastrolilli and Gambardella (2000): after all
that ends before the operation is ready, and before all whose tail is shorter than its own. None of
them closes a cycle. Every move is rated from heads and tails, without building its schedule.
"""

import numpy as np

from mrfjsp_lib.algorithms.tabu.graph import JOB, MACHINE, Graph, last_done_by
from mrfjsp_lib.algorithms.tabu.memory import (
    PARTNER_OPTION,
    Iteration,
    Memory,
    claim_best,
    note_move,
    penalty_of,
)
from mrfjsp_lib.compiled import SIGNED, Floats, inline
from mrfjsp_lib.model.arrays import Shop

MAX_PLACES = 60
"""Places tried on another machine. The limit keeps a move linear in the size of the shop."""

MAX_PARTNERS = 6
"""Operations tried for a swap. Later ones run long after the operation is ready."""


@inline
def rate_machine_changes(
    shop: Shop,
    graph: Graph,
    memory: Memory,
    costs: Floats,
    node: int,
    iteration: Iteration,
    rng: np.random.Generator,
) -> None:
    """Rate putting ``node`` at its best place on each of its other machines, and swaps there.

    The rating is the longest path through the node or across the gap that it leaves, plus the
    change in cost and the node's penalty.
    """
    end = graph.end
    rest = graph.rest
    job_successor = graph.successor[JOB, node]
    ready = end[graph.predecessor[JOB, node]]
    tail = rest[job_successor]
    across_gap = end[graph.predecessor[MACHINE, node]] + rest[graph.successor[MACHINE, node]]
    for option in range(SIGNED(shop.first_option[node]), shop.first_option[node + 1]):
        time = shop.option_time[option]
        added_cost = costs[option] - costs[graph.option[node]]
        if option == graph.option[node] or ready + time + tail + added_cost > memory.rating[0]:
            continue
        previous = last_done_by(graph, shop.option_machine[option], ready)
        following = graph.successor[MACHINE, previous]
        _rate_swaps(shop, graph, memory, costs, node, option, SIGNED(following), iteration, rng)
        if (
            max(previous, job_successor) < graph.first_sentinel
            and end[previous] == end[job_successor]
            and graph.position[previous] >= graph.position[job_successor]
        ):
            continue  # zero times hide that ``previous`` may have to wait for the node

        best_place = following
        shortest = max(ready, end[previous]) + time + max(rest[following], tail)
        for _ in range(MAX_PLACES):
            if following >= graph.first_sentinel or rest[following] <= tail:
                break
            start = end[following]
            following = graph.successor[MACHINE, following]
            if start + time + tail >= shortest:
                break
            length = start + time + max(rest[following], tail)
            if length < shortest:
                shortest = length
                best_place = following

        rating = max(shortest, across_gap) + added_cost + penalty_of(memory, node, iteration.number)
        is_tabu = memory.option_tabu_until[option] > iteration.number
        if claim_best(memory, rating, is_tabu, iteration.makespan, rng):
            note_move(memory, node, MACHINE, best_place, option, 0)


@inline
def _rate_swaps(
    shop: Shop,
    graph: Graph,
    memory: Memory,
    costs: Floats,
    node: int,
    option: int,
    partner: int,
    iteration: Iteration,
    rng: np.random.Generator,
) -> None:
    """Rate trading places with ``partner``, on the machine of ``option``, or with its successors.

    Between two busy machines a swap shifts only the difference of two times, where a single move
    would overload one of them.
    """
    time = shop.option_time[option]
    own_machine = shop.option_machine[graph.option[node]]
    tail = graph.rest[graph.successor[JOB, node]]
    surcharge = costs[option] - costs[graph.option[node]]
    surcharge += penalty_of(memory, node, iteration.number)
    tabu_until = memory.option_tabu_until
    for _ in range(MAX_PARTNERS):
        if partner >= graph.first_sentinel:
            return
        length = _head_plus_tail(graph, node, partner) + time
        if length + min(surcharge, 0.0) <= memory.rating[0]:
            for back in range(SIGNED(shop.first_option[partner]), shop.first_option[partner + 1]):
                if shop.option_machine[back] != own_machine:
                    continue
                length = max(length, _head_plus_tail(graph, partner, node) + shop.option_time[back])
                rating = length + surcharge + costs[back] - costs[graph.option[partner]]
                is_tabu = max(tabu_until[option], tabu_until[back]) > iteration.number
                if (
                    rating < memory.rating[0]
                    and graph.sentinel[JOB, node] != graph.sentinel[JOB, partner]
                    and _can_replace(graph, node, partner) & _can_replace(graph, partner, node)
                    and claim_best(memory, rating, is_tabu, iteration.makespan, rng)
                ):
                    note_move(memory, node, MACHINE, partner, option, 0)
                    memory.move[PARTNER_OPTION] = back
                break
        partner = SIGNED(graph.successor[MACHINE, partner])
        if graph.rest[partner] <= tail:
            return


@inline
def _head_plus_tail(graph: Graph, node: int, replaced: int) -> int:
    """Return the head plus the tail that ``node`` would have in another's place on a machine."""
    end = graph.end
    rest = graph.rest
    head = max(end[graph.predecessor[JOB, node]], end[graph.predecessor[MACHINE, replaced]])
    tail = max(rest[graph.successor[JOB, node]], rest[graph.successor[MACHINE, replaced]])
    return int(head + tail)


@inline
def _can_replace(graph: Graph, node: int, replaced: int) -> bool:
    """Tell whether ``node`` can take another's place on a machine without closing a cycle."""
    way_in = _leads_forward(graph, graph.predecessor[MACHINE, replaced], graph.successor[JOB, node])
    way_on = _leads_forward(graph, graph.predecessor[JOB, node], graph.successor[MACHINE, replaced])
    return way_in & way_on


@inline
def _leads_forward(graph: Graph, first: int, second: int) -> bool:
    """Tell whether a new path from ``first`` to ``second`` leads forward in time."""
    starts_sooner = graph.end[first] - graph.time[first] < graph.end[second] - graph.time[second]
    return bool(starts_sooner | (max(first, second) >= graph.first_sentinel))
