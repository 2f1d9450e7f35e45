"""What a Gantt chart shows besides its bars, and in which words and colours."""

from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from mrfjsp_lib.model.feature_rules import grouped, in_order, job_line, machine_line
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.model.values import exact_time
from mrfjsp_lib.report.text import say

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
    operation that it leaves. ``end`` is where the time axis ends.
    """

    def __init__(self, schedule: Schedule, freeze: Decimal | float | None) -> None:
        shop, entries = schedule.instance, schedule.entries
        jobs = {job.name: job for job in shop.jobs}
        self.machines = list(dict.fromkeys([*shop.machines, *(e.machine for e in entries)]))
        self.jobs = list(dict.fromkeys([*jobs, *schedule.routes]))
        self.freeze = None if freeze is None else exact_time(freeze, "freeze")
        self.due = {job.name: job.due for job in shop.jobs if job.due is not None}
        self.late = schedule.late_jobs
        last = max((entry.end for entry in entries), default=Decimal(0))
        near = [t for t in (*self.due.values(), self.freeze or 0) if t <= DUE_REACH * last]
        self.end = max([last, *near])
        self.downtime = [Span(m, *span) for m, spans in shop.downtime.items() for span in spans]
        self.setups: list[Span] = []
        self.transports: list[Trip] = []
        known = [entry for entry in entries if entry.job in jobs]
        for machine, own in grouped(known if shop.setups else (), "machine").items():
            line = machine_line(shop, jobs, own)
            self.setups += [
                Span(machine, b.start - gap, b.start, f"{line.kind(a)} → {line.kind(b)}")
                for a, b in pairwise(in_order(line))
                if (gap := line.gap(a, b))
            ]
        for name, own in grouped(known if shop.transport else (), "job").items():
            line = job_line(shop, jobs[name], own)
            self.transports += [
                Trip(name, a.machine, b.machine, a.end, a.end + gap)
                for a, b in pairwise(in_order(line))
                if (gap := line.gap(a, b))
            ]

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


def chart_title(schedule: Schedule) -> str:
    """Name the shop and the makespan, and the tardiness if jobs have due dates."""
    shop, makespan = schedule.instance, schedule.makespan
    unit = f" {unit_name(shop)}" if shop.calendar else ""
    title = say(f"{shop.name}: makespan {makespan}", f"{shop.name}：最大完工时间 {makespan}") + unit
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


def job_text(shop: Instance, marks: Marks, job: str, route: str) -> str:
    """Give a job's route, and by how much it is late."""
    text = say(f"{job}: route {route}", f"{job}：工艺路线 {route}")
    if job in marks.late:
        late = length_text(shop, marks.late[job])
        text += say(f", {late} late", f"，拖期 {late}")
    return text
