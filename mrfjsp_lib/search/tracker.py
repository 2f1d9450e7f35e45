"""What a run has spent, found and proved."""

from __future__ import annotations

from collections.abc import Callable
from copy import deepcopy
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mrfjsp_lib.builders.plain import build_schedule
from mrfjsp_lib.builders.uncounted import watching
from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.keys.choices import Choices, empty_numbering, number_operations
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import checked_objective
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.energies import UNSCORED, value_ticks
from mrfjsp_lib.search.evaluator import new_evaluator
from mrfjsp_lib.search.function_objectives import FunctionScoring
from mrfjsp_lib.search.goal import Goal, checked_target
from mrfjsp_lib.search.meter import (
    BEST,
    BEST_MAKESPAN,
    BEST_VALUE,
    LIMIT,
    LOGGED,
    STOPPED,
    TARGET,
    USED,
    beats_best,
    is_spent,
    log_improvement,
    note_best,
)
from mrfjsp_lib.search.named_objectives import NamedScoring
from mrfjsp_lib.search.result import Improvement, Step
from mrfjsp_lib.search.settings import Settings
from mrfjsp_lib.search.views import view_of, view_with_choices

Outcome = TypeVar("Outcome")

MIN_BATCH = 32  # for fewer candidates, a rehearsal costs more than calling a function for each


