"""Panels, named rows and legends that keep clear of the data."""

from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.legend import Legend
from matplotlib.transforms import ScaledTranslation

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.report.style import figure_width
from mrfjsp_lib.report.text import Math, drawn, drawn_font, ems, label_of, write

POINTS = 72  # in an inch
PANEL_EMS = 9.5  # the narrowest panel whose ticks can still be read
ROW_NAME_SHARE = 0.42  # the most that the names of rows take of a figure's width
LEGEND_HANDLE_EMS = 2.8  # long enough to show a pattern of dashes on both sides of a marker
LEGEND_LINE = 1.65  # the height of a legend's line with its spacing, in ems
_SHARED_LEGEND = "variants"  # the id of the legend that a figure's panels share

Panel = tuple[Axes, pd.DataFrame]


def check_columns(table: object, columns: Sequence[object], what: str) -> None:
    """Refuse anything but a DataFrame that has rows and these columns."""
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"{what} must be a DataFrame, not {type(table).__name__}")
    if missing := [column for column in columns if column not in table.columns]:
        present = ", ".join(map(str, table.columns))
        raise InputError(f"{what} have no column {missing[0]!r}, only: {present}")
    if table.empty:
        raise InputError(f"{what} have no rows")


def em(size: str | float = "medium") -> float:
    """Return a font size in inches."""
    return FontProperties(size=size).get_size_in_points() / POINTS


def inches(ax: Axes) -> tuple[float, float]:
    """Return the width and the height of axes, before any layout has moved them."""
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def axes_or_new(
    ax: Axes | None, columns: int | None, height: float, projection: str | None = None
) -> Axes:
    """Return the given axes, or those of a new figure that is ``height`` inches high."""
    if ax is not None:
        if columns is not None:
            raise InputError("columns sets the width of a new figure, so it cannot go with ax")
        return ax
    figure = plt.figure(figsize=(figure_width(columns), height), layout="constrained")
    return figure.add_subplot(projection=projection)


def plot_height(columns: int | None) -> float:
    """Return the inches for a plot of curves or points, without its legend."""
    return 2.5 if columns == 1 else float(mpl.rcParams["figure.figsize"][1])


def panels_across(count: int, room: float) -> int:
    """Return how many panels stand abreast in ``room`` inches, with the rows evenly filled."""
    most = min(4, max(1, int(room / (PANEL_EMS * em()))))
    return ceil(count / ceil(count / most))


