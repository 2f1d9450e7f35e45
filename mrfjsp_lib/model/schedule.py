"""A schedule: who runs where and when, in the instance's own names and exact times."""

from __future__ import annotations

from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.model.dates import DATE_COLUMNS
from mrfjsp_lib.model.display import html_table
from mrfjsp_lib.model.instance import Instance

if TYPE_CHECKING:
    import pandas as pd

OBJECTIVES = ("makespan", "tardiness")


def checked_objective(objective: str) -> str:
    """Return one of `OBJECTIVES`, or raise."""
    if objective not in OBJECTIVES:
        raise InputError(f"objective must be one of {', '.join(OBJECTIVES)}, not {objective!r}")
    return objective


class Entry(NamedTuple):
    """One operation on one machine: a row of the schedule file."""

    job: str
    route: str
    operation: str
    machine: str
    start: Decimal
    end: Decimal


@dataclass(frozen=True, repr=False)
class Schedule:
    """Entries for an instance. Making one checks nothing: `validate` does."""

    instance: Instance
    entries: tuple[Entry, ...]

    def __repr__(self) -> str:
        """Give the size and makespan in one line."""
        size = f"{len(self.entries)} operations, makespan {self.makespan}"
        return f"<Schedule of {self.instance.name!r}: {size}>"

    def _repr_html_(self) -> str:
        return html_table(repr(self)[1:-1], Entry._fields, self.entries)

    @property
    def makespan(self) -> float:
        """The latest end (eq. 1): an ``int`` if all times are whole, else a ``float``."""
        return self._number(max((entry.end for entry in self.entries), default=Decimal(0)))

    @property
    def late_jobs(self) -> dict[str, Decimal]:
        """For each job that ends after its due date, by how much."""
        ends: dict[str, Decimal] = {}
        for entry in self.entries:
            ends[entry.job] = max(entry.end, ends.get(entry.job, entry.end))
        return {
            job.name: ends[job.name] - job.due
            for job in self.instance.jobs
            if job.due is not None and ends.get(job.name, job.due) > job.due
        }

    @property
    def tardiness(self) -> float:
        """The sum of weight × lateness over the late jobs."""
        late = self.late_jobs
        terms = (job.weight * late[job.name] for job in self.instance.jobs if job.name in late)
        return self._number(sum(terms, Decimal(0)))

    @property
    def routes(self) -> dict[str, str]:
        """The chosen route of each job."""
        return {entry.job: entry.route for entry in self.entries}

    def to_frame(self) -> pd.DataFrame:
        """Return the entries as a table with the columns of the schedule file."""
        import pandas as pd

        rows = [(*e[:4], self._number(e.start), self._number(e.end)) for e in self.entries]
        frame = pd.DataFrame(rows, columns=list(Entry._fields))
        if calendar := self.instance.calendar:
            for field, column in DATE_COLUMNS.items():
                frame[column] = [calendar.date_of(getattr(e, field)) for e in self.entries]
        return frame

    def _number(self, time: Decimal) -> float:
        return float(time) if self.instance.decimals or time != int(time) else int(time)
