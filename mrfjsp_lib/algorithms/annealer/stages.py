"""The stages of ``iaos-ts`` where it anneals. They keep a `State` in ``search.memory``."""

import math
import time
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from mrfjsp_lib.algorithms.annealer.budget import (
    TIE_BREAKING_SHARE,
    Pace,
    evaluations_left,
    next_walks,
)
from mrfjsp_lib.algorithms.annealer.cooling import (
    NO_TARGET,
    Candidate,
    Outcome,
    Task,
    cool,
    dispatched,
    draw_rule,
)
from mrfjsp_lib.algorithms.annealer.layout import make_layout
from mrfjsp_lib.algorithms.annealer.plan import (
    Plan,
    blend,
    job_ends,
    plan_of,
    schedule_of,
    similarity,
)
from mrfjsp_lib.algorithms.annealer.records import NEVER
from mrfjsp_lib.algorithms.annealer.walk import MAKESPAN, VALUE, Score
from mrfjsp_lib.algorithms.walks import side_by_side
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.bounds import load_bound
from mrfjsp_lib.model.feature_bounds import makespan_bound, value_bound
from mrfjsp_lib.model.generator import generate
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.meter import USED
from mrfjsp_lib.search.state import Search

DISPATCHED_OPERATIONS = 100_000
FEWEST_RULES = 4
MOST_RULES = 24
"""The start tries as many dispatching rules as place so many operations, within these limits."""

POOL_SIZE = 4
"""Candidates kept for blending. Each takes a whole walk, so a larger pool would seldom fill."""

LOOKALIKE = 0.8
"""The similarity above which two candidates count as one."""

RESTART_RATE = 0.5
"""Share of the settling walks that start from a dispatched schedule, and not from a blend."""

BLEND_HEAT = 0.8
"""The heat of a walk from a blend: enough to mend its seams, too little to forget its parents."""

COLD_MOVES = 2
HEAT_PER_LOG_MOVES = 0.2
"""A short walk cannot make up for much heat. It has none up to so many moves per operation, and
gains this much whenever they grow e-fold."""

LEAST_TIE_BREAKING_MOVES = 100
"""So that ties are broken after a short walk too."""

DEFAULT_ITERATIONS = ((50, 20), (200, 7), (1000, 5), (4000, 4), (math.inf, 3))
"""Up to so many operations, so many iterations: a few seconds, whatever the size."""


@dataclass
class State:
    """What the stages keep between iterations.

    Attributes
    ----------
    task
        What the run lowers.
    pace
        How long and how fast its last walk was.
    pool
        Good candidates that differ from each other, the best first.
    shortened
        The best score after the last `shorten`.
    """

    task: Task
    pace: Pace
    pool: list[Candidate] = field(default_factory=list)
    shortened: Score | None = None


def plant_start(search: Search) -> None:
    """Bound the shop, and take the best of the earlier schedule and some dispatching rules."""
    pace = Pace(began=time.perf_counter())
    search.lower_bound = makespan_bound(search.instance)
    search.value_bound = value_bound(search.instance, search.goal.name)
    task = _task_of(search)
    state = search.memory["annealer"] = State(task, pace)
    if search.goal.start_from is not None:
        _adopt(search, search.goal.start_from)

    rules = DISPATCHED_OPERATIONS // task.layout.first_sentinel
    best_rule = None
    best_score = (math.inf, math.inf)
    for _ in range(min(max(rules, FEWEST_RULES), MOST_RULES)):
        if search.finished and state.pool:
            break
        rule = draw_rule(task, search.rng, near=best_rule)
        outcome = dispatched(task, rule, search.rng)
        _keep(search, outcome)
        if outcome.best.score < best_score:
            best_rule = rule
            best_score = outcome.best.score
    del state.pool[1:]


def anneal_candidates(search: Search) -> None:
    """Walk from the best candidate or, once walks settle, from fresh and blended ones.

    The walks are counted one after another, however many run at once, and those behind one that
    reaches the lower bound or the target are dropped.
    """
    state: State = search.memory["annealer"]
    if search.best_ticks < state.pool[0].score:  # CP-SAT has found a better one
        _adopt(search, search.best_schedule())
        if search.finished:
            return
    best = state.pool[0]
    walks = next_walks(search, state.task, state.pace, len(best.plan.option))
    only_ties_left = not state.task.lowers_makespan and best.score[VALUE] == search.value_bound
    task = _tie_breaking(state.task, best) if only_ties_left else state.task
    from_best = only_ties_left or not walks.settle
    at_bound = [False] * walks.number

    def walk(index: int, rng: np.random.Generator) -> Outcome:
        def is_done(score: Score) -> bool:
            is_shortest = not task.lowers_makespan or score[MAKESPAN] == search.lower_bound
            at_bound[index] = is_shortest and score[VALUE] == search.value_bound
            return any(at_bound[: index + 1])

        plan, heat = _reheated(best, walks.moves) if from_best else _new_start(state, rng)
        return cool(
            task,
            plan,
            rng,
            record=best.score,
            heat=heat,
            moves=walks.moves,
            until=walks.until,
            is_done=is_done,
        )

    began = time.perf_counter()
    outcomes = side_by_side(search, walks.number, walk)
    state.pace.moves = walks.moves
    state.pace.moves_per_second = outcomes[0].evaluations / (time.perf_counter() - began)
    for outcome, is_last in zip(outcomes, at_bound, strict=True):
        _keep(search, outcome)
        if is_last or outcome.best.score <= task.target:
            break
    if from_best:
        del state.pool[1:]


