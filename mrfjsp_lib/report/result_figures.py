"""The figures of a results section, with their captions."""

import warnings
from collections.abc import Iterator, Sequence
from math import ceil
from typing import Any

import pandas as pd

from mrfjsp_lib.report import curves
from mrfjsp_lib.report.comparison import BEST_RUN, Comparison
from mrfjsp_lib.report.layout import (
    Rows,
    add_legend,
    em,
    panel_grid,
    panels_across,
)
from mrfjsp_lib.report.result_tables import Captioned
from mrfjsp_lib.report.study_plots import plot_boxes, plot_critical_difference
from mrfjsp_lib.report.style import figure_width
from mrfjsp_lib.report.text import column_label, label_of, phrase, say, write
from mrfjsp_lib.studies.verdicts import TooFewRunsWarning

PAGE_HEIGHT = 7.0  # inches of panels, which leaves room on a page for a legend and a caption
CURVE_PANEL_HEIGHT = 1.75
CURVE_PANEL_STRETCH = 1.5  # a panel of curves needs more width than one of boxes
SKIPPED_START = 0.01  # of the budget: the first, random schedules would flatten all the rest


def final_figures(comparison: Comparison, columns: int) -> Iterator[Captioned]:
    """Yield the box plots, of all shops and of each, and the diagram of ranks."""
    runs = comparison.runs
    value = column_label(comparison.value)
    key = say(
        " A box spans the quartiles, a line marks the median and a diamond the mean. Whiskers "
        "reach to the last run within 1.5 times the box.",
        "箱体为四分位区间，竖线为中位数，菱形为均值；须线延伸至 1.5 倍四分位距内的最远点。",
    )
    gaps = _as_gaps(comparison, runs)
    if (pooled := gaps["instance"].nunique()) > 1:
        gaps = gaps.assign(instance=curves.all_shops(pooled))
        figure = plot_boxes(gaps, comparison.value, label=_gap_label(), columns=columns)
        caption = say("Every run's gap to the best known {}.", "各次运行相对已知最优{}的偏差。")
        yield Captioned("gaps", figure, phrase(caption + key, value))

    rows = Rows(comparison.variants, columns)
    across = panels_across(len(comparison.shops), rows.room)
    for name, shops in _pages("boxes", comparison.shops, across, rows.panel_height):
        own = runs[runs["instance"].isin(shops)]
        figure = plot_boxes(own, comparison.value, share=False, columns=columns)
        caption = say("The {} of the runs on each shop.", "各算例上{}的箱线图。")
        yield Captioned(name, figure, phrase(caption + key, value))

    if comparison.friedman is not None:
        with warnings.catch_warnings(action="ignore", category=TooFewRunsWarning):  # it is a note
            ax = plot_critical_difference(runs, value=comparison.value, columns=columns)
        caption = say(
            "Mean ranks. A bar joins algorithms that Nemenyi's test cannot tell apart.",
            "平均秩。横线连接的算法在 Nemenyi 检验下无显著差异。",
        )
        yield Captioned("critical_difference", ax.figure, caption)


def progress_figures(
    comparison: Comparison, steps: pd.DataFrame, columns: int, same_budget: bool
) -> Iterator[Captioned]:
    """Yield convergence, of all shops and on each, and the share of targets reached."""
    value = comparison.value
    shops = list(steps["instance"].unique())
    if steps["variant"].nunique() <= curves.MAX_BANDS:
        key = say(
            " Lines are medians, and bands span the quartiles.", "曲线为中位数，色带为四分位区间。"
        )
    else:
        key = say(
            " Lines are medians, and bars span the quartiles.", "曲线为中位数，竖线为四分位区间。"
        )

    gaps = _as_gaps(comparison, steps)
    if gaps["instance"].nunique() > 1:
        span = _span(gaps) if same_budget else None
        ax = curves.plot_convergence(gaps, value=value, span=span, columns=columns)
        write(ax.yaxis.label, _gap_label())
        caption = say("Convergence of the {}, over all shops.", "全部算例上{}的收敛曲线。")
        yield Captioned("convergence_pooled", ax.figure, phrase(caption + key, column_label(value)))

    across = panels_across(len(shops), figure_width(columns) / CURVE_PANEL_STRETCH)
    for name, page in _pages("convergence", shops, across, CURVE_PANEL_HEIGHT):
        figure = _convergence(comparison, steps, page, across, columns, same_budget)
        caption = say("Convergence of the {} on each shop.", "各算例上{}的收敛曲线。")
        yield Captioned(name, figure, phrase(caption + key, column_label(value)))

    targets = curves.spread_targets(steps, value, comparison.best_known["best known"].to_dict())
    until = steps["evaluations"].max() if same_budget else None
    ax = curves.plot_targets(steps, targets, value=value, until=until, columns=columns)
    caption = say(
        f"The share of targets reached, over all runs. Each shop has {curves.TARGETS_PER_SHOP} "
        "targets, evenly spaced from the best known {} to the worst at which a run ended.",
        f"所有运行达到的目标比例。每个算例有 {curves.TARGETS_PER_SHOP} 个目标，"
        "在已知最优{}与最差的最终结果之间等距分布。",
    )
    yield Captioned("targets", ax.figure, phrase(caption, column_label(value)))


def _convergence(
    comparison: Comparison,
    steps: pd.DataFrame,
    shops: Sequence[Any],
    across: int,
    columns: int,
    same_budget: bool,
) -> Any:
    """Draw a panel for each shop, with one legend and one label for each axis."""
    width = figure_width(columns)
    height = CURVE_PANEL_HEIGHT * (1.5 if len(shops) == 1 else 1)
    figure, axes = panel_grid(len(shops), across, width, height)
    handles: dict[Any, Any] = {}
    for place, (ax, shop) in enumerate(zip(axes, shops, strict=True)):
        own = steps[steps["instance"] == shop]
        known, source = comparison.best_known.loc[shop]
        curves.plot_convergence(
            own,
            ax=ax,
            legend=False,
            value=comparison.value,
            best_known=None if source == BEST_RUN else known,
            span=_span(own) if same_budget else None,
        )
        names = [*own["variant"].unique(), say("best known", "已知最优值")]
        handles |= dict(zip(names, ax.lines, strict=False))
        write(ax.title, label_of(shop), (width / across) / em("large") - 3, lines=2)
        if place % across:
            ax.set_ylabel("")
        if place + across < len(shops):
            ax.set_xlabel("")
    add_legend(axes[0], handles, grow=True)
    return figure


def _span(steps: pd.DataFrame) -> tuple[float, float]:
    budget = float(steps["evaluations"].max())
    return SKIPPED_START * budget, budget


def _as_gaps(comparison: Comparison, table: pd.DataFrame) -> pd.DataFrame:
    gaps = comparison.gaps(table["instance"], table[comparison.value])
    return table.assign(**{comparison.value: gaps})[gaps.notna()]


def _gap_label() -> str:
    return say("gap to the best known, %", "相对已知最优值的偏差（%）")


def _pages(
    name: str, shops: list[Any], across: int, panel_height: float
) -> Iterator[tuple[str, list[Any]]]:
    """Share out the shops among as few figures as fit a page each, and name those."""
    rows = ceil(len(shops) / across)
    pages = ceil(rows / max(1, int(PAGE_HEIGHT / panel_height)))
    per_page = across * ceil(rows / pages)
    for page, first in enumerate(range(0, len(shops), per_page), 1):
        yield name if page == 1 else f"{name}_{page}", shops[first : first + per_page]
