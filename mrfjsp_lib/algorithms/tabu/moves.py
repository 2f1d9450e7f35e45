"""Moves of one critical operation, rated from heads and tails without building the schedule."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.tabu.graph import JOB, MACHINE, Graph, job_of, last_done_by
from mrfjsp_lib.compiled import INDEX, SIGNED, Floats, Ints, helper, inline
from mrfjsp_lib.model.arrays import Shop

PAIR_SLOTS = 1 << 13
MAX_PLACES = 60  # tried on another machine, which keeps a move linear in the size of the shop
MAX_SHIFT = 30  # places that an operation moves within its ring
MAX_PARTNERS = 6  # tried on another machine, for an exchange
RECOVERY = 40  # moves over which an operation's fatigue fades
# A move's fields. PASSED < 0 is earlier. In an exchange, FOLLOWING leaves by the option RETURNED.
NODE, SIDE, FOLLOWING, OPTION, PASSED, RETURNED = range(6)


class Memory(NamedTuple):
    """The move number until which something is tabu, and the best move of the current round."""

    option_until: Ints
    pair_until: Ints  # hashed by `pair_slot`
    fatigue: Floats  # per node, as it was when the node last moved
    last_moved: Ints
    move: Ints
    rating: Floats  # [0]: of that move
    sides: int  # 2 if operations can also move within their jobs


def empty_memory(shop: Shop) -> Memory:
    """Make a memory in which nothing is tabu."""
    options, pairs, move = (np.zeros(n, np.int64) for n in (len(shop.option_time), PAIR_SLOTS, 6))
    fatigue, last_moved = (np.zeros(len(shop.first_option), kind) for kind in (float, np.int64))
    sides = 2 - int(shop.is_chain.all())
    return Memory(options, pairs, fatigue, last_moved, move, np.zeros(1), sides)


@inline
def fatigue_of(memory: Memory, node: int, now: int) -> float:
    """Return what a node's recent moves without gain add to its ratings, so others get a turn."""
    return float(memory.fatigue[node] * max(0.0, 1 - (now - memory.last_moved[node]) / RECOVERY))


@inline
def pair_slot(first: int, second: int) -> int:
    """Return where it is noted that ``first`` may not come before ``second``."""
    return INDEX((SIGNED(first) * 2_654_435_761 >> 7) + SIGNED(second)) & INDEX(PAIR_SLOTS - 1)


@inline
def _wins(
    memory: Memory, rating: float, tabu: bool, scale: float, rng: np.random.Generator
) -> bool:
    """Tell whether a move beats the round's best, ties falling at random. Tabu moves come last."""
    rating = 4 * scale if tabu else rating
    if rating > memory.rating[0]:
        return False
    rating += 0.5 * rng.random()
    if rating >= memory.rating[0]:
        return False
    memory.rating[0] = rating
    return True


@inline
def _note(memory: Memory, node: int, side: int, following: int, option: int, passed: int) -> None:
    move = memory.move
    move[NODE], move[SIDE], move[FOLLOWING] = node, side, following
    move[OPTION], move[PASSED], move[RETURNED] = option, passed, -1


@inline
def _must_precede(shop: Shop, graph: Graph, first: int, second: int) -> bool:
    """Tell whether two operations of a job are one of their route's precedence pairs."""
    route = graph.route[job_of(graph, first)]
    step, found = graph.step[first], False
    for arc in range(shop.first_successor[step], shop.first_successor[step + 1]):
        found |= shop.first_step[route] + shop.successor[arc] == graph.step[second]
    return found


@inline
def _may_link(graph: Graph, first: int, second: int) -> bool:
    """Tell whether a new path from ``first`` to ``second`` leads forward in time."""
    ahead = graph.end[first] - graph.time[first] < graph.end[second] - graph.time[second]
    return bool(ahead | (max(first, second) >= graph.anchors))


@inline
def _through(graph: Graph, node: int, replaced: int) -> int:
    """Return the head plus the tail that ``node`` would have in another's place on a machine."""
    end, rest, before, after = graph.end, graph.rest, graph.before, graph.after
    head = max(end[before[JOB, node]], end[before[MACHINE, replaced]])
    return int(head + max(rest[after[JOB, node]], rest[after[MACHINE, replaced]]))


