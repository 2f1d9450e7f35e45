"""A schedule as a graph: every operation follows one on its machine and one of its job."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.tabu.plan import Plan
from mrfjsp_lib.compiled import INDEX, SIGNED, Ints, draw_below, helper, inline
from mrfjsp_lib.model.arrays import Shop

MACHINE, JOB = 0, 1  # the two *sides* on which a node has neighbours


class Graph(NamedTuple):
    """Nodes are the shop's operations, then one *anchor* per machine and per job.

    Each machine and each job is a ring of nodes through its anchor, which takes no time. The head
    of an operation is ``end - time`` and its tail is ``rest - time``. If the graph is a window of a
    longer schedule, the anchors' ``end`` and ``rest`` stand for what comes before and after it.
    """

    anchors: int  # the first anchor, which is the number of operations
    exits: int  # longest paths begin and end at the anchors below this
    route: Ints  # per job
    option: Ints
    step: Ints
    time: Ints
    end: Ints  # earliest completion
    rest: Ints  # longest path from the node's start to the schedule's end
    before: Ints  # [side, node]
    after: Ints
    ring: Ints  # [side, node]: the anchor
    order: Ints  # the scheduled nodes, each after its predecessors
    position: Ints  # in that order
    size: Ints  # [0]: how many nodes are scheduled
    finger: Ints  # per machine, where `last_done_by` ended last time
    mark: Ints  # scratch, left all 0
    stack: Ints  # scratch
    path: Ints


def empty_graph(shop: Shop) -> Graph:
    """Make room for any schedule of the shop."""
    operations = len(shop.first_option) - 1
    nodes = operations + shop.machine_count + shop.job_count
    arrays = (
        np.zeros(shop.job_count, np.int64),
        *(np.zeros(nodes, np.int64) for _ in range(5)),
        *(np.tile(np.arange(nodes, dtype=INDEX), (2, 1)) for _ in range(3)),
        *(np.zeros(nodes, INDEX) for _ in range(2)),
        np.zeros(1, np.int64),
        *(np.zeros(nodes, INDEX) for _ in range(4)),
    )
    return Graph._make((operations, operations + shop.machine_count, *arrays))


@inline
def unlink(graph: Graph, side: int, node: int) -> None:
    """Take a node out of its ring. Its own links stay, so that it can be put back."""
    graph.after[side, graph.before[side, node]] = graph.after[side, node]
    graph.before[side, graph.after[side, node]] = graph.before[side, node]


@inline
def link(graph: Graph, side: int, node: int, following: int) -> None:
    """Put a node into a ring, in front of ``following``."""
    previous = graph.before[side, following]
    graph.before[side, node], graph.after[side, node] = previous, following
    graph.after[side, previous] = graph.before[side, following] = node
    graph.ring[side, node] = graph.ring[side, following]


@inline
def job_anchor(graph: Graph, job: int) -> int:
    """Return the anchor of a job's ring."""
    return len(graph.time) - len(graph.route) + job


@inline
def job_of(graph: Graph, node: int) -> int:
    """Return a node's job."""
    return int(graph.ring[JOB, node] - job_anchor(graph, 0))


@inline
def last_done_by(graph: Graph, machine: int, time: int) -> int:
    """Return the machine's last node that ends by ``time``, or its anchor."""
    node = graph.finger[machine]
    if graph.ring[MACHINE, node] != graph.anchors + machine:
        node = INDEX(graph.anchors + machine)
    while graph.end[node] > time and node < graph.anchors:
        node = graph.before[MACHINE, node]
    following = graph.after[MACHINE, node]
    while following < graph.anchors and graph.end[following] <= time:
        node, following = following, graph.after[MACHINE, following]
    graph.finger[machine] = node
    return node


@helper
def load_plan(shop: Shop, plan: Plan, sequence: Ints, graph: Graph) -> None:
    """Fill an empty graph with a plan whose operations are placed in ``sequence``."""
    for job in range(shop.job_count):
        route = graph.route[job] = plan.route[job]
        for step in range(shop.first_step[route], shop.first_step[route + 1]):
            graph.step[shop.step_operation[step]] = step
            graph.ring[JOB, shop.step_operation[step]] = job_anchor(graph, job)
    graph.size[0] = len(sequence)
    for position, node in enumerate(sequence):
        option = graph.option[node] = plan.option[node]
        graph.time[node] = shop.option_time[option]
        graph.order[position], graph.position[node] = node, position
        link(graph, MACHINE, node, graph.anchors + shop.option_machine[option])
        link(graph, JOB, node, SIGNED(graph.ring[JOB, node]))


