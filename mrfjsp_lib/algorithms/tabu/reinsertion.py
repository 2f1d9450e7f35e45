"""The route change: take a job out, and thread one of its routes through what is left."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.tabu.graph import (
    JOB,
    MACHINE,
    Graph,
    job_anchor,
    last_done_by,
    link,
    sort_nodes,
    unlink,
    update_times,
)
from mrfjsp_lib.algorithms.tabu.guide import Guide
from mrfjsp_lib.compiled import SIGNED, Floats, Ints, draw_below, helper
from mrfjsp_lib.model.arrays import Shop

MAX_ROUTES = 4  # tried in one reinsertion
STEP, OPTION, FOLLOWING = range(3)


class Threading(NamedTuple):
    """Each step's least time, their mean, and scratch space."""

    shortest: Ints
    usual_time: float
    waiting: Ints
    places: Ints  # [2, position, field]: the best route so far, and the one being tried


def empty_threading(shop: Shop, guide: Guide) -> Threading:
    """Make room for the longest route."""
    longest = int(np.diff(shop.first_step).max())
    scratch = np.zeros(longest, np.int64), np.zeros((2, longest, 3), np.int64)
    return Threading(guide.shortest, guide.usual_time, *scratch)


@helper
def thread_route(
    shop: Shop,
    graph: Graph,
    threading: Threading,
    costs: Floats,
    route: int,
    deadline: int,
    give_up: float,
    places: Ints,
    rng: np.random.Generator,
) -> float:
    """Find a place for each step of a route; return the longest path plus the priced work.

    A step takes the place that wastes least time among those that keep all paths within
    ``deadline``, or else the one that overruns least. It always goes in front of an operation that
    ends after the previous step, which rules out cycles.
    """
    first, waiting = SIGNED(shop.first_step[route]), threading.waiting
    count, chain = shop.first_step[route + 1] - first, shop.is_chain[route]
    ready, remaining, longest, work, noise = 0, 0, 0, 0.0, 0.4 * threading.usual_time
    for index in range(count):
        remaining += threading.shortest[first + index]
        waiting[index] = shop.predecessor_count[first + index]
    for position in range(count):
        least_over, least_waste, chosen_end = 2**62, np.inf, 0
        for index in range(position if chain else 0, position + 1 if chain else count):
            if waiting[index]:
                continue
            step = first + index
            operation, tail = shop.step_operation[step], remaining - threading.shortest[step]
            options = SIGNED(shop.first_option[operation]), shop.first_option[operation + 1]
            cheapest = np.inf
            for option in range(options[0], options[1]):
                cheapest = min(cheapest, costs[option])
            for option in range(options[0], options[1]):
                time, start = shop.option_time[option], ready
                previous = last_done_by(graph, shop.option_machine[option], ready)
                following = graph.after[MACHINE, previous]
                extra = costs[option] - cheapest - threading.shortest[step] + noise * rng.random()
                while start + time + tail <= least_over:
                    length = start + time + max(graph.rest[following], tail)
                    over, waste = max(length, deadline, longest), start + time + extra
                    if over < least_over or (over == least_over and waste < least_waste):
                        least_over, least_waste, chosen_end = over, waste, start + time
                        places[position, STEP], places[position, OPTION] = step, option
                        places[position, FOLLOWING] = following
                    if length <= deadline or graph.rest[following] <= tail:
                        break
                    start, following = graph.end[following], graph.after[MACHINE, following]
        step, ready = places[position, STEP], chosen_end
        remaining -= threading.shortest[step]
        longest = max(longest, ready + max(graph.rest[places[position, FOLLOWING]], remaining))
        work += costs[places[position, OPTION]]
        if max(longest, deadline) + work >= give_up:
            return np.inf
        waiting[step - first] = 1
        for arc in range(shop.first_successor[step], shop.first_successor[step + 1]):
            waiting[shop.successor[arc]] -= 1
    return max(longest, deadline) + work


@helper
def reinsert_job(
    shop: Shop,
    graph: Graph,
    threading: Threading,
    costs: Floats,
    job: int,
    deadline: int,
    makespan: int,
    rng: np.random.Generator,
) -> int:
    """Reinsert a job on its best route, unless that rates clearly worse; return the makespan.

    Half the time the present route is left out, or it would nearly always win.
    """
    tolerated = makespan - 0.07 * threading.usual_time * np.log(1 - rng.random())
    other_route = rng.random() < 0.5
    anchor = job_anchor(graph, job)
    node, count = graph.after[JOB, anchor], 0
    while node != anchor:
        unlink(graph, MACHINE, node)
        graph.ring[MACHINE, node], graph.stack[count] = node, node
        tolerated += costs[graph.option[node]]
        node, count = graph.after[JOB, node], count + 1
    update_times(graph, 0, graph.size[0] - 1)

    first = SIGNED(shop.first_route[job])
    routes = shop.first_route[job + 1] - first
    offset, chosen, kept = draw_below(rng, routes), -1, 0
    for tried in range(min(routes, MAX_ROUTES)):
        route = first + (offset + tried) % routes
        if other_route and routes > 1 and route == graph.route[job]:
            continue
        places = threading.places[1 - kept]
        rating = thread_route(
            shop, graph, threading, costs, route, deadline, tolerated, places, rng
        )
        if rating < tolerated:
            tolerated, chosen, kept = rating, route, 1 - kept

    if chosen < 0:
        for back in range(count):
            node = graph.stack[count - 1 - back]
            link(graph, MACHINE, node, SIGNED(graph.after[MACHINE, node]))
    else:
        graph.route[job] = chosen
        graph.before[JOB, anchor] = graph.after[JOB, anchor] = anchor
        for place in threading.places[
            kept, : shop.first_step[chosen + 1] - shop.first_step[chosen]
        ]:
            node = shop.step_operation[place[STEP]]
            graph.step[node], graph.option[node] = place[STEP], place[OPTION]
            graph.time[node] = shop.option_time[place[OPTION]]
            link(graph, MACHINE, node, place[FOLLOWING])
            link(graph, JOB, node, anchor)
        sort_nodes(graph)
    return update_times(graph, 0, graph.size[0] - 1)
