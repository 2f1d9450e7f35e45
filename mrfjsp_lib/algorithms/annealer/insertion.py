"""Insert one job into a schedule, by its best route, machines and places.

A route is placed step by step in a small beam search. A *label* is one way to place the steps so
far. Ending sooner may or may not be worth its cost to the steps that follow, so each step keeps
the best label for each of three prices of time.
"""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.downtime import earliest_start
from mrfjsp_lib.algorithms.annealer.graph import (
    Graph,
    last_done_by,
    put_in,
    setup_time,
    transport_time,
)
from mrfjsp_lib.algorithms.annealer.layout import Layout
from mrfjsp_lib.algorithms.annealer.records import Record, Records, record_type
from mrfjsp_lib.algorithms.annealer.timing import delay_loss, forward_pass
from mrfjsp_lib.compiled import INDEX, Floats, Ints, draw_below, helper, inline

MAX_ROUTES = 4
"""Routes tried in one insertion, so that a job with many routes costs no more than others."""

SKIP_FORMER_ROUTE = 0.3
"""Chance that the job's former route is left out. It fits its own gaps, and would mostly win."""

TIME_PRICES = (0.02, 0.25, 1.0)
"""What ending a tick sooner is worth to each of a step's labels, as shares of the urgency."""

LEAST_URGENCY = 0.5
URGENCY_RANGE = 1.5
"""A job's urgency is drawn from this range, in its penalty, so that tries differ."""

MAX_SHUFFLE = 8
"""How far, in typical times, chance may move a step of a partly ordered route from its old end."""

NO_ROUTE = -1
NO_NODE = -1

LABEL = record_type(
    rating=np.float64,  # what labels compete by: cost, lateness and the price of the end
    cost=np.float64,  # the estimated rise in energy, with the steps to come at their cheapest
    worst_loss=np.float64,  # the largest loss from delaying another node
    end=np.int64,  # that of the last step placed; the fields below are that step's too
    option=np.int64,
    machine_successor=np.int64,
    parent=np.int64,  # the label of the step before
    transport_row=INDEX,
    setup_row=INDEX,
)

# The fields of a place.
OPTION = 0
MACHINE_SUCCESSOR = 1


class Insertion(NamedTuple):
    """Scratch space for one route.

    Attributes
    ----------
    steps
        Its steps, in the order in which they will run.
    priority
        For each step of a partly ordered route, a number: the least goes first.
    unplaced_predecessors
        For each step, how many it still waits for.
    labels
        ``[steps placed, price of time]``.
    places
        ``[step, field]``, for the best route so far.
    """

    steps: Ints
    priority: Floats
    unplaced_predecessors: Ints
    labels: Records
    places: Ints


class Outlook(NamedTuple):
    """How the labels of one step are judged.

    Attributes
    ----------
    due
        The step's latest end from which the job could still meet its deadline.
    urgency
        The highest price of a tick.
    overlap
        Delays to several nodes often hit the same late job. This share counts only the worst.
    to_beat
        A label whose rise in energy reaches this is of no use.
    """

    due: int
    urgency: float
    overlap: float
    to_beat: float


def empty_insertion(layout: Layout) -> Insertion:
    """Make room for the longest route."""
    size = int(layout.routes["step_count"].max()) + 1
    return Insertion(
        steps=np.zeros(size, np.int64),
        priority=np.zeros(size),
        unplaced_predecessors=np.zeros(size, np.int64),
        labels=np.zeros((size, len(TIME_PRICES)), LABEL),
        places=np.zeros((size, 2), np.int64),
    )


@helper
def insert_job(
    layout: Layout,
    graph: Graph,
    insertion: Insertion,
    job: Record,
    noise: float,
    to_beat: float,
    rng: np.random.Generator,
) -> float:
    """Put a job into a graph after its backward pass, and time it; return the added cost of work.

    If no route rates below ``to_beat``, nothing changes and the answer is infinity.
    """
    nodes = graph.nodes
    offset = draw_below(rng, job.route_count)
    skipped = job.route if rng.random() < SKIP_FORMER_ROUTE else NO_ROUTE
    best_route = NO_ROUTE
    for tried in range(min(job.route_count, MAX_ROUTES)):
        number = job.first_route + (offset + tried) % job.route_count
        if number == skipped and job.route_count > 1:
            continue
        route = layout.routes[number]
        if not route.is_chain:
            root = rng.random()  # squared, so that small shuffles are the more common
            shuffle = layout.typical_time * MAX_SHUFFLE * (root * root)
            for index in range(route.step_count):
                node = nodes[layout.steps[route.first_step + index].node]
                former_end = node.end if number == job.route else 0
                insertion.priority[index] = former_end + shuffle * rng.random()
        order_steps(layout, insertion, route)
        rating = _label_steps(layout, graph, insertion, job, route.step_count, noise, to_beat, rng)
        if rating < to_beat:
            to_beat = rating
            best_route = number
            _keep_places(insertion, route.step_count)
    if best_route == NO_ROUTE:
        return np.inf

    job.route = best_route
    added_cost = 0.0
    for place in range(layout.routes[best_route].step_count):
        option = graph.options[insertion.places[place, OPTION]]
        machine_successor = nodes[insertion.places[place, MACHINE_SUCCESSOR]]
        node = nodes[layout.steps[option.step].node]
        added_cost += put_in(layout, nodes, node, option, machine_successor, nodes[job.sentinel])
    forward_pass(layout, graph)
    return added_cost


