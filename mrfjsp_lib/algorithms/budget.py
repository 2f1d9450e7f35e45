"""When a run ends."""

import math
from collections.abc import Callable
from numbers import Real
from typing import Any, NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.settings import whole_number

Count = int | Callable[[Instance], int] | None
Seconds = float | Callable[[Instance], float] | None


class Budget(NamedTuple):
    """The limits of a run, which ends at the first that it reaches.

    Each is a number, ``None`` for no limit, or a function of the shop. An algorithm gets only
    numbers and ``None``, as `for_shop` returns them.

    Attributes
    ----------
    max_iterations
        Iterations after the first population.
    max_evaluations
        Schedules that may be built.
    time_limit
        Seconds of search.
    """

    max_iterations: Any
    max_evaluations: Any
    time_limit: Any

    @property
    def is_empty(self) -> bool:
        """Whether it sets no limit, so that the algorithm's default applies."""
        return all(limit is None for limit in self)

    def for_shop(self, instance: Instance) -> "Budget":
        """Return the budget with every function replaced by its checked value for this shop."""
        limits = {}
        for name, limit in self._asdict().items():
            limits[name] = limit(instance) if callable(limit) else limit
            if callable(limit) and not isinstance(limits[name], Real):
                raise InputError(
                    f"the function given as {name} must return a number, but for "
                    f"{instance.name!r} it returned {limits[name]!r}"
                )
        return checked_budget(**limits)


def checked_budget(
    max_iterations: Count = None, max_evaluations: Count = None, time_limit: Seconds = None
) -> Budget:
    """Return a budget of plain numbers and functions, or raise naming the unusable part."""
    return Budget(
        max_iterations=_checked_count("max_iterations", max_iterations, least=0),
        max_evaluations=_checked_count("max_evaluations", max_evaluations, least=1),
        time_limit=_checked_seconds(time_limit),
    )


def _checked_count(name: str, count: Count, least: int) -> Count:
    if count is None or callable(count):
        return count
    return whole_number(name, count, least)


def _checked_seconds(seconds: Seconds) -> Seconds:
    if seconds is None or callable(seconds):
        return seconds
    if not (isinstance(seconds, Real) and 0 < seconds < math.inf):
        raise InputError(f"time_limit must be a positive number of seconds, not {seconds!r}")
    return float(seconds)
