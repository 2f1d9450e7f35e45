"""A schedule as a graph: every operation follows one on its machine and one of its job."""

from typing import Any, NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.layout import NEVER, WHOLE, Layout, Record, Records, record
from mrfjsp_lib.compiled import INDEX, Ints, inline, kernel

NODE = record(
    end=WHOLE, time=WHOLE, setup=WHOLE, travel=WHOLE,  # the earliest end, and the gaps before it
    before=INDEX, after=INDEX, earlier=INDEX, later=INDEX,  # neighbours on its machine, in its job
    position=INDEX, mark=INDEX, span=INDEX, late_span=INDEX,  # the spans are where to look first
    latest=WHOLE, ready=WHOLE, floor=WHOLE,  # this line and the next are filled by `survey`
    slope=np.float32, machine_flow=np.float32, job_flow=np.float32,
    price=np.float32, index=INDEX, job=INDEX, option=INDEX,
    machine=INDEX, origin=INDEX, row=INDEX, column=INDEX,
)  # fmt: skip


class Plan(NamedTuple):
    """Each job's route, or -1 if it has yet to be placed; and the operations, in a valid order."""

    route: Ints
    option: Ints
    start: Ints


class Graph(NamedTuple):
    """Nodes are the steps of each job's route, then one *anchor* per machine and per job.

    Each machine and each job is a ring of nodes through its anchor, whose ``end`` is the time from
    which it is free. ``mark`` is scratch, and left 0. Compiled functions take records but return
    indices, because a returned record would be a copy.
    """

    nodes: Records
    options: Records  # the layout's, with this walk's prices and guesses
    jobs: Records  # the layout's, with this walk's routes and deadlines
    order: Ints  # the scheduled nodes, each after its predecessors
    critical: Ints  # those that some late job waits for
    counts: Ints  # of both


def empty_graph(layout: Layout) -> Graph:
    """Make a graph in which nothing is scheduled."""
    machines, jobs = layout.machines, layout.jobs
    nodes = np.zeros(layout.slots + len(machines) + len(jobs), NODE)
    for field in ("index", "before", "after", "earlier", "later"):
        nodes[field] = np.arange(len(nodes))
    of_machines, of_jobs = np.split(nodes[layout.slots :], [len(machines)])
    of_machines["end"], of_machines["row"] = machines["free"], machines["row"]
    of_machines["latest"], of_machines["machine"] = NEVER, np.arange(len(machines))
    of_jobs["end"], of_jobs["origin"] = jobs["free"], jobs["origin"]
    nodes["machine"][: layout.slots] = of_jobs["machine"] = len(machines)
    nodes["job"][layout.steps["node"]] = layout.steps["job"]
    lists = (np.zeros(layout.slots + 1, INDEX) for _ in range(2))
    return Graph._make((nodes, layout.options.copy(), jobs.copy(), *lists, np.zeros(2, np.int64)))


@inline
def earliest_start(spans: Records, span: Any, start: int, time: int) -> tuple[int, Any]:
    """Return the first start from ``start`` on that avoids downtime, and the span that follows."""
    while spans[INDEX(span - 1)].end > start:
        span = INDEX(span - 1)
    while start + time > spans[span].start:
        start, span = max(start, spans[span].end), INDEX(span + 1)
    return start, span


@inline
def latest_start(spans: Records, span: Any, start: int, time: int) -> tuple[int, Any]:
    """Mirror `earliest_start`."""
    while start + time > spans[span].start:
        span = INDEX(span + 1)
    while spans[INDEX(span - 1)].end > start:
        span = INDEX(span - 1)
        start = min(start, spans[span].start - time)
    return start, span


@inline
def last_done_by(nodes: Records, slots: int, option: Record, time: int) -> Any:
    """Return the last node on an option's machine that ends by ``time``, or else the anchor."""
    node = nodes[option.near]
    if node.machine != option.machine:
        node = nodes[slots + option.machine]
    while node.end > time and node.index < slots:
        node = nodes[node.before]
    while node.after < slots and nodes[node.after].end <= time:
        node = nodes[node.after]
    option.near = node.index
    return node.index


@inline
def take_out(layout: Layout, nodes: Records, node: Record) -> float:
    """Take a node off its machine and out of its job; return the change in priced work."""
    before, after = nodes[node.before], nodes[node.after]
    earlier, later = nodes[node.earlier], nodes[node.later]
    before.after, after.before = after.index, before.index
    earlier.later, later.earlier = later.index, earlier.index
    saved = node.time + node.setup + after.setup
    after.setup = layout.setups[before.row + after.column]
    later.travel = layout.transport[earlier.origin + later.machine]
    node.machine = len(layout.machines)
    return float(node.price) * (after.setup - saved)


@inline
def put_in(
    layout: Layout, nodes: Records, node: Record, option: Record, after: Record, later: Record
) -> float:
    """Put a node before one on its machine and one of its job; return the added priced work."""
    before, earlier, replaced = nodes[after.before], nodes[later.earlier], after.setup
    node.option, node.time, node.price = option.index, option.time, option.price
    node.machine, node.origin = option.machine, option.origin
    node.row, node.column = option.row, option.column
    node.span = node.late_span = option.span
    node.before, node.after = before.index, after.index
    node.earlier, node.later = earlier.index, later.index
    before.after = after.before = earlier.later = later.earlier = node.index
    node.setup = layout.setups[before.row + node.column]
    after.setup = layout.setups[node.row + after.column]
    node.travel = layout.transport[earlier.origin + node.machine]
    later.travel = layout.transport[node.origin + later.machine]
    return float(node.price) * (node.time + node.setup + after.setup - replaced)


@inline
def append(layout: Layout, graph: Graph, option: Record) -> None:
    """Put an option's step last on its machine and in its job."""
    nodes, step = graph.nodes, layout.steps[option.step]
    machine, job = nodes[layout.slots + option.machine], nodes[graph.jobs[step.job].anchor]
    put_in(layout, nodes, nodes[step.node], option, machine, job)


@kernel
def load_plan(layout: Layout, graph: Graph, plan: Plan) -> None:
    """Fill an empty graph with a plan."""
    for job in range(len(graph.jobs)):
        graph.jobs[job].route = plan.route[job]
    for option in plan.option:
        append(layout, graph, graph.options[option])


@inline
def save_plan(graph: Graph, plan: Plan) -> None:
    """Write the graph's schedule to a plan with room to spare; an option of -1 ends it."""
    for job in range(len(graph.jobs)):
        plan.route[job] = graph.jobs[job].route
    for position in range(graph.counts[0]):
        node = graph.nodes[graph.order[position]]
        plan.option[position], plan.start[position] = node.option, node.end - node.time
    plan.option[graph.counts[0]] = -1
