"""Make a move of one operation, time what it changes, and take it back if that is too bad."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.graph import Graph, put_in, take_out
from mrfjsp_lib.algorithms.annealer.layout import Layout
from mrfjsp_lib.algorithms.annealer.records import Record
from mrfjsp_lib.algorithms.annealer.timing import delay_loss, earliest_end, overrun
from mrfjsp_lib.compiled import INDEX, SIGNED, Ints, inline

REJECTED = -1.0
"""In the place of an overrun, which is never negative."""


class Undo(NamedTuple):
    """Scratch space for taking a move back.

    Attributes
    ----------
    order
        The topological order before the move.
    nodes
        The nodes whose ends changed.
    ends
        Their former ends.
    """

    order: Ints
    nodes: Ints
    ends: Ints


def empty_undo(layout: Layout) -> Undo:
    """Make room for a move that changes every node."""
    size = layout.first_sentinel + 1
    return Undo(np.zeros(size, INDEX), np.zeros(size, INDEX), np.zeros(size, np.int64))


@inline
def try_move(
    layout: Layout,
    graph: Graph,
    undo: Undo,
    node: Record,
    option: Record,
    machine_successor: Record,
    job_successor: Record,
    present_overrun: float,
    allowed: float,
    expected_gain: float,
) -> float:
    """Make a move unless it adds more than ``allowed`` to the energy.

    Only the nodes that may have changed are timed, and timing ends once one of them is so late
    that the ``expected_gain`` cannot make up for it. Returns the new overrun, or `REJECTED`.
    """
    nodes = graph.nodes
    old_option = graph.options[node.option]
    old_machine_successor = nodes[node.machine_successor]
    old_job_successor = nodes[node.job_successor]
    allowed -= take_out(layout, nodes, node)
    allowed -= put_in(layout, nodes, node, option, machine_successor, job_successor)

    # The topological order can be wrong between these two positions only.
    low = SIGNED(node.position)
    high = max(low, SIGNED(nodes[node.machine_predecessor].position))
    high = max(high, SIGNED(nodes[node.job_predecessor].position))
    if machine_successor.index < layout.first_sentinel:
        low = min(low, SIGNED(machine_successor.position))
    if job_successor.index < layout.first_sentinel:
        low = min(low, SIGNED(job_successor.position))
    is_viable = _mend_order(graph, undo, node, low, high)

    # The last position whose node has a new predecessor, or one with a new end.
    last = max(old_machine_successor.position, old_job_successor.position, INDEX(high))
    last = max(last, machine_successor.position, job_successor.position)
    position = low
    changed = 0
    while is_viable and position <= last:
        other = nodes[graph.order[INDEX(position)]]
        end = earliest_end(layout, nodes, other)
        if end != other.end:
            undo.nodes[INDEX(changed)] = other.index
            undo.ends[INDEX(changed)] = other.end
            changed += 1
            other.end = end
            last = max(
                last, nodes[other.machine_successor].position, nodes[other.job_successor].position
            )
            # Up to ``high`` the latest starts are those of the old order, and tell nothing.
            is_viable = (
                position <= high or delay_loss(other, end - other.time) <= allowed + expected_gain
            )
        position += 1
    if is_viable:
        new_overrun = overrun(graph)
        if new_overrun - present_overrun <= allowed:
            return new_overrun

    for row in range(changed):
        nodes[undo.nodes[row]].end = undo.ends[row]
    for position in range(low, high + 1):
        index = undo.order[INDEX(position)]
        graph.order[INDEX(position)] = index
        nodes[index].position = position
    take_out(layout, nodes, node)
    put_in(layout, nodes, node, old_option, old_machine_successor, old_job_successor)
    return REJECTED


@inline
def _mend_order(graph: Graph, undo: Undo, node: Record, low: int, high: int) -> bool:
    """Put a moved node, and all that depends on it, last among the positions ``low .. high``.

    Returns whether the graph is still free of cycles.
    """
    nodes = graph.nodes
    order = graph.order
    dependents = undo.nodes  # not yet needed for its own purpose
    node.marked = 1
    dependents[0] = node.index
    count = 1
    vacant = low
    for position in range(low, high + 1):
        index = order[INDEX(position)]
        undo.order[INDEX(position)] = index
        other = nodes[index]
        if index == node.index:
            continue
        if nodes[other.machine_predecessor].marked | nodes[other.job_predecessor].marked:
            other.marked = 1
            dependents[INDEX(count)] = index
            count += 1
        else:
            order[INDEX(vacant)] = index
            other.position = vacant
            vacant += 1
    depends_on_itself = nodes[node.machine_predecessor].marked | nodes[node.job_predecessor].marked
    for offset in range(count):
        other = nodes[dependents[offset]]
        order[INDEX(vacant + offset)] = other.index
        other.position = vacant + offset
        other.marked = 0
    return not depends_on_itself
