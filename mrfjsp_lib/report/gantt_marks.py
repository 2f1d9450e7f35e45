"""What a Gantt chart shows besides its bars, and in which words and colours."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from mrfjsp_lib.model.feature_rules import grouped, in_order, job_line, machine_line
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.model.values import exact_time
from mrfjsp_lib.report.text import say, shortened

# Light enough for black labels.
COLOURS = (
    "#8fb8de", "#fdd9a0", "#86c28b", "#f7c6d0", "#b39ddb",
    "#f5f0a0", "#e8927c", "#b8e6e0", "#c4a484", "#e0e0e0",
)  # fmt: skip
INK = {
    "setup": "#4d4d4d",
    "transport": "#7b3294",
    "downtime": "#c4c4c4",
    "late": "#d7191c",
    "frozen": "#e2eefa",
    "freeze": "#2166ac",
}
DUE_REACH = Decimal("1.25")  # of the makespan: later due dates would squeeze the bars
SHOP_NAME_EMS = 30  # in a title


class Span(NamedTuple):
    """A set-up or a downtime on a machine. ``detail`` names a set-up's families."""

    machine: str
    start: Decimal
    end: Decimal
    detail: str = ""


class Trip(NamedTuple):
    """A job's transport."""

    job: str
    source: str
    target: str
    start: Decimal
    end: Decimal


class Marks:
    """The rows, jobs and marks of a schedule, which may be partial or invalid.

    A set-up is drawn right before the operation that needs it, and a transport right after the
    operation that it leaves. ``end`` is where the time axis ends, unless a ``horizon`` is given.
    """

    def __init__(
        self, schedule: Schedule, freeze: Decimal | float | None, horizon: float | None = None
    ) -> None:
        shop = schedule.instance
        entries = schedule.entries
        self.machines = list(dict.fromkeys([*shop.machines, *(e.machine for e in entries)]))
        self.jobs = list(dict.fromkeys([*(job.name for job in shop.jobs), *schedule.routes]))
        self.freeze = None if freeze is None else exact_time(freeze, "freeze")
        self.due = {job.name: job.due for job in shop.jobs if job.due is not None}
        self.late = schedule.late_jobs
        last_end = max((entry.end for entry in entries), default=Decimal(0))
        moments = [*self.due.values(), self.freeze or Decimal(0)]
        self.end = max([last_end, *(time for time in moments if time <= DUE_REACH * last_end)])
        downtime = shop.downtime_until(max(float(self.end), horizon or 0))
        self.downtime = [Span(name, *span) for name, spans in downtime.items() for span in spans]
        self.setups = list(_setups(schedule)) if shop.setups else []
        self.transports = list(_transports(schedule)) if shop.transport else []

    def key(self) -> dict[str, str]:
        """Name the kinds of mark that this chart has."""
        kinds = {
            "setup": (self.setups, say("set-up", "换型")),
            "transport": (self.transports, say("transport", "运输")),
            "downtime": (any(s.start < self.end for s in self.downtime), say("downtime", "停机")),
            "due": (any(due <= self.end for due in self.due.values()), say("due date", "交货期")),
            "late": (self.late, say("late", "拖期")),
            "frozen": (self.freeze is not None, say("before the freeze", "冻结区")),
        }
        return {kind: label for kind, (present, label) in kinds.items() if present}


def _setups(schedule: Schedule) -> Iterator[Span]:
    jobs = {job.name: job for job in schedule.instance.jobs}
    known = [entry for entry in schedule.entries if entry.job in jobs]
    for machine, entries in grouped(known, "machine").items():
        line = machine_line(schedule.instance, jobs, entries)
        for earlier, later in pairwise(in_order(line)):
            if gap := line.gap(earlier, later):
                families = f"{line.kind(earlier)} → {line.kind(later)}"
                yield Span(machine, later.start - gap, later.start, families)


def _transports(schedule: Schedule) -> Iterator[Trip]:
    jobs = {job.name: job for job in schedule.instance.jobs}
    known = [entry for entry in schedule.entries if entry.job in jobs]
    for job, entries in grouped(known, "job").items():
        line = job_line(schedule.instance, jobs[job], entries)
        for earlier, later in pairwise(in_order(line)):
            if gap := line.gap(earlier, later):
                yield Trip(job, earlier.machine, later.machine, earlier.end, earlier.end + gap)


def chart_title(schedule: Schedule) -> str:
    """Name the shop and the makespan, and the tardiness if jobs have due dates."""
    shop = schedule.instance
    name = shortened(shop.name, SHOP_NAME_EMS)
    makespan = schedule.makespan
    unit = f" {unit_name(shop)}" if shop.calendar else ""
    title = say(f"{name}: makespan {makespan}", f"{name}：最大完工时间 {makespan}") + unit
    if "due dates" in shop.features:
        title += say(f", tardiness {schedule.tardiness}", f"，加权拖期 {schedule.tardiness}")
    return title


def unit_name(shop: Instance) -> str:
    """Abbreviate the unit of a shop's calendar; without one, there is no unit."""
    names = {
        "second": ("s", "秒"),
        "minute": ("min", "分钟"),
        "hour": ("h", "小时"),
        "day": ("d", "天"),
    }
    return say(*names[shop.calendar.unit]) if shop.calendar else ""


def length_text(shop: Instance, time: Decimal) -> str:
    """Write a length of time, with its unit if the shop has one."""
    return f"{time.normalize():f} {unit_name(shop)}".strip()


def moment_text(shop: Instance, time: Decimal) -> str:
    """Write a point in time, as a date if the shop has a calendar."""
    if shop.calendar is None:
        return length_text(shop, time)
    return shop.calendar.date_of(time).isoformat(" ").removesuffix(":00")


def job_text(
    shop: Instance, marks: Marks, job: str, route: str, name_ems: float = float("inf")
) -> str:
    """Give a job's route, and by how much it is late. Names are shortened to ``name_ems``."""
    name = shortened(job, name_ems)
    route = shortened(route, name_ems)
    text = say(f"{name}: route {route}", f"{name}：工艺路线 {route}")
    if job in marks.late:
        late = length_text(shop, marks.late[job])
        text += say(f", {late} late", f"，拖期 {late}")
    return text
