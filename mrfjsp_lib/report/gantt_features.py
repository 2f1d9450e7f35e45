"""Draw a real plant's marks and dates on a Gantt chart."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mrfjsp_lib.model.calendar import UNITS, Calendar
from mrfjsp_lib.model.schedule import Schedule
from mrfjsp_lib.report.gantt_marks import INK, Marks, Span

MAX_TRANSPORTS = 80  # more lines than these hide the bars
BAR_EDGE = 0.42  # from the middle of a row to the top and the bottom of its bars
SECONDS_IN_A_DAY = UNITS["day"]
DUE_LANE = -0.85  # where due dates stand, above the first machine


def draw_marks(ax: Axes, schedule: Schedule, marks: Marks, colours: dict[str, str]) -> None:
    """Draw the marks. Each kind's artist has its name in `Marks.key` as its ``gid``."""
    row = {machine: index for index, machine in enumerate(marks.machines)}

    def boxes(kind: str, spans: Iterable[Span], half: float, **look: Any) -> None:
        sides = [(float(span.start), float(span.end), row[span.machine]) for span in spans]
        corners = [
            [(start, y - half), (end, y - half), (end, y + half), (start, y + half)]
            for start, end, y in sides
        ]
        if corners:
            ax.add_collection(PolyCollection(corners, fc=INK[kind], lw=0, gid=kind, **look))

    def lines(kind: str, segments: list[Any], **look: Any) -> None:
        if segments:
            ax.add_collection(LineCollection(segments, colors=INK[kind], gid=kind, **look))

    boxes("downtime", marks.downtime, 0.5, zorder=0.6, hatch="xxx", ec="white")
    boxes("setup", marks.setups, 0.17, zorder=0.8)
    trips = []
    for _, source, target, start, end in marks.transports:
        edge = BAR_EDGE if row[target] > row[source] else -BAR_EDGE
        trips.append([(float(start), row[source] + edge), (float(end), row[target] - edge)])
    lines("transport", trips if len(trips) <= MAX_TRANSPORTS else [], lw=0.7, alpha=0.8)
    overdue = []
    for entry in schedule.entries:
        if entry.job in marks.late and entry.end > marks.due[entry.job]:
            top = row[entry.machine] - BAR_EDGE
            late_from = max(entry.start, marks.due[entry.job])
            overdue.append([(float(late_from), top), (float(entry.end), top)])
    lines("late", overdue, lw=2.2 if len(row) <= 60 else 1)
    if marks.due:
        ax.scatter(
            x=[max(float(due), 0) for due in marks.due.values()],  # overdue at the start: at 0
            y=[DUE_LANE] * len(marks.due),
            s=42,
            c=[colours[job] for job in marks.due],
            marker="v",
            gid="due",
            zorder=3,
            edgecolors=[INK["late"] if job in marks.late else "0.2" for job in marks.due],
            linewidths=[1.3 if job in marks.late else 0.5 for job in marks.due],
        )
    if marks.freeze is not None:
        ax.axvspan(0, float(marks.freeze), color=INK["frozen"], lw=0, zorder=0.4, gid="frozen")
        ax.axvline(float(marks.freeze), color=INK["freeze"], linewidth=1.4)


def mark_keys(marks: Marks) -> dict[str, Artist]:
    """Return a legend's handle for each kind of mark that `draw_marks` draws, by its label."""
    handles = {
        "setup": Line2D([], [], color=INK["setup"], lw=4, solid_capstyle="butt"),
        "transport": Line2D([], [], color=INK["transport"], lw=0.7),
        "downtime": Patch(fc=INK["downtime"], hatch="xxx", ec="white", lw=0),
        "due": Line2D([], [], ls="", marker="v", mfc="white", mec="0.2", mew=0.5),
        "late": Line2D([], [], color=INK["late"], lw=2.2),
        "frozen": Patch(fc=INK["frozen"], ec=INK["freeze"], lw=0.8),
    }
    if len(marks.transports) > MAX_TRANSPORTS:
        del handles["transport"]
    return {label: handles[kind] for kind, label in marks.key().items() if kind in handles}


def show_dates(ax: Axes, calendar: Calendar, most: int) -> None:
    """Tick round dates on the time axis, which still counts in the shop's own unit."""
    low, high = map(calendar.date_of, ax.get_xlim())
    locator = dates.AutoDateLocator("UTC", minticks=3, maxticks=max(most, 8))
    days = locator.tick_values(low, max(high, low + timedelta(seconds=5)))
    seconds = (round(SECONDS_IN_A_DAY * day) for day in days - dates.date2num(calendar.start))
    times = [second / UNITS[calendar.unit] for second in seconds]
    times = [time for time in times if 0 <= time <= ax.get_xlim()[1]]
    moments = [calendar.date_of(time) for time in times]
    if any(moment.hour or moment.minute or moment.second for moment in moments):
        upper = "%H:%M:%S" if any(moment.second for moment in moments) else "%H:%M"
        lower = "%Y-%m-%d"
    else:
        upper = "%m-%d"
        lower = "%Y"
    below = [moment.strftime(lower) for moment in moments]
    labels = [
        moment.strftime(upper) + ("" if text in below[:at] else f"\n{text}")
        for at, (moment, text) in enumerate(zip(moments, below, strict=True))
    ]
    ax.set_xticks(times, labels)
    ax.set_xlabel("")
