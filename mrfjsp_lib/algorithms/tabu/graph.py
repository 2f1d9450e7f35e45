"""A schedule as a disjunctive graph (Roy and Sussmann, 1964).

Each operation is a node with two predecessors: the operation before it on its machine, and the one
before it in its job. Its *head* is the longest path that leads to it, which is its earliest start.
Its *tail* is the longest path that follows it. The makespan is the length of a longest path, which
is called *critical*.
"""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.tabu.plan import OFF_ROUTE, Plan
from mrfjsp_lib.compiled import INDEX, SIGNED, Ints, draw_below, helper, inline
from mrfjsp_lib.model.arrays import Shop

MACHINE = 0
JOB = 1
"""The two *sides* on which a node has neighbours. ``1 - side`` is the other side."""


class Graph(NamedTuple):
    """The shop's operations as nodes, followed by a sentinel for each machine and for each job.

    Each machine and each job is a circular linked list through its sentinel, which takes no time.
    So a first or last operation needs no special case. If the graph is a window of a longer
    schedule, the sentinels' ``end`` and ``rest`` stand for what comes before and after the window.

    Attributes
    ----------
    first_sentinel
        The number of operations. A node from this number on is a sentinel.
    path_sentinels_end
        Longest paths begin and end at the sentinels below this number.
    route
        Each job's route.
    option
        Each node's option, which is its machine and its time there.
    step
        Each node's step in its job's route.
    time
        Each node's processing time.
    end
        Each node's head plus its time: its earliest completion.
    rest
        Each node's time plus its tail: the longest path from its start to the schedule's end.
    predecessor
        ``[side, node]``: the node before it, on its machine or in its job.
    successor
        ``[side, node]``: the node after it.
    sentinel
        ``[side, node]``: the sentinel of its machine or its job.
    order
        The scheduled nodes in topological order.
    position
        Each node's place in ``order``.
    size
        One element: the number of scheduled nodes.
    last_found
        For each machine, the last answer of `last_done_by`, where its next search begins.
    marked
        Scratch space, which each function leaves all 0.
    stack
        Scratch space.
    path
        The critical path that `trace_critical_path` found last.
    """

    first_sentinel: int
    path_sentinels_end: int
    route: Ints
    option: Ints
    step: Ints
    time: Ints
    end: Ints
    rest: Ints
    predecessor: Ints
    successor: Ints
    sentinel: Ints
    order: Ints
    position: Ints
    size: Ints
    last_found: Ints
    marked: Ints
    stack: Ints
    path: Ints


def empty_graph(shop: Shop) -> Graph:
    """Make room for any schedule of the shop."""
    operations = len(shop.first_option) - 1
    nodes = operations + shop.machine_count + shop.job_count
    self_loops = np.tile(np.arange(nodes, dtype=INDEX), (2, 1))
    return Graph(
        first_sentinel=operations,
        path_sentinels_end=operations + shop.machine_count,
        route=np.zeros(shop.job_count, np.int64),
        option=np.zeros(nodes, np.int64),
        step=np.zeros(nodes, np.int64),
        time=np.zeros(nodes, np.int64),
        end=np.zeros(nodes, np.int64),
        rest=np.zeros(nodes, np.int64),
        predecessor=self_loops.copy(),
        successor=self_loops.copy(),
        sentinel=self_loops,
        order=np.zeros(nodes, INDEX),
        position=np.zeros(nodes, INDEX),
        size=np.zeros(1, np.int64),
        last_found=np.zeros(nodes, INDEX),
        marked=np.zeros(nodes, INDEX),
        stack=np.zeros(nodes, INDEX),
        path=np.zeros(nodes, INDEX),
    )


@inline
def unlink(graph: Graph, side: int, node: int) -> None:
    """Take a node out of its list. Its own links stay, so that it can be put back."""
    graph.successor[side, graph.predecessor[side, node]] = graph.successor[side, node]
    graph.predecessor[side, graph.successor[side, node]] = graph.predecessor[side, node]


@inline
def link(graph: Graph, side: int, node: int, following: int) -> None:
    """Put a node into a list, in front of ``following``."""
    previous = graph.predecessor[side, following]
    graph.predecessor[side, node] = previous
    graph.successor[side, node] = following
    graph.successor[side, previous] = node
    graph.predecessor[side, following] = node
    graph.sentinel[side, node] = graph.sentinel[side, following]


@inline
def job_sentinel(graph: Graph, job: int) -> int:
    """Return the sentinel of a job's list."""
    return len(graph.time) - len(graph.route) + job


@inline
def side_of(graph: Graph, sentinel: int) -> int:
    """Tell whether a sentinel belongs to a `MACHINE` or to a `JOB`."""
    return JOB if sentinel >= job_sentinel(graph, 0) else MACHINE


@inline
def job_of(graph: Graph, node: int) -> int:
    """Return a node's job."""
    return int(graph.sentinel[JOB, node] - job_sentinel(graph, 0))


@inline
def last_done_by(graph: Graph, machine: int, time: int) -> int:
    """Return the machine's last node that ends by ``time``, or else its sentinel."""
    node = graph.last_found[machine]
    if graph.sentinel[MACHINE, node] != graph.first_sentinel + machine:  # it has moved away
        node = INDEX(graph.first_sentinel + machine)
    while graph.end[node] > time and node < graph.first_sentinel:
        node = graph.predecessor[MACHINE, node]
    following = graph.successor[MACHINE, node]
    while following < graph.first_sentinel and graph.end[following] <= time:
        node = following
        following = graph.successor[MACHINE, node]
    graph.last_found[machine] = node
    return node


