"""One entry point for every algorithm."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime
from decimal import Decimal
from functools import cache, partial
from numbers import Real
from typing import Any, NamedTuple

from mrfjsp_lib.algorithms.outside import (
    DEFAULT_EVALUATIONS,
    Optimiser,
    check_optimiser,
    run_optimiser,
)
from mrfjsp_lib.algorithms.recipes import RECIPES, Recipe
from mrfjsp_lib.algorithms.replanning import checked_goal, replan, with_earlier
from mrfjsp_lib.algorithms.stage_lists import algorithm_for, check_stages, guarded
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import PathLike
from mrfjsp_lib.model.generator import generate
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.loop import run_stages, stage_name, stopping
from mrfjsp_lib.search.result import Result, Step
from mrfjsp_lib.search.settings import Settings, settings_from, whole_number
from mrfjsp_lib.search.state import Search, Stage

_FIRST = ("iaos", "aos", "ga", "ga-vns", "random", "iaos-ts", "cp-sat")  # their order is public
ALGORITHMS = tuple(dict.fromkeys((*_FIRST, *RECIPES, "hybrid")))


class Budget(NamedTuple):
    """When a run ends; ``None`` sets no limit."""

    max_iterations: int | None
    max_evaluations: int | None
    time_limit: float | None


def recipe(algorithm: str, instance: Instance | None = None, goal: Goal | None = None) -> Recipe:
    """Return the stages and defaults of an algorithm other than ``cp-sat``."""
    algorithm = "iaos-ts" if algorithm == "hybrid" else algorithm
    if algorithm == "iaos-ts" and instance is not None and (goal or Goal()).needs_plant(instance):
        from mrfjsp_lib.algorithms.annealer.stages import PLANT_TS, default_iterations, plant_start

        return Recipe(plant_start, PLANT_TS, default_iterations(instance))
    if algorithm == "iaos-ts":
        from mrfjsp_lib.algorithms.tabu import recipe as tabu

        iterations = (
            tabu.RECIPE.iterations if instance is None else tabu.default_iterations(instance)
        )
        return tabu.RECIPE._replace(iterations=iterations)
    return RECIPES[algorithm]


def solve(
    instance: Instance,
    algorithm: str | Optimiser | None = None,
    *,
    seed: int = 0,
    max_iterations: int | None = None,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    workers: int = 1,
    objective: str = "makespan",
    start_from: Schedule | PathLike | None = None,
    freeze: float | Decimal | datetime | str | None = None,
    stages: Sequence[Stage] | None = None,
    on_step: Callable[[Step], None] | None = None,
    **settings: Any,
) -> Result:
    """Search for a schedule of least makespan or tardiness. Ctrl-C returns the best so far.

    Parameters
    ----------
    instance
        The shop, from `load` or `generate`.
    algorithm
        One of `ALGORITHMS`; by default ``iaos-ts``, or the one that ``stages`` come from. Or a
        function of ``(problem, rng)`` that minimises a `Problem`, until it returns or the budget
        ends it; that budget is in evaluations (by default 60,200) or in seconds.
    seed
        With an iteration or evaluation budget, it fixes the result for any number of workers.
    max_iterations, max_evaluations, time_limit
        The run ends at the first that is reached; with none, at the algorithm's default
        iterations. The time limit is in seconds of search, without start-up and compilation.
    workers
        Cores for ``iaos-ts``, ``cp-sat`` and ``hybrid``. The other algorithms use one.
    objective
        ``"makespan"``, or ``"tardiness"`` with ties going to the shorter makespan.
    start_from
        An earlier schedule, or its file, to begin at. If it is still valid, the result is never
        worse. `Result.changes` tells what moved.
    freeze
        A time, or a date if the shop has a calendar. The operations of ``start_from`` that start
        before it stay as they are, and all others start then or later.
    stages
        Replaces the algorithm's own list of stages.
    on_step
        Called after every iteration, for a progress display.
    **settings
        Fields of `Settings`.

    Returns
    -------
    Result
        Its schedule has passed the validator.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve needs an Instance, not {type(instance).__name__}; use load first")
    if algorithm is None:
        algorithm = "iaos-ts" if stages is None else algorithm_for(_listed(stages))
    chosen = checked_settings(algorithm, stages, settings)
    budget = checked_budget(max_iterations, max_evaluations, time_limit)
    seed, workers = whole_number("seed", seed, 0), whole_number("workers", workers, 1)
    goal = checked_goal(instance, objective, start_from, freeze)
    run = partial(_run, algorithm, stages, chosen, budget, seed, workers)
    if goal.start_from is None:
        return run(instance, goal, on_step)
    name = stage_name(algorithm) if callable(algorithm) else algorithm
    idle = partial(Result, algorithm=name, seed=seed, settings=chosen, objective=objective)
    return replan(goal, run, idle, on_step)


