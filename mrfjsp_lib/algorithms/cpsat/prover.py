"""The best schedule and the best bound so far, and runs of CP-SAT that bring them together."""

import math
import threading
from collections.abc import Callable
from typing import Any

from mrfjsp_lib.algorithms.cpsat.data import Score, ShopData
from mrfjsp_lib.algorithms.cpsat.dispatch import dispatch, shifted_left
from mrfjsp_lib.algorithms.cpsat.model import ScheduleModel, is_within_range
from mrfjsp_lib.algorithms.cpsat.setups import count_pairs
from mrfjsp_lib.algorithms.cpsat.solver import WITH_SETUPS, run_solver
from mrfjsp_lib.algorithms.cpsat.variables import AbandonedError, cp_model
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.search.energies import ticks_within, value_number
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.result import Step

EXACT_IN_FLOATS = 2**52
ABSOLUTE_ROUNDING = 1e-6
RELATIVE_ROUNDING = 1e-15
"""CP-SAT's bound is a float, which may be too high by this much: below that size, and above."""


class Prover:
    """Minimises a named objective, and then the makespan.

    Another thread may `offer` schedules during a `run`.

    Parameters
    ----------
    instance
        The shop.
    goal
        The objective, and any earlier schedule and target.
    bound
        What is known of the least score.

    Attributes
    ----------
    shop
        The shop in whole numbers.
    pairs
        Its pairs of operations with a set-up, which decide the size of the model.
    schedule
        The best so far. At first it is the goal's or a dispatching rule's, whichever is better.
    score
        That schedule's.
    bound
        No value is less than its first number. Among the schedules of least value, no makespan is
        less than its second.
    """

    def __init__(self, instance: Instance, goal: Goal, bound: Score = (0, 0)) -> None:
        self.shop = ShopData(instance, goal.name)
        self.pairs = count_pairs(self.shop)
        self.bound = bound
        self.schedule = dispatch(self.shop)
        if goal.start_from is not None:
            self.schedule = min(goal.start_from, self.schedule, key=self.shop.score)
        self.score = self.shop.score(self.schedule)
        self._target = -1 if goal.target is None else ticks_within(instance, goal.name, goal.target)
        self._lock = threading.Lock()

    @property
    def proved(self) -> bool:
        """Whether no schedule is better."""
        return self.score <= self.bound

    @property
    def reached_target(self) -> bool:
        """Whether the schedule is good enough for the goal."""
        return self._minimised(self.score) <= self._target

    @property
    def lower_bound(self) -> float:
        """The bound on the objective, in the shop's own unit."""
        return value_number(self.shop.instance, self.shop.objective, self._minimised(self.bound))

    def step(self, iteration: int, evaluations: int, seconds: float) -> Step:
        """Return the row of a history for the best schedule."""
        step = Step(iteration, evaluations, self.schedule.makespan, seconds)
        return step.with_value(self.shop.objective, self.schedule.value(self.shop.objective))

    def offer(self, schedule: Schedule) -> bool:
        """Keep a valid schedule if it is better, and tell whether it was."""
        score = self.shop.score(schedule)
        with self._lock:
            is_better = score < self.score
            if is_better:
                self.schedule = schedule
                self.score = score
        return is_better

    def raise_bound(self, value: int, makespan: int) -> None:
        """Take note of a bound."""
        with self._lock:
            self.bound = max(self.bound[0], value), max(self.bound[1], makespan)

    def fits(self) -> bool:
        """Tell whether the model's numbers stay within CP-SAT's range."""
        horizon = max(self._deadlines(self.score).values())
        return is_within_range(self.shop, horizon, self.score[0])

    def run(
        self,
        is_over: Callable[[], bool],
        on_better: Callable[[], None] = lambda: None,
        *,
        only_better: bool = False,
        hinted: bool = True,
        **parameters: Any,
    ) -> None:
        """Build a model of the schedules that are no worse than the best, and solve it.

        Parameters
        ----------
        is_over
            Asked all the time, during the building too; true ends the run.
        on_better
            Called after each better schedule.
        only_better
            Rule out the schedules that are as good as the best. A proof then needs no solution,
            but CP-SAT's neighbourhood searches have nothing to start from.
        hinted
            Whether CP-SAT is shown the best schedule, or only its score.
        **parameters
            CP-SAT's own.
        """
        if self.proved or self.reached_target:
            return
        schedule = self.schedule
        value, makespan = self.shop.score(schedule)
        least_value, least_makespan = self.bound
        deadlines = self._deadlines((value, makespan))
        try:
            built = ScheduleModel(self.shop, schedule, deadlines, least_makespan, is_over)
        except AbandonedError:
            return

        # One number ranks by both: a tick of the value outweighs any makespan.
        scale = built.horizon + 1
        energy = built.makespan
        if self._has_value():
            energy = built.add_value(self.shop.objective, least_value, value) * scale + energy
        known_energy = value * scale + makespan
        built.model.minimize(energy)
        if only_better:
            built.model.add(energy < known_energy)
        if not hinted:
            built.model.clear_hints()

        def take(solution: Any) -> None:
            if self.reached_target:  # whatever CP-SAT finds while it stops would not repeat
                return
            found = built.schedule(solution)
            if self.offer(min(shifted_left(self.shop, found), found, key=self.shop.score)):
                on_better()

        parameters = (WITH_SETUPS if self.pairs else {}) | parameters
        status, solver = run_solver(
            built.model, parameters, take, lambda: self.reached_target or is_over()
        )
        if self.reached_target:
            return
        if status == cp_model.INFEASIBLE and not only_better:
            raise RuntimeError("cp-sat found no schedule between two valid bounds")
        if status in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
            self.raise_bound(*self.score)
            return
        least_energy = min(_whole_bound(solver.best_objective_bound), known_energy)
        least_value, least_makespan = divmod(least_energy, scale)
        self.raise_bound(least_value, least_makespan if least_value == self.score[0] else 0)

    def _minimised(self, score: Score) -> int:
        """Return the number in a score that is the objective."""
        value, makespan = score
        return makespan if self.shop.objective == "makespan" else value

    def _has_value(self) -> bool:
        """Tell whether the first number of a score can be other than 0."""
        if self.shop.objective == "tardiness":
            return any(job.due_dates for job in self.shop.jobs.values())
        return self.shop.objective != "makespan"

    def _deadlines(self, known: Score) -> dict[str, int]:
        """Return a time for each job by which it ends in some best schedule, given a score."""
        value, makespan = known
        horizon = makespan if value == self.bound[0] else max(self.shop.horizon, makespan)
        deadlines = dict.fromkeys(self.shop.jobs, horizon)
        for name, job in self.shop.jobs.items():
            for due, weight in job.due_dates.values():
                # Any later, this job alone would cost more than all of the known schedule.
                deadlines[name] = min(horizon, due + value // weight)
        return deadlines


def _whole_bound(bound: float) -> int:
    """Return a whole number that is surely a bound, for one that CP-SAT gives as a float."""
    if bound < EXACT_IN_FLOATS:
        return max(math.ceil(bound - ABSOLUTE_ROUNDING), 0)
    return int(bound * (1 - RELATIVE_ROUNDING))
