"""Gantt charts (Fig. 8, 9)."""

from collections import Counter, defaultdict
from decimal import Decimal
from itertools import pairwise
from math import ceil
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.report.gantt_features import (
    BAR_EDGE,
    DUE_LANE,
    draw_marks,
    mark_keys,
    show_dates,
)
from mrfjsp_lib.report.gantt_marks import COLOURS, Marks, chart_title, job_text
from mrfjsp_lib.report.layout import POINTS, inches
from mrfjsp_lib.report.text import ems, font_for, say, shortened, visible, wrapped

# Ten colours and seven patterns tell 70 jobs apart.
PATTERNS = ("", "//////", "......", "\\\\\\\\\\\\", "||||||", "xxxxx", "-----")

# Beyond these counts nothing could be read, and drawing would take long.
MAX_LEGEND = 150  # jobs
MAX_LABELS = 3000  # bars
MAX_MACHINE_NAMES = 120

# Sizes of a new figure, in inches.
NARROWEST = 7.0
LARGEST = 26.0
BAR_WIDTH = 0.45
ROW_HEIGHT = 0.46
LEGEND_ROW_HEIGHT = 0.19
LEGEND_KEY_WIDTH = 0.35

# Sizes of text, in points.
LEGEND_SIZE = 8
LARGEST_LABEL = 8.0
SMALLEST_LABEL = 5.0
DUE_NAME_SIZE = 6.5
DATE_TICK_WIDTH = 50

NAME_EMS = 13  # longer names are wrapped or shortened, which leaves the bars their room
FOOT_TOP = 0.26  # below a row's middle: where a bar's patterned foot begins
DUE_LANE_ROWS = 0.6


class BarStyle(NamedTuple):
    """How the bars of a job look."""

    colour: str
    pattern: str


def plot_gantt(
    schedule: Schedule,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    horizon: float | None = None,
    legend: bool = True,
    freeze: Decimal | float | None = None,
) -> Axes:
    """Draw a schedule: bars name job and operation, and the legend gives each job's route.

    Set-ups, downtime, due dates and late work are marked, and so is transport in a small shop.
    If the shop has a calendar, the axis shows dates. Very long names lose their middle.

    Parameters
    ----------
    schedule
        It may be partial or invalid.
    ax
        Where to draw; by default a new figure that grows with the shop.
    title
        By default the instance, the makespan and any tardiness.
    horizon
        The end of the time axis, for charts that share a scale.
    legend
        Whether to list the jobs and their routes, and explain the marks.
    freeze
        The time of a replanning's freeze, to mark.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with a row for each machine.

    Examples
    --------
    >>> import mrfjsp_lib as mr
    >>> shop = mr.Instance("shop", ["Lathe"], [mr.Job("Shaft", {"turn": {"Lathe": 4}}, [["turn"]])])
    >>> plan = mr.Schedule(shop, (mr.Entry("Shaft", "1", "turn", "Lathe", Decimal(0), Decimal(4)),))
    >>> mr.plot_gantt(plan).get_title()
    'shop: makespan 4'
    """
    marks = Marks(schedule, freeze, horizon)
    styles = {job: _style(index) for index, job in enumerate(marks.jobs)}
    keys = _legend_keys(schedule, marks, styles) if legend else []
    key_width = max((ems(label) for label, _ in keys), default=0) * LEGEND_SIZE / POINTS
    key_width += LEGEND_KEY_WIDTH
    lane = DUE_LANE_ROWS if marks.due else 0
    rows = len(marks.machines) + lane
    if ax is None:
        ax = _new_axes(schedule, rows, len(keys), key_width)
    heading = chart_title(schedule) if title is None else title
    names = [name for entry in schedule.entries for name in entry[:3]]
    font = font_for([heading, "…", *marks.machines, *names])

    row_of = {machine: row for row, machine in enumerate(marks.machines)}
    _draw_bars(ax, schedule, styles, row_of)
    draw_marks(ax, schedule, marks, {job: style.colour for job, style in styles.items()})
    ax.axvline(schedule.makespan, color="black", linestyle="--", linewidth=0.8)

    span = 1.015 * (horizon or float(marks.end) or 1)
    ax.set_xlim(0, span)
    ax.set_ylim(len(marks.machines) - 0.45, -0.55 - lane)
    ax.set_xlabel(say("time", "时间"))
    ax.locator_params(axis="x", integer=not schedule.instance.decimals)
    ax.grid(False)
    ax.spines[["top", "right"]].set_visible(False)
    width, height = (POINTS * side for side in inches(ax))
    names_width = _name_machines(ax, marks.machines, height / rows, font)
    width -= names_width
    # A title may reach beyond its axes, unless long names have pushed those to the figure's edge.
    title_width = width if title is None else ax.figure.bbox.width * POINTS / ax.figure.dpi
    _set_title(ax, heading, width if names_width else 1.2 * title_width, font)
    if schedule.instance.calendar:
        show_dates(ax, schedule.instance.calendar, int(width / DATE_TICK_WIDTH))
    if keys:
        # The legend may reach a little beyond the axes.
        _add_legend(ax, keys, max(1, int(1.15 * width / POINTS / key_width)), font)
    if len(schedule.entries) <= MAX_LABELS:
        for entry in schedule.entries:
            _label(ax, entry, row_of[entry.machine], width / span, 0.7 * height / rows, font)
    _name_due_dates(ax, marks, span, width / span, font)
    return ax


