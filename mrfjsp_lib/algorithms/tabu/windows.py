"""A large schedule is searched one window of time after another, so that a move stays cheap.

Every longest path crosses every window. What comes before and after one is summed up in a head and
a tail for each machine and job, which makes it a small shop of its own.
"""

import numpy as np

from mrfjsp_lib.algorithms.tabu.graph import JOB, MACHINE
from mrfjsp_lib.algorithms.tabu.guide import Guide
from mrfjsp_lib.algorithms.tabu.plan import Plan
from mrfjsp_lib.algorithms.tabu.walk import Walk, start_walk, tabu_search
from mrfjsp_lib.compiled import INDEX, Floats, Ints
from mrfjsp_lib.model.arrays import Shop

LARGE = 3000  # operations from which a shop is searched in windows
WINDOW, PER_MACHINE = 400, 10  # operations in a window: the larger of the two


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
    """Do as `tabu_search`, in each window in turn, with routes and orders within jobs kept."""
    whole = start_walk(shop, guide, costs, plan)
    tabu_search(shop, whole, 0, 0, meter, cancelled, rng)  # to time the schedule
    graph, order = whole.graph, whole.sequence
    order = order[np.argsort((graph.end - graph.time)[order], kind="stable")]
    plan.when[order] = np.arange(len(order)) / len(order)
    size = max(WINDOW, PER_MACHINE * shop.machine_count)
    cuts = np.arange(rng.integers(size // 2, size + size // 2), len(order), size)
    windows, machines = np.split(order, cuts), np.arange(shop.machine_count) + graph.anchors

    rest, tails = np.zeros(len(graph.time), np.int64), []
    for nodes in reversed(windows):
        anchors = np.concatenate((machines, np.unique(graph.ring[JOB, nodes])))
        tails.append((anchors, rest[anchors]))
        for side in (MACHINE, JOB):
            np.maximum.at(rest, graph.ring[side, nodes], graph.rest[nodes])

    guide = guide._replace(tactics=guide.tactics._replace(reinsertions=0.0))
    heads, moves = np.zeros(len(graph.time), np.int64), 0
    for first, nodes, (anchors, tail) in zip([0, *cuts], windows, reversed(tails), strict=True):
        nodes = nodes[np.argsort(graph.ring[JOB, nodes], kind="stable")]
        part, options = _part(shop, nodes, graph.ring[JOB, nodes])
        option = plan.option[nodes] - shop.first_option[nodes] + part.first_option[:-1]
        own = Plan(np.arange(part.job_count, dtype=np.int64), option, plan.when[nodes])
        walk = _framed(start_walk(part, guide, costs[options], own), heads[anchors], tail)
        _, made = tabu_search(part, walk, patience, max_moves - moves, meter, cancelled, rng)
        if not made:
            own.when[walk.sequence] = np.arange(len(nodes)) / len(nodes)
        walk = _framed(start_walk(part, guide, walk.costs, own), heads[anchors], tail)
        tabu_search(part, walk, 0, 0, meter, cancelled, rng)  # to time the best schedule
        for ring in walk.graph.ring[:, : len(nodes)]:
            np.maximum.at(heads, anchors[ring - len(nodes)], walk.graph.end[: len(nodes)])
        plan.option[nodes] = options[own.option]
        plan.when[nodes] = (first + own.when * len(nodes)) / len(order)
        moves += made
    return int(heads.max()), moves


def _part(shop: Shop, nodes: Ints, jobs: Ints) -> tuple[Shop, Ints]:
    """Return the shop of some operations, sorted by job, and its options' numbers in ``shop``."""
    first = shop.first_option[nodes].astype(np.int64)
    counts = shop.first_option[nodes + 1] - first
    first_option = np.concatenate(([0], np.cumsum(counts)))
    options = np.arange(first_option[-1]) + np.repeat(first - first_option[:-1], counts)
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


def _framed(walk: Walk, heads: Ints, tails: Ints) -> Walk:
    graph = walk.graph._replace(exits=len(walk.graph.time))
    graph.end[graph.anchors :], graph.rest[graph.anchors :] = heads, tails
    return walk._replace(graph=graph)
