"""Tabu search (Glover, 1989): make the best move that is not forbidden, even if it leads uphill."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.tabu.graph import (
    JOB,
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
from mrfjsp_lib.algorithms.tabu.guide import Guide, TabuParameters
from mrfjsp_lib.algorithms.tabu.memory import (
    FOLLOWING,
    NO_SWAP,
    NODE,
    OPTION,
    PARTNER_OPTION,
    PASSED,
    SIDE,
    Iteration,
    Memory,
    empty_memory,
    pair_slot,
    penalty_of,
)
from mrfjsp_lib.algorithms.tabu.moves import rate_machine_changes
from mrfjsp_lib.algorithms.tabu.plan import OFF_ROUTE, Plan
from mrfjsp_lib.algorithms.tabu.reinsertion import Reinsertion, empty_reinsertion, reinsert_job
from mrfjsp_lib.algorithms.tabu.shifts import rate_blocks
from mrfjsp_lib.algorithms.walks import Trace, add_to_trace, empty_trace
from mrfjsp_lib.compiled import SIGNED, Floats, Ints, draw_below, helper, inline, kernel
from mrfjsp_lib.model.arrays import Shop
from mrfjsp_lib.search.meter import is_stopped

ANY_JOB = 0.2
"""Share of the reinsertions that take any job: one off the critical path can make room too."""


class Walk(NamedTuple):
    """The state of one tabu search.

    Attributes
    ----------
    graph
        The present schedule.
    memory
        The tabu list.
    reinsertion
        What a route change needs.
    parameters
        Tenures and the mix of moves.
    costs
        For each option, what it adds to a move's rating.
    plan
        Where the search starts; afterwards, the latest of the best schedules that it met.
    sequence
        The operations of the start, in order.
    good_enough
        The search ends at this makespan: the lower bound, or the run's target.
    trace
        The moves that gave a new best makespan.
    """

    graph: Graph
    memory: Memory
    reinsertion: Reinsertion
    parameters: TabuParameters
    costs: Floats
    plan: Plan
    sequence: Ints
    good_enough: int
    trace: Trace


def start_walk(shop: Shop, guide: Guide, costs: Floats, plan: Plan) -> Walk:
    """Prepare a tabu search from a plan whose ``when`` keeps every route's order."""
    planned = np.flatnonzero(plan.option != OFF_ROUTE)
    return Walk(
        graph=empty_graph(shop),
        memory=empty_memory(shop),
        reinsertion=empty_reinsertion(shop, guide),
        parameters=guide.parameters,
        costs=costs,
        plan=plan,
        sequence=planned[np.argsort(plan.when[planned], kind="stable")],
        good_enough=guide.lower_bound,
        trace=empty_trace(shop.max_operations),
    )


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
    """Improve ``walk.plan`` in place.

    Parameters
    ----------
    shop
        The shop's arrays.
    walk
        A fresh state from `start_walk`.
    patience
        The search ends after this many moves without a better schedule.
    max_moves
        It ends after this many moves in all.
    meter
        The run's meter, through which a time limit or Ctrl-C ends the search.
    cancelled
        One element, which another thread sets if this search is no longer needed.
    rng
        The search's own generator.

    Returns
    -------
    makespan : int
        That of the improved plan, in ticks.
    moves : int
        The number of moves made.
    """
    graph = walk.graph
    memory = walk.memory
    parameters = walk.parameters
    load_plan(shop, walk.plan, walk.sequence, graph)
    makespan = update_times(graph, 0, graph.size[0] - 1)
    best = makespan
    moves = 0
    last_gain = 0
    while best > walk.good_enough and moves < min(max_moves, last_gain + patience):
        path_size = trace_critical_path(graph, makespan, rng)
        if is_stopped(meter) or cancelled[0] or path_size == 0:
            break
        moves += 1
        iteration = Iteration(moves, makespan, best)
        if rng.random() >= parameters.reinsertion_rate and choose_move(
            shop, graph, memory, walk.costs, parameters, path_size, iteration, rng
        ):
            node = memory.move[NODE]
            makespan = make_move(shop, walk, moves, rng)
            added_penalty = parameters.penalty if makespan >= iteration.makespan else 0.0
            memory.penalty[node] = penalty_of(memory, node, moves) + added_penalty
            memory.last_moved[node] = moves
        elif parameters.reinsertion_rate:
            job = job_of(graph, graph.path[draw_below(rng, path_size)])
            if rng.random() < ANY_JOB:
                job = draw_below(rng, shop.job_count)
            makespan = reinsert_job(shop, graph, walk.reinsertion, walk.costs, job, iteration, rng)
        if makespan < best:
            best = makespan
            last_gain = moves
            add_to_trace(walk.trace, moves, 0, makespan)
        if makespan == best:
            save_plan(graph, walk.plan)
    return best, moves


