"""How runs progress: convergence, and the share of targets reached."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter
from numpy.typing import NDArray

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.report.layout import add_legend, axes_or_new, check_columns, em, inches, plot_height
from mrfjsp_lib.report.style import Look, looks, styled
from mrfjsp_lib.report.text import column_label, label_of, phrase, say, write
from mrfjsp_lib.studies.table import RUN, value_column

CURVE_POINTS = 400  # finer than a printed figure can show
MAX_BANDS = 2  # more bands than these overlap, and hide the lines
MARKS_PER_INCH = 7  # of all lines together, which take them in turns
MARKS_PER_LINE = (2, 6)  # the fewest and the most
ABBREVIATED_FROM = 5000  # an axis that reaches so far has ticks like 2k
TARGETS_PER_SHOP = 20

Floats = NDArray[np.float64]


@styled()
def plot_convergence(
    histories: pd.DataFrame,
    x: str = "evaluations",
    ax: Axes | None = None,
    legend: bool = True,
    *,
    value: str | None = None,
    best_known: float | None = None,
    span: tuple[float, float] | None = None,
    quartiles: bool = True,
    columns: int | None = None,
) -> Axes:
    """Draw each variant's best value so far, as the median of its runs.

    Parameters
    ----------
    histories
        `Study.histories` or `Study.improvements`, for one shop. The runs of several shops are
        pooled, which makes sense if their values are on one scale, such as gaps in per cent.
    x
        The column of effort: ``"evaluations"``, ``"iteration"`` or ``"seconds"``.
    ax
        Where to draw; by default a new figure.
    legend
        Whether to name the lines, under the plot.
    value
        The column to draw; by default the one that was minimised.
    best_known
        A value to mark with a level line, such as the optimum.
    span
        The first and last effort to show. A run that ended earlier keeps its last value.
        By default each line goes as far as its own runs.
    quartiles
        Whether to show the middle half of the runs: as bands for up to two variants, and
        otherwise as bars at the markers.
    columns
        The width of a new figure: 1 or 2 columns of a journal. By default Matplotlib's setting.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, whose lines begin with the variants' in their order.
    """
    steps, value = _checked_steps(histories, x, value)
    is_new = ax is None
    ax = axes_or_new(ax, columns, plot_height(columns))
    styles = looks(steps["variant"])
    lines = {}
    for turn, (variant, look) in enumerate(styles.items()):
        runs = _runs(steps[steps["variant"] == variant], x, value)
        first = max(effort[0] for effort, _ in runs)  # from here on every run has a value
        last = max(effort[-1] for effort, _ in runs)
        if span is not None:
            first = max(first, span[0])
            last = max(first, span[1])
        grid = np.linspace(first, last, CURVE_POINTS)
        grid = np.unique(grid.round() if pd.api.types.is_integer_dtype(steps[x]) else grid)
        best = [values[np.searchsorted(effort, grid, "right") - 1] for effort, values in runs]
        low, median, high = np.percentile(best, [25, 50, 75], axis=0)
        marks = _marks(ax, len(grid), turn, len(styles))
        lines[variant] = _draw_line(ax, grid, median, look, marks, variant)
        if quartiles and len(styles) <= MAX_BANDS:
            ax.fill_between(grid, low, high, step="post", color=look.color, alpha=0.15, lw=0)
        elif quartiles:
            ax.vlines(grid[marks], low[marks], high[marks], color=look.color, lw=0.7, alpha=0.6)
    if best_known is not None:
        level = ax.axhline(best_known, color="0.45", linewidth=0.7, zorder=1)
        lines[say("best known", "已知最优值")] = level

    width, height = inches(ax)
    write(ax.xaxis.label, column_label(x))
    write(
        ax.yaxis.label, phrase(say("best {}", "最优{}"), column_label(value)), 1.3 * height / em()
    )
    ax.locator_params(axis="x", nbins=int(np.clip(1.5 * width, 4, 8)))
    if steps[x].max() >= ABBREVIATED_FROM:
        ax.xaxis.set_major_formatter(EngFormatter(sep="", usetex=False))
    shops = steps["instance"].unique()
    title = label_of(shops[0]) if len(shops) == 1 else all_shops(len(shops))
    write(ax.title, title, width / em(ax.title.get_fontsize()))
    if legend:
        add_legend(ax, lines, grow=is_new)
    return ax


def spread_targets(
    improvements: pd.DataFrame, value: str, best_known: Mapping[Any, float] | None = None
) -> dict[Any, Floats]:
    """Space each shop's targets evenly, from its best known value to the worst that a run ends at.

    Unlike fixed gaps in per cent, these suit any objective, also one whose best value is zero.
    """
    finals = improvements.groupby(RUN, sort=False, observed=True)[value].min()
    targets = {}
    for shop, ends in finals.groupby("instance", sort=False, observed=True):
        hardest = min(ends.min(), (best_known or {}).get(shop, np.inf))
        targets[shop] = np.linspace(hardest, ends.max(), TARGETS_PER_SHOP)
    return targets


@styled()
def plot_targets(
    improvements: pd.DataFrame,
    targets: Mapping[Any, Sequence[float] | Floats] | None = None,
    *,
    x: str = "evaluations",
    value: str | None = None,
    until: float | None = None,
    ax: Axes | None = None,
    legend: bool = True,
    columns: int | None = None,
) -> Axes:
    """Draw the share of targets that each variant has reached, over a logarithmic effort.

    This is the empirical distribution of run times over all pairs of run and target, as in
    COCO (Hansen et al., 2021). Every shop weighs the same.

    Parameters
    ----------
    improvements
        `Study.improvements` or `Study.histories`, for any number of shops.
    targets
        For each shop, the values to reach. By default twenty, evenly spaced from the best to the
        worst value at which a run on that shop ended.
    until
        Where all lines end, such as the budget. By default each goes as far as its own runs.
    x, value, ax, legend, columns
        As for `plot_convergence`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with a line for each variant.
    """
    steps, value = _checked_steps(improvements, x, value)
    targets = spread_targets(steps, value) if targets is None else targets
    for shop in steps["instance"].unique():
        if not isinstance(targets, Mapping) or not np.size(targets.get(shop, ())):
            raise InputError(f"targets must map each shop to its values, but {shop!r} has none")
    spent = steps[steps[x] > 0]
    if spent.empty:
        raise InputError(f"no run has spent any {x}")
    # The axis begins shortly before the first target is reached.
    easiest = [np.max(targets[shop]) for shop in spent["instance"]]
    first_hit = spent.loc[spent[value] <= easiest, x].min()
    first = np.fmax(spent[x].min(), first_hit / 2)
    grid = np.geomspace(first, max(first, until or spent[x].max()), CURVE_POINTS)

    is_new = ax is None
    ax = axes_or_new(ax, columns, plot_height(columns))
    styles = looks(steps["variant"])
    lines = {}
    for turn, (variant, look) in enumerate(styles.items()):
        own = steps[steps["variant"] == variant]
        reach = grid if until else grid[: np.searchsorted(grid, own[x].max()) + 1]
        shops = own.groupby("instance", observed=True)
        shares = [_reached(_runs(rows, x, value), targets[shop], reach) for shop, rows in shops]
        marks = _marks(ax, len(reach), turn, len(styles))
        lines[variant] = _draw_line(ax, reach, 100 * np.mean(shares, axis=0), look, marks, variant)
    ax.set(xscale="log", ylim=(-3, 103))
    ax.xaxis.set_major_formatter(EngFormatter(sep="", usetex=False))
    ax.xaxis.set_minor_formatter(NullFormatter())
    if grid[-1] < 100 * grid[0]:  # too few powers of ten to read the axis by
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    write(ax.xaxis.label, column_label(x))
    write(ax.yaxis.label, say("targets reached, %", "达到的目标比例（%）"))
    if legend:
        add_legend(ax, lines, grow=is_new)
    return ax


def all_shops(count: int) -> str:
    """Return the title of a plot that pools shops."""
    return say(f"all {count} shops", f"全部 {count} 个算例")


def _checked_steps(steps: pd.DataFrame, x: str, value: str | None) -> tuple[pd.DataFrame, str]:
    """Return the rows that have an effort and a value, and the name of the value."""
    check_columns(steps, [*RUN, x], "the histories")
    value = value or value_column(steps)
    check_columns(steps, [value], "the histories")
    steps = steps.dropna(subset=[x, value]).astype({value: float})
    check_columns(steps, [], f"the histories with {x} and {value}")
    return steps, value


def _runs(steps: pd.DataFrame, x: str, value: str) -> list[tuple[Floats, Floats]]:
    """Return each run's efforts in rising order, and its values at them."""
    runs = steps.sort_values(x, kind="stable").groupby(["instance", "seed"], observed=True)
    return [(run[x].to_numpy(float), run[value].to_numpy(float)) for _, run in runs]