@helper
def save_plan(graph: Graph, plan: Plan) -> None:
    """Overwrite ``plan`` with the graph's schedule."""
    plan.option[:] = -1
    for job in range(len(graph.route)):
        plan.route[job] = graph.route[job]
    for position in range(graph.size[0]):
        node = graph.order[position]
        plan.option[node], plan.when[node] = graph.option[node], position / graph.size[0]


@helper
def update_times(graph: Graph, first: int, last: int) -> int:
    """Renew ends from position ``first`` on, and rests up to ``last``; return the makespan."""
    end, rest, time, before, after = graph.end, graph.rest, graph.time, graph.before, graph.after
    for node in graph.order[first : graph.size[0]]:
        end[node] = max(end[before[MACHINE, node]], end[before[JOB, node]]) + time[node]
    for back in range(last + 1):
        node = graph.order[INDEX(last - back)]
        rest[node] = max(rest[after[MACHINE, node]], rest[after[JOB, node]]) + time[node]
    makespan = 0
    for anchor in range(graph.anchors, graph.exits):
        side = JOB if anchor >= job_anchor(graph, 0) else MACHINE
        makespan = max(makespan, end[before[side, anchor]] + rest[anchor])
    return makespan


@helper
def sort_nodes(graph: Graph) -> None:
    """Put the scheduled nodes in order afresh."""
    size = 0
    for anchor in range(graph.anchors, job_anchor(graph, 0)):
        node = graph.after[MACHINE, anchor]
        if node < graph.anchors and graph.before[JOB, node] >= graph.anchors:
            graph.order[size] = node
            size += 1
    position = 0
    while position < size:
        node = graph.order[position]
        graph.position[node], graph.mark[node] = position, 0
        position += 1
        for side in range(2):
            following = graph.after[side, node]
            if following >= graph.anchors:
                continue
            if graph.mark[following] or graph.before[1 - side, following] >= graph.anchors:
                graph.order[size] = following
                size += 1
            graph.mark[following] = 1
    graph.size[0] = size


@helper
def move_node(graph: Graph, side: int, node: int, following: int) -> tuple[int, int]:
    """Move a node in front of another and mend the order; return the positions that changed."""
    unlink(graph, side, node)
    link(graph, side, node, following)
    previous = graph.before[side, node]
    here = there = SIGNED(graph.position[node])
    if previous < graph.anchors and graph.position[previous] > here:
        there = SIGNED(graph.position[previous])
    elif following < graph.anchors and graph.position[following] < here:
        there = SIGNED(graph.position[following])
    # Carry the node, and whatever depends on it, past the new neighbour.
    direction, links = (1, graph.before) if there > here else (-1, graph.after)
    graph.mark[node], graph.stack[0] = 1, node
    carried, free = 1, here
    for position in range(here + direction, there + direction, direction):
        other = graph.order[position]
        if graph.mark[links[MACHINE, other]] | graph.mark[links[JOB, other]]:
            graph.mark[other], graph.stack[carried] = 1, other
            carried += 1
        else:
            graph.order[free], graph.position[other] = other, free
            free += direction
    for other in graph.stack[:carried]:
        graph.order[free], graph.position[other], graph.mark[other] = other, free, 0
        free += direction
    return min(here, there), max(here, there)


@helper
def trace_critical_path(graph: Graph, makespan: int, rng: np.random.Generator) -> int:
    """Fill ``graph.path`` with a random longest path, first node first, and return its length."""
    node, ties = INDEX(graph.anchors), 0
    for anchor in range(graph.anchors, graph.exits):
        first = graph.after[JOB if anchor >= job_anchor(graph, 0) else MACHINE, anchor]
        if first < graph.anchors and graph.end[anchor] + graph.rest[first] == makespan:
            ties += 1
            node = first if ties == 1 or draw_below(rng, ties) == 0 else node
    length = 0
    while node < graph.anchors:
        graph.path[length] = node
        length += 1
        tail = graph.rest[node] - graph.time[node]
        if tail == 0:
            break
        on_machine, in_job = graph.after[MACHINE, node], graph.after[JOB, node]
        takes_job = graph.rest[in_job] == tail
        if takes_job and graph.rest[on_machine] == tail:
            takes_job = rng.random() < 0.5
        node = in_job if takes_job else on_machine
    return length
