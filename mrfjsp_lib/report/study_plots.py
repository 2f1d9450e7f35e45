"""Figures of a study's final values: single runs, box plots and ranks.

The plots of `curves` and `effect_plots` can be imported from here too.
"""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from mrfjsp_lib.report.curves import plot_convergence, plot_targets
from mrfjsp_lib.report.effect_plots import plot_effects, plot_interaction, plot_main_effects
from mrfjsp_lib.report.layout import (
    Panel,
    Rows,
    axes_or_new,
    check_columns,
    em,
    inches,
    label_below,
    plot_height,
)
from mrfjsp_lib.report.style import COLUMN_WIDTHS, DASHES, figure_width, looks, styled
from mrfjsp_lib.report.text import Math, column_label, drawn, drawn_font, label_of, say, write
from mrfjsp_lib.studies.statistics import mean_ranks
from mrfjsp_lib.studies.table import value_column

__all__ = [
    "DASHES",
    "plot_boxes",
    "plot_convergence",
    "plot_critical_difference",
    "plot_effects",
    "plot_interaction",
    "plot_main_effects",
    "plot_runs",
    "plot_targets",
]

FAN_HEIGHT = 0.55  # of a row, over which its dots are spread
SHARED_SCALE = 0.25  # panels share a scale if the values of each fill this much of it
RANK_NAME_SHARE = 0.23  # of a figure's width, for the names on either side of the ranks
SHORTEST_RANK_NAME = 7  # ems


@styled()
def plot_runs(
    runs: pd.DataFrame,
    value: str | None = None,
    panel: str = "instance",
    label: str | Math | None = None,
    *,
    share: bool | None = None,
    columns: int | None = None,
) -> Figure:
    """Draw a dot for each run and a bar at the mean, with a row for each variant.

    Parameters
    ----------
    runs
        A table of runs.
    value
        The column to draw; by default the one that was minimised.
    panel
        The column for each of whose values there is a panel.
    label
        Of the horizontal axis; by default the name of the value.
    share
        Whether the panels have one scale. By default they do if their ranges are alike.
    columns
        The width: 1 or 2 columns of a journal. By default Matplotlib's setting.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure.
    """
    figure, panels, value = _variant_panels(runs, value, panel, label, share, columns)
    styles = looks(runs["variant"])
    row_of = {variant: row for row, variant in enumerate(styles)}
    for ax, group in panels:
        # The dots fan out in their order, since a random jitter would differ between reruns.
        within = group.groupby("variant", observed=True)[value]
        offsets = (within.cumcount() + 0.5) / within.transform("size") - 0.5
        rows = np.array([row_of[variant] for variant in group["variant"]])
        colours = [styles[variant].color for variant in group["variant"]]
        heights = rows + FAN_HEIGHT * offsets.to_numpy()
        ax.scatter(group[value], heights, s=13, color=colours, alpha=0.7, linewidth=0)
        means = within.mean()
        ax.plot(means.to_numpy(), [row_of[name] for name in means.index], "k|", ms=13, mew=1.6)
    return figure


@styled()
def plot_boxes(
    runs: pd.DataFrame,
    value: str | None = None,
    panel: str = "instance",
    label: str | Math | None = None,
    *,
    share: bool | None = None,
    columns: int | None = None,
) -> Figure:
    """Draw a box plot for each variant, with its mean as a diamond.

    A box spans the quartiles, and its whiskers reach to the last run within 1.5 times its length.

    Parameters
    ----------
    runs, value, panel, label, share, columns
        As for `plot_runs`.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure.
    """
    figure, panels, value = _variant_panels(runs, value, panel, label, share, columns)
    styles = looks(runs["variant"])
    for ax, group in panels:
        for row, (variant, look) in enumerate(styles.items()):
            values = group.loc[group["variant"] == variant, value].dropna().to_numpy(float)
            if not values.size:
                continue
            outline = {"color": look.color, "linewidth": 0.9}
            ax.boxplot(
                values,
                positions=[row],
                widths=0.62,
                orientation="horizontal",
                manage_ticks=False,
                patch_artist=True,
                showmeans=True,
                boxprops={"fc": to_rgba(look.color, 0.3), "ec": look.color, "linewidth": 0.9},
                whiskerprops=outline,
                capprops=outline,
                medianprops={"color": look.color, "linewidth": 1.8, "solid_capstyle": "butt"},
                meanprops={"marker": "D", "ms": 2.8, "mfc": "white", "mec": "black", "mew": 0.6},
                flierprops={"marker": "o", "ms": 2.8, "mec": look.color, "mew": 0.6},
            )
    return figure


