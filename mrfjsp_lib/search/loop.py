"""The search loop that every algorithm but ``cp-sat`` shares (Fig. 7)."""

import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.search.evaluator import LIMIT, UNSCORED
from mrfjsp_lib.search.result import StageCount, Step
from mrfjsp_lib.search.state import Search, Stage

# Stages that evaluate nothing for so long would never spend a budget of evaluations.
MAX_IDLE_ITERATIONS = 10_000


def run_stages(
    search: Search,
    start: Stage,
    stages: Sequence[Stage],
    max_iterations: int | None,
    on_step: Callable[[Step], None] | None = None,
    time_limit: float | None = None,
) -> tuple[tuple[Step, ...], tuple[StageCount, ...], bool]:
    """Run ``start``, then the stages in turn until the budget ends.

    Parameters
    ----------
    search
        The run. It ends the loop when it is `Search.finished`.
    start
        The stage that makes the first population.
    stages
        The stages of one iteration.
    max_iterations
        The loop ends after so many; ``None`` sets no limit.
    on_step
        Called with a `Step` for the first population, and after every iteration.
    time_limit
        Seconds, for `Search.progress` only. It is `stopping` that ends a run in time.

    Returns
    -------
    steps
        The history.
    counts
        What each stage spent and achieved.
    interrupted
        Whether a `KeyboardInterrupt` ended the run.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> search = mr.Search(mr.load("small"), mr.Settings(population=10))
    >>> steps, _, _ = run_stages(search, mr.stages.random_population, mr.stages.AOS, 2)
    >>> [step.evaluations for step in steps]
    [10, 20, 30]
    """
    steps: list[Step] = []
    counts = [StageCount(stage_name(stage), 0, 0, 0) for stage in (start, *stages)]
    began = time.perf_counter()

    def run(index: int, stage: Stage) -> None:
        so_far = counts[index]
        before = search.evaluations
        search.tried = so_far.tried
        search.improved = so_far.improved
        try:
            stage(search)
            search.raise_objective_error()
        finally:
            evaluations = so_far.evaluations + search.evaluations - before
            counts[index] = StageCount(so_far.stage, evaluations, search.tried, search.improved)

    def record() -> Step:
        seconds = time.perf_counter() - began
        steps.append(search.step(len(steps), search.evaluations, search.best_energy, seconds))
        return steps[-1]

    try:
        run(0, start)
        while True:
            step = record()
            if on_step:
                on_step(step)
            if search.finished or step.iteration == max_iterations:
                return tuple(steps), tuple(counts), False
            if max_iterations is None:
                _refuse_idling(steps)
            search.progress = _progress(search, step, max_iterations, time_limit)
            for index, stage in enumerate(stages, 1):
                if not search.finished:
                    run(index, stage)
    except KeyboardInterrupt:
        if search.best_energy == UNSCORED or not search.evaluations:  # there is no schedule yet
            raise
        record()
        return tuple(steps), tuple(counts), True


def stage_name(stage: Callable[..., object]) -> str:
    """Name a function, a ``functools.partial`` of one, or a callable object."""
    return str(getattr(getattr(stage, "func", stage), "__name__", type(stage).__name__))


def _progress(search: Search, step: Step, iterations: int | None, seconds: float | None) -> float:
    """Return the share of the budget that is spent.

    It goes by the clock only if nothing else ends the run, so that a seed fixes the result.
    """
    evaluations = int(search.evaluator.meter[LIMIT])
    if iterations is None and evaluations == UNSCORED:
        return min(step.seconds / seconds, 1.0) if seconds else 0.0
    by_iterations = step.iteration / iterations if iterations else 0.0
    return min(max(step.evaluations / evaluations, by_iterations), 1.0)


def _refuse_idling(steps: list[Step]) -> None:
    idle = MAX_IDLE_ITERATIONS
    if len(steps) > idle and steps[-1].evaluations == steps[-1 - idle].evaluations:
        raise InputError(f"the stages evaluated nothing in {idle} iterations; set max_iterations")


@contextmanager
def stopping(stop: Callable[[], None], time_limit: float | None) -> Iterator[threading.Event]:
    """Call ``stop`` at the time limit or on Ctrl-C, and yield an event that Ctrl-C sets.

    The first Ctrl-C only asks for a stop, because an exception cannot pass safely through compiled
    code. A second one raises as usual, for a Python stage that never returns.
    """
    interrupted = threading.Event()

    def on_interrupt(*_: object) -> None:
        if interrupted.is_set():
            raise KeyboardInterrupt
        interrupted.set()
        stop()

    in_main = threading.current_thread() is threading.main_thread()
    owns_ctrl_c = in_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    timer = threading.Timer(min(time_limit or 0, threading.TIMEOUT_MAX), stop)
    if owns_ctrl_c:
        signal.signal(signal.SIGINT, on_interrupt)
    if time_limit is not None:
        timer.start()
    try:
        yield interrupted
    finally:
        timer.cancel()
        if owns_ctrl_c:
            signal.signal(signal.SIGINT, signal.default_int_handler)
