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
from mrfjsp_lib.model.feature_bounds import value_bound
from mrfjsp_lib.model.freeze import SEPARABLE, freeze_at, whole_value
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule

MAX_WIDTH = 200  # characters of a list in the printed summary
SHEET_TITLES = ("Summary", "Routes", "Machines", "Late jobs", "Changes")  # of `Summary.sheets`
LEAST_GAP = 0.01  # percent; a smaller gap would be printed as 0.00
USELESS_GAP = 100  # percent; such a bound says nothing of the schedule


@dataclass(frozen=True, repr=False)
class Summary:
    """How good a schedule is, and what it does with each job and machine.

    Attributes
    ----------
    makespan
        The latest end.
    lower_bound
        A value of the ``objective`` that no schedule can beat.
    routes
        The chosen route of each job.
    busy
        The processing time of each machine.
    objective
        The name of what was minimised.
    features
        Those of the shop that are in force.
    tardiness
        ``None`` in a shop without due dates.
    late_jobs
        How late each late job is, the latest first.
    ends
        The date of the makespan, if the shop has a calendar.
    changes
        What a replanning moved.
    left_out
        What the shop's file holds beyond the shop, and so beyond the plan and its proof.
    other_value
        The objective's value, if it is neither the makespan nor the tardiness.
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
    left_out: tuple[str, ...] = ()
    other_value: float | None = None

    @property
    def value(self) -> float:
        """The value of the objective."""
        if self.objective == "tardiness":
            return 0 if self.tardiness is None else self.tardiness
        return self.makespan if self.other_value is None else self.other_value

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
        facts |= (
            {"the plan and its proof leave out": "; ".join(self.left_out)} if self.left_out else {}
        )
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
        quality = "optimal" if self.gap == 0 else f"gap at most {max(self.gap, LEAST_GAP):.2f} %"
        if self.gap >= USELESS_GAP:
            quality = "not proved optimal"
        elif self.gap == 0 and self.changes and self.changes.freeze:
            quality += " given the frozen work"
        return f"{self.objective} {self.value} (lower bound {self.lower_bound}, {quality})"

    def __repr__(self) -> str:
        """Give the summary in a few lines, whatever the size of the shop."""
        late = [f"{job} by {time.normalize():f}" for job, time in self.late_jobs.items()]
        count = f"{len(late)} of {len(self.routes)}"
        changes = self.changes or Changes((), {}, None, 0, 0)
        left_out = f"{_shortened(self.left_out)}; the plan and its proof leave that out"
        lines = {
            "left out": left_out if self.left_out else None,
            "makespan": self.makespan,
            "tardiness": self.tardiness,
            "ends": self.ends,
            "in force": ", ".join(self.features) or None,
            "late jobs": f"{count}: {_shortened(late)}" if late else None,
            "routes": _shortened(f"{job}: {route}" for job, route in self.routes.items()),
            "utilisation": _shortened(f"{m}: {use:.0f} %" for m, use in self.utilisation.items()),
            "replanned": self.changes,
            "history only": _shortened(changes.gone) or None,
            "begun anew": _shortened(changes.restarted) or None,
            "moved": _shortened(changes.operations) or None,
        }
        lines.pop(self.objective, None)
        shown = (f"{name:12} {text}" for name, text in lines.items() if text is not None)
        return "\n".join((self._headline(), *shown))

    def _repr_html_(self) -> str:
        tables = {self._headline() if t == "Summary" else t: r for t, r in self.sheets().items()}
        return "".join(html_table(t, [*map(str, rows[0])], rows[1:]) for t, rows in tables.items())


def _shortened(things: Iterable[object]) -> str:
    """List as many things as fit on a line or two, and count the others."""
    items = [str(thing) for thing in things]
    fit = max(1, sum(width <= MAX_WIDTH for width in accumulate(len(item) + 2 for item in items)))
    return ", ".join(items[:fit] + ([f"and {len(items) - fit} more"] if len(items) > fit else []))


def summarise(
    schedule: Schedule,
    bound: float | None = None,
    *,
    objective: str = "makespan",
    changes: Changes | None = None,
) -> Summary:
    """Summarise a valid schedule.

    Parameters
    ----------
    schedule
        The schedule.
    bound
        A lower bound on the objective, such as ``result.lower_bound``; by default a cheap one.
    objective
        The name of what was minimised, one of `OBJECTIVES`.
    changes
        What a replanning moved, such as ``result.changes``.

    Returns
    -------
    Summary
        It prints as a few lines, and shows as tables in a notebook.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> shop = mr.Instance("saw", ["Saw"], [mr.Job("A", {"cut": {"Saw": 4}}, [["cut"]])])
    >>> summarise(mr.Schedule(shop, (mr.Entry("A", "1", "cut", "Saw", Decimal(1), Decimal(5)),)))
    makespan 5 (lower bound 4, gap at most 25.00 %)
    routes       A: 1
    utilisation  Saw: 80 %
    """
    instance = schedule.instance
    value = schedule.value(objective)
    chosen = schedule.routes
    busy = dict.fromkeys(instance.machines, Decimal(0))
    for entry in schedule.entries:
        busy[entry.machine] = busy.get(entry.machine, Decimal(0)) + entry.end - entry.start
    return Summary(
        makespan=schedule.makespan,
        lower_bound=_cheap_bound(schedule, objective) if bound is None else bound,
        routes={job.name: chosen[job.name] for job in instance.jobs},
        busy=busy,
        objective=objective,
        features=instance.features,
        tardiness=schedule.tardiness if "due dates" in instance.features else None,
        late_jobs=dict(sorted(schedule.late_jobs.items(), key=lambda late: -late[1])),
        ends=instance.calendar.date_of(schedule.makespan) if instance.calendar else None,
        changes=changes,
        left_out=instance.left_out,
        other_value=None if objective in ("makespan", "tardiness") else value,
    )


def _cheap_bound(schedule: Schedule, objective: str) -> float:
    """Bound the objective. Frozen work counts as it went, maybe faster than the shop says."""
    if not schedule.freeze:
        return _bound_of_shop(schedule.instance, objective)
    if objective not in SEPARABLE:
        return 0
    parts = freeze_at(schedule, schedule.freeze)
    rest = _bound_of_shop(parts.rest, objective) if parts.rest and parts.is_exact else 0
    return whole_value(objective, parts.settled(objective), rest)


def _bound_of_shop(shop: Instance, objective: str) -> float:
    if objective == "makespan":
        return lower_bound(shop)
    ticks = value_bound(shop, objective)
    return tardiness_number(shop, ticks) if objective == "tardiness" else shop.to_number(ticks)
