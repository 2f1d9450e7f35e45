"""Run CP-SAT alone, for one named objective."""

import math
import time
import warnings
from collections.abc import Callable
from typing import Any

from mrfjsp_lib.algorithms.cpsat.model import OutOfRangeError
from mrfjsp_lib.algorithms.cpsat.prover import Prover
from mrfjsp_lib.algorithms.cpsat.solver import DEFAULT_SECONDS, MAX_PAIRS, SEED_LIMIT, work_limit
from mrfjsp_lib.model.feature_bounds import makespan_bound, value_bound
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.goal import Goal
from mrfjsp_lib.search.loop import stopping
from mrfjsp_lib.search.result import Result, Step
from mrfjsp_lib.search.settings import Settings

METHOD = "CP-SAT"

UNHINTED_SHARE = 0.25
"""Share of the time in which CP-SAT may look for a first schedule of its own."""

TOO_LARGE = (
    "with its set-ups this shop is too large for cp-sat, which returns its first schedule; "
    "use iaos-ts or hybrid"
)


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
    bound = value_bound(instance, goal.name), makespan_bound(instance)
    parameters: dict[str, Any] = {"random_seed": seed % SEED_LIMIT}
    work = work_limit(max_iterations, max_evaluations)
    by_clock = work is None
    if not by_clock:
        parameters["max_deterministic_time"] = work
        workers = 1
    parameters["num_workers"] = workers
    parameters["interleave_search"] = workers == 1  # or else one core runs one strategy only
    seconds = time_limit or (DEFAULT_SECONDS if by_clock else math.inf)
    began = time.perf_counter()
    steps: list[Step] = []

    def elapsed() -> float:
        return time.perf_counter() - began

    def record() -> None:
        evaluations = len(steps) + 1
        evaluations = min(evaluations, max_evaluations or evaluations)
        steps.append(prover.step(len(steps), evaluations, elapsed()))
        if on_step:
            on_step(steps[-1])

    def is_over() -> bool:
        return interrupted.is_set() or elapsed() > seconds

    def needs_hint() -> bool:
        return by_clock and len(steps) == 1 and elapsed() > UNHINTED_SHARE * seconds

    with stopping(lambda: None, None) as interrupted:
        prover = Prover(instance, goal, bound)
        if not prover.fits():
            raise OutOfRangeError
        record()
        if prover.pairs > MAX_PAIRS:
            warnings.warn(TOO_LARGE, stacklevel=4)
        elif prover.pairs or prover.schedule is goal.start_from:
            prover.run(is_over, record, **parameters)
        else:  # where CP-SAT finds schedules of its own, they lead further than the rule's
            prover.run(lambda: is_over() or needs_hint(), record, hinted=False, **parameters)
            if by_clock:
                prover.run(is_over, record, **parameters)
    steps.append(prover.step(len(steps), steps[-1].evaluations, elapsed()))
    return Result(
        schedule=prover.schedule,
        algorithm="cp-sat",
        seed=seed,
        settings=Settings(),
        steps=tuple(steps),
        lower_bound=prover.lower_bound,
        interrupted=interrupted.is_set(),
        objective=goal.name,
        method=METHOD,
    )