def panel_grid(
    count: int, across: int, width: float, panel_height: float, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """Make a figure with ``count`` panels."""
    down = ceil(count / across)
    size = width, down * panel_height + 2 * em()
    figure, grid = plt.subplots(
        down, across, figsize=size, squeeze=False, layout="constrained", **sharing
    )
    for ax in grid.flat[count:]:
        ax.remove()
    return figure, list(grid.flat[:count])


class Rows:
    """The measures of a figure whose panels share named rows, such as one for each variant."""

    def __init__(self, names: Sequence[Any], columns: int | None) -> None:
        self.width = figure_width(columns)
        widest = ROW_NAME_SHARE * self.width / em()
        self.labels = [drawn(label_of(name), widest) for name in names]
        lines = [line for label in self.labels for line in label.split("\n")]
        self.room = self.width - em() * (min(widest, max(map(ems, lines))) + 1)
        tallest = max(label.count("\n") + 1 for label in self.labels)
        self.panel_height = em() * (5 + len(names) * (0.45 + 1.2 * tallest))

    def panels(self, table: pd.DataFrame, column: str, share: bool) -> tuple[Figure, list[Panel]]:
        """Make a titled panel for each value of a column; ``share`` gives them one scale."""
        groups = list(table.groupby(column, sort=False, observed=True))
        across = panels_across(len(groups), self.room)
        figure, axes = panel_grid(
            len(groups), across, self.width, self.panel_height, sharey=True, sharex=share
        )
        for ax, (name, _) in zip(axes, groups, strict=True):
            write(ax.title, label_of(name), self.room / across / em(ax.title.get_fontsize()))
            ax.set_yticks(range(len(self.labels)), self.labels, **drawn_font(self.labels))
            ax.set_ylim(len(self.labels) - 0.4, -0.6)
            ax.tick_params(axis="x", labelbottom=True)
            ax.tick_params(axis="y", which="minor", left=False, right=False)
            ax.locator_params(axis="x", nbins=3 if across > 2 else 5)
            ax.grid(axis="y", color="0.92")
            ax.set_axisbelow(True)
        return figure, [(ax, group) for ax, (_, group) in zip(axes, groups, strict=True)]


def label_below(figure: Figure, label: str | Math, size: Any = None) -> None:
    """Label the horizontal axis of all panels at once."""
    size = size or mpl.rcParams["axes.labelsize"]
    if len(figure.axes) == 1 and not figure.axes[0].get_xlabel():
        room = (1 - ROW_NAME_SHARE) * figure.get_figwidth()
        write(figure.axes[0].xaxis.label, label, room / em(size))
    else:
        write(figure.supxlabel("", size=size), label, figure.get_figwidth() / em(size))


def add_legend(ax: Axes, handles: Mapping[Any, Any], grow: bool = False) -> Legend:
    """Put a legend outside the axes, where it covers no data.

    The panels of a figure with a constrained layout share one legend, under all of them.

    Parameters
    ----------
    ax
        The axes that the handles are drawn in.
    handles
        An artist for each name.
    grow
        Whether to make the figure taller by the legend's height, which leaves the axes their size.
    """
    figure: Any = ax.figure
    page = figure.figure  # the same, unless the axes are in a subfigure
    entries = {label_of(name): handle for name, handle in handles.items()}
    is_constrained = isinstance(page.get_layout_engine(), ConstrainedLayoutEngine)
    is_shared = is_constrained and len(figure.axes) > 1
    room = (figure if is_shared else ax).bbox.width / page.dpi
    size = em(mpl.rcParams["legend.fontsize"])
    widest = max(room / size - LEGEND_HANDLE_EMS - 2, PANEL_EMS)
    labelled = {drawn(label, widest): handle for label, handle in entries.items()}
    for earlier in [each for each in figure.legends if each.get_gid() == _SHARED_LEGEND]:
        texts = [text.get_text() for text in earlier.get_texts()]
        labelled = dict(zip(texts, earlier.legend_handles, strict=True)) | labelled
        earlier.remove()

    across = _legend_columns(list(labelled), room / size, widest)
    down = ceil(len(labelled) / across)
    options: dict[str, Any] = {
        "handles": list(labelled.values()),
        "labels": ["label"] * len(labelled),  # Matplotlib would drop a name that begins with _
        "ncols": across,
        "handlelength": LEGEND_HANDLE_EMS,
        "handletextpad": 0.5,
        "columnspacing": 1.2,
    }
    if is_shared or (is_constrained and ax.name == "3d"):
        side = "upper" if figure.get_supxlabel() else "lower"
        legend = figure.legend(loc=f"outside {side} center", **options)
        legend.set_gid(_SHARED_LEGEND)
    else:
        clearance = 1.5 * em(mpl.rcParams["xtick.labelsize"]) + 1.6 * em()  # ticks, then the label
        below = ax.transAxes + ScaledTranslation(0, -clearance, page.dpi_scale_trans)
        legend = ax.legend(
            loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, **options
        )
    for artist, text in zip(legend.get_texts(), labelled, strict=True):
        artist.set(text=text, **drawn_font([text]))
    if grow:
        further_lines = sum(text.count("\n") for text in labelled) / across
        page.set_figheight(page.get_figheight() + size * LEGEND_LINE * (down + further_lines + 0.5))
    return legend


def _legend_columns(texts: list[str], room: float, widest: float) -> int:
    """Return the most columns in which a legend's entries fit ``room`` ems."""
    widths = [min(widest, max(map(ems, text.split("\n")))) for text in texts]
    for down in range(1, len(texts)):
        across = ceil(len(texts) / down)
        columns = np.array_split(widths, across)  # as Matplotlib deals them out
        if sum(column.max() + LEGEND_HANDLE_EMS + 1.2 for column in columns) <= room:
            return across
    return 1
