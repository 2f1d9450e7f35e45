"""Optimisers of other libraries as algorithms for `solve` and `Study`, in one line each.

Each adapter takes the library's class or function and its parameters, not an object, since every
run needs a fresh one. It seeds the optimiser from the run, and sets its limits to the run's budget.
The libraries are imported only when a run begins.
"""

import inspect
import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mrfjsp_lib.algorithms.outside import Optimiser
from mrfjsp_lib.algorithms.problem import Problem
from mrfjsp_lib.errors import InputError

SEEDS = 2**31  # every library takes a seed below this
MEALPY_MAX_EPOCHS = 100_000  # it refuses more
MEALPY_POPULATION = 100  # the default of nearly all its optimisers

# Runs one library's optimiser, given the problem, the generator, the optimiser and its parameters.
Driver = Callable[[Problem, np.random.Generator, Any, dict[str, Any]], None]


def from_scipy(function: Callable[..., Any], **parameters: Any) -> Optimiser:
    """Make an algorithm of an optimiser of ``scipy.optimize``.

    If the optimiser ends before the budget does, it starts again with other random numbers.

    Parameters
    ----------
    function
        One that takes ``bounds``, such as ``differential_evolution``, ``dual_annealing`` or
        ``minimize``. One that needs ``x0`` starts at a random point.
    **parameters
        Its keywords. With ``vectorized=True`` the matrix is transposed for you.

    Returns
    -------
    function
        An algorithm for `solve`.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> from scipy.optimize import differential_evolution
    >>> evolve = from_scipy(differential_evolution, popsize=2, polish=False)
    >>> result = mr.solve(mr.load("small"), evolve, max_evaluations=500)
    >>> result.algorithm, result.evaluations
    ('differential_evolution', 500)
    """
    if not callable(function) or "bounds" not in inspect.signature(function).parameters:
        raise InputError("from_scipy takes a function with bounds, such as differential_evolution")
    return _adapted(_drive_scipy, function, parameters)


def from_pymoo(algorithm: type, **parameters: Any) -> Optimiser:
    """Make an algorithm of an optimiser of pymoo. One for several objectives suits `pareto`.

    Parameters
    ----------
    algorithm
        Its class, as in ``from_pymoo(PSO, pop_size=50)``.
    **parameters
        The keywords of that class.

    Returns
    -------
    function
        An algorithm for `solve`.
    """
    _check_class(algorithm, "from_pymoo(PSO, pop_size=50)")
    return _adapted(_drive_pymoo, algorithm, parameters)


def from_mealpy(algorithm: type, **parameters: Any) -> Optimiser:
    """Make an algorithm of an optimiser of mealpy.

    Parameters
    ----------
    algorithm
        Its class, as in ``from_mealpy(GWO.OriginalGWO, pop_size=50)``.
    **parameters
        The keywords of that class. Many of them change their steps from the first epoch to the
        last, so ``epoch`` is by default the budget divided by ``pop_size``. Give it yourself under
        a time limit alone, or if the optimiser scores each candidate more than once in an epoch.

    Returns
    -------
    function
        An algorithm for `solve`.
    """
    _check_class(algorithm, "from_mealpy(GWO.OriginalGWO, pop_size=50)")
    return _adapted(_drive_mealpy, algorithm, parameters)


def from_niapy(algorithm: type, **parameters: Any) -> Optimiser:
    """Make an algorithm of an optimiser of NiaPy.

    Parameters
    ----------
    algorithm
        Its class, as in ``from_niapy(GreyWolfOptimizer, population_size=50)``.
    **parameters
        The keywords of that class.

    Returns
    -------
    function
        An algorithm for `solve`.
    """
    _check_class(algorithm, "from_niapy(GreyWolfOptimizer, population_size=50)")
    return _adapted(_drive_niapy, algorithm, parameters)


def _check_class(algorithm: object, example: str) -> None:
    if not isinstance(algorithm, type):
        raise InputError(
            f"every run needs a fresh optimiser, so give its class and parameters: {example}"
        )


def _adapted(drive: Driver, optimiser: Any, parameters: dict[str, Any]) -> Optimiser:
    """Return a function with the optimiser's name, and its parameters where a study sees them."""
    if seeds := parameters.keys() & {"seed", "rng"}:
        raise InputError(f"leave out {min(seeds)}: each run seeds the optimiser from its own seed")

    def algorithm(problem: Problem, rng: np.random.Generator, **keywords: Any) -> None:
        drive(problem, rng, optimiser, keywords)

    algorithm.__name__ = getattr(optimiser, "__name__", type(optimiser).__name__)
    return partial(algorithm, **parameters)


def _drive_scipy(
    problem: Problem, rng: np.random.Generator, function: Any, parameters: dict[str, Any]
) -> None:
    def by_columns(points: Any) -> Any:
        return problem(points.T)

    takes = inspect.signature(function).parameters
    needs_start = "x0" in takes and takes["x0"].default is inspect.Parameter.empty
    draws_start = needs_start and "x0" not in parameters
    while True:
        arguments: dict[str, Any] = {"bounds": problem.bounds}
        if "rng" in takes:
            arguments["rng"] = rng
        if draws_start:
            arguments["x0"] = rng.uniform(problem.lower, problem.upper)
        spent = problem.evaluations
        function(by_columns if parameters.get("vectorized") else problem, **arguments | parameters)
        would_differ = "rng" in takes or draws_start
        if not would_differ or problem.evaluations == spent:
            return


def _drive_pymoo(
    problem: Problem, rng: np.random.Generator, algorithm: Any, parameters: dict[str, Any]
) -> None:
    from pymoo.core.problem import Problem as PymooProblem
    from pymoo.optimize import minimize

    class Box(PymooProblem):
        def _evaluate(self, points: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = problem(np.ascontiguousarray(points))

    box = Box(
        n_var=problem.dimension, n_obj=problem.objective_count, xl=problem.lower, xu=problem.upper
    )
    ending = "n_eval", problem.max_evaluations or sys.maxsize
    minimize(box, algorithm(**parameters), ending, seed=int(rng.integers(SEEDS)))


def _drive_mealpy(
    problem: Problem, rng: np.random.Generator, algorithm: Any, parameters: dict[str, Any]
) -> None:
    from mealpy import FloatVar

    epochs = MEALPY_MAX_EPOCHS
    if problem.max_evaluations is not None:
        population = parameters.get("pop_size", MEALPY_POPULATION)
        epochs = min(math.ceil(problem.max_evaluations / population), epochs)
    box = FloatVar(lb=problem.lower, ub=problem.upper)
    task = {"obj_func": problem, "bounds": box, "minmax": "min", "log_to": None}
    algorithm(**{"epoch": epochs} | parameters).solve(task, seed=int(rng.integers(SEEDS)))


def _drive_niapy(
    problem: Problem, rng: np.random.Generator, algorithm: Any, parameters: dict[str, Any]
) -> None:
    from niapy.problems import Problem as NiaPyProblem
    from niapy.task import Task

    class Box(NiaPyProblem):
        def _evaluate(self, point: Any) -> Any:
            return problem(point)

    box = Box(problem.dimension, problem.lower, problem.upper)
    optimiser = algorithm(**parameters, seed=int(rng.integers(SEEDS)))
    optimiser.run(Task(box, max_evals=problem.max_evaluations or math.inf))
    if optimiser.bad_run():  # outside the main process and thread, NiaPy keeps errors to itself
        raise optimiser.exception