def _style(job: int) -> BarStyle:
    return BarStyle(COLOURS[job % len(COLOURS)], PATTERNS[job % len(PATTERNS)])


def _new_axes(schedule: Schedule, rows: float, keys: int, key_width: float) -> Axes:
    """Make a figure as wide as the busiest machine needs, and as tall as rows and legend."""
    busiest = max(Counter(entry.machine for entry in schedule.entries).values(), default=1)
    width = min(max(NARROWEST, BAR_WIDTH * busiest + 1.5), LARGEST)
    legend_rows = ceil(keys / max(1, int((width - 0.6) / key_width)))
    height = min(ROW_HEIGHT * rows, LARGEST) + 1.0 + LEGEND_ROW_HEIGHT * legend_rows
    return plt.subplots(figsize=(width, height), layout="constrained")[1]


def _legend_keys(
    schedule: Schedule, marks: Marks, styles: dict[str, BarStyle]
) -> list[tuple[str, Any]]:
    """Return the label and the handle of each job, and of each kind of mark."""
    routes = schedule.routes
    keys: list[tuple[str, Any]] = []
    if len(routes) <= MAX_LEGEND:
        for job in (job for job in marks.jobs if job in routes):
            colour, pattern = styles[job]
            handle = Patch(fc=colour, hatch=pattern, ec="0.2", lw=0.5, hatch_linewidth=0.5)
            keys.append((job_text(schedule.instance, marks, job, routes[job], NAME_EMS), handle))
    return [*keys, *mark_keys(marks).items()]


def _add_legend(ax: Axes, keys: list[tuple[str, Any]], across: int, font: dict[str, Any]) -> None:
    box = ax.legend(
        [handle for _, handle in keys],
        [""] * len(keys),  # Matplotlib would drop a name that begins with _
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.2,
        ncols=across,
        fontsize=LEGEND_SIZE,
        frameon=False,
        columnspacing=1.0,
        handlelength=1.8,
        handletextpad=0.5,
    )
    for text, (label, _) in zip(box.get_texts(), keys, strict=True):
        text.set(text=label, **font)


def _name_machines(ax: Axes, machines: list[str], row_height: float, font: dict[str, Any]) -> float:
    """Label the rows, and return the points of width that long names take from the bars."""
    size = float(ax.yaxis.get_major_ticks(1)[0].label1.get_fontsize())
    lines = 2 if row_height >= 2.4 * size else 1
    every = ceil(len(machines) / MAX_MACHINE_NAMES)
    labels = [wrapped(machine, NAME_EMS, lines) for machine in machines[::every]]
    ax.set_yticks(range(0, len(machines), every), labels, **font)
    widest = size * max(ems(line) for label in labels for line in label.split("\n"))
    is_laid_out = ax.figure.figure.get_layout_engine() is not None
    points = POINTS / ax.figure.dpi
    spare = (ax.figure.bbox.width - ax.bbox.width) * points - 2 * size  # less ticks and padding
    return min(max(0, widest - spare), ax.bbox.width * points / 2) if is_laid_out else 0