@inline
def _fits(graph: Graph, node: int, replaced: int) -> bool:
    """Tell whether ``node`` can take another's place on a machine without closing a cycle."""
    return _may_link(graph, graph.before[MACHINE, replaced], graph.after[JOB, node]) & _may_link(
        graph, graph.before[JOB, node], graph.after[MACHINE, replaced]
    )


@inline
def rate_exchanges(
    shop: Shop,
    graph: Graph,
    memory: Memory,
    costs: Floats,
    node: int,
    option: int,
    other: int,
    now: int,
    makespan: int,
    rng: np.random.Generator,
) -> None:
    """Rate trading places with ``other``, which is on the machine of ``option``, or its successors.

    Between busy machines, a trade shifts only the difference of two times.
    """
    time, home = shop.option_time[option], shop.option_machine[graph.option[node]]
    extra, tail = costs[option] - costs[graph.option[node]], graph.rest[graph.after[JOB, node]]
    extra += fatigue_of(memory, node, now)
    for _ in range(MAX_PARTNERS):
        if other >= graph.anchors:
            return
        length = _through(graph, node, other) + time
        first = SIGNED(shop.first_option[other])
        if length + min(extra, 0.0) <= memory.rating[0]:
            for back in range(first, shop.first_option[other + 1]):
                if shop.option_machine[back] == home:
                    length = max(length, _through(graph, other, node) + shop.option_time[back])
                    rating = length + extra + costs[back] - costs[graph.option[other]]
                    tabu = max(memory.option_until[option], memory.option_until[back]) > now
                    if (
                        rating < memory.rating[0]
                        and graph.ring[JOB, node] != graph.ring[JOB, other]
                        and _fits(graph, node, other) & _fits(graph, other, node)
                        and _wins(memory, rating, tabu, makespan, rng)
                    ):
                        _note(memory, node, MACHINE, other, option, 0)
                        memory.move[RETURNED] = back
                    break
        other = SIGNED(graph.after[MACHINE, other])
        if graph.rest[other] <= tail:
            return


@inline
def rate_machine_changes(
    shop: Shop,
    graph: Graph,
    memory: Memory,
    costs: Floats,
    node: int,
    now: int,
    makespan: int,
    rng: np.random.Generator,
) -> None:
    """Rate putting ``node`` at its best place on each of its other machines, and exchanges there.

    The rating is the longest path through the node or across the gap it leaves, plus the change in
    priced work and the node's fatigue.
    """
    end, rest = graph.end, graph.rest
    job_next = graph.after[JOB, node]
    ready, tail = end[graph.before[JOB, node]], rest[job_next]
    across_gap = end[graph.before[MACHINE, node]] + rest[graph.after[MACHINE, node]]
    for option in range(SIGNED(shop.first_option[node]), shop.first_option[node + 1]):
        time, extra = shop.option_time[option], costs[option] - costs[graph.option[node]]
        if option == graph.option[node] or ready + time + tail + extra > memory.rating[0]:
            continue
        previous = last_done_by(graph, shop.option_machine[option], ready)
        following = place = graph.after[MACHINE, previous]
        other = SIGNED(following)
        rate_exchanges(shop, graph, memory, costs, node, option, other, now, makespan, rng)
        if (
            max(previous, job_next) < graph.anchors
            and end[previous] == end[job_next]
            and graph.position[previous] >= graph.position[job_next]
        ):
            continue  # zero times hide that ``previous`` may have to wait for the node
        length = max(ready, end[previous]) + time + max(rest[following], tail)
        for _ in range(MAX_PLACES):
            if following >= graph.anchors or rest[following] <= tail:
                break
            start, following = end[following], graph.after[MACHINE, following]
            if start + time + tail >= length:
                break
            if start + time + max(rest[following], tail) < length:
                length, place = start + time + max(rest[following], tail), following
        rating = max(length, across_gap) + extra + fatigue_of(memory, node, now)
        if _wins(memory, rating, memory.option_until[option] > now, makespan, rng):
            _note(memory, node, MACHINE, place, option, 0)


