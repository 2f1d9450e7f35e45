"""One walk from hot to cold, and the dispatched schedules that walks start from."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.dispatch import dispatch, make_queue
from mrfjsp_lib.algorithms.annealer.graph import END_OF_PLAN, Graph, empty_graph, load_plan
from mrfjsp_lib.algorithms.annealer.layout import Layout
from mrfjsp_lib.algorithms.annealer.parameters import (
    FOR_MAKESPAN,
    FOR_TARDINESS,
    DispatchRule,
    Parameters,
)
from mrfjsp_lib.algorithms.annealer.plan import Plan
from mrfjsp_lib.algorithms.annealer.walk import MAKESPAN, VALUE, Score, Walk, anneal, empty_walk
from mrfjsp_lib.algorithms.walks import drain_trace
from mrfjsp_lib.compiled import Floats, Ints

TEMPERATURES = 30
"""The steps in which a walk cools. Between two of them it looks at the clock and the bound."""

BASE_PRICE = 0.4
"""Share of the mean price that even an idle machine costs, so that slow options are not free."""

PRICE_FADING = 0.5
"""Prices fall with this power of the temperature, or they would hide the small gains at the end."""

RULE_SPREAD = 0.6
"""The standard deviation of the logarithms of a drawn rule's weights."""

MAX_CROWDING = 2.5
"""How much hotter a walk may be because jobs are far past due, which makes each move weigh more."""

# The fewer the operations, the less one set of parameters suits every shop, and so the more the
# walks differ. All spreads are in natural logarithms.
PRICE_SPREAD = 0.4
SMALL_SHOP_DISCOUNT = 60  # over the operations: how much further down the price may be drawn
HEAT_RANGE = (-1, 2)
SMALL_SHOP_HEAT = 8  # over the operations to the power 1.5: the share of that range in use
MAX_HEAT_SHARE = 3

NO_TARGET = (-1, -1)
"""A score that no schedule reaches."""


class Candidate(NamedTuple):
    """A timed plan.

    Attributes
    ----------
    score
        The objective's value (0 if that is the makespan) and the makespan, in ticks.
    plan
        The plan.
    """

    score: Score
    plan: Plan


class Outcome(NamedTuple):
    """What a walk found and spent.

    Attributes
    ----------
    best
        The best schedule that it met.
    evaluations
        The schedules that it timed, with its start.
    improvements
        Each of these that beat the run's best: its number from 1, and its score.
    """

    best: Candidate
    evaluations: int
    improvements: list[tuple[int, Score]]


class Task(NamedTuple):
    """What a walk is to lower.

    Attributes
    ----------
    layout
        The shop.
    prices
        Each machine's price, 1 on average.
    meter
        The run's meter.
    limits
        ``None`` to lower the weighted time past due. Otherwise the makespan is lowered, while no
        job ends after its limit.
    target
        The score at which the run ends.
    """

    layout: Layout
    prices: Floats
    meter: Ints
    limits: Ints | None
    target: Score = NO_TARGET

    @property
    def lowers_makespan(self) -> bool:
        """Whether the walk is after the makespan, not after a sum over jobs."""
        return self.limits is not None

    @property
    def parameters(self) -> Parameters:
        """The parameters that suit the task."""
        return FOR_MAKESPAN if self.lowers_makespan else FOR_TARDINESS


def draw_rule(
    task: Task, rng: np.random.Generator, near: DispatchRule | None = None
) -> DispatchRule:
    """Draw a dispatching rule around ``near``, or around the one that suits the task."""
    factors = np.exp(rng.normal(0, RULE_SPREAD, len(DispatchRule._fields)))
    weights = np.array(near or task.parameters.rule) * factors
    return DispatchRule(*weights.tolist())


def dispatched(task: Task, rule: DispatchRule, rng: np.random.Generator) -> Outcome:
    """Return the schedule that a rule makes, at one evaluation."""
    layout = task.layout
    graph = _priced_graph(task, work_price=1.0)
    walk = empty_walk(layout, graph)
    dispatch(layout, graph, walk.insertion, rule, make_queue(layout, graph, rule), task.meter, rng)
    anneal(layout, graph, walk, task.parameters.mix, 0.0, 0, task.target, task.meter, rng)
    best = _best_of(walk)
    return Outcome(best, 1, [(1, best.score)])


