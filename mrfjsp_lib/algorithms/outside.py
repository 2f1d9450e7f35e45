"""Any optimiser of a box as an algorithm: a function of ``(problem, rng)``."""

from __future__ import annotations

import inspect
import os
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from mrfjsp_lib.algorithms.base import Algorithm, FirstKeys, Request
from mrfjsp_lib.algorithms.budget import Budget
from mrfjsp_lib.builders.uncounted import watching
from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.search.loop import stage_name, stopping
from mrfjsp_lib.search.result import Result, StageCount, Step
from mrfjsp_lib.search.settings import Settings, settings_from
from mrfjsp_lib.search.state import Search, Stage

DEFAULT_EVALUATIONS = 60_200  # what ``aos`` spends at the paper's settings
ONE_PROCESS = (
    "a problem cannot go to another process, where its evaluations would not be counted; "
    "give the optimiser one worker, and run seeds side by side in a Study"
)


class BudgetSpent(BaseException):
    """Ends an optimiser. Like Ctrl-C, it passes through ``except Exception``."""


class _BudgetSpentInThread(BudgetSpent, Exception):
    """The same for a pool's thread, which may hand on ordinary exceptions only."""


class Problem:
    """A shop as a function of a box, to be minimised.

    A point is ``route | sequence | machine`` keys with room for the longest routes. Keys that its
    routes do not need are ignored, so the same point always has the same value.

    Attributes
    ----------
    dimension
        The number of keys.
    lower, upper, bounds
        The box as two arrays, and as ``(lower, upper)`` pairs. Points outside it are clipped.
    route_columns, sequence_columns, machine_columns
        Slices of a point's three segments.
    max_evaluations
        The budget; ``None`` under a time limit alone.
    """

    def __init__(
        self, search: Search, max_evaluations: int | None, on_step: Callable[[Step], None] | None
    ) -> None:
        self.dimension, self.max_evaluations = search.machine_columns.stop, max_evaluations
        self.bounds = [(-search.bound, search.bound)] * self.dimension
        self.lower, self.upper = np.array(self.bounds).T.copy()
        self.route_columns = search.route_columns
        self.sequence_columns = search.sequence_columns
        self.machine_columns = search.machine_columns
        self._search, self._on_step = search, on_step
        self._steps: list[Step] = []
        self._calls, self._over, self._began = 0, False, time.perf_counter()
        self._lock, self._process, self._thread = (
            threading.RLock(),
            os.getpid(),
            threading.get_ident(),
        )

    @property
    def evaluations(self) -> int:
        """Evaluations so far."""
        return self._search.evaluations

    def __call__(self, x: ArrayLike) -> Any:
        """Return the value of a vector, or of each row of a matrix, at one evaluation each."""
        if os.getpid() != self._process:
            raise InputError(ONE_PROCESS)
        if self._over:
            raise InputError("this problem's run has ended; call solve again")
        points = self._checked(x)
        with self._lock:
            values = self._score(np.atleast_2d(points))
        return values if points.ndim == 2 else float(values[0])

    def __copy__(self) -> Problem:
        """Return the problem itself: there is one counter."""
        return self

    def __deepcopy__(self, _: object) -> Problem:
        """Return the problem itself: there is one counter."""
        return self

    def __reduce__(self) -> NoReturn:
        """Refuse to be pickled."""
        raise InputError(ONE_PROCESS)

    def _checked(self, x: ArrayLike) -> Floats:
        try:
            points = np.asarray(x).astype(np.float64, casting="same_kind", copy=False)
        except (TypeError, ValueError):
            raise InputError("problem(x) takes real numbers, in rows of equal length") from None
        if points.ndim not in (1, 2) or points.shape[-1] != self.dimension:
            turned = points.ndim == 2 and len(points) == self.dimension
            raise InputError(
                f"problem(x) takes {self.dimension} keys, or a matrix with that many in each row, "
                f"not the shape {points.shape}" + ("; pass x.T" if turned else "")
            )
        if np.isnan(points).any():
            raise InputError(f"problem(x) got NaN after {self.evaluations} evaluations")
        return points

    def _score(self, points: Floats) -> Floats:
        search = self._search
        used, best = search.evaluations, search.best_energy
        energies = search.evaluate(points).energy[: search.evaluations - used].tolist()
        self._calls += bool(energies)
        for evaluations, energy in enumerate(energies, used + 1):
            if energy < best:
                best = energy
                self._record(evaluations, energy)
        if len(energies) < len(points):
            raise BudgetSpent if threading.get_ident() == self._thread else _BudgetSpentInThread
        return np.array([search.value(energy) for energy in energies], dtype=np.float64)

    def _record(self, evaluations: int, energy: int) -> None:
        seconds = time.perf_counter() - self._began
        self._steps.append(self._search.step(self._calls - 1, evaluations, energy, seconds))
        if self._on_step:
            with watching(None):
                self._on_step(self._steps[-1])


