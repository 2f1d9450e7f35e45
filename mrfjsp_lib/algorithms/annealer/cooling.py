"""One walk from hot to cold, and what it needs to know about the shop."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mrfjsp_lib.algorithms.annealer.dispatch import PROGRESS, Rule, dispatch
from mrfjsp_lib.algorithms.annealer.graph import Graph, Plan, empty_graph, load_plan
from mrfjsp_lib.algorithms.annealer.layout import Layout
from mrfjsp_lib.algorithms.annealer.walk import Mix, Walk, anneal, empty_walk
from mrfjsp_lib.compiled import Floats, Ints

STEPS = 30  # temperatures in a walk
FLAT_PRICE = 0.4  # even an idle machine's time is worth this much of the mean price
FADING = 0.5  # prices fall with this power of the temperature, or they would hide small gains


class Manner(NamedTuple):
    """How to walk for an objective. Temperatures are in usual operation times."""

    hot: float
    cold: float
    price: float  # of a tick of work, when hot
    settling: int  # moves per operation with which a walk settles
    walks: int  # a large budget is cut into this many
    mix: Mix
    rule: Rule


FOR_MAKESPAN = Manner(
    0.42, 0.08, 0.6, 500, 30, Mix(0.006, 0.3, 0.85, 0.6, 2, 1), Rule(1, 1.5, 0.12, 0.2, 0, 0)
)
FOR_TARDINESS = Manner(
    0.8, 0.06, 1.3, 2500, 10, Mix(0.008, 0.3, 0.9, 0.6, 2, 0), Rule(1, 1, 0, 0.2, 0.5, 0.07)
)


class Candidate(NamedTuple):
    """A plan with its tardiness (0 unless that is the objective) and makespan, in ticks."""

    score: tuple[int, int]
    plan: Plan


class Task(NamedTuple):
    """What a walk lowers: the tardiness, or else the makespan while no job passes its limit."""

    layout: Layout
    prices: Floats  # per machine, 1 on average
    meter: Ints
    counts_tardiness: bool
    limits: Ints | None  # per job; ``None`` lowers the tardiness

    @property
    def manner(self) -> Manner:
        """The settings that suit the task."""
        return FOR_TARDINESS if self.limits is None else FOR_MAKESPAN


def _graph_for(task: Task, price: float) -> Graph:
    graph = empty_graph(task.layout)
    jobs, options = graph.jobs, graph.options
    options["price"] = price * (FLAT_PRICE + (1 - FLAT_PRICE) * task.prices[options["machine"]])
    if task.limits is None:
        weights = jobs["weight"].astype(np.float64)
        jobs["deadline"], jobs["pull"] = jobs["due"], weights / weights[weights > 0].mean()
    else:
        jobs["deadline"], jobs["pull"] = task.limits, 1
    jobs["weight"] *= task.counts_tardiness
    return graph


def _crowding(task: Task, score: tuple[int, int]) -> float:
    """Return how much hotter to walk because jobs are far past due, so that moves weigh more."""
    if task.limits is not None:
        return 1.0
    weight = task.layout.jobs["weight"].sum(dtype=np.float64)
    return float(np.clip(np.sqrt(score[0] / weight / task.layout.usual_time), 1, 2.5))


def _best_of(walk: Walk) -> Candidate:
    route, option, start = walk.plan
    count = int(np.argmax(option < 0))
    plan = Plan(route.copy(), option[:count].copy(), start[:count].copy())
    return Candidate((int(walk.score[0]), int(walk.score[1])), plan)


def draw_rule(task: Task, rng: np.random.Generator, near: Rule | None = None) -> Rule:
    """Draw a dispatching rule around ``near``, or around one that suits the task."""
    factors = np.exp(rng.normal(0, 0.6, len(Rule._fields)))
    return Rule._make((np.array(near or task.manner.rule) * factors).tolist())


def dispatched(task: Task, rule: Rule, rng: np.random.Generator) -> Candidate:
    """Return the schedule that a rule makes, at one evaluation."""
    layout, graph = task.layout, _graph_for(task, 1.0)
    walk, jobs = empty_walk(layout, graph), graph.jobs
    due = np.minimum(jobs["deadline"], layout.horizon) * min(rule.slack, 1)
    worth = rule.density * layout.usual_time * np.log(jobs["pull"] + 1e-3)
    queue = np.argsort(jobs["free"] + due - worth, kind="stable")
    scratch = np.zeros(len(jobs), PROGRESS), np.zeros(layout.slots, np.int64)
    dispatch(layout, graph, walk.threading, rule, queue, *scratch, task.meter, rng)
    anneal(layout, graph, walk, task.manner.mix, 0.0, 0, task.meter, rng)
    return _best_of(walk)


def cool(
    task: Task,
    plan: Plan,
    best: tuple[int, int],
    heat: float,
    moves: int,
    until: float | None,
    is_done: Callable[[tuple[int, int]], bool],
    rng: np.random.Generator,
) -> tuple[Candidate, int]:
    """Walk from a plan, and return the best schedule met and the evaluations spent.

    Parameters
    ----------
    best
        The best score of the run so far.
    heat
        1 forgets the plan, and 0 only polishes it.
    moves, until
        The walk's length. With ``until``, a time of `time.perf_counter`, that ends it instead.
    is_done
        Asked with the best score between two temperatures; true ends the walk.
    """
    manner, layout, size = task.manner, task.layout, len(plan.option)
    # The fewer the operations, the less averages tell, and the more the walks differ.
    price = manner.price * np.exp(rng.uniform(-0.4 - 60 / size, 0.4))
    hot = manner.hot * layout.usual_time * _crowding(task, best)
    hot *= np.exp(rng.uniform(-1, 2) * min(8 / size**1.5, 3))
    graph = _graph_for(task, price)
    walk, prices = empty_walk(layout, graph), graph.options["price"].copy()
    load_plan(layout, graph, plan)
    began, done, progress = time.perf_counter(), 0, 0.0
    while True:
        cooled = (manner.cold / manner.hot) ** (1 - heat * (1 - progress))
        graph.options["price"] = prices * cooled**FADING
        graph.nodes["price"] = graph.options["price"][graph.nodes["option"]]
        count = moves // STEPS + 1 if until else min(moves // STEPS + 1, moves - done)
        made = anneal(layout, graph, walk, manner.mix, hot * cooled, count, task.meter, rng)
        done += made
        if until:
            progress = (time.perf_counter() - began) / max(until - began, 1e-9)
        else:
            progress = done / max(moves, 1)
        score = int(walk.score[0]), int(walk.score[1])
        if progress >= 1 or not made or is_done(score):
            return _best_of(walk), done + 1
