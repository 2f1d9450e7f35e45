"""A schedule: who runs where and when, in the instance's own names and exact times."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.dates import DATE_COLUMNS
from mrfjsp_lib.model.display import html_table
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.objectives import OBJECTIVES as OBJECTIVES
from mrfjsp_lib.model.objectives import checked_objective as checked_objective

if TYPE_CHECKING:
    import pandas as pd

ZERO = Decimal(0)


class Entry(NamedTuple):
    """One operation on one machine: a row of the schedule file.

    Attributes
    ----------
    job
        The job's name.
    route
        The name of the route that the job takes.
    operation
        The operation's name within its job.
    machine
        The name of the machine that runs it.
    start
        When it starts, in the shop's own unit.
    end
        When it ends.
    """

    job: str
    route: str
    operation: str
    machine: str
    start: Decimal
    end: Decimal


@dataclass(frozen=True, repr=False)
class Schedule:
    """Entries for an instance. Making one checks nothing: `validate` does.

    Attributes
    ----------
    instance
        The shop.
    entries
        An `Entry` for each operation of the chosen routes, in any order.
    freeze
        The moment of the replanning that made it, if one did. Work that ended by then is history,
        which `validate` does not hold against the shop.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> shaft = mr.Job("Shaft", {"turn": {"Lathe": 4}}, [["turn"]], release=2)
    >>> shop = mr.Instance("example", ["Lathe"], [shaft])
    >>> turning = Entry("Shaft", "1", "turn", "Lathe", Decimal(3), Decimal(7))
    >>> schedule = Schedule(shop, (turning,))
    >>> schedule.makespan, schedule.value("flow-time"), schedule.value("total-load")
    (7, 5, 4)
    """

    instance: Instance
    entries: tuple[Entry, ...]
    freeze: Decimal | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        """Give the size and makespan in one line."""
        size = f"{len(self.entries)} operations, makespan {self.makespan}"
        return f"<Schedule of {self.instance.name!r}: {size}>"

    def _repr_html_(self) -> str:
        return html_table(repr(self)[1:-1], Entry._fields, self.entries)

    @property
    def makespan(self) -> float:
        """The latest end (eq. 1): an ``int`` if all times are whole, else a ``float``."""
        return self.value("makespan")

    @property
    def tardiness(self) -> float:
        """The sum of weight × lateness over the late jobs."""
        return self.value("tardiness")

    @property
    def late_jobs(self) -> dict[str, Decimal]:
        """For each job that ends after its due date, by how much."""
        ends = self._job_ends()
        return {
            job.name: ends[job.name] - job.due
            for job in self.instance.jobs
            if job.due is not None and ends.get(job.name, job.due) > job.due
        }

    @property
    def routes(self) -> dict[str, str]:
        """The chosen route of each job."""
        return {entry.job: entry.route for entry in self.entries}

    def value(self, objective: str) -> float:
        """Return the value of a named objective, in the shop's own unit.

        Parameters
        ----------
        objective
            ``"makespan"``, the latest end; ``"tardiness"``, the sum of weight × lateness;
            ``"flow-time"``, the sum over jobs of end less release; ``"total-load"`` or
            ``"max-load"``, the sum or the largest of the machines' processing times.

        Returns
        -------
        float
            An ``int`` if the value and all the shop's times are whole.
        """
        return self._number(self.exact_value(objective))

    def exact_value(self, objective: str) -> Decimal:
        """Return `value` as a ``Decimal``."""
        jobs = self.instance.jobs
        if objective == "makespan":
            return max((entry.end for entry in self.entries), default=ZERO)
        if objective == "tardiness":
            late = self.late_jobs
            return sum((job.weight * late[job.name] for job in jobs if job.name in late), ZERO)
        if objective == "flow-time":
            ends = self._job_ends()
            return sum((ends[job.name] - job.release for job in jobs if job.name in ends), ZERO)
        if objective == "total-load":
            return sum(self._machine_loads().values(), ZERO)
        if objective == "max-load":
            return max(self._machine_loads().values(), default=ZERO)
        hint = "; call a function with view_of(schedule)" if callable(objective) else ""
        raise InputError(
            f"objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}{hint}"
        )

    def to_frame(self) -> pd.DataFrame:
        """Return the entries as a table with the columns of the schedule file."""
        import pandas as pd

        rows = [
            (*names, self._number(start), self._number(end)) for *names, start, end in self.entries
        ]
        frame = pd.DataFrame(rows, columns=list(Entry._fields))
        if calendar := self.instance.calendar:
            for time, column in DATE_COLUMNS.items():
                frame[column] = [calendar.date_of(getattr(entry, time)) for entry in self.entries]
        return frame

    def _job_ends(self) -> dict[str, Decimal]:
        ends: dict[str, Decimal] = {}
        for entry in self.entries:
            ends[entry.job] = max(entry.end, ends.get(entry.job, entry.end))
        return ends

    def _machine_loads(self) -> dict[str, Decimal]:
        loads: dict[str, Decimal] = defaultdict(Decimal)
        for entry in self.entries:
            loads[entry.machine] += entry.end - entry.start
        return loads

    def _number(self, time: Decimal) -> float:
        return float(time) if self.instance.decimals or time != int(time) else int(time)
