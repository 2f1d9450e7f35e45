"""CP-SAT variables that know their value in an earlier schedule, so that its hint is complete."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from mrfjsp_lib.algorithms.cpsat.options import Option
from mrfjsp_lib.errors import InputError

try:
    from ortools.sat.python import cp_model as cp_model
except ImportError:
    raise InputError(
        "cp-sat and hybrid need OR-Tools: install this package's extra 'exact', "
        "or run 'pip install ortools'"
    ) from None


class Task(NamedTuple):
    """The variables of one operation, shared by all the routes that use it."""

    job: str
    name: str
    start: Any
    end: Any
    span: Any
    runs: Any
    runs_on: dict[Option, Any]
    routes: int  # a bit for each route that uses it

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
        self.model, self._is_over = _Model(), is_over
        self._true = self.model.new_constant(1)

    def go_on(self) -> None:
        """Raise `AbandonedError` if the run has ended."""
        if self._is_over():
            raise AbandonedError

    def number(self, least: int, most: int, hint: int) -> Any:
        """Add an integer."""
        number = self.model.new_int_var(least, most, "")
        self.model.add_hint(number, min(max(hint, least), most))
        return number

    def flag(self, hint: bool) -> Any:
        """Add a Boolean."""
        flag = self.model.new_bool_var("")
        self.model.add_hint(flag, hint)
        return flag

    def any_of(self, some: Sequence[Any], count: int, hint: bool) -> Any:
        """Return a Boolean for ``some`` of ``count`` flags of which exactly one is set."""
        if len(some) in (1, count):
            return self._true if len(some) == count else some[0]
        either = self.flag(hint)
        self.model.add(either == sum(some))
        return either
