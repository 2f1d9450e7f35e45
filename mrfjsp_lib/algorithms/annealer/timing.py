"""The two passes over a graph: forward for the times, backward for what a delay would cost.

The search lowers the *overrun*, which is the sum over the jobs of penalty × time past deadline.
With due dates as deadlines that is the weighted tardiness, and with release dates the flow time.
With one deadline just short of the best makespan, it is a makespan that also counts how many jobs
are in the way.
"""

from mrfjsp_lib.algorithms.annealer.downtime import earliest_start, latest_start
from mrfjsp_lib.algorithms.annealer.graph import CRITICAL, SCHEDULED, Graph, job_end
from mrfjsp_lib.algorithms.annealer.layout import Layout
from mrfjsp_lib.algorithms.annealer.records import Record, Records
from mrfjsp_lib.compiled import INDEX, Ints, helper, inline


@inline
def earliest_end(layout: Layout, nodes: Records, node: Record) -> int:
    """Return a node's earliest end, given those of its predecessors."""
    machine_ready = nodes[node.machine_predecessor].end + node.setup
    job_ready = nodes[node.job_predecessor].end + node.transport
    start = max(machine_ready, job_ready)
    if layout.has_downtime:
        start, node.span = earliest_start(layout.downtime, node.span, start, node.time)
    return start + node.time


@helper
def forward_pass(layout: Layout, graph: Graph) -> None:
    """Find a topological order afresh (Kahn, 1962), and each scheduled node's earliest end."""
    nodes = graph.nodes
    order = graph.order
    first_job_sentinel = layout.first_sentinel + len(layout.machines)
    size = 0
    for index in range(layout.first_sentinel, len(nodes)):
        sentinel = nodes[index]
        first = sentinel.machine_successor if index < first_job_sentinel else sentinel.job_successor
        size = _count_predecessor(order, size, nodes[first])
    position = 0
    while position < size:
        node = nodes[order[INDEX(position)]]
        node.end = earliest_end(layout, nodes, node)
        node.position = position
        node.marked = 0
        size = _count_predecessor(order, size, nodes[node.machine_successor])
        size = _count_predecessor(order, size, nodes[node.job_successor])
        position += 1
    for index in range(layout.first_sentinel, len(nodes)):
        nodes[index].marked = 0
    graph.counts[SCHEDULED] = size


@inline
def _count_predecessor(order: Ints, size: int, node: Record) -> int:
    """Queue a node once both its predecessors are timed, and return the queue's size.

    A sentinel has only one predecessor, and so is never queued. The node is written either way,
    which is quicker than a branch that the processor cannot predict.
    """
    node.marked += 1
    order[INDEX(size)] = node.index
    return size + int(node.marked == 2)


@inline
def overrun(graph: Graph) -> float:
    """Return the weighted time by which the jobs miss their deadlines."""
    total = 0.0
    for job in graph.jobs:
        total += job.penalty * max(job_end(graph.nodes, job) - job.deadline, 0)
    return total


@inline
def backward_pass(layout: Layout, graph: Graph) -> None:
    """Work out what starting each node later would cost, and what starting it sooner would gain.

    The penalty of each late job *flows* back from its last operation, always to the predecessor
    that kept the operation waiting. A node that any flow reaches is *critical*.
    """
    nodes = graph.nodes
    for job in graph.jobs:
        sentinel = nodes[job.sentinel]
        sentinel.ready = job_end(nodes, job)
        sentinel.nearly_ready = job.deadline  # ending before its deadline gains a job nothing
        sentinel.latest = max(sentinel.ready, job.deadline)
        sentinel.delay_rate = job.penalty
        sentinel.job_flow = job.penalty if sentinel.ready > job.deadline else 0.0
    size = graph.counts[SCHEDULED]
    critical = 0
    for back in range(size):
        node = nodes[graph.order[INDEX(size - 1 - back)]]
        machine_successor = nodes[node.machine_successor]
        job_successor = nodes[node.job_successor]
        machine_needed = machine_successor.latest - machine_successor.setup
        job_needed = job_successor.latest - job_successor.transport
        latest = min(machine_needed, job_needed) - node.time
        if layout.has_downtime:
            latest, node.late_span = latest_start(
                layout.downtime, node.late_span, latest, node.time
            )
        flow = machine_successor.machine_flow + job_successor.job_flow
        machine_rate = machine_successor.delay_rate
        job_rate = job_successor.delay_rate
        node.latest = latest
        node.delay_rate = max(flow, machine_rate if machine_needed < job_needed else job_rate)

        machine_ready = nodes[node.machine_predecessor].end + node.setup
        job_ready = nodes[node.job_predecessor].end + node.transport
        node.ready = max(machine_ready, job_ready)
        node.nearly_ready = min(machine_ready, job_ready)
        # 1 if it waits for the machine, 0 if for the job, and a half in a tie.
        machine_share = 0.5 * (int(machine_ready > job_ready) + int(machine_ready >= job_ready))
        node.machine_flow = flow * machine_share
        node.job_flow = flow * (1 - machine_share)
        graph.critical[INDEX(critical)] = node.index
        critical += int(flow > 0)
    graph.counts[CRITICAL] = critical


@inline
def delay_loss(node: Record, ready: int) -> float:
    """Estimate what it adds to the overrun if a node cannot start before ``ready``."""
    return float(node.delay_rate) * int(max(ready - node.latest, 0))


@inline
def advance_gain(node: Record, flow: float, ready: int) -> float:
    """Estimate, generously, what it saves if the predecessor with ``flow`` is ``ready`` sooner."""
    return float(flow) * int(max(node.ready - max(ready, node.nearly_ready), 0))