@helper
def choose_move(
    shop: Shop,
    graph: Graph,
    memory: Memory,
    costs: Floats,
    parameters: TabuParameters,
    path_size: int,
    iteration: Iteration,
    rng: np.random.Generator,
) -> bool:
    """Put the best move of a node on ``graph.path`` into ``memory.move``; tell if there is one."""
    memory.rating[0] = np.inf
    last_side = JOB if parameters.reorders_jobs else MACHINE
    for side in range(last_side + 1):
        rate_blocks(shop, graph, memory, side, path_size, iteration, rng)
    if parameters.changes_machines:
        for node in graph.path[:path_size]:
            rate_machine_changes(shop, graph, memory, costs, node, iteration, rng)
    return bool(memory.rating[0] < np.inf)


@helper
def make_move(shop: Shop, walk: Walk, now: int, rng: np.random.Generator) -> int:
    """Make the chosen move, forbid undoing it for a while, and return the new makespan."""
    graph = walk.graph
    move = walk.memory.move
    node = move[NODE]
    side = move[SIDE]
    passed = move[PASSED]
    stretch = 1 + rng.random()  # random tenures keep the search from cycling (Taillard, 1994)
    if passed == 0:
        _change_option(shop, walk, node, move[OPTION], now, stretch)

    tabu_until = now + 1 + int(walk.parameters.order_tenure * stretch)
    other = node
    for _ in range(abs(passed)):
        if passed > 0:
            other = SIGNED(graph.successor[side, other])
            walk.memory.pair_tabu_until[pair_slot(node, other)] = tabu_until
        else:
            other = SIGNED(graph.predecessor[side, other])
            walk.memory.pair_tabu_until[pair_slot(other, node)] = tabu_until

    if move[PARTNER_OPTION] == NO_SWAP:
        first, last = move_node(graph, side, node, move[FOLLOWING])
    else:
        partner = move[FOLLOWING]
        _change_option(shop, walk, partner, move[PARTNER_OPTION], now, stretch)
        first, last = _swap_nodes(graph, node, partner)
    return update_times(graph, first, last)


@inline
def _change_option(
    shop: Shop, walk: Walk, node: int, option: int, now: int, stretch: float
) -> None:
    """Give a node another machine. It may not leave that at once, nor go back for longer."""
    graph = walk.graph
    tabu_until = walk.memory.option_tabu_until
    stays_until = now + 1 + int(walk.parameters.stay_tenure * stretch)
    for each in range(shop.first_option[node], shop.first_option[node + 1]):
        tabu_until[each] = max(tabu_until[each], stays_until)
    tabu_until[graph.option[node]] = now + 1 + int(walk.parameters.return_tenure * stretch)
    graph.option[node] = option
    graph.time[node] = shop.option_time[option]


@inline
def _swap_nodes(graph: Graph, node: int, partner: int) -> tuple[int, int]:
    """Let nodes on two machines trade places; return the first and last positions that changed."""
    after_node = SIGNED(graph.successor[MACHINE, node])
    after_partner = SIGNED(graph.successor[MACHINE, partner])
    unlink(graph, MACHINE, partner)  # it is on no machine while the node moves
    graph.predecessor[MACHINE, partner] = partner
    graph.successor[MACHINE, partner] = partner
    first, last = move_node(graph, MACHINE, node, after_partner)
    partner_first, partner_last = move_node(graph, MACHINE, partner, after_node)
    return min(first, partner_first), max(last, partner_last)
