"""``cp-sat``: the exact model, solved by OR-Tools' CP-SAT."""

import time
import warnings
from collections.abc import Callable
from typing import Any

from mrfjsp_lib.algorithms.cpsat.options import Options
from mrfjsp_lib.algorithms.cpsat.prover import Prover
from mrfjsp_lib.algorithms.cpsat.variables import cp_model
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.feature_bounds import makespan_bound, tardiness_bound
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.loop import stopping
from mrfjsp_lib.search.result import Result, Step
from mrfjsp_lib.search.settings import Settings

DEFAULT_SECONDS = 60.0
WORK_PER_ITERATION = 0.01  # in CP-SAT's deterministic seconds; an evaluation counts the same
UNHINTED = 0.25  # share of the time in which CP-SAT may look for a first schedule of its own
MAX_PAIRS = 500_000  # with set-ups; each takes CP-SAT some kilobytes
TOO_LARGE = (
    "with its set-ups this shop is too large for cp-sat, which returns its first schedule; "
    "use iaos-ts or hybrid"
)


class Recorder(cp_model.CpSolverSolutionCallback):
    """Passes the objective's value in each better solution to a function."""

    def __init__(self, record: Callable[[int], None]) -> None:
        super().__init__()
        self._record = record

    def on_solution_callback(self) -> None:
        """Record the solution just found."""
        self._record(round(self.objective_value))


def solve_exactly(
    instance: Instance,
    seed: int,
    max_iterations: int | None,
    max_evaluations: int | None,
    time_limit: float | None,
    workers: int,
    on_step: Callable[[Step], None] | None,
    goal: Goal | None = None,
) -> Result:
    """Run CP-SAT; `solve` documents the arguments.

    The first schedule is the goal's or a dispatching rule's, whichever is better. Each better one
    is a step of the history and counts as one evaluation. An iteration or evaluation budget
    becomes a limit on CP-SAT's deterministic work, on one core, so that the result repeats.
    """
    goal = goal or Goal()
    by_tardiness = goal.objective == "tardiness"
    bound = tardiness_bound(instance) if by_tardiness else 0, makespan_bound(instance)
    parameters: dict[str, Any] = {"random_seed": seed % 2**31}
    if budgets := [n for n in (max_iterations, max_evaluations) if n is not None]:
        parameters["max_deterministic_time"], workers = min(budgets) * WORK_PER_ITERATION, 1
    # Without interleaving, one core runs one strategy only.
    parameters |= {"num_workers": workers, "interleave_search": workers == 1}
    began, steps = time.perf_counter(), list[Step]()
    seconds = time_limit or (float("inf") if budgets else DEFAULT_SECONDS)

    def record() -> None:
        counted = min(len(steps) + 1, max_evaluations or 2**62)
        steps.append(prover.step(len(steps), counted, time.perf_counter() - began))
        if on_step:
            on_step(steps[-1])

    def is_over() -> bool:
        return interrupted.is_set() or time.perf_counter() > began + seconds

    def is_lost() -> bool:
        late = not budgets and time.perf_counter() > began + UNHINTED * seconds
        return is_over() or (late and len(steps) == 1)

    with stopping(lambda: None, None) as interrupted:
        prover = Prover(Options(instance, goal.objective), goal.start_from, bound)
        if not prover.fits():
            raise InputError("the times are too large or too fine for cp-sat; use fewer decimals")
        record()
        if prover.pairs() > MAX_PAIRS:
            warnings.warn(TOO_LARGE, stacklevel=4)
        elif prover.pairs() or prover.schedule is goal.start_from:
            prover.run(is_over, record, **parameters)
        else:  # where CP-SAT finds schedules of its own, they lead further than the rule's
            prover.run(is_lost, record, hinted=False, **parameters)
            if not budgets:
                prover.run(is_over, record, **parameters)
    steps.append(prover.step(len(steps), steps[-1].evaluations, time.perf_counter() - began))
    ending = prover.lower_bound, interrupted.is_set(), goal.objective
    return Result(prover.schedule, "cp-sat", seed, Settings(), tuple(steps), (), *ending)
