"""Run ``hybrid``: the search of ``iaos-ts`` with CP-SAT as one more stage, until a proof."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack

from mrfjsp_lib.algorithms.base import OnStep
from mrfjsp_lib.algorithms.budget import Budget
from mrfjsp_lib.algorithms.cpsat.prover import Prover
from mrfjsp_lib.algorithms.cpsat.run import METHOD
from mrfjsp_lib.algorithms.cpsat.solver import FOR_PROOFS, SEED_LIMIT
from mrfjsp_lib.algorithms.hybrid.exchange import Exchange
from mrfjsp_lib.algorithms.staged import Recipe
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.loop import run_stages, stopping
from mrfjsp_lib.search.result import Result, Step
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.search.state import Search

NAME = "hybrid"

TINY_SHOP = 40
"""Up to so many operations CP-SAT goes first, since its proof may come before compiling ends."""

OPENING_WORK = 0.1
OPENING_SHARE = 0.25
"""That opening takes at most so many deterministic seconds, and this share of a time limit."""

LEAST_SEARCH_SHARE = 0.5
"""The search keeps this share of a time limit, however late the opening ends."""

LARGE_SHOP = 600
MAX_PAIRS = 30_000
"""Beyond so many operations, or pairs with set-ups, CP-SAT's turns would go into presolving."""


def solve_hybrid(
    instance: Instance,
    goal: Goal,
    settings: Settings,
    seed: int,
    budget: Budget,
    workers: int,
    on_step: OnStep,
    prepare: Callable[[], Recipe],
) -> Result:
    """Run ``hybrid``; `solve` documents the arguments.

    ``prepare`` compiles the search and returns its recipe. A tiny shop may never need it.
    """
    prover = _prover(instance, goal)
    spent = 0.0
    if prover and shop_arrays(instance).max_operations <= TINY_SHOP:
        spent, interrupted = _open(prover, seed, budget.time_limit)
        if prover.proved or prover.reached_target or interrupted:
            only_step = prover.step(iteration=0, evaluations=1, seconds=spent)
            if on_step:
                on_step(only_step)
            return Result(
                schedule=prover.schedule,
                algorithm=NAME,
                seed=seed,
                settings=settings,
                steps=(only_step,),
                lower_bound=prover.lower_bound,
                interrupted=interrupted,
                objective=goal.name,
                method=METHOD,
            )

    recipe = prepare()
    if budget.is_empty:
        budget = budget._replace(max_iterations=recipe.iterations)
    if limit := budget.time_limit:
        budget = budget._replace(time_limit=max(limit - spent, LEAST_SEARCH_SHARE * limit))
    search = Search(
        instance,
        settings,
        seed=seed,
        max_evaluations=budget.max_evaluations,
        workers=workers,
        goal=goal,
    )
    search.budget = budget

    def with_opening(step: Step) -> Step:
        return step._replace(seconds=spent + step.seconds)

    def report(step: Step) -> None:
        if on_step:
            on_step(with_opening(step))

    with stopping(search.stop, budget.time_limit) as asked_to_stop, ExitStack() as contexts:
        stages = list(recipe.stages)
        if prover:
            stages.append(contexts.enter_context(Exchange(search, prover, seed)).prove)
        steps, counts, interrupted = run_stages(
            search, recipe.start, stages, budget.max_iterations, report, budget.time_limit
        )
    *earlier, last = steps
    # CP-SAT may have handed over a better schedule after the last iteration.
    last = search.step(last.iteration, last.evaluations, search.best_energy, last.seconds)
    return Result(
        schedule=search.best_schedule(),
        algorithm=NAME,
        seed=seed,
        settings=settings,
        steps=tuple(map(with_opening, (*earlier, last))),
        stage_counts=counts,
        lower_bound=search.proved,
        interrupted=interrupted or asked_to_stop.is_set(),
        objective=goal.name,
        improved_at=search.improvements,
        method=f"{recipe.method} and {METHOD}" if prover else recipe.method,
    )


def _prover(instance: Instance, goal: Goal) -> Prover | None:
    """Return a prover, unless the shop is beyond what CP-SAT can help with."""
    if shop_arrays(instance).max_operations > LARGE_SHOP:
        return None
    prover = Prover(instance, goal)
    return prover if prover.fits() and prover.pairs <= MAX_PAIRS else None


def _open(prover: Prover, seed: int, time_limit: float | None) -> tuple[float, bool]:
    """Give CP-SAT a short first turn; return its seconds, and whether Ctrl-C ended it."""
    began = time.perf_counter()
    deadline = began + OPENING_SHARE * (time_limit or math.inf)
    with stopping(lambda: None, None) as interrupted:
        prover.run(
            lambda: interrupted.is_set() or time.perf_counter() > deadline,
            random_seed=seed % SEED_LIMIT,
            max_deterministic_time=OPENING_WORK,
            **FOR_PROOFS,
        )
    return time.perf_counter() - began, interrupted.is_set()
