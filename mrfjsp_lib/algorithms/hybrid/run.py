"""``hybrid``: tabu search and CP-SAT hand each other schedules and bounds, until a proof."""

import time
from collections.abc import Callable
from typing import Any

from mrfjsp_lib.algorithms.cpsat.options import Options
from mrfjsp_lib.algorithms.cpsat.prover import Prover
from mrfjsp_lib.algorithms.hybrid.exchange import PROVING, Exchange
from mrfjsp_lib.algorithms.recipes import Recipe
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.loop import run_stages, stopping
from mrfjsp_lib.search.result import Result, Step
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.search.state import Search

TINY = 40  # operations: CP-SAT goes first, since its proof comes sooner than compiled code
TINY_WORK = 0.1  # in deterministic seconds
LARGE = 600  # operations: beyond, CP-SAT is left out
MAX_PAIRS = 30_000  # and so it is beyond these, with set-ups


def solve_hybrid(
    instance: Instance,
    goal: Goal,
    settings: Settings,
    seed: int,
    budget: Any,
    workers: int,
    on_step: Callable[[Step], None] | None,
    prepare: Callable[[], Recipe],
) -> Result:
    """Run ``hybrid`` within a `Budget`; `solve` documents the arguments.

    ``prepare`` compiles the tabu search and returns its recipe. A tiny shop may never need it.
    """
    size, limit = shop_arrays(instance).max_operations, budget.time_limit
    prover, spent = _prover(instance, goal), 0.0
    if prover and size <= TINY:
        began = time.perf_counter()
        deadline = began + (limit or float("inf")) / 4
        with stopping(lambda: None, None) as asked_to_stop:
            prover.run(
                lambda: asked_to_stop.is_set() or time.perf_counter() > deadline,
                **PROVING,
                random_seed=seed % 2**31,
                max_deterministic_time=TINY_WORK,
            )
        spent = time.perf_counter() - began
        if prover.proved or asked_to_stop.is_set():
            only = prover.step(0, 1, spent)
            if on_step:
                on_step(only)
            ending = prover.lower_bound, asked_to_stop.is_set(), goal.objective
            return Result(prover.schedule, "hybrid", seed, settings, (only,), (), *ending)

    recipe = prepare()
    if budget == (None, None, None):
        budget = budget._replace(max_iterations=recipe.iterations)
    if limit:
        budget = budget._replace(time_limit=max(limit - spent, limit / 2))
    iterations, evaluations, seconds = budget
    search = Search(
        instance, settings, seed=seed, max_evaluations=evaluations, workers=workers, goal=goal
    )
    search.budget, steps = budget, list[Step]()

    def record(step: Step) -> None:
        steps.append(_later(step, spent))
        if on_step:
            on_step(steps[-1])

    with (
        stopping(search.stop, seconds) as asked_to_stop,
        Exchange(search, prover, seed) as exchange,
    ):
        stages = (*recipe.stages, exchange.prove) if prover else recipe.stages
        ran, counts, interrupted = run_stages(
            search, recipe.start, stages, iterations, record, seconds
        )
    last = search.step(*ran[-1][:2], search.best_energy, ran[-1].seconds + spent)
    history = *steps[: len(ran) - 1], last  # CP-SAT may have had the last word
    outcome = search.proved, interrupted or asked_to_stop.is_set(), goal.objective
    return Result(search.best_schedule(), "hybrid", seed, settings, history, counts, *outcome)


def _prover(instance: Instance, goal: Goal) -> Prover | None:
    """Return a prover, unless the shop is beyond what CP-SAT can help with."""
    if shop_arrays(instance).max_operations > LARGE:
        return None
    prover = Prover(Options(instance, goal.objective), goal.start_from)
    return prover if prover.fits() and prover.pairs() <= MAX_PAIRS else None


def _later(step: Step, seconds: float) -> Step:
    moved = Step(*step[:3], step.seconds + seconds)
    return moved if step.tardiness is None else moved.with_tardiness(step.tardiness)
