"""What a move does to a candidate: the decisions in which a child differs from its parent."""

import numpy as np
import pandas as pd

from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.keys.choices import empty_numbering, number_operations
from mrfjsp_lib.keys.vectors import choices_from_keys, pad_or_trim, random_vector
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.state import Search, Stage


def changes(instance: Instance, parent: Floats, child: Floats) -> dict[str, float]:
    """Return the shares of ``routes``, ``machines`` and ``order`` that differ, in per cent.

    Machines count the operations that both vectors have, and order the pairs of those.
    """
    (routes, before), (new_routes, after) = (
        _decisions(instance, parent),
        _decisions(instance, child),
    )
    shared = (before[0] >= 0) & (after[0] >= 0)
    one, other = before[2, shared], after[2, shared]
    turned = (one[:, None] < one) != (other[:, None] < other)
    return {
        "routes": _share(routes != new_routes),
        "machines": _share(before[1, shared] != after[1, shared]),
        "order": _share(turned[np.triu_indices(len(one), 1)]),
    }


def children_of(search: Search, move: Stage, count: int | None = None) -> pd.DataFrame:
    """Try a move on a copy of a search's population, and leave the search as it is.

    Returns
    -------
    DataFrame
        A row for each child, or for an even spread of ``count``: the `changes`, and by how many
        per cent the child is ``longer``.
    """
    probe = Search(search.instance, search.settings, seed=search.evaluations)
    probe.population = search.population
    probe.select(np.argsort(search.population.energy, kind="stable"))
    move(probe)
    pool, size = probe.population, len(search.population)
    rows = [
        changes(search.instance, pool.vector(row), pool.vector(size + row))
        | {"longer": 100 * (pool.energy[size + row] / max(pool.energy[row], 1) - 1)}
        for row in np.linspace(0, size - 1, min(count or size, size)).astype(int)
    ]
    return pd.DataFrame(rows)


def after_route_change(instance: Instance, trials: int, rng: np.random.Generator) -> pd.DataFrame:
    """Redraw one route key of random vectors, then pad or trim as the paper does.

    Returns
    -------
    DataFrame
        A row for each other job of each trial that changed the route: its ``offset`` from that
        job, whether the vector was ``resized``, and the share of its ``machines`` that changed.
    """
    jobs, rows = len(instance.jobs), []
    for _ in range(trials):
        parent, job = random_vector(instance, rng), rng.integers(jobs)
        child = parent.copy()
        child[job] = rng.uniform(-jobs, jobs)
        child = pad_or_trim(instance, child, rng)
        (routes, before), (changed, after) = (
            _decisions(instance, parent),
            _decisions(instance, child),
        )
        for other in range(jobs):
            if other != job and routes[job] != changed[job]:
                moved = (before[1] != after[1])[before[0] == other]
                rows.append((other - job, len(child) != len(parent), _share(moved)))
    return pd.DataFrame(rows, columns=["offset", "resized", "machines"])


def _decisions(instance: Instance, vector: Floats) -> tuple[Ints, Ints]:
    """Return the routes, and each operation's job, machine and place; -1 if it is not in use."""
    shop, choices = shop_arrays(instance), choices_from_keys(instance, vector)
    numbering = empty_numbering(shop)
    count = number_operations(shop, choices.routes, numbering)
    table = np.full((3, len(shop.first_option) - 1), -1)
    used = numbering.operation[:count]
    table[:, used] = numbering.job[:count], choices.machines, np.argsort(choices.sequence)
    return choices.routes, table


def _share(flags: Ints) -> float:
    return float(100 * flags.mean()) if flags.size else 0.0
