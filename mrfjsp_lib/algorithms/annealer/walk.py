"""Annealing: take any move that raises the energy by less than a random allowance.

The energy is the overrun plus the *priced work*: each machine's price × its time spent on
operations and set-ups. The prices reward moves that make room before that room is needed.
"""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.graph import Graph, Plan, save_plan, take_out
from mrfjsp_lib.algorithms.annealer.layout import NEVER, Layout, Records
from mrfjsp_lib.algorithms.annealer.moves import (
    Undo,
    draw_place_in_job,
    rate_shift,
    rate_transfer,
    try_move,
)
from mrfjsp_lib.algorithms.annealer.reinsertion import Threading, empty_threading, insert_job
from mrfjsp_lib.algorithms.annealer.timing import overrun, sort_and_time, survey
from mrfjsp_lib.compiled import INDEX, Ints, draw_below, helper, inline, kernel
from mrfjsp_lib.search.evaluator import is_stopped

MAX_TAKEN = 4  # jobs in one reinsertion


class Mix(NamedTuple):
    """How a walk draws its moves."""

    reinsertions: float  # share of the draws
    more: float  # chance that a reinsertion takes one more job
    critical: float  # share of the draws that go to an operation that a late job waits for
    noise: float  # in temperatures
    stale: int  # moves made between two surveys
    margin: int  # how far below the best makespan the deadlines are set; 0 leaves them alone


class Walk(NamedTuple):
    """The best schedule that a walk has met, and scratch space."""

    plan: Plan
    score: Ints  # its tardiness and makespan
    undo: Undo
    threading: Threading
    backup: Records
    taken: Ints  # [at, (job, its route)]


def empty_walk(layout: Layout, graph: Graph) -> Walk:
    """Make a walk that has met nothing."""
    size = layout.slots + 1
    plan = Plan._make(np.zeros(count, np.int64) for count in (len(layout.jobs), size, size))
    undo = Undo(np.zeros(size, INDEX), np.zeros(size, INDEX), np.zeros(size, np.int64))
    scratch = empty_threading(layout), graph.nodes.copy(), np.zeros((MAX_TAKEN, 2), np.int64)
    return Walk(plan, np.full(2, np.iinfo(np.int64).max), undo, *scratch)


@helper
def _keep_if_best(graph: Graph, plan: Plan, score: Ints, margin: int) -> bool:
    """Save a schedule that is the best so far, and tell whether the deadlines moved."""
    nodes, tardiness, makespan = graph.nodes, 0, 0
    for job in graph.jobs:
        end = nodes[nodes[job.anchor].earlier].end
        tardiness, makespan = tardiness + job.weight * max(end - job.due, 0), max(makespan, end)
    if tardiness > score[0] or (tardiness == score[0] and makespan >= score[1]):
        return False
    score[0], score[1] = tardiness, makespan
    save_plan(graph, plan)
    for job in graph.jobs:
        job.deadline = min(job.deadline, makespan - margin if margin else NEVER)
    return margin > 0


@inline
def _draw_jobs(
    layout: Layout, graph: Graph, taken: Ints, mix: Mix, rng: np.random.Generator
) -> int:
    """Fill ``taken`` with a job and some of its neighbours on the machines; return how many."""
    nodes, count, job = graph.nodes, 0, draw_below(rng, len(graph.jobs))
    if graph.counts[1] and rng.random() < mix.critical:
        job = int(nodes[graph.critical[draw_below(rng, graph.counts[1])]].job)
    while True:
        for at in range(count):
            if taken[at, 0] == job:
                return count
        taken[count, 0], taken[count, 1] = job, graph.jobs[job].route
        route, count = layout.routes[graph.jobs[job].route], count + 1
        if count == MAX_TAKEN or route.steps == 0 or rng.random() >= mix.more:
            return count
        node = nodes[layout.steps[route.first_step + draw_below(rng, route.steps)].node]
        other = node.before if rng.random() < 0.7 else node.after
        job = int(nodes[other].job) if other < layout.slots else draw_below(rng, len(graph.jobs))


