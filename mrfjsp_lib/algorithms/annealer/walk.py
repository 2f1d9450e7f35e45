"""Annealing at one temperature: accept a move that raises the energy by less than a random amount.

That amount is exponential with the temperature as its mean, which is the rule of Metropolis et al.
(1953). Drawing it before the move lets a hopeless move be dropped half-way.

The energy is the overrun plus the *cost of work*: each machine's price × its time spent on
operations and set-ups. The prices reward moves that make room before that room is needed.
"""

import math
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.graph import CRITICAL, SCHEDULED, Graph, job_end, save_plan
from mrfjsp_lib.algorithms.annealer.insertion import Insertion, empty_insertion
from mrfjsp_lib.algorithms.annealer.layout import Layout
from mrfjsp_lib.algorithms.annealer.moves import draw_job_successor, rate_shift, rate_transfer
from mrfjsp_lib.algorithms.annealer.parameters import MoveMix
from mrfjsp_lib.algorithms.annealer.plan import Plan
from mrfjsp_lib.algorithms.annealer.records import NEVER
from mrfjsp_lib.algorithms.annealer.reinsertion import Backup, empty_backup, try_reinsertion
from mrfjsp_lib.algorithms.annealer.timing import backward_pass, forward_pass, overrun
from mrfjsp_lib.algorithms.annealer.trial import REJECTED, Undo, empty_undo, try_move
from mrfjsp_lib.algorithms.walks import Trace, add_to_trace, empty_trace
from mrfjsp_lib.compiled import Ints, draw_below, inline, kernel
from mrfjsp_lib.search.meter import is_stopped

REORDERING_RATE = 0.5
"""Share of the moves in a partly ordered job that also draw a new place within the job."""

REORDERING_CREDIT = 2.0
"""The backward pass cannot tell what a new order within a job frees, so such a move is credited
with this many times its own time and a typical one."""

SCREENED_OUT = -2.0
"""In the place of an overrun, for a move that was not worth timing."""

# The fields of a score.
VALUE = 0  # of the objective in ticks; 0 if that is the makespan
MAKESPAN = 1

Score = tuple[int, int]


class Walk(NamedTuple):
    """The best schedule that a walk has met, and its scratch space.

    Attributes
    ----------
    plan
        That schedule.
    score
        Its score.
    trace
        The moves that gave a new best score.
    undo
        For moves of one operation.
    insertion
        For reinsertions.
    backup
        For taking those back.
    """

    plan: Plan
    score: Ints
    trace: Trace
    undo: Undo
    insertion: Insertion
    backup: Backup


def empty_walk(layout: Layout, graph: Graph) -> Walk:
    """Make a walk that has met nothing."""
    size = layout.first_sentinel + 1
    plan = Plan(
        route=np.zeros(len(layout.jobs), np.int64),
        option=np.zeros(size, np.int64),
        start=np.zeros(size, np.int64),
    )
    return Walk(
        plan=plan,
        score=np.full(2, np.iinfo(np.int64).max),
        trace=empty_trace(size),
        undo=empty_undo(layout),
        insertion=empty_insertion(layout),
        backup=empty_backup(graph),
    )