def shorten(search: Search) -> None:
    """Break a tie in the objective: lower the best candidate's makespan, making no job later."""
    state: State = search.memory["annealer"]
    best = state.pool[0]
    if state.task.lowers_makespan or best.score == state.shortened:
        return
    moves = int(TIE_BREAKING_SHARE * state.pace.moves) + LEAST_TIE_BREAKING_MOVES
    moves = min(moves, evaluations_left(search) - 1)
    task = _tie_breaking(state.task, best)
    _keep(search, cool(task, best.plan, search.rng, record=best.score, heat=0.0, moves=moves))
    state.shortened = state.pool[0].score


PLANT_TS = (anneal_candidates, shorten)
"""The stages of one iteration."""


def default_iterations(instance: Instance) -> int:
    """Return the iterations of a run without a budget."""
    operations = shop_arrays(instance).max_operations
    return next(count for most, count in DEFAULT_ITERATIONS if operations <= most)


@cache
def warm_up() -> None:
    """Compile the search, or load it from the disk cache, by running it on a toy shop."""
    search = Search(generate(6, 3, seed=0, transport=0.5), max_evaluations=100)
    search.budget = None, 100, None
    plant_start(search)
    anneal_candidates(search)


def _task_of(search: Search) -> Task:
    """Return what the search's goal asks of a walk."""
    layout = make_layout(search.instance, search.goal.name)
    if search.target_ticks is None:
        target = NO_TARGET
    elif search.goal.name == "makespan":
        target = 0, min(search.target_ticks, NEVER)
    else:
        target = min(search.target_ticks, NEVER), NEVER
    return Task(
        layout=layout,
        prices=load_bound(search.shop).prices * search.shop.machine_count,
        meter=search.evaluator.meter,
        limits=None if layout.jobs["weight"].any() else np.full(len(layout.jobs), NEVER),
        target=target,
    )


def _tie_breaking(task: Task, best: Candidate) -> Task:
    """Return the task of shortening a candidate without raising its objective."""
    ends = job_ends(task.layout, best.plan)
    return task._replace(limits=np.maximum(task.layout.jobs["due"], ends))


def _reheated(best: Candidate, moves: int) -> tuple[Plan, float]:
    """Return a candidate's plan, and as much heat as a walk of so many moves can make up for."""
    moves_per_operation = (moves + 1) / len(best.plan.option)
    heat = HEAT_PER_LOG_MOVES * math.log(moves_per_operation / COLD_MOVES)
    return best.plan, min(max(heat, 0), 1)


def _new_start(state: State, rng: np.random.Generator) -> tuple[Plan, float]:
    """Return a dispatched plan or a blend of two candidates, and the heat that it needs."""
    task = state.task
    if len(state.pool) < POOL_SIZE or rng.random() < RESTART_RATE:
        return dispatched(task, draw_rule(task, rng), rng).best.plan, 1.0
    one, other = rng.choice(len(state.pool), 2, replace=False)
    return blend(task.layout, state.pool[one].plan, state.pool[other].plan, rng), BLEND_HEAT


def _adopt(search: Search, schedule: Schedule) -> None:
    """Time a schedule that was made elsewhere, and keep it."""
    task = search.memory["annealer"].task
    plan = plan_of(task.layout, schedule)
    _keep(search, cool(task, plan, search.rng, record=search.best_ticks, heat=0.0, moves=0))


def _keep(search: Search, outcome: Outcome) -> None:
    """Count a walk, offer its schedule, and put that into the pool unless a lookalike is better."""
    state: State = search.memory["annealer"]
    layout = state.task.layout
    candidate = outcome.best
    minimised = MAKESPAN if search.goal.name == "makespan" else VALUE
    for number, score in outcome.improvements:
        search.note_improvement(search.evaluations + number, score[minimised])
    search.evaluator.meter[USED] += outcome.evaluations
    schedule = partial(schedule_of, search.instance, layout, candidate.plan)
    search.tally(1, int(search.offer(schedule, *candidate.score)))

    different = []
    for each in state.pool:
        if similarity(layout, each.plan, candidate.plan) <= LOOKALIKE:
            different.append(each)
        elif each.score < candidate.score:
            return
    state.pool[:] = sorted([candidate, *different], key=lambda each: each.score)[:POOL_SIZE]
