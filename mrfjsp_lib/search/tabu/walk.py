"""The tabu search: take the best move that is not forbidden, even uphill."""

import numpy as np

from mrfjsp_lib.compiled import Floats, Ints, draw_below, kernel
from mrfjsp_lib.instances.arrays import Shop
from mrfjsp_lib.search.evaluator import is_spent
from mrfjsp_lib.search.tabu.graph import (
    JOB,
    Graph,
    job_anchor,
    move_node,
    save_plan,
    trace_critical_path,
    update_times,
)
from mrfjsp_lib.search.tabu.moves import (
    DIRECTION,
    FOLLOWING,
    NODE,
    OPTION,
    SIDE,
    Memory,
    choose_move,
    pair_slot,
)
from mrfjsp_lib.search.tabu.plan import Plan
from mrfjsp_lib.search.tabu.reinsertion import Threading, reinsert_job


@kernel
def make_move(
    shop: Shop, graph: Graph, memory: Memory, now: int, length: int, rng: np.random.Generator
) -> int:
    """Make ``memory.move``, forbid undoing it for a while, and return the makespan."""
    move, knobs = memory.move, memory.knobs
    node, side, passed = move[NODE], move[SIDE], move[DIRECTION]
    memory.node_until[node] = now + 1 + int((knobs[0] + knobs[1] * length) * (0.3 + rng.random()))
    if passed == 0:
        memory.option_until[graph.option[node]] = now + 1 + int(knobs[2] * (1 + rng.random()))
        graph.option[node], graph.time[node] = move[OPTION], shop.option_time[move[OPTION]]
    other, until = node, now + 1 + int(knobs[3] * (1 + rng.random()))
    for _ in range(abs(passed)):
        other = np.int64(graph.after[side, other] if passed > 0 else graph.before[side, other])
        memory.pair_until[pair_slot(node, other) if passed > 0 else pair_slot(other, node)] = until
    return move_node(graph, shop.machine_count, side, node, move[FOLLOWING])


@kernel
def tabu_search(
    shop: Shop,
    graph: Graph,
    memory: Memory,
    threading: Threading,
    costs: Floats,
    plan: Plan,
    lower_bound: int,
    patience: int,
    max_moves: int,
    meter: Ints,
    cancelled: Ints,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Walk from the graph's schedule and leave the best one met in ``plan``.

    The walk ends at the lower bound, after ``patience`` moves without a better schedule or
    ``max_moves`` in all, or when another thread spends the meter or sets ``cancelled[0]``.
    Returns the best makespan and the number of moves.
    """
    knobs = memory.knobs
    best = makespan = update_times(graph, shop.machine_count, 0, graph.size[0] - 1)
    save_plan(graph, plan)
    now = last_gain = 0
    while best > lower_bound and now < min(max_moves, last_gain + patience):
        if is_spent(meter) or cancelled[0]:
            break
        now += 1
        length = trace_critical_path(graph, shop.machine_count, makespan, rng)
        if rng.random() >= knobs[5] and choose_move(
            shop, graph, memory, costs, length, now, makespan, best, rng
        ):
            makespan = make_move(shop, graph, memory, now, length, rng)
        else:
            job = graph.ring[JOB, graph.path[draw_below(rng, length)]] - job_anchor(graph, 0)
            if rng.random() < knobs[10]:
                job = draw_below(rng, shop.job_count)
            tolerated = makespan + knobs[6] * -np.log(1 - rng.random())
            other = rng.random() < knobs[8]
            makespan = reinsert_job(shop, graph, threading, costs, job, best - 1, tolerated, other, knobs[9], rng)
        if makespan < best:
            best, last_gain = makespan, now
            save_plan(graph, plan)
    return best, now
