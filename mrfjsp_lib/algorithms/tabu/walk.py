"""The tabu search: take the best move that is not forbidden, even uphill."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.tabu.graph import (
    MACHINE,
    Graph,
    empty_graph,
    job_of,
    load_plan,
    move_node,
    save_plan,
    trace_critical_path,
    unlink,
    update_times,
)
from mrfjsp_lib.algorithms.tabu.guide import Guide, Tactics
from mrfjsp_lib.algorithms.tabu.moves import (
    FOLLOWING,
    NODE,
    OPTION,
    PASSED,
    RETURNED,
    SIDE,
    Memory,
    choose_move,
    empty_memory,
    fatigue_of,
    pair_slot,
)
from mrfjsp_lib.algorithms.tabu.plan import Plan
from mrfjsp_lib.algorithms.tabu.reinsertion import Threading, empty_threading, reinsert_job
from mrfjsp_lib.compiled import SIGNED, Floats, Ints, draw_below, helper, inline, kernel
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.search.evaluator import is_stopped

ANY_JOB = 0.2  # share of the reinsertions that may take a job off the critical path


class Walk(NamedTuple):
    """The state of one tabu search."""

    graph: Graph
    memory: Memory
    threading: Threading
    tactics: Tactics
    costs: Floats
    plan: Plan  # where it starts, and afterwards the latest of the best schedules that it met
    sequence: Ints  # the operations of that start, in order
    lower_bound: int


def start_walk(shop: Shop, guide: Guide, costs: Floats, plan: Plan) -> Walk:
    """Begin at a plan whose ``when`` keeps every route's order."""
    used = np.flatnonzero(plan.option >= 0)
    state = empty_graph(shop), empty_memory(shop), empty_threading(shop, guide)
    sequence = used[np.argsort(plan.when[used], kind="stable")]
    return Walk(*state, guide.tactics, costs, plan, sequence, guide.lower_bound)


@inline
def _change_option(shop: Shop, walk: Walk, node: int, option: int, now: int, spread: float) -> None:
    """Give a node another machine. It may not leave that at once, nor go back for longer."""
    graph, until = walk.graph, walk.memory.option_until
    for each in range(shop.first_option[node], shop.first_option[node + 1]):
        until[each] = max(until[each], now + 1 + int(walk.tactics.node_tenure * spread))
    until[graph.option[node]] = now + 1 + int(walk.tactics.machine_tenure * spread)
    graph.option[node], graph.time[node] = option, shop.option_time[option]


@helper
def make_move(shop: Shop, walk: Walk, now: int, rng: np.random.Generator) -> int:
    """Make the memory's move, forbid undoing it for a while, and return the makespan."""
    graph, memory, spread = walk.graph, walk.memory, 1 + rng.random()
    move = memory.move
    node, side, following, passed = move[NODE], move[SIDE], move[FOLLOWING], move[PASSED]
    if passed == 0:
        _change_option(shop, walk, node, move[OPTION], now, spread)
    other, until = node, now + 1 + int(walk.tactics.order_tenure * spread)
    for _ in range(abs(passed)):
        other = SIGNED(graph.after[side, other] if passed > 0 else graph.before[side, other])
        memory.pair_until[pair_slot(node, other) if passed > 0 else pair_slot(other, node)] = until
    if move[RETURNED] < 0:
        first, last = move_node(graph, side, node, following)
        return update_times(graph, first, last)
    other, following = following, SIGNED(graph.after[MACHINE, following])
    vacated = SIGNED(graph.after[MACHINE, node])
    _change_option(shop, walk, other, move[RETURNED], now, spread)
    unlink(graph, MACHINE, other)
    graph.before[MACHINE, other] = graph.after[MACHINE, other] = other
    first, last = move_node(graph, MACHINE, node, following)
    second_first, second_last = move_node(graph, MACHINE, other, vacated)
    return update_times(graph, min(first, second_first), max(last, second_last))


@kernel
def tabu_search(
    shop: Shop,
    walk: Walk,
    patience: int,
    max_moves: int,
    meter: Ints,
    cancelled: Ints,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Improve the walk's plan, and return its makespan and the number of moves.

    The walk ends at the lower bound, after ``patience`` moves without a better schedule or
    ``max_moves`` in all, or when another thread stops the meter or sets ``cancelled[0]``.
    """
    graph, memory, threading, tactics, costs, plan, sequence, lower_bound = walk
    load_plan(shop, plan, sequence, graph)
    best = makespan = update_times(graph, 0, graph.size[0] - 1)
    now = last_gain = 0
    while best > lower_bound and now < min(max_moves, last_gain + patience):
        length = trace_critical_path(graph, makespan, rng)
        if is_stopped(meter) or cancelled[0] or length == 0:
            break
        now += 1
        if rng.random() >= tactics.reinsertions and choose_move(
            shop, graph, memory, costs, length, tactics.is_flexible, now, makespan, best, rng
        ):
            node, before = memory.move[NODE], makespan
            makespan = make_move(shop, walk, now, rng)
            in_vain = tactics.fatigue if makespan >= before else 0.0
            memory.fatigue[node] = fatigue_of(memory, node, now) + in_vain
            memory.last_moved[node] = now
        elif tactics.reinsertions:
            job = job_of(graph, graph.path[draw_below(rng, length)])
            job = draw_below(rng, shop.job_count) if rng.random() < ANY_JOB else job
            makespan = reinsert_job(shop, graph, threading, costs, job, best - 1, makespan, rng)
        if makespan <= best:
            best, last_gain = makespan, now if makespan < best else last_gain
            save_plan(graph, plan)
    return best, now
