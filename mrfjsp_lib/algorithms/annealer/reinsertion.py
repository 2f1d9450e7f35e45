"""The large move: take a few neighbouring jobs out, and insert each again.

This is "ruin and recreate" (Schrimpf, Schneider, Stamm-Wilbrandt and Dueck, 2000), with related
jobs removed together as in Shaw (1998). It is the only move that changes a route.
"""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.graph import CRITICAL, SCHEDULED, Graph, take_out
from mrfjsp_lib.algorithms.annealer.insertion import Insertion, insert_job
from mrfjsp_lib.algorithms.annealer.layout import Layout
from mrfjsp_lib.algorithms.annealer.parameters import MoveMix
from mrfjsp_lib.algorithms.annealer.records import Records
from mrfjsp_lib.algorithms.annealer.timing import backward_pass, forward_pass, overrun
from mrfjsp_lib.algorithms.annealer.trial import REJECTED
from mrfjsp_lib.compiled import Ints, draw_below, inline

MAX_JOBS = 4
"""Jobs in one reinsertion. With more, the greedy insertion seldom matches what it removed."""

PREDECESSOR_RATE = 0.7
"""Chance that the next job taken is one that a taken job waits for, not one that waits for it."""


class Backup(NamedTuple):
    """A graph as it was before a reinsertion.

    Attributes
    ----------
    nodes
        A copy of the graph's.
    order
        A copy of the graph's.
    critical
        A copy of the graph's.
    jobs
        The jobs taken out.
    routes
        Their routes.
    """

    nodes: Records
    order: Ints
    critical: Ints
    jobs: Ints
    routes: Ints


def empty_backup(graph: Graph) -> Backup:
    """Make room for a copy of a graph."""
    return Backup(
        nodes=graph.nodes.copy(),
        order=graph.order.copy(),
        critical=graph.critical.copy(),
        jobs=np.zeros(MAX_JOBS, np.int64),
        routes=np.zeros(MAX_JOBS, np.int64),
    )


@inline
def try_reinsertion(
    layout: Layout,
    graph: Graph,
    insertion: Insertion,
    backup: Backup,
    mix: MoveMix,
    limit: float,
    noise: float,
    rng: np.random.Generator,
) -> float:
    """Reinsert some jobs, unless the overrun and the added cost of work then pass ``limit``.

    Returns the new overrun, or `REJECTED`.
    """
    nodes = graph.nodes
    taken = _draw_jobs(layout, graph, backup.jobs, mix, rng)
    scheduled = graph.counts[SCHEDULED]
    critical = graph.counts[CRITICAL]
    for index in range(len(nodes)):
        backup.nodes[index] = nodes[index]
    for position in range(scheduled):
        backup.order[position] = graph.order[position]
        backup.critical[position] = graph.critical[position]

    for row in range(taken):
        job = graph.jobs[backup.jobs[row]]
        backup.routes[row] = job.route
        sentinel = nodes[job.sentinel]
        while sentinel.job_successor != sentinel.index:
            limit -= take_out(layout, nodes, nodes[sentinel.job_successor])
    forward_pass(layout, graph)
    new_overrun = overrun(graph)
    for row in range(taken):
        job = graph.jobs[backup.jobs[row]]
        counted_already = job.penalty * max(job.free - job.deadline, 0)  # even while it is empty
        allowed = limit - new_overrun + counted_already
        backward_pass(layout, graph)
        limit -= insert_job(layout, graph, insertion, job, noise, allowed + noise, rng)
        new_overrun = overrun(graph)
        if new_overrun > limit:
            break
    else:
        return new_overrun

    for index in range(len(nodes)):
        nodes[index] = backup.nodes[index]
    for position in range(scheduled):
        graph.order[position] = backup.order[position]
        graph.critical[position] = backup.critical[position]
    for row in range(taken):
        graph.jobs[backup.jobs[row]].route = backup.routes[row]
    graph.counts[SCHEDULED] = scheduled
    graph.counts[CRITICAL] = critical
    return REJECTED


@inline
def _draw_jobs(
    layout: Layout, graph: Graph, jobs: Ints, mix: MoveMix, rng: np.random.Generator
) -> int:
    """Fill ``jobs`` with a job and some of its neighbours on the machines; return how many."""
    nodes = graph.nodes
    job = draw_below(rng, len(graph.jobs))
    if graph.counts[CRITICAL] and rng.random() < mix.critical_rate:
        job = int(nodes[graph.critical[draw_below(rng, graph.counts[CRITICAL])]].job)
    count = 0
    while True:
        for row in range(count):
            if jobs[row] == job:
                return count
        jobs[count] = job
        count += 1
        if count == MAX_JOBS or rng.random() >= mix.further_job_rate:
            return count
        route = layout.routes[graph.jobs[job].route]
        node = nodes[layout.steps[route.first_step + draw_below(rng, route.step_count)].node]
        looks_back = rng.random() < PREDECESSOR_RATE
        neighbour = node.machine_predecessor if looks_back else node.machine_successor
        if neighbour < layout.first_sentinel:
            job = int(nodes[neighbour].job)
        else:
            job = draw_below(rng, len(graph.jobs))
