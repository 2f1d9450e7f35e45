"""Figures of comparisons and designs: effects with their intervals, levels and interactions."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.report.curves import all_shops
from mrfjsp_lib.report.layout import (
    Rows,
    add_legend,
    axes_or_new,
    check_columns,
    em,
    inches,
    label_below,
    panel_grid,
    panels_across,
    plot_height,
)
from mrfjsp_lib.report.style import DASHES, MARKERS, cycle_colour, figure_width, looks, styled
from mrfjsp_lib.report.text import (
    Math,
    column_label,
    drawn,
    drawn_font,
    label_of,
    phrase,
    say,
    write,
)
from mrfjsp_lib.studies import verdicts
from mrfjsp_lib.studies.contrasts import level_means
from mrfjsp_lib.studies.table import value_column

INTERVAL = ["change %", "low", "high"]
LEVELS_HEIGHT_EMS = 16
AXIS_EMS = 5  # what the vertical axis takes, with its ticks and its label
DODGE = 0.06  # between the lines of an interaction, so that their intervals do not overlap


@styled()
def plot_effects(
    effects: pd.DataFrame,
    label: str | None = None,
    margin: float = 0,
    *,
    reference: str | None = None,
    columns: int | None = None,
) -> Figure:
    """Draw changes with their intervals, on one scale. A significant one has a filled dot.

    Parameters
    ----------
    effects
        A table of tests, as `compare`, `compare_across`, `effects` or `factorial_effects` give.
        There is a panel for each ``instance``.
    label
        The column that names the rows; by default ``factor``, or else ``variant``.
    margin
        Changes of up to so many per cent are shaded, as too small to matter.
    reference
        The variant that the changes are measured from, to name on the axis. By default the one
        that the table remembers, if any.
    columns
        The width: 1 or 2 columns of a journal. By default Matplotlib's setting.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure.
    """
    check_columns(effects, ["instance", *INTERVAL], "the effects")
    label = label or ("factor" if "factor" in effects else "variant")
    check_columns(effects, [label], "the effects")
    value = verdicts.verdict_column(effects)
    names = list(effects[label].unique())
    colours = dict.fromkeys(names, cycle_colour(0))
    if label == "variant":
        colours = {name: look.color for name, look in looks(names).items()}

    figure, panels = Rows(names, columns).panels(effects, "instance", share=True)
    for ax, group in panels:
        if pooled := re.fullmatch(r"all (\d+)", str(group["instance"].iloc[0])):
            write(ax.title, all_shops(int(pooled[1])))
        rows = [names.index(name) for name in group[label]]
        edges = [colours[name] for name in group[label]]
        significant = group[value].isin([*verdicts.BETTER, *verdicts.WORSE])
        faces = [edge if clear else "white" for edge, clear in zip(edges, significant, strict=True)]
        ax.axvline(0, color="0.6", linewidth=0.8)
        if margin:
            ax.axvspan(-margin, margin, color="0.92", zorder=0)
        ax.hlines(rows, group["low"], group["high"], colors=edges)
        ax.scatter(group["change %"], rows, s=25, facecolors=faces, edgecolors=edges, zorder=3)

    axis = phrase(say("change in {}, %", "{}的变化（%）"), column_label(value))
    if (reference := reference or effects.attrs.get("reference")) is not None:
        axis = phrase(say("{}, against {}", "{}，相对于 {}"), axis, label_of(reference))
    key = [say("bar: 95 % interval", "横线：95 % 置信区间")]
    if margin:
        key.append(say(f"band: the margin of {margin:g} %", f"灰带：等效界限 {margin:g} %"))
    key.append(say("filled dot: significant after Holm's correction", "实心点：Holm 校正后显著"))
    if (effects[value] == verdicts.TOO_FEW).any():
        key.append(say("too few runs for any to be significant", "运行次数太少，不可能显著"))
    _label_with_key(figure, axis, say("; ", "；").join(key))
    return figure


@styled()
def plot_main_effects(
    runs: pd.DataFrame,
    factors: Sequence[str] | Mapping[str, Any],
    *,
    value: str | None = None,
    columns: int | None = None,
) -> Figure:
    """Draw the mean at each level of each factor, with its 95 % interval across shops.

    Parameters
    ----------
    runs
        A table of runs with a column for each factor, as a factorial or orthogonal design gives.
    factors
        The names of those columns, or the dict that made the design. Each gets a panel.
    value
        The column to draw; by default the one that was minimised. It is shown in per cent against
        the mean on each shop.
    columns
        As for `plot_effects`.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure.
    """
    value = value_column(runs, value)
    means = level_means(runs, factors, value=value)
    factors = list(means["factor"].unique())
    width = figure_width(columns)
    room = width - AXIS_EMS * em()
    across = panels_across(len(factors), room)
    figure, axes = panel_grid(len(factors), across, width, LEVELS_HEIGHT_EMS * em(), sharey=True)
    for ax, factor in zip(axes, factors, strict=True):
        levels = means[means["factor"] == factor]
        _draw_levels(ax, levels, shift=0, color=cycle_colour(0), marker="o")
        _name_levels(ax, factor, list(levels["level"]), room / across)
    side = figure.supylabel("", size="medium")
    write(side, _against_the_mean(value), figure.get_figheight() / em())
    return figure


@styled()
def plot_interaction(
    runs: pd.DataFrame,
    first: str,
    second: str,
    *,
    value: str | None = None,
    ax: Axes | None = None,
    columns: int | None = None,
) -> Axes:
    """Draw the levels of one factor, with a line for each level of another.

    Lines that are not parallel show that the effect of one factor depends on the other.

    Parameters
    ----------
    runs, value, columns
        As for `plot_main_effects`.
    first
        The factor along the horizontal axis.
    second
        The factor whose levels are the lines.
    ax
        Where to draw; by default a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    check_columns(runs, [first, second], "the runs")
    if first == second:
        raise InputError(f"an interaction needs two factors, not {first!r} twice")
    value = value_column(runs, value)
    design = runs.dropna(subset=[first, second])
    along = _levels(design[first])
    lines = _levels(design[second])
    # Each pair of levels becomes a level of one factor, so that all have the same baseline.
    pairs = [
        lines.index(line) * len(along) + along.index(level)
        for level, line in zip(design[first], design[second], strict=True)
    ]
    means = level_means(design.assign(**{first: pairs}), [first], value=value)
    means = means.set_index(means["level"].astype(int))

    is_new = ax is None
    ax = axes_or_new(ax, columns, plot_height(columns))
    handles = {}
    for turn, line in enumerate(lines):
        name = phrase("{} = {}", label_of(second), _level_label(line))
        handles[name] = _draw_levels(
            ax,
            means.reindex(range(turn * len(along), (turn + 1) * len(along))),
            shift=DODGE * (turn - (len(lines) - 1) / 2),
            color=cycle_colour(turn),
            marker=MARKERS[turn % len(MARKERS)],
            linestyle=DASHES[turn % len(DASHES)],
        )
    width, height = inches(ax)
    _name_levels(ax, first, along, width)
    write(ax.yaxis.label, _against_the_mean(value), height / em())
    add_legend(ax, handles, grow=is_new)
    return ax


