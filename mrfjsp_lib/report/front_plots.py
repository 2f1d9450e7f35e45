"""Figures of several objectives: fronts, and what repeated runs attain."""

from collections.abc import Mapping, Sequence
from typing import Any

import moocore
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from mrfjsp_lib.errors import InputError
from mrfjsp_lib.report.curves import MAX_BANDS, Floats
from mrfjsp_lib.report.layout import add_legend, axes_or_new, check_columns, em, inches, plot_height
from mrfjsp_lib.report.style import Look, cycle_colour, figure_width, looks, styled
from mrfjsp_lib.report.text import Math, column_label, label_of, phrase, say, write
from mrfjsp_lib.studies.table import RUN

PROVEN_COLOUR = "0.8"
PROVEN_SIZE = 11  # in points: a disc on which the entrants' markers lie
MARKER_SIZES = (8, 5.5)  # of the first and the last entrant, so that equal points nest
MARGIN = 0.07  # of the points' range, on each side
SPACE_HEIGHT = 1.4  # of a plot in three dimensions, against a flat one
UNNAMED = ""  # the label of a front that is drawn alone


@styled()
def plot_front(
    fronts: Any,
    objectives: Sequence[str] | None = None,
    *,
    reference: Any = None,
    ax: Axes | None = None,
    legend: bool = True,
    columns: int | None = None,
) -> Axes:
    """Draw the non-dominated points of one front or several, for two or three objectives.

    Parameters
    ----------
    fronts
        A `Front`, a DataFrame with a column for each objective, or a dict of those by label. Or
        `Study.points` for one shop: each variant then shows the best that all its runs found.
    objectives
        The columns to draw; by default all the objectives. With two of three, the points that are
        dominated in those two are left out.
    reference
        A proven front, as a `Front` or a DataFrame, to draw in grey beneath the others.
    ax
        Where to draw; by default a new figure. Three objectives need ``projection="3d"``.
    legend
        Whether to name the fronts, under the plot.
    columns
        The width of a new figure: 1 or 2 columns of a journal. By default Matplotlib's setting.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.

    Examples
    --------
    >>> points = pd.DataFrame({"makespan": [11, 12, 13], "total-load": [34, 32, 33]})
    >>> plot_front(points).lines[-1].get_xydata().tolist()
    [[11.0, 34.0], [12.0, 32.0]]
    """
    entrants, objectives = _entrants(fronts, objectives)
    is_new = ax is None
    is_flat = len(objectives) == 2
    if ax is not None and is_flat == (ax.name == "3d"):
        raise InputError('three objectives need axes with projection="3d", and two need flat ones')
    height = plot_height(columns)
    if not is_flat:
        height = min(SPACE_HEIGHT * height, 0.9 * figure_width(columns))
    ax = axes_or_new(ax, columns, height, None if is_flat else "3d")
    points = {name: _front(table, objectives) for name, table in entrants.items()}
    proven = _proven(reference, objectives)
    _frame(ax, objectives, [*points.values(), *proven], _shop(entrants))

    handles = {say("proven front", "已证明的前沿"): _draw_proven(ax, front) for front in proven}
    styles = {UNNAMED: Look(cycle_colour(0), "-", "o")} if UNNAMED in points else looks(points)
    sizes = np.linspace(*MARKER_SIZES, len(points)) if len(points) > 1 else [5]
    for (name, front), size in zip(points.items(), sizes, strict=True):
        look = styles[name]
        _draw_guide(ax, front, color=look.color, linestyle=look.linestyle, linewidth=0.8)
        face = look.color if len(points) == 1 else "none"
        marks = {"marker": look.marker, "markersize": size, "mfc": face, "color": look.color}
        ax.plot(*front.T, linestyle="", **marks)
        dashes: Any = look.linestyle if is_flat else ""
        shown = say("found", "求得的前沿") if name == UNNAMED else name
        handles[shown] = Line2D([], [], linestyle=dashes, linewidth=0.8, **marks)
    if legend and (proven or UNNAMED not in points):
        add_legend(ax, handles, grow=is_new)
    return ax


