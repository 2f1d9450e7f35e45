"""The move that changes a route: take a job out, and insert one of its routes into what is left."""

import math
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.tabu.graph import (
    JOB,
    MACHINE,
    Graph,
    job_sentinel,
    last_done_by,
    link,
    sort_nodes,
    unlink,
    update_times,
)
from mrfjsp_lib.algorithms.tabu.guide import Guide
from mrfjsp_lib.algorithms.tabu.memory import Iteration
from mrfjsp_lib.compiled import SIGNED, Floats, Ints, draw_below, helper, inline
from mrfjsp_lib.model.arrays import Shop

MAX_ROUTES = 4
"""Routes tried in one reinsertion, so that a job with many routes costs no more than others."""

SKIP_PRESENT_ROUTE = 0.5
"""Chance that the job's present route is left out. It fits its own gaps, and would mostly win."""

TEMPERATURE = 0.07
"""The mean worsening that a reinsertion may bring, in typical operation times."""

NOISE = 0.4
"""The most that chance adds to a machine's rating, in typical times, so that tries differ."""

NO_ROUTE = -1
ENDLESS = 2**62  # longer than any path

# The fields of a place.
STEP = 0
OPTION = 1
FOLLOWING = 2  # the node in front of which the step goes


class Reinsertion(NamedTuple):
    """What a reinsertion needs beside the graph.

    Attributes
    ----------
    shortest
        Each step's time on its fastest machine.
    typical_time
        The mean of those times.
    unplaced_predecessors
        Scratch space: for each step of a route, how many steps it still waits for.
    places
        Scratch space, ``[2, position, field]``: the best route so far, and the one being tried.
    """

    shortest: Ints
    typical_time: float
    unplaced_predecessors: Ints
    places: Ints


def empty_reinsertion(shop: Shop, guide: Guide) -> Reinsertion:
    """Make room for the longest route."""
    longest = int(np.diff(shop.first_step).max())
    return Reinsertion(
        shortest=guide.shortest,
        typical_time=guide.typical_time,
        unplaced_predecessors=np.zeros(longest, np.int64),
        places=np.zeros((2, longest, 3), np.int64),
    )


@helper
def reinsert_job(
    shop: Shop,
    graph: Graph,
    reinsertion: Reinsertion,
    costs: Floats,
    job: int,
    iteration: Iteration,
    rng: np.random.Generator,
) -> int:
    """Reinsert a job on its best route, unless that rates clearly worse; return the makespan."""
    deadline = iteration.best_makespan - 1
    tolerance = -TEMPERATURE * reinsertion.typical_time * math.log(1 - rng.random())
    to_beat = iteration.makespan + tolerance
    skips_present_route = rng.random() < SKIP_PRESENT_ROUTE

    sentinel = job_sentinel(graph, job)
    node = graph.successor[JOB, sentinel]
    removed = 0
    while node != sentinel:
        unlink(graph, MACHINE, node)
        graph.sentinel[MACHINE, node] = node  # on no machine
        graph.stack[removed] = node
        removed += 1
        to_beat += costs[graph.option[node]]
        node = graph.successor[JOB, node]
    update_times(graph, 0, graph.size[0] - 1)

    first_route = SIGNED(shop.first_route[job])
    routes = shop.first_route[job + 1] - first_route
    offset = draw_below(rng, routes)
    best_route = NO_ROUTE
    best_half = 0  # of ``reinsertion.places``
    for tried in range(min(routes, MAX_ROUTES)):
        route = first_route + (offset + tried) % routes
        if skips_present_route and routes > 1 and route == graph.route[job]:
            continue
        places = reinsertion.places[1 - best_half]
        rating = _find_places(
            shop, graph, reinsertion, costs, route, deadline, to_beat, places, rng
        )
        if rating < to_beat:
            to_beat = rating
            best_route = route
            best_half = 1 - best_half

    if best_route == NO_ROUTE:
        for back in range(removed):  # in reverse, so that each node's own links hold again
            node = graph.stack[removed - 1 - back]
            link(graph, MACHINE, node, SIGNED(graph.successor[MACHINE, node]))
    else:
        _insert_route(shop, graph, job, best_route, reinsertion.places[best_half])
    return update_times(graph, 0, graph.size[0] - 1)