def _label_with_key(figure: Figure, axis: str | Math, key: str) -> None:
    """Label the horizontal axis, and explain the marks under it."""
    if len(figure.axes) == 1:
        label_below(figure, axis)
        text = drawn(key, figure.get_figwidth() / em("small"), lines=5)
    else:
        room = figure.get_figwidth() / em("small")
        text = f"{drawn(axis, room)}\n{drawn(key, room, lines=5)}"
    figure.supxlabel(text, size="small", linespacing=1.4, **drawn_font([text]))
    figure.set_figheight(figure.get_figheight() + 1.4 * em("small") * (text.count("\n") + 1))


def _draw_levels(ax: Axes, means: pd.DataFrame, shift: float, **look: Any) -> object:
    places = [place + shift for place in range(len(means))]
    (line,) = ax.plot(places, means["change %"], markersize=4, linewidth=1, **look)
    ax.vlines(places, means["low"], means["high"], color=line.get_color(), linewidth=1)
    return line


def _name_levels(ax: Axes, factor: str, levels: list[object], width: float) -> None:
    labels = [drawn(_level_label(level), 1.2 * width / len(levels) / em()) for level in levels]
    ax.set_xticks(range(len(levels)), labels, **drawn_font(labels))
    ax.set_xlim(-0.5, len(levels) - 0.5)
    ax.axhline(0, color="0.6", linewidth=0.8, zorder=0)
    write(ax.xaxis.label, label_of(factor), width / em())


def _levels(column: pd.Series) -> list[Any]:
    """Return a factor's levels: names as they come, and numbers in rising order."""
    levels = list(column.unique())
    return levels if any(isinstance(level, str) for level in levels) else sorted(levels)


def _level_label(level: object) -> str | Math:
    """Name a level. Whole numbers turn into floats in a column that has gaps."""
    return label_of(f"{level:g}" if isinstance(level, float) else level)


def _against_the_mean(value: str) -> str | Math:
    template = say("{}, % against the shop's mean", "{}相对于算例均值（%）")
    return phrase(template, column_label(value))