def _set_title(ax: Axes, title: str, room: float, font: dict[str, Any]) -> None:
    """Set a title that is too wide in a smaller font, and wrap one that is still too wide."""
    lines = [visible(line) for line in title.split("\n")]
    text = ax.set_title("", **font)
    size = float(text.get_fontsize())
    size = min(size, max(room / max(map(ems, lines)), LARGEST_LABEL))
    text.set(text="\n".join(wrapped(line, room / size + 0.1) for line in lines), fontsize=size)


def _draw_bars(
    ax: Axes, schedule: Schedule, styles: dict[str, BarStyle], row_of: dict[str, int]
) -> None:
    """Draw bars with a patterned foot, which keeps jobs apart in grey and the labels clear."""
    by_style = defaultdict(list)
    for entry in schedule.entries:
        bar = float(entry.start), float(entry.end), row_of[entry.machine]
        by_style[styles[entry.job]].append(bar)
    is_detailed = len(schedule.entries) <= MAX_LABELS
    for (colour, pattern), bars in by_style.items():
        layers = [(-BAR_EDGE, ""), (FOOT_TOP, pattern)] if is_detailed else [(-BAR_EDGE, "")]
        for top, hatch in layers:
            boxes = [
                [(start, y + top), (end, y + top), (end, y + BAR_EDGE), (start, y + BAR_EDGE)]
                for start, end, y in bars
            ]
            look: dict[str, Any] = {"fc": colour, "ec": "0.2", "lw": 0.5 if is_detailed else 0}
            ax.add_collection(PolyCollection(boxes, hatch=hatch, hatch_linewidth=0.5, **look))
        if instants := [(start, y) for start, end, y in bars if start == end]:
            ax.plot(*zip(*instants, strict=True), "D", mfc=colour, mec="black", ms=5, clip_on=False)


def _label(
    ax: Axes, entry: Entry, row: int, scale: float, height: float, font: dict[str, Any]
) -> None:
    """Write the fullest label that fits the bar; ``scale`` is points per unit of time."""
    width = float(entry.end - entry.start) * scale
    job = shortened(entry.job, NAME_EMS)
    operation = shortened(entry.operation, NAME_EMS)
    forms = [
        ([job, operation], 0),
        ([f"{job} {operation}"], 0),
        ([f"{job} {operation}"], 90),
        ([job], 0),
        ([job], 90),
    ]
    for lines, rotation in forms:
        along, across = (height, width) if rotation else (width, height)
        size = min(LARGEST_LABEL, along / max(map(ems, lines)), across / (1.1 * len(lines)))
        if size >= SMALLEST_LABEL:
            ax.text(
                float(entry.start + entry.end) / 2,
                row - (BAR_EDGE - FOOT_TOP) / 2,  # the middle of what the foot leaves
                "\n".join(lines),
                ha="center",
                va="center",
                fontsize=size,
                rotation=rotation,
                linespacing=1.0,
                in_layout=False,
                **font,
            )
            return


def _name_due_dates(
    ax: Axes, marks: Marks, span: float, scale: float, font: dict[str, Any]
) -> None:
    """Write a job's name beside its due date, where there is room before the next."""
    dues = sorted((max(float(due), 0), job) for job, due in marks.due.items() if due < span)
    for (due, job), (following, _) in pairwise([*dues, (1.02 * span, "")]):
        name = shortened(job, NAME_EMS)
        if (following - due) * scale > DUE_NAME_SIZE * (ems(name) + 1):
            place = due + 4.5 / scale, DUE_LANE  # clear of the triangle
            ax.text(*place, name, va="center", fontsize=DUE_NAME_SIZE, in_layout=False, **font)
