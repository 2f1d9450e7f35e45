"""A schedule as a disjunctive graph: each operation follows one on its machine and one of its job.

Compiled functions take records but return indices, because a returned record would be a copy.
"""

from typing import Any, NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.layout import Layout
from mrfjsp_lib.algorithms.annealer.plan import Plan
from mrfjsp_lib.algorithms.annealer.records import NEVER, Record, Records, record_type
from mrfjsp_lib.compiled import INDEX, Ints, inline, kernel

NODE = record_type(
    # What the forward pass reads comes first, to share a line of the processor's cache.
    end=np.int64,  # its earliest end; a sentinel's is when its machine or job is free
    time=np.int64,
    setup=np.int64,  # since its machine predecessor
    transport=np.int64,  # since its job predecessor
    machine_predecessor=INDEX,
    machine_successor=INDEX,
    job_predecessor=INDEX,
    job_successor=INDEX,
    position=INDEX,  # in `Graph.order`
    marked=INDEX,  # scratch space, which each function leaves 0
    span=INDEX,  # where the search for its earliest start begins among the downtime
    late_span=INDEX,  # the same for its latest start
    # The backward pass fills these.
    latest=np.int64,  # the latest start that adds nothing to the overrun
    ready=np.int64,  # when both predecessors let it start
    nearly_ready=np.int64,  # when the sooner of the two does
    delay_rate=np.float32,  # about what each tick past ``latest`` adds to the overrun
    machine_flow=np.float32,  # the penalties of the late jobs that wait for its machine predecessor
    job_flow=np.float32,  # the same for its job predecessor
    # These say what it is; most are copies from its option.
    price=np.float32,
    index=INDEX,
    job=INDEX,
    option=INDEX,
    machine=INDEX,
    transport_row=INDEX,
    setup_row=INDEX,
    setup_column=INDEX,
)

# The fields of `Graph.counts`.
SCHEDULED = 0
CRITICAL = 1

END_OF_PLAN = -1


class Graph(NamedTuple):
    """The steps of each job's route as nodes, followed by a sentinel for each machine and job.

    Each machine and each job is a circular linked list through its sentinel.

    Attributes
    ----------
    nodes
        A `NODE` for each.
    options
        The layout's, with this walk's prices.
    jobs
        The layout's, with this walk's routes, deadlines and penalties.
    order
        The scheduled nodes in topological order.
    critical
        The nodes that some late job waits for.
    counts
        How much of these two is in use.
    """

    nodes: Records
    options: Records
    jobs: Records
    order: Ints
    critical: Ints
    counts: Ints


def empty_graph(layout: Layout) -> Graph:
    """Make a graph in which nothing is scheduled."""
    machines = layout.machines
    jobs = layout.jobs
    no_machine = len(machines)
    nodes = np.zeros(layout.first_sentinel + len(machines) + len(jobs), NODE)
    links = "machine_predecessor", "machine_successor", "job_predecessor", "job_successor"
    for field in ("index", *links):
        nodes[field] = np.arange(len(nodes))
    nodes["machine"] = no_machine
    nodes["job"][layout.steps["node"]] = layout.steps["job"]

    machine_sentinels, job_sentinels = np.split(nodes[layout.first_sentinel :], [len(machines)])
    machine_sentinels["machine"] = np.arange(len(machines))
    machine_sentinels["end"] = machines["free"]
    machine_sentinels["latest"] = NEVER
    machine_sentinels["setup_row"] = machines["setup_row"]
    job_sentinels["end"] = jobs["free"]
    job_sentinels["transport_row"] = jobs["transport_row"]
    return Graph(
        nodes=nodes,
        options=layout.options.copy(),
        jobs=jobs.copy(),
        order=np.zeros(layout.first_sentinel + 1, INDEX),
        critical=np.zeros(layout.first_sentinel + 1, INDEX),
        counts=np.zeros(2, np.int64),
    )


@inline
def setup_time(layout: Layout, first: Record, second: Record) -> int:
    """Return the set-up between two nodes or options that are neighbours on a machine."""
    return layout.setups[first.setup_row + second.setup_column]


@inline
def transport_time(layout: Layout, first: Record, second: Record) -> int:
    """Return the transport between two nodes or options that are neighbours in a job."""
    return layout.transport[first.transport_row + second.machine]