@inline
def _reinsert(
    layout: Layout,
    graph: Graph,
    walk: Walk,
    mix: Mix,
    limit: float,
    noise: float,
    rng: np.random.Generator,
) -> float:
    """Reinsert jobs unless overrun and added work exceed ``limit``; return the overrun, or -1."""
    nodes, size, taken = graph.nodes, graph.counts[0], walk.taken
    count, critical = _draw_jobs(layout, graph, taken, mix, rng), graph.counts[1]
    for index in range(len(nodes)):
        walk.backup[index] = nodes[index]
    for at in range(size):
        walk.undo.order[at], walk.undo.changed[at] = graph.order[at], graph.critical[at]
    for at in range(count):
        anchor = nodes[graph.jobs[taken[at, 0]].anchor]
        while anchor.later != anchor.index:
            limit -= take_out(layout, nodes, nodes[anchor.later])
    sort_and_time(layout, graph)
    reached = overrun(graph)
    for at in range(count):
        job = graph.jobs[taken[at, 0]]
        room = limit - reached + job.pull * max(job.free - job.deadline, 0)
        survey(layout, graph)
        limit -= insert_job(layout, graph, walk.threading, job, noise, room + noise, rng)
        reached = overrun(graph)
        if reached > limit:
            break
    else:
        return reached
    for index in range(len(nodes)):
        nodes[index] = walk.backup[index]
    for at in range(size):
        graph.order[at], graph.critical[at] = walk.undo.order[at], walk.undo.changed[at]
    for at in range(count):
        graph.jobs[taken[at, 0]].route = taken[at, 1]
    graph.counts[0], graph.counts[1] = size, critical
    return -1.0


@kernel
def anneal(
    layout: Layout,
    graph: Graph,
    walk: Walk,
    mix: Mix,
    temperature: float,
    evaluations: int,
    meter: Ints,
    rng: np.random.Generator,
) -> int:
    """Place the jobs that have no route, then walk on; return the number of moves timed."""
    nodes, done, unsurveyed = graph.nodes, 0, mix.stale
    sort_and_time(layout, graph)
    for job in graph.jobs:
        if job.route < 0:
            survey(layout, graph)
            insert_job(layout, graph, walk.threading, job, 0.0, np.inf, rng)
    _keep_if_best(graph, walk.plan, walk.score, mix.margin)
    present, noise = overrun(graph), mix.noise * temperature
    while done < evaluations and not is_stopped(meter):
        if unsurveyed >= mix.stale:
            survey(layout, graph)
            unsurveyed = 0
        allowed, draw = -temperature * np.log(1 - rng.random()), rng.random()
        if draw < mix.reinsertions or graph.counts[0] == 0:
            reached = _reinsert(layout, graph, walk, mix, present + allowed, noise, rng)
            unsurveyed += mix.stale * (reached >= 0)
        else:
            node = nodes[graph.order[draw_below(rng, graph.counts[0])]]
            if graph.counts[1] and draw > 1 - mix.critical:
                node = nodes[graph.critical[draw_below(rng, graph.counts[1])]]
            step, later = layout.steps[graph.options[node.option].step], nodes[node.later]
            option = graph.options[step.first_option + draw_below(rng, step.options)]
            if not layout.routes[graph.jobs[node.job].route].is_chain and rng.random() < 0.5:
                later = nodes[draw_place_in_job(layout, graph, node, rng)]
            reorders = later.index != node.later
            if option.index == node.option and not reorders:
                after, rating, hoped = rate_shift(layout, nodes, node, rng)
            else:  # the survey cannot tell what a new order within the job frees
                slack = 2.0 * node.slope * (node.time + layout.usual_time) if reorders else 0.0
                after, rating, hoped = rate_transfer(
                    layout, nodes, node, option, later, allowed + slack, noise, rng
                )
                rating, hoped = rating - slack, hoped + slack
            if rating > allowed:
                continue
            reached = try_move(
                layout, graph, walk.undo, node, option, nodes[after], later, present, allowed, hoped
            )
        done += 1
        if reached >= 0:
            unsurveyed += 1
            if _keep_if_best(graph, walk.plan, walk.score, mix.margin):
                reached, unsurveyed = overrun(graph), mix.stale
            present = reached
    return done