@styled()
def plot_attainment(
    points: Any,
    objectives: Sequence[str] | None = None,
    *,
    percentile: float = 50,
    reference: Any = None,
    ax: Axes | None = None,
    legend: bool = True,
    columns: int | None = None,
) -> Axes:
    """Draw the border of what half of each variant's runs attain (Fonseca and Fleming, 1996).

    A run attains a point if it found a schedule that is as good in both objectives. For up to two
    variants, a band reaches from what any run attains to what every run does.

    Parameters
    ----------
    points
        `Study.points` for one shop: ``variant``, ``seed`` and a column for each objective.
    objectives
        The two columns to draw, if there are more.
    percentile
        The per cent of runs that attain the line.
    reference, ax, legend, columns
        As for `plot_front`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    entrants, objectives = _entrants(points, objectives)
    if len(objectives) != 2:
        raise InputError(f"attainment is drawn for two objectives; name two of {objectives}")
    if not 0 < percentile <= 100:
        raise InputError(f"the percentile must be above 0 and at most 100, not {percentile!r}")
    borders = {}
    for name, table in entrants.items():
        check_columns(table, ["seed"], "the points")
        shares = (100 / table["seed"].nunique(), percentile, 100)
        borders[name] = [attained(table, objectives, share) for share in shares]
    has_bands = len(borders) <= MAX_BANDS
    shown = [line for three in borders.values() for line in (three if has_bands else three[1:2])]

    is_new = ax is None
    ax = axes_or_new(ax, columns, plot_height(columns))
    proven = _proven(reference, objectives)
    title: str | Math = say(
        f"attained by {percentile:g} % of the runs", f"{percentile:g} % 的运行所达到的边界"
    )
    if (shop := _shop(entrants)) is not None:
        title = phrase(say("{}: {}", "{}：{}"), label_of(shop), title)
    _frame(ax, objectives, [*shown, *proven], title)
    handles = {say("proven front", "已证明的前沿"): _draw_proven(ax, front) for front in proven}
    for name, look in looks(borders).items():
        best, middle, worst = (_staircase(ax, border) for border in borders[name])
        corners = slice(1, -1, max(1, len(middle) // 8))  # a few markers, and none at the edges
        (handles[name],) = ax.plot(
            *middle.T, drawstyle="steps-post", markevery=corners, ms=4, lw=1.2, **look._asdict()
        )
        if has_bands:
            edges = np.union1d(best[:, 0], worst[:, 0])
            lower, upper = (_heights(border, edges) for border in (best, worst))
            ax.fill_between(edges, lower, upper, step="post", color=look.color, alpha=0.15, lw=0)
    handles.pop(UNNAMED, None)
    if legend and handles:
        add_legend(ax, handles, grow=is_new)
    return ax


def attained(points: pd.DataFrame, objectives: Sequence[str], percentile: float) -> Floats:
    """Return the corners of what so many per cent of the seeds attain, by rising first value."""
    ordered = points.sort_values("seed", kind="stable")
    runs = pd.factorize(ordered["seed"])[0]
    values = ordered[list(objectives)].to_numpy(float)
    corners = moocore.eaf(values, sets=runs, percentiles=[percentile])[:, :-1]
    return np.unique(corners, axis=0)


def _entrants(
    fronts: Any, objectives: Sequence[str] | None
) -> tuple[dict[Any, pd.DataFrame], list[str]]:
    """Return each entrant's points by its label, and the objectives to draw."""
    if isinstance(fronts, pd.DataFrame) and "variant" in fronts:
        fronts = dict(list(fronts.groupby("variant", sort=False, observed=True)))
    elif not isinstance(fronts, Mapping):
        fronts = {UNNAMED: fronts}
    if not fronts:
        raise InputError("there is no front to draw")
    first = next(iter(fronts.values()))
    if objectives is None and isinstance(first, pd.DataFrame):
        numbers = first.select_dtypes("number").dropna(axis=1, how="all")
        objectives = [column for column in numbers if column not in RUN]
    elif objectives is None:
        objectives = getattr(first, "objectives", ())
    names = [objectives] if isinstance(objectives, str) else list(objectives)
    tables = {name: _points(front, names) for name, front in fronts.items()}
    if len(set(names)) != len(names) or len(names) not in (2, 3):
        raise InputError(f"name two or three different columns as objectives=, not {names}")
    return tables, names


