"""The two passes over a graph: forward for the times, backward for what a delay would cost.

The search lowers the *overrun*, the sum over the jobs of ``pull`` × the time past ``deadline``.
With due dates as deadlines that is tardiness. With one deadline just short of the best makespan,
it is a makespan that also counts how many jobs are in the way.
"""

from mrfjsp_lib.algorithms.annealer.graph import Graph, earliest_start, latest_start
from mrfjsp_lib.algorithms.annealer.layout import Layout, Record, Records
from mrfjsp_lib.compiled import INDEX, Ints, helper, inline


@inline
def end_of(layout: Layout, nodes: Records, node: Record) -> int:
    """Return a node's earliest end, given those of its predecessors."""
    start = max(nodes[node.before].end + node.setup, nodes[node.earlier].end + node.travel)
    if layout.has_downtime:
        start, node.span = earliest_start(layout.spans, node.span, start, node.time)
    return int(start + node.time)


@inline
def _release(order: Ints, size: int, node: Record) -> int:
    """Queue a node once both its predecessors have called. An anchor has only one."""
    node.mark += 1
    order[INDEX(size)] = node.index
    return size + int(node.mark == 2)


@helper
def sort_and_time(layout: Layout, graph: Graph) -> None:
    """Put the scheduled nodes in order afresh, and time them."""
    nodes, order, size, position = graph.nodes, graph.order, 0, 0
    first_job = layout.slots + len(layout.machines)
    for anchor in range(layout.slots, len(nodes)):
        first = nodes[anchor].after if anchor < first_job else nodes[anchor].later
        size = _release(order, size, nodes[first])
    while position < size:
        node = nodes[order[INDEX(position)]]
        node.position, node.mark, node.end = position, 0, end_of(layout, nodes, node)
        size = _release(order, _release(order, size, nodes[node.after]), nodes[node.later])
        position += 1
    for anchor in range(layout.slots, len(nodes)):
        nodes[anchor].mark = 0
    graph.counts[0] = size


@inline
def overrun(graph: Graph) -> float:
    """Return the weighted time by which the jobs miss their deadlines."""
    nodes, total = graph.nodes, 0.0
    for job in graph.jobs:
        total += job.pull * max(nodes[nodes[job.anchor].earlier].end - job.deadline, 0)
    return total


@helper
def survey(layout: Layout, graph: Graph) -> None:
    """Work out what starting each node later would cost, and what starting it earlier would gain.

    A start after ``latest`` adds about ``slope`` a tick to the overrun. The node is ``ready`` when
    both predecessors are, and would be at ``floor`` without the slower one. The pull of the late
    jobs that wait for it *flows* on to that predecessor.
    """
    nodes, size, count = graph.nodes, graph.counts[0], 0
    for job in graph.jobs:
        node = nodes[job.anchor]
        node.ready, node.floor, node.slope = nodes[node.earlier].end, job.deadline, job.pull
        node.latest = max(node.ready, job.deadline)
        node.job_flow = job.pull if node.ready > job.deadline else 0.0
    for back in range(size):
        node = nodes[graph.order[INDEX(size - 1 - back)]]
        after, later = nodes[node.after], nodes[node.later]
        by_machine, by_job = after.latest - after.setup, later.latest - later.travel
        latest = min(by_machine, by_job) - node.time
        if layout.has_downtime:
            latest, node.late_span = latest_start(layout.spans, node.late_span, latest, node.time)
        flow, machine_slope, job_slope = (
            after.machine_flow + later.job_flow,
            after.slope,
            later.slope,
        )
        node.latest = latest
        node.slope = max(flow, machine_slope if by_machine < by_job else job_slope)
        machine = nodes[node.before].end + node.setup
        arrival = nodes[node.earlier].end + node.travel
        node.ready, node.floor = max(machine, arrival), min(machine, arrival)
        share = 0.5 * (int(machine > arrival) + int(machine >= arrival))
        node.machine_flow, node.job_flow = flow * share, flow * (1 - share)
        graph.critical[INDEX(count)] = node.index
        count += int(flow > 0)
    graph.counts[1] = count


@inline
def loss(node: Record, arrival: int) -> float:
    """Estimate what it adds to the overrun if a node cannot start before ``arrival``."""
    return float(node.slope) * int(max(arrival - node.latest, 0))


@inline
def gain(node: Record, flow: float, arrival: int) -> float:
    """Estimate, generously, what it saves if the predecessor with ``flow`` is done sooner."""
    return float(flow) * int(max(node.ready - max(arrival, node.floor), 0))
