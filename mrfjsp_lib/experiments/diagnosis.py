"""What a move does to a candidate: the decisions in which a child differs from its parent."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mrfjsp_lib.compiled import Floats, Ints
from mrfjsp_lib.keys.choices import empty_numbering, number_operations
from mrfjsp_lib.keys.vectors import choices_from_keys, pad_or_trim, random_vector
from mrfjsp_lib.model.arrays import shop_arrays
from mrfjsp_lib.model.instance import Instance
from mrfjsp_lib.search.state import Search, Stage

UNUSED = -1


class Decisions(NamedTuple):
    """What a vector decides. An operation that its routes do not use has `UNUSED` throughout.

    Attributes
    ----------
    route
        For each job.
    job
        For each operation of the shop.
    machine
        For each operation of the shop.
    place
        Each operation's place in the sequence.
    """

    route: Ints
    job: Ints
    machine: Ints
    place: Ints


def changes(instance: Instance, parent: Floats, child: Floats) -> dict[str, float]:
    """Return the shares of ``routes``, ``machines`` and ``order`` that differ, in per cent.

    Machines count the operations that both vectors have, and order the pairs of those.
    """
    before = _decisions(instance, parent)
    after = _decisions(instance, child)
    shared = (before.job != UNUSED) & (after.job != UNUSED)
    old_places = before.place[shared]
    new_places = after.place[shared]
    turned = (old_places[:, None] < old_places) != (new_places[:, None] < new_places)
    return {
        "routes": _share(before.route != after.route),
        "machines": _share(before.machine[shared] != after.machine[shared]),
        "order": _share(turned[np.triu_indices(len(old_places), 1)]),
    }


def children_of(search: Search, move: Stage, count: int | None = None) -> pd.DataFrame:
    """Try a move on a copy of a search's population, and leave the search as it is.

    Parameters
    ----------
    search
        With a population.
    move
        A stage that adds a child for each candidate.
    count
        How many children to look at; by default all.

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
    pool = probe.population
    size = len(search.population)
    rows = [
        changes(search.instance, pool.vector(row), pool.vector(size + row))
        | {"longer": 100 * (pool.energy[size + row] / max(pool.energy[row], 1) - 1)}
        for row in np.linspace(0, size - 1, min(count or size, size)).astype(int)
    ]
    return pd.DataFrame(rows)


def after_route_change(instance: Instance, trials: int, rng: np.random.Generator) -> pd.DataFrame:
    """Redraw one route key of random vectors, then pad or trim as the paper does.

    Parameters
    ----------
    instance
        The shop.
    trials
        How many vectors.
    rng
        Draws them.

    Returns
    -------
    DataFrame
        A row for each other job of each trial that changed the route: its ``offset`` from that
        job, whether the vector was ``resized``, and the share of its ``machines`` that changed.
    """
    jobs = len(instance.jobs)
    rows = []
    for _ in range(trials):
        parent = random_vector(instance, rng)
        job = rng.integers(jobs)
        child = parent.copy()
        child[job] = rng.uniform(-jobs, jobs)
        child = pad_or_trim(instance, child, rng)
        before = _decisions(instance, parent)
        after = _decisions(instance, child)
        if before.route[job] == after.route[job]:
            continue
        for other in range(jobs):
            if other != job:
                moved = (before.machine != after.machine)[before.job == other]
                rows.append((other - job, len(child) != len(parent), _share(moved)))
    return pd.DataFrame(rows, columns=["offset", "resized", "machines"])


def _decisions(instance: Instance, vector: Floats) -> Decisions:
    shop = shop_arrays(instance)
    choices = choices_from_keys(instance, vector)
    numbering = empty_numbering(shop)
    count = number_operations(shop, choices.routes, numbering)
    used = numbering.operation[:count]
    job, machine, place = np.full((3, len(shop.first_option) - 1), UNUSED)
    job[used] = numbering.job[:count]
    machine[used] = choices.machines
    place[used] = np.argsort(choices.sequence)
    return Decisions(choices.routes, job, machine, place)


def _share(flags: Ints) -> float:
    return float(100 * flags.mean()) if flags.size else 0.0