def _reached(
    runs: list[tuple[Floats, Floats]], targets: Sequence[float] | Floats, grid: Floats
) -> Floats:
    """Return the share of pairs of run and target that are reached at each effort of the grid."""
    shares = []
    for effort, values in runs:
        best = np.minimum.accumulate([np.inf, *values])  # nothing is reached before the first row
        best_on_grid = best[np.searchsorted(effort, grid, "right")]
        shares.append(np.less_equal.outer(best_on_grid, np.ravel(targets)).mean(axis=1))
    return np.mean(shares, axis=0)


def _marks(ax: Axes, points: int, turn: int, lines: int) -> list[int]:
    """Choose the points of a line that get a marker, so that no two lines have theirs abreast."""
    width = inches(ax)[0]
    count = int(np.clip(MARKS_PER_INCH * width // lines, *MARKS_PER_LINE))
    places = (np.arange(count) + (turn + 0.5) / lines) / count
    return sorted({int(place * points) for place in places})


def _draw_line(
    ax: Axes, x: Floats, y: Floats, look: Look, marks: list[int], name: object
) -> Line2D:
    (line,) = ax.plot(
        x, y, drawstyle="steps-post", markevery=marks, label=str(name), **look._asdict()
    )
    # Thinner than Matplotlib's defaults, as many lines share a plot, yet in step with the settings.
    line.set(linewidth=0.8 * line.get_linewidth(), markersize=0.7 * line.get_markersize())
    return line
