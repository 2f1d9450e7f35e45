"""First schedules, by a dispatching rule that weighs waiting, set-ups, work and urgency."""

from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.graph import Graph, append, earliest_start
from mrfjsp_lib.algorithms.annealer.layout import REAL, WHOLE, Layout, Record, Records, record
from mrfjsp_lib.algorithms.annealer.reinsertion import Threading, cheapest, order_steps
from mrfjsp_lib.compiled import Ints, draw_below, inline, kernel
from mrfjsp_lib.search.evaluator import is_stopped

WINDOW = 200  # jobs that compete at a time
PROGRESS = record(next=WHOLE, stop=WHOLE, remaining=WHOLE, cheapest=REAL, density=REAL)


class Rule(NamedTuple):
    """What each thing counts, in ticks of waiting. The last two are as in the ATC rule."""

    setup: float
    work: float  # priced, beyond the step's cheapest
    remaining: float  # the job's work, which counts in its favour
    route_noise: float  # as a share of a route's priced work
    density: float  # the logarithm of the job's remaining work per weight, in usual times
    slack: float


@inline
def _choose_route(
    layout: Layout, graph: Graph, job: Record, noise: float, rng: np.random.Generator
) -> int:
    least, chosen, offset = np.inf, 0, draw_below(rng, job.routes)
    for tried in range(job.routes):
        number = job.first_route + (offset + tried) % job.routes
        route, cost = layout.routes[number], 0.0
        for step in range(route.first_step, route.first_step + route.steps):
            cost += cheapest(graph.options, layout.steps[step])
        cost *= 1 + noise * rng.random()
        if cost < least:
            least, chosen = cost, number
    return chosen


@kernel
def dispatch(
    layout: Layout,
    graph: Graph,
    threading: Threading,
    rule: Rule,
    queue: Ints,
    progress: Records,
    steps: Ints,
    meter: Ints,
    rng: np.random.Generator,
) -> None:
    """Fill an empty graph, always with the best next operation of the first jobs in ``queue``.

    ``progress`` (per job) and ``steps`` (per node) are scratch. After a stop it takes the jobs as
    they come, so that there is a schedule soon.
    """
    nodes, filled, first = graph.nodes, 0, 0
    for number in range(len(queue)):
        job, state = graph.jobs[number], progress[number]
        job.route = _choose_route(layout, graph, job, rule.route_noise, rng)
        route = layout.routes[job.route]
        for index in range(route.steps):
            threading.keys[index] = rng.random()
        order_steps(layout, threading, route)
        state.next, state.stop, state.remaining, state.cheapest = (
            filled,
            filled + route.steps,
            0,
            -1,
        )
        for index in range(route.steps):
            steps[filled], filled = threading.steps[index], filled + 1
            state.remaining += layout.steps[threading.steps[index]].shortest
    for _ in range(filled):
        least, chosen, chosen_end, owner = np.inf, 0, 0, 0
        at, competing = first, 1 if is_stopped(meter) else WINDOW
        while competing and at < len(queue):
            number = queue[at]
            job, state = graph.jobs[number], progress[number]
            if state.next == state.stop:
                queue[at], queue[first] = queue[first], number
                at, first = at + 1, first + 1
                continue
            at, competing = at + 1, competing - 1
            step, earlier = layout.steps[steps[state.next]], nodes[nodes[job.anchor].earlier]
            if state.cheapest < 0:
                state.cheapest = cheapest(graph.options, step)
                state.density = np.log((state.remaining + 1) / (job.pull + 1e-3))
            urgency = rule.density * layout.usual_time * state.density
            urgency -= rule.remaining * state.remaining + rule.work * state.cheapest
            due = min(job.deadline, layout.horizon) - 1.5 * state.remaining
            for index in range(step.first_option, step.first_option + step.options):
                option = graph.options[index]
                before = nodes[nodes[layout.slots + option.machine].before]
                setup = layout.setups[before.row + option.column]
                arrival = earlier.end + layout.transport[earlier.origin + option.machine]
                start = max(arrival, before.end + setup)
                if layout.has_downtime:
                    start, option.span = earliest_start(
                        layout.spans, option.span, start, option.time
                    )
                score = (
                    start + urgency + rule.setup * setup + rule.work * option.price * option.time
                )
                score += rule.slack * max(due - start, 0.0)
                if score < least:
                    least, chosen, chosen_end, owner = score, index, start + option.time, number
        option, state = graph.options[chosen], progress[owner]
        append(layout, graph, option)
        nodes[layout.steps[option.step].node].end = chosen_end
        state.next, state.cheapest = state.next + 1, -1
        state.remaining -= layout.steps[option.step].shortest
