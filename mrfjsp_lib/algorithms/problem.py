"""A shop as a function of a box, for any optimiser to minimise."""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from mrfjsp_lib.algorithms.base import OnStep
from mrfjsp_lib.builders.uncounted import watching
from mrfjsp_lib.compiled import Floats, Ints, helper, kernel
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.keys.rows import read_row
from mrfjsp_lib.search.evaluator import UNSCORED, Evaluator, score
from mrfjsp_lib.search.result import Step
from mrfjsp_lib.search.state import Population, Search
from mrfjsp_lib.search.views import View

ONE_PROCESS = (
    "a problem cannot go to another process, where its evaluations would not be counted; "
    "give the optimiser one worker, and run seeds side by side in a Study"
)
HAS_NAN = UNSCORED + 1  # in place of the energy of a point that has none


class BudgetSpent(BaseException):
    """Ends an optimiser. Like Ctrl-C, it passes through ``except Exception``."""


class _BudgetSpentInThread(BudgetSpent, Exception):
    """The same for a pool's thread, which may hand on ordinary exceptions only."""


@helper
def _score_point(evaluator: Evaluator, point: Floats, rng: np.random.Generator) -> int:
    bound = float(evaluator.shop.job_count)
    has_nan = False
    for column in range(len(point)):
        has_nan |= np.isnan(point[column])
        point[column] = min(max(point[column], -bound), bound)
    if has_nan:
        return HAS_NAN
    read_row(evaluator.shop, point, evaluator.numbering, evaluator.choices, rng)
    return score(evaluator)


@kernel
def _scores_of(evaluator: Evaluator, point: Floats, rng: np.random.Generator) -> Iterator[int]:
    """Yield, for ever, the energy of whatever keys ``point`` holds at that moment.

    Handing an evaluator's many arrays to a kernel takes several times as long as an evaluation. A
    generator gets them only once. It borrows them, so its caller must keep them alive.
    """
    while True:
        yield _score_point(evaluator, point, rng)


