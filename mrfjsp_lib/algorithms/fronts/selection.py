"""The stage that selects by several objectives, in place of `keep_best` or `elite_retention`."""

import moocore
import numpy as np

from mrfjsp_lib.algorithms.fronts.state import FrontSearch
from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.errors import InputError
from mrfjsp_lib.search.state import Search


def pareto_selection(search: Search) -> None:
    """Keep the candidates that the fewest layers of others dominate, the best first."""
    values = population_values(search)
    search.select(pareto_order(values)[0][: search.settings.population])


def population_values(search: Search) -> Floats:
    """Return the population's values by the run's objectives, at no evaluation."""
    if not isinstance(search, FrontSearch):
        raise InputError("this stage selects by several objectives; give it to pareto, not solve")
    return search.remember(search.population)


def pareto_order(values: Floats) -> tuple[Ints, Ints]:
    """Rank points as NSGA-II does (Deb et al. 2002), but let copies of a point stand back.

    Many schedules have the same values, and copies of a few good points would soon fill a
    population. So each further copy counts as one layer worse. The later row goes first among
    equals, which lets children drift across a plateau.

    Returns
    -------
    order
        The rows, the best first.
    layers
        For each row, its layer of dominance from 0, plus the number of copies ahead of it.
    """
    lateness = -np.arange(len(values))
    by_value = np.lexsort((lateness, *values.T))
    in_order = values[by_value].clip(max=np.finfo(float).max)  # moocore takes no infinity
    is_new = np.r_[True, (in_order[1:] != in_order[:-1]).any(axis=1)]
    distinct = in_order[is_new]

    point = np.empty(len(values), np.int64)  # per row, its place among the distinct points
    point[by_value] = np.cumsum(is_new) - 1
    copies_ahead = np.argsort(by_value) - np.flatnonzero(is_new)[point]

    layer = moocore.pareto_rank(distinct)
    layer -= layer.min()
    room = np.zeros(len(distinct))
    room[layer == 0] = crowding_distance(distinct[layer == 0])
    layers = layer[point] + copies_ahead
    return np.lexsort((lateness, -room[point], layers)), layers


def crowding_distance(points: Floats) -> Floats:
    """Return how far apart each point's neighbours on a front are; infinite at the ends."""
    distance = np.zeros(len(points))
    for column in points.T:
        order = np.argsort(column, kind="stable")
        if span := column[order[-1]] - column[order[0]]:
            distance[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / span
            distance[order[[0, -1]]] = np.inf
    return distance