def _points(front: Any, objectives: list[str]) -> pd.DataFrame:
    table = (
        front.to_frame() if hasattr(front, "objectives") and hasattr(front, "to_frame") else front
    )
    check_columns(table, objectives, "the points")
    values = table[objectives].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    if not np.isfinite(values).all():
        raise InputError(f"every point needs a number for each of {objectives}")
    return table


def _shop(entrants: Mapping[Any, pd.DataFrame]) -> Any:
    """Return the shop that the points name, if they do; refuse those of several."""
    named = [table["instance"] for table in entrants.values() if "instance" in table]
    shops = list(dict.fromkeys(shop for column in named for shop in column))
    if len(shops) > 1:
        raise InputError(
            f"the points are of {len(shops)} shops, whose fronts cannot be compared; choose one, "
            f"as in points[points['instance'] == {shops[0]!r}]"
        )
    return shops[0] if shops else None


def _front(table: pd.DataFrame, objectives: list[str]) -> Floats:
    """Return the non-dominated points, by rising first objective."""
    return np.unique(moocore.filter_dominated(table[objectives].to_numpy(float)), axis=0)


def _proven(reference: Any, objectives: list[str]) -> list[Floats]:
    return [] if reference is None else [_front(_points(reference, objectives), objectives)]


def _frame(ax: Any, objectives: list[str], fronts: list[Floats], title: Any) -> None:
    """Set the limits, which the staircases run up to, and the labels."""
    axes = [ax.xaxis, ax.yaxis, *([ax.zaxis] if len(objectives) == 3 else [])]
    room = min(inches(ax)) / em()
    for axis, name, values in zip(axes, objectives, np.vstack(fronts).T, strict=True):
        margin = MARGIN * np.ptp(values) or 1
        ax.set(**{f"{axis.axis_name}lim": (values.min() - margin, values.max() + margin)})
        is_whole = bool((values % 1 == 0).all())
        ax.locator_params(axis=axis.axis_name, nbins=5, integer=is_whole)
        write(axis.label, column_label(name), 1.2 * room)
    if len(objectives) == 3:
        ax.tick_params(pad=0)
        for axis in axes:
            axis.labelpad = 0
        ax.view_init(elev=22, azim=-55)
        ax.set_box_aspect(None, zoom=0.8)  # the layout does not count the third axis's label
    if title is not None:
        write(ax.title, label_of(title), inches(ax)[0] / em("large"))


def _draw_proven(ax: Axes, front: Floats) -> Line2D:
    _draw_guide(ax, front, color=PROVEN_COLOUR, linewidth=2, zorder=1)
    disc: dict[str, Any] = {"marker": "o", "ms": PROVEN_SIZE, "mew": 0, "color": PROVEN_COLOUR}
    ax.plot(*front.T, linestyle="", zorder=1, **disc)
    return Line2D([], [], linestyle="", **disc)


def _draw_guide(ax: Any, front: Floats, **look: Any) -> None:
    """Draw the border of what a flat front dominates; in space, a stem from each point."""
    if front.shape[1] == 2:
        ax.plot(*_staircase(ax, front).T, drawstyle="steps-post", **look)
        return
    floor = ax.get_zlim()[0]
    gap = [np.nan] * 3
    stems = np.array([end for point in front for end in (point, [*point[:2], floor], gap)])
    ax.plot(*stems.T, **look | {"linewidth": 0.5, "linestyle": "-", "alpha": 0.5})


def _staircase(ax: Axes, front: Floats) -> Floats:
    """Continue a front to the top and to the right of the axes."""
    top = front[0, 0], ax.get_ylim()[1]
    right = ax.get_xlim()[1], front[-1, 1]
    return np.vstack([top, front, right])


def _heights(staircase: Floats, places: Floats) -> Floats:
    """Return a staircase's height at each place; left of its first step, that is the top."""
    steps = np.searchsorted(staircase[:, 0], places, "right") - 1
    return staircase[steps.clip(min=0), 1]
