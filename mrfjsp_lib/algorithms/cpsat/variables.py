"""CP-SAT variables that know their value in an earlier schedule, so that its hint is complete."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from mrfjsp_lib.algorithms.cpsat.data import Option
from mrfjsp_lib.errors import InputError

try:
    from ortools.sat.python import cp_model as cp_model
except ImportError:
    raise InputError(
        "cp-sat and hybrid need OR-Tools: install this package's extra 'exact', "
        "or run 'pip install ortools'"
    ) from None

Name = tuple[str, str]
"""A job and one of its operations."""


class Task(NamedTuple):
    """The variables of one operation, shared by all the routes that use it.

    Attributes
    ----------
    job
        The job's name.
    operation
        The operation's name.
    start
        An integer variable.
    end
        An integer variable.
    interval
        The optional interval between the two.
    runs
        A Boolean: whether the job's route uses the operation.
    runs_on
        A Boolean for each option.
    routes
        A bit for each of the job's routes that uses it.
    """

    job: str
    operation: str
    start: Any
    end: Any
    interval: Any
    runs: Any
    runs_on: dict[Option, Any]
    routes: int

    @property
    def name(self) -> Name:
        """The job and the operation."""
        return self.job, self.operation

    def excludes(self, other: "Task") -> bool:
        """Tell whether the two lie on different routes of one job."""
        return self.job == other.job and not self.routes & other.routes


class AbandonedError(Exception):
    """The run ended while its model was being built."""


class _Model(cp_model.CpModel):
    """A model that is freed as soon as it is dropped."""

    def _add_pre_pep8_methods(self) -> None:
        """Leave out the old method names, by which OR-Tools 9.15 ties a model to itself."""


class Variables:
    """A model under construction. Building it ends as soon as ``is_over`` says so."""

    def __init__(self, is_over: Callable[[], bool]) -> None:
        self.model = _Model()
        self._is_over = is_over
        self._true = self.model.new_constant(1)

    def check_time(self) -> None:
        """Raise `AbandonedError` if the run has ended."""
        if self._is_over():
            raise AbandonedError

    def integer(self, least: int, most: int, hint: int) -> Any:
        """Add an integer variable."""
        variable = self.model.new_int_var(least, most, "")
        self.model.add_hint(variable, min(max(hint, least), most))
        return variable

    def boolean(self, hint: bool) -> Any:
        """Add a Boolean variable."""
        variable = self.model.new_bool_var("")
        self.model.add_hint(variable, hint)
        return variable

    def any_of(self, some: Sequence[Any], count: int, hint: bool) -> Any:
        """Return a Boolean for ``some`` of ``count`` Booleans, of which exactly one is true."""
        if len(some) == count:
            return self._true
        if len(some) == 1:
            return some[0]
        either = self.boolean(hint)
        self.model.add(either == sum(some))
        return either