def _run(
    algorithm: str | Optimiser,
    stages: Sequence[Stage] | None,
    settings: Settings,
    budget: Budget,
    seed: int,
    workers: int,
    instance: Instance,
    goal: Goal,
    on_step: Callable[[Step], None] | None,
) -> Result:
    """Run an algorithm on a shop without frozen work."""
    if algorithm == "cp-sat":
        from mrfjsp_lib.algorithms.cpsat import solve_exactly

        return solve_exactly(instance, seed, *budget, workers, on_step, goal)

    if algorithm in ("iaos-ts", "hybrid") and goal.needs_plant(instance):
        _refuse_tuning(str(algorithm), stages, settings)
    if algorithm == "hybrid":
        from mrfjsp_lib.algorithms.hybrid.run import solve_hybrid

        prepare = partial(_prepared, "iaos-ts", instance, goal)
        return solve_hybrid(instance, goal, settings, seed, budget, workers, on_step, prepare)
    if callable(algorithm):
        name, budget = stage_name(algorithm), optimiser_budget(budget)
        warm_up("random", instance, goal)
    else:
        name, plan = algorithm, _prepared(algorithm, instance, goal)
        budget = Budget(plan.iterations, None, None) if budget == (None, None, None) else budget
        stages = plan.stages if stages is None else guarded(algorithm, stages)
    limit = budget.max_evaluations
    search = Search(
        instance, settings, seed=seed, max_evaluations=limit, workers=workers, goal=goal
    )
    search.budget = budget
    with stopping(search.stop, budget.time_limit) as asked_to_stop:
        steps, counts, interrupted = (
            run_optimiser(search, algorithm, limit, on_step)
            if callable(algorithm)
            else run_stages(
                search, plan.start, stages or (), budget.max_iterations, on_step, budget.time_limit
            )
        )
    ending = search.proved, interrupted or asked_to_stop.is_set(), goal.objective
    return Result(search.best_schedule(), name, seed, settings, steps, counts, *ending)


def _prepared(algorithm: str, instance: Instance, goal: Goal) -> Recipe:
    """Compile an algorithm, and return its recipe for this shop and goal."""
    warm_up(algorithm, instance, goal)
    plan = recipe(algorithm, instance, goal)
    return plan if goal.start_from is None else plan._replace(start=with_earlier(plan.start))


def _refuse_tuning(algorithm: str, stages: Sequence[Stage] | None, settings: Settings) -> None:
    if stages is not None or settings != checked_settings(algorithm, None, {}):
        raise InputError(
            f"{algorithm} takes no stages or settings for tardiness, after a freeze, or in a shop "
            "with release dates, set-ups, transport or downtime; the paper's algorithms do"
        )


def checked_budget(
    max_iterations: int | None = None,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
) -> Budget:
    """Return a budget of plain numbers, or raise naming the part that is unusable."""
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < time_limit < math.inf):
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    return Budget(
        None if max_iterations is None else whole_number("max_iterations", max_iterations, 0),
        None if max_evaluations is None else whole_number("max_evaluations", max_evaluations, 1),
        None if time_limit is None else float(time_limit),
    )


def optimiser_budget(budget: Budget) -> Budget:
    """Return the budget of an algorithm that is a function."""
    if budget.max_iterations is not None:
        raise InputError("a function has no iterations; give it max_evaluations or time_limit")
    return Budget(None, DEFAULT_EVALUATIONS, None) if budget == (None, None, None) else budget


def checked_settings(
    algorithm: str | Optimiser, stages: Sequence[Stage] | None, settings: dict[str, Any]
) -> Settings:
    """Return an algorithm's settings, after checking its name and any stages given."""
    if callable(algorithm):
        check_optimiser(algorithm)
        chosen = settings_from(settings)
        if stages is not None or chosen != Settings(builder=chosen.builder):
            raise InputError(
                "a function takes no stages, and no setting but builder; "
                "bind its own parameters with functools.partial"
            )
        return chosen
    if algorithm not in ALGORITHMS:
        raise InputError(f"unknown algorithm {algorithm!r}; known: {', '.join(ALGORITHMS)}")
    if algorithm == "hybrid" and stages is not None:
        raise InputError("hybrid takes no stages; give them to iaos-ts")
    if algorithm != "cp-sat":
        if stages is not None:
            check_stages(algorithm, recipe(algorithm).start, _listed(stages))
        return settings_from({**recipe(algorithm).settings, **settings})
    if stages is not None or settings:
        raise InputError("cp-sat has no stages or settings, only a budget, a seed and workers")
    return Settings()


def _listed(stages: Sequence[Stage]) -> Sequence[Stage]:
    if not (isinstance(stages, Sequence) and all(map(callable, stages))):
        raise InputError("stages must be a list of functions that take the Search")
    return stages


def warm_up(algorithm: str, instance: Instance | None = None, goal: Goal | None = None) -> None:
    """Compile an algorithm for this kind of shop and goal, or load it from the disk cache."""
    in_plant = instance is not None and (goal or Goal()).needs_plant(instance)
    if in_plant and algorithm in ("iaos-ts", "hybrid"):
        from mrfjsp_lib.algorithms.annealer import stages

        stages.warm_up()
    else:
        _run_on_toy(algorithm, in_plant)


@cache
def _run_on_toy(algorithm: str, in_plant: bool) -> None:
    plan, toy = recipe(algorithm), generate(6, 3, seed=0, transport=0.5 * in_plant)
    search = Search(toy, Settings(population=4, tabu_moves=5, photon_rate=0))
    for stage in (plan.start, *plan.stages):
        stage(search)
    search.best_schedule()
