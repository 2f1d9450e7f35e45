"""The entry point for several objectives at once."""

import warnings
from collections.abc import Sequence
from typing import Any

from mrfjsp_lib.algorithms.base import FirstKeys
from mrfjsp_lib.algorithms.budget import Count, Seconds, checked_budget
from mrfjsp_lib.algorithms.fronts.front import Front, checked_objectives
from mrfjsp_lib.algorithms.fronts.registry import FrontRequest, find_front
from mrfjsp_lib.algorithms.outside import Optimiser
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import Objective
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.settings import whole_number
from mrfjsp_lib.search.state import Stage


def pareto(
    instance: Instance,
    algorithm: str | Optimiser | None = None,
    *,
    objectives: Sequence[Objective],
    seed: int = 0,
    max_iterations: Count = None,
    max_evaluations: Count = None,
    time_limit: Seconds = None,
    workers: int = 1,
    stages: Sequence[Stage] | None = None,
    initialise: FirstKeys | None = None,
    **settings: Any,
) -> Front:
    """Search for the schedules that no other beats in all of two or three objectives.

    Ctrl-C returns the front so far.

    Parameters
    ----------
    instance
        The shop, with any features.
    algorithm
        ``"guided"``, which is the default; ``"iaos"`` or ``"iaos-repaired"`` with a Pareto
        selection; ``"nsga-ii"``, which needs pymoo; ``"cp-sat"``, which proves the fronts of small
        shops; or a function of ``(problem, rng)``, to which ``problem(x)`` gives a value for each
        objective.
    objectives
        Two or three names from `OBJECTIVES`, or functions of a `View`. All are minimised.
    seed
        With an iteration or evaluation budget, it fixes the result.
    max_iterations
        The run ends after this many iterations.
    max_evaluations
        The run ends after this many schedules. Without any budget it is 60,200, but ``cp-sat``
        then has 60 seconds.
    time_limit
        The run ends after this many seconds of search.
    workers
        Cores for ``cp-sat``. The other algorithms use one.
    stages
        Replaces the algorithm's own list of stages, and usually ends with `pareto_selection`.
    initialise
        A function of the `Search` that returns the rows of the first population.
    **settings
        Fields of `Settings`.

    Returns
    -------
    Front
        A point and a validated schedule for each trade between the objectives that was found.

    Examples
    --------
    The old saw is slower, so using it shortens the day but adds to the work.

    >>> import mrfjsp_lib as mr
    >>> jobs = [mr.Job(name, {"cut": {"new": 2, "old": 3}}, [["cut"]]) for name in "JK"]
    >>> saws = mr.Instance("saws", ["new", "old"], jobs)
    >>> mr.pareto(saws, objectives=["makespan", "total-load"], max_evaluations=1000).to_frame()
       makespan  total-load
    0         3           5
    1         4           4
    """
    if not isinstance(instance, Instance):
        raise InputError(f"pareto needs an Instance, not {type(instance).__name__}; use load first")
    objectives = checked_objectives(objectives)
    solver = find_front(algorithm)
    if not solver.is_available:
        raise InputError(f"{solver.name} needs a package: pip install {' '.join(solver.packages)}")
    solver.check_objectives(objectives)
    if "tardiness" in objectives and "due dates" not in instance.features:
        message = f"no job of {instance.name!r} has a due date, so the tardiness is always 0"
        warnings.warn(message, stacklevel=2)
    budget = checked_budget(max_iterations, max_evaluations, time_limit).for_shop(instance)
    request = FrontRequest(
        instance=instance,
        goal=Goal(objectives[0]),
        settings=solver.checked_settings(settings, stages, initialise),
        budget=solver.checked_budget(budget),
        seed=whole_number("seed", seed, 0),
        workers=whole_number("workers", workers, 1),
        stages=stages,
        initialise=initialise,
        objectives=objectives,
    )
    return solver.front(request)
