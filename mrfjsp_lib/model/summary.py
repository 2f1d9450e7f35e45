"""What a planner asks of a schedule: the routes, the machines' use, and how good it is."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from itertools import accumulate

from mrfjsp_lib.model.bounds import lower_bound
from mrfjsp_lib.model.changes import Change, Changes
from mrfjsp_lib.model.display import html_table
from mrfjsp_lib.model.feature_arrays import tardiness_number
from mrfjsp_lib.model.feature_bounds import tardiness_bound
from mrfjsp_lib.model.schedule import Schedule, checked_objective

MAX_WIDTH = 200  # characters of a list in the printed summary


@dataclass(frozen=True, repr=False)
class Summary:
    """A schedule's makespan and lower bound, and per job or machine its route and busy time.

    Attributes
    ----------
    lower_bound
        On the ``objective``.
    features
        Those of the shop that are in force.
    tardiness, late_jobs
        ``None`` in a shop without due dates; and how late each late job is, the latest first.
    ends
        The date of the makespan, if the shop has a calendar.
    changes
        What a replanning moved.
    """

    makespan: float
    lower_bound: float
    routes: dict[str, str]
    busy: dict[str, Decimal]
    objective: str = "makespan"
    features: tuple[str, ...] = ()
    tardiness: float | None = None
    late_jobs: dict[str, Decimal] = field(default_factory=dict)
    ends: datetime | None = None
    changes: Changes | None = None

    @property
    def value(self) -> float:
        """The makespan or the tardiness, whichever is the objective."""
        if self.objective == "tardiness":
            return 0 if self.tardiness is None else self.tardiness
        return self.makespan

    @property
    def gap(self) -> float:
        """Percent above the lower bound: no schedule can save more than that."""
        if self.value == self.lower_bound:
            return 0.0
        return 100 * (self.value / self.lower_bound - 1) if self.lower_bound else float("inf")

    @property
    def utilisation(self) -> dict[str, float]:
        """Percent of the makespan that each machine is busy."""
        return {name: 100 * float(time) / (self.makespan or 1) for name, time in self.busy.items()}

    def sheets(self) -> dict[str, list[list[object]]]:
        """Return the summary as small tables, each with its header."""
        use = self.utilisation
        gap = round(self.gap, 2) if self.gap < float("inf") else "unknown"
        facts: dict[str, object] = {
            self.objective: self.value,
            "lower bound": self.lower_bound,
            "gap %": gap,
        }
        more = {"makespan": self.makespan, "tardiness": self.tardiness, "ends at": self.ends}
        facts |= {name: fact for name, fact in more.items() if fact is not None}
        facts |= {"in force": ", ".join(self.features)} if self.features else {}
        loads = ((name, time, round(use[name], 1)) for name, time in self.busy.items())
        tables: dict[str, tuple[Iterable[str], Iterable[Iterable[object]]]] = {
            "Summary": (facts, [facts.values()]),
            "Routes": (("job", "chosen route"), self.routes.items()),
            "Machines": (("machine", "busy", "utilisation %"), loads),
        }
        if self.late_jobs:
            tables["Late jobs"] = ("job", "late by"), self.late_jobs.items()
        if self.changes:
            header = (name.replace("_", " ") for name in Change._fields)
            tables["Changes"] = header, self.changes.operations
        return {name: [[*row] for row in (top, *rows)] for name, (top, rows) in tables.items()}

    def _headline(self) -> str:
        quality = "optimal" if self.gap == 0 else f"gap at most {max(self.gap, 0.01):.2f} %"
        if self.gap >= 100:  # such a bound says nothing of the schedule
            quality = "not proved optimal"
        elif self.gap == 0 and self.changes and self.changes.frozen:
            quality += " given the frozen work"
        return f"{self.objective} {self.value} (lower bound {self.lower_bound}, {quality})"

    def __repr__(self) -> str:
        """Give the summary in a few lines, whatever the size of the shop."""
        late = [f"{job} by {time.normalize():f}" for job, time in self.late_jobs.items()]
        count = f"{len(late)} of {len(self.routes)}"
        moved = self.changes.operations if self.changes else ()
        lines = {
            "makespan": self.makespan,
            "tardiness": self.tardiness,
            "ends": self.ends,
            "in force": ", ".join(self.features) or None,
            "late jobs": f"{count}: {_shortened(late)}" if late else None,
            "routes": _shortened([f"{job}: {route}" for job, route in self.routes.items()]),
            "utilisation": _shortened([f"{m}: {u:.0f} %" for m, u in self.utilisation.items()]),
            "replanned": self.changes,
            "moved": _shortened([*map(str, moved)]) or None,
        }
        del lines[self.objective]
        shown = (f"{name:12} {text}" for name, text in lines.items() if text is not None)
        return "\n".join((self._headline(), *shown))

    def _repr_html_(self) -> str:
        tables = {self._headline() if t == "Summary" else t: r for t, r in self.sheets().items()}
        return "".join(html_table(t, [*map(str, rows[0])], rows[1:]) for t, rows in tables.items())


def _shortened(items: list[str]) -> str:
    fit = max(1, sum(width <= MAX_WIDTH for width in accumulate(len(item) + 2 for item in items)))
    return ", ".join(items[:fit] + ([f"and {len(items) - fit} more"] if len(items) > fit else []))


def summarise(
    schedule: Schedule,
    bound: float | None = None,
    *,
    objective: str = "makespan",
    changes: Changes | None = None,
) -> Summary:
    """Summarise a valid schedule against a ``bound`` on the objective, or else a cheap one."""
    instance, chosen = schedule.instance, schedule.routes
    if checked_objective(objective) == "tardiness" and bound is None:
        bound = tardiness_number(instance, tardiness_bound(instance))
    busy = dict.fromkeys(instance.machines, Decimal(0))
    for entry in schedule.entries:
        busy[entry.machine] += entry.end - entry.start
    return Summary(
        schedule.makespan,
        lower_bound(instance) if bound is None else bound,
        {job.name: chosen[job.name] for job in instance.jobs},
        busy,
        objective,
        instance.features,
        schedule.tardiness if "due dates" in instance.features else None,
        dict(sorted(schedule.late_jobs.items(), key=lambda late: -late[1])),
        instance.calendar.date_of(schedule.makespan) if instance.calendar else None,
        changes,
    )