class Tracker:
    """Counts a run's evaluations, and keeps its best schedule by the goal's objective.

    Attributes
    ----------
    instance
        The shop.
    shop
        Its arrays, which compiled code reads.
    settings
        The algorithm's parameters.
    goal
        What the run is asked for.
    budget
        The `Budget` that `solve` gave it.
    evaluator
        What compiled code scores candidates with.
    lower_bound
        What a stage has proved of the makespan, in ticks; ``None`` if nothing.
    value_bound
        What it has proved of any other objective, in ticks. The run ends on reaching both bounds.
    target_ticks
        The goal's target in the objective's ticks, or ``None``.
    """

    def __init__(
        self, instance: Instance, settings: Settings, max_evaluations: int | None, goal: Goal
    ) -> None:
        self.instance = instance
        self.shop = shop_arrays(instance)
        self.settings = settings
        self.goal = goal
        self.budget: Any = None
        self.lower_bound: int | None = None
        self.value_bound = 0

        objective = checked_objective(goal.objective)
        self._by_makespan = objective == "makespan"
        self._scoring: NamedScoring | FunctionScoring = (
            FunctionScoring(instance, objective)
            if callable(objective)
            else NamedScoring(instance, objective)
        )
        part = self._scoring.part
        self.evaluator: Any = new_evaluator(instance, part, settings.builder, max_evaluations)

        self.target_ticks: int | None = None
        if (target := checked_target(goal.target)) is not None:
            self.target_ticks = min(max(self._scoring.ticks(target), -UNSCORED), UNSCORED)
            self.evaluator.meter[TARGET] = self.target_ticks

        self._offer: tuple[tuple[int, int], Schedule | Callable[[], Schedule]] | None = None
        if goal.start_from is not None:
            self.offer_schedule(goal.start_from)

    @property
    def tardiness_bound(self) -> int:
        """Another name for ``value_bound``."""
        return self.value_bound

    @tardiness_bound.setter
    def tardiness_bound(self, ticks: int) -> None:
        self.value_bound = ticks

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
        """The best schedule's value (0 if the makespan is the objective) and its makespan."""
        meter = self.evaluator.meter
        return 0 if self._by_makespan else int(meter[BEST_VALUE]), int(meter[BEST_MAKESPAN])

    @property
    def finished(self) -> bool:
        """Whether the budget is spent, or the target or the lower bound is reached."""
        bounds = self.value_bound, self.lower_bound
        is_optimal = self.lower_bound is not None and self.best_ticks == bounds
        return is_optimal or is_spent(self.evaluator.meter)

    @property
    def proved(self) -> float | None:
        """The lower bound on the objective in the shop's own units, if a stage has proved one."""
        if self.lower_bound is None or isinstance(self._scoring, FunctionScoring):
            return None
        return self._scoring.number(self.lower_bound if self._by_makespan else self.value_bound)

    @property
    def improvements(self) -> tuple[Improvement, ...]:
        """Every value that was lower than all before it, with the evaluation that found it."""
        log = self.evaluator.log[: self.evaluator.meter[LOGGED]]
        evaluations, ticks = log.T.tolist()
        if isinstance(self._scoring, FunctionScoring):
            values = self._scoring.part.improvements[: len(log)].tolist()
        else:
            values = [self._scoring.number(each) for each in ticks]
        return tuple(map(Improvement, evaluations, values))

    def value(self, energy: int) -> float:
        """Return the objective's value for an energy, in the shop's own units.

        A function's value is exact for the best energy, and good to nine digits for any other.
        """
        if self._by_makespan:
            return self.instance.to_number(energy)
        if isinstance(self._scoring, FunctionScoring):
            if energy == UNSCORED:
                return np.inf
            if energy == self.best_energy:
                return float(self._scoring.part.improvements[self.evaluator.meter[LOGGED] - 1])
        return self._scoring.number(int(self._scoring.ticks_in(np.asarray(energy, np.int64))))

    def values(self, energies: ArrayLike) -> Floats:
        """Return the objective's value for each energy, as floats; ``inf`` for one not scored."""
        energies = np.asarray(energies, np.int64)
        values = self._scoring.numbers(self._scoring.ticks_in(energies))
        return np.where(energies == UNSCORED, np.inf, values)

    def step(self, iteration: int, evaluations: int, energy: int, seconds: float) -> Step:
        """Return the row of the history for a best energy."""
        makespan = self._scoring.makespan_in(energy)
        if makespan is None or energy == self.best_energy:
            makespan = self.best_ticks[1]
        step = Step(iteration, evaluations, self.instance.to_number(makespan), seconds)
        return step if self._by_makespan else step.with_value(self.goal.name, self.value(energy))

    def stop(self) -> None:
        """Allow no evaluation beyond the first. Compiled code in any thread sees it at once."""
        self.evaluator.meter[LIMIT] = STOPPED

    def score_with(
        self, kernel: Callable[..., Outcome], *arguments: Any, independent: int = 0
    ) -> Outcome:
        """Call a kernel that scores candidates, with the evaluator before its other arguments.

        Parameters
        ----------
        kernel
            The compiled function.
        *arguments
            Its arguments after the evaluator.
        independent
            About how many candidates it will score, if none of them depends on the score of
            another. A user's objective then gets them in one view, which is much faster.
        """
        scoring = self._scoring
        if not isinstance(scoring, FunctionScoring):
            return kernel(self.evaluator, *arguments)

        def run_on_copies() -> None:
            meter = self.evaluator.meter.copy()
            meter[LIMIT] = min(meter[LIMIT], meter[USED] + scoring.batch_size)
            kernel(self.evaluator._replace(meter=meter), *deepcopy(arguments))

        try:
            if independent >= MIN_BATCH:
                scoring.rehearse(run_on_copies)
            outcome = kernel(self.evaluator, *arguments)
        finally:
            scoring.forget_rehearsal()
        self.raise_objective_error()
        return outcome

    def raise_objective_error(self) -> None:
        """Raise what went wrong with the user's objective inside a kernel, if anything did."""
        if isinstance(self._scoring, FunctionScoring) and (error := self._scoring.error):
            if isinstance(error, KeyboardInterrupt):  # the run still returns its best
                self._scoring.error = None
            raise error

    def note_improvement(self, evaluation: int, ticks: int) -> None:
        """Log a value that an algorithm reached in its own kernel, unless a lower one is logged.

        Call it in the order of the evaluations, and before the schedule is scored or offered.

        Parameters
        ----------
        evaluation
            The run's count of evaluations at that moment.
        ticks
            The named objective's value, which is the makespan if that is the objective.
        """
        log_improvement(self.evaluator.meter, self.evaluator.log, int(evaluation), int(ticks))

    def offer(
        self, schedule: Schedule | Callable[[], Schedule], tardiness: int, makespan: int
    ) -> bool:
        """Keep a schedule that was made elsewhere if it is the best, and tell whether it is.

        Parameters
        ----------
        schedule
            A valid schedule of this shop, or a function that makes it when it is needed.
        tardiness
            The value in ticks of the named objective, whichever that is. It is ignored if the
            makespan is the objective.
        makespan
            In ticks.
        """
        makespan = int(makespan)
        value = makespan if self._by_makespan else int(tardiness)
        if not beats_best(self.evaluator.meter, value, makespan):
            return False
        energy = self._scoring.energy(value, makespan)
        note_best(self.evaluator.meter, self.evaluator.log, energy, value, makespan)
        self._offer = self.best_ticks, schedule
        return True

    def offer_schedule(self, schedule: Schedule) -> bool:
        """Keep a valid schedule of this shop if it is the best so far. It costs no evaluation."""
        makespan = value_ticks(schedule, "makespan")
        if not isinstance(self._scoring, FunctionScoring):
            return self.offer(schedule, value_ticks(schedule, self.goal.name), makespan)
        value = self._scoring.value_of(view_of(schedule))
        is_best = self.offer(schedule, self._scoring.ticks(value), makespan)
        if is_best:
            self._scoring.part.improvements[self.evaluator.meter[LOGGED] - 1] = value
        return is_best

    def best_schedule(self) -> Schedule:
        """Build the best schedule so far. A user's objective is computed afresh, and must agree."""
        self.raise_objective_error()
        if self._offer and self._offer[0] == self.best_ticks:
            offered = self._offer[1]
            return offered() if callable(offered) else offered
        routes, sequence, machines = self.evaluator.best
        count = number_operations(self.shop, routes, empty_numbering(self.shop))
        choices = Choices(routes, sequence[:count], machines[:count])
        with watching(None):
            schedule = build_schedule(self.instance, choices, self.settings.builder)
        if isinstance(self._scoring, FunctionScoring):
            self._scoring.check(view_with_choices(schedule, choices), self.value(self.best_energy))
        return schedule


Ledger = Tracker  # its name in release 0.2
