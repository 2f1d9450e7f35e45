"""Moves of one operation, drawn at random and rated from the backward pass.

A rating estimates the change in energy. It is generous, since it only screens: a move that passes
is timed exactly by `trial.try_move`, and most moves do not pass.
"""

from typing import Any

import numpy as np

from mrfjsp_lib.algorithms.annealer.downtime import earliest_start
from mrfjsp_lib.algorithms.annealer.graph import Graph, last_done_by, setup_time, transport_time
from mrfjsp_lib.algorithms.annealer.layout import Layout
from mrfjsp_lib.algorithms.annealer.records import Record, Records
from mrfjsp_lib.algorithms.annealer.timing import advance_gain, delay_loss
from mrfjsp_lib.compiled import inline

MAX_PLACES = 30
"""Places tried on another machine. The limit keeps a rating's time independent of the shop."""

FARTHER = 0.6
"""Chance that a shift passes one more operation. Near shifts are accepted far more often."""


@inline
def rate_shift(
    layout: Layout, nodes: Records, node: Record, rng: np.random.Generator
) -> tuple[Any, float, float]:
    """Draw another place on the node's own machine, and rate it.

    Returns
    -------
    machine_successor
        The node in front of which it would go.
    rating
        The estimated change in energy; infinite if there is no such place.
    gain
        What the estimate expects operations that start sooner to save.
    """
    goes_later = rng.random() < 0.5
    job_ready = nodes[node.job_predecessor].end
    job_needed = nodes[node.job_successor].latest
    other = node  # the last node passed
    passed = 0
    while True:
        neighbour = other.machine_successor if goes_later else other.machine_predecessor
        if neighbour >= layout.first_sentinel:
            break
        other = nodes[neighbour]
        passed += 1
        is_far_enough = other.latest >= job_needed if goes_later else other.end <= job_ready
        if is_far_enough or rng.random() > FARTHER:
            break
    if passed == 0:
        return node.index, np.inf, 0.0

    # Time the node and those that it passes in their new order, between ``previous`` and ``last``.
    previous = nodes[node.machine_predecessor if goes_later else other.machine_predecessor]
    next_passed = nodes[node.machine_successor] if goes_later else other
    last = nodes[other.machine_successor if goes_later else node.machine_successor]
    own_place = passed if goes_later else 0
    end = previous.end
    loss = 0.0
    gain = 0.0
    added_setups = 0
    for place in range(passed + 1):
        current = node
        if place != own_place:
            current = next_passed
            next_passed = nodes[next_passed.machine_successor]
        setup = setup_time(layout, previous, current)
        added_setups += setup - current.setup
        start = max(end + setup, nodes[current.job_predecessor].end + current.transport)
        if layout.has_downtime:
            start = earliest_start(layout.downtime, current.span, start, current.time)[0]
        end = start + current.time
        job_successor = nodes[current.job_successor]
        loss = max(loss, delay_loss(job_successor, end + job_successor.transport))
        gain += advance_gain(job_successor, job_successor.job_flow, end + job_successor.transport)
        previous = current
    setup = setup_time(layout, previous, last)
    loss = max(loss, delay_loss(last, end + setup))
    gain += advance_gain(last, last.machine_flow, end + setup)
    added_cost = node.price * (added_setups + setup - last.setup)
    return last.index if goes_later else other.index, loss - gain + added_cost, gain


@inline
def rate_transfer(
    layout: Layout,
    nodes: Records,
    node: Record,
    option: Record,
    job_successor: Record,
    allowed: float,
    noise: float,
    rng: np.random.Generator,
) -> tuple[Any, float, float]:
    """Find the node's best place on an option's machine, in front of ``job_successor`` in its job.

    Returns what `rate_shift` does. Places that rate above ``allowed`` are passed over.
    """
    old_predecessor = nodes[node.machine_predecessor]
    old_successor = nodes[node.machine_successor]
    job_predecessor = nodes[job_successor.job_predecessor]
    if job_predecessor.index == node.index:
        job_predecessor = nodes[node.job_predecessor]

    # What the move changes wherever the node goes.
    closing_setup = setup_time(layout, old_predecessor, old_successor)
    old_machine_ready = old_predecessor.end + closing_setup
    leaving_gain = advance_gain(old_successor, old_successor.machine_flow, old_machine_ready)
    base = option.price * option.time - leaving_gain
    base += node.price * (closing_setup - node.time - node.setup - old_successor.setup)
    job_ready = job_predecessor.end + transport_time(layout, job_predecessor, option)
    transport_on = transport_time(layout, option, job_successor)

    best_place = node.index
    best_rating = np.inf
    best_gain = 0.0
    previous = nodes[last_done_by(nodes, layout.first_sentinel, option, job_ready)]
    if previous.index == node.index:
        previous = old_predecessor
    for _ in range(MAX_PLACES):
        skips_itself = previous.machine_successor == node.index
        following = old_successor if skips_itself else nodes[previous.machine_successor]
        setup = setup_time(layout, previous, option)
        setup_on = setup_time(layout, option, following)
        start = max(job_ready, previous.end + setup)
        if layout.has_downtime:
            start, option.span = earliest_start(layout.downtime, option.span, start, option.time)
        end = start + option.time
        job_loss = delay_loss(job_successor, end + transport_on)
        job_gain = advance_gain(job_successor, job_successor.job_flow, end + transport_on)
        rating = base + max(job_loss, delay_loss(following, end + setup_on)) - job_gain
        rating += option.price * (setup + setup_on - following.setup)
        if rating < min(best_rating, allowed):
            best_place = following.index
            best_rating = rating - noise * rng.random()
            best_gain = leaving_gain + job_gain

        if following.index >= layout.first_sentinel or following.latest > job_successor.latest:
            break
        soonest = following.end + option.time + transport_on  # from any later place
        job_loss = delay_loss(job_successor, soonest)
        job_gain = advance_gain(job_successor, job_successor.job_flow, soonest)
        if base + job_loss - job_gain > min(best_rating, allowed):
            break
        previous = following
    return best_place, best_rating, best_gain


@inline
def draw_job_successor(layout: Layout, graph: Graph, node: Record, rng: np.random.Generator) -> Any:
    """Draw a node that this one may directly precede in a partly ordered job; else its next."""
    nodes = graph.nodes
    goes_later = rng.random() < 0.5
    other = node  # the last node passed
    successor = node.job_successor
    while True:
        neighbour = other.job_successor if goes_later else other.job_predecessor
        if neighbour >= layout.first_sentinel:
            break
        other = nodes[neighbour]
        first, second = (node, other) if goes_later else (other, node)
        if _must_precede(layout, graph.options[first.option], graph.options[second.option]):
            break
        successor = other.job_successor if goes_later else other.index
        if rng.random() > FARTHER:
            break
    return successor


@inline
def _must_precede(layout: Layout, first: Record, second: Record) -> bool:
    """Tell whether the steps of two options are one of their route's precedence pairs."""
    step = layout.steps[first.step]
    found = False
    for arc in range(step.first_successor, step.first_successor + step.successor_count):
        found |= layout.successor[arc] == second.step
    return found