@styled()
def plot_critical_difference(
    runs: pd.DataFrame,
    ax: Axes | None = None,
    *,
    value: str | None = None,
    columns: int | None = None,
) -> Axes:
    """Draw mean ranks over the shops (Demšar, 2006).

    A bar joins variants that Nemenyi's test cannot tell apart.

    Parameters
    ----------
    runs
        A table of runs with three variants or more.
    ax
        Where to draw; by default a new figure.
    value, columns
        As for `plot_runs`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, whose title gives Friedman's p-value.
    """
    import scikit_posthocs

    ranks, pairwise, p = mean_ranks(runs, value=value)
    width = figure_width(columns) if ax is None else inches(ax)[0]
    size = "small" if width < COLUMN_WIDTHS[2] / 2 else "medium"
    room = max(RANK_NAME_SHARE * width / em(size), SHORTEST_RANK_NAME)
    labels = {name: drawn(label_of(name), room, lines=2) for name in ranks.index}
    for turn, (name, label) in enumerate(labels.items()):
        # The diagram goes by labels, so those that were shortened alike must be told apart.
        labels[name] = label + " " * list(labels.values())[:turn].count(label) * turn
    labels = {name: label.replace("\n", "  \n  ") for name, label in labels.items()}  # off the line
    is_new = ax is None
    ax = axes_or_new(ax, columns, plot_height(columns))
    scikit_posthocs.critical_difference_diagram(
        ranks.rename(labels),
        pairwise.rename(index=labels, columns=labels),
        ax=ax,
        elbow_props={"linewidth": 0.8},
        crossbar_props={"color": "black", "linewidth": 2.5, "marker": "|", "markersize": 6},
        label_fmt_left="{label} ({rank:.2f})  ",
        label_fmt_right="  ({rank:.2f}) {label}",
        label_props={"fontsize": size, **drawn_font(labels.values())},
        color_palette={labels[name]: look.color for name, look in looks(labels).items()},
    )
    for text in ax.texts:
        text.set_color(mpl.rcParams["text.color"])  # a pale colour would be hard to read
    ax.spines["top"].set_visible(True)  # it is the rank axis
    ax.grid(False)
    ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10], nbins=12)
    title = say("mean rank, 1 is best (Friedman p = {})", "平均秩，1 为最优（Friedman p = {}）")
    write(ax.title, title.format(f"{p:.2g}"), 1.15 * width / em(ax.title.get_fontsize()))
    if is_new:
        levels = np.ptp(ax.get_ylim())  # one for each row of bars, and for each pair of names
        tallest = max(label.count("\n") + 1 for label in labels.values())
        height = 6 * em() + levels * em(size) * (0.4 + 1.2 * tallest)
        ax.figure.figure.set_figheight(height)
    return ax


def _variant_panels(
    runs: pd.DataFrame,
    value: str | None,
    panel: str,
    label: str | Math | None,
    share: bool | None,
    columns: int | None,
) -> tuple[Figure, list[Panel], str]:
    """Make labelled panels with a row for each variant, and name the value to draw in them."""
    check_columns(runs, ["variant", panel], "the runs")
    value = value_column(runs, value)
    runs = runs.astype({value: float}).reset_index(drop=True)
    if share is None:
        ranges: Any = runs.groupby(panel, observed=True)[value].agg(["min", "max"])
        whole = ranges["max"].max() - ranges["min"].min()
        share = bool((ranges["max"] - ranges["min"]).min() >= SHARED_SCALE * whole)
    figure, panels = Rows(list(runs["variant"].unique()), columns).panels(runs, panel, share)
    is_whole = bool((runs[value].dropna() % 1 == 0).all())
    for ax, group in panels:
        ax.locator_params(axis="x", integer=is_whole, min_n_ticks=1 if is_whole else 2)
        if group[value].nunique() == 1 and is_whole and not share:
            ax.set_xlim(group[value].min() - 1, group[value].min() + 1)
    label_below(figure, label or column_label(value))
    return figure, panels, value