def cool(
    task: Task,
    plan: Plan,
    rng: np.random.Generator,
    *,
    record: Score,
    heat: float,
    moves: int,
    until: float | None = None,
    is_done: Callable[[Score], bool] = lambda _: False,
) -> Outcome:
    """Anneal a plan.

    Parameters
    ----------
    task
        What to lower.
    plan
        Where to start.
    rng
        The walk's own generator.
    record
        The best score of the run so far.
    heat
        The share of the cooling schedule to go through: 1 forgets the plan, 0 only polishes it.
    moves
        The walk's length.
    until
        A time of `time.perf_counter`. If given, it ends the walk in place of ``moves``.
    is_done
        Asked with the walk's best score after each temperature; true ends the walk.

    Returns
    -------
    Outcome
        The best schedule met, which may be the plan itself.
    """
    layout = task.layout
    cooling, mix, _ = task.parameters
    size = len(plan.option)
    price_factor = np.exp(rng.uniform(-PRICE_SPREAD - SMALL_SHOP_DISCOUNT / size, PRICE_SPREAD))
    hot = cooling.hot * layout.typical_time * _crowding(task, record)
    hot *= np.exp(rng.uniform(*HEAT_RANGE) * min(SMALL_SHOP_HEAT / size**1.5, MAX_HEAT_SHARE))
    graph = _priced_graph(task, cooling.work_price * price_factor)
    hot_prices = graph.options["price"].copy()
    walk = empty_walk(layout, graph)
    load_plan(layout, graph, plan)

    began = time.perf_counter()
    improvements = []
    done = 0
    progress = 0.0
    while True:
        cooled = (cooling.cold / cooling.hot) ** (1 - heat * (1 - progress))
        graph.options["price"] = hot_prices * cooled**PRICE_FADING
        graph.nodes["price"] = graph.options["price"][graph.nodes["option"]]
        count = moves // TEMPERATURES + 1
        if not until:
            count = min(count, moves - done)
        made = anneal(layout, graph, walk, mix, hot * cooled, count, task.target, task.meter, rng)
        score = _score_of(walk)
        if score < record:
            rows = drain_trace(walk.trace)
            improvements += [(1 + done + move, (value, span)) for move, value, span in rows]
        walk.trace.size[0] = 0
        done += made
        if until:
            progress = (time.perf_counter() - began) / (until - began) if until > began else 1.0
        else:
            progress = done / max(moves, 1)
        if progress >= 1 or not made or is_done(score) or score <= task.target:
            better = [(number, found) for number, found in improvements if found < record]
            return Outcome(_best_of(walk), 1 + done, better)


def _priced_graph(task: Task, work_price: float) -> Graph:
    """Return an empty graph with the task's prices, deadlines and penalties."""
    graph = empty_graph(task.layout)
    machine_prices = task.prices[graph.options["machine"]]
    graph.options["price"] = work_price * (BASE_PRICE + (1 - BASE_PRICE) * machine_prices)
    if task.lowers_makespan:
        graph.jobs["deadline"] = task.limits
        graph.jobs["penalty"] = 1
    else:
        weights = graph.jobs["weight"].astype(np.float64)
        graph.jobs["deadline"] = graph.jobs["due"]
        graph.jobs["penalty"] = weights / weights[weights > 0].mean()
    return graph


def _crowding(task: Task, record: Score) -> float:
    """Return how much hotter to walk: the root of the mean time past due, in typical times."""
    if task.lowers_makespan:
        return 1.0
    mean_lateness = record[VALUE] / task.layout.jobs["weight"].sum(dtype=np.float64)
    return float(np.clip(np.sqrt(mean_lateness / task.layout.typical_time), 1, MAX_CROWDING))


def _score_of(walk: Walk) -> Score:
    return int(walk.score[VALUE]), int(walk.score[MAKESPAN])


def _best_of(walk: Walk) -> Candidate:
    route, option, start = walk.plan
    count = int(np.argmax(option == END_OF_PLAN))
    plan = Plan(route.copy(), option[:count].copy(), start[:count].copy())
    return Candidate(_score_of(walk), plan)