@kernel
def anneal(
    layout: Layout,
    graph: Graph,
    walk: Walk,
    mix: MoveMix,
    temperature: float,
    max_moves: int,
    target: Score,
    meter: Ints,
    rng: np.random.Generator,
) -> int:
    """Walk on from the graph's schedule, keeping the best in ``walk``.

    Parameters
    ----------
    layout
        The shop.
    graph
        A whole schedule, which need not be timed.
    walk
        From `empty_walk`, or from the temperature before.
    mix
        How to draw moves.
    temperature
        In ticks.
    max_moves
        The moves to time. Those that their rating screens out do not count.
    target
        The walk ends at a score that is no worse.
    meter
        The run's meter, through which a time limit or Ctrl-C ends the walk.
    rng
        The walk's own generator.

    Returns
    -------
    int
        The moves timed, each of which is an evaluation.
    """
    forward_pass(layout, graph)
    _keep_if_best(graph, walk.plan, walk.score, walk.trace, 0, mix.deadline_margin)
    if (walk.score[VALUE], walk.score[MAKESPAN]) <= target:
        return 0
    present = overrun(graph)
    noise = mix.noise * temperature
    moves = 0
    moves_since_pass = mix.moves_per_pass
    while moves < max_moves and not is_stopped(meter):
        if moves_since_pass >= mix.moves_per_pass:
            backward_pass(layout, graph)
            moves_since_pass = 0
        allowed = -temperature * math.log(1 - rng.random())
        draw = rng.random()
        is_reinsertion = draw < mix.reinsertion_rate
        if is_reinsertion:
            outcome = try_reinsertion(
                layout, graph, walk.insertion, walk.backup, mix, present + allowed, noise, rng
            )
        else:
            index = graph.order[draw_below(rng, graph.counts[SCHEDULED])]
            if graph.counts[CRITICAL] and draw > 1 - mix.critical_rate:
                index = graph.critical[draw_below(rng, graph.counts[CRITICAL])]
            outcome = _try_node(layout, graph, walk.undo, index, present, allowed, noise, rng)
        if outcome == SCREENED_OUT:
            continue
        moves += 1
        if outcome == REJECTED:
            continue

        present = outcome
        moves_since_pass += mix.moves_per_pass if is_reinsertion else 1
        if _keep_if_best(graph, walk.plan, walk.score, walk.trace, moves, mix.deadline_margin):
            if (walk.score[VALUE], walk.score[MAKESPAN]) <= target:
                break
            if mix.deadline_margin:  # the deadlines have moved
                present = overrun(graph)
                moves_since_pass = mix.moves_per_pass
    return moves


@inline
def _try_node(
    layout: Layout,
    graph: Graph,
    undo: Undo,
    index: int,
    present: float,
    allowed: float,
    noise: float,
    rng: np.random.Generator,
) -> float:
    """Draw a move of one node and try it; return the new overrun, `REJECTED` or `SCREENED_OUT`."""
    nodes = graph.nodes
    node = nodes[index]
    step = layout.steps[graph.options[node.option].step]
    option = graph.options[step.first_option + draw_below(rng, step.option_count)]
    job_successor = nodes[node.job_successor]
    if not layout.routes[graph.jobs[node.job].route].is_chain and rng.random() < REORDERING_RATE:
        job_successor = nodes[draw_job_successor(layout, graph, node, rng)]
    reorders_job = job_successor.index != node.job_successor

    if option.index == node.option and not reorders_job:
        place, rating, gain = rate_shift(layout, nodes, node, rng)
    else:
        credit = 0.0
        if reorders_job:
            credit = REORDERING_CREDIT * float(node.delay_rate) * (node.time + layout.typical_time)
        place, rating, gain = rate_transfer(
            layout, nodes, node, option, job_successor, allowed + credit, noise, rng
        )
        rating -= credit
        gain += credit
    if rating > allowed:
        return SCREENED_OUT
    return try_move(
        layout, graph, undo, node, option, nodes[place], job_successor, present, allowed, gain
    )


@inline
def _keep_if_best(
    graph: Graph, plan: Plan, score: Ints, trace: Trace, move: int, deadline_margin: int
) -> bool:
    """Save the graph's schedule and tighten the deadlines if it is the best; tell whether it is."""
    value = 0
    makespan = 0
    for job in graph.jobs:
        end = job_end(graph.nodes, job)
        value += job.weight * max(end - job.due, 0)
        makespan = max(makespan, end)
    if (value, makespan) >= (score[VALUE], score[MAKESPAN]):
        return False
    score[VALUE] = value
    score[MAKESPAN] = makespan
    save_plan(graph, plan)
    add_to_trace(trace, move, value, makespan)
    for job in graph.jobs:
        job.deadline = min(job.deadline, makespan - deadline_margin if deadline_margin else NEVER)
    return True
