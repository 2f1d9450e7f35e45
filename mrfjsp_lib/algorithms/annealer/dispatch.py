"""First schedules, by a dispatching rule that weighs waiting, set-ups, work and urgency."""

import math
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.downtime import earliest_start
from mrfjsp_lib.algorithms.annealer.graph import Graph, append, setup_time, transport_time
from mrfjsp_lib.algorithms.annealer.insertion import Insertion, least_cost, order_steps
from mrfjsp_lib.algorithms.annealer.layout import Layout
from mrfjsp_lib.algorithms.annealer.parameters import DispatchRule
from mrfjsp_lib.algorithms.annealer.records import Record, Records, record_type
from mrfjsp_lib.compiled import Ints, draw_below, inline, kernel
from mrfjsp_lib.search.meter import is_stopped

COMPETING_JOBS = 200
"""Jobs that compete at a time, which keeps the work linear in the size of the shop."""

LEAD_TIME_FACTOR = 1.5
"""A job is expected to take this many times its remaining work, since it also waits."""

LEAST_PENALTY = 1e-3
"""Added to each penalty, so that a job that is never late has a logarithm too."""

UNKNOWN = -1

PROGRESS = record_type(
    next=np.int64,  # where the job's next step is in `Queue.steps`
    stop=np.int64,  # where its steps end
    remaining=np.int64,  # their shortest times
    least_cost=np.float64,  # that of the next step, or UNKNOWN
    log_density=np.float64,  # the logarithm of the remaining work per penalty
)


class Queue(NamedTuple):
    """The work that waits to be dispatched.

    Attributes
    ----------
    jobs
        In the order in which they begin to compete.
    progress
        A `PROGRESS` for each job.
    steps
        The steps of all chosen routes, job by job.
    """

    jobs: Ints
    progress: Records
    steps: Ints


def make_queue(layout: Layout, graph: Graph, rule: DispatchRule) -> Queue:
    """Queue the jobs by release, by deadline and by penalty, as far as the rule heeds these."""
    jobs = graph.jobs
    due = np.minimum(jobs["deadline"], layout.horizon) * min(rule.slack, 1)
    worth = rule.density * layout.typical_time * np.log(jobs["penalty"] + LEAST_PENALTY)
    return Queue(
        jobs=np.argsort(jobs["free"] + due - worth, kind="stable"),
        progress=np.zeros(len(jobs), PROGRESS),
        steps=np.zeros(layout.first_sentinel, np.int64),
    )


@kernel
def dispatch(
    layout: Layout,
    graph: Graph,
    insertion: Insertion,
    rule: DispatchRule,
    queue: Queue,
    meter: Ints,
    rng: np.random.Generator,
) -> None:
    """Fill an empty graph, always with the best next operation of the first jobs in the queue.

    Once the run is stopped it takes the jobs as they come, so that there is a schedule soon.
    """
    operations = _choose_routes(layout, graph, insertion, rule, queue, rng)
    finished_jobs = 0  # they are kept at the front of the queue
    for _ in range(operations):
        best_rating = np.inf
        best_option = 0
        best_end = 0
        competitors = 1 if is_stopped(meter) else COMPETING_JOBS
        for place in range(finished_jobs, len(queue.jobs)):
            number = queue.jobs[place]
            if queue.progress[number].next == queue.progress[number].stop:
                queue.jobs[place] = queue.jobs[finished_jobs]
                queue.jobs[finished_jobs] = number
                finished_jobs += 1
                continue
            rating, index, end = _rate_next_step(layout, graph, rule, queue, number)
            if rating < best_rating:
                best_rating = rating
                best_option = index
                best_end = end
            competitors -= 1
            if competitors == 0:
                break

        option = graph.options[best_option]
        step = layout.steps[option.step]
        append(layout, graph, option)
        graph.nodes[step.node].end = best_end
        progress = queue.progress[step.job]
        progress.next += 1
        progress.remaining -= step.shortest
        progress.least_cost = UNKNOWN


@inline
def _choose_routes(
    layout: Layout,
    graph: Graph,
    insertion: Insertion,
    rule: DispatchRule,
    queue: Queue,
    rng: np.random.Generator,
) -> int:
    """Give each job a cheap route in a random valid order; return the number of operations."""
    count = 0
    for number in range(len(graph.jobs)):
        job = graph.jobs[number]
        job.route = _cheap_route(layout, graph, job, rule.route_noise, rng)
        route = layout.routes[job.route]
        for index in range(route.step_count):
            insertion.priority[index] = rng.random()
        order_steps(layout, insertion, route)
        progress = queue.progress[number]
        progress.next = count
        progress.stop = count + route.step_count
        progress.least_cost = UNKNOWN
        for index in range(route.step_count):
            queue.steps[count] = insertion.steps[index]
            progress.remaining += layout.steps[insertion.steps[index]].shortest
            count += 1
    return count


@inline
def _cheap_route(
    layout: Layout, graph: Graph, job: Record, noise: float, rng: np.random.Generator
) -> int:
    """Return the job's route of least cost, after each cost has been disturbed."""
    offset = draw_below(rng, job.route_count)
    least = np.inf
    chosen = 0
    for tried in range(job.route_count):
        number = job.first_route + (offset + tried) % job.route_count
        route = layout.routes[number]
        cost = 0.0
        for step in range(route.first_step, route.first_step + route.step_count):
            cost += least_cost(graph.options, layout.steps[step])
        cost *= 1 + noise * rng.random()
        if cost < least:
            least = cost
            chosen = number
    return chosen


@inline
def _rate_next_step(
    layout: Layout, graph: Graph, rule: DispatchRule, queue: Queue, number: int
) -> tuple[float, int, int]:
    """Return the rating, the option and the end of a job's next step on its best machine."""
    nodes = graph.nodes
    job = graph.jobs[number]
    progress = queue.progress[number]
    step = layout.steps[queue.steps[progress.next]]
    if progress.least_cost == UNKNOWN:
        progress.least_cost = least_cost(graph.options, step)
        progress.log_density = math.log((progress.remaining + 1) / (job.penalty + LEAST_PENALTY))
    job_rating = rule.density * layout.typical_time * progress.log_density
    job_rating -= rule.remaining * progress.remaining + rule.work * progress.least_cost
    latest = min(job.deadline, layout.horizon) - LEAD_TIME_FACTOR * progress.remaining
    job_predecessor = nodes[nodes[job.sentinel].job_predecessor]

    best_rating = np.inf
    best_option = 0
    best_end = 0
    for index in range(step.first_option, step.first_option + step.option_count):
        option = graph.options[index]
        machine_sentinel = nodes[layout.first_sentinel + option.machine]
        machine_predecessor = nodes[machine_sentinel.machine_predecessor]
        setup = setup_time(layout, machine_predecessor, option)
        job_ready = job_predecessor.end + transport_time(layout, job_predecessor, option)
        start = max(job_ready, machine_predecessor.end + setup)
        if layout.has_downtime:
            start, option.span = earliest_start(layout.downtime, option.span, start, option.time)
        rating = start + job_rating + rule.setup * setup
        rating += rule.work * np.float64(option.price) * option.time
        rating += rule.slack * max(latest - start, 0.0)
        if rating < best_rating:
            best_rating = rating
            best_option = index
            best_end = start + option.time
    return best_rating, best_option, best_end