class Problem:
    """A shop as a function of a box, to be minimised. `solve` hands it to your optimiser.

    A point is ``route | sequence | machine`` keys with room for the longest routes. Keys that its
    routes do not need are ignored, so the same point always has the same value.

    Attributes
    ----------
    instance
        The shop; after a freeze, the work that is left of it.
    dimension
        The number of keys.
    lower
        The box's lower corner. Points outside the box are clipped.
    upper
        Its upper corner.
    bounds
        The box as a ``(lower, upper)`` pair for each key.
    route_columns
        The slice of a point that holds its route keys.
    sequence_columns
        The slice that holds its sequence keys.
    machine_columns
        The slice that holds its machine keys.
    max_evaluations
        The budget; ``None`` under a time limit alone.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> def sample(problem, rng):
    ...     while True:  # the budget ends it
    ...         problem(rng.uniform(problem.lower, problem.upper))
    >>> mr.solve(mr.load("small"), sample, max_evaluations=500).evaluations
    500
    """

    def __init__(self, search: Search, max_evaluations: int | None, on_step: OnStep) -> None:
        self.instance = search.instance
        self.dimension = search.machine_columns.stop
        self.lower = np.full(self.dimension, -search.bound)
        self.upper = np.full(self.dimension, search.bound)
        self.bounds = [(-search.bound, search.bound)] * self.dimension
        self.route_columns = search.route_columns
        self.sequence_columns = search.sequence_columns
        self.machine_columns = search.machine_columns
        self.max_evaluations = max_evaluations

        self._search = search
        self._point = np.empty(self.dimension)
        self._scorer_arguments = search.evaluator, self._point, search.rng
        self._scorer = _scores_of(*self._scorer_arguments)

        self._on_step = on_step
        self._steps: list[Step] = []
        self._best = search.best_energy
        self._calls = 0
        self._began = time.perf_counter()

        self._lock = threading.RLock()
        self._process = os.getpid()
        self._thread = threading.get_ident()
        self._is_over = False
        self._last_error: Exception | None = None

    @property
    def evaluations(self) -> int:
        """Evaluations so far."""
        return self._search.evaluations

    @property
    def objective_count(self) -> int:
        """The number of values that a point has: 1, unless `pareto` made the problem."""
        return 1

    def __call__(self, x: ArrayLike) -> Any:
        """Return the objective's value, at one evaluation a point.

        Parameters
        ----------
        x
            One point, or a matrix with a point in each row.

        Returns
        -------
        float or numpy.ndarray
            A number for a point, and one for each row of a matrix.
        """
        self._last_error = None
        try:
            points = self._checked(x)
            with self._lock:
                return self._values(points)
        except Exception as error:
            self._last_error = error
            raise

    def view(self, x: ArrayLike) -> View:
        """Return the schedules of some points as arrays, at one evaluation a point.

        Parameters
        ----------
        x
            One point, or a matrix with a point in each row.

        Returns
        -------
        View
            A row for each point, even for a single one. Its ``sequence_key`` and ``machine_key``
            say which keys of the point belong to each operation.
        """
        self._last_error = None
        try:
            points = self._without_nan(np.atleast_2d(self._checked(x)))
            with self._lock:
                used = self.evaluations
                population, view = self._view(points)
                self._account_for(population.energy, used)
                return view
        except Exception as error:
            self._last_error = error
            raise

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
        if os.getpid() != self._process:
            raise InputError(ONE_PROCESS)
        if self._is_over:
            raise InputError("this problem's run has ended; call solve again")
        try:
            points = np.asarray(x).astype(np.float64, casting="same_kind", copy=False)
        except (TypeError, ValueError):
            raise InputError("problem(x) takes real numbers, in rows of equal length") from None
        if points.shape != self._point.shape:
            self._check_matrix(points)
        return points

    def _check_matrix(self, points: Floats) -> None:
        if points.ndim != 2 or points.shape[1] != self.dimension:
            is_transposed = points.ndim == 2 and len(points) == self.dimension
            raise InputError(
                f"problem(x) takes {self.dimension} keys, or a matrix with that many in each row, "
                f"not the shape {points.shape}" + ("; pass x.T" if is_transposed else "")
            )
        # The shape of a square matrix cannot show that it is transposed, but its strides do.
        if len(points) == self.dimension and abs(points.strides[0]) < abs(points.strides[1]):
            raise InputError(
                "problem(x) got a square matrix that is stored column by column. If its columns "
                "are the points, as with SciPy's vectorized=True, pass x.T; if its rows are, pass "
                "np.ascontiguousarray(x)"
            )

    def _without_nan(self, points: Floats) -> Floats:
        if np.isnan(points).any():
            self._refuse_nan()
        return points

    def _refuse_nan(self) -> NoReturn:
        raise InputError(f"problem(x) got NaN after {self.evaluations} evaluations")

    def _values(self, points: Floats) -> Any:
        if points.ndim == 1:
            return self._value_of_point(points)
        used = self.evaluations
        energy = self._search.evaluate(self._without_nan(points)).energy
        self._account_for(energy, used)
        return self._search.values(energy)

    def _view(self, points: ArrayLike) -> tuple[Population, View]:
        return self._search.evaluate_and_view(points)

    def _value_of_point(self, point: Floats) -> float:
        self._point[:] = point
        energy = next(self._scorer)
        if energy == HAS_NAN:
            self._refuse_nan()
        if energy == UNSCORED:
            self._search.raise_objective_error()
            self._end_optimiser()
        self._calls += 1
        if energy < self._best:
            self._record(self.evaluations, energy)
        return float(self._search.value(energy))

    def _account_for(self, energy: Ints, used: int) -> None:
        """Record the improvements of a batch, and end the optimiser if the budget cut it short."""
        scored = energy[: self.evaluations - used]
        self._calls += len(scored) > 0
        for row in np.flatnonzero(scored < self._best).tolist():
            if scored[row] < self._best:
                self._record(used + row + 1, int(scored[row]))
        if len(scored) < len(energy):
            self._end_optimiser()

    def _end_optimiser(self) -> NoReturn:
        if threading.get_ident() == self._thread:
            raise BudgetSpent
        raise _BudgetSpentInThread

    def _record(self, evaluations: int, energy: int) -> None:
        self._best = energy
        seconds = time.perf_counter() - self._began
        self._steps.append(self._search.step(self._calls - 1, evaluations, energy, seconds))
        if self._on_step:
            with watching(None):
                self._on_step(self._steps[-1])

    def _close(self) -> Exception | None:
        """Allow no further call. Return the error of the last one, unless it ended the budget."""
        self._is_over = True
        error = self._last_error
        self._last_error = None  # its traceback would keep the optimiser alive
        return None if isinstance(error, BudgetSpent) else error

    def _history(self) -> tuple[tuple[Step, ...], int]:
        """Return a step for each improvement and for the last evaluation, and how many improved."""
        improved = len(self._steps)
        if not improved or self._steps[-1].evaluations < self.evaluations:
            self._record(self.evaluations, self._search.best_energy)
        return tuple(self._steps), improved
