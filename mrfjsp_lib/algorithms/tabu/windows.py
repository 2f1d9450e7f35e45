"""A large schedule is searched one window of time after another, so that a move stays cheap.

Every critical path crosses every window. What comes before and after a window is summed up in a
head and a tail for each machine and each job, which makes it a small shop of its own.
"""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.tabu.graph import JOB, MACHINE, Graph
from mrfjsp_lib.algorithms.tabu.guide import Guide
from mrfjsp_lib.algorithms.tabu.plan import Plan
from mrfjsp_lib.algorithms.tabu.walk import Walk, start_walk, tabu_search
from mrfjsp_lib.compiled import INDEX, Floats, Ints
from mrfjsp_lib.model.arrays import Shop

LARGE_SHOP = 3000
"""Operations from which a shop is searched in windows: a move's time grows with the graph."""

WINDOW_SIZE = 400
WINDOW_SIZE_PER_MACHINE = 10
"""Operations in a window: the larger of the two, so that each machine has some to reorder."""


class Window(NamedTuple):
    """A stretch of a schedule.

    Attributes
    ----------
    first_position
        The number of operations that start before it.
    nodes
        Its operations, sorted by job.
    sentinels
        Those of all machines and of its own jobs, in the whole graph.
    tails
        For each of these, the longest path that follows the window.
    """

    first_position: int
    nodes: Ints
    sentinels: Ints
    tails: Ints


def sweep(
    shop: Shop,
    guide: Guide,
    costs: Floats,
    plan: Plan,
    patience: int,
    max_moves: int,
    meter: Ints,
    cancelled: Ints,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Do as `tabu_search`, in each window in turn. Routes and the orders within jobs are kept."""

    def find_heads_and_tails(arrays: Shop, walk: Walk) -> Graph:
        tabu_search(arrays, walk, 0, 0, meter, cancelled, rng)  # a search of no moves
        return walk.graph

    whole = start_walk(shop, guide, costs, plan)
    graph = find_heads_and_tails(shop, whole)
    starts = graph.end - graph.time
    order = whole.sequence[np.argsort(starts[whole.sequence], kind="stable")]
    plan.when[order] = np.arange(len(order)) / len(order)

    parameters = guide.parameters._replace(reinsertion_rate=0.0, reorders_jobs=False)
    guide = guide._replace(parameters=parameters)
    heads = np.zeros(len(graph.time), np.int64)  # by sentinel: the end of the windows so far
    moves = 0
    for window in _cut_into_windows(shop, graph, order, rng):
        nodes = window.nodes
        part, options = _shop_of(shop, nodes, graph.sentinel[JOB, nodes])
        part_plan = Plan(
            route=np.arange(part.job_count, dtype=np.int64),
            option=plan.option[nodes] - shop.first_option[nodes] + part.first_option[:-1],
            when=plan.when[nodes],
        )
        walk = _framed(start_walk(part, guide, costs[options], part_plan), window, heads)
        _, made = tabu_search(part, walk, patience, max_moves - moves, meter, cancelled, rng)
        moves += made
        if not made:
            part_plan.when[walk.sequence] = np.arange(len(nodes)) / len(nodes)
        plan.option[nodes] = options[part_plan.option]
        plan.when[nodes] = (window.first_position + part_plan.when * len(nodes)) / len(order)

        walk = _framed(start_walk(part, guide, walk.costs, part_plan), window, heads)
        best = find_heads_and_tails(part, walk)
        for side in (MACHINE, JOB):
            sentinels = window.sentinels[best.sentinel[side, : len(nodes)] - len(nodes)]
            np.maximum.at(heads, sentinels, best.end[: len(nodes)])
    return int(heads.max()), moves


def _cut_into_windows(
    shop: Shop, graph: Graph, order: Ints, rng: np.random.Generator
) -> list[Window]:
    """Cut the operations, given in order of start, at places that differ from sweep to sweep."""
    size = max(WINDOW_SIZE, WINDOW_SIZE_PER_MACHINE * shop.machine_count)
    cuts = np.arange(rng.integers(size // 2, size + size // 2), len(order), size)
    machine_sentinels = graph.first_sentinel + np.arange(shop.machine_count)
    tails = np.zeros(len(graph.time), np.int64)
    windows = []
    for first, nodes in reversed(list(zip([0, *cuts], np.split(order, cuts), strict=True))):
        jobs = graph.sentinel[JOB, nodes]
        sentinels = np.concatenate((machine_sentinels, np.unique(jobs)))
        by_job = nodes[np.argsort(jobs, kind="stable")]
        windows.append(Window(first, by_job, sentinels, tails[sentinels]))
        for side in (MACHINE, JOB):
            np.maximum.at(tails, graph.sentinel[side, nodes], graph.rest[nodes])
    return windows[::-1]


def _shop_of(shop: Shop, nodes: Ints, jobs: Ints) -> tuple[Shop, Ints]:
    """Return the shop of some operations, sorted by job, and its options' numbers in ``shop``."""
    first_in_shop = shop.first_option[nodes].astype(np.int64)
    counts = shop.first_option[nodes + 1] - first_in_shop
    first_option = np.concatenate(([0], np.cumsum(counts)))
    options = np.arange(first_option[-1]) + np.repeat(first_in_shop - first_option[:-1], counts)
    first_step = np.append(np.unique(jobs, return_index=True)[1], len(nodes))
    part = shop._replace(
        first_route=np.arange(len(first_step), dtype=INDEX),
        first_step=first_step.astype(INDEX),
        step_operation=np.arange(len(nodes), dtype=INDEX),
        first_option=first_option.astype(INDEX),
        option_machine=shop.option_machine[options],
        option_time=shop.option_time[options],
        is_chain=np.ones(len(first_step) - 1, INDEX),
        job_count=len(first_step) - 1,
        max_operations=len(nodes),
    )
    return part, options


def _framed(walk: Walk, window: Window, heads: Ints) -> Walk:
    """Let a walk's sentinels, those of the jobs too, stand for the schedule around its window."""
    graph = walk.graph._replace(path_sentinels_end=len(walk.graph.time))
    graph.end[graph.first_sentinel :] = heads[window.sentinels]
    graph.rest[graph.first_sentinel :] = window.tails
    return walk._replace(graph=graph)
