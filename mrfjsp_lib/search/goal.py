"""What a run is asked for."""

import math
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import OBJECTIVES as OBJECTIVES
from mrfjsp_lib.model.objectives import Objective, objective_name
from mrfjsp_lib.model.schedule import Schedule


class Goal(NamedTuple):
    """The objective, an earlier schedule to begin at, and a value that is good enough.

    `solve` takes the frozen work out of the shop before an algorithm sees it. So an algorithm's
    goal has no ``freeze``, and its ``start_from`` is a valid schedule of the shop that it is given.

    Attributes
    ----------
    objective
        One of `OBJECTIVES`, or a function of a `View`.
    start_from
        The earlier schedule, if any.
    freeze
        The time before which its operations stay as they are.
    target
        The run ends as soon as the objective's value is at most this.
    """

    objective: Objective = "makespan"
    start_from: Schedule | None = None
    freeze: Decimal | None = None
    target: float | None = None

    @property
    def name(self) -> str:
        """What results and histories call the objective."""
        return objective_name(self.objective)

    def needs_plant(self, instance: Instance) -> bool:
        """Tell whether the paper's rules and objective do not suffice."""
        return self.objective != "makespan" or not instance.is_plain

    def is_reached(self, value: float) -> bool:
        """Tell whether a value of the objective meets the target."""
        return self.target is not None and value <= self.target

    def for_warm_up(self) -> "Goal":
        """Return a goal that needs the same compiled code, suits any shop, and can be hashed."""
        return Goal(_stand_in) if callable(self.objective) else Goal()


def _stand_in(view: Any) -> Any:
    return view.makespan


def checked_target(target: Any) -> float | None:
    """Return a target as a float, or raise unless it is a finite number or ``None``."""
    if target is None:
        return None
    is_number = isinstance(target, Real | Decimal) and not isinstance(target, bool)
    if not is_number or not math.isfinite(target):
        raise InputError(f"target must be a finite value of the objective, not {target!r}")
    return float(target)
