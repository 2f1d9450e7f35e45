"""Call the user's objective with a view, and check what it returns."""

import math
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.objectives import UNNAMED, objective_name
from mrfjsp_lib.search.views import View


class CriticalNeeded(BaseException):
    """Asks for the same view again, with its critical operations.

    It is no ``Exception``, so that the user's own ``except`` cannot swallow it.
    """


class _ViewWithoutCritical(View):
    """A view whose critical operations were not computed. To numba they are ``None``."""

    __slots__ = ()

    @property
    def critical(self) -> NoReturn:  # type: ignore[override]
        raise CriticalNeeded


class ObjectiveFunction:
    """The user's function of a view.

    Critical operations take time to find, so a function gets none until it first needs them.

    Attributes
    ----------
    reads_critical
        Whether its views must have their critical operations.
    label
        What messages call it.
    """

    def __init__(self, function: Callable[[View], Any]) -> None:
        self._function = function
        self.reads_critical = False
        name = objective_name(function).removeprefix("own-")
        self.label = "the objective" if name == UNNAMED else f"the objective {name}"

    def prepared(self, view: View) -> View:
        """Return a view as the function gets it: read-only, and without what was not computed."""
        arrays = [array.view() for array in view]
        for array in arrays:
            array.flags.writeable = False
        complete = View._make(arrays)
        if self.reads_critical:
            return complete
        return _ViewWithoutCritical(*complete._replace(critical=None))  # type: ignore[arg-type]

    def __call__(self, view: View) -> Floats:
        """Return the value of each row of a `prepared` view.

        Raises
        ------
        CriticalNeeded
            If the function may have failed for want of the critical operations.
        InputError
            If it raises, or returns anything but a number or ``inf`` for each row.
        """
        try:
            values = np.asarray(self._function(view))
        except (CriticalNeeded, Exception) as error:
            if not self.reads_critical:
                self.reads_critical = True
                raise CriticalNeeded from None
            raise InputError(f"{self.label} raised {type(error).__name__}: {error}") from error
        if values.shape != view.makespan.shape or values.dtype.kind not in "fiub":
            raise self._misshapen(values, len(view.makespan))
        least = values.item() if len(values) == 1 else values.min(initial=0)  # min is slow for one
        if not least > -math.inf:
            raise InputError(
                f"{self.label} returned {'NaN' if np.isnan(least) else least}; it must return a "
                "number for each candidate, or inf for one that is not allowed"
            )
        return values

    def _misshapen(self, values: Any, rows: int) -> InputError:
        wanted = f"{self.label} must return one number for each row of its view"
        if values.dtype.kind not in "fiub":
            return InputError(f"{wanted}, not {values.ravel()[:1].tolist()!r}"[:300])
        return InputError(
            f"{wanted}, here the shape ({rows},), not {values.shape}; "
            "reduce along axis=1, as in view.loads.sum(axis=1)"
        )
