"""What a run can minimise: an objective that has a name here, or the user's function of a view."""

from collections.abc import Callable
from typing import Any

from mrfjsp_lib.errors import InputError

OBJECTIVES = ("makespan", "tardiness", "flow-time", "total-load", "max-load")
"""The named objectives. `Schedule.value` defines each."""

Objective = str | Callable[[Any], Any]
"""One of `OBJECTIVES`, or a function that takes a `View` and returns a number for each row."""

UNNAMED = "value"  # what results call a lambda

# Columns of histories and of tables of runs, beside which a function's name becomes a column.
_TAKEN_NAMES = (
    *OBJECTIVES,
    *("iteration", "iterations", "evaluations", "seconds", "status", "objective"),
    *("instance", "variant", "algorithm", "seed"),
)


def checked_objective(objective: Any) -> Any:
    """Return an objective as it is, or raise an `InputError` that lists the known ones."""
    if callable(objective) or (isinstance(objective, str) and objective in OBJECTIVES):
        return objective
    hint = "in Python it may also be a function of a view"
    if isinstance(objective, list | tuple):
        hint = "for several at once, call pareto(instance, objectives=...)"
    raise InputError(f"objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}; {hint}")


def objective_name(objective: Objective) -> str:
    """Return what results, histories and tables call an objective.

    A function goes by its own name. If that already means something else, ``own-`` is put in
    front, so that the user's ``tardiness`` is never taken for the library's.

    Examples
    --------
    >>> def energy(view):
    ...     return view.loads.sum(axis=1)
    >>> objective_name(energy), objective_name(lambda view: view.makespan)
    ('energy', 'value')
    """
    if isinstance(objective, str):
        return objective
    function = getattr(objective, "func", objective)  # a functools.partial has no name of its own
    name = str(getattr(function, "__name__", type(function).__name__))
    if name == "<lambda>":
        return UNNAMED
    return f"own-{name}" if name in _TAKEN_NAMES else name
