"""The large move: take a few jobs out, and thread each back by its best route and machines."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.graph import Graph, earliest_start, last_done_by, put_in
from mrfjsp_lib.algorithms.annealer.layout import REAL, WHOLE, Layout, Record, Records, record
from mrfjsp_lib.algorithms.annealer.timing import loss, sort_and_time
from mrfjsp_lib.compiled import INDEX, Floats, Ints, draw_below, helper, inline

MAX_ROUTES = 4  # tried in one reinsertion
HURRY = (0.02, 0.25, 1.0)  # what ending a tick sooner is worth, to each of a step's labels
LABEL = record(  # a way to place a route up to some step
    key=REAL, cost=REAL, worst=REAL, end=WHOLE,
    option=WHOLE, after=WHOLE, parent=WHOLE, origin=INDEX, row=INDEX,
)  # fmt: skip


class Threading(NamedTuple):
    """Scratch space for one route."""

    steps: Ints  # in the order in which they run
    waiting: Ints
    keys: Floats
    labels: Records  # [steps placed, hurry]
    places: Ints  # [step, (option, the node after it)] of the best route so far


def empty_threading(layout: Layout) -> Threading:
    """Make room for the longest route."""
    size = int(layout.routes["steps"].max()) + 1
    labels = np.zeros((size, len(HURRY)), LABEL)
    lists = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size)
    return Threading(*lists, labels, np.zeros((size, 2), np.int64))


@helper
def order_steps(layout: Layout, threading: Threading, route: Record) -> None:
    """List a route's steps; where its precedence leaves a choice, by rising ``threading.keys``."""
    waiting, first = threading.waiting, route.first_step
    for index in range(route.steps):
        threading.steps[index] = first + index
        waiting[index] = layout.steps[first + index].predecessors
    for place in range(0 if route.is_chain else route.steps):
        chosen = -1
        for index in range(route.steps):
            if waiting[index] == 0 and (
                chosen < 0 or threading.keys[index] < threading.keys[chosen]
            ):
                chosen = index
        threading.steps[place], waiting[chosen] = first + chosen, 1
        step = layout.steps[first + chosen]
        for arc in range(step.first_successor, step.first_successor + step.successors):
            waiting[layout.successor[arc] - first] -= 1


@inline
def cheapest(options: Records, step: Record) -> float:
    """Return a step's least priced work."""
    least = np.inf
    for index in range(step.first_option, step.first_option + step.options):
        least = min(least, options[index].price * options[index].time)
    return least


@inline
def _extend(
    layout: Layout,
    nodes: Records,
    job: Record,
    label: Record,
    parent: int,
    option: Record,
    labels: Records,
    cost: float,
    due: int,
    hurry: float,
    overlap: float,
    give_up: float,
) -> None:
    """Try each place on an option's machine after a label, and keep the best for each hurry.

    A step always goes in front of a node that ends after the step before, which rules out cycles.
    Delays to several nodes often hit the same job, so a share ``overlap`` counts only the worst.
    """
    arrival = label.end + layout.transport[label.origin + option.machine]
    previous = nodes[last_done_by(nodes, layout.slots, option, label.end)]
    while True:
        after = nodes[previous.after]
        if after.index == label.after:  # the step before is in this very gap
            replaced = layout.setups[label.row + after.column]
            setup, free = layout.setups[label.row + option.column], label.end
        else:
            replaced = after.setup
            setup, free = layout.setups[previous.row + option.column], previous.end
        start = max(arrival, free + setup)
        if layout.has_downtime:
            start, option.span = earliest_start(layout.spans, option.span, start, option.time)
        end, onward = start + option.time, layout.setups[option.row + after.column]
        lost = loss(after, end + onward)
        total = cost + option.price * (setup + onward - replaced)
        total += lost - overlap * min(lost, label.worst)
        bound = total + job.pull * max(end - due, 0)
        soonest = max(after.end, arrival) + option.time
        hope, useful = cost + job.pull * max(soonest - due, 0), False
        for kind in range(len(HURRY)):
            kept, worth = labels[kind], hurry * HURRY[kind]
            if bound + worth * end < kept.key and bound < give_up:
                kept.key, kept.cost, kept.worst = bound + worth * end, total, max(lost, label.worst)
                kept.end, kept.option, kept.after = end, option.index, after.index
                kept.parent, kept.origin, kept.row = parent, option.origin, option.row
            useful |= hope + worth * soonest < kept.key
        if after.index >= layout.slots or hope >= give_up or not useful:
            return
        previous = after


