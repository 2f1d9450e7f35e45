"""Moves of one operation. Each is first rated from `survey`, and timed only if that looks good."""

from typing import Any, NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.graph import (
    Graph,
    earliest_start,
    last_done_by,
    put_in,
    take_out,
)
from mrfjsp_lib.algorithms.annealer.layout import Layout, Record, Records
from mrfjsp_lib.algorithms.annealer.timing import end_of, gain, loss, overrun
from mrfjsp_lib.compiled import INDEX, SIGNED, Ints, inline

MAX_PLACES = 30  # tried on another machine
FARTHER = 0.6  # chance that a shift passes one more operation


class Undo(NamedTuple):
    """Scratch space for taking a move back."""

    order: Ints
    changed: Ints  # nodes
    ends: Ints  # theirs


@inline
def rate_shift(
    layout: Layout, nodes: Records, node: Record, rng: np.random.Generator
) -> tuple[Any, float, float]:
    """Draw another place on the node's machine.

    Returns the node that would follow, the estimated change in energy (infinite if there is no
    such place) and the part of it that is hoped to be gained.
    """
    forward, passed, other = rng.random() < 0.5, 0, node
    arrival, needed = nodes[node.earlier].end, nodes[node.later].latest
    while (other.after if forward else other.before) < layout.slots:
        other, passed = nodes[other.after if forward else other.before], passed + 1
        useless = other.latest >= needed if forward else other.end <= arrival
        if useless or rng.random() > FARTHER:
            break
    if passed == 0:
        return node.index, np.inf, 0.0
    if forward:
        previous, waiting, last = nodes[node.before], nodes[node.after], nodes[other.after]
    else:
        previous, waiting, last = nodes[other.before], other, nodes[node.after]
    end, lost, gained, setups = previous.end, 0.0, 0.0, 0
    for place in range(passed + 1):
        current = node
        if place != (passed if forward else 0):
            current, waiting = waiting, nodes[waiting.after]
        setup, later = layout.setups[previous.row + current.column], nodes[current.later]
        start = max(end + setup, nodes[current.earlier].end + current.travel)
        if layout.has_downtime:
            start = earliest_start(layout.spans, current.span, start, current.time)[0]
        end, previous, setups = start + current.time, current, setups + setup - current.setup
        lost = max(lost, loss(later, end + later.travel))
        gained += gain(later, later.job_flow, end + later.travel)
    setup = layout.setups[previous.row + last.column]
    lost = max(lost, loss(last, end + setup))
    gained += gain(last, last.machine_flow, end + setup)
    work = node.price * (setups + setup - last.setup)
    return last.index if forward else other.index, lost - gained + work, gained


@inline
def rate_transfer(
    layout: Layout,
    nodes: Records,
    node: Record,
    option: Record,
    later: Record,
    allowed: float,
    noise: float,
    rng: np.random.Generator,
) -> tuple[Any, float, float]:
    """Find the node's best place on an option's machine, in front of ``later`` in its job.

    Returns what `rate_shift` does. Places that rate above ``allowed`` are passed over.
    """
    before, after, earlier = nodes[node.before], nodes[node.after], nodes[later.earlier]
    earlier = nodes[node.earlier] if earlier.index == node.index else earlier
    bridge = layout.setups[before.row + after.column]
    freed = gain(after, after.machine_flow, before.end + bridge)
    base = option.price * option.time - freed
    base += node.price * (bridge - node.time - node.setup - after.setup)
    arrival = earlier.end + layout.transport[earlier.origin + option.machine]
    travel = layout.transport[option.origin + later.machine]
    best, least, hoped = node.index, np.inf, 0.0
    previous = nodes[last_done_by(nodes, layout.slots, option, arrival)]
    previous = before if previous.index == node.index else previous
    for _ in range(MAX_PLACES):
        following = after if previous.after == node.index else nodes[previous.after]
        setup = layout.setups[previous.row + option.column]
        start = max(arrival, previous.end + setup)
        if layout.has_downtime:
            start, option.span = earliest_start(layout.spans, option.span, start, option.time)
        end, onward = start + option.time, layout.setups[option.row + following.column]
        late, gained = loss(later, end + travel), gain(later, later.job_flow, end + travel)
        rating = base + max(late, loss(following, end + onward)) - gained
        rating += option.price * (setup + onward - following.setup)
        if rating < min(least, allowed):
            rating -= noise * rng.random()
            best, least, hoped = following.index, rating, freed + gained
        if following.index >= layout.slots or following.latest > later.latest:
            break
        soonest = following.end + option.time + travel
        if base + loss(later, soonest) - gain(later, later.job_flow, soonest) > min(least, allowed):
            break
        previous = following
    return best, least, hoped


