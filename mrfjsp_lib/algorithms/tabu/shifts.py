"""Moves of an operation within its critical block.

A *block* is a run of the critical path on one machine, or in one partly ordered job. Only a new
first or last operation can shorten it (Nowicki and Smutnicki, 1996). So an inner operation may go
to either end of the block, and the first or last may go anywhere inside: the neighbourhood N7 of
Zhang, Li, Guan and Rao (2007). Moves are rated from heads and tails, and tested for cycles, after
Balas and Vazacopoulos (1998).
"""

import numpy as np

from mrfjsp_lib.algorithms.tabu.graph import JOB, Graph, job_of
from mrfjsp_lib.algorithms.tabu.memory import (
    Iteration,
    Memory,
    claim_best,
    note_move,
    pair_slot,
    penalty_of,
)
from mrfjsp_lib.compiled import INDEX, SIGNED, inline
from mrfjsp_lib.model.arrays import Shop

MAX_SHIFT = 30
"""Operations that one may pass. Without a limit, rating a block is quadratic in its length."""

LATER = 1
EARLIER = -1


@inline
def rate_blocks(
    shop: Shop,
    graph: Graph,
    memory: Memory,
    side: int,
    path_size: int,
    iteration: Iteration,
    rng: np.random.Generator,
) -> None:
    """Rate the shifts in each block of ``graph.path``, on machines or in jobs as ``side`` says."""
    path = graph.path
    path_head = graph.end[path[0]] - graph.time[path[0]]
    path_tail = graph.rest[path[path_size - 1]] - graph.time[path[path_size - 1]]
    last = -1
    while last + 1 < path_size:
        first = last + 1
        last = first
        while last + 1 < path_size and graph.successor[side, path[last]] == path[last + 1]:
            last += 1
        if last == first:
            continue
        if side == JOB and shop.is_chain[graph.route[job_of(graph, path[first])]]:
            continue

        # A new first operation cannot help a block that starts as early as its machine allows.
        sentinel = graph.sentinel[side, path[first]]
        new_first_helps = first > 0 or path_head > graph.end[sentinel]
        new_last_helps = last < path_size - 1 or path_tail > graph.rest[sentinel]
        for direction in (LATER, EARLIER):
            leaving_helps = new_first_helps if direction == LATER else new_last_helps
            arriving_helps = new_last_helps if direction == LATER else new_first_helps
            for offset in range(last - first):
                to_far_end = last - first - offset
                may_stop_inside = offset == 0 and leaving_helps
                nearest = 1 if may_stop_inside else to_far_end
                if nearest > MAX_SHIFT or not (arriving_helps or may_stop_inside):
                    continue
                node = path[first + offset if direction == LATER else last - offset]
                reach = nearest, min(to_far_end, MAX_SHIFT)
                _rate_shifts(shop, graph, memory, side, node, direction, reach, iteration, rng)


@inline
def _rate_shifts(
    shop: Shop,
    graph: Graph,
    memory: Memory,
    side: int,
    node: int,
    direction: int,
    reach: tuple[int, int],
    iteration: Iteration,
    rng: np.random.Generator,
) -> None:
    """Rate moving ``node`` past some of its neighbours: ``reach`` has the fewest and the most.

    Moving earlier mirrors moving later, with heads and tails changing places; the names below are
    those of a move to a later place. The aspiration criterion lifts a tabu if the longest path
    through the moved nodes is shorter than the best makespan.
    """
    if direction == LATER:
        successor, predecessor = graph.successor, graph.predecessor
        end, rest = graph.end, graph.rest
    else:
        successor, predecessor = graph.predecessor, graph.successor
        end, rest = graph.rest, graph.end
    nearest, farthest = reach
    time = graph.time
    other_side = 1 - side
    dependent = successor[other_side, node]  # it waits for the node wherever that goes
    other = INDEX(node)  # the last node passed
    other_end = end[predecessor[side, node]]
    longest_passed = 0  # the longest path through any node passed
    is_tabu = False
    for passed in range(1, farthest + 1):
        other = successor[side, other]
        first, second = (INDEX(node), other) if direction == LATER else (other, INDEX(node))
        if side == JOB and _must_precede(shop, graph, first, second):
            return
        if (  # a path may lead from ``dependent`` to ``other``, which would close a cycle
            dependent < graph.first_sentinel
            and direction * (SIGNED(graph.position[other]) - graph.position[dependent]) >= 0
            and (
                other == dependent
                or (
                    rest[other] <= rest[dependent] - time[dependent]
                    and end[other] - time[other] >= end[dependent]
                )
            )
        ):
            return
        other_end = max(other_end, end[predecessor[other_side, other]]) + time[other]
        longest_passed = max(longest_passed, other_end + rest[successor[other_side, other]])
        if longest_passed > memory.rating[0]:
            return
        is_tabu |= memory.pair_tabu_until[pair_slot(second, first)] > iteration.number
        if passed < nearest:
            continue

        node_end = max(other_end, end[predecessor[other_side, node]]) + time[node]
        node_tail = max(rest[dependent], rest[successor[side, other]])
        length = max(longest_passed, node_end + node_tail)
        rating = length + penalty_of(memory, node, iteration.number)
        stays_tabu = is_tabu and length >= iteration.best_makespan
        if claim_best(memory, rating, stays_tabu, iteration.makespan, rng):
            following = graph.successor[side, other] if direction == LATER else other
            note_move(memory, node, side, following, graph.option[node], direction * passed)


@inline
def _must_precede(shop: Shop, graph: Graph, first: int, second: int) -> bool:
    """Tell whether two operations of a job are one of their route's precedence pairs."""
    route = graph.route[job_of(graph, first)]
    step = graph.step[first]
    found = False
    for arc in range(shop.first_successor[step], shop.first_successor[step + 1]):
        found |= shop.first_step[route] + shop.successor[arc] == graph.step[second]
    return found
