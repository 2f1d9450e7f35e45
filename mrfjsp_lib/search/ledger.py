"""What a run has spent, found and proved."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from mrfjsp_lib.builders.plain import build_schedule
from mrfjsp_lib.builders.uncounted import watching
from mrfjsp_lib.keys.choices import Choices, empty_numbering, number_operations
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.feature_arrays import tardiness_number, tardiness_ticks
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search import feature_evaluator as plant
from mrfjsp_lib.search.evaluator import BEST, LIMIT, USED, new_evaluator
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.result import Step
from mrfjsp_lib.search.settings import Settings


class Ledger:
    """Counts a run's evaluations, and keeps its best schedule by the goal's objective.

    Attributes
    ----------
    lower_bound, tardiness_bound
        In ticks, what a stage has proved of makespan and tardiness. The run ends on reaching both.
    goal, budget
        What the run is asked for, and the `Budget` that `solve` gave it.
    """

    def __init__(
        self, instance: Instance, settings: Settings, max_evaluations: int | None, goal: Goal
    ) -> None:
        self.instance, self.shop, self.settings = instance, shop_arrays(instance), settings
        self.goal = goal
        self.budget: Any = None
        self.evaluator: Any = new_evaluator(self.shop, self.settings.builder, max_evaluations)
        self._scale = 0  # of the tardiness in an energy
        if self.goal.needs_plant(instance):
            self.evaluator = plant.plant_evaluator(instance, self.evaluator, self.goal.objective)
            self._scale = int(self.evaluator.meter[plant.SCALE])
        self.lower_bound: int | None = None
        self.tardiness_bound = 0
        self._offer: tuple[tuple[int, int], Schedule | Callable[[], Schedule]] | None = None
        if self.goal.start_from is not None:
            self.offer_schedule(self.goal.start_from)

    @property
    def evaluations(self) -> int:
        """Evaluations so far."""
        return int(self.evaluator.meter[USED])

    @property
    def best_energy(self) -> int:
        """The least energy so far."""
        return int(self.evaluator.meter[BEST])

    @property
    def best_ticks(self) -> tuple[int, int]:
        """The best schedule's tardiness (0 unless that is the objective) and makespan."""
        meter = self.evaluator.meter
        if not self._scale:
            return 0, self.best_energy
        return int(meter[plant.TARDINESS]), int(meter[plant.MAKESPAN])

    @property
    def finished(self) -> bool:
        """Whether the budget is spent or the lower bound is reached."""
        spent = self.evaluations >= self.evaluator.meter[LIMIT]
        return bool(spent) or self.best_ticks == (self.tardiness_bound, self.lower_bound)

    @property
    def proved(self) -> float | None:
        """The lower bound on the objective in the shop's own units, if a stage has proved one."""
        if self.lower_bound is None:
            return None
        if self._scale:
            return tardiness_number(self.instance, self.tardiness_bound)
        return self.instance.to_number(self.lower_bound)

    def value(self, energy: int) -> float:
        """Return the objective's value for an energy, in the shop's own units."""
        if self._scale:
            return tardiness_number(self.instance, plant.parts_of(int(energy), self._scale)[0])
        return self.instance.to_number(energy)

    def step(self, iteration: int, evaluations: int, energy: int, seconds: float) -> Step:
        """Return the row of the history for a best energy."""
        makespan = plant.parts_of(energy, self._scale)[1]
        ticks = self.best_ticks[1] if makespan is None else makespan
        step = Step(iteration, evaluations, self.instance.to_number(ticks), seconds)
        return step.with_tardiness(self.value(energy)) if self._scale else step

    def stop(self) -> None:
        """Allow no evaluation beyond the first. Compiled code in any thread sees it at once."""
        self.evaluator.meter[LIMIT] = 1

    def offer(
        self, schedule: Schedule | Callable[[], Schedule], tardiness: int, makespan: int
    ) -> bool:
        """Keep a schedule made elsewhere, or a function that makes it, if it is the best."""
        ticks = int(tardiness) if self._scale else 0, int(makespan)
        if ticks >= self.best_ticks:
            return False
        if isinstance(self.evaluator, plant.PlantEvaluator):
            plant.note_best(self.evaluator.meter, *ticks)
        else:
            self.evaluator.meter[BEST] = makespan
        self._offer = ticks, schedule
        return True

    def offer_schedule(self, schedule: Schedule) -> bool:
        """Keep a valid schedule of this shop if it is the best so far. It costs no evaluation."""
        makespan = self.instance.to_ticks(max(entry.end for entry in schedule.entries))
        return self.offer(schedule, tardiness_ticks(self.instance, schedule.late_jobs), makespan)

    def best_schedule(self) -> Schedule:
        """Build the best schedule so far."""
        if self._offer and self._offer[0] == self.best_ticks:
            return self._offer[1]() if callable(self._offer[1]) else self._offer[1]
        routes, sequence, machines = self.evaluator.best
        count = number_operations(self.shop, routes, empty_numbering(self.shop))
        choices = Choices(routes, sequence[:count], machines[:count])
        with watching(None):
            return build_schedule(self.instance, choices, self.settings.builder)
