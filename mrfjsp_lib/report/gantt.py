"""Gantt charts (Fig. 8, 9)."""

import unicodedata
from collections import Counter, defaultdict
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from mrfjsp_lib.report.text import font_for
from mrfjsp_lib.schedules.model import Entry, Schedule

# Light enough for black labels. Ten colours and seven patterns tell 70 jobs apart.
COLOURS = (
    "#8fb8de", "#fdd9a0", "#86c28b", "#f7c6d0", "#b39ddb",
    "#f5f0a0", "#e8927c", "#b8e6e0", "#c4a484", "#e0e0e0",
)  # fmt: skip
PATTERNS = ("", "//////", "......", "\\\\\\\\\\\\", "||||||", "xxxxx", "-----")
MAX_LEGEND, MAX_LABELS, MAX_MACHINE_NAMES = 150, 3000, 120


def plot_gantt(
    schedule: Schedule,
    ax: Axes | None = None,
    *,
    title: str | None = None,
    horizon: float | None = None,
    legend: bool = True,
) -> Axes:
    """Draw a schedule: bars name job and operation, and the legend gives each job's route.

    Parameters
    ----------
    schedule
        It may be partial or invalid.
    ax
        Where to draw; by default a new figure that grows with the shop.
    title
        By default the instance and the makespan.
    horizon
        The end of the time axis, for charts that share a scale.
    legend
        Whether to list the jobs and their routes.
    """
    instance, routes = schedule.instance, schedule.routes
    machines = list(dict.fromkeys([*instance.machines, *(e.machine for e in schedule.entries)]))
    jobs = list(dict.fromkeys([*(job.name for job in instance.jobs), *routes]))
    title = f"{instance.name}: makespan {schedule.makespan}" if title is None else title
    font = font_for([title, *machines, *(text for e in schedule.entries for text in e[:3])])
    listed = {job: f"{job}: route {routes[job]}" for job in jobs if job in routes}
    listed = listed if legend and len(listed) <= MAX_LEGEND else {}
    entry_width = max(map(_ems, listed.values()), default=0) * 8 / 72 + 0.35
    if ax is None:
        busiest = max(Counter(entry.machine for entry in schedule.entries).values(), default=1)
        width = min(max(7.0, 0.45 * busiest + 1.5), 26.0)
        legend_rows = -(-len(listed) // max(1, int((width - 0.6) / entry_width)))
        height = min(0.46 * len(machines), 26) + 1.0 + 0.19 * legend_rows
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

    span = 1.015 * (horizon or schedule.makespan or 1)
    ax.set(xlim=(0, span), ylim=(len(machines) - 0.45, -0.55), xlabel="time")
    ax.axvline(schedule.makespan, color="black", linestyle="--", linewidth=0.8)
    every = -(-len(machines) // MAX_MACHINE_NAMES)
    ax.set_yticks(range(0, len(machines), every), machines[::every], **font)
    ax.set_title(title, **font)
    ax.locator_params(axis="x", integer=not instance.decimals)
    ax.grid(False)
    ax.spines[["top", "right"]].set_visible(False)
    size = np.array(ax.get_window_extent().size) * 72 / ax.figure.dpi  # in points
    if listed:
        keys = [
            Patch(fc=style[job][0], hatch=style[job][1], ec="0.2", lw=0.5, hatch_linewidth=0.5)
            for job in listed
        ]
        box = ax.legend(
            keys, [""] * len(keys), loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.2,
            ncols=max(1, int((size[0] / 72 * 1.15) / entry_width)), fontsize=8, frameon=False,
            columnspacing=1.0, handlelength=1.8, handletextpad=0.5,
        )  # fmt: skip
        for text, label in zip(box.get_texts(), listed.values(), strict=True):
            text.set(text=label, **font)
    if len(schedule.entries) <= MAX_LABELS:
        for entry in schedule.entries:
            _label(
                ax, entry, row[entry.machine], size[0] / span, 0.7 * size[1] / len(machines), font
            )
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


def _ems(text: str) -> float:
    """Estimate a text's width in units of its font size."""
    narrow = "Jijlt .:-1Irf"
    return 0.2 + sum(
        1.0 if unicodedata.east_asian_width(c) in "WF" else 0.42 if c in narrow else 0.68
        for c in text
    )
