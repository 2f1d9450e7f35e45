"""The stages. Each walk has its own generator, so threads change no result.

At first one candidate gets ever longer walks, so that a short budget or a large shop spends nearly
all on it. Once walks are long enough to settle, a population is blended and walked instead.
"""

import math
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from mrfjsp_lib.algorithms.annealer.cooling import Candidate, Task, cool, dispatched, draw_rule
from mrfjsp_lib.algorithms.annealer.layout import NEVER, make_layout
from mrfjsp_lib.algorithms.annealer.plans import blend, job_ends, likeness, plan_of, schedule_of
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.bounds import load_bound
from mrfjsp_lib.model.feature_bounds import makespan_bound, tardiness_bound
from mrfjsp_lib.model.generator import generate
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.evaluator import LIMIT, USED
from mrfjsp_lib.search.state import Search

FIRST_MOVES, GROWTH = 1000, 4  # of the single candidate's walks
POOL, WIDTH = 4, 2  # candidates kept, and settling walks in an iteration
ALIKE = 0.8  # likeness above which two candidates count as one
FRESH, BLEND_HEAT = 0.5, 0.8  # share of the settling walks that start afresh; heat of the others
DEFAULT_ITERATIONS = ((50, 20), (200, 7), (1000, 5), (4000, 4))  # up to so many operations
SHORTENING = 0.04  # share of the moves that break ties in tardiness


@dataclass
class Memory:
    """What the stages keep between iterations."""

    task: Task
    began: float
    pool: list[Candidate]  # the best first
    moves: int = 0  # of the last walk
    rate: float = 0.0  # its moves a second
    shortened: tuple[int, int] | None = None  # the best score after the last `shorten`