@inline
def job_end(nodes: Records, job: Record) -> int:
    """Return when a job's last operation ends."""
    return nodes[nodes[job.sentinel].job_predecessor].end


@inline
def last_done_by(nodes: Records, first_sentinel: int, option: Record, time: int) -> Any:
    """Return the last node on an option's machine that ends by ``time``, or else the sentinel."""
    node = nodes[option.last_found]
    if node.machine != option.machine:  # it has moved away
        node = nodes[first_sentinel + option.machine]
    while node.end > time and node.index < first_sentinel:
        node = nodes[node.machine_predecessor]
    while node.machine_successor < first_sentinel and nodes[node.machine_successor].end <= time:
        node = nodes[node.machine_successor]
    option.last_found = node.index
    return node.index


@inline
def take_out(layout: Layout, nodes: Records, node: Record) -> float:
    """Take a node off its machine and out of its job; return the change in the cost of work."""
    machine_predecessor = nodes[node.machine_predecessor]
    machine_successor = nodes[node.machine_successor]
    job_predecessor = nodes[node.job_predecessor]
    job_successor = nodes[node.job_successor]
    machine_predecessor.machine_successor = machine_successor.index
    machine_successor.machine_predecessor = machine_predecessor.index
    job_predecessor.job_successor = job_successor.index
    job_successor.job_predecessor = job_predecessor.index

    saved = node.time + node.setup + machine_successor.setup
    machine_successor.setup = setup_time(layout, machine_predecessor, machine_successor)
    job_successor.transport = transport_time(layout, job_predecessor, job_successor)
    node.machine = len(layout.machines)  # none
    return node.price * (machine_successor.setup - saved)


@inline
def put_in(
    layout: Layout,
    nodes: Records,
    node: Record,
    option: Record,
    machine_successor: Record,
    job_successor: Record,
) -> float:
    """Give a node an option and its two successors; return the change in the cost of work."""
    machine_predecessor = nodes[machine_successor.machine_predecessor]
    job_predecessor = nodes[job_successor.job_predecessor]
    node.option = option.index
    node.time = option.time
    node.price = option.price
    node.machine = option.machine
    node.transport_row = option.transport_row
    node.setup_row = option.setup_row
    node.setup_column = option.setup_column
    node.span = option.span
    node.late_span = option.span

    node.machine_predecessor = machine_predecessor.index
    node.machine_successor = machine_successor.index
    node.job_predecessor = job_predecessor.index
    node.job_successor = job_successor.index
    machine_predecessor.machine_successor = node.index
    machine_successor.machine_predecessor = node.index
    job_predecessor.job_successor = node.index
    job_successor.job_predecessor = node.index

    replaced_setup = machine_successor.setup
    node.setup = setup_time(layout, machine_predecessor, node)
    machine_successor.setup = setup_time(layout, node, machine_successor)
    node.transport = transport_time(layout, job_predecessor, node)
    job_successor.transport = transport_time(layout, node, job_successor)
    return node.price * (node.time + node.setup + machine_successor.setup - replaced_setup)


@inline
def append(layout: Layout, graph: Graph, option: Record) -> None:
    """Put an option's step last on its machine and in its job."""
    nodes = graph.nodes
    step = layout.steps[option.step]
    machine_sentinel = nodes[layout.first_sentinel + option.machine]
    job_sentinel = nodes[graph.jobs[step.job].sentinel]
    put_in(layout, nodes, nodes[step.node], option, machine_sentinel, job_sentinel)


@kernel
def load_plan(layout: Layout, graph: Graph, plan: Plan) -> None:
    """Fill an empty graph with a plan."""
    for job in range(len(graph.jobs)):
        graph.jobs[job].route = plan.route[job]
    for option in plan.option:
        append(layout, graph, graph.options[option])


@inline
def save_plan(graph: Graph, plan: Plan) -> None:
    """Write the graph's schedule to a plan with room to spare, up to an `END_OF_PLAN`."""
    for job in range(len(graph.jobs)):
        plan.route[job] = graph.jobs[job].route
    for position in range(graph.counts[SCHEDULED]):
        node = graph.nodes[graph.order[position]]
        plan.option[position] = node.option
        plan.start[position] = node.end - node.time
    plan.option[graph.counts[SCHEDULED]] = END_OF_PLAN