Optimiser = Callable[[Problem, np.random.Generator], object]


def check_optimiser(optimiser: Optimiser) -> None:
    """Refuse a function that cannot be called with a problem and a generator."""
    try:
        inspect.signature(optimiser).bind("problem", "rng")
    except TypeError:
        raise InputError(
            f"an algorithm is a name or a function of (problem, rng), which "
            f"{stage_name(optimiser)} is not; a function of the Search belongs in stages="
        ) from None
    except ValueError:  # a compiled function need not have a signature
        pass


def run_optimiser(
    search: Search,
    optimiser: Optimiser,
    max_evaluations: int | None,
    on_step: Callable[[Step], None] | None = None,
) -> tuple[tuple[Step, ...], tuple[StageCount, ...], bool]:
    """Run an optimiser until it returns or the budget ends.

    Returns
    -------
    steps, counts, interrupted
        As `run_stages` does. There is a step for every evaluation that beat all before it, and for
        the last; its iteration counts the calls of the problem from 0.
    """
    problem, name = Problem(search, max_evaluations, on_step), stage_name(optimiser)
    interrupted = False
    try:
        with watching(name):
            optimiser(problem, search.rng)
    except KeyboardInterrupt:
        if not search.evaluations:
            raise
        interrupted = True
    except (BudgetSpent, Exception) as error:  # an optimiser may wrap what the problem raised
        causes = list(_causes(error))
        if not any(isinstance(cause, BudgetSpent) for cause in causes):
            raise next((cause for cause in causes if isinstance(cause, InputError)), error)  # noqa: B904
    finally:
        problem._over = True
    if not search.evaluations:
        raise InputError(f"{name} returned without calling problem(x)")
    improved = len(problem._steps)
    if not improved or problem._steps[-1].evaluations < search.evaluations:
        problem._record(search.evaluations, search.best_energy)
    counts = StageCount(name, search.evaluations, search.evaluations, improved)
    return tuple(problem._steps), (counts,), interrupted


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__


def optimiser_budget(budget: Budget) -> Budget:
    """Return the budget of an algorithm that is a function."""
    if budget.max_iterations is not None:
        raise InputError("a function has no iterations; give it max_evaluations or time_limit")
    return Budget(None, DEFAULT_EVALUATIONS, None) if budget.is_empty else budget


class OutsideOptimiser(Algorithm):
    """A function of ``(problem, rng)`` as an algorithm."""

    def __init__(self, optimiser: Optimiser) -> None:
        check_optimiser(optimiser)
        self.optimiser = optimiser
        self.name = stage_name(optimiser)

    def checked_settings(
        self,
        keywords: Mapping[str, Any],
        stages: Sequence[Stage] | None = None,
        initialise: FirstKeys | None = None,
    ) -> Settings:
        """Take the builder, and refuse every other setting."""
        chosen = settings_from(dict(keywords))
        has_own_parts = stages is not None or initialise is not None
        if has_own_parts or chosen != Settings(builder=chosen.builder):
            raise InputError(
                "a function takes no stages, no initialise, and no setting but builder; "
                "bind its own parameters with functools.partial"
            )
        return chosen

    def checked_budget(self, budget: Budget) -> Budget:
        """Return a budget in evaluations or seconds."""
        return optimiser_budget(budget)

    def run(self, request: Request) -> Result:
        """Call the function, until it returns or the budget ends it."""
        from mrfjsp_lib.algorithms.orbital import RANDOM

        RANDOM.warm_up(request.instance, request.goal)
        budget = request.budget
        search = request.new_search(budget)
        with stopping(search.stop, budget.time_limit) as asked_to_stop:
            steps, counts, interrupted = run_optimiser(
                search, self.optimiser, budget.max_evaluations, request.on_step
            )
        return self.result_of(request, search, steps, counts, interrupted or asked_to_stop.is_set())
