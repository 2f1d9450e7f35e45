"""What a run is asked for."""

from decimal import Decimal
from typing import NamedTuple

from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import OBJECTIVES as OBJECTIVES
from mrfjsp_lib.model.schedule import Schedule


class Goal(NamedTuple):
    """The objective, and an earlier schedule to begin at.

    `solve` takes the frozen work out of the shop before an algorithm sees it. So an algorithm's
    goal has no ``freeze``, and its ``start_from`` is a valid schedule of the shop that it is given.
    """

    objective: str = "makespan"
    start_from: Schedule | None = None
    freeze: Decimal | None = None

    def needs_plant(self, instance: Instance) -> bool:
        """Tell whether the paper's rules and objective do not suffice."""
        return self.objective != "makespan" or not instance.is_plain

    def rank(self, schedule: Schedule) -> tuple[float, float]:
        """Return what to compare schedules by: the less, the better."""
        return schedule.tardiness if self.objective == "tardiness" else 0, schedule.makespan