@inline
def _thread_route(
    layout: Layout,
    graph: Graph,
    threading: Threading,
    job: Record,
    count: int,
    noise: float,
    give_up: float,
    rng: np.random.Generator,
) -> float:
    """Find places for ``threading.steps``; return the estimated rise in energy, or infinity."""
    labels, due, first = threading.labels, job.deadline, threading.labels[0, 0]
    hurry, overlap = job.pull * (0.5 + 1.5 * rng.random()), rng.random()
    first.end, first.origin, first.after, first.cost, first.worst = job.free, job.origin, -1, 0, 0
    for place in range(count):
        step = layout.steps[threading.steps[place]]
        due, first.cost = due - step.shortest, first.cost + cheapest(graph.options, step)
    for place in range(count):
        step, row = layout.steps[threading.steps[place]], labels[place + 1]
        due, least = due + step.shortest, cheapest(graph.options, step)
        for kind in range(len(HURRY)):
            row[kind].key = np.inf
        for index in range(step.first_option, step.first_option + step.options):
            option = graph.options[index]
            extra = option.price * option.time - least + noise * (rng.random() - 0.5)
            for parent in range(len(HURRY) if place else 1):
                label = labels[place, parent]
                if parent == 0 or label.end != labels[place, parent - 1].end:
                    _extend(
                        layout, graph.nodes, job, label, parent, option, row,
                        label.cost + extra, due, hurry, overlap, give_up,
                    )  # fmt: skip
        if row[0].key == np.inf:
            return np.inf
    last = labels[count, 0]
    return float(last.cost + job.pull * max(last.end - due, 0))


@helper
def insert_job(
    layout: Layout,
    graph: Graph,
    threading: Threading,
    job: Record,
    noise: float,
    give_up: float,
    rng: np.random.Generator,
) -> float:
    """Put a job into a surveyed graph and time it; return the added priced work.

    If no route rates below ``give_up``, nothing changes and the answer is infinity. The job's last
    route is sometimes left out, or it would nearly always win.
    """
    nodes, places, chosen = graph.nodes, threading.places, -1
    offset, barred = draw_below(rng, job.routes), job.route if rng.random() < 0.3 else -1
    for tried in range(min(job.routes, MAX_ROUTES)):
        number = job.first_route + (offset + tried) % job.routes
        if number == barred and job.routes > 1:
            continue
        route = layout.routes[number]
        if not route.is_chain:
            shuffle = layout.usual_time * 8 * rng.random() ** 2
            for index in range(route.steps):
                end = nodes[layout.steps[route.first_step + index].node].end
                threading.keys[index] = end * (number == job.route) + shuffle * rng.random()
        order_steps(layout, threading, route)
        rating = _thread_route(layout, graph, threading, job, route.steps, noise, give_up, rng)
        if rating < give_up:
            chosen, give_up, parent = number, rating, 0
            for place in range(route.steps, 0, -1):
                label = threading.labels[place, parent]
                places[place - 1, 0], places[place - 1, 1] = label.option, label.after
                parent = label.parent
    if chosen < 0:
        return np.inf
    job.route, work = chosen, 0.0
    for place in range(layout.routes[chosen].steps):
        option = graph.options[places[place, 0]]
        node = nodes[layout.steps[option.step].node]
        work += put_in(layout, nodes, node, option, nodes[places[place, 1]], nodes[job.anchor])
    sort_and_time(layout, graph)
    return work
