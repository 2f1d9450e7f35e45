"""Drawings of position vectors and of the maps between keys and choices (Fig. 2-6)."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from mrfjsp_lib.builders.plain import build_schedule
from mrfjsp_lib.compiled import Floats
from mrfjsp_lib.keys.vectors import choices_from_keys, split_vector
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.report.gantt import COLOURS
from mrfjsp_lib.report.text import literal, say

SEGMENT_GAP = 0.4  # between a vector's segments, in widths of a box
KEY_SAMPLES = 1201  # 1200 steps, so that the boundaries of up to six equal parts fall on a sample


def _label(value: Any) -> str:
    """Write a key with at most two decimals and a true minus sign, and other values as they are."""
    text = f"{value:.2f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)
    return "0" if text == "-0" else literal(text).replace("-", "−")


def _box(ax: Axes, x: float, y: float, value: Any, colour: str, marked: bool = False) -> None:
    edge: dict[str, Any] = (
        {"ec": "black", "lw": 2.0, "zorder": 2} if marked else {"ec": "0.4", "lw": 0.6}
    )
    ax.add_patch(Rectangle((x, y - 0.38), 1, 0.76, fc=colour, clip_on=False, **edge))
    weight = "bold" if marked else "normal"
    ax.text(x + 0.5, y, _label(value), ha="center", va="center", fontsize=8, weight=weight)


def _blank(ax: Axes | None, width: float, top: float, bottom: float) -> Axes:
    ax = ax or plt.subplots(figsize=(7, 0.36 * (bottom - top) + 0.1))[1]
    ax.set(xlim=(-0.05, width + 0.05), ylim=(bottom, top))
    ax.axis("off")
    return ax


def draw_rows(
    rows: Mapping[str, Sequence[Any]],
    marked: Mapping[str, Collection[int]] | None = None,
    notes: Mapping[str, str] | None = None,
    jobs: Sequence[str] = (),
) -> Axes:
    """Draw labelled rows of boxes.

    Parameters
    ----------
    rows
        The values of each row, by its label.
    marked
        By label, the places of the boxes that get a heavy frame.
    notes
        By label, a text for the right of the row.
    jobs
        The values that get their job's colour. By default J1, J2 and so on.

    Returns
    -------
    Axes
        Of a new figure.
    """
    width = max(map(len, rows.values()))
    ax = _blank(None, width, -0.5, len(rows) - 0.5)
    colours = dict(zip(jobs or [f"J{n}" for n in range(1, 11)], COLOURS, strict=False))
    for y, (label, values) in enumerate(rows.items()):
        ax.text(-0.15, y, label, ha="right", va="center")
        framed = (marked or {}).get(label, ())
        for x, value in enumerate(values):
            _box(ax, x, y, value, colours.get(str(value), "white"), x in framed)
        ax.text(width + 0.15, y, (notes or {}).get(label, ""), va="center")
    return ax


def draw_vector(
    instance: Instance, vector: Floats, ax: Axes | None = None, marked: Collection[int] = ()
) -> Axes:
    """Draw the three segments in their jobs' colours, over what each key means (Fig. 2)."""
    choices = choices_from_keys(instance, vector)
    entries = build_schedule(instance, choices).entries
    ranks = np.argsort(choices.sequence)
    numbered = [entries[rank] for rank in ranks]
    names = [job.name for job in instance.jobs]
    owners = [names.index(entry.job) for entry in numbered]
    steps = [entry.operation for entry in numbered]
    placed = [entry.job for entry in entries]
    routes = [f"{say('route', '路线')} {route + 1}" for route in choices.routes]
    # Each segment's title, and for each key its job and the texts above and below it.
    segments = [
        (say("route keys", "工艺路线段"), range(len(names)), names, routes),
        (say("sequence keys", "工序排序段"), owners, steps, []),
        (say("machine keys", "机器选择段"), owners, steps, [entry.machine for entry in numbered]),
    ]
    ax = _blank(ax, len(vector) + 2 * SEGMENT_GAP, -1.7, 1.2)
    centre: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 7.5}
    x = 0.0
    index = 0
    for (title, owner, above, below), keys in zip(
        segments, split_vector(instance, vector), strict=True
    ):
        ax.text(x + len(keys) / 2, -1.35, title, ha="center", va="center", weight="bold")
        if not below:
            ax.text(x + len(keys) / 2, 0.75, literal(" → ".join(placed)), **centre)
        for at, key in enumerate(keys):
            colour = COLOURS[owner[at] % len(COLOURS)]
            _box(ax, x + at, 0, float(key), colour, index + at in marked)
            ax.text(x + at + 0.5, -0.7, literal(above[at]), **centre)
            ax.text(x + at + 0.5, 0.75, literal(below[at]) if below else "", **centre)
        x = x + len(keys) + SEGMENT_GAP
        index += len(keys)
    return ax


def draw_key_line(
    ax: Axes, bound: float, picks: Any, names: Sequence[str], points: Sequence[float] = ()
) -> None:
    """Colour the key range by ``picks(key)``; ``points`` are the inverse map's keys."""
    keys = np.linspace(-bound, bound, KEY_SAMPLES)
    chosen = np.array([picks(key) for key in keys])
    ticks = [-bound]
    for index, name in enumerate(names):
        low, high = keys[chosen == index][[0, -1]]
        ax.axvspan(low, high, fc=COLOURS[index], ec="0.3", lw=0.6)
        ax.text((low + high) / 2, 0.62, literal(name), ha="center", va="center")
        ticks.append(round(high, 1))
    ax.plot(points, [0] * len(points), "ko", clip_on=False, zorder=5)
    ax.set(xlim=(-bound, bound), ylim=(0, 1), xticks=ticks, yticks=[], xlabel=say("key", "位置值"))
    ax.spines["left"].set_visible(False)