@helper
def load_plan(shop: Shop, plan: Plan, sequence: Ints, graph: Graph) -> None:
    """Fill an empty graph with a plan, whose operations are appended in ``sequence``."""
    for job in range(shop.job_count):
        route = plan.route[job]
        graph.route[job] = route
        for step in range(shop.first_step[route], shop.first_step[route + 1]):
            graph.step[shop.step_operation[step]] = step
            graph.sentinel[JOB, shop.step_operation[step]] = job_sentinel(graph, job)
    graph.size[0] = len(sequence)
    for position, node in enumerate(sequence):
        option = plan.option[node]
        graph.option[node] = option
        graph.time[node] = shop.option_time[option]
        graph.order[position] = node
        graph.position[node] = position
        link(graph, MACHINE, node, graph.first_sentinel + shop.option_machine[option])
        link(graph, JOB, node, SIGNED(graph.sentinel[JOB, node]))


@helper
def save_plan(graph: Graph, plan: Plan) -> None:
    """Overwrite ``plan`` with the graph's schedule."""
    plan.option[:] = OFF_ROUTE
    for job in range(len(graph.route)):
        plan.route[job] = graph.route[job]
    for position in range(graph.size[0]):
        node = graph.order[position]
        plan.option[node] = graph.option[node]
        plan.when[node] = position / graph.size[0]


@helper
def update_times(graph: Graph, first: int, last: int) -> int:
    """Renew heads and tails after a change between two positions, and return the makespan.

    Heads can change only from position ``first`` on, and tails only up to position ``last``.
    """
    end = graph.end
    rest = graph.rest
    for node in graph.order[first : graph.size[0]]:
        head = max(end[graph.predecessor[MACHINE, node]], end[graph.predecessor[JOB, node]])
        end[node] = head + graph.time[node]
    for back in range(last + 1):
        node = graph.order[INDEX(last - back)]
        tail = max(rest[graph.successor[MACHINE, node]], rest[graph.successor[JOB, node]])
        rest[node] = tail + graph.time[node]
    makespan = 0
    for sentinel in range(graph.first_sentinel, graph.path_sentinels_end):
        last_node = graph.predecessor[side_of(graph, sentinel), sentinel]
        makespan = max(makespan, end[last_node] + rest[sentinel])
    return makespan


@helper
def sort_nodes(graph: Graph) -> None:
    """Find a topological order afresh (Kahn, 1962), with ``graph.order`` as the queue."""
    size = 0
    for sentinel in range(graph.first_sentinel, job_sentinel(graph, 0)):
        node = graph.successor[MACHINE, sentinel]
        if node < graph.first_sentinel and graph.predecessor[JOB, node] >= graph.first_sentinel:
            graph.order[size] = node
            size += 1
    position = 0
    while position < size:
        node = graph.order[position]
        graph.position[node] = position
        graph.marked[node] = 0
        position += 1
        for side in range(2):
            following = graph.successor[side, node]
            if following >= graph.first_sentinel:
                continue
            # A mark says that its other predecessor is in the order already.
            other_predecessor = graph.predecessor[1 - side, following]
            if graph.marked[following] or other_predecessor >= graph.first_sentinel:
                graph.order[size] = following
                size += 1
            graph.marked[following] = 1
    graph.size[0] = size


@helper
def move_node(graph: Graph, side: int, node: int, following: int) -> tuple[int, int]:
    """Move a node in front of another; return the first and last positions that changed.

    The topological order is mended between those positions only (Marchetti-Spaccamela, Nanni and
    Rohnert, 1996): the node, and all that depends on it, is carried past its new neighbour.
    """
    unlink(graph, side, node)
    link(graph, side, node, following)
    previous = graph.predecessor[side, node]
    origin = SIGNED(graph.position[node])
    destination = origin
    if previous < graph.first_sentinel and graph.position[previous] > origin:
        destination = SIGNED(graph.position[previous])
    elif following < graph.first_sentinel and graph.position[following] < origin:
        destination = SIGNED(graph.position[following])

    direction = 1 if destination > origin else -1
    depends_on = graph.predecessor if destination > origin else graph.successor
    graph.marked[node] = 1
    graph.stack[0] = node
    carried = 1
    vacant = origin
    for position in range(origin + direction, destination + direction, direction):
        other = graph.order[position]
        if graph.marked[depends_on[MACHINE, other]] | graph.marked[depends_on[JOB, other]]:
            graph.marked[other] = 1
            graph.stack[carried] = other
            carried += 1
        else:
            graph.order[vacant] = other
            graph.position[other] = vacant
            vacant += direction
    for other in graph.stack[:carried]:
        graph.order[vacant] = other
        graph.position[other] = vacant
        graph.marked[other] = 0
        vacant += direction
    return min(origin, destination), max(origin, destination)


@helper
def trace_critical_path(graph: Graph, makespan: int, rng: np.random.Generator) -> int:
    """Fill ``graph.path`` with a random critical path, first node first; return its node count."""
    node = INDEX(graph.first_sentinel)
    ties = 0
    for sentinel in range(graph.first_sentinel, graph.path_sentinels_end):
        first = graph.successor[side_of(graph, sentinel), sentinel]
        if first < graph.first_sentinel and graph.end[sentinel] + graph.rest[first] == makespan:
            ties += 1
            if ties == 1 or draw_below(rng, ties) == 0:  # each of the ties is equally likely
                node = first
    count = 0
    while node < graph.first_sentinel:
        graph.path[count] = node
        count += 1
        tail = graph.rest[node] - graph.time[node]
        if tail == 0:
            break
        machine_successor = graph.successor[MACHINE, node]
        job_successor = graph.successor[JOB, node]
        follows_job = graph.rest[job_successor] == tail
        if follows_job and graph.rest[machine_successor] == tail:
            follows_job = rng.random() < 0.5
        node = job_successor if follows_job else machine_successor
    return count
