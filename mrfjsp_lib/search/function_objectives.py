"""The user's function as the objective of compiled code, which scores one candidate at a time.

In general the kernel writes the candidate into a view of one row, and calls back into Python. That
costs more than the evaluation itself. So where a kernel's candidates do not depend on each other's
scores, it first runs as a *rehearsal* that only collects them in one view. The function scores
them all at once, and the real run then takes those answers in turn.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mrfjsp_lib.compiled import Floats, Ints, inline
from mrfjsp_lib.compiled.callback import Callback
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.energies import MAKESPAN_BITS, UNSCORED, code_of, values_of_codes
from mrfjsp_lib.search.meter import MAX_IMPROVEMENTS
from mrfjsp_lib.search.objective_calls import CriticalNeeded, ObjectiveFunction
from mrfjsp_lib.search.views import View, Viewer, empty_view, first_rows, new_viewer

# The fields of `FunctionObjective.state`.
REHEARSING = 0  # whether candidates are only collected
COLLECTED = 1  # how many the rehearsal has collected
TAKEN = 2  # how many of their answers the real run has taken
WITH_CRITICAL = 3  # whether a view needs its critical operations
ORIGIN = 4  # the code of the first value, which energies count from; UNSCORED until then

ANSWERED, ASK_AGAIN, FAILED = range(3)  # what the callback tells the kernel

# A rehearsal collects at most so many candidates, and so many operations in all (20 MB).
MAX_BATCH = 2048
MAX_BATCH_OPERATIONS = 2**19

# Values may differ by this much between a batch and a single row, as sums in single precision do.
REPEAT_TOLERANCE = 1e-6


class FunctionObjective(NamedTuple):
    """The part of an evaluator that asks the user's function for a value.

    Attributes
    ----------
    address
        Of the callback, which scores the view's first row.
    schedules
        A view with room for a batch. (Numba takes no field that is called ``view``.)
    viewer
        What it takes to fill the view.
    answers
        The function's value for each row of the view.
    improvements
        The unrounded value of each improvement in the evaluator's log.
    state
        The fields `REHEARSING`, `COLLECTED`, `TAKEN`, `WITH_CRITICAL` and `ORIGIN`.
    makespan_shift
        The low bits that a makespan loses to fit into an energy; none for most shops.
    """

    address: int
    schedules: View
    viewer: Viewer
    answers: Floats
    improvements: Floats
    state: Ints
    makespan_shift: int


@inline
def function_energy(objective: FunctionObjective, code: int, makespan: int) -> int:
    """Join a value's code and a makespan.

    Counting from the first value keeps energies small, so that stages which turn them into floats
    do not lose the makespan. They may be negative.
    """
    if objective.state[ORIGIN] == UNSCORED:
        objective.state[ORIGIN] = code
    above_first: int = code - objective.state[ORIGIN]
    return above_first * (1 << MAKESPAN_BITS) + (makespan >> objective.makespan_shift)


class FunctionScoring:
    """Answers the kernels' calls, and converts between a function's values, codes and energies.

    It has the methods of `NamedScoring`, with a value's code in place of its ticks.

    Attributes
    ----------
    part
        What the evaluator asks the function with.
    error
        What went wrong in a call from a kernel, through which no exception can pass.
    batch_size
        The most candidates that a rehearsal may collect.
    """

    def __init__(self, instance: Instance, function: Callable[[View], Any]) -> None:
        shop = shop_arrays(instance)
        viewer = new_viewer(instance)
        self.error: BaseException | None = None
        self.batch_size = min(max(MAX_BATCH_OPERATIONS // shop.max_operations, 1), MAX_BATCH)
        self._function = ObjectiveFunction(function)
        self._callback = Callback(self._answer_kernel)
        self.part = FunctionObjective(
            address=self._callback.address,
            schedules=empty_view(shop, self.batch_size),
            viewer=viewer,
            answers=np.empty(self.batch_size),
            improvements=np.empty(MAX_IMPROVEMENTS),
            state=np.zeros(ORIGIN + 1, np.int64),
            makespan_shift=max(int(viewer.plant.horizon).bit_length() - MAKESPAN_BITS, 0),
        )
        self.part.state[ORIGIN] = UNSCORED
        self._first_row = self._function.prepared(first_rows(self.part.schedules, 1))
        self._whole_views = ObjectiveFunction(function)
        self._whole_views.reads_critical = True

    def _answer_kernel(self) -> int:
        if self.error is not None:
            return FAILED
        try:
            self.part.answers[0] = self._function(self._first_row)[0]
        except CriticalNeeded:
            self._add_critical()
            return ASK_AGAIN
        except BaseException as error:
            self.error = error
            return FAILED
        return ANSWERED

    def _add_critical(self) -> None:
        self.part.state[WITH_CRITICAL] = True
        self._first_row = self._function.prepared(first_rows(self.part.schedules, 1))

    def rehearse(self, run_on_copies: Callable[[], object]) -> None:
        """Collect the candidates that a kernel will score, and prepare the answers for them."""
        state = self.part.state
        self.forget_rehearsal()
        state[REHEARSING] = True
        try:
            run_on_copies()
        finally:
            state[REHEARSING] = False
        if count := int(state[COLLECTED]):
            view = self._function.prepared(first_rows(self.part.schedules, count))
            try:
                self.part.answers[:count] = self._function(view)
                return
            except CriticalNeeded:
                self._add_critical()
            self.rehearse(run_on_copies)

    def forget_rehearsal(self) -> None:
        """Drop any answers that were not taken."""
        self.part.state[COLLECTED] = 0
        self.part.state[TAKEN] = 0

    def value_of(self, view: View) -> float:
        """Return the value of one schedule, given its whole view."""
        return float(self._whole_views(self._whole_views.prepared(view))[0])

    def check(self, view: View, reported: float) -> None:
        """Raise unless the function gives a schedule the value that the search found for it."""
        value = self.value_of(view)
        if not math.isclose(value, reported, rel_tol=REPEAT_TOLERANCE, abs_tol=REPEAT_TOLERANCE):
            raise InputError(
                f"{self._function.label} gave the best schedule {reported} during the search and "
                f"{value} afterwards; a candidate's value must depend on its schedule alone, and "
                "not on the other rows of the view, on its keys, on chance or on earlier calls"
            )

    def ticks(self, value: float) -> int:
        """Return a value's code."""
        return code_of(float(value))

    def number(self, code: int) -> float:
        """Return the value of a code."""
        return float(values_of_codes(code))

    def numbers(self, codes: Ints) -> Floats:
        """Return the values of many codes."""
        return values_of_codes(codes)

    def energy(self, code: int, makespan: int) -> int:
        """Join a value's code and a makespan in ticks."""
        return int(function_energy(self.part, code, makespan))

    def ticks_in(self, energies: Ints) -> Ints:
        """Return the codes that energies hold."""
        return np.asarray((energies >> MAKESPAN_BITS) + self.part.state[ORIGIN])

    def makespan_in(self, energy: int) -> int | None:
        """Return the makespan that an energy holds, without the low bits that it lost."""
        return energy % (1 << MAKESPAN_BITS) << self.part.makespan_shift