def plant_start(search: Search) -> None:
    """Bound the shop, and take the best of the earlier schedule and some dispatching rules."""
    began, instance, rng = time.perf_counter(), search.instance, search.rng
    by_tardiness, layout = search.goal.objective == "tardiness", make_layout(instance)
    search.lower_bound = makespan_bound(instance)
    search.tardiness_bound = tardiness_bound(instance) if by_tardiness else 0
    prices = load_bound(search.shop).prices * search.shop.machine_count
    limits = (
        None if by_tardiness and layout.jobs["weight"].any() else np.full(len(layout.jobs), NEVER)
    )
    task = Task(layout, prices, search.evaluator.meter, by_tardiness, limits)
    search.memory["plant"] = memory = Memory(task, began, [])
    if search.goal.start_from is not None:
        _adopt(search, search.goal.start_from)
    best_rule, best = None, (math.inf, math.inf)
    for _ in range(min(24, max(4, 100_000 // layout.slots))):
        if search.finished and memory.pool:
            break
        rule = draw_rule(task, rng, best_rule)
        candidate = dispatched(task, rule, rng)
        _keep(search, candidate, 1)
        if candidate.score < best:
            best_rule, best = rule, candidate.score
    del memory.pool[1:]


def anneal_candidates(search: Search) -> None:
    """Walk from the best candidate or, once walks settle, from fresh and blended ones."""
    memory: Memory = search.memory["plant"]
    if search.best_ticks < memory.pool[0].score:
        _adopt(search, search.best_schedule())
        if search.finished:
            return
    task, pool, best = memory.task, memory.pool, memory.pool[0]
    if task.limits is None and best.score[0] == search.tardiness_bound:
        task = _shortening(task, best)
    moves, until, settles, width = _next_walks(search, memory)
    alone = not settles or task is not memory.task
    reached = [False] * width

    def walk(index: int, rng: np.random.Generator) -> tuple[Candidate, int]:
        def is_done(score: tuple[int, int]) -> bool:
            at_bound = task.limits is None or score[1] == search.lower_bound
            reached[index] = at_bound and score[0] == search.tardiness_bound
            return any(reached[: index + 1])

        if alone:  # a short walk could not make up for much heat
            per_operation = (moves + 1) / len(best.plan.option)
            plan, heat = best.plan, min(max(0.2 * math.log(per_operation / 2), 0), 1)
        elif len(pool) < POOL or rng.random() < FRESH:
            plan, heat = dispatched(task, draw_rule(task, rng), rng).plan, 1.0
        else:
            one, other = rng.choice(len(pool), 2, replace=False)
            plan, heat = blend(task.layout, pool[one].plan, pool[other].plan, rng), BLEND_HEAT
        return cool(task, plan, best.score, heat, moves, until, is_done, rng)

    began, generators = time.perf_counter(), search.rng.spawn(width)
    if min(search.workers, width) == 1:
        outcomes = list(map(walk, range(width), generators))
    else:
        with ThreadPoolExecutor(search.workers) as threads:
            outcomes = list(threads.map(walk, range(width), generators))
    memory.moves, memory.rate = moves, outcomes[0][1] / (time.perf_counter() - began)
    for outcome, is_last in zip(outcomes, reached, strict=True):
        _keep(search, *outcome)
        if is_last:
            break
    if alone:
        del pool[1:]


def shorten(search: Search) -> None:
    """Break a tie in tardiness: lower the best candidate's makespan, making no job more late."""
    memory: Memory = search.memory["plant"]
    best = memory.pool[0]
    if memory.task.limits is None and best.score != memory.shortened:
        moves = min(int(SHORTENING * memory.moves) + 100, _evaluations_left(search) - 1)
        task = _shortening(memory.task, best)
        outcome = cool(task, best.plan, best.score, 0.0, moves, None, lambda _: False, search.rng)
        _keep(search, *outcome)
        memory.shortened = memory.pool[0].score


def _adopt(search: Search, schedule: Schedule) -> None:
    """Take up a schedule that was made elsewhere."""
    task = search.memory["plant"].task
    plan = plan_of(task.layout, schedule)
    _keep(search, *cool(task, plan, (0, 0), 0.0, 0, None, lambda _: True, search.rng))


def _shortening(task: Task, best: Candidate) -> Task:
    ends = job_ends(task.layout, best.plan)
    return task._replace(limits=np.maximum(task.layout.jobs["due"], ends))


def _evaluations_left(search: Search) -> int:
    return max(int(search.evaluator.meter[LIMIT]) - search.evaluations, 1)


def _next_walks(search: Search, memory: Memory) -> tuple[int, float | None, bool, int]:
    """Return the walks' moves, when they must end if the clock rules, if they settle, how many.

    The last walks are stretched to end cold with the budget. The clock is read only if it is the
    only limit, so that other budgets give the same result every time.
    """
    iterations, evaluations, seconds = search.budget or (None, None, None)
    timed = seconds is not None and iterations is None and evaluations is None
    left, total, end = math.inf, evaluations or 0, None
    if seconds and timed and memory.rate:
        now, end = time.perf_counter(), memory.began + seconds
        left, total = (end - now) * memory.rate, seconds * memory.rate
    size, manner = len(memory.pool[0].plan.option), memory.task.manner
    # Small shops gain more from many walks than from long ones.
    enough = int(max(manner.settling * size, total / manner.walks) * min(size / 120, 1)) + 50
    moves = min(max(FIRST_MOVES, GROWTH * memory.moves), enough)
    settles = moves == enough
    width = search.workers if timed else WIDTH if settles else 1
    if evaluations is not None:
        width = min(width, _evaluations_left(search))
        left = _evaluations_left(search) // width - 1
    if left > (1.5 if settles else 1 + GROWTH / 2) * moves:
        return moves, None, settles, width
    share = 1 - 1.5 * SHORTENING * (memory.task.limits is None)
    until = None if end is None else now + share * (end - now)
    return max(int(share * left), 0), until, settles and left > moves / 2, width


def _keep(search: Search, candidate: Candidate, evaluations: int) -> None:
    """Count a walk, offer its schedule, and put it into the pool in place of an equal or worse."""
    memory: Memory = search.memory["plant"]
    search.evaluator.meter[USED] += evaluations
    schedule = partial(schedule_of, search.instance, memory.task.layout, candidate.plan)
    search.tally(1, int(search.offer(schedule, *candidate.score)))
    kept: list[Candidate] = []
    for each in memory.pool:
        if likeness(memory.task.layout, each.plan, candidate.plan) <= ALIKE:
            kept.append(each)
        elif each.score < candidate.score:
            return
    memory.pool[:] = sorted([candidate, *kept], key=lambda each: each.score)[:POOL]


PLANT_TS = (anneal_candidates, shorten)


def default_iterations(instance: Instance) -> int:
    """Return the iterations of a run without a budget: a few seconds, whatever the size."""
    size = shop_arrays(instance).max_operations
    return next((count for most, count in DEFAULT_ITERATIONS if size <= most), 3)


@cache
def warm_up() -> None:
    """Compile the search, or load it from the disk cache, by running it on a toy shop."""
    search = Search(generate(6, 3, seed=0, transport=0.5), max_evaluations=100)
    search.budget = None, 100, None
    plant_start(search)
    anneal_candidates(search)