@inline
def draw_place_in_job(layout: Layout, graph: Graph, node: Record, rng: np.random.Generator) -> Any:
    """Return a node that this one may precede in a partly ordered job; by default its next."""
    nodes, forward, other, later = graph.nodes, rng.random() < 0.5, node, graph.nodes[node.later]
    while (other.later if forward else other.earlier) < layout.slots:
        other = nodes[other.later if forward else other.earlier]
        first, second = (node, other) if forward else (other, node)
        step, target = layout.steps[graph.options[first.option].step], graph.options[second.option]
        bound = False
        for arc in range(step.first_successor, step.first_successor + step.successors):
            bound |= layout.successor[arc] == target.step
        if bound:
            break
        later = nodes[other.later] if forward else other
        if rng.random() > FARTHER:
            break
    return later.index


@inline
def _mend_order(graph: Graph, undo: Undo, node: Record, low: int, high: int) -> bool:
    """Put all that depends on a moved node behind it; tell whether that closes no cycle."""
    nodes, order, free, carried = graph.nodes, graph.order, low, 1
    node.mark, undo.changed[0] = 1, node.index
    for position in range(low, high + 1):
        index = undo.order[INDEX(position)] = order[INDEX(position)]
        other = nodes[index]
        if index == node.index:
            continue
        if nodes[other.before].mark | nodes[other.earlier].mark:
            other.mark, undo.changed[INDEX(carried)] = 1, index
            carried += 1
        else:
            order[INDEX(free)], other.position = index, free
            free += 1
    acyclic = not nodes[node.before].mark | nodes[node.earlier].mark
    for at in range(carried):
        other = nodes[undo.changed[at]]
        order[INDEX(free + at)], other.position, other.mark = other.index, free + at, 0
    return acyclic


@inline
def try_move(
    layout: Layout,
    graph: Graph,
    undo: Undo,
    node: Record,
    option: Record,
    after: Record,
    later: Record,
    present: float,
    allowed: float,
    hoped: float,
) -> float:
    """Make a move unless it adds more than ``allowed`` to the energy; return the overrun, or -1.

    Only nodes that may have changed are timed, and timing ends once one of them is so late that
    the gain ``hoped`` for cannot make up for it.
    """
    nodes, order = graph.nodes, graph.order
    old_option, old_after, old_later = graph.options[node.option], node.after, node.later
    allowed -= take_out(layout, nodes, node)
    allowed -= put_in(layout, nodes, node, option, after, later)
    low = SIGNED(node.position)
    high = max(low, SIGNED(max(nodes[node.before].position, nodes[node.earlier].position)))
    low = min(low, SIGNED(after.position)) if after.index < layout.slots else low
    low = min(low, SIGNED(later.position)) if later.index < layout.slots else low
    sound, position, changed = _mend_order(graph, undo, node, low, high), low, 0
    horizon = max(nodes[old_after].position, nodes[old_later].position, INDEX(high))
    horizon = max(horizon, after.position, later.position)
    while sound and position <= horizon:
        other = nodes[order[INDEX(position)]]
        end = end_of(layout, nodes, other)
        if end != other.end:
            undo.changed[INDEX(changed)], undo.ends[INDEX(changed)] = other.index, other.end
            other.end, changed = end, changed + 1
            horizon = max(horizon, nodes[other.after].position, nodes[other.later].position)
            sound = position <= high or loss(other, end - other.time) <= allowed + hoped
        position += 1
    if sound:
        reached = overrun(graph)
        if reached - present <= allowed:
            return reached
    for at in range(changed):
        nodes[undo.changed[at]].end = undo.ends[at]
    for position in range(low, high + 1):
        index = order[INDEX(position)] = undo.order[INDEX(position)]
        nodes[index].position = position
    take_out(layout, nodes, node)
    put_in(layout, nodes, node, old_option, nodes[old_after], nodes[old_later])
    return -1.0
