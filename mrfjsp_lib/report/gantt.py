"""Gantt charts (Fig. 8, 9)."""

import unicodedata
from collections import Counter, defaultdict
from decimal import Decimal
from itertools import pairwise
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from mrfjsp_lib.model.schedule import Entry, Schedule
from mrfjsp_lib.report.gantt_features import DUE_LANE, draw_marks, mark_keys, show_dates
from mrfjsp_lib.report.gantt_marks import COLOURS, Marks, chart_title, job_text
from mrfjsp_lib.report.text import font_for, say

# Ten colours and seven patterns tell 70 jobs apart.
PATTERNS = ("", "//////", "......", "\\\\\\\\\\\\", "||||||", "xxxxx", "-----")
MAX_LEGEND, MAX_LABELS, MAX_MACHINE_NAMES = 150, 3000, 120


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
    If the shop has a calendar, the axis shows dates.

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
    """
    instance, routes, marks = schedule.instance, schedule.routes, Marks(schedule, freeze)
    machines, jobs = marks.machines, marks.jobs
    own_title, title = title is None, chart_title(schedule) if title is None else title
    font = font_for([title, *machines, *(text for e in schedule.entries for text in e[:3])])
    listed = {job: job_text(instance, marks, job, routes[job]) for job in jobs if job in routes}
    listed = listed if legend and len(listed) <= MAX_LEGEND else {}
    explained = mark_keys(marks) if legend else {}
    labels, lane = [*listed.values(), *explained], 0.6 * bool(marks.due)
    entry_width = max(map(_ems, labels), default=0) * 8 / 72 + 0.35
    if ax is None:
        busiest = max(Counter(entry.machine for entry in schedule.entries).values(), default=1)
        width = min(max(7.0, 0.45 * busiest + 1.5), 26.0)
        legend_rows = -(-len(labels) // max(1, int((width - 0.6) / entry_width)))
        height = min(0.46 * (len(machines) + lane), 26) + 1.0 + 0.19 * legend_rows
        ax = plt.subplots(figsize=(width, height), layout="constrained")[1]

    row = {machine: index for index, machine in enumerate(machines)}
    style = {job: _style(index) for index, job in enumerate(jobs)}
    by_style = defaultdict(list)
    for entry in schedule.entries:
        by_style[style[entry.job]].append(
            (float(entry.start), float(entry.end), row[entry.machine])
        )
    for (colour, pattern), bars in by_style.items():
        _draw_bars(ax, bars, colour, pattern, outlined=len(schedule.entries) <= MAX_LABELS)

    draw_marks(ax, schedule, marks, {job: colour for job, (colour, _) in style.items()})
    span = 1.015 * (horizon or float(marks.end) or 1)
    ax.set(xlim=(0, span), ylim=(len(machines) - 0.45, -0.55 - lane), xlabel=say("time", "时间"))
    ax.axvline(schedule.makespan, color="black", linestyle="--", linewidth=0.8)
    every = -(-len(machines) // MAX_MACHINE_NAMES)
    ax.set_yticks(range(0, len(machines), every), machines[::every], **font)
    ax.set_title(title, **font)
    ax.locator_params(axis="x", integer=not instance.decimals)
    ax.grid(False)
    ax.spines[["top", "right"]].set_visible(False)
    size = np.array(ax.get_window_extent().size) * 72 / ax.figure.dpi  # in points
    if own_title and instance.features:  # such a title is long
        ax.title.set_fontsize(min(float(ax.title.get_fontsize()), 1.2 * size[0] / _ems(title)))
    if instance.calendar:
        show_dates(ax, instance.calendar, int(size[0] / 50))
    if labels:
        keys: list[Any] = [
            Patch(fc=style[job][0], hatch=style[job][1], ec="0.2", lw=0.5, hatch_linewidth=0.5)
            for job in listed
        ]
        keys += explained.values()
        box = ax.legend(
            keys, [""] * len(keys), loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.2,
            ncols=max(1, int((size[0] / 72 * 1.15) / entry_width)), fontsize=8, frameon=False,
            columnspacing=1.0, handlelength=1.8, handletextpad=0.5,
        )  # fmt: skip
        for text, label in zip(box.get_texts(), labels, strict=True):
            text.set(text=label, **font)
    if len(schedule.entries) <= MAX_LABELS:
        room = 0.7 * size[1] / (len(machines) + lane)
        for entry in schedule.entries:
            _label(ax, entry, row[entry.machine], size[0] / span, room, font)
    _name_due_dates(ax, marks, span, size[0] / span, font)
    return ax


def _style(job: int) -> tuple[str, str]:
    return COLOURS[job % len(COLOURS)], PATTERNS[job % len(PATTERNS)]


def _draw_bars(
    ax: Axes, bars: list[tuple[float, float, int]], colour: str, pattern: str, outlined: bool
) -> None:
    """Draw bars with a patterned foot, which keeps jobs apart in grey and the labels clear."""
    for top, hatch in ((-0.42, ""), (0.26, pattern))[: 1 + outlined]:
        boxes = [[(a, y + top), (b, y + top), (b, y + 0.42), (a, y + 0.42)] for a, b, y in bars]
        look: dict[str, Any] = {"fc": colour, "ec": "0.2", "lw": 0.5 * outlined, "hatch": hatch}
        ax.add_collection(PolyCollection(boxes, hatch_linewidth=0.5, **look))
    if instants := [(start, y) for start, end, y in bars if start == end]:
        ax.plot(*zip(*instants, strict=True), "D", mfc=colour, mec="black", ms=5, clip_on=False)


def _label(
    ax: Axes, entry: Entry, row: int, scale: float, height: float, font: dict[str, Any]
) -> None:
    """Write the fullest label that fits the bar; ``scale`` is points per unit of time."""
    width, job, operation = float(entry.end - entry.start) * scale, entry.job, entry.operation
    forms = [([job, operation], 0), ([f"{job} {operation}"], 0), ([f"{job} {operation}"], 90)]
    for lines, turn in [*forms, ([job], 0), ([job], 90)]:
        along, across = (height, width) if turn else (width, height)
        points = min(8.0, along / max(map(_ems, lines)), across / (1.1 * len(lines)))
        if points >= 5:
            middle = float(entry.start + entry.end) / 2
            ax.text(
                middle, row - 0.07, "\n".join(lines), ha="center", va="center", fontsize=points,
                rotation=turn, linespacing=1.0, in_layout=False, **font,
            )  # fmt: skip
            return


def _name_due_dates(
    ax: Axes, marks: Marks, span: float, scale: float, font: dict[str, Any]
) -> None:
    """Write a job's name beside its due date, where there is room before the next."""
    dues = sorted((float(due), job) for job, due in marks.due.items() if due < span)
    for (due, job), (following, _) in pairwise([*dues, (1.02 * span, "")]):
        if (following - due) * scale > 6.5 * _ems(job) + 7:
            place = due + 4.5 / scale, DUE_LANE
            ax.text(*place, job, va="center", fontsize=6.5, in_layout=False, **font)


def _ems(text: str) -> float:
    """Estimate a text's width in units of its font size."""
    narrow = "Jijlt .:-1Irf"
    return 0.2 + sum(
        1.0 if unicodedata.east_asian_width(c) in "WF" else 0.42 if c in narrow else 0.68
        for c in text
    )