@inline
def _insert_route(shop: Shop, graph: Graph, job: int, route: int, places: Ints) -> None:
    """Give a job that is on no machine a route, at the places found for it."""
    sentinel = job_sentinel(graph, job)
    graph.route[job] = route
    graph.predecessor[JOB, sentinel] = sentinel
    graph.successor[JOB, sentinel] = sentinel
    for place in places[: shop.first_step[route + 1] - shop.first_step[route]]:
        node = shop.step_operation[place[STEP]]
        graph.step[node] = place[STEP]
        graph.option[node] = place[OPTION]
        graph.time[node] = shop.option_time[place[OPTION]]
        link(graph, MACHINE, node, place[FOLLOWING])
        link(graph, JOB, node, sentinel)
    sort_nodes(graph)


@helper
def _find_places(
    shop: Shop,
    graph: Graph,
    reinsertion: Reinsertion,
    costs: Floats,
    route: int,
    deadline: int,
    to_beat: float,
    places: Ints,
    rng: np.random.Generator,
) -> float:
    """Fill ``places`` greedily with a place for each step of a route.

    Returns the longest path, or ``deadline`` if that is more, plus the route's cost; or infinity
    as soon as that cannot stay below ``to_beat``.
    """
    first_step = SIGNED(shop.first_step[route])
    steps = shop.first_step[route + 1] - first_step
    remaining = 0
    for index in range(steps):
        remaining += reinsertion.shortest[first_step + index]
        reinsertion.unplaced_predecessors[index] = shop.predecessor_count[first_step + index]

    ready = 0
    longest = deadline
    cost = 0.0
    for position in range(steps):
        outlook = ready, remaining, longest, deadline
        ready = _place_next(shop, graph, reinsertion, costs, route, position, outlook, places, rng)
        step = places[position, STEP]
        remaining -= reinsertion.shortest[step]
        longest = max(longest, ready + max(graph.rest[places[position, FOLLOWING]], remaining))
        cost += costs[places[position, OPTION]]
        if longest + cost >= to_beat:
            return np.inf
        reinsertion.unplaced_predecessors[step - first_step] = 1  # so it is not placed again
        for arc in range(shop.first_successor[step], shop.first_successor[step + 1]):
            reinsertion.unplaced_predecessors[shop.successor[arc]] -= 1
    return longest + cost


@inline
def _place_next(
    shop: Shop,
    graph: Graph,
    reinsertion: Reinsertion,
    costs: Floats,
    route: int,
    position: int,
    outlook: tuple[int, int, int, int],
    places: Ints,
    rng: np.random.Generator,
) -> int:
    """Choose the step, machine and place at one position of a route; return when the step ends.

    ``outlook`` has the time at which the job is ready, its remaining work, the longest path so far
    (at least the deadline) and the deadline. Among the places that lengthen that path least, the
    one that wastes least time wins. A step always goes in front of an operation that ends after
    the job is ready, which rules out cycles.
    """
    ready, remaining, longest, deadline = outlook
    first_step = SIGNED(shop.first_step[route])
    lowest = position if shop.is_chain[route] else 0
    highest = position + 1 if shop.is_chain[route] else shop.first_step[route + 1] - first_step
    noise = NOISE * reinsertion.typical_time
    least_overrun = ENDLESS
    least_waste = np.inf
    chosen_end = 0
    for index in range(lowest, highest):
        if reinsertion.unplaced_predecessors[index]:
            continue
        step = first_step + index
        tail = remaining - reinsertion.shortest[step]
        first_option = SIGNED(shop.first_option[shop.step_operation[step]])
        options_end = shop.first_option[shop.step_operation[step] + 1]
        cheapest = np.inf
        for option in range(first_option, options_end):
            cheapest = min(cheapest, costs[option])
        for option in range(first_option, options_end):
            time = shop.option_time[option]
            surcharge = costs[option] - cheapest - reinsertion.shortest[step] + noise * rng.random()
            previous = last_done_by(graph, shop.option_machine[option], ready)
            following = graph.successor[MACHINE, previous]
            end = ready + time
            while end + tail <= least_overrun:
                length = end + max(graph.rest[following], tail)
                overrun = max(length, longest)
                waste = end + surcharge
                if overrun < least_overrun or (overrun == least_overrun and waste < least_waste):
                    least_overrun = overrun
                    least_waste = waste
                    chosen_end = end
                    places[position, STEP] = step
                    places[position, OPTION] = option
                    places[position, FOLLOWING] = following
                if length <= deadline or graph.rest[following] <= tail:
                    break
                end = graph.end[following] + time
                following = graph.successor[MACHINE, following]
    return chosen_end