@helper
def order_steps(layout: Layout, insertion: Insertion, route: Record) -> None:
    """List a route's steps; where its precedence leaves a choice, by ``insertion.priority``."""
    waits_for = insertion.unplaced_predecessors
    priority = insertion.priority
    for index in range(route.step_count):
        insertion.steps[index] = route.first_step + index
        waits_for[index] = layout.steps[route.first_step + index].predecessor_count
    if route.is_chain:
        return
    for place in range(route.step_count):
        chosen = -1
        for index in range(route.step_count):
            if waits_for[index] == 0 and (chosen < 0 or priority[index] < priority[chosen]):
                chosen = index
        insertion.steps[place] = route.first_step + chosen
        waits_for[chosen] = 1  # so it is not chosen again
        step = layout.steps[route.first_step + chosen]
        for arc in range(step.first_successor, step.first_successor + step.successor_count):
            waits_for[layout.successor[arc] - route.first_step] -= 1


@inline
def least_cost(options: Records, step: Record) -> float:
    """Return the cost of a step's work on its cheapest machine."""
    least = np.inf
    for index in range(step.first_option, step.first_option + step.option_count):
        least = min(least, options[index].price * options[index].time)
    return least


@inline
def _keep_places(insertion: Insertion, step_count: int) -> None:
    """Follow the cheapest last label back to the first step, and note each step's place."""
    parent = 0
    for place in range(step_count - 1, -1, -1):
        label = insertion.labels[place + 1, parent]
        insertion.places[place, OPTION] = label.option
        insertion.places[place, MACHINE_SUCCESSOR] = label.machine_successor
        parent = label.parent


@inline
def _label_steps(
    layout: Layout,
    graph: Graph,
    insertion: Insertion,
    job: Record,
    step_count: int,
    noise: float,
    to_beat: float,
    rng: np.random.Generator,
) -> float:
    """Find labels for ``insertion.steps``; return the estimated rise in energy, or infinity."""
    labels = insertion.labels
    urgency = job.penalty * (LEAST_URGENCY + URGENCY_RANGE * rng.random())
    overlap = rng.random()
    root = labels[0, 0]
    root.end = job.free
    root.transport_row = job.transport_row
    root.machine_successor = NO_NODE
    root.cost = 0.0
    root.worst_loss = 0.0
    due = job.deadline
    for place in range(step_count):
        step = layout.steps[insertion.steps[place]]
        due -= step.shortest
        root.cost += least_cost(graph.options, step)

    for place in range(step_count):
        step = layout.steps[insertion.steps[place]]
        due += step.shortest
        outlook = Outlook(due, urgency, overlap, to_beat)
        cheapest = least_cost(graph.options, step)
        parents = labels[place]
        children = labels[place + 1]
        for kind in range(len(TIME_PRICES)):
            children[kind].rating = np.inf
        for index in range(step.first_option, step.first_option + step.option_count):
            option = graph.options[index]
            surcharge = option.price * option.time - cheapest + noise * (rng.random() - 0.5)
            for kind in range(len(TIME_PRICES) if place else 1):
                parent = parents[kind]
                if kind == 0 or parent.end != parents[kind - 1].end:  # else it is the same label
                    cost = parent.cost + surcharge
                    _extend(layout, graph.nodes, job, parent, kind, option, cost, outlook, children)
        if children[0].rating == np.inf:
            return np.inf
    last = labels[step_count, 0]
    return float(last.cost + job.penalty * max(last.end - due, 0))


@inline
def _extend(
    layout: Layout,
    nodes: Records,
    job: Record,
    parent: Record,
    parent_kind: int,
    option: Record,
    cost: float,
    outlook: Outlook,
    children: Records,
) -> None:
    """Try each place on an option's machine after a label, and keep the best for each price.

    A step always goes in front of a node that ends after the step before, which rules out cycles.
    """
    job_ready = parent.end + transport_time(layout, parent, option)
    previous = nodes[last_done_by(nodes, layout.first_sentinel, option, parent.end)]
    while True:
        following = nodes[previous.machine_successor]
        if following.index == parent.machine_successor:  # the step before is in this very gap
            replaced_setup = setup_time(layout, parent, following)
            setup = setup_time(layout, parent, option)
            machine_free = parent.end
        else:
            replaced_setup = following.setup
            setup = setup_time(layout, previous, option)
            machine_free = previous.end
        start = max(job_ready, machine_free + setup)
        if layout.has_downtime:
            start, option.span = earliest_start(layout.downtime, option.span, start, option.time)
        end = start + option.time
        setup_on = setup_time(layout, option, following)
        loss = delay_loss(following, end + setup_on)
        new_cost = cost + option.price * (setup + setup_on - replaced_setup)
        new_cost += loss - outlook.overlap * min(loss, parent.worst_loss)
        rise = new_cost + job.penalty * max(end - outlook.due, 0)

        # No later place on this machine can do better than these two.
        soonest_end = max(following.end, job_ready) + option.time
        least_rise = cost + job.penalty * max(soonest_end - outlook.due, 0)
        later_may_win = False
        for kind in range(len(TIME_PRICES)):
            child = children[kind]
            time_price = outlook.urgency * TIME_PRICES[kind]
            if rise + time_price * end < child.rating and rise < outlook.to_beat:
                child.rating = rise + time_price * end
                child.cost = new_cost
                child.worst_loss = max(loss, parent.worst_loss)
                child.end = end
                child.option = option.index
                child.machine_successor = following.index
                child.parent = parent_kind
                child.transport_row = option.transport_row
                child.setup_row = option.setup_row
            later_may_win |= least_rise + time_price * soonest_end < child.rating
        is_last_place = following.index >= layout.first_sentinel
        if is_last_place or least_rise >= outlook.to_beat or not later_may_win:
            return
        previous = following
