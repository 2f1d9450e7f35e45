"""Any optimiser of a box as an algorithm: a function of ``(problem, rng)``."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

import numpy as np

from mrfjsp_lib.algorithms.base import Algorithm, FirstKeys, OnStep, Request
from mrfjsp_lib.algorithms.budget import Budget
from mrfjsp_lib.algorithms.problem import BudgetSpent as BudgetSpent
from mrfjsp_lib.algorithms.problem import Problem as Problem
from mrfjsp_lib.algorithms.warming import kind_of_run, toy_search, view_on_toy
from mrfjsp_lib.builders.uncounted import watching
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.loop import stage_name, stopping
from mrfjsp_lib.search.result import Result, StageCount, Step
from mrfjsp_lib.search.settings import Settings, settings_from
from mrfjsp_lib.search.state import Search, Stage

DEFAULT_EVALUATIONS = 60_200  # what ``aos`` spends at the paper's settings

Optimiser = Callable[[Problem, np.random.Generator], object]
Error = TypeVar("Error", bound=BaseException)


class OutsideOptimiser(Algorithm):
    """A function of ``(problem, rng)`` as an algorithm."""

    problem_class = Problem

    def __init__(self, optimiser: Optimiser) -> None:
        check_optimiser(optimiser)
        self.optimiser = optimiser
        self.name = stage_name(optimiser)

    def checked_settings(
        self,
        keywords: Mapping[str, Any],
        stages: Sequence[Stage] | None = None,
        initialise: FirstKeys | None = None,
    ) -> Settings:
        """Take the builder, and refuse every other setting."""
        chosen = settings_from(dict(keywords))
        has_own_parts = stages is not None or initialise is not None
        if has_own_parts or chosen != Settings(builder=chosen.builder):
            raise InputError(
                "a function takes no stages, no initialise, and no setting but builder; "
                "bind its own parameters with functools.partial"
            )
        return chosen

    def checked_budget(self, budget: Budget) -> Budget:
        """Return a budget in evaluations or seconds."""
        return optimiser_budget(budget)

    def warm_up(self, instance: Instance | None = None, goal: Goal | None = None) -> None:
        """Compile what `Problem` calls."""
        _score_on_toy(*kind_of_run(instance, goal))

    def run(self, request: Request) -> Result:
        """Call the function, until it returns or the budget ends it."""
        self.warm_up(request.instance, request.goal)
        budget = request.budget
        if budget.time_limit is not None:
            view_on_toy(*kind_of_run(request.instance, request.goal))
        search = request.new_search(budget)
        with stopping(search.stop, budget.time_limit) as asked_to_stop:
            steps, counts, interrupted = run_optimiser(
                search, self.optimiser, budget.max_evaluations, request.on_step, self.problem_class
            )
        return self.result_of(request, search, steps, counts, interrupted or asked_to_stop.is_set())


def check_optimiser(optimiser: Optimiser) -> None:
    """Refuse a function that cannot be called with a problem and a generator."""
    try:
        inspect.signature(optimiser).bind("problem", "rng")
    except TypeError:
        raise InputError(
            f"an algorithm is a name or a function of (problem, rng), which "
            f"{stage_name(optimiser)} is not; a function of the Search belongs in stages="
        ) from None
    except ValueError:  # a compiled function need not have a signature
        pass


def optimiser_budget(budget: Budget) -> Budget:
    """Return the budget of an algorithm that is a function."""
    if budget.max_iterations is not None:
        raise InputError("a function has no iterations; give it max_evaluations or time_limit")
    return Budget(None, DEFAULT_EVALUATIONS, None) if budget.is_empty else budget


def run_optimiser(
    search: Search,
    optimiser: Optimiser,
    max_evaluations: int | None,
    on_step: OnStep = None,
    problem_class: type[Problem] = Problem,
) -> tuple[tuple[Step, ...], tuple[StageCount, ...], bool]:
    """Run an optimiser until it returns or the budget ends.

    Returns
    -------
    steps
        One for every evaluation that beat all before it, and one for the last. A step's iteration
        counts the calls of the problem from 0.
    counts
        The optimiser's, as if it were the only stage.
    interrupted
        Whether a `KeyboardInterrupt` ended the run.
    """
    problem = problem_class(search, max_evaluations, on_step)
    name = stage_name(optimiser)
    interrupted = False
    try:
        with watching(name):
            optimiser(problem, search.rng)
    except KeyboardInterrupt:
        if not search.evaluations:
            raise
        interrupted = True
    except (BudgetSpent, Exception) as error:
        # No variable here may hold the error after this block. Through its traceback that would
        # keep the optimiser alive, and some end their threads only when they are freed.
        if not _cause(error, BudgetSpent):
            raise _cause(error, InputError) or error  # noqa: B904
    finally:
        swallowed = problem._close()
    if swallowed:  # the optimiser gave up on an error of the problem's, and did not pass it on
        raise swallowed
    if not search.evaluations:
        raise InputError(f"{name} returned without calling problem(x)")
    steps, improved = problem._history()
    return steps, (StageCount(name, search.evaluations, search.evaluations, improved),), interrupted


def _cause(error: BaseException | None, kind: type[Error]) -> Error | None:
    """Find an error of some kind that an optimiser may have wrapped in its own."""
    while error is not None and not isinstance(error, kind):
        error = error.__cause__
    return error


@cache
def _score_on_toy(has_features: bool, goal: Goal) -> None:
    search = toy_search(has_features, goal)
    problem = Problem(search, None, None)
    problem(problem.lower)
    problem([problem.lower])
    search.best_schedule()