@inline
def rate_shifts(
    shop: Shop,
    graph: Graph,
    memory: Memory,
    side: int,
    node: int,
    direction: int,
    nearest: int,
    farthest: int,
    now: int,
    makespan: int,
    best: int,
    rng: np.random.Generator,
) -> None:
    """Rate moving ``node`` along its ring past ``nearest .. farthest`` others.

    Moving earlier mirrors moving later, with heads and tails changing places. A tabu is lifted if
    the longest path through the moved nodes is below the ``best`` makespan.
    """
    time, across = graph.time, 1 - side
    if direction > 0:
        ahead, behind, done, left = graph.after, graph.before, graph.end, graph.rest
    else:
        ahead, behind, done, left = graph.before, graph.after, graph.rest, graph.end
    waiting, other = ahead[across, node], INDEX(node)
    reached, longest, tabu = done[behind[side, node]], 0, False
    for passed in range(1, farthest + 1):
        other = ahead[side, other]
        first, second = (INDEX(node), other) if direction > 0 else (other, INDEX(node))
        if side == JOB and _must_precede(shop, graph, first, second):
            return
        if (  # a path may lead from ``waiting`` to ``other``, which would close a cycle
            waiting < graph.anchors
            and direction * (SIGNED(graph.position[other]) - graph.position[waiting]) >= 0
            and (
                other == waiting
                or (
                    left[other] <= left[waiting] - time[waiting]
                    and done[other] - time[other] >= done[waiting]
                )
            )
        ):
            return
        reached = max(reached, done[behind[across, other]]) + time[other]
        longest = max(longest, reached + left[ahead[across, other]])
        if longest > memory.rating[0]:
            return
        tabu |= memory.pair_until[pair_slot(second, first)] > now
        if passed >= nearest:
            own = max(reached, done[behind[across, node]]) + time[node]
            length = max(longest, own + max(left[waiting], left[ahead[side, other]]))
            rating = length + fatigue_of(memory, node, now)
            if _wins(memory, rating, tabu and length >= best, makespan, rng):
                following = graph.after[side, other] if direction > 0 else other
                _note(memory, node, side, following, graph.option[node], direction * passed)


@helper
def choose_move(
    shop: Shop,
    graph: Graph,
    memory: Memory,
    costs: Floats,
    length: int,
    is_flexible: bool,
    now: int,
    makespan: int,
    best: int,
    rng: np.random.Generator,
) -> bool:
    """Put the best move on ``graph.path`` into ``memory.move``, and tell whether there is one.

    A *block* is a run of the path on one machine, or in one partly ordered job. Only a new first
    or last operation can shorten it, so those are the shifts tried.
    """
    path = graph.path
    memory.rating[0] = np.inf
    head = graph.end[path[0]] - graph.time[path[0]]
    tail = graph.rest[path[length - 1]] - graph.time[path[length - 1]]
    for side in range(memory.sides):
        first = 0
        while first < length:
            last = first
            while last + 1 < length and graph.after[side, path[last]] == path[last + 1]:
                last += 1
            job = job_of(graph, path[first])
            if last > first and not (side == JOB and shop.is_chain[graph.route[job]]):
                anchor = graph.ring[side, path[first]]
                new_front = first > 0 or head > graph.end[anchor]
                new_back = last < length - 1 or tail > graph.rest[anchor]
                for direction in (1, -1):
                    leaves, arrives = (
                        (new_front, new_back) if direction > 0 else (new_back, new_front)
                    )
                    span = last - first
                    for offset in range(span):
                        distance = span - offset
                        nearest = 1 if offset == 0 and leaves else distance
                        if nearest > MAX_SHIFT or not (arrives or (offset == 0 and leaves)):
                            continue
                        node = path[first + offset if direction > 0 else last - offset]
                        farthest = min(distance, MAX_SHIFT)
                        rate_shifts(
                            shop, graph, memory, side, node, direction, nearest, farthest,
                            now, makespan, best, rng,
                        )  # fmt: skip
            first = last + 1
    for node in path[: length if is_flexible else 0]:
        rate_machine_changes(shop, graph, memory, costs, node, now, makespan, rng)
    return bool(memory.rating[0] < np.inf)
