"""One entry point for every algorithm."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any

from mrfjsp_lib.algorithms.base import FirstKeys, OnStep, Request
from mrfjsp_lib.algorithms.budget import Budget as Budget
from mrfjsp_lib.algorithms.budget import Count, Seconds
from mrfjsp_lib.algorithms.budget import checked_budget as checked_budget
from mrfjsp_lib.algorithms.outside import Optimiser
from mrfjsp_lib.algorithms.outside import optimiser_budget as optimiser_budget
from mrfjsp_lib.algorithms.registry import ALGORITHMS as ALGORITHMS
from mrfjsp_lib.algorithms.registry import default_algorithm, find
from mrfjsp_lib.algorithms.replanning import checked_calm, checked_goal, replan
from mrfjsp_lib.algorithms.stage_lists import algorithm_for
from mrfjsp_lib.algorithms.staged import Recipe
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.io.files.writing import PathLike
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import Objective
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.goal import Goal, checked_target
from mrfjsp_lib.search.result import Result
from mrfjsp_lib.search.settings import Settings, whole_number
from mrfjsp_lib.search.state import Stage


def solve(
    instance: Instance,
    algorithm: str | Optimiser | None = None,
    *,
    seed: int = 0,
    max_iterations: Count = None,
    max_evaluations: Count = None,
    time_limit: Seconds = None,
    workers: int = 1,
    objective: Objective = "makespan",
    target: float | Decimal | None = None,
    start_from: Schedule | PathLike | None = None,
    freeze: float | Decimal | datetime | str | None = None,
    calm: float | str | None = "auto",
    stages: Sequence[Stage] | None = None,
    initialise: FirstKeys | None = None,
    on_step: OnStep = None,
    **settings: Any,
) -> Result:
    """Search for the best schedule of a shop. Ctrl-C returns the best so far.

    The run ends at the first limit that it reaches, or without any at the algorithm's default.
    Each limit may also be a function that takes the shop and returns the number.

    Parameters
    ----------
    instance
        The shop, from `load` or `generate`.
    algorithm
        One of `ALGORITHMS`; by default the one that ``stages`` come from, or ``iaos-ts``, or
        ``iaos-repaired`` for an objective that ``iaos-ts`` cannot minimise. Or a
        function of ``(problem, rng)`` that minimises a `Problem`, until it returns or the budget
        ends it; that budget is in evaluations (by default 60,200) or in seconds.
    seed
        With an iteration or evaluation budget, it fixes the result for any number of workers.
    max_iterations
        The limit on iterations after the first population.
    max_evaluations
        The limit on schedules built.
    time_limit
        The limit on seconds of search, without start-up and compilation.
    workers
        Cores for ``iaos-ts``, ``cp-sat`` and ``hybrid``. The other algorithms use one.
    objective
        One of `OBJECTIVES`, or a function that takes a `View` and returns a number for each
        candidate. Ties go to the shorter makespan.
    target
        The run ends as soon as the objective's value is at most this.
    start_from
        An earlier schedule, or its file, to begin at. If it is still valid, the result is never
        worse. `Result.changes` tells what moved.
    freeze
        A time, or a date if the shop has a calendar. The operations of ``start_from`` that start
        before it stay as they are, and all others start then or later.
    calm
        The share of the objective, such as 0.02, that may be given up to move fewer operations of
        ``start_from``. At 0 a calmer plan must be as good; ``None`` looks for none. The default is
        ``None`` for the paper's algorithms and ``iaos-repaired``, and 0 for all others.
    stages
        Replaces the algorithm's own list of stages.
    initialise
        A function of the `Search` that returns the first population as rows of keys, such as
        those of `first_populations`. A key that is NaN is drawn at random, and so are missing
        rows. Of too many rows, all are evaluated and the best are kept.
    on_step
        Called with a `Step` after every iteration, for a progress display.
    **settings
        Fields of `Settings`, or of the algorithm's own class of settings.

    Returns
    -------
    Result
        Its schedule has passed the validator.

    Raises
    ------
    InputError
        If an argument is unusable, or the algorithm does not take it.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> shop = mr.load("small")
    >>> result = mr.solve(shop, "iaos", seed=1, max_evaluations=2000)
    >>> result.evaluations
    2000
    >>> mr.validate(result.schedule)
    []
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve needs an Instance, not {type(instance).__name__}; use load first")
    if algorithm is None:
        algorithm = (
            default_algorithm(objective=objective) if stages is None else algorithm_for(stages)
        )
    solver = find(algorithm)
    chosen = solver.checked_settings(settings, stages, initialise)
    budget = checked_budget(max_iterations, max_evaluations, time_limit).for_shop(instance)
    budget = solver.checked_budget(budget)
    seed = whole_number("seed", seed, 0)
    workers = whole_number("workers", workers, 1)
    goal = checked_goal(instance, objective, start_from, freeze)
    goal = goal._replace(target=checked_target(target))
    calm = checked_calm(calm, goal, solver.is_published)
    solver.check_objective(goal.objective)

    def run(shop: Instance, goal: Goal, on_step: OnStep) -> Result:
        request = Request(shop, goal, chosen, budget, seed, workers, stages, initialise, on_step)
        return solver.run(request)

    if goal.start_from is None:
        return run(instance, goal, on_step)
    idle = partial(Result, algorithm=solver.name, seed=seed, settings=chosen, objective=goal.name)
    return replan(goal, run, idle, on_step, calm)


def checked_settings(
    algorithm: str | Optimiser, stages: Sequence[Stage] | None, settings: dict[str, Any]
) -> Settings:
    """Return an algorithm's settings, after checking its name and any stages given."""
    return find(algorithm).checked_settings(settings, stages)


def recipe(algorithm: str, instance: Instance | None = None, goal: Goal | None = None) -> Recipe:
    """Return the stages and defaults that an algorithm has for this shop and goal."""
    return find(algorithm).recipe(instance, goal)


def warm_up(algorithm: str, instance: Instance | None = None, goal: Goal | None = None) -> None:
    """Compile an algorithm for this kind of shop and goal, or load it from the disk cache."""
    find(algorithm).warm_up(instance, goal)
